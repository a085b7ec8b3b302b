"""The policies that relays try over many sessions."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from truthpath.agents.curve import Curve
from truthpath.agents.fixed import Deflate, Fixed, Inflate, Overstate, Understate
from truthpath.agents.spike import Spike
from truthpath.agents.strategy import Strategy
from truthpath.agents.world import World
from truthpath.deviations import grids
from truthpath.deviations.sample import Sample
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.priors import span

MOST_LIARS = 8
PERIODS, REVIEW, ODD_PERIOD = (5, 25), 10, 7
SPELL, SPELL_PERIOD = 25, 50  # a long lie, in sessions, and how often it starts
HUGE = 100  # times the prior's top


class Policy(NamedTuple):
    """A strategy that one relay plays for a whole run, while the others tell the truth."""

    relay: str
    strategy: Strategy


def entrants(world: World, sessions: Sample) -> list[Policy]:
    """Give every strategy to the busiest relay, and to two more, taken from the others in turn."""
    liars = _contenders(sessions)
    policies = []
    for place, relay in enumerate(liars):
        rivals = len(liars) - 1
        for number, strategy in enumerate(_strategies(world, relay)):
            # Each strategy's two turns come just after the turns of the one before.
            if place == 0 or (2 * number + place) % rivals < 2:
                policies.append(Policy(relay, strategy))
    return policies


def _contenders(sessions: Sample) -> list[str]:
    """The relays that carry most in these sessions, and then those that would by asking for 0."""
    rows, relays = sessions.judged, sessions.relays
    carried = sessions.played.awards.share[rows][:, relays].sum(axis=0)
    free = Lies.of(rows[:, None], relays, 0.0, sessions.truth.capacity[rows][:, relays])
    within_reach = sessions.runner.run(free).share.reshape(len(rows), len(relays)).sum(axis=0)
    order = np.lexsort((-within_reach, -carried))[:MOST_LIARS]
    return [sessions.market.network.relays[relay] for relay in relays[order].tolist()]


def _strategies(world: World, relay: str) -> Iterator[Strategy]:
    low, top = span(world.market.priors[relay])
    top = top or grids.widest(world.market)
    yield from map(Deflate, (0.5, 0.8, 0.95))
    yield from map(Inflate, (1.05, 1.25, 2))
    yield Fixed(top)
    if low < top:  # these suit a prior that is narrow beside its costs, as no factor does
        quarter = (top - low) / 4
        yield Curve(low, low + quarter, top, top)
        yield Curve(low, low, top, top - quarter)

    for every in PERIODS:
        yield from (Spike(cost, every) for cost in (0, top, 2 * top, HUGE * top))
    # Those open a period. A review is as likely to close one, or to keep another calendar.
    yield from (Spike(cost, REVIEW, first=REVIEW) for cost in (0, 2 * top, HUGE * top))
    yield Spike(HUGE * top, ODD_PERIOD)
    yield from (Spike(cost, SPELL_PERIOD, SPELL) for cost in (0, top))
    yield Inflate(1.25) + Spike(0, PERIODS[0])  # buy a good record, and charge for it

    yield Spike(top, PERIODS[-1], capacity=0)  # stay away now and then
    if world.capacities[world.market.network.index[relay]] < math.inf:
        yield from (Understate(0.5), Overstate(2))
    else:
        yield Fixed(capacity=world.market.demand)
