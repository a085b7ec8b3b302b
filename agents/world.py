"""One run's network and relays, and the random streams that drive its sessions."""

import zlib
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from truthpath.agents.fixed import Truthful
from truthpath.agents.strategy import Stateless, Strategy, is_built_in
from truthpath.mechanism.arrays import Floats, Ints, distinct
from truthpath.mechanism.chance import COINS, globals_seeded
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market, Profiles
from truthpath.mechanism.memory import remembers
from truthpath.mechanism.priors import Prior, Uniform
from truthpath.mechanism.settlement import Settlement

Quantity = float | Prior  # a fixed number, or a distribution to draw one from
Key = TypeVar("Key", bound=Hashable)
DRAWN_AHEAD = 4096  # sessions × relays


def stream(seed: int, run: int, purpose: str) -> np.random.Generator:
    """Random numbers that depend on nothing else, so that every comparison is paired."""
    if seed < 0:
        raise InputError(f"the seed is {seed}; it must be 0 or more")
    key = (run, zlib.crc32(purpose.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def first_coin(seed: int, run: int = 0) -> int:
    """A run's first coin, for a random mechanism. Each later session has the next."""
    return int(stream(seed, run, "coins").integers(COINS))


def columns_by(keys: Iterable[Key]) -> dict[Key, Ints]:
    columns = defaultdict(list)
    for column, key in enumerate(keys):
        columns[key].append(column)
    return {key: np.array(found) for key, found in columns.items()}


def any_drawn(quantities: Iterable[Quantity]) -> bool:
    """Whether any of these is a distribution."""
    return any(issubclass(kind, Prior) for kind in set(map(type, quantities)))


class Sampler:
    """Draws rows of one quantity for each relay. Each value uses one number of the stream."""

    def __init__(self, quantities: Sequence[Quantity], rng: np.random.Generator) -> None:
        self._rng = rng
        # A spread gives each relay its own uniform, so those and the fixed values go in one step.
        try:
            self._low, self._width = np.fromiter(quantities, float), np.zeros(len(quantities))
            self.drawn = False
        except TypeError:  # some are distributions
            objects, which = distinct(quantities)
            self._low, self._width = np.array(list(map(_low_and_width, objects)), float)[which].T
            self.drawn = True
        others = np.flatnonzero(np.isnan(self._low))
        found: dict[Any, Ints] = columns_by(quantities[column] for column in others.tolist())
        self._others = {prior: others[columns] for prior, columns in found.items()}

    def draw(self, rows: int) -> Floats:
        return self.at(self._rng.random((rows, len(self._low))))

    def at(self, chances: Floats) -> Floats:
        """Rows of the values at these quantiles."""
        values: Floats = self._low + self._width * chances
        for prior, columns in self._others.items():
            values[:, columns] = prior.quantile(chances[:, columns])
        return values


def _low_and_width(quantity: Quantity) -> tuple[float, float]:
    """The lowest value and the width of a number or a uniform; NaN for any other distribution."""
    if type(quantity) is Uniform:
        return quantity.low, quantity.high - quantity.low
    if isinstance(quantity, float) or not isinstance(quantity, Prior):  # the first test is quicker
        return quantity, 0.0
    return np.nan, 0.0


@dataclass(frozen=True, eq=False)
class World:
    """A scenario with its topology and capacities drawn. Sequences are in relay order.

    Each session draws its costs from `costs`. The run drew `capacities` from `capacity_draws`.
    """

    market: Market
    costs: Sequence[Quantity]
    capacity_draws: Sequence[Quantity]
    capacities: Floats
    strategies: Sequence[Strategy]
    settlement: Settlement = "paper"
    seed: int = 0
    run: int = 0
    prior_window: int = 0  # past reports from which each prior is learned; 0 keeps them fixed
    prior_ceiling: float | None = None  # a report enters a learned prior as at most this
    given_coin: int | None = None  # in place of the first coin that the seed gives

    @cached_property
    def stateless(self) -> bool:
        """Whether no session depends on an earlier one."""
        formulas = all(issubclass(kind, Stateless) for kind in set(map(type, self.strategies)))
        return formulas and not self.prior_window

    @cached_property
    def coin(self) -> int:
        return first_coin(self.seed, self.run) if self.given_coin is None else self.given_coin

    @property
    def liars(self) -> list[int]:
        """The relays whose strategy is not the truth."""
        strategies = enumerate(self.strategies)
        return [relay for relay, each in strategies if not isinstance(each, Truthful)]

    @cached_property
    def _formulas(self) -> dict[Stateless, Ints]:
        if set(map(type, self.strategies)) == {Truthful}:
            return {}
        found = columns_by(
            each if isinstance(each, Stateless) else None for each in self.strategies
        )
        return {k: v for k, v in found.items() if k is not None and not isinstance(k, Truthful)}

    def playing(self, strategies: Mapping[str, Strategy]) -> "World":
        """The same world and draws, where these relays play these strategies and all others tell
        the truth."""
        chosen: list[Strategy] = [Truthful()] * len(self.strategies)
        for name, strategy in strategies.items():
            chosen[self.market.network.relay_index(name)] = strategy
        return replace(self, strategies=chosen)

    def share_of_relays(self, share: float) -> list[str]:
        """This share of the relays, at random, and at least one. A larger share adds to them."""
        relays = self.market.network.relays
        order = stream(self.seed, self.run, "deviators").permutation(len(relays))
        count = max(round(share * len(relays)), share > 0)
        return [relays[relay] for relay in order[:count]]


def has_memory(world: World, mechanism: Mechanism) -> bool:
    """Whether a report can change the terms of later sessions."""
    return bool(world.prior_window) or remembers(mechanism)


class Draws:
    """A world's sessions in order. Drawing many at once gives what drawing one by one does."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._costs = Sampler(world.costs, stream(world.seed, world.run, "cost"))
        self._noise = stream(world.seed, world.run, "noise")
        self._ahead: deque[tuple[list[float], list[float]]] = deque()

    def next_session(self) -> tuple[list[float], list[float]]:
        """Each relay's cost and noise in one more session. It draws ahead, which is quicker."""
        if not self._ahead:
            sessions = 1 + DRAWN_AHEAD // (1 + len(self._world.costs))
            costs, noises = self.truth(sessions).cost, self.noise(sessions)
            self._ahead.extend(zip(costs.tolist(), noises.tolist(), strict=True))
        return self._ahead.popleft()

    def seeding_globals(self) -> AbstractContextManager[None]:
        """A block in which the global generators follow the seed, for a user's strategy."""
        return globals_seeded(int(self._global_seeds.integers(COINS)))

    @cached_property
    def _global_seeds(self) -> np.random.Generator:
        return stream(self._world.seed, self._world.run, "global generators")

    def truth(self, sessions: int) -> Profiles:
        cost = self._world.market._on_ticks(self._costs.draw(sessions))
        return Profiles(cost, np.broadcast_to(self._world.capacities, cost.shape))

    def noise(self, sessions: int) -> Floats:
        return self._noise.standard_normal((sessions, len(self._world.costs)))

    def reports(self, truth: Profiles) -> Profiles:
        """What the stateless strategies make of these sessions."""
        if not self._world._formulas:
            return truth
        cost, capacity, noise = truth.cost.copy(), truth.capacity.copy(), self.noise(len(truth))
        for strategy, columns in self._world._formulas.items():
            own = cost[:, columns], capacity[:, columns], noise[:, columns]
            with nullcontext() if is_built_in(strategy) else self.seeding_globals():
                cost[:, columns], capacity[:, columns] = strategy.distort(*own)
        return Profiles(self._world.market._on_ticks(cost), capacity)
