"""The side panel."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import solara

from truthpath.app.dashboard.game.menu import NUMBERS, MenuChoices, strategies
from truthpath.app.dashboard.widgets import Box, Control, Markup
from truthpath.mechanism.catalogue import CATALOGUE, description_of
from truthpath.mechanism.settlement import SETTLEMENTS

OWN, PAID = "the scenario’s own", "What is paid when traffic is dropped"


@solara.component
def Settings(choices: MenuChoices, change: Callable[[str, str], None]) -> Any:
    def control(name: str, label: str, value: object, **spec: Any) -> Any:
        return Control(name, label, value, partial(change, name), **spec).key(name)

    def number(name: str, value: float) -> Any:
        bounds = NUMBERS[name]
        return control(name, bounds.label, str(value).removesuffix(".0"), hint=bounds.rule)

    offered = list(dict.fromkeys(["", *strategies(), choices.strategy]))
    numbers = {"demand": choices.demand, "seed": choices.seed, **choices.generator}
    write = partial(change, "strategy")
    return Box(
        "tp-group",
        [
            Markup(html="<h2 title='A change restarts the game'>Settings</h2>"),
            control("mechanism", "Mechanism", choices.mechanism, options=list(CATALOGUE)),
            Markup(html=f"<p>{escape(description_of(choices.mechanism))}</p>"),
            control("settlement", "Settlement", choices.settlement, options=SETTLEMENTS, hint=PAID),
            Box("tp-pairs", [number(name, value) for name, value in numbers.items()]),
            control("strategy", "Liars’ strategy", choices.strategy, options=offered, blank=OWN),
            Control("written-strategy", "", choices.strategy, write, blank="or write one"),
            control(
                "liars",
                "Share of liars",
                f"{choices.liars:g}",
                range={"top": 1, "step": 0.05, "at": choices.liars},
                off=not choices.strategy,
                hint="How many of the relays play the strategy chosen above",
            ),
        ],
    )
