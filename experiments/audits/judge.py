"""Judging every true type at once.

What a relay is awarded depends on its report alone. So once some reports have been run, any of
them can stand as the truth, and all the others as its lies, with no further auction.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from truthpath.experiments.properties.sample import Sample
from truthpath.experiments.properties.table import RelayProperty
from truthpath.experiments.properties.witness import Deviation, check_repeats, not_repeatable
from truthpath.mechanism.arrays import Bools, Floats, Ints, join
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.lie_runner import LiarOutcomes
from truthpath.mechanism.market import Profiles, Report

AT_ONCE = 1 << 17  # pairs of a truth and a lie
MOST_TYPES = 500  # of one relay in one session
REPEATED = 10  # one report in so many is run twice, to expose chance
OWN_TYPE = "the liar's own true cost and capacity"


@dataclass
class Tally:
    """One property's record. The counts are of drawn sessions, with their drawn types.

    `leads` has the deviation with the greatest gain among those that were steered (True), and
    among those that were not.
    """

    judged: int = 0
    in_use: int = 0
    violating: int = 0
    leads: dict[bool, Deviation] = field(default_factory=dict)

    def offer(self, found: Deviation) -> None:
        steered = bool(found.sample.steered)
        if steered not in self.leads or found.gain > self.leads[steered].gain:
            self.leads[steered] = found

    def add(self, other: "Tally") -> None:
        self.judged += other.judged
        self.in_use += other.in_use
        self.violating += other.violating
        for found in other.leads.values():
            self.offer(found)


def judge(sample: Sample, properties: Sequence[RelayProperty]) -> dict[str, Tally]:
    """Judge all that the sample's runner has logged."""
    counts = (0, 0) if sample.steered else (len(sample.judged), sample.in_use)
    tallies = {each.name: Tally(*counts) for each in properties}
    if not sum(len(lies) for lies, _ in sample.runner.log):
        return tallies
    lies, got = _distinct(sample)
    drawn = _is(lies, sample.truth, lies.row, lies.row)
    _check_short_cuts(sample, lies, got)
    own = _thinned(lies, np.flatnonzero(_is(lies, sample.types, 0, 1)), drawn)
    honest = _profit(sample, lies, got, own, own)
    own, honest = own[honest < np.inf], honest[honest < np.inf]
    least = sample.margin(lies.row[own], lies.cost[own], honest)

    gains, best = np.zeros((len(properties), len(own))), np.zeros((len(properties), len(own)), int)
    for truth, lie in _pairings(lies, own):
        types, told = (Profiles(lies.cost[x], lies.capacity[x]) for x in (own[truth], lie))
        profit = _profit(sample, lies, got, own[truth], lie)
        for number, each in enumerate(properties):
            gain = each.gain(profit, honest[truth])
            pays = np.flatnonzero((gain > least[truth]) & each.allows(types, told))
            np.maximum.at(gains[number], truth[pays], gain[pays])
            top = pays[gain[pays] == gains[number, truth[pays]]]
            best[number, truth[top]] = lie[top]

    used = []
    for gain, lie, tally in zip(gains, best, tallies.values(), strict=True):
        if not sample.steered:
            tally.violating = len(np.unique(lies.row[own[drawn[own] & (gain > 0)]]))
        for as_drawn in (True, False):
            if (kind := np.where(drawn[own] == as_drawn, gain, 0)).any():
                top = int(kind.argmax())
                used += [own[top], lie[top]]
                tally.offer(_deviation(sample, lies[np.array(used[-2:])], gain[top], as_drawn))
    _offer_unlimited(sample, properties, tallies)
    _check(sample, lies, got, np.union1d(np.arange(0, len(lies), REPEATED), used).astype(int))
    return tallies


def _offer_unlimited(
    sample: Sample, properties: Sequence[RelayProperty], tallies: dict[str, Tally]
) -> None:
    """Let a gain with no limit lead. One that grows slowly is small at every report tried."""
    for lies in sample.runner.unlimited:
        own = lies.row, lies.relay
        types = Profiles(sample.truth.cost[own], sample.truth.capacity[own])
        for each in properties:
            for lie in np.flatnonzero(each.allows(types, Profiles(lies.cost, lies.capacity)))[:1]:
                name = sample.market.network.relays[lies.relay[lie]]
                report = Report(float(lies.cost[lie]), float(lies.capacity[lie]))
                session = sample.session(int(lies.row[lie]))
                tallies[each.name].offer(Deviation(session, {name: report}, np.inf))


def _distinct(sample: Sample) -> tuple[Lies, LiarOutcomes]:
    """The log, in order of session and relay, with each report once."""
    lies, got = (join(list(part)) for part in zip(*sample.runner.log, strict=True))
    keys = np.array([lies.capacity, lies.cost, lies.relay, lies.row])
    order = np.lexsort(keys)
    again = (keys[:, order[1:]] == keys[:, order[:-1]]).all(axis=0)
    for column in (got.share, got.payment):
        check_repeats(sample.mechanism, column[order[:-1][again]], column[order[1:][again]])
    order = order[np.append(True, ~again)]
    return lies[order], got[order]


def _is(lies: Lies, types: Profiles, least: Ints | int, greatest: Ints | int) -> Bools:
    """Whether each report lies between two rows of types."""
    inside = np.ones(len(lies), bool)
    for told, ends in ((lies.cost, types.cost), (lies.capacity, types.capacity)):
        inside &= (ends[least, lies.relay] <= told) & (told <= ends[greatest, lies.relay])
    return inside


def _cases(lies: Lies) -> Ints:
    """A number for each session and relay, which rises through a sorted log."""
    return np.asarray(lies.row * (lies.relay.max() + 1) + lies.relay)


def _thinned(lies: Lies, own: Ints, drawn: Bools) -> Ints:
    """A noisy award leaves thousands of reports on a line, and pairs of them would be millions."""
    case = _cases(lies)[own]
    start, stop = np.searchsorted(case, case), np.searchsorted(case, case, "right")
    kept: Bools = (np.arange(len(own)) - start) % (1 + (stop - start) // MOST_TYPES) == 0
    return own[kept | drawn[own]]


def _pairings(lies: Lies, own: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Each place in `own`, beside each report of the same relay in the same session."""
    case = _cases(lies)
    start, stop = np.searchsorted(case, case[own]), np.searchsorted(case, case[own], "right")
    batch = np.cumsum(stop - start) // AT_ONCE
    for truths in np.split(np.arange(len(own)), np.flatnonzero(np.diff(batch)) + 1):
        count = (stop - start)[truths]
        first = start[truths] - np.cumsum(count) + count
        yield np.repeat(truths, count), np.repeat(first, count) + np.arange(count.sum())


def _profit(sample: Sample, lies: Lies, got: LiarOutcomes, truth: Ints, lie: Ints) -> Floats:
    room = lies.capacity[truth] / sample.market.demand
    return got[lie].through(room).profit(lies.cost[truth], sample.settlement)


def _deviation(sample: Sample, both: Lies, gain: float, as_drawn: bool) -> Deviation:
    truth, lie = map(Report, both.cost.tolist(), both.capacity.tolist())
    session, relay = sample.session(int(both.row[0])), int(both.relay[0])
    if not as_drawn:
        steered = ", ".join(filter(None, [sample.steered, OWN_TYPE]))
        session = replace(session.with_type(relay, truth), steered=steered)
    return Deviation(session, {sample.market.network.relays[relay]: lie}, float(gain))


def _check(sample: Sample, lies: Lies, got: LiarOutcomes, chosen: Ints) -> None:
    """Run some reports and some whole sessions again. All must come out as before."""
    afresh = replace(sample)  # with nothing remembered
    again, first, whole = (
        afresh.runner.run(lies[chosen]),
        sample.played.awards,
        afresh.played.awards,
    )
    for before, after in ((got[chosen], again), (first, whole)):
        check_repeats(sample.mechanism, before.share, after.share)
        check_repeats(sample.mechanism, before.payment, after.payment)


def _check_short_cuts(sample: Sample, lies: Lies, got: LiarOutcomes) -> None:
    """A mechanism's `own_award` must earn a relay what its whole award does."""
    same = _is(lies, sample.reports, lies.row, lies.row)
    row, relay, cost, awards = (
        lies.row[same],
        lies.relay[same],
        lies.cost[same],
        sample.played.awards,
    )
    own = got.payment[same] - cost * got.share[same]
    whole = awards.payment[row, relay] - cost * awards.share[row, relay]
    if not np.isclose(own, whole, 0, sample.margin(row, cost, whole)).all():
        raise not_repeatable(sample.mechanism)
