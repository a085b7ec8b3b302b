"""Equilibria against answers that are known another way."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

from tests.first_price import exact_price
from truthpath.experiments import equilibrium
from truthpath.experiments.equilibria.procedure import CONVERGED
from truthpath.mechanism import Award, InputError, Mechanism, Route
from truthpath.mechanism.builtin import Builtin
from truthpath.mechanism.kernels.batch import EXACT, SINGLE

UNIT = "uniform(0, 1)"


def paths(*priors, **defaults):
    """Disjoint paths, each a prior or a tuple of them. The relays are A0, A1, ..., B0 and so on."""
    links, relays = [], {}
    for letter, path in zip("ABCDE", priors, strict=False):
        own = {f"{letter}{n}": {"prior": p} for n, p in enumerate(np.atleast_1d(path).tolist())}
        links += zip(["s", *own], [*own, "d"], strict=True)
        relays |= own
    network = {"links": [list(link) for link in links]}
    return {
        "source": "s",
        "destination": "d",
        "network": network,
        "relays": relays,
        "defaults": defaults,
    }


def solved(scenario, mechanism="pay-as-bid", effort=0.1, **options):
    (found,) = equilibrium(scenario, mechanism, effort=effort, **options).values()
    return found


def lowest(reports):
    return min(reports, key=lambda name: reports[name].cost)


@dataclass
class Blend(Mechanism):
    """The lowest bid wins, and is paid this part of its own bid and the rest of the second's."""

    own: float

    def award(self, market, reports):
        first, second, *_ = sorted(each.cost for each in reports.values())
        paid = self.own * first + (1 - self.own) * second
        return Award([Route(["s", lowest(reports), "d"])], {lowest(reports): paid})


@pytest.mark.parametrize("k", [2, 5])
def test_relays_side_by_side(k):
    found = solved(paths(*[UNIT] * k), effort=0.2 * k - 0.3, sessions=60_000)
    cost = np.linspace(0, 1, 41)
    for curve in found.strategies.values():
        assert curve.bid(cost) == approx(cost + (1 - cost) / k, abs=0.02)
    assert found.price == approx(2 / (k + 1), rel=0.01)
    assert found.converged and found.moved and found.start == "truthful"
    assert found.start_price == approx(1 / (k + 1), rel=0.02)
    assert found.shares == approx(dict.fromkeys(found.shares, 1 / k), abs=0.02)


def test_unequal_priors():
    """With values 2 - c, uniform up to 2 and 1, the first-order conditions have a closed form."""
    found = solved(paths("uniform(0, 2)", "uniform(1, 2)"), effort=0.2)
    offer = np.linspace(0, 2 / 3, 30)
    for name, bend in (("A0", -3 / 4), ("B0", 3 / 4)):
        value = 2 * offer / (1 + bend * offer**2)
        assert found.strategies[name].bid(2 - value) == approx(2 - offer, abs=0.02)


def test_a_prior_with_no_top():
    found = solved(paths(*["exponential(2)"] * 3))
    assert found.strategies["A0"].bid(np.array([0, 0.5])) == approx([0.25, 0.75], abs=0.03)
    assert found.converged


def test_narrow_priors_are_solved_though_little_of_the_price_is_at_stake():
    found = solved(paths(*["uniform(1000, 1001)"] * 2), effort=0.02)
    assert found.strategies["A0"].bid(1000.0) == approx(1000.5, abs=0.02)


def test_two_paths_of_two_cost_what_exact_winning_chances_give():
    found = equilibrium(paths(*[["uniform(0, 2)"] * 2] * 2), ["lpp", "pay-as-bid"], effort=0.2)
    assert found["pay-as-bid"].price == approx(exact_price(2, 2), rel=0.015)
    assert found["pay-as-bid"].price_low > found["lpp"].price_high


def test_bids_stay_under_a_cap():
    """No bid above the top of its prior is taken, and the price is about that of `lpp`."""
    capped = Builtin("capped", SINGLE, "capped cost", pays_bid=True)
    found = solved(paths(*[["uniform(0, 2)"] * 2] * 2), capped)
    assert max(curve.bids.max() for curve in found.strategies.values()) <= 2
    assert found.converged and found.routed == 1 and found.price == approx(46 / 15, rel=0.015)


def test_flow_that_is_split_costs_what_the_first_loser_costs():
    split = Builtin("split", EXACT, "cost", pays_bid=True)
    found = solved(paths(*[UNIT] * 4, capacity=0.5), split)
    assert found.converged and found.price == approx(3 / 5, rel=0.03)


def test_partners_with_known_costs_bid_up_to_their_rival():
    found = solved(paths(["uniform(1, 1)"] * 5, "uniform(10, 10)"), effort=0.01)
    assert found.converged and found.price == approx(10, rel=0.005) and found.price < 10
    assert str(found.strategies["B0"]) == "curve(10, 10)"


def test_a_black_box_is_solved_whatever_its_name():
    """With two relays, the bid c + (1 - c)·w/(1 + w) is an equilibrium of Blend(w)."""
    blend = Blend(0.5)
    blend.name = "vcg"
    found = solved(paths(UNIT, UNIT), blend, effort=0.3)
    assert found.strategies["A0"].bid(np.array([0, 0.5])) == approx([1 / 3, 2 / 3], abs=0.04)


def test_a_truthful_black_box_stays_at_the_truth_and_ends_quickly():
    calls = []

    class Counted(Blend):
        def award(self, market, reports):
            calls.append(1)
            return super().award(market, reports)

    second_price = Counted(0.0)
    second_price.name = "pay-as-bid"
    found = solved(paths(UNIT, UNIT, UNIT), second_price, effort=1, sessions=100)
    assert (found.regret, found.converged, found.moved) == (0, True, False)
    assert {str(each) for each in found.strategies.values()} == {"truthful"}
    assert len(calls) < 12_000


def test_a_mechanism_that_is_truthful_only_in_expectation_stays_at_the_truth():
    class Expected(Mechanism):
        """Pays the winner the mean of the rival's costs that lie above its bid."""

        def award(self, market, reports):
            winner = lowest(reports)
            paid = (1 + min(reports[winner].cost, 1)) / 2
            return Award([Route(["s", winner, "d"])], {winner: paid})

    found = solved(paths(UNIT, UNIT), Expected(), effort=0.3)
    assert found.converged and not found.moved


def test_no_pure_equilibrium_is_not_called_converged():
    """A relay whose cost is known must mix its bids against one whose cost is not."""
    found = solved(paths("uniform(0.3, 0.3)", UNIT), effort=0.02)
    assert not found.converged and found.regret_low > CONVERGED * found.earnings


def test_regret_that_may_be_noise_is_measured_again_and_never_passed():
    found = solved(paths(*[["uniform(0, 2)"] * 3] * 4), effort=0.001)  # on 100 sessions
    assert found.regret_low < CONVERGED * found.earnings < found.regret and not found.converged
    assert found.regret_sessions > 100


def test_an_unavoidable_relay_bids_without_limit():
    scenario = paths([UNIT, UNIT], UNIT)
    scenario["network"]["links"] = [
        ["s", "A0"],
        ["A0", "A1"],
        ["A0", "B0"],
        ["A1", "d"],
        ["B0", "d"],
    ]
    found = equilibrium(scenario, ["pay-as-bid", "vcg", "lpp"], effort=0.01)
    bid, vcg = found["pay-as-bid"], found["vcg"]
    assert (bid.unlimited, bid.regret, bid.converged) == (("A0",), math.inf, False)
    assert math.isnan(bid.price) and math.isnan(bid.price_low)
    assert (vcg.unlimited, vcg.regret, vcg.unbounded, vcg.converged) == ((), 0, 1, False)
    assert found["lpp"].converged


def test_a_random_mechanism_is_refused():
    luck = np.random.default_rng(0)

    class Lottery(Mechanism):
        def award(self, market, reports):
            return Award([Route(["s", "A0", "d"])], {"A0": luck.random()})

    with pytest.raises(InputError, match="two awards for the same reports"):
        solved(paths(UNIT, UNIT), Lottery())


def test_results_depend_on_the_seed_alone():
    once, again, other = (solved("two-relays", effort=0.01, seed=seed) for seed in (3, 3, 4))
    assert once == again and once.strategies != other.strategies


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({}, {"effort": 0}, "effort is 0"),
        ({}, {"effort": 1001}, "at most 1,000"),
        ({}, {"effort": math.nan}, "effort is nan"),
        ({}, {"sessions": 0}, "sessions is 0"),
        ({}, {"workers": 0}, "workers is 0"),
        ({"prior_window": 10}, {}, "remove prior_window"),
        ({"network": {"links": [["s", "d"]]}, "relays": {}}, {}, "has 0 relays"),
        ({"network": {"generator": "disjoint", "paths": 500}, "relays": {}}, {}, "2,500 relays"),
    ],
)
def test_what_cannot_be_solved_is_refused(changes, options, cause):
    with pytest.raises(InputError, match=cause):
        equilibrium(paths(UNIT, UNIT) | changes, **options)
