"""The *-format-1 folders were written by release 0.1.0, and must open in every later one.

Never remake them. test_sweep.py opens the sweep's.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

from truthpath.experiments import auction, run
from truthpath.reports import render

HERE = Path(__file__).parent


def rendered(kind, tmp_path):
    folder = shutil.copytree(HERE / f"{kind}-format-1", tmp_path / kind)
    return render(folder).with_suffix(".md").read_text(encoding="utf-8")


def test_an_audit_and_its_witness(tmp_path):
    assert "| mlpp-greedy | none found | **violated** (gain 2) |" in rendered("audit", tmp_path)
    witness = tmp_path / "audit" / "witnesses" / "mlpp-greedy-capacity_ic.toml"
    assert auction(witness)["mlpp-greedy"].relays["J"].profit == pytest.approx(20 / 3)


def test_a_reproduction(tmp_path, figures):
    text = rendered("paper", tmp_path)
    assert "Of the paper's 30 claims" in text
    assert "## Beyond the paper" in text


def test_an_audit_of_links_owners_and_pairs(tmp_path):
    folder = shutil.copytree(HERE / "audit-format-2", tmp_path / "audit")
    text = render(folder).with_suffix(".md").read_text(encoding="utf-8")
    for part in ("lies as an owner", "poses as 2 relays", "From pair to pair"):
        assert part in text
    assert "Why: The payment differs from equation 21's" in text
    assert "truthpath equilibrium carriers --mechanism pay-as-bid" in text
    stored = json.loads((folder / "manifest.json").read_bytes())
    for mechanism, each in stored["mechanisms"].items():
        witness = each["findings"]["false_name_ic"]["witness"]
        played = auction(folder / "witnesses" / f"{mechanism}-false_name_ic.toml", mechanism)
        profit = sum(played[mechanism].relays[name].profit for name in witness["relay"])
        assert profit == pytest.approx(witness["profit"])


@pytest.mark.parametrize(("version", "reached"), [(2, "–"), (3, "3 of 5")])
def test_an_audit_says_how_far_it_looked_as_far_as_its_format_knows(
    tmp_path, version, reached, figures
):
    folder = shutil.copytree(HERE / f"audit-format-{version}", tmp_path / "audit")
    text = render(folder).with_suffix(".md").read_text(encoding="utf-8")
    assert re.search(rf"^\| vcg[^|]* \| {reached} \|", text, re.MULTILINE)


def test_an_audit_over_time_and_its_witness_in_scenario_format_3(tmp_path, figures):
    folder = shutil.copytree(HERE / "audit-format-3-over-time", tmp_path / "audit")
    text = render(folder).with_suffix(".md").read_text(encoding="utf-8")
    assert "p2r2 plays spike(cost=200, every=7), and gains 20 a session" in text
    replayed = run(folder / "witnesses" / "lpp-dynamic_ic.toml", "lpp", sessions=200, seed=692212)
    assert replayed.liars["lpp"].profit == pytest.approx(20.0864, abs=1e-4)
