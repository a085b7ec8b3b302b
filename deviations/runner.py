"""Running lies: what one relay would have got with another report, all else the same."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints, join
from truthpath.mechanism.award import Awards
from truthpath.mechanism.chance import Rehearsal
from truthpath.mechanism.errors import InputError, sessions_numbered
from truthpath.mechanism.interface import Lies, Mechanism
from truthpath.mechanism.kernels.state import SLACK
from truthpath.mechanism.market import Market, Profiles
from truthpath.mechanism.memory import own_copy
from truthpath.mechanism.rule_lies import RuleForLies
from truthpath.mechanism.session import batch_size, deliver
from truthpath.mechanism.settlement import Settlement, settle
from truthpath.mechanism.submarket import submarkets


@dataclass(frozen=True)
class LiarOutcomes:
    """The liar's part of the outcome, for each of some lies. `payment` is as awarded."""

    placed: Bools
    share: Floats
    payment: Floats
    arrived: Floats
    forwarded: Floats

    def __getitem__(self, which: slice | Ints | Bools) -> "LiarOutcomes":
        return LiarOutcomes(*(getattr(self, field.name)[which] for field in fields(self)))

    def through(self, capacity: Floats) -> "LiarOutcomes":
        """The same awards, had the liar's true `capacity` been this share of the demand."""
        forwarded = np.where(self.arrived > capacity + SLACK, capacity, self.arrived)
        return LiarOutcomes(self.placed, self.share, self.payment, self.arrived, forwarded)

    def settled(self, settlement: Settlement) -> Floats:
        return settle(settlement, self.payment, self.share, self.arrived, self.forwarded)

    def profit(self, true_cost: Floats | float, settlement: Settlement) -> Floats:
        return self.settled(settlement) - true_cost * self.forwarded


NO_LIES = Lies(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0))
NO_OUTCOMES = LiarOutcomes(np.empty(0, bool), *np.empty((4, 0)))


@dataclass(frozen=True)
class LieLog:
    """What a search returns: every lie that it ran, and the outcome of each.

    `unlimited` has one example of each lie whose gain it found to grow without limit. `refused`
    counts the extreme reports on which the mechanism failed.
    """

    lies: Lies = NO_LIES
    outcomes: LiarOutcomes = NO_OUTCOMES
    unlimited: Lies = NO_LIES
    refused: int = 0

    def __len__(self) -> int:
        return len(self.lies)

    @classmethod
    def joined(cls, *logs: "LieLog") -> "LieLog":
        parts = [cls(), *logs]
        return cls(
            join([part.lies for part in parts]),
            join([part.outcomes for part in parts]),
            join([part.unlimited for part in parts]),
            sum(part.refused for part in parts),
        )


class LieRunner:
    """Runs a mechanism on lies told in given sessions, where the others' reports stay put.

    `first` counts the sessions before these, so that an error names the right one. Session
    number `n` has the coin `coin + n`, and `drew` says whether the mechanism has needed one.
    Where the market has a tick, every cost is rounded to it. If lies can be run on small
    parts of the market, `parts` cuts them out.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        market: Market,
        truth: Profiles,
        reports: Profiles | None = None,
        first: int = 0,
        coin: int = 0,
    ) -> None:
        self.mechanism = own_copy(mechanism)._for_lies()
        self.market, self.first, self.coin, self.drew = market, first, coin, False
        self.truth = market._rounded(truth)
        self.reports = self.truth if reports is None else market._rounded(reports)
        self.parts = submarkets(mechanism, market, self.reports)
        self._own_awards = (
            self.parts.own_awards if self.parts else mechanism._own_awards(market, self.reports)
        )
        self._overstated = np.asarray((self.reports.capacity > truth.capacity).any(axis=1))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        sessions = self.truth, self.reports, self.first, self.coin
        return LieRunner, (self.mechanism, self.market, *sessions)

    def rounded(self, lies: Lies) -> Lies:
        """The lies as they are told, with their costs on the market's ticks."""
        if self.market.tick is None:
            return lies
        return replace(lies, cost=self.market._on_ticks(lies.cost, lies.relay))

    def run(self, lies: Lies) -> LiarOutcomes:
        """Award and deliver each lie's session, and return the liar's part of the outcome."""
        if self.market.tick is None:
            return self._run(lies)
        lies = self.rounded(lies)
        told = np.column_stack([lies.row, lies.relay, lies.cost, lies.capacity])
        _, distinct, each = np.unique(told, axis=0, return_index=True, return_inverse=True)
        return self._run(lies[distinct])[each.ravel()]

    def _run(self, lies: Lies) -> LiarOutcomes:
        with sessions_numbered(lambda row: self.first + row):
            if self._own_awards is None:
                return self._run_whole(lies)
            placed, share, payment = self._own_awards(lies)
            capacity = self.truth.capacity[lies.row, lies.relay] / self.market.demand
            found = LiarOutcomes(placed, share, payment, share.copy(), share).through(capacity)
            # The liar's own award is enough only if nobody else can drop traffic before it.
            exposed = self._overstated[lies.row] & (share > 0)
            if exposed.any():
                whole = self._run_whole(lies[exposed])
                found.arrived[exposed], found.forwarded[exposed] = whole.arrived, whole.forwarded
            return found

    def unmoved(self, lies: Lies, claims: Floats, among: Bools) -> Bools:
        """Which claims seem to leave a lie's award as it is; see `RuleForLies.unmoved`.

        Only a routing rule has any. Its payment costs many calls, and its routes only one.
        """
        found = np.zeros(claims.shape, bool)
        if self.drew or not (among.any() and isinstance(self.mechanism, RuleForLies)):
            return found
        size, some = batch_size(self.market), np.flatnonzero(among.any(axis=1))
        with Rehearsal() as rehearsal, np.errstate(all="ignore"), suppress(InputError):
            for part in np.split(some, range(size, len(some), size)):
                asked = self.rounded(lies[part]), claims[part], among[part]
                found[part] = self.mechanism.unmoved(self.market, self.reports, *asked)
        self.drew = rehearsal.drew
        return found & (not self.drew)

    def profit(self, lies: Lies, settlement: Settlement) -> Floats:
        return self.run(lies).profit(self.truth.cost[lies.row, lies.relay], settlement)

    def _run_whole(self, lies: Lies) -> LiarOutcomes:
        size = batch_size(self.market)
        starts = range(0, max(len(lies), 1), size)
        return join([self._run_batch(lies[start : start + size]) for start in starts])

    def _run_batch(self, lies: Lies) -> LiarOutcomes:
        with sessions_numbered(lambda lie: lies.row[lie]):
            awards = self._awards(lies)
        delivery = deliver(self.market, awards, self.truth[lies.row])
        liar = np.arange(len(lies)), lies.relay
        return LiarOutcomes(
            awards.placed,
            awards.share[liar],
            awards.payment[liar],
            delivery.arrived[liar],
            delivery.forwarded[liar],
        )

    def _awards(self, lies: Lies) -> Awards:
        asked = self.market, self.reports, lies
        if not self.drew:  # once it has, a rehearsal could spoil what the mechanism keeps for lies
            with Rehearsal() as rehearsal:
                awards = self.mechanism._lie_awards(*asked)
            self.drew = rehearsal.drew
        if self.drew:
            return self.mechanism._lie_awards(*asked, self.coin + self.first + lies.row)
        return awards


class Recorder:
    """One search's own way to a runner. It keeps all that the search ran, for the search to return.

    A lie that pays is then judged whatever the search ran it for.
    """

    def __init__(self, runner: LieRunner) -> None:
        self._runner = runner
        self._parts: list[LieLog] = []

    def run(self, lies: Lies) -> LiarOutcomes:
        outcomes = self._runner.run(lies)
        self._parts.append(LieLog(self._runner.rounded(lies), outcomes))
        return outcomes

    def profit_if_accepted(self, lies: Lies, true_cost: Floats, settlement: Settlement) -> Floats:
        """Run reports that a sound mechanism may refuse, or that may overflow its arithmetic.

        One on which it fails is counted as refused, and has a profit of minus infinity.
        """
        try:
            with np.errstate(all="ignore"):
                return self.run(lies).profit(true_cost, settlement)
        except InputError:
            if len(lies) == 1:
                self._parts.append(LieLog(refused=1))
                return np.array([-np.inf])
        halves = slice(len(lies) // 2), slice(len(lies) // 2, None)
        return np.concatenate(
            [self.profit_if_accepted(lies[half], true_cost[half], settlement) for half in halves]
        )

    @property
    def log(self) -> LieLog:
        return LieLog.joined(*self._parts)
