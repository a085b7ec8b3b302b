"""Digests of objects and of the users' code behind them, the same in every process.

A pickle will not do: it names an importable class without its code, and gives any other class a
random identity.
"""

import copy
import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from truthpath.agents.strategy import Strategy
from truthpath.experiments.batch.pickling import installed
from truthpath.mechanism.priors import Prior

LENGTH = 24


def digest(*values: Any) -> str:
    """Changes with any value, and with any edit to a user's code but its comments and layout.

    >>> digest("lpp", 2) == digest("lpp", 2) != digest("lpp", 3)
    True
    """
    total = hashlib.sha256()
    seen: dict[int, tuple[int, Any]] = {}  # holds each object, so that its id is not used again
    stack: list[Any] = [values]
    while stack:
        value = stack.pop()
        if value is None or isinstance(value, str | bytes | int | float | complex):
            total.update(repr(value).removesuffix(".0").encode())
        elif id(value) in seen:
            total.update(b"#%d" % seen[id(value)][0])
        else:
            if not isinstance(value, tuple | frozenset):  # equal constants may be one object
                seen[id(value)] = len(seen), value
            parts = list(_parts(value))
            total.update(b"(%d" % len(parts))
            stack += parts
        total.update(b",")
    return total.hexdigest()[:LENGTH]


def _parts(value: Any) -> Iterator[Any]:
    if isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, set | frozenset):
        yield from sorted(map(digest, value))
    elif isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, np.ndarray):
        yield value.tolist()
    elif isinstance(value, Prior):
        yield str(value)  # without the table that it may have cached
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names)
    elif isinstance(value, ModuleType):
        file = None if installed(value.__name__) else getattr(value, "__file__", None)
        yield Path(file).read_bytes() if file else value.__name__
    elif isinstance(value, type | FunctionType) and installed(value.__module__):
        yield f"{value.__module__}.{value.__qualname__}"
    elif isinstance(value, type):
        yield value.__bases__
        yield from (item for item in sorted(vars(value).items()) if _written(*item))
    elif isinstance(value, FunctionType):
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
        yield [cell.cell_contents for cell in value.__closure__ or ()]
        used = sorted(_names(value.__code__) & value.__globals__.keys())
        yield [value.__globals__[name] for name in used if not name.startswith("__")]
    elif isinstance(value, property):
        yield value.fget
    elif hasattr(value, "__wrapped__"):
        yield value.__wrapped__
    else:
        yield type(value)
        yield _state(value)


def _state(value: Any) -> Any:
    if isinstance(value, Strategy):
        value = copy.copy(value)
        vars(value).pop("_as_written", None)
    try:
        reduced = value.__reduce_ex__(4)
    except TypeError:  # a lock, say, which holds nothing that a result depends on
        return None
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _names(code: CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _written(name: str, value: Any) -> bool:
    """Whether a class's attribute is its author's, and not Python's bookkeeping."""
    return isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))
