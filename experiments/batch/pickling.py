"""Objects on their way to a worker and back."""

import io
import pickle
import sys
from functools import lru_cache
from typing import Any

import cloudpickle

from truthpath.mechanism.errors import InputError


def pack(value: Any) -> bytes:
    """The user's own code goes whole, so that a worker runs what this process would run.

    By name, it would run the file as it is now, or as it was when the worker first imported it.
    """
    registered = cloudpickle.list_registry_pickle_by_value()
    own = [sys.modules[name] for name in _own_modules(tuple(sys.modules)) if name not in registered]
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        return bytes(cloudpickle.dumps(value))
    except Exception:
        pass  # a module that holds a lock, say, can still be imported there
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        cure = "let it hold no open file, lock or connection"
        raise InputError(f"it cannot be sent to a worker ({error}); {cure}") from None


def unpack_reply(packed: bytes) -> Any:
    return _Replies(io.BytesIO(packed)).load()


class _Replies(pickle.Unpickler):
    """When a user's class comes home, cloudpickle would replace its methods with copies, which no
    longer see the notebook's variables."""

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if name != "_class_setstate":
            return found

        def fill_if_new(cls: type, state: Any) -> Any:
            return cls if any(map(callable, vars(cls).values())) else found(cls, state)

        return fill_if_new


def installed(module: str | None) -> bool:
    """Whether a module is Python's, ours or an installed package's, and not the user's own."""
    package = (module or "").partition(".")[0]
    if package == "truthpath" or package in sys.stdlib_module_names:
        return True
    file = _file(package) or _file(module or "")  # a namespace package has none
    return "site-packages" in file or "dist-packages" in file


@lru_cache(maxsize=1)
def _own_modules(names: tuple[str, ...]) -> list[str]:
    own = (name for name in names if not installed(name) and _file(name).endswith(".py"))
    return [name for name in own if sys.modules[name].__name__ == name]


def _file(module: str) -> str:
    return str(getattr(sys.modules.get(module), "__file__", None) or "")
