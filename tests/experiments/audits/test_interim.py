import pytest

from tests.flawed import Adjusted
from tests.parallel import parallel
from truthpath.experiments import audit, load_scenario


@pytest.mark.parametrize(
    ("example", "name", "gain"),
    [("greedy-inflation-pays", "cost_ic", 1 / 3), ("greedy-overstating-pays", "capacity_ic", 1)],
)
def test_with_narrow_priors_the_lies_pay_in_expectation(example, name, gain):
    # The others' virtual costs are now about their costs, not twice that, so J's extra third of
    # the traffic comes between reports of 2 and 5, not 4 and 10.
    world = load_scenario(example).world()
    costs = dict(zip(world.market.network.relays, world.costs, strict=True))
    narrow = {f"relays.{n}.prior": f"uniform({c}, {c + 0.1})" for n, c in costs.items() if n != "J"}
    result = audit(load_scenario(example, narrow), ["mlpp-greedy", "mlpp-exact"])
    found = result["mlpp-greedy"][name].interim
    assert (found.verdict, found.relay) == ("violated", "J")
    assert found.gain == pytest.approx(gain, abs=0.1)
    assert result["mlpp-exact"][name].interim.verdict == "none found"


def test_a_lie_can_pay_ex_post_and_not_in_expectation():
    found = audit("greedy-inflation-pays", "mlpp-greedy")["mlpp-greedy"]["cost_ic"]
    assert (found.verdict, found.interim.verdict) == ("violated", "none found")


def test_the_interval_holds_the_expected_gain_of_the_chosen_bid():
    # Against one truthful rival, a bid b earns (b - c)(1 - b), and the truth earns nothing.
    for seed in range(10):
        scenario = parallel(2, changes={"relays.p1r1.cost": 0.2})
        found = audit(scenario, "pay-as-bid", relays="p1r1", seed=seed)["pay-as-bid"]["cost_ic"]
        bid = found.interim.report.cost
        assert found.interim.gain_low < (bid - 0.2) * (1 - bid) < found.interim.gain_high
        assert found.interim.gain_high - found.interim.gain_low > 0.035  # 0.024 with no allowance


def test_a_lie_that_only_gambles_is_never_called_a_violation():
    # Low reports get a bonus or a fine, by the rival's report: nothing on average.
    class Gamble(Adjusted):
        def award(self, market, reports):
            luck = 1 if int(reports["p2r1"].cost * 1e6) % 2 else -1
            self.adjust = lambda paid, report, _: paid + luck * (report.cost < 0.01)
            return super().award(market, reports)

    scenario = parallel(2, changes={"relays.p1r1.cost": 0.02})
    found = [
        audit(scenario, Gamble(None), relays="p1r1", sessions=1, seed=seed)["gamble"]["cost_ic"]
        for seed in range(6)
    ]
    assert {each.interim.verdict for each in found} == {"inconclusive", "none found"}
