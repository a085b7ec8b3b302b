"""The real mechanism, in floats, at a point of every region. It must do what the symbols did."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from truthpath.experiments.proofs.algebra import SIMPLE, Point
from truthpath.experiments.proofs.awards import ZERO, Region, at
from truthpath.experiments.proofs.clock import check_clock
from truthpath.experiments.proofs.regions import RegionTree
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.trace import Stuck
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.award import Awards
from truthpath.mechanism.errors import AwardError, InputError, explain

SCATTERED = 32  # further points, since the solver's are round and often on a border
BATCH = 64
AGREE = 1e-6  # of a share, or of a payment relative to the costs
BORDER = 1e-11  # a point this near a border, relatively, may be rounded across it


def replay(subject: Subject, tree: RegionTree, false_capacity: bool, deadline: float) -> None:
    """Raise Stuck unless they agree."""
    scope = subject.scope
    cases = [(each.point, each) for each in tree.regions()]
    cases += [(p, tree.locate(p)[0]) for p in scope.scattered(SCATTERED, false_capacity)]
    for start in range(0, len(cases), BATCH):
        check_clock(deadline)
        batch = cases[start : start + BATCH]
        awards = quick_awards(subject, [point for point, _ in batch])
        for (point, region), *award in zip(batch, awards.share, awards.payment, strict=True):
            if _agrees(subject, region, point, *award):
                continue
            played = scope.as_played(point)
            # Floats may round a point across a border, but a kernel must get plain ties right.
            is_exact = subject.built_in and not scope.levels
            plain = is_exact and all(x.denominator <= SIMPLE for x in point.values)
            if plain or not any(_agrees(subject, r, played, *award) for r in _near(tree, played)):
                kernel = "The kernel departs from its definition"
                what = kernel if subject.built_in else "Floats and exact arithmetic give two awards"
                raise Stuck(f"{what} at {scope.told(point)}.")


def whole_awards(subject: Subject, points: Sequence[Point]) -> Awards:
    """The real mechanism's routes and payments at these points."""
    scope = subject.scope
    try:
        return subject.mechanism._awards(scope.world.market, scope.profiles(points)[1])
    except AwardError as error:
        where = scope.told(points[error.row])
        raise Stuck(f"In floats, the mechanism fails at {where}: {error.cause}.") from None
    except InputError as error:
        raise Stuck(f"In floats, the mechanism fails: {error}.") from None


def quick_awards(subject: Subject, points: Sequence[Point]) -> Awards:
    """A RoutingRule is only routed, since each of its payments takes dozens of calls."""
    if not subject.is_rule:
        return whole_awards(subject, points)
    market, reports = subject.scope.world.market, subject.scope.profiles(points)[1]
    rows = (reports.reports(market.network, row) for row in range(len(points)))
    try:
        return Awards.stack(market.network, [subject.decide(market, row) for row in rows])
    except Exception as error:
        raise Stuck(f"In floats, the mechanism fails: {explain(error)}.") from None


def same_payment(subject: Subject, payment: Fraction | float, other: float) -> bool:
    return math.isclose(payment, other, rel_tol=AGREE, abs_tol=AGREE * subject.scope.scale)


def _agrees(subject: Subject, region: Region, point: Point, share: Floats, payment: Floats) -> bool:
    def due(relay: int) -> Fraction | float:
        return subject.scope.cost_at(relay, at(region.payment.get(relay, ZERO), point))

    return all(
        abs(at(region.share.get(relay, ZERO), point) - share[relay]) <= AGREE
        and (subject.shares_only or same_payment(subject, due(relay), payment[relay]))
        for relay in range(len(share))
    )


def _near(tree: RegionTree, point: Point) -> Iterator[Region]:
    """The regions that hold the point or lie within rounding of it."""
    tree = tree.fork()
    if tree.region:
        yield tree.region
    for (atoms, holds), branch in tree.branches.items():
        terms = [[a * b for a, b in zip(form, point.scaled, strict=True)] for form, _ in atoms]
        clear = [
            atom
            for atom, each in zip(atoms, terms, strict=True)
            if abs(sum(each)) >= Fraction(BORDER) * sum(map(abs, each))
        ]
        if point.meets(clear) if holds else len(clear) < len(atoms) or not point.meets(atoms):
            yield from _near(branch, point)
