"""Revenue equivalence, and changes to a market that must change no conclusion."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.experiments.equilibria.test_known_equilibria import UNIT, Blend, paths, solved
from truthpath.experiments import equilibrium, load_scenario
from truthpath.experiments.equilibria import game as games
from truthpath.experiments.equilibria.game import BiddingGame
from truthpath.experiments.equilibria.regret import regret
from truthpath.mechanism import Award, Mechanism
from truthpath.mechanism.catalogue import as_mechanism

IDLE = "uniform(3e6, 9e6)"


def lowest_two(costs, relays):
    """The means of the lowest and of the second lowest of so many costs."""
    q = (np.arange(100_000) + 0.5) / 100_000
    return [np.mean(costs.ppf(q) * stats.beta.pdf(q, k, relays + 1 - k)) for k in (1, 2)]


def never_falls(curve):
    return (np.diff(curve.bids) >= 0).all()


@pytest.mark.parametrize(
    ("prior", "costs", "relays"),
    [
        ("norm(400, 3)", stats.norm(400, 3), 2),
        ("lognorm(0.6, scale=2)", stats.lognorm(0.6, scale=2), 2),
        ("gamma(3, loc=70)", stats.gamma(3, loc=70), 3),
    ],
)
def test_pay_as_bid_costs_what_the_second_lowest_cost_does(prior, costs, relays):
    found = solved(paths(*[prior] * relays), sessions=30_000)
    lowest, second = lowest_two(costs, relays)
    assert found.price == approx(second, abs=0.05 * (second - lowest))
    assert found.earnings == approx(second - lowest, rel=0.05)
    assert found.converged and all(map(never_falls, found.strategies.values()))


def test_bids_never_fall_however_noisy_the_search():
    found = solved(
        paths("norm(30, 4)", "lognorm(1.5, loc=25)", "empirical(20, 21, 40)"), effort=1e-3
    )
    assert found.moved and all(map(never_falls, found.strategies.values()))


def moved_about(low, high):
    """A relay against a uniform one: alone, with 1e6 in every cost, and with an idle third."""
    for shift, others in ((0, []), (1e6, []), (0, [IDLE])):
        own, rival = f"uniform({shift + low}, {shift + high})", f"uniform({shift}, {shift + 1})"
        yield shift, solved(paths(own, rival, *others), effort=0.02)


def test_a_constant_in_every_cost_or_an_idle_relay_moves_no_price():
    for shift, found in moved_about(0, 1):
        assert found.converged and found.price - shift == approx(2 / 3, abs=0.02)


def test_neither_hides_a_search_that_failed():
    """A relay whose cost is known must mix its bids against one whose cost is not."""
    assert not any(found.converged for _, found in moved_about(0.3, 0.3))


@pytest.mark.parametrize("priors", [["uniform(5000, 5001)"] * 2, [UNIT, UNIT, IDLE]])
def test_a_small_temptation_is_weighed_against_what_relays_earn(priors):
    game = BiddingGame(load_scenario(paths(*priors)).world(), Blend(0.5))
    found = regret(game, None, 200, "test")
    # The truth earns (1 - c)²/4, and the best bid, c + (1 - c)/3, a third as much again.
    assert (found.earnings, found.total) == approx((1 / 6, 1 / 18), rel=0.1)


@pytest.mark.parametrize("shift", [0, 1e7])
def test_a_distant_rival_is_seen_whatever_the_costs_have_in_common(shift):
    scenario = paths(f"uniform({shift}, {shift + 1})", f"uniform({shift + 200}, {shift + 201})")
    game = BiddingGame(load_scenario(scenario).world(), as_mechanism("pay-as-bid"))
    assert regret(game, None, 4, "test").total == approx(200, rel=0.1)


def test_sessions_are_drawn_a_block_at_a_time(monkeypatch):
    monkeypatch.setattr(games, "BLOCK", 600)
    game = BiddingGame(load_scenario(paths(UNIT, UNIT)).world(), as_mechanism("pay-as-bid"))
    blocks = list(game.blocks(700, "test"))
    assert [len(block) for block in blocks] == [300, 300, 100]
    assert not np.isin(blocks[0], blocks[1]).any()
    assert regret(game, None, 2000, "test").total == approx(1 / 6, rel=0.03)


def test_a_retainer_does_not_hide_what_a_higher_bid_gains():
    class Retained(Mechanism):
        def award(self, market, reports):
            won = as_mechanism("pay-as-bid").award(market, reports)
            return Award(won.routes, {name: 500 + won.payments.get(name, 0) for name in reports})

    found = equilibrium(paths(UNIT, UNIT), Retained(), effort=0.05, workers=1)["retained"]
    assert found.moved and found.price - 1000 == approx(2 / 3, abs=0.05)
    assert found.earnings == approx(1 / 3, abs=0.05)


def test_costs_past_the_searchs_precision_never_converge():
    huge = "uniform(1e12, 1000000000001)"
    assert not solved(paths(huge, huge), effort=0.02).converged
