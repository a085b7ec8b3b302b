"""Awards in a proof whose unknowns are virtual costs.

A relay that carries everything for ξ⁻¹(p) earns ξ⁻¹(p) - ξ⁻¹(v), and one that carries nothing earns
0. Since ξ⁻¹ rises, those profits compare as p - v and 0 do. So a payment is replaced by its level,
and the usual queries apply. That argument covers no other share or payment.
"""

from dataclasses import replace
from typing import Any

from truthpath.experiments.proofs.awards import ZERO, Region
from truthpath.experiments.proofs.scope import NOBODY, Scope
from truthpath.experiments.proofs.symbols import Linear
from truthpath.experiments.proofs.trace import Stuck
from truthpath.experiments.proofs.virtual import level_of
from truthpath.mechanism.award import Award


def paid_in_levels(award: Any, scope: Scope) -> Any:
    if not (scope.levels and type(award) is Award):
        return award
    levels = {scope.relays[relay]: each for relay, each in scope.levels.items()}
    payments = {
        name: level_of(payment, levels[name]) if name in levels else payment
        for name, payment in award.payments.items()
    }
    return replace(award, payments=payments)


def check_steps(region: Region, scope: Scope) -> None:
    """For a rule that is paid by equation 21. A slope in the level is a curve in the cost."""
    for relay in scope.levels:
        share = region.share.get(relay)
        own, own_times_k = 1 + relay, scope.size + 3 + relay
        if type(share) is Linear and (share._form[own] or share._form[own_times_k]):
            _refuse("whose share slopes with its virtual cost", scope, relay)


def judged_in_levels(region: Region, scope: Scope) -> Region:
    """For any other mechanism: the region, with a doubt wherever the argument above fails."""
    forwarded, unsettled = dict(region.forwarded), set(region.unsettled)
    for relay in scope.levels:
        share = region.share.get(relay, 0)
        payment, paid = region.payment.get(relay, 0), region.paid.get(relay, 0)
        if not (_is(share, 1) or (_is(share, 0) and _is(payment, 0))):
            _refuse("that carries only a part of the demand, or is paid for none", scope, relay)
        if not region.overloaded:
            continue
        if _is(paid, 0) and region.point.values[-2] != NOBODY:
            forwarded[relay] = ZERO  # which can only overstate what a false capacity earns
        elif not _is(share, 0):
            unsettled.add(relay)
    return replace(region, forwarded=forwarded, unsettled=frozenset(unsettled))


def _is(amount: Any, number: int) -> bool:
    return type(amount) is not Linear and bool(amount == number)


def _refuse(which: str, scope: Scope, relay: int) -> None:
    raise Stuck(
        f"Under a prior that is not uniform, a proof cannot follow a relay ({scope.relays[relay]}) "
        f"{which}. Use uniform priors, or a RoutingRule whose shares are steps."
    )
