"""Random mechanisms, against means that are known in closed form."""

import logging
import random

import numpy as np
import pytest

from tests.mechanism.test_ticks import side_by_side
from truthpath.agents import RelayModel
from truthpath.deviations import over_coins
from truthpath.deviations.properties import Powers
from truthpath.experiments import auction, audit, load_scenario, run, search, sweep
from truthpath.experiments.audits import in_expectation
from truthpath.experiments.audits.blocks import search_block
from truthpath.experiments.audits.plan import AuditOptions, AuditPlan, SessionBlock
from truthpath.experiments.results.output import plain
from truthpath.mechanism import Award, InputError, Mechanism, Route, RoutingRule, as_mechanism
from truthpath.mechanism.catalogue import CATALOGUE, Entry
from truthpath.mechanism.chance import Rehearsal, seed_globals
from truthpath.reports import render
from truthpath.reports.audits import limits

# ruff: noqa: NPY002

FIXED = side_by_side(costs=(2, 6, 20))  # C is above its prior, and so is left out


@pytest.fixture(autouse=True)
def few_coins(monkeypatch):
    """The flaws here are gross. benchmarks/detection.py has finer ones, at the full effort."""
    monkeypatch.setattr(in_expectation, "MEASURING_COINS", [1000])
    monkeypatch.setattr(in_expectation, "SURVEYED", 2)
    monkeypatch.setattr(over_coins, "RACE", [(3, 50), (1, 200)])


def bids(reports):
    return sorted((x.cost, n) for n, x in reports.items() if x.capacity >= 1 and x.cost <= 10)


class Priced(Mechanism):
    """The lowest bid wins, and is paid a function of itself and of the next."""

    def __init__(self, price):
        self.price = price

    def award(self, market, reports):
        if not (ranked := bids(reports)):
            return Award()
        (bid, winner), (rival, _) = [*ranked, (10, "")][:2]
        return Award([Route(["s", winner, "d"])], {winner: self.price(bid, rival)})


def sometimes_the_bid(bid, rival):
    return bid if random.random() < 0.25 else rival


def sampled(bid, rival):
    """Its mean is the rival's bid, whatever the winner's."""
    return 10 if np.random.uniform(bid, 10) < rival else bid


def noisy(bid, rival):
    return rival * random.uniform(1, 2)


class Weighted(RoutingRule):
    def route(self, market, reports):
        weight = {name: random.uniform(1, 2) for name in market.network.relays}
        ranked = sorted((cost * weight[name], name) for cost, name in bids(reports))
        return [Route(["s", name, "d"]) for _, name in ranked[:1]]


class Rebate(Priced):
    def __init__(self):
        super().__init__(noisy)
        self.draws = []

    def observe(self, market, reports, outcome):
        self.draws.append(random.random())


def test_a_flaw_is_measured_at_its_mean_and_replays():
    mechanism = Priced(sometimes_the_bid)
    found = audit(FIXED, mechanism, sessions=20, interim=False)["priced"]["cost_ic"]
    (liar,), measured, replay = found.witness.liars, found.over_coins, found.witness.replay
    expected = 0.25 * (liar.report.cost - 2)
    assert measured.gain_low < expected < measured.gain_high and expected > 0.8
    again = run(found.witness.scenario, mechanism, sessions=replay.sessions, seed=replay.seed)
    assert again.liars["priced"].gain == pytest.approx(found.max_gain)


def test_an_honest_loss_on_average_replays():
    mechanism = Priced(lambda bid, rival: rival * random.uniform(0, 0.5))
    found = audit(FIXED, mechanism, sessions=20, interim=False)["priced"]["ir"]
    assert found.over_coins.gain_low < 2 - 6 / 4 < found.over_coins.gain_high
    replay = found.witness.replay
    again = run(found.witness.scenario, mechanism, sessions=replay.sessions, seed=replay.seed)
    assert again.liars["priced"].profit == pytest.approx(-found.max_gain)


def test_a_lucky_lie_is_no_violation_and_is_not_announced(caplog):
    caplog.set_level(logging.INFO, "truthpath")
    result = audit(FIXED, Priced(sampled), sessions=20, interim=False, fail_fast=True)["priced"]
    assert [each.verdict for each in result.values()] == ["none found"] * 4
    assert result["cost_ic"].over_coins.under_some_coin and not result["cost_ic"].stopped
    assert not result["ir"].over_coins.under_some_coin and not caplog.records


def test_a_steady_gain_that_a_rare_coin_takes_back_is_no_violation():
    def price(bid, rival):
        return rival + bid * (0.0001 if random.random() > 1e-4 else -1)

    assert not audit(FIXED, Priced(price), sessions=2, interim=False)["priced"]["cost_ic"].violated


def test_a_random_rule_is_truthful_for_every_coin():
    result = audit(side_by_side(), Weighted(), sessions=3, interim=False)["weighted"]
    assert all(each.verdict == "none found" for each in result.values())
    assert not any(each.over_coins.under_some_coin for each in result.values())


@pytest.mark.parametrize("mechanism", [Priced(noisy), Weighted(), Rebate()])
def test_runs_repeat_from_their_seed_and_leave_the_generators_alone(mechanism):
    scenario = load_scenario(FIXED)
    random.seed(1)
    before = random.getstate()
    first, again, other = (run(scenario, mechanism, sessions=30, seed=seed) for seed in (0, 0, 1))
    assert first.to_dict() == again.to_dict() != other.to_dict() and random.getstate() == before
    stepped = RelayModel(scenario, mechanism, seed=0).advance(30).price
    assert stepped.mean() == pytest.approx(first[mechanism.name].price) and stepped.std() > 0
    assert auction(scenario, mechanism, session=7)[mechanism.name].price == stepped[6]


def test_what_observe_draws_repeats_too():
    models = [RelayModel(load_scenario(FIXED), Rebate(), seed=0) for _ in range(2)]
    for model in models:
        model.advance(3)
    assert models[0].mechanism.draws == models[1].mechanism.draws
    assert len(set(models[0].mechanism.draws)) == 3


def test_a_sweep_gives_the_truth_and_the_lie_the_same_coins(tmp_path):
    grid = {"mechanism": [Priced(noisy)], "strategy": ["inflate(1.1)"]}
    config = {"scenario": FIXED, "sessions": 20, "runs": 2, "grid": grid}
    assert sweep(config, out=tmp_path)["gain"].tolist() == [0]


@pytest.mark.parametrize("mechanism", ["lucky", "pay-as-bid"])
def test_only_a_plugins_gain_in_a_sweep_may_be_luck(mechanism, tmp_path, monkeypatch, figures):
    lucky = Priced(sampled)
    lucky.name = "lucky"
    monkeypatch.setitem(CATALOGUE, "lucky", Entry(lucky))  # as --plugin does
    grid = {"mechanism": [mechanism], "strategy": ["inflate(3)"]}
    sweep({"scenario": side_by_side(), "sessions": 20, "runs": 2, "grid": grid}, out=tmp_path)
    render(tmp_path)
    page = (tmp_path / "report.md").read_text()
    assert "yes, at times" in page and ("may be luck" in page) == (mechanism == "lucky")


def test_search_judges_on_average():
    class Sometimes(Mechanism):
        def award(self, market, reports):
            return as_mechanism(random.choice(["vcg-reserve", "pay-as-bid"])).award(market, reports)

    assert search(Sometimes(), networks=3).witnesses["cost_ic"].replay.command == "run"


def test_a_generator_of_its_own_is_refused_with_the_cure():
    own = random.Random(0)
    with pytest.raises(InputError, match="draw from the global generator"):
        audit(FIXED, Priced(lambda bid, rival: rival + own.random()))

    def cured(bid, rival):
        return rival + np.random.default_rng(random.getrandbits(32)).random() / 1e9

    assert not audit(FIXED, Priced(cured), sessions=2, interim=False).violations


def test_the_report_says_what_each_verdict_is_about(truthpath, tmp_path, figures):
    (tmp_path / "coins.py").write_text(
        "from tests.experiments.audits.test_chance import Priced, sampled, sometimes_the_bid\n"
        "class Lucky(Priced):\n    def __init__(self): self.price = sampled\n"
        "class Flawed(Priced):\n    def __init__(self): self.price = sometimes_the_bid\n"
    )
    chosen = "--plugin", "coins.py", "--mechanism", "lucky", "--mechanism", "flawed"
    assert (
        truthpath("audit", "two-relays", *chosen, "--no-interim", "--sessions", 20, "--out", "out")[
            0
        ]
        == 0
    )
    page = (tmp_path / "out/report.md").read_text()
    for words in ("in expectation only", "for every coin tried", "mean gain", "truthpath run"):
        assert words in page
    assert "Under lucky, some verdicts hold only on average" in page


@pytest.mark.parametrize("always_draws", [False, True])
def test_a_fair_gamble_does_not_hide_a_small_flaw(always_draws):
    def price(bid, rival):
        toss = random.choice([-1, 1]) if always_draws or rival > 5 else 0
        return rival + toss * bid / 2 if rival > 5 else rival + 0.1 * bid * (rival < 3)

    found = audit(side_by_side(), Priced(price), sessions=10, interim=False)["priced"]["cost_ic"]
    assert 0 < found.max_gain <= 0.3


def test_a_flaw_that_starts_later_is_judged_on_its_mean(monkeypatch):
    class Later(Priced):
        def __init__(self):
            self.sessions = 0

        def price(self, bid, rival):
            return sometimes_the_bid(bid, rival) if self.sessions > 5 else rival

        def observe(self, market, reports, outcome):
            self.sessions += 1

    over_time = "truthpath.experiments.audits.over_time.conclusion.judge_over_time"
    monkeypatch.setattr(over_time, lambda *_: (None, None))  # it is slow, and tested by itself
    found = audit(FIXED, Later(), sessions=50, interim=False)["later"]["cost_ic"]
    (liar,) = found.witness.liars
    assert found.max_gain == pytest.approx(liar.gain / 4, rel=0.2) and "the mean is" in found.cause


def test_fail_fast_stops_at_a_lie_that_pays_on_average():
    found = audit(FIXED, Priced(sometimes_the_bid), sessions=20, fail_fast=True)["priced"]
    assert found["joint_ic"].violated and found["joint_ic"].stopped
    assert limits.over_coins(plain(found["ir"])) == "for the first coins"


def test_search_leaves_open_a_mean_gain_that_is_too_small_to_show(truthpath, monkeypatch):
    class Tip(Mechanism):
        def award(self, market, reports):
            exact, rate = as_mechanism("mlpp-exact").award(market, reports), random.random() / 1e5
            paid = {name: x + rate * reports[name].cost for name, x in exact.payments.items()}
            return Award(exact.routes, paid, exact.unbounded)

    monkeypatch.setattr(in_expectation, "MEASURING_COINS", [200])
    monkeypatch.setitem(CATALOGUE, "tip", Entry(Tip()))
    _, said, _ = truthpath("search", "--mechanism", "tip", "--networks", 1)
    assert "cost_ic: inconclusive" in said and "ir: none found" in said


def test_a_fair_gamble_does_not_hide_a_small_flaw_from_search():
    class Gamble(Mechanism):
        """A fair bet on each bid where the first relay's is high, and else a small commission."""

        def award(self, market, reports):
            exact, first = as_mechanism("mlpp-exact").award(market, reports), min(reports)
            is_high = reports[first].cost > market.priors[first].quantile(np.array([0.5]))[0]
            rate = random.choice([-1, 1]) if is_high else 0.01
            paid = {n: x + rate * reports[n].cost * (n != first) for n, x in exact.payments.items()}
            return Award(exact.routes, paid, exact.unbounded)

    found = search(Gamble(), networks=1, seed=4)
    assert found.witnesses["cost_ic"].replay is None and found.max_gains["cost_ic"] < 0.21


@pytest.mark.parametrize("spare", [0, 1])
@pytest.mark.parametrize("draw", [np.random.normal, np.random.random, random.random])
def test_a_rehearsal_sees_and_undoes_any_draw(draw, spare):
    def start():
        seed_globals(1)
        np.random.normal(size=2 + spare)  # they are made in pairs

    start()
    expected = draw()
    start()
    with Rehearsal() as idle:
        pass
    with Rehearsal() as busy:
        draw()
    assert (idle.drew, busy.drew, draw()) == (False, True, expected)


def test_an_owners_lies_are_sorted_by_whether_they_need_luck():
    class Bet(Mechanism):
        """A is paid by B's bid: a fair bet on it where C's is high, and else a sure hundredth."""

        def award(self, market, reports):
            vcg = as_mechanism("vcg-reserve").award(market, reports)
            rate = random.choice([-1, 1]) if reports["C"].cost > 5 else 0.01
            tip = {"A": vcg.payments.get("A", 0) + rate * min(reports["B"].cost, 10)}
            return Award(vcg.routes, vcg.payments | tip) if vcg.routes else vcg

    scenario = load_scenario(side_by_side(), {"relays.A.owner": "x", "relays.B.owner": "x"})
    plan = AuditPlan([scenario], 0, "truthful", None).with_sessions(6)
    options = AuditOptions(plan, Powers(1, 1), 6, False, 50)
    found = search_block(options, (Bet(), SessionBlock(0, 0, 0, 6, "drawn")))
    assert found.evidence.chances.certain["owner_ic"].gain > 0
