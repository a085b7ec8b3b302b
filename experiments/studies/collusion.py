"""What the best pair of relays can gain together, session by session."""

import math
from itertools import product

from truthpath.agents.world import Draws
from truthpath.experiments.audits.pipeline import audit
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import (
    Cells,
    Effort,
    GridPoint,
    cell,
    run_seed,
    scenario_at,
)
from truthpath.scenarios.loading import load_scenario

PATHS, RELAYS_PER_PATH = (2, 3, 5), 2  # few enough relays for the audit to try every pair
MECHANISMS = ("vcg", "lpp")
SESSIONS_PER_AUDITED = 25  # of the paper's, since an audit runs the mechanism thousands of times


def cells(effort: Effort) -> Cells:
    sessions = max(effort.sessions // SESSIONS_PER_AUDITED, effort.runs)
    for mechanism, paths in product(MECHANISMS, PATHS):
        point = {"paths": paths, "relays_per_path": RELAYS_PER_PATH, "mechanism": mechanism}
        yield cell(point, sessions, collude, effort.seed)


def collude(point: GridPoint, seed: int, run: int) -> list[Row]:
    """Audit one session with its costs fixed, so that the witness is that session's.

    A gain with no limit is counted apart.
    """
    scenario, mechanism = scenario_at(point), point["mechanism"]
    world = scenario.world(run_seed(seed, run, "collusion"))
    costs = zip(world.market.network.relays, Draws(world).truth(1).cost[0].tolist(), strict=True)
    session = load_scenario(scenario, {f"relays.{name}.cost": cost for name, cost in costs})
    found = audit(session, mechanism, seed=world.seed, coalitions=2, interim=False)
    alone, pair = found[mechanism]["joint_ic"], found[mechanism]["pair_ic"]
    witness, unlimited = pair.witness, pair.max_gain == math.inf
    before, after = (witness.truthful_price, witness.price) if witness else (1.0, 1.0)
    row = {
        "pays_alone": alone.violated,
        "pays": pair.violated,
        "both_gain": witness is not None and witness.both_gain,
        "unlimited": unlimited,
        "gain": math.nan if unlimited else pair.max_gain,
        "price_rise": after / before - 1 if before and after and not unlimited else math.nan,
    }
    return [{name: float(value) for name, value in row.items()}]


def tables(runs: Runs) -> Tables:
    shares = "pays_alone", "pays", "both_gain", "unlimited"
    rows = runs.summary(("paths", "relays_per_path", "mechanism"), ("gain", "price_rise"), shares)
    return {"collusion": [row | {"sessions": runs["run"].nunique()} for row in rows]}
