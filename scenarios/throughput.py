"""How much traffic the true capacities let through, between a scenario's ends."""

from bisect import bisect_left
from typing import Any

import numpy as np

from truthpath.scenarios.scenario import Scenario

PARTS = 1_000_000  # of the demand, since SciPy's flows are whole numbers


class Throughput:
    """The network as arcs with capacities. A capacity that is drawn counts as its upper bound."""

    def __init__(self, scenario: Scenario) -> None:
        layout = scenario.layout()
        self._demand, self._size = scenario.settings.demand, 2 * len(layout.nodes)
        ends = layout.index[scenario.source], layout.index[scenario.destination]
        links = np.vstack([layout.links, layout.free_links])
        of_links, of_nodes = np.full(len(links), np.inf), np.full(len(layout.nodes), np.inf)
        if layout.link_names is None:
            of_nodes[:] = scenario._greatest_capacities(layout.nodes)
        else:
            of_links[: len(layout.links)] = scenario._greatest_capacities(layout.link_names)
        of_nodes[~layout.passable(*ends)] = 0
        if not layout.directed:
            links, of_links = np.vstack([links, links[:, ::-1]]), np.tile(of_links, 2)
        # Node n is an arc from 2n to 2n + 1, which holds its capacity.
        entries = 2 * np.arange(len(layout.nodes))
        self._tails = np.concatenate([2 * links[:, 0] + 1, entries])
        self._heads = np.concatenate([2 * links[:, 1], entries + 1])
        self._capacities = np.concatenate([of_links, of_nodes])
        self._source, self._destination = 2 * ends[0] + 1, 2 * ends[1]

    def has_route(self, demand: float) -> bool:
        """Whether a single route holds this demand."""
        from scipy.sparse.csgraph import breadth_first_order  # slow to import

        arcs = self._matrix(self._capacities >= demand)
        reached = breadth_first_order(arcs, self._source, return_predecessors=False)
        return self._destination in reached

    def widest(self) -> float:
        """The greatest demand that a single route holds, or 0 if there is no route."""
        levels = np.unique(self._capacities).tolist()
        too_high = bisect_left(levels, True, key=lambda level: not self.has_route(level))
        return float(levels[too_high - 1]) if too_high else 0.0

    def may_split(self) -> bool:
        """Whether several routes together may hold the demand. Rounding errs towards yes."""
        from scipy.sparse.csgraph import maximum_flow

        arcs = self._matrix(np.ceil(PARTS * np.minimum(self._capacities / self._demand, 1)))
        arcs.data = np.minimum(arcs.data, PARTS)  # parallel links were added up
        flow = maximum_flow(arcs.astype(np.int32), self._source, self._destination)
        return bool(flow.flow_value >= PARTS)

    def _matrix(self, weights: Any) -> Any:
        from scipy.sparse import csr_array

        used = np.flatnonzero(weights)
        places = self._tails[used].astype(np.int32), self._heads[used].astype(np.int32)
        return csr_array((weights[used].astype(float), places), shape=(self._size, self._size))
