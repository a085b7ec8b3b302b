"""Claims, and the one rule that turns their measurements into verdicts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd

from truthpath.deviations.tolerance import ROUNDING
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.results.estimates import Estimate
from truthpath.experiments.studies.runs import columns, overall

# The paper puts no number on "significant", "trivial", "slight" or "minor". One line serves all.
MATERIAL = 0.05
SAME_MEAN = 0.02  # two sampled means this close, relative to their size, count as equal
THRESHOLDS = {"material": MATERIAL, "same_mean": SAME_MEAN}  # stored, for the report to print
OURS = "Not in the paper"  # the source of a claim that the count of its verdicts leaves out

CheckResult = Literal["met", "missed", "undecided"]
ClaimVerdict = Literal["holds", "fails", "holds in part", "a slip", "inconclusive"]


class Need(NamedTuple):
    """The range in which a claim puts a value."""

    above: float = -math.inf
    below: float = math.inf


def about(value: float, tolerance: float = ROUNDING) -> Need:
    return Need(value - tolerance, value + tolerance)


POSITIVE, NEGATIVE, NONE = Need(above=ROUNDING), Need(below=-ROUNDING), about(0)
LARGE, SMALL, EQUAL = Need(above=MATERIAL), about(0, MATERIAL), about(0, SAME_MEAN)


@dataclass(frozen=True)
class Check:
    """One measurement. A `share` is shown as a percentage."""

    what: str
    value: pd.Series | Estimate | float  # by run, or already estimated, or exact
    need: Need
    share: bool = True

    @property
    def measured(self) -> Estimate:
        if isinstance(self.value, pd.Series):
            return overall(self.value)
        return self.value if isinstance(self.value, Estimate) else Estimate(*[self.value + 0.0] * 3)

    @property
    def outcome(self) -> CheckResult:
        """Met or missed only if the whole interval is."""
        (_, low, high), (above, below) = self.measured, self.need
        if high <= above or low > below:
            return "missed"
        return "met" if low > above and high <= below else "undecided"


@dataclass(frozen=True)
class Claim:
    """A `universal` claim, such as a theorem, fails on one counterexample.

    A `control` shows that the test can find what it looks for. Unless it is met, finding nothing
    is inconclusive. `proof` says on which examples it was proved. Where the paper itself says
    the opposite elsewhere, a claim that fails is a `slip`.
    """

    source: str
    statement: str
    test: str
    checks: Sequence[Check]
    universal: bool = False
    control: Check | None = None
    proof: str = ""
    slip: bool = False

    @property
    def verdict(self) -> ClaimVerdict:
        outcomes = {check.outcome for check in self.checks}
        if self.slip and outcomes == {"missed"}:
            return "a slip"
        if "missed" in outcomes:
            return "holds in part" if "met" in outcomes and not self.universal else "fails"
        trusted = self.control is None or self.control.outcome == "met"
        return "holds" if outcomes == {"met"} and trusted else "inconclusive"


Claims = Iterator[Claim]


def ledger(claims: Sequence[Claim]) -> Iterator[Row]:
    """A row for each check."""
    for number, claim in enumerate(claims, 1):
        for check in (*claim.checks, *filter(None, [claim.control])):
            yield {
                "number": number,
                "source": claim.source,
                "claim": claim.statement,
                "verdict": claim.verdict,
                "test": claim.test,
                "check": check.what,
                **columns(value=check.measured),
                "need_above": check.need.above,
                "need_below": check.need.below,
                "unit": "share" if check.share else "number",
                "outcome": check.outcome,
                "proof": claim.proof,
            }
