"""The mechanism under proof, and one run of it on symbols."""

import copy
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from typing import Any

from truthpath.experiments.proofs.algebra import Condition, Point, exact, unit
from truthpath.experiments.proofs.awards import Region, exact_award, region_of
from truthpath.experiments.proofs.capacities import Capacity
from truthpath.experiments.proofs.scope import NOBODY, Scope
from truthpath.experiments.proofs.sets import Sightings
from truthpath.experiments.proofs.stand_ins import exact_market
from truthpath.experiments.proofs.symbols import LearnedPrior, Linear, as_number, is_symbol
from truthpath.experiments.proofs.trace import TRACE, Stuck, Ties, Trace
from truthpath.experiments.proofs.virtual import Cost
from truthpath.experiments.proofs.virtual_awards import (
    check_steps,
    judged_in_levels,
    paid_in_levels,
)
from truthpath.experiments.proofs.watch import Watch
from truthpath.mechanism.award import Award
from truthpath.mechanism.catalogue import definition_of
from truthpath.mechanism.definitions.multi_path import Equation21
from truthpath.mechanism.errors import InputError, explain
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market, Report
from truthpath.mechanism.routing_rule import RoutingRule, _admitted

OVERRIDABLE = {"route", "award", "own_award"}


class Subject:
    """A built-in mechanism runs as its definition, on fractions. Any other runs as written, on the
    market's own floats, and is watched.

    A rule that is paid by equation 21 needs only its shares, so with `shares_only` it is routed
    and not paid.
    """

    def __init__(self, mechanism: Mechanism, scope: Scope, ties: Ties = Ties.AS_HERE) -> None:
        self.mechanism, self.scope, self.ties = mechanism, scope, ties
        self.open_tie = ""  # the place of a sort that met a tie, and is not stable
        definition = definition_of(mechanism)
        self.built_in = type(definition).__module__.startswith("truthpath.mechanism.definitions.")
        self._code: Any = definition if self.built_in else mechanism
        self.is_rule = isinstance(mechanism, RoutingRule) and not self._overrides() - {"route"}
        self.shares_only = self.is_rule or (self.built_in and isinstance(definition, Equation21))
        ends = (
            end for span in scope.spans[: len(scope.relays)] for end in span if end < float("inf")
        )
        self._floats = {exact(end): end for end in ends}

    def _overrides(self) -> set[str]:
        """The methods of ours that the user has replaced."""
        kinds = type(self._code).__mro__
        ours = [kind for kind in kinds if kind.__module__.startswith("truthpath.")]
        methods = {name for kind in ours for name, each in vars(kind).items() if callable(each)}
        theirs = (each for each in (self._code, *kinds[:-1]) if not any(each is k for k in ours))
        return {
            name
            for each in theirs
            for name, value in vars(each).items()
            if name in methods and not name.startswith("__")
            if value is not Mechanism.own_award  # which every new `award` brings with it
        }

    @cached_property
    def _market(self) -> Market:
        market = self.scope.world.market
        if self.scope.learned:
            unknown: dict[str, Any] = {name: LearnedPrior() for name in market.priors}
            market = replace(market, priors=unknown)
        if self.built_in:
            return exact_market(market)
        network = copy.copy(market.network)  # so that no symbol is left in the scenario's graph
        for cached in ("graph", "ends"):
            vars(network).pop(cached, None)
        return replace(
            market, network=network, priors=dict(market.priors), owners=dict(market.owners)
        )

    @cached_property
    def _watch(self) -> Watch | None:
        if self.built_in:
            return None
        if private := self._overrides() - OVERRIDABLE:
            raise Stuck(f"A proof cannot follow a mechanism that overrides {min(private)}.")
        market, network = self._market, self._market.network
        # The watch skips what a library has cached, but a mechanism could write in these.
        cached = {"graph": network.graph, "holdings": market.holdings, "ends": network.ends}
        return Watch({"self": self._code, "market": market, **cached})

    @property
    def kept_state(self) -> str:
        """The reason, if any run so far has changed what later runs read."""
        watch = vars(self).get("_watch")  # without making one, which can fail
        return watch.kept_state if watch else ""

    def run(self, point: Point) -> tuple[list[Condition], Region]:
        """The conditions that the run met, and what holds wherever they do."""
        trace, watch = Trace(point, self.scope.scale, self._floats, self.ties), self._watch
        reports, token = self._reports(point.values[-2] != NOBODY), TRACE.set(trace)
        try:
            with watch.watching() if watch else nullcontext():
                award = exact_award(paid_in_levels(self.decide(self._market, reports), self.scope))
            region = region_of(award, self.scope, point)
            if self.shares_only:
                check_steps(region, self.scope)
            elif self.scope.levels:
                region = judged_in_levels(region, self.scope)
        except (Exception, SystemExit) as error:
            file = watch.file if watch else None
            failure = f"The mechanism fails at {self.scope.told(point)}: {explain(error, file)}."
            raise trace.stuck or Stuck(failure) from None
        finally:
            TRACE.reset(token)
        if trace.stuck:
            raise trace.stuck
        self.open_tie = self.open_tie or trace.open_tie
        return list(trace.conditions), region

    def _reports(self, false_capacity: bool) -> dict[str, Report]:
        size, reports = self.scope.size, {}
        for relay, name in enumerate(self.scope.relays):
            truth = self.scope.capacities[relay]
            capacity: Any = as_number(truth) if self.built_in and not is_symbol(truth) else truth
            cost: Any = Linear(unit(size, 1 + relay))
            if relay in self.scope.levels:
                cost = Cost(self.scope.levels[relay], cost)
            capacity = Capacity(relay, size, capacity) if false_capacity else capacity
            reports[name] = Report(cost, capacity)
        return reports

    def decide(self, market: Market, reports: dict[str, Report]) -> Any:
        """The award, or just its routes. It takes floats as well as symbols."""
        if not self.shares_only:
            return self._code.award(market, reports)
        if self.built_in:
            return Award(self._code.route(market, reports))
        admitted = _admitted(market, reports)
        award = Award(self._code.route(market, dict(admitted)))
        for path, share in award.routes:
            if (absent := set(path) & (reports.keys() - admitted.keys())) and share > 0:
                raise InputError(f"a route uses {min(absent)!r}, which is not in the reports")
        return award


def sets_seen(subjects: Iterable[Subject]) -> Sightings:
    """The signs of sets in all that these subjects have run."""
    return sum((each._watch.sightings() for each in subjects if each._watch), Sightings())
