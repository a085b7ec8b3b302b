"""The study of Q-learners, on play whose answers are known from game theory."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.parallel import parallel
from truthpath.agents.q_compiled import CompiledLearners
from truthpath.experiments.results.estimates import estimate
from truthpath.experiments.studies import q_learners
from truthpath.experiments.studies.greedy_play import FOLLOWED, GreedyPlay, equilibrium_prices
from truthpath.experiments.studies.q_prices import learned_prices
from truthpath.mechanism import InputError
from truthpath.mechanism.catalogue import as_mechanism
from truthpath.reports.reproduction.q_learners import finding


def taught(mechanism, policies, memory=0, changes=None):
    """Two relays of cost 0 and a coin. A policy gives a bid of 1 to 4 from the last two bids."""
    changes = {"defaults.cost": 0} | (changes or {})
    world = parallel(2, f"q-learning(1, 4, 1, 4, {memory})", changes).world()
    learners = CompiledLearners(world, as_mechanism(mechanism), mirror=[1, 0])
    for relay, policy in enumerate(policies):
        for state in range(learners.values.shape[1]):
            own, other = divmod(state % learners.states_per_band, 4)
            learners.values[relay, state, policy(own + 1, other + 1) - 1] += 1
    learners.profile = len(learners.bids) - 1  # both bid 4
    return learners


def test_a_grim_trigger_is_a_cartel():
    grim = [lambda own, other: 4 if own == other == 4 else 1] * 2
    outcome = GreedyPlay(taught("pay-as-bid", grim, memory=1)).outcome()
    # Undercutting earns 3 and not 2. From then on it earns 0.5 and not 2.
    punishment = 1.5 * (0.95 - 0.95**FOLLOWED) / (1 - 0.95)
    assert outcome[:5] == approx((4, 1, 1, 1 - punishment, "cartel"))
    assert outcome.gains[:2] == approx([1, 1 - 0.95 * 1.5])


def test_the_same_price_with_no_threat_is_unsettled():
    outcome = GreedyPlay(taught("pay-as-bid", [lambda *_: 4] * 2)).outcome()
    assert outcome[:5] == approx((4, 1, 1, 1, "unsettled"))


def test_a_loser_that_gives_up_is_a_bad_equilibrium():
    # At a cost of 1, a tie at the winner's bid would earn the loser nothing.
    learners = taught("vcg", [lambda *_: 1, lambda *_: 4], changes={"relays.p2r1.cost": 1})
    assert GreedyPlay(learners).outcome()[:5] == approx((4, 1, 0, 0, "equilibrium"))


def test_a_best_response_has_no_hindsight():
    # The rival bids 1 or 3, by its cost, with probabilities 0.6 and 0.4. The first relay bids 2.
    # With hindsight it would bid 1 against a 1, and 2 against a 3.
    world = parallel(2, "q-learning(1, 3, 1, 3)", {"relays.p1r1.cost": 0}).world()
    learners = CompiledLearners(world, as_mechanism("pay-as-bid"), mirror=[1, 0])
    learners.values[0, :, 1] += 1
    learners.values[1, 3:, 2] += 1
    play = GreedyPlay(learners)
    at_two = np.array([3, 5])  # the rival bids 1, and then 3
    forced = play._deviate(at_two, at_two, 0, np.zeros(2))
    assert len(set(learners.bids[forced, 0])) == 1  # one bid, whatever the rival turns out to do
    assert play.outcome().price == approx(0.6 * 1 + 0.4 * 2, abs=4 * 0.5 / math.sqrt(420))


def test_the_pure_equilibria_are_bertrands():
    # At 2 each earns 1, and as much by undercutting. At 3 each earns 1.5, and 2 by undercutting.
    assert equilibrium_prices(taught("pay-as-bid", []), np.zeros(2)).tolist() == [1, 2]
    assert equilibrium_prices(taught("vcg", []), np.zeros(2)).tolist() == [1]


@pytest.mark.parametrize("mechanism", ["pay-as-bid", "vcg", "lpp"])
def test_side_by_side_only_a_first_price_rises_above_the_competitive_one(mechanism):
    """The pattern of Banchio and Skrzypacz (2022)."""
    point = {"mechanism": mechanism, "ties": "coin", "memory": 0, "sessions": 200_000}
    market = q_learners.MARKETS[q_learners.SMALLEST]
    ended = pd.DataFrame(q_learners.q_learn(point, market, 0, run)[0] for run in range(5))
    assert ended["competitive_price"].tolist() == approx([0.2] * 5)
    if mechanism == "pay-as-bid":
        assert estimate(ended["price"]).low > ended["equilibrium_most"].max() == approx(0.4)
    else:
        assert ended["price"].tolist() == approx([0.2] * 5) and ended["equilibrium"].all()


def test_a_long_run_shows_its_progress():
    shown = []
    table = learned_prices(
        "monopoly",
        ["pay-as-bid", "vcg"],
        strategy="q-learning(200000, 3, 0, 8)",
        progress=lambda *step: shown.append(step),
    )
    assert shown == [("pay-as-bid", 0.25), ("pay-as-bid", 0.5), ("vcg", 0.75), ("vcg", 1)]
    assert table["verdict"].tolist() == ["equilibrium", "unbounded"]
    assert table["price"].tolist() == approx([8, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"runs": 0}, "runs is 0"), ({"strategy": "learn"}, "plays q-learning"), ({}, "25 relays")],
)
def test_a_long_run_says_what_it_cannot_do(arguments, words):
    with pytest.raises(InputError, match=words):
        learned_prices("disjoint", "lpp", **arguments)


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (1.5, 2.5, "above the competitive 1. In 75% of runs the final play is a cartel"),
        (1.5, 2.5, "In 25% it is an equilibrium"),
        (0.5, 2.5, "not clearly different from the competitive 1."),
        (0.5, 0.9, "below the competitive 1."),
    ],
)
def test_the_finding_follows_its_table(low, high, words):
    row = {"mechanism": "lpp", "price": (low + high) / 2, "price_low": low, "price_high": high}
    row |= {"competitive_price": 1, "equilibrium": 0.25, "cartel": 0.75, "unsettled": 0}
    text = finding(pd.DataFrame([row]))
    assert words in text and ("cartel" in text) == (low > 1)
