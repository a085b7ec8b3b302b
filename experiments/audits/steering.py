"""Rare draws, made on purpose: flaws live at ties, at the ends of priors, and in tight markets."""

from collections.abc import Callable, Sequence

import numpy as np

from truthpath.agents.world import Quantity, Sampler
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.priors import TAIL, Prior

FAR_TAIL = 1e-6  # the probability beyond the farthest that a session is steered
NEAR = 1e-3  # how far from a tie a near tie lies, as a part of the value


class Range:
    """What a scenario can draw of one quantity, for each relay: from `low` to `high`.

    A distribution with no top ends where the probability `tail` is left above.
    """

    def __init__(
        self, quantities: Sequence[Quantity], rng: np.random.Generator, tail: float = TAIL
    ) -> None:
        self.rng, self._sampler = rng, Sampler(quantities, rng)
        self.drawn = self._sampler.drawn
        self.low, near = self._sampler.at(np.outer([0, 1 - tail], np.ones(len(quantities))))
        top = np.array(list(map(_top, quantities)), float) if self.drawn else self.low
        self.high = np.where(top < np.inf, top, near)
        self._last = np.where(top < np.inf, 1, 1 - tail)

    def at(self, quantile: Floats) -> Floats:
        return self._sampler.at(np.clip(quantile, 0, self._last))

    def nearest(self, values: Floats) -> Floats:
        return np.clip(values, self.low, self.high)

    def ends(self, drawn: Floats) -> Floats:
        """Make a row of least values and a row of greatest, which a rare draw may widen."""
        every = np.vstack([self.low, self.high, drawn])
        return np.array([every.min(axis=0), every.max(axis=0)])


def _top(quantity: Quantity) -> float:
    return quantity.support[1] if isinstance(quantity, Prior) else quantity


# Given a range, and a uniform random number for each session and relay, their values.
Steering = Callable[[Range, Floats], Floats]


def _equal(costs: Range, quantile: Floats) -> Floats:
    """Give all of a session's relays one relay's cost, or as near to it as they can."""
    chosen = costs.at(quantile)[:, [costs.rng.integers(quantile.shape[1])]]
    return costs.nearest(np.broadcast_to(chosen, quantile.shape))


def _round(costs: Range, quantile: Floats) -> Floats:
    """Take multiples of one step, so that sums tie exactly even where priors differ."""
    step = 2.0 ** np.round(np.log2(np.median(costs.high - costs.low) / 6 or costs.high.max() or 1))
    return costs.nearest(np.round(costs.at(quantile) / step) * step)


def _near(tied: Steering) -> Steering:
    def steering(costs: Range, quantile: Floats) -> Floats:
        return costs.nearest(tied(costs, quantile) * costs.rng.normal(1, NEAR, quantile.shape))

    return steering


def _bunched(costs: Range, quantile: Floats) -> Floats:
    return costs.at(0.85 * costs.rng.random((len(quantile), 1)) + 0.15 * quantile)


def _lopsided(costs: Range, quantile: Floats) -> Floats:
    cheap = costs.rng.random(quantile.shape) < costs.rng.random((len(quantile), 1))
    return costs.at(np.where(cheap, 0.1 * quantile, 1 - 0.1 * quantile))


COST_STEERINGS: dict[str, Steering] = {
    "costs on round numbers": _round,
    "costs all low": lambda costs, quantile: costs.at(0.1 * quantile),
    "costs all high": lambda costs, quantile: costs.at(1 - 0.1 * quantile),
    "costs at the ends of their ranges": lambda costs, quantile: costs.at(np.round(quantile)),
    "costs all equal": _equal,
    "costs nearly equal": _near(_equal),
    "costs near round numbers": _near(_round),
    "costs close together": _bunched,
    "costs either low or high": _lopsided,
}


def _tail_probabilities(quantile: Floats) -> Floats:
    """Draw how far out each value lies. A session's are close, so that even the dearest may win."""
    sessions = len(quantile)
    depth = (np.arange(sessions)[:, None] + quantile) / sessions
    return np.asarray(0.01 * (FAR_TAIL / 0.01) ** depth)


def _far_up(values: Range, quantile: Floats) -> Floats:
    return values.at(1 - _tail_probabilities(quantile))


def _far_down(values: Range, quantile: Floats) -> Floats:
    return values.at(_tail_probabilities(quantile))


def _some_far_up(values: Range, quantile: Floats) -> Floats:
    some = values.rng.random(quantile.shape) < 0.5
    return np.where(some, _far_up(values, quantile), values.at(values.rng.random(quantile.shape)))


# The name, and how the costs and the capacities are steered.
TAIL_STEERINGS: list[tuple[str, Steering, Steering]] = [
    ("costs far in their upper tails", _far_up, Range.at),
    ("some costs far in their upper tails", _some_far_up, Range.at),
    ("costs and capacities far in their upper tails", _far_up, _far_up),
    ("costs far in their lower tails", _far_down, _some_far_up),
]


def capacity_steerings(demand: float) -> dict[str, Steering]:
    parts = demand * np.array([1 / 3, 1 / 2, 1 - NEAR, 1, 1, 1 + NEAR, 1.05, 2])
    return {
        "": Range.at,
        "capacities scarce": lambda capacities, quantile: capacities.at(quantile**2),
        "capacities near the demand or a part of it": lambda capacities, quantile: (
            capacities.nearest(parts[(quantile * len(parts)).astype(int)])
        ),
        "capacities ample": lambda capacities, quantile: capacities.at(quantile**0.25),
    }
