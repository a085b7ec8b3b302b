"""Every catalogued mechanism against its definition, and the definitions against brute force."""

import json
import math
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.oracles import RULES, brute_force, cases
from truthpath.mechanism import Market, Network, Report, as_mechanism, as_prior
from truthpath.mechanism.catalogue import CATALOGUE, Entry, as_mechanisms, definition_of
from truthpath.mechanism.definitions.definition import exact, exact_market, share
from truthpath.mechanism.definitions.single_path import VCG
from truthpath.reports.style import colour, marker


def owned_links(seed):
    """A small market of links, some parallel and some free, and a session in it."""
    rng = random.Random(seed)
    junctions = ["s", *"uvw"[: rng.randint(1, 3)], "d"]
    last = len(junctions) - 1
    links = [(a, a + 1) for a in range(last) for _ in range(rng.randint(1, 2))]
    links += [tuple(rng.sample(range(last + 1), 2)) for _ in range(rng.randint(1, 4))]
    names, free = [f"r{n}" for n in range(len(links))], [(0, 1)] * (rng.random() < 0.2)
    network = Network.of_links(junctions, links, names, "s", "d", rng.random() < 0.5, None, free)
    owners = {name: rng.choice("XYZ") for name in names if rng.random() < 0.6}
    market = Market(network, dict.fromkeys(names, as_prior("uniform(0, 4)")), owners=owners)
    cost = rng.choice([lambda: rng.randint(0, 4) / 2, lambda: rng.uniform(0, 3)])
    return market, {name: Report(cost(), rng.choice([0.5, 1, 1, 1, 2])) for name in names}


def defined(name, market, reports):
    reports = {relay: Report(*map(exact, report)) for relay, report in reports.items()}
    return CATALOGUE[name].definition.award(exact_market(market), reports)


def assert_as_defined(name, market, reports, precision=1e-8):
    expected, found = defined(name, market, reports), as_mechanism(name).award(market, reports)
    expected.check(market.network)
    assert (bool(found.routes), found.unbounded) == (bool(expected.routes), expected.unbounded)
    assert found.shares == approx(expected.shares)
    assert found.payments == approx(
        {relay: float(paid) for relay, paid in expected.payments.items()}, abs=precision
    )


@pytest.mark.parametrize("name", CATALOGUE)
@settings(max_examples=100)
@given(cases() | cases(whole=False, ties=False))
def test_a_mechanism_agrees_with_its_definition(name, case):
    assert_as_defined(name, case.market, case.reports)


@pytest.mark.parametrize("name", CATALOGUE)
@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_they_agree_on_links_with_owners(name, seed):
    assert_as_defined(name, *owned_links(seed))


@pytest.mark.parametrize("name", CATALOGUE)
@settings(max_examples=15)
@given(cases(ties=False))
def test_they_agree_under_a_prior_with_no_top(name, case):
    market = replace(case.market, priors=dict.fromkeys(case.cost, as_prior("exponential(0.5)")))
    assert_as_defined(name, market, case.reports, precision=1e-6)


@settings(max_examples=50)
@given(cases())
def test_the_definitions_equal_brute_force_exactly(case):
    for name in RULES:
        found, answer = defined(name, case.market, case.reports), brute_force(case, name)
        assert {relay: share(found.routes, relay) for relay in found.payments} == answer.shares
        assert found.payments == answer.payments
        assert all(isinstance(p, Fraction | int) or p == math.inf for p in found.payments.values())


def test_every_entry_is_whole():
    for name, entry in CATALOGUE.items():
        assert entry.definition.name == name and 0 < len(entry.description) <= 65
    for looks in zip(*(entry.look for entry in CATALOGUE.values()), strict=True):
        assert len(set(looks)) == len(CATALOGUE)


class Tipped(VCG):
    def payment(self, market, reports, routes, relay):
        return super().payment(market, reports, routes, relay) + 3


def test_a_mechanism_is_added_in_one_place(truthpath, tmp_path, figures):
    rule = Tipped()
    CATALOGUE["tipped"] = Entry(rule, rule, "vcg with a tip", ("#123456", "8"), default=False)
    assert "tipped" not in truthpath("auction", "two-relays")[1]
    assert "tipped" in truthpath("auction", "two-relays", "--mechanism", "all")[1]
    outcomes = json.loads(truthpath("auction", "two-relays", "--mechanism", "ALL", "--json")[1])
    assert list(outcomes) == list(CATALOGUE)
    assert outcomes["tipped"]["price"] == outcomes["vcg"]["price"] + 3
    quickly = "--no-interim", "--sessions", 2
    truthpath("audit", "two-relays", "--mechanism", "tipped", *quickly, "--out", "out")
    assert "vcg with a tip" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert (colour("tipped"), marker("tipped")) == ("#123456", "8")


def test_the_default_is_the_first_seven():
    assert [each.name for each in as_mechanisms(None)] == list(CATALOGUE)[:7]


def test_a_namesake_has_no_definition():
    namesake = Tipped()
    namesake.name = "vcg"
    assert definition_of(namesake) is None
    assert isinstance(definition_of(as_mechanism("vcg")), VCG)


def test_help_does_not_load_the_compiler():
    code = "import sys, truthpath.app.cli; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0
