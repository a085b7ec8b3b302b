import errno
import json
import os
import shutil

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from truthpath.experiments.batch import engine, jobs, pieces
from truthpath.experiments.batch.csv_files import read_table, write_table
from truthpath.experiments.batch.pieces import open_store
from truthpath.experiments.sweeps.sweep import sweep
from truthpath.mechanism.errors import InputError


@pytest.fixture
def computed(monkeypatch):
    """Pieces run in this process, last first, and are listed. test_processes has real workers."""
    done = []

    def as_completed(work, items):
        for job in reversed(list(items)):
            done.append(job)
            yield job, work(job)

    monkeypatch.setattr(engine, "as_completed", as_completed)
    return done


@pytest.fixture
def config(tmp_path, computed):
    (tmp_path / "net.txt").write_text("s A\nA d\ns B\nB d\n")
    scenario = {"source": "s", "destination": "d", "network": {"file": str(tmp_path / "net.txt")}}
    grid = {"mechanism": ["vcg", "lpp"], "strategy": ["inflate(1.5)"]}
    return {"scenario": scenario, "sessions": 10, "runs": 3, "grid": grid}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def same_summary(first, second):
    return (first / "summary.csv").read_bytes() == (second / "summary.csv").read_bytes()


def test_the_frame_the_file_and_the_pieces_agree(config, tmp_path):
    summary = sweep(config, tmp_path / "out")
    pd.testing.assert_frame_equal(summary, read_table(tmp_path / "out/summary.csv"))
    means = pd.read_parquet(tmp_path / "out/pieces").groupby("key")["gain"].mean()
    assert list(means[summary["key"]]) == pytest.approx(list(summary["gain"]))


def test_growing_a_sweep_computes_only_what_is_new(config, computed, tmp_path):
    sweep(config, tmp_path / "grown")
    larger = config | {"runs": 4, "grid": {"demand": [2, 1], **config["grid"]}}
    sweep(larger, tmp_path / "grown")
    sweep(larger, tmp_path / "grown")
    assert len(computed) == 2 * 2 * 4
    sweep(larger, tmp_path / "fresh")
    assert same_summary(tmp_path / "grown", tmp_path / "fresh")


def test_shrinking_a_sweep_summarises_only_what_it_asks_for(config, tmp_path):
    sweep(config, tmp_path / "shrunk")
    for name in ("shrunk", "fresh"):
        sweep(config | {"runs": 2}, tmp_path / name)
    assert same_summary(tmp_path / "shrunk", tmp_path / "fresh")


def test_a_damaged_piece_is_computed_again(config, computed, tmp_path):
    before = sweep(config, tmp_path / "out")
    piece = next((tmp_path / "out/pieces").iterdir())
    piece.write_bytes(piece.read_bytes()[:100])
    pd.testing.assert_frame_equal(sweep(config, tmp_path / "out"), before)
    assert len(computed) == 6 + 1


def test_a_full_disk_loses_one_piece(config, computed, tmp_path, monkeypatch):
    def fsync(descriptor):
        if len(computed) == 4:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", fsync)
        sweep(config, tmp_path / "out")
    sweep(config, tmp_path / "out")
    assert len(computed) == 6 + 1
    sweep(config, tmp_path / "fresh")
    assert same_summary(tmp_path / "out", tmp_path / "fresh")


def test_other_results_are_refused_untouched(config, tmp_path):
    out = tmp_path / "out"
    sweep(config, out)

    def refused(message, change=None, **more):
        before = contents(out)
        with pytest.raises(InputError, match=message):
            sweep(config | (change or {}), out, **more)
        assert contents(out) == before

    refused("seed = 0, not 1", seed=1)
    refused("pairs = None, not 2", {"pairs": 2})
    refused("sessions = 10, not 20", {"sessions": 20})
    refused("the scenario has changed", {"scenario": "disjoint"})
    refused("the scenario has changed", changes={"demand": 2})
    with open_store(out, "sweep", {"seed": 0, "sessions": 10}, {}):
        refused("another sweep is writing")
    (tmp_path / "net.txt").write_text("s A\nA d\ns B\nB d\nA B\n")
    refused("the scenario has changed")
    manifest = json.loads((out / "manifest.json").read_text())
    (out / "manifest.json").write_text(json.dumps(manifest | {"kind": "audit"}))
    refused("holds audit results")
    (out / "manifest.json").write_text(json.dumps(manifest | {"format": 99}))
    refused("upgrade truthpath")
    (out / "manifest.json").unlink()
    shutil.rmtree(out / "pieces")
    refused("other results .summary.csv")


def test_results_of_other_code_are_not_mixed_in(config, tmp_path, monkeypatch):
    sweep(config, tmp_path / "out")
    edited = shutil.copytree(jobs.files("truthpath.agents"), tmp_path / "agents")
    installed = jobs.files
    monkeypatch.setattr(
        jobs, "files", lambda name: edited if name.endswith("agents") else installed(name)
    )
    monkeypatch.setattr(pieces, "release", jobs.release.__wrapped__)
    sweep(config, tmp_path / "out")
    (edited / "fixed.py").write_text("FACTOR = 2")
    with pytest.raises(InputError, match="truthpath's own code has changed"):
        sweep(config, tmp_path / "out")


def test_a_bad_grid_writes_nothing(config, tmp_path):
    with pytest.raises(InputError):
        sweep(config | {"grid": {"demand": [1, 0]}}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@settings(max_examples=40)
@given(st.text("=+-@'\t ,\"a1|", min_size=1), st.floats(-1e300, 1e300))
def test_text_is_no_formula_and_reads_back(tmp_path, text, number):
    write_table(tmp_path / "table.csv", [{"text": text, "number": number}])
    raw = pd.read_csv(tmp_path / "table.csv", dtype=str, keep_default_na=False)
    assert not raw["text"][0].lstrip().startswith(("=", "+", "-", "@"))
    assert list(read_table(tmp_path / "table.csv", text=["text"]).iloc[0]) == [
        text,
        pytest.approx(number),
    ]
