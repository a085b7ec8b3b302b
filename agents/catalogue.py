"""The names by which strategies are found."""

import logging
import operator
from functools import reduce

from truthpath.agents import fixed
from truthpath.agents.best_response import BestResponse
from truthpath.agents.curve import Curve
from truthpath.agents.follow_median import FollowMedian
from truthpath.agents.learn import Learn
from truthpath.agents.q_learning import QLearning
from truthpath.agents.spike import Spike
from truthpath.agents.strategy import Strategy
from truthpath.agents.try_out import TryOut
from truthpath.mechanism.call_syntax import Call, construct, parse_sum, spell
from truthpath.mechanism.errors import InputError, unknown

LONGEST_CHAIN = 50

STRATEGIES: dict[str, type[Strategy]] = {
    strategy.name: strategy
    for strategy in (
        fixed.Truthful,
        fixed.Inflate,
        fixed.Deflate,
        fixed.Overstate,
        fixed.Understate,
        fixed.Fixed,
        fixed.Noisy,
        Spike,
        Curve,
        Learn,
        BestResponse,
        TryOut,
        QLearning,
        FollowMedian,
    )
}


def as_strategy(strategy: str | Strategy) -> Strategy:
    """The strategy written so, or the object itself.

    >>> print(as_strategy("Inflate(factor=1.2)+overstate(2)"))
    inflate(1.2) + overstate(2)
    """
    if isinstance(strategy, Strategy):
        return strategy
    if not isinstance(strategy, str):
        raise InputError(f"{strategy!r} is not a strategy; write one such as inflate(1.2)")
    calls = parse_sum(strategy)
    if len(calls) > LONGEST_CHAIN:
        raise InputError(
            f"a chain of {len(calls):,} strategies is past the limit of {LONGEST_CHAIN}"
        )
    return reduce(operator.add, map(_build, calls))


def _build(call: Call) -> Strategy:
    classes = {name.lower(): each for name, each in STRATEGIES.items()}
    if call.name not in classes:
        raise unknown("strategy", call.name, STRATEGIES)
    strategy = construct(classes[call.name], call)
    vars(strategy)["_as_written"] = spell(call.name, *call.args, **call.kwargs)
    if warning := fixed.misnomer(strategy):
        logging.getLogger("truthpath.strategies").warning("warning: %s", warning)
    return strategy
