"""Sessions in which a mechanism is examined."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from truthpath.agents import grids
from truthpath.agents.lies import margin, typical
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.errors import sessions_numbered
from truthpath.mechanism.interface import Lies, Mechanism
from truthpath.mechanism.lie_runner import LiarOutcomes, LieRunner
from truthpath.mechanism.market import Market, Profiles, Report
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.session import play
from truthpath.mechanism.settlement import Settlement


@dataclass(frozen=True)
class Sample:
    """Sessions of one market, and the `relays` that may lie in them.

    The others make their `reports`. A relay could have had any type from the first row of `types`
    to the second. `first` counts the sessions before these, and `steered` says how they were
    chosen, if they were not simply drawn. `owned` is the market before its owners were set aside.
    """

    mechanism: Mechanism
    market: Market
    settlement: Settlement
    truth: Profiles
    reports: Profiles
    types: Profiles
    relays: Ints
    first: int = 0
    steered: str = ""
    owned: Market | None = None

    @classmethod
    def of(
        cls,
        mechanism: Mechanism,
        market: Market,
        truth: Mapping[str, Report],
        settlement: Settlement,
    ) -> "Sample":
        """One session with fixed types, in which all tell the truth and any relay may lie."""
        row = Profiles.of(market.network, truth)
        types = row[np.zeros(2, int)]
        return cls(mechanism, market, settlement, row, row, types, np.arange(len(truth)))

    def __getstate__(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def played(self) -> Outcomes:
        with sessions_numbered(lambda row: self.first + row):
            return play(self.mechanism, self.market, self.truth, self.reports, self.settlement)

    @cached_property
    def runner(self) -> "LoggedRunner":
        return LoggedRunner(self)

    @cached_property
    def judged(self) -> Ints:
        """The sessions with no unbounded payment. A gain over infinity means nothing."""
        return np.flatnonzero(~self.played.unbounded)

    @cached_property
    def in_use(self) -> int:
        used = self.played.awards.share[self.judged].any(axis=1)
        return int(used.sum()) if len(self.relays) else 0

    @cached_property
    def typical(self) -> Floats:
        """A column of each session's typical cost, which steering costs to 0 does not shrink."""
        scale = typical(np.maximum(self.truth.cost, self.types.cost.mean(axis=0)))
        return np.where(scale > 0, scale, grids.widest(self.market))[:, None]

    def margin(self, row: Ints | int, cost: Floats, profit: Floats) -> Floats:
        return margin(self.typical[row], cost, profit, grids.widest(self.market))

    def type_of(self, row: int, relay: int) -> Report:
        return Report(float(self.truth.cost[row, relay]), float(self.truth.capacity[row, relay]))

    @property
    def shared(self) -> Ints:
        """The relays that may lie, and whose owner has others too."""
        market = self.market
        owners = (market.owner(market.network.relays[relay]) for relay in self.relays.tolist())
        return np.compress([len(market.holdings[each]) > 1 for each in owners], self.relays)

    def apart(self) -> "Sample":
        """The same sessions, had each relay owned itself."""
        if not (self.market.owners and len(self.shared)):
            return self
        selves = {name: name for name in self.market.owners}
        return replace(self, market=replace(self.market, owners=selves), owned=self.market)

    def with_owners(self) -> "Sample":
        return replace(self, market=self.owned or self.market, owned=None)

    def session(self, row: int) -> "Sample":
        rows = np.array([row])
        return replace(
            self, truth=self.truth[rows], reports=self.reports[rows], first=self.first + row
        )

    def with_type(self, relay: int, truth: Report) -> "Sample":
        """The first session, had one relay been of this type and told it."""
        own = Lies.of(0, relay, *truth)
        return replace(self, truth=own.told_in(self.truth), reports=own.told_in(self.reports))

    def telling(self, reports: Mapping[str, Report]) -> "Sample":
        """The first session, had some relays made these reports."""
        network = self.market.network
        told = Profiles.of(network, {**self.reports.reports(network), **reports})
        return replace(self, truth=self.truth[:1], reports=told)


class LoggedRunner(LieRunner):
    """Keeps every lie that it runs, so that none that pays is overlooked, whoever asked for it.

    A search adds to `unlimited` the lies whose gain it found to grow without limit.
    """

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample.mechanism, sample.market, sample.truth, sample.reports)
        self.log: list[tuple[Lies, LiarOutcomes]] = []
        self.unlimited: list[Lies] = []
        self._first = sample.first

    def run(self, lies: Lies) -> LiarOutcomes:
        with sessions_numbered(lambda row: self._first + row):
            self.log.append((lies, super().run(lies)))
        return self.log[-1][1]
