import numpy as np
import pytest

from tests.flawed import Adjusted
from truthpath.experiments import audit, load_scenario
from truthpath.mechanism import Award, Mechanism, Route


def found(scenario, mechanism, name="cost_ic", **options):
    result = audit(scenario, mechanism, interim=False, **options)
    (label,) = result
    return result[label][name], result._conclusions[label].causes[name].line


def test_a_share_that_rises():
    finding, line = found("greedy-inflation-pays", "mlpp-greedy")
    assert finding.cause.startswith(
        "The share rises with the report, from 33.3% to 66.7% at a cost of 4."
    )
    np.testing.assert_allclose(line.payment, line.equation_21, atol=1e-6)


def test_a_payment_that_is_not_equation_21s():
    # A costs 2, and would still win at 4.
    finding, line = found("two-relays", "pay-as-bid")
    assert finding.cause.endswith(
        "by 2: the truth is paid 2, and would have to be paid 4 for no lie to win."
    )
    assert line.equation_21[line.report < 4] == pytest.approx(4)
    bonus = Adjusted(lambda paid, report, _: paid + 0.25 * (report.cost < 1))
    assert "by 0.25: the lie is paid 3.25," in found("two-relays", bonus)[0].cause


@pytest.mark.parametrize(
    ("scenario", "mechanism", "words"),
    [
        ("greedy-overstating-pays", "mlpp-greedy", "Claiming more room pays"),
        (
            load_scenario("two-relays", {"relays.A.capacity": 0.5, "settlement": "none"}),
            "lpp",
            "wins 100% of the demand, and only 50% is forwarded",
        ),
    ],
)
def test_a_false_capacity(scenario, mechanism, words):
    finding, line = found(scenario, mechanism, "capacity_ic")
    assert words in finding.cause and line.axis == "capacity"


def test_nothing_found_has_no_cause():
    assert audit("two-relays", "lpp", interim=False).to_dict()["lpp"]["cost_ic"]["cause"] is None


def test_a_share_that_rises_away_from_the_lie_is_still_the_cause():
    class Island(Mechanism):
        """A wins up to 3, and again from 8.01 to 8.03. It is paid a little more for a high bid."""

        def award(self, market, reports):
            cost, capacity = reports["A"]
            wins = capacity >= market.demand and (cost <= 3 or 8.01 < cost < 8.03)
            return Award([Route("sAd")], {"A": 3 + 0.1 * (cost > 2.5)}) if wins else Award()

    finding, _ = found("two-relays", Island())
    assert finding.cause.startswith(
        "The share rises with the report, from 0% to 100% at a cost of 8.01, though not between"
    )
