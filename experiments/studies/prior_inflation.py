"""Priors learned from reports: whether inflating games them."""

from itertools import product

from truthpath.agents.fixed import Inflate
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.studies.prior_history import SIZE
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import Cells, Effort, GridPoint, cell, scenario_at
from truthpath.experiments.sweeps.trial import StrategyTrial
from truthpath.mechanism.catalogue import as_mechanism

FACTORS = (1.1, 1.25, 1.5, 2)
WINDOW = 25  # short beside a run, so that most of its sessions see the inflated prior
GAMED = (("lpp", WINDOW), ("lpp", 0), ("vcg", WINDOW))  # the last two are controls


def cells(effort: Effort) -> Cells:
    for (mechanism, window), factor in product(GAMED, FACTORS):
        point = SIZE | {"mechanism": mechanism, "window": window, "factor": factor}
        yield cell(point, effort.runs // 2 + 1, inflate, effort.sessions, effort.seed)


def inflate(point: GridPoint, sessions: int, seed: int, run: int) -> list[Row]:
    """One relay inflates in every session, against the same sessions with it truthful."""
    scenario = scenario_at({**point, "prior_window": point["window"]})
    mechanism, strategy = as_mechanism(point["mechanism"]), Inflate(point["factor"])
    one_relay = 1 / (point["paths"] * point["relays_per_path"])
    return StrategyTrial(scenario, mechanism, strategy, one_relay, sessions, seed)(run)


def tables(runs: Runs) -> Tables:
    keys = *SIZE, "mechanism", "window", "factor"
    return {"prior-inflation": runs.summary(keys, ("gain", "price"), ("routed",))}
