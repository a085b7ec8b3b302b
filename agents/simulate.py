"""Many sessions of one world, by the quickest way that gives the Mesa model's results."""

from collections.abc import Iterator

from truthpath.agents.q_compiled import CompiledLearners, worth_compiling
from truthpath.agents.world import Draws, World
from truthpath.mechanism.errors import sessions_numbered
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

    model: RelayModel | CompiledLearners
    if worth_compiling(world, mechanism, sessions):
        model = CompiledLearners(world, mechanism)
    else:
        model = RelayModel(world, mechanism, collect=False)
    for _, count in batches:
        yield model.advance(count)


def play_from(
    first: int, mechanism: Mechanism, world: World, truth: Profiles, reports: Profiles
) -> Outcomes:
    """Play a batch that begins with session number `first`, so that a failure names its own."""
    with sessions_numbered(lambda row: first + row):
        return play(mechanism, world.market, truth, reports, world.settlement)
