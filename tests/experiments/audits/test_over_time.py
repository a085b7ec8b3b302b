"""Lies over time: the verdict, its witness, and the report."""

import json
import math
import shlex
from pathlib import Path

import pytest

from tests.parallel import parallel
from tests.remembering import GoesBad, HighWater, Logbook, monopoly
from truthpath.agents.fixed import Truthful
from truthpath.experiments import auction, audit, run
from truthpath.experiments.audits.over_time import race, verdict
from truthpath.experiments.audits.over_time.policies import Policy
from truthpath.experiments.audits.over_time.runs import RunResult
from truthpath.reports import report_audit

QUICK = {"sessions": 2, "interim": False}  # which gives runs of 50 sessions
LEARNED = """prior_window = 10
network = {generator = "disjoint", paths = 2, relays_per_path = 1}
defaults = {prior = "exponential(1)"}
"""


def test_learned_priors_are_cheated_without_limit_and_the_witness_replays(truthpath, monkeypatch):
    Path("learned.toml").write_text(LEARNED)
    flags = "--mechanism", "lpp", "--sessions", 2, "--no-interim", "--strict", "--out", "out"
    status, said, _ = truthpath("audit", "learned.toml", *flags)
    assert status == 1 and said.startswith("A relay gains by lying over many sessions under lpp.")
    assert "No lie" not in said

    monkeypatch.chdir("out")
    found = json.loads(Path("manifest.json").read_bytes())["mechanisms"]["lpp"]["findings"]
    assert [name for name, each in found.items() if each["violated"]] == ["dynamic_ic"]
    witness, measured = found["dynamic_ic"]["witness"], found["dynamic_ic"]["over_time"]
    assert found["dynamic_ic"]["max_gain"] is None and measured["gain_low"] > 0
    report = Path("report.md").read_text(encoding="utf-8")
    assert "lpp-dynamic_ic-run.png" in report
    (command,) = (line for line in report.splitlines() if line.startswith("truthpath run"))
    liars = json.loads(truthpath(*shlex.split(command)[1:], "--json")[1])["lpp"]["liars"]
    assert liars["gain"] == pytest.approx(witness["profit"] - witness["truthful_profit"])
    assert measured["gain_low"] < liars["gain"] < measured["gain_high"]


def test_a_gain_with_a_limit_is_measured_as_the_closed_form_gives_it():
    found = audit(monopoly(), HighWater(most=4), **QUICK)["highwater"]["dynamic_ic"]
    # A report of 4 is refused once, and then lifts the payment from 3 to 4 for good.
    assert found.max_gain == pytest.approx(49 * 3 / 50 - 2)
    replayed = run(found.witness.scenario, HighWater(most=4), sessions=50)
    assert replayed.liars["highwater"].gain == pytest.approx(found.max_gain)


def test_a_review_that_closes_a_period_is_cheated():
    class Reviewed(HighWater):
        sessions = 0

        def observe(self, market, reports, outcome):
            self.sessions += 1
            if self.sessions % 20 == 0:
                super().observe(market, reports, outcome)

    assert audit(monopoly(), Reviewed(), **QUICK)["reviewed"]["dynamic_ic"].max_gain == math.inf


def test_it_is_judged_only_where_there_is_a_memory(tmp_path, figures):
    result = audit(parallel(2), ["vcg", Logbook()], **QUICK)
    assert "dynamic_ic" not in result["vcg"] and not (result.violations or result.inconclusive)
    found = result["logbook"]["dynamic_ic"]
    assert (found.verdict, found.relays_reached, found.over_time.runs) == ("none found", 2, 12)
    report = report_audit(result, tmp_path).with_suffix(".md").read_text(encoding="utf-8")
    assert "measured in 12 runs of 50 sessions" in report


@pytest.mark.parametrize(("factor", "name"), [(1.0, "cost_ic"), (0.5, "ir")])
def test_a_flaw_of_later_sessions_is_found_and_replays(factor, name, monkeypatch):
    race = "truthpath.experiments.audits.over_time.conclusion.judge_over_time"
    monkeypatch.setattr(race, lambda *_: (None, None))  # it is slow, and has its own tests
    witness = audit(monopoly(), GoesBad(factor), **QUICK)["goesbad"][name].witness
    replay = witness.replay
    outcome = auction(witness.scenario, GoesBad(factor), seed=replay.seed, session=replay.sessions)
    assert replay.sessions >= 10
    assert outcome["goesbad"].relays["A"].profit == witness.profit
    assert witness.profit == pytest.approx({"cost_ic": 3 - 1, "ir": 0.5 - 1}[name], rel=1e-5)


@pytest.mark.parametrize(
    ("scenario", "most_relays", "reason"),
    [
        (parallel(2, changes={"prior_window": 51}), 2, "shorter than prior_window"),
        (parallel(2, changes={"prior_window": 5}), 1, "only on networks of up to 1"),
        (monopoly(prior_window=5), 2, "no relay that could lie carried traffic"),
    ],
)
def test_runs_that_cannot_tell_give_no_clean_verdict(scenario, most_relays, reason, monkeypatch):
    monkeypatch.setattr(verdict, "MOST_RELAYS", most_relays)
    result = audit(scenario, "vcg", **QUICK)
    assert result["vcg"]["dynamic_ic"].verdict == "inconclusive"
    assert reason in result.inconclusive[-1]


class Scripted:
    """Runs whose gains are given, as a function of the policy's relay and the seed."""

    def __init__(self, gain):
        self.gain = gain

    def play(self, policies, seed):
        gains = (self.gain(each.relay, seed) for each in policies)
        return [RunResult(seed, gain, 0.0, 0.0, True, True) for gain in gains]


def measured(gain, relays):
    policies = [Policy(relay, Truthful()) for relay in relays]
    runs, seeds = Scripted(gain), iter(range(1000))
    finalists = race.race(runs, policies, seeds, 1e-6)[: race.FINALISTS]
    return race.measure(runs, [each.policy for each in finalists], seeds, 1e-6)


def test_luck_in_the_race_is_no_part_of_the_measurement():
    raced = 1 + sum(more for _, more in race.ROUNDS)
    best = measured(lambda relay, seed: 5.0 if seed < raced else -1.0, "AB")
    assert best.gain.mean == -1


def test_a_gain_in_doubt_gets_more_runs_and_yields_to_a_sure_one():
    def gain(relay, seed):
        return {"risky": 1 + 9 * (-1) ** seed, "steady": 0.01, "losing": -1}[relay]

    doubtful = measured(gain, ["risky", "losing"])
    assert len(doubtful.runs) == race.LOOKS[-1] and doubtful.gain.low < 0 < doubtful.mean
    assert measured(gain, ["risky", "steady", "losing"]).policy.relay == "steady"


def test_a_payment_with_no_limit_is_a_sure_gain():
    assert measured(lambda relay, seed: math.inf if seed % 2 else -1.0, "A").gain.low == math.inf
