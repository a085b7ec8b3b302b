import pytest

from tests.flawed import Adjusted
from truthpath.experiments import auction, audit, load_scenario
from truthpath.reports.audits.findings import headline

# One firm has both relays of the cheap path, and the other path costs 10.
IN_SERIES = {
    "source": "s",
    "destination": "d",
    "network": {"links": [["s", "A"], ["A", "B"], ["B", "d"], ["s", "C"], ["C", "d"]]},
    "defaults": {"prior": "uniform(0, 20)"},
    "relays": {
        "A": {"cost": 1, "owner": "Firm"},
        "B": {"cost": 1, "owner": "Firm"},
        "C": {"cost": 10},
    },
}


def test_an_owner_of_two_relays_in_series_gains_their_costs():
    result = audit(IN_SERIES, "vcg")
    found = result["vcg"]["owner_ic"]
    assert (found.max_gain, found.frequency) == (pytest.approx(2), 1)
    assert found.witness.actor == "Firm"
    assert [(each.relay, each.report.cost) for each in found.witness.liars] == [("A", 0), ("B", 0)]
    replayed = auction(found.witness.scenario, "vcg")["vcg"].relays
    assert replayed["A"].profit + replayed["B"].profit == pytest.approx(18)
    assert headline(result.to_dict()) == (
        "An owner of several relays gains by lying under vcg. "
        "There, no single relay was found to gain under its own name."
    )


def test_an_owner_withdraws_the_rival_that_it_owns_and_lies_no_more_than_it_needs():
    links = [[end, relay] for relay in "ABCD" for end in "sd"]
    relays = {n: {"cost": cost, "owner": "Firm"} for n, cost in zip("ABD", (1, 2, 9), strict=True)}
    scenario = IN_SERIES | {"network": {"links": links}, "relays": relays | {"C": {"cost": 7}}}
    found = audit(scenario, "vcg", interim=False)["vcg"]["owner_ic"]
    assert found.max_gain == pytest.approx(7 - 2)
    lying = [each.relay for each in found.witness.liars if each.report != each.truth]
    assert lying == ["B"]


def test_owners_are_judged_only_where_one_has_several_relays():
    apart = load_scenario(IN_SERIES, {"relays.B.owner": "Other"})
    assert "owner_ic" not in audit(apart, "vcg", interim=False)["vcg"]


def test_paying_owners_is_truthful_for_them_and_for_single_relays():
    assert audit("carriers", "vcg-owners", sessions=5).violations == []
    assert audit("carriers", "vcg", interim=False)["vcg"]["owner_ic"].violated


@pytest.mark.parametrize("owner", ["Firm", "Other"])
def test_a_lone_relay_is_judged_with_the_owners_that_there_are(owner):
    class Tipping(Adjusted):
        def award(self, market, reports):
            tip = market.owners["A"] == "Firm"
            self.adjust = lambda paid, report, _: paid + tip * (report.cost < 0.5)
            return super().award(market, reports)

    scenario = load_scenario(IN_SERIES, {"relays.C.cost": 1, "relays.B.owner": owner})
    found = audit(scenario, Tipping(None), relays="C", interim=False)["tipping"]["cost_ic"]
    assert found.max_gain == pytest.approx(1)


def test_an_owner_that_cannot_be_judged_is_not_called_clean():
    result = audit(load_scenario(IN_SERIES, {"relays.C.owner": "Firm"}), "vcg-owners")
    assert headline(result.to_dict()) == "“Lie by an owner” could not be judged under vcg-owners."


def test_an_owner_overrides_its_idle_relays_strategies():
    links = [*IN_SERIES["network"]["links"], ["s", "D"], ["D", "d"]]
    idle = {"cost": 15, "owner": "Firm", "strategy": "fixed(cost=3)"}
    scenario = IN_SERIES | {
        "network": {"links": links},
        "relays": IN_SERIES["relays"] | {"D": idle},
    }
    found = audit(scenario, "vcg", others="strategies", interim=False)["vcg"]["owner_ic"]
    assert found.max_gain == pytest.approx(2)
