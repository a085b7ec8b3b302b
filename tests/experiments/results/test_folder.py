"""A result's folder keeps the user's files, and always holds one whole result."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from truthpath import reports
from truthpath.experiments import sweep
from truthpath.experiments.results.folder import Draft, ResultFolder
from truthpath.experiments.results.ownership import WRITTEN, listing
from truthpath.mechanism import InputError

pytestmark = pytest.mark.usefixtures("figures")

FIXTURES = Path(__file__).parents[2] / "reports"
AUDIT = "audit", "two-relays", "--sessions", 2, "--no-interim", "--out", "out", "--mechanism"
MARKUPS = """
from truthpath.mechanism import Award, Mechanism, Route

class Markup(Mechanism):
    def __init__(self, name, extra):
        self.name, self.extra = name, extra

    def award(self, market, reports):
        name = min(reports, key=lambda name: reports[name].cost)
        return Award([Route(["s", name, "d"])], {name: reports[name].cost + self.extra})

first, second = Markup("цена+", 1), Markup("цена/", 2)
"""


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def store(folder, **files):
    with ResultFolder(folder, "audit").replacing() as draft:
        draft.write_manifest({"holds": list(files)})
        for name, data in files.items():
            draft.write(f"witnesses/{name}", data)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (("audit", "two-relays"), "report.md"),
        (("audit", "two-relays"), "prices.png"),
        (("prove", "two-relays"), "report.html"),
        (("equilibrium", "two-relays"), "report.md"),
        (("sweep", "two-relays"), "summary.csv"),
        (("reproduce",), "report.md"),
        (("search", "--mechanism", "pay-as-bid"), "cost_ic.toml"),
    ],
)
def test_every_command_refuses_to_overwrite_a_users_file(truthpath, command, name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    status, _, error = truthpath(*command, "--out", "out")
    assert status == 2 and f"({name})" in error
    assert contents("out") == {name: b"mine"}


def test_a_second_audit_leaves_its_own_files_and_the_users(truthpath):
    truthpath(*AUDIT, "pay-as-bid")
    shutil.copy("out/pay-as-bid-cost_ic-profit.png", "out/kept.png")
    assert truthpath(*AUDIT, "lpp")[0] == 0
    assert not [name for name in contents("out") if "pay-as-bid" in name]
    assert Path("out/kept.png").exists()

    # A name that was ours once is the user's when they make it again.
    Path("out/pay-as-bid-cost_ic-profit.png").write_text("mine")
    before = contents("out")
    assert truthpath(*AUDIT, "pay-as-bid")[0] == 2
    assert contents("out") == before


def test_a_second_search_leaves_no_witness_of_the_first(truthpath):
    search = "search", "--networks", 20, "--out", "out", "--mechanism"
    truthpath(*search, "pay-as-bid")
    shutil.copy("out/cost_ic.toml", "out/kept.toml")
    assert truthpath(*search, "lpp")[0] == 0
    assert list(contents("out")) == ["kept.toml"]


def test_names_that_differ_in_a_sign_get_their_own_files(truthpath):
    Path("mine.py").write_text(MARKUPS, encoding="utf-8")
    assert truthpath(*AUDIT, "цена+", "--mechanism", "цена/", "--plugin", "mine.py")[0] == 0
    witnesses = Path("out/witnesses").glob("*cost_ic.toml")
    described = {tomllib.loads(file.read_text("utf-8"))["description"][:11] for file in witnesses}
    assert described == {"Under цена+", "Under цена/"}
    assert len(list(Path("out").glob("*cost_ic-profit.png"))) == 2


@given(st.lists(st.text("aAéÉe\u0301/.* 漢", min_size=1) | st.just("漢" * 300), max_size=8))
def test_distinct_names_have_distinct_stems(tmp_path, names):
    draft = Draft(tmp_path, ResultFolder(tmp_path, None))
    stems = [draft.stem(name) for name in names]
    assert len({stem.lower() for stem in stems}) == len(names)
    assert all(len(stem.encode()) < 150 and not set(stem) & set("/.* ") for stem in stems)


def test_a_report_that_fails_leaves_the_last_result(truthpath, monkeypatch):
    truthpath(*AUDIT, "pay-as-bid")
    before = contents("out")

    def full(folder):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(reports, "render", full)
    assert truthpath(*AUDIT, "lpp")[0] == 2
    assert contents("out") == before


@pytest.mark.parametrize("moves", range(4))
def test_a_run_killed_as_its_files_are_moved_is_finished_by_the_next(tmp_path, monkeypatch, moves):
    store(tmp_path / "whole", b=b"new", c=b"new")
    store(tmp_path / "out", a=b"old", b=b"old")
    replace, left = Path.replace, iter(range(moves))

    def killed(path, target):
        if ".truthpath-ready" in path.parts and next(left, None) is None:
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", killed)
        store(tmp_path / "out", b=b"new", c=b"new")
    ResultFolder(tmp_path / "out", "audit")
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


def test_an_interrupted_sweep_leaves_the_last_one_readable(tmp_path):
    config = {"scenario": "two-relays", "sessions": 1, "runs": 1, "grid": {"mechanism": "lpp"}}
    sweep(config, tmp_path, workers=1)
    page = reports.render(tmp_path).read_bytes()

    def interrupt(task, done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(config | {"runs": 3}, tmp_path, workers=1, progress=interrupt)
    assert reports.render(tmp_path).read_bytes() == page


@pytest.mark.parametrize("fixture", ["audit-format-1", "audit-format-2"])
def test_a_released_audit_is_replaced_whole(truthpath, fixture):
    shutil.copytree(FIXTURES / fixture, "out")
    reports.render("out")
    Path("out", WRITTEN).unlink()  # as its own release left it
    Path("out/mine.png").touch()
    with Path("out/report.md").open("a") as page:
        page.write("\n![my sketch](mine.png)\n\n*Mine*\n")
    assert truthpath(*AUDIT, "lpp")[0] == 0
    listed = json.loads(Path("out", WRITTEN).read_bytes())
    assert set(contents("out")) == {WRITTEN, "mine.png", *listed}
    assert not [name for name in listed if "_ic" in name]


def test_a_list_of_files_cannot_lead_out_of_its_folder(tmp_path):
    store(tmp_path / "out")
    (tmp_path / "thesis").touch()
    names = dict.fromkeys(["../thesis", str(tmp_path / "thesis")], tmp_path / "thesis")
    (tmp_path / "out" / WRITTEN).write_bytes(listing(names))
    store(tmp_path / "out")
    assert (tmp_path / "thesis").exists()


def test_a_file_where_a_subfolder_would_go_is_refused(tmp_path):
    (tmp_path / "witnesses").write_text("mine")
    with pytest.raises(InputError, match="witnesses"):
        store(tmp_path, a=b"new")
    assert contents(tmp_path) == {"witnesses": b"mine"}


def test_an_edited_file_is_the_users(tmp_path):
    store(tmp_path, a=b"old", b=b"old")
    (tmp_path / "witnesses" / "a").write_text("edited")
    with pytest.raises(InputError, match="witnesses/a"):
        store(tmp_path, a=b"new")
    store(tmp_path, c=b"new")
    assert contents(tmp_path / "witnesses") == {"a": b"edited", "c": b"new"}


def test_a_users_picture_in_a_released_folder_is_not_overwritten(tmp_path):
    store(tmp_path)
    (tmp_path / WRITTEN).unlink()
    (tmp_path / "report.md").write_text("# An audit with no pictures")
    (tmp_path / "capacity.png").write_text("mine")
    with (
        pytest.raises(InputError, match="capacity"),
        ResultFolder(tmp_path, "audit").replacing() as draft,
    ):
        draft.write("capacity.png", b"")
