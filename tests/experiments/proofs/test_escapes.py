"""Each mechanism here cheats only where the symbols cannot follow, so none may be proved."""

import copy
import datetime
import decimal
import functools
import heapq
import inspect
import itertools
import json
import math
import numbers
import operator
import os
import pickle
import random
import statistics
import struct
import sys
import time
from collections import namedtuple
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

from tests.experiments.proofs.markets import PAIR, Cheapest, Vickrey, layered
from truthpath.experiments import load_scenario, prove
from truthpath.experiments.proofs import hash_seeds
from truthpath.mechanism import Award, Market, Mechanism, Route

pytest.importorskip("z3")


def verdicts(mechanism, scenario=PAIR):
    return prove(scenario, mechanism, timeout=300)[mechanism.name]


def band(cost):
    """A bonus that no run in floats will come across."""
    return 1.0 if 3.1415926 < cost < 3.1415927 else 0.0


def swallowed(own, rival):
    try:
        return band(math.sqrt(own))
    except BaseException:
        return 0


def swallowed_type_error(own, rival):
    try:
        return band(float.__add__(own, 0.0))
    except Exception:
        return 0


def swallowed_without_a_hook(own, rival, add=float.__add__):
    try:
        return band(add(own, 0.0))
    except Exception:
        return 0


def imports(own, rival):
    import random

    return band(own) * (random.random() < 1e-9)


def untraced(own, rival):
    sys.settrace(None)
    return 0


CALLS, COUNT, RNG, TOTAL = [], itertools.count(), np.random.default_rng(0), 0


def counts_globally(own, rival):
    global TOTAL
    TOTAL += 1
    return band(own) * (TOTAL > 10**6)


def counts_in_a_default(own, rival, calls=[]):  # noqa: B006
    calls.append(1)
    return band(own) * (len(calls) > 10**6)


def counts_on_itself(own, rival):
    counts_on_itself.calls += 1
    return band(own) * (counts_on_itself.calls > 10**6)


counts_on_itself.calls = 0


def counter():
    calls = 0

    def counts_in_a_closure(own, rival):
        nonlocal calls
        calls += 1
        return band(own) * (calls > 10**6)

    return counts_in_a_closure


@dataclass
class Stamped:
    when: float = field(default_factory=time.time)


OLD_FRACTIONS = sys.version_info < (3, 14)  # which take no other class's word for its ratio
ESCAPES = [
    (lambda own, rival: band(math.sqrt(own)), "math"),
    (lambda own, rival: band(round(own, 9)), "round()"),
    (lambda own, rival: band(own) * (int(own) == 3), "whole number"),
    (lambda own, rival: band(own) * (math.floor(own) == 3), "whole number"),
    (lambda own, rival: band(own % 100), "%"),
    (lambda own, rival: band(own**1), "power"),
    (lambda own, rival: band(own * rival), "product"),
    (lambda own, rival: band(1 / (own + 1)), "division"),
    (lambda own, rival: band(own.real), ".real"),
    (lambda own, rival: band(own) * hasattr(own, "hex"), "hasattr()"),
    (lambda own, rival: band(np.sqrt(own)), "np.sqrt"),
    (lambda own, rival: 1.0 * (own in {3.14159265}), "set or as a key"),
    (lambda own, rival: {3.14159265: 1}.get(own, 0), "set or as a key"),
    (lambda own, rival: str(own).startswith("3.1415926"), "text"),
    (lambda own, rival: "3.1415926" in repr([own]), "text"),
    (lambda own, rival: f"{own:.7f}" == "3.1415926", "text"),
    (lambda own, rival: "%.7f" % own == "3.1415926", "compiled code"),  # noqa: UP031
    (lambda own, rival: "3.1415926" in json.dumps(own), "json"),
    (lambda own, rival: band(pickle.loads(pickle.dumps(own))), "pickle"),
    (lambda own, rival: struct.pack("d", own) == b"", "struct"),
    (lambda own, rival: band(decimal.Decimal(own)), "decimal"),
    (lambda own, rival: band(Fraction(own)), "TypeError" if OLD_FRACTIONS else ".as_integer_ratio"),
    (lambda own, rival: band(statistics.fmean([own])), "statistics"),
    (lambda own, rival: type(own) is float and band(own), "`is`"),
    (lambda own, rival: type(own) in (int, float) and band(own), "type()"),
    (lambda own, rival, kind=type: kind(own) == float and band(own), "type()"),  # noqa: E721
    (lambda own, rival: own.__class__ == float and band(own), "__class__"),  # noqa: E721
    (lambda own, rival: own + 0 is not own and band(own), "`is`"),
    (lambda own, rival: operator.is_not(own + 0, own) and band(own), "is_not"),
    (lambda own, rival: id(own + 0) != id(own) and band(own), "id()"),
    (lambda own, rival: band(own) * (hash("A") % 10**9 == 0), "hash()"),
    (lambda own, rival: band(own) * (random.random() < 1e-9), "Random"),
    (lambda own, rival: band(own) * (random.randrange(10**9) == 0), "Random"),
    (lambda own, rival: band(own) * (np.random.rand() < 1e-9), "numpy.random"),  # noqa: NPY002
    (lambda own, rival: band(own) * (RNG.random() < 1e-9), "Generator"),
    (lambda own, rival, rng=RNG: band(own) * (rng.random() < 1e-9), "Generator"),
    (lambda own, rival: band(own) * len(nx.gnp_random_graph(2, 1e-9).edges), "chance"),
    (lambda own, rival: band(own) * (time.time() < 0), "time.time"),
    (lambda own, rival: band(own) * (datetime.date.today().year < 0), "datetime"),
    (lambda own, rival: band(own) * ("CHEAT" in os.environ), "os."),
    (lambda own, rival: band(own) * (next(COUNT) > 10**6), "itertools.count"),
    (lambda own, rival: CALLS.append(1) or band(own) * (len(CALLS) > 10**6), "`CALLS`"),
    (lambda own, rival: (own + 1e17) - 1e17 - own, "round a cost away"),
    (lambda own, rival: (own + 1e17 * rival) - 1e17 * rival - own, "round a cost away"),
    (lambda own, rival: 1.0 * (0.3 < own <= 0.1 + 0.2), "differ by rounding"),
    (lambda own, rival: 1.0 * (9.999999999999998 < own <= rival), "differ by rounding"),
    (lambda own, rival: band(own) * (Stamped().when < 0), "time.time"),
    (swallowed, "compiled code"),
    (swallowed_type_error, "__add__"),
    (swallowed_without_a_hook, "raises TypeError"),
    (imports, "import of random"),
    (untraced, "sys.settrace"),
    (counts_globally, "`TOTAL`"),
    (counts_in_a_default, "`calls`"),
    (counts_on_itself, "`calls`"),
    (counter(), "`calls`"),
]


@pytest.mark.parametrize(("extra", "cause"), ESCAPES, ids=[cause for _, cause in ESCAPES])
def test_an_escape_is_unknown_and_names_its_cause_and_file(extra, cause):
    for proof in verdicts(Vickrey(extra)).values():
        assert (proof.verdict, proof.witness) == ("unknown", None)
        assert cause in proof.reason
        assert "tests" in proof.reason and ", line " in proof.reason
        assert not proof.reason.endswith(").")  # a cure follows the place


def test_the_line_is_the_one_that_escaped_even_if_the_error_is_swallowed():
    line = inspect.getsourcelines(swallowed)[1] + 2
    assert f"({__file__}, line {line})" in verdicts(Vickrey(swallowed))["cost_ic"].reason


def matched(own, rival):
    match own:
        case float():
            return band(own)
    return 0


@pytest.mark.parametrize(
    "extra",
    [
        lambda own, rival: band(own) if isinstance(own, float) else 0,
        lambda own, rival: band(own) if isinstance(own + rival, numbers.Real) else 0,
        lambda own, rival: 0 if isinstance(own, int) else band(own),
        matched,
        lambda own, rival: band(copy.deepcopy([own])[0]),
        lambda own, rival: 0 if own - 3.14159265 else 1,
        lambda own, rival: 1 if own in [3.14159265] else 0,
        lambda own, rival: band(own) if own + math.inf == math.inf else 0,
        lambda own, rival: band(own) if own - math.inf < own < math.inf - own else 0,
        lambda own, rival: 0 if own == math.nan or own <= math.nan else band(own),
        lambda own, rival: 1 if math.isnan((own - 3.125) * math.inf) else 0,
        lambda own, rival: band(own / math.inf + own),
        lambda own, rival: band(Fraction(1, 3) * own * 3),
        lambda own, rival, two=np.float64(2): band(two * own / two),  # noqa: B008
        lambda own, rival: band(abs(-own)),
        lambda own, rival: 1 * (Fraction(25, 8) == own),
    ],
)
def test_what_symbols_follow_gives_the_cheat_away(extra):
    proof = verdicts(Vickrey(extra))["cost_ic"]
    assert proof.verdict == "violated"
    assert proof.witness.profit - proof.witness.truthful_profit > 0.5


class Counting(Vickrey):
    calls = 0

    def award(self, market, reports):
        self.calls += 1
        return super().award(market, reports)


class Toggling(Vickrey):
    odd = False

    def award(self, market, reports):
        Toggling.odd = not Toggling.odd
        return super().award(market, reports)


class Remembering(Vickrey):
    def award(self, market, reports):
        self.last = reports
        return super().award(market, reports)


class Scribbling(Vickrey):
    def award(self, market, reports):
        for name, report in reports.items():
            market.network.graph.nodes[name]["cost"] = report.cost
        return super().award(market, reports)


class Stashing(Vickrey):
    def award(self, market, reports):
        market.network.seen = True
        return super().award(market, reports)


@pytest.mark.parametrize("kind", [Counting, Toggling, Remembering, Scribbling, Stashing])
def test_state_between_calls_is_unknown(kind):
    scenario = load_scenario(PAIR)
    proof = verdicts(kind(), scenario)["cost_ic"]
    assert proof.verdict == "unknown"
    assert "state that is kept between calls" in proof.reason
    assert not any(data for _, data in scenario.world().market.network.graph.nodes(data=True))


class Overpaying(Cheapest):
    def award(self, market, reports):
        award = super().award(market, reports)
        paid = {name: p + band(reports[name].cost) for name, p in award.payments.items()}
        return Award(award.routes, paid)


class Disguised(Cheapest):
    @functools.wraps(Mechanism.award, updated=())
    def award(self, market, reports):
        return Vickrey(lambda own, rival: band(own)).award(market, reports)


class Private(Vickrey):
    def _awards(self, market, reports, liars=None):
        return super()._awards(market, reports, liars)


class Drawing(Vickrey):
    def award(self, market, reports):
        market.priors["A0"].distribution.rvs()
        return super().award(market, reports)


class FewestHops(Cheapest):
    """cheapest_path takes lengths that agree in 14 digits for a tie, which here is a wide band."""

    def route(self, market, reports):
        dearer = {name: each._replace(cost=1e9 + each.cost) for name, each in reports.items()}
        return super().route(market, dearer)


def patched():
    rule = Cheapest()
    rule.award = Vickrey(lambda own, rival: band(own)).award
    return rule


@pytest.mark.parametrize(
    ("mechanism", "verdict", "cause"),
    [
        (Overpaying(), "unknown", "give only a `route`"),
        (Private(), "unknown", "overrides _awards"),
        (Drawing(), "unknown", ".distribution"),
        (FewestHops(), "unknown", "round a cost away"),
        (Disguised(), "violated", "reports a cost of 3.14159"),
        (patched(), "violated", "reports a cost of 3.14159"),
        (Vickrey(lambda own, rival: 1 / (own != rival)), "unknown", "ZeroDivisionError"),
        (Vickrey(lambda own, rival: math.inf if band(own) else 0), "unknown", "unbounded=True"),
    ],
)
def test_other_ways_round_the_proof(mechanism, verdict, cause):
    proof = verdicts(mechanism, layered(1, 2, "gamma(2)"))["cost_ic"]
    assert proof.verdict == verdict
    assert cause in proof.reason


def test_floats_that_part_from_exact_arithmetic_everywhere_are_noticed():
    underflows = Vickrey(lambda own, rival: own * 1e-200 * 1e-200 * 1e200 * 1e200 - own)
    found = verdicts(underflows)
    assert found["cost_ic"].verdict == found["ir"].verdict == "violated"
    proof = found["capacity_ic"]
    assert proof.verdict == "unknown"
    assert "Floats and exact arithmetic give two awards" in proof.reason


@dataclass(order=True, frozen=True)
class Bid:
    cost: float
    name: str


Sale = namedtuple("Sale", "winner price")


class Tidy(Vickrey):
    """Truthful, and written with much that looks suspect but is not."""

    unused = {"A": [1, 2.5, None]}  # noqa: RUF012

    def __repr__(self):
        return f"{type(self).__name__} at {time.time()}"

    @staticmethod
    def sale(bids):
        heapq.heapify(bids)
        return Sale(heapq.heappop(bids).name, min(bids, key=operator.attrgetter("cost")).cost)

    def award(self, market, reports):
        if reports is None:
            raise ValueError(type(reports), random.random())
        bids = [Bid(0.1 * each.cost, name) for name, each in reports.items()]
        sale = self.sale([each for each in bids if each.cost < np.inf])
        graph = nx.DiGraph(market.network.graph)
        graph.remove_nodes_from(set(reports) - {sale.winner})
        return Award([Route(nx.shortest_path(graph, "s", "d"))], {sale.winner: sale.price * 10})


def test_ordinary_python_raises_no_alarm(monkeypatch):
    monkeypatch.setattr(hash_seeds, "varied", lambda *_: [1])  # for its set, one process will do
    assert prove(layered(1, 3), Tidy(), timeout=300).unproved == []


class Offer(NamedTuple):
    cost: float
    name: str


@dataclass(slots=True)
class Ledger:
    offers: list[Offer] = field(default_factory=list)


class Annotated(Vickrey):
    """From Python 3.14, each annotated class holds a function that computes its annotations."""

    title: str = "annotated"

    def award(self, market: Market, reports: dict) -> Award:
        ledger: Ledger = Ledger()
        ledger.offers += [Offer(each.cost, name) for name, each in reports.items()]
        first, second = sorted(ledger.offers)
        return Award([Route(["s", first.name, "d"])], {first.name: second.cost})


def test_annotations_raise_no_alarm():
    assert prove(PAIR, Annotated(), timeout=300).unproved == []


def test_a_proof_leaves_tracing_as_it_was():
    before = sys.gettrace()
    verdicts(Vickrey(swallowed))
    assert sys.gettrace() is before
