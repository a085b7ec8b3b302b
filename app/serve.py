"""The command that starts the dashboard."""

from typing import Annotated

import typer

from truthpath.app import options
from truthpath.app.scenario_flags import NO_FLAGS, ScenarioFlags, with_scenario_flags


@with_scenario_flags
def serve(
    scenario: options.ScenarioName = "hot-zone",
    mechanism: Annotated[
        str | None, typer.Option(metavar="NAME", help="The mechanism that the page opens with.")
    ] = None,
    strategies: options.Strategies = None,
    seed: options.Seed = 0,
    flags: ScenarioFlags = NO_FLAGS,
    plugins: options.Plugins = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Beyond loopback, see --token.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="P", help="0 takes any free port.")
    ] = 8765,
    token: Annotated[
        bool,
        typer.Option(
            "--token", help="Require the token in the printed address. Always on beyond loopback."
        ),
    ] = False,
) -> None:
    """Start the dashboard, and play a relay in your browser.

    Example: truthpath serve germany50 --demand 1.5 --strategy try-out
    """
    from truthpath.app.dashboard import require_extra, server
    from truthpath.app.terminal import progress_bar

    require_extra()
    with server.listen(host, port) as listener:
        from truthpath.app.dashboard.game.game import Game
        from truthpath.app.dashboard.game.menu import Menu

        loaded = options.open_scenario(scenario, flags, plugins, strategies=strategies)
        with progress_bar():
            menu = Menu(loaded, mechanism, seed)
            Game(menu)  # finds bad input, and compiles the kernels, before anyone waits on a page
        server.run(menu, listener, token)
