"""Compiling functions again, so that each set whose order may matter is a reordered one.

For example, `for name in {"A", "B"}` runs as `for name in reordered.made({"A", "B"}, place)`.
"""

import ast
import gc
import linecache
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import CodeType, FunctionType

from truthpath.experiments.proofs import reordered
from truthpath.experiments.proofs.sets import (
    SET_OPERATORS,
    Reading,
    Span,
    has_set_operator,
    span_of,
)

# It is compiled as a constant and then swapped for the module, so no user's globals are touched.
MARKER = "<truthpath's reordered sets>"
_ONE_AT_A_TIME = threading.Lock()


class Rewriting:
    """New code for the functions that were read, wherever their source is still to be had."""

    def __init__(self, readings: Sequence[Reading]) -> None:
        self._loops = {loop for each in readings for loop in each.loops}
        self._new: dict[int, CodeType] = {}  # by the id of the old
        self._readings = [each for each in readings if _may_make_sets(each)]
        for file in {each.code.co_filename for each in self._readings}:
            within = [each for each in self._readings if each.code.co_filename == file]
            new = _recompiled(file, within)
            self._new |= {id(code): new[code] for code, _ in within if code in new}

    @property
    def complete(self) -> bool:
        """Whether each function has its new code."""
        return all(id(each.code) in self._new for each in self._readings)

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """Give the functions their new code. With no shuffler, it does what the old code does."""
        with _ONE_AT_A_TIME:
            functions = (each for each in gc.get_objects() if type(each) is FunctionType)
            old = {each: each.__code__ for each in functions if id(each.__code__) in self._new}
            try:
                for function, code in old.items():
                    function.__code__ = self._new[id(code)]
                yield
            finally:
                for function, code in old.items():
                    function.__code__ = code

    def covers(self, readings: Sequence[Reading]) -> bool:
        """Whether all that ran was new code, or had no need to be. Another order can call more."""
        new = {id(each) for code in self._new.values() for each in _nested(code)}
        return all(
            id(each.code) in new and self._loops.issuperset(each.loops)
            for each in readings
            if _may_make_sets(each)
        )


def _may_make_sets(reading: Reading) -> bool:
    # An operator counts, since `costs.keys() - a_reordered_set` is a plain set.
    return bool(reading.loops) or has_set_operator(reading.code)


def _recompiled(file: str, readings: Sequence[Reading]) -> dict[CodeType, CodeType]:
    """The new code for each that the file compiles to. What ran differs if the file was edited."""
    lines = [each.code.co_firstlineno for each in readings]
    spans = {loop.span for each in readings for loop in each.loops}
    with warnings.catch_warnings(action="ignore"):  # the user saw them when the file was loaded
        try:
            tree = ast.parse("".join(linecache.getlines(file)))
            tree.body = [step for step in tree.body if _is_needed(step, lines)]
            old = compile(tree, file, "exec", dont_inherit=True)
            _Wrapper(file, spans).visit(tree)
            new = compile(tree, file, "exec", dont_inherit=True)
            return dict(zip(_nested(old), _nested(_linked(new)), strict=True))
        except (SyntaxError, ValueError):
            return {}


def _is_needed(step: ast.stmt, lines: Sequence[int]) -> bool:
    """Whether to compile this part of a file. NetworkX's files are long."""
    if not isinstance(step, ast.FunctionDef | ast.ClassDef):
        return True
    start = min(each.lineno for each in (step, *step.decorator_list))
    return any(start <= line <= (step.end_lineno or start) for line in lines)


class _Wrapper(ast.NodeTransformer):
    """Passes the sets at these spans, and each set operator's result, through `reordered`."""

    def __init__(self, file: str, spans: set[Span | None]) -> None:
        self._file, self._spans = file, spans

    def visit(self, node: ast.AST) -> ast.AST:
        if not isinstance(node, ast.expr):
            return self.generic_visit(node)
        origin = f"{self._file}, {span_of(node)}"
        if isinstance(node, ast.BinOp) and isinstance(node.op, SET_OPERATORS):
            wrapper = "derived"
        elif span_of(node) not in self._spans:
            return self.generic_visit(node)
        elif isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
            wrapper, origin = "kept", ast.unparse(node)  # one set, wherever it is used
        else:
            wrapper = "made"
        self.generic_visit(node)
        function = ast.Attribute(ast.Constant(MARKER), wrapper, ast.Load())
        call = ast.Call(function, [node, ast.Constant(origin)], [])
        return ast.fix_missing_locations(ast.copy_location(call, node))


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
