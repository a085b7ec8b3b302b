"""Does the audit, at its default settings, catch each flawed mechanism and no truthful one?

Run from the repository's root: python -m benchmarks.detection [NAME ...]
"""

import sys

from benchmarks.suspects import FLAWED, TRUTHFUL
from truthpath.experiments import audit

SEEDS = range(5)


def main(names: list[str]) -> int:
    suspects, wrong = FLAWED | TRUTHFUL, 0
    print(f"| mechanism | is | faulted, of {len(SEEDS)} seeds | as drawn |\n|---|---|---|---|")
    for name in names or suspects:
        suspect = suspects[name]
        found = [audit(suspect.scenario, suspect, seed=seed)[name].values() for seed in SEEDS]
        faulted = sum(any(each.violated for each in findings) for findings in found)
        drawn = sum(any(x.violated and x.frequency for x in findings) for findings in found)
        wrong += faulted != len(SEEDS) * (name in FLAWED)
        label = "flawed" if name in FLAWED else "truthful"
        print(f"| {name} | {label} | {faulted} | {drawn} |", flush=True)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
