"""Prices when every relay is a Q-learner, and whether a cartel holds them up."""

import math
from itertools import product

import numpy as np

from truthpath.agents.payoffs import Payoffs
from truthpath.agents.q_compiled import CompiledLearners
from truthpath.agents.q_learning import QLearning
from truthpath.agents.world import Draws
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.studies import learners as bandits
from truthpath.experiments.studies.greedy_play import GreedyPlay, equilibrium_prices
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import Cells, Effort, GridPoint, cell, scenario_at
from truthpath.mechanism.catalogue import as_mechanism

# Each has two paths, priors of uniform(0, 2), and bids 0.2 apart. With no `truth`, costs are drawn.
SMALLEST = "side by side, cost 0"
MARKETS: dict[str, GridPoint] = {
    SMALLEST: {"paths": 2, "relays_per_path": 1, "truth": 0, "low": 0.2, "bids": 10},
    "2 paths of 2, cost 0.6": {**bandits.SIZE, "truth": 0.6, "low": 0, "bids": 11},
    "2 paths of 2, costs drawn": {**bandits.SIZE, "low": 0, "bids": 11},
}
# The market, how ties between its paths are broken, and the learners' memory.
CASES = [*product(MARKETS, ("coin", "rank"), [0]), (SMALLEST, "coin", 1)]
KEYS = ["market", "ties", "memory", "mechanism"]
VERDICTS = ("equilibrium", "cartel", "unsettled")
# The study's size follows `effort.sessions`, which is 500 in a full reproduction.
LONGER = {0: 1000, 1: 10_000}  # a run's length in multiples of that, by the learners' memory
SESSIONS_FOR_A_RUN = 25  # one run for so many, which makes 20 in full, and never fewer than 2
COMPETITIVE_SESSIONS = 5000
SHOWN = 12  # sessions from a forced deviation on


def cells(effort: Effort) -> Cells:
    runs = max(effort.sessions // SESSIONS_FOR_A_RUN, 2)
    for (market, ties, memory), mechanism in product(CASES, bandits.MECHANISMS):
        point = {"market": market, "ties": ties, "memory": memory, "mechanism": mechanism}
        point["sessions"] = LONGER[memory] * effort.sessions
        yield cell(point, runs, q_learn, MARKETS[market], effort.seed)
    yield from bandits.cells(effort)  # they find the equilibrium of the market with drawn costs


def q_learn(point: GridPoint, market: GridPoint, seed: int, run: int) -> list[Row]:
    """A row for each session from a forced deviation on. Each also has where the learners ended."""
    learners = untrained(point, market, seed, run)
    learners.train(point["sessions"])
    outcome = GreedyPlay(learners).outcome()
    ended = {"price": outcome.price, "regret": outcome.regret, "net_gain": outcome.net_gain}
    ended |= {name: float(outcome.verdict == name) for name in VERDICTS}
    ended["competitive_price"] = _competitive_price(learners)
    if "truth" in market:
        prices = equilibrium_prices(learners, np.array(learners.world.costs)).tolist()
        ended["equilibrium_least"] = min(prices, default=math.nan)
        ended["equilibrium_most"] = max(prices, default=math.nan)
    gains = enumerate(outcome.gains[:SHOWN].tolist())
    return [ended | {"later": later, "gain": gain} for later, gain in gains]


def untrained(point: GridPoint, market: GridPoint, seed: int, run: int) -> CompiledLearners:
    """The learners of one run, before their first session."""
    strategy = QLearning(point["sessions"], market["bids"], market["low"], memory=point["memory"])
    world = scenario_at(market).world(seed, run)
    relays = world.market.network.relays
    swapped = np.roll(range(len(relays)), market["relays_per_path"]).tolist()
    return CompiledLearners(
        world.playing(dict.fromkeys(relays, strategy)),
        as_mechanism(point["mechanism"]),
        mirror=swapped if point["ties"] == "coin" else (),
    )


def _competitive_price(learners: CompiledLearners) -> float:
    """The price if each relay asks its cost, or the lowest bid that it may make."""
    costs = Draws(learners.world).truth(COMPETITIVE_SESSIONS).cost
    asked = np.maximum(costs, learners.bids[0])
    return float(Payoffs.of(learners.world, learners.mechanism, asked).price.mean())


def tables(runs: Runs) -> Tables:
    followed = runs.dropna(subset="market").astype({"memory": int, "sessions": int, "later": int})
    ended = followed.having(later=0)
    means = (*VERDICTS, "competitive_price", "equilibrium_least", "equilibrium_most")
    rows = ended.summary([*KEYS, "sessions"], ("price", "regret", "net_gain"), means)
    solved = runs[runs["converged"].eq(True)].set_index("mechanism")["equilibrium_price"]
    for row in rows:
        row["runs"] = ended["run"].nunique()
        if "truth" not in MARKETS[row["market"]]:
            price = solved.get(row["mechanism"], math.nan)
            row |= {"equilibrium_least": price, "equilibrium_most": price}
    return {"q-learners": rows, "q-deviations": followed.summary([*KEYS, "later"], ("gain",))}
