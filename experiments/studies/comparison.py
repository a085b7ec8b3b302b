"""One piece of a figure: several mechanisms, or several beliefs, on the same sessions."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from truthpath.agents.simulate import simulate
from truthpath.agents.world import World
from truthpath.deviations.tolerance import ROUNDING
from truthpath.experiments.batch.cell import Cell, Row
from truthpath.experiments.results.estimates import RunningMean
from truthpath.experiments.studies.study import Effort, GridPoint, cell, scenario_at
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.catalogue import as_mechanism
from truthpath.mechanism.market import Market
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.priors import Uniform


class Arm(NamedTuple):
    """One side of a comparison: a mechanism, and any changes to the point for it alone."""

    name: str
    mechanism: str
    changes: Mapping[str, Any] = {}


def arms(*mechanisms: str) -> list[Arm]:
    return [Arm(name, name) for name in mechanisms]


def comparison(point: GridPoint, sides: Sequence[Arm], effort: Effort) -> Cell:
    """The first arm is the reference, with which the others' routes are compared."""
    return cell(point, effort.runs, compare, sides, effort.sessions, effort.seed)


def compare(
    point: GridPoint, sides: Sequence[Arm], sessions: int, seed: int, run: int
) -> list[Row]:
    shared = scenario_at(point).world(seed, run)
    worlds = [
        scenario_at({**point, **side.changes}).world(seed, run) if side.changes else shared
        for side in sides
    ]
    return compare_worlds(worlds, sides, sessions)


def compare_worlds(worlds: Sequence[World], sides: Sequence[Arm], sessions: int) -> list[Row]:
    """A row of means for each arm. `price` and `cost` are over the sessions that all priced."""
    played = (
        simulate(world, as_mechanism(side.mechanism), sessions)
        for world, side in zip(worlds, sides, strict=True)
    )
    tallies: list[dict[str, RunningMean]] = [defaultdict(RunningMean) for _ in sides]
    worst = np.full(len(sides), math.nan)
    for batch in zip(*played, strict=True):
        compared = np.all([outcomes.routed for outcomes in batch], axis=0)
        for arm, (outcomes, world) in enumerate(zip(batch, worlds, strict=True)):
            measures = _own(outcomes, compared, world.market)
            measures |= _against(outcomes, batch[0], world.market)
            for name, values in measures.items():
                tallies[arm][name].add(values.astype(float))
            worst[arm] = np.fmax.reduce([worst[arm], *measures["excess"]])
    return [
        {"mechanism": side.name, "worst_excess": most} | {k: v.mean for k, v in own.items()}
        for side, own, most in zip(sides, tallies, worst.tolist(), strict=True)
    ]


def _own(outcomes: Outcomes, compared: Any, market: Market) -> dict[str, Any]:
    routed, placed = outcomes.routed, outcomes.awards.placed
    losing = (outcomes.profit < -ROUNDING * outcomes.truth.cost).any(axis=1)
    return {
        "price": _where(compared, outcomes.price),
        "cost": _where(compared, outcomes.cost),
        "compared": compared,
        "own_price": outcomes.price,
        "own_cost": _where(routed, outcomes.cost),
        "virtual_cost": _where(routed, virtual_cost(outcomes, market)),
        "route_relays": _where(placed, outcomes.awards.share.sum(axis=1)),
        "routed": routed,
        "unroutable": ~placed,
        "unbounded": outcomes.unbounded,
        "loss": losing,
    }


def _against(outcomes: Outcomes, reference: Outcomes, market: Market) -> dict[str, Any]:
    both = outcomes.awards.placed & reference.awards.placed
    differs = (np.abs(outcomes.awards.share - reference.awards.share) > ROUNDING).any(axis=1)
    excess = virtual_cost(outcomes, market) / _where(both, virtual_cost(reference, market)) - 1
    return {
        "differs": _where(both, differs),
        "blocked": _where(reference.awards.placed, ~outcomes.awards.placed),
        "dearer": _where(~np.isnan(excess), excess > ROUNDING),
        "excess": np.where(np.abs(excess) <= ROUNDING, 0.0, excess),
    }


def virtual_cost(outcomes: Outcomes, market: Market) -> Floats:
    """Each route's, from ξ(c) = 2c − v and not from the mechanisms' tables. NaN unless uniform."""
    priors = (market.priors[name] for name in market.network.relays)
    low = np.array([prior.low if isinstance(prior, Uniform) else math.nan for prior in priors])
    return np.asarray((outcomes.awards.share * (2 * outcomes.truth.cost - low)).sum(axis=1))


def _where(chosen: Any, values: Any) -> Floats:
    return np.where(chosen, values, math.nan)
