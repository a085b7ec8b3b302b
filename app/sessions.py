"""The commands that play sessions, and those that describe their input."""

from typing import TYPE_CHECKING, Annotated

import typer

from truthpath.app import options
from truthpath.app.scenario_flags import NO_FLAGS, ScenarioFlags, with_scenario_flags

if TYPE_CHECKING:
    from truthpath.agents.world import World

ALL_RELAYS_UP_TO = 12


@with_scenario_flags
def auction(
    scenario: options.ScenarioName,
    mechanisms: options.MechanismNames = None,
    strategies: options.Strategies = None,
    session: Annotated[
        int, typer.Option(min=1, metavar="N", help="Show session N, after playing those before.")
    ] = 1,
    seed: options.Seed = 0,
    flags: ScenarioFlags = NO_FLAGS,
    plugins: options.Plugins = None,
    json: options.Json = False,
) -> None:
    """Play one session, with the mechanisms side by side.

    Example: truthpath auction two-relays --strategy "A=inflate(1.2)"
    """
    from truthpath import experiments
    from truthpath.app import terminal
    from truthpath.reports import sessions

    loaded = options.open_scenario(scenario, flags, plugins, strategies=strategies)
    with terminal.progress_bar():
        outcomes = experiments.auction(loaded, mechanisms, seed=seed, session=session)
    if json:
        return terminal.print_json(outcomes)
    terminal.say(sessions.auction_verdict(outcomes), "bold")
    terminal.say(loaded.heading + (f", session {session:,}" if session > 1 else ""))
    world = loaded.world(seed)
    market = world.market
    priors_moved = world.prior_window and session > 1  # so the scenario's would mislead
    if 0 < len(market.priors) <= ALL_RELAYS_UP_TO and not priors_moved:
        terminal.print_table(*sessions.types_table(market, next(iter(outcomes.values()))))
    terminal.print_table(*sessions.prices_table(market.network, outcomes))
    terminal.print_table(*sessions.relays_table(outcomes))
    if len(market.priors) > ALL_RELAYS_UP_TO:
        terminal.say(f"--json has every route, and all {len(market.priors):,} relays.", "dim")
    _mind_the_truth(world)


@with_scenario_flags
def run(
    scenario: options.ScenarioName,
    sessions: options.SessionCount = 1000,
    pairs: options.PairCount = None,
    mechanisms: options.MechanismNames = None,
    strategies: options.Strategies = None,
    seed: options.Seed = 0,
    flags: ScenarioFlags = NO_FLAGS,
    plugins: options.Plugins = None,
    json: options.Json = False,
) -> None:
    """Play many sessions, and compare prices.

    Relays play the scenario's strategies. With --pairs, each pair plays that many sessions.

    Example: truthpath run disjoint --strategy "inflate(1.2)" --mechanism lpp
    """
    from truthpath import experiments
    from truthpath.app import terminal
    from truthpath.reports.pairs import earners_table, spread_table
    from truthpath.reports.sessions import liars_table, run_table, run_verdict

    loaded = options.open_scenario(scenario, flags, plugins, pairs, strategies=strategies)
    with terminal.progress_bar() as progress:
        result = experiments.run(
            loaded, mechanisms, sessions=sessions, seed=seed, pairs=pairs, progress=progress
        )
    if json:
        return terminal.print_json(result)
    terminal.say(run_verdict(result), "bold")
    over_pairs = {name: each["pairs"] for name, each in result.to_dict().items() if pairs}
    if over_pairs:
        drawn, settings = len(next(iter(over_pairs.values()))["prices"]), loaded.settings
        terms = f"demand {settings.demand:g}, {settings.settlement} settlement"
        terminal.say(f"{loaded.name}: {drawn:,} pairs, {terms}, {sessions:,} sessions each")
    else:
        terminal.say(f"{loaded.heading}, {sessions:,} sessions")
    terminal.print_table(*run_table(result))
    if over_pairs:
        terminal.print_table(*spread_table(over_pairs))
        terminal.print_table(*earners_table(over_pairs))
    terminal.say("Sums of money are means over the routed sessions, per unit of demand.", "dim")
    terminal.print_table(*liars_table(result.liars))
    if not pairs:
        _mind_the_truth(loaded.world(seed))


def _mind_the_truth(world: "World") -> None:
    """Say so if every relay told the truth, or pay-as-bid would look like the best buy."""
    from truthpath.app import terminal

    if not world.liars:
        terminal.say(
            "Every relay told the truth. `truthpath audit` asks if a lie would pay.", "dim"
        )


@with_scenario_flags
def network(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A network, or any SCENARIO.")],
    seed: options.Seed = 0,
    flags: ScenarioFlags = NO_FLAGS,
    json: options.Json = False,
) -> None:
    """Say what was read from a network file.

    It also names the ends, and the relays that no route can avoid.

    Example: truthpath network topohub:sndlib/germany50
    """
    from truthpath.app import terminal
    from truthpath.scenarios.loading import load_scenario
    from truthpath.scenarios.shape import network_shape

    scenario = load_scenario(file, flags.changes())
    found = network_shape(scenario, seed)
    if json:
        return terminal.print_json(found)
    size, *rest = found.sentences()
    terminal.say(size, "bold")
    for sentence in (*rest, *found.notes):
        terminal.say(sentence)
