"""Long runs of Q-learning on a scenario of the user's own."""

from typing import Any

import pandas as pd

from truthpath.agents.catalogue import as_strategy
from truthpath.agents.q_compiled import CompiledLearners
from truthpath.agents.strategy import Strategy
from truthpath.experiments.results.progress import Progress, part, silent
from truthpath.experiments.sessions import Mechanisms, check_sessions
from truthpath.experiments.studies.greedy_play import GreedyPlay
from truthpath.mechanism.catalogue import as_mechanisms
from truthpath.mechanism.errors import InputError
from truthpath.scenarios.loading import load_scenario

SHOWN_EVERY = 100_000  # sessions


def learned_prices(
    scenario: Any,
    mechanisms: Mechanisms = None,
    *,
    strategy: str | Strategy = "q-learning",
    runs: int = 1,
    seed: int = 0,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Let every relay learn by `q-learning`, and return a row for each mechanism and run.

    `strategy` gives the learners' arguments, among them the number of sessions. `price` and
    `routed` are those of the final play, with no exploring. `regret` is what a relay gains in one
    session if it is forced to its best response, and `net_gain` adds what the others' answers do
    to it later. `verdict` is "equilibrium", "cartel", "unsettled" or "unbounded".

    >>> table = learned_prices("monopoly", "pay-as-bid", strategy="q-learning(20000, 3, 0, 8)")
    >>> table[["price", "regret", "verdict"]].values.tolist()
    [[8.0, 0.0, 'equilibrium']]
    """
    if runs < 1:
        raise InputError(f"runs is {runs}; it must be 1 or more")
    loaded, chosen = load_scenario(scenario), as_mechanisms(mechanisms)
    learner = as_strategy(strategy)
    rows: list[dict[str, Any]] = []
    for mechanism in chosen:
        for run in range(runs):
            world = loaded.world(seed, run)
            world = world.playing(dict.fromkeys(world.market.network.relays, learner))
            learners = CompiledLearners(world, mechanism)
            _train(learners, part(progress, len(rows), len(chosen) * runs))
            outcome = GreedyPlay(learners).outcome()._asdict()
            del outcome["gains"]
            rows.append({"mechanism": mechanism.name, "run": run} | outcome)
    return pd.DataFrame(rows)


def _train(learners: CompiledLearners, progress: Progress) -> None:
    check_sessions(sessions := int(learners.strategy.sessions))
    while left := sessions - learners.sessions:
        learners.train(min(left, SHOWN_EVERY))
        progress(learners.mechanism.name, learners.sessions / sessions)
