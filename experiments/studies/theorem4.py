"""Theorem 4: one relay's profit against the capacity that it claims, and the traffic it drops."""

import math
from itertools import product

import numpy as np

from truthpath.agents.simulate import simulate
from truthpath.agents.world import Draws, World
from truthpath.deviations.runner import LieRunner
from truthpath.deviations.tolerance import ROUNDING
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.results.estimates import estimate
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import Cells, Effort, GridPoint, cell, scenario_at
from truthpath.mechanism.catalogue import as_mechanism
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.settlement import Settlement

MECHANISMS = ("mvcg", "mlpp-greedy", "mlpp-exact")
SETTLEMENTS: tuple[Settlement, ...] = ("paper", "none")  # the second is the control
FACTORS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)  # claimed ÷ true capacity

BUSIEST = "the busiest small relay"
SMALL = 0.5  # of the demand, so that a relay can double its claim before the demand limits it
# Figure 7's networks, and the two counterexamples with the relay that breaks the theorem in each.
MARKETS: tuple[GridPoint, ...] = (
    {"example": "hot-zone", "demand": 4, "liar": BUSIEST},
    {"example": "greedy-wide-capacity", "demand": 4, "liar": "D"},
    {"example": "greedy-overstating-pays", "demand": 3, "liar": "J"},
)


def cells(effort: Effort) -> Cells:
    for market, mechanism in product(MARKETS, MECHANISMS):
        point = {**market, "mechanism": mechanism}
        yield cell(point, effort.runs, claim_capacities, effort.sessions, effort.seed)


def claim_capacities(point: GridPoint, sessions: int, seed: int, run: int) -> list[Row]:
    """Let one relay make each claim in the same sessions, while all others tell the truth.

    There is a row for each claim and settlement. A session in which the liar's payment has no
    limit is left out of them all, and `judged` is the share that remains.
    """
    world = scenario_at(point).world(seed, run)
    if point["liar"] == BUSIEST:
        liar = busiest_small_relay(world, sessions)
    else:
        liar = world.market.network.relay_index(point["liar"])
    truth = Draws(world).truth(sessions)
    cost, capacity = truth.cost[:, liar], world.capacities[liar]
    runner = LieRunner(as_mechanism(point["mechanism"]), world.market, truth)
    outcomes = {
        factor: runner.run(Lies.of(np.arange(sessions), liar, cost, factor * capacity))
        for factor in FACTORS
    }
    judged = np.all([np.isfinite(each.payment) for each in outcomes.values()], axis=0)

    rows = []
    for settlement, factor in product(SETTLEMENTS, FACTORS):
        claimed = outcomes[factor][judged]
        profit = claimed.profit(cost[judged], settlement)
        gain = profit - outcomes[1.0][judged].profit(cost[judged], settlement)
        gain[np.abs(gain) <= ROUNDING] = 0.0
        measures = {"profit": profit, "gain": gain, "dropped": claimed.arrived - claimed.forwarded}
        means = {name: estimate(values).mean for name, values in measures.items()}
        rows.append({"settlement": settlement, "factor": factor, "judged": judged.mean()} | means)
    return rows


def busiest_small_relay(world: World, sessions: int) -> int:
    """Of the relays with a small capacity, the one that carries most when all tell the truth.

    One mechanism chooses for all, so that their curves are of the same relay.
    """
    played = simulate(world, as_mechanism("mlpp-exact"), sessions)
    carried = sum(outcomes.awards.share.sum(axis=0) for outcomes in played)
    small = world.capacities <= SMALL * world.market.demand
    return int(np.argmax(np.where(small, carried, -math.inf)))


def tables(runs: Runs) -> Tables:
    keys = "example", "demand", "liar", "mechanism", "settlement", "factor"
    return {"theorem4": runs.summary(keys, ("profit", "gain", "dropped"), ("judged",))}
