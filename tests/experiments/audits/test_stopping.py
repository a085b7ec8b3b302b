"""An audit that stops early says what it covered."""

import json
import logging

import pytest

from tests.experiments.audits.test_chance import Priced
from tests.mechanism.test_ticks import side_by_side
from truthpath.experiments import audit
from truthpath.experiments.audits import pipeline
from truthpath.experiments.batch.deadline import TimeIsUp
from truthpath.mechanism import InputError

CALLS = []


class Stopping(Priced):
    """Pays the bid, and raises an error in one call."""

    def __init__(self, error=None, at=0):
        super().__init__(lambda bid, rival: bid)
        self.error, self.at = error, at

    def award(self, market, reports):
        CALLS.append(None)
        if len(CALLS) == self.at:
            raise self.error
        return super().award(market, reports)


class Endless(Priced):
    def __init__(self):
        super().__init__(None)

    def award(self, market, reports):
        while True:
            pass

    def observe(self, market, reports, outcome):
        pass


@pytest.fixture(autouse=True)
def forget():
    CALLS.clear()


def test_fail_fast_stops_each_mechanism_by_itself(caplog):
    caplog.set_level(logging.INFO, "truthpath")
    result = audit(side_by_side(), [Stopping(), "vcg"], sessions=20, fail_fast=True)
    found, calls = result["stopping"]["cost_ic"], len(CALLS)
    assert found.violated and found.cause and found.stopped.reason == "fail-fast"
    assert (found.stopped.sessions, found.judged) == (1, 1)
    (notice,) = caplog.messages
    assert notice.startswith("First violation under stopping (cost_ic): ")
    whole = audit(side_by_side(), [Stopping(), "vcg"], sessions=20)
    assert result["vcg"] == whole["vcg"] and not whole["stopping"]["cost_ic"].stopped
    assert len(CALLS) - calls > 5 * calls


def test_a_timeout_keeps_what_was_finished():
    result = audit(side_by_side(), Stopping(TimeIsUp, 1000), coalitions=2)["stopping"]
    found = result["cost_ic"]
    assert found.violated and found.stopped.reason == "timeout"
    assert 0 < found.judged == found.stopped.sessions < 15 and found.stopped.planned == 600
    assert result["ir"].verdict == "none found" and result["ir"].sessions_tested == found.judged
    assert result["pair_ic"].verdict == result["ir"].interim.verdict == "inconclusive"


def test_a_timeout_never_counts_as_a_whole_verdict():
    result = audit(side_by_side(), Stopping(TimeIsUp, 1000), interim=False)
    assert "the audit stopped after" in result.inconclusive[0]


def test_with_no_time_to_shrink_a_lie_it_stays_as_found(monkeypatch):
    def too_slow(evidence):
        raise TimeIsUp

    monkeypatch.setattr("truthpath.experiments.audits.conclusion.shrunk", too_slow)
    found = audit(side_by_side(), Stopping(TimeIsUp, 1000))["stopping"]["cost_ic"]
    (liar,) = found.witness.liars
    assert found.max_gain == pytest.approx(liar.report.cost - liar.truth.cost) and not found.cause


def test_endless_code_is_never_called_clean(truthpath, tmp_path, figures):
    (tmp_path / "slow.py").write_text(
        "from tests.experiments.audits import test_stopping\n"
        "class Slow(test_stopping.Endless): pass\n"
    )
    chosen = "--plugin", "slow.py", "--mechanism", "slow", "--timeout", 0.2, "--require-verdict"
    status, out, _ = truthpath("audit", "disjoint", *chosen, "--out", "out")
    assert status == 1 and "No lie" not in out and "after 0 of 600 sessions" in out
    stored = json.loads((tmp_path / "out/manifest.json").read_text())["mechanisms"]["slow"]
    assert {each["verdict"] for each in stored["findings"].values()} == {"inconclusive"}
    assert "dynamic_ic" in stored["findings"] and truthpath("report", "out")[0] == 0


def test_ctrl_c_is_still_an_interrupt_in_python():
    with pytest.raises(KeyboardInterrupt) as stop:
        audit(side_by_side(), Stopping(KeyboardInterrupt, 1000))
    assert stop.value.so_far()["stopping"]["cost_ic"].violated


@pytest.mark.parametrize("flag", ["--no-interim", "--fail-fast"])
def test_a_stopped_audit_has_a_report(truthpath, tmp_path, figures, monkeypatch, flag):
    monkeypatch.setattr("truthpath.app.console.outlast_ctrl_c", lambda: None)
    call = 0 if flag == "--fail-fast" else 300
    (tmp_path / "slow.py").write_text(
        "from tests.experiments.audits import test_stopping\n"
        "class Slow(test_stopping.Stopping):\n"
        f"    def __init__(self): super().__init__(KeyboardInterrupt, {call})\n"
    )
    chosen = "--plugin", "slow.py", "--mechanism", "slow", "--mechanism", "vcg"
    status, out, _ = truthpath("audit", "two-relays", *chosen, flag, "--out", "out")
    expected = (0, "its first violation") if flag == "--fail-fast" else (130, "was interrupted")
    assert status == expected[0] and "A relay gains by lying under slow" in out
    assert expected[1] in (tmp_path / "out/report.md").read_text()


def test_the_first_look_changes_no_finding(monkeypatch):
    with_look = audit(side_by_side(), Stopping(), sessions=7, interim=False)
    monkeypatch.setattr(pipeline.AuditPlan, "first_look", lambda *_: [])
    assert audit(side_by_side(), Stopping(), sessions=7, interim=False) == with_look


@pytest.mark.parametrize("timeout", [0, -1, float("nan")])
def test_a_bad_timeout_is_refused(timeout):
    with pytest.raises(InputError, match="must be above 0"):
        audit("two-relays", timeout=timeout)
