"""Virtual costs against closed forms, ironing, and Lemma 2."""

import math

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from tests.oracles import random_auction
from truthpath.mechanism import (
    InputError,
    Market,
    Network,
    Report,
    as_mechanism,
    as_prior,
    auction_graph,
)
from truthpath.mechanism.kernels.curves import iron
from truthpath.mechanism.market import Profiles


def histogram(masses, edges):
    return as_prior(stats.rv_histogram((masses, edges), density=False))


def mills(z):
    return math.sqrt(math.pi / 2) * special.erfcx(-z / math.sqrt(2))


MARKUPS = {  # F/f
    "uniform(2, 10)": lambda c: c - 2,
    "exponential(2)": lambda c: math.expm1(2 * c) / 2,
    "exponential(1e6)": lambda c: math.expm1(1e6 * c) / 1e6,
    "expon(loc=1, scale=3)": lambda c: 3 * math.expm1((c - 1) / 3),
    "beta(3, 1)": lambda c: c / 3,
    "beta(2, 2)": lambda c: c * (3 - 2 * c) / (6 * (1 - c)),
    "beta(0.5, 1)": lambda c: 2 * c,
    "gamma(2)": lambda c: (math.expm1(c) - c) / c,
    "lognorm(0.5)": lambda c: 0.5 * c * mills(math.log(c) / 0.5),
    "norm(1, 1)": lambda c: mills(c - 1) - mills(-1) * math.exp(((c - 1) ** 2 - 1) / 2),
    "pareto(3)": lambda c: (c**4 - c) / 3,
    "triang(0.5, scale=2)": lambda c: c / 2 if c < 1 else 1 / (2 - c) - (2 - c) / 2,
    "empirical(1, 3)": lambda c: c - 1,
    "empirical(0, 1, 2, 3, 4, 5, 6, 7, 8)": lambda c: c,
}
IRONED = {
    "two humps": lambda: histogram([9, 2, 9], [0, 1, 3, 4]),
    "a gap": lambda: histogram([1, 0, 1], [0, 1, 2, 3]),
    "arcsine": lambda: as_prior("beta(0.5, 0.5, scale=4)"),
    "clustered past costs": lambda: as_prior([0, 0.5, 1, 2, 3, 3.1, 3.2, 3.3, 3.4]),
    "repeated past costs": lambda: as_prior([1] * 9 + [2] * 12 + [3] * 3 + [4] * 3),
}


@pytest.mark.parametrize("spelling", MARKUPS)
def test_virtual_cost_and_its_inverse_match_the_closed_form(spelling):
    prior = as_prior(spelling)
    for cost in prior.quantile(np.linspace(0.003, 0.997, 41)):
        virtual = cost + MARKUPS[spelling](cost)
        assert prior.virtual_cost(cost) == approx(virtual, rel=1e-4)
        assert prior.cutoff_cost(virtual) == approx(cost, rel=1e-5)
    low, top = prior.support
    assert prior.virtual_cost(low / 2) == prior.cutoff_cost(low / 2) == low / 2
    assert prior.cutoff_cost(math.inf) == top
    assert as_prior(str(prior)).virtual_cost(cost) == prior.virtual_cost(cost)


@pytest.mark.parametrize("level", [0.01, 1, 5, 100, 600])
def test_the_exponential_cutoff_is_lamberts_w(level):
    expected = level + 1 - special.lambertw(math.exp(level + 1)).real
    assert as_prior("exponential(1)").cutoff_cost(level) == approx(expected, rel=1e-6, abs=1e-6)


def test_a_gap_is_ironed_to_the_tangent():
    # ξ = 2c up to 1 and 2c - 1 from 2. At the gap c·F jumps from 1/2 to 1, so the hull leaves
    # (1/2, 1/2) along the tangent to q(2q + 1), which touches at q = 1: the slope is 5.
    prior = IRONED["a gap"]()
    assert prior.virtual_cost(0.5) == approx(1)
    assert [prior.virtual_cost(c) for c in (1.5, 2, 2.5, 2.99)] == approx([5] * 4, rel=1e-3)
    assert prior.cutoff_cost(4) == approx(1, abs=1e-3)


def test_a_jump_in_density_is_ironed_to_the_common_tangent():
    # Half the mass is on (0, 3) and half on (3, 4), so ξ = 2c and then 2c - 2. Equal areas about
    # the level v need (6 - v)² / 3 = (v - 4)².
    level = (6 + 4 * math.sqrt(3)) / (1 + math.sqrt(3))
    for prior, within in (
        (histogram([1, 1], [0, 3, 4]), 1e-5),
        (as_prior([0, 1, 3, 3.5, 4]), 2e-2),
    ):
        assert [prior.virtual_cost(c) for c in (2.5, 3, 3.3)] == approx([level] * 3, rel=within)
        assert [prior.virtual_cost(c) for c in (2, 3.7)] == approx([4, 5.4])


@pytest.mark.parametrize("spelling", ["empirical(2)", "empirical(2, 2, 2, 2)", "uniform(2, 2)"])
@pytest.mark.parametrize("mechanism", ["vcg-reserve", "lpp", "mlpp-greedy", "mlpp-exact"])
def test_a_known_cost_is_paid_exactly(spelling, mechanism):
    market = Market(parallel("AB"), {"A": as_prior(spelling), "B": as_prior("uniform(0, 9)")})
    for cost in (1, 2):
        award = as_mechanism(mechanism).award(market, {"A": Report(cost), "B": Report(5)})
        assert award.payments == {"A": 2}


def parallel(relays):
    graph = nx.Graph(link for relay in relays for link in (("s", relay), (relay, "d")))
    return Network.from_graph(graph, "s", "d")


@pytest.mark.parametrize("kind", [*MARKUPS, *IRONED])
def test_lemma_2_the_mean_price_is_the_mean_virtual_cost(kind):
    prior = IRONED[kind]() if kind in IRONED else as_prior(kind)
    assert (np.diff(prior.table.virtual) >= 0).all()
    graph = nx.Graph([*nx.utils.pairwise("sABd"), *nx.utils.pairwise("sCDd"), "sE", "Ed", "AD"])
    market = Market(Network.from_graph(graph, "s", "d"), dict.fromkeys("ABCDE", prior))
    cost = prior.quantile(np.random.default_rng(0).random((20_000, 5)))
    awards = as_mechanism("lpp")._awards(market, Profiles(cost, np.ones(cost.shape)))
    if kind in MARKUPS:
        virtual = cost + np.vectorize(MARKUPS[kind])(np.where(awards.share > 0, cost, cost.mean()))
    else:
        table = prior.table  # at a repeated cost, ξ is the lowest of its knots
        virtual = np.interp(np.nextafter(cost, 0), table.cost, table.virtual)
    gap = (awards.payment - awards.share * virtual).sum(axis=1)
    assert abs(gap.mean()) < 4 * stats.sem(gap) < 0.06 * awards.payment.sum(axis=1).mean()


def integral_of_share(mechanism, market, reports, relay):
    """Equation 21 from the mechanism's own routes, with each step found by bisection."""

    def share(cost):
        told = reports | {relay: reports[relay]._replace(cost=cost)}
        return mechanism.award(market, told).shares.get(relay, 0)

    def area(left, right, first, last):
        if first == approx(last) or right - left < 1e-7:
            return first * (right - left)
        middle = (left + right) / 2
        between = share(middle)
        return area(left, middle, first, between) + area(middle, right, between, last)

    cost, top = reports[relay].cost, market.priors[relay].support[1]
    return cost * share(cost) + area(cost, top, share(cost), share(top))


@pytest.mark.parametrize("name", ["lpp", "mlpp-greedy", "mlpp-exact"])
@pytest.mark.parametrize("kind", IRONED)
def test_on_a_flat_stretch_the_payment_is_the_true_threshold(kind, name):
    prior, mechanism, rng = IRONED[kind](), as_mechanism(name), np.random.default_rng(0)
    paid = 0
    for seed in range(20):
        case = random_auction(seed, relays=6)
        network = parallel(case.cost) if seed % 4 == 0 else case.market.network
        market = Market(network, dict.fromkeys(case.cost, prior), min(case.demand, 2))
        costs = prior.quantile(rng.uniform(0.45, 1, 6))
        reports = {n: Report(c, case.capacity[n]) for n, c in zip(case.cost, costs, strict=True)}
        for relay, payment in mechanism.award(market, reports).payments.items():
            assert payment == approx(integral_of_share(mechanism, market, reports, relay), abs=1e-6)
            paid += 1
    assert paid > 10


def test_scipys_uniform_keeps_its_own_meaning():
    assert as_prior(stats.uniform(1, 2)).support == (1, 3)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("uniform(2, 1)", r"swapped; write uniform\(1, 2\)"),
        ("uniform(-1, 1)", "not negative"),
        ("uniform(0, inf)", "finite"),
        ("uniform(nan, 1)", "finite"),
        ("uniform(1)", r"write uniform\(low, high\)"),
        ("uniform(0, 1", "cannot read"),
        ("uniform(0, 1+1)", "not a number"),
        ("uniform(low=0, 1)", "named ones last"),
        ("unifrom(0, 1)", "did you mean 'uniform'"),
        ("normal(1, 1)", "did you mean 'norm'"),
        ("exponential(0)", "above 0"),
        ("gamma()", r"write gamma\(a, "),
        ("gamma(-1)", "outside its range"),
        ("gamma(2, scale=unlimited)", "outside its range"),
        ("norm(1, unlimited)", "outside its range"),
        ("norm(-5, 1)", "mostly negative"),
        ("lognormal(2)", "unknown distribution"),
        ("empirical()", "needs past costs"),
        ([1, -1], "not negative"),
        ([1, math.nan], "finite"),
        ([1, None], "finite"),
        ([1, "cheap"], "past costs"),
        ([[1, 2], [3, 4]], "past costs"),
        (3, "not a prior"),
        (stats.gamma, "not a prior"),
    ],
)
def test_a_bad_prior_is_refused_with_the_cure(value, words):
    with pytest.raises(InputError, match=words):
        as_prior(value)


def test_a_dip_of_only_two_cells_is_ironed_to_its_mean():
    # ξ's means in the three cells are 1, 13 and 5.5, with masses 0.5, 0.1 and 0.4.
    cost, below = np.array([0.0, 1, 3, 4]), np.array([0, 0.5, 0.6, 1])
    ends = iron(cost, below, np.array([0, 11, 4.5]), np.array([2, 15, 6.5]))
    assert ends == approx([0, 2, 7, 7, 7, 7])


def test_a_relay_known_to_cost_nothing_stays_in():
    market = Market(parallel("AB"), {"A": as_prior("empirical(0)"), "B": as_prior("uniform(0, 9)")})
    award = as_mechanism("lpp").award(market, {"A": Report(0), "B": Report(5)})
    assert (award.shares, award.payments) == ({"A": 1}, {"A": 0})


new_scipy = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")


@new_scipy
@pytest.mark.parametrize(
    ("new", "old"),
    [
        (lambda: stats.Normal(mu=2, sigma=0.5), "norm(2, 0.5)"),
        (lambda: stats.Uniform(a=1, b=3), "uniform(1, 3)"),
        (lambda: 0.5 * stats.make_distribution(stats.gamma)(a=2), "gamma(2, scale=0.5)"),
        (lambda: stats.truncate(stats.Normal(mu=2, sigma=1), 1, 4), "truncnorm(-1, 2, 2, 1)"),
        (lambda: stats.Mixture([stats.Uniform(a=0, b=2), stats.Uniform(a=2, b=4)]), "uniform(0,4)"),
    ],
)
def test_scipys_new_distributions_equal_their_old_twins(new, old):
    new, old, chances = as_prior(new()), as_prior(old), np.array([0.1, 0.4, 0.9])
    assert new.support == old.support
    assert new.quantile(chances) == pytest.approx(old.quantile(chances))
    for cost in old.quantile(chances):
        assert new.virtual_cost(cost) == pytest.approx(old.virtual_cost(cost), rel=1e-5)


@new_scipy
@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: stats.Binomial(n=3, p=0.5), "Binomial is discrete"),
        (lambda: stats.poisson(2), "poisson is discrete"),
        (lambda: "poisson(2)", "poisson is discrete"),
        (lambda: stats.Normal, "given its arguments"),
        (lambda: stats.Normal(mu=[1, 2], sigma=1), "array of distributions"),
        (lambda: stats.norm([1, 2]), "array of distributions"),
        (lambda: stats.multivariate_normal([1, 2]), "not a prior"),
        (lambda: str(as_prior(stats.truncate(stats.Normal(), 0, 1))), "the distribution itself"),
    ],
)
def test_a_distribution_that_cannot_be_a_prior_says_why(make, complaint):
    with pytest.raises(InputError, match=complaint):
        as_prior(make())


def test_priors_with_no_spelling_have_different_names():
    names = [str(as_prior(stats.rv_histogram(([1, n], [0, 1, 2])))) for n in (2, 2, 3)]
    assert names[0] == names[1] != names[2]


@pytest.mark.parametrize("prior", ["beta(2, 5)", "truncnorm(-3, 9, loc=3)"])
@pytest.mark.parametrize("mechanism", ["lpp", "mlpp-exact"])
@pytest.mark.parametrize("gap", [1e-3, 1e-5, 1e-7])
def test_the_cheaper_relay_wins_where_the_density_vanishes(prior, mechanism, gap):
    top = as_prior(prior).support[1]
    graph = nx.Graph([("s", "A"), ("A", "d"), ("s", "B"), ("B", "d")])
    for cheaper, rival in ("AB", "BA"):
        costs = {cheaper: top * (1 - gap), rival: top}
        outcome = auction_graph(graph, "s", "d", costs, prior, mechanism)
        assert outcome.relays[cheaper].payment == pytest.approx(top, rel=1e-9)
