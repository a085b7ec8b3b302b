"""Compiling functions again, so that any value that turns out to be a set is a reordered one.

For example, `for name in group` runs as `for name in reordered.met(group, origin)`. Every value is
looked at as the code runs, so nothing here has to tell which expressions are sets.
"""

import ast
import gc
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import CodeType, FunctionType

from truthpath.experiments.proofs import reordered
from truthpath.experiments.proofs.checklists import MAKERS, SET_OPERATORS
from truthpath.experiments.proofs.order_free import last_name, order_free
from truthpath.experiments.proofs.sources import text_of

# It is compiled as a constant and then swapped for the module, so no user's globals are touched.
MARKER = "<truthpath's reordered sets>"
_ONE_AT_A_TIME = threading.Lock()


class Rewriting:
    """New code for these functions, wherever their source is still to be had."""

    def __init__(self, functions: Sequence[CodeType]) -> None:
        self._new: dict[int, CodeType] = {}  # by the id of the old
        for file in {code.co_filename for code in functions}:
            within = [code for code in functions if code.co_filename == file]
            new = _recompiled(file, within)
            self._new |= {id(code): new[code] for code in within if code in new}

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """Give the functions their new code. With no shuffler, it does what the old code does."""
        with _ONE_AT_A_TIME:
            gc.unfreeze()  # or `get_objects` leaves out all that was made before a `gc.freeze()`
            functions = (each for each in gc.get_objects() if type(each) is FunctionType)
            old = {each: each.__code__ for each in functions if id(each.__code__) in self._new}
            try:
                for function, code in old.items():
                    function.__code__ = self._new[id(code)]
                yield
            finally:
                for function, code in old.items():
                    function.__code__ = code

    def covers(self, functions: Sequence[CodeType]) -> bool:
        """Whether all these are new code. Another order can call functions that were not met."""
        new = {id(each) for code in self._new.values() for each in _nested(code)}
        return all(id(code) in new for code in functions)


def _recompiled(file: str, functions: Sequence[CodeType]) -> dict[CodeType, CodeType]:
    """The new code for each that the file compiles to. What ran differs if the file was edited."""
    lines = [code.co_firstlineno for code in functions]
    with warnings.catch_warnings(action="ignore"):  # the user saw them when the file was loaded
        try:
            tree = ast.parse(text_of(file))
            tree.body = [step for step in tree.body if _is_needed(step, lines)]
            old = compile(tree, file, "exec", dont_inherit=True)
            _Wrapper(file, tree).visit(tree)
            new = compile(tree, file, "exec", dont_inherit=True)
            return dict(zip(_nested(old), _nested(_linked(new)), strict=True))
        except (SyntaxError, ValueError, RecursionError):
            return {}


def _is_needed(step: ast.stmt, lines: Sequence[int]) -> bool:
    """Whether to compile this part of a file. NetworkX's files are long."""
    if not isinstance(step, ast.FunctionDef | ast.ClassDef):
        return True
    start = min(each.lineno for each in (step, *step.decorator_list))
    return any(start <= line <= (step.end_lineno or start) for line in lines)


class _Wrapper(ast.NodeTransformer):
    """Passes each value that could be a set through a function of `reordered`."""

    def __init__(self, file: str, tree: ast.AST) -> None:
        self._file = file
        self._order_free = set(order_free(tree))
        self._no_sets = set(_no_sets(tree))

    def visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.pattern):  # in which no call is allowed
            return node
        if not isinstance(node, ast.expr) or node in self._no_sets:
            return self.generic_visit(node)
        wrapper, wrapped = _wrapper_for(node), node
        self.generic_visit(node)
        if wrapper:
            place = f"{self._file}, line {node.lineno}"
            span = f"{node.col_offset} to {node.end_lineno}:{node.end_col_offset}"
            wrapped = _call(wrapper, node, place, span)
        if node in self._order_free and not isinstance(node, ast.Starred):
            wrapped = _call("in_any_order", wrapped)
        return wrapped


def _no_sets(tree: ast.AST) -> Iterator[ast.expr]:
    """What is called, and what has an attribute that no set has. The watch must see `math.inf`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            yield node.func
        elif isinstance(node, ast.Attribute) and not hasattr(set, node.attr):
            yield node.value


def _wrapper_for(node: ast.expr) -> str | None:
    match node:
        case ast.Set() if sum(map(_is_text, node.elts)) > 1:
            return "written_out"
        case ast.Set() | ast.SetComp():
            return "made"
        case ast.BinOp() if isinstance(node.op, SET_OPERATORS):
            return "made"
        case ast.Call() if last_name(node.func) in (*MAKERS, "defaultdict"):
            return "made"
        case ast.Call():
            return "met"
        case ast.Name() | ast.Attribute() | ast.Subscript() if isinstance(node.ctx, ast.Load):
            return "met"
    return None


def _is_text(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _call(wrapper: str, value: ast.expr, *constants: str) -> ast.expr:
    function = ast.Attribute(ast.Constant(MARKER), wrapper, ast.Load())
    call = ast.Call(function, [value, *map(ast.Constant, constants)], [])
    return ast.fix_missing_locations(ast.copy_location(call, value))


def _linked(code: CodeType) -> CodeType:
    """The code with the module in place of its marker."""
    inner = (_linked(each) if isinstance(each, CodeType) else each for each in code.co_consts)
    constants = (reordered if type(each) is str and each == MARKER else each for each in inner)
    return code.replace(co_consts=tuple(constants))


def _nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of each function and class within it."""
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _nested(each)
