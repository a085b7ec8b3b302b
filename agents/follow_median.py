"""A relay that sets its fee by its neighbours'."""

import math
import statistics

from truthpath.agents.strategy import Strategy, View
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Report
from truthpath.mechanism.network import Network
from truthpath.mechanism.priors import span

CEILING = 1e6  # times its prior's upper bound. Above a factor of 1, reports would grow to overflow


class FollowMedian(Strategy):
    """A factor times the median of its neighbours' last reports, and never below its cost.

    This is the `median` strategy of `feeadjuster`, a plugin that sets fees for Core Lightning. Its
    neighbours are the relays that can come just before or after it on a route. With none, and in
    the first session, it tells the truth.
    """

    name = "follow-median"

    def __init__(self, factor: float = 1.0) -> None:
        if not 0 <= factor < math.inf:
            raise InputError(
                f"follow-median needs a factor that is finite and 0 or more, not {factor:g}"
            )
        self.factor, self._ceiling = factor, math.inf
        self._neighbours: list[int] | None = None

    def report(self, truth: Report, view: View) -> Report:
        if self._neighbours is None:
            self._neighbours = _neighbours(view.market.network, view.relay)
            self._ceiling = CEILING * (span(view.prior)[1] or 1.0)
        if not (self._neighbours and view.recent):
            return truth
        median = statistics.median(view.recent[-1].cost[0, self._neighbours].tolist())
        return Report(max(truth.cost, min(self.factor * median, self._ceiling)), truth.capacity)


def _neighbours(network: Network, relay: str) -> list[int]:
    graph = network.graph
    linked = {*graph[relay], *(graph.pred[relay] if network.directed else ())}
    return [network.index[name] for name in linked - {network.source, network.destination}]
