"""The verdict on a random mechanism: a lie must pay on its mean over fresh coins."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from truthpath.agents.world import first_coin
from truthpath.deviations.grids import widest
from truthpath.deviations.over_coins import (
    depends_on_chance,
    least_gain,
    race,
    survey,
    under_coins,
)
from truthpath.deviations.properties import PROPERTIES, Property, RelayProperty
from truthpath.deviations.sample import Deviation
from truthpath.experiments.audits.findings import OverCoins
from truthpath.experiments.results.estimates import Estimate, estimate
from truthpath.experiments.witnesses.replays import confirm_on_average
from truthpath.experiments.witnesses.witness import Replay, Witness
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.chance import COINS

SURVEYED = 24  # relays and sessions in which a lie paid under one coin
MEASURING_COINS = (1000, 4000, 16_000, 64_000)  # each is tried while the gain looks real
# Many lies gain exactly nothing on average, so intervals are widened to 99.99%.
COMPARISONS = 500
UNSEEN = 10  # coins: a kind that should come up so often fails to once in 20,000 times
PROMISING, UNDECIDED = 1.5, 2.5  # standard errors of a mean gain
QUICK_COINS = 200
SEEDS = 10_000  # of a witness's run


class OnAverage(NamedTuple):
    """One property's best lie. If it pays, `gain` is above 0, and there is a `witness`."""

    measured: OverCoins
    gain: float = 0.0
    witness: Witness | None = None


def judge_on_average(
    found: Mapping[str, Deviation], suspects: Sequence[Deviation], rng: np.random.Generator
) -> dict[str, OnAverage]:
    """Judge the properties whose worst deviation depends on chance.

    The `suspects` are further lies of single relays that paid under some coin.
    """
    lucky = {name: each for name, each in found.items() if depends_on_chance(each)}
    candidates = defaultdict(list, {name: [each] for name, each in lucky.items()})
    if alone := [each for name in lucky if isinstance(each := PROPERTIES[name], RelayProperty)]:
        for suspect in _spread([*(lucky[each.name] for each in alone), *suspects]):
            for name, proposed in survey(suspect, alone, rng):
                candidates[name].append(proposed)
    judged: dict[str, OnAverage] = {}
    for name in filter(lucky.__contains__, PROPERTIES):
        broken, seed = PROPERTIES[name], int(rng.integers(SEEDS))
        judged[name] = _measure(race(candidates[name], broken, rng), broken, seed)
    # A false cost or capacity is also a false report, whatever won that property's own race.
    if "joint_ic" in judged:
        reports = (
            judged[name] for name in ("joint_ic", "cost_ic", "capacity_ic") if name in judged
        )
        judged["joint_ic"] = max(reports, key=lambda each: (each.gain, each.measured.undecided))
    return judged


def holds_on_average(found: Deviation, broken: Property) -> bool:
    """Whether a lie's gain is no luck: it needs no coin, or a few fresh ones already show it."""
    if not depends_on_chance(found):
        return True
    gains = under_coins(found, found.sample.coin + COINS // 2, QUICK_COINS).gains(broken)
    return _interval(gains, found).low > least_gain(found)


def _interval(gains: Floats, found: Deviation) -> Estimate:
    """Student's interval, widened for a rare coin that did not come up.

    A lie may gain a little under nearly every coin, and lose it all under one in thousands. Such a
    loss is taken to be at most the width of a prior, or the greatest change that was seen.
    """
    if math.inf in gains:
        return Estimate(math.inf, math.inf, math.inf)
    mean, low, high = estimate(gains, COMPARISONS)
    stake = max(widest(found.sample.market), float(np.abs(gains).max()))
    unseen = stake * UNSEEN / len(gains)
    return Estimate(mean, low - unseen, high + unseen)


def _spread(suspects: Sequence[Deviation]) -> list[Deviation]:
    """Keep one for each relay and session, and of those an even spread."""
    distinct = list({(each.sample.first, *each.lies): each for each in suspects}.values())
    return distinct[:: math.ceil(len(distinct) / SURVEYED)]


def _measure(best: Deviation, broken: Property, seed: int) -> OnAverage:
    """Measure one lie under the coins that a `run` with this seed would toss."""
    tolerance = least_gain(best)
    for coins in MEASURING_COINS:
        paired = under_coins(best, first_coin(seed), coins)
        gains = paired.gains(broken)
        mean, low, high = _interval(gains, best)
        error = float(np.nan_to_num(gains, posinf=0).std()) / math.sqrt(coins)
        never_lost = bool(gains.min() >= -tolerance)
        promising = mean > tolerance and (never_lost or mean > PROMISING * error)
        if low > tolerance or not promising:
            break
    measured = OverCoins(True, coins, mean, low, high)
    if low > tolerance:
        gain = math.inf if best.gain == math.inf and gains.min() > tolerance else mean
        witness = confirm_on_average(best, paired, Replay("run", seed, coins))
        return OnAverage(measured, gain, witness)
    undecided = promising and (never_lost or mean > UNDECIDED * error)
    return OnAverage(replace(measured, undecided=undecided))
