"""The sessions of an audit, in blocks that can each be drawn alone, on any worker."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from truthpath.agents.simulate import simulate
from truthpath.agents.world import Draws, Quantity, Sampler, World, any_drawn, stream
from truthpath.deviations.properties import Powers
from truthpath.deviations.sample import Sample
from truthpath.experiments.audits import steering
from truthpath.experiments.audits.steering import FAR_TAIL, Range
from truthpath.mechanism.arrays import Floats, Ints, join
from truthpath.mechanism.errors import InputError, unknown
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.priors import TAIL, Prior, Uniform
from truthpath.scenarios.scenario import Scenario

Kind = Literal["drawn", "steered", "planted", "tails"]

KINDS: tuple[Kind, ...] = get_args(Kind)
FURTHER_DRAW = "a further draw"
FIRST_LOOK = (1, 2, 4, 8)  # sessions in each of its blocks
OTHERS = ("truthful", "strategies")
SESSIONS = 300  # drawn by default
STEERED, PLANTED, TAILS = 2 / 3, 1 / 3, 1 / 15  # sessions of these kinds, for each drawn one
BLOCK, ALIKE = 20, 5  # sessions in a piece of work, and that are steered in one way
WARM_UP = 100  # sessions that learning strategies play before any is judged
# Relays to search: in all, and the fewest and most for each session where there are several.
WIDE, WIDE_EACH = 2400, (6, 24)
DEEP, DEEP_EACH = 120, 2


@dataclass(frozen=True)
class SessionBlock:
    """Sessions of one `pair` of ends. `first` counts all before them, `done` those of its kind.

    A block of the `first_look` is small, and gets only the wide search.
    """

    pair: int  # its number in the plan, which a worker has already
    first: int
    done: int
    count: int
    kind: Kind
    first_look: bool = False


@dataclass(frozen=True)
class AuditPlan:
    """A scenario for each pair of ends, and how many sessions of each kind each has."""

    scenarios: Sequence[Scenario]
    seed: int
    others: str
    relays: Sequence[str] | None
    huge_claims: bool = True
    sessions: dict[Kind, int] = field(default_factory=lambda: {"drawn": 1})
    coins: int = 1  # for a random mechanism, where one session stands for all

    def with_sessions(self, sessions: int) -> "AuditPlan":
        """Deal the sessions out among the pairs. If they would all be the same, one is enough."""
        world = self.world(self.scenarios[0])
        each = math.ceil(sessions / len(self.scenarios))
        types = any_drawn((*world.costs, *world.capacity_draws))
        if not (types or self.scenarios[0].draws_topology or _reports_vary(world)):
            return replace(self, coins=each)
        counts: dict[Kind, int] = {"drawn": each}
        if types and world.stateless:
            counts |= {"steered": int(STEERED * each), "planted": int(PLANTED * each)}
            if any(_has_tails(quantity) for quantity in (*world.costs, *world.capacity_draws)):
                counts["tails"] = int(TAILS * each)
        return replace(self, sessions=counts)

    def without_liars(self) -> "AuditPlan":
        return replace(self, relays=(), sessions={"drawn": self.drawn})

    @property
    def drawn(self) -> int:
        return self.sessions["drawn"]

    def check_liars(self) -> None:
        """Refuse a named liar that is a relay between none of several pairs of ends."""
        if not self.relays or len(self.scenarios) == 1:
            return
        networks = (self.world(each).market.network for each in self.scenarios)
        known = {name for network in networks for name in network.relays}
        for name in self.relays:
            if name in known:
                continue
            if any(name in (each.source, each.destination) for each in self.scenarios):
                raise InputError(f"{name!r} is an end of every pair drawn; draw more")
            raise unknown("relay", name, sorted(known))

    @property
    def total(self) -> int:
        """The drawn and steered sessions of all pairs, among which the effort is shared."""
        return len(self.scenarios) * (self.drawn + self.sessions.get("steered", 0))

    @property
    def planned(self) -> int:
        """The sessions of all kinds and pairs."""
        return len(self.scenarios) * sum(self.sessions.values())

    def first_look(self, may_stop: bool) -> Iterator[SessionBlock]:
        """Yield a few small blocks, in which slow code shows a gross flaw soon.

        They are extra work, so a short audit that will run to its end has fewer.
        """
        done, most = 0, self.drawn if may_stop else max(self.drawn // 10, 1)
        for count in FIRST_LOOK:
            if done + count <= most:
                yield SessionBlock(0, done, done, count, "drawn", first_look=True)
            done += count

    def blocks(self) -> Iterator[SessionBlock]:
        """Yield the blocks with their kinds in step, so that a search that stops has met each."""
        kinds, first = [], 0
        for kind, sessions in self.sessions.items():
            kinds.append(self._of_kind(kind, first))
            first += sessions * len(self.scenarios)
        return (block for _, block in heapq.merge(*kinds, key=lambda each: each[0]))

    def _of_kind(self, kind: Kind, first: int) -> Iterator[tuple[float, SessionBlock]]:
        """Yield each block, after how far through the pairs it starts."""
        sessions = self.sessions[kind]
        for number in range(len(self.scenarios)):
            for done in range(0, sessions, BLOCK):
                start, count = first + number * sessions + done, min(BLOCK, sessions - done)
                yield number + done / sessions, SessionBlock(number, start, done, count, kind)

    def world(self, scenario: Scenario, run: int = 0) -> World:
        """Draw a world, whose priors are those of a first session, before any is learned."""
        world = replace(scenario.world(self.seed, run), prior_window=0)
        return world if self.others == "strategies" else world.playing({})

    def samples(self, block: SessionBlock, mechanism: Mechanism) -> Iterator[Sample]:
        """Draw a block's sessions. A generated network is drawn afresh for each sample."""
        scenario, size = self.scenarios[block.pair], BLOCK
        if scenario.draws_topology:
            size = 1 if block.kind == "drawn" else ALIKE
        elif block.kind in ("steered", "tails"):
            size = ALIKE
        for first in range(block.first, block.first + block.count, size):
            count = min(size, block.first + block.count - first)
            world = self.world(scenario, first)
            if block.kind != "drawn":
                draw = {"steered": self._steered, "planted": self._planted, "tails": self._tails}
                yield draw[block.kind](world, mechanism, first, count)
            elif scenario.draws_topology or not world.stateless:
                yield self.of_one_run(world, mechanism, count, first)
            else:
                cost = self._continued(world.costs, "cost", first, count)
                capacity = self._continued(world.capacity_draws, "capacity", first, count)
                yield self.sample(world, mechanism, Profiles(cost, capacity), first)

    def of_one_run(self, world: World, mechanism: Mechanism, count: int, first: int = 0) -> Sample:
        """Draw sessions as `run` plays them, with one draw of the capacities."""
        if world.stateless:
            return self.sample(world, mechanism, Draws(world).truth(count), first)
        played = list(simulate(world, mechanism, WARM_UP + count))
        truth, reported = join([x.truth for x in played]), join([x.reports for x in played])
        return replace(
            self.sample(world, mechanism, truth[-count:], first), reports=reported[-count:]
        )

    def sample(
        self, world: World, mechanism: Mechanism, truth: Profiles, first: int, tail: float = TAIL
    ) -> Sample:
        rng = stream(self.seed, first, "steer")
        types = Profiles(
            Range(world.costs, rng, tail).ends(truth.cost),
            Range(world.capacity_draws, rng, tail).ends(truth.capacity),
        )
        liars = self._liars(world)
        reports = Draws(world).reports(truth)
        return Sample(
            mechanism,
            world.market,
            world.settlement,
            truth,
            reports,
            types,
            liars,
            first,
            huge_claims=self.huge_claims,
            coin=world.coin,
        )

    def _liars(self, world: World) -> Ints:
        network = world.market.network
        if self.relays is None:
            return np.arange(len(network.relays))
        # With many pairs, a relay is at times an end, or a link that is free.
        named = [name for name in self.relays if name in network.relays or len(self.scenarios) == 1]
        return np.unique([network.relay_index(name) for name in named]).astype(int)

    def _continued(self, drawn: Sequence[Quantity], purpose: str, first: int, count: int) -> Floats:
        """Draw from the first run's stream at this session, so that costs are those of `run`."""
        rng = stream(self.seed, 0, purpose)
        rng.bit_generator.advance(first * len(drawn))  # type: ignore[attr-defined]
        return Sampler(drawn, rng).draw(count)

    def _steered(self, world: World, mechanism: Mechanism, first: int, count: int) -> Sample:
        rng = stream(self.seed, first, "steer")
        names, values = [], []
        for quantities, ways in (
            (world.costs, steering.COST_STEERINGS),
            (world.capacity_draws, steering.capacity_steerings(world.market.demand)),
        ):
            # The two lists have no common factor in their lengths, so every combination comes up.
            name = list(ways)[first // ALIKE % len(ways)]
            possible = Range(quantities, rng)
            way = ways[name] if possible.drawn else Range.at
            values.append(way(possible, rng.random((count, len(quantities)))))
            if name and possible.drawn:
                names.append(name)
        sample = self.sample(world, mechanism, Profiles(*values), first)
        return sample.chosen(", ".join(names) or FURTHER_DRAW)

    def _planted(self, world: World, mechanism: Mechanism, first: int, count: int) -> Sample:
        """Draw sessions with a cheap route through each of the relays that may lie, in turn."""
        from truthpath.experiments.audits.planting import plant  # SciPy's graphs are slow to import

        liars = stream(self.seed, 0, "plant").permutation(self._liars(world))
        if not len(liars):
            return self._steered(world, mechanism, first, count)
        targets = liars[np.arange(first, first + count) % len(liars)]
        rng = stream(self.seed, first, "steer")
        ranges = Range(world.costs, rng), Range(world.capacity_draws, rng)
        sample = self.sample(world, mechanism, plant(world.market, *ranges, targets, rng), first)
        return replace(sample.chosen("one route cheap and the rest expensive"), focus=targets)

    def _tails(self, world: World, mechanism: Mechanism, first: int, count: int) -> Sample:
        rng = stream(self.seed, first, "steer")
        name, *ways = steering.TAIL_STEERINGS[first // ALIKE % len(steering.TAIL_STEERINGS)]
        values = [
            way(Range(quantities, rng, FAR_TAIL), rng.random((count, len(quantities))))
            for way, quantities in zip(ways, (world.costs, world.capacity_draws), strict=True)
        ]
        return self.sample(world, mechanism, Profiles(*values), first, FAR_TAIL).chosen(name)


@dataclass(frozen=True)
class AuditOptions:
    """What an audit was asked. Groups are searched in the first `group_sessions` of each pair.

    A run that judges a lie over time has `run_length` sessions.
    """

    plan: AuditPlan
    powers: Powers
    group_sessions: int
    interim: bool
    run_length: int
    fail_fast: bool = False

    def __deepcopy__(self, memo: object) -> "AuditOptions":
        return self  # nothing changes it, and its scenarios can be large

    @property
    def wide(self) -> int:
        """How many active relays of each session the wide search takes."""
        fewest, most = WIDE_EACH
        return WIDE if self.plan.total == 1 else min(max(WIDE // self.plan.total, fewest), most)

    def deep(self, block: SessionBlock) -> int:
        """How many of a block's relays and sessions the deep search takes."""
        if block.first_look:
            return 0
        if block.kind == "planted":
            return DEEP_EACH
        total = self.plan.total
        budget = DEEP if self.plan.drawn == 1 else min(max(DEEP_EACH * total, WIDE_EACH[1]), DEEP)
        return max(math.ceil(budget * block.count / total), DEEP_EACH)


def _has_tails(quantity: Quantity) -> bool:
    return isinstance(quantity, Prior) and not isinstance(quantity, Uniform)


def _reports_vary(world: World) -> bool:
    draws = Draws(world)
    reported = draws.reports(draws.truth(2))
    return not world.stateless or any(
        (x[0] != x[1]).any() for x in (reported.cost, reported.capacity)
    )
