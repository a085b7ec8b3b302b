"""Scenarios and sweeps are told from networks in one way."""

import json

import pytest

from truthpath.experiments import load_scenario
from truthpath.experiments.sweeps.standard import sweep_document
from truthpath.scenarios import sniffing


@pytest.fixture(params=[10**6, 0], ids=["small", "large"])
def saved(request, tmp_path, monkeypatch):
    monkeypatch.setattr(sniffing, "LARGE", request.param)

    def save(document):
        (tmp_path / "given.json").write_text(json.dumps(document), encoding="utf-16")
        return tmp_path / "given.json"

    return save


def test_a_network_may_have_keys_of_settings(saved):
    path = saved({"scenario": "winter", "demand": 7, "Edges": [["a", "b"], ["b", "c"]]})
    assert sweep_document(path) is None and load_scenario(path).settings.demand == 1


def test_a_scenario_is_no_sweep(saved):
    path = saved({"Network": {"links": [["a", "b"], ["b", "c"]]}, "demand": 7})
    assert sweep_document(path) is None and load_scenario(path).settings.demand == 7


def test_a_sweep_is_found(saved):
    document = {"Scenario": "two-relays", "sessions": 3}
    assert sweep_document(saved(document)) == document
