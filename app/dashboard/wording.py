"""A frame's figures as sentences and tables, in escaped HTML. Each claim is read from it."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from truthpath.app.dashboard.beliefs import prior_text, routes_on_virtual_costs, virtual_cost
from truthpath.app.dashboard.charts import key
from truthpath.app.dashboard.game.curve import Dial
from truthpath.app.dashboard.game.game import Frame, Game
from truthpath.app.dashboard.game.menu import LESSONS
from truthpath.app.dashboard.game.scoreboard import BASELINE, PROFITS, TWIN_PROFITS
from truthpath.deviations.lines import SAME
from truthpath.reports.style import colour
from truthpath.reports.text import number, percent

GUIDES = {
    "relay": "<h2>How to play</h2><p>The source pays relays to carry its traffic. Only a relay "
    "knows its true cost.</p><ol><li>Click a relay on the map.</li><li>Drag what it reports, and "
    "watch its profit.</li><li>Switch to pay-as-bid, and drag again.</li></ol>",
    "strategies": "<h2>How to read it</h2><p>A strategy is a relay’s rule for what to report. "
    "Each column is a mechanism, on the same draws.</p><ul><li><b>inflate</b> and <b>deflate</b> "
    "misreport the cost.</li><li><b>overstate</b> and <b>understate</b> misreport the capacity."
    "</li></ul>",
}
WARNINGS = {
    "unroutable": "No route for the whole demand. Try less, another report or another mechanism.",
    "unbounded": "The price has no limit: the demand cannot get through without one of the relays.",
}
PRIOR = (
    "The prior is what the mechanism believes about your cost. The virtual cost is your report c, "
    "marked up by the prior to c + F(c)/f(c). LPP routes on virtual costs, and VCG on the reports."
)
LATER_SESSIONS = "A report can also move later sessions, and Side by side counts those."
LUCK = (
    "This mechanism draws at random, so another coin may give another curve. A relay reports "
    "before the draw, and the audit judges a lie by its mean."
)
TWIN = (
    "With a memory ({mechanisms}), liars are compared with a twin game in which nobody ever lied, "
    "in every session since their first lie."
)
VIEW_BUTTONS = {
    "relay": ("Play a relay", "The map, your reports, and the mechanisms side by side"),
    "strategies": ("Strategies over time", "The traffic and profit of each strategy"),
}
ROWS = {
    "price": ("mean price", "What the source pays, over the routed sessions"),
    "cost": ("mean true cost", "What carrying it costs the relays, over the routed sessions"),
    "saving": (f"saving on {BASELINE}", "Over the sessions that both priced"),
    "dropped": ("dropped traffic", "The share of the demand lost at overloaded relays"),
    "liars_profit": (
        "liars’ profit",
        "Their sum, with their owners’ other relays, when someone lied",
    ),
    "profit_if_each_truthful": ("… had each told the truth", "One at a time, as the others lie on"),
    "profit_if_all_truthful": ("… had all told the truth", "Nobody lies"),
    "profit_since_lying": (
        "liars’ profit since lying",
        "Their sum, with their owners’ other relays, in every session from each one’s first lie on",
    ),
    "profit_in_twin": ("… had nobody ever lied", "The same relays and sessions, in the twin game"),
    "unroutable": ("unroutable sessions", "The whole demand could not be placed"),
    "unbounded": ("unbounded sessions", "A payment had no limit"),
}


def figure(value: float | None) -> str:
    return number(value, 3)


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sort names as a person would, with their numbers taken as numbers.

    >>> in_natural_order(["r10", "r2", "B", "a"])
    ['a', 'B', 'r2', 'r10']
    """

    def padded(name: str) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())

    return sorted(names, key=padded)


def examples(descriptions: Mapping[str, str], chosen: str) -> str:
    return "".join(
        _button(name, LESSONS.get(name, name), hint, name == chosen)
        for name, hint in descriptions.items()
    )


def views(chosen: str) -> str:
    return "".join(
        _button(name, label, hint, name == chosen) for name, (label, hint) in VIEW_BUTTONS.items()
    )


def _button(name: str, label: str, hint: str, pressed: bool) -> str:
    return (
        f'<button data-key="{escape(name)}" title="{escape(hint)}" '
        f'aria-pressed="{str(pressed).lower()}">{escape(label)}</button>'
    )


def message(game: Game, alert: str) -> str:
    """What to try in this scenario, unless something has gone wrong."""
    if alert:
        return f'<p role="alert">{escape(alert)}</p>'
    if game.stopped:
        return f'<p role="alert">Stopped: {escape(game.stopped)}. Press Reset to start again.</p>'
    return f"<p>{escape(game.menu.descriptions[game.choices.scenario])}</p>"


def sentence(opening: str, faults: Sequence[str]) -> str:
    """Say what went wrong, or nothing if nothing did."""
    if not faults:
        return ""
    text = f"{opening}: {'; '.join(faults)}"
    return text if text.endswith("?") else f"{text}."


def status(frame: Frame) -> str:
    outcome = frame.outcome
    title = f'<h2>Session <span data-value="session">{frame.session:,}</span></h2>'
    if outcome.status in WARNINGS:
        return f'{title}<span class="tp-warning">{WARNINGS[outcome.status]}</span>'
    return (
        f'{title}<span>price <b data-value="price">{figure(outcome.price)}</b>, '
        f'true cost <b data-value="true cost">{figure(outcome.cost)}</b> per unit of demand</span>'
        f'<span>delivered <b data-value="delivered">{percent(outcome.delivered)}</b></span>'
    )


def belief(frame: Frame) -> str:
    """The played relay's prior, and the virtual cost that it makes of the report."""
    you, mechanism = frame.you, frame.you.stake.sample.mechanism
    prior = escape(prior_text(you.market.priors[you.relay]))
    virtual = virtual_cost(you.market, you.relay, you.told.cost)
    router = escape(mechanism.name) if routes_on_virtual_costs(mechanism) else "lpp"
    if virtual is None:
        effect = f"You ask more than its upper bound, so {router} leaves you out."
    else:
        value = f'<b data-value="virtual cost">{figure(virtual)}</b>'
        effect = f"Virtual cost {value} per unit carried: {router} routes on this."
    return f'<p title="{PRIOR}">Prior <b data-value="prior">{prior}</b>. {effect}</p>'


def earnings(frame: Frame) -> str:
    you = frame.you
    relay = frame.outcome.relays[you.relay]
    traffic = {"share": ("share of traffic", percent(relay.share))}
    if relay.dropped > 0:
        traffic["dropped"] = "dropped", percent(relay.dropped)
    money = {
        "payment": ("payment", figure(relay.payment)),
        "profit": ("profit", figure(relay.profit)),
        **({"owner": ("owner’s profit", figure(you.stake.profit))} if you.owner else {}),
        "truthful": ("the truth earns", figure(you.stake.truthful_profit)),
    }
    unit = "<em>per unit of demand</em>"
    return f'<div class="tp-earnings">{_figures(traffic)}{unit}{_figures(money)}</div>'


def _figures(values: Mapping[str, tuple[str, str]]) -> str:
    return "".join(
        f'<div><span>{label}</span><b data-value="{name}">{value}</b></div>'
        for name, (label, value) in values.items()
    )


def dial_label(name: str, dial: Dial) -> str:
    tick = f", tick {dial.tick:g}" if dial.tick else ""
    return f"{name} (true: {figure(dial.truth)}{tick})"


def verdict(frame: Frame) -> str:
    you = frame.you
    gain, tone = you.stake.gain(you.stake.profit), "level"
    if you.best_gain == math.inf:
        headline, tone = "There is no best lie: the more you ask, the more you gain.", "pays"
    elif you.best_gain == 0:
        headline = "The search found no lie that beats the truth in this session."
    elif not you.lying:
        headline = "You are telling the truth. Can a lie earn more?"
    elif gain > 0:
        whom = f" {escape(you.owner)}" if you.owner else ""
        which = "The best lie found" if you.best_gain else "This lie"
        headline = f"{which} pays{whom}: {figure(gain)} more than the truth, per unit of demand."
        tone = "pays"
    elif gain < 0:
        headline = f"This lie loses: {figure(-gain)} less than the truth, per unit of demand."
        tone = "loses"
    else:
        headline = "This lie gains nothing."
    reason = escape(you.cause or _reason(frame))
    scope = ""
    if you.stake.sample.mechanism.name in frame.with_memory:
        reason += f" {LATER_SESSIONS}"
        scope = "In this session alone" if you.lying else ""
    if you.curve.drew:
        reason += f" {LUCK}"
        scope = "Under this session’s coin" if you.lying or you.best_gain is not None else ""
    if scope:
        headline = f"{scope}, {headline[0].lower()}{headline[1:]}"
    return f'<p class="tp-verdict {tone}"><b>{headline}</b> {reason}</p>'


def _reason(frame: Frame) -> str:
    you, relay = frame.you, frame.outcome.relays[frame.you.relay]
    pays = you.stake.gain(float(you.curve.profit.max())) > 0
    if relay.dropped > 0:
        unpaid = "" if relay.payment else " This settlement then pays you nothing."
        return f"You are overloaded, and drop {percent(relay.dropped)} of the demand.{unpaid}"
    if relay.share and relay.forwarded < relay.share and not relay.payment:
        return (
            "Traffic is dropped before it reaches you, and this settlement then pays you nothing."
        )
    if not you.curve.share.any():
        return f"No {you.axis} on the curve wins you any traffic in this session."
    if pays and you.curve.pay_follows_report:
        more = "asking more" if you.axis == "cost" else "claiming more room"
        return f"Here {more} raises your payment for the same traffic."
    if pays and you.owner:
        return f"{you.owner} keeps the profits of all its relays, and some report raises their sum."
    if pays:
        return "The curve rises above the truth: some report wins a more profitable share."
    if you.axis == "cost" and not you.curve.pay_follows_report:
        return "Your report decides how much you carry, not what you are paid for it."
    return "No point on the curve is above the truth."


def standings(frame: Frame) -> str:
    heads = "".join(f"<th>{key(name, colour(name), 'main')}</th>" for name in frame.standings)
    rows = [f"<tr><th><em>money per unit of demand</em></th>{heads}</tr>"]
    for measure, (label, hint) in _rows(frame).items():
        show = _share if measure in ("saving", "dropped") else figure
        cells = "".join(
            f'<td data-value="{escape(name)} {measure}">{show(getattr(standing, measure))}</td>'
            for name, standing in frame.standings.items()
        )
        rows.append(f'<tr title="{hint}"><th>{label}</th>{cells}</tr>')
    terms = "on the same draws"
    if frame.separate_reports:
        terms += ", each given its own best lie"
    elif frame.reported:
        terms += ", all given your report"
    title = f"<h2>Side by side <small>{terms}</small></h2>"
    twin = escape(TWIN.format(mechanisms=", ".join(frame.with_memory)))
    note = f'<p class="tp-twin">{twin}</p>' if frame.with_memory else ""
    return f'{title}{note}<div class="tp-standings"><table>{"".join(rows)}</table></div>'


def _rows(frame: Frame) -> dict[str, tuple[str, str]]:
    """Leave out the comparison that none of the mechanisms is judged by."""
    unused: tuple[str, ...] = ()
    if not frame.with_memory:
        unused = TWIN_PROFITS
    elif len(frame.with_memory) == len(frame.standings):
        unused = PROFITS
    return {measure: row for measure, row in ROWS.items() if measure not in unused}


def _share(share: float) -> str:
    return percent(0.0 if abs(share) < SAME else share)  # which is only rounding
