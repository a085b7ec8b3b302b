"""False names: one relay poses as several, which share its true cost and capacity."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

import numpy as np

from truthpath.deviations.contenders import contenders
from truthpath.deviations.groups import Group, GroupSearch, profits
from truthpath.deviations.sample import Deviation, Sample
from truthpath.mechanism.false_names import Arrangement, with_false_names
from truthpath.mechanism.market import Profiles, Report

RELAYS, IMPROVED = 6, 2  # that try false names in a session, and whose best lie is improved
IN_WORDS = {"series": "in series", "parallel": "side by side"}


def search(sample: Sample, most: int) -> GroupSearch:
    """Let the relays that matter most pose as 2 to `most`, in series and side by side."""
    groups = []
    for relay in contenders(sample)[:RELAYS].tolist():
        truth = sample.type_of(0, relay)
        honest = profits(sample, np.array([[relay]]), np.array([[truth]]))[0, relay]
        if honest == math.inf:
            continue
        for size in range(2, most + 1):
            for arrangement, types in _divisions(truth, size, sample.market.tick):
                posed, names = _posed(sample, relay, arrangement, types)
                members = np.array([posed.market.network.index[name] for name in names])
                group = Group(posed, members, np.append(honest, np.zeros(size - 1)))
                groups.append((group.combine(members == members[0]), relay, arrangement))
    groups.sort(key=lambda each: -each[0].gain)
    if not groups:
        return GroupSearch()
    group, relay, arrangement = max(groups[:IMPROVED], key=lambda each: each[0].improve().gain)
    found = group.conclude()
    actor = sample.market.network.relays[relay]
    deviation = found and Deviation(sample, *found, actor, group.sample, IN_WORDS[arrangement])
    return GroupSearch(deviation, [real for names, real, _ in groups if names.winners])


def _divisions(
    truth: Report, size: int, tick: float | None
) -> Iterator[tuple[Arrangement, list[Report]]]:
    """Divide a relay among names: its cost if they are in series, and its capacity if not."""
    costs = [truth.cost / size] * size
    if tick:  # the parts must be whole ticks too, and still add up
        costs = [(round(truth.cost / tick) + part) // size * tick for part in range(size)]
    yield "series", [truth._replace(cost=cost) for cost in costs]
    yield "parallel", [truth._replace(capacity=truth.capacity / size)] * size
    if truth.capacity < math.inf:
        yield "parallel", [truth] + [truth._replace(capacity=0.0)] * (size - 1)


def _posed(
    sample: Sample, relay: int, arrangement: Arrangement, types: list[Report]
) -> tuple[Sample, list[str]]:
    """Replace a relay by false names of these types. Returns the new session, and the names."""
    network = sample.market.network
    real = network.relays[relay]
    taken = {*network.nodes, *sample.market.owners.values()}
    unused = (name for number in count(1) if (name := f"{real}~{number}") not in taken)
    names = list(islice(unused, len(types)))
    market = with_false_names(sample.market, real, names, arrangement)

    def with_names(profiles: Profiles) -> Profiles:
        others = {name: each for name, each in profiles.reports(network).items() if name != real}
        return Profiles.of(market.network, others | dict(zip(names, types, strict=True)))

    truth, reports = with_names(sample.truth), with_names(sample.reports)
    posed = replace(
        sample, market=market, truth=truth, reports=reports, types=truth[np.zeros(2, int)]
    )
    return replace(posed, relays=np.zeros(0, int)), names
