"""One piece of a study that is an audit, and the audits of several runs pooled."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from truthpath.experiments.audits.findings import Finding
from truthpath.experiments.audits.pipeline import audit
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.results.estimates import Estimate, highest_share
from truthpath.experiments.studies.runs import Runs, columns
from truthpath.experiments.studies.study import GridPoint, run_seed, scenario_at

# The paper's equation 4 is about expected gains, which these show with wide priors.
COUNTEREXAMPLES = {"cost_ic": "greedy-wide-priors", "capacity_ic": "greedy-wide-capacity"}
VERDICTS = ("inconclusive", "none found", "violated")  # of several audits', the last counts
EXPECTED = ["expected_gain", "expected_gain_low", "expected_gain_high"]


def audited(point: GridPoint, options: Mapping[str, Any], seed: int, run: int) -> list[Row]:
    """A row for each property. The first run keeps the seed, so that one command replays it."""
    mechanism, seed = point["mechanism"], run_seed(seed, run, "audit") if run else seed
    found = audit(scenario_at(point), mechanism, seed=seed, **options)[mechanism]
    return [{"property": name, "seed": seed} | _row(each) for name, each in found.items()]


def _row(found: Finding) -> Row:
    expected = Estimate(math.nan, math.nan, math.nan)
    if (interim := found.interim) and interim.verdict != "inconclusive":
        ends = interim.gain, interim.gain_low, interim.gain_high
        expected = Estimate(*(max(interim.gain if end is None else end, 0.0) for end in ends))
    return {
        "verdict": found.verdict,
        "judged": found.judged,
        "violated": round(found.frequency * found.judged),
        "max_gain": float(found.max_gain),
        "pays_in_expectation": bool(interim and interim.verdict == "violated"),
        **columns(expected_gain=expected),
    }


def pooled(runs: Runs, keys: Sequence[str]) -> list[Row]:
    """A row for each combination of the keys. Its expected gain is the most certain of any run."""
    rows = []
    for point, own in runs.groupby(list(keys), sort=False, dropna=False):
        judged, violated = int(own["judged"].sum()), int(own["violated"].sum())
        surest = own.sort_values(["pays_in_expectation", "expected_gain_low"], na_position="first")
        rows.append(
            dict(zip(keys, point, strict=True))
            | {
                "verdict": max(own["verdict"], key=VERDICTS.index),
                "judged": judged,
                "violated": violated,
                "frequency": violated / judged if judged else math.nan,
                "frequency_high": highest_share(violated, judged),
                "max_gain": own["max_gain"].max(),
                "judged_in_expectation": int(own["expected_gain"].count()),
                "pays_in_expectation": int(own["pays_in_expectation"].sum()),
                **surest.iloc[-1][[*EXPECTED, "seed"]],
            }
        )
    return rows
