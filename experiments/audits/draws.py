"""The sessions of an audit, in blocks that can each be drawn alone, on any worker."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from truthpath.agents.simulate import simulate
from truthpath.agents.world import Draws, Quantity, Sampler, World, stream
from truthpath.experiments.audits import steering
from truthpath.experiments.audits.steering import Range
from truthpath.experiments.properties.sample import Sample
from truthpath.mechanism.arrays import Floats, join
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.priors import Prior
from truthpath.scenarios.scenario import Scenario

OTHERS = ("truthful", "strategies")
SESSIONS = 300  # drawn by default
STEERED = 2 / 3  # sessions for each drawn one
BLOCK, ALIKE = 20, 5  # sessions in a piece of work, and that are steered in one way
WARM_UP = 100  # sessions that learning strategies play before any is judged


@dataclass(frozen=True)
class Block:
    """Sessions of one pair of ends. `first` counts all before them, `done` those of its kind."""

    scenario: Scenario
    first: int
    done: int
    count: int
    steered: bool


@dataclass(frozen=True)
class Plan:
    """A scenario for each pair of ends, and how many sessions each has."""

    scenarios: Sequence[Scenario]
    seed: int
    others: str
    relays: Sequence[str] | None
    drawn: int = 1
    steered: int = 0

    def with_sessions(self, sessions: int) -> "Plan":
        """Deal the sessions out among the pairs. If they would all be the same, one is enough."""
        world, each = self.world(self.scenarios[0]), math.ceil(sessions / len(self.scenarios))
        types = any(isinstance(q, Prior) for q in (*world.costs, *world.capacity_draws))
        if not (types or self.scenarios[0].draws_topology or _reports_vary(world)):
            return replace(self, drawn=1, steered=0)
        return replace(self, drawn=each, steered=int(STEERED * each) * (types and world.stateless))

    @property
    def total(self) -> int:
        return len(self.scenarios) * (self.drawn + self.steered)

    def blocks(self) -> Iterator[Block]:
        """All the drawn sessions, then the steered ones."""
        first = 0
        for steered, sessions in ((False, self.drawn), (True, self.steered)):
            for scenario in self.scenarios:
                for done in range(0, sessions, BLOCK):
                    yield Block(scenario, first + done, done, min(BLOCK, sessions - done), steered)
                first += sessions

    def count_blocks(self) -> int:
        each = math.ceil(self.drawn / BLOCK) + math.ceil(self.steered / BLOCK)
        return each * len(self.scenarios)

    def world(self, scenario: Scenario, run: int = 0) -> World:
        """Priors stay as the scenario gives them, even where it would learn them."""
        world = replace(scenario.world(self.seed, run), prior_window=0)
        return world if self.others == "strategies" else world.playing({})

    def samples(self, block: Block, mechanism: Mechanism) -> Iterator[Sample]:
        """A generated network is drawn afresh for each sample."""
        size = ALIKE if block.steered else 1 if block.scenario.draws_topology else BLOCK
        for first in range(block.first, block.first + block.count, size):
            count = min(size, block.first + block.count - first)
            world = self.world(block.scenario, first)
            if block.steered:
                yield self._steered(world, mechanism, first, count)
            elif block.scenario.draws_topology or not world.stateless:
                yield self.of_one_run(world, mechanism, count, first)
            else:
                cost = self._continued(world.costs, "cost", first, count)
                capacity = self._continued(world.capacity_draws, "capacity", first, count)
                yield self.sample(world, mechanism, Profiles(cost, capacity), first)

    def of_one_run(self, world: World, mechanism: Mechanism, count: int, first: int = 0) -> Sample:
        """Sessions as `run` plays them, with one draw of the capacities."""
        if world.stateless:
            return self.sample(world, mechanism, Draws(world).truth(count), first)
        played = list(simulate(world, mechanism, WARM_UP + count))
        truth, told = join([x.truth for x in played]), join([x.reports for x in played])
        return replace(self.sample(world, mechanism, truth[-count:], first), reports=told[-count:])

    def sample(self, world: World, mechanism: Mechanism, truth: Profiles, first: int) -> Sample:
        network, rng = world.market.network, stream(self.seed, first, "steer")
        types = Profiles(
            Range(world.costs, rng).ends(truth.cost),
            Range(world.capacity_draws, rng).ends(truth.capacity),
        )
        if self.relays is None:
            liars = np.arange(len(network.relays))
        else:
            # With many pairs, a relay is at times an end, or a link that is free.
            named = [n for n in self.relays if n in network.relays or len(self.scenarios) == 1]
            liars = np.unique([network.relay_index(name) for name in named]).astype(int)
        reports = Draws(world).reports(truth)
        return Sample(
            mechanism, world.market, world.settlement, truth, reports, types, liars, first
        )

    def _continued(self, drawn: Sequence[Quantity], purpose: str, first: int, count: int) -> Floats:
        """The first run's stream from this session on, so that costs are those that `run` draws."""
        rng = stream(self.seed, 0, purpose)
        rng.bit_generator.advance(first * len(drawn))  # type: ignore[attr-defined]
        return Sampler(drawn, rng).draw(count)

    def _steered(self, world: World, mechanism: Mechanism, first: int, count: int) -> Sample:
        rng, names, values = stream(self.seed, first, "steer"), [], []
        for quantities, ways in (
            (world.costs, steering.COSTS),
            (world.capacity_draws, steering.capacities(world.market.demand)),
        ):
            # The two lists have no common factor in their lengths, so every combination comes up.
            name, each = list(ways)[first // ALIKE % len(ways)], Range(quantities, rng)
            way = ways[name] if each.drawn else Range.at
            values.append(way(each, rng.random((count, len(quantities)))))
            names += [name] if name and each.drawn else []
        sample = self.sample(world, mechanism, Profiles(*values), first)
        return replace(sample, steered=", ".join(names) or "a further draw")


def _reports_vary(world: World) -> bool:
    draws = Draws(world)
    told = draws.reports(draws.truth(2))
    return not world.stateless or any((x[0] != x[1]).any() for x in (told.cost, told.capacity))
