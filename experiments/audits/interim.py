"""Interim checks (the paper's equations 4 and 5): a relay knows only the others' priors.

Lies are chosen on one sample of the others' costs and measured on a fresh one. Otherwise the best
of many lies would seem to gain by luck alone.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from truthpath.agents.world import Draws, Sampler, World, stream
from truthpath.deviations import grids
from truthpath.deviations.contenders import active
from truthpath.deviations.coverage import Coverage
from truthpath.deviations.expected import expected_awards, report_grid
from truthpath.deviations.properties import RelayProperty, relay_properties
from truthpath.deviations.runner import LieLog, Recorder
from truthpath.deviations.sample import Deviation, Sample
from truthpath.deviations.tolerance import FAR, grows_without_limit
from truthpath.experiments.audits.findings import Interim, Verdict
from truthpath.experiments.results.estimates import estimate
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.chance import COINS
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Profiles, Report
from truthpath.mechanism.session import batch_size

CHOOSING_DRAWS, MEASURING_DRAWS = 32, 1000
FEWEST_DRAWS = 64  # to measure on, where a network is too large to hold all of them
RELAYS = 10  # those of the ex post witnesses, then the most often active
TYPES = 4  # of each relay's true costs, from its least to its greatest
MEASURED = 3  # the most promising relays for each property
FROM_PRIORS = "the others' costs from their priors"


class Candidate(NamedTuple):
    """A report that gained on the first sample. For `ir` it is the truth, which lost."""

    gain: float
    name: str
    relay: int
    truth: Report
    report: Report


class InterimCounts(NamedTuple):
    """How many relays chose lies, and on how many bounded draws they were chosen and measured."""

    relays: int = 0
    choosing_draws: int = 0
    measuring_draws: int = 0


# A true type, and a lie that paid for it in some session.
KnownLie = tuple[Report, Report]


def interim(
    world: World, run: Sample, ex_post: Sequence[Deviation]
) -> tuple[dict[str, Interim], list[tuple[Sample, LieLog]], InterimCounts]:
    """Measure expected gains in one world, whose sessions in `run` give the relays' true types.

    Returns the findings; each sample with its log, where one draw may show a lie that pays; and
    how much was tried.
    """
    properties = {each.name: each for each in relay_properties()}
    choosing = _sample(world, run, "choose lies", CHOOSING_DRAWS)
    if not len(choosing.truth):
        return dict.fromkeys(properties, Interim("inconclusive")), [], InterimCounts()
    known = _known_lies(run, ex_post)
    standing = active(choosing).mean(axis=0) + active(run).mean(axis=0)
    standing[list(known)] += 2
    candidates, logs = [], []
    choosers = run.relays[np.argsort(-standing[run.relays], kind="stable")[:RELAYS]].tolist()
    if choosing.runner.parts:
        choosing.runner.parts.expect(choosers)
    for relay in choosers:
        promising, log = _choose(run, choosing, relay, known.get(relay, []))
        candidates += promising
        logs.append(log)
    choosing_log = LieLog.joined(*logs)
    counts = InterimCounts(len(logs), len(choosing.truth))
    findings = {}
    for name, coverage in Coverage.of_log(choosing, choosing_log, relay_properties()).items():
        tested = choosing.in_use and coverage.reached
        findings[name] = Interim("none found" if tested else "inconclusive")
    if not candidates:
        return findings, [(choosing, choosing_log)], counts

    draws = min(MEASURING_DRAWS, max(32 * batch_size(run.market), FEWEST_DRAWS))
    measuring = _sample(world, run, "measure lies", draws)
    comparisons = TYPES * len(choosing_log) // len(choosing.truth)
    logs = []
    for name, each in properties.items():
        best = sorted((one for one in candidates if one.name == name), reverse=True)[:MEASURED]
        if best and len(measuring.truth):
            measured = [_measure(measuring, each, one, comparisons) for one in best]
            logs += [log for _, log in measured]
            findings[name] = max((found for found, _ in measured), key=_gravity)
    searches = [(choosing, choosing_log), (measuring, LieLog.joined(*logs))]
    return findings, searches, counts._replace(measuring_draws=len(measuring.truth))


def _gravity(found: Interim) -> tuple[int, float]:
    return ["none found", "inconclusive", "violated"].index(found.verdict), found.gain


def _sample(world: World, run: Sample, purpose: str, draws: int) -> Sample:
    """Draw sessions with costs from the priors, and leave out those that are unbounded."""
    priors = [run.market.priors[name] for name in run.market.network.relays]
    rng = stream(world.seed, 0, purpose)
    cost = run.market._on_ticks(Sampler(priors, rng).draw(draws))
    truth = Profiles(cost, np.broadcast_to(run.truth.capacity[0], cost.shape))
    reports, coin = Draws(world).reports(truth), int(rng.integers(COINS))
    every = replace(run, truth=truth, reports=reports, coin=coin).chosen(FROM_PRIORS)
    if len(every.judged) == draws:
        return every
    return replace(every, truth=truth[every.judged], reports=every.reports[every.judged])


def _known_lies(run: Sample, ex_post: Sequence[Deviation]) -> dict[int, list[KnownLie]]:
    """Sort the ex post deviations by relay. A report far beyond all routes would only add noise."""
    network = run.market.network
    too_far = FAR[0] / 10 * grids.prohibitive_cost(run.market, run.reports).max()
    known: dict[int, list[KnownLie]] = {}
    for found in ex_post:
        for name, lie in found.lies.items():
            truth = found.sample.type_of(0, found.sample.market.network.index[name])
            if name in network.relays and lie.cost < too_far:
                known.setdefault(network.index[name], []).append((truth, lie))
    return known


def _choose(
    run: Sample, choosing: Sample, relay: int, known: Sequence[KnownLie]
) -> tuple[list[Candidate], LieLog]:
    """Find one relay's most promising type and report for each property."""
    true_capacity = float(run.truth.capacity[0, relay])
    low, high = run.types.cost[:, relay]
    drawn = np.quantile(run.truth.cost[:, relay], np.linspace(0, 1, TYPES), method="nearest")
    types = np.unique([*drawn, *(truth.cost for truth, _ in known if low <= truth.cost <= high)])
    cost, capacity = _reports(run, relay, types, known)
    awards, log = expected_awards(choosing.runner, relay, cost, capacity, run.settlement)

    profit = awards.profits(types)
    true_report = np.argmax((cost == types[:, None]) & (capacity == true_capacity), axis=1)
    honest = profit[np.arange(len(types)), true_report][:, None]
    min_gain = choosing.gain_tolerance(0, types[:, None], honest)
    truths = Profiles(types[:, None], np.full((len(types), 1), true_capacity))
    candidates = []
    for each in relay_properties():
        with np.errstate(invalid="ignore"):
            gain = each.gain(profit, honest)
        gain = np.where((gain > min_gain) & each.allows(truths, Profiles(cost, capacity)), gain, 0)
        kind, lie = np.unravel_index(gain.argmax(), gain.shape)
        if gain[kind, lie]:
            report = Report(float(cost[lie]), float(capacity[lie]))
            truth = Report(float(types[kind]), true_capacity)
            candidates.append(Candidate(float(gain[kind, lie]), each.name, relay, truth, report))
    return candidates, log


def _reports(
    run: Sample, relay: int, types: Floats, known: Sequence[KnownLie]
) -> tuple[Floats, Floats]:
    """List the costs and capacities of the reports among which a relay chooses."""
    true_capacity = float(run.truth.capacity[0, relay])
    reports = [*zip(*report_grid(run.market, relay, types.tolist(), true_capacity), strict=True)]
    # Splitting the demand turns on whose capacity binds, so some of the others' are worth claiming.
    rivals = np.unique(run.truth.capacity[0])
    binding = rivals[(rivals > 0) & (rivals < min(true_capacity, run.market.demand))]
    reports += product(types, binding[:: 1 + len(binding) // 4])
    for truth, lie in known:
        reports.append(
            (lie.cost, true_capacity if lie.capacity == truth.capacity else lie.capacity)
        )
    cost, capacity = np.array(reports).T
    return cost, capacity


def _measure(
    sample: Sample, broken: RelayProperty, candidate: Candidate, comparisons: int
) -> tuple[Interim, LieLog]:
    """Measure a candidate's mean gain, with an interval that allows for so many comparisons."""
    truth, recorder = candidate.truth, Recorder(sample.runner)

    def profits(report: Report) -> Floats:
        lies = Lies.of(np.arange(len(sample.truth)), candidate.relay, *report)
        return recorder.run(lies).profit(truth.cost, sample.settlement)

    honest = profits(truth)
    with np.errstate(invalid="ignore"):
        gains = broken.gain(profits(candidate.report), honest)
    min_gain = float(sample.gain_tolerance(0, np.array(truth.cost), np.array(honest.mean())))
    unlimited = bool(np.isposinf(gains).any())
    if candidate.report.cost > truth.cost and not unlimited:
        prohibitive = (
            float(grids.prohibitive_cost(sample.market, sample.reports).max()) + truth.cost
        )

        def far_profits(times: float) -> Floats:
            return profits(candidate.report._replace(cost=prohibitive * times))

        def mean_profit(_: Ints, times: float) -> Floats:
            return np.array([far_profits(times).mean()])

        # Large gains in some draws are not enough, since losses in others may cancel them.
        if grows_without_limit(mean_profit, np.array([honest.mean()]), np.array([min_gain])).item():
            far = far_profits(FAR[1])
            unlimited = math.inf in far or estimate(far - honest, comparisons).low > min_gain
    gain, low, high = [math.inf] * 3 if unlimited else estimate(gains, comparisons)
    verdict: Verdict = "inconclusive"
    if low > min_gain:
        verdict = "violated"
    elif high <= min_gain:
        verdict = "none found"
    name = sample.market.network.relays[candidate.relay]
    return Interim(verdict, gain, low, high, name, truth, candidate.report), recorder.log
