"""The short cuts for large markets, taken on a small one, where they must change nothing."""

import tomllib

import numpy as np
import pytest

from truthpath.agents import model
from truthpath.experiments import audit, load_scenario
from truthpath.experiments.results.output import plain
from truthpath.experiments.witnesses import witness
from truthpath.mechanism import submarket
from truthpath.scenarios import export


def owned_links():
    rng = np.random.default_rng(3)
    links, relays = [], {}
    for number in range(60):
        tail, head = rng.choice(list("sdabcefgh"), 2, replace=False).tolist()
        links.append({"name": f"link {number}", "from": tail, "to": head})
        cost, capacity = float(rng.integers(8)), float(rng.choice([0.5, 1, 1, 2]))
        owner = head if head == "d" or number % 4 else f"firm {number}"
        relays[f"link {number}"] = {"cost": cost, "capacity": capacity, "owner": owner}
    network = {"directed": True, "links": links}
    given = {"source": "s", "destination": "d", "defaults": {"prior": "uniform(0, 40)"}}
    return load_scenario({"agents": "links", **given, "network": network, "relays": relays})


def flat(value, key=()):
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for name, each in items for k, v in flat(each, (*key, name)).items()}
    return {key: value}


@pytest.mark.parametrize("mechanism", ["pay-as-bid", "lpp", "mlpp-greedy", "mlpp-exact"])
def test_an_audit_finds_the_same(mechanism, monkeypatch):
    whole = audit(owned_links(), mechanism)
    assert whole.violations

    sizes, cut = [], submarket.Submarkets.cut

    def counted(*arguments):
        part = cut(*arguments)
        sizes.append(len(part.relays))
        return part

    monkeypatch.setattr(submarket.Submarkets, "cut", counted)
    monkeypatch.setattr(submarket, "LARGE", 0)
    monkeypatch.setattr(witness, "MOST_AGENTS", 0)
    monkeypatch.delattr(model, "RelayModel")
    on_parts = audit(owned_links(), mechanism)
    assert min(sizes) < 20
    assert flat(plain(on_parts)) == pytest.approx(flat(plain(whole)), nan_ok=True)


def test_a_long_witness_reads_back_as_it_was(monkeypatch):
    odd = 'a "b" \\ \t\n\x00\x7f é 😀'
    document = {
        "format": 2,
        "description": odd,
        "agents": "links",
        "network": {
            "directed": True,
            "links": [{"name": odd, "from": "s", "to": "d"}, {"name": "x", "from": odd, "to": "d"}],
            "free_links": [["s", odd]],
            "positions": {odd: [1e-7, -2.0]},
        },
        "relays": {odd: {"cost": 1e22, "owner": odd}, "x": {"cost": 0.1, "capacity": float("inf")}},
    }
    usual = export.to_toml(document)
    monkeypatch.setattr(export, "MANY_RELAYS", 1)
    assert export.to_toml(document) != usual
    assert tomllib.loads(export.to_toml(document)) == document
