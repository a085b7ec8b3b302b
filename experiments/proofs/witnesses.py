"""From a satisfied query to a lie in round numbers, measured in floats on the real mechanism."""

import math
import time
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise, product

import numpy as np

from truthpath.deviations.over_coins import depends_on_chance
from truthpath.deviations.sample import Deviation, Sample
from truthpath.experiments.proofs import smt
from truthpath.experiments.proofs.algebra import Point, exact
from truthpath.experiments.proofs.clock import check_clock
from truthpath.experiments.proofs.queries import Query
from truthpath.experiments.proofs.regions import RegionTree
from truthpath.experiments.proofs.scope import Scope, honest
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.trace import Stuck
from truthpath.experiments.witnesses.witness import Witness, confirm
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Profiles, Report
from truthpath.mechanism.memory import SAME
from truthpath.mechanism.session import play

POLISHING = 10.0  # seconds, at most, spent on making an answer round
PARTS = (1, 2, *(10**digits for digits in range(1, 12)))  # of a round unit, from the roundest down
REPLAYS = 16  # of a witness, in case the mechanism has state or a generator of its own
NOISE = 1e-11  # a gain below this many costs may be rounding
RULE_NOISE = 1e-7  # likewise, where a RoutingRule finds payments by bisection


def find_witness(
    subject: Subject, name: str, query: Query, trees: list[RegionTree], deadline: float
) -> Witness | None:
    """Try the solver's answers, the roundest first. Any that floats bear out is a witness."""
    scope, relay = subject.scope, query.relay
    for *values, report in reversed(_answers(scope, query, deadline)):
        check_clock(deadline)
        point = Point.at(values if name == "capacity_ic" else honest(values[:-2]))
        lines = [{point.values[relay], report}]
        if subject.shares_only:  # the query found where a share is odd, but no lie as yet
            borders = _borders(scope, trees, point, relay, max(lines[0]))
            between = {_roundest(a, b) for a, b in pairwise(sorted(borders))}
            lines = [between, between | borders | lines[0]]
        for costs in filter(None, lines):
            if witness := best_lie(subject, name, point, relay, costs):
                return witness
    return None


def guess_witness(subject: Subject, name: str, deadline: float) -> Witness | None:
    """With no regions to go by, try a few round lies."""
    scope = subject.scope
    if name == "capacity_ic":
        return None
    for point, relay in product(scope.scattered(8), range(len(scope.relays))):
        check_clock(deadline)
        rounded = [
            _inside(scope, i, _roundest(c * 9 / 10, c)) for i, c in enumerate(point.values[:-2])
        ]
        low, high = scope.finite(relay)
        costs = [low + (high - low) * step / 10 for step in range(11)]
        if witness := best_lie(subject, name, Point.at(honest(rounded)), relay, costs):
            return witness
    return None


def _answers(scope: Scope, query: Query, deadline: float) -> list[list[Fraction]]:
    """Ever better answers: a clear gain, no ties that the lie can do without, and round numbers.
    Each wish is kept if the query can still be satisfied with it."""
    solver, names = smt.Solver(deadline), [*scope.names, "report"]
    solver.tell(query.script(scope))
    answers = [solver.solve(names) or []]

    def wish(*choices: str) -> None:
        for choice in choices:
            solver.tell(f"(push)(assert {choice})")
            if values := solver.solve(names):
                return answers.append(values)
            solver.tell("(pop)")

    solver.stop_at(min(time.monotonic() + POLISHING, (time.monotonic() + deadline) / 2))
    unit, costs, demand = _unit(scope.scale / 2), names[:-3], exact(scope.world.market.demand)
    with suppress(Stuck):
        wish(*(f"(>= gain {smt.number(unit / parts)})" for parts in (1, 10, 1000, 10**6)))
        wish(f"(distinct report {' '.join(costs[: len(scope.relays)])})")
        wish("(> k 0.0)")
        spans = dict.fromkeys(("report", costs[query.relay]), scope.finite(query.relay))
        spans |= {name: scope.finite(relay) for relay, name in enumerate(costs)}
        for name, (low, high) in (spans | {"k": (Fraction(0), 2 * demand)}).items():
            values = _round_values(low, high, answers[-1][names.index(name)])
            wish(*(f"(= {name} {smt.number(each)})" for each in values))
    return answers


def _round_values(low: Fraction, high: Fraction, known: Fraction) -> list[Fraction]:
    """Round values in a range, from its middle outwards; then ever less round ones beside a value
    that is known to work."""
    middle, unit = (low + high) / 2, _unit(float(high - low or high or 1) / 4)
    steps = range(math.ceil(low / unit), math.floor(high / unit) + 1)
    inside = sorted((step * unit for step in steps), key=lambda each: abs(each - middle))
    near = (r(known * n / unit) * unit / n for n in PARTS for r in (math.ceil, math.floor))
    return list(dict.fromkeys([*inside, *near]))


def _unit(size: float) -> Fraction:
    return Fraction(10) ** math.floor(math.log10(size))


def _borders(
    scope: Scope, trees: list[RegionTree], point: Point, relay: int, most: Fraction
) -> set[Fraction]:
    """The relay's reports at which a region ends."""
    low, high = scope.finite(relay)
    steps = {
        low,
        *trees[0].steps(Point.at(honest(point.values[:-2])), relay, Fraction(0), max(high, most)),
    }
    steps.update(*(tree.steps(point, relay, low, high) for tree in trees[1:]))
    return steps


def _roundest(low: Fraction, high: Fraction) -> Fraction:
    """A number with few digits, strictly between the two if they differ."""
    step = 10 * _unit(float(high) or 1)
    while low < high and not low < (found := round((low + high) / 2 / step) * step) < high:
        step /= 10
    return found if low < high else low


def _inside(scope: Scope, relay: int, cost: Fraction) -> Fraction:
    low, high = scope.finite(relay)
    return min(max(cost, low), high)


def best_lie(
    subject: Subject, name: str, point: Point, relay: int, costs: Iterable[Fraction]
) -> Witness | None:
    """Let each of these costs be the relay's truth and its report, with the others' at the point.
    Of the lies that gain at least half as much as the best, confirm the roundest.

    What a relay gains at the expense of its owner's other relays does not count.
    """
    scope, world = subject.scope, subject.scope.world
    line = sorted(costs)
    truth, told = scope.profiles([point.moved(relay, cost) for cost in line])
    cost, (low, high) = truth.cost[:, relay], scope.ranges[relay]
    try:
        plain = play(subject.mechanism, world.market, truth, truth, world.settlement)
        profit = plain.profit[:, relay, None]
        siblings = scope.siblings(relay)
        theirs = plain.profit[:, siblings].sum(axis=1)
        with np.errstate(invalid="ignore"):
            if name == "cost_ic":
                carried = plain.delivery.forwarded[:, relay]
                gain = plain.payment[:, relay] - np.outer(cost, carried) - profit
                their_gain = theirs - theirs[:, None]
            elif name == "capacity_ic":
                lying = play(subject.mechanism, world.market, truth, told, world.settlement)
                gain = np.diag((lying.profit[:, relay, None] - profit)[:, 0])
                their_gain = np.diag(lying.profit[:, siblings].sum(axis=1) - theirs)
            else:
                gain = np.diag(-profit[:, 0])
                their_gain = np.diag(-theirs)
            gain += np.minimum(their_gain, 0)
        gain[plain.unbounded | [not low <= each <= high for each in line]] = 0
        noise = (RULE_NOISE if subject.is_rule else NOISE) * max(scope.scale, truth.cost.max())
        if not gain.max() > noise:
            return None
        good = np.argwhere(gain >= max(gain.max() / 2, noise)).tolist()
        oddness = [
            len(f"{float(each):.15g}".strip("0")) + 2 * (each in (low, high)) for each in line
        ]
        true, lie = min(good, key=lambda at: (oddness[at[0]] + oddness[at[1]], -gain[*at]))
        report = Report(float(cost[lie]), float(told.capacity[lie, relay]))
        witness = confirmed(subject, truth[true : true + 1], relay, report)
    except InputError:  # it fails there, or does not repeat
        return None
    return witness if measured(name, witness) > noise else None


def measured(name: str, witness: Witness) -> float:
    """The witness's gain or, for `ir`, its loss."""
    return -witness.profit if name == "ir" else witness.profit - witness.truthful_profit


def confirmed(subject: Subject, truth: Profiles, relay: int, report: Report) -> Witness:
    """Play one session in the Mesa model, with the truth and with this report."""
    world = subject.scope.world
    types = truth.reports(world.market.network)
    sample = Sample.of(subject.mechanism, world.market, types, world.settlement)
    found = Deviation(sample, {subject.scope.relays[relay]: report}, math.nan)
    if depends_on_chance(found):  # a gain under one coin may be luck
        raise Stuck("It draws at random, which a proof does not cover. An audit judges its mean.")
    if not _repeats(found):
        raise Stuck("It gave two awards for the same reports, so a gain may be luck.")
    return confirm(found)


def _repeats(found: Deviation) -> bool:
    """Whether the truth and the lie each earn the same again, in an order that has no period."""
    first: dict[int, Floats] = {}
    for turn in range(REPLAYS):
        side = turn.bit_count() % 2
        each = (found.before, found.after)[side]
        profit = play(each.mechanism, each.market, each.truth, each.reports, each.settlement).profit
        if not np.allclose(first.setdefault(side, profit), profit, SAME, 0, equal_nan=True):
            return False
    return True
