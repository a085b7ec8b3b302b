"""Many sessions of one world, by the quickest way that gives the Mesa model's results."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from truthpath.agents.world import Draws, World, has_memory
from truthpath.mechanism.chance import Rehearsal
from truthpath.mechanism.errors import InputError, sessions_numbered
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.memory import remembers
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.session import batch_size, play

LONGEST_BATCH = 1024


def simulate(world: World, mechanism: Mechanism, sessions: int) -> Iterator[Outcomes]:
    """The sessions in order, a batch at a time, so that memory does not grow with their number.

    Worlds on one network are cut into the same batches, whatever their strategies.
    """
    size = min(batch_size(world.market), LONGEST_BATCH)
    batches = ((done, min(size, sessions - done)) for done in range(0, sessions, size))
    if world.stateless and not remembers(mechanism):
        draws = Draws(world)
        for done, count in batches:
            truth = draws.truth(count)
            yield play_from(done, mechanism, world, truth, draws.reports(truth))
        return

    from truthpath.agents.model import RelayModel  # Mesa takes a second to import
    from truthpath.agents.q_compiled import compiled

    model = compiled(world, mechanism, sessions) or RelayModel(world, mechanism, collect=False)
    for _, count in batches:
        yield model.advance(count)


def sessions_differ(world: World, mechanism: Mechanism) -> bool:
    """Whether the same reports can get another award later, by a memory or by chance.

    Chance is looked for in the first session, with the truth and with the formulas.
    """
    if has_memory(world, mechanism):
        return True
    draws = Draws(world)
    truth = draws.truth(1)
    told = draws.reports(truth)
    with Rehearsal() as rehearsal, suppress(InputError):  # the run itself will raise it
        for reports in (told, truth):
            play(mechanism, world.market, truth, reports, world.settlement)
    return rehearsal.drew


def play_from(
    first: int, mechanism: Mechanism, world: World, truth: Profiles, reports: Profiles
) -> Outcomes:
    """Play a batch that begins with session number `first`, so that a failure names its own."""
    coins = world.coin + first + np.arange(len(truth))
    with sessions_numbered(lambda row: first + row):
        return play(mechanism, world.market, truth, reports, world.settlement, coins)
