"""The Mesa model. One step is one session."""

import secrets
from collections import deque
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import Any, NoReturn, Protocol

import mesa
import numpy as np

from truthpath.agents.collector import Collector
from truthpath.agents.history import History
from truthpath.agents.relay import Relay
from truthpath.agents.space import FIXED_NETWORK, Space
from truthpath.agents.strategy import WhatIf
from truthpath.agents.what_if import answer
from truthpath.agents.world import Draws, World
from truthpath.mechanism.catalogue import MechanismLike, as_mechanism
from truthpath.mechanism.errors import AwardError, InputError
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.memory import Memory, remembers
from truthpath.mechanism.one_session import OneSession
from truthpath.mechanism.outcome import Outcome, Outcomes
from truthpath.mechanism.session import play

AS_THEY_ARE = nullcontext()
RECENT = 50  # sessions whose reports stay public
SCENARIO_KEYS = {
    "demand",
    "settlement",
    "source",
    "destination",
    "above_support",
    "prior_window",
    "prior_ceiling",
    "tick",
}
GUARDED = {*SCENARIO_KEYS, "seed", "mechanism", "market", "world", "grid", "relay_class"}


class Worlds(Protocol):
    """A scenario, as far as the model needs one."""

    def world(self, seed: int, run: int) -> World: ...


class RelayModel(mesa.Model):  # type: ignore[misc]
    """Relays on a network, who report to a mechanism in every session.

    `scenario` comes from `load_scenario`. `rng` is Mesa's name for the seed, takes what Mesa's
    takes, and wins if both are given; with neither, the seed is random, and `world.seed` has it.
    `collect=False` keeps memory flat over a long run.

    `relays` has the agents by name, and `grid` is their network space. `datacollector` records each
    session's status, price, cost and delivered share, and each relay's attributes.

    A mechanism with `observe` is copied, and the model's `mechanism` is the copy that remembers.

    To bring your own agents, subclass this and set `relay_class` to a subclass of `Relay`.
    """

    relay_class: type[Relay] = Relay

    # Mesa 3.5 keeps a Scenario of its own here, and SolaraViz's Reset would pass that for ours.
    scenario: Any = None

    def __init__(
        self,
        scenario: Worlds | World,
        mechanism: MechanismLike = "lpp",
        *,
        seed: int | None = None,
        rng: Any = None,
        run: int = 0,
        collect: bool = True,
    ) -> None:
        world = _world(scenario, seed if rng is None else rng, run)
        super().__init__(rng=world.seed)
        self.scenario = None
        self.world, self.market = world, world.market
        self.mechanism = as_mechanism(mechanism)
        self.sessions = self._born = 0
        self.recent: deque[Profiles] = deque(maxlen=RECENT)
        self._latest: OneSession | None = None
        self._draws, self._collect = Draws(world), collect
        self._history = History(world) if world.prior_window else None
        self._asked: list[WhatIf] = []
        # Seeding is slow, so it is done only for a user's own relays and strategies.
        self._seeds_globals = self.relay_class is not Relay
        with self._seeding_globals():
            self._relays = self._create_relays()
        # Agents of a user's other kinds are theirs to step.
        self._relay_set = (
            self.agents_by_type[self.relay_class] if self._relays else self.agents.select()
        )
        self.datacollector = Collector()
        if collect:
            self.datacollector.collect(self)

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, self._checked(name, value) if name in GUARDED else value)

    def _checked(self, name: str, value: Any) -> Any:
        """Refuse a change that the sessions would not follow."""
        if name == "mechanism":
            mechanism = as_mechanism(value)
            self._memory = Memory(mechanism) if remembers(mechanism) else None
            return self._memory.mechanism if self._memory else mechanism
        if name == "market" and value.network.relays != self.world.market.network.relays:
            raise InputError(FIXED_NETWORK)
        if name in ("world", "grid", "relay_class") and "_relays" in vars(self):
            raise InputError(f"a model's {name} is fixed; make a new model")
        if name in {*SCENARIO_KEYS, "seed"} and type(self) is RelayModel:
            raise InputError(f"setting {name} would change nothing; make a new model with it")
        return value

    @property
    def relays(self) -> Mapping[str, Relay]:
        return MappingProxyType(self._relays)

    @cached_property
    def grid(self) -> Space:  # built when first used: sessions do not need it
        space = Space(self.market.network, self._relays.values(), self.random)
        for relay in self._relays.values():
            if relay not in self.agents:
                space.homes[relay.name].remove_agent(relay)
        return space

    @property
    def outcomes(self) -> Outcomes | None:
        """The latest session, as arrays."""
        return None if self._latest is None else self._latest.outcomes

    @property
    def outcome(self) -> Outcome | None:
        """The latest session."""
        return None if self.outcomes is None else self.outcomes[0]

    def step(self) -> None:
        """Play one session: draw, report, award, deliver, settle."""
        self._learn_priors()
        self._deal_costs()
        self._asked.clear()
        with self._seeding_globals():
            self._relay_set.do("step")
            self._latest = session = self._play_session()
            self._hand_out_profits(session)
        self.recent.append(session.reports)
        self.sessions += 1
        self._tell_mechanism(session)
        if self._collect:
            self.datacollector.collect(self)

    def advance(self, sessions: int) -> Outcomes:
        """Step so many times, and return those sessions."""
        if sessions < 0:
            raise InputError(f"sessions is {sessions}; it must be 0 or more")
        if sessions == 0:
            none = Profiles(*np.empty((2, 0, len(self._relays))))
            return play(self.mechanism, self.market, none, none, self.world.settlement)
        played = []
        for _ in range(sessions):
            self.step()
            assert self.outcomes is not None
            played.append(self.outcomes)
        return Outcomes.join(played)

    def register_agent(self, agent: mesa.Agent) -> None:
        if isinstance(agent, Relay) and "_relays" in vars(self):
            cure = "give it capacity 0 in the scenario, and raise that when it joins"
            raise InputError(f"a relay cannot be added to a running model; {cure}")
        # Mesa 3.3 counts agents in a table of all models, which keeps them alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        agent.unique_id = self._born = self._born + 1
        super().register_agent(agent)

    def deregister_agent(self, agent: mesa.Agent) -> None:
        super().deregister_agent(agent)
        if isinstance(agent, Relay):
            agent._present = False
            if "grid" in vars(self):
                self.grid.homes[agent.name].remove_agent(agent)

    def reset_rng(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError("a model's draws are fixed by its seed; make a new model with another")

    reset_randomizer = reset_rng

    def _seeding_globals(self) -> AbstractContextManager[None]:
        return self._draws.seeding_globals() if self._seeds_globals else AS_THEY_ARE

    def _create_relays(self) -> dict[str, Relay]:
        kind, world = self.relay_class, self.world
        if not (isinstance(kind, type) and issubclass(kind, Relay)):
            raise InputError(f"relay_class is {kind!r}; it must be a subclass of Relay")
        names = world.market.network.relays
        rows = zip(names, world.capacities.tolist(), world.strategies, strict=True)
        return {name: kind(self, name, capacity, strategy) for name, capacity, strategy in rows}

    def _learn_priors(self) -> None:
        """Done as a session opens, so that `market` is always the one that `outcome` came from."""
        if self._history is not None and self.recent:
            self._history.add(self.recent[-1].cost)
            self.market = self._history.market(self.market)

    def _deal_costs(self) -> None:
        costs, noises = self._draws.next_session()
        for relay, cost, noise in zip(self._relays.values(), costs, noises, strict=True):
            relay._open_session(cost, noise)

    def _play_session(self) -> OneSession:
        """Award on the reports alone, deliver through the true capacities, and settle."""
        relays = self._relays.values()
        if self.market.tick:
            self._round_costs()
        truth = (
            [relay._cost for relay in relays],
            [relay._capacity if relay._present else 0.0 for relay in relays],
        )
        reports = (
            [relay._reported_cost for relay in relays],
            [relay._reported_capacity if relay._present else 0.0 for relay in relays],
        )
        settlement, coin = self.world.settlement, self.world.coin + self.sessions
        try:
            session = OneSession(
                self.mechanism, self.market, truth, reports, settlement, coin, self._latest
            )
            if self._asked:
                answer(self._asked, session)
        except AwardError as error:
            error.renumber(self.sessions)
            raise
        return session

    def _round_costs(self) -> None:
        relays = self._relays.values()
        costs = [[relay._cost for relay in relays], [relay._reported_cost for relay in relays]]
        rounded = self.market._on_ticks(np.array(costs, float)).T.tolist()
        for relay, (cost, reported) in zip(relays, rounded, strict=True):
            relay._cost, relay._reported_cost = cost, reported

    def _hand_out_profits(self, session: OneSession) -> None:
        for relay, result in zip(self._relays.values(), session.results, strict=True):
            relay._close_session(*result)

    def _tell_mechanism(self, session: OneSession) -> None:
        if self._memory is not None:
            self._memory.tell(self.market, session.outcomes, session.coin)


def _world(scenario: Worlds | World, rng: Any, run: int) -> World:
    if isinstance(scenario, World):
        if rng is not None and _seed(rng) != scenario.seed:
            raise InputError("a world has its seed already; pass its scenario instead")
        return scenario
    if not hasattr(scenario, "world"):
        raise InputError(f"{scenario!r} is not a scenario; pass it to load_scenario first")
    return scenario.world(_seed(rng), run)


def _seed(rng: Any) -> int:
    """A number is the commands' `--seed`. Anything else that NumPy takes gives one."""
    if rng is None:
        return secrets.randbits(32)
    try:
        if isinstance(rng, Real | str):  # a text box in SolaraViz gives text
            return int(rng)  # type: ignore[arg-type]
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError, OverflowError):
        cure = "give a whole number, or a NumPy Generator or SeedSequence"
        raise InputError(f"{rng!r} is not a seed; {cure}") from None
