"""A game as the query of a web address, and back. An address only picks from the menu."""

from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode

from truthpath.agents.catalogue import as_strategy
from truthpath.agents.fixed import Fixed
from truthpath.app.dashboard.game.game import Game
from truthpath.app.dashboard.game.menu import BUILT_IN, Menu, MenuChoices
from truthpath.mechanism.errors import InputError, unknown

VIEWS = ("relay", "strategies")
SERVED = "served"  # stands for the scenario given to `truthpath serve`, whose name is a file's
REPORT = "report."  # with a relay's name, the key of the false report that it was given
LONGEST_FAULT = 160  # letters, since a fault quotes the address


@dataclass(frozen=True)
class Visit:
    """What an address opens. `faults` says which parts of it could not be used."""

    game: Game
    view: str
    faults: list[str]


def first_view(game: Game) -> str:
    """The view that a scenario opens on."""
    return "strategies" if game.needs_many_sessions else "relay"


def write_address(game: Game, view: str) -> str:
    """The query that opens this game again, at its start."""
    choices = game.choices
    fields: dict[str, object] = {
        "scenario": choices.scenario if choices.scenario in BUILT_IN else SERVED,
        "mechanism": choices.mechanism,
        "settlement": choices.settlement,
        "demand": choices.demand,
        "seed": choices.seed,
        **choices.generator,
    }
    if choices.strategy:
        fields |= {"strategy": choices.strategy, "liars": choices.liars}
    fields |= {"relay": game.player.relay, "view": view}
    fields |= {REPORT + relay: report for relay, report in game.models.held.items()}
    return urlencode({key: _text(value) for key, value in fields.items()})


def read_address(menu: Menu, query: str) -> Visit:
    """Open the game that a query describes. A part that cannot be used keeps its default."""
    fields = dict(parse_qsl(query))
    faults: list[str] = []
    try:
        opening = _opening(menu, fields.pop("scenario", None))
    except InputError as error:  # the other settings were meant for that scenario
        opening, fields = menu.first, {}
        faults.append(str(error))
    view = fields.pop("view", None)
    if view is not None and view not in VIEWS:
        faults.append(str(unknown("view", view, VIEWS)))
        view = None
    game = _game(menu, opening, fields, faults).with_head_start()
    return Visit(game, view or first_view(game), [_shortened(fault) for fault in faults])


def _opening(menu: Menu, name: str | None) -> MenuChoices:
    if name is None:
        return menu.first
    if name in BUILT_IN:
        return menu.opening(name)
    if name != SERVED:
        raise unknown("scenario", name, BUILT_IN)
    if menu.first.scenario in BUILT_IN:
        raise InputError("it is for a scenario file, and this server was not started with one")
    return menu.first


def _game(menu: Menu, opening: MenuChoices, fields: Mapping[str, str], faults: list[str]) -> Game:
    choices, held = opening, {}
    for key, text in fields.items():
        try:
            if key.startswith(REPORT):
                held[key.removeprefix(REPORT)] = _report(text)
            else:
                choices = menu.changed(choices, key, text)
        except InputError as error:
            faults.append(str(error))
    try:
        relays = menu.world(choices).market.network.relays
        named = dict.fromkeys(filter(None, [choices.relay, *held]))
        faults += [f"this network has no relay {name!r}" for name in named if name not in relays]
        return Game(menu, choices, {name: held[name] for name in held if name in relays})
    except InputError as error:  # such as sizes that are each allowed, but too large together
        faults.append(f"{error}; all its settings were left out")
        return Game(menu, opening)


def _report(text: str) -> Fixed:
    report = as_strategy(text)
    if not isinstance(report, Fixed):
        raise InputError(f"{text!r} is not a report; write one such as fixed(cost=3)")
    return report


def _text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _shortened(fault: str) -> str:
    return fault if len(fault) <= LONGEST_FAULT else fault[: LONGEST_FAULT - 1] + "…"
