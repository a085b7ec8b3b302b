import pytest

from tests.parallel import parallel
from truthpath.agents import RelayModel
from truthpath.experiments import load_scenario


def bids(strategy, cost, directed=False):
    """M's first two reports. A and B come before it, C after it, and Z is on another path."""
    links = ["sA", "sB", "AM", "BM", "MC", "Cd", "Md", "sZ", "Zd"]
    costs = {"A": 1, "B": 3, "C": 8, "Z": 9, "M": cost}
    scenario = {
        "source": "s",
        "destination": "d",
        "network": {"links": [list(link) for link in links], "directed": directed},
        "relays": {name: {"cost": cost} for name, cost in costs.items()},
    }
    model = RelayModel(load_scenario(scenario, {"relays.M.strategy": strategy}), seed=0)
    return model.advance(2).reports.cost[:, model.market.network.index["M"]].tolist()


@pytest.mark.parametrize("directed", [False, True])
def test_it_follows_the_relays_before_and_after_it(directed):
    assert bids("follow-median", 2, directed) == [2, 3]


def test_it_takes_a_factor_and_never_asks_less_than_its_cost():
    assert bids("follow-median(1.5)", 2) == [2, 4.5]
    assert bids("follow-median(0.5)", 2) == [2, 2]


def test_with_no_neighbour_it_tells_the_truth():
    played = RelayModel(parallel(2, "follow-median(2)"), seed=0).advance(3)
    assert (played.reports.cost == played.truth.cost).all()


def test_followers_of_each_other_ratchet_up_to_the_highest_cost_so_far():
    played = RelayModel(parallel(1, "follow-median", {"network.relays_per_path": 2}), seed=0)
    played = played.advance(30)
    assert played.reports.cost[-1].max() == played.truth.cost.max()


def test_a_runaway_stops_at_the_ceiling():
    scenario = parallel(2, "follow-median(1e100)", {"network.relays_per_path": 2})
    assert (RelayModel(scenario, "vcg", seed=0).advance(6).reports.cost[-1] == 1e6).all()
