"""The page. Each tab that shows it gets its own game."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import solara
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import force_update, update_counter

from truthpath.app.dashboard import charts, wording
from truthpath.app.dashboard.game.address import VIEWS, first_view, read_address, write_address
from truthpath.app.dashboard.game.downloads import history_file, scenario_file
from truthpath.app.dashboard.game.game import Frame, Game
from truthpath.app.dashboard.game.menu import NUMBERS, Menu
from truthpath.app.dashboard.network import Map
from truthpath.app.dashboard.settings import Settings
from truthpath.app.dashboard.strategies import strategies_view
from truthpath.app.dashboard.widgets import Address, Box, Control, Markup, Pause
from truthpath.mechanism.errors import InputError
from truthpath.reports.style import colour

STYLE = (Path(__file__).parent / "page.css").read_text(encoding="utf-8")
TITLE = "<h1>truthpath</h1><span>Can a relay profit by lying about its cost or capacity?</span>"
DIALS = {"cost": "Reported cost per unit carried", "capacity": "Reported capacity"}

Act = Callable[..., None]  # calls a function with arguments, and shows the result or the refusal


@solara.component
def Dashboard(menu: Menu, style: str, query: str | None = None) -> Any:
    """Opens on the address's `query`. A notebook passes none, and its address is left alone."""
    visit = solara.use_memo(lambda: read_address(menu, query or ""), [menu])
    game, view = solara.use_reactive(visit.game), solara.use_reactive(visit.view)
    alert = solara.use_reactive(wording.sentence("Not taken from the address", visit.faults))
    pace = {"pause": solara.use_reactive(100), "stride": solara.use_reactive(1)}
    current = game.value
    solara.use_effect(lambda: game.subscribe(lambda _: alert.set("")), [])  # as on Reset

    def act(action: Callable[..., None], *arguments: object) -> None:
        try:
            action(*arguments)
        except InputError as error:
            alert.set(wording.sentence("Not changed", [str(error)]))
        else:
            alert.set("")
            force_update()

    def restart(key: str, value: str) -> None:
        game.set(game.value.changed(key, value).with_head_start())
        if key == "scenario":
            view.set(first_view(game.value))

    def show(name: str) -> None:
        if name in VIEWS:
            view.set(name)

    def set_pace(key: str, value: str) -> None:
        pace[key].set(int(NUMBERS[key].read(value)))

    # Mesa resets by calling the model's class with these.
    parameters = {"menu": menu, "choices": current.choices}
    controls = ModelController(
        game,
        model_parameters=parameters,
        play_interval=solara.use_memo(lambda: Pause(pace["pause"]), []),
        render_interval=pace["stride"],
        use_threads=solara.use_reactive(False),  # Mesa's default, a plain False, fails
    )
    paces = [
        Control(key, NUMBERS[key].label, f"{each.value:g}", partial(act, set_pace, key))
        for key, each in pace.items()
    ]
    downloads = [
        Download("Scenario file", "scenario.toml", scenario_file, current),
        Download("History CSV", "history.csv", history_file, current),
    ]
    name, settings = current.choices.scenario, Settings(current.choices, partial(act, restart))
    top = [Markup(html=TITLE, classes="tp-title"), Box("tp-mesa", [controls]), *paces, *downloads]
    choose = partial(act, restart, "scenario")
    examples = [
        Markup(html=wording.examples(menu.featured, name), classes="tp-buttons", event_pick=choose),
        Control("scenario", "All examples", name, choose, options=list(menu.descriptions)),
        Markup(html=wording.views(view.value), classes="tp-views", event_pick=show),
    ]
    panels = [
        Box("tp-header", top),
        Box("tp-examples", examples),
        Box("tp-card tp-settings", [Markup(html=wording.GUIDES[view.value]), settings]),
        Board(current, view.value, alert.value, act),
    ]
    if query is not None:
        panels.append(GameAddress(current, view.value))
    return Box("tp-window", [solara.Style(STYLE), Box("tp", panels, style=style)])


@solara.component
def Download(label: str, filename: str, write: Callable[[Game], str], game: Game) -> Any:
    make = solara.use_memo(lambda: partial(write, game), [game])  # a new one would cancel a click
    button = solara.Button(label, icon_name="mdi-download", text=True)
    return solara.FileDownload(make, filename, children=[button])


@solara.component
def GameAddress(game: Game, view: str) -> Any:
    update_counter.get()
    return Address(query=write_address(game, view))


@solara.component
def Board(game: Game, view: str, alert: str, act: Act) -> Any:
    """All that a step or a report changes."""
    update_counter.get()
    if view == "strategies":
        cards = [Markup(html=strategies_view(game), classes="tp-card tp-strategies")]
    else:
        frame = game.frame()
        comparison = wording.standings(frame) + charts.price_chart(frame)
        cards = [
            NetworkCard(game, frame, act),
            RelayCard(game, frame, act),
            Markup(html=comparison, classes="tp-card tp-comparison"),
        ]
    message = Markup(html=wording.message(game, alert), classes="tp-message")
    return Box("tp-board", [message, *cards])


@solara.component
def NetworkCard(game: Game, frame: Frame, act: Act) -> Any:
    drawn = solara.use_memo(lambda: Map(game.world, game.zone), [game])
    ground, targets = solara.use_memo(lambda: (drawn.ground(), drawn.targets()), [drawn])
    pointed, point = solara.use_state("")
    shade, relay = colour(game.choices.mechanism), frame.outcome.relays.get(pointed)
    layers = [
        Markup(html=ground, classes="tp-ground"),
        Markup(html=drawn.session(frame.outcome, frame.you), classes="tp-session"),
        Markup(html=drawn.tooltip(frame.you.market, pointed, relay) if relay else ""),
        Markup(html=targets, event_pick=partial(act, game.player.select), event_point=point),
    ]
    return Box(
        "tp-card tp-network",
        [
            Markup(html=wording.status(frame), classes="tp-status"),
            Box("tp-map", layers),
            Markup(html=drawn.legend(frame.you), classes="tp-legend"),
        ],
        style={"--route": shade},
    )


@solara.component
def RelayCard(game: Game, frame: Frame, act: Act) -> Any:
    you, player = frame.you, game.player
    moves = {
        "Tell the truth": player.tell_truth,
        "Find my best lie": player.find_best_lie,
    }
    relays = solara.use_memo(lambda: wording.in_natural_order(frame.outcome.relays), [game])
    heading = [
        Control("relay", "You play relay", you.relay, partial(act, player.select), options=relays),
        *(solara.Button(text, on_click=partial(act, move)) for text, move in moves.items()),
    ]
    dials = [
        Control(
            axis,
            wording.dial_label(DIALS[axis], dial),
            wording.figure(told),
            partial(act, player.report, axis),
            range={"top": dial.top, "step": dial.step, "at": dial.position(told)},
        )
        for (axis, dial), told in zip(you.dials.items(), you.told, strict=True)
    ]
    results = wording.earnings(frame) + charts.profit_chart(frame) + wording.verdict(frame)
    return Box(
        "tp-card tp-relay",
        [
            Box("tp-heading", heading),
            Box("tp-dials", dials),
            Markup(html=wording.belief(frame), classes="tp-belief"),
            Markup(html=results, classes="tp-results"),
        ],
    )
