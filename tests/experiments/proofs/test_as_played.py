"""A proof is about the market and the arithmetic that an auction plays."""

import dataclasses
import math
from dataclasses import replace

import pytest

from tests.experiments.proofs.evasive import CASES, LATENT
from tests.experiments.proofs.markets import PAIR, Cheapest, Vickrey, layered
from truthpath.experiments import auction, prove
from truthpath.experiments.proofs import attempt, keys
from truthpath.mechanism import Award, Mechanism, Route, RoutingRule
from truthpath.mechanism.priors import Uniform
from truthpath.scenarios.schema import Section, Settings

pytest.importorskip("z3")

PROVED = ["proved"] * 3


def proofs(scenario, mechanism):
    return next(iter(prove(scenario, mechanism, timeout=600).values()))


def verdicts(scenario, mechanism):
    return [each.verdict for each in proofs(scenario, mechanism).values()]


def replayed_gain(proof, mechanism):
    """What the witness's lie gains in two plain auctions."""
    (liar,) = proof.witness.liars
    lying = proof.witness.scenario
    relays = {name: x | {"strategy": "truthful"} for name, x in lying["relays"].items()}
    lie, truth = (
        auction(each, mechanism)[mechanism.name].relays[liar.relay].profit
        for each in (lying, lying | {"relays": relays})
    )
    return lie - truth


def test_every_key_and_field_has_a_treatment():
    """If this fails, model the new key or make it `unknown`, and then list it in keys.py."""
    tables = [each for each in Section.__subclasses__() if each.__module__ == Section.__module__]
    assert set(tables) <= keys.TREATMENTS.keys()
    for kind, treatments in keys.TREATMENTS.items():
        names = kind.model_fields if kind in tables else [x.name for x in dataclasses.fields(kind)]
        assert set(names) == set(treatments), kind


@pytest.mark.parametrize(
    ("kind", "key"), [(Settings, "demand"), (keys.RelaySettings, "cost"), (keys.Market, "owners")]
)
def test_a_key_with_no_treatment_is_unknown(monkeypatch, kind, key):
    monkeypatch.delitem(keys.TREATMENTS[kind], key)
    proof = proofs(PAIR | {"demand": 2, "relays": {"A0": {"cost": 1}}}, "vcg")["ir"]
    assert (proof.verdict, proof.reason) == ("unknown", f"A proof does not model `{key}`.")


def owned(*owners):
    relays = {f"A{number}": {"owner": owner} for number, owner in enumerate(owners)}
    return layered(1, len(owners), relays=relays)


class ChainFee(Vickrey):
    """An owner of several relays pays a fee when it wins."""

    def award(self, market, reports):
        award = super().award(market, reports)
        ((winner, price),) = award.payments.items()
        fee = len(market.holdings[market.owner(winner)]) - 1
        return replace(award, payments={winner: price - fee})


def test_a_mechanism_sees_the_owners():
    assert verdicts(owned("x", "y", "z"), ChainFee()) == PROVED
    found = proofs(owned("x", "x", "y"), ChainFee())
    assert found["ir"].witness.scenario["relays"]["A0"]["owner"] == "x"
    assert replayed_gain(found["cost_ic"], ChainFee()) > 0


def test_a_gain_at_the_expense_of_the_same_owner_is_neither_proved_nor_violated():
    assert verdicts(owned("x", "x", "y"), "vcg") == PROVED
    proof = proofs(owned("x", "x", "y"), "vcg-owners")["cost_ic"]
    assert (proof.verdict, "owner_ic" in proof.reason) == ("unknown", True)


class Prejudiced(Vickrey):
    def __init__(self, trusts):
        super().__init__()
        self.trusts = trusts

    def award(self, market, reports):
        award = super().award(market, reports)
        return award if self.trusts(market.priors) else Award(award.routes)


@pytest.mark.parametrize(
    "trusts",
    [
        lambda priors: priors["A0"].support[0] == 0,
        lambda priors: isinstance(priors["A0"], Uniform),
        lambda priors: priors["A0"] == priors["A1"],
        lambda priors: len({*priors.values()}) == 1,
        lambda priors: list(priors.values()).count(priors["A0"]) == 2,
    ],
)
def test_a_look_at_a_learned_prior_is_unknown(no_process, trusts):
    assert verdicts(PAIR, Prejudiced(trusts)) == PROVED
    proof = proofs(PAIR | {"prior_window": 3}, Prejudiced(trusts))["ir"]
    assert (proof.verdict, "`prior_window`" in proof.reason) == ("unknown", True)


def test_learned_priors_matter_only_to_a_mechanism_that_uses_them():
    learning = PAIR | {"prior_window": 3}
    assert verdicts(learning, "vcg") == verdicts(learning, Vickrey()) == PROVED
    assert verdicts(learning, "lpp") == verdicts(learning, Cheapest()) == ["unknown"] * 3


def test_a_strategy_that_harms_an_honest_relay_leaves_ir_unknown():
    def playing(strategy):
        return layered(2, 2, relays={"A0": {"capacity": 0.5, "strategy": strategy}})

    found = proofs(playing("fixed(capacity=1)"), "lpp")
    assert (found["ir"].verdict, "`strategy`" in found["ir"].reason) == ("unknown", True)
    assert found["cost_ic"].proved and "strategies are set aside" in found["cost_ic"].scope
    assert verdicts(playing("fixed(cost=1)"), "lpp") == PROVED


class Roomiest(Mechanism):
    """Each carries what it says that it can, at a posted price, and the roomier gets a bonus."""

    def __init__(self, lead):
        self.lead = lead

    def award(self, market, reports):
        share = min(reports["A0"].capacity, 1)
        bonus = 1 if share > 0.5 + self.lead else 0
        routes = [Route(["s", "A0", "d"], share), Route(["s", "A1", "d"], 1 - share)]
        return Award(routes, {"A0": 10 * share + bonus, "A1": 10})


class Filling(RoutingRule):
    """A0 is filled first, unless A1 says that it has more than half of the demand and a `lead`."""

    def __init__(self, lead):
        self.lead = lead

    def route(self, market, reports):
        if len(reports) < 2:
            return []
        told = reports["A1"].capacity
        share = min(told, 1) if told > 0.5 + self.lead else 0
        return [Route(["s", "A0", "d"], 1 - share), Route(["s", "A1", "d"], share)]


@pytest.mark.parametrize(("kind", "narrow"), [(Roomiest, "A0"), (Filling, "A1")])
def test_an_overload_within_delivery_s_slack_is_paid(kind, narrow):
    scenario = PAIR | {"relays": {narrow: {"capacity": 0.5}}}
    proof = proofs(scenario, kind(8e-10))["capacity_ic"]
    assert 0.5 < proof.witness.liars[0].report.capacity <= 0.5 + 1e-9
    assert replayed_gain(proof, kind(8e-10)) > 0.5


def test_an_overload_that_earns_only_its_own_price_is_no_violation():
    assert verdicts(PAIR | {"relays": {"A0": {"capacity": 0.5}}}, Roomiest(2e-9)) == PROVED


class Dividend(Vickrey):
    """Each relay gets a share of its rivals' bids, found by taking its own from the total."""

    def award(self, market, reports):
        award = super().award(market, reports)
        total = sum(each.cost for each in reports.values())
        paid = {name: (total - each.cost) / 4 for name, each in reports.items()}
        for name, price in award.payments.items():
            paid[name] += price
        return replace(award, payments=paid)


def test_a_report_that_rounds_the_others_away_is_a_witness(monkeypatch):
    proof = proofs(PAIR, Dividend())["cost_ic"]
    assert proof.witness.liars[0].report.cost > 1e12
    assert replayed_gain(proof, Dividend()) > 0.01
    monkeypatch.setattr(attempt, "audit_in_floats", lambda *_: None)
    assert proofs(PAIR, Dividend())["cost_ic"].proved


def test_the_scope_states_the_range_of_reports():
    found = proofs(layered(1, 2, "uniform(0, 700)"), "vcg")
    assert "every cost from 0 to 1e+09" in found["cost_ic"].scope
    assert "every capacity from 0 to unlimited" in found["capacity_ic"].scope


class Stepped(RoutingRule):
    """The split slopes with the gap between two bids, but for a flat stretch of this width."""

    def __init__(self, width):
        self.width = width

    def route(self, market, reports):
        if len(reports) < 2:
            return [Route(["s", name, "d"]) for name in reports]
        gap = reports["A1"].cost - reports["A0"].cost
        lead = (3 if 3 < gap < 3 + self.width else gap) / 25
        return [Route(["s", "A0", "d"], 0.5 + lead), Route(["s", "A1", "d"], 0.5 - lead)]


def test_a_flat_stretch_is_proved_only_if_the_payments_cannot_miss_it(monkeypatch):
    assert proofs(PAIR, Stepped(0.6))["cost_ic"].proved
    monkeypatch.setattr(attempt, "find_witness", lambda *_: None)  # which takes seconds
    found = proofs(PAIR, Stepped(0.001))
    for name in ("cost_ic", "capacity_ic"):
        assert "leave a slope and return" in found[name].reason


class Capped(RoutingRule):
    """A split that slopes with A0's bid until it ends at 100, but for a flat stretch from 70."""

    def __init__(self, width):
        self.width = width

    def route(self, market, reports):
        if len(reports) < 2:
            return []
        bid = reports["A0"].cost
        share = max(0, 1 - (70 if 70 < bid < 70 + self.width else bid) / 100)
        return [Route(["s", "A0", "d"], share), Route(["s", "A1", "d"], 1 - share)]


def test_with_no_top_a_flat_stretch_is_measured_against_where_the_share_ends(monkeypatch):
    relays = {"A0": {"prior": "exponential(1)"}, "A1": {"prior": "uniform(0, 10)"}}

    def profit(bid):
        playing = {
            "A0": relays["A0"] | {"cost": 69.6, "strategy": f"fixed(cost={bid})"},
            "A1": relays["A1"] | {"cost": 1},
        }
        (outcome,) = auction(PAIR | {"relays": playing}, Capped(0.5)).values()
        return outcome.relays["A0"].profit

    assert profit(70.1) > profit(69.6) + 1e-4
    monkeypatch.setattr(attempt, "find_witness", lambda *_: None)
    monkeypatch.setattr(attempt, "audit_in_floats", lambda *_: None)
    assert "leave a slope" in proofs(PAIR | {"relays": relays}, Capped(0.5))["cost_ic"].reason
    assert proofs(PAIR | {"relays": relays}, Capped(10))["cost_ic"].proved


def test_a_share_that_ends_past_the_horizon_is_not_proved():
    class Sane(Cheapest):
        def route(self, market, reports):
            """A0 is the default, and is passed over for a cheap rival or an absurd bid."""
            default = reports["A1"].cost > 1 and reports["A0"].cost < 5e11
            if default:
                return [Route(["s", "A0", "d"])]
            return [Route(["s", "A1", "d"])] if reports["A1"].cost <= 1 else []

    proof = proofs(layered(1, 2, "exponential(1)"), Sane())["cost_ic"]
    assert proof.witness.profit == math.inf


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_an_evasive_mechanism_s_lie_pays_and_it_is_not_proved(case):
    assert case.gain() > 0.5
    assert not proofs(case.scenario, case.mechanism)[case.broken].proved


@pytest.mark.parametrize(
    ("name", "cause"), [("loyalty", "state that is kept"), ("tiers", "may loop over a set")]
)
def test_a_flaw_that_one_auction_cannot_show_is_unknown(no_process, name, cause):
    assert cause in proofs(PAIR, LATENT[name])["cost_ic"].reason


def test_a_flow_is_proved_where_only_some_capacities_are_drawn():
    relays = {"A0": {"capacity": 0.5}, "A1": {"capacity": "uniform(0.49, 2)"}}
    assert verdicts(PAIR | {"relays": relays}, "mlpp-exact") == PROVED
