"""The sweep command, with and without a sweep file."""

import json
import shutil

import pandas as pd
import pytest

from tests.test_docs import ROOT
from truthpath.agents.fixed import STANDARD_STRATEGIES
from truthpath.experiments.sweeps.grid import read_grid
from truthpath.mechanism.catalogue import as_mechanisms

QUICK = "--out", "out", "--workers", 1, "--runs", 2, "--sessions", 3
RING = "source,target,cost\na,b,1\nb,c,2\nc,d,3\nd,e,1\ne,a,2\n"


def test_a_scenario_gets_the_standard_grid():
    grid = read_grid("germany50", {"demand": 1.5})
    assert list(grid.config.grid["strategy"]) == list(STANDARD_STRATEGIES)
    names = [each.name for each in as_mechanisms(None)]
    assert list(grid.config.grid["mechanism"]) == names and "pay-as-bid" in names
    assert [cell.values["mechanism"] for cell in grid.try_out_cells] == names
    assert grid.scenario.settings.demand == 1.5


@pytest.mark.parametrize(
    ("scenario", "replaced", "sessions"),
    [
        ("disjoint", {}, 50),
        ("hot-zone", {}, 25),
        ("germany50", {"pairs": 20}, 3),
        ("split-flow", {}, 1),
    ],
)
def test_the_standard_effort_fits_the_scenario(scenario, replaced, sessions):
    assert read_grid(scenario, replaced=replaced).config.sessions == sessions


def test_the_standard_report_answers_four_questions_and_resumes(truthpath, tmp_path):
    command = "sweep", "greedy-blocked", "--mechanism", "vcg", "--mechanism", "pay-as-bid", *QUICK
    status, out, _ = truthpath(*command)
    assert status == 0 and "IC: does a lie" in out and "cannot count on the price" in out
    folder = tmp_path / "out"
    text = (folder / "report.md").read_text("utf-8")
    assert text.index("| Mechanism | IC") < text.index("(ic.png)") < text.index("(try-out.png)")
    assert "(ir.png)" in text and "(theorem4.png)" in text
    assert len(pd.read_parquet(folder / "pieces")) == 2 * 2 * len(STANDARD_STRATEGIES)

    tables = {name: (folder / name).read_bytes() for name in ("summary.csv", "try-out.csv")}
    for piece in [*folder.glob("pieces/*-1.parquet"), *folder.glob("try-out/*-0.parquet")]:
        piece.unlink()
    assert truthpath(*command, "--json")[0] == 0
    assert tables == {name: (folder / name).read_bytes() for name in tables}


def test_a_network_file_with_links_and_pairs(truthpath, tmp_path):
    (tmp_path / "ring.csv").write_text(RING)
    chosen = "--mechanism", "lpp", "--strategy", "truthful", "--agents", "links", "--pairs", 2
    status, out, _ = truthpath("sweep", "ring.csv", *chosen, *QUICK, "--json")
    (row,) = json.loads(out)["summary"]
    assert (status, row["runs"], row["saving"], row["unpriced_pairs"]) == (0, 2, None, 0)


def test_flags_replace_a_files_parts(tmp_path):
    file = shutil.copy(ROOT / "examples" / "strategy-sweep.toml", tmp_path)
    replaced = {"mechanism": ["mvcg"], "strategy": ["noisy(1)"], "sessions": 7, "runs": 2}
    grid = read_grid(file, replaced=replaced)
    assert {(c.values["mechanism"], c.values["strategy"], c.runs) for c in grid.cells} == {
        ("mvcg", "noisy(1)", 2)
    }
    assert (grid.config.sessions, len(grid.cells), grid.try_out_cells) == (7, 2, [])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.toml", '[project]\nname = "x"', "neither a sweep file"),
        ("a.json", '{"name": "x"}', "neither a sweep file"),
        ("a.toml", 'senario = "disjoint"\nruns = 2', "did you mean 'scenario'"),
        ("a.toml", "[grid]\ndemand = [1]", "scenario: this key is missing"),
        ("a.toml", 'demand = 2\n[netwrk]\nfile = "x"', "did you mean 'network'"),
        ("a.toml", "scenario = ", "line 1"),
        ("a.txt", "# Notes\n\nThis is no network.\nIt is only a page of notes on one.\n", "a.txt"),
    ],
)
def test_a_file_that_is_neither_gets_one_line(truthpath, tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    status, _, err = truthpath("sweep", name, *QUICK)
    assert (status, err.count("\n")) == (2, 1) and words in err
    assert not (tmp_path / "out").exists()


def test_relays_try_strategies_out_at_the_grids_first_values():
    grid = {"mechanism": "lpp", "settlement": "none", "demand": [3, 1]}
    (cell,) = read_grid({"scenario": "disjoint", "try_out": 10, "grid": grid}).try_out_cells
    settings = cell.prepare().scenario.settings
    assert (settings.settlement, settings.demand) == ("none", 3)
    assert not read_grid("disjoint", replaced={"try_out": 0}).try_out_cells
