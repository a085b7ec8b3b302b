"""Many pairs of ends, on a ring whose prices are known."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

from truthpath.experiments import load_scenario, run, sweep
from truthpath.reports import render

# From A, vcg pays 5 to B, 6 to C (4 + 2 for A-B and B-C), and without limit to D.
LINKS = [["A", "B", 1], ["B", "C", 1], ["A", "C", 4], ["C", "D", 2]]
OWNED = {"A-B": {"owner": "Ring"}, "B-C": {"owner": "Ring"}}
MARKET = {"agents": "links", "source": "A", "network": {"links": LINKS}, "relays": OWNED}


def test_prices_and_earners_are_those_worked_out():
    pooled = run(MARKET, "vcg", sessions=3, pairs=10)["vcg"]
    pairs = pooled.pairs
    prices = {each.destination: each.price for each in pairs.prices}
    assert prices == approx({"B": 5, "C": 6, "D": math.nan}, nan_ok=True)
    assert (pairs.unpriced, pairs.lowest, pairs.median, pairs.highest) == (1, 5, 5.5, 6)
    assert (pooled.sessions, pooled.unbounded, pooled.cost) == (9, approx(1 / 3), 1.5)
    # Student's t for two pairs, and no price is below 0.
    assert (pooled.price, pooled.price_low, pooled.price_high) == approx(
        (5.5, 0, 5.5 + 12.7062047 / 2)
    )
    assert [(r.name, r.payment, r.profit) for r in pairs.relays] == [("A-B", 4, 3), ("B-C", 1.5, 1)]
    assert [(o.name, o.payment, o.profit) for o in pairs.owners] == [("Ring", 5.5, 4)]


@pytest.mark.parametrize("scenario", ["germany50", "hot-zone"])
def test_each_pair_is_its_own_run(scenario):
    pooled = run(scenario, "lpp", sessions=20, seed=3, pairs=4)
    alone = [
        run(each, "lpp", sessions=20, seed=3)["lpp"] for each in load_scenario(scenario).pairs(4, 3)
    ]
    prices = [each.price for each in pooled["lpp"].pairs.prices]
    assert prices == approx([each.price for each in alone], nan_ok=True)
    paid = sum(each.price * each.routed for each in alone if each.routed)
    assert pooled["lpp"].price == approx(paid / sum(each.routed for each in alone))
    assert pooled["lpp"].pairs.owners == [] and "pairs" not in pooled.to_frame()


def test_the_command_shows_the_spread(truthpath):
    Path("x.json").write_text(json.dumps(MARKET | {"agents": "nodes", "relays": {}}))
    arguments = "run", "x.json", "--agents", "links", "--pairs", 9, "--mechanism", "vcg"
    _, out, err = truthpath(*arguments)
    rows = [line.split() for line in out.splitlines()]
    assert ["vcg", "5", "5.5", "6", "1", "of", "3"] in rows
    assert ["vcg", "relay", "A-B", "4", "3"] in rows
    assert out.startswith("The median pair's price is 5.5 under vcg. Up to 1 of the 3 pairs had no")
    assert "3 pairs" in out and "Routing from" not in err
    found = json.loads(truthpath(*arguments, "--json")[1])["vcg"]
    assert {"source": "A", "destination": "D", "price": None} in found["pairs"]["prices"]


def test_a_sweep_pools_its_pairs(tmp_path):
    grid = {"mechanism": ["vcg", "pay-as-bid"], "strategy": ["inflate(1.5)"]}
    config = {"scenario": MARKET, "pairs": 3, "sessions": 2, "runs": 2, "grid": grid}
    summary = sweep(config, tmp_path, workers=1).set_index("mechanism")
    assert list(summary["unpriced_pairs"]) == [1, 0]
    # Each of 4 links lies in turn for 3 pairs, and gains half its cost on routes costing 1, 2, 4.
    assert summary.loc["pay-as-bid", "gain"] == approx(0.5 * (1 + 2 + 4) / 12)
    assert summary.loc["vcg", "max_gain"] == 0
    assert "Over pairs" in render(tmp_path).read_text(encoding="utf-8")
