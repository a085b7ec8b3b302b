"""Costs on a grid, against sums over every tick."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.oracles import random_auction
from truthpath.agents import RelayModel
from truthpath.deviations.runner import LieRunner
from truthpath.experiments import auction, audit, equilibrium, load_scenario, prove, search
from truthpath.mechanism import Award, InputError, Mechanism, Route, RoutingRule, as_mechanism
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.ticks import discrete_payments, nearest_multiple

LINKS = [[end, name] for name in "ABC" for end in "sd"]


def side_by_side(prior="uniform(0, 10)", costs=(), **keys):
    relays = {name: {"cost": cost} for name, cost in zip("ABC", costs, strict=False)}
    network = {"source": "s", "destination": "d", "network": {"links": LINKS}}
    return network | {"defaults": {"prior": prior}, "relays": relays} | keys


class Whole(Mechanism):
    """A second-price auction that rounds its bids, and lists all that it was given."""

    def __init__(self, rounding=round, markup=0):
        self.rounding, self.markup = rounding, markup

    def award(self, market, reports):
        ASKED.update(report.cost for report in reports.values())
        bids = [(self.rounding(x.cost), n) for n, x in reports.items() if x.capacity >= 1]
        bids = sorted(each for each in bids if each[0] <= 10)
        if not bids:
            return Award()
        price = bids[1][0] if bids[1:] else 10
        return Award(
            [Route(["s", bids[0][1], "d"])], {bids[0][1]: price + self.markup * bids[0][0]}
        )


class Lowest(RoutingRule):
    def route(self, market, reports):
        ASKED.update(report.cost for report in reports.values())
        bids = sorted((x.cost, name) for name, x in reports.items() if x.capacity >= 1)
        return [Route(["s", name, "d"]) for _, name in bids[:1]]


ASKED = set()


@pytest.fixture(autouse=True)
def forget():
    ASKED.clear()


@given(st.floats(0, 1e300), st.sampled_from([1, 0.1, 0.25, 3, 1e-6, 1 / 3]), st.floats(3, 50))
def test_rounding_is_near_and_final_and_stays_in_the_prior(cost, tick, top):
    def rounded(value):
        return nearest_multiple(np.array([value]), tick, np.zeros(1), np.array([top])).item()

    assert abs(rounded(cost) - cost) <= tick * 1.000001 + cost * 1e-15
    assert rounded(rounded(cost)) == pytest.approx(rounded(cost), rel=1e-15)
    assert cost > top or rounded(cost) <= top * (1 + 1e-8)


@given(st.lists(st.integers(0, 300), max_size=5), st.integers(0, 200), st.integers(0, 100))
def test_the_payment_is_the_sum_over_every_tick(steps, cost, more):
    def share(ticks):
        return sum(ticks < step for step in steps) / 5

    def shares(_, costs):
        return np.array([share(round(each * 10)) for each in costs])

    expected = (cost * share(cost) + sum(map(share, range(cost + 1, cost + more + 1)))) / 10
    paid = discrete_payments(shares, np.array([cost / 10]), np.array([(cost + more) / 10]), 0.1)
    assert paid.item() == pytest.approx(expected)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["lpp", "mlpp-exact"]))
def test_built_in_payments_are_the_sum_too(seed, name):
    case, mechanism = random_auction(seed), as_mechanism(name)
    market = replace(case.market, tick=0.5)
    runner = LieRunner(mechanism, market, case.profiles)
    awards = mechanism._awards(market, runner.truth)
    for relay in np.flatnonzero((awards.share[0] > 0) & (awards.payment[0] < math.inf)):
        cost, capacity = runner.truth.cost[0, relay], runner.truth.capacity[0, relay]
        top = min(market.priors[market.network.relays[relay]].support[1], 2000)
        higher = np.arange(min(cost, top // 0.5 * 0.5), top + 1e-9, 0.5)
        plain = LieRunner(mechanism, case.market, runner.truth)
        shares = plain.run(Lies.of(0, relay, higher, capacity)).share
        expected = higher[0] * shares[0] + 0.5 * shares[1:].sum()
        assert awards.payment[0, relay] == pytest.approx(expected)
        assert runner.run(Lies.of(0, relay, cost, capacity)).payment == pytest.approx([expected])


@pytest.mark.parametrize("prior", ["uniform(0, 10)", "exponential(0.2)"])
@pytest.mark.parametrize(("costs", "price"), [((3, 6, 9), 6), ((6, 3, 9), 3), ((9, 0, 9), 6)])
def test_a_rule_is_paid_the_highest_tick_at_which_it_wins(costs, price, prior):
    assert auction(side_by_side(prior, costs, tick=3), Lowest())["lowest"].price == price
    assert all(cost % 3 == 0 for cost in ASKED)


def test_no_command_shows_a_mechanism_a_cost_off_the_grid():
    scenario = load_scenario(side_by_side(tick=2), {"relays.A.strategy": "try-out"})
    model = RelayModel(scenario, Whole(), seed=0)
    model.advance(20)
    assert all(x.cost % 2 == x.reported_cost % 2 == 0 for x in model.relays.values())
    result = audit(scenario, [Whole(), Lowest()], sessions=1, coalitions=2, interim=False)
    assert all("pair_ic" in line for line in result.violations)
    assert not equilibrium(scenario, Whole(), effort=0.05)["whole"].regret
    assert len(ASKED) > 6 and all(cost % 2 == 0 for cost in ASKED)


def test_a_witness_is_on_the_grid_and_replays():
    mechanism = Whole(markup=0.1)
    found = audit(side_by_side(tick=1), mechanism, sessions=5, interim=False)["whole"]["cost_ic"]
    (liar,) = found.witness.liars
    assert liar.truth.cost.is_integer() and liar.report.cost.is_integer()
    assert found.max_gain == pytest.approx(0.1 * (liar.report.cost - liar.truth.cost))
    assert found.witness.scenario["tick"] == 1
    assert (
        auction(found.witness.scenario, mechanism)["whole"].relays[liar.relay].profit == liar.profit
    )


def test_search_keeps_to_the_grid():
    witness = search("pay-as-bid", networks=5, tick=2).witnesses["cost_ic"]
    assert all(relay["cost"] % 2 == 0 for relay in witness.scenario["relays"].values())


def test_false_names_share_a_cost_without_rounding_it_away():
    scenario = side_by_side(costs=(1, 5, 9), tick=1)
    found = audit(scenario, "vcg", false_names=2, interim=False)["vcg"]["false_name_ic"]
    assert sum(liar.truth.cost for liar in found.witness.liars) == 1


@pytest.mark.parametrize("rounding", [round, int, math.ceil])
def test_a_gain_from_rounding_suggests_a_tick(rounding):
    found = audit(side_by_side(), Whole(rounding), sessions=3, interim=False)["whole"]["cost_ic"]
    assert "--tick 1 " in found.cause


@pytest.mark.parametrize("mechanism", [Whole(markup=0.9), Whole(float, markup=0.01)])
def test_another_gain_does_not(mechanism):
    found = audit(side_by_side(), mechanism, sessions=3, interim=False)["whole"]["cost_ic"]
    assert found.violated and "--tick" not in found.cause


def test_a_proof_does_not_cover_a_tick():
    proofs = prove(side_by_side(tick=1), ["vcg", "pay-as-bid", "lpp"])
    found = [each for own in proofs.values() for each in own.values()]
    assert all(each.verdict == "unknown" and "`tick`" in each.reason for each in found)


@pytest.mark.parametrize(
    ("tick", "words"),
    [(0, "greater than 0"), (math.nan, "tick"), (1e-20, "1e-12 or more"), (5, "no multiple of")],
)
def test_a_bad_tick_is_refused(tick, words):
    with pytest.raises(InputError, match=words):
        auction(side_by_side("uniform(1, 4)", tick=tick))


def test_the_flag_sets_the_key(truthpath):
    status, out, _ = truthpath("auction", "germany50", "--tick", "0.25", "--mechanism", "lpp")
    assert status == 0 and "tick 0.25" in out
    world = load_scenario("germany50", {"tick": 0.25}).world()
    assert not (world.market._rounded(Profiles(*np.full((2, 1, 48), 1.1))).cost % 0.25).any()


def test_a_clamped_report_counts_as_the_last_tick():
    """Between 9 and the top of 10, A loses half of its share to B."""
    scenario = side_by_side(costs=(9, 9, 30), tick=3, above_support="clamp")
    scenario["relays"]["B"] |= {"capacity": 0.5, "prior": "uniform(0, 9.5)"}
    scenario["relays"]["B"]["cost"], scenario["relays"]["C"]["capacity"] = 12, 0
    assert not audit(scenario, "mlpp-exact", interim=False).violations
