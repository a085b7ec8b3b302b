import math

import numpy as np

from truthpath.deviations.properties import PROPERTIES
from truthpath.experiments import auction, audit, search
from truthpath.experiments.audits.falsify import _Falsifier
from truthpath.experiments.audits.random_auctions import RandomAuction, mesh, random_auction
from truthpath.mechanism import Award, Mechanism, Report, Route
from truthpath.mechanism.priors import as_prior


def test_the_greedy_is_broken_from_nothing(tmp_path):
    found = search("mlpp-greedy", networks=150)
    paths = found.save(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "capacity_ic.toml",
        "cost_ic.toml",
        "joint_ic.toml",
    ]
    for name, witness in found.witnesses.items():
        (liar,), relays = witness.liars, witness.scenario["relays"]
        assert len(relays) <= 8
        assert all(each["cost"] == round(each["cost"], 2) for each in relays.values())
        assert auction(paths[name])["mlpp-greedy"].relays[liar.relay].profit == liar.profit
        assert audit(paths[name], "mlpp-greedy", interim=False)["mlpp-greedy"][name].violated


def test_the_repair_stands_and_the_effort_is_stated():
    found = search("mlpp-exact", networks=30)
    assert (found.witnesses, found.networks, found.sessions) == ({}, 30, 120)
    assert found.lies > 100 * found.sessions


def test_a_witness_shrinks_to_one_relay_when_one_is_enough():
    found = search("lpp", networks=20, settlement="none")
    assert len(found.witnesses["capacity_ic"].scenario["relays"]) == 1


def test_every_simpler_case_is_a_market():
    """Two-way links are the hard part: a bypass could join a relay to itself."""
    for seed in range(5):
        rng = np.random.default_rng(seed)
        case = random_auction(rng, mesh)
        while len(case.truth) > 1:
            smaller = [each for each in case.simpler() if len(each.truth) < len(case.truth)]
            assert all(set(each.market.network.relays) == set(each.truth) for each in smaller)
            case = smaller[rng.integers(len(smaller))]


def test_shrinking_passes_over_a_network_on_which_the_mechanism_fails():
    class NeedsTwo(Mechanism):
        """Pays the second relay its bid, and fails if there is none."""

        def award(self, market, reports):
            second = sorted(reports)[1]
            path = market.network.cheapest_path(dict.fromkeys(reports, 1))
            return Award([Route(path)], {second: reports[second].cost})

    links = (("s", "A"), ("A", "B"), ("B", "C"), ("C", "d"))
    priors = dict.fromkeys("ABC", as_prior("uniform(0, 2)"))
    case = RandomAuction(links, dict.fromkeys("ABC", Report(1.0, 1.0)), priors, 1.0)
    hunt, cost_ic = _Falsifier(NeedsTwo(), "paper"), PROPERTIES["cost_ic"]
    smallest = hunt.shrink(case, cost_ic, hunt._violation(case, cost_ic))
    assert (len(smallest.sample.relays), smallest.gain) == (2, math.inf)
