"""How fast `RelayModel` steps, as a ratio to a plain model written with Mesa and NetworkX.

Run `python benchmarks/steps.py` on idle cores. Every relay plays `inflate(1.2)` under `vcg`. The
plain model has no capacities and makes no checks. It exits with 1 if a target is missed.
"""

import math
import sys
import time
import tracemalloc

import mesa
import networkx as nx

from truthpath.agents import RelayModel
from truthpath.experiments import load_scenario

FACTOR = 1.2
ROUNDS, STEPS = 30, 100
# Each case has its scenario, its changes, and the least ratio that it should reach.
CASES = [
    ("disjoint", {"network.paths": 2, "network.relays_per_path": 2}, 1),
    ("germany50", {}, 3),
    ("hot-zone", {}, 6),
]


class PlainRelay(mesa.Agent):
    def __init__(self, model, low: float, high: float) -> None:
        super().__init__(model)
        self.low, self.high = low, high

    def step(self) -> None:
        self.cost = self.random.uniform(self.low, self.high)
        self.report = FACTOR * self.cost
        self.profit = 0.0


class PlainModel(mesa.Model):
    """VCG by one search for the route, and one more for each relay that is paid."""

    def __init__(self, market) -> None:
        super().__init__(rng=0)
        network = market.network
        self.graph, self.ends = network.graph, (network.source, network.destination)
        self.relays = {
            name: PlainRelay(self, *market.priors[name].support) for name in network.relays
        }

    def step(self) -> None:
        self.agents.do("step")
        reports = {name: relay.report for name, relay in self.relays.items()}
        length, route = self.cheapest(reports)
        for name in route[1:-1]:
            relay = self.relays[name]
            reports[name] = None  # NetworkX leaves out a link with no weight
            detour, _ = self.cheapest(reports)
            reports[name] = relay.report
            relay.profit = detour - length + relay.report - relay.cost

    def cheapest(self, reports: dict) -> tuple[float, list[str]]:
        try:
            return nx.bidirectional_dijkstra(
                self.graph, *self.ends, weight=lambda tail, head, link: reports.get(head, 0.0)
            )
        except nx.NetworkXNoPath:
            return math.inf, []


def seconds_a_step(model: mesa.Model) -> float:
    start = time.process_time()
    for _ in range(STEPS):
        model.step()
    return (time.process_time() - start) / STEPS


def peak_bytes(model: mesa.Model, steps: int) -> int:
    tracemalloc.start()
    for _ in range(steps):
        model.step()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> int:
    missed = False
    print("| relays | truthpath, µs | plain, µs | times as fast | target | memory, 10× the steps |")
    print("|---|---|---|---|---|---|")
    for name, changes, target in CASES:
        scenario = load_scenario(name, changes | {"defaults.strategy": f"inflate({FACTOR})"})
        ours = RelayModel(scenario, "vcg", seed=0, collect=False)
        plain = PlainModel(ours.market)
        # The two take turns, so that a busy moment slows both.
        rounds = [(seconds_a_step(ours), seconds_a_step(plain)) for _ in range(ROUNDS)]
        our_time, plain_time = map(min, zip(*rounds, strict=True))
        missed |= plain_time / our_time < target

        early, late = peak_bytes(ours, 2000), peak_bytes(ours, 20_000)
        times = f"{our_time * 1e6:.0f} | {plain_time * 1e6:.0f} | {plain_time / our_time:.1f}×"
        print(f"| {len(ours.relays)} | {times} | {target}× | {late / early:.2f}× |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
