"""The view of strategies over time: three rows of charts, with a column for each mechanism."""

import math
import re
from collections.abc import Mapping, Sequence
from html import escape

from truthpath.app.dashboard.charts import Chart
from truthpath.app.dashboard.game.game import Game
from truthpath.app.dashboard.game.lockstep import TRUTHFUL, YOURS
from truthpath.app.dashboard.game.strategy_log import Timeline
from truthpath.reports.strategies import KINDS, TRY_OUT_NOTE, kind_of, strategy_colour
from truthpath.reports.text import number, percent

YOUR_COLOUR = "#1c2433"
TRAFFIC = "<h3>Share of the traffic</h3><p>Who carries it, by the strategy that they play.</p>"
PROFIT = (
    "<h3>Profit</h3><p>What one relay on the strategy earned in a session, per unit of "
    "demand, as a mean so far. It also depends on where those relays are.</p>"
)
GAIN = (
    "That profit, less what the same relay would have earned by the truth against the same "
    "reports. Above 0, the lie paid."
)
TWIN_GAIN = (
    "That profit, less what the same relay earned in a twin game in which nobody ever lied. "
    "For a lone liar, above 0 means that lying paid. Other relays’ lies move it too, even for "
    "the truthful."
)
NOBODY_LIES = (
    "All tell the truth so far. Choose a strategy for the liars in Settings, and press ▶; "
    "or click “Relays try strategies out”."
)
JUST_BEGUN = "Press ▶ or Step to play more sessions."


def strategies_view(game: Game) -> str:
    """Draw what each strategy has carried and earned under each mechanism."""
    timelines = _few_enough_to_draw(game.timelines())
    names = sorted(_all_strategies(timelines), key=_stacking_order)
    session = next(iter(timelines.values())).ends[-1]
    note = f'<p class="tp-note">{escape(TRY_OUT_NOTE)}</p>' if game.trying_out else ""
    panels = [_traffic(mechanism, timeline, names) for mechanism, timeline in timelines.items()]
    with_memory = game.models.with_memory
    rows = [
        _row("traffic", TRAFFIC + note, panels),
        _row("profit", PROFIT, _means("profit", timelines, names)),
        _row("gain", _about_gain(list(timelines), with_memory), _means("gain", timelines, names)),
    ]
    return _heading(session, names) + "".join(rows)


def _about_gain(mechanisms: Sequence[str], with_memory: Sequence[str]) -> str:
    """Say what each mechanism's gain is measured against."""
    others = [name for name in mechanisms if name not in with_memory]
    if not with_memory:
        paragraphs = [GAIN]
    elif not others:
        paragraphs = [f"Sessions have a memory. {TWIN_GAIN}"]
    else:
        paragraphs = [
            f"<b>{escape(', '.join(with_memory))}, with a memory.</b> {TWIN_GAIN}",
            f"<b>{escape(', '.join(others))}.</b> {GAIN}",
        ]
    return "<h3>Gain over the truth</h3>" + "".join(f"<p>{each}</p>" for each in paragraphs)


def _all_strategies(timelines: Mapping[str, Timeline]) -> set[str]:
    return {name for timeline in timelines.values() for name in timeline.strategies}


def _few_enough_to_draw(timelines: Mapping[str, Timeline]) -> Mapping[str, Timeline]:
    """Pool strategies that differ only in their numbers, if there are any such."""
    names = _all_strategies(timelines)
    if len(names) == len(set(map(_without_numbers, names))):
        return timelines
    return {name: timeline.pooled(_without_numbers) for name, timeline in timelines.items()}


def _without_numbers(strategy: str) -> str:
    return re.sub(r"\([^()]*\)", "", strategy)


def _stacking_order(name: str) -> tuple[int, str]:
    kind = kind_of(name)
    return KINDS.index(kind) if kind in KINDS else len(KINDS), name


def _colour(name: str) -> str:
    return YOUR_COLOUR if name == YOURS else strategy_colour(name)


def _heading(session: int, names: Sequence[str]) -> str:
    keys = "".join(
        f'<span><i class="swatch" style="background:{_colour(name)}"></i>{escape(name)}</span>'
        for name in names
    )
    hint = NOBODY_LIES if names == [TRUTHFUL] else JUST_BEGUN if session == 1 else ""
    return (
        f'<div class="tp-status"><h2>Session <span data-value="session">{session:,}</span></h2>'
        f'<span class="tp-hint">{hint}</span><div class="tp-legend">{keys}</div></div>'
    )


def _row(kind: str, about: str, panels: Sequence[str]) -> str:
    charts = f'<div class="tp-panels">{"".join(panels)}</div>'
    return f'<section class="{kind}"><div class="tp-about">{about}</div>{charts}</section>'


def _traffic(mechanism: str, timeline: Timeline, names: Sequence[str]) -> str:
    """Stack the strategies' shares, and say what truthful relays have carried of late."""
    edges = [0, *timeline.ends]
    chart = Chart.of_shares((0, timeline.ends[-1]))
    floor = [0.0] * len(timeline.ends)
    for name in names:
        shares = [0.0 if math.isnan(share) else share for share in timeline.shares(name)]
        ceiling = [below + share for below, share in zip(floor, shares, strict=True)]
        chart.band(edges, floor, ceiling, _colour(name), name)
        floor = ceiling
    share, sessions = timeline.recent_share(TRUTHFUL)
    span = "session" if sessions == 1 else f"{sessions:,} sessions"
    figure = f'<b data-value="{escape(mechanism)} truthful">{percent(share)}</b>'
    summary = f"truthful: {figure} in the last {span}"
    if math.isnan(share):
        summary = f"no traffic in the last {span}"
    return chart.html(f"<h3>{escape(mechanism)}</h3><span>{summary}</span>", "session")


def _means(measure: str, timelines: Mapping[str, Timeline], names: Sequence[str]) -> list[str]:
    """A chart for each mechanism, all on one scale so that they can be compared."""
    lines = {
        mechanism: {name: timeline.means(name, measure) for name in names}
        for mechanism, timeline in timelines.items()
    }
    values = [value for own in lines.values() for line in own.values() for value in line]
    panels = []
    for mechanism, timeline in timelines.items():
        session = timeline.ends[-1]
        chart = Chart((0, session), [0, *values], whole=True)
        for name, line in reversed(lines[mechanism].items()):  # the truth on top
            chart.line(timeline.ends, line, _colour(name), "thin")
            chart.mark(session, line[-1], "dot", shade=_colour(name))
        panels.append(chart.html(_summary(mechanism, measure, lines[mechanism]), "session"))
    return panels


def _summary(mechanism: str, measure: str, lines: Mapping[str, Sequence[float]]) -> str:
    """Name the mechanism, and give the truth's profit or the largest gain of a lie.

    The largest profit is not given, since it may only show which relays are best placed.
    """
    now = {name: line[-1] for name, line in lines.items() if not math.isnan(line[-1])}
    gainers = [name for name in now if name != TRUTHFUL and now[name] > 0]
    if measure == "profit":
        text = f"truthful earns {number(now[TRUTHFUL], 3)}" if TRUTHFUL in now else ""
    elif not now:
        text = "payments have no limit"
    elif gainers:
        best = max(gainers, key=now.__getitem__)
        text = f"{best}: gains {number(now[best], 3)}"
    elif now.get(TRUTHFUL, 0) > 0:  # against a twin, from the lies of others
        text = "only truthful relays gain"
    else:
        text = "no strategy gains"
    value = f'<span data-value="{escape(mechanism)} {measure}">{escape(text)}</span>'
    return f"<b>{escape(mechanism)}</b>{value}"
