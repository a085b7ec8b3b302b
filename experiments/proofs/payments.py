"""Where only routes were followed, the real payments must be Myerson's (equation 21)."""

import math
from fractions import Fraction
from functools import partial
from itertools import pairwise

import numpy as np

from truthpath.experiments.proofs.algebra import Point
from truthpath.experiments.proofs.awards import ZERO, at
from truthpath.experiments.proofs.regions import RegionTree
from truthpath.experiments.proofs.replay import AGREE, SCATTERED, same_payment, whole_awards
from truthpath.experiments.proofs.scope import Scope
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.trace import Stuck
from truthpath.mechanism.routing_rule import _admitted, horizon

KERNEL_POINTS = 200  # at most, since each is compared with an integral in fractions
RULE_POINTS = 4  # of each kind, since a rule's payment takes dozens of calls too


def check_payments(subject: Subject, tree: RegionTree, false_capacity: bool) -> None:
    """Raise Stuck unless the payments in floats are those that the regions give."""
    scope = subject.scope
    if subject.is_rule:
        points = scope.scattered(RULE_POINTS, false_capacity) + tree.spread(RULE_POINTS)
    else:
        points = scope.scattered(SCATTERED, false_capacity) + tree.spread(KERNEL_POINTS)
    awards = whole_awards(subject, points)
    for row, relay in np.ndindex(awards.share.shape):
        point, share = scope.as_played(points[row]), float(awards.share[row, relay])
        planned = at(tree.locate(point)[0].share.get(relay, ZERO), point)
        if abs(planned - share) > AGREE and (subject.is_rule or scope.levels):
            continue  # floats rounded the point across a border, which `replay` has allowed
        due = _myerson_payment(scope, tree, point, relay) if share else 0
        if not same_payment(subject, due, float(awards.payment[row, relay])):
            raise Stuck(f"The payments depart from equation 21 at {scope.told(point)}.")


def _myerson_payment(scope: Scope, tree: RegionTree, point: Point, relay: int) -> Fraction | float:
    """The relay's payment, read off the regions."""

    def share(cost: Fraction) -> Fraction:
        there = point.moved(relay, cost)
        return Fraction(at(tree.locate(there)[0].share.get(relay, ZERO), there))

    top = scope.top(relay)
    if not isinstance(top, Fraction):
        market = scope.world.market
        reports = _admitted(market, scope.profiles([point])[1].reports(market.network))
        far = scope.unknown_at(relay, horizon(market, reports, scope.relays[relay]))
        top = max(Fraction(far), point.values[relay])
        if share(top):
            return math.inf
    own = min(point.values[relay], top)
    steps = pairwise(tree.steps(point, relay, own, top))
    cost = partial(scope.cost_at, relay)
    return cost(own) * share(own) + sum((cost(b) - cost(a)) * share((a + b) / 2) for a, b in steps)
