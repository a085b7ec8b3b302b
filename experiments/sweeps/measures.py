"""What a sweep measures in its sessions. Memory does not grow with their number."""

import math
from dataclasses import dataclass

import numpy as np

from truthpath.deviations.tolerance import ROUNDING
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.results.estimates import RunningMean
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.outcome import Outcomes

PERCENTILES = {f"honest_profit_p{percent}": percent for percent in (5, 25, 50, 75, 95)}
MOST_KEPT = 20_000  # honest profits, from which the percentiles are taken


@dataclass(frozen=True)
class Comparison:
    """Sessions with their deviators, and what those would have earned with everyone truthful.

    `deviators` and `truthful_profit` have a row for each session and a column for each deviator.
    """

    honest: Outcomes
    outcomes: Outcomes
    deviators: Ints
    truthful_profit: Floats
    baseline_price: Floats

    @classmethod
    def of(
        cls, honest: Outcomes, outcomes: Outcomes, groups: Ints, baseline_price: Floats
    ) -> "Comparison":
        """`outcomes` has the `honest` sessions again for each row of `groups` in turn."""
        deviators = np.repeat(groups, len(honest), axis=0)
        session = np.tile(np.arange(len(honest)), len(groups))
        truthful_profit = honest.profit[session[:, None], deviators]
        return cls(honest, outcomes, deviators, truthful_profit, baseline_price)

    def own(self, values: Floats) -> Floats:
        """The deviators' part of a table that has a column for each relay."""
        return np.take_along_axis(values, self.deviators, axis=1)


class Gains:
    """Deviators' profits against their truthful ones. Unlimited ones are counted, not compared."""

    def __init__(self) -> None:
        self.anyone_lies = False
        self._profit, self._truthful, self._gain = RunningMean(), RunningMean(), RunningMean()
        self._unsettled, self._lied, self._dropped = RunningMean(), RunningMean(), RunningMean()
        self._overstated, self._most = RunningMean(), -math.inf

    def add(self, comparison: Comparison) -> None:
        outcomes, own = comparison.outcomes, comparison.own
        cost, forwarded = own(outcomes.truth.cost), own(outcomes.delivery.forwarded)
        false_cost = own(outcomes.reports.cost) != cost
        claimed, capacity = own(outcomes.reports.capacity), own(outcomes.truth.capacity)
        self._lied.add((false_cost | (claimed != capacity)).astype(float))
        self._overstated.add((~false_cost & (claimed > capacity)).astype(float))
        self._dropped.add(own(outcomes.delivery.arrived) - forwarded)

        truthful, profit = comparison.truthful_profit, own(outcomes.profit)
        gain = _gain(profit, truthful, cost)
        judged = ~np.isnan(gain)
        self._gain.add(gain)
        self._profit.add(profit[judged])
        self._truthful.add(truthful[judged])
        self._most = max(self._most, float(gain[judged].max(initial=-math.inf)))
        paid_as_awarded = own(outcomes.awards.payment) - cost * forwarded
        self._unsettled.add(_gain(paid_as_awarded, truthful, cost))

    def row(self) -> Row:
        row = {"gain": 0.0, "max_gain": 0.0, "unjudged": 0.0}
        if self.anyone_lies:
            row = {
                "gain": self._gain.mean,
                "max_gain": self._most if self._gain.count else math.nan,
                "unjudged": 1 - self._gain.count / self._lied.count,
            }
        return row | {
            "profit": self._profit.mean,
            "truthful_profit": self._truthful.mean,
            "lied": self._lied.mean if self._lied.count else 0.0,
            "overstated": self._overstated.mean if self._overstated.count else 0.0,
            "dropped": self._dropped.mean if self._dropped.count else 0.0,
            "unsettled_gain": self._unsettled.mean,
        }


def _gain(profit: Floats, truthful: Floats, cost: Floats) -> Floats:
    """The difference, without what is only rounding. It is NaN where either is unlimited."""
    stake = np.abs(profit) + np.abs(truthful) + cost
    gain = np.subtract(profit, truthful, out=np.full(stake.shape, math.nan), where=stake < math.inf)
    return np.where(np.abs(gain) <= ROUNDING * stake, 0.0, gain)


class HonestProfits:
    """The least profit of any relay that told the truth, and the spread of those that carried."""

    def __init__(self) -> None:
        self._least = self._least_undisturbed = math.nan
        self._kept, self._seen, self._stride = np.empty(0), 0, 1

    def add(self, comparison: Comparison) -> None:
        outcomes, delivery = comparison.outcomes, comparison.outcomes.delivery
        profits = _honest_profits(outcomes)
        in_each_session = np.fmin.reduce(profits, axis=1, initial=math.nan)
        self._least = _least(in_each_session, self._least)
        self._keep(profits[(delivery.forwarded > 0) & np.isfinite(profits)])

        # A session is disturbed if an overstater drops traffic in it. Truthful ones never are.
        own = comparison.own
        overstates = own(outcomes.reports.capacity) > own(outcomes.truth.capacity)
        disturbed = (overstates & (own(delivery.arrived) > own(delivery.forwarded))).any(axis=1)
        for undisturbed in (in_each_session[~disturbed], _honest_profits(comparison.honest)):
            self._least_undisturbed = _least(undisturbed, self._least_undisturbed)

    def _keep(self, profits: Floats) -> None:
        """Keep one profit in every `_stride`, and double that whenever there are too many."""
        first = -self._seen % self._stride
        self._kept = np.concatenate([self._kept, profits[first :: self._stride]])
        self._seen += len(profits)
        while len(self._kept) > MOST_KEPT:
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    def row(self) -> Row:
        kept = self._kept if len(self._kept) else [math.nan]
        spread = {name: float(np.percentile(kept, at)) for name, at in PERCENTILES.items()}
        return {
            "least_honest_profit": self._least,
            "least_undisturbed_profit": self._least_undisturbed,
            **spread,
        }


def _honest_profits(outcomes: Outcomes) -> Floats:
    """Each relay's profit in each session, without rounding; NaN where it lied."""
    truth, told, profit = outcomes.truth, outcomes.reports, outcomes.profit
    honest = (told.cost == truth.cost) & (told.capacity == truth.capacity)
    return np.where(honest, np.where(np.abs(profit) <= ROUNDING * truth.cost, 0.0, profit), np.nan)


def _least(values: Floats, so_far: float) -> float:
    return float(np.fmin.reduce(values, axis=None, initial=so_far))


class Saving:
    """The part of the baseline's price that is saved, over the sessions that both priced."""

    def __init__(self) -> None:
        self._price, self._baseline, self._sessions = RunningMean(), RunningMean(), 0

    def add(self, comparison: Comparison) -> None:
        price, baseline = comparison.outcomes.price, comparison.baseline_price
        both = ~np.isnan(price) & ~np.isnan(baseline)
        self._price.add(price[both])
        self._baseline.add(baseline[both])
        self._sessions += len(price)

    def row(self) -> Row:
        saving = 1 - self._price.mean / self._baseline.mean if self._baseline.mean else math.nan
        return {
            "saving": 0.0 if abs(saving) <= ROUNDING else saving,
            "compared": self._price.count / self._sessions,
        }
