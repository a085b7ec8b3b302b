"""The few places in the source where a set is looped over and any order would do, as in `sorted`.

A set that is looped over only there needs no proof in each order. It is still run under other hash
seeds, so no verdict rests on this reading alone.
"""

import ast
from collections.abc import Iterator

# Given one argument and no `key`, these do the same in any order.
ORDER_FREE = {"any", "all", "sum", "min", "max", "sorted", "remove_nodes_from"}
# Calls that change nothing, so that it does not matter in which order they are made.
PURE = {"len", "abs", "float", "min", "max", "get", "owner", "virtual_cost"}


def order_free(tree: ast.AST) -> Iterator[ast.expr]:
    """The expressions whose members may be taken in any order."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and _is_order_free(node):
            yield node.args[0]
            if isinstance(node.args[0], ast.GeneratorExp | ast.ListComp):
                yield from _pure_loops(node.args[0])
        elif isinstance(node, ast.SetComp):  # the new set has orders of its own
            yield from _pure_loops(node)
        elif isinstance(node, ast.FunctionDef):
            loops = (each for each in ast.walk(node) if isinstance(each, ast.For))
            yield from (loop.iter for loop in loops if _is_removal(loop, node))


def last_name(node: ast.AST) -> str:
    """The last name in an expression such as `a.b`, or else ""."""
    if isinstance(node, ast.Attribute):
        return node.attr
    return node.id if isinstance(node, ast.Name) else ""


def _is_order_free(call: ast.Call) -> bool:
    plain = all(each.arg in ("reverse", "default") for each in call.keywords)
    return plain and len(call.args) == 1 and last_name(call.func) in ORDER_FREE


def _pure_loops(comprehension: ast.GeneratorExp | ast.ListComp | ast.SetComp) -> Iterator[ast.expr]:
    """What a comprehension loops over, unless it assigns, or calls what might change something."""
    for loop in comprehension.generators:
        steps = set(ast.walk(comprehension)) - set(ast.walk(loop.iter))
        if not any(map(_may_have_effects, steps)):
            yield loop.iter


def _may_have_effects(step: ast.AST) -> bool:
    if isinstance(step, ast.Call):
        return last_name(step.func) not in PURE
    return isinstance(step, ast.NamedExpr)


def _is_removal(loop: ast.For, function: ast.FunctionDef) -> bool:
    """Whether all that the loop does is to take each member out of something."""
    if loop.orelse or not isinstance(loop.target, ast.Name):
        return False
    member = loop.target.id
    removes = all(_only_removes(member, step) for step in loop.body)
    return removes and not _is_read_outside_loops(member, function)


def _only_removes(member: str, step: ast.stmt) -> bool:
    match step:
        case ast.If(
            test=ast.Compare(left=ast.Name(name), ops=[ast.In()], comparators=[ast.Name()]),
            orelse=[],
        ):
            return name == member and all(_only_removes(member, each) for each in step.body)
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(), "pop"), [ast.Name(name), ast.Constant()])):
            return name == member  # with a default, so it is no list's
        case ast.Expr(
            ast.Call(ast.Attribute(ast.Name(), "remove_node" | "discard"), [ast.Name(name)])
        ):
            return name == member
    return False


def _is_read_outside_loops(name: str, function: ast.FunctionDef) -> bool:
    """Whether a loop's variable, which ends at the set's last member, may be read after it."""
    # Any loop or comprehension over the same name reads values of its own.
    own: set[ast.AST] = set()
    for node in ast.walk(function):
        loops = [node] if isinstance(node, ast.For) else getattr(node, "generators", [])
        if any(last_name(each.target) == name for each in loops):
            own.update(ast.walk(node))
    others = (node for node in ast.walk(function) if node not in own)
    return any(isinstance(node, ast.Name) and node.id == name for node in others)
