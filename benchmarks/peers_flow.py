"""The exact multi-path price from outside solvers.

With a uniform prior, a relay's profit is half the rise in the LP's value when its cost goes to the
top, so each paid relay takes one more solve. Node v is split into an entrance v and an exit
v + nodes; the first arcs are the relays', and the links' follow.
"""

import highspy
import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from peers import Peer
from scipy.sparse import csc_array

UNITS = 10**6  # OR-Tools takes whole numbers


class MultiPath(Peer):
    def build(self):
        self.relays = np.arange(self.source)
        self.tails = np.concatenate([self.relays, self.tails + self.nodes])
        self.heads = np.concatenate([self.relays + self.nodes, self.heads])
        self.limit = np.append(self.room, np.ones(2 * len(self.links)))
        self.top = 2 * self.high - self.low

    def price(self, cost):
        best, share = self.solve(2 * cost - self.low)
        rises = (self.value_at_top(relay) - best for relay in np.flatnonzero(share > 1e-9))
        return cost @ share + sum(rises) / 2


class ORTools(MultiPath):
    """Its costs cannot be changed, so each relay has a closed second arc at the top cost."""

    def solve(self, weight):
        self.flow = flow = SimpleMinCostFlow()
        self.whole = np.rint(self.limit * UNITS).astype(np.int64)
        costs = np.concatenate([weight, np.zeros(2 * len(self.links)), self.top])
        flow.add_arcs_with_capacity_and_unit_cost(
            np.append(self.tails, self.relays),
            np.append(self.heads, self.relays + self.nodes),
            np.append(self.whole, 0 * self.relays),
            np.rint(costs * UNITS).astype(np.int64),
        )
        flow.set_node_supply(self.source + self.nodes, UNITS)
        flow.set_node_supply(self.destination, -UNITS)
        return self.value(), flow.flows(self.relays) / UNITS

    def value(self):
        if self.flow.solve() != self.flow.OPTIMAL:
            raise RuntimeError("OR-Tools found no route")
        return self.flow.optimal_cost() / UNITS**2

    def value_at_top(self, relay):
        arcs, room = [relay, len(self.tails) + relay], self.whole[relay]
        self.flow.set_arc_capacities(arcs, [0, room])
        value = self.value()
        self.flow.set_arc_capacities(arcs, [room, 0])
        return value


class HiGHS(MultiPath):
    """One model for all sessions. Only costs change, so the simplex starts from its last basis."""

    def build(self):
        super().build()
        arcs, supply = len(self.tails), np.zeros(2 * self.nodes)
        supply[[self.source + self.nodes, self.destination]] = 1, -1
        cells = np.append(self.tails, self.heads), np.tile(np.arange(arcs), 2)
        matrix = csc_array((np.repeat([1.0, -1.0], arcs), cells), shape=(len(supply), arcs))
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = np.zeros(arcs), np.zeros(arcs), self.limit
        lp.row_lower_ = lp.row_upper_ = supply
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        self.model = highspy.Highs()
        self.model.setOptionValue("output_flag", False)
        self.model.setOptionValue("threads", 1)
        self.model.passModel(lp)

    def solve(self, weight):
        self.weight = weight
        self.model.changeColsCost(len(weight), self.relays, weight)
        return self.value(), np.array(self.model.getSolution().col_value[: len(weight)])

    def value(self):
        self.model.run()
        return self.model.getInfo().objective_function_value

    def value_at_top(self, relay):
        self.model.changeColCost(relay, self.top[relay])
        value = self.value()
        self.model.changeColCost(relay, self.weight[relay])
        return value
