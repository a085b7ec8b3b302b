"""The relays as the agents of a PettingZoo environment."""

import math
import secrets
import warnings
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from truthpath.agents.model import RelayModel, Worlds
from truthpath.agents.steered import SteeredModel
from truthpath.agents.world import World
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.catalogue import MechanismLike, as_mechanism
from truthpath.mechanism.errors import InputError, unknown
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market, Report, check_reports
from truthpath.mechanism.priors import span

Observations = dict[str, dict[str, Floats]]
Infos = dict[str, dict[str, float]]


class RelayEnv(ParallelEnv):  # type: ignore[misc]
    """Made by `parallel_env`. `market` has what is public and seldom changes, such as the network.

    Infinity would ruin a neural network, so an unlimited capacity is observed as the demand, which
    is all that can be asked of a relay. If that relay claims just what it observed, it is truthful.
    """

    render_mode = None

    def __init__(self, scenario: Worlds | World, mechanism: MechanismLike, sessions: int) -> None:
        if not (isinstance(sessions, Integral) and sessions >= 1):
            raise InputError(f"sessions is {sessions!r}; it must be a whole number, 1 or more")
        self.metadata = {"name": "truthpath_v0", "render_modes": []}
        self.sessions: int = int(sessions)
        self._scenario: Worlds | World = scenario
        self._mechanism: Mechanism = as_mechanism(mechanism)
        # Until a seed is given, the costs are random, so that copies of an environment differ.
        self._world: World = replace(self._draw_world(0), seed=secrets.randbits(32))
        self._model: SteeredModel = SteeredModel(self._world, self._mechanism)
        self.possible_agents: list[str] = list(self.market.network.relays)
        if not self.possible_agents:
            raise InputError("the network has no relay to be an agent; choose another")
        self.agents: list[str] = []
        self.observation_spaces: dict[str, spaces.Dict] = {}
        self.action_spaces: dict[str, spaces.Box] = {}
        everyone = _box(len(self.possible_agents))  # shared, or memory would grow as its square
        for name in self.possible_agents:
            self.action_spaces[name] = _box(2)
            self.observation_spaces[name] = spaces.Dict(
                type=_box(2), prior=_box(2), last_costs=everyone, last_capacities=everyone
            )

    @property
    def market(self) -> Market:
        return self._model.market

    def observation_space(self, agent: str) -> spaces.Dict:
        return self.observation_spaces[self._known(agent)]

    def action_space(self, agent: str) -> spaces.Box:
        return self.action_spaces[self._known(agent)]

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[Observations, Infos]:
        """Begin `RelayModel`'s run for this seed or, with none, new costs on the same network."""
        if seed is None:
            world = replace(self._world, run=self._world.run + 1)
        else:
            world = self._draw_world(seed)
        if list(world.market.network.relays) != self.possible_agents:
            cure = f"to keep one network, give parallel_env scenario.world({seed})"
            raise InputError(f"seed {seed} draws a network with other relays; {cure}")
        self._world, self._model = world, SteeredModel(world, self._mechanism)
        self.agents = list(self.possible_agents)
        return self._observations(), {name: {} for name in self.agents}

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Play one session. If an action is refused, nothing has been played."""
        if not self.agents:
            raise InputError("no episode is under way; call reset first")
        self._model.play(self._reports(actions))
        relays = self._model.relays
        rewards = {name: relay.profit for name, relay in relays.items()}
        _warn_if_unbounded(rewards)
        infos = {
            name: {"share": relay.share, "forwarded": relay.forwarded, "payment": relay.payment}
            for name, relay in relays.items()
        }
        # The market itself never ends, so an episode is truncated, and not terminated.
        over = self._model.sessions >= self.sessions
        if over:
            self.agents = []
        terminated, truncated = dict.fromkeys(relays, False), dict.fromkeys(relays, over)
        return self._observations(), rewards, terminated, truncated, infos

    def _draw_world(self, seed: int) -> World:
        if isinstance(self._scenario, World):
            return replace(self._scenario, seed=seed)
        return RelayModel(self._scenario, seed=seed, collect=False).world  # it checks them both

    def _known(self, agent: str) -> str:
        if agent not in self.action_spaces:
            raise unknown("relay", agent, self.possible_agents)
        return agent

    def _observations(self) -> Observations:
        model, demand = self._model, self.market.demand
        last = np.zeros((2, len(self.possible_agents)))
        if model.recent:
            last[0], last[1] = model.recent[-1].cost[0], model.recent[-1].capacity[0]
            last[last == math.inf] = demand
        last.flags.writeable = False  # all the agents share it
        return {
            name: {
                "type": np.array([relay.cost, _finite(relay.capacity, demand)], float),
                "prior": np.array(span(relay.prior), float),
                "last_costs": last[0],
                "last_capacities": last[1],
            }
            for name, relay in model.relays.items()
        }

    def _reports(self, actions: Mapping[str, Any]) -> dict[str, Report]:
        if not isinstance(actions, Mapping):
            raise InputError(f"the actions are {actions!r}; give a dict by relay")
        for name in actions:
            self._known(name)
        reports = {}
        for name, relay in self._model.relays.items():
            if name not in actions:
                raise InputError(f"relay {name!r} has no action; give every relay one")
            cost, capacity = _two_numbers(name, actions[name])
            truthful = capacity == _finite(relay.capacity, self.market.demand)
            reports[name] = Report(cost, relay.capacity if truthful else capacity)
        table = np.array(list(reports.values()))
        check_reports(table[:, 0].copy(), table[:, 1].copy(), self.possible_agents)
        return reports


def _box(size: int) -> spaces.Box:
    return spaces.Box(0, math.inf, (size,), np.float64)


def _finite(capacity: float, demand: float) -> float:
    return capacity if capacity < math.inf else demand


def _two_numbers(relay: str, action: Any) -> tuple[float, float]:
    try:
        cost, capacity = np.asarray(action, float).reshape(2).tolist()
    except (TypeError, ValueError, OverflowError):
        cure = "give two numbers, [cost, capacity]"
        raise InputError(f"the action of relay {relay!r} is {action!r}; {cure}") from None
    return cost, capacity


def _warn_if_unbounded(rewards: Mapping[str, float]) -> None:
    if unbounded := [name for name, reward in rewards.items() if reward == math.inf]:
        cure = "clip the rewards, or use a mechanism that caps payments, such as lpp"
        message = f"relay {unbounded[0]!r} is paid without limit, so its reward is infinite; {cure}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
