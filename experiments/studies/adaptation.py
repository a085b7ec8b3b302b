"""Price, regret and distance from the truth, as relays adapt."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from truthpath.agents.fixed import Truthful
from truthpath.agents.model import RelayModel
from truthpath.agents.world import World, stream
from truthpath.deviations.expected import BestResponses
from truthpath.deviations.runner import LieRunner
from truthpath.experiments.results.estimates import RunningMean
from truthpath.experiments.results.progress import Progress, silent
from truthpath.experiments.sessions import Mechanisms, check_sessions
from truthpath.mechanism.catalogue import as_mechanisms
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.session import batch_size
from truthpath.scenarios.loading import load_scenario

RIVAL_SESSIONS = 300  # at the end of a period, whose reports a relay's own are judged against
JUDGED_RELAYS, JUDGED_REPORTS = 10, 240  # in a period; the reports are shared among the relays
MEANS = ("price", "cost", "routed", "delivered", "distance", "overstated")


def adaptation(
    scenario: Any,
    mechanisms: Mechanisms = None,
    *,
    sessions: int = 10_000,
    periods: int = 10,
    seed: int = 0,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Play the scenario's strategies, and return a row for each mechanism and period.

    `session` is the period's last. `price`, `cost`, `routed` and `delivered` are as in `run`. The
    rest are means over the relays that do not play `truthful`, or over all if there are none:
    `regret` is the expected profit in a session that a better report would have added, `distance`
    the gap between reported and true cost, and `overstated` the share of capacities overstated.

    >>> changes = {"relays.A.strategy": "fixed(3)"}
    >>> table = adaptation(load_scenario("two-relays", changes), "lpp", sessions=4, periods=2)
    >>> table[["session", "price", "regret", "distance"]].values.tolist()
    [[2.0, 3.0, 0.0, 1.0], [4.0, 3.0, 0.0, 1.0]]
    """
    check_sessions(sessions)
    if periods < 1:
        raise InputError(f"periods is {periods}; it must be 1 or more")
    world, chosen, rows = load_scenario(scenario).world(seed), as_mechanisms(mechanisms), []
    for number, mechanism in enumerate(chosen):
        for row in follow(world, mechanism, sessions, min(periods, sessions)):
            rows.append({"mechanism": mechanism.name} | row)
            progress(mechanism.name, (number + row["session"] / sessions) / len(chosen))
    return pd.DataFrame(rows)


def follow(
    world: World, mechanism: Mechanism, sessions: int, periods: int
) -> Iterator[dict[str, Any]]:
    """One model's row for each period."""
    model = RelayModel(world, mechanism, collect=False)
    relays = [n for n, each in enumerate(world.strategies) if not isinstance(each, Truthful)]
    relays = relays or list(range(len(world.strategies)))
    size = min(batch_size(world.market), RIVAL_SESSIONS)
    rng = stream(world.seed, world.run, "regret")
    for period in range(1, periods + 1):
        end, tallies = sessions * period // periods, {name: RunningMean() for name in MEANS}
        while left := end - model.sessions:
            outcomes = model.advance(left % size or size)  # so that the last batch is a full one
            for name, values in _observed(outcomes, relays).items():
                tallies[name].add(values.astype(float))
        means = {name: tally.mean for name, tally in tallies.items()}
        judged = rng.permutation(relays)[:JUDGED_RELAYS].tolist()
        yield {"session": end, **means, "regret": _regret(model, outcomes, judged)}


def _observed(outcomes: Outcomes, relays: list[int]) -> dict[str, Any]:
    truth, reports = outcomes.truth, outcomes.reports
    return {
        "price": outcomes.price,
        "cost": outcomes.cost[outcomes.routed],
        "routed": outcomes.routed,
        "delivered": outcomes.delivery.delivered,
        "distance": np.abs(reports.cost - truth.cost)[:, relays],
        "overstated": (reports.capacity > truth.capacity)[:, relays],
    }


def _regret(model: RelayModel, outcomes: Outcomes, relays: list[int]) -> float:
    """Each report is judged against many sessions, since the relay could not see its rivals'."""
    rows = np.flatnonzero(~outcomes.unbounded)
    if not (len(rows) and relays):
        return math.nan
    truth, reports, regret = outcomes.truth[rows], outcomes.reports[rows], RunningMean()
    judged = slice(-math.ceil(JUDGED_REPORTS / len(relays)), None)
    for relay in relays:
        rivals = Profiles(reports.cost, reports.capacity.copy())
        rivals.capacity[:, relay] = truth.capacity[:, relay]  # lets the runner take its quick way
        runner = LieRunner(model.mechanism, model.market, truth, rivals)
        responses = BestResponses(runner, relay, model.world.settlement)
        cost = truth.cost[judged, relay]
        told = reports.cost[judged, relay], reports.capacity[judged, relay]
        earned, (*_, best) = responses.profit(cost, *told), responses.best(cost)
        finite = np.isfinite(best) & np.isfinite(earned)
        missed = best[finite] - earned[finite]
        counts = missed > responses.tolerance(cost[finite], earned[finite])
        regret.add(np.where(counts, missed, 0.0))
    return regret.mean
