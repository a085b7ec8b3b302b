"""Which relays matter in a session, so that a search of a large network looks at them first."""

import numpy as np

from truthpath.deviations import grids
from truthpath.deviations.sample import Sample
from truthpath.mechanism.arrays import Bools, Ints
from truthpath.mechanism.errors import sessions_numbered
from truthpath.mechanism.interface import Lies

WITHDRAWN = 12  # active relays of each session that are taken out in turn


def active(sample: Sample) -> Bools:
    """For each session and relay, whether it is given traffic or money."""
    awards = sample.played.awards
    return np.logical_or(awards.share, awards.payment)


def runners_up(sample: Sample) -> Bools:
    """For each session and relay, whether it gets traffic once some relay on a route withdraws."""
    used = sample.played.awards.share > 0
    row, relay = np.nonzero(used & (used.cumsum(axis=1) <= WITHDRAWN))
    found = np.zeros(used.shape, bool)
    if not len(row):
        return found
    prohibitive = grids.prohibitive_cost(sample.market, sample.reports)
    withdrawals = Lies(row, relay, prohibitive[row], np.zeros(len(row)))
    if sample.runner.parts is None:
        lie, heir = _winners(sample, withdrawals)
        found[row[lie], heir] = True
        return found
    for session in np.unique(row).tolist():
        own = withdrawals[row == session]
        part, relays = sample.narrowed(session, [(each,) for each in own.relay.tolist()])
        told = Lies.of(0, np.searchsorted(relays, own.relay), own.cost, own.capacity)
        found[session, relays[_winners(part, told)[1]]] = True
    return found


def _winners(sample: Sample, lies: Lies) -> tuple[Ints, ...]:
    """Each lie's number, beside each relay that gets traffic when it is told."""
    reports = lies.told_in(sample.reports)
    with sessions_numbered(lambda lie: sample.first + lies.row[lie]):
        coins = sample.coins(lies.row)
        awards = sample.mechanism._awards_under(coins, sample.market, reports, lies.relay)
    return np.nonzero(awards.share)


def standing(sample: Sample) -> Ints:
    """For each relay of the first session: 2 if it is active, 1 if a runner-up, and else 0."""
    return np.asarray(np.maximum(2 * active(sample), runners_up(sample))[0])


def contenders(sample: Sample) -> Ints:
    """The relays that may lie, by their standing."""
    return sample.relays[np.argsort(-standing(sample)[sample.relays], kind="stable")]
