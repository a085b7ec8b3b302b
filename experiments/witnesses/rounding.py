"""Telling a flaw from a mechanism's rounding of the costs that it is given."""

import numpy as np

from truthpath.deviations import grids
from truthpath.deviations.sample import Deviation, Sample
from truthpath.experiments.results.text import number
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.market import Profiles

STEPS = (1000, 100, 10, 5, 1, 0.5, 0.25, 0.1, 0.05, 0.01, 0.001, 0.0001)
SESSIONS = 30  # of random reports, in all of which rounding must change nothing


def rounding_hint(found: Deviation) -> str:
    """Suggest a tick, if the gain is within a step to which the mechanism seems to round."""
    sample = found.sample
    relays = np.arange(len(sample.market.network.relays))
    low, top = grids.spans(sample.market, relays)
    costs = np.random.default_rng(0).uniform(low, top, (SESSIONS, len(relays)))
    # A step that spans a prior would pass for any mechanism that posts one price.
    for step in (each for each in STEPS if found.gain < each <= (top - low).max() / 3):
        if sample.market.tick is None and _rounds_to(step, sample, costs):
            return (
                f" The mechanism seems to round costs to multiples of {number(step)}, and the gain "
                f"is less than that. If all costs are such multiples, give --tick {step:g}"
                " to judge it so."
            )
    return ""


def _rounds_to(step: float, sample: Sample, costs: Floats) -> bool:
    """Whether costs are rounded to the nearest step, or down, or up, before anything is decided."""

    def payments(cost: Floats) -> Floats:
        reports = Profiles(cost[None], sample.reports.capacity[:1])
        return sample.play_in(np.zeros(1, int), reports).awards.payment

    try:
        for way in (np.round, np.floor, np.ceil):
            pairs = ((payments(each), payments(way(each / step) * step)) for each in costs)
            if all(np.allclose(*pair) for pair in pairs):
                return any(payments(each).any() for each in costs)
    except InputError:  # it cannot take these reports, which the audit did not ask of it
        pass
    return False
