"""A mechanism with `observe` hears of each real session, and of nothing else."""

import json
import logging
import math
import threading
from pathlib import Path
from typing import ClassVar

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.parallel import parallel
from tests.remembering import HighWater, Logbook, monopoly, second_price
from truthpath.agents import RelayModel, as_strategy
from truthpath.experiments import (
    auction,
    audit,
    equilibrium,
    load_plugin,
    load_scenario,
    prove,
    run,
    search,
    sweep,
)
from truthpath.mechanism import InputError, Mechanism, as_mechanism


@pytest.mark.parametrize("strategy", ["inflate(1.5)", "try-out", "best-response(every=1)"])
def test_it_hears_each_real_session_once_and_no_lie_that_is_only_tried(strategy):
    given_one = Logbook()
    model = RelayModel(parallel(2, strategy), given_one, seed=0)
    played = model.advance(5)
    heard = [[report.cost for report in reports.values()] for reports, _ in model.mechanism.seen]
    assert heard == played.reports.cost.tolist()
    assert [outcome.price for _, outcome in model.mechanism.seen] == played.price.tolist()
    assert given_one.seen == []


def test_it_never_hears_a_true_type():
    model = RelayModel(load_scenario(monopoly("fixed(2, 7)")), Logbook(), seed=0)
    model.step()
    ((_, outcome),) = model.mechanism.seen
    relay = outcome.relays["A"]
    assert (outcome.cost, relay.cost, relay.capacity, relay.profit) == (2, 2, 7, 3 - 2)


def test_what_award_notes_of_a_tried_lie_never_reaches_observe():
    class Noting(Logbook):
        def award(self, market, reports):
            self.latest = reports
            return super().award(market, reports)

        def observe(self, market, reports, outcome):
            self.seen.append(self.latest == reports)

    model = RelayModel(parallel(2, "try-out"), Noting(), seed=0)
    model.advance(3)
    assert model.mechanism.seen == [True] * 3


@settings(max_examples=10)
@given(st.integers(4, 50), st.integers(2, 6), st.integers(1, 4))
def test_a_run_gives_the_gain_over_the_truthful_run(cost, every, periods):
    result = run(monopoly(f"spike({cost}, {every})"), HighWater(), sessions=every * periods)
    # The first spike is refused. From then on the relay is paid its spike.
    profit = (cost - 1) * (1 - 1 / (every * periods))
    liars = result.to_dict()["highwater"]["liars"]
    assert liars.pop("relays") == ["A"] and liars.pop("unjudged") == 0
    assert liars == pytest.approx({"profit": profit, "truthful_profit": 2, "gain": profit - 2})


def test_a_run_that_the_truth_leaves_unbounded_has_no_gain():
    liars = run(monopoly("spike", prior_window=2), "vcg", sessions=3).liars["vcg"]
    assert liars.unjudged == 3 and math.isnan(liars.gain)


def test_an_auction_can_show_a_later_session():
    prices = [auction(monopoly("spike(9)"), HighWater(), session=n)["highwater"] for n in (1, 2)]
    assert [each.price for each in prices] == [None, 9]


def test_each_side_of_a_sweep_has_its_own_memory(tmp_path):
    grid = {"mechanism": [HighWater()], "strategy": ["spike(9, 5)", "fixed(cost=9)"]}
    config = {"scenario": monopoly(), "sessions": 10, "runs": 2, "grid": grid}
    summary = sweep(config, tmp_path, workers=1)
    assert summary["gain"].tolist() == pytest.approx([0.9 * 8 - 2] * 2)


class InTheClass(HighWater):
    highest: ClassVar = {}

    def __init__(self):
        self.most = 100


class InAward(Logbook):
    def award(self, market, reports):
        self.seen.append(None)
        return second_price(reports, dict.fromkeys(reports, 3.0 + len(self.seen)))


class WithoutObserve(InAward):
    observe = Logbook.__base__.observe


@pytest.mark.parametrize(
    ("command", "kind"), [(run, InTheClass), (run, InAward), (audit, WithoutObserve)]
)
def test_memory_kept_anywhere_else_is_refused(command, kind):
    with pytest.raises(InputError, match=r"observe\(self, market, reports, outcome\)"):
        command(monopoly("spike(9)"), kind(), sessions=5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"observe": lambda self, outcome: None}, "cannot be called after a session"),
        ({"__init__": lambda self: setattr(self, "read", lambda: self)}, "plain method"),
        ({"__init__": lambda self: vars(self).update(a=(a := {}), b=a.get)}, "plain method"),
        ({"observe": lambda self, *_: 1 / 0}, "failed in session 1: ZeroDivisionError"),
        ({"__init__": lambda self: setattr(self, "lock", threading.Lock())}, "copying failed"),
    ],
)
def test_a_broken_memory_is_explained(change, message):
    with pytest.raises(InputError, match=message):
        run(monopoly(), type("Broken", (Logbook,), change)(), sessions=2)


def test_commands_on_one_session_say_that_they_do_not_cover_memory(caplog):
    proofs = prove(monopoly(), Logbook())["logbook"].values()
    assert {(x.verdict, "does not cover memory" in x.reason) for x in proofs} == {("unknown", True)}
    with pytest.raises(InputError, match="does not cover memory"):
        equilibrium(monopoly(), Logbook())

    class Idle(Logbook):
        def award(self, market, reports):
            return second_price({}, {})

    search(Idle(), networks=1)
    assert "only its first session" in caplog.text


def test_a_ceiling_limits_what_a_prior_learns(truthpath):
    for ceiling, top in (({}, 200), ({"prior_ceiling": 2.5}, 2.5)):
        Path("one.json").write_text(json.dumps(monopoly("spike", prior_window=5, **ceiling)))
        status, said, _ = truthpath("auction", "one.json", "--session", 2, "--json")
        assert (status, json.loads(said)["lpp"]["price"]) == (0, top)


def test_a_plugin_may_keep_the_name_of_a_newer_strategy(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from truthpath.agents import Strategy\n"
        "class Spike(Strategy):\n"
        "    def report(self, truth, view): return truth._replace(cost=2.5)\n"
    )
    load_plugin(tmp_path / "mine.py")
    assert auction(monopoly(as_strategy("spike")), "pay-as-bid")["pay-as-bid"].price == 2.5


def test_a_logger_is_no_memory():
    class Logging(Mechanism):
        def __init__(self):
            self.log = logging.getLogger("mine")

        def award(self, market, reports):
            return as_mechanism("vcg").award(market, reports)

        def observe(self, market, reports, outcome):
            self.log.debug("%s", outcome.price)

    assert run("two-relays", Logging(), sessions=3)["logging"].price == 4
