"""Relays that try strategies out: which strategies come to carry the traffic."""

from truthpath.experiments.batch.cell import Row
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import Cells, Effort, GridPoint, cell, scenario_at
from truthpath.experiments.try_out import traffic_shares
from truthpath.mechanism.catalogue import as_mechanism

MARKET = {"example": "germany50", "demand": 1.5}  # at this demand VCG has a price
# Each mechanism with its settlement. The first and the last are controls, where lies should pay.
ARMS = (
    ("pay-as-bid", "paper"),
    ("vcg", "paper"),
    ("lpp", "paper"),
    ("mlpp-greedy", "paper"),
    ("mlpp-exact", "paper"),
    ("mlpp-exact", "none"),
)
KEYS = ["mechanism", "settlement"]
SESSIONS = 400  # in a full reproduction
LONGER = 4  # than a smaller reproduction's runs, since relays seldom move
LAST = 0.25  # the part of a run over which the outcome is measured


def cells(effort: Effort) -> Cells:
    sessions, runs = min(SESSIONS, LONGER * effort.sessions), max(effort.runs // 2, 1)
    for mechanism, settlement in ARMS:
        point = MARKET | {"mechanism": mechanism, "settlement": settlement}
        yield cell(point, runs, try_out, sessions, effort.seed)


def try_out(point: GridPoint, sessions: int, seed: int, run: int) -> list[Row]:
    world = scenario_at(point).world(seed, run)
    return traffic_shares(world, as_mechanism(point["mechanism"]), sessions)


def tables(runs: Runs) -> Tables:
    """Store each strategy's traffic as a mean over the runs, and where the runs ended."""
    traffic = runs.summary([*KEYS, "session", "strategy"], (), ("traffic",))
    outcomes = [_outcome(own) for _, own in runs.groupby(KEYS, sort=False)]
    return {"try-out": traffic, "try-out-outcomes": outcomes}


def _outcome(runs: Runs) -> Row:
    """The share of the traffic that truthful relays carried, in the last part of each run."""
    sessions = runs["session"].max()
    late = runs[runs["session"] > (1 - LAST) * sessions]
    truthful = late.having(strategy="truthful").groupby("run")["traffic"].sum()
    share = truthful / late.groupby("run")["traffic"].sum()
    return {
        **runs[[*MARKET, *KEYS]].iloc[0],
        "runs": len(share),
        "sessions": sessions,
        "last_sessions": round(LAST * sessions),
        "truthful": share.mean(),
        "truthful_least": share.min(),
        "truthful_most": share.max(),
    }
