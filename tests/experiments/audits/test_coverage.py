"""A clean verdict says how far the search looked."""

import json
from pathlib import Path

import pytest

from tests.parallel import parallel
from truthpath.experiments import audit, load_scenario
from truthpath.experiments.audits import interim
from truthpath.mechanism import Award, Mechanism, Route
from truthpath.reports import report_audit

# No route passes the dead end X, and Y's rival is always cheaper than its partner Z.
SIDINGS = {
    "source": "s",
    "destination": "d",
    "network": {"links": [list(x) for x in ("sA", "Ad", "sB", "Bd", "AX", "sY", "YZ", "Zd")]},
    "defaults": {"prior": "uniform(0, 1)"},
    "relays": {"Z": {"prior": "uniform(5, 6)", "owner": "Far"}, "X": {"owner": "Far"}},
}


@pytest.fixture
def sidings(truthpath):
    Path("sidings.json").write_text(json.dumps(SIDINGS))
    return lambda *flags: truthpath("audit", "sidings.json", "--sessions", 6, *flags)


def test_relays_that_never_win_are_counted_and_named(sidings, figures):
    found = json.loads(sidings("--mechanism", "vcg", "--json", "--out", "out")[1])["vcg"]["cost_ic"]
    assert (found["verdict"], found["relays_allowed"]) == ("none found", 5)
    assert (found["relays_reached"], found["never_reached"]) == (3, ["X", "Y"])
    assert (found["sessions_reached"], found["sessions_tested"]) == (6 + 4 + 2, 6)
    assert "ir): X and Y." in Path("out/report.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        (["--relay", "X"], 0),
        (["--relay", "X", "--strict"], 0),
        (["--relay", "X", "--require-verdict"], 1),
        (["--relay", "A", "--require-verdict"], 1),  # its owners' property has no one to judge
    ],
)
def test_only_require_verdict_fails_an_inconclusive_audit(sidings, flags, status):
    assert sidings("--mechanism", "pay-as-bid" if "X" in flags else "vcg", *flags)[0] == status


@pytest.mark.parametrize("mechanism", ["lpp", "pay-as-bid"])
def test_require_verdict_accepts_either_verdict(truthpath, mechanism):
    flags = "--mechanism", mechanism, "--no-interim", "--require-verdict"
    assert truthpath("audit", "two-relays", *flags)[0] == 0


def test_a_flawed_mechanism_is_not_called_clean_for_a_relay_that_never_wins(sidings):
    findings = audit(SIDINGS, "pay-as-bid", sessions=6, relays="X")["pay-as-bid"]
    assert {each.verdict for each in findings.values()} == {"inconclusive"}
    assert findings["cost_ic"].interim.verdict == "inconclusive"
    said = " ".join(sidings("--mechanism", "pay-as-bid", "--relay", "X")[1].split())
    assert "no relay that could lie won traffic" in said and "No lie" not in said


def test_the_bound_rests_on_the_sessions_that_used_a_relay(truthpath):
    changes = {"defaults.capacity": "uniform(0, 1.1)"}
    result = audit(parallel(2, changes=changes), "vcg-reserve", sessions=60, interim=False)
    found = result["vcg-reserve"]["cost_ic"]
    routed = round(60 * result._prices["vcg-reserve"].routed)
    assert 0 < found.sessions_tested == routed < 30
    bound = 100 * (1 - 0.05 ** (1 / routed))
    assert found.frequency_high == pytest.approx(bound / 100)
    text = report_audit(result, "out").with_suffix(".md").read_text(encoding="utf-8")
    assert f"| {routed} sessions | below {bound:.3g}% |" in text
    assert "no bound on how often a lie pays" in text


def test_with_pairs_the_bound_rests_on_the_pairs(tmp_path):
    scenario = load_scenario("topohub:sndlib/germany50")
    result = audit(scenario, "lpp", sessions=30, pairs=3, interim=False)
    found = result["lpp"]["cost_ic"]
    assert (found.pairs_tested, found.frequency_high) == (3, pytest.approx(1 - 0.05 ** (1 / 3)))
    text = report_audit(result, tmp_path).with_suffix(".md").read_text(encoding="utf-8")
    assert "| 3 pairs, 30 sessions | below 63.2% |" in text


def test_the_report_gives_the_interim_draws_that_ran(tmp_path, monkeypatch, figures):
    monkeypatch.setattr(interim, "batch_size", lambda market: 13)
    result = audit(parallel(2), ["pay-as-bid", "lpp"], sessions=2)
    text = report_audit(result, tmp_path).with_suffix(".md").read_text(encoding="utf-8")
    assert "fresh draws (416 under pay-as-bid; 0 under lpp)" in text
    assert "the most active relays (2)" in text


def test_a_win_by_an_impossible_capacity_tests_no_false_cost():
    scenario = parallel(2, changes={"relays.p1r1.capacity": 0.5})
    findings = audit(scenario, "pay-as-bid", sessions=3, relays="p1r1")["pay-as-bid"]
    cost, capacity = findings["cost_ic"], findings["capacity_ic"]
    assert (cost.verdict, cost.interim.verdict, cost.frequency_high) == ("inconclusive",) * 2 + (1,)
    assert (capacity.verdict, capacity.relays_reached) == ("none found", 1)


def test_a_session_tests_a_false_cost_only_with_the_capacity_that_was_drawn():
    scenario = parallel(2, changes={"relays.p1r1.capacity": "uniform(0.1, 1.00001)"})
    findings = audit(scenario, "vcg-reserve", sessions=10, relays="p1r1", interim=False)
    cost, capacity = (findings["vcg-reserve"][name] for name in ("cost_ic", "capacity_ic"))
    assert (cost.relays_reached, cost.sessions_tested, capacity.sessions_tested) == (1, 0, 10)


def test_a_win_by_an_impossibly_small_capacity_tests_no_false_cost():
    class Modest(Mechanism):
        def award(self, market, reports):
            winner = "p1r1" if 1 <= reports["p1r1"].capacity < 2 else "p2r1"
            return Award([Route(["s", winner, "d"])], {winner: 2.0 * (winner == "p2r1")})

    scenario = parallel(2, changes={"defaults.capacity": 3})
    findings = audit(scenario, Modest(), sessions=2, relays="p1r1", interim=False)["modest"]
    assert (findings["cost_ic"].verdict, findings["joint_ic"].relays_reached) == ("inconclusive", 1)
