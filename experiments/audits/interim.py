"""Interim checks (the paper's equations 4 and 5): a relay knows only the others' priors.

Lies are chosen on one sample of the others' costs and measured on a fresh one. Otherwise the best
of many lies would seem to gain by luck alone.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from truthpath.agents import grids
from truthpath.agents.lies import mean_awards, report_grid
from truthpath.agents.unlimited import FAR, grows_without_limit
from truthpath.agents.world import Draws, Sampler, World, stream
from truthpath.experiments.audits.findings import Interim, Verdict
from truthpath.experiments.properties.contenders import active
from truthpath.experiments.properties.sample import Sample
from truthpath.experiments.properties.table import RelayProperty, relay_properties
from truthpath.experiments.properties.witness import Deviation
from truthpath.experiments.results.estimates import estimate
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.lie_runner import batch_size
from truthpath.mechanism.market import Profiles, Report

CHOOSING_DRAWS, MEASURING_DRAWS = 32, 1000
FEWEST_DRAWS = 64  # to measure on, where a network is too large to hold all of them
RELAYS = 10  # those of the ex post witnesses, then the most often active
TYPES = 4  # of each relay's true costs, from its least to its greatest
MEASURED = 3  # the most promising relays for each property
FROM_PRIORS = "the others' costs from their priors"
_GRAVITY = {"none found": 0, "inconclusive": 1, "violated": 2}


class Candidate(NamedTuple):
    """A report that gained on the first sample. For `ir` it is the truth, which lost."""

    gain: float
    name: str
    relay: int
    truth: Report
    report: Report


def interim(
    world: World, own: Sample, leads: Sequence[Deviation]
) -> tuple[dict[str, Interim], list[Sample]]:
    """The findings in one world, whose sessions `own` gives the relays' true types.

    Also the samples that were used, in whose logs a single draw may show a lie that pays.
    """
    properties = {each.name: each for each in relay_properties()}
    choosing = _sample(world, own, "choose lies", CHOOSING_DRAWS)
    if not len(choosing.truth):
        return dict.fromkeys(properties, Interim("inconclusive")), []
    index, known = own.market.network.index, dict[int, list[tuple[Report, Report]]]()
    reach = grids.reach(own.market, own.reports).max()
    for found in leads:
        for name, lie in found.lies.items():
            truth = found.sample.type_of(0, found.sample.market.network.index[name])
            # A report beyond all reach would only drown the mean in noise.
            if name in own.market.network.relays and lie.cost < FAR[0] / 10 * reach:
                known.setdefault(index[name], []).append((truth, lie))
    standing = active(choosing).mean(axis=0) + active(own).mean(axis=0)
    standing[list(known)] += 2
    candidates = [
        candidate
        for relay in own.relays[np.argsort(-standing[own.relays], kind="stable")[:RELAYS]].tolist()
        for candidate in _choose(own, choosing, relay, known.get(relay, []))
    ]
    findings = dict.fromkeys(
        properties, Interim("none found" if choosing.in_use else "inconclusive")
    )
    if not candidates:
        return findings, [choosing]
    draws = min(MEASURING_DRAWS, max(32 * batch_size(own.market), FEWEST_DRAWS))
    measuring = _sample(world, own, "measure lies", draws)
    tried = TYPES * choosing.runner.tried // len(choosing.truth)
    for name, each in properties.items():
        best = sorted((one for one in candidates if one.name == name), reverse=True)[:MEASURED]
        if best and len(measuring.truth):
            measured = [_measure(measuring, each, one, tried) for one in best]
            findings[name] = max(measured, key=lambda m: (_GRAVITY[m.verdict], m.gain))
    return findings, [choosing, measuring]


def _sample(world: World, own: Sample, purpose: str, draws: int) -> Sample:
    """Sessions with costs drawn from the priors, less those that are unbounded."""
    priors = [own.market.priors[name] for name in own.market.network.relays]
    cost = Sampler(priors, stream(world.seed, 0, purpose)).draw(draws)
    truth = Profiles(cost, np.broadcast_to(own.truth.capacity[0], cost.shape))
    every = replace(own, truth=truth, reports=Draws(world).reports(truth), steered=FROM_PRIORS)
    if len(every.judged) == draws:
        return every
    return replace(every, truth=truth[every.judged], reports=every.reports[every.judged])


def _choose(
    own: Sample, choosing: Sample, relay: int, leads: Sequence[tuple[Report, Report]]
) -> Iterator[Candidate]:
    """One relay's most promising type and report for each property."""
    room, (low, high) = float(own.truth.capacity[0, relay]), own.types.cost[:, relay]
    drawn = np.quantile(own.truth.cost[:, relay], np.linspace(0, 1, TYPES), method="nearest")
    types = np.unique([*drawn, *(truth.cost for truth, _ in leads if low <= truth.cost <= high)])
    cost, capacity = report_grid(own.market, relay, types.tolist(), room)
    # Splitting the demand turns on whose capacity binds, so the others' are worth claiming.
    binding = np.unique(own.truth.capacity[0])
    binding = binding[(binding > 0) & (binding < min(room, own.market.demand))]
    binding = binding[:: 1 + len(binding) // 4]
    cost = np.append(cost, np.repeat(types, len(binding)))
    capacity = np.append(capacity, np.tile(binding, len(types)))
    cost = np.append(cost, [lie.cost for _, lie in leads])
    rooms = [room if lie.capacity == truth.capacity else lie.capacity for truth, lie in leads]
    capacity = np.append(capacity, rooms)

    paid, forwarded = mean_awards(choosing.runner, relay, cost, capacity, own.settlement)
    profit = paid - np.outer(types, forwarded)  # a row for each type, a column for each report
    true = np.argmax((cost == types[:, None]) & (capacity == room), axis=1)
    honest = profit[np.arange(len(types)), true][:, None]
    least = choosing.margin(0, types[:, None], honest)
    truths = Profiles(types[:, None], np.full((len(types), 1), room))
    for each in relay_properties():
        with np.errstate(invalid="ignore"):
            gain = each.gain(profit, honest)
        gain = np.where((gain > least) & each.allows(truths, Profiles(cost, capacity)), gain, 0)
        kind, lie = np.unravel_index(gain.argmax(), gain.shape)
        if gain[kind, lie]:
            report = Report(float(cost[lie]), float(capacity[lie]))
            truth = Report(float(types[kind]), room)
            yield Candidate(float(gain[kind, lie]), each.name, relay, truth, report)


def _measure(sample: Sample, each: RelayProperty, candidate: Candidate, tried: int) -> Interim:
    truth = candidate.truth

    def profits(report: Report) -> Floats:
        lies = Lies.of(np.arange(len(sample.truth)), candidate.relay, *report)
        return sample.runner.run(lies).profit(truth.cost, sample.settlement)

    honest = profits(truth)
    with np.errstate(invalid="ignore"):
        gains = each.gain(profits(candidate.report), honest)
    least = float(sample.margin(0, np.array(truth.cost), np.array(honest.mean())))
    unlimited = bool(np.isposinf(gains).any())
    if candidate.report.cost > truth.cost and not unlimited:
        reach = float(grids.reach(sample.market, sample.reports).max()) + truth.cost

        def far_profits(times: float) -> Floats:
            return profits(candidate.report._replace(cost=reach * times))

        def mean_profit(_: Ints, times: float) -> Floats:
            return np.array([far_profits(times).mean()])

        # Large gains in some draws are not enough, since losses in others may cancel them.
        if grows_without_limit(mean_profit, np.array([honest.mean()]), np.array([least])).item():
            far = far_profits(FAR[1])
            unlimited = math.inf in far or estimate(far - honest, tried).low > least
    gain, low, high = [math.inf] * 3 if unlimited else estimate(gains, tried)
    verdict: Verdict = (
        "violated" if low > least else "none found" if high <= least else "inconclusive"
    )
    name = sample.market.network.relays[candidate.relay]
    return Interim(verdict, gain, low, high, name, truth, candidate.report)
