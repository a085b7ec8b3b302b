"""Which strategies carry the traffic, as relays try them out."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from truthpath.agents.try_out import TryOut, traffic_by_strategy
from truthpath.agents.world import World
from truthpath.mechanism.interface import Mechanism
from truthpath.scenarios.scenario import Scenario

BLOCK = 10  # sessions whose traffic is added up


def traffic_shares(
    world: World, mechanism: Mechanism, sessions: int, strategy: TryOut | None = None
) -> list[dict[str, Any]]:
    """Put every relay on `try-out`, and return the traffic forwarded under each strategy.

    There is a row for each strategy in each block of sessions, with the block's last `session`.
    """
    from truthpath.agents.model import RelayModel  # Mesa takes a second to import

    strategy = strategy or TryOut()
    names = list(dict.fromkeys(map(str, strategy.strategies)))
    trying = replace(world, strategies=[strategy] * len(world.strategies))
    model = RelayModel(trying, mechanism, collect=False)
    rows: list[dict[str, Any]] = []
    while model.sessions < sessions:
        traffic: Counter[str] = Counter()
        for _ in range(min(BLOCK, sessions - model.sessions)):
            model.step()
            traffic.update(traffic_by_strategy(model))
        rows += [
            {"session": model.sessions, "strategy": name, "traffic": float(traffic[name])}
            for name in names
        ]
    return rows


@dataclass(frozen=True)
class Trial:
    """One run of `traffic_shares`, as a piece of a sweep. With `pairs`, each run takes the next."""

    scenario: Scenario
    mechanism: Mechanism
    strategy: TryOut
    sessions: int
    seed: int
    pairs: int | None = None

    def __call__(self, run: int) -> list[dict[str, Any]]:
        scenarios = self.scenario.pairs(self.pairs, self.seed) if self.pairs else [self.scenario]
        world = scenarios[run % len(scenarios)].world(self.seed, run)
        return traffic_shares(world, self.mechanism, self.sessions, self.strategy)
