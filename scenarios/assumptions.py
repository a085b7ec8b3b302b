"""Notes on what a scenario assumes, and on what in it will keep a mechanism from a price."""

from collections import Counter
from collections.abc import Iterator

from truthpath.agents.world import World
from truthpath.scenarios.readers.names import listed
from truthpath.scenarios.scenario import Scenario
from truthpath.scenarios.shape import advice, bottlenecks


def note_assumptions(scenario: Scenario) -> None:
    """Draw one world, so that a fault shows at once, and say what was assumed in it."""
    world, settings = scenario.world(), scenario.settings
    if settings.network.generator:
        return
    if None in (settings.source, settings.destination):
        passed, better = bottlenecks(scenario)
        if passed:
            cure = advice(better) if better else "No better ends were found."
            note = f"No route avoids {listed(passed, 3)}, so VCG has no price. {cure}"
            scenario._note(note, on_ends=True)
    shut_out = _shut_out(world) if settings.on_links and settings.network.file else ()
    for note in (*shut_out, *_assumed_priors(scenario, world)):
        scenario._note(note)


def _shut_out(world: World) -> Iterator[str]:
    """A file's values are in its own units, which the demand and the priors may not match."""
    market = world.market
    relays = market.network.relays
    if small := sum(isinstance(c, float) and c < market.demand for c in world.capacity_draws):
        yield (
            f"{small:,} of {len(relays):,} links cannot hold the whole demand. A single-path "
            "mechanism does without them, and may then have no route or no price."
        )
    dear = sum(
        isinstance(cost, float) and cost > market.priors[name].support[1]
        for name, cost in zip(relays, world.costs, strict=True)
    )
    if dear and market.above_support == "exclude":
        yield (
            f"{dear:,} of {len(relays):,} links cost more than the top of their prior, so lpp "
            "and the like leave them out; widen the prior."
        )


def _assumed_priors(scenario: Scenario, world: World) -> Iterator[str]:
    priors, settings = world.market.priors, scenario.settings
    bare = [name for name in priors if "prior" not in scenario._relays.get(name, {})]
    if not bare or settings.defaults.prior:
        return
    uses = Counter(priors[name] for name in bare).most_common(3)
    assumed = ", ".join(f"{prior} for {n:,}" if uses[1:] else str(prior) for prior, n in uses)
    note = f"{len(bare):,} of {len(priors):,} relays have no prior; assuming {assumed}."
    if settings.on_links and "cost" in scenario._relays.get(bare[0], {}) and not settings.spread:
        note += (
            " lpp may pay up to its top. For a prior around each relay's own cost, "
            "add --spread 0.3."
        )
    yield note
