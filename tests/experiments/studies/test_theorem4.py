from dataclasses import replace

import pandas as pd
import pytest

from truthpath.agents.fixed import Overstate
from truthpath.agents.model import RelayModel
from truthpath.experiments.studies.study import scenario_at
from truthpath.experiments.studies.theorem4 import MARKETS, busiest_small_relay, claim_capacities
from truthpath.mechanism.catalogue import as_mechanism

RANDOM, WIDE, FIXED = MARKETS


def claims(market, mechanism, sessions):
    rows = claim_capacities({**market, "mechanism": mechanism}, sessions, 0, 0)
    return pd.DataFrame(rows).set_index(["settlement", "factor"])


def test_the_greedy_pays_for_a_doubled_claim_and_nothing_is_dropped():
    table = claims(FIXED, "mlpp-greedy", 1).loc["paper"]
    assert table.loc[[1, 2], "profit"].tolist() == pytest.approx([14 / 3, 20 / 3])
    assert table.loc[2, ["gain", "dropped"]].tolist() == pytest.approx([2, 0])


def test_the_exact_route_punishes_that_claim_unless_there_is_no_settlement():
    # J is sent two thirds of the demand, forwards one third at a cost of 1, and is paid nothing.
    table = claims(FIXED, "mlpp-exact", 1)
    assert table.loc[("paper", 2), ["profit", "dropped"]].tolist() == pytest.approx([-1 / 3, 1 / 3])
    assert table.loc["paper", "gain"].max() == 0 < table.loc[("none", 2), "gain"]


@pytest.mark.parametrize("settlement", ["paper", "none"])
def test_a_point_is_what_that_agent_earns_in_the_mesa_model(settlement):
    world = replace(scenario_at(RANDOM).world(), settlement=settlement)
    liar = busiest_small_relay(world, 20)
    lying = world.playing({world.market.network.relays[liar]: Overstate(2)})
    played = RelayModel(lying, as_mechanism("mlpp-exact"), collect=False).advance(20)
    row = claims(RANDOM, "mlpp-exact", 20).loc[settlement, 2]
    assert row["profit"] == pytest.approx(played.profit[:, liar].mean())
    assert 0 < row["dropped"] == pytest.approx(1 - played.delivery.delivered.mean())


def test_a_payment_with_no_limit_is_not_judged():
    table = claims(WIDE, "mvcg", 3)
    assert (table["judged"] == 0).all() and table["profit"].isna().all()
