"""The sessions that a search is given, and a deviation that it finds in one of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from truthpath.deviations import grids
from truthpath.deviations.runner import LieRunner
from truthpath.deviations.tolerance import cost_scale, gain_tolerance
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.errors import sessions_numbered
from truthpath.mechanism.interface import Lies, Mechanism
from truthpath.mechanism.market import Market, Profiles, Report
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.routing_rule import RoutingRule
from truthpath.mechanism.session import play
from truthpath.mechanism.settlement import Settlement


@dataclass(frozen=True)
class Sample:
    """Sessions of one market, a row each, and the `relays` that may lie in them.

    The others make their `reports`. A relay could have had any type from the first row of `types`
    to the second. `first` counts the sessions before these. Sessions that were simply drawn are
    `counted` in how often a lie pays; for others, `origin` says how they were chosen. `owned` is
    the market before its owners were set aside. `focus` has the relay that each session was made
    for, if they were. Liars claim huge and unlimited capacities unless `huge_claims` is off.
    A random mechanism has the coin `coin + first` in the first session, and the next in each other.
    """

    mechanism: Mechanism
    market: Market
    settlement: Settlement
    truth: Profiles
    reports: Profiles
    types: Profiles
    relays: Ints
    first: int = 0
    counted: bool = True
    origin: str = ""
    owned: Market | None = None
    focus: Ints | None = None
    huge_claims: bool = True
    coin: int = 0

    def __post_init__(self) -> None:
        for name in ("truth", "reports", "types"):
            object.__setattr__(self, name, self.market._rounded(getattr(self, name)))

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

    def play(self) -> Outcomes:
        """Play the sessions with no lie but those in `reports`."""
        return self.play_in(np.arange(len(self.truth)), self.reports)

    def play_in(self, rows: Ints, reports: Profiles) -> Outcomes:
        """Play these sessions, each with its own truth and coin, and a row of other reports."""
        with sessions_numbered(lambda row: self.first + rows[row]):
            truth, coins = self.truth[rows], self.coins(rows)
            return play(self.mechanism, self.market, truth, reports, self.settlement, coins)

    def coins(self, rows: Ints) -> Ints:
        return self.coin + self.first + rows

    def new_runner(self) -> LieRunner:
        """Make a runner whose mechanism remembers no earlier lie."""
        sessions = self.truth, self.reports, self.first, self.coin
        return LieRunner(self.mechanism, self.market, *sessions)

    runner = cached_property(new_runner)

    @cached_property
    def played(self) -> Outcomes:
        """The sessions as `play` gives them. A routing rule keeps their curves for the lies."""
        is_rule = isinstance(self.mechanism, RoutingRule)
        return (replace(self, mechanism=self.runner.mechanism) if is_rule else self).play()

    @cached_property
    def judged(self) -> Ints:
        """The sessions with no unbounded payment. A gain over infinity means nothing."""
        return np.flatnonzero(~self.played.unbounded)

    @cached_property
    def in_use(self) -> int:
        """How many judged sessions used a relay. None do if no relay may lie."""
        used = self.played.awards.share[self.judged].any(axis=1)
        return int(used.sum()) if len(self.relays) else 0

    def gain_tolerance(self, row: Ints | int, cost: Floats, profit: Floats) -> Floats:
        """The least gain that counts in these sessions, for relays with such costs and profits."""
        return gain_tolerance(self._cost_scale[row], cost, profit, grids.widest(self.market))

    @cached_property
    def _cost_scale(self) -> Floats:
        # Steering a session's costs to 0 must not shrink the scale.
        scale = cost_scale(np.maximum(self.truth.cost, self.types.cost.mean(axis=0)))
        return np.where(scale > 0, scale, grids.widest(self.market))

    def prohibitive_cost(self, liars: Lies) -> Floats:
        """For each of some truthful reports, a cost that is dearer than any route."""
        return grids.prohibitive_cost(self.market, self.reports)[liars.row] + 2 * liars.cost

    def type_of(self, row: int, relay: int) -> Report:
        return Report(float(self.truth.cost[row, relay]), float(self.truth.capacity[row, relay]))

    def report_of(self, row: int, relay: int) -> Report:
        return Report(
            float(self.reports.cost[row, relay]), float(self.reports.capacity[row, relay])
        )

    def truths(self, row: Ints, relay: Ints) -> Lies:
        """The truthful reports of these relays in these sessions."""
        return Lies(row, relay, self.truth.cost[row, relay], self.truth.capacity[row, relay])

    @property
    def shared(self) -> Ints:
        """The relays that may lie, and whose owner has others too."""
        return self.relays[self.market._has_partner[self.relays]]

    def chosen(self, origin: str) -> "Sample":
        """The same sessions, marked as chosen in this way and so not counted."""
        return replace(self, counted=False, origin=origin)

    def apart(self) -> "Sample":
        """The same sessions, had each relay owned itself."""
        if not (self.market.owners and len(self.shared)):
            return self
        return replace(self, market=self.market._apart, owned=self.market)

    def with_owners(self) -> "Sample":
        return replace(self, market=self.owned or self.market, owned=None)

    def session(self, row: int) -> "Sample":
        rows = np.array([row])
        truth, reports = self.truth[rows], self.reports[rows]
        return replace(self, truth=truth, reports=reports, first=self.first + row, focus=None)

    def repeated(self, coin: int, count: int) -> "Sample":
        """The first session, under so many coins from this one on."""
        rows = np.zeros(count, int)
        truth, reports = self.truth[rows], self.reports[rows]
        return replace(self, truth=truth, reports=reports, coin=coin - self.first, focus=None)

    def with_type(self, relay: int, truth: Report) -> "Sample":
        """The first session, had one relay been of this type and reported it."""
        change = Lies.of(0, relay, *truth)
        return replace(self, truth=change.told_in(self.truth), reports=change.told_in(self.reports))

    def narrowed(self, row: int, groups: Sequence[tuple[int, ...]]) -> tuple["Sample", Ints]:
        """One session, on a part of the market that serves any of these groups, and its relays.

        Whatever one group reports, the routes and its own payments are as on the whole market.
        """
        session = self.session(row)
        if self.runner.parts is None:
            return session, np.arange(len(self.market.network.relays))
        part = self.runner.parts.cut(row, groups)
        truth, reports, types = map(part.of, (session.truth, session.reports, self.types))
        liars = np.flatnonzero(np.isin(part.relays, self.relays))
        return replace(
            session, market=part.market, truth=truth, reports=reports, types=types, relays=liars
        ), part.relays

    def telling(self, reports: Mapping[str, Report]) -> "Sample":
        """The first session, had some relays made these reports."""
        reported = self.reports[np.zeros(1, int)]
        for name, report in reports.items():
            relay = self.market.network.relay_index(name)
            reported.cost[0, relay], reported.capacity[0, relay] = report
        return replace(self, truth=self.truth[:1], reports=reported)


@dataclass(frozen=True)
class Deviation:
    """Some `lies`, told in the one session of `sample`, and their `gain`.

    A lie that changes the network is told in `changed`, where the liars stand in for the `actor`.
    """

    sample: Sample
    lies: Mapping[str, Report]
    gain: float
    actor: str = ""
    changed: Sample | None = None
    arrangement: str = ""

    def __post_init__(self) -> None:
        market = (self.changed or self.sample).market
        if market.tick:
            after, index = self.after, market.network.index
            told = {name: after.report_of(0, index[name]) for name in self.lies}
            object.__setattr__(self, "lies", told)

    @property
    def before(self) -> Sample:
        """The session in which the liars tell the truth."""
        sample, index = self.sample, self.sample.market.network.index
        names = [self.actor] if self.changed else self.lies
        return sample.telling({name: sample.type_of(0, index[name]) for name in names})

    @property
    def after(self) -> Sample:
        """The session in which they lie."""
        return (self.changed or self.sample).telling(self.lies)
