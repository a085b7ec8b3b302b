"""paper-format-2 and -3 are quick reproductions, and must open in every later release."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from truthpath.reports import render
from truthpath.reports.reproduction.truthfulness import lies_finding
from truthpath.reports.strategies import TRY_OUT_NOTE


def test_format_2_opens_whole(tmp_path, figures):
    folder = shutil.copytree(Path(__file__).parent / "paper-format-2", tmp_path / "paper")
    text = render(folder).with_suffix(".md").read_text(encoding="utf-8")
    assert "| holds (proved on monopoly, " in text and "1 is a slip" in text
    assert "| **pays** | **pays** | none found (4 sessions) |" in text
    assert "saves 0% to" not in text and "(figure7.png)" in text
    assert "5.83 (not converged)" in text
    assert "| mlpp-greedy | 5 | false cost | 1 of 104 sessions |" in text
    assert "| greedy-wide-priors | no route | **violated** (false cost) | proved |" in text
    assert "below the equilibrium's 3.24" in text


def test_format_3_opens_whole(tmp_path, figures):
    folder = shutil.copytree(Path(__file__).parent / "paper-format-3", tmp_path / "paper")
    text = render(folder).with_suffix(".md").read_text(encoding="utf-8")
    assert TRY_OUT_NOTE in text and "| lpp (SLPP) | 100% |" in text
    assert "| greedy-overstating-pays | mlpp-greedy | **pays** (claiming × 2 gains 2) |" in text
    assert "## League table" in text and "## Beyond the paper" in text

    figures = list(dict.fromkeys(figures))  # each is saved as a PDF and as a PNG
    titles = [axes.get_title(loc="left") for figure in figures for axes in figure.axes]
    assert sum("saving on vcg (LCP)" in title for title in titles) == 2 * 4
    labels = {label.get_text() for f in figures for key in f.legends for label in key.get_texts()}
    assert {"vcg (LCP) price", "lpp (LPP) price", "lpp (SLPP)", "mlpp-greedy (MLPP)"} <= labels


@pytest.mark.parametrize(
    ("violated", "paying", "words"),
    [
        ([1, 3], [0, 0], "most often at a demand of 4, in 3% of sessions. In expectation, no lie"),
        ([0, 0], [1, 2], "as it was drawn. In expectation, a lie paid on at least 3 of the 10 "),
    ],
)
def test_the_finding_on_lies_follows_its_table(violated, paying, words):
    table = pd.DataFrame(
        {"property": "cost_ic", "demand": [2, 4], "violated": violated}
        | {"pays_in_expectation": paying, "judged_in_expectation": 5}
    )
    assert words in lies_finding(table.assign(frequency=table["violated"] / 100))
