"""Lies over time against LPP, under each way of learning its priors from reports."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from truthpath.agents.catalogue import as_strategy
from truthpath.experiments.audits.over_time.policies import Policy
from truthpath.experiments.audits.over_time.runs import PairedRuns
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.results.estimates import estimate
from truthpath.experiments.studies.claims import NONE, Check, Claim, Claims, Need
from truthpath.experiments.studies.prior_history import SIZE
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import (
    Cells,
    Effort,
    GridPoint,
    cell,
    run_seed,
    scenario_at,
)
from truthpath.mechanism.award import Award
from truthpath.mechanism.catalogue import as_mechanism
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market, Report
from truthpath.mechanism.outcome import Outcome
from truthpath.mechanism.priors import Empirical

ORDER = 12
WINDOW, CEILING = 25, 2  # the ceiling is the highest true cost
OWN, OTHERS = "own reports", "the others' reports"
WAYS: dict[str, GridPoint] = {
    "given": {},
    OWN: {"prior_window": WINDOW},
    "own reports, clamped": {"prior_window": WINDOW, "above_support": "clamp"},
    "own reports, with a ceiling": {"prior_window": WINDOW, "prior_ceiling": CEILING},
    OTHERS: {},
}
INFLATE, SPIKE = "inflate(1.25)", "spike(cost=200, every=25)"
STRATEGIES = (INFLATE, "spike(cost=4, every=25)", SPIKE, "spike(cost=2000, every=25)")
NO_GAIN = Need(below=NONE.below)


class LearnedFromOthers(Mechanism):
    """LPP, with each relay's prior learned from the latest reports of all the other relays."""

    def __init__(self) -> None:
        self.past: deque[list[float]] = deque(maxlen=WINDOW)

    def award(self, market: Market, reports: Mapping[str, Report]) -> Award:
        if self.past:
            past = np.array(self.past)
            priors = {
                name: Empirical(*np.delete(past, column, axis=1).ravel().tolist())
                for column, name in enumerate(reports)
            }
            market = replace(market, priors=priors)
        return as_mechanism("lpp").award(market, reports)

    def observe(self, market: Market, reports: Mapping[str, Report], outcome: Outcome) -> None:
        self.past.append([report.cost for report in reports.values()])


def cells(effort: Effort) -> Cells:
    for way, keys in WAYS.items():
        point = {**SIZE, "priors": way, **keys}
        yield cell(point, effort.runs, lie, effort.sessions, effort.seed)


def lie(point: GridPoint, sessions: int, seed: int, run: int) -> list[Row]:
    """One relay plays each strategy for a run, beside the truthful run on the same costs."""
    world = scenario_at(point).world()
    mechanism = LearnedFromOthers() if point["priors"] == OTHERS else as_mechanism("lpp")
    liar = world.market.network.relays[0]
    policies = [Policy(liar, as_strategy(each)) for each in STRATEGIES]
    played = PairedRuns(world, mechanism, sessions).play(policies, run_seed(seed, run, "priors"))
    return [
        {"strategy": strategy, "gain": each.gain, "truthful_profit": each.truthful_profit}
        for strategy, each in zip(STRATEGIES, played, strict=True)
    ]


def tables(runs: Runs) -> Tables:
    keys = *SIZE, "priors", "strategy"
    rows = runs.summary(keys, ("gain",), ("truthful_profit",))
    return {"lies-over-time": [row | {"window": WINDOW, "ceiling": CEILING} for row in rows]}


def claims(runs: Runs) -> Claims:
    def check(strategy: str) -> Check:
        gain = estimate(runs.having(priors=OWN, strategy=strategy)["gain"])
        return Check(f"gain a session by {strategy}", gain, NO_GAIN, share=False)

    test = (
        f"One relay of {SIZE['paths']} paths of {SIZE['relays_per_path']} lies to lpp for a run, "
        f"against its truthful run. Each prior is learned from the relay's last {WINDOW} reports."
    )
    yield Claim(
        "Section 3.2",
        "A truthful mechanism can build its priors from past reports.",
        test,
        [check(SPIKE), check(INFLATE)],
        universal=True,
    )
