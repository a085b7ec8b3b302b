"""Everything that a mechanism may know: the public market, and the relays' reports."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import filterfalse, repeat
from typing import Literal, NamedTuple, get_args

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints, distinct
from truthpath.mechanism.errors import InputError, unknown
from truthpath.mechanism.kernels.batch import in_range
from truthpath.mechanism.kernels.curves import Curves
from truthpath.mechanism.network import Network
from truthpath.mechanism.priors import Prior, span
from truthpath.mechanism.tables import identity_table, pack
from truthpath.mechanism.ticks import nearest_multiple

AboveSupport = Literal["exclude", "clamp"]
WIDEST = 1e24  # of a cost on a route, in tops of the cheapest prior; the kernels keep 30 digits
FINEST_TICK = 1e-12


class Report(NamedTuple):
    """A cost per unit carried, and a capacity. A relay's true type has the same form."""

    cost: float
    capacity: float = math.inf


def as_reports(cost: Floats, capacity: Floats) -> Iterator[Report]:
    """Pair them up. Calling `Report` for each would take three times as long."""
    return map(tuple.__new__, repeat(Report), zip(cost.tolist(), capacity.tolist(), strict=True))


@dataclass(frozen=True)
class Profiles:
    """Costs and capacities, true or reported: a row for each session, a column for each relay."""

    cost: Floats
    capacity: Floats

    @classmethod
    def of(cls, network: Network, reports: Mapping[str, Report]) -> "Profiles":
        """One session, from a report for each relay."""
        for name in reports:
            network.relay_index(name)
        if missing := [name for name in network.relays if name not in reports]:
            raise InputError(f"relay {missing[0]!r} has no report; give every relay a cost")
        table = np.array([reports[name] for name in network.relays], float).reshape(1, -1, 2)
        return cls(table[..., 0].copy(), table[..., 1].copy())

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, rows: slice | Ints) -> "Profiles":
        return Profiles(self.cost[rows], self.capacity[rows])

    def reports(self, network: Network, row: int = 0) -> dict[str, Report]:
        pairs = as_reports(self.cost[row], self.capacity[row])
        return dict(zip(network.relays, pairs, strict=True))

    def check(self, network: Network) -> None:
        check_reports(self.cost, self.capacity, network.relays)


def check_reports(cost: Floats, capacity: Floats, names: Sequence[str]) -> None:
    """Refuse a cost or a capacity that no relay can have. `names` has each column's relay."""
    if in_range(cost, capacity):
        return
    for kind, values, valid, need in (
        ("cost", cost, (cost >= 0) & (cost < math.inf), "finite and 0 or more"),
        ("capacity", capacity, capacity >= 0, "0 or more"),
    ):
        if not valid.all():
            place = tuple(np.argwhere(~valid)[0])
            name, value = names[place[-1]], values[place]
            raise InputError(f"relay {name!r} gives a {kind} of {value:g}; it must be {need}")


@dataclass(frozen=True, eq=False)
class Market:
    """The network, each relay's prior, the demand, and the rule for reports above a prior's top.

    An owner reports for all its relays and keeps their profits. `owners` names a relay's owner;
    one that it leaves out owns itself. With a `tick`, all costs, true or reported, are whole
    multiples of it.
    """

    network: Network
    priors: Mapping[str, Prior]
    demand: float = 1.0
    above_support: AboveSupport = "exclude"
    owners: Mapping[str, str] = field(default_factory=dict)
    tick: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.demand < math.inf:
            raise InputError(f"demand is {self.demand:g}; it must be finite and above 0")
        if self.tick is not None and not FINEST_TICK <= self.tick < math.inf:
            raise InputError(
                f"tick is {self.tick:g}; it must be finite, and {FINEST_TICK:g} or more"
            )
        if self.above_support not in get_args(AboveSupport):
            raise unknown("above_support", self.above_support, get_args(AboveSupport))
        network = self.network
        for name in filterfalse(self.priors.__contains__, network.relays):
            raise InputError(f"relay {name!r} has no prior; give every relay one")
        ends = (name for name in (network.source, network.destination) if name in self.owners)
        for name in (*filterfalse(network.index.__contains__, self.owners), *ends):
            network.relay_index(name)  # which says what is wrong with it

    def __getstate__(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def owner(self, relay: str) -> str:
        """Who reports for this relay."""
        return self.owners.get(relay, relay)

    @cached_property
    def holdings(self) -> Mapping[str, Sequence[str]]:
        """Each owner's relays."""
        holdings: dict[str, list[str]] = {}
        for name in self.network.relays:
            holdings.setdefault(self.owner(name), []).append(name)
        return holdings

    @cached_property
    def _owner_numbers(self) -> tuple[list[str], Ints]:
        """The owners in the order of `holdings`, and which of them each relay has."""
        relays = self.network.relays
        owners = list(map(self.owners.get, relays, relays))
        number = {owner: at for at, owner in enumerate(dict.fromkeys(owners))}
        return list(number), np.fromiter(map(number.__getitem__, owners), np.int64, len(owners))

    @cached_property
    def _has_partner(self) -> Bools:
        """For each relay, whether its owner has others too."""
        owner = self._owner_numbers[1]
        return np.asarray(np.bincount(owner)[owner] > 1)

    @cached_property
    def _apart(self) -> "Market":
        """The same market, had each relay owned itself."""
        apart, selves = copy.copy(self), dict(zip(self.owners, self.owners, strict=True))
        vars(apart).update(owners=selves, _distinct=self._distinct)  # nothing needs checking again
        return apart

    def _on_ticks(self, cost: Floats, relay: Ints | slice = slice(None)) -> Floats:
        """Round costs to the tick, if there is one. They have a column, or a number, by relay."""
        if self.tick is None:
            return cost
        return nearest_multiple(cost, self.tick, *self._supports[:, relay])

    def _rounded(self, profiles: Profiles) -> Profiles:
        return Profiles(self._on_ticks(profiles.cost), profiles.capacity) if self.tick else profiles

    @cached_property
    def _supports(self) -> Floats:
        """A row of each relay's lowest cost under its prior, and a row of the tops."""
        priors, which = self._distinct
        return np.array([each.support for each in priors], float).reshape(-1, 2)[which].T

    @cached_property
    def _distinct(self) -> tuple[list[Prior], Ints]:
        """The different priors, and which of them each relay has."""
        objects, which = distinct(list(map(self.priors.__getitem__, self.network.relays)))
        number: dict[Prior, int] = {}
        equal_to = [number.setdefault(prior, len(number)) for prior in objects]
        return list(number), np.array(equal_to, np.int64)[which]

    @cached_property
    def _spans(self) -> Floats:
        """A row of the different priors' lowest costs, and a row of the tops of their spans."""
        return np.array([span(prior) for prior in self._distinct[0]], float).reshape(-1, 2).T

    @cached_property
    def _virtual_curves(self) -> Curves:
        priors, which = self._distinct
        return pack([each.table for each in priors], which, [each.support[1] for each in priors])

    @cached_property
    def _capped_curves(self) -> Curves:
        priors, which = self._distinct
        tops = [each.support[1] for each in priors]
        return pack([identity_table(top) for top in tops], which, tops)

    @cached_property
    def _plain_curves(self) -> Curves:
        which = np.zeros(len(self.network.relays), np.int64)
        return pack([identity_table(math.inf)], which, [math.inf])

    @cached_property
    def _dearest(self) -> float:
        """The most that a relay on a route may cost, or rounding might hide the cheap relays."""
        tops = (span(prior)[1] for prior in self._distinct[0])
        return WIDEST * min(filter(None, tops), default=math.inf)
