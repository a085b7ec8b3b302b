"""A small reproduction, from its pieces to its report."""

import json
import shutil
import sys

import pandas as pd
import pytest

from truthpath.experiments import auction, studies
from truthpath.experiments.studies import (
    audited,
    collusion,
    equilibrium_prices,
    figure5,
    incentives,
    league,
    lies,
    price_gap,
    proofs,
)
from truthpath.experiments.studies import reproduce as module
from truthpath.experiments.studies.runs import Runs
from truthpath.experiments.studies.study import Effort
from truthpath.reports.reproduction import report
from truthpath.reports.reproduction.report import render


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "QUICK", (20, 3))
        for study in (league, equilibrium_prices):
            patch.setattr(study, "MECHANISMS", ["lpp", "vcg", "mlpp-greedy", "hop-penalty"])
        patch.setitem(lies.DEMANDS, "mlpp-greedy", (1,))
        module.reproduce(out, quick=True, workers=1)
    return out


@pytest.mark.parametrize(
    ("source", "verdicts"),
    [
        ("IC, Theorem 2", ["holds"]),
        ("IC, section 5.2", ["fails"]),
        ("IR", ["holds"]),
        ("Section 7", ["a slip"]),
        ("Theorem 3", ["fails"]),
        ("Theorem 4", ["fails"]),
        ("Not in the paper", ["holds"]),
        ("Section 4.1", ["holds", "holds in part"]),
        ("Section 5.3", ["holds"]),
    ],
)
def test_verdicts_that_need_no_large_sample(folder, source, verdicts):
    claims = pd.read_csv(folder / "ledger.csv").drop_duplicates("number")
    assert list(claims[claims["source"] == source]["verdict"]) == verdicts


def test_figure_4_is_near_its_closed_forms(folder):
    figure = pd.read_csv(folder / "figure4.csv")
    assert len(figure) == 18 * 3
    for name in ("price", "cost"):
        assert (figure[name] / figure[f"expected_{name}"]).mean() == pytest.approx(1, abs=0.05)


def test_figure_5_saves_what_figure_4_does_while_the_prior_is_right(folder):
    middle = "paths == 5 and relays_per_path == 5 and mechanism == 'lpp'"
    (right,) = pd.read_csv(folder / "figure4.csv").query(middle)["saving"]
    saving = pd.read_csv(folder / "figure5.csv").set_index(["case", "error"])["saving"]
    assert saving[figure5.LEFT_OUT, 0] == saving[figure5.CLAMPED, 0] == pytest.approx(right)
    assert saving[figure5.CLAMPED, 0.5] > right > saving[figure5.WRONG_TYPE, 0]


@pytest.mark.parametrize("name", ["figure6", "figure7"])
def test_savings_rest_on_all_the_sessions_that_both_priced(folder, name):
    vcg = pd.read_csv(folder / f"{name}.csv").query("mechanism == 'vcg'")
    assert vcg["routed"].min() < 1
    assert vcg["compared"].tolist() == vcg["routed"].tolist()
    assert vcg["saving"].isna().tolist() == (vcg["routed"] == 0).tolist()


def test_relays_leave_the_truth_under_pay_as_bid_and_come_to_it_under_lpp(folder):
    outcomes = pd.read_csv(folder / "try-out-outcomes.csv", index_col=["mechanism", "settlement"])
    truthful = outcomes["truthful"]
    assert truthful["pay-as-bid", "paper"] < 0.5 < truthful["lpp", "paper"]
    assert truthful["mlpp-exact", "none"] < truthful["mlpp-exact", "paper"]


def test_q_learners_are_set_beside_the_equilibrium_that_was_solved_for_the_bandits(folder):
    table = pd.read_csv(folder / "q-learners.csv").query("ties == 'coin' and memory == 0")
    table = table.set_index(["market", "mechanism"])
    solved = pd.read_csv(folder / "learners.csv").groupby("mechanism").last()
    drawn, fixed = table.loc["2 paths of 2, costs drawn"], table.loc["2 paths of 2, cost 0.6"]
    assert drawn["equilibrium_most"]["vcg"] == solved["equilibrium_price"]["vcg"]
    assert fixed["competitive_price"].tolist() == pytest.approx([1.2] * 3)
    # The losers both bid 2. Each winner is paid their sum, or under lpp its prior's upper bound.
    assert fixed["equilibrium_most"][["vcg", "lpp"]].tolist() == pytest.approx([8, 4])


def test_on_disjoint_paths_the_cap_is_the_whole_saving(folder):
    savings = pd.read_csv(folder / "savings.csv")
    disjoint = savings[savings["figure"] == 4]
    assert (disjoint["virtual"] == 0).all() and disjoint["cap"].max() > 0.1


def test_the_two_parts_of_a_saving_are_those_of_the_papers_second_example():
    # VCG pays A 2.5, which is under A's cap. LPP routes through B instead, and pays 3.
    outcomes = auction("two-relays-routes-differ", ["vcg", "vcg-reserve", "lpp"])
    runs = Runs(
        {"key": "", "run": 0, "mechanism": name, "price": outcome.price}
        for name, outcome in outcomes.items()
    )
    row = price_gap._split(runs, 0, "")
    assert (row["saving"], row["cap"], row["virtual"]) == pytest.approx((-0.2, 0, -0.2))


@pytest.mark.parametrize("study", [lies, collusion])
def test_no_seed_repeats_the_audits_of_another(study, monkeypatch):
    class Called(Exception):
        pass

    def audit(*_, seed, **__):
        raise Called(seed)

    monkeypatch.setattr(audited, "audit", audit)
    monkeypatch.setattr(collusion, "audit", audit)
    seeds = []
    for seed in range(3):
        cell = max(study.cells(Effort(500, 10, seed)), key=lambda cell: cell.runs)
        for run in range(cell.runs):
            with pytest.raises(Called) as called:
                cell.prepare()(run)
            seeds += called.value.args
    assert len(set(seeds)) == len(seeds) > 3


def test_the_ledgers_command_replays_its_expected_gain(folder, truthpath):
    row = pd.read_csv(folder / "ledger.csv").query("source == 'Theorem 4'").iloc[0]
    _, printed, _ = truthpath(*row["test"].partition("truthpath ")[2].split(), "--json")
    gain = json.loads(printed)["mlpp-greedy"]["capacity_ic"]["interim"]["gain"]
    assert gain == pytest.approx(row["value"]) == pytest.approx(0.8, abs=0.25)


def test_the_ledger_names_what_was_proved(folder):
    pytest.importorskip("z3")
    proof = pd.read_csv(folder / "ledger.csv").query("source == 'IC, Theorem 2'")["proof"].iloc[0]
    assert proof.startswith("proved on") and "two-relays" in proof


def test_without_the_solver_the_ledger_says_that_proofs_were_not_run(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(proofs, "find_spec", lambda name: None)
    monkeypatch.setattr(module, "find_studies", lambda: [incentives, proofs])
    monkeypatch.setattr(module, "QUICK", (20, 3))
    monkeypatch.setitem(lies.DEMANDS, "mlpp-greedy", (1,))
    ledger = module.reproduce(shutil.copytree(folder, tmp_path / "copy"), quick=True, workers=1)
    assert set(ledger["proof"]) == {proofs.NOT_RUN}
    assert "What is proved" not in render(tmp_path / "copy").read_text()


def test_the_league_has_the_verdicts_and_prices_of_theory(folder):
    table = pd.read_csv(folder / "league.csv", index_col="mechanism")
    pays = table[list(league.PROPERTIES)] == "violated"
    assert pays.loc["vcg"].tolist() == [False, False, True, True, True]
    assert pays.loc["mlpp-greedy"].all()
    assert table.loc["hop-penalty", "false_name_ic"] == "none found"
    prices = table.loc[["lpp", "vcg"], "figure4_price"].tolist()
    assert prices == pytest.approx([6.9907, 7.7631], rel=0.1)
    assert table.loc["lpp", "figure4_price_to_cost"] == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(("converged", "verdict"), [(True, "fails"), (False, "holds")])
def test_only_an_equilibrium_below_lpp_refutes_theorem_2(converged, verdict):
    runs = Runs(
        {"network": "figure4", "key": "", "run": run, "mechanism": name, "price": price}
        | {"converged": converged or name != "cheap"}
        for run in range(3)
        for name, price in {"lpp": 2, "dear": 3, "cheap": 1}.items()
    )
    (claim,) = equilibrium_prices.claims(runs)
    assert claim.verdict == verdict
    assert ("cheap on Figure 4" in claim.test) != converged


NEW_STUDY = '''"""What two relays are paid."""
from truthpath.experiments.studies.claims import POSITIVE, Check, Claim
from truthpath.experiments.studies.comparison import arms, comparison

def cells(effort):
    yield comparison({"example": "two-relays"}, arms("vcg", "lpp"), effort)

def tables(runs):
    return {"prices": runs.summary(["mechanism"], [], ["price"])}

def claims(runs):
    check = Check("saving", runs.saving("lpp", "vcg"), POSITIVE)
    yield Claim("Here", "LPP is cheaper.", "One auction.", [check])
'''


def test_a_new_study_is_one_file(tmp_path, monkeypatch):
    (tmp_path / "novel.py").write_text(NEW_STUDY)
    monkeypatch.setattr(studies, "__path__", [str(tmp_path)])
    monkeypatch.setattr(report, "SECTIONS", {})
    module.reproduce(tmp_path / "out", quick=True, workers=1)
    del sys.modules[f"{studies.__name__}.novel"]
    text = render(tmp_path / "out").with_suffix(".md").read_text()
    assert "| Here | LPP is cheaper. (One auction.) | holds | saving | 25% |" in text
    assert "What two relays are paid." in text and "| vcg | 4 |\n| lpp | 3 |" in text


def test_the_report_prints_the_thresholds_that_were_stored(folder, tmp_path, monkeypatch):
    copy = shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns("pieces"))
    manifest = json.loads((copy / "manifest.json").read_text())
    manifest["thresholds"] = {"material": 0.07, "same_mean": 0.03}
    (copy / "manifest.json").write_text(json.dumps(manifest))
    monkeypatch.setattr(report, "BEFORE_LEDGER", {})
    monkeypatch.setattr(report, "SECTIONS", {})
    text = render(copy).with_suffix(".md").read_text()
    assert "line is 7% for all of them, and sampled means within 3%" in text


def test_the_report_opens_with_the_agents_and_the_ledger_and_has_every_figure(folder):
    render(folder)
    text = (folder / "report.md").read_text()
    headings = [line for line in text.splitlines() if line.startswith("## ")]
    assert headings[:2] == ["## What relays choose when they may lie", "## Ledger"]
    assert text.index("pictures were not available") < text.index("## ")
    figures = "figure4", "figure5", "figure6", "figure7"
    for name in ("try-out", *figures, "theorem4", "greedy", "learners", "q-learners"):
        assert f"({name}.png)" in text
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")
