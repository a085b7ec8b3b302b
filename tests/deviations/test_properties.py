import json
from pathlib import Path

import numpy as np
import pytest

from truthpath.deviations.properties import PROPERTIES, RelayProperty, false_cost
from truthpath.experiments import audit, search


@pytest.fixture(autouse=True)
def with_a_new_property(monkeypatch):
    def modest(truth, told):
        return false_cost(truth, told) & np.less_equal(told.cost, 1.5 * truth.cost)

    new = RelayProperty("modest_ic", "Modest lie", "a markup of up to half pays", modest)
    monkeypatch.setitem(PROPERTIES, new.name, new)


def test_a_new_property_reaches_the_table_the_json_and_the_report(truthpath, figures):
    command = "audit", "two-relays", "--mechanism", "pay-as-bid", "--mechanism", "lpp"
    assert "(modest_ic)" in truthpath(*command)[1]
    found = json.loads(truthpath(*command, "--json", "--out", "out")[1])
    # A's cost is 2, and its rival's 4.
    assert found["pay-as-bid"]["modest_ic"]["max_gain"] == pytest.approx(1, abs=0.1)
    assert found["pay-as-bid"]["modest_ic"]["interim"]["verdict"] == "violated"
    assert found["lpp"]["modest_ic"]["verdict"] == "none found"
    assert "### pay-as-bid: modest lie" in Path("out/report.md").read_text(encoding="utf-8")


def test_a_witness_is_a_lie_that_its_property_allows():
    (liar,) = search("pay-as-bid", networks=2).witnesses["modest_ic"].liars
    assert liar.truth.cost < liar.report.cost <= 1.5 * liar.truth.cost
    found = audit("monopoly", "pay-as-bid", interim=False)["pay-as-bid"]
    assert found["modest_ic"].max_gain <= 0.5 < found["cost_ic"].max_gain
