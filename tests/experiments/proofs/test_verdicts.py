"""Verdicts that are known from theory, or that were built into a mechanism."""

import math
import runpy
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tests.experiments.proofs.markets import PAIR, Cheapest, DijkstraVCG, Vickrey, layered
from truthpath.experiments import auction, load_scenario, prove
from truthpath.experiments.proofs import regions
from truthpath.experiments.proofs.trace import Stuck
from truthpath.mechanism import Award, InputError, Mechanism, Route, RoutingRule, as_mechanism
from truthpath.mechanism.catalogue import CATALOGUE
from truthpath.mechanism.definitions import multi_path, single_path
from truthpath.mechanism.share_curve import ShareCurve

pytest.importorskip("z3")

PROVED = ["proved"] * 3
SPLIT = layered(1, 3, defaults={"capacity": 2}, demand=3)


def proofs(scenario, mechanism, **changes):
    """The time limit is wide, so that a busy machine changes no verdict."""
    result = prove(load_scenario(scenario, changes), mechanism, timeout=600)
    return next(iter(result.values()))


def verdicts(scenario, mechanism, **changes):
    return [each.verdict for each in proofs(scenario, mechanism, **changes).values()]


def gain(proof):
    return proof.witness.profit - proof.witness.truthful_profit


class Adjusted(Mechanism):
    """A built-in mechanism, with each payment passed through a function of the relay's report."""

    def __init__(self, base, adjust):
        self.base, self.adjust = as_mechanism(base), adjust

    def award(self, market, reports):
        award = self.base.award(market, reports)
        paid = {name: self.adjust(p, reports[name]) for name, p in award.payments.items()}
        return replace(award, payments=paid)


@pytest.mark.parametrize("mechanism", [DijkstraVCG(), Cheapest(), "vcg", "vcg-reserve", "lpp"])
def test_truthful_single_paths_are_proved(mechanism):
    assert verdicts(layered(2, 2, "uniform(0.1, 0.7)"), mechanism) == PROVED


@pytest.mark.parametrize("mechanism", ["mlpp-exact", "mvcg"])
@pytest.mark.parametrize("settlement", ["paper", "receipts", "none"])
def test_theorem_4_needs_its_penalty(mechanism, settlement):
    found = proofs(SPLIT, mechanism, settlement=settlement)
    assert found["cost_ic"].proved and found["ir"].proved
    assert found["capacity_ic"].verdict == ("violated" if settlement == "none" else "proved")


def test_the_greedy_is_refuted_and_the_exact_flow_proved():
    assert verdicts("greedy-wide-priors", "mlpp-exact") == PROVED
    proof = proofs("greedy-wide-priors", "mlpp-greedy")["cost_ic"]
    (liar,) = proof.witness.liars
    replayed = auction(proof.witness.scenario, "mlpp-greedy")["mlpp-greedy"].relays[liar.relay]
    assert replayed.profit == pytest.approx(liar.profit)
    assert liar.profit > liar.truthful_profit + 1


def test_a_witness_is_in_round_numbers():
    witness = proofs(layered(2, 2, "uniform(0.3, 9.7)"), "pay-as-bid")["cost_ic"].witness
    costs = [each["cost"] for each in witness.scenario["relays"].values()]
    assert all(cost.is_integer() for cost in (*costs, witness.liars[0].report.cost))


@pytest.mark.parametrize(
    ("extra", "least"),
    [
        (lambda own, rival: 1 if 2.5 < own < 2.5 + 1e-7 else 0, 1),
        (lambda own, rival: 1 if own == rival else 0, 1),
        (lambda own, rival: 1 if 3 * own == rival + 1 else 0, 1),
        (lambda own, rival: 1e-9 * own, 1e-10),
        (lambda own, rival: 20 if own > 10 - 1e-9 else 0, 1),
    ],
    ids=["band", "tie", "line", "slight", "top"],
)
def test_a_flaw_of_no_width_is_refuted(extra, least):
    assert gain(proofs(PAIR, Vickrey(extra))["cost_ic"]) > least * 0.99


def test_reports_outside_the_prior_are_covered():
    below = Vickrey(lambda own, rival: 1 if own < 0.5 else 0)
    assert proofs(layered(1, 2, "uniform(1, 2)"), below)["cost_ic"].verdict == "violated"

    class PaysTheDear(Vickrey):
        def award(self, market, reports):
            award = super().award(market, reports)
            tips = {name: 1 for name, each in reports.items() if each.cost > 1000}
            return replace(award, payments=award.payments | tips)

    assert proofs(PAIR, PaysTheDear())["cost_ic"].witness.liars[0].report.cost > 1000


def test_all_costs_are_covered_whatever_the_scenario_fixes():
    fixed = PAIR | {"relays": {"A0": {"cost": 1}, "A1": {"cost": 2}}}
    stingy = Vickrey(lambda own, rival: -1 if rival > 9 else 0)
    assert verdicts(fixed, stingy) == ["violated", "proved", "violated"]


def test_a_flaw_at_costs_that_cannot_be_true_is_none():
    assert verdicts(PAIR, Vickrey(lambda own, rival: -1 if own > 10 else 0)) == PROVED


@pytest.mark.parametrize("mechanism", ["lpp", "mlpp-exact", Cheapest()])
def test_a_scenario_s_cost_above_a_clamped_prior_is_covered(mechanism):
    assert verdicts(PAIR, mechanism, above_support="clamp") == PROVED
    dear = PAIR | {"relays": {"A0": {"cost": 12}}, "above_support": "clamp"}
    found = proofs(dear, mechanism)
    assert [each.verdict for each in found.values()] == ["proved", "violated", "violated"]
    assert "or in the scenario" in found["ir"].scope


@pytest.mark.parametrize(
    ("favoured", "told"),
    [
        (lambda capacity: capacity == math.inf, math.inf),
        (lambda capacity: not capacity < math.inf, math.inf),
        (lambda capacity: capacity > 1e300 and capacity / 2 >= capacity, math.inf),
        (lambda capacity: 7.25 <= capacity <= 7.25, 7.25),
        (lambda capacity: 2 - capacity == 0.5, 1.5),
        (lambda capacity: not (capacity > 1 or capacity < 1), 1),
    ],
)
def test_every_reported_capacity_is_covered(favoured, told):
    mechanism = Adjusted("vcg-reserve", lambda paid, report: paid + favoured(report.capacity))
    found = proofs(layered(1, 2, defaults={"capacity": 3}), mechanism)
    assert found["cost_ic"].proved
    assert found["capacity_ic"].witness.liars[0].report.capacity == told


def test_an_honest_relay_that_is_overloaded_loses():
    class Blind(RoutingRule):
        def route(self, market, reports):
            path = market.network.cheapest_path({n: each.cost for n, each in reports.items()})
            return [Route(path)]

    narrow = PAIR | {"relays": {"A0": {"capacity": 0.5}}}
    assert verdicts(narrow, Vickrey()) == ["violated", "proved", "violated"]
    assert verdicts(narrow, Blind()) == ["violated", "unknown", "violated"]


class Spike(RoutingRule):
    """The cheaper relay wins, unless A0 reports within a narrow band."""

    def __init__(self, low, high):
        self.low, self.high = low, high

    def route(self, market, reports):
        if "A0" in reports and self.low <= reports["A0"].cost <= self.high:
            return [Route(["s", "A0", "d"])]
        return Cheapest().route(market, reports)


@pytest.mark.parametrize("band", [(7, 7), (7, 7 + 1e-7), (7, 10)])
def test_a_share_that_rises_is_refuted(band):
    found = proofs(PAIR, Spike(*band))
    assert gain(found["cost_ic"]) > 0.5
    assert found["capacity_ic"].proved  # a low capacity only loses what the truth wins


class Skipping(Cheapest):
    """It leaves out the reports that `skips` picks."""

    def __init__(self, skips):
        self.skips = skips

    def route(self, market, reports):
        return super().route(market, {n: r for n, r in reports.items() if not self.skips(*r)})


@pytest.mark.parametrize(
    ("skips", "verdict"),
    [
        (lambda cost, capacity: 1 < cost < 2 and capacity < 2, "unknown"),
        (lambda cost, capacity: 1 < cost < 2 or (cost > 1 and capacity < 2), "unknown"),
        (lambda cost, capacity: cost < 2, "proved"),
    ],
    ids=["with the lie", "with the truth", "with both alike"],
)
def test_a_share_that_rises_bars_a_proof_if_a_false_capacity_changes_the_routes(skips, verdict):
    assert proofs(PAIR, Skipping(skips))["capacity_ic"].verdict == verdict


def test_a_wrong_integral_bars_capacities_only_if_a_false_one_changes_the_routes(monkeypatch):
    def departs(*_):
        raise Stuck("The payments depart.")

    monkeypatch.setattr("truthpath.experiments.proofs.attempt.check_payments", departs)
    rerouted = Skipping(lambda cost, capacity: cost < 2 or (cost > 5 and capacity < 2))
    assert proofs(PAIR, Skipping(lambda cost, capacity: cost < 2))["capacity_ic"].proved
    assert proofs(PAIR, rerouted)["capacity_ic"].reason == "The payments depart."


def test_a_share_that_rises_only_below_the_prior_is_neither_proved_nor_refuted():
    class Wary(Cheapest):
        def route(self, market, reports):
            return super().route(market, {n: r for n, r in reports.items() if r.cost >= 0.5})

    assert proofs(layered(1, 2, "uniform(1, 2)"), Wary())["cost_ic"].verdict == "unknown"


def test_a_false_capacity_that_overloads_another_relay_is_not_proved(no_process):
    class Swayed(Cheapest):
        def route(self, market, reports):
            if {"A0", "A1"} <= reports.keys() and reports["A1"].capacity == 7:
                return [Route(["s", "A0", "d"])]
            return super().route(market, reports)

    narrow = PAIR | {"relays": {"A0": {"capacity": 0.5}}}
    assert verdicts(narrow, Swayed()) == ["proved", "unknown", "proved"]


def test_a_liar_is_paid_though_the_next_relay_drops_its_traffic():
    class Trusting(Mechanism):
        def award(self, market, reports):
            usual, told = ["s", "A1", "B1", "d"], reports["A0"].capacity
            if not 0.5 < told < 1:
                return Award([Route(usual)], {"A1": 10, "B1": 10})
            return Award([Route(["s", "A0", "B0", "d"], told), Route(usual, 1 - told)], {"A0": 10})

    narrow = layered(2, 2, relays={"B0": {"capacity": 0.25}})
    assert proofs(narrow, Trusting())["capacity_ic"].witness.liars[0].relay == "A0"


def test_a_share_that_slopes_is_proved():
    class Sloping(RoutingRule):
        def route(self, market, reports):
            if len(reports) < 2:
                return [Route(["s", name, "d"]) for name in reports]
            lead = (reports["A1"].cost - reports["A0"].cost) / 20
            return [Route(["s", "A0", "d"], 0.5 + lead), Route(["s", "A1", "d"], 0.5 - lead)]

    assert verdicts(PAIR, Sloping()) == PROVED


def test_a_mechanism_built_on_a_built_in_one():
    assert verdicts(layered(2, 2), Adjusted("lpp", lambda paid, _: paid)) == PROVED
    assert verdicts(PAIR, Adjusted("lpp", lambda paid, _: 0.99 * paid))[::2] == ["violated"] * 2


def test_unbounded_sessions_are_not_judged_but_a_lie_that_makes_one_pays():
    for mechanism in ("vcg", DijkstraVCG()):
        proof = proofs("monopoly", mechanism)["cost_ic"]
        assert (proof.verdict, "nothing to judge" in proof.reason) == ("unknown", True)

    class Endless(Vickrey):
        def award(self, market, reports):
            award = super().award(market, reports)
            if not self.extra(*(each.cost for each in reports.values())):
                return award
            return Award(award.routes, {"A0": math.inf}, unbounded=True)

    assert proofs(PAIR, Endless(lambda a, b: a == 11))["cost_ic"].witness.profit == math.inf

    class Sometimes(Vickrey):
        def award(self, market, reports):
            if reports["A1"].cost <= 5 or reports["A1"].cost > 10:
                return Award([Route(["s", "A0", "d"])], {"A0": 10})
            return Award([Route(["s", "A1", "d"])], {"A0": math.inf}, unbounded=True)

    found = proofs(PAIR, Sometimes())
    assert all(each.proved and "not judged" in each.reason for each in found.values())


@pytest.mark.parametrize("mechanism", ["mlpp-exact", "sqrt", "hop-penalty", DijkstraVCG()])
def test_links_as_relays(mechanism):
    links = [["s", "x"], ["s", "x"], ["x", "d"], ["s", "d"]]
    assert verdicts(PAIR | {"agents": "links", "network": {"links": links}}, mechanism) == PROVED


def test_priors_that_are_not_uniform():
    endless = layered(1, 2, "exponential(1)")
    assert verdicts(endless, "vcg") == verdicts(endless, Cheapest()) == PROVED
    assert verdicts(layered(1, 1, "exponential(1)"), Cheapest()) == ["unknown"] * 3


def test_the_example_s_flaw_is_refuted_and_its_repair_proved():
    example = runpy.run_path(Path(__file__).parents[3] / "examples" / "second_price.py")
    assert gain(proofs("partners-in-series", example["SecondPrice"]())["cost_ic"]) > 0
    assert verdicts("partners-in-series", example["CheapestPath"]()) == PROVED


@pytest.mark.parametrize(
    ("name", "definition"),
    [("pay-as-bid", single_path.VCG()), ("vcg-reserve", multi_path.ExactMLPP())],
)
def test_a_kernel_that_departs_from_its_definition_is_not_proved(name, definition):
    CATALOGUE[name] = replace(CATALOGUE[name], definition=definition)
    proof = proofs(PAIR | {"relays": {"A0": {"prior": "uniform(4, 10)"}}}, name)["cost_ic"]
    assert (proof.verdict, "kernel departs" in proof.reason) == ("unknown", True)


def test_a_kernel_s_payments_are_held_to_equation_21():
    pays_bid = replace(as_mechanism("lpp"), name="bid", pays_bid=True)
    CATALOGUE["bid"] = replace(CATALOGUE["mlpp-exact"], mechanism=pays_bid)
    found = proofs(PAIR, "bid")
    assert found["cost_ic"].verdict == "violated"
    assert "depart from equation 21" in found["capacity_ic"].reason


@pytest.mark.parametrize("prior", ["uniform(0, 10)", "lognorm(1)"])
def test_a_routing_rule_s_own_payments_are_held_to_equation_21(monkeypatch, prior):
    monkeypatch.setattr(ShareCurve, "area", lambda *_: 0.0)
    found = proofs(layered(1, 2, prior), Cheapest())
    assert found["cost_ic"].verdict == "violated"
    assert "depart from equation 21" in found["capacity_ic"].reason


def test_drawn_capacities_are_covered_for_every_draw():
    drawn = layered(1, 2, defaults={"capacity": "uniform(0.5, 3)"})
    for mechanism in ("lpp", "mlpp-exact"):
        assert verdicts(drawn, mechanism) == PROVED
    odd = Adjusted("lpp", lambda paid, report: paid - (2.25 < report.capacity < 2.2501))
    proof = proofs(drawn, odd)["ir"]
    assert 2.25 < proof.witness.liars[0].truth.capacity < 2.2501
    assert "any true capacities that it can draw" in proof.scope


def test_what_holds_for_one_draw_alone_is_not_proved():
    split = layered(1, 3, defaults={"capacity": "uniform(2, 2.5)"}, demand=3)
    zone = {"network": {"generator": "hot-zone", "relays": 4, "range": 600}}
    zone["defaults"] = {"capacity": 5}
    for scenario, mechanism in ((split, "mvcg"), (zone, "lpp")):
        proof = proofs(scenario, mechanism)["cost_ic"]
        assert (proof.verdict, proof.reason[:30]) == ("unknown", "It holds for what seed 0 draws")


def test_the_time_limit_says_how_far_it_got():
    for proof in prove(layered(5, 3), DijkstraVCG(), timeout=0.5)["dijkstra-vcg"].values():
        assert proof.verdict == "unknown"
        assert proof.reason.startswith("The 0.5 seconds ran out while listing the regions")


def test_an_endless_loop_is_stopped():
    def endless(own, rival):
        while True:
            pass

    assert "ran out" in prove(PAIR, Vickrey(endless), timeout=0.2)["vickrey"]["ir"].reason


def test_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(regions, "MOST_REGIONS", 3)
    assert "after 3 regions" in proofs(layered(2, 2), "vcg")["cost_ic"].reason
    assert "too many" in proofs("germany50", "vcg")["cost_ic"].reason


def test_bad_input(monkeypatch):
    for timeout in (0, math.nan):
        with pytest.raises(InputError, match="must be above 0"):
            prove(PAIR, timeout=timeout)
    monkeypatch.setitem(sys.modules, "z3", None)
    with pytest.raises(InputError, match=r"^proofs need z3.*truthpath\[prove\]"):
        prove(PAIR)
