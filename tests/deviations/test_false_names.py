from dataclasses import replace

import pytest

from tests.flawed import Adjusted
from truthpath.experiments import auction, audit, load_scenario
from truthpath.mechanism import InputError
from truthpath.scenarios.export import to_toml

ON_NODES = load_scenario("two-relays", {"relays.B.cost": 10})
ON_LINKS = {
    "source": "s",
    "destination": "d",
    "agents": "links",
    "network": {"links": [["s", "d", 2], ["s", "d", 10]]},
    "defaults": {"prior": "uniform(0, 20)"},
}


def posing(scenario, mechanism, names=2):
    result = audit(scenario, mechanism, false_names=names, interim=False)
    return next(iter(result.values()))["false_name_ic"]


@pytest.mark.parametrize("scenario", [ON_NODES, ON_LINKS])
@pytest.mark.parametrize("names", [2, 3])
def test_each_name_in_series_is_paid_the_rivals_cost(scenario, names, tmp_path):
    found = posing(scenario, "vcg", names)
    assert found.max_gain == pytest.approx(10 * (names - 1))
    witness = found.witness
    assert (witness.arrangement, witness.truthful_profit) == ("in series", pytest.approx(8))
    assert sum(each.truth.cost for each in witness.liars) == pytest.approx(2)
    (path := tmp_path / "witness.toml").write_text(to_toml(witness.scenario))
    replayed = auction(path, "vcg")["vcg"].relays
    assert sum(replayed[each.relay].profit for each in witness.liars) == witness.profit


@pytest.mark.parametrize("scenario", [ON_NODES, ON_LINKS])
def test_a_penalty_for_hops_stops_them(scenario):
    assert posing(scenario, "hop-penalty", 3).verdict == "none found"


def test_names_side_by_side_share_one_capacity():
    class PaysRunnersUp(Adjusted):
        """A fee for each relay beside the source, whatever it reports."""

        def award(self, market, reports):
            award, graph = super().award(market, reports), market.network.graph
            fees = {n: 100 * graph.has_edge("s", n) * bool(award.routes) for n in reports}
            return replace(award, payments={n: award.payments.get(n, 0) + fees[n] for n in fees})

    scenario = load_scenario(ON_NODES, {"defaults.capacity": 4})
    witness = posing(scenario, PaysRunnersUp(lambda paid, *_: paid)).witness
    assert witness.arrangement == "side by side"
    assert sum(each.truth.capacity for each in witness.liars) == 4


def test_false_names_are_judged_only_on_request():
    assert "false_name_ic" not in audit(ON_NODES, "vcg", interim=False)["vcg"]
    with pytest.raises(InputError, match="false_names"):
        audit(ON_NODES, false_names=0)
