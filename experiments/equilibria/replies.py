"""Each relay's best bid at each knot of its curve, smoothed."""

import numpy as np

from truthpath.experiments.equilibria.expected import BidGrid
from truthpath.experiments.equilibria.game import CHANCES, BiddingGame
from truthpath.mechanism.arrays import Floats

WINDOW = 0.15  # in quantiles: the standard deviation of the smoothing
RARE = 0.02  # a share that is small beside that of the relay's cost that wins most
MOST_RIVALS = 30  # beyond which a typical margin hardly changes its shape

_APART = CHANCES - CHANCES[:, None]
_NEARNESS = np.gradient(CHANCES) * np.exp(-((_APART / WINDOW) ** 2) / 2)


def best_replies(game: BiddingGame, grid: BidGrid, awards: Floats) -> Floats:
    """A row of bids for each relay, given the mean share and payment of each bid on the grid."""
    best, won = np.empty((2, *game.knots.shape))
    for relay, (tried, share, paid) in enumerate(zip(grid.bids, *awards, strict=True)):
        cost = game.knots[relay]
        profit = paid - np.outer(cost, share)
        honest = profit[np.arange(len(cost)), np.searchsorted(tried, cost)]
        gains, choice = profit.max(axis=1) > honest + game.tolerance(cost), profit.argmax(axis=1)
        # A cost that cannot win bids the truth. A higher bid would hold its rivals' bids up.
        best[relay] = np.where(gains, tried[choice], cost)
        won[relay] = np.where(gains, share[choice], 0.0)
    won /= np.maximum(won.max(axis=1, keepdims=True), 1e-12)
    replies = game.knots + _smooth(best - game.knots, _typical_margins(game.knots, won), won + RARE)
    # Where winning ends abruptly there may be a cap, and smoothing must not carry a bid over it.
    abrupt = ~((won > 0) & (won < RARE)).any(axis=1, keepdims=True)
    highest = np.where(won > 0, best, 0.0).max(axis=1, keepdims=True)
    capped = replies.clip(0, np.where(abrupt | (won > 0), np.maximum(highest, best), np.inf))
    return never_falling(capped)


def never_falling(bids: Floats) -> Floats:
    """Each row with no bid above that of a higher cost. Bids are only lowered, so caps hold."""
    return np.minimum.accumulate(bids[..., ::-1], axis=-1)[..., ::-1]


def _typical_margins(costs: Floats, won: Floats) -> Floats:
    """Each relay's margins in a first-price auction among copies of itself.

    There are as many rivals as would give it the mean of `won`, its share at each of its costs.
    """
    mean_share = np.maximum(won @ np.gradient(CHANCES), 1 / (1 + MOST_RIVALS))
    rivals = np.maximum(1 / mean_share - 1, 1)[:, None]
    above = 1 - CHANCES
    # A margin is the integral of the chance to win over all higher costs, over that chance.
    mean_chance = np.diff(above ** (rivals + 1)) / np.diff(above) / (rivals + 1)
    integral = (mean_chance * np.diff(costs))[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.pad(integral / above[:-1] ** rivals, [(0, 0), (0, 1)])


def _smooth(margins: Floats, typical: Floats, weight: Floats) -> Floats:
    """Each row of margins without its ripples, and within its own range.

    A best reply answers the slope of its rivals' curves, so ripples would grow from round to round.
    In a prior's tail, margins bend sharply, and that is no ripple. So the smoothing spares as much
    of the `typical` margins' bend as the margins have.
    """
    fitted = _local_lines(margins, weight)
    bend = typical - _local_lines(typical, weight)
    size = (weight * bend**2).sum(axis=1, keepdims=True)
    shared = (weight * bend * (margins - fitted)).sum(axis=1, keepdims=True)
    spared = np.divide(shared, size, out=np.zeros(size.shape), where=size > 0).clip(0, 1)
    smooth: Floats = fitted + spared * bend
    return smooth.clip(margins.min(axis=1, keepdims=True), margins.max(axis=1, keepdims=True))


def _local_lines(values: Floats, weight: Floats) -> Floats:
    """At each knot, the value of a straight line fitted to the row's values at nearby quantiles."""
    s0, s1, s2 = (weight @ (_NEARNESS * _APART**power).T for power in range(3))
    t0, t1 = (weight * values @ (_NEARNESS * _APART**power).T for power in range(2))
    return np.asarray((s2 * t0 - s1 * t1) / (s2 * s0 - s1 * s1))
