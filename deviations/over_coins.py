"""What a lie earns under a random mechanism: its mean over coins, which the truth shares.

A lie that pays under one coin may be only lucky, since a relay reports before the coin is tossed.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from truthpath.deviations.expected import report_grid
from truthpath.deviations.properties import Property, RelayProperty
from truthpath.deviations.sample import Deviation, Sample
from truthpath.mechanism.arrays import Floats, join
from truthpath.mechanism.chance import COINS, Rehearsal
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Profiles, Report
from truthpath.mechanism.session import batch_size, play

STEADY_COINS = 8
SURVEY_COINS = 48  # under which a suspect tries a grid of reports
RACE = ((12, 100), (3, 400), (1, 1600))  # how many lies go on, and the coins that choose them
SURE = 3  # standard errors below its mean, at which a lie's gain is compared with another's


@dataclass(frozen=True)
class Earnings:
    """A row for each coin, with a column of each liar's profit, and the source's price."""

    profit: Floats
    price: Floats


@dataclass(frozen=True)
class PairedCoins:
    """One session under some coins, with the truth and with a lie."""

    truthful: Earnings
    lying: Earnings

    def gains(self, broken: Property) -> Floats:
        """Under each coin, the liars' gain together, or for `ir` the loss."""
        profit, honest = self.lying.profit.sum(axis=1), self.truthful.profit.sum(axis=1)
        return broken.gain(profit, honest) if isinstance(broken, RelayProperty) else profit - honest


def depends_on_chance(found: Deviation) -> bool:
    """Whether the mechanism draws from a global generator, with the truth or with the lie."""
    with Rehearsal() as rehearsal:
        for each in (found.before, found.after):
            play(each.mechanism, each.market, each.truth, each.reports, each.settlement)
    return rehearsal.drew


def under_coins(found: Deviation, coin: int, count: int) -> PairedCoins:
    """Play a deviation's session under so many coins, from this one on."""
    honest = [found.actor] if found.changed else list(found.lies)
    truthful = _earnings(found.before, honest, coin, count)
    lying = _earnings(found.after, list(found.lies), coin, count)
    # A gain over an unbounded payment means nothing, so such a coin counts as 0 on both sides.
    judged = np.isfinite(truthful.profit).all(axis=1, keepdims=True)
    both = (replace(each, profit=np.where(judged, each.profit, 0.0)) for each in (truthful, lying))
    return PairedCoins(*both)


def is_steady(found: Deviation, broken: Property) -> bool:
    """Whether a lie that paid under its own coin loses under none of a few others."""
    gains = under_coins(found, spare_coin(found), STEADY_COINS).gains(broken)
    return bool(gains.min() >= -least_gain(found))


def spare_coin(found: Deviation) -> int:
    """A coin that is far from those of the sessions around a deviation's own."""
    return found.sample.coin + found.sample.first + COINS // 4


def survey(
    suspect: Deviation, properties: Sequence[RelayProperty], rng: np.random.Generator
) -> Iterator[tuple[str, Deviation]]:
    """Yield the lies of a suspect's relay and session that do best on average, by property.

    The best lie under one coin is often the best gamble, and a real flaw may lie elsewhere.
    """
    ((name, known),) = suspect.lies.items()
    sample = suspect.sample.repeated(int(rng.integers(COINS)), SURVEY_COINS)
    relay = sample.market.network.index[name]
    truth, (least, greatest) = sample.type_of(0, relay), sample.types.cost[:, relay]
    grid = report_grid(sample.market, relay, [truth.cost], truth.capacity)
    cost, capacity = np.unique(np.vstack([np.column_stack(grid), known]), axis=0).T
    outcomes = sample.runner.run(Lies.of(np.arange(SURVEY_COINS)[:, None], relay, cost, capacity))
    paid = outcomes.settled(sample.settlement).reshape(SURVEY_COINS, -1)
    forwarded = outcomes.forwarded.reshape(SURVEY_COINS, -1)

    # As in `judge`, each report that the relay could have as its type also stands as the truth.
    is_type = (capacity == truth.capacity) & (least <= cost) & (cost <= greatest)
    types = np.flatnonzero(is_type & np.isfinite(paid).all(axis=0))
    if not len(types):
        return
    profit = paid[:, None, :] - cost[types, None] * forwarded[:, None, :]  # coin, type, report
    honest = profit[:, np.arange(len(types)), types, None]
    truths = Profiles(cost[types, None], capacity[types, None])
    for each in properties:
        gains = np.broadcast_to(each.gain(profit, honest), profit.shape)
        allowed = each.allows(truths, Profiles(cost, capacity))
        tolerance = sample.gain_tolerance(0, truths.cost, honest.mean(axis=0))
        scores = (np.where(allowed, score, 0) for score in _scores(gains, tolerance))
        for best in {int(score.argmax()) for score in scores if score.max() > 0}:
            kind, lie = np.unravel_index(best, allowed.shape)
            true_type = Report(float(cost[types[kind]]), truth.capacity)
            lies = {name: Report(float(cost[lie]), float(capacity[lie]))}
            gain = float(gains[:, kind, lie].mean())
            yield each.name, Deviation(suspect.sample.with_type(relay, true_type), lies, gain)


def race(candidates: Sequence[Deviation], broken: Property, rng: np.random.Generator) -> Deviation:
    """Find the lie with the greatest gain that is sure, or failing that, the steadiest gain."""
    for kept, count in RACE:
        if len(candidates) > kept:
            coin = int(rng.integers(COINS))
            gains = np.array([under_coins(each, coin, count).gains(broken) for each in candidates])
            sure, steady = _scores(gains.T, np.array([least_gain(each) for each in candidates]))
            candidates = [candidates[place] for place in np.lexsort((-steady, -sure))[:kept]]
    return candidates[0]


def least_gain(found: Deviation) -> float:
    """The least mean gain that counts in a deviation's session."""
    return float(found.sample.gain_tolerance(0, np.array(0.0), np.array(0.0)))


def _scores(gains: Floats, tolerance: Floats) -> tuple[Floats, Floats]:
    """From gains with a row for each coin: the part of each mean that is sure, and its steadiness.

    The second is the mean in standard errors. Both are 0 where the mean does not count.
    """
    unlimited = np.isposinf(gains).any(axis=0)
    gains = np.where(unlimited, 0.0, gains)
    mean, error = gains.mean(axis=0), gains.std(axis=0) / math.sqrt(len(gains))
    counts = mean > tolerance
    sure = np.where(counts, np.maximum(mean - SURE * error, 0), 0)
    return np.where(unlimited, np.inf, sure), np.where(counts, mean / (error + tolerance), 0)


def _earnings(session: Sample, names: list[str], coin: int, count: int) -> Earnings:
    liars, size = [session.market.network.index[name] for name in names], batch_size(session.market)
    parts = []
    for done in range(0, count, size):
        played = session.repeated(coin + done, min(size, count - done)).play()
        parts.append(Earnings(played.profit[:, liars], played.price))
    return join(parts)
