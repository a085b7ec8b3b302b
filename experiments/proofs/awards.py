"""An award on symbols, checked, delivered and settled as a session does it."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, cast

import numpy as np

from truthpath.agents.world import World
from truthpath.experiments.proofs.algebra import Point, exact
from truthpath.experiments.proofs.arrays import unboxed
from truthpath.experiments.proofs.capacities import reported
from truthpath.experiments.proofs.scope import Scope
from truthpath.experiments.proofs.symbols import Linear, as_number, constant, is_symbol, value_at
from truthpath.mechanism.award import Award, Awards, Route
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.kernels.state import SLACK
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.session import deliver
from truthpath.mechanism.settlement import settle

Amount = Linear | Fraction | float  # a float only if it is infinite
ZERO = Fraction(0)


@dataclass(frozen=True, slots=True)
class Region:
    """What happens throughout one region, by relay number; a relay that is left out has 0.

    `payment` is as awarded, and `paid` as settled. Where traffic is lost by an unknown amount, what
    other relays forward may not be linear: they are `unsettled`.
    """

    point: Point
    paths: tuple[tuple[str, ...], ...]
    share: Mapping[int, Amount]
    payment: Mapping[int, Amount]
    forwarded: Mapping[int, Amount]
    paid: Mapping[int, Amount]
    overloaded: frozenset[int]
    unsettled: frozenset[int]

    @property
    def unbounded(self) -> bool:
        return any(map(is_endless, self.payment.values()))


def terms(region: Region) -> list[Any]:
    """A region's award in plain values, which are equal if it is the same function of the reports.

    To compare the symbols themselves would be to ask about one point.
    """
    forms = [
        {i: x._terms() if type(x) is Linear else x for i, x in amounts.items()}
        for amounts in (region.share, region.payment, region.forwarded, region.paid)
    ]
    return [region.paths, *forms]


def is_endless(amount: Amount) -> bool:
    return type(amount) is float


def at(amount: Amount, point: Point) -> Fraction | float:
    return value_at(amount, point) if type(amount) is Linear else amount  # type: ignore[return-value]


def linear(amount: Amount, size: int) -> Linear:
    if type(amount) is Linear:
        return amount
    return constant(Fraction(cast("Fraction | float", amount)), size)


def exact_award(award: Any) -> Award:
    """The award with each number a symbol or a fraction, and none of the user's own classes."""
    if type(award) is not Award:
        raise InputError(f"it returned a {type(award).__name__}, not an Award")
    routes = [Route(tuple(path), _amount(share)) for path, share in award.routes]
    payments = {name: _amount(payment) for name, payment in award.payments.items()}
    return Award(routes, payments, bool(award.unbounded))


def _amount(value: Any) -> Any:
    value = reported(unboxed(value))
    if type(value) is not Linear:
        return as_number(value)
    return value if any(value._form[1:]) else Fraction(value._form[0], value._divisor)


def region_of(award: Award, scope: Scope, point: Point) -> Region:
    world, network = scope.world, scope.world.market.network
    in_floats = _checked(award, world, point)
    share: dict[int, Any] = {}
    for path, amount in award.routes:
        for relay in (network.index[name] for name in path if name in network.relays):
            share[relay] = share.get(relay, 0) + amount
    payment: dict[int, Any] = {network.index[name]: x for name, x in award.payments.items()}
    room = {i: _amount(scope.capacities[i]) / exact(world.market.demand) for i in share}
    fixed = {i for i in share if not (is_symbol(share[i]) or is_symbol(room[i]))}
    overloaded = frozenset(i for i in share if share[i] > room[i] + exact(SLACK) * (i in fixed))
    forwarded, paid, unsettled = share, payment, frozenset[int]()
    if overloaded and (share.keys() - fixed or any(is_symbol(x) for _, x in award.routes)):
        alone = overloaded if len(overloaded) == 1 else frozenset()
        forwarded, unsettled = {i: room[i] for i in alone}, frozenset(share) - alone
        paid = {i: x for i, x in payment.items() if i not in share or world.settlement == "none"}
    elif overloaded:
        forwarded, kept = _delivered(in_floats, world)
        paid = {i: x * kept[i] for i, x in payment.items() if kept[i]}
    paths = tuple(tuple(path) for path, amount in in_floats.routes if amount > 0)
    return Region(point, paths, share, payment, forwarded, paid, overloaded, unsettled)


def _checked(award: Award, world: World, point: Point) -> Award:
    """The award at the point, in floats. What the check will ask is first made part of the
    region's conditions, so that an award that is valid here is valid throughout."""
    shares = [share for _, share in award.routes]
    if any(map(is_symbol, shares)):
        if min(shares) < 0 or sum(shares) != 1:
            raise InputError("a share is negative, or the shares do not add up to exactly 1")
    elif not shares and any(award.payments.values()):
        raise InputError("a relay is paid though there is no route")
    in_floats = Award(
        [Route(path, float(at(share, point))) for path, share in award.routes],
        {name: float(at(payment, point)) for name, payment in award.payments.items()},
        award.unbounded,
    )
    in_floats.check(world.market.network)
    return in_floats


def _delivered(award: Award, world: World) -> tuple[dict[int, Fraction], dict[int, Fraction]]:
    """For fixed shares: what each relay forwards, and the part of its payment that stands."""
    awards, capacity = Awards.stack(world.market.network, [award]), world.capacities[None]
    sent = deliver(world.market, awards, Profiles(np.zeros(capacity.shape), capacity))
    whole = np.ones(capacity.shape)
    kept = settle(world.settlement, whole, awards.share, sent.arrived, sent.forwarded)
    return dict(enumerate(map(exact, sent.forwarded[0]))), dict(enumerate(map(exact, kept[0])))
