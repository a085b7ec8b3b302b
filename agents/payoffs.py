"""What a mechanism pays for every profile of bids, found by running it on each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from truthpath.agents.world import World
from truthpath.mechanism.arrays import Floats, join
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.session import batch_size, play


@dataclass(frozen=True)
class Payoffs:
    """A row for each profile of bids, with each relay's settled payment and what it forwarded.

    A mechanism never sees the true costs, so one table serves for all of them.
    """

    payment: Floats
    forwarded: Floats
    price: Floats

    @classmethod
    def of(cls, world: World, mechanism: Mechanism, bids: Floats) -> "Payoffs":
        """Play each row of bids, with true capacities."""
        size, parts = batch_size(world.market), []
        for start in range(0, len(bids), size):
            told = with_true_capacities(world, bids[start : start + size])
            played = play(mechanism, world.market, told, told, world.settlement)
            parts.append(cls(played.payment, played.delivery.forwarded, played.price))
        return join(parts)

    @classmethod
    def mean(cls, tables: Sequence["Payoffs"]) -> "Payoffs":
        """What is expected when one of the tables is drawn at random."""
        return cls(
            np.mean([table.payment for table in tables], axis=0),
            np.mean([table.forwarded for table in tables], axis=0),
            np.mean([table.price for table in tables], axis=0),
        )

    def reordered(self, relays: Sequence[int]) -> "Payoffs":
        """The same table with its columns in this order."""
        return Payoffs(self.payment[:, relays], self.forwarded[:, relays], self.price)


def every_profile(bids: Sequence[Floats]) -> Floats:
    """A row for each way to pick one bid for each relay. The last relay's changes fastest.

    >>> every_profile([np.array([1, 2]), np.array([3, 4])]).tolist()
    [[1, 3], [1, 4], [2, 3], [2, 4]]
    """
    return np.column_stack([column.ravel() for column in np.meshgrid(*bids, indexing="ij")])


def with_true_capacities(world: World, bids: Floats) -> Profiles:
    """Rows of bids as reports."""
    return Profiles(bids, np.broadcast_to(world.capacities, bids.shape))
