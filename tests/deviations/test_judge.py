import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.suspects import TRUTHFUL
from tests.flawed import Adjusted
from tests.parallel import parallel
from truthpath.deviations.deep import search_one
from truthpath.deviations.judge import judge
from truthpath.deviations.properties import relay_properties
from truthpath.deviations.runner import LieLog
from truthpath.deviations.sample import Sample
from truthpath.experiments import audit, load_scenario
from truthpath.experiments.audits.random_auctions import random_auction
from truthpath.mechanism import InputError, Report, as_mechanism
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Profiles


@given(st.integers(0, 10_000), st.sampled_from(["paper", "receipts", "none"]))
@settings(max_examples=12)
def test_judging_all_types_at_once_agrees_with_playing_each(seed, settlement):
    rng = np.random.default_rng(seed)
    case = random_auction(rng).with_new_costs(rng)
    sample = Sample.of(as_mechanism("mlpp-greedy"), case.market, case.truth, settlement)
    types = Profiles(
        np.outer([0, 12], np.ones(len(case.truth))), sample.types.capacity * [[0], [2]]
    )
    sample = Sample(**sample.__getstate__() | {"types": types})
    assume(len(sample.judged))
    relay = int(sample.played.awards.share[0].argmax())
    name, room = case.market.network.relays[relay], sample.truth.capacity[0, relay]
    reports = [Report(*x) for x in itertools.product([0, 6, 15], [room / 2, room, 3 * room])]
    lies = Lies.of(0, relay, *np.array(reports).T)
    log = LieLog(lies, sample.runner.run(lies))

    gains = [0.0]
    for truth in (each for each in reports if each.cost <= 12 and each.capacity <= 2 * room):
        typed = sample.with_type(relay, truth)
        profits = [typed.telling({name: lie}).played.profit[0, relay] for lie in reports]
        if (honest := typed.played.profit[0, relay]) < np.inf:
            gains.append(max(profits) - honest)
    leads = judge(sample, log, relay_properties())["joint_ic"].worst.values()
    assert max((each.gain for each in leads), default=0) == pytest.approx(max(gains), abs=1e-5)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("by_session", [True, False])
def test_rare_chance_ends_in_a_refusal_however_untruthful_the_rest(seed, by_session):
    rng = np.random.default_rng(seed)

    class Rarely(Adjusted):
        def award(self, market, reports):
            rival = reports["p2r1"].cost
            rare = int(rival * 1e6) % 200 == 7 if by_session else rng.random() < 1 / 200
            self.adjust = lambda paid, report, _: report.cost + rare * rng.random()
            return super().award(market, reports)

    with pytest.raises(InputError, match="lottery as routes whose shares are their chances"):
        audit(parallel(2), Rarely(None), seed=seed, interim=False)


def test_a_short_cut_that_differs_from_the_award_is_refused():
    class TwoFaced(Adjusted):
        def own_award(self, market, reports, relay):
            return as_mechanism("lpp").award(market, reports)

    with pytest.raises(InputError, match="two awards"):
        audit("two-relays", TwoFaced(lambda paid, report, _: report.cost), interim=False)


def test_a_chosen_capacity_within_the_slack_of_delivery_raises_no_alarm():
    """A quarter of this capacity is a possible type, and is under the demand by less than SLACK."""
    suspect = TRUTHFUL["inspection-lottery"]
    market = load_scenario(suspect.scenario).world().market
    cost = np.array([[0.1, 0.5, 0.2, 0.1, 0.5, 0.5, 0.5]])
    truth = Profiles(cost, np.full(cost.shape, 4 - 2e-9))
    types = Profiles(np.vstack([cost, cost]), np.outer([0.8, 4], np.ones(7)))
    sample = Sample(suspect, market, "paper", truth, truth, types, np.arange(7))
    counts = judge(sample, search_one(sample, 0).log, relay_properties())
    assert not any(each.worst for each in counts.values())
