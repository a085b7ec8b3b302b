"""The paper's Algorithm 2 as published, with equation 21 integrated exactly."""

import numpy as np

from truthpath.mechanism.kernels.compiler import inner
from truthpath.mechanism.kernels.curves import Curves, cutoff_cost, virtual_cost
from truthpath.mechanism.kernels.heap import ENDLESS, shorter
from truthpath.mechanism.kernels.paths import grow_tree, shortest
from truthpath.mechanism.kernels.state import (
    EVERYONE,
    NOBODY,
    SLACK,
    Graph,
    Search,
    Session,
    add_route,
    add_up_shares,
)


@inner
def greedy(
    graph: Graph, curves: Curves, session: Session, trial: Session, search: Search, paid: int
) -> int:
    """Award one session, and return the number of routes. `trial` is scratch space."""
    grow_tree(graph.behind, len(graph.rank) + 1, session.weight, session.room, search)
    routes, placed = _fill(graph, session, search, session, 0, NOBODY)
    if not placed:
        return 0
    add_up_shares(session, routes)
    for relay in range(len(graph.rank)):
        if session.share[relay] > 0 and paid in (EVERYONE, relay):
            for hop in range(session.path_end[routes]):
                trial.path[hop] = session.path[hop]
            for route in range(routes):
                trial.path_end[route + 1] = session.path_end[route + 1]
                trial.amount[route] = session.amount[route]
            weight = session.weight[relay]
            session.payment[relay] = _integrate(
                graph, curves, session, trial, search, relay, routes
            )
            session.weight[relay] = weight
    return routes


@inner
def _use(plan: Session, route: int, search: Search) -> None:
    for relay in plan.path[plan.path_end[route] : plan.path_end[route + 1]]:
        search.left[relay] -= plan.amount[route]


@inner
def _rewind(session: Session, plan: Session, routes: int, search: Search) -> float:
    """Set the room left to what it was after so many routes; return the share still to place."""
    for node in range(len(session.room)):
        search.left[node] = session.room[node]
    wanted = 1.0
    for route in range(routes):
        _use(plan, route, search)
        wanted -= plan.amount[route]
    return wanted


@inner
def _avoiding(graph: Graph, session: Session, search: Search, relay: int, limit: float) -> complex:
    """The shortest path that has room and, unless it is NOBODY, avoids the relay."""
    left = search.left[relay]
    search.left[relay] = left if relay == NOBODY else 0.0
    length = shortest(graph, session.weight, search.left, limit, search)
    search.left[relay] = left
    return length


@inner
def _fill(
    graph: Graph, session: Session, search: Search, plan: Session, route: int, passed: int
) -> tuple[int, bool]:
    """From this step on, fill the shortest path that has room. Never undo a choice.

    The first path avoids the relay `passed`: at its threshold, rounding must not decide.
    """
    source = len(graph.rank)
    wanted = _rewind(session, plan, route, search)
    while wanted > SLACK:
        if _avoiding(graph, session, search, passed, np.inf) == ENDLESS:
            return route, False
        passed = NOBODY
        hop, amount, node = source, wanted, search.parent[source + 1]
        while node != source:
            hop -= 1
            search.order[hop], amount = node, min(amount, search.left[node])
            node = search.parent[node]
        add_route(plan, route, search.order[hop:source], amount)
        _use(plan, route, search)
        route, wanted = route + 1, wanted - amount
    return route, True


@inner
def _watch(
    graph: Graph,
    session: Session,
    plan: Session,
    search: Search,
    relay: int,
    steps: tuple[int, int],
    top: float,
) -> None:
    """For each of these steps, the relay's weight at which a path avoiding it would be picked."""
    _rewind(session, plan, steps[0], search)
    for route in range(steps[0], steps[1]):
        others, through = 0j, False
        for node in plan.path[plan.path_end[route] : plan.path_end[route + 1]]:
            through |= node == relay
            others += 0j if node == relay else session.weight[node]
        search.threshold[route] = ENDLESS
        if through:
            threshold = _avoiding(graph, session, search, relay, others.real + top) - others
            level = max(threshold.real, session.weight[relay].real)  # rounding must not step back
            search.threshold[route] = complex(level, threshold.imag)
        _use(plan, route, search)


@inner
def _integrate(
    graph: Graph,
    curves: Curves,
    session: Session,
    plan: Session,
    search: Search,
    relay: int,
    routes: int,
) -> float:
    """Raise the relay's weight past one breakpoint after another, up to its prior's top.

    Equation 21 then sums each fall in share times the cost at which it happens. The share can
    also rise, which is why this mechanism is not truthful. Each rerun starts at the step that
    changed, and a blocked greedy gives a share of 0.
    """
    top = virtual_cost(curves, relay, curves.top[relay])
    share, payment, step = session.share[relay], 0.0, 0
    _watch(graph, session, plan, search, relay, (0, routes), top)
    while True:
        threshold = ENDLESS
        for route in range(routes):
            if shorter(search.threshold[route], threshold):
                threshold, step = search.threshold[route], route
        if threshold.real == np.inf:
            return float(payment + share * curves.top[relay] if share > 0 else payment)
        session.weight[relay] = threshold + 0.5j  # ranks are whole, so this is just past it
        routes, placed = _fill(graph, session, search, plan, step, relay)
        after = 0.0
        for route in range(routes if placed else 0):
            for node in plan.path[plan.path_end[route] : plan.path_end[route + 1]]:
                after += plan.amount[route] if node == relay else 0.0
        payment += (share - after) * cutoff_cost(curves, relay, graph.rank[relay], threshold)
        share = after
        search.threshold[step] = ENDLESS
        _watch(graph, session, plan, search, relay, (step + 1, routes), top)
