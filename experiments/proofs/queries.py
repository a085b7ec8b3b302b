"""The questions for the solver. A property is proved if none of its queries can be satisfied.

In each, c1, c2, ... are the unknowns. One relay is singled out, and its share or its profit is a
function of what it reports, with a term for each region.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from truthpath.experiments.proofs import smt
from truthpath.experiments.proofs.algebra import exact
from truthpath.experiments.proofs.awards import ZERO, Amount, Region, is_endless, linear
from truthpath.experiments.proofs.capacities import lies
from truthpath.experiments.proofs.regions import RegionTree
from truthpath.experiments.proofs.scope import NOBODY, Scope
from truthpath.experiments.proofs.symbols import Linear
from truthpath.mechanism.kernels.state import SLACK

# An overload of up to SLACK goes unnoticed, so under any mechanism that fills a relay it earns
# about that share of a price. Only a gain of more than this share counts.
BEYOND_SLACK = Fraction(1, 10**6)


@dataclass(frozen=True)
class Query:
    """`question` is in words, and `body` in SMT-LIB, where `gain` is what the lie is worth."""

    name: str
    relay: int
    question: str
    body: str

    def script(self, scope: Scope) -> str:
        kinds = ("virtual cost" if i in scope.levels else "cost" for i in range(len(scope.relays)))
        meanings = [f"{kind} of {name!a}" for kind, name in zip(kinds, scope.relays, strict=True)]
        meanings += [f"capacity of {scope.relays[relay]!a}" for relay in scope.drawn]
        key = (f"; {c} is the true {x}\n" for c, x in zip(scope.names, meanings, strict=False))
        curved = "(* k " in self.body or "(* truth " in self.body
        return (
            f"; {self.name}: {self.question}?\n{''.join(key)}"
            "; relay number `liar`, counted from 0, reports the capacity k; below 0 is unlimited\n"
            f"(set-logic QF_{'N' if curved else 'L'}RA)\n"
            f"{smt.declared([*scope.names, 'report'])}{self.body}"
        )


class Queries:
    """About one relay, given the regions with true capacities."""

    def __init__(self, scope: Scope, honest: RegionTree, relay: int) -> None:
        self.scope, self.honest, self.relay = scope, honest, relay
        self.own = scope.names[relay]
        self._others_lie = {lies(i, scope.size) for i in range(len(scope.relays)) if i != relay}

    def _query(self, name: str, question: str, functions: str, gain: str, doubt: str) -> Query:
        liar = self.relay if name.startswith("capacity") else NOBODY
        body = (
            f"{functions}(define-fun gain () Real {gain})\n"
            f"(assert {self.scope.possible()})\n(assert (>= report 0.0))\n"
            f"(assert (= liar {smt.number(liar)}))\n(assert (>= k (- 1.0)))\n(assert {doubt})\n"
        )
        return Query(f"{name}-{self.own}", self.relay, question, body)

    def _number(self, name: str, tree: RegionTree, value: Callable[[Region], str]) -> str:
        term = tree.term(value, self._others_lie)
        return f"(define-fun {name} (({self.own} Real) (truth Real)) Real\n{term})\n"

    def _test(self, name: str, tree: RegionTree, holds: Callable[[Region], object]) -> str:
        term = tree.term(lambda region: "true" if holds(region) else "false", self._others_lie)
        return f"(define-fun {name} (({self.own} Real)) Bool\n{term})\n"

    def _room(self) -> Fraction:
        """The share of the demand that the relay can carry, if that is fixed and finite."""
        return exact(self.scope.capacities[self.relay]) / exact(self.scope.world.market.demand)

    def _barely_overloaded(self, region: Region) -> bool:
        """Whether the overload varies within the region, and so might be within delivery's slack.

        A relay whose own capacity is drawn can use the slack only if the draw falls that near to
        one of the mechanism's limits, and such draws are not covered.
        """
        varies = type(region.share.get(self.relay)) is Linear
        return varies and self.relay in region.overloaded and self.relay not in self.scope.drawn

    def _unnoticed(self, tree: RegionTree) -> str:
        """A function for whether delivery overlooks the relay's overload, if it ever can."""

        def within_slack(region: Region) -> str:
            if not self._barely_overloaded(region):
                return "false"
            most = smt.number(self._room() + exact(SLACK))
            return f"(<= {self._term(region.share[self.relay])} {most})"

        if not any(map(self._barely_overloaded, tree.regions())):
            return ""
        term = smt.joined("and", [tree.term(within_slack, self._others_lie), *self._clear(tree)])
        return f"(define-fun unnoticed (({self.own} Real)) Bool\n{term})\n"

    def _clear(self, tree: RegionTree) -> Iterator[str]:
        """That no drawn capacity happens to fall right beside one of the mechanism's limits."""
        relays, size = len(self.scope.relays), self.scope.size
        for form in sorted(tree.borders() if self.scope.drawn else ()):
            if weight := max(map(abs, form[1 + relays : 1 + size])):
                gap = BEYOND_SLACK * weight * exact(self.scope.world.market.demand)
                yield f"(not (< {smt.number(-gap)} {smt.term(Linear(form))} {smt.number(gap)}))"

    def _term(self, amount: Amount) -> str:
        return smt.term(linear(ZERO if is_endless(amount) else amount, self.scope.size))


class Profits(Queries):
    """For any mechanism: compare what the relay earns. As in the audit, a session with an unbounded
    payment is not judged, and a lie that makes the relay's own payment unbounded pays."""

    def _profit(self, region: Region) -> str:
        paid, carried = (each.get(self.relay, ZERO) for each in (region.paid, region.forwarded))
        if type(carried) is Linear:
            return f"(- {self._term(paid)} (* truth {self._term(carried)}))"
        return f"(- {self._term(paid)} (* {self._term(carried)} truth))"

    def _doubtful(self, region: Region) -> bool:
        return is_endless(region.paid.get(self.relay, ZERO)) or self.relay in region.unsettled

    def _honest(self) -> str:
        return (
            self._test("judged", self.honest, lambda region: not region.unbounded)
            + self._test("doubtful", self.honest, self._doubtful)
            + self._number("profit", self.honest, self._profit)
        )

    def _unpunished_profit(self, region: Region) -> str:
        if not self._barely_overloaded(region):
            return "0.0"
        payment = region.payment.get(self.relay, ZERO)
        if is_endless(payment):  # more than the truth earns
            return f"(+ (profit truth truth) {self._prices()})"
        return f"(- {self._term(payment)} (* {smt.number(self._room())} truth))"

    def _prices(self) -> str:
        """A term that is about as large as any price."""
        costs = self.scope.names[: len(self.scope.relays)]
        return smt.joined("+", [smt.number(exact(self.scope.large_cost)), *costs])

    def _slack(self, name: str, tree: RegionTree, report: str) -> Iterator[Query]:
        """The regions punish every overload, but delivery does not."""
        if unnoticed := self._unnoticed(tree):
            c, functions = self.own, self._honest() + unnoticed
            functions += self._number("unpunished", tree, self._unpunished_profit)
            gain = f"(- (unpunished {report} {c}) (profit {c} {c}))"
            least = f"(* {smt.number(BEYOND_SLACK)} {self._prices()})"
            doubt = f"(and (judged {c}) (unnoticed {report}) (> gain {least}))"
            question = "does an overload pay that is too slight to be noticed"
            yield self._query(f"{name}-slack", question, functions, gain, doubt)

    def cost_ic(self) -> Iterator[Query]:
        c = self.own
        gain = f"(- (profit report {c}) (profit {c} {c}))"
        doubt = f"(and (judged {c}) (or (> gain 0.0) (doubtful report) (doubtful {c})))"
        yield self._query("cost_ic", "does a false cost pay", self._honest(), gain, doubt)
        yield from self._slack("cost_ic", self.honest, "report")

    def ir(self) -> Iterator[Query]:
        c = self.own
        doubt = f"(and (judged {c}) (or (> gain 0.0) (doubtful {c})))"
        yield self._query(
            "ir", "can the truth lose", self._honest(), f"(- (profit {c} {c}))", doubt
        )

    def capacity_ic(self, lying: RegionTree) -> Iterator[Query]:
        c, functions = self.own, self._honest() + self._number("lie_profit", lying, self._profit)
        functions += self._test("lie_doubtful", lying, self._doubtful)
        gain = f"(- (lie_profit {c} {c}) (profit {c} {c}))"
        doubt = f"(and (judged {c}) (or (> gain 0.0) (lie_doubtful {c}) (doubtful {c})))"
        yield self._query("capacity_ic", "does a false capacity pay", functions, gain, doubt)
        yield from self._slack("capacity_ic", lying, c)


class Shares(Queries):
    """For a rule that is paid by equation 21, under which the truth earns the integral of the
    relay's share over higher reports. These conditions suffice; to fail one is not yet to be
    violated."""

    def _share(self, name: str, tree: RegionTree) -> str:
        return self._number(name, tree, lambda r: self._term(r.share.get(self.relay, ZERO)))

    def _overloads(self) -> str:
        return self._test("overloads", self.honest, lambda region: region.overloaded)

    def _clamped(self) -> str:
        """That the relay carries traffic for less than it costs, since its report was clamped."""
        top, c = self.scope.top(self.relay), self.own
        if not isinstance(top, Fraction):
            return "false"
        return f"(and (> {c} {smt.number(top)}) (> (share {c} 0.0) 0.0))"

    def cost_ic(self) -> Iterator[Query]:
        """Myerson's lemma. `lower` is any report too, so that those below the prior count."""
        functions = "(declare-const lower Real)\n" + self._share("share", self.honest)
        functions += self._overloads()
        rise = "(- (share report 0.0) (share lower 0.0))"
        doubt = "(or (overloads report) (and (<= 0.0 lower) (< lower report) (> gain 0.0)))"
        question = "can a higher report win a larger share, or a report overload a relay"
        yield self._query("cost_ic", question, functions, rise, doubt)

    def ir(self) -> Iterator[Query]:
        functions = self._share("share", self.honest) + self._overloads()
        doubt = f"(or (overloads {self.own}) {self._clamped()})"
        question = "can the truth overload a relay, or carry traffic above the prior's top"
        yield self._query("ir", question, functions, self.own, doubt)

    def capacity_ic(self, lying: RegionTree) -> Iterator[Query]:
        """Theorem 4. A share of 0, or one that is seen not to fit, is not paid. If any other
        never leads to more than the truth would get, at that report or a higher, its integral is
        no more.
        """
        c, penalty = self.own, self.scope.world.settlement != "none"
        functions = self._share("share", self.honest) + self._share("lie_share", lying)
        functions += self._test(
            "paid", lying, lambda r: not (penalty and self.relay in r.overloaded)
        )
        higher = f"(<= {c} report) {smt.within('report', *self.scope.ranges[self.relay])}"
        more = "(- (lie_share report 0.0) (share report 0.0))"
        question = "can a false capacity be paid for a larger share"
        gains = [f"(and (paid {c}) (> gain 0.0))"]
        if unnoticed := self._unnoticed(lying):
            gains.append(f"(and (unnoticed {c}) (> gain {smt.number(BEYOND_SLACK)}))")
        doubt = f"(and (> (lie_share {c} 0.0) 0.0) {higher} {smt.joined('or', gains)})"
        yield self._query("capacity_ic", question, functions + unnoticed, more, doubt)

        functions += self._overloads()
        functions += self._test("harms", lying, lambda region: region.overloaded - {self.relay})
        doubt = smt.joined("or", [f"(overloads {c}) (harms {c})", self._clamped()])
        yield self._query("capacity_ic-premises", "can an honest relay lose", functions, c, doubt)


def coverage(scope: Scope, tree: RegionTree, false_capacity: bool) -> Query:
    name = "coverage-capacity" if false_capacity else "coverage-cost"
    body = f"(assert {scope.domain(false_capacity)})\n(assert (not {tree.covered()}))\n"
    return Query(name, NOBODY, "can one liar bring about reports that lie in no region", body)


def differing(scope: Scope, first: RegionTree, second: RegionTree) -> Query:
    """Whether two listings of the regions give two awards anywhere but on a border, as at a tie."""

    def amounts(tree: RegionTree, relay: int) -> list[str]:
        def term(amount: Amount) -> str:
            return smt.number(-1) if is_endless(amount) else smt.term(linear(amount, scope.size))

        share = tree.term(lambda region: term(region.share.get(relay, ZERO)))
        return [share, tree.term(lambda region: term(region.payment.get(relay, ZERO)))]

    changes = [
        f"(distinct {was} {now})"
        for relay in range(len(scope.relays))
        for was, now in zip(amounts(first, relay), amounts(second, relay), strict=True)
    ]
    borders = sorted(first.borders() | second.borders())
    facts = [scope.domain(False), *(f"(distinct {smt.term(Linear(x))} 0.0)" for x in borders)]
    body = "".join(f"(assert {each})\n" for each in (*facts, smt.joined("or", changes)))
    return Query("differing", NOBODY, "do the awards differ, other than at a tie", body)


def in_use(scope: Scope, honest: RegionTree) -> Query:
    """This one must be satisfiable, or there is nothing to judge."""

    def used(region: Region) -> str:
        return "true" if not region.unbounded and any(len(p) > 2 for p in region.paths) else "false"

    body = f"(assert {scope.possible()})\n(assert {honest.term(used)})\n"
    return Query("in-use", NOBODY, "does some session use a relay, at a bounded price", body)
