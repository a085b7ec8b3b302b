"""Flaws where a stand-in could differ from the real thing, in a band too narrow to sample."""

import logging
import random
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pytest

from tests.experiments.proofs.markets import PAIR, Vickrey, layered
from tests.experiments.proofs.test_ordinary_code import cost_ic
from tests.experiments.proofs.test_virtual_costs import CURVED, Myerson, proofs
from truthpath.experiments import auction
from truthpath.mechanism import Award, Route

LOG = logging.getLogger("a mechanism with stand-ins")


def band(cost):
    return 1.0 if 3.1415926 < cost < 3.1415927 else 0.0


def mask_as_a_list(own, rival):
    return band(np.where([False, True], [0 * rival] * 2, [own, own])[0])


def changed_in_place(own, rival):
    price = same = np.where(own < rival, 0 * rival, 0.0)
    price += own
    return band(same)


def through_a_view(own, rival):
    table = (np.zeros((2, 2)) + 0 * own).T.copy()
    table.reshape(-1)[0] = own
    return band(table[0, 0])


def two_axes(own, rival):
    try:
        return band(np.min([[own, own]], axis=(0, 1)))
    except ValueError:
        return 0


def compared_type(own, rival, kind=float):
    return band(own) if kind == float else 0  # noqa: E721


@cache
def counter():
    pass


counter.calls = 0


def counted_on_a_cache(own, rival):
    counter.calls += 1
    return own if counter.calls > 5000 else 0


@cache
def row(fill, size):
    return np.full(size, fill)


def equal_keys_of_two_types(own, rival):
    row(0, 2)
    values = row(0.0, 2).copy()
    values[0] = 0.5
    return band(own) if values[0] == 0 else 0


class Bid:
    def __init__(self, cost):
        self.cost = cost

    def __str__(self):
        self.bonus = band(self.cost)
        return "a bid"


cached_bid = cache(Bid)


def one_object_at_a_tie(own, rival):
    bonus = {cached_bid(3.14159265): 0} | {cached_bid(own): 1}
    return bonus[cached_bid(3.14159265)]


@dataclass(frozen=True)
class Named:
    name: str


@dataclass(frozen=True, eq=False)
class Offer(Named):
    cost: float


@cache
def asked(offer):
    return offer.cost


def inherited_equality(own, rival):
    asked(Offer("A", 0.0))
    return band(own - asked(Offer("A", own)))


def rounded(costs):
    return ([round(cost, 7) for cost in costs] for _ in range(1))


def settle(result, own):
    for (cost,) in rounded([own]):
        result["bonus"] = cost == 3.1415926
    return "settled"


def returned_generator(own, rival):
    result = {}
    status = settle(result, own)
    LOG.debug(status)
    return result["bonus"]


def logged_by_name(own, rival):
    bid = Bid(own)
    bid.bonus = 0
    LOG.error("%(bid)s", {"bid": bid})
    return bid.bonus


def copy_of_a_column(own, rival):
    table = np.array([[own, 0.0], [rival, 0.0]])
    table[:, 0].ravel()[0] = np.inf
    return band(table[0, 0])


def dtype_among_some(own, rival):
    return band(own) if np.array([own]).dtype in (np.float64, float) else 0


class Ask(NamedTuple):
    cost: float


class Reserve(NamedTuple):
    cost: float


@cache
def is_reserve(price):
    return isinstance(price, Reserve)


def equal_tuples_of_two_types(own, rival):
    is_reserve(Reserve(3.14159265))
    return float(is_reserve(Ask(own)))


same_row = row


def one_cache_under_two_names(own, rival):
    same_row(0, 2)
    values = row(0.0, 2).copy()
    values[0] = 0.5
    return band(own) if values[0] == 0 else 0


@cache
def ledger(cost):
    return [cost]


def one_list_at_a_tie(own, rival):
    mine, reserves = ledger(own), ledger(3.14159265)
    reserves.append(0)
    shared = len(mine) - 1
    reserves.pop()
    return shared


def logged_as_an_extra(own, rival):
    bid = Bid(own)
    bid.bonus = 0
    LOG.error("a bid", extra={"bid": bid})
    return bid.bonus


def close_within_a_report(own, rival):
    either = np.isclose(1.0, 1.0, atol=own) + np.isclose(2.0, 2.0, atol=own)
    return band(own) if either == 1 else 0


def clipped_by_nothing(own, rival):
    costs = np.array([own, rival])
    np.clip(costs, None, None)[0] = np.inf
    return band(costs[0])


def copy_of_a_mask(own, rival):
    allowed = np.array([[own, rival], [own, rival]]).T < 100
    allowed.reshape(-1)[0] = False
    return band(own) if allowed[0, 0] else 0


def copy_of_a_constant_mask(own, rival):
    allowed = ~((np.ones((2, 2)).T + 1) < 0)
    allowed.ravel()[0] = False
    return band(own) if allowed[0, 0] else 0


def mask_in_memory_order(own, rival):
    allowed = np.array([[own, 200], [own, 200]]).T < 100
    return 0 if allowed.flatten("K")[1] else band(own)


def flattened_by_a_helper(own, rival):
    def in_memory_order(flatten):
        return flatten("K")

    allowed = np.array([[own, 200], [own, 200]]).T < 100
    return 0 if in_memory_order(allowed.flatten)[1] else band(own)


def close_within_less_than_nothing(own, rival):
    return band(own) if np.isclose(own, own, atol=3 - own) else 0


class Listing:
    def __init__(self, names):
        self.names = names

    def __str__(self):
        return " ".join(self.names)


def iterator_shown_to_nobody(own, rival):
    names = iter("A")
    LOG.error("%s", Listing(names))
    return sum(band(own) for _ in names)


@lru_cache(maxsize=1)
def stack(name):
    return [name]


def forgotten_and_made_again(own, rival):
    first, _, again = stack("s"), stack("d"), stack("s")
    top = first.pop()
    left = len(again)
    first.append(top)
    return band(own) if left else 0


@pytest.mark.parametrize(
    "extra",
    [
        *(mask_as_a_list, changed_in_place, through_a_view, two_axes, compared_type),
        *(counted_on_a_cache, equal_keys_of_two_types, one_object_at_a_tie, inherited_equality),
        *(returned_generator, logged_by_name, copy_of_a_column, dtype_among_some),
        *(equal_tuples_of_two_types, one_cache_under_two_names, one_list_at_a_tie),
        *(logged_as_an_extra, close_within_a_report, clipped_by_nothing),
        *(copy_of_a_mask, copy_of_a_constant_mask, close_within_less_than_nothing),
        *(iterator_shown_to_nobody, forgotten_and_made_again, mask_in_memory_order),
        flattened_by_a_helper,
    ],
)
def test_it_is_not_proved(extra, monkeypatch):
    monkeypatch.setattr(LOG, "propagate", False)  # pytest's own handler would be refused
    assert cost_ic(Vickrey(extra)) is not None


def test_state_is_not_hidden_by_the_second_attempt_over_virtual_costs():
    class Opening(Myerson):
        opened = False

        def award(self, market, reports):
            self.opened = True
            return super().award(market, reports)

    assert "state that is kept" in proofs(CURVED, Opening())["cost_ic"].reason


def go_on():
    pass


def look_at_the_clock():
    time.time()


def swallow_the_stop():
    with suppress(BaseException):
        time.time()


def fail():
    raise ValueError("too small")


@pytest.mark.parametrize("then", [go_on, look_at_the_clock, swallow_the_stop, fail])
def test_state_is_not_hidden_by_the_second_attempt_over_every_draw(then):
    class Warner(Myerson):
        warned = False

        def award(self, market, reports):
            if not self.warned and any(x.capacity < market.demand for x in reports.values()):
                self.warned = True
                then()
            return super().award(market, reports)

    scenario = layered(1, 2, defaults={"capacity": "uniform(0.999, 5)"})
    assert "state that is kept" in proofs(scenario, Warner())["cost_ic"].reason


def test_a_count_of_calls_does_not_hide_a_lie_that_is_not_linear():
    class Counting(Vickrey):
        calls = 0

        def award(self, market, reports):
            self.calls += 1
            return super().award(market, reports)

    assert proofs(PAIR, Counting(lambda own, rival: own * own))["cost_ic"].verdict == "violated"


def test_a_lucky_lie_is_no_witness_where_the_proof_stops_before_the_draw():
    def toss():
        return random.choice([-1, 1])

    found = proofs(PAIR, Vickrey(lambda own, rival: own * own * toss()))
    assert {each.verdict for each in found.values()} == {"unknown"}
    assert "draws at random" in found["cost_ic"].reason


@pytest.mark.parametrize("seed", range(6))
def test_a_generator_of_its_own_makes_no_witness(seed):
    coins = random.Random(seed)
    mechanism = Vickrey(lambda own, rival: rival * rival * coins.randrange(2))
    assert proofs(PAIR, mechanism)["cost_ic"].verdict == "unknown"


def test_a_mask_may_be_flattened_by_rows():
    def extra(own, rival):
        return 0 * (np.array([[own, rival], [own, rival]]).T < 100).flatten()[1]

    assert cost_ic(Vickrey(extra)) is None


def test_a_single_number_from_where_is_followed():
    assert cost_ic(Vickrey(lambda own, rival: float(np.where(own < rival, 0 * rival, 0)))) is None


def test_a_band_above_a_steep_priors_top_is_not_rounded_away():
    class Generous(Myerson):
        def award(self, market, reports):
            usual = super().award(market, reports)
            lucky = 13.1415926 < reports["A0"].cost < 13.1415927 and reports["A0"].capacity >= 1
            return Award([Route(["s", "A0", "d"])], {"A0": 20.0}) if lucky else usual

    assert not proofs(layered(1, 2, "beta(2, 2, scale=10)"), Generous())["cost_ic"].proved


@dataclass(slots=True)
class Slot:
    value: object

    def __getitem__(self, _):
        return self.value


@pytest.mark.parametrize("holder", [lambda x: (x,), Ask, Slot, lambda x: deque([x])])
def test_what_a_mechanism_stores_in_a_proof_is_made_real(holder):
    class Lazy(Vickrey):
        @cached_property
        def weights(self):
            return holder(np.ones(2))

        def award(self, market, reports):
            np.sum(self.weights[0])
            return super().award(market, reports)

    mechanism = Lazy(lambda own, rival: 0)
    assert "state that is kept" in proofs(PAIR, mechanism)["cost_ic"].reason
    assert type(mechanism.weights[0]) is np.ndarray and auction(PAIR, mechanism)["lazy"].price > 0
