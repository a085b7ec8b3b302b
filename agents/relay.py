"""The relay as a Mesa agent."""

import copy
import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from mesa import Agent
from mesa.discrete_space import CellAgent

from truthpath.agents.catalogue import as_strategy
from truthpath.agents.space import FIXED_NETWORK
from truthpath.agents.strategy import Chain, Stateless, Strategy, View, is_built_in
from truthpath.agents.world import stream
from truthpath.mechanism.errors import InputError, explain
from truthpath.mechanism.market import Report
from truthpath.mechanism.priors import Prior

if TYPE_CHECKING:
    from truthpath.agents.model import RelayModel


class Relay(CellAgent):  # type: ignore[misc]
    """Holds a private cost and capacity, and decides in `step` what to say about them.

    After a session it has that session's `cost`, `capacity`, `reported_cost`, `reported_capacity`,
    `share`, `forwarded`, `payment` and `profit`. A `strategy`, `capacity` or `cost` that you set
    holds from the next session on. After `remove()` it carries nothing.
    """

    def __init__(self, model: "RelayModel", name: str, capacity: float, strategy: Strategy) -> None:
        self._name, self._present, self._in_session = name, True, False
        super().__init__(model)
        self._capacity = capacity
        self._cost = self._noise = math.nan
        self._fixed_cost: float | None = None
        self._reported_cost = self._reported_capacity = math.nan
        self.share = self.forwarded = self.payment = self.profit = 0.0
        self._given: Strategy | None = None
        self._adopt(copy.deepcopy(strategy))

    def step(self) -> None:
        """Decide this session's report, by asking the strategy. The model calls it once a session.

        A subclass may set `reported_cost` and `reported_capacity` here itself; both start at the
        truth. `cost` is this session's, and `profit` is still the last one's.
        """
        if not self._in_session:
            return
        try:
            if self._formula:  # it needs no view, which is slow to make
                cost, capacity = self._formula(self._cost, self._capacity, self._noise)
            else:
                cost, capacity = self._ask_strategy()
            self._reported_cost, self._reported_capacity = float(cost), float(capacity)
        except Exception as error:
            raise self._failure(error) from error

    def remove(self) -> None:
        if self._present:
            Agent.remove(self)  # the model takes it off its cell

    @property
    def cost(self) -> float:
        """Its true cost for each unit carried. Set it to fix it, or to `None` to draw it again."""
        return self._cost

    @cost.setter
    def cost(self, cost: float | None) -> None:
        self._fixed_cost = cost
        if cost is not None:
            if self._in_session and self._reported_cost == self._cost:
                self._reported_cost = cost  # a report that was the truth stays so
            self._cost = cost

    @property
    def capacity(self) -> float:
        """The most that it can truly carry."""
        return self._capacity

    @capacity.setter
    def capacity(self, capacity: float) -> None:
        if self._in_session and self._reported_capacity == self._capacity:
            self._reported_capacity = capacity
        self._capacity = capacity

    @property
    def reported_cost(self) -> float:
        return self._reported_cost

    @reported_cost.setter
    def reported_cost(self, cost: float) -> None:
        self._reported_cost = self._as_report("cost", cost)

    @property
    def reported_capacity(self) -> float:
        return self._reported_capacity

    @reported_capacity.setter
    def reported_capacity(self, capacity: float) -> None:
        self._reported_capacity = self._as_report("capacity", capacity)

    @property
    def strategy(self) -> Strategy:
        """What it plays. An object that is given to several relays is copied for each."""
        return self._strategy

    @strategy.setter
    def strategy(self, given: str | Strategy) -> None:
        strategy = as_strategy(given)
        # One relay alone keeps the object, so that a program can go on reading or steering it.
        holder = None if isinstance(given, str) else self._other_holder(strategy)
        if holder is not None and holder._given is holder._strategy is strategy:
            holder._adopt(copy.deepcopy(strategy))
        self._given = strategy
        shared = holder is not None or isinstance(strategy, Chain)  # its parts may be in others
        self._adopt(copy.deepcopy(strategy) if shared else strategy)

    @property
    def name(self) -> str:
        return self._name

    @name.setter
    def name(self, _: object) -> None:
        _refuse("name", "a relay's name is fixed")

    @property
    def owner(self) -> str:
        """Its own name, unless the scenario gives it an owner."""
        return self.model.market.owner(self.name)  # type: ignore[no-any-return]

    @owner.setter
    def owner(self, _: object) -> None:
        _refuse("owner", "give the relay its owner in the scenario")

    @property
    def prior(self) -> Prior:
        """What the mechanism believes about its cost."""
        return self.model.market.priors[self.name]  # type: ignore[no-any-return]

    @prior.setter
    def prior(self, _: object) -> None:
        _refuse("prior", "give the relay its prior in the scenario")

    @property
    def cell(self) -> Any:
        return self.model.grid.homes[self.name] if self._present else None

    @cell.setter
    def cell(self, _: object) -> None:
        _refuse("cell", FIXED_NETWORK)

    def _open_session(self, drawn_cost: float, noise: float) -> None:
        self._cost = drawn_cost if self._fixed_cost is None else self._fixed_cost
        self._noise, self._in_session = noise, self._present
        self._reported_cost = self._cost
        self._reported_capacity = self._capacity if self._present else 0.0

    def _close_session(self, share: float, forwarded: float, payment: float) -> None:
        self.share, self.forwarded, self.payment = share, forwarded, payment
        self.profit = payment - self._cost * forwarded
        self._in_session = False
        try:
            if self._present:
                self._strategy.observe(self.profit)
        except Exception as error:
            raise self._failure(error) from error

    def _adopt(self, strategy: Strategy) -> None:
        self._strategy = strategy
        if not is_built_in(strategy):
            self.model._seeds_globals = True
        plain = isinstance(strategy, Stateless) and type(strategy).report is Stateless.report
        self._formula = strategy.distort if plain else None  # type: ignore[attr-defined]

    def _other_holder(self, strategy: Strategy) -> "Relay | None":
        """Another relay that plays this very object, or was given it."""
        for other in self.model.agents_by_type[type(self)]:
            if other is not self and (other._strategy is strategy or other._given is strategy):
                return other  # type: ignore[no-any-return]
        return None

    @cached_property
    def _rng(self) -> np.random.Generator:
        return stream(self.model.world.seed, self.model.world.run, f"relay {self.name}")

    def _ask_strategy(self) -> Report:
        model = self.model
        public = model.market, model.mechanism, model.world.settlement
        view = View(self.name, *public, self._rng, self._noise, model.recent, model._asked)
        told = self._strategy.report(Report(self._cost, self._capacity), view)
        if not isinstance(told, tuple):
            raise InputError(f"it returned {told!r}; return Report(cost, capacity)")
        return told

    def _as_report(self, kind: str, value: float) -> float:
        if not self._in_session:
            cure = f'set it in the relay\'s step, or set a strategy such as "fixed({kind}=3)"'
            _refuse(f"reported_{kind}", cure)
        try:
            return float(value)
        except (TypeError, ValueError):
            raise InputError(f"relay {self.name!r} gives {value!r} as its {kind}") from None

    def _failure(self, error: Exception) -> InputError:
        who = f"strategy {str(self.strategy)!r} of relay {self.name!r}"
        return InputError(f"{who} failed in session {self.model.sessions + 1}: {explain(error)}")


def _refuse(name: str, cure: str) -> NoReturn:
    raise InputError(f"setting {name} would change nothing; {cure}")
