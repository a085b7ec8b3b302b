"""The sets and views whose order plainly cannot get out, such as a search's `seen`.

They are no sign of a set, so they cost a proof nothing. The rule is kept narrow: a value is never
followed out of the function that made it, and any use that is not listed here is a sign.
"""

import ast
from functools import lru_cache

from truthpath.experiments.proofs.sources import local_reads, parsed, text_of

MAKERS = ("set", "frozenset")
VIEWS = ("keys", "items")  # a dictionary's, which `-`, `&`, `|` and `^` make into sets
SET_OPERATORS = (ast.Sub, ast.BitAnd, ast.BitOr, ast.BitXor)
# None of these hands out a member by its place, or the set itself.
BLIND_METHODS = {"add", "discard", "remove", "update", "clear", "isdisjoint", "issubset"}
BLIND_FUNCTIONS = {"len", "bool"}  # not `sorted` or `min`, which leave ties in the set's order
LOOPS_AT_ONCE = {"sorted", "min", "max", "list", "tuple", "dict", "sum", "enumerate"}

End = tuple[int | None, int | None]  # the line and column at which an expression ends


def harmless_mentions(file: str) -> frozenset[End]:
    """Where the name `set`, a display or the name of a view ends, if it is of this kind."""
    return _harmless(text_of(file))


@lru_cache(maxsize=32)
def _harmless(text: str) -> frozenset[End]:
    parents = parsed(text).parents
    mentions = filter(None, map(_Uses(parents).harmless_mention, parents))
    return frozenset((each.end_lineno, each.end_col_offset) for each in mentions)


class _Uses:
    """What one file does with the value of each expression."""

    def __init__(self, parents: dict[ast.AST, ast.AST]) -> None:
        self._parent = parents
        self._rebound = set(map(_bound_name, parents))  # so they may be no built-ins

    def harmless_mention(self, node: ast.AST) -> ast.expr | None:
        """The part of this expression that would be a sign, if what it makes is harmless."""
        match node:
            case ast.Set() | ast.SetComp() if self._is_checklist(node):
                return node
            case ast.Call(ast.Name(name)) if name in MAKERS and self._is_checklist(node):
                return node.func
            case ast.Call(ast.Attribute(attr=name)) if name in VIEWS and self._is_used_up(node):
                return node.func
        return None

    def _is_used_up(self, view: ast.expr) -> bool:
        match self._parent[view]:
            case ast.Call(ast.Name(name), [only]):
                return name in LOOPS_AT_ONCE - self._rebound and only is view
        return False

    def _is_checklist(self, made: ast.expr) -> bool:
        """Whether a new set is used blindly, at once or as a local variable."""
        match self._parent[made]:
            case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
                return self._is_blind_local(name, made)
        return self._is_used_blindly(made)

    def _is_blind_local(self, name: str, within: ast.AST) -> bool:
        local = local_reads(name, within, self._parent)
        return local is not None and all(map(self._is_used_blindly, local[1]))

    def _is_used_blindly(self, value: ast.expr) -> bool:
        """Whether the next step can learn what is in a set, but not in which order."""
        match parent := self._parent[value]:
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return True
            case ast.If(test) | ast.While(test) | ast.IfExp(test):
                return test is value
            case ast.BinOp(op=operator):
                return isinstance(operator, SET_OPERATORS) and self._is_used_blindly(parent)
            case ast.Attribute(attr=method):
                is_called = getattr(self._parent[parent], "func", None) is parent
                return is_called and method in BLIND_METHODS
            case ast.Call(ast.Name(name), [only], []):
                return name in BLIND_FUNCTIONS - self._rebound and only is value
        return False


def _bound_name(node: ast.AST) -> str | None:
    match node:
        case ast.Name(name, ast.Store()) | ast.arg(name) | ast.FunctionDef(name):
            return name
        case ast.alias(name, other):
            return other or name
    return None
