"""The commands that list what truthpath knows by name."""

import inspect
from collections.abc import Iterator
from typing import Annotated

import typer

from truthpath.app import options
from truthpath.mechanism.errors import unknown


def examples() -> None:
    """List the built-in scenarios.

    Example: truthpath examples
    """
    from truthpath.app import terminal
    from truthpath.scenarios.loading import example_descriptions

    terminal.print_table(["example", "what it shows"], example_descriptions().items())
    terminal.say("Run one with `truthpath auction NAME`, or play it with `truthpath serve NAME`.")


def list_names(
    kind: Annotated[
        str | None, typer.Argument(metavar="[KIND]", help="mechanisms, strategies or properties.")
    ] = None,
    plugins: options.Plugins = None,
) -> None:
    """List the mechanisms, strategies and properties.

    Example: truthpath list strategies
    """
    from truthpath.app import terminal

    if kind is not None and kind.lower() not in KINDS:
        raise unknown("kind", kind, KINDS)
    options.load_plugins(plugins)
    for name in [kind.lower()] if kind else KINDS:
        headings, rows = KINDS[name]
        terminal.print_table(headings, rows())


def _mechanisms() -> Iterator[tuple[str, str]]:
    from truthpath.mechanism.catalogue import CATALOGUE, description_of

    for name, entry in CATALOGUE.items():
        yield name, description_of(name) or _first_line(type(entry.mechanism))


def _strategies() -> Iterator[tuple[str, str]]:
    from truthpath.agents.catalogue import STRATEGIES

    for name, strategy in STRATEGIES.items():
        arguments = ", ".join(inspect.signature(strategy).parameters)
        yield f"{name}({arguments})" if arguments else name, _first_line(strategy)


def _properties() -> Iterator[tuple[str, str]]:
    from truthpath.deviations.properties import PROPERTIES

    return ((name, each.summary) for name, each in PROPERTIES.items())


def _first_line(cls: type) -> str:
    return (cls.__doc__ or "").strip().partition("\n")[0].removesuffix(".")


KINDS = {
    "mechanisms": (["mechanism", "how it routes and pays"], _mechanisms),
    "strategies": (["strategy", "what a relay reports"], _strategies),
    "properties": (["property", "violated when"], _properties),
}
