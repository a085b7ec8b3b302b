"""What the audit's report and the reproduction's say of Theorem 4."""

import math

import pandas as pd
import pytest

from truthpath.experiments.audits.overstating import CASES
from truthpath.reports.audits import theorem4
from truthpath.reports.document import Paragraph, Table, VerdictCell
from truthpath.reports.reproduction.theorem4 import best_claim


def audited(case, paid, violated=False):
    """A stored mechanism with 114 lies in one case, all of them against the proof."""
    empty = {"count": 0, "against_proof": 0, "paid": {"paper": 0, "receipts": 0, "none": 0}}
    settled = {"paper": paid, "receipts": paid, "none": 114}
    cases = dict.fromkeys(CASES, empty)
    cases[case] = {"count": 114, "against_proof": 114, "paid": settled}
    return {
        "overstating": {"cases": cases, "damage": None, "curves": None},
        "findings": {"capacity_ic": {"violated": violated}},
    }


@pytest.fixture
def section(monkeypatch):
    monkeypatch.setattr(theorem4.charts, "capacity_curves", lambda curves: None)
    monkeypatch.setattr(theorem4.Picture, "of", lambda *parts: None)

    def finding_and_tables(mechanisms):
        blocks = list(theorem4.theorem_4(mechanisms))
        finding = next(block.text for block in blocks if isinstance(block, Paragraph))
        return finding, [block.rows for block in blocks if isinstance(block, Table)]

    return finding_and_tables


def test_a_single_path_mechanism_is_not_held_to_the_proof(section):
    finding, tables = section({"lpp": audited("2", paid=0)})
    assert finding.endswith("none of the overstatements in this table paid.")
    clean = VerdictCell("no lie paid", "good")
    assert tables == [[["lpp", "114", clean, clean, VerdictCell("114 lies paid")]]]


def test_only_a_lie_that_paid_is_marked(section):
    finding, (verdicts, cases) = section(
        {"mlpp-greedy": audited("4b", paid=3, violated=True), "mlpp-exact": audited("4b", paid=0)}
    )
    assert finding.endswith("overstating paid under mlpp-greedy.")
    assert [row[2] for row in verdicts] == [
        VerdictCell("3 lies paid", "bad"),
        VerdictCell("no lie paid", "good"),
    ]
    assert [row[-1].tone for row in cases] == ["bad", "plain"]


def test_the_section_does_not_hide_what_the_full_search_found(section):
    finding, _ = section({"mlpp-greedy": audited("4b", paid=0, violated=True)})
    assert "did find a false capacity that pays under mlpp-greedy" in finding


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [
        ([0, -1], "no lie paid"),
        ([0, 0.2], "undecided"),
        ([0, 1], "pays"),
        ([math.nan], "not judged"),
    ],
)
def test_a_claim_pays_only_if_its_whole_interval_does(gains, verdict):
    rows = pd.DataFrame({"gain": gains, "factor": 2})
    rows = rows.assign(gain_low=rows["gain"] - 0.5, gain_high=rows["gain"] + 0.5)
    assert best_claim(rows, "bad").text == verdict
