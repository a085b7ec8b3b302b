"""One mechanism's proof: list its regions, ask the queries, and check the answer in floats."""

import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from truthpath.experiments.proofs import queries, smt
from truthpath.experiments.proofs.algebra import Point
from truthpath.experiments.proofs.clock import OutOfTime, check_clock, stopped_after
from truthpath.experiments.proofs.float_audit import audit_in_floats
from truthpath.experiments.proofs.payments import check_payments
from truthpath.experiments.proofs.queries import Query
from truthpath.experiments.proofs.regions import Explorer, RegionTree
from truthpath.experiments.proofs.replay import replay
from truthpath.experiments.proofs.rule_queries import BisectedShares
from truthpath.experiments.proofs.scope import honest
from truthpath.experiments.proofs.stand_ins import standing_in
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.trace import KeptState, NeedsVirtualCosts, Nonlinear, Stuck, Ties
from truthpath.experiments.proofs.witnesses import find_witness, guess_witness
from truthpath.experiments.results.progress import Progress
from truthpath.experiments.witnesses.witness import Witness
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.session import play

MOST_RELAYS = 30


@dataclass(frozen=True)
class Asked:
    """A query's script, compressed, and z3's answer."""

    script: bytes
    answer: Literal["sat", "unsat"]


class Attempt:
    """`trees` has the regions that were listed whole, without and with a false capacity."""

    def __init__(self, subject: Subject, timeout: float, start: float, progress: Progress) -> None:
        self.subject, self.scope, self._progress = subject, subject.scope, progress
        self._timeout, self.deadline = timeout, start + timeout
        self.trees: dict[bool, RegionTree] = {}
        self.asked: dict[str, Asked] = {}
        self._failures: dict[bool, Stuck] = {}
        self._checked: set[bool] = set()
        self._doing = "starting"
        self.kept_state = ""  # the reason, if any run was seen to keep some

    def judge(self, name: str) -> Witness | None:
        """A witness, or None if the property is proved. Raises Stuck if it is neither."""
        try:
            return self._judge(name)
        except KeptState as error:
            self.kept_state = str(error)
            raise
        except OutOfTime:
            raise Stuck(f"The {self._timeout:g} seconds ran out while {self._doing}.") from None
        except RecursionError:
            raise Stuck("The mechanism's choices are nested too deeply to follow.") from None
        finally:
            self.kept_state = self.kept_state or self.subject.kept_state

    def _judge(self, name: str) -> Witness | None:
        kinds = [False, True] if name == "capacity_ic" else [False]
        try:
            trees = [self._regions(false_capacity) for false_capacity in kinds]
        except Nonlinear:
            if witness := guess_witness(self.subject, name, self.deadline):
                return witness
            raise
        doubt = None
        for query in self._queries(name, trees):
            if self._ask(query):
                self._report(f"looking for a witness to {query.name}")
                if witness := find_witness(self.subject, name, query, trees, self.deadline):
                    return witness
                doubt = doubt or query
        if doubt and self.scope.world.market.owners:  # the audit would ignore what owners lose
            raise Stuck(self._unconfirmed(doubt))
        self._report(f"auditing {name} in floats")
        with stopped_after(self.deadline):
            witness = audit_in_floats(self.subject, name, trees[-1])
        if witness:
            return witness
        if doubt:
            raise Stuck(self._unconfirmed(doubt))
        for false_capacity in kinds:
            self._check(false_capacity)
        # The queries have shown that a rule's bisection can be trusted. `ir` does not lean on it.
        if self.subject.is_rule and name != "ir":
            try:
                self._check_payments(kinds[-1])
            except Stuck:
                check_clock(self.deadline)
                if name == "cost_ic" or not self._has_a_rise() or self._can_reroute(*trees):
                    raise
        if self.subject.open_tie:
            self._check_other_ties(name, kinds)
        return None

    def _has_a_rise(self) -> bool:
        """Whether `cost_ic` found that a share can rise, which explains a wrong integral."""
        asked = (self.asked.get(f"cost_ic-{name}") for name in self.scope.names)
        return any(each and each.answer == "sat" for each in asked)

    def _can_reroute(self, truthful: RegionTree, lying: RegionTree) -> bool:
        relays = (BisectedShares(self.scope, truthful, i) for i in range(len(self.scope.relays)))
        return any(self._ask(each.rerouting(lying)) for each in relays)

    def _check_other_ties(self, name: str, kinds: list[bool]) -> None:
        """Ask the queries again as other processors may sort. No float here can replay those."""
        for other in self._with_other_ties:
            trees = [other._regions(false_capacity) for false_capacity in kinds]
            if any(map(other._ask, other._queries(name, trees))):
                raise Stuck(
                    f"It holds as NumPy sorts ties here ({self.subject.open_tie}), but not if they "
                    f'go {other.subject.ties.value}, as they may elsewhere. Add kind="stable".'
                )

    @cached_property
    def _with_other_ties(self) -> list["Attempt"]:
        start, mechanism = self.deadline - self._timeout, self.subject.mechanism
        subjects = (Subject(mechanism, self.scope, ties) for ties in (Ties.FIRST, Ties.LAST))
        return [Attempt(each, self._timeout, start, self._progress) for each in subjects]

    @property
    def needs_virtual_costs(self) -> bool:
        failures = self._failures.values()
        return any(isinstance(x, NeedsVirtualCosts) for x in failures)

    def differs_from(self, other: "Attempt") -> bool:
        """Whether the other's awards differ from these, with true capacities and no tie."""
        if not (False in self.trees and False in other.trees):
            return False
        query = queries.differing(self.scope, self.trees[False], other.trees[False])
        return self._ask(query) is not None

    def _unconfirmed(self, query: Query) -> str:
        relay = self.scope.relays[query.relay]
        asked = f"For relay {relay}, {query.question}? The solver says yes, but floats bore out"
        if not self.scope.siblings(query.relay):
            return f"{asked} no gain or loss there."
        return (
            f"{asked} no gain or loss for all the relays of {self.scope.world.market.owner(relay)} "
            "together. A proof does not cover owners; the audit's owner_ic judges them."
        )

    def _check_payments(self, false_capacity: bool) -> None:
        self._report("comparing the payments with equation 21")
        with stopped_after(self.deadline):
            check_payments(self.subject, self.trees[false_capacity], false_capacity)

    def _report(self, doing: str) -> None:
        check_clock(self.deadline)
        self._doing = doing
        used = 1 - (self.deadline - time.monotonic()) / self._timeout
        self._progress(f"{self.subject.mechanism.name}: {doing}", used if used > 0 else 0.0)

    def _regions(self, false_capacity: bool) -> RegionTree:
        if false_capacity in self._failures:
            raise self._failures[false_capacity]
        if false_capacity not in self.trees:
            try:
                self.trees[false_capacity] = self._explore(false_capacity)
            except Stuck as failure:
                self._failures[false_capacity] = failure
                raise
        return self.trees[false_capacity]

    def _explore(self, false_capacity: bool) -> RegionTree:
        scope, solver = self.scope, smt.Solver(self.deadline)
        if not scope.relays:
            raise Stuck("The network has no relays, so there is nothing to judge.")
        if len(scope.relays) > MOST_RELAYS:
            raise Stuck(f"{len(scope.relays):,} relays are too many to prove; use the audit.")
        doing = f"listing the regions{' under false capacities' * false_capacity}"
        self._report(doing)
        solver.tell(f"{smt.declared(scope.names)}(assert {scope.domain(false_capacity)})")
        explorer = Explorer(
            self.subject.run, solver, scope.names, lambda n: self._report(f"{doing}, {n:,} so far")
        )
        with standing_in(), stopped_after(self.deadline):
            tree = explorer.explore()
        check_clock(self.deadline)  # the mechanism may have swallowed an interruption
        return tree

    def _queries(self, name: str, trees: list[RegionTree]) -> Iterator[Query]:
        shares = BisectedShares if self.subject.is_rule else queries.Shares
        kind = shares if self.subject.shares_only else queries.Profits
        for relay in range(len(self.scope.relays)):
            self._report(f"solving {name} for relay {relay + 1} of {len(self.scope.relays)}")
            yield from getattr(kind(self.scope, trees[0], relay), name)(*trees[1:])

    @cached_property
    def _solver(self) -> smt.Solver:
        return smt.Solver(self.deadline)

    def _ask(self, query: Query) -> Point | None:
        solver, script = self._solver, query.script(self.scope)
        solver.forget()
        solver.tell(script)
        values = solver.solve(self.scope.names)
        answer: Literal["sat", "unsat"] = "unsat" if values is None else "sat"
        self.asked[query.name] = Asked(zlib.compress(script.encode(), 1), answer)
        return None if values is None else Point.at(values)

    def _check(self, false_capacity: bool) -> None:
        """What every `proved` needs besides its own queries."""
        if false_capacity in self._checked:
            return
        tree = self.trees[false_capacity]
        self._report("checking that the regions leave nothing out")
        if missed := self._ask(queries.coverage(self.scope, tree, false_capacity)):
            raise Stuck(f"The regions leave out {self.scope.told(missed)}.")
        self._report("running the mechanism in floats in every region")
        with stopped_after(self.deadline):
            replay(self.subject, tree, false_capacity, self.deadline)
        if self.subject.built_in and self.subject.shares_only:
            self._check_payments(false_capacity)
        if not false_capacity and not self._in_use(tree):
            raise Stuck(
                "There is nothing to judge: no session was found to use a relay at a finite price."
            )
        self._checked.add(false_capacity)

    def _in_use(self, tree: RegionTree) -> bool:
        found, world = self._ask(queries.in_use(self.scope, tree)), self.scope.world
        if found is None or not self.subject.shares_only:
            return found is not None
        for point in (Point.at(honest(found.values[:-2])), *self.scope.scattered(8)):
            truth = self.scope.profiles([point])[0]
            try:
                played = play(self.subject.mechanism, world.market, truth, truth, world.settlement)
            except InputError as error:
                raise Stuck(f"In floats, {error}.") from None
            if played.routed[0] and played.awards.share.any():
                return True
        return False
