import csv
import io
import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from truthpath.agents import RelayModel
from truthpath.app.dashboard.game import game as games
from truthpath.app.dashboard.game.downloads import history_file, scenario_file
from truthpath.app.dashboard.game.game import Game
from truthpath.app.dashboard.game.menu import LESSONS, OPENINGS, Menu, strategies
from truthpath.app.dashboard.game.scoreboard import TRACE_POINTS
from truthpath.deviations.deep import search_one
from truthpath.experiments.sessions import auction, run
from truthpath.mechanism.catalogue import CATALOGUE, Entry, as_mechanism
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.scenarios.loading import EXAMPLES, load_scenario

SERIES = {
    "agents": "links",
    "source": "s",
    "destination": "d",
    "network": {
        "links": [
            {"from": "s", "to": "m", "cost": 1, "owner": "firm"},
            {"from": "m", "to": "d", "cost": 1, "owner": "firm"},
            {"from": "s", "to": "d", "cost": 10},
        ]
    },
    "defaults": {"prior": "uniform(0, 20)"},
}


def started(example, **changes):
    game = Game(Menu(example))
    for key, value in changes.items():
        game = game.changed(key, value)
    return game


def profit(game):
    frame = game.frame()
    return frame.outcome.relays[frame.you.relay].profit


def stepped(game, steps):
    for _ in range(steps):
        game.step()
    return game


@pytest.mark.parametrize(
    ("example", "axis", "report", "truthful", "lying"),
    [
        ("greedy-inflation-pays", "cost", 5, 20 / 3, 23 / 3),
        ("greedy-overstating-pays", "capacity", 2, 14 / 3, 20 / 3),
    ],
)
def test_the_counterexamples_open_ready_to_play(example, axis, report, truthful, lying):
    game = started(example)
    assert profit(game) == pytest.approx(truthful)
    game.player.report(axis, report)
    assert profit(game) == pytest.approx(lying)
    assert game.frame().you.stake.truthful_profit == pytest.approx(truthful)
    game.player.tell_truth()
    assert profit(game) == pytest.approx(truthful)
    game.player.find_best_lie()
    assert profit(game) == pytest.approx(truthful + game.frame().you.best_gain)
    assert profit(game) >= lying - 1e-9


@pytest.mark.parametrize(("settlement", "lying"), [("paper", -1), ("receipts", -1), ("none", 3)])
def test_theorem_4_opens_on_a_relay_that_overstates_and_drops_traffic(settlement, lying):
    """A forwards half at a cost of 2. It is awarded B's 4 for all, or 2 for half by the truth."""
    game = started("two-relays", scenario="theorem-4", settlement=settlement)
    you = game.frame().you
    assert (you.axis, you.stake.profit, you.stake.truthful_profit) == ("capacity", lying, 1)
    assert [each.dropped for each in game.frame().standings.values()] == [0.5] * 3
    game.step()
    game.player.tell_truth()
    assert [each.dropped for each in game.frame().standings.values()] == [0.25] * 3


def test_each_mechanism_is_given_its_own_best_lie():
    game = started("two-relays", mechanism="pay-as-bid")
    game.player.find_best_lie()  # just under B's 4, with which A would lose the route under lpp
    frame = stepped(game, 1).frame()
    prices = {name: standing.price for name, standing in frame.standings.items()}
    assert prices == pytest.approx({"pay-as-bid": 4, "lpp": 3, "vcg": 4}, abs=1e-4)
    assert frame.separate_reports and math.isnan(frame.standings["lpp"].liars_profit)
    game.player.report("cost", 3.5)
    frame = game.frame()
    assert not frame.separate_reports and frame.standings["lpp"].liars_profit == 0


@pytest.mark.parametrize("example", ["monopoly", "greedy-inflation-pays"])
def test_a_search_survives_a_mechanism_beside_it_that_pays_without_limit(example):
    game = started(example, mechanism="pay-as-bid")
    game.player.find_best_lie()
    assert stepped(game, 1).frame().session == 2 and not game.stopped


def test_every_opening_names_a_real_example_and_relay():
    assert set(Menu().descriptions) == {*EXAMPLES, *LESSONS}
    for name, (_, relay) in OPENINGS.items():
        assert relay in (None, started("two-relays", scenario=name).frame().you.relay)


def test_the_profit_curves_match_their_closed_forms_and_find_the_jumps():
    curves = started("two-relays").frame().you.curves
    lpp, bid = curves["lpp"], curves["pay-as-bid"]
    assert lpp.profit == pytest.approx(np.where(lpp.report <= 3, 1, 0))
    assert bid.profit == pytest.approx(np.where(bid.report <= 4, bid.report - 2, 0))
    assert lpp.report[lpp.profit == 0].min() - lpp.report[lpp.profit > 0].max() < 0.01
    assert (bid.pay_follows_report, lpp.pay_follows_report) == (True, False)


@settings(max_examples=20)
@given(
    st.sampled_from(sorted(CATALOGUE)),
    st.sampled_from(["", "inflate(1.2)", "overstate(3)", "noisy(0.3)", "learn"]),
    st.integers(0, 20),
    st.lists(st.tuples(st.sampled_from(["cost", "capacity"]), st.floats(0, 4)), max_size=3),
)
def test_the_download_replays_what_is_shown_and_the_curve_agrees(mechanism, strategy, seed, moves):
    game = started("hot-zone", relays=20, range=450, seed=seed, mechanism=mechanism)
    game = stepped(game.changed("strategy", strategy), 2)
    for move in moves:
        game.player.report(*move)
    frame = game.frame()
    assert auction(tomllib.loads(scenario_file(game)), mechanism)[mechanism] == frame.outcome
    curve, point = frame.you.curve, len(frame.you.curve.report) // 3
    document = tomllib.loads(scenario_file(game))
    cost, capacity = frame.you.told._replace(**{frame.you.axis: curve.report[point]})
    document["relays"][frame.you.relay]["strategy"] = f"fixed({cost}, {capacity})"
    replayed = auction(document, mechanism)[mechanism].relays[frame.you.relay]
    assert replayed.profit == pytest.approx(curve.profit[point])


def test_standings_and_history_equal_a_run_and_the_trace_stays_short():
    changes = {"network.relays": 25, "network.range": 400, "demand": 1.5}
    game = stepped(started("hot-zone", relays=25, range=400, demand=1.5, mechanism="mvcg"), 299)
    frame = game.frame()
    expected = run(load_scenario("hot-zone", changes), frame.standings, sessions=300)
    rows = list(csv.DictReader(io.StringIO(history_file(game))))
    assert [row["session"] for row in rows[::3]] == [str(n) for n in range(1, 301)]
    for name, standing in frame.standings.items():
        prices = [float(row["price"]) for row in rows if row["mechanism"] == name]
        assert standing.price == pytest.approx(expected[name].price) == np.mean(prices)
        assert standing.cost == pytest.approx(expected[name].cost)
        assert standing.saving == pytest.approx(1 - standing.price / expected["vcg"].price)
    assert TRACE_POINTS / 2 <= len(frame.trace) <= TRACE_POINTS
    assert frame.trace[-1][0] == 300


def test_unpriced_sessions_are_counted_and_never_averaged():
    game = stepped(started("monopoly"), 2)
    game.player.report("cost", 6)  # above the prior's top, so LPP leaves A out
    lpp, vcg = game.frame().standings.values()
    assert (lpp.price, lpp.unroutable, lpp.unbounded) == (5, 1, 0)
    assert (vcg.unroutable, vcg.unbounded) == (0, 3)
    assert math.isnan(vcg.price) and math.isnan(lpp.saving) and math.isnan(vcg.liars_profit)
    assert history_file(game).splitlines()[-2].startswith("3,lpp,unroutable,,,0,1,0,4,4,")


def test_an_unroutable_session_drops_no_traffic():
    game = stepped(started("monopoly"), 1)
    game.player.report("cost", 6)
    assert game.frame().standings["lpp"].dropped == 0


def test_the_history_is_still_written_in_format_1():
    game = Game(Menu("monopoly", "pay-as-bid"))
    for cost in (3, 6):
        game.step()
        game.player.report("cost", cost)
    assert history_file(game) == (Path(__file__).parent / "history-format-1.csv").read_text()


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_gain_counts_when_the_audits_search_would_count_it(unit):
    changes = {"relays.A.cost": 2 * unit, "relays.B.cost": 4 * unit}
    game = Game(Menu(load_scenario("two-relays", changes), "pay-as-bid"))
    you = game.frame().you
    least = search_one(game.models.sample(), 0).tolerance.item()
    assert [you.stake.gain(times * least) for times in (0.9, -0.9, 1.1)] == [0, 0, 1.1 * least]


def test_partners_gain_together_though_neither_gains_alone():
    game = started("partners-in-series")
    for relay in "AB":
        game.player.select(relay)
        game.player.report("cost", 0)
    lpp = game.frame().standings["lpp"]
    # C's 4 less the partner's report, less a cost of 1.5, for each of two.
    assert (lpp.liars_profit, lpp.profit_if_each_truthful, lpp.profit_if_all_truthful) == (5, 5, 2)


@pytest.mark.parametrize(("mechanism", "honest", "gain"), [("vcg", 16, 2), ("vcg-owners", 8, 0)])
def test_an_owner_plays_for_the_sum_of_its_relays(mechanism, honest, gain):
    game = Game(Menu(SERIES, mechanism))
    game.player.select("s-m")
    you = game.frame().you
    winning = you.curve.report < 8.99
    # Each of two is paid 10 less the other's report, unless the owner is paid as one.
    expected = 17 - you.curve.report[winning] if gain else 8
    assert you.owner == "firm" and you.curve.profit[winning] == pytest.approx(expected)
    game.player.find_best_lie()
    you = game.frame().you
    assert you.best_gain == you.stake.gain(you.stake.profit) == pytest.approx(gain)
    assert bool(you.cause) == you.lying == bool(gain)
    game.player.report("cost", 0.5)
    standing, stake = game.frame().standings[mechanism], game.frame().you.stake
    assert standing.liars_profit == pytest.approx(stake.profit)
    assert standing.profit_if_each_truthful == standing.profit_if_all_truthful == honest
    replayed = auction(tomllib.loads(scenario_file(game)), mechanism)[mechanism]
    assert replayed == game.frame().outcome
    game.player.tell_truth()
    assert all(each.reported_cost == each.cost for each in game.frame().outcome.relays.values())


def test_a_report_stands_in_later_sessions_and_mechanisms_but_not_on_another_network():
    game = started("hot-zone")
    game.player.report("cost", 0.7)
    assert stepped(game, 2).frame().you.told.cost == 0.7
    assert game.changed("mechanism", "vcg").frame().you.told.cost == 0.7
    for other in (game.changed("seed", 1), game.changed("relays", 50)):
        assert all(r.reported_cost == r.cost for r in other.frame().outcome.relays.values())
    game.player.tell_truth()
    you = stepped(game, 1).frame().you
    assert you.told == you.truth


def test_a_dial_can_get_back_to_the_truth():
    game = started("disjoint")
    you = game.frame().you
    for axis, dial in you.dials.items():
        game.player.report(axis, 0)
        assert game.frame().you.told != you.truth
        game.player.report(axis, round(dial.position(dial.truth) / dial.step) * dial.step, True)
        assert game.frame().you.told == you.truth


def test_a_typed_report_stands_however_wide_the_dial_is():
    game = started("disjoint")
    truth = game.frame().you.truth
    game.player.report("cost", 5000)  # the dial's notches are now 10 apart
    game.player.report("cost", 3)
    game.player.report("capacity", 2)  # the dial's end, which stands for unlimited
    assert game.frame().you.told == (3, 2)
    game.player.report("cost", f"{truth.cost:.3g}")
    assert game.frame().you.told.cost == truth.cost


@pytest.mark.parametrize("strategy", strategies())
def test_every_listed_strategy_plays(strategy):
    game = stepped(started("split-flow", liars=0.5, strategy=strategy), 2)
    assert (game.frame().session, game.stopped) == (3, "")
    assert sum(str(each) == strategy for each in game.world.strategies) in (4, 8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scenario": str(EXAMPLES["monopoly"])}, "unknown scenario"),
        ({"network.file": "x.csv"}, "has no setting"),
        ({"paths": 3}, "has no setting"),
        ({"relays": 2001}, "from 1 to 2,000"),
        ({"relays": 2.5}, "whole number"),
        ({"range": 1500, "relays": 500}, "125,751 links"),
        ({"demand": "nan"}, "Demand must be"),
        ({"demand": 0}, "Demand must be"),
        ({"seed": -1}, "Seed must be"),
        ({"strategy": "inflat(2)"}, "did you mean 'inflate'"),
        ({"liars": 1, "strategy": "learn"}, "lower the share"),
    ],
)
def test_choices_outside_the_menu_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        started("hot-zone", **changes)


@pytest.mark.parametrize("report", ["-1", "nan", "inf", "unlimited", "cheap", "", "1,5", "0,500"])
def test_a_bad_report_changes_nothing(report):
    game = started("two-relays")
    with pytest.raises(InputError, match="A report must be"):
        game.player.report("cost", report)
    assert game.frame().you.told.cost == 2


def test_a_report_may_be_typed_as_the_page_shows_it():
    game = started("two-relays")
    game.player.report("cost", "1,250")
    assert game.frame().you.told.cost == 1250


def test_a_lightning_fee_follows_the_demand(tmp_path):
    policy = {"fee_base_msat": "1000", "fee_rate_milli_msat": "5", "disabled": False}
    edges = [
        {"node1_pub": a, "node2_pub": b, "capacity": "90000", "node1_policy": policy}
        for a, b in ("sm", "md")
    ]
    graph = {"nodes": [{"pub_key": name} for name in "smd"], "edges": edges}
    (tmp_path / "graph.json").write_text(json.dumps(graph))
    changes = {"agents": "links", "source": "s", "destination": "d", "demand": 1000}
    game = Game(Menu(load_scenario(tmp_path / "graph.json", changes)))
    assert game.frame().you.truth.cost == 1005
    assert game.changed("demand", 10_000).frame().you.truth.cost == 105


def test_a_relay_on_a_bid_curve_can_be_taken_over():
    changes = {"defaults.strategy": "curve(0, 1, 10, 11)"}
    game = Game(Menu(load_scenario("two-relays", changes), "pay-as-bid"))
    assert (game.frame().you.told.cost, profit(game)) == (3, 1)
    game.player.find_best_lie()  # against B's bid of 5, not its cost of 4
    assert profit(game) == pytest.approx(3, abs=1e-4)


def test_a_game_ends_at_its_limit(monkeypatch):
    monkeypatch.setattr(games, "MAX_SESSIONS", 3)
    game = stepped(started("two-relays"), 5)
    assert (game.frame().session, game.stopped) == (3, "a game ends at 3 sessions")


def test_a_mechanism_that_fails_on_the_curve_stops_the_game_at_the_last_frame(monkeypatch):
    class Fussy(Mechanism):
        def award(self, market, reports):
            assert reports["B"].cost > 0, "too cheap"
            return as_mechanism("vcg").award(market, reports)

    monkeypatch.setitem(CATALOGUE, "fussy", Entry(Fussy()))
    game = stepped(started("two-relays", mechanism="fussy"), 1)
    assert game.frame().you.relay == "A"
    game.player.select("B")
    assert game.frame().you.relay == "A"
    assert "'fussy' failed in session 2" in game.stopped


def test_under_learned_priors_the_game_is_the_run():
    """Replaying a session, saving it and remembering it all use the priors of that session."""
    changes = {"network.paths": 3, "network.relays_per_path": 1, "prior_window": 10}
    lying = changes | {"relays.p1r1.strategy": "fixed(cost=0.1)"}
    game = Game(Menu(load_scenario("disjoint", changes)))
    expected = RelayModel(load_scenario("disjoint", lying), "lpp", seed=0)
    game.player.select("p1r1")
    for _ in range(15):
        game.player.report("cost", 0.1)
        expected.step()
        saved = auction(tomllib.loads(scenario_file(game)), "lpp")["lpp"]
        assert game.frame().outcome.price == saved.price == expected.outcome.price
        game.step()
