"""Many auctions in one call: whole awards, or one liar's part of each."""

from typing import NamedTuple

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.kernels.compiler import inner, kernel
from truthpath.mechanism.kernels.curves import Curves, virtual_cost
from truthpath.mechanism.kernels.flow import min_cost_flow
from truthpath.mechanism.kernels.greedy import greedy
from truthpath.mechanism.kernels.paths import grow_tree
from truthpath.mechanism.kernels.residual import Flow, Split
from truthpath.mechanism.kernels.single import single_path
from truthpath.mechanism.kernels.state import NOBODY, SLACK, Graph, Search, Session

SINGLE, GREEDY, EXACT = 0, 1, 2


class Solver(NamedTuple):
    """A routing algorithm with everything that it works on."""

    routing: int
    highest: Floats  # a relay that reports a higher cost is left out
    graph: Graph
    split: Split
    curves: Curves
    session: Session
    trial: Session
    flows: tuple[Flow, Flow]
    search: Search


@inner
def _enter(solver: Solver, relay: int, cost: float, room: float) -> None:
    if cost > solver.highest[relay] or (solver.routing == SINGLE and room < 1 - SLACK):
        room = 0.0
    weight = complex(virtual_cost(solver.curves, relay, cost), solver.graph.rank[relay])
    solver.session.weight[relay], solver.session.room[relay] = weight, min(room, 1.0)


@inner
def _solve(solver: Solver, paid: int) -> int:
    graph, curves, session, search = solver.graph, solver.curves, solver.session, solver.search
    for relay in range(len(graph.rank)):
        session.share[relay] = session.payment[relay] = 0.0
    if solver.routing == SINGLE:
        return single_path(graph, curves, session, search, paid)
    if solver.routing == GREEDY:
        return greedy(graph, curves, session, solver.trial, search, paid)
    return min_cost_flow(graph, solver.split, curves, session, solver.flows, search, paid)


@inner
def _load(solver: Solver, cost: Floats, room: Floats) -> None:
    for relay in range(len(cost)):
        _enter(solver, relay, cost[relay], room[relay])


@inner
def _award(
    solver: Solver, cost: Floats, room: Floats, paid: int, share: Floats, payment: Floats
) -> int:
    _load(solver, cost, room)
    session, routes = solver.session, _solve(solver, paid)
    for relay in session.path[: session.path_end[routes]]:
        share[relay], payment[relay] = session.share[relay], session.payment[relay]
    return routes


@kernel
def award_sessions(
    solver: Solver, cost: Floats, room: Floats, paid: int, share: Floats, payment: Floats
) -> tuple[Ints, Ints, Ints, Floats]:
    """Fill in a row of shares and payments for each row of reports, and return the routes."""
    hops, ends, amounts = solver.session.path, solver.session.path_end, solver.session.amount
    first, start, path, amount = [0], [0], [0][:0], [0.0][:0]
    for row in range(len(cost)):
        routes = _award(solver, cost[row], room[row], paid, share[row], payment[row])
        for route in range(routes):
            start.append(start[-1] + ends[route + 1] - ends[route])
            amount.append(amounts[route])
        for hop in range(ends[routes]):
            path.append(hops[hop])
        first.append(len(amount))
    return np.array(first), np.array(start), np.array(path), np.array(amount)


@kernel
def award_liars(
    solver: Solver,
    cost: Floats,
    room: Floats,
    lies: tuple[Ints, Ints, Floats, Floats],
    pay: bool,
    entry: Floats,
    award: tuple[Bools, Floats, Floats],
) -> None:
    """Run each lie (row, relay, cost, room), and work out the liar's award alone.

    `entry` holds the bounds of `_bound_entry`, with NaN for rows where they are not yet known.
    """
    rows, liars, lie_cost, lie_room = lies
    routed, share, payment = award
    session, loaded = solver.session, -1
    for lie in range(len(rows)):
        row, liar = rows[lie], liars[lie]
        if row != loaded:
            _load(solver, cost[row], room[row])
            if np.isnan(entry[row, liar]):
                _bound_entry(solver, entry[row])
            loaded = row
        _enter(solver, liar, lie_cost[lie], lie_room[lie])
        if session.weight[liar].real > entry[row, liar]:
            routed[lie] = True
        else:
            routed[lie] = _solve(solver, liar if pay else NOBODY) > 0
            share[lie], payment[lie] = session.share[liar], session.payment[liar]
        _enter(solver, liar, cost[row, liar], room[row, liar])


@inner
def _bound_entry(solver: Solver, entry: Floats) -> None:
    """For each idle relay, a weight above which no search would look at it.

    If even the shortest path through it is longer than the last path that the algorithm took,
    the algorithm takes the same paths again. This prunes as branch and bound does: it assumes
    nothing about payments, or about how a share changes with the report.
    """
    graph, session, search = solver.graph, solver.session, solver.search
    source = len(graph.rank)
    routes = _solve(solver, NOBODY)
    last = np.inf
    if routes and solver.routing == EXACT:
        last = solver.flows[0].potential[2 * source + 1].real
    elif routes:
        last = 0.0
        for relay in session.path[session.path_end[routes - 1] : session.path_end[routes]]:
            last += session.weight[relay].real
    for relay in range(source):
        entry[relay] = last * (1 + SLACK) if session.share[relay] == 0 else np.inf
    for root, outward, inward in (
        (source, graph.ahead, graph.behind),
        (source + 1, graph.behind, graph.ahead),
    ):
        grow_tree(outward, root, session.weight, session.room, search)
        for relay in range(source):
            nearest = np.inf
            for other in inward.entry[inward.start[relay] : inward.start[relay + 1]]:
                nearest = min(nearest, search.remaining[other].real)
            if entry[relay] < np.inf:
                entry[relay] -= nearest
