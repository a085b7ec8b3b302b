"""Games whose sessions have a memory, against `run` and against sums worked out by hand."""

import csv
import io
import math
import tomllib

import pytest

from truthpath.app.dashboard import wording
from truthpath.app.dashboard.game.address import read_address
from truthpath.app.dashboard.game.downloads import history_file, scenario_file
from truthpath.app.dashboard.game.game import Game
from truthpath.app.dashboard.game.menu import BUILT_IN, HEAD_STARTS, Menu
from truthpath.app.dashboard.strategies import GAIN, TWIN_GAIN, strategies_view
from truthpath.experiments.sessions import auction, run
from truthpath.mechanism.award import Award
from truthpath.mechanism.catalogue import CATALOGUE, Entry, as_mechanism
from truthpath.mechanism.interface import Mechanism
from truthpath.scenarios.loading import load_scenario

SPIKE = "spike(cost=200, every=25)"


class Highest(Mechanism):
    """Routes as VCG does, and pays the highest cost ever reported before, or 5."""

    def __init__(self):
        self.heard = []

    def award(self, market, reports):
        award = as_mechanism("vcg").award(market, reports)
        pay = max([5, *(cost for costs in self.heard for cost in costs)])
        return Award(award.routes, dict.fromkeys(award.shares, pay))

    def observe(self, market, reports, outcome):
        assert outcome.relays["A"].reported_cost == reports["A"].cost
        self.heard.append([report.cost for report in reports.values()])


@pytest.fixture
def highest(monkeypatch):
    """A costs 2 and B costs 4, so the truth earns A 3 in every session."""
    monkeypatch.setitem(CATALOGUE, "highest", Entry(Highest()))
    return Game(Menu("two-relays", "highest"))


def stepped(game, steps):
    for _ in range(steps):
        game.step()
    return game


def against_twin(game, mechanism):
    standing = game.frame().standings[mechanism]
    return standing.profit_since_lying, standing.profit_in_twin


def test_the_spike_example_opens_on_the_gain_that_a_run_finds():
    visit = read_address(Menu("two-relays"), "scenario=spike")
    game, frame = visit.game, visit.game.frame()
    expected = run(BUILT_IN["spike"], ["lpp", "vcg"], sessions=HEAD_STARTS["spike"]).liars
    for name, liars in expected.items():
        assert against_twin(game, name) == pytest.approx((liars.profit, liars.truthful_profit))
        assert game.timelines()[name].means(SPIKE, "gain")[-1] == pytest.approx(liars.gain)
    assert expected["lpp"].gain > 15 and expected["vcg"].gain < 0
    page = strategies_view(game)
    assert visit.view == "strategies" and TWIN_GAIN in page and GAIN not in page
    assert f"{SPIKE}: gains {wording.figure(expected['lpp'].gain)}" in page
    assert "only truthful relays gain" in page
    assert " to 200</b>" in wording.belief(frame)
    assert "had each told the truth" not in wording.standings(frame)
    saved = tomllib.loads(scenario_file(game))
    assert auction(saved, "lpp")["lpp"] == frame.outcome and "learn no more" in saved["description"]


def test_several_liars_are_compared_with_a_game_in_which_nobody_lied():
    changes = {"relays.p2r1.strategy": "spike(cost=50, every=4)"}
    scenario = load_scenario(BUILT_IN["spike"], changes)
    liars = run(scenario, ["lpp"], sessions=12).liars["lpp"]
    game = stepped(Game(Menu(scenario)), 11)
    assert against_twin(game, "lpp") == pytest.approx((liars.profit, liars.truthful_profit))


def test_an_owner_counts_with_all_its_relays_in_the_sessions_after_its_lie():
    owned = {f"relays.{name}.owner": "firm" for name in ("p1r1", "p2r1")}
    scenario = load_scenario(BUILT_IN["spike"], owned)
    both = load_scenario(scenario, {"relays.p2r1.strategy": "spike(first=99)"})  # a liar to `run`
    liars = run(both, ["lpp"], sessions=8).liars["lpp"]
    game = stepped(Game(Menu(scenario)), 7)
    assert against_twin(game, "lpp") == pytest.approx((liars.profit, liars.truthful_profit))


def test_a_mechanism_hears_each_session_once_as_it_finally_stood(highest):
    heard = highest.models.sample().mechanism.heard
    highest.player.report("cost", 50)
    highest.player.find_best_lie()
    highest.player.report("cost", 9)
    assert highest.frame().you.curve.payment.max() == 5 and heard == []
    highest.step()
    highest.player.tell_truth()
    assert highest.frame().you.curve.payment.max() == 9 and heard == [[9, 4]]
    highest.step()
    assert heard == [[9, 4], [2, 4]]
    assert as_mechanism("highest").heard == []


def test_a_spike_by_hand_counts_in_every_session_from_the_lie_on(highest):
    """A earns 3, then nothing as it asks 20, and then 18 twice."""
    highest.step()
    highest.player.report("cost", 20)
    assert against_twin(highest, "highest") == (0, 3)
    assert "In this session alone, this lie loses" in wording.verdict(highest.frame())
    highest.step()
    highest.player.tell_truth()
    highest.step()
    assert against_twin(highest, "highest") == (12, 3)
    gains = highest.timelines()["highest"].means("your reports", "gain")
    assert gains == pytest.approx([math.nan, -3, 6, 9], nan_ok=True)
    history = csv.DictReader(io.StringIO(history_file(highest)))
    rows = [list(row.values())[6:] for row in history if row["mechanism"] == "highest"]
    assert rows[1:3] == [["1", "0", "3", "3", "1"], ["0", "0", "0", "0", "1"]]
    assert "remembered of earlier sessions is left out" in scenario_file(highest)


def test_a_lie_that_is_taken_back_before_the_step_leaves_no_trace(highest):
    highest.player.report("cost", 20)
    highest.player.tell_truth()
    assert all(map(math.isnan, against_twin(stepped(highest, 1), "highest")))
    assert highest.timelines()["highest"].strategies == {"truthful"}


def test_a_mechanism_with_no_memory_keeps_its_comparison_beside_one_that_has(highest):
    highest.player.report("cost", 20)
    highest.step()
    highest.player.tell_truth()
    own, lpp, _ = highest.frame().standings.values()
    assert (lpp.liars_profit, lpp.profit_if_each_truthful) == (0, 1)
    assert math.isnan(lpp.profit_in_twin) and math.isnan(own.profit_if_each_truthful)
    table, page = wording.standings(highest.frame()), strategies_view(highest)
    assert "With a memory (highest)" in table and "had each told the truth" in table
    assert TWIN_GAIN in page and GAIN in page
    plain = highest.changed("mechanism", "lpp")
    assert "twin" not in wording.standings(plain.frame()) + strategies_view(plain)


def test_a_failure_in_observe_stops_the_game_and_names_the_session(highest, monkeypatch):
    highest.step()
    monkeypatch.setattr(Highest, "observe", lambda *_: 1 / 0)
    assert stepped(highest, 2).frame().session == 2
    assert "'highest' failed in session 2" in highest.stopped
