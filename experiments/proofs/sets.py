"""Reading a function for a use of a set whose result could depend on the set's order.

Python orders a set of strings differently in each process. Trying other orders takes time, so
the usual harmless uses are told apart here: tests of membership, adding, counting and sorting.
"""

import ast
import dis
import linecache
from collections.abc import Set
from functools import lru_cache
from types import CodeType
from typing import NamedTuple

MAKERS = {"set", "frozenset"}
GIVE_SETS = {"union", "intersection", "difference", "symmetric_difference", "copy"}
VIEWS = {"keys", "items"}  # a dictionary's, which `-`, `&`, `|` and `^` make into sets
SET_OPERATORS = (ast.Sub, ast.BitAnd, ast.BitOr, ast.BitXor)
CHANGES = {"add", "discard", "remove", "clear", "update", "difference_update"}
QUESTIONS = {"issubset", "issuperset", "isdisjoint"}
# Given a set and no `key`, these do the same in any order.
ORDER_FREE = {"len", "bool", "any", "all", "sum", "min", "max", "sorted", "remove_nodes_from"}
# Calls that change nothing, so that it does not matter in which order they are made.
PURE = {"len", "abs", "float", "min", "max", "tuple", "get", "owner", "virtual_cost", *QUESTIONS}
FUNCTIONS = (ast.FunctionDef, ast.Lambda, ast.ClassDef, ast.Module)

Followed = set[tuple[ast.AST, str]]  # variables, each with its function
Span = tuple[int, int, int | None, int | None]  # where an expression starts and ends


class SetLoop(NamedTuple):
    """The file and line of a set whose order may matter. It is `fixed` if the mechanism brings it
    along, and does not make it from the market or the reports."""

    place: str
    fixed: bool = False
    span: Span | None = None


class Reading(NamedTuple):
    """A function that ran, and its sets whose order may matter."""

    code: CodeType
    loops: list[SetLoop]


def set_loops(code: CodeType, holders: Set[str]) -> list[SetLoop]:
    """The sets in this code whose order may matter.

    `holders` are the names of globals and attributes that hold sets. If the source cannot be
    read, any set counts.
    """
    if not _mentions_sets(code, holders):
        return []
    source = _read("".join(linecache.getlines(code.co_filename)))
    lines = {line for _, _, line in code.co_lines()}
    nodes = [node for node in source.expressions if node.lineno in lines]
    if not nodes:
        return [SetLoop(f"{code.co_filename}, line {code.co_firstlineno}")]
    views = source.view_variables
    holders = holders | source.augmented_views
    return [
        SetLoop(f"{code.co_filename}, line {node.lineno}", source.is_fixed(node), source.span(node))
        for node in nodes
        if _is_set(node, holders, views) and not source.is_harmless(node, set())
    ]


def span_of(node: ast.expr) -> Span:
    return node.lineno, node.col_offset, node.end_lineno, node.end_col_offset


def has_set_operator(code: CodeType) -> bool:
    """Whether the code has a `-`, `&`, `|` or `^`, on sets or on anything else."""
    steps = (step for step in dis.get_instructions(code) if step.opname == "BINARY_OP")
    return any(step.argrepr.rstrip("=") in ("-", "&", "|", "^") for step in steps)


def _mentions_sets(code: CodeType, holders: Set[str]) -> bool:
    """A quick test, which spares most files from being parsed."""
    names = {*code.co_names, *code.co_varnames, *code.co_freevars}
    if names & (MAKERS | holders) or any(type(each) is frozenset for each in code.co_consts):
        return True
    if any(type(each) is CodeType and each.co_name == "<setcomp>" for each in code.co_consts):
        return True  # before Python 3.12, a comprehension is a function of its own
    if names & VIEWS and has_set_operator(code):
        return True
    return any(step.opname == "BUILD_SET" for step in dis.get_instructions(code))


def _name(node: ast.AST) -> str:
    """The last name in an expression such as `a.b`, or else ""."""
    if isinstance(node, ast.Attribute):
        return node.attr
    return node.id if isinstance(node, ast.Name) else ""


def _is_view(node: ast.AST | None) -> bool:
    return isinstance(node, ast.Call) and _name(node.func) in VIEWS


def _is_set(node: ast.expr, holders: Set[str], views: Set[str]) -> bool:
    match node:
        case ast.Set() | ast.SetComp():
            return True
        case ast.Attribute(ast.Name("set" | "frozenset")):  # as in `set.union(*sets)`
            return True
        case ast.Name(ctx=ast.Load()) | ast.Attribute(ctx=ast.Load()):
            return _name(node) in holders
        case ast.Call() if _name(node.func) != "isinstance":
            # As in `set(names)` and `defaultdict(set)`.
            return any(_name(each) in MAKERS for each in (node.func, *node.args))
        case ast.BinOp() if isinstance(node.op, SET_OPERATORS):
            sides = node.left, node.right
            return any(_is_view(side) or _name(side) in views for side in sides)
    return False


class _Source:
    """A file's expressions, and what each is part of."""

    def __init__(self, tree: ast.Module) -> None:
        nodes = list(ast.walk(tree))
        self.expressions = [node for node in nodes if isinstance(node, ast.expr)]
        self.view_variables = {
            _name(target)
            for node in nodes
            if isinstance(node, ast.Assign | ast.AnnAssign | ast.NamedExpr) and _is_view(node.value)
            for target in (node.targets if isinstance(node, ast.Assign) else [node.target])
        } - {""}
        # After `names = costs.keys()`, `names -= ends` makes a set.
        self.augmented_views = {
            _name(node.target)
            for node in nodes
            if isinstance(node, ast.AugAssign)
            and isinstance(node.op, SET_OPERATORS)
            and (
                _is_view(node.value)
                or {_name(node.target), _name(node.value)} & self.view_variables
            )
        } - {""}
        self._functions = [node for node in nodes if isinstance(node, ast.FunctionDef)]
        self._parents = {child: node for node in nodes for child in ast.iter_child_nodes(node)}

    def span(self, node: ast.expr) -> Span:
        """Where the set is. In `groups[owner]`, what holds sets is only the way to it."""
        match parent := self._parents[node]:
            case ast.Subscript(ctx=ast.Load()) if node is parent.value:
                return self.span(parent)
        return span_of(node)

    def is_fixed(self, node: ast.expr) -> bool:
        """Whether the set is kept or is written out in strings, and is used as it is."""
        if isinstance(self._parents[node], ast.BinOp):
            return False
        if isinstance(node, ast.Set):
            words = [x for x in node.elts if isinstance(x, ast.Constant) and type(x.value) is str]
            return len(words) > 1
        if isinstance(node, ast.Attribute):
            return _name(node.value) not in MAKERS
        return isinstance(node, ast.Name)

    def is_harmless(self, node: ast.AST, followed: Followed) -> bool:
        """Whether all that is done with this set, or with what is made from it, ignores order.

        `followed` has the variables that are already being followed.
        """
        parent = self._parents[node]
        if isinstance(node, ast.Call) and _name(node.func) not in MAKERS | GIVE_SETS:
            return False  # the sets are within what it makes, where they cannot be followed
        match parent:
            case ast.Compare() | ast.UnaryOp() | ast.Expr() | ast.If() | ast.While():
                return True
            case ast.IfExp() if node is parent.test:
                return True
            case ast.BinOp() | ast.BoolOp() | ast.IfExp():
                return self.is_harmless(parent, followed)
            case ast.Attribute() if isinstance(call := self._parents[parent], ast.Call):
                if parent.attr in GIVE_SETS:
                    return self.is_harmless(call, followed)
                return parent.attr in CHANGES | QUESTIONS
            case ast.Call():
                if _is_order_free(parent) or _has_one_member(node):
                    return True
                return self._is_passed_harmlessly(node, parent, followed)
            case ast.For(target=ast.Name(member), orelse=[]) if node is parent.iter:
                removes = all(_only_removes(member, step) for step in parent.body)
                return removes and not self._is_read_after(member, parent)
            case ast.comprehension() if node is parent.iter:
                made = self._parents[parent]
                user = self._parents[made]
                if _may_have_effects(made, node):
                    return False
                # A new set is judged by its own uses.
                return isinstance(made, ast.SetComp) or (
                    isinstance(user, ast.Call) and _is_order_free(user)
                )
            case (
                ast.Assign(targets=[ast.Name(name)])
                | ast.AnnAssign(target=ast.Name(name))
                | ast.AugAssign(target=ast.Name(name), op=ast.Sub() | ast.BitAnd() | ast.BitOr())
            ):
                return self._is_used_harmlessly(name, parent, followed)
        return False

    def _function_of(self, node: ast.AST) -> ast.AST:
        while not isinstance(node, FUNCTIONS):
            node = self._parents[node]
        return node

    def _is_read_after(self, name: str, loop: ast.For) -> bool:
        """Whether the loop's variable, which ends at the set's last member, is read outside it."""
        owner = self._function_of(loop)
        # Any loop or comprehension over the same name reads values of its own.
        own: set[ast.AST] = set()
        for node in ast.walk(owner):
            loops = [node] if isinstance(node, ast.For) else getattr(node, "generators", [])
            if any(_name(each.target) == name for each in loops):
                own.update(ast.walk(node))
        return any(
            isinstance(x, ast.Name) and x.id == name and x not in own for x in ast.walk(owner)
        )

    def _is_passed_harmlessly(self, node: ast.AST, call: ast.Call, followed: Followed) -> bool:
        """Follow a positional argument into a plain function of the same file."""
        if not isinstance(call.func, ast.Name) or node not in call.args:
            return False
        called = [each for each in self._functions if each.name == call.func.id]
        place = next(at for at, each in enumerate(call.args) if each is node)
        if len(called) != 1 or any(isinstance(each, ast.Starred) for each in call.args):
            return False
        names = [each.arg for each in (*called[0].args.posonlyargs, *called[0].args.args)]
        return place < len(names) and self._is_used_harmlessly(names[place], called[0], followed)

    def _is_used_harmlessly(self, name: str, owner: ast.AST, followed: Followed) -> bool:
        """Follow a variable through the function that holds `owner`."""
        owner = self._function_of(owner)
        if (owner, name) in followed:
            return True
        followed.add((owner, name))
        uses = (x for x in ast.walk(owner) if isinstance(x, ast.Name) and x.id == name)
        return all(self.is_harmless(x, followed) for x in uses if isinstance(x.ctx, ast.Load))


def _only_removes(member: str, step: ast.stmt) -> bool:
    """Whether a step in a loop takes that member out of something, which any order does alike."""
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


def _may_have_effects(comprehension: ast.AST, members: ast.AST) -> bool:
    """Whether a comprehension over these members assigns, or calls what might change something."""
    steps = set(ast.walk(comprehension)) - set(ast.walk(members))
    return any(
        isinstance(step, ast.NamedExpr)
        or (isinstance(step, ast.Call) and _name(step.func) not in PURE)
        for step in steps
    )


def _has_one_member(node: ast.AST) -> bool:
    match node:
        case ast.Set(elts=[member]):
            return not isinstance(member, ast.Starred)
    return False


def _is_order_free(call: ast.Call) -> bool:
    """Whether the call ignores the order of a set that it is given, or only makes another set."""
    keyed = any(each.arg == "key" for each in call.keywords)
    joins = _name(call.func) == "sum" and len(call.args) + len(call.keywords) > 1  # lists, say
    return not (keyed or joins) and _name(call.func) in ORDER_FREE | MAKERS | QUESTIONS


@lru_cache(maxsize=8)
def _read(text: str) -> _Source:
    try:
        return _Source(ast.parse(text))
    except SyntaxError:  # the file has changed since it was loaded
        return _Source(ast.parse(""))
