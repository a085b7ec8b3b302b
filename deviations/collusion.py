"""Collusion: any two relays may agree on their reports."""

from itertools import combinations

import numpy as np

from truthpath.deviations.contenders import contenders
from truthpath.deviations.deep import DeepSearch
from truthpath.deviations.groups import Group, GroupSearch, profits
from truthpath.deviations.sample import Deviation, Sample
from truthpath.deviations.tolerance import TIE
from truthpath.mechanism.arrays import Ints

EVERY_PAIR_UP_TO = 12  # relays
CONTENDERS, KEPT_PAIRS = 64, 8  # on a larger network
IMPROVED_PAIRS = 3
ZERO_COST, ZERO_CAPACITY = (False, True), (True, False)  # which halves of a report stay true


def search(sample: Sample) -> GroupSearch:
    """Try a grid of joint reports for each pair, then improve the best one report at a time."""
    if len(sample.relays) < 2:
        return GroupSearch()
    small = len(sample.relays) <= EVERY_PAIR_UP_TO
    relays = sample.relays if small else contenders(sample)[:CONTENDERS]
    pairs = np.array(list(combinations(relays, 2))) if small else _promising(sample, relays)
    groups = [Group(sample, pair).combine([True, False], every_option=True) for pair in pairs]
    groups += _alone(sample, relays[: 2 * EVERY_PAIR_UP_TO])
    groups.sort(key=lambda group: -group.gain)
    improved = [group.improve() for group in groups[:IMPROVED_PAIRS]]
    most = max(group.gain for group in improved)
    best = [group for group in improved if group.gain >= most - TIE * group.tolerance.sum()]
    both_gain = [group for group in best if (group.best.gains > group.tolerance).all()]
    found = (both_gain or best)[0].conclude()
    winners = [relay for group in groups for relay in group.winners]
    return GroupSearch(Deviation(sample, *found) if found else None, winners)


def _alone(sample: Sample, relays: Ints) -> list[Group]:
    """Pair the best lie by one relay with the truthful partner that it helps most."""
    search = DeepSearch(sample, np.zeros(len(relays), int), relays)
    gains = search.gains()
    if not gains.any():
        return []
    liar = relays[gains.argmax()]
    lie = search.best(int(gains.argmax())).report
    others = relays[relays != liar]
    helped = profits(sample, np.array([[liar]]), np.array([[lie]])) - sample.played.profit
    group = Group(sample, np.array([liar, others[helped[0, others].argmax()]]))
    group.attempt(np.array([[lie, group.truth[1]]]))
    return [group]


def _promising(sample: Sample, relays: Ints) -> Ints:
    """Keep the pairs that gain most when one reports 0 or withdraws, or two in use report 0."""
    truth = np.column_stack([sample.truth.cost[0], sample.truth.capacity[0]])
    honest = sample.played.profit
    score = np.zeros((len(relays), len(relays)))
    for kept in (ZERO_COST, ZERO_CAPACITY):
        reported = np.where(kept, truth[relays, None], 0.0)
        gains = (profits(sample, relays[:, None], reported) - honest)[:, relays]
        score = np.maximum(score, gains + np.diag(gains)[:, None])
    used = np.flatnonzero(sample.played.awards.share[0, relays])[:EVERY_PAIR_UP_TO]
    if len(used) > 1:
        first, second = np.array(list(combinations(used, 2))).T
        both = np.column_stack([relays[first], relays[second]])
        gains = profits(sample, both, np.where(ZERO_COST, truth[both], 0.0)) - honest
        together = np.take_along_axis(gains, both, axis=1).sum(axis=1)
        score[first, second] = np.maximum(score[first, second], together)
    first, second = np.triu_indices(len(relays), 1)
    best = np.argsort(-np.maximum(score, score.T)[first, second], kind="stable")[:KEPT_PAIRS]
    return np.column_stack([relays[first[best]], relays[second[best]]])
