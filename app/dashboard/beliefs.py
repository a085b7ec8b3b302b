"""A relay's prior and virtual cost in words. They are why LPP and VCG can route differently."""

from truthpath.mechanism.builtin import Builtin
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market
from truthpath.mechanism.priors import Empirical, Prior, Uniform
from truthpath.reports.text import number


def routes_on_virtual_costs(mechanism: Mechanism) -> bool:
    return isinstance(mechanism, Builtin) and mechanism.weights == "virtual cost"


def prior_text(prior: Prior) -> str:
    """The prior in a few letters. A learned one would otherwise list every past cost."""
    low, top = (number(end, 3) for end in prior.support)
    if isinstance(prior, Empirical):
        return f"empirical, {low} to {top}"
    return f"uniform({low}, {top})" if isinstance(prior, Uniform) else str(prior)


def virtual_cost(market: Market, relay: str, cost: float) -> float | None:
    """What LPP makes of this cost, or None if it leaves the relay out for asking so much."""
    prior = market.priors[relay]
    if cost > prior.support[1] and market.above_support == "exclude":
        return None
    return prior.virtual_cost(cost)
