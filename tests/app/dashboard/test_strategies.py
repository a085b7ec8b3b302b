"""Traffic and profit by strategy, against closed forms and the model's own figures."""

import math
from collections import Counter
from xml.etree import ElementTree

import pytest

from truthpath.agents import RelayModel
from truthpath.agents.fixed import Truthful
from truthpath.agents.try_out import traffic_by_strategy
from truthpath.app.dashboard.game.game import Game
from truthpath.app.dashboard.game.menu import Menu
from truthpath.app.dashboard.game.strategy_log import MAX_PERIODS, StrategyLog, Takings, added
from truthpath.app.dashboard.strategies import strategies_view
from truthpath.mechanism.errors import InputError
from truthpath.reports.strategies import KINDS, TRY_OUT_NOTE
from truthpath.scenarios.loading import EXAMPLES, load_scenario


def played(example, changes, sessions, mechanism="pay-as-bid"):
    game = Game(Menu(load_scenario(example, changes), mechanism))
    for _ in range(sessions - 1):
        game.step()
    return game


def drawn(game):
    return ElementTree.fromstring(f"<div>{strategies_view(game)}</div>")


def legend(game):
    return [each.tail for each in drawn(game).findall(".//i")]


@pytest.mark.parametrize(
    ("mechanism", "profit", "gain", "share"),
    [("pay-as-bid", 1.5, 1.5, 1), ("vcg", 2, 0, 1), ("lpp", 0, -1, 0)],
)
def test_profit_and_gain_match_their_closed_forms(mechanism, profit, gain, share):
    """A costs 2 and asks 3.5. That is under B's 4, and over the 3 that lpp would pay."""
    timeline = played("two-relays", {"relays.A.strategy": "inflate(1.75)"}, 3).timelines()[
        mechanism
    ]
    assert timeline.means("inflate(1.75)", "profit") == [profit] * 3
    assert timeline.means("inflate(1.75)", "gain") == [gain] * 3
    assert timeline.shares("inflate(1.75)") == [share] * 3
    assert timeline.means("truthful", "gain") == [0] * 3


def test_a_report_moves_a_relay_to_its_own_line_from_the_open_session_on():
    game = played("two-relays", {}, 2)
    game.player.report("cost", 3)
    timeline = game.timelines()["pay-as-bid"]
    assert timeline.shares("your reports") == [0, 1]
    assert timeline.means("your reports", "profit") == pytest.approx([math.nan, 1], nan_ok=True)
    game.player.tell_truth()
    assert legend(game) == ["truthful"]


def test_a_payment_with_no_limit_is_left_out_of_the_means():
    timelines = played("monopoly", {"defaults.strategy": "inflate(1.2)"}, 2).timelines()
    assert all(map(math.isnan, timelines["vcg"].means("inflate(1.2)", "profit")))
    assert timelines["vcg"].shares("inflate(1.2)") == [1, 1]
    assert timelines["lpp"].means("inflate(1.2)", "profit") == [4, 4]


def test_the_log_stays_short_and_loses_nothing():
    log = StrategyLog()
    for session in range(1, 1000):
        log.close({"a" if session <= 500 else "b": Takings(1, 1, session, 0)})
    timeline = log.timeline({"b": Takings(1, 1, 1000, 0)})
    assert MAX_PERIODS / 2 <= len(timeline.ends) <= MAX_PERIODS
    assert timeline.recent_share("b") == (1, 1000 - 47 * 16)
    pooled = timeline.pooled(lambda _: "all")
    assert pooled.means("all", "profit") == [(end + 1) / 2 for end in timeline.ends]


def test_relays_that_try_strategies_out_play_as_in_the_model_and_beside_a_control():
    changes = {"defaults.strategy": "try-out", "network.relays_per_path": 2}
    game = played("disjoint", changes, 30, "lpp")
    assert list(game.timelines()) == ["lpp", "vcg", "pay-as-bid"]
    for mechanism, timeline in game.timelines().items():
        model = RelayModel(load_scenario("disjoint", changes), mechanism, seed=0, collect=False)
        expected = Counter()
        for _ in range(30):
            model.step()
            expected.update(traffic_by_strategy(model))
        totals = added(timeline.periods)
        assert {name: each.traffic for name, each in totals.items() if each.traffic} == expected
    assert legend(game) == [kind for kind in KINDS if kind in legend(game)]
    assert TRY_OUT_NOTE in drawn(game).itertext()


def test_all_of_hot_zone_may_try_strategies_out_but_not_a_much_larger_network():
    game = Game(Menu("hot-zone")).changed("liars", 1).changed("strategy", "try-out")
    assert game.trying_out
    with pytest.raises(InputError, match="allows 200; lower the share"):
        game.changed("relays", 201)


def test_many_different_strategies_are_pooled():
    relays = [f"p{path}r{place}" for path in (1, 2) for place in range(1, 6)]
    changes = {f"relays.{name}.strategy": f"noisy({n / 10})" for n, name in enumerate(relays)}
    assert legend(played("disjoint", changes, 1)) == ["truthful", "noisy"]


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example_is_drawn_with_finite_numbers(example):
    tree = drawn(played(example, {"defaults.strategy": "overstate(2)"}, 2))
    values = " ".join(value for each in tree.iter() for value in each.attrib.values())
    assert "nan" not in values and "inf" not in values
    assert len(tree.findall(".//*[@class='tp-chart']")) == 9


def test_a_game_with_no_route_says_so_and_names_stay_text():
    class Odd(Truthful):
        def __str__(self):
            return '<b a="1">&'

    game = played("split-flow", {"demand": 50, "relays.A.strategy": Odd()}, 2)
    assert "no traffic in the last session" in drawn(game).itertext()
    assert legend(game) == ["truthful", '<b a="1">&']
