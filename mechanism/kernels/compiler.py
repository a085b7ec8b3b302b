"""Decorators that compile with numba, cache the result, and keep the function's type."""

import hashlib
import logging
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import config, njit, types
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., object])

_SOURCE = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SOURCE).hexdigest()[:12]


@cache
def _announce() -> None:
    logging.getLogger("truthpath.compiling").info("Compiling; only a first run waits for this.")


class _Files:
    """Two files for each signature of a kernel: its code, and that file's checksum.

    Damaged code counts as missing. Numba's own files have no checksum, and are numbered in an
    index that two processes can write at once.
    """

    def __init__(self, folder: str, stem: str) -> None:
        self._folder, self._stem = Path(folder), stem

    def load(self, key: object) -> Any:
        try:
            code, checksum = (path.read_bytes() for path in self._paths(key))
        except OSError:
            return None
        return pickle.loads(code) if hashlib.sha256(code).digest() == checksum else None

    def save(self, key: object, compiled: object) -> None:
        code, (code_file, checksum_file) = dumps(compiled), self._paths(key)
        with suppress(OSError):  # a full disk only means compiling again
            code_file.write_bytes(code)
            checksum_file.write_bytes(hashlib.sha256(code).digest())

    def _paths(self, key: object) -> list[Path]:
        signature = hashlib.sha256(f"{numba.__version__} {key}".encode()).hexdigest()[:16]
        return [self._folder / f"{self._stem}.{signature}.{end}" for end in ("nbc", "nbi")]


class _Cache(FunctionCache):  # type: ignore[misc]
    """Files named after all the kernels' source. Numba's own would miss a change in a callee."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        name = f"{function.__name__}-{_DIGEST}.{sys.implementation.cache_tag}"
        self._cache_file = _Files(self.cache_path, name)

    def load_overload(self, *arguments: Any) -> Any:
        if (compiled := super().load_overload(*arguments)) is None:
            _announce()
            for path in Path(self.cache_path).glob("*.nb[ic]"):
                if _DIGEST not in path.name:
                    with suppress(OSError):  # another process may be tidying too
                        path.unlink()
        return compiled


def kernel(function: F) -> F:
    """Compile a function that Python calls, or that allocates."""
    compiled = njit(error_model="numpy")(function)
    with suppress(RuntimeError):  # no folder is writable, so compile in every process
        compiled._cache = _Cache(function)
    return cast(F, compiled)


def inner(function: F, pasted: bool = True) -> F:
    """Compile a function that only kernels call and that allocates nothing.

    Passing its arrays and counting references to them would cost more than the search itself.
    Its code becomes part of the kernels that call it, and is cached with them.
    """
    options = {
        "forceinline": pasted,
        "_nrt": False,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    compiled = njit(error_model="numpy", **options)(function)
    # Numba would compile it again for each constant that it is called with.
    compiled.get_call_template = lambda kinds, named: type(compiled).get_call_template(
        compiled, [types.unliteral(kind) for kind in kinds], named
    )
    return cast(F, compiled)


def shared(function: F) -> F:
    """An inner function that is too large to copy into each of its callers."""
    return inner(function, pasted=False)


def view(function: F) -> F:
    """A function that returns part of an array, which an inner one may not."""
    return cast(F, njit(inline="always")(function))


def _signals(_: Any) -> Any:
    def build(context: Any, builder: Any, *_: Any) -> None:
        kind = cgutils.ir.FunctionType(cgutils.int32_t, [])
        check = cgutils.get_or_insert_function(builder.module, kind, "PyErr_CheckSignals")
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, builder.call(check, []))):
            context.call_conv.return_exc(builder)

    return types.none(), build


# Runs Python's signal handlers and passes on what they raise, so that Ctrl-C stops a kernel.
heed_signals: Callable[[], None] = (lambda: None) if config.DISABLE_JIT else intrinsic(_signals)
