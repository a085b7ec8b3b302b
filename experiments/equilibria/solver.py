"""From the truth towards an equilibrium, by small steps towards each relay's best reply."""

import math

import numpy as np

from truthpath.agents.curve import Curve
from truthpath.experiments.equilibria.expected import BidGrid, mean_awards
from truthpath.experiments.equilibria.game import LONG, BiddingGame
from truthpath.experiments.equilibria.replies import best_replies, never_falling
from truthpath.experiments.results.progress import Progress, part
from truthpath.mechanism.arrays import Floats

EARLY, LATE = 5, 10  # the length of each stage, in whole steps
EARLY_STEP, LATE_STEP = 0.25, 0.1  # the longest part of a whole step that a round takes
EARLY_SHARE = 0.15  # of the sessions
FEWEST = 4  # sessions in a round
MEDIAN, UPPER_TAIL = 8, (11, 13, 15)  # knots, at the quantiles 0.5, and 0.78, 0.92 and 0.99
DIGITS = 5  # of a curve's span that are kept


def solve(game: BiddingGame, sessions: int, route: float, progress: Progress) -> list[Curve]:
    """Each relay's curve, from about so many sessions. `route` is the mean number of winners.

    Partners on a route all reach for the same slack, so the longer it is, the shorter the step.
    """
    step = 1 / (1 + route)
    if not np.ptp(game.knots, axis=1).any():  # all costs are known, so one session says all
        return _curves(game, _approach(game, 0, step, EARLY + LATE, progress))
    early = sessions * EARLY_SHARE
    bids = _approach(game, early, min(step, EARLY_STEP), EARLY, part(progress, 0, 4))
    bids = _settle(
        game,
        bids,
        sessions - early,
        min(step, LATE_STEP),
        lambda t, d: progress(t, (1 + 3 * d) / 4),
    )
    return _curves(game, bids)


def _approach(
    game: BiddingGame, sessions: float, step: float, steps: int, progress: Progress
) -> Floats:
    """In each round, move the bids part of the way to the best replies."""
    bids, rounds = game.knots, round(steps / step)
    size = max(round(sessions / rounds), FEWEST)
    for number in range(rounds):
        progress(f"{game.mechanism.name}: leaving the truth", number / rounds)
        grid = _grid(game, bids)
        awards = mean_awards(game, _curves(game, bids), grid, size, f"approach {number}")
        bids = bids + step * (best_replies(game, grid, awards) - bids)
    return bids


def _settle(
    game: BiddingGame, bids: Floats, sessions: float, step: float, progress: Progress
) -> Floats:
    """Fictitious play that forgets: reply to a running mean of the awards, and average the replies.

    The best reply to one round's few sessions is too high on average. The mean pools many rounds.
    """
    grid, rounds, replies = _grid(game, bids), round(LATE / step), []
    size, awards = max(round(sessions / rounds), FEWEST), np.zeros(1)
    for number in range(rounds):
        progress(f"{game.mechanism.name}: settling", number / rounds)
        fresh = mean_awards(game, _curves(game, bids), grid, size, f"settle {number}")
        awards = awards + max(step, 1 / (number + 1)) * (fresh - awards)
        if (number + 1) * step >= 1:
            bids = best_replies(game, grid, awards)
        replies.append(bids)
    return np.asarray(np.mean(replies[rounds // 3 :], axis=0))


def _grid(game: BiddingGame, bids: Floats) -> BidGrid:
    """The bids to try. A long upper tail gets more anchors, or its steps would be too coarse."""
    knots = game.knots
    long_tail = knots[:, -1] - knots[:, -2] > LONG * np.ptp(knots, axis=1)
    anchored = [MEDIAN, *UPPER_TAIL] if long_tail.any() else [MEDIAN]
    return BidGrid.around(game, bids, bids[:, anchored])


def _curves(game: BiddingGame, bids: Floats) -> list[Curve]:
    """As they will be written down. Bids are rounded down, to stay under any cap."""
    curves = []
    for cost, bid in zip(game.knots, bids, strict=True):
        span = max(np.ptp([cost, bid]), game.scale / 100)
        places = DIGITS - math.ceil(math.log10(span))
        costs, first = np.unique(cost.round(places), return_index=True)
        floor = (np.floor(bid * 10.0**places) / 10.0**places).round(places)[first]
        truthful = np.abs(bid - cost)[first] < 10.0**-places
        written = never_falling(np.where(truthful, costs, floor))
        curves.append(Curve(*np.column_stack([costs, written]).flat))
    return curves
