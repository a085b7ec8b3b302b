"""`print` and `logging`, which make their text as they do in an auction, and then drop it."""

import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from truthpath.experiments.batch.pickling import installed
from truthpath.experiments.proofs.libraries import unwatched
from truthpath.experiments.proofs.state import State
from truthpath.experiments.proofs.text import Output
from truthpath.experiments.proofs.trace import TRACE, StandIn, lose

LEVELS = {
    "debug": logging.DEBUG,
    "info": logging.INFO,
    "warning": logging.WARNING,
    "error": logging.ERROR,
    "exception": logging.ERROR,
    "critical": logging.CRITICAL,
}


def _check_receivers(*receivers: Any) -> None:
    """A user's own stream or handler could hand the text back to the mechanism."""
    for each in receivers:
        if not installed(type(each).__module__) or callable(each):
            what = "output that goes to a stream, handler or filter of your own"
            lose(what, "Use the standard ones while you prove it.")


class Stream(StandIn):
    """`sys.stdout` or `sys.stderr`, as the `file` of `print`."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Any:
        if TRACE.get():
            lose(f"sys.{self._name}.{name}", "Use `print`.")
        return getattr(getattr(sys, self._name), name)


class Print(Output):
    def __call__(self, *values: Any, file: Any = None, **options: Any) -> None:
        if TRACE.get() is None:
            return print(*values, file=file, **options)
        if file is not None and type(file) is not Stream:
            lose("`print` to a file", "Print to sys.stdout or sys.stderr.")
        _check_receivers(sys.stdout, sys.stderr)
        for value in values:
            str(value)  # a user's `__str__` might fail, or change something
        return None


class _Logging(Output):
    """A method that logs, of a given logger or of whichever it is taken from."""

    def __init__(self, name: str, logger: logging.Logger = logging.root) -> None:
        self._name, self._logger = name, logger

    def __get__(self, log: Any, kind: type) -> "_Logging":
        return _Logging(self._name, log._logger) if type(log) is Log else self

    def __call__(self, *args: Any, **options: Any) -> None:
        if TRACE.get() is None:
            return getattr(self._logger, self._name)(*args, **options)  # type: ignore[no-any-return]
        level, message, *values = (LEVELS[self._name], *args) if self._name in LEVELS else args
        if self._logger.isEnabledFor(level):
            _check_receivers(*_receivers(self._logger))
            shown = message, values, options.get("extra") or {}
            before = _state(shown)
            # Which parts the real logger turns into text, if any, is up to its handlers.
            if any(issubclass(type(each), Iterator) for each in before.reached):
                lose("logging an iterator, which showing it could use up", "Log a list instead.")
            _format(*shown)
            if _state(shown).entries != before.entries:
                lose("logging an object that changes as it is shown", "Log its fields instead.")
        return None


def _format(message: Any, values: list[Any], extra: Mapping[str, Any]) -> None:
    with suppress(Exception):  # as a handler does
        is_named = len(values) == 1 and isinstance(values[0], Mapping) and len(values[0])
        text, fields = str(message), values[0] if is_named else tuple(values)
        text % fields if values else text
    for value in extra.values():
        with suppress(Exception):
            str(value)


def _state(shown: Any) -> State:
    with unwatched():
        return State("", shown)


def _receivers(logger: logging.Logger | None) -> Iterator[Any]:
    while logger:
        yield from (logger, *logger.filters)
        for handler in logger.handlers:
            yield from (handler, handler.formatter, *handler.filters)
            yield getattr(handler, "stream", None)
        logger = logger.parent if logger.propagate else None


class Log(StandIn):
    """A logger. The class takes the place of `logging.getLogger`."""

    debug, info, warning, error, exception, critical, log = map(_Logging, [*LEVELS, "log"])

    def __init__(self, name: str | None = None) -> None:
        self._logger = logging.getLogger(name)

    @classmethod
    def of(cls, logger: logging.Logger) -> "Log":
        log = cls()
        log._logger = logger
        return log

    def __getattr__(self, name: str) -> Any:
        if TRACE.get() and name not in ("name", "isEnabledFor"):
            lose(f".{name} of a logger", "Set up logging before the auction.")
        return getattr(self._logger, name)


LOGGING: dict[str, Any] = {name: _Logging(name) for name in (*LEVELS, "log")} | {"getLogger": Log}
