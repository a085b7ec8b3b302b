"""The two levels at which a gain counts: a search's, and a measurement's."""

import pytest

from tests.flawed import Adjusted
from truthpath.agents import as_strategy
from truthpath.experiments import audit, load_scenario
from truthpath.experiments.sweeps.trial import StrategyTrial


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("bonus", "found", "measured"), [(1e-5, 1, 1), (3e-8, 0, 1), (1e-11, 0, 0)]
)
def test_each_level_holds_in_any_unit(unit, bonus, found, measured):
    def with_bonus(paid, report, market):
        return paid * (1 + bonus * (report.cost > 2.1 * unit))

    prior = f"uniform(0, {10 * unit})"
    changes = {f"relays.{name}.prior": prior for name in "AB"}
    changes |= {"relays.A.cost": 2 * unit, "relays.B.cost": 4 * unit}
    scenario, mechanism = load_scenario("two-relays", changes), Adjusted(with_bonus)
    audited = audit(scenario, mechanism, interim=False)["adjusted"]["cost_ic"].max_gain
    (swept,) = StrategyTrial(scenario, mechanism, as_strategy("inflate(1.2)"), "each", 1, 0)(0)
    # LPP pays A its rival's cost.
    expected = [bonus * 4 * unit * counts for counts in (found, measured)]
    assert [audited, swept["max_gain"]] == pytest.approx(expected, rel=1e-6, abs=0)
