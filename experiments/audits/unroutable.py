"""What an audit says, before it searches, where the demand fits no route."""

import logging
from collections.abc import Iterable, Sequence

from truthpath.deviations.properties import Powers, group_properties
from truthpath.experiments.audits.plan import AuditPlan
from truthpath.mechanism.catalogue import CATALOGUE
from truthpath.mechanism.interface import Mechanism
from truthpath.scenarios.scenario import Scenario
from truthpath.scenarios.throughput import Throughput

log = logging.getLogger("truthpath")


def is_futile(plan: AuditPlan, mechanisms: Iterable[Mechanism], powers: Powers) -> bool:
    """Warn if no pair of ends has a route for the demand, and say whether to skip the search."""
    scenarios = plan.scenarios
    if scenarios[0].settings.network.generator or not scenarios[0]._limits_capacity():
        return False
    demand = scenarios[0].settings.demand
    if any(Throughput(each).has_route(demand) for each in scenarios):
        return False
    may_split = any(Throughput(each).may_split() for each in scenarios)
    futile = not (may_split or _overstating_may_pay(plan, mechanisms, powers))
    log.warning(
        "No %s can carry the demand of %g%s. %s",
        "single route" if may_split else "route",
        demand,
        ", so no lie is tried" if futile else "",
        _demand_that_fits(scenarios),
    )
    return futile


def _overstating_may_pay(plan: AuditPlan, mechanisms: Iterable[Mechanism], powers: Powers) -> bool:
    """A false capacity can open a route. The paper's settlement pays a lone liar nothing on it,
    but may pay its partner, and a user's mechanism may pay for anything."""
    built_in = [entry.mechanism for entry in CATALOGUE.values() if entry.definition]
    worlds = map(plan.world, plan.scenarios)
    return (
        plan.others != "truthful"
        or any(each not in built_in for each in mechanisms)
        or any(
            world.settlement != "paper" or any(group_properties(world.market, powers))
            for world in worlds
        )
    )


def _demand_that_fits(scenarios: Sequence[Scenario]) -> str:
    widths = [width for each in scenarios if (width := Throughput(each).widest())]
    if not widths:
        return "No route has any capacity for it; choose other ends or another demand."
    # Every digit is shown, since a demand that was rounded up would not fit.
    widest, narrowest = (repr(width).removesuffix(".0") for width in (max(widths), min(widths)))
    if widest == narrowest:
        return f"The widest route holds {widest}, so try --demand {widest}"
    return (
        f"The widest route holds {widest}; for {len(widths)} pairs to fit, try --demand {narrowest}"
    )
