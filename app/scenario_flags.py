"""The flags that replace a scenario's keys, which every command that reads a file takes."""

import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import wraps
from typing import Annotated, Any

import typer

from truthpath.mechanism.errors import InputError

COLUMNS = ("cost", "capacity", "owner")

SettlementName = Annotated[
    str | None,
    typer.Option(
        metavar="RULE",
        help="What is paid when traffic is dropped: paper (the default), receipts or none.",
    ),
]

Tick = Annotated[
    float | None,
    typer.Option(metavar="STEP", help="Make all costs and bids whole multiples of this."),
]


def _column(values: str) -> Any:
    explained = f"Take {values} from this column or attribute of the file, or from none."
    return typer.Option(metavar="NAME", help=explained)


@dataclass(frozen=True)
class ScenarioFlags:
    """A field is a flag. A command gets them all from `with_scenario_flags`."""

    settlement: SettlementName = None
    source: Annotated[str | None, typer.Option(metavar="NODE", help="Replace the source.")] = None
    destination: Annotated[
        str | None, typer.Option(metavar="NODE", help="Replace the destination.")
    ] = None
    demand: Annotated[float | None, typer.Option(metavar="RATE", help="Replace the demand.")] = None
    agents: Annotated[
        str | None, typer.Option(metavar="KIND", help="Who sells: nodes (the default) or links.")
    ] = None
    cost: Annotated[str | None, _column("costs")] = None
    capacity: Annotated[str | None, _column("capacities")] = None
    owner: Annotated[str | None, _column("owners")] = None
    directed: Annotated[
        bool, typer.Option("--directed", help="Links run from their first node to their second.")
    ] = False
    undirected: Annotated[bool, typer.Option("--undirected", help="Links run both ways.")] = False
    spread: Annotated[
        float | None,
        typer.Option(
            min=0, max=1, metavar="X", help="With 0.3, draw each fixed cost within 30% of itself."
        ),
    ] = None
    tick: Tick = None

    def __post_init__(self) -> None:
        if self.directed and self.undirected:
            raise InputError("--directed and --undirected contradict each other; keep one")
        for name in COLUMNS:
            if (column := getattr(self, name)) is not None and not column.strip():
                raise InputError(f"--{name} is empty; give the name of a column, or none")

    def changes(self) -> dict[str, Any]:
        """The flags that were given, as values by the scenario's dotted keys."""
        changes = {}
        for name, value in self._given().items():
            if name in COLUMNS:
                changes[f"network.attributes.{name}"] = value
            elif name in ("directed", "undirected"):
                changes["network.directed"] = self.directed
            else:
                changes[name] = value
        return changes

    def words(self) -> list[str]:
        """The flags that were given, as the words of a command that reads the same scenario."""
        words = []
        for name, value in self._given().items():
            words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
        return words

    def _given(self) -> dict[str, Any]:
        values = asdict(self).items()
        return {name: value for name, value in values if value is not None and value is not False}


NO_FLAGS = ScenarioFlags()


def with_scenario_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer one option for each flag, in the place of the command's parameter `flags`."""
    flags = inspect.signature(ScenarioFlags).parameters
    signature = inspect.signature(command)
    parameters: list[inspect.Parameter] = []
    for name, parameter in signature.parameters.items():
        parameters += flags.values() if name == "flags" else [parameter]

    @wraps(command)
    def gathering(**values: Any) -> None:
        given = ScenarioFlags(**{name: values.pop(name) for name in flags})
        command(**values, flags=given)

    gathering.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering
