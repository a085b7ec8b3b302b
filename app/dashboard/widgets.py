"""The page's building blocks. They show what they are given, and report events."""

from collections.abc import Callable, Sequence
from typing import Any

import solara
from reacton.core import get_render_context


@solara.component_vue("control.vue", vuetify=False)
def _Control(spec: dict[str, Any], answered: int, event_move: Callable[[Any], None]) -> None:
    pass


@solara.component_vue("markup.vue", vuetify=False)
def Markup(
    html: str,
    classes: str = "",
    event_pick: Callable[[str], None] | None = None,
    event_point: Callable[[str], None] | None = None,
) -> None:
    """Escaped HTML or SVG. Clicking or pointing at a `data-key` sends its value."""


@solara.component_vue("address.vue", vuetify=False)
def Address(query: str) -> None:
    """Keeps the browser's address at this query. It adds nothing to the Back button's list."""


@solara.component
def Control(name: str, label: str, value: object, change: Callable[..., None], **spec: Any) -> Any:
    """A labelled input that goes back to `value` if a change is refused.

    It is a list if it has `options`, a slider if it has a `range`, and otherwise a box to type in.
    A slider has a box too, so its `change` is also told whether the value was dragged.
    """
    answered, set_answered = solara.use_state(0)

    def move(sent: dict[str, Any]) -> None:
        how = [bool(sent.get("dragged"))] if "range" in spec else []
        change(str(sent["value"]), *how)
        set_answered(sent["ticket"])

    spec = {"name": name, "label": label, "value": str(value), **spec}
    return _Control(spec=spec, answered=answered, event_move=move)


class Pause:
    """Mesa's pause between steps, which also waits for any drawing to end. Make it in a component.

    Otherwise quick steps keep the thread that answers clicks redrawing for ever, and the page
    goes deaf. Mesa reads `value` before each step.
    """

    def __init__(self, milliseconds: Any) -> None:
        self._milliseconds, self._drawing = milliseconds, get_render_context().thread_lock

    @property
    def value(self) -> int:
        with self._drawing:
            return int(self._milliseconds.value)


def Box(classes: str, children: Sequence[Any] = (), **options: Any) -> Any:
    return solara.Div(children=list(children), classes=classes.split(), **options)
