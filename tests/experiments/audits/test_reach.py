"""Flaws that need a remote relay, a huge claim of capacity or a cost far in a tail."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.flawed import Adjusted
from tests.parallel import parallel
from truthpath.experiments import auction, audit, load_scenario, search
from truthpath.experiments.audits.plan import AuditPlan
from truthpath.mechanism import as_mechanism
from truthpath.reports import report_audit

# Each relay of the long way round wins only if nearly all of that way is cheap.
DETOUR = {
    "source": "s",
    "destination": "d",
    "network": {
        "links": [list(x) for path in ("sAd", "sBd", "sKLMNOPQRd") for x in pairwise(path)]
    },
    "defaults": {"prior": "uniform(0.1, 2)"},
}


def planted(scenario, sessions):
    plan = AuditPlan([scenario], 0, "truthful", None).with_sessions(sessions)
    blocks = (block for block in plan.blocks() if block.kind == "planted")
    return [each for block in blocks for each in plan.samples(block, as_mechanism("vcg"))]


@pytest.mark.parametrize("seed", range(2))
def test_a_flaw_in_one_remote_relay_is_found(seed):
    class PaysNItsBid(Adjusted):
        def award(self, market, reports):
            self.adjust = lambda paid, report, _: report.cost if report is reports["N"] else paid
            return super().award(market, reports)

    result = audit(DETOUR, PaysNItsBid(None), sessions=30, seed=seed, interim=False)
    found = result["paysnitsbid"]["cost_ic"]
    assert (found.witness.liars[0].relay, found.frequency) == ("N", 0)


@given(st.integers(0, 1000), st.sampled_from(["nodes", "links"]))
@settings(max_examples=8)
def test_a_planted_route_wins_on_a_ring_whichever_relay_it_is_for(seed, agents):
    size = 5 + seed % 8
    changes = {"source": "0", "destination": str(2 + seed % (size - 3)), "agents": agents}
    changes |= {"defaults.prior": "uniform(0, 2)", "defaults.capacity": "uniform(0.5, 3)"}
    scenario = load_scenario(nx.cycle_graph(size), changes)
    (sample,) = planted(scenario, 3 * size)
    assert set(sample.focus) == set(sample.relays)
    assert sample.played.awards.share[np.arange(size), sample.focus].all()
    assert (sample.truth.cost <= 2).all() and (sample.truth.capacity >= 0.5).all()


@pytest.mark.parametrize("least", [300, 1e5, math.inf])
def test_a_bonus_for_a_huge_claim_of_capacity_is_found_and_replays(least):
    bonus = Adjusted(lambda paid, report, _: paid + 0.5 * (report.capacity >= least))
    scenario = parallel(2, changes={"defaults.capacity": "uniform(1, 2)"})
    found = audit(scenario, bonus, sessions=3)["adjusted"]["capacity_ic"]
    (liar,) = found.witness.liars
    assert found.max_gain == pytest.approx(0.5) and liar.report.capacity >= least
    replayed = auction(found.witness.scenario, bonus)["adjusted"].relays[liar.relay]
    assert replayed.profit == pytest.approx(liar.truthful_profit + 0.5)


def test_a_mechanism_that_fails_on_an_unlimited_claim_is_still_judged_on_the_rest(tmp_path):
    whole = Adjusted(lambda paid, report, _: paid + 0.5 * (int(report.capacity) > 500))
    scenario = parallel(2, changes={"defaults.capacity": "uniform(1, 2)"})
    result = audit(scenario, whole, sessions=3, interim=False)
    assert result["adjusted"]["capacity_ic"].max_gain == pytest.approx(0.5)
    assert "could not be judged, because adjusted failed" in report_audit(
        result, tmp_path
    ).read_text(encoding="utf-8")


def test_a_payment_cap_that_binds_once_in_ten_billion_draws_is_found():
    # Both costs must pass 11.5, which each does once in 100,000 draws.
    capped = Adjusted(lambda paid, report, _: min(paid, 11.5))
    scenario = parallel(2, changes={"defaults.prior": "exponential(1)"})
    found = audit(scenario, capped, sessions=75, interim=False)["adjusted"]["ir"]
    assert found.violated and "tails" in found.witness.steered


def test_one_relays_refused_claim_hides_no_others_and_spoils_no_report(tmp_path):
    bonus = limited(2100, 1500)
    scenario = parallel(2, changes={"relays.p1r1.capacity": 20, "relays.p2r1.capacity": 2.05})
    result = audit(scenario, bonus, sessions=3, interim=False)
    found = result["limited"]["capacity_ic"]
    assert (found.witness.liars[0].relay, found.max_gain) == ("p2r1", pytest.approx(1))
    assert found.refused > 0 and report_audit(result, tmp_path).exists()


def limited(most, bonus_above):
    class Limited(Adjusted):
        def award(self, market, reports):
            if max(each.capacity for each in reports.values()) > most:
                raise ValueError("too big")
            return super().award(market, reports)

    return Limited(lambda paid, report, _: paid + (report.capacity > bonus_above))


def test_a_report_draws_no_claim_beyond_the_lies(tmp_path):
    scenario = parallel(2, changes={"defaults.capacity": 2})
    result = audit(scenario, limited(35, 20), sessions=1, interim=False)
    assert result["limited"]["capacity_ic"].witness.liars[0].report.capacity > 35 / 1.25
    assert report_audit(result, tmp_path).exists()


def test_search_counts_the_claims_that_it_could_not_judge():
    assert search(limited(500, 1e9), networks=1).refused > 0
    assert search("vcg", networks=1).refused == 0


def test_huge_claims_can_be_turned_off(truthpath):
    claims = []

    def noting(paid, report, market):
        claims.append(report.capacity)
        return report.cost

    scenario = parallel(2, changes={"defaults.capacity": 2})
    audit(scenario, Adjusted(noting), sessions=3, huge_claims=False, workers=1)
    search(Adjusted(noting), networks=1, huge_claims=False)
    assert 2 < max(claims) < 100
    flags = "--mechanism", "lpp", "--no-huge-claims"
    assert "turned off" in truthpath("audit", "two-relays", *flags)[1]
