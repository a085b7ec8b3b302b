"""What Solara's server looks for by name. `server.run` sets the menu."""

from typing import Any

import solara

from truthpath.app.dashboard.game.menu import Menu
from truthpath.app.dashboard.page import Dashboard

title = "truthpath"
menu: Menu | None = None


@solara.component
def Page() -> Any:
    assert menu is not None
    return Dashboard(menu, "min-height: 100vh", solara.use_router().search or "")


@solara.component
def Layout(children: list[Any]) -> Any:
    return solara.Div(children=children)
