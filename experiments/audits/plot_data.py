"""The values that an audit's report plots. They are no part of the search, and are not counted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from truthpath.deviations.lines import Axis, trace_awards
from truthpath.deviations.sample import Deviation, Sample
from truthpath.experiments.witnesses.cause import AwardLine
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.award import Route
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Report
from truthpath.mechanism.network import Network
from truthpath.mechanism.priors import span

CURVE_POINTS, MAP_POINTS = 201, 41
DRAWN_WHOLE, NEIGHBOURS = 1000, 100  # places


def exhibit(found: Deviation, line: AwardLine | None) -> dict[str, Any]:
    """Gather the routes before and after a lie, and what a lone liar's other reports would earn."""
    sample = found.sample
    after = found.after.played.awards[0].routes
    network, marked = sample.market.network, [found.actor] if found.changed else list(found.lies)
    if found.changed:  # false names are drawn as the relay behind them
        real = dict.fromkeys(found.lies, found.actor)
        after = [Route(list(dict.fromkeys(real.get(n, n) for n in p)), x) for p, x in after]
    shown: dict[str, Any] = {
        "before": places(network, found.before.played.awards[0].routes),
        "after": places(network, after),
        "marked": marked,
    }
    shown["network"] = drawing(network, [*shown["before"], *shown["after"]], marked)
    if line and not found.actor:
        ((name, lie),) = found.lies.items()
        relay = sample.market.network.index[name]
        truth = sample.type_of(0, relay)
        only_capacity = lie.cost == truth.cost and lie != truth
        shown["curve"] = curve(sample, relay, "capacity" if only_capacity else "cost", lie)
        cost, capacity = (
            np.linspace(0, _axis(sample, relay, axis, lie), MAP_POINTS) for axis in Report._fields
        )
        gain = _profits(sample, relay, *np.meshgrid(cost, capacity))
        gain -= _profits(sample, relay, *truth)
        shown["map"] = {"cost": cost, "capacity": capacity, "gain": gain}
        end = _axis(sample, relay, line.axis, lie)
        inside = line.report <= end
        inside[: inside.sum() + 1] = True
        shown["line"] = {"end": end} | {
            key: values[inside] if isinstance(values, np.ndarray) else values
            for key, values in vars(line).items()
        }
    return shown


def places(network: Network, routes: Sequence[Route]) -> list[Route]:
    """Routes by the places that they pass, which for links as relays are not the relays."""
    return [Route(network.junctions_on(path), share) for path, share in routes]


def drawing(
    network: Network, routes: Sequence[Route], marked: Sequence[str] = ()
) -> dict[str, Any]:
    """The places and links to draw: of a large network, only those near the routes.

    `ends` has the two places of each marked link.
    """
    names, links = np.array(network.junctions), np.vstack([network.link_ends, network.free_links])
    ends = {name: network.ends[name] for name in marked if name in network.ends}
    kept = np.ones(len(names), bool)
    if len(names) > DRAWN_WHOLE:
        passed = [name for path in (*(r.path for r in routes), *ends.values()) for name in path]
        kept = np.isin(names, [*passed, *marked, network.source, network.destination])
        near = np.unique(links[kept[links].any(axis=1)])
        kept[near[:: 1 + len(near) // NEIGHBOURS]] = True
    nodes = names[kept].tolist()
    return {
        "nodes": nodes,
        "links": np.unique((np.cumsum(kept) - 1)[links[kept[links].all(axis=1)]], axis=0),
        "source": network.source,
        "destination": network.destination,
        "directed": network.directed,
        "positions": {name: network.positions[name] for name in nodes if name in network.positions},
        "ends": ends,
    }


def curve(sample: Sample, relay: int, axis: Axis, lie: Report | None = None) -> dict[str, Any]:
    """Trace profit along one half of the report. The other is the lie's, or else the truth's."""
    truth = sample.type_of(0, relay)
    end = _axis(sample, relay, axis, lie)
    if axis == "cost" and not lie:  # a prior may reach far beyond the last report that earns
        place = end / 2.0 ** np.arange(12)
        earns_nothing = _profits(sample, relay, place, truth.capacity) == 0
        idle = np.logical_and.accumulate(earns_nothing) & (place > truth.cost)
        end = float(place[max(idle.sum() - 2, 0)])
    marks = [min(getattr(report, axis), end) for report in (truth, lie or truth)]
    place = np.union1d(np.linspace(0, end, CURVE_POINTS), marks)
    through, rule = Lies.of(0, relay, *(lie or truth)), sample.settlement
    _, log = trace_awards(sample.runner, through, axis, place[None], 0, rule)
    return {
        "relay": sample.market.network.relays[relay],
        "session": sample.first + 1,
        "axis": axis,
        "truth": [marks[0], _profits(sample, relay, *truth).item()],
        "lie": lie and lie != truth and [marks[1], _profits(sample, relay, *lie).item()],
        "report": place,
        "profit": log.outcomes.profit(truth.cost, rule),
    }


def _axis(sample: Sample, relay: int, axis: str, lie: Report | None) -> float:
    """Find the end of a plot's axis, past the truth, the lie, and the prior's top or the demand."""
    market = sample.market
    prior = market.priors[market.network.relays[relay]]
    values = [span(prior)[1] if axis == "cost" else market.demand]
    values += [getattr(sample.type_of(0, relay), axis), getattr(lie, axis, 0)]
    greatest = max(value for value in (0, *values) if value < np.inf)
    if axis == "capacity" and lie and greatest == lie.capacity > max(values[:2]):
        return float(greatest)  # a mechanism may refuse more than the claim that it took
    return 1.25 * float(greatest) or 1.0


def _profits(sample: Sample, relay: int, cost: Floats | float, capacity: Floats | float) -> Floats:
    profit = sample.runner.profit(Lies.of(0, relay, cost, capacity), sample.settlement)
    return profit.reshape(np.broadcast(cost, capacity).shape)
