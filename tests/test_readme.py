"""The README's figures are those of the generated reports and of the speed page."""

import json
import re
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
PAPER, DEMO = ROOT / "reports" / "generated" / "paper", ROOT / "reports" / "generated" / "demo"
README = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
PROPERTIES = ("cost_ic", "capacity_ic", "pair_ic", "owner_ic", "false_name_ic")


def league_rows():
    for row in pd.read_csv(PAPER / "league.csv").to_dict("records"):
        verdicts = [
            {"violated": "pays", "none found": "not found"}[row[name]] for name in PROPERTIES
        ]
        prices = [f"{row[f'figure{number}_price']:.2f}" for number in (4, 6)]
        yield f"| `{row['mechanism']}` | {' | '.join(verdicts + prices)} |"


def test_the_league_table():
    rows = list(league_rows())
    assert len(rows) == 10 and " ".join(rows) in README


def test_the_count_of_claims():
    report = (PAPER / "report.md").read_text(encoding="utf-8")
    assert re.search(r"Of the paper's \d+ claims, [^.]*", report)[0] in README


def test_the_savings():
    savings = pd.read_csv(PAPER / "savings.csv").query("point == 'all points'")["saving"]
    first, second = (f"{each:.1%}" for each in savings[:2])  # Figures 4 and 6
    assert f"{first} cheaper than VCG on disjoint paths and {second} on random" in README


def test_how_often_the_greedy_is_cheated():
    lies = pd.read_csv(PAPER / "lies.csv").query("mechanism == 'mlpp-greedy'")
    own = lies.query("example == 'hot-zone' and property == 'cost_ic'").set_index("demand")
    low, high = own["frequency"][[3, 5]]
    assert own["verdict"][1] == "none found"
    assert f"{low:.1%} of sessions at a demand of 3, and {high:.1%} at 5" in README
    assert not lies.query("example == 'hot-zone'")["pays_in_expectation"].any()
    assert lies.query("example != 'hot-zone'")["pays_in_expectation"].any()


def test_the_demos_four_answers():
    summary = pd.read_csv(DEMO / "summary.csv").set_index(["mechanism", "strategy"]).sort_index()
    for name in ("vcg", "lpp", "mlpp-exact"):
        assert summary.loc[name, "max_gain"].max() == 0
        assert summary.loc[(name, "overstate(2)"), "unsettled_gain_low"] > 0
    assert summary.loc[("pay-as-bid", "inflate(1.2)"), "gain_low"] > 0
    assert summary["least_undisturbed_profit"].min() == 0 > summary["least_honest_profit"].min()
    assert f"{summary.loc[('lpp', 'truthful'), 'saving']:.0%} cheaper in the demo" in README
    assert summary.loc["vcg", "routed"].min() >= 0.95


def test_the_demos_audit_catches_the_greedy():
    audited = json.loads((DEMO / "audit" / "manifest.json").read_bytes())["mechanisms"]
    assert audited["mlpp-greedy"]["findings"]["cost_ic"]["witness"]
    assert not audited["mlpp-exact"]["findings"]["cost_ic"]["witness"]


def test_its_pictures_exist():
    assert all((ROOT / file).exists() for file in re.findall(r'src="(.*?)"', README))


def test_the_speeds():
    speed = (ROOT / "docs" / "speed.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| hot-zone, 1,000 relays \|(.*)", speed, re.MULTILINE)
    single, multi = (round(float(row.split("|")[3])) for row in rows)
    assert (
        f"`lpp` runs {single} times as fast" in README and f"`mlpp-exact` {multi} times" in README
    )


def test_the_gain_under_learned_priors():
    table = pd.read_csv(PAPER / "lies-over-time.csv").set_index(["priors", "strategy"])
    spike = table.loc[("own reports", "spike(cost=200, every=25)")]
    left = table.loc["own reports, with a ceiling", "gain"].max()
    earned = f"gains {spike.gain:.1f} a session where the truth earns {spike.truthful_profit:.2f}"
    assert earned in README and f"leaves a gain of {left:.3f}" in README


def test_the_learners_prices():
    report = (PAPER / "report.md").read_text(encoding="utf-8")
    rows = re.findall(r"2 paths of 2, cost 0.6 \| coin \| (vcg|lpp) \| ([\d.]+)", report)
    assert len(rows) == 2 and all(f"{price} under `{name}`" in README for name, price in rows)
