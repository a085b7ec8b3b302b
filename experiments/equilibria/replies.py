"""Each relay's best bid at each knot of its curve, smoothed."""

import numpy as np

from truthpath.experiments.equilibria.game import CHANCES, Game
from truthpath.experiments.equilibria.prospects import Grid
from truthpath.mechanism.arrays import Floats

WINDOW = 0.15  # in quantiles: the standard deviation of the smoothing
RARE = 0.02  # a share that is small beside that of the relay's cost that wins most
RIDGE = 1e-4  # holds a fit steady where the costs say nothing that their quantiles do not

_APART = CHANCES - CHANCES[:, None]
_NEARNESS = np.gradient(CHANCES) * np.exp(-((_APART / WINDOW) ** 2) / 2)


def best_replies(game: Game, grid: Grid, awards: Floats) -> Floats:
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
    replies = game.knots + _smooth(game.knots, best - game.knots, won + RARE)
    # Where winning ends abruptly there may be a cap, and smoothing must not carry a bid over it.
    abrupt = ~((won > 0) & (won < RARE)).any(axis=1, keepdims=True)
    highest = np.where(won > 0, best, 0.0).max(axis=1, keepdims=True)
    capped = replies.clip(0, np.where(abrupt | (won > 0), np.maximum(highest, best), np.inf))
    return never_falling(capped)


def never_falling(bids: Floats) -> Floats:
    """Each row with no bid above that of a higher cost. Bids are only lowered, so caps hold."""
    return np.minimum.accumulate(bids[..., ::-1], axis=-1)[..., ::-1]


def _smooth(costs: Floats, margins: Floats, weight: Floats) -> Floats:
    """A local linear fit of each row of margins to the quantile and the cost, within its own range.

    A best reply answers the slope of its rivals' curves, so ripples would grow from round to round.
    The quantile alone would not do: in a tail, costs and margins move far while it hardly does.
    """
    width = np.ptp(costs, axis=1, keepdims=True)
    place = np.divide(costs, width, out=np.tile(CHANCES, (len(costs), 1)), where=width > 0)
    bend = place - CHANCES  # constant under a uniform prior
    # The axes are the relay, the knot that is fitted, the knot that informs it, and the term.
    terms = np.stack(np.broadcast_arrays(1.0, _APART, bend[:, None] - bend[:, :, None]), axis=-1)
    weighted = (terms * (weight[:, None] * _NEARNESS)[..., None]).swapaxes(2, 3)
    normal = weighted @ terms
    normal[..., 2, 2] += RIDGE * normal[..., 0, 0]
    fitted: Floats = np.linalg.solve(normal, weighted @ margins[:, None, :, None])[..., 0, 0]
    return fitted.clip(margins.min(axis=1, keepdims=True), margins.max(axis=1, keepdims=True))
