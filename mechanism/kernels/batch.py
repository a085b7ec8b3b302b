"""Many auctions in one call: whole awards, or one liar's part of each."""

from typing import NamedTuple

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.kernels.box import Box
from truthpath.mechanism.kernels.compiler import inner, kernel, shared
from truthpath.mechanism.kernels.curves import Curves, virtual_cost
from truthpath.mechanism.kernels.delivery import mark_delivered
from truthpath.mechanism.kernels.flow import Flows, min_cost_flow
from truthpath.mechanism.kernels.greedy import greedy
from truthpath.mechanism.kernels.hubs import GAVE_UP, past_hubs
from truthpath.mechanism.kernels.lengths import length_of
from truthpath.mechanism.kernels.paths import grow_tree, trace
from truthpath.mechanism.kernels.single import single_path
from truthpath.mechanism.kernels.state import NOBODY, SLACK, Graph, Session, relays_on
from truthpath.mechanism.kernels.workspace import Workspace

SINGLE, GREEDY, EXACT = 0, 1, 2
ROUNDING = 1e-12  # a report this little above its prior's top is at the top
LARGEST = 1e300  # sums of greater weights might overflow


class Rules(NamedTuple):
    routing: int
    demand: float
    exclude: bool  # whether a report above its prior's top leaves the relay out
    dearest: float  # a greater cost on a route would drown the others in rounding
    graph: Graph
    curves: Curves


@inner
def _weigh(rules: Rules, relay: int, cost: float, capacity: float) -> tuple[float, float]:
    """A report's weight, and the share of the demand that it has room for."""
    room = capacity / rules.demand
    too_dear = rules.exclude and cost > rules.curves.top[relay] * (1 + ROUNDING)
    if too_dear or (rules.routing == SINGLE and room < 1 - SLACK):
        room = 0.0
    weight = virtual_cost(rules.curves, relay, cost) if room > 0 else 0.0
    if not weight < LARGEST:
        raise OverflowError
    return weight, min(room, 1.0)


@inner
def _enter(rules: Rules, session: Session, relay: int, cost: float, capacity: float) -> None:
    weight, session.room[relay] = _weigh(rules, relay, cost, capacity)
    session.weight[relay] = length_of(weight, rules.graph.rank[relay])


@kernel
def weigh_reports(
    setup: Box[tuple[Rules, Flows]], cost: Floats, capacity: Floats, weights: Floats
) -> None:
    """Fill in two rows of one session's weights, infinite for a relay that lacks room.

    In the first row any room will do, and in the second only room for the whole demand.
    """
    rules = setup.value[0]
    for relay in range(len(cost)):
        weight, room = _weigh(rules, relay, cost[relay], capacity[relay])
        weights[0, relay] = weight if room > 0 else np.inf
        weights[1, relay] = weight if room >= 1 or (room and rules.routing == SINGLE) else np.inf


@shared
def _solve(rules: Rules, space: Workspace, flows: Flows, paid: int) -> int:
    graph, curves, session, plan = rules.graph, rules.curves, space.session, space.plan
    for relay in range(graph.source):
        session.share[relay] = session.payment[relay] = 0.0
    if rules.routing == SINGLE:
        routes, tree, search = GAVE_UP, plan.tree, plan.search
        if graph.has_hubs:
            routes = past_hubs(graph, curves, session, space.sides, search.path, paid)
        if routes == GAVE_UP:
            routes = single_path(graph, curves, session, tree, search, space.detours, paid)
    elif rules.routing == GREEDY:
        routes = greedy(graph, curves, session, plan, paid)
    else:
        routes = min_cost_flow(graph, curves, session, plan.tree, plan.search, flows, paid)
    for relay in session.routes.relays[: session.routes.start[routes]]:
        if session.weight[relay].cost > virtual_cost(curves, relay, rules.dearest):
            raise OverflowError
    return routes


@kernel
def in_range(cost: Floats, capacity: Floats) -> bool:
    """Whether every cost is finite, and no cost or capacity is negative or NaN."""
    faults = 0
    for value in cost.flat:
        faults += not 0 <= value < np.inf
    for value in capacity.flat:
        faults += not value >= 0
    return faults == 0


@kernel
def award_sessions(
    setup: Box[tuple[Rules, Flows]],
    workspace: Box[Workspace],
    cost: Floats,
    capacity: Floats,
    paid: Ints,
    share: Floats,
    payment: Floats,
) -> tuple[Ints, Ints, Ints, Floats]:
    """Fill in a row of shares and payments for each row of reports, and return the routes.

    `paid` says whose payment to compute: in each row, or in all if it has one entry.
    """
    (rules, flows), space = setup.value, workspace.value
    session = space.session
    first, start, path, amount = [0], [0], [0][:0], [0.0][:0]
    for row in range(len(cost)):
        _load(rules, session, cost[row], capacity[row])
        for route in range(_solve(rules, space, flows, paid[row % len(paid)])):
            for relay in relays_on(session.routes, route):
                share[row, relay] = session.share[relay]
                payment[row, relay] = session.payment[relay]
                path.append(relay)
            start.append(len(path))
            amount.append(session.routes.amount[route])
        first.append(len(amount))
    return np.array(first), np.array(start), np.array(path), np.array(amount)


@kernel
def play_ordinary(
    setup: Box[tuple[Rules, Flows]],
    workspace: Box[Workspace],
    truth: Floats,
    reports: Floats,
    paid: Ints,
    award: Floats,
) -> bool:
    """Award one session, and return whether its numbers are in range and it overloads no relay.

    The two rows of `truth` and `reports` are costs and capacities. Those of `award` are filled in
    with shares and payments.
    """
    cost, capacity, share, payment = reports[:1], reports[1:], award[:1], award[1:]
    if not (in_range(cost, capacity) and in_range(truth[:1], truth[1:])):
        return False
    first, start, path, _ = award_sessions(setup, workspace, cost, capacity, paid, share, payment)
    demand = setup.value[0].demand
    return not mark_delivered(first, start, path, share, truth[1:], demand, np.empty(1))


@inner
def _load(rules: Rules, session: Session, cost: Floats, capacity: Floats) -> None:
    for relay in range(len(cost)):
        _enter(rules, session, relay, cost[relay], capacity[relay])


@kernel
def award_liars(
    setup: Box[tuple[Rules, Flows]],
    workspace: Box[Workspace],
    reports: tuple[Floats, Floats],
    lies: tuple[Ints, Ints, Floats, Floats],
    pay: bool,
    entry: Floats,
    award: tuple[Bools, Floats, Floats],
) -> None:
    """Run each lie (row, relay, cost, capacity), and work out the liar's award alone.

    `entry` holds the bounds of `_bound_entry`, with NaN for rows where they are not yet known.
    """
    (rules, flows), space = setup.value, workspace.value
    cost, capacity = reports
    rows, liars, lie_cost, lie_capacity = lies
    routed, share, payment = award
    session, loaded = space.session, -1
    for lie in range(len(rows)):
        row, liar = rows[lie], liars[lie]
        if row != loaded:
            _load(rules, session, cost[row], capacity[row])
            if np.isnan(entry[row, liar]):
                _bound_entry(rules, space, flows, entry[row])
            loaded = row
        _enter(rules, session, liar, lie_cost[lie], lie_capacity[lie])
        if entry[row, liar] < (session.weight[liar].cost if session.room[liar] else np.inf):
            routed[lie] = True
        else:
            routed[lie] = _solve(rules, space, flows, liar if pay else NOBODY) > 0
            share[lie], payment[lie] = session.share[liar], session.payment[liar]
        _enter(rules, session, liar, cost[row, liar], capacity[row, liar])


@inner
def _longest_step(routing: int, session: Session, flows: Flows, routes: int) -> float:
    """An algorithm opts into pruning here, if it takes paths in order of length and no others."""
    if routes and routing == EXACT:
        return float(flows.best.potential[flows.split.source].cost)
    if routes and routing in (SINGLE, GREEDY):
        length = 0.0
        for relay in relays_on(session.routes, routes - 1):
            length += session.weight[relay].cost
        return length
    return np.inf


@inner
def _bound_entry(rules: Rules, space: Workspace, flows: Flows, entry: Floats) -> None:
    """For each idle relay, a weight above which no search would look at it.

    If even the shortest path through it is longer than the last path that the algorithm took,
    the algorithm takes the same paths again. This prunes as branch and bound does: it assumes
    nothing about payments, or about how a share changes with the report.
    """
    graph, session, tree = rules.graph, space.session, space.plan.tree
    routes = _solve(rules, space, flows, NOBODY)
    last = _longest_step(rules.routing, session, flows, routes)
    for relay in range(graph.source):
        entry[relay] = last * (1 + SLACK) if session.share[relay] == 0 else np.inf
    for root, outward, inward in (
        (graph.source, graph.ahead, graph.behind),
        (graph.destination, graph.behind, graph.ahead),
    ):
        grow_tree(outward, root, session, tree, space.plan.search)
        for relay in range(graph.source):
            nearest = np.inf
            for other in inward.entry[inward.start[relay] : inward.start[relay + 1]]:
                nearest = min(nearest, tree.remaining[other].cost)
            if entry[relay] < np.inf:
                entry[relay] -= nearest


@kernel
def cheapest_path(
    boxed: Box[tuple[Graph, Workspace]], relays: Ints, costs: Floats, path: Ints
) -> int:
    """Write out the inner nodes of the shortest path through these relays, and count them.

    Return -1 if there is none. A number that is no relay's is passed over.
    """
    graph, space = boxed.value
    session, tree, search = space.session, space.plan.tree, space.plan.search
    for relay in range(graph.source):
        session.room[relay] = 0
    for place in range(len(relays)):
        relay, cost = relays[place], costs[place]
        if relay < graph.source:
            if not cost >= 0:
                raise ValueError
            session.weight[relay] = length_of(cost, graph.rank[relay])
            session.room[relay] = cost < np.inf
    grow_tree(graph.behind, graph.destination, session, tree, search)
    if tree.toward[graph.source] < 0:
        return -1
    return trace(tree.toward, graph.source, graph.destination, path)
