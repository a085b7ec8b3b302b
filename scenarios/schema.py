"""The keys of a scenario file, and messages for those that are wrong."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    model_validator,
)

from truthpath.agents.catalogue import as_strategy
from truthpath.agents.strategy import Strategy
from truthpath.agents.world import Quantity
from truthpath.mechanism.errors import InputError, unknown
from truthpath.mechanism.market import AboveSupport
from truthpath.mechanism.priors import LARGEST, Prior, as_prior
from truthpath.mechanism.settlement import Settlement, as_settlement
from truthpath.scenarios.readers.limits import MAX_NODES
from truthpath.scenarios.readers.names import quoted, tidy

FORMAT = 3  # 2 added links as relays, owners, spread and keep; 3 adds prior_ceiling, tick, spike
MAX_WINDOW = 10_000

Model = TypeVar("Model", bound=BaseModel)


def as_capacity(value: Any) -> Quantity:
    """A number, a distribution or "unlimited"."""
    if isinstance(value, str):
        try:
            value = math.inf if value.strip().lower() == "unlimited" else float(value)
        except ValueError:
            return _distribution(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        return _distribution(value)
    if not isinstance(value, Integral):
        value = float(value)  # NumPy's short floats cannot be compared with LARGEST
    if value < 0 or not (value < LARGEST or value == math.inf):
        raise InputError(f"{quoted(value)} is not allowed; give a number of 0 or more")
    return float(value)


def _distribution(value: Any) -> Prior:
    try:
        return as_prior(value)
    except InputError:
        if isinstance(value, list) or "(" in str(value):
            raise
    raise InputError(
        f"cannot read {quoted(value)}; write a number such as 1.5, a distribution such as "
        '"uniform(0, 2)" or, for a capacity, "unlimited"'
    )


def as_cost(value: Any) -> Quantity:
    if (cost := as_capacity(value)) == math.inf:
        raise InputError("a cost must be finite; to keep a relay out, give it a capacity of 0")
    return cost


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _name(value: Any) -> Any:
    is_name = isinstance(value, str | Integral) and not isinstance(value, bool)
    return tidy(str(value)) if is_name else value


def _choices(value: Any) -> list[Any]:
    choices = list(value) if isinstance(value, list | tuple) else [value]
    if not choices or not all(isinstance(each, str | Real) for each in choices):
        raise InputError(f'{quoted(value)} is not a value; write one such as "active", or a list')
    return choices


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError(f"{str(value).lower()} is not a number")
    return value


def _readable(version: int) -> int:
    if version > FORMAT:
        raise InputError(f"this release reads format {FORMAT}, not {version}; upgrade truthpath")
    return version


Name = Annotated[str, BeforeValidator(_name)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=1)]
Size = Annotated[Count, Field(le=MAX_NODES)]


class Section(BaseModel):
    """A table of known keys, in any letter case."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            raise InputError(f"expected a table of keys and values, not {quoted(data)}")
        folded: dict[str, Any] = {}
        for written, value in data.items():
            if (key := _word(written)) not in cls.model_fields:
                raise _misplaced(key, cls) or unknown("key", written, cls.model_fields)
            if key in folded:
                raise InputError(f"the key {key!r} is given twice; keep one")
            folded[key] = value
        return {key: value for key, value in folded.items() if value is not None}

    def given(self) -> dict[str, Any]:
        """The keys that were set, and their values."""
        return {key: value for key, value in self if key in self.model_fields_set}


class RelaySettings(Section):
    prior: Annotated[Prior | None, PlainValidator(as_prior)] = None
    cost: Annotated[Quantity | None, PlainValidator(as_cost)] = None
    capacity: Annotated[Quantity | None, PlainValidator(as_capacity)] = None
    strategy: Annotated[Strategy | None, PlainValidator(as_strategy)] = None
    owner: Annotated[Name, Field(min_length=1)] | None = None


class Attributes(Section):
    """The attributes of a file's nodes, or of its links, that hold relays' values."""

    prior: str = "prior"
    cost: str = "cost"
    capacity: str = "capacity"
    owner: str = "owner"


def is_none(attribute: str) -> bool:
    """Whether an attribute's name asks that a value be read from no attribute."""
    return bool(_word(attribute) == "none")


KEYS_OF_KIND = {
    "file": {"file", "directed", "attributes", "keep"},
    "graph": {"graph", "attributes", "keep"},
    "links": {"links", "directed", "nodes", "positions", "free_links", "keep"},
    "hot-zone": {"generator", "relays", "range"},
    "disjoint": {"generator", "paths", "relays_per_path"},
}


class NetworkSettings(Section):
    file: Annotated[str, BeforeValidator(str)] | None = None
    graph: Any = None
    links: list[Any] | None = None
    generator: Annotated[Literal["hot-zone", "disjoint"], BeforeValidator(_word)] | None = None
    directed: bool | None = None
    attributes: Attributes = Attributes.model_construct()
    keep: dict[str, Annotated[list[Any], PlainValidator(_choices)]] | None = None
    free_links: list[tuple[Name, Name]] | None = None
    nodes: list[Name] = Field(default_factory=list)
    positions: dict[Name, tuple[float, float]] = Field(default_factory=dict)
    relays: Size = 100
    range: Positive = 250
    paths: Size = 5
    relays_per_path: Size = 5

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = self.model_fields_set & {"file", "graph", "links", "generator"}
        if len(kinds) != 1:
            raise InputError("give exactly one of file, links and generator")
        kind = self.generator or kinds.pop()
        if stray := sorted(self.model_fields_set - KEYS_OF_KIND[kind]):
            raise InputError(f"{self._as_given(stray[0])} does not go with {kind}; remove it")
        return self

    def _as_given(self, key: str) -> str:
        """A key, and the flag that may have set it."""
        flags = {
            "attributes": [f"--{name}" for name in self.attributes.given()],
            "directed": ["--directed" if self.directed else "--undirected"],
        }.get(key)
        return f"{flags[0]}, or the key {key!r}," if flags else f"the key {key!r}"


class Settings(Section):
    format: Annotated[Count, AfterValidator(_readable)] = FORMAT
    description: str = ""
    agents: Annotated[Literal["nodes", "links"], BeforeValidator(_word)] = "nodes"
    source: Name | None = None
    destination: Name | None = None
    demand: Positive = 1.0
    settlement: Annotated[Settlement, BeforeValidator(as_settlement)] = "paper"
    above_support: Annotated[AboveSupport, BeforeValidator(_word)] = "exclude"
    prior_window: Annotated[int, BeforeValidator(_not_boolean), Field(ge=0, le=MAX_WINDOW)] = 0
    prior_ceiling: Positive | None = None
    tick: Positive | None = None
    spread: Annotated[float, Field(ge=0, le=1), BeforeValidator(_not_boolean)] = 0.0
    network: NetworkSettings
    defaults: RelaySettings = RelaySettings.model_construct()
    relays: dict[Name, RelaySettings] = Field(default_factory=dict)
    relay_table: Annotated[str, BeforeValidator(str)] | None = None
    past_costs: Annotated[str, BeforeValidator(str)] | None = None

    @property
    def on_links(self) -> bool:
        return self.agents == "links"

    @model_validator(mode="before")
    @classmethod
    def _version_first(cls, data: Any) -> Any:
        # A newer file may have keys that this release would call misspelt.
        if isinstance(data, Mapping) and isinstance(data.get("format"), int):
            _readable(data["format"])
        return data


def _misplaced(key: str, table: type[Section]) -> InputError | None:
    """An error for a scenario's key in the wrong table, which TOML makes easy to write."""
    homes: dict[type[Section], str] = {
        Settings: "at the top, above the first [table]",
        NetworkSettings: "under [network]",
        RelaySettings: "under [defaults] or [relays.NAME]",
    }
    for home, place in homes.items():
        if table in homes and key in home.model_fields:
            return InputError(f"the key {key!r} belongs {place}; move it there")
    return None


def validate(model: type[Model], data: Any) -> Model:
    """Check data against a schema, and report its first fault with the dotted key."""
    try:
        return model.model_validate(data)
    except ValidationError as errors:
        fault = errors.errors()[0]
    place = ".".join(map(str, fault["loc"]))
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        cause = "this key is missing; add it"
    else:
        need = fault["msg"].split(", unable")[0].replace("Input should", "it should")
        cause = f"{need.replace('valid dictionary', 'table')}, not {quoted(fault['input'])}"
    raise InputError(f"{place}: {cause}" if place else cause)
