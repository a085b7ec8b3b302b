import json
import re
import shlex
from pathlib import Path

import pytest


def test_json_has_the_promised_shape(truthpath):
    status, out, _ = truthpath("audit", "two-relays", "--coalitions", 2, "--json")
    result = json.loads(out, parse_constant=pytest.fail)
    assert status == 0
    assert list(result["lpp"]) == ["cost_ic", "capacity_ic", "joint_ic", "ir", "pair_ic"]
    clean = result["lpp"]["cost_ic"]
    assert (clean["violated"], clean["max_gain"], clean["witness"]) == (False, 0, None)
    witness = result["pay-as-bid"]["cost_ic"]["witness"]
    assert (witness["relay"], witness["report"]) == ("A", {"cost": 4, "capacity": None})
    assert (witness["truthful_profit"], witness["profit"]) == (0, 2)
    assert result["lpp"]["pair_ic"]["witness"]["relay"] == ["A", "B"]
    assert result["vcg"]["pair_ic"]["max_gain"] is None


@pytest.mark.parametrize(("mechanism", "status"), [("pay-as-bid", 1), ("lpp", 0)])
def test_strict_fails_on_a_violation(truthpath, mechanism, status):
    found = truthpath("audit", "two-relays", "--mechanism", mechanism, "--strict")
    assert found[0] == status
    assert ("violated" in found[1]) == bool(status)


def test_the_report_renders_again_and_its_commands_replay(truthpath, monkeypatch):
    flags = "--mechanism", "mlpp-greedy", "--mechanism", "mlpp-exact", "--out", "out"
    assert truthpath("audit", "greedy-overstating-pays", *flags)[0] == 0
    text, page = Path("out/report.md").read_text(), Path("out/report.html").read_text()
    assert "| mlpp-greedy | none found | **violated** (gain 2) |" in text
    assert "J reports a capacity of 2 for its true 1, and earns 6.667 instead of 4.667" in text
    assert all(Path("out", name).exists() for name in re.findall(r"\]\((.*?)\)", text))
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}
    Path("out/report.html").unlink()
    assert truthpath("report", "out")[0] == 0
    assert Path("out/report.html").read_text() == page

    monkeypatch.chdir("out")
    replay = shlex.split(re.search(r"truthpath auction .*", text)[0])
    relays = json.loads(truthpath(*replay[1:], "--json")[1])["mlpp-greedy"]["relays"]
    assert relays["J"]["profit"] == pytest.approx(20 / 3)


def test_a_second_audit_leaves_no_witness_of_the_first(truthpath, figures):
    truthpath("audit", "two-relays", "--mechanism", "pay-as-bid", "--out", "out")
    Path("out/witnesses/mine.toml").touch()
    truthpath("audit", "two-relays", "--mechanism", "lpp", "--out", "out")
    assert [path.name for path in Path("out/witnesses").iterdir()] == ["mine.toml"]


def test_names_stay_text(truthpath):
    names = ["<b>x</b>", "a|b", "$x_{$", "[red]y"]
    links = [["s", name] for name in names] + [[name, "d"] for name in names]
    scenario = {"network": {"links": links}, "source": "s", "destination": "d"}
    scenario["relays"] = {
        name: {"cost": 1 + k, "capacity": 0.5 + k} for k, name in enumerate(names)
    }
    scenario["relays"][names[0]]["capacity"] = 1
    Path("odd.json").write_text(json.dumps(scenario))
    status, out, _ = truthpath("audit", "odd.json", "--out", "out", "--coalitions", 2)
    assert status == 0
    assert "<b>x</b> reports" in out
    assert "<b>x" not in Path("out/report.html").read_text()
    assert r"\<b\>x\</b\> reports" in Path("out/report.md").read_text()


@pytest.mark.parametrize(
    "links", [[["s", "d"]], [["s", "A"], ["B", "d"]], [["s", "A"], ["A", "d"]]]
)
def test_degenerate_networks_get_a_report(truthpath, links):
    scenario = {"network": {"links": links}, "source": "s", "destination": "d"}
    Path("bare.json").write_text(json.dumps(scenario))
    assert truthpath("audit", "bare.json", "--sessions", 2, "--out", "out")[0] == 0
    assert "What was searched" in Path("out/report.md").read_text()


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        ('{"kind": "sweep", "format": 1}', "holds sweep results"),
        ('{"kind": "audit", "format": 99}', "upgrade truthpath"),
        ("[]", "not truthpath's"),
    ],
)
def test_other_results_are_refused_untouched(truthpath, manifest, message):
    Path("manifest.json").write_text(manifest)
    status, _, error = truthpath("audit", "two-relays", "--out", ".")
    assert (status, message in error) == (2, True)
    assert [path.read_text() for path in Path().iterdir()] == [manifest]


def test_search_writes_scenarios_and_says_how_much_it_tried(truthpath):
    status, out, _ = truthpath(
        "search", "--mechanism", "pay-as-bid", "--networks", 20, "--out", "out"
    )
    assert status == 0
    assert "tried 20 networks, 80 sessions" in out
    assert "capacity_ic: none found" in out and "without limit" in " ".join(out.split())
    assert sorted(path.name for path in Path("out").iterdir()) == ["cost_ic.toml", "joint_ic.toml"]
