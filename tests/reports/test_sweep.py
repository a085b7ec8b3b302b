"""Later releases must open the sweep-format-* folders, so never remake them."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from truthpath.experiments.sweeps.sweep import sweep
from truthpath.mechanism.errors import InputError
from truthpath.reports.sweep import render, verdict


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "sweep-format-1", tmp_path / "stored")


def test_the_first_format_still_opens(stored):
    assert render(stored) == stored / "report.html"
    text = (stored / "report.md").read_text()
    # A, of cost 2, asks 2.5 and wins; B loses either way. So the mean gain is 0.5 / 2.
    assert "| pay-as-bid | **a lie paid on average** | 0.25 " in text
    assert "| lpp | none of these lies paid | 0 |" in text
    assert sorted(pd.read_parquet(stored / "pieces")["gain"]) == [0, 0, 0.25, 0.25]


def test_the_second_format_opens_with_its_pairs(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "sweep-format-2", tmp_path / "stored")
    # From A on the links AB 1, BC 1, AC 4 and CD 2: 5 to B, 6 to C, and without limit to D.
    assert "| vcg | 5 | 5.5 | 6 | 1 |" in render(folder).with_suffix(".md").read_text("utf-8")


def test_the_third_format_opens_with_its_answers_and_choices(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "sweep-format-3", tmp_path / "stored")
    text = render(folder).with_suffix(".md").read_text("utf-8")
    assert "| 25% (on 100% of the sessions) |" in text  # lpp pays 3 where vcg pays 4
    assert "(ir.png)" in text and "(try-out.png)" in text


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format": 99}, "format 99.*upgrade truthpath"), ({"finished": False}, "unfinished")],
)
def test_what_cannot_be_shown_says_why(stored, change, message):
    manifest = stored / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | change))
    with pytest.raises(InputError, match=message):
        render(stored)


def test_a_lost_summary_says_how_to_rebuild_it(stored):
    (stored / "summary.csv").write_text("mechanism\nlpp\n")
    with pytest.raises(InputError, match="run its command again"):
        render(stored)


def test_odd_names_and_unpriced_sessions_are_shown_as_they_are(tmp_path):
    names = ["<b>x</b>", "=1+1", "a|b", "$x^$", "NA"]
    links = [["s", "A"], *(["A", name] for name in names)]
    scenario = {"source": "s", "destination": "NA", "network": {"links": links}}
    grid = {"mechanism": "vcg", "strategy": "inflate(2)", "destination": names}
    sweep({"scenario": scenario, "sessions": 2, "runs": 1, "grid": grid}, tmp_path, workers=1)
    page = render(tmp_path).read_text()
    assert "<b>x" not in page and "&lt;b&gt;x" in page
    assert ">=1+1<" in page and ">NA<" in page and "unbounded" in page
    assert ",'=1+1," in (tmp_path / "summary.csv").read_text()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"strategy": "truthful"}, "no lie was tried"),
        ({"defaults.capacity": 0.5}, "not judged, as no session had a route"),
        ({"relays.B.capacity": [0, 1]}, "some lies could not be"),  # without B, A has no limit
        ({}, "none of these lies paid"),
    ],
)
def test_a_clean_verdict_needs_lies_that_were_judged(tmp_path, changes, said):
    links = [["s", "A"], ["A", "d"], ["s", "B"], ["B", "d"]]
    scenario = {"source": "s", "destination": "d", "network": {"links": links}}
    grid = {"mechanism": "vcg", "strategy": "inflate(2)", **changes}
    config = {"scenario": scenario, "sessions": 2, "runs": 1, "grid": grid}
    assert verdict(sweep(config, tmp_path, workers=1)).startswith(f"Under vcg: {said}")
