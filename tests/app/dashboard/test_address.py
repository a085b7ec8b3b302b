"""A game written into an address and read back, and addresses that a person has spoiled."""

from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from truthpath.app.dashboard.game.address import LONGEST_FAULT, read_address, write_address
from truthpath.app.dashboard.game.game import Game
from truthpath.app.dashboard.game.menu import Menu
from truthpath.scenarios.loading import EXAMPLES

ODD = "a&b=c #é+.0"
MINE = f"""
source = "s"
destination = "d"
network.links = [["s", "{ODD}"], ["{ODD}", "d"], ["s", "B"], ["B", "d"]]
"""


@pytest.fixture(scope="module")
def menu():
    return Menu("two-relays")


@pytest.fixture
def served(tmp_path):
    (tmp_path / "secret-plan.toml").write_text(MINE, encoding="utf-8")
    return Menu(tmp_path / "secret-plan.toml")


def test_an_address_opens_the_same_game_on_another_server(menu):
    game = Game(Menu("hot-zone"))
    changes = {"relays": 30, "range": 400.5, "seed": 7, "demand": 1.25, "settlement": "receipts"}
    changes |= {"mechanism": "mvcg", "strategy": "inflate(1.2) + overstate(2)", "liars": 0.5}
    for key, value in changes.items():
        game = game.changed(key, value)
    game.player.select("r10")
    game.player.report("cost", 0.123)
    game.player.report("capacity", "unlimited")
    visit = read_address(menu, write_address(game, "strategies"))
    assert (visit.faults, visit.view, visit.game.player.relay) == ([], "strategies", "r10")
    assert visit.game.frame().outcome == game.frame().outcome
    assert write_address(visit.game, visit.view) == write_address(game, "strategies")


def test_a_served_file_is_not_named_and_its_relays_may_have_any_name(served, menu):
    game = Game(served).changed("mechanism", "vcg")
    game.player.select(ODD)
    game.player.report("cost", 0.1)
    query = write_address(game, "relay")
    assert query.startswith("scenario=served&") and "secret" not in query
    assert read_address(served, query).game.frame().you.told.cost == 0.1
    elsewhere = read_address(menu, query)
    assert elsewhere.game.choices == menu.first
    assert "this server was not started with one" in elsewhere.faults[0]


@pytest.mark.parametrize("key", ["scenario", "network.file", "plugin", "mechanism", "strategy"])
def test_an_address_opens_no_file(menu, key, tmp_path):
    plugin = tmp_path / "plugin.py"
    plugin.write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    for path in (plugin, EXAMPLES["monopoly"], "topohub:sndlib/abilene"):
        visit = read_address(menu, urlencode({key: path}))
        assert (visit.game.choices, len(visit.faults)) == (menu.first, 1)
    assert list(tmp_path.iterdir()) == [plugin]


@pytest.mark.parametrize(
    ("part", "fault"),
    [
        ("seed=-1", "Seed must be a whole number"),
        ("demand=nan", "Demand must be a number"),
        ("settlement=papr", "did you mean 'paper'"),
        ("relays=5", "two-relays has no setting 'relays'"),
        ("relay=Z", "no relay 'Z'"),
        ("report.Z=fixed(1)", "no relay 'Z'"),
        ("report.A=learn", "'learn' is not a report"),
        ("report.A=fixed(-1)", "must be finite and 0 or more"),
        ("view=map", "unknown view 'map'"),
        ("colour=%ff", "no setting 'colour'"),
        pytest.param("strategy=" + "x" * 5000, "unknown strategy", id="long"),
    ],
)
def test_a_bad_part_is_named_and_the_rest_is_kept(menu, part, fault):
    visit = read_address(menu, f"{part}&mechanism=vcg")
    assert len(visit.faults) == 1 and fault in visit.faults[0]
    assert len(visit.faults[0]) <= LONGEST_FAULT
    assert (visit.game.frame().outcome.price, visit.view) == (4, "relay")


def test_settings_that_fail_only_together_give_the_scenario_as_it_opens(menu):
    visit = read_address(menu, "scenario=hot-zone&range=1500&relays=500")
    assert visit.game.choices == menu.opening("hot-zone")
    assert "125,751 links" in visit.faults[0]


KEYS = ["demand", "seed", "liars", "strategy", "mechanism", "relay", "view", "report.A"]
VALUES = ["0", "1", "1e16", "1e-16", "inf", "B", "vcg", "fixed(1e308)", "inflate(1e300)", "fixed"]


@settings(max_examples=30)
@given(st.dictionaries(st.sampled_from(KEYS), st.sampled_from(VALUES) | st.text(max_size=8)))
def test_any_address_opens_a_game_whose_own_address_has_no_fault(menu, fields):
    visit = read_address(menu, urlencode(fields))
    assert visit.game.frame().session == 1
    assert read_address(menu, write_address(visit.game, visit.view)).faults == []
