"""The paper's Algorithm 2 as published, with equation 21 integrated exactly.

Each route fills a relay or the demand, so routing takes at most n + 1 searches. A payment repeats
them at each breakpoint of the relay's share, and no polynomial bound on those is known.
"""

from typing import NamedTuple

import numpy as np

from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.kernels.compiler import inner, shared
from truthpath.mechanism.kernels.curves import Curves, cutoff_cost, virtual_cost
from truthpath.mechanism.kernels.lengths import ENDLESS, ZERO, Length, Lengths, minus, plus, shorter
from truthpath.mechanism.kernels.paths import (
    CLOSED,
    Search,
    Tree,
    grow_tree,
    shortest,
    start_search,
    trace,
)
from truthpath.mechanism.kernels.state import (
    EVERYONE,
    NOBODY,
    SLACK,
    Graph,
    RouteBuffer,
    Session,
    carry,
    relays_on,
    set_route,
)


class Plan(NamedTuple):
    """The greedy's steps, one route each, and all that it needs to take them."""

    routes: RouteBuffer
    left: Floats  # room not yet used
    threshold: Lengths  # for each step, the paid relay's weight at which the step changes
    tree: Tree
    search: Search


@inner
def greedy(graph: Graph, curves: Curves, session: Session, plan: Plan, paid: int) -> int:
    """Award one session, and return the number of routes."""
    grow_tree(graph.behind, graph.destination, session, plan.tree, plan.search)
    steps, placed = _fill(graph, session, plan, 0, NOBODY)
    if not placed:
        return 0
    _copy(plan.routes, steps, session.routes, graph.source)
    for step in range(steps):
        carry(session.routes, step, session.share, 1.0)
    for relay in range(graph.source):
        if session.share[relay] > 0 and paid in (EVERYONE, relay):
            _copy(session.routes, steps, plan.routes, graph.source)
            weight = session.weight[relay]
            session.payment[relay] = _integrate(graph, curves, session, plan, relay, steps)
            session.weight[relay] = weight
    return steps


@inner
def _copy(routes: RouteBuffer, count: int, to: RouteBuffer, relays: int) -> None:
    for route in range(count):
        set_route(to, route, relays_on(routes, route), relays, routes.amount[route])


@inner
def _rewind(session: Session, plan: Plan, steps: int) -> float:
    """Set the room left to what it was after so many steps; return the share still to place."""
    for node in range(len(session.room)):
        plan.left[node] = session.room[node]
    wanted = 1.0
    for step in range(steps):
        carry(plan.routes, step, plan.left, -1.0)
        wanted -= plan.routes.amount[step]
    return wanted


@shared
def _avoiding(graph: Graph, session: Session, plan: Plan, relay: int, limit: float) -> Length:
    """The shortest path that has room and, unless it is NOBODY, avoids the relay."""
    start_search(graph, plan.left, plan.tree, plan.search)
    if relay != NOBODY:
        plan.search.bar[relay] = CLOSED
    return shortest(graph, session.weight, limit, plan.tree, plan.search)


@shared
def _fill(graph: Graph, session: Session, plan: Plan, step: int, passed: int) -> tuple[int, bool]:
    """From this step on, fill the shortest path that has room. Never undo a choice.

    The first path avoids the relay `passed`: at its threshold, rounding must not decide.
    """
    wanted, search = _rewind(session, plan, step), plan.search
    while wanted > SLACK:
        if _avoiding(graph, session, plan, passed, np.inf).cost == np.inf:
            return step, False
        path = search.path[: trace(search.parent, graph.destination, graph.source, search.path)]
        amount = wanted
        for node in path:
            amount = min(amount, plan.left[node])
        set_route(plan.routes, step, path[::-1], graph.source, amount)
        carry(plan.routes, step, plan.left, -1.0)
        step, wanted, passed = step + 1, wanted - amount, NOBODY
    return step, True


@inner
def _watch(
    graph: Graph, session: Session, plan: Plan, relay: int, first: int, end: int, top: float
) -> None:
    """For each of these steps, the relay's weight at which a path avoiding it would be picked."""
    _rewind(session, plan, first)
    for step in range(first, end):
        others, level = ZERO, ENDLESS
        if relay in relays_on(plan.routes, step):
            for node in relays_on(plan.routes, step):
                others = others if node == relay else plus(others, session.weight[node])
            level = minus(_avoiding(graph, session, plan, relay, others.cost + top), others)
        plan.threshold[step] = level
        carry(plan.routes, step, plan.left, -1.0)


@inner
def _integrate(
    graph: Graph, curves: Curves, session: Session, plan: Plan, relay: int, steps: int
) -> float:
    """Raise the relay's weight past one breakpoint after another, up to its prior's top.

    Equation 21 then sums each fall in share times the cost at which it happens. The share can
    also rise, which is why this mechanism is not truthful; a blocked greedy gives a share of 0.
    Each rerun keeps the earlier steps and takes the relay off one, so no plan comes back.
    """
    top = virtual_cost(curves, relay, curves.top[relay])
    share, payment, changed = session.share[relay], 0.0, -1
    while True:
        _watch(graph, session, plan, relay, changed + 1, steps, top)
        level = ENDLESS
        for step in range(steps):
            if shorter(plan.threshold[step], level):
                level, changed = plan.threshold[step], step
        if level.cost == np.inf:
            return float(payment + share * curves.top[relay] if share > 0 else payment)
        cost = max(level.cost, session.weight[relay].cost)  # rounding must not step back
        # Ranks are whole, so this is just past the threshold.
        session.weight[relay] = Length(cost, level.error, level.rank + 0.5, level.least)
        steps, placed = _fill(graph, session, plan, changed, relay)
        after, plan.threshold[changed] = 0.0, ENDLESS
        for step in range(steps if placed else 0):
            after += plan.routes.amount[step] if relay in relays_on(plan.routes, step) else 0.0
        wins_tie = graph.rank[relay] < level.rank
        payment += (share - after) * cutoff_cost(curves, relay, cost, wins_tie)
        share = after
