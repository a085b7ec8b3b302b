"""What takes the place of compiled code while a mechanism runs on symbols.

A mechanism gets a real `Market`, so it cannot tell a proof from an auction by its arguments' types.
Outside a proof's own thread and runs, each stand-in calls what it replaced.
"""

import builtins
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any
from unittest.mock import patch

from truthpath.experiments.proofs import virtual
from truthpath.experiments.proofs.awards import at
from truthpath.experiments.proofs.capacities import reported
from truthpath.experiments.proofs.swaps import importing
from truthpath.experiments.proofs.symbols import Linear, as_number, check_rounding, is_symbol
from truthpath.experiments.proofs.trace import TRACE, current, lose
from truthpath.mechanism.award import Award, Route
from truthpath.mechanism.builtin import Builtin
from truthpath.mechanism.catalogue import definition_of
from truthpath.mechanism.definitions import flow, multi_path, paths, rivals
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Market, Report
from truthpath.mechanism.network import Network
from truthpath.mechanism.priors import Prior, Uniform
from truthpath.mechanism.routing_rule import RoutingRule

KERNEL_SWAMPING = 10**7  # the kernels take lengths that agree in 14 digits for a tie
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def standing_in() -> Iterator[None]:
    with _ONE_AT_A_TIME, ExitStack() as stack:
        for owner, name, stand_in in (
            (Network, "cheapest_path", _cheapest_path),
            (Builtin, "award", _defined_award),
            (RoutingRule, "_curve", _bisection),
            (Prior, "virtual_cost", _from_table(virtual.virtual_cost, Prior.virtual_cost)),
            (Prior, "cutoff_cost", _from_table(virtual.cutoff_cost, Prior.cutoff_cost)),
        ):
            stack.enter_context(patch.object(owner, name, _either(stand_in, getattr(owner, name))))
        for module in (paths, flow, multi_path, rivals):
            stack.enter_context(patch.object(module, "min", _either(least, min), create=True))
        stack.enter_context(patch.object(builtins, "__import__", importing(builtins.__import__)))
        yield


def _either(stand_in: Callable[..., Any], real: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args, **options: (stand_in if TRACE.get() else real)(*args, **options)


def least(*args: Any, **options: Any) -> Any:
    """`min`, with one condition for its answer. Comparing in turn would split a region by every
    leader along the way."""
    items = list(args[0] if len(args) == 1 else args)
    if len(items) < 2:
        return min(items, **options)
    values, trace = list(map(options["key"], items)) if "key" in options else items, current()
    kinds = set(map(type, values))
    if Linear not in kinds or kinds - {Linear, Fraction, int}:
        return items[min(range(len(items)), key=values.__getitem__)]
    here = [at(each, trace.point) for each in values]
    first = here.index(min(here))
    tests = (_below(values[first], other, number < first) for number, other in enumerate(values))
    if atoms := [atom for atom in dict.fromkeys(tests) if type(atom) is tuple]:
        trace.decide(*atoms)
    return items[first]


def _below(value: Any, other: Any, strictly: bool) -> Any:
    relation = "<" if strictly else "<="
    if type(value) is Linear:
        return value._atom(other, relation)
    return type(other) is not Linear or other._atom(value, relation, True)


def exact_market(market: Market) -> Market:
    """The market as a definition takes it, in fractions."""
    priors = {
        name: Uniform(*map(_exact, prior.support)) if type(prior) is Uniform else prior
        for name, prior in market.priors.items()
    }
    return replace(market, priors=priors, demand=_exact(market.demand))


def _exact(value: Any) -> Any:
    return value if is_symbol(value) else as_number(value)


def _cheapest_path(network: Network, weights: Mapping[str, Any]) -> list[str] | None:
    endless = float("inf")
    known = {name: _exact(reported(weights.get(name, endless))) for name in network.relays}
    if not all(weight >= 0 for weight in known.values()):
        raise InputError("cheapest_path needs weights of 0 or more")
    known = {name: weight for name, weight in known.items() if weight < endless}
    _check_ties(known.values())
    path = paths.shortest(network, known)
    return list(path) if path else None


def _defined_award(mechanism: Builtin, market: Market, reports: Mapping[str, Report]) -> Award:
    """A built-in mechanism's award, for a user's mechanism that builds on it."""
    definition, relays = definition_of(mechanism), market.network.relays
    if definition is None or set(reports) != set(relays):
        lose(f"this call of {mechanism.name}", "Give it a report for every relay.")
    told = {name: Report(*map(_exact, reports[name])) for name in relays}
    if not all(0 <= cost < float("inf") and capacity >= 0 for cost, capacity in told.values()):
        raise InputError(f"{mechanism.name} needs costs that are finite, and no report below 0")
    costs: list[Any] = [each.cost for each in told.values()]
    _check_ties(each._level if type(each) is virtual.Cost else each for each in costs)
    award = definition.award(exact_market(market), told)
    return Award(
        [Route(tuple(path), _float(share)) for path, share in award.routes],
        {name: _float(payment) for name, payment in award.payments.items()},
        award.unbounded,
    )


def _check_ties(weights: Iterable[Any]) -> None:
    if type(total := sum(weights)) is Linear:
        check_rounding(total, KERNEL_SWAMPING)


def _float(value: Any) -> Any:
    return value if is_symbol(value) else float(value)


def _from_table(model: Callable[..., Any], real: Callable[..., float]) -> Callable[..., Any]:
    def read(prior: Prior, *args: Any, **named: Any) -> Any:
        (value,) = (*args, *named.values())
        return (model if is_symbol(value) else real)(prior, value)

    return read


def _bisection(*args: Any, **options: Any) -> None:
    what = "a RoutingRule's payments once they are wrapped or overridden"
    lose(what, "To have it proved, give only a `route`.")
