"""Lies on a part of the market, against the same lies on the whole."""

import math
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from truthpath.mechanism import Market, Mechanism, Network, as_mechanism, as_prior, needed_links
from truthpath.mechanism.builtin import Builtin
from truthpath.mechanism.catalogue import CATALOGUE
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.submarket import LARGE, Submarkets, submarkets

BUILT_IN = [each.mechanism for each in CATALOGUE.values() if type(each.mechanism) is Builtin]
PRIORS = [as_prior(each) for each in ("uniform(0, 4)", "uniform(0.2, 1)", "exponential(1)")]
CAPACITIES = [0, 0.25, 0.4, 0.6, 1, 1, 2, math.inf, math.inf, math.inf]


def random_market(rng, directed, tick=None):
    junctions, links = int(rng.integers(4, 12)), int(rng.integers(8, 45))
    names = [f"link {number}" for number in rng.permutation(links)]
    ends, free = (
        [rng.choice(junctions, 2, replace=False) for _ in range(count)]
        for count in (links, rng.integers(3))
    )
    places = [str(number) for number in range(junctions)]
    network = Network.of_links(places, ends, names, "0", "1", directed, free_links=free)
    priors = {name: PRIORS[rng.choice(3, p=[0.8, 0.1, 0.1])] for name in names}
    return Market(network, priors, 1.0, rng.choice(["exclude", "clamp"]), tick=tick)


def random_reports(rng, shape, ties):
    """With `ties`, many costs are 0, and many sums differ only by rounding."""
    cost = rng.choice([0, 0, 0.1, 0.2, 0.3, 5], shape) if ties else 5 * rng.random(shape) ** 3
    return Profiles(cost, rng.choice(CAPACITIES, shape))


SEEDS, FLAGS = st.integers(0, 2**32), st.booleans()


@settings(max_examples=80)
@given(SEEDS, FLAGS, FLAGS, st.integers(1, 4), st.sampled_from([0, needed_links.MANY]))
def test_a_group_gets_the_same_routes_and_payments(seed, directed, ties, size, many):
    rng = np.random.default_rng(seed)
    market = random_market(rng, directed)
    reports = random_reports(rng, (1, len(market.priors)), ties)
    group = rng.choice(len(market.priors), size, replace=False)
    lies, told = random_reports(rng, (30, size), ties), reports[np.zeros(30, int)]
    told.cost[:, group], told.capacity[:, group] = lies.cost, lies.capacity
    for mechanism in BUILT_IN:
        with patch.object(needed_links, "MANY", many):  # with 0, each bottleneck is tried
            part = Submarkets(mechanism, market, reports).cut(0, [tuple(group.tolist())])
        whole, cut = mechanism._awards(market, told), mechanism._awards(part.market, part.of(told))
        assert (cut.placed == whole.placed).all()
        assert not np.delete(whole.share, part.relays, axis=1).any()
        np.testing.assert_allclose(cut.share, whole.share[:, part.relays], atol=1e-12)
        paid = cut.payment[:, part.number(group)]
        np.testing.assert_allclose(paid, whole.payment[:, group], atol=1e-12)


@settings(max_examples=25)
@given(SEEDS, FLAGS, FLAGS, st.sampled_from([None, None, 0.1]))
def test_single_lies_get_the_same_awards(seed, directed, ties, tick):
    rng = np.random.default_rng(seed)
    market = random_market(rng, directed, tick)
    reports = market._rounded(random_reports(rng, (2, len(market.priors)), ties))
    for mechanism in BUILT_IN:
        parts = Submarkets(mechanism, market, reports)
        for _ in range(2):  # the second call has other liars
            told, relay = random_reports(rng, 20, ties), rng.choice(rng.choice(8, 3), 20)
            cost = market._on_ticks(told.cost, relay)
            lies = Lies(rng.integers(2, size=20), relay, cost, told.capacity)
            whole = mechanism._awards(market, lies.told_in(reports))
            own = np.arange(20), relay
            expected = whole.placed, whole.share[own], whole.payment[own]
            np.testing.assert_allclose(parts.own_awards(lies), expected, atol=1e-12)


def kept(links, liars, mechanism="mlpp-exact"):
    """The links that are kept, of some given by name as a cost, or as a cost and a capacity."""
    places = sorted({place for name in links for place in name})
    ends = [[places.index(place) for place in name] for name in links]
    network = Network.of_links(places, ends, list(links), "s", "d", directed=True)
    market = Market(network, dict.fromkeys(links, as_prior("uniform(0, 100)")))
    reports = Profiles.of(network, {name: (*np.ravel(x), 1)[:2] for name, x in links.items()})
    group = tuple(network.index[name] for name in liars)
    part = Submarkets(as_mechanism(mechanism), market, reports).cut(0, [group])
    return set(part.market.network.relays)


THREE_WAYS = {"sa": 1, "ad": 1, "sb": 2, "bd": 2, "sc": 3, "cd": 3}


@pytest.mark.parametrize(
    ("changes", "liars", "left_out"),
    [
        ({}, ["sa"], {"sc", "cd"}),
        ({}, ["sc"], {"sb", "bd"}),
        ({}, ["sa", "bd"], set()),
        ({"bd": (2, 0.5)}, ["sa"], set()),  # the second way may fill up
        ({"bd": (2, 0)}, ["sa"], {"sb", "bd"}),
        ({"sb": 0, "bd": 0, "sc": 0, "cb": 0}, ["sa"], {"sc", "cb", "cd"}),  # a tie, with more hops
    ],
)
def test_what_is_left_out(changes, liars, left_out):
    links = THREE_WAYS | changes
    assert links.keys() - kept(links, liars) == left_out


def test_a_bottleneck_does_not_keep_every_way_to_it(monkeypatch):
    links = {name.replace("d", "x"): cost for name, cost in THREE_WAYS.items()}
    links |= {"xd": (1, 0.5), "sd": 50}
    assert kept(links, ["sd"]) == set(links)
    monkeypatch.setattr(needed_links, "MANY", 2)
    assert kept(links, ["sd"]) == {"sd", "sa", "ax", "xd"}


def test_only_a_large_market_of_a_built_in_mechanism_is_cut():
    class Wrapped(Mechanism):
        name = "vcg"
        award = as_mechanism("vcg").award

    for size, mechanism in product((LARGE - 1, LARGE), (Wrapped(), *map(as_mechanism, CATALOGUE))):
        names = [f"link {number}" for number in range(size)]
        network = Network.of_links("sd", [(0, 1)] * size, names, "s", "d")
        market = Market(network, dict.fromkeys(names, PRIORS[0]))
        parts = submarkets(mechanism, market, Profiles(*np.ones((2, 1, size))))
        assert (parts is not None) == (size == LARGE and mechanism in BUILT_IN)
