"""One piece of a strategy sweep: a run's sessions, with and without the deviators' strategy."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from truthpath.agents.simulate import simulate
from truthpath.agents.strategy import Strategy
from truthpath.agents.world import Draws, World
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.sessions import PooledSummary, Totals
from truthpath.experiments.sweeps.measures import Comparison, Gains, HonestProfits, Saving
from truthpath.experiments.sweeps.summary import OVER_PAIRS
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.errors import InputError, sessions_numbered
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.memory import remembers
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.session import batch_size, play
from truthpath.scenarios.scenario import Scenario

Deviators = Literal["each"] | float


@dataclass(frozen=True)
class StrategyTrial:
    """Plays one run, and returns its row of measures.

    Without a `strategy`, the scenario's own are played, and its liars are the deviators. The
    `baseline` is the mechanism on whose price the saving is measured.
    """

    scenario: Scenario
    mechanism: Mechanism
    strategy: Strategy | None
    deviators: Deviators
    sessions: int
    seed: int
    pairs: int | None = None
    baseline: Mechanism | None = None

    def __call__(self, run: int) -> list[Row]:
        totals = Totals(by_pair=bool(self.pairs))
        gains, honest_profits, saving = Gains(), HonestProfits(), Saving()
        scenarios = self.scenario.pairs(self.pairs, self.seed) if self.pairs else [self.scenario]
        for scenario in scenarios:
            world, groups = self._with_deviators(scenario.world(self.seed, run))
            gains.anyone_lies |= bool(world.liars)
            in_batches = world.stateless and not remembers(self.mechanism)
            compare = self._in_batches if in_batches else self._in_steps
            for comparison in compare(world, groups):
                totals.add(comparison.outcomes, world.market)
                gains.add(comparison)
                honest_profits.add(comparison)
                saving.add(comparison)
        summary = totals.summary()
        shown = "price", "cost", "routed", "unroutable", "unbounded", "delivered"
        row = {name: getattr(summary, name) for name in shown}
        if isinstance(summary, PooledSummary):
            row |= {column: getattr(summary.pairs, name) for column, name in OVER_PAIRS.items()}
        if self.baseline is not None:
            row |= saving.row()
        return [row | gains.row() | honest_profits.row()]

    def _with_deviators(self, world: World) -> tuple[World, Ints]:
        """The world with their strategies, and a row for each group that deviates together."""
        network = world.market.network
        if self.strategy is None:
            return world, np.array([world.liars or range(len(network.relays))], np.int64)
        chosen = world.share_of_relays(1.0 if self.deviators == "each" else self.deviators)
        world = world.playing(dict.fromkeys(chosen, self.strategy))
        columns = np.array(sorted(map(network.relay_index, chosen)), np.int64)
        alone = self.deviators == "each" and world.liars
        return world, columns[:, None] if alone else columns[None, :]

    def _in_batches(self, world: World, groups: Ints) -> Iterator[Comparison]:
        """Each group in turn plays its strategies, against one batch of truthful sessions."""
        draws, done = Draws(world), 0
        for honest in simulate(world.playing({}), self.mechanism, self.sessions):
            truth, lies = honest.truth, draws.reports(honest.truth)
            differs = ((lies.cost != truth.cost) | (lies.capacity != truth.capacity)).any(axis=0)
            lying = differs[groups].any(axis=1)
            at_once = max(1, batch_size(world.market) // len(honest))
            for some in _chunks(groups[lying], at_once):
                yield self._lying(world, honest, lies, some, done)
            if not lying.all():  # a lie that changes no report needs no auction
                prices = self._baseline_prices(world, honest)
                for some in _chunks(groups[~lying], at_once):
                    repeated = Outcomes.join([honest] * len(some))
                    yield Comparison.of(honest, repeated, some, np.tile(prices, len(some)))
            done += len(honest)

    def _lying(
        self, world: World, honest: Outcomes, lies: Profiles, groups: Ints, done: int
    ) -> Comparison:
        """Play the sessions once for each group, all in one batch."""
        session = np.tile(np.arange(len(honest)), len(groups))
        liars = np.repeat(groups, len(honest), axis=0)
        truth, told = honest.truth[session], honest.truth[session]
        row = np.arange(len(session))[:, None]
        told.cost[row, liars] = lies.cost[session[:, None], liars]
        told.capacity[row, liars] = lies.capacity[session[:, None], liars]
        with sessions_numbered(lambda failed: done + session[failed]):
            coins = world.coin + done + session
            outcomes = play(self.mechanism, world.market, truth, told, world.settlement, coins)
        return Comparison.of(honest, outcomes, groups, self._baseline_prices(world, outcomes))

    def _baseline_prices(self, world: World, played: Outcomes) -> Floats:
        """The baseline's prices on the same reports."""

        def prices(baseline: Mechanism) -> Floats:
            types = played.truth, played.reports
            return play(baseline, world.market, *types, world.settlement).price

        return self._compared_with(played, prices)

    def _in_steps(self, world: World, groups: Ints) -> Iterator[Comparison]:
        """Sessions that depend on earlier ones need a model for each group and mechanism."""
        names = world.market.network.relays
        for group in groups:
            lying = world.playing({names[relay]: world.strategies[relay] for relay in group})
            yield from self._stepped(lying, group)

    def _stepped(self, world: World, group: Ints) -> Iterator[Comparison]:
        truthful = simulate(world.playing({}), self.mechanism, self.sessions)
        lying = simulate(world, self.mechanism, self.sessions)
        baseline = simulate(world, self.baseline or self.mechanism, self.sessions)
        for honest, outcomes in zip(truthful, lying, strict=True):
            prices = self._compared_with(outcomes, lambda _: next(baseline).price)
            yield Comparison.of(honest, outcomes, group[None, :], prices)

    def _compared_with(self, played: Outcomes, prices: Callable[[Mechanism], Floats]) -> Floats:
        """The baseline's prices. One that fails has none, and the other measures still stand."""
        if self.baseline == self.mechanism:
            return played.price
        if self.baseline is not None:
            with suppress(InputError, StopIteration):
                return prices(self.baseline)
        return np.full(len(played), math.nan)


def _chunks(groups: Ints, size: int) -> list[Ints]:
    return [groups[start : start + size] for start in range(0, len(groups), size)]
