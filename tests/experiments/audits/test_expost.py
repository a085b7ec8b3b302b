import math
import os
from fractions import Fraction
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import oracles
from tests.flawed import TWO_HUMPS, Adjusted, LineNine, Unironed
from tests.parallel import parallel
from truthpath.agents.world import Draws
from truthpath.experiments import auction, audit, load_scenario
from truthpath.experiments.audits.random_auctions import random_auction
from truthpath.mechanism import InputError
from truthpath.scenarios.export import freeze, to_toml

TRUTHFUL = ["vcg", "vcg-reserve", "lpp", "mlpp-exact", "mvcg"]
SCENARIOS = int(os.environ.get("TRUTHPATH_SCENARIOS", "40"))


def tight(seed):
    rng = np.random.default_rng(seed)
    return random_auction(rng).with_new_costs(rng)


def scenario_of(market, truth, settlement="paper"):
    return freeze(market, settlement, truth, {})


@pytest.mark.parametrize(
    ("example", "name", "relay", "gain"),
    [
        ("greedy-inflation-pays", "cost_ic", "J", 1),
        ("greedy-overstating-pays", "capacity_ic", "J", 2),
        ("greedy-blocked", "cost_ic", "D", 9.5),
    ],
)
def test_the_greedy_is_caught_and_the_repair_is_clean(example, name, relay, gain):
    result = audit(example, ["mlpp-greedy", "mlpp-exact"], sessions=1)
    for found in (result["mlpp-greedy"][name], result["mlpp-greedy"]["joint_ic"]):
        assert found.max_gain == pytest.approx(gain)
        assert (found.verdict, found.frequency) == ("violated", 1)
        assert found.witness.liars[0].relay == relay
    assert [each.verdict for each in result["mlpp-exact"].values()] == ["none found"] * 4
    assert len(result.violations) == 2


def greatest_greedy_gain(case):
    """List every cost at which two paths swap places, and run the greedy between each two."""
    graph, demand = nx.DiGraph(case.links), Fraction(case.demand)
    paths = [path[1:-1] for path in nx.all_simple_paths(graph, "s", "d")]
    room = {name: Fraction(each.capacity) for name, each in case.truth.items()}
    best = 0
    for relay, (cost, _) in case.truth.items():
        others = {n: Fraction(each.cost) * (n != relay) for n, each in case.truth.items()}
        lines = [(relay in path, sum(others[n] for n in path), path) for path in paths]
        swaps = {(b[1] - a[1]) * (a[0] - b[0]) for a, b in combinations(lines, 2)}
        later, profits = 0, []
        for low, high in reversed([*pairwise(sorted({0, 20, *(c for c in swaps if 0 < c < 20)}))]):
            order = sorted(lines, key=lambda line: line[0] * Fraction(low + high) / 2 + line[1])
            share = (oracles._greedy([line[2] for line in order], room, demand) or {}).get(relay, 0)
            profits.append((low, share * (high - Fraction(cost)) + later if share else 0))
            later += share * (high - low)
        honest = next(profit for low, profit in profits if low <= cost)
        best = max(best, max(profit for _, profit in profits) - honest)
    return float(best)


def test_the_largest_gain_is_the_one_found_by_listing_breakpoints():
    gains = []
    for case in map(tight, range(150)):
        if {str(prior) for prior in case.priors.values()} == {"uniform(0, 20)"}:
            found = audit(scenario_of(case.market, case.truth), "mlpp-greedy", interim=False)
            gains.append(greatest_greedy_gain(case))
            assert found["mlpp-greedy"]["cost_ic"].max_gain == pytest.approx(gains[-1], abs=1e-6)
    assert sum(gain > 0 for gain in gains) >= 5


@given(oracles.cases(whole=True))
@settings(max_examples=40)
def test_the_best_bid_earns_what_vcg_pays(case):
    vcg = oracles.brute_force(case, "vcg")
    expected = max((paid - case.cost[name] for name, paid in vcg.payments.items()), default=0)
    found = audit(scenario_of(case.market, case.reports), "pay-as-bid", interim=False)
    assert found["pay-as-bid"]["cost_ic"].max_gain == pytest.approx(float(expected), abs=1e-5)


def random_scenario(seed):
    """Half are tight layered networks with varied priors, and half loose graphs full of ties."""
    if seed % 2:
        case = tight(seed)
        return scenario_of(case.market, case.truth, ("paper", "receipts")[seed % 4 // 2])
    case = oracles.random_auction(seed, whole=seed % 4 == 0)
    return scenario_of(case.market, case.reports) | {"above_support": "exclude"}


def test_truthful_mechanisms_raise_no_alarm():
    judged = 0
    for seed in range(SCENARIOS):
        result = audit(random_scenario(seed), TRUTHFUL, seed=seed)
        assert result.violations == [], seed
        for findings in result.values():
            judged += findings["ir"].judged
            assert all(each.interim.relay is None for each in findings.values()), seed
    assert judged > 3 * SCENARIOS


def test_without_settlement_overstating_is_caught_wherever_it_wins_traffic():
    caught = 0
    for seed in range(SCENARIOS):
        case = oracles.random_auction(seed, ties=False)
        scenario = scenario_of(case.market, case.reports, "none") | {"above_support": "exclude"}
        case = oracles.replace(case, above_support="exclude")
        for mechanism in ("lpp", "mlpp-exact"):
            before = oracles.brute_force(case, mechanism).shares
            wins = any(
                oracles.brute_force(case.telling(n, capacity=math.inf), mechanism).shares.get(n, 0)
                > before.get(n, 0)
                for n in case.cost
            )
            found = audit(scenario, mechanism, interim=False)[mechanism]["capacity_ic"]
            assert found.violated == wins, (seed, mechanism)
            caught += wins
    assert caught > SCENARIOS / 4


def band(start):
    return Adjusted(lambda paid, report, _: paid + 0.01 * (start <= report.cost < start + 0.02))


@pytest.mark.parametrize("mechanism", [LineNine(), *map(band, (0.003, 0.127, 0.311, 0.4455))])
def test_subtle_flaws_are_caught(mechanism):
    found = audit(parallel(2), mechanism, sessions=4, interim=False)
    assert found[mechanism.name]["cost_ic"].violated


def test_a_payment_one_percent_short_is_caught():
    # It shows only at a true cost within 1% of the rival's, which is drawn in one session in 23.
    short = Adjusted(lambda paid, *_: 0.99 * paid)
    scenario = parallel(3, changes={"defaults.prior": "uniform(1, 2)"})
    found = audit(scenario, short, sessions=3, interim=False)[short.name]
    assert found["ir"].witness.profit == pytest.approx(-found["ir"].max_gain)
    assert found["cost_ic"].max_gain == pytest.approx(found["ir"].max_gain)


def test_two_humps_are_safe_only_when_ironed():
    def found(prior):
        scenario = parallel(3, changes={"defaults.prior": prior})
        return audit(scenario, ["lpp", "mlpp-exact"], sessions=10, interim=False)

    assert found(TWO_HUMPS).violations == []
    assert found(Unironed())["lpp"]["cost_ic"].violated


def test_clamping_makes_an_honest_relay_lose():
    changes = {"relays.A.cost": 6, "above_support": "clamp"}
    found = audit(load_scenario("monopoly", changes), "lpp")["lpp"]
    assert found["ir"].max_gain == pytest.approx(6 - 5)
    assert found["ir"].interim.verdict == "violated"
    assert found["capacity_ic"].witness.liars[0].report.capacity < 1  # it stays out


def test_unbounded_is_not_judged_and_an_endless_gain_is_not_a_number():
    result = audit("monopoly", ["pay-as-bid", "vcg"])
    assert result["pay-as-bid"]["cost_ic"].max_gain == math.inf
    assert result["pay-as-bid"]["cost_ic"].interim.gain == math.inf
    assert result.to_dict()["pay-as-bid"]["cost_ic"]["max_gain"] is None
    for finding in result["vcg"].values():
        assert (finding.verdict, finding.interim.verdict, finding.judged) == (
            "inconclusive",
            "inconclusive",
            0,
        )


def test_a_dear_rival_is_a_limit():
    scenario = load_scenario("two-relays", {"relays.B.cost": 1e7})
    found = audit(scenario, "pay-as-bid")["pay-as-bid"]["cost_ic"]
    assert found.max_gain == pytest.approx(1e7 - 2)


@pytest.mark.parametrize(("money", "traffic"), [(1e-6, 1e9), (1e6, 1e-3)])
def test_units_change_nothing(money, traffic):
    world = load_scenario("greedy-overstating-pays").world()
    truth = zip(world.market.network.relays, world.costs, world.capacities, strict=True)
    reports = {name: oracles.Report(cost, capacity) for name, cost, capacity in truth}
    case = oracles.Case.of(world.market, reports).scaled(money, traffic)
    result = audit(scenario_of(case.market, case.reports), ["mlpp-greedy", "mlpp-exact"])
    assert result["mlpp-greedy"]["capacity_ic"].max_gain == pytest.approx(2 * money)
    assert not any(each.violated for each in result["mlpp-exact"].values())


@given(st.integers(0, 1000), st.sampled_from(["paper", "none"]))
@settings(max_examples=4)
def test_witnesses_replay_from_their_files(tmp_path_factory, seed, settlement):
    changes = {"network.relays": 12, "network.range": 600, "demand": 3, "settlement": settlement}
    result = audit(load_scenario("hot-zone", changes), sessions=2, seed=seed, interim=False)
    path = tmp_path_factory.mktemp("witness") / "witness.toml"
    for mechanism, findings in result.items():
        for finding in findings.values():
            if witness := finding.witness:
                path.write_text(to_toml(witness.scenario))
                (liar,) = witness.liars
                assert auction(path, mechanism)[mechanism].relays[liar.relay].profit == liar.profit
                honest = load_scenario(path, {f"relays.{liar.relay}.strategy": "truthful"})
                profit = auction(honest, mechanism)[mechanism].relays[liar.relay].profit
                assert profit == liar.truthful_profit < liar.profit
                assert finding.max_gain in (math.inf, pytest.approx(liar.gain))


def test_frequency_is_the_share_of_sessions_with_a_paying_lie():
    # p1r1 can raise its bid exactly when its rival is dearer than 0.75.
    scenario = parallel(2, changes={"relays.p1r1.cost": 0.75})
    found = audit(scenario, "pay-as-bid", sessions=400, relays=["p1r1"], interim=False)
    assert found["pay-as-bid"]["cost_ic"].frequency == pytest.approx(0.25, abs=0.07)


def test_the_scenarios_own_strategies_are_set_aside():
    lying = load_scenario("two-relays", {"relays.B.strategy": "inflate(2)"})
    assert audit(lying, "pay-as-bid")["pay-as-bid"]["cost_ic"].max_gain == pytest.approx(2)


def test_a_network_with_no_relays_or_no_route_is_ordinary():
    for links in ([["s", "d"]], [["s", "A"], ["B", "d"]]):
        scenario = {"network": {"links": links}, "source": "s", "destination": "d"}
        assert audit(scenario, sessions=2, coalitions=2).violations == []


@pytest.mark.parametrize("options", [{"sessions": 0}, {"coalitions": 3}, {"relays": ["Q"]}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        audit("two-relays", **options)


def test_a_gain_of_one_part_in_a_hundred_thousand_counts():
    scenario = load_scenario("two-relays", {"relays.B.cost": 2.00002})
    found = audit(scenario, "pay-as-bid", interim=False)["pay-as-bid"]["cost_ic"]
    assert found.max_gain == pytest.approx(2e-5, rel=0.02)


def test_an_endless_gain_from_a_false_cost_is_not_blamed_on_capacity():
    found = audit("monopoly", "pay-as-bid", interim=False)["pay-as-bid"]
    assert (found["joint_ic"].max_gain, found["capacity_ic"].max_gain) == (math.inf, 0)


def test_the_worst_session_is_kept_from_one_block_to_the_next(monkeypatch):
    # A relay with no cost gains its rival's cost by bidding that.
    monkeypatch.setattr("truthpath.experiments.audits.plan.STEERED", 0)
    scenario = parallel(2, changes={"relays.p1r1.cost": 0})
    rival = Draws(scenario.world()).truth(100).cost[:, 1]
    result = audit(scenario, "pay-as-bid", sessions=100, relays="p1r1", interim=False)
    found = result["pay-as-bid"]["cost_ic"]
    assert found.max_gain == pytest.approx(rival.max())
    assert found.witness.session == rival.argmax() + 1


@pytest.mark.parametrize(("short", "loss"), [(1e-12, 0), (1e-4, 1e-4)])
def test_a_small_loss_counts_but_rounding_does_not(short, loss):
    scenario = load_scenario("monopoly", {"relays.A.cost": 5})
    mean = Adjusted(lambda paid, *_: paid - short)
    found = audit(scenario, mean, interim=False)[mean.name]["ir"]
    assert (found.violated, found.max_gain) == (loss > 0, pytest.approx(loss))


def test_a_random_mechanism_is_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(InputError, match="two awards for the same reports"):
        audit("two-relays", Adjusted(lambda paid, *_: paid + rng.random()))


def test_a_market_in_which_no_relay_works_is_no_test():
    found = audit("split-flow", "lpp")["lpp"]["cost_ic"]
    assert (found.judged, found.in_use) == (1, 0)
    assert (found.verdict, found.interim.verdict) == ("inconclusive", "inconclusive")


@pytest.mark.parametrize("seed", range(3))
def test_the_best_bid_is_found_where_most_relays_win(seed):
    scenario = load_scenario("disjoint", {"network.paths": 2, "network.relays_per_path": 4})
    vcg = auction(scenario, "vcg", seed=seed)["vcg"].relays
    fixed = load_scenario(scenario, {f"relays.{n}.cost": each.cost for n, each in vcg.items()})
    found = audit(fixed, "pay-as-bid", interim=False)["pay-as-bid"]["cost_ic"]
    assert found.max_gain == pytest.approx(max(each.profit for each in vcg.values()), abs=1e-5)
    assert not found.witness.steered

    # Where its cost is drawn, a relay might have cost nothing, and kept all that VCG would pay it.
    free = [load_scenario(fixed, {f"relays.{name}.cost": 0}) for name in vcg]
    most = max(auction(x, "vcg")["vcg"].relays[n].profit for n, x in zip(vcg, free, strict=True))
    found = audit(scenario, "pay-as-bid", sessions=1, seed=seed, interim=False)["pay-as-bid"]
    assert found["cost_ic"].max_gain == pytest.approx(most, rel=0.01)
    assert found["cost_ic"].witness.steered


@pytest.mark.parametrize(
    "changes",
    [
        {f"relays.p{k}r1.cost": 1e9 for k in range(3, 8)},
        {"defaults.prior": "uniform(1e6, 1000001)"},
    ],
)
def test_dear_bystanders_and_a_high_floor_hide_no_gain(changes):
    result = audit(parallel(7, changes=changes), ["pay-as-bid", *TRUTHFUL], sessions=3)
    assert [name for name, each in result.items() if each["cost_ic"].violated] == ["pay-as-bid"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_costs_that_are_all_zero():
    scenario = parallel(2, changes={"defaults.cost": 0})
    assert audit(scenario, TRUTHFUL).violations == []
    assert audit(scenario, "pay-as-bid")["pay-as-bid"]["cost_ic"].violated


def test_too_few_liars_are_no_test():
    alone = audit("two-relays", "vcg", relays="A", coalitions=2, interim=False)["vcg"]
    assert (alone["cost_ic"].verdict, alone["pair_ic"].verdict) == ("none found", "inconclusive")
    assert (
        audit("two-relays", "pay-as-bid", relays=[])["pay-as-bid"]["ir"].verdict == "inconclusive"
    )
