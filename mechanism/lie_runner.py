"""Trying lies: what one relay would have got with another report, all else the same."""

from dataclasses import dataclass, fields

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints, join
from truthpath.mechanism.errors import sessions_numbered
from truthpath.mechanism.interface import Lies, Mechanism
from truthpath.mechanism.kernels.state import SLACK
from truthpath.mechanism.market import Market, Profiles
from truthpath.mechanism.session import deliver
from truthpath.mechanism.settlement import Settlement, settle

BATCH_CELLS = 1 << 18  # sessions × relays that are held at once


def batch_size(market: Market) -> int:
    return max(1, BATCH_CELLS // len(market.network.nodes))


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

    def through(self, room: Floats) -> "LiarOutcomes":
        """The same awards, had the liar's true capacity been this share of the demand."""
        forwarded = np.where(self.arrived > room + SLACK, room, self.arrived)
        return LiarOutcomes(self.placed, self.share, self.payment, self.arrived, forwarded)

    def settled(self, settlement: Settlement) -> Floats:
        return settle(settlement, self.payment, self.share, self.arrived, self.forwarded)

    def profit(self, true_cost: Floats | float, settlement: Settlement) -> Floats:
        return self.settled(settlement) - true_cost * self.forwarded


class LieRunner:
    """Runs a mechanism on lies told in given sessions, where the others' reports stay put."""

    def __init__(
        self, mechanism: Mechanism, market: Market, truth: Profiles, reports: Profiles | None = None
    ) -> None:
        self.mechanism, self.market, self.truth = mechanism._for_lies(), market, truth
        self.reports = truth if reports is None else reports
        self.tried = 0
        self._own = mechanism._own_awards(market, self.reports)
        self._overstated = np.asarray((self.reports.capacity > truth.capacity).any(axis=1))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return LieRunner, (self.mechanism, self.market, self.truth, self.reports)

    def run(self, lies: Lies) -> LiarOutcomes:
        self.tried += len(lies)
        if self._own is None:
            return self._run_whole(lies)
        placed, share, payment = self._own(lies)
        room = self.truth.capacity[lies.row, lies.relay] / self.market.demand
        found = LiarOutcomes(placed, share, payment, share.copy(), share).through(room)
        # The liar's own award is enough only if nobody else can drop traffic before it.
        exposed = self._overstated[lies.row] & (share > 0)
        if exposed.any():
            whole = self._run_whole(lies[exposed])
            found.arrived[exposed], found.forwarded[exposed] = whole.arrived, whole.forwarded
        return found

    def profit(self, lies: Lies, settlement: Settlement) -> Floats:
        return self.run(lies).profit(self.truth.cost[lies.row, lies.relay], settlement)

    def _run_whole(self, lies: Lies) -> LiarOutcomes:
        size = batch_size(self.market)
        starts = range(0, max(len(lies), 1), size)
        return join([self._run_batch(lies[at : at + size]) for at in starts])

    def _run_batch(self, lies: Lies) -> LiarOutcomes:
        with sessions_numbered(lambda lie: lies.row[lie]):
            awards = self.mechanism._awards(self.market, lies.told_in(self.reports), lies.relay)
        delivery = deliver(self.market, awards, self.truth[lies.row])
        own = np.arange(len(lies)), lies.relay
        return LiarOutcomes(
            awards.placed,
            awards.share[own],
            awards.payment[own],
            delivery.arrived[own],
            delivery.forwarded[own],
        )
