"""The three rivals on cases worked by hand, and the lies that they are meant to resist."""

import math
import random
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.mechanism.test_definitions import owned_links
from tests.oracles import Case, cases, random_auction
from truthpath.mechanism import Market, Network, Report, as_mechanism, as_prior
from truthpath.mechanism.catalogue import CATALOGUE
from truthpath.mechanism.false_names import ARRANGEMENTS, with_false_names
from truthpath.mechanism.market import Profiles

RIVALS = ["sqrt", "hop-penalty", "vcg-owners"]


def disjoint(*paths):
    cost = {name: each for path in paths for name, each in path.items()}
    links = [link for path in paths for link in pairwise(["s", *path, "d"])]
    return Case(links, True, cost, dict.fromkeys(cost, 1), dict.fromkeys(cost, (0, 20)))


def payments(name, market, reports):
    found = as_mechanism(name).award(market, reports).payments
    assert found == approx(CATALOGUE[name].definition.award(market, reports).payments)
    return found


@pytest.mark.parametrize(
    ("name", "series", "each"),
    [("vcg", "ABCD", 7), ("sqrt", "ABCD", 2), ("hop-penalty", "AB", 4), ("vcg-owners", "AB", 9)],
)
def test_relays_in_series_against_one_that_costs_ten(name, series, each):
    case = disjoint(dict.fromkeys(series, 1), {"Z": 10})
    assert payments(name, case.market, case.reports) == dict.fromkeys(series, each)


def test_an_owner_of_two_in_series_is_paid_the_rival_price_once():
    case = disjoint({"A": 1, "B": 2}, {"Z": 10})
    market = replace(case.market, owners={"A": "firm", "B": "firm"})
    assert payments("vcg-owners", market, case.reports) == {"A": 4.5, "B": 5.5}
    market = replace(case.market, owners={"A": "firm", "Z": "firm"})
    assert payments("vcg-owners", market, case.reports) == {"A": math.inf, "B": 9}


def test_a_sqrt_threshold_includes_staying_in_the_pair():
    # A would beat the four until it asked 2 × 4, but at 5 it loses its place to Z.
    case = disjoint({"A": 1}, dict.fromkeys("BCDE", 1), {"Z": 5})
    assert payments("sqrt", case.market, case.reports) == {"A": 5}
    alone = disjoint({"A": 1})
    assert not as_mechanism("sqrt").award(alone.market, alone.reports).routes


def test_sqrt_holds_a_contest_in_each_piece():
    links = [(0, 1), (0, 1), (1, 3), (1, 2), (2, 3)]
    network = Network.of_links("smxd", links, "ABCDE", "s", "d")
    market = Market(network, dict.fromkeys("ABCDE", as_prior("uniform(0, 9)")))
    reports = dict(zip("ABCDE", map(Report, [1, 2, 2.5, 1, 1]), strict=True))
    assert payments("sqrt", market, reports) == approx({"A": 2, "C": 2 * math.sqrt(2)})


def test_sqrt_cuts_nodes_where_the_paths_could_swap():
    links = [("s", "A"), ("s", "B"), *product("AB", "CD"), ("C", "d"), ("D", "d")]
    case = replace(disjoint({"A": 1, "B": 2, "C": 5, "D": 3}), links=links)
    assert payments("sqrt", case.market, case.reports) == {"A": 2, "D": 5}


def test_hop_penalty_on_paths_too_long_for_their_scores_to_be_floats():
    first, second = ({f"{side}{n}": 1 for n in range(1100)} for side in "ab")
    case = disjoint(first, second | {"extra": 1})
    paid = as_mechanism("hop-penalty").award(case.market, case.reports).payments
    assert paid == dict.fromkeys(first, 2 * 1101 - 1099)


def profit(name, market, reports, costs):
    award = as_mechanism(name).award(market, reports)
    return sum(award.payments.get(n, 0) - c * award.shares.get(n, 0) for n, c in costs.items())


@pytest.mark.parametrize("name", RIVALS)
@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_no_seller_gains_by_false_costs(name, seed):
    (market, reports), rng = owned_links(seed), random.Random(seed)
    market = market if name == "vcg-owners" else replace(market, owners={})
    for relays in market.holdings.values():
        costs = {relay: reports[relay].cost for relay in relays}
        honest = profit(name, market, reports, costs)
        assert honest >= -1e-12
        for _ in range(6):
            lie = {relay: reports[relay]._replace(cost=rng.expovariate(0.7)) for relay in relays}
            assert profit(name, market, reports | lie, costs) <= honest + 1e-9


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
@settings(max_examples=30)
@given(cases(ties=False), st.floats(0, 2), st.floats(0, 2))
def test_no_false_name_pays_under_hop_penalty(arrangement, case, first, second):
    for relay in as_mechanism("hop-penalty").award(case.market, case.reports).shares:
        cost, capacity = case.reports[relay]
        honest = profit("hop-penalty", case.market, case.reports, {relay: cost})
        market = with_false_names(case.market, relay, [relay, "twin"], arrangement)
        lie = {relay: Report(first, capacity), "twin": Report(second, capacity)}
        costs = dict.fromkeys(lie, cost / 2 if arrangement == "series" else cost)
        assert profit("hop-penalty", market, case.reports | lie, costs) <= honest + 1e-9


@pytest.mark.parametrize("name", RIVALS)
def test_a_batch_equals_its_sessions_one_by_one(name):
    market, rng = random_auction(3, relays=14).market, np.random.default_rng(0)
    market = replace(market, owners={n: str(rng.integers(6)) for n in market.network.relays})
    size = 60, len(market.network.relays)
    reports = Profiles(rng.uniform(0, 2, size), rng.choice([0.0, 9, 9, 9], size))
    mechanism, liars = as_mechanism(name), rng.integers(size[1], size=size[0])
    whole, own = mechanism._awards(market, reports), mechanism._awards(market, reports, liars)
    assert 0 < whole.placed.sum() < len(reports)
    for row, liar in enumerate(liars):
        assert whole[row] == mechanism.award(market, reports.reports(market.network, row))
        assert own.payment[row, liar] == approx(whole.payment[row, liar])
    assert len(mechanism._awards(market, reports[:0]).placed) == 0
