"""The relay as a Mesa agent."""

import copy
import math
from typing import TYPE_CHECKING

from mesa.discrete_space import CellAgent

from truthpath.agents.strategy import Strategy, View
from truthpath.agents.world import stream
from truthpath.mechanism.errors import InputError, explain
from truthpath.mechanism.market import Report

if TYPE_CHECKING:
    from truthpath.agents.model import RelayModel


class Relay(CellAgent):  # type: ignore[misc]
    """Holds a private cost and capacity, and a strategy that decides what to say about them.

    After a step it has that session's `cost`, `capacity`, `reported_cost`, `reported_capacity`,
    `share`, `forwarded`, `payment` and `profit`.
    """

    def __init__(self, model: "RelayModel", name: str, capacity: float, strategy: Strategy) -> None:
        super().__init__(model)
        self.name, self.strategy = name, copy.deepcopy(strategy)
        self.cost, self.capacity = math.nan, capacity
        self.reported_cost = self.reported_capacity = math.nan
        self.share = self.forwarded = self.payment = self.profit = 0.0
        self._rng = stream(model.world.seed, model.world.run, f"relay {name}")

    def report(self, noise: float) -> Report:
        model = self.model
        public = model.market, model.mechanism, model.world.settlement
        view = View(self.name, *public, self._rng, noise, model.recent)
        try:
            told = self.strategy.report(Report(self.cost, self.capacity), view)
            if not isinstance(told, tuple):
                raise InputError(f"it returned {told!r}; return Report(cost, capacity)")
            cost, capacity = told
            self.reported_cost, self.reported_capacity = float(cost), float(capacity)
        except Exception as error:
            raise self._failure(error) from error
        return Report(self.reported_cost, self.reported_capacity)

    def settle(self, share: float, forwarded: float, payment: float, profit: float) -> None:
        self.share, self.forwarded, self.payment, self.profit = share, forwarded, payment, profit
        try:
            self.strategy.observe(profit)
        except Exception as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> InputError:
        who = f"strategy {str(self.strategy)!r} of relay {self.name!r}"
        return InputError(f"{who} failed in session {self.model.sessions + 1}: {explain(error)}")
