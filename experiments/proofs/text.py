"""Text made from a symbol. It is not the real text, so it may go only to a log or to `print`.

A string does not remember what it was made from, so its way is read from the source. The rule is
kept narrow: any use that is not listed here could steer an award.
"""

import ast
import builtins
import dis
import inspect
from collections import ChainMap
from collections.abc import Mapping
from itertools import islice
from types import CodeType, FrameType, FunctionType, MethodType
from typing import Any

from truthpath.experiments.proofs.libraries import is_users, user_frame
from truthpath.experiments.proofs.sources import local_reads, reads_of, source_of
from truthpath.experiments.proofs.trace import StandIn

Names = Mapping[str, Any]

TEXT_MAKERS = (str, repr, format, round)
TEXT_METHODS = {"format", "join", "ljust", "rjust"}
SHOWING = ("__str__", "__repr__", "__format__")
COMPREHENSIONS = ("<genexpr>", "<listcomp>", "<dictcomp>")


class Output(StandIn):
    """A function, such as `print`, that lets nothing of its arguments back into the program."""


def is_only_shown(frame: FrameType | None) -> bool:
    """Whether this frame of a user's is now making text, all of which goes to an `Output`."""
    if frame is None or (node := _running(frame)) is None:
        return False
    way = _Way(frame.f_code, _names(frame), frame)
    # Python compiles `"%s" % (x,)` to an f-string, whose step has the position of `x`.
    step = dis.opname[frame.f_code.co_code[frame.f_lasti]]
    makes_text = step.startswith(("FORMAT_", "CONVERT_")) or way.makes_text(node)
    return way.is_output(node) or (makes_text and way.ends_in_output(node))


class _Way:
    """Follows text within one function, which is running if there is a `frame`."""

    def __init__(self, code: CodeType, names: Names, frame: FrameType | None = None) -> None:
        self._parent = source_of(code.co_filename).parents
        self._names, self._frame = names, frame
        self._followed: set[str] = set()

    def value(self, node: ast.AST) -> Any:
        """What a dotted name stands for, if that can be told without running the user's code."""
        match node:
            case ast.Name(name):
                return self._names.get(name)
            case ast.Attribute(owner, name):
                holder = self.value(owner)
                found = inspect.getattr_static(holder, name, None)
                return MethodType(found, holder) if _is_method(holder, name, found) else found
            case ast.Call(function) if isinstance(kind := self.value(function), type):
                return kind if issubclass(kind, StandIn) else None  # as in `getLogger().info`
        return None

    def is_output(self, node: ast.AST) -> bool:
        return isinstance(node, ast.Call) and isinstance(self.value(node.func), Output)

    def makes_text(self, node: ast.AST) -> bool:
        match node:
            case ast.JoinedStr() | ast.FormattedValue() | ast.BinOp(ast.Constant(str()), ast.Mod()):
                return True
            case ast.Call(ast.Attribute(ast.Constant(str()), method)):
                return method in TEXT_METHODS
            case ast.Call(function):
                return any(self.value(function) is each for each in TEXT_MAKERS)
        return False

    def ends_in_output(self, text: ast.AST) -> bool:
        match parent := self._parent[text]:
            case ast.Call() if self.is_output(parent):
                return True
            case ast.Call(function, arguments) if not self.makes_text(parent):
                at = arguments.index(text) if text in arguments else None
                is_plain = not any(isinstance(each, ast.Starred) for each in arguments)
                return is_plain and at is not None and self._shows(self.value(function), at)
            case ast.Assign([ast.Name(name)]):
                return self._is_only_shown(name, parent)
            case ast.Return():
                return self._is_own(parent) and self._is_shown_by_caller()
        is_passed_on = self.makes_text(parent) or _holds(parent, text)
        return is_passed_on and self.ends_in_output(parent)

    def _is_only_shown(self, variable: str, within: ast.AST) -> bool:
        """Whether each read of a local variable ends in an output."""
        if variable in self._followed:
            return True
        self._followed.add(variable)
        if (local := local_reads(variable, within, self._parent)) is None:
            return False
        function, reads = local
        inner = (
            x for x in ast.walk(function) if isinstance(x, ast.FunctionDef) and x is not function
        )
        return not any(reads_of(variable, x) for x in inner) and all(
            map(self.ends_in_output, reads)
        )

    def _shows(self, helper: Any, position: int) -> bool:
        """Whether a function of the user's does nothing with this argument but to show it."""
        bound = [helper.__self__] if isinstance(helper, MethodType) else []
        function = helper.__func__ if bound else helper
        if not (self._frame and isinstance(function, FunctionType)):
            return False
        code = function.__code__
        arguments, definition = code.co_varnames[: code.co_argcount], _definition(code)
        if definition is None or len(bound) + position >= len(arguments):
            return False
        own = dict.fromkeys((*code.co_varnames, *code.co_freevars))
        own |= zip(arguments, bound, strict=False)
        way = _Way(code, ChainMap(own, function.__globals__, vars(builtins)))
        return way._is_only_shown(arguments[len(bound) + position], definition)

    def _is_own(self, statement: ast.Return) -> bool:
        """A generator that was returned runs later, within a function that did not make it."""
        if self._frame is None or self._frame.f_code.co_name not in COMPREHENSIONS:
            return True
        definition = _definition(_outside_comprehensions(self._frame).f_code)
        return definition is not None and statement in ast.walk(definition)

    def _is_shown_by_caller(self) -> bool:
        frame = self._frame and _outside_comprehensions(self._frame)
        if frame is None or (caller := frame.f_back) is None:
            return False
        if frame.f_code.co_name in SHOWING:
            return is_only_shown(user_frame(caller))
        call = _running(caller) if is_users(caller) else None
        if not isinstance(call, ast.Call):
            return False
        way = _Way(caller.f_code, _names(caller), caller)
        is_direct = getattr(way.value(call.func), "__code__", None) is frame.f_code
        return is_direct and way.ends_in_output(call)


def _holds(parent: ast.AST, text: ast.AST) -> bool:
    """Whether the text becomes a part of this expression's value, and decides nothing."""
    match parent:
        case ast.List() | ast.Tuple() | ast.Starred() | ast.keyword():
            return True
        case ast.BinOp(op=ast.Add()):
            return True
        case ast.ListComp(member) | ast.GeneratorExp(member) | ast.DictComp(value=member):
            return member is text
        case ast.IfExp(test):
            return test is not text
    return False


def _is_method(holder: Any, name: str, found: Any) -> bool:
    is_own = isinstance(holder, type) or name in getattr(holder, "__dict__", ())
    return isinstance(found, FunctionType) and not is_own


def _outside_comprehensions(frame: FrameType) -> FrameType:
    while frame.f_code.co_name in COMPREHENSIONS and frame.f_back:
        frame = frame.f_back
    return frame


def _names(frame: FrameType) -> Names:
    local = dict(_outside_comprehensions(frame).f_locals) | dict(frame.f_locals)
    return ChainMap(local, frame.f_globals, frame.f_builtins)


def _running(frame: FrameType) -> ast.AST | None:
    """The expression that a frame is at."""
    span = next(islice(frame.f_code.co_positions(), frame.f_lasti // 2, None))
    return source_of(frame.f_code.co_filename).spans.get(span)


def _definition(code: CodeType) -> ast.FunctionDef | None:
    for node in source_of(code.co_filename).parents:
        if isinstance(node, ast.FunctionDef) and node.lineno == code.co_firstlineno:
            return node
    return None
