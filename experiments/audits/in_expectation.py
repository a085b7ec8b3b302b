"""The verdict on a random mechanism: a lie must pay on its mean over fresh coins."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from truthpath.agents.world import first_coin
from truthpath.deviations.grids import widest
from truthpath.deviations.over_coins import (
    PairedCoins,
    depends_on_chance,
    least_gain,
    race,
    survey,
    under_coins,
)
from truthpath.deviations.properties import PROPERTIES, Property, RelayProperty
from truthpath.deviations.sample import Deviation
from truthpath.experiments.audits.evidence import Chances, thinned
from truthpath.experiments.audits.findings import OverCoins
from truthpath.experiments.results.estimates import Estimate, estimate
from truthpath.experiments.witnesses.replays import confirm_on_average
from truthpath.experiments.witnesses.witness import Replay, Witness
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.market import Profiles

SURVEYED = 24  # relays and sessions in which a lie paid under one coin
MEASURING_COINS = (1000, 4000, 16_000, 64_000)  # each is tried while the gain looks real
# Many lies gain exactly nothing on average, so intervals are widened to 99.99%.
COMPARISONS = 500
UNSEEN = 10  # coins: a kind that should come up so often fails to once in 20,000 times
PROMISING, UNDECIDED = 1.5, 2.5  # standard errors of a mean gain
VAGUE = 0.002  # of a prior's width: a standard error that could hide a gain worth having
MOST_IF_VAGUE = 16_000
SEEDS = 10_000  # of a witness's run


class OnAverage(NamedTuple):
    """One property's best lie. If it pays, `gain` is above 0, and there is a `witness`."""

    measured: OverCoins
    gain: float = 0.0
    witness: Witness | None = None


def judge_on_average(
    found: Mapping[str, Deviation], chances: Chances, rng: np.random.Generator
) -> dict[str, OnAverage]:
    """Judge the properties whose worst deviation depends on chance."""
    lucky = {name: each for name, each in found.items() if depends_on_chance(each)}
    candidates = {name: [each, *chances.steady[name]] for name, each in lucky.items()}
    if alone := [each for name in lucky if isinstance(each := PROPERTIES[name], RelayProperty)]:
        steady = [each for broken in alone for each in chances.steady[broken.name]]
        for suspect in _spread([*(lucky[each.name] for each in alone), *steady, *chances.gambles]):
            for name, proposed in survey(suspect, alone, rng):
                candidates[name].append(proposed)
    judged: dict[str, OnAverage] = {}
    for name in filter(lucky.__contains__, PROPERTIES):
        broken, seed = PROPERTIES[name], int(rng.integers(SEEDS))
        judged[name] = _with_witness(race(candidates[name], broken, rng), broken, seed)
        if name in chances.shown and not judged[name].witness:
            judged[name] = _with_witness(chances.shown[name], broken, seed)
    return {name: _best_allowed(name, judged) for name in judged}


def measure(
    found: Deviation, broken: Property, coin: int, most_coins: float = math.inf
) -> tuple[OverCoins, PairedCoins]:
    """Measure one lie from this coin on, under more coins while they might show a gain."""
    tolerance = least_gain(found)
    for coins in (each for each in MEASURING_COINS if each <= most_coins):
        paired = under_coins(found, coin, coins)
        gains = paired.gains(broken)
        mean, low, high = _interval(gains, found)
        error = float(np.nan_to_num(gains, posinf=0).std()) / math.sqrt(coins)
        never_lost = mean > tolerance and bool(gains.min() >= -tolerance)
        promising = never_lost or mean > max(PROMISING * error, tolerance)
        vague = mean > -error and error > VAGUE * widest(found.sample.market)
        if low > tolerance or not (promising or (vague and coins < MOST_IF_VAGUE)):
            break
    undecided = low <= tolerance and (never_lost or mean > max(UNDECIDED * error, tolerance))
    return OverCoins(True, coins, mean, low, high, undecided), paired


def pays(measured: OverCoins, found: Deviation) -> bool:
    return (measured.gain_low or 0) > least_gain(found)


def _with_witness(best: Deviation, broken: Property, seed: int) -> OnAverage:
    """Measure a lie under the coins that a `run` with this seed would toss."""
    measured, paired = measure(best, broken, first_coin(seed))
    if not pays(measured, best):
        return OnAverage(measured)
    always = paired.gains(broken).min() > least_gain(best)
    gain = math.inf if best.gain == math.inf and always else measured.gain
    return OnAverage(
        measured, gain, confirm_on_average(best, paired, Replay("run", seed, measured.coins))
    )


def _best_allowed(name: str, judged: Mapping[str, OnAverage]) -> OnAverage:
    """A lie counts against each property that allows it, whichever one's race it won."""
    own = PROPERTIES[name]
    if not (isinstance(own, RelayProperty) and own.noun == "gain"):
        return judged[name]
    allowed = [judged[name]]
    for other, each in judged.items():
        if each.witness and isinstance(PROPERTIES[other], RelayProperty) and other != "ir":
            (liar,) = each.witness.liars
            if own.allows(
                *(Profiles(*np.array([report]).T) for report in (liar.truth, liar.report))
            ):
                allowed.append(each)
    return max(allowed, key=lambda each: each.gain)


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
    return thinned(distinct, SURVEYED)
