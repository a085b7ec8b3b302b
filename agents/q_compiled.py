"""Long runs of Q-learning in compiled code, with the same bids as the Mesa model's."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import cast

import numpy as np

from truthpath.agents.payoffs import Payoffs, every_profile, with_true_capacities
from truthpath.agents.q_learning import COST_BANDS, QLearning
from truthpath.agents.world import Draws, World, has_memory, stream
from truthpath.mechanism.arrays import Ints
from truthpath.mechanism.chance import Rehearsal
from truthpath.mechanism.errors import InputError, sessions_numbered
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.kernels.q_learning import learn
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.session import play

MOST_PROFILES = 200_000  # enough for five relays with 11 bids each
BLOCK = 8192  # sessions that are drawn at once, which keeps memory flat


def obstacle(world: World, mechanism: Mechanism) -> str | None:
    """Why these sessions cannot be compiled, or None if they can."""
    if has_memory(world, mechanism):
        return "the mechanism changes from session to session"
    if world.market.tick:
        return "the market has a tick"
    learners = [each for each in world.strategies if type(each) is QLearning]
    if len(learners) < len(world.strategies) or len(set(map(astuple, learners))) != 1:
        return "not every relay plays q-learning with the same arguments"
    if any(each._played for each in learners):
        return "a learner has played before"
    if learners[0].bids ** len(learners) > MOST_PROFILES:
        size = f"{len(learners):,} relays with {learners[0].bids} bids each"
        return f"{size} make more than {MOST_PROFILES:,} profiles of bids"
    return None


def compiled(world: World, mechanism: Mechanism, sessions: int) -> "CompiledLearners | None":
    """The learners, if they can be compiled and the sessions outnumber their table's auctions."""
    if obstacle(world, mechanism):
        return None
    if cast(QLearning, world.strategies[0]).bids ** len(world.strategies) > sessions:
        return None
    with Rehearsal() as rehearsal:
        learners = CompiledLearners(world, mechanism)
    return None if rehearsal.drew else learners  # no table holds a random mechanism


class CompiledLearners:
    """A world in which every relay plays `q-learning`.

    `bids` has a row for each profile, and `payoffs` what a relay can expect of it. `values` is by
    relay, state and bid. A state is the cost's band times `states_per_band`, plus what `recall` has
    for the last profile.

    Mechanisms break ties by a fixed rank. To have a coin break them, give a `mirror`: an order of
    the relays that leaves the market as it is, and undoes itself. In half the sessions, at random,
    the relays then change places so. That is for `train`; `advance` knows nothing of it.
    """

    def __init__(self, world: World, mechanism: Mechanism, mirror: Sequence[int] = ()) -> None:
        if reason := obstacle(world, mechanism):
            raise InputError(f"q-learning cannot be compiled, since {reason}; `run` can play it")
        self.world, self.mechanism, self.sessions = world, mechanism, 0
        self.strategy = strategy = cast(QLearning, world.strategies[0])
        names = world.market.network.relays
        self.grids = [strategy.grid(world.market.priors[name]) for name in names]
        self.bids = every_profile([grid.bids for grid in self.grids])
        tables = [Payoffs.of(world, mechanism, self.bids)]
        if mirror:
            tables.append(Payoffs.of(world, mechanism, self.bids[:, mirror]).reordered(mirror))
        self.payoffs = Payoffs.mean(tables)
        self.profile = 0  # the latest session's

        self.states_per_band = strategy.bids**2 if strategy.memory else 1
        self.recall = np.zeros(self.bids.shape, np.int64)
        self.values = np.empty((len(names), COST_BANDS * self.states_per_band, strategy.bids))
        for relay, grid in enumerate(self.grids):
            self.values[relay] = grid.optimism
            if strategy.memory:
                self.recall[:, relay] = grid.recall(self.bids, relay)

        self._game = (
            np.array([table.payment for table in tables]),
            np.array([table.forwarded for table in tables]),
            self.recall,
            np.array([grid.edges for grid in self.grids]),
            self.bids[-1],
        )
        self._tables = len(tables)

        recalled, last_bid = np.zeros((2, len(names)), np.int64)
        last_state, last_profit = np.full(len(names), -1, np.int64), np.zeros(len(names))
        self._learned = self.values, recalled, last_state, last_bid, last_profit
        self._exploring = 1.0
        self._draws, self._coin = Draws(world), stream(world.seed, world.run, "coin")
        self._rngs = [stream(world.seed, world.run, f"relay {name}") for name in names]

    def train(self, sessions: int) -> None:
        """Play so many sessions, and keep only what is learned."""
        for done in range(0, sessions, BLOCK):
            self._learn(self._draws.truth(min(BLOCK, sessions - done)))

    def advance(self, sessions: int) -> Outcomes:
        """Play so many sessions and return them, as `RelayModel.advance` does."""
        first, world, truth = self.sessions, self.world, self._draws.truth(sessions)
        reports = with_true_capacities(world, self.bids[self._learn(truth)])
        with sessions_numbered(lambda row: first + row):
            return play(self.mechanism, world.market, truth, reports, world.settlement)

    def _learn(self, truth: Profiles) -> Ints:
        """Play these sessions, and return the profile that was bid in each."""
        sessions, strategy = len(truth), self.strategy
        table = (self._coin.random(sessions) * self._tables).astype(np.int64)
        chances = np.array([rng.random((sessions, 2)) for rng in self._rngs])
        settings = float(strategy.rate), float(strategy.discount), strategy.cooling
        draws, profiles = (table, truth.cost, chances), np.empty(sessions, np.int64)
        self._exploring = learn(
            settings, self._game, draws, self._learned, self._exploring, profiles
        )
        self.sessions += sessions
        if sessions:
            self.profile = int(profiles[-1])
        return profiles
