"""A quick share of benchmarks/detection.py: one seed, and fewer sessions than the default."""

import pytest

from benchmarks.suspects import FLAWED, TRUTHFUL
from truthpath.deviations.properties import PROPERTIES
from truthpath.experiments import auction, audit, load_scenario, search
from truthpath.experiments.audits import falsify
from truthpath.experiments.audits.random_auctions import SHAPES, braid
from truthpath.mechanism.memory import remembers

NEED_STEERING = {"dear-market", "cheap-market"}
QUICK = [
    *("one-under-runner-up", "coarse-metric"),
    *("paid-in-cents", "routed-in-cents", "tie-band", "ties-split", "payment-cap", "headroom"),
    *("budget-refusal", "congestion-charge", "commission", "losers-rebate", *sorted(NEED_STEERING)),
    *("snug-fit-credit", "suspiciously-cheap"),
]
# test_chance.py and test_ticks.py have the like of these.
ELSEWHERE = {"softmax-lottery", "sampled-threshold", "random-weights", "equal-cost-split"}
UNUSUAL = [name for name, x in TRUTHFUL.items() if not (remembers(x) or name in ELSEWHERE)]


@pytest.mark.parametrize("name", QUICK)
def test_flaws_are_caught(name):
    suspect, sessions = FLAWED[name], 70 if name in NEED_STEERING else 10
    found = audit(suspect.scenario, suspect, sessions=sessions, interim=False)[name]["joint_ic"]
    assert found.violated and found.cause
    if name in NEED_STEERING:
        assert found.frequency < 0.02


@pytest.mark.parametrize("name", UNUSUAL)
def test_unusual_truthful_mechanisms_are_not(name):
    suspect = TRUTHFUL[name]
    result = audit(suspect.scenario, suspect, sessions=10, interim=False)
    assert [each.verdict for each in result[name].values()] == ["none found"] * 4


def test_the_greedy_is_caught_on_a_real_network():
    result = audit(load_scenario("germany50", {"demand": 4}), "mlpp-greedy", interim=False)
    assert result["mlpp-greedy"]["cost_ic"].violated


@pytest.mark.parametrize("seed", range(2))
def test_an_idle_relay_gains_by_understating_its_capacity(seed):
    result = audit("greedy-wide-capacity", "mlpp-greedy", seed=seed)
    found = result["mlpp-greedy"]["capacity_ic"]
    assert (found.max_gain, found.interim.verdict) == (pytest.approx(5, rel=0.02), "violated")


@pytest.fixture
def false_costs_unshrunk(monkeypatch):
    """Seeks only a false cost, and keeps the network as it was drawn, since shrinking is slow."""
    monkeypatch.setattr(falsify.RandomAuction, "simpler", lambda auction: [])
    monkeypatch.setattr(falsify, "relay_properties", lambda: [PROPERTIES["cost_ic"]])


@pytest.mark.usefixtures("false_costs_unshrunk")
def test_search_tries_networks_on_which_a_hop_limit_binds():
    witness = search(FLAWED["hop-limit"], networks=24).witnesses["cost_ic"]
    assert witness.profit > witness.truthful_profit


@pytest.mark.usefixtures("false_costs_unshrunk")
def test_search_tries_networks_on_which_a_hop_limit_misleads_a_greedy_route(monkeypatch):
    monkeypatch.setattr(falsify, "SHAPES", [braid])
    suspect = FLAWED["greedy-hop-limit"]
    witness = search(suspect, networks=50).witnesses["cost_ic"]
    (liar,) = witness.liars
    replayed = auction(witness.scenario, suspect)[suspect.name].relays[liar.relay]
    assert replayed.profit == pytest.approx(liar.profit) and liar.gain > 0
    assert braid in SHAPES
