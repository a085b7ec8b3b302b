"""Single sessions that have a past.

The rest of an audit sees a mechanism as it is in its first session. One that remembers, or whose
priors are learned, may become unsound later, so some sessions of a truthful run are searched too.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from truthpath.agents.simulate import simulate
from truthpath.agents.spike import Spike
from truthpath.agents.world import World, stream
from truthpath.deviations.deep import search_wide_and_deep
from truthpath.deviations.runner import LieLog
from truthpath.deviations.sample import Sample
from truthpath.experiments.witnesses.witness import Replay, Witness
from truthpath.mechanism.memory import own_copy
from truthpath.mechanism.outcome import Outcomes
from truthpath.scenarios.export import freeze_run

LATER = "a later session of a truthful run"
SEARCHED = 20  # sessions
WIDE, DEEP = 8, 4  # relays searched in each of them, and in all


def search_later(world: World, first: Sample, sessions: int) -> list[tuple[Sample, LieLog]]:
    """Search some sessions of the truthful `world`'s run. `first` has the mechanism and liars."""
    rng = stream(world.seed, 0, "later sessions")
    samples = list(_samples(world, first, _choose(world, first, sessions, rng)))
    logs, _ = search_wide_and_deep(samples, WIDE, DEEP, rng)
    return list(zip(samples, logs, strict=True))


def with_past(witness: Witness, world: World) -> Witness:
    """The same witness, with a scenario that plays the truthful sessions before it too."""
    (liar,) = witness.liars
    lies = {}
    if liar.report != liar.truth:
        cost, capacity = liar.report
        claimed = None if capacity == liar.truth.capacity else capacity
        lies[liar.relay] = Spike(cost, math.inf, first=witness.session, capacity=claimed)
    replay = Replay("auction", world.seed, witness.session)
    description = f"{witness.scenario['description']} {replay.advice}"
    return replace(witness, scenario=freeze_run(world.playing(lies), description), replay=replay)


def _choose(world: World, first: Sample, sessions: int, rng: np.random.Generator) -> set[int]:
    """Sessions at random, so that no clock's period hides from them, and the worst honest one."""
    played = Outcomes.join(list(simulate(world, first.mechanism, sessions)))
    least_profit = played.profit[:, first.relays].min(axis=1)
    worst = np.where(played.unbounded, np.inf, least_profit).argmin()
    drawn = rng.choice(np.arange(1, sessions), SEARCHED - 1, replace=False)
    return {int(worst), *drawn.tolist()}


def _samples(world: World, first: Sample, chosen: set[int]) -> Iterator[Sample]:
    """Each chosen session, with the mechanism and the priors as they were when it opened."""
    from truthpath.agents.model import RelayModel  # Mesa takes a second to import

    model = RelayModel(world, first.mechanism, collect=False)
    for session in sorted(chosen):
        model.advance(session - model.sessions)
        before = own_copy(model.mechanism)
        truth = model.advance(1).truth
        # Only the types that were drawn may stand as true, since the run must replay them.
        types = truth[np.zeros(2, int)]
        sample = replace(first, mechanism=before, market=model.market, first=session, owned=None)
        sample = replace(sample, truth=truth, reports=truth, types=types, coin=world.coin)
        yield sample.chosen(LATER)
