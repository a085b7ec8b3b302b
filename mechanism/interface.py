"""The one interface behind which every mechanism sits."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.award import Award, Awards
from truthpath.mechanism.chance import Rehearsal, seed_globals, tossing
from truthpath.mechanism.errors import AwardError, InputError
from truthpath.mechanism.market import Market, Profiles, Report, as_reports
from truthpath.mechanism.network import Network
from truthpath.mechanism.outcome import Outcome


@dataclass(frozen=True)
class Lies:
    """Single lies: in session `row`, one `relay` reports this `cost` and `capacity`."""

    row: Ints
    relay: Ints
    cost: Floats
    capacity: Floats

    @classmethod
    def of(cls, row: ArrayLike, relay: ArrayLike, cost: ArrayLike, capacity: ArrayLike) -> "Lies":
        """From numbers or arrays, broadcast together."""
        columns = np.broadcast_arrays(
            row, relay, np.asarray(cost, float), np.asarray(capacity, float)
        )
        return cls(*(column.flatten() for column in columns))

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, which: slice | Ints | Bools) -> "Lies":
        return Lies(self.row[which], self.relay[which], self.cost[which], self.capacity[which])

    def told_in(self, reports: Profiles) -> Profiles:
        """A row of reports for each lie."""
        told, each = reports[self.row], np.arange(len(self))
        told.cost[each, self.relay], told.capacity[each, self.relay] = self.cost, self.capacity
        return told


# For each lie: whether the demand was placed, and the liar's share and payment.
OwnAwards = Callable[[Lies], tuple[Bools, Floats, Floats]]


class Mechanism(ABC):
    """Turns reports into routes and payments. Give a subclass a `name` and an `award`.

    `award` must change nothing, since audits run it many times on each session. A mechanism that
    remembers earlier sessions does so in `observe`. A random one draws from the global generator of
    `random` or of `numpy.random`, which is seeded for each session.
    """

    name: str

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls) and "name" not in inspect.get_annotations(cls):
            cls.name = cls.__name__.lower()
        # A short cut that was written for an older award would hide the new one from the audit.
        for short_cut in ("own_award", "_awards", "_own_awards"):
            newest = next(each for each in cls.__mro__ if vars(each).keys() & {"award", short_cut})
            plain = vars(Mechanism)[short_cut]
            if short_cut not in vars(newest) and getattr(cls, short_cut) is not plain:
                setattr(cls, short_cut, plain)

    def __repr__(self) -> str:
        return f"<mechanism {self.name}>"

    @abstractmethod
    def award(self, market: Market, reports: Mapping[str, Report]) -> Award:
        """Decide one session."""

    def own_award(self, market: Market, reports: Mapping[str, Report], relay: str) -> Award:
        """The same award, in which only this relay's payment need be given.

        An audit asks this for each lie, so a mechanism with costly payments can override it.
        """
        return self.award(market, reports)

    def observe(  # noqa: B027 (most mechanisms have no memory)
        self, market: Market, reports: Mapping[str, Report], outcome: Outcome
    ) -> None:
        """Hear of a session that was really played. Only here may a mechanism change.

        Each run has its own copy of the mechanism. The outcome holds no private value: its costs,
        capacities and profits are as they were reported.
        """

    def _awards(self, market: Market, reports: Profiles, liars: Ints | None = None) -> Awards:
        """Decide many sessions, checking each award. Given `liars`, only their payments count."""
        return self._one_by_one(market, reports, liars)

    def _awards_under(self, coins: Ints, *asked: Any) -> Awards:
        """`_awards`, where any draws from the global generators follow each session's coin."""
        with Rehearsal() as rehearsal:
            awards = self._awards(*asked)
        return self._tossed(coins, *asked) if rehearsal.drew else awards

    def _tossed(
        self, coins: Ints, market: Market, reports: Profiles, liars: Ints | None = None
    ) -> Awards:
        with tossing():
            return self._one_by_one(market, reports, liars, coins.tolist())

    def _lie_awards(
        self, market: Market, reports: Profiles, lies: Lies, coins: Ints | None = None
    ) -> Awards:
        """Decide each lie's session, under its coin if given. Only the liar's payment counts."""
        asked = market, lies.told_in(reports), lies.relay
        return self._awards(*asked) if coins is None else self._tossed(coins, *asked)

    def _one_by_one(
        self, market: Market, reports: Profiles, liars: Ints | None, coins: Sequence[int] = ()
    ) -> Awards:
        network, awards = market.network, []
        for row, told in enumerate(_each_row(network, reports)):
            if coins:
                seed_globals(coins[row])
            try:
                if liars is None:
                    award = self.award(market, told)
                else:
                    award = self.own_award(market, told, network.relays[liars[row]])
                if not isinstance(award, Award):
                    raise InputError(f"it returned a {type(award).__name__}, not an Award")
                award.check(network)
            except Exception as error:
                raise AwardError(self.name, row, error) from error
            awards.append(award)
        return Awards.stack(network, awards)

    def _for_lies(self) -> "Mechanism":
        """The mechanism that one search runs. It may keep a cache, if that changes no award."""
        return self

    def _own_awards(self, market: Market, reports: Profiles) -> OwnAwards | None:
        """A quicker way to run single lies against these reports, if there is one.

        Offer it only if no relay is ever given more than the capacity that it reports.
        """
        return None


def _each_row(network: Network, reports: Profiles) -> Iterator[dict[str, Report]]:
    """Each row as a dictionary of its own. Lies change little from row to row, so reuse it."""
    if not len(reports):
        return
    cost, capacity = reports.cost, reports.capacity
    changed = (cost[1:] != cost[:-1]) | (capacity[1:] != capacity[:-1])
    names = map(network.relays.__getitem__, np.nonzero(changed)[1].tolist())
    changes = zip(names, as_reports(cost[1:][changed], capacity[1:][changed]), strict=True)
    told = reports.reports(network)
    for count in [0, *changed.sum(axis=1).tolist()]:
        told.update(islice(changes, count))
        yield told.copy()
