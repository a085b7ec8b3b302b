"""A full audit against the same lies run as plain auctions, at 100 relays."""

import time
from collections.abc import Callable
from unittest.mock import patch

import numpy as np

from truthpath.experiments import audit, load_scenario
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.session import play
from truthpath.mechanism.trial import Trial

SETTINGS = {"lpp": {"defaults.capacity": "unlimited"}, "mlpp-exact": {"demand": 4}}
SESSIONS = 5
SAMPLE = 3000  # lies that the plain auctions are timed on


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def compare(mechanism: str) -> str:
    scenario = load_scenario("hot-zone", SETTINGS[mechanism])
    asked: list[tuple[Trial, Lies]] = []
    run = Trial.run
    with patch.object(Trial, "run", lambda *call: asked.append(call) or run(*call)):
        audit(scenario, mechanism, sessions=SESSIONS)
    total = sum(len(lies) for _, lies in asked)
    rng = np.random.default_rng(0)
    sample = [(trial, lies[rng.random(len(lies)) < SAMPLE / total]) for trial, lies in asked]
    scale = total / sum(len(lies) for _, lies in sample)

    def whole(trial: Trial, lies: Lies) -> np.ndarray:
        truth, told = trial.truth[lies.row], lies.told_in(trial.reports)
        outcomes = play(trial.mechanism, trial.market, truth, told, "paper")
        return outcomes.profit[np.arange(len(lies)), lies.relay]

    for trial, lies in sample:
        np.testing.assert_allclose(trial.profit(lies, "paper"), whole(trial, lies), atol=1e-9)
    singles = [(trial, lies[k : k + 1]) for trial, lies in sample for k in range(len(lies))]
    trial, lies = max(asked, key=lambda call: len(call[1]))
    batch = lies[rng.choice(len(lies), SAMPLE)]
    ours, separate, batched = np.median(
        [
            [
                seconds(lambda: audit(scenario, mechanism, sessions=SESSIONS)),
                seconds(lambda: [whole(*each) for each in singles]) * scale,
                seconds(lambda: whole(trial, batch)) * total / SAMPLE,
            ]
            for _ in range(3)
        ],
        axis=0,
    )
    ratios = f"{separate / ours:.0f}× | {batched / ours:.1f}×"
    return f"| `{mechanism}` | {total:,} | {ours:.2f} s | {ratios} |"


def main() -> None:
    print("| mechanism | lies | audit | against separate auctions | against one batch of them |")
    print("|---|---|---|---|---|")
    for mechanism in SETTINGS:
        print(compare(mechanism))


if __name__ == "__main__":
    main()
