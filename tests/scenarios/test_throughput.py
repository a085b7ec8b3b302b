"""What the capacities let through, and what an audit says when the demand does not fit."""

import pytest

from truthpath.experiments import audit, load_scenario
from truthpath.reports.audits.findings import overview
from truthpath.scenarios.throughput import Throughput


def two_routes(**changes):
    """Routes that hold 2 and 3, so 5 between them."""
    capacities = {"sa": 2, "ad": 9, "sb": 9, "bd": 3}
    links = [{"from": a, "to": b, "cost": 1, "capacity": n} for (a, b), n in capacities.items()]
    document = {"agents": "links", "source": "s", "destination": "d", "network": {"links": links}}
    return load_scenario(document, changes)


def test_the_widest_route_and_the_greatest_flow():
    assert Throughput(two_routes()).widest() == 3
    assert [Throughput(two_routes(demand=n)).may_split() for n in (5, 5.01)] == [True, False]
    changes = {"relays.A.capacity": "uniform(0, 4)", "relays.B.capacity": 1}
    assert Throughput(load_scenario("two-relays", changes)).widest() == 4


def test_an_audit_does_not_search_where_nothing_fits(caplog):
    result = audit(two_routes(demand=6), "vcg", workers=1)
    assert "No route can carry the demand of 6, so no lie is tried" in caplog.text
    assert "--demand 3" in caplog.text
    assert result._conclusions["vcg"].tried == 0
    assert result["vcg"]["cost_ic"].verdict == "inconclusive"


def test_it_searches_where_a_false_capacity_may_pay(caplog):
    result = audit(two_routes(demand=6, settlement="none"), "lpp", interim=False, workers=1)
    assert "No route can carry the demand of 6. " in caplog.text
    assert result["lpp"]["capacity_ic"].violated


@pytest.mark.parametrize(("demand", "warned"), [(3, False), (4, True)])
def test_a_demand_that_must_be_split_gets_a_warning(caplog, demand, warned):
    result = audit(two_routes(demand=demand), "mlpp-exact", interim=False, workers=1)
    assert ("No single route" in caplog.text) == warned
    assert result["mlpp-exact"]["ir"].in_use


def test_both_causes_of_an_idle_audit_are_named():
    result = audit(two_routes(demand=4), "vcg", pairs=12, interim=False, workers=1)
    (line,) = overview(result.to_dict(), sessions=12)
    assert "In 4 of 12 sessions, a relay that no route can avoid" in line
    assert "In the other 8, no relay carried traffic" in line
