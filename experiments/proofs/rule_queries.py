"""The further questions about a RoutingRule, whose payments are integrals found by trial."""

import math
from collections.abc import Hashable, Iterator
from fractions import Fraction

from truthpath.experiments.proofs import smt
from truthpath.experiments.proofs.algebra import exact
from truthpath.experiments.proofs.awards import ZERO, Region, linear, terms
from truthpath.experiments.proofs.queries import Query, Shares
from truthpath.experiments.proofs.regions import RegionTree
from truthpath.experiments.proofs.symbols import Linear, as_number
from truthpath.mechanism.routing_rule import DOUBLINGS
from truthpath.mechanism.share_curve import CHECKS

FAR = 1 << (DOUBLINGS - 1)  # the horizon is at least this many times the rivals' reports
STRAIGHT = 200  # doublings of a median, well before which every table goes on in a straight line


class BisectedShares(Shares):
    """A RoutingRule finds its integrals by bisection, which is sure only if shares never rise.

    It also fits lines to slopes, and gives up at a horizon. The further queries show that neither
    can mislead it.
    """

    def cost_ic(self) -> Iterator[Query]:
        yield from super().cost_ic()
        yield from self._hidden_stretch("cost_ic", self.honest)
        yield from self._past_horizon()

    def capacity_ic(self, lying: RegionTree) -> Iterator[Query]:
        yield from super().capacity_ic(lying)
        yield self._misled(lying)
        yield from self._hidden_stretch("capacity_ic", lying)

    def rerouting(self, lying: RegionTree) -> Query:
        """A lie that changes no route gets the integral that the truth gets, right or wrong."""
        functions, doubt = self._rerouted(lying)
        question = "can a false capacity win a share and change the routes"
        return self._query("capacity_ic-routes", question, functions, "other", doubt)

    def _misled(self, lying: RegionTree) -> Query:
        """The lie changes the routes, and a share rises from `lower` to `report`."""
        functions, rerouted = self._rerouted(lying)
        functions += smt.declared(["lower"]) + self._share("share", self.honest)
        rise, lie_rise = (f"(- ({x} report 0.0) ({x} lower 0.0))" for x in ("share", "lie_share"))
        higher = f"(<= {self.own} lower report) {smt.within('report', *self._range)}"
        doubt = f"(and {rerouted} {higher} (or (> {rise} 0.0) (> gain 0.0)))"
        question = "can a false capacity change the routes, and a higher report win a larger share"
        return self._query("capacity_ic-rise", question, functions, lie_rise, doubt)

    @property
    def _range(self) -> tuple[Fraction, Fraction | float]:
        return self.scope.ranges[self.relay]

    def _rerouted(self, lying: RegionTree) -> tuple[str, str]:
        """Functions, and that the lie wins a share and changes the routes at a report `other`."""
        c, numbers = self.own, dict[Hashable, int]()

        def routes(region: Region) -> str:
            paths, shares, *_ = terms(region)
            return smt.number(numbers.setdefault((paths, frozenset(shares.items())), len(numbers)))

        functions = smt.declared(["other"]) + self._share("lie_share", lying)
        functions += self._number("routes", self.honest, routes)
        functions += self._number("lie_routes", lying, routes)
        return functions, (
            f"(and (> (lie_share {c} 0.0) 0.0) (<= {c} other) {smt.within('other', *self._range)} "
            "(distinct (routes other 0.0) (lie_routes other 0.0)))"
        )

    def _line(self, region: Region) -> tuple[Linear, Linear]:
        """The slope of the relay's share against its own report, and the share at a report of 0."""
        size = self.scope.size
        share = linear(region.share.get(self.relay, ZERO), size)
        own, own_times_k = 1 + self.relay, size + 3 + self.relay
        slope, level = [0] * len(share._form), list(share._form)
        slope[0], slope[size + 2] = level[own], level[own_times_k]
        level[own] = level[own_times_k] = 0
        return Linear(tuple(slope), share._divisor), Linear(tuple(level), share._divisor)

    def _hidden_stretch(self, name: str, tree: RegionTree) -> Iterator[Query]:
        """Reports `lower` and `higher` lie on one slope, and two between them on another line."""
        varying = (x for x in tree.regions() if type(x.share.get(self.relay)) is Linear)
        if not any(any(self._line(region)[0]._form) for region in varying):
            return
        functions = smt.declared(["lower", "next", "higher"])
        functions += self._number("slope", tree, lambda region: smt.term(self._line(region)[0]))
        functions += self._number("level", tree, lambda region: smt.term(self._line(region)[1]))
        functions += (
            "(define-fun alike ((a Real) (b Real)) Bool\n"
            "(and (= (slope a 0.0) (slope b 0.0)) (= (level a 0.0) (level b 0.0))))\n"
        )
        doubts = [
            "(<= 0.0 lower) (< lower report next higher) (distinct (slope lower 0.0) 0.0)",
            "(alike lower higher) (alike report next) (not (alike lower report))",
        ]
        top = as_number(self.scope.supports[self.relay][1])
        if isinstance(top, Fraction):
            end = smt.number(top)
        else:  # the integral doubles its end, from the median, until the share there is 0
            end, median = "(* 2.0 far)", smt.number(exact(self.scope.medians[self.relay]))
            functions += smt.declared(["far"]) + self._share("share", tree)
            doubts.append(f"(or (= far {median}) (> (share far 0.0) 0.0))")
        # A wider stretch holds two of the integral's checks.
        widest = f"(* {smt.number(Fraction(3, CHECKS))} {end})"
        doubts.append(f"(<= higher {end}) (<= (- higher lower) {widest})")
        question = "can its share leave a slope and return, so briefly that its payment may miss it"
        width, doubt = "(- next report)", smt.joined("and", doubts)
        yield self._query(f"{name}-stretch", question, functions, width, doubt)

    def _past_horizon(self) -> Iterator[Query]:
        """Report `far` is at or past the horizon and has a share, and a higher one has none."""
        scope = self.scope
        if scope.supports[self.relay][1] < math.inf:
            return
        least = scope.unknown_at(self.relay, FAR * scope.medians[self.relay])
        doubts = [
            "(< far report) (> (share far 0.0) 0.0) (= (share report 0.0) 0.0)",
            f"(> far {smt.number(exact(least))})",
        ]
        for rival in range(len(scope.relays)):
            if rival != self.relay:
                cost, top = scope.names[rival], scope.top(rival)
                left_out = f"(> {cost} {smt.number(top)})" if isinstance(top, Fraction) else "false"
                doubts.append(f"(or {left_out} (> far (* {smt.number(self._far(rival))} {cost})))")
        functions = smt.declared(["far"]) + self._share("share", self.honest)
        question = "does its share end at a report so high that its payment counts as unbounded"
        yield self._query("cost_ic-horizon", question, functions, "far", smt.joined("and", doubts))

    def _far(self, rival: int) -> int:
        """At least how many times the rival's unknown the relay's is, at the horizon."""
        scope = self.scope
        if not scope.levels.keys() & {self.relay, rival}:
            return FAR
        costs = (math.ldexp(scope.medians[self.relay], power) for power in range(STRAIGHT))
        ratios = (
            scope.unknown_at(self.relay, FAR * cost) / scope.unknown_at(rival, 2 * cost)
            for cost in costs
        )
        return math.floor(min(ratios))
