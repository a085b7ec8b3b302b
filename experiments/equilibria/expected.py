"""What each relay can expect from each bid, while the others keep to their curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from truthpath.agents.curve import Curve
from truthpath.deviations.lines import trace, watched
from truthpath.deviations.runner import LieRunner
from truthpath.deviations.tolerance import FAR
from truthpath.experiments.batch.parallel import ordered_map
from truthpath.experiments.equilibria.game import BiddingGame
from truthpath.mechanism.arrays import Floats, Ints

HALVINGS = 6
STEPS = 2**HALVINGS  # from one anchor to the next
LONGER = 64  # the most by which a stride beyond a relay's bids outgrows the one before
PIECE = 5000  # lines of bids in one piece of work


@dataclass(frozen=True)
class BidGrid:
    """A rising row of `anchors` for each relay, which are bid in every session.

    The even steps between them are reached by halving, and only where the award jumps or bends.
    """

    anchors: Floats

    @classmethod
    def around(cls, game: BiddingGame, bids: Floats, middle: Floats) -> "BidGrid":
        """From 0, finely across a relay's bids, and on to 16 times their span above them."""
        low, top = bids.min(axis=1), np.maximum(bids.max(axis=1), game.knots[:, -1])
        span = np.maximum(top - np.minimum(low, game.knots[:, 0]), game.scale / 100)
        above = top[:, None] + np.outer(span, [1 / 16, 1, 16])
        below = np.maximum(low - span / 16, 0)
        return cls(np.sort(np.column_stack([0 * low, below, middle, above])))

    def widened(self, game: BiddingGame) -> "BidGrid":
        """The same, and on to a million times the cost of every relay."""
        top = self.anchors[:, -1:]
        stride = top - self.anchors[:, -2:-1]
        # Where the costs are large beside their differences, one stride would pass over too much.
        strides = math.ceil(math.log(game.prohibitive_cost / stride.min(), LONGER))
        longer = np.geomspace(stride[:, 0], game.prohibitive_cost, max(strides, 1) + 1, axis=1)[
            :, 1:
        ]
        far = top + game.prohibitive_cost * np.array(FAR)
        return BidGrid(np.sort(np.column_stack([self.anchors, top + longer, far])))

    @property
    def bids(self) -> Floats:
        rise = np.diff(self.anchors)[:, :, None] * np.arange(STEPS) / STEPS
        between = (self.anchors[:, :-1, None] + rise).reshape(len(rise), -1)
        return np.hstack([between, self.anchors[:, -1:]])


def trace_bids(
    game: BiddingGame, runner: LieRunner, bids: Floats, row: Ints, relay: Ints
) -> tuple[Ints, Ints, Floats]:
    """Run each line, which is one relay in one session, along that relay's row of a grid's bids.

    Returns the line, the column and the award of every bid that was run, sorted by the first two.
    """
    awards = []

    def probe(line: Ints, place: Floats) -> Floats:
        column = place.astype(np.int64)
        awards.append(game.awards(runner, row[line], relay[line], bids[relay[line], column]))
        share, paid = awards[-1].T
        # A bend would be lost beside the part of the payment that every cost shares.
        surplus = paid - game.knots[relay[line], 0] * share
        return watched(share, surplus)

    anchors = np.tile(np.arange(0.0, bids.shape[1], STEPS), (len(row), 1))
    points = trace(probe, anchors, HALVINGS)
    order = points.order
    return points.line[order], points.place[order].astype(np.int64), np.vstack(awards)[order]


def mean_awards(
    game: BiddingGame, curves: Sequence[Curve] | None, grid: BidGrid, sessions: int, purpose: str
) -> Floats:
    """The mean share and the mean payment of each relay for each bid, over fresh sessions.

    An award does not depend on the relay's true cost, so these serve every cost at once.
    """
    pieces = (
        piece
        for block in game.blocks(sessions, purpose)
        for piece in np.array_split(
            block, min(math.ceil(block.size / PIECE / game.effort_factor), len(block))
        )
    )
    totals = ordered_map(partial(_total_awards, game, curves, grid), pieces)
    return np.asarray(sum(totals) / sessions)


def _total_awards(
    game: BiddingGame, curves: Sequence[Curve] | None, grid: BidGrid, chances: Floats
) -> Floats:
    bids = grid.bids
    relays, size = bids.shape
    row, relay = np.divmod(np.arange(chances.size), relays)
    line, column, awards = trace_bids(game, game.runner(chances, curves), bids, row, relay)
    cell, gap = relay[line] * size + column, np.diff(column, append=0)
    totals = np.empty((2, relays, size))
    for total, award in zip(totals, awards.T, strict=True):
        # Between two bids that were run the award is straight, so it bends only at those.
        slope = np.where(gap > 0, np.diff(award, append=0) / np.maximum(gap, 1), 0.0)
        bends = np.bincount(cell, np.diff(slope, prepend=0), bids.size)
        slopes = bends.reshape(relays, size).cumsum(axis=1)
        total[:, 0] = np.bincount(relay, award[column == 0], relays)
        total[:, 1:] = total[:, :1] + slopes[:, :-1].cumsum(axis=1)
    return totals
