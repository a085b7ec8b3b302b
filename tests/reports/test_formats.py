"""The *-format-1 folders were written by release 0.1.0, and must open in every later one.

Never remake them. test_sweep.py opens the sweep's.
"""

import shutil
from pathlib import Path

import pytest

from truthpath.experiments import auction
from truthpath.reports import render

HERE = Path(__file__).parent


def rendered(kind, tmp_path):
    folder = shutil.copytree(HERE / f"{kind}-format-1", tmp_path / kind)
    return render(folder).with_suffix(".md").read_text(encoding="utf-8")


def test_an_audit_and_its_witness(tmp_path):
    assert "| mlpp-greedy | none found | **violated** (gain 2) |" in rendered("audit", tmp_path)
    witness = tmp_path / "audit" / "witnesses" / "mlpp-greedy-capacity_ic.toml"
    assert auction(witness)["mlpp-greedy"].relays["J"].profit == pytest.approx(20 / 3)


def test_a_reproduction(tmp_path):
    text = rendered("paper", tmp_path)
    assert "Of the paper's 30 claims" in text
    assert "## Beyond the paper" in text
