"""A full audit against the same lies run as plain auctions, at 100 relays; and its memory."""

import time
import tracemalloc
from collections.abc import Callable
from unittest.mock import patch

import numpy as np

from truthpath.deviations.runner import LieRunner
from truthpath.experiments import audit, load_scenario
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.session import play

SETTINGS = {"lpp": {"defaults.capacity": "unlimited"}, "mlpp-exact": {"demand": 4}}
SESSIONS = 5
SAMPLE = 1000  # lies that the plain auctions are timed on


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def compare(mechanism: str) -> str:
    scenario = load_scenario("hot-zone", SETTINGS[mechanism])
    asked: list[tuple[LieRunner, Lies]] = []
    run = LieRunner.run
    with patch.object(LieRunner, "run", lambda *call: asked.append(call) or run(*call)):
        audit(scenario, mechanism, sessions=SESSIONS, workers=1)
    total = sum(len(lies) for _, lies in asked)
    rng = np.random.default_rng(0)
    sample = [(runner, lies[rng.random(len(lies)) < SAMPLE / total]) for runner, lies in asked]
    scale = total / sum(len(lies) for _, lies in sample)

    def whole(runner: LieRunner, lies: Lies) -> np.ndarray:
        truth, told = runner.truth[lies.row], lies.told_in(runner.reports)
        outcomes = play(runner.mechanism, runner.market, truth, told, "paper")
        return outcomes.profit[np.arange(len(lies)), lies.relay]

    for runner, lies in sample:
        np.testing.assert_allclose(runner.profit(lies, "paper"), whole(runner, lies), atol=1e-9)
    singles = [(runner, lies[k : k + 1]) for runner, lies in sample for k in range(len(lies))]
    runner, lies = max(asked, key=lambda call: len(call[1]))
    batch = lies[rng.choice(len(lies), SAMPLE)]
    ours, separate, batched = np.median(
        [
            [
                seconds(lambda: audit(scenario, mechanism, sessions=SESSIONS, workers=1)),
                seconds(lambda: [whole(*each) for each in singles]) * scale,
                seconds(lambda: whole(runner, batch)) * total / SAMPLE,
            ]
            for _ in range(3)
        ],
        axis=0,
    )
    ratios = f"{separate / ours:.0f}× | {batched / ours:.1f}×"
    return f"| `{mechanism}` | {total:,} | {ours:.2f} s | {ratios} |"


def peak_bytes(sessions: int) -> int:
    tracemalloc.start()
    audit("germany50", "lpp", sessions=sessions, interim=False, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print("| mechanism | lies | audit | against separate auctions | against one batch of them |")
    print("|---|---|---|---|---|")
    for mechanism in SETTINGS:
        print(compare(mechanism))
    few = peak_bytes(150)
    print(f"\nTen times the sessions take {peak_bytes(1500) / few:.2f} times the memory.")


if __name__ == "__main__":
    main()
