"""A short audit of a proof's scope, in floats, with the reports at which rounding does most harm.

It plays sessions as an auction does and takes nothing from the regions but reports to try.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from truthpath.deviations.runner import LieRunner
from truthpath.deviations.tolerance import GAIN
from truthpath.experiments.proofs.algebra import Point
from truthpath.experiments.proofs.regions import RegionTree
from truthpath.experiments.proofs.scope import Scope, honest
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.trace import Stuck
from truthpath.experiments.proofs.witnesses import confirmed, measured
from truthpath.experiments.witnesses.witness import Witness
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.kernels.state import SLACK
from truthpath.mechanism.market import Profiles, Report
from truthpath.mechanism.session import play

SESSIONS = 2  # at random costs, in which each relay tries every report below
CORNERS = 16  # more, at the points of regions, in which it tries only SWAMPING reports
RULE_CORNERS = 3  # fewer, since a rule's payments are slow, and are no sum of reports
# In units of a small cost. A float has 16 digits, so these round a sum with them up or down.
SWAMPING = (1e15, 1e16, 1e17)
FAR = (1e-17, 1e3, 1e6, 1e9, 1e12, 3e15, 3e16, 1e20)
LARGEST = 1e300
EXTREMES = (0.0, math.ulp(0.0), 1e100, LARGEST)


def audit_in_floats(subject: Subject, name: str, tree: RegionTree) -> Witness | None:
    """A witness against the property, if one of a few hundred reports gives one."""
    scope = subject.scope
    truth = _sessions(scope, tree, RULE_CORNERS if subject.is_rule else CORNERS)
    lies, least = _lies(scope, name, truth, tree), GAIN * scope.large_cost
    with np.errstate(all="ignore"):
        profit = _honest_profits(subject, truth)[lies.row, lies.relay]
        gain = -profit if name == "ir" else _profits(subject, truth, lies) - profit
    least_in_row = np.maximum(least, GAIN * truth.cost.max(axis=1))
    gain = np.where(gain > least_in_row[lies.row], gain, 0.0)
    if not gain.any():
        return None
    lie = int(np.argmax(gain >= gain.max() / 2))  # the first, since the roundest come first
    row, report = int(lies.row[lie]), Report(float(lies.cost[lie]), float(lies.capacity[lie]))
    try:
        witness = confirmed(subject, truth[row : row + 1], int(lies.relay[lie]), report)
    except InputError as error:
        raise Stuck(f"In floats, {error}.") from None
    if not measured(name, witness) > least:
        raise Stuck("In floats, a gain or a loss was found, which did not repeat.")
    return witness


def _sessions(scope: Scope, tree: RegionTree, most: int) -> Profiles:
    """True types: the costs at some regions' points, and then SESSIONS rows of random costs."""
    corners = scope.profiles(tree.spread(4 * most))[0].cost
    low, high = np.array(scope.spans[: len(scope.relays)]).T
    corners = np.unique(np.clip(corners, low, high), axis=0)
    corners = corners[:: math.ceil(len(corners) / most)]
    drawn = scope.profiles(scope.scattered(len(corners) + SESSIONS))[0]
    drawn.cost[: len(corners)] = corners
    return drawn


def _lies(scope: Scope, name: str, truth: Profiles, tree: RegionTree) -> Lies:
    """Each report to try. For `ir` that is the truth."""
    tried: list[tuple[int, int, float, float]] = []
    unit = 10.0 ** math.floor(math.log10(scope.scale))
    for row, relay in np.ndindex(truth.cost.shape):
        costs, capacities = truth.cost[row].tolist(), truth.capacity[row].tolist()
        thorough = row >= len(truth) - SESSIONS
        told_costs, told_capacities = [costs[relay]], [capacities[relay]]
        if name == "cost_ic":
            told_costs = [unit * factor for factor in SWAMPING]
            if thorough:
                told_costs += _false_costs(scope, relay, unit)
                told_costs += _at_borders(scope, tree, truth[row : row + 1], relay)
        elif name == "capacity_ic":
            told_capacities = [scope.world.market.demand * factor for factor in SWAMPING]
            if thorough:
                told_capacities += _false_capacities(scope, capacities, relay)
        tried += [(row, relay, c, k) for c in told_costs for k in told_capacities if c < math.inf]
    return Lies.of(*zip(*tried, strict=True))


def _false_costs(scope: Scope, relay: int, unit: float) -> list[float]:
    """Huge and tiny costs, and the ends of the prior."""
    return [*scope.supports[relay], *(unit * factor for factor in FAR), *EXTREMES]


def _at_borders(scope: Scope, tree: RegionTree, session: Profiles, relay: int) -> list[float]:
    """Each report at which a region ends, the floats next to it, and one within each region."""
    unknowns = [*session.cost[0].tolist(), *session.capacity[0, list(scope.drawn)].tolist()]
    point = Point.at(honest([Fraction(scope.unknown_at(*each)) for each in enumerate(unknowns)]))
    highest = Fraction(scope.unknown_at(relay, scope.highest_report))
    steps = tree.steps(point, relay, Fraction(0), highest)
    borders = [float(scope.cost_at(relay, each)) for each in steps]
    within = [low + (high - low) / math.e for low, high in pairwise(borders)]
    beside = [math.nextafter(each, way) for each in borders[1:-1] for way in (0, math.inf)]
    return [*within, *borders[1:], *beside]


def _false_capacities(scope: Scope, capacities: Sequence[float], relay: int) -> list[float]:
    """Huge and tiny capacities, and those within delivery's slack of the truth or the demand."""
    demand, own = scope.world.market.demand, capacities[relay]
    slack = SLACK * demand / 2
    near = [demand, *capacities, own + slack, own - slack, demand - slack]
    return [each for each in dict.fromkeys([*near, math.inf, *EXTREMES]) if each >= 0]


def _honest_profits(subject: Subject, truth: Profiles) -> Floats:
    """Each relay's profit, or NaN in a session that is not judged."""
    world = subject.scope.world

    def profits(rows: slice) -> Floats:
        played = play(subject.mechanism, world.market, truth[rows], truth[rows], world.settlement)
        return np.where(played.unbounded[:, None], np.nan, played.profit)

    return _where_it_runs(profits, np.full(truth.cost.shape, np.nan), 0, len(truth))


def _profits(subject: Subject, truth: Profiles, lies: Lies) -> Floats:
    """What each lie earns."""
    mechanism, world = subject.mechanism, subject.scope.world
    runner = LieRunner(mechanism, world.market, truth)

    def profits(part: slice) -> Floats:
        some = lies[part]
        if subject.is_rule:  # which then integrates only the liar's share, and only once
            return runner.profit(some, world.settlement)
        told = some.told_in(truth)
        played = play(mechanism, world.market, truth[some.row], told, world.settlement)
        return played.profit[np.arange(len(some)), some.relay]

    return _where_it_runs(profits, np.full(len(lies), np.nan), 0, len(lies))


def _where_it_runs(run: Callable[[slice], Floats], found: Floats, start: int, end: int) -> Floats:
    """Fill in these rows of `found`, but for any that the mechanism refuses, which earn nothing."""
    try:
        found[start:end] = run(slice(start, end))
    except InputError:
        if end - start > 1:
            middle = (start + end) // 2
            _where_it_runs(run, found, start, middle)
            _where_it_runs(run, found, middle, end)
    return found
