"""Judging a log of lies, for every true type at once.

What a relay is awarded depends on its report alone. So once some reports have been run, any of
them can stand as the truth, and all the others as its lies, with no further auction.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from truthpath.deviations.properties import RelayProperty
from truthpath.deviations.repeats import check_repeats, not_repeatable
from truthpath.deviations.runner import LieLog
from truthpath.deviations.sample import Deviation, Sample
from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.kernels.state import SLACK
from truthpath.mechanism.market import Profiles, Report

AT_ONCE = 1 << 17  # pairs of a truth and a lie
MOST_TYPES = 500  # of one relay in one session
REPEATED = 10  # one line of costs in so many, and one session, is run twice, to expose chance
MOST_REPEATED = 40  # lines of one sample, roughly
OWN_TYPE = "the liar's own true cost and capacity"


@dataclass
class ViolationCounts:
    """One property's record. The counts are of drawn sessions, with their drawn types.

    `worst` has the deviation with the greatest gain in a counted session (True), and in any other.
    Under a random mechanism the greatest may be only the luckiest, so `judge` also lists the worst
    of each session in `by_session`, which is not added up.
    """

    judged: int = 0
    in_use: int = 0
    violating: int = 0
    worst: dict[bool, Deviation] = field(default_factory=dict)
    by_session: list[Deviation] = field(default_factory=list)

    def offer(self, found: Deviation) -> None:
        counted = found.sample.counted
        if counted not in self.worst or found.gain > self.worst[counted].gain:
            self.worst[counted] = found

    def add(self, other: "ViolationCounts") -> None:
        self.judged += other.judged
        self.in_use += other.in_use
        self.violating += other.violating
        for found in other.worst.values():
            self.offer(found)


def judge(
    sample: Sample, log: LieLog, properties: Sequence[RelayProperty]
) -> dict[str, ViolationCounts]:
    """Find in the log the violations of each property, and count the sessions that have one."""
    sessions = (len(sample.judged), sample.in_use) if sample.counted else (0, 0)
    results = {each.name: ViolationCounts(*sessions) for each in properties}
    if not len(log):
        return results
    log = _distinct(sample, log)
    lies = log.lies
    _check_short_cuts(sample, log)
    is_drawn = _between(lies, sample.truth, lies.row, lies.row)
    truths = _thinned(lies, np.flatnonzero(_between(lies, sample.types, 0, 1)), is_drawn)
    truths = truths[_profit(sample, log, truths, truths) < np.inf]
    gains, best_lies = _best_lies(sample, log, truths, is_drawn[truths], properties)

    evidence = []
    for gain, best_lie, result in zip(gains, best_lies, results.values(), strict=True):
        if sample.counted:
            cheated = truths[is_drawn[truths] & (gain > 0)]
            result.violating = len(np.unique(lies.row[cheated]))
        for as_drawn in (True, False):
            of_kind = np.where(is_drawn[truths] == as_drawn, gain, 0)
            if of_kind.any():
                top = int(of_kind.argmax())
                truth_and_lie = np.array([truths[top], best_lie[top]])
                result.offer(_deviation(sample, lies[truth_and_lie], gain[top], as_drawn))
                evidence += truth_and_lie.tolist()
        if sample.runner.drew:
            for top in _greatest_of_each(lies.row[truths], gain):
                pair = lies[np.array([truths[top], best_lie[top]])]
                result.by_session.append(_deviation(sample, pair, gain[top], is_drawn[truths[top]]))
    for each in properties:
        # A gain that grows slowly is small at every report tried, and must come first all the same.
        if found := _unlimited(sample, log.unlimited, each):
            results[each.name].offer(found)
    _check_repeats(sample, log, np.union1d(_some_lines(lies), evidence).astype(int))
    return results


def _greatest_of_each(session: Ints, gain: Floats) -> list[int]:
    """The place of the greatest gain in each session that has one."""
    order = np.flatnonzero(gain)[np.argsort(-gain[gain > 0], kind="stable")]
    return [int(place) for place in order[np.unique(session[order], return_index=True)[1]]]


def _best_lies(
    sample: Sample, log: LieLog, truths: Ints, is_drawn: Bools, properties: Sequence[RelayProperty]
) -> tuple[Floats, Ints]:
    """Find each truth's greatest gain that counts, and its lie. Both have a row for each property.

    Truths and lies are places in the log.
    """
    lies, reports = log.lies, Profiles(log.lies.cost, log.lies.capacity)
    honest = _profit(sample, log, truths, truths)
    min_gain = sample.gain_tolerance(lies.row[truths], lies.cost[truths], honest)
    gains = np.zeros((len(properties), len(truths)))
    best_lies = np.zeros(gains.shape, int)
    for truth, lie in _pairings(lies, truths):
        profit = _profit(sample, log, truths[truth], lie)
        truthful, least = honest[truth], min_gain[truth]
        for number, each in enumerate(properties):
            gain = each.gain(profit, truthful)
            if not len(pays := np.flatnonzero(gain > least)):
                continue
            types = reports[truths[truth[pays]]]
            overlooked = _overlooked(sample, log, types.capacity, lie[pays])
            allowed = each.allows(types, reports[lie[pays]])
            pays = pays[allowed & (is_drawn[truth[pays]] | ~overlooked)]
            np.maximum.at(gains[number], truth[pays], gain[pays])
            top = pays[gain[pays] == gains[number, truth[pays]]]
            best_lies[number, truth[top]] = lie[top]
    return gains, best_lies


def _overlooked(sample: Sample, log: LieLog, capacity: Floats, lie: Ints) -> Bools:
    """Tell which lies overload a true capacity by so little that delivery lets it pass.

    A type that the audit chose must not gain by that alone.
    """
    overload = log.outcomes.arrived[lie] - capacity / sample.market.demand
    return np.asarray((log.lies.capacity[lie] > capacity) & (overload > 0) & (overload <= SLACK))


def _unlimited(sample: Sample, lies: Lies, broken: RelayProperty) -> Deviation | None:
    """Pick the first of some lies with an unlimited gain that the property allows."""
    truth = sample.truths(lies.row, lies.relay)
    allowed = broken.allows(
        Profiles(truth.cost, truth.capacity), Profiles(lies.cost, lies.capacity)
    )
    if not allowed.any():
        return None
    first = int(allowed.argmax())
    name = sample.market.network.relays[lies.relay[first]]
    report = Report(float(lies.cost[first]), float(lies.capacity[first]))
    return Deviation(sample.session(int(lies.row[first])), {name: report}, np.inf)


def _distinct(sample: Sample, log: LieLog) -> LieLog:
    """Sort the log by session and relay, and keep each report once."""
    lies, outcomes = log.lies, log.outcomes
    keys = np.array([lies.capacity, lies.cost, lies.relay, lies.row])
    order = np.lexsort(keys)
    again = (keys[:, order[1:]] == keys[:, order[:-1]]).all(axis=0)
    for column in (outcomes.share, outcomes.payment):
        check_repeats(sample.mechanism, column[order[:-1][again]], column[order[1:][again]])
    order = order[np.append(True, ~again)]
    return LieLog(lies[order], outcomes[order], log.unlimited)


def _between(lies: Lies, types: Profiles, least: Ints | int, greatest: Ints | int) -> Bools:
    """Tell whether each report lies between two rows of types."""
    inside = np.ones(len(lies), bool)
    for reported, ends in ((lies.cost, types.cost), (lies.capacity, types.capacity)):
        inside &= (ends[least, lies.relay] <= reported) & (reported <= ends[greatest, lies.relay])
    return inside


def _liar_numbers(lies: Lies) -> Ints:
    """Give each session and relay a number, which rises through a sorted log."""
    return np.asarray(lies.row * (lies.relay.max() + 1) + lies.relay)


def _thinned(lies: Lies, truths: Ints, is_drawn: Bools) -> Ints:
    """Keep at most MOST_TYPES evenly spaced truths of each liar, and the one that was drawn.

    A noisy award leaves thousands of reports on a line, and pairs of them would be millions.
    """
    liar = _liar_numbers(lies)[truths]
    start, stop = np.searchsorted(liar, liar), np.searchsorted(liar, liar, "right")
    stride = 1 + (stop - start) // MOST_TYPES
    kept: Bools = (np.arange(len(truths)) - start) % stride == 0
    return truths[kept | is_drawn[truths]]


def _pairings(lies: Lies, truths: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Pair each place in `truths` with each report of the same liar, a batch at a time."""
    liar = _liar_numbers(lies)
    start, stop = np.searchsorted(liar, liar[truths]), np.searchsorted(liar, liar[truths], "right")
    batch = np.cumsum(stop - start) // AT_ONCE
    for places in np.split(np.arange(len(truths)), np.flatnonzero(np.diff(batch)) + 1):
        count = (stop - start)[places]
        offset = start[places] - np.cumsum(count) + count
        yield np.repeat(places, count), np.repeat(offset, count) + np.arange(count.sum())


def _profit(sample: Sample, log: LieLog, truth: Ints, lie: Ints) -> Floats:
    """Work out what each `lie` would earn a relay whose type is the report `truth`."""
    capacity = log.lies.capacity[truth] / sample.market.demand
    return log.outcomes[lie].through(capacity).profit(log.lies.cost[truth], sample.settlement)


def _deviation(sample: Sample, truth_and_lie: Lies, gain: float, as_drawn: bool) -> Deviation:
    truth, lie = map(Report, truth_and_lie.cost.tolist(), truth_and_lie.capacity.tolist())
    session = sample.session(int(truth_and_lie.row[0]))
    relay = int(truth_and_lie.relay[0])
    if not as_drawn:
        origin = f"{sample.origin}, {OWN_TYPE}" if sample.origin else OWN_TYPE
        session = session.with_type(relay, truth).chosen(origin)
    return Deviation(session, {sample.market.network.relays[relay]: lie}, float(gain))


def _some_lines(lies: Lies) -> Ints:
    """Pick whole lines of costs, since a routing rule's payments on one line share their work."""
    lines = np.column_stack([_liar_numbers(lies), lies.capacity])
    line = np.unique(lines, axis=0, return_inverse=True)[1].ravel()
    return np.flatnonzero(line % max(REPEATED, line.max() // MOST_REPEATED) == 0)


def _check_repeats(sample: Sample, log: LieLog, chosen: Ints) -> None:
    """Run these reports again, and some whole sessions. All must come out as before."""
    lies_again = sample.new_runner().run(log.lies[chosen])
    rows = np.arange(0, len(sample.truth), REPEATED)
    sessions_again = sample.play_in(rows, sample.reports[rows]).awards
    for before, after in (
        (log.outcomes[chosen], lies_again),
        (sample.played.awards.take(rows), sessions_again),
    ):
        check_repeats(sample.mechanism, before.share, after.share)
        check_repeats(sample.mechanism, before.payment, after.payment)


def _check_short_cuts(sample: Sample, log: LieLog) -> None:
    """Refuse a mechanism whose `own_award` does not earn a relay what its whole award does."""
    unchanged = _between(log.lies, sample.reports, log.lies.row, log.lies.row)
    reports, outcomes = log.lies[unchanged], log.outcomes[unchanged]
    awards, liar = sample.played.awards, (reports.row, reports.relay)
    by_short_cut = outcomes.payment - reports.cost * outcomes.share
    by_whole = awards.payment[liar] - reports.cost * awards.share[liar]
    tolerance = sample.gain_tolerance(reports.row, reports.cost, by_whole)
    if not np.isclose(by_short_cut, by_whole, rtol=0, atol=tolerance).all():
        raise not_repeatable(sample.mechanism)
