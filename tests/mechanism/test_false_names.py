"""Owners, and one relay that poses as several."""

from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings
from pytest import approx

from tests.mechanism.test_links import SEEDS, lettered, market_of, random_links
from tests.oracles import random_auction
from truthpath.mechanism import InputError, Network, Report, as_mechanism
from truthpath.mechanism.false_names import with_false_names

RIVALS = {
    "nodes": Network.from_graph(
        nx.Graph([("A", "AD"), ("AD", "D"), ("A", "AD2"), ("AD2", "D")]), *"AD"
    ),
    "links": lettered(["AD", "AD2"]),
    "one-way links": lettered(["AD", "AD2"], directed=True),
}


@pytest.mark.parametrize("kind", RIVALS)
@pytest.mark.parametrize(("arrangement", "cost", "paid"), [("series", 1, 18), ("parallel", 2, 2)])
def test_two_names_against_a_rival_that_costs_10(kind, arrangement, cost, paid):
    posed = with_false_names(market_of(RIVALS[kind]), "AD", ["x", "y"], arrangement)
    reports = {"x": Report(cost), "y": Report(cost), "AD2": Report(10)}
    assert sum(as_mechanism("vcg").award(posed, reports).payments.values()) == paid


@settings(max_examples=60)
@given(SEEDS)
def test_names_that_share_a_cost_and_a_capacity_carry_what_the_relay_did(seed):
    def least(market, reports):
        award = as_mechanism("mvcg").award(market, reports)
        return bool(award.routes), sum(reports[n].cost * s for n, s in award.shares.items())

    case = random_auction(seed)
    for market, reports in ((case.market, case.reports), random_links(seed, seed % 2 == 0)):
        for relay in list(reports)[:3]:
            (cost, room), names = reports[relay], ["x", relay, "y"]
            for how, each in (
                ("series", Report(cost / 3, room)),
                ("parallel", Report(cost, room / 3)),
            ):
                posed = with_false_names(market, relay, names, how)
                told = reports | dict.fromkeys(names, each)
                assert least(posed, told) == approx(least(market, reports))


def test_each_name_has_the_prior_and_hides_the_owner():
    market = replace(market_of(RIVALS["links"]), owners={"AD": "firm", "AD2": "firm"})
    assert market.holdings == {"firm": ["AD", "AD2"]}
    posed = with_false_names(market, "AD", ["x", "y"], "series")
    assert posed.holdings == {"firm": ["AD2"], "x": ["x"], "y": ["y"]}
    assert posed.priors["y"] == market.priors["AD"]


def test_bad_names_are_refused():
    market = market_of(RIVALS["nodes"])
    for names in ([], ["x", "x"], ["x", "AD2"], ["x", "D"]):
        with pytest.raises(InputError, match="new and differ"):
            with_false_names(market, "AD", names, "series")
    with pytest.raises(InputError, match="unknown relay 'B'"):
        replace(market, owners={"B": "firm"})
