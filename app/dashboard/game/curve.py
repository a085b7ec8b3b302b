"""A relay's profit as one part of its report moves, and the range over which it can move."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from truthpath.deviations.groups import profits
from truthpath.deviations.lines import SAME, Axis, trace
from truthpath.deviations.sample import Sample
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Market, Report
from truthpath.mechanism.priors import span

AXES: tuple[Axis, ...] = ("cost", "capacity")
GRID, HALVINGS = 25, 6  # which puts a jump within a pixel or so


class Dial(NamedTuple):
    """Reports from 0 to `top`. Where the truth is unlimited, the top stands for it."""

    truth: float
    top: float
    tick: float | None = None

    @property
    def step(self) -> float:
        notch = 10.0 ** math.floor(math.log10(self.top / 100))
        return self.tick * max(round(notch / self.tick), 1) if self.tick else notch

    def position(self, value: float) -> float:
        return min(value, self.top)

    def value(self, position: float) -> float:
        """The notch nearest the truth is the truth, or a drag could never get back to it."""
        return self.truth if abs(position - self.position(self.truth)) < self.step / 2 else position


def dials(market: Market, relay: str, truth: Report, told: Report) -> dict[Axis, Dial]:
    """Cost runs a little past the prior's top, and capacity well past the demand."""
    cost = 1.2 * max(span(market.priors[relay])[1], truth.cost) or 1.0
    capacity = 2 * max(market.demand, truth.capacity if truth.capacity < math.inf else 0)
    tops, ticks = (cost, capacity), (market.tick, None)
    return {
        axis: Dial(real, max(float(f"{top:.2g}"), said if said < math.inf else 0), tick)
        for axis, real, said, top, tick in zip(AXES, truth, told, tops, ticks, strict=True)
    }


@dataclass(frozen=True)
class ProfitCurve:
    """The mechanism's answer to each of some reports, in rising order, and whether it `drew`."""

    report: Floats
    share: Floats
    payment: Floats
    profit: Floats
    drew: bool = False

    @property
    def pay_follows_report(self) -> bool:
        """Whether the payment ever rises with the report while the share stays the same."""
        same = np.isclose(self.share[1:], self.share[:-1], rtol=SAME, atol=0)
        return bool(np.any(same & (self.payment[1:] > self.payment[:-1] * (1 + SAME))))


def profit_curve(sample: Sample, told: Report, axis: Axis, dial: Dial) -> ProfitCurve:
    """Move one dial of the first of the sample's relays. The profit is the sum over them all."""
    relay, rule = sample.relays[0], sample.settlement

    def probe(_line: Ints, reports: Floats) -> Floats:
        lies = Lies.of(0, relay, **told._asdict() | {axis: reports})
        outcomes = sample.runner.run(lies)
        profit = outcomes.profit(sample.truth.cost[0, relay], rule)
        if len(sample.relays) > 1:
            both = np.column_stack([lies.cost, lies.capacity])
            profit = profits(sample, lies.relay[:, None], both[:, None])[:, sample.relays].sum(1)
        return np.column_stack([outcomes.share, outcomes.settled(rule), profit])

    grid = np.append(np.linspace(0, dial.top, GRID), dial.position(dial.truth))
    points = trace(probe, grid[np.newaxis], HALVINGS)
    share, payment, profit = points.answer[points.order].T
    return ProfitCurve(points.place[points.order], share, payment, profit, sample.runner.drew)
