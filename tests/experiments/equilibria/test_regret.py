"""The measure of regret, against closed forms and against running every bid."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from truthpath.agents.curve import Curve
from truthpath.experiments import load_scenario
from truthpath.experiments.equilibria import expected
from truthpath.experiments.equilibria.expected import BidGrid, mean_awards
from truthpath.experiments.equilibria.game import BiddingGame
from truthpath.experiments.equilibria.regret import hindsight_regret, regret
from truthpath.mechanism import Award, Mechanism, Route
from truthpath.mechanism.catalogue import as_mechanism


def side_by_side(k, mechanism="pay-as-bid", **defaults):
    network = {"generator": "disjoint", "paths": k, "relays_per_path": 1}
    scenario = load_scenario(
        {"network": network, "defaults": {"prior": "uniform(0, 1)"} | defaults}
    )
    return BiddingGame(scenario.world(), as_mechanism(mechanism))


@settings(max_examples=12)
@given(st.integers(0, 99), st.sampled_from(["pay-as-bid", "vcg", "lpp", "mlpp-exact"]))
def test_halving_gives_what_running_every_bid_gives(seed, mechanism):
    scenario = load_scenario("split-flow", {"demand": 1})
    game = BiddingGame(scenario.world(seed), as_mechanism(mechanism))
    curves = [Curve(0, 0.1 * relay) for relay in range(len(game.priors))]
    grid = BidGrid.around(game, game.knots, game.knots[:, 8])
    runner = game.runner(game.chances(3, "test"), curves)
    row, relay, column = np.indices((3, *grid.bids.shape)).reshape(3, -1)
    every = game.awards(runner, row, relay, grid.bids[relay, column]).T
    expected = every.reshape(2, 3, *grid.bids.shape).mean(axis=1)
    assert mean_awards(game, curves, grid, 3, "test") == approx(expected, abs=1e-6)


def test_two_equal_steps_are_not_taken_for_a_slope():
    class Steps(Mechanism):
        def award(self, market, reports):
            first, second = sorted(reports)
            share = ((reports[first].cost < 0.1) + (reports[first].cost < 0.9)) / 2
            routes = [Route(["s", first, "d"], share), Route(["s", second, "d"], 1 - share)]
            return Award(routes, {first: share})

    grid = BidGrid(np.array([[0.0, 1.0]] * 2))
    shares = mean_awards(side_by_side(2, Steps()), None, grid, 1, "test")[0, 0]
    assert set(shares.tolist()) == {0, 0.5, 1}


def test_regret_at_the_truth_is_the_sum_of_what_each_could_gain():
    """Against a truthful rival, the best bid gains (1 - c)²/4, which is 1/12 on average."""
    found = regret(side_by_side(2), None, 2000, "test")
    assert found.gains == approx([1 / 12] * 2, rel=0.02)
    assert found.low == approx(1 / 6, rel=0.02) and found.low <= found.total
    assert found.total == approx(1 / 6, rel=0.02)


def test_noise_raises_one_measure_and_lowers_the_other():
    game, exact = side_by_side(3), [Curve(0, 1 / 3, 1, 1)] * 3
    few, many = (regret(game, exact, sessions, "test") for sessions in (40, 8000))
    assert few.total > 0.005 > 0.0005 > many.total > 0 == few.low


def test_bids_that_are_too_high_are_regretted_too():
    """Against a rival that bids c + 1, the best bid gains c²/4 more than c + 1 does."""
    assert regret(side_by_side(2), [Curve(0, 1)] * 2, 2000, "test").total == approx(1 / 6, rel=0.03)


def test_a_gain_far_beyond_the_bids_that_are_solved_on_is_seen():
    class Prize(Mechanism):
        def award(self, market, reports):
            paid = {name: 5.0 for name, each in reports.items() if each.cost > 900}
            return Award([Route(["s", min(reports), "d"])], paid)

    game = side_by_side(2, Prize())
    found = regret(game, None, 4, "test")
    assert found.total == approx(10) and not len(found.unlimited)
    assert hindsight_regret(game, 8).total == approx(10)


def test_a_side_payment_that_grows_with_the_bid_is_no_unavoidable_relay():
    class Tip(Mechanism):
        def award(self, market, reports):
            winner = min(reports, key=lambda name: reports[name].cost)
            paid = {name: each.cost / 10 for name, each in reports.items()}
            return Award([Route(["s", winner, "d"])], paid)

    found = regret(side_by_side(2, Tip()), None, 4, "test")
    assert found.unlimited.tolist() == [0, 1] and not len(found.unavoidable)


def test_each_purpose_draws_afresh():
    game = side_by_side(2)
    assert not np.isin(game.chances(50, "settle 0"), game.chances(50, "end 1")).any()


def test_a_cost_outside_its_prior_is_judged_too():
    """A relay that costs 3 and is paid 1 would rather stay out."""
    network = {"links": [["s", "A"], ["A", "d"]]}
    relays = {"A": {"cost": 3, "prior": "uniform(0, 1)"}}

    class Posted(Mechanism):
        def award(self, market, reports):
            return Award([Route(["s", "A", "d"])], {"A": 1}) if reports["A"].cost < 4 else Award()

    scenario = {"source": "s", "destination": "d", "network": network, "relays": relays}
    game = BiddingGame(load_scenario(scenario).world(), Posted())
    assert regret(game, None, 4, "test").total == approx(2)
    assert hindsight_regret(game, 4).total == approx(2)


@pytest.mark.parametrize("k", [2, 6])
def test_hindsight_under_pay_as_bid_is_the_gap_to_the_second_bid(k):
    assert hindsight_regret(side_by_side(k), 3000).total == approx(1 / (k + 1), rel=0.08)


def test_a_few_idle_relays_stand_for_all_of_them():
    class Fee(Mechanism):
        """Pays 1 to any relay that bids 0, whoever wins."""

        def award(self, market, reports):
            paid = {name: 1.0 for name, each in reports.items() if each.cost == 0}
            return Award([Route(["s", min(reports), "d"])], paid)

    assert hindsight_regret(side_by_side(9, Fee()), 12).total == approx(9)


def test_workers_change_nothing(monkeypatch):
    game, curves = side_by_side(3), [Curve(0, 0.3, 1, 1)] * 3
    alone, ordered_map = regret(game, curves, 8000, "test"), expected.ordered_map
    monkeypatch.setattr(
        expected, "ordered_map", lambda *job: ordered_map(*job, workers=2, slow=True)
    )
    assert regret(game, curves, 8000, "test").gains.tolist() == alone.gains.tolist()
