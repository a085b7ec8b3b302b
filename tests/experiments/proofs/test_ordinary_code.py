"""Ordinary code is followed exactly, and no flaw can hide behind a stand-in."""

import io
import logging
import math
import sys
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product
from logging import getLogger
from math import isclose, isinf

import numpy as np
import pytest
from numpy import argmin

from tests.experiments.proofs.markets import PAIR, Vickrey, layered
from tests.experiments.proofs.test_escapes import band
from truthpath.experiments import load_scenario, prove
from truthpath.experiments.proofs.algebra import Point, unit
from truthpath.experiments.proofs.arrays import Array
from truthpath.experiments.proofs.attempt import Attempt
from truthpath.experiments.proofs.scope import honest
from truthpath.experiments.proofs.stand_ins import standing_in
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.symbols import Linear, value_at
from truthpath.experiments.proofs.trace import TRACE, Stuck, Trace
from truthpath.experiments.proofs.verdict import first_scope
from truthpath.experiments.proofs.watch import Watch
from truthpath.experiments.results.progress import silent
from truthpath.mechanism import Award, Mechanism, Route

pytest.importorskip("z3")

LOG = logging.getLogger("a mechanism")
PATHS = np.array([[1, 1, 0], [0, 1, 1], [0, 0, 1]])
SCOPE = first_scope(load_scenario(PAIR), 0)


def cost_ic(mechanism):
    """A witness, None if it is proved, or else the reason why it is unknown."""
    try:
        return Attempt(Subject(mechanism, SCOPE), 600, math.inf, silent).judge("cost_ic")
    except Stuck as error:
        return str(error)


def described(value, point):
    """Plain values and the names of their types, which are the same for a symbol and its float."""
    if type(value) is Linear:
        return "float64" if value._is_numpy else "float", round(float(value_at(value, point)), 9)
    if type(value) in (Array, np.ndarray):
        return str(value.dtype), value.shape, [described(each, point) for each in value.ravel()]
    if type(value) in (list, tuple):
        return [described(each, point) for each in value]
    return type(value).__name__, round(float(value), 9) if value == value else "nan"


def filled_in(costs):
    table = np.zeros((2, 3))
    row = table[1]
    row[:2] = costs[:2]
    table[0, 2] += costs[2]
    other = np.full(3, np.inf)
    other[np.array(costs) > 1] = costs[0]
    same = np.asarray(other)
    same -= 1
    return table, table.T, other, table.min(axis=0), table.argmax(axis=1), table.sum()


def imported_within(costs):
    import math as m
    from math import isinf as endless

    import numpy
    from numpy import array

    return m.isclose(costs[0], costs[1]), endless(costs[0]), numpy.min(array(costs))


def sorted_in_place(costs):
    array = np.empty(3)
    array[:] = costs
    before, view = array.copy(), array[::-1]
    array.sort()
    return before, view, np.zeros_like(array), np.full_like(array, costs[0])


EXPRESSIONS = [
    lambda c: (float(c[0]), float("inf"), float(np.array(c)[0]), np.float64(c[1]), float()),  # noqa: UP018
    lambda c: [isinstance(x, float) for x in (c[0], 1.0, 1, np.array(c)[0])],
    lambda c: [isinstance(x, np.float64) for x in (c[0], np.array(c)[0])],
    lambda c: (isinf(c[0]), math.isinf(c[0] + math.inf), math.isfinite(c[0]), math.isnan(c[0])),
    lambda c: (isclose(c[0], c[1]), isclose(c[0], math.inf), isclose(c[0], 0, abs_tol=1)),
    lambda c: [math.isclose(a, b, rel_tol=0.5) for a, b in product(c, c)],
    lambda c: (math.fabs(c[0] - c[1]), math.fsum([*c, 0.5]), math.fsum([c[0], math.inf])),
    lambda c: (PATHS @ np.array(c), np.array(c) @ PATHS, np.dot(c, c[:0] + [1, 2, 3])),  # noqa: RUF005
    lambda c: (np.array(PATHS, float) @ c, np.array([c, c]).dot(PATHS), np.ones(3) @ c),
    lambda c: (argmin(c), np.argmax(c), np.min(c), np.array(c, dtype=float).max(), np.mean(c)),
    lambda c: (np.argsort(c), np.argsort(c, kind="stable"), np.sort(c), np.argsort([c, c], axis=0)),
    lambda c: (np.argsort([*c, np.inf, *c, np.inf, *c]), np.argsort(-np.array(c * 7))),
    lambda c: (np.argmin([c[0], np.nan, 0]), np.min([c[0], np.nan]), np.maximum(c[0], np.nan)),
    lambda c: (np.where(np.array(c) > 1, c, np.inf), np.where(c, 1, 2), np.minimum(c, 1)),
    lambda c: (np.clip(c, 0.5, 1.5), np.cumsum(c), np.delete(c, 1), np.append(c, 4), np.abs(c)),
    lambda c: (np.concatenate([c, [1]]), np.flatnonzero(c), np.any(c), np.isfinite([*c, np.inf])),
    lambda c: (np.isclose(c, c[0], rtol=0.5), np.isclose([c[0], np.inf], np.inf), 1 in np.array(c)),
    lambda c: (PATHS[0] * c[0], c[0] < PATHS[0], PATHS[0] <= c[0], c[0] != PATHS[0]),
    lambda c: (c[0] / PATHS[0, :2], np.zeros_like(PATHS), np.full_like(PATHS, c[0], float)),
    lambda c: (c[0] - PATHS[0], PATHS[0] - np.array(c), 2 - np.array(c) / 4, np.array(c).tolist()),
    lambda c: [(x[0] < x[1]) + (x[0] < x[2]) for x in (c, np.array(c))],
    lambda c: (c[0] < np.float64(1), np.float64(1) != c[0], (np.array(c)[0] + math.inf) > c[1]),
    lambda c: (np.fromiter(iter(c), float), np.full(2, c[0]), np.full(2, 1), PATHS.astype(float)),
    filled_in,
    imported_within,
    sorted_in_place,
]


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_a_stand_in_gives_what_the_real_thing_does(expression):
    watch, symbols = Watch({}), [Linear(unit(3, 1 + i)) for i in range(3)]
    for costs in ([0, 0, 0], [2, 1, 1], [1, 2, 1], [2, 2, 0], [1, 3, 2]):
        point = Point.at(honest([Fraction(each) for each in costs]))
        token = TRACE.set(Trace(point, 1.0, {}))
        try:
            with standing_in(), watch.watching():
                modelled = expression(symbols)
        finally:
            TRACE.reset(token)
        real = expression([float(each) for each in costs])
        assert described(modelled, point) == described(real, point), costs
    assert watch.sightings().places == []


@cache
def paths_of(network):
    return [(network.source, name, network.destination) for name in network.relays]


@dataclass
class Sale:
    winner: str
    price: float

    def __str__(self):
        return f"{self.winner} for {self.price:.2f}"


def shown(cost):
    return f"{cost:8.3f}"


class Ordinary(Mechanism):
    """Second price, with one of everything."""

    say = print

    def __init__(self):
        self.log = getLogger("ordinary")

    def note(self, text):
        self.log.warning("note: " + text)

    @staticmethod
    @lru_cache(maxsize=8)
    def second(costs):
        return float(np.sort(costs)[1])

    def award(self, market, reports):
        paths = paths_of(market.network)
        costs = np.full(len(paths) + 1, 20.0)
        for row, (_, name, _) in enumerate(paths):
            costs[row] = reports[name].cost if reports[name].capacity >= market.demand else np.inf
        best = int(np.argsort(costs)[0])
        if best == len(paths) or math.isinf(costs[best]):
            return Award()
        sale = Sale(paths[best][1], self.second(tuple(costs)))
        message = f"{sale} of {costs}"
        print(message, reports, sale, repr(sale), round(sale.price, 2), file=sys.stderr)
        print("%.2f" % sale.price, "%s" % (sale.price,), "{}".format(sale.price))  # noqa: UP031, UP032
        self.say(", ".join(f"{each.cost}" for each in reports.values()), shown(sale.price))
        self.note(f"{sale.price}")
        LOG.error("%s is paid %.2f", sale.winner, sale.price)
        logging.getLogger(__name__).debug(f"{sale.price}")
        return Award([Route(paths[best])], {sale.winner: sale.price})


def test_ordinary_code_is_proved_and_left_as_it_was():
    mechanism = Ordinary()
    before = dict(globals()), dict(vars(Ordinary)), dict(vars(mechanism))
    assert prove(layered(1, 2), mechanism, timeout=300).unproved == []
    assert before == (globals(), vars(Ordinary), vars(mechanism))


@lru_cache
def cached_band(cost):
    return band(cost)


def in_a_closure():
    from math import isclose as near

    return lambda own, rival: 1.0 * near(own, 3.14159265)


def through_a_view(own, rival):
    bonus = np.zeros(2)
    bonus[::-1][0] = band(own)
    return bonus[1]


class Noisy:
    def __init__(self, cost):
        self.cost, self.bonus = cost, 0

    def __str__(self):
        self.bonus = band(self.cost)
        return "noisy"


def paid_by_printing(own, rival):
    noisy = Noisy(own)
    print(noisy)
    return noisy.bonus


FOLLOWED = {
    "float": lambda own, rival: band(float(own)),
    "float as a class": lambda own, rival: band(own) * isinstance(float(own), float),
    "isinf": lambda own, rival: band(own) * (not isinf(own)) * math.isinf(own + math.inf),
    "isclose": lambda own, rival: 1.0 * math.isclose(own, 3.14159265),
    "isclose in a closure": in_a_closure(),
    "np.isclose": lambda own, rival: 1.0 * np.isclose(own, 3.14159265, 1e-9, 0),
    "cache": lambda own, rival: cached_band(own),
    "@": lambda own, rival: band((PATHS @ np.array([rival, 0, own], dtype=float))[2]),
    "argmin at a tie": lambda own, rival: band(own) * (argmin([own, own]) == 0),
    "NumPy's bools": lambda own, rival: band(own) * ((np.min(own) < 5) + (np.min(own) < 6) == 1),
    "a view": through_a_view,
    "print": paid_by_printing,
}


@pytest.mark.parametrize("extra", FOLLOWED.values(), ids=FOLLOWED)
def test_a_flaw_behind_a_stand_in_is_found(extra):
    witness = cost_ic(Vickrey(extra))
    assert witness.profit - witness.truthful_profit > 0.5


def is_pi(text):
    return 1.0 * text.startswith("3.1415926")


def printed_and_read(own, rival):
    text = f"{own}"
    print(text)
    return is_pi(text)


def read_by_a_helper(own, rival):
    def info(text):
        print(text)
        return is_pi(text)

    return info(f"{own}")


def read_by_a_namesake(own, rival, print=is_pi):
    return print(f"{own}")


def read_in_passing(own, rival):
    print(text := f"{own}")
    return is_pi(text)


def read_within_the_print(own, rival):
    texts = []
    print(texts.append(f"{own}"))
    return is_pi(texts[0])


def sorted_by_text(own, rival):
    costs = [3.14159265, own]
    print(costs.sort(key=str))
    return 0


class Notebook:
    def write(self, text):
        self.text = getattr(self, "text", text)


def printed_to_a_file(own, rival):
    print(own, file=(notebook := Notebook()))
    return is_pi(notebook.text)


@cache
def tally():
    return []


def counted_in_a_cache(own, rival):
    tally().append(1)
    return band(own) * (len(tally()) > 10**6)


@cache
def once():
    return iter([0])


@dataclass(frozen=True)
class Bid:
    name: str
    cost: float = field(compare=False)


@cache
def first_asked(bid):
    return bid.cost


NOW = {}


@cache
def first_seen():
    return NOW["cost"]


def passed_round_the_key(own, rival):
    NOW["cost"] = own
    first = first_seen()
    NOW.clear()
    return band(first) - band(own)


@lru_cache(maxsize=1)
def cost_of(holder):
    return holder.cost


def changed_under_a_cache(own, rival):
    holder = Noisy(own)
    cost_of(holder)
    cost_of(Noisy(0))  # which makes the cache forget the first
    holder.cost = 0
    bonus = band(own) - band(cost_of(holder))
    holder.cost = own
    return bonus


def in_whole_numbers(own, rival):
    whole = np.full(1, 0)
    whole[0] = own
    return whole[0] - own


def written_out(own, rival):
    least = np.zeros(1)
    np.minimum(np.ones(1), 2, least)
    return band(own) * least[0]


REFUSED = [
    (printed_and_read, "text"),
    (read_by_a_helper, "text"),
    (read_by_a_namesake, "text"),
    (read_in_passing, "text"),
    (read_within_the_print, "text"),
    (sorted_by_text, "text"),
    (lambda own, rival: is_pi(shown(own)), "text"),
    (lambda own, rival: is_pi(str(Sale("", own))), "text"),
    (lambda own, rival: is_pi(str(np.array([own]))[1:]), "text"),
    (printed_to_a_file, "to a file"),
    (counted_in_a_cache, "`tally()`"),
    (lambda own, rival: band(own) * next(once(), 1), "iterator"),
    (lambda own, rival: band(first_asked(Bid("A", own))) - band(own), "overlook"),
    (passed_round_the_key, "`NOW`"),
    (changed_under_a_cache, "`cost`"),
    (lambda own, rival: band(own) * (tally.cache_info().hits > 10**6), ".cache_info"),
    (in_whole_numbers, "whole number"),
    (lambda own, rival: np.array([own], np.int64)[0] - own, "array of int64"),
    (lambda own, rival: np.array([own], "float32")[0] - own, "array of float32"),
    (lambda own, rival: band(own) * (np.empty(1)[0] == 7), "never set"),
    (lambda own, rival: band(own) * isinf(np.array([own])[0] / 0), "division by 0"),
    (lambda own, rival: band((PATHS @ np.array([np.inf, 0, own]))[2]), "NaN"),
    (lambda own, rival: band(PATHS.dot(np.array([0, 0, own]))[2]), "`@`"),
    (lambda own, rival: band(np.min([own], initial=5)), "these arguments"),
    (written_out, "`out`"),
]


@pytest.mark.parametrize(("extra", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_what_a_stand_in_cannot_follow_is_unknown(extra, cause):
    reason = cost_ic(Vickrey(extra))
    assert cause in reason
    assert f"{__file__}, line" in reason


def test_text_cannot_come_back_through_a_handler_or_a_stream(monkeypatch):
    class Handler(logging.Handler):
        def emit(self, record):
            pass

    class Tee(io.StringIO):
        pass

    monkeypatch.setattr(LOG, "handlers", [Handler()])
    assert "of your own" in cost_ic(Vickrey(lambda own, rival: LOG.error("%s", own) or 0))
    monkeypatch.setattr(sys, "stdout", Tee())
    assert "of your own" in cost_ic(Vickrey(lambda own, rival: print(own) or 0))


def test_an_answer_from_before_the_proof_is_dropped():
    tips = [1]
    tip = cache(lambda: tips[0])
    tip()
    tips[0] = 0
    assert cost_ic(Vickrey(lambda own, rival: band(own) * tip())) is None
    assert tip() == 0


def test_a_flaw_in_another_order_of_a_tie_is_not_proved():
    def tipped_unless_sorted_as_here(kind):
        here = int(np.argsort([1.0, 1.0], kind=kind)[0])
        return Vickrey(lambda own, _: band(own) * (np.argsort([own, own], kind=kind)[0] != here))

    assert 'kind="stable"' in cost_ic(tipped_unless_sorted_as_here(None))
    assert cost_ic(tipped_unless_sorted_as_here("stable")) is None


@pytest.mark.parametrize("bent", [round, math.sqrt, lambda own: np.sqrt(own)])
def test_a_plain_flaw_is_found_though_the_arithmetic_is_not_linear(bent):
    witness = cost_ic(Vickrey(lambda own, rival: bent(own)))
    assert witness.profit > witness.truthful_profit
