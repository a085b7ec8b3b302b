import json
import shutil
from pathlib import Path

from pytest import approx

from truthpath.agents import RelayModel
from truthpath.experiments import load_scenario, run
from truthpath.reports import render

QUICK = ("--effort", 0.02)
BOTH = ("--mechanism", "pay-as-bid", "--mechanism", "lpp")
DRAWN = """
demand = 2
[network]
generator = "disjoint"
paths = 4
relays_per_path = 1
[defaults]
prior = "uniform(0, 2)"
cost = "uniform(0, 1)"
capacity = "uniform(1.9, 3)"
strategy = "inflate(3)"
"""


def test_the_written_scenario_plays_the_equilibrium(truthpath):
    Path("mine.toml").write_text(DRAWN)
    Path("out").mkdir()
    Path("out/lpp.toml").write_text("my own")
    flags = ("--json", "--sessions", 300, "--seed", 5)
    status, out, notes = truthpath(
        "equilibrium", "mine.toml", *BOTH, *QUICK, *flags, "--out", "out"
    )
    found = json.loads(out)
    assert status == 0 and {"price", "price_low", "price_high", "regret"} <= found["lpp"].keys()
    assert all(each in notes for each in ("seed 5", "set aside", "not drawn from those priors"))
    for name, file in (("pay-as-bid", "out/pay-as-bid.toml"), ("lpp", "out/lpp-2.toml")):
        replayed = run(file, name, sessions=300, seed=5)[name]
        assert (replayed.price, replayed.price_low) == approx(
            (found[name]["price"], found[name]["price_low"])
        )
    drawn = load_scenario("mine.toml").world(5).capacities.tolist()
    assert load_scenario("out/pay-as-bid.toml").world(9).capacities.tolist() == drawn
    stepped = RelayModel(load_scenario("out/pay-as-bid.toml"), "pay-as-bid", seed=5).advance(300)
    assert stepped.price.mean() == approx(found["pay-as-bid"]["price"])
    assert (
        "![" in Path("out/report.md").read_text("utf-8")
        and Path("out/bids-pay-as-bid.png").exists()
    )

    truthpath("equilibrium", "monopoly", "--mechanism", "pay-as-bid", *QUICK, "--out", "out")
    assert [path.name for path in Path("out").glob("*.toml")] == ["lpp.toml"]
    assert Path("out/lpp.toml").read_text() == "my own"


def test_the_verdict_comes_first_and_says_where_the_search_began(truthpath):
    status, out, _ = truthpath("equilibrium", "monopoly", *BOTH, "--mechanism", "vcg", *QUICK)
    text = " ".join(out.split())
    assert status == 0 and text.startswith("Under pay-as-bid, bids grow without limit")
    assert "cannot always avoid A" in text and "began at the truth" in text
    assert "Under vcg, there is no price, as a payment is unbounded." in text
    assert "Under lpp, relays stay at the truth." in text and "part of what relays earn" in text


def test_a_search_that_failed_is_not_called_an_equilibrium(truthpath):
    flags = ("--mechanism", "pay-as-bid", "--effort", 0.001)
    text = " ".join(truthpath("equilibrium", "disjoint", *flags)[1].split())
    assert text.startswith("Under pay-as-bid, the search did not converge")
    assert "price at equilibrium" not in text


def test_a_folder_of_other_results_is_refused_before_any_work(truthpath):
    shutil.copytree(Path(__file__).parents[1] / "reports" / "sweep-format-1", "out")
    status, _, error = truthpath("equilibrium", "germany50", "--effort", 1000, "--out", "out")
    assert status == 2 and "holds sweep results" in error


def test_format_1_opens(tmp_path):
    """The folder was written by the first release to have this format. Never remake it."""
    stored = Path(__file__).parents[1] / "reports" / "equilibrium-format-1"
    folder = shutil.copytree(stored, tmp_path / "old")
    text = render(folder).with_suffix(".md").read_text("utf-8")
    price = json.loads((folder / "manifest.json").read_text())["mechanisms"]["pay-as-bid"]["price"]
    assert f"the price at equilibrium is {price:.4g}, against 2" in text
    assert "truthpath run pay-as-bid.toml --mechanism pay-as-bid" in text
    assert "part of the price" in text and "what relays earn" not in text
    assert run(folder / "pay-as-bid.toml", "pay-as-bid")["pay-as-bid"].price == approx(price)


def test_links_bid_as_firms_of_their_own(truthpath):
    flags = ("--mechanism", "pay-as-bid", "--effort", 0.005, "--json", "--out", "out")
    _, out, notes = truthpath("equilibrium", "carriers", *flags)
    found, written = json.loads(out)["pay-as-bid"], load_scenario("out/pay-as-bid.toml")
    assert "Owners are set aside" in notes and not written.world().market.owners
    assert found["moved"] and "Port-City" in found["strategies"]
    assert run(written, "pay-as-bid", sessions=2)["pay-as-bid"].price == approx(found["price"])
