"""Users' own mechanisms and strategies. Nothing else in the project runs a user's code."""

import inspect
import runpy
from pathlib import Path
from typing import Any

from truthpath.agents.catalogue import STRATEGIES
from truthpath.agents.strategy import Strategy
from truthpath.mechanism.catalogue import CATALOGUE, Entry
from truthpath.mechanism.errors import InputError, explain, located
from truthpath.mechanism.interface import Mechanism

MODULE = "<truthpath plugin>"  # not importable, so its classes travel to workers by value

# A plugin may replace a mechanism outside the default set, or a strategy that came after the first
# releases, so that adding one breaks no plugin.
_built_in = {
    Mechanism: {name for name, entry in CATALOGUE.items() if entry.default},
    Strategy: STRATEGIES.keys() - {"spike", "q-learning", "follow-median"},
}


def load_plugin(path: str | Path) -> list[str]:
    """Run a Python file, and make its mechanisms and strategies known by name. Returns the names.

    Each `Mechanism` subclass is made with no arguments, unless the file makes instances itself.
    """
    with located(path):
        if not Path(path).is_file():
            raise InputError("no such file; give the path of a Python file")
        try:
            values = runpy.run_path(str(path), run_name=MODULE).values()
            defined = {id(each): each for each in values}.values()  # one object may have two names
            mechanisms = [each for each in defined if _is_own(type(each), Mechanism)]
            made = {type(each) for each in mechanisms}
            mechanisms += [_make(c) for c in defined if _is_own(c, Mechanism) and c not in made]
        except (Exception, SystemExit) as error:
            raise InputError(explain(error, str(path))) from error
        strategies = [each for each in defined if _is_own(each, Strategy)]
        for cls in defined:
            if inspect.isabstract(cls) and cls.__module__ == MODULE and not cls.__subclasses__():
                raise InputError(
                    f"{cls.__name__} needs a method named {min(cls.__abstractmethods__)}"
                )
        if not mechanisms and not strategies:
            raise InputError(
                "it defines nothing to add; subclass Mechanism with an award method, "
                "or Strategy with a report method"
            )
        for base, found in ((Mechanism, mechanisms), (Strategy, strategies)):
            names = [*_built_in[base], *(each.name.casefold() for each in found)]
            if taken := [each.name for each in found if names.count(each.name.casefold()) > 1]:
                raise InputError(f"the name {taken[0]!r} is taken; choose another")
    for each in mechanisms:
        for name in [name for name in CATALOGUE if name.casefold() == each.name.casefold()]:
            del CATALOGUE[name]
        CATALOGUE[each.name] = Entry(each)
    for kind in strategies:
        STRATEGIES.pop(kind.name.casefold(), None)
        STRATEGIES[kind.name] = kind
    return [each.name for each in (*mechanisms, *strategies)]


def _make(cls: type[Mechanism]) -> Mechanism:
    try:
        inspect.signature(cls).bind()
    except TypeError as error:
        raise InputError(
            f"{cls.__name__} is {error}; give it a default, "
            f"or add a line such as `mine = {cls.__name__}(...)`"
        ) from None
    return cls()


def _is_own(cls: Any, base: type) -> bool:
    own = inspect.isclass(cls) and issubclass(cls, base) and cls.__module__ == MODULE
    return own and not inspect.isabstract(cls)
