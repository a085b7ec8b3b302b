"""The page under a random mechanism, and under a tick."""

import pytest

from tests.experiments.audits.test_chance import Priced, sampled
from truthpath.app.dashboard import wording
from truthpath.app.dashboard.game.curve import Dial
from truthpath.app.dashboard.game.game import Game
from truthpath.app.dashboard.game.menu import Menu
from truthpath.mechanism.catalogue import CATALOGUE, Entry


@pytest.mark.parametrize("mechanism", ["priced", "vcg"])
def test_only_a_random_mechanisms_verdict_is_about_one_coin(mechanism, monkeypatch):
    monkeypatch.setitem(CATALOGUE, "priced", Entry(Priced(sampled)))
    game = Game(Menu("two-relays", mechanism))
    game.player.find_best_lie()
    said = wording.verdict(game.frame())
    assert ("Under this session’s coin" in said) == (mechanism == "priced")


@pytest.mark.parametrize(("tick", "step"), [(None, 0.1), (1, 1), (0.25, 0.25), (0.02, 0.1)])
def test_a_dial_moves_by_whole_ticks(tick, step):
    assert Dial(2, 12, tick).step == pytest.approx(step)


@pytest.mark.parametrize(
    ("tick", "label"), [(None, "Cost (true: 2)"), (0.5, "Cost (true: 2, tick 0.5)")]
)
def test_a_dial_names_its_tick(tick, label):
    assert wording.dial_label("Cost", Dial(2, 12, tick)) == label
