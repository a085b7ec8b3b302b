"""What `auction` and `run` say: a verdict, and tables that stay short on a large network."""

from collections.abc import Mapping, Sequence
from textwrap import shorten

from truthpath.deviations.tolerance import ROUNDING
from truthpath.experiments.paired import LiarsProfit
from truthpath.experiments.sessions import PooledSummary, Summary
from truthpath.mechanism.market import Market
from truthpath.mechanism.network import Network
from truthpath.mechanism.outcome import Outcome, RelayOutcome
from truthpath.reports.text import Rows, interval, listed, number, percent
from truthpath.scenarios.readers.names import counted

ALL_ROWS_UP_TO = 42
RELAY_ROWS = 28  # beyond that, shared among the mechanisms
ROUTE_LETTERS = 400  # shared among the different routes
ONE_LINE = 30
FEW_LIARS = 2
WHY_NO_PRICE = {
    "unbounded": "a relay that no route can avoid is paid without limit",
    "unroutable": "no path can carry the demand",
}


def auction_verdict(outcomes: Mapping[str, Outcome]) -> str:
    prices = {name: each.price for name, each in outcomes.items() if each.price is not None}
    sentences = [_range("The price", prices)] if prices else []
    for status, why in WHY_NO_PRICE.items():
        if names := [name for name, each in outcomes.items() if each.status == status]:
            sentences.append(f"There is no price under {_among(names, len(outcomes))}: {why}.")
    if lossy := [name for name in prices if outcomes[name].delivered < 1 - ROUNDING]:
        sentences.append(f"Traffic is dropped under {_among(lossy)}.")
    return " ".join(sentences)


def run_verdict(summaries: Mapping[str, Summary]) -> str:
    """Over many pairs it gives the median, since one dear pair can swamp the mean."""
    pooled = {k: each.pairs for k, each in summaries.items() if isinstance(each, PooledSummary)}
    prices = {k: pooled[k].median if pooled else s.price for k, s in summaries.items() if s.routed}
    what = "The median pair's price" if pooled else "The mean price"
    sentences = [_range(what, prices)] if prices else []
    if unpriced := max((pooled[name].unpriced for name in prices if pooled), default=0):
        drawn = len(next(iter(pooled.values())).prices)
        sentences.append(f"Up to {unpriced:,} of the {drawn:,} pairs had no price.")
    if never := [name for name in summaries if name not in prices]:
        sentences.append(f"No session had a price under {_among(never, len(summaries))}.")
    if len({summaries[name].routed for name in prices}) > 1:
        sentences.append("These prices are over different sessions; see the share routed.")
    return " ".join(sentences)


def _range(what: str, prices: Mapping[str, float]) -> str:
    """
    >>> _range("The price", {"a": 3, "b": 2, "c": 3})
    'The price runs from 2 under b to 3 under a and c.'
    """
    low, high = number(min(prices.values())), number(max(prices.values()))
    cheapest, dearest = (
        _among([name for name, price in prices.items() if number(price) == end])
        for end in (low, high)
    )
    if low == high:
        return f"{what} is {low} under {cheapest}."
    return f"{what} runs from {low} under {cheapest} to {high} under {dearest}."


def _among(names: Sequence[str], total: int = 0) -> str:
    return "any mechanism" if len(names) == total > 2 else listed(names)


def types_table(market: Market, outcome: Outcome) -> Rows:
    """The truth about each relay. LPP routes on the virtual costs, so they explain its choice."""
    rows = []
    for name, relay in outcome.relays.items():
        prior = market.priors[name]
        written = shorten(str(prior), 28, placeholder=" ...)")
        virtual = number(prior.virtual_cost(relay.cost))
        owner = [market.owners.get(name, "")] if market.owners else []
        rows.append([name, *owner, number(relay.cost), number(relay.capacity), written, virtual])
    owner = ["owner"] if market.owners else []
    return ["relay", *owner, "cost", "capacity", "prior", "virtual cost"], rows


def prices_table(network: Network, outcomes: Mapping[str, Outcome]) -> Rows:
    routes = {name: _routes(each, network) for name, each in outcomes.items()}
    room = ROUTE_LETTERS / len(set(routes.values()))
    rows = []
    for name, each in outcomes.items():
        text = routes[name]
        first = next(other for other in routes if routes[other] == text)
        if len(text) > room:
            relays = sum(relay.share > 0 for relay in each.relays.values())
            text = f"{counted(len(each.routes), 'route')}, {counted(relays, 'relay')}"
        elif len(text) > ONE_LINE and first != name:
            text = f"as {first}"
        figures = number(each.price), number(each.cost), percent(each.delivered)
        rows.append([name, each.status, *figures, text])
    return ["mechanism", "status", "price", "cost", "delivered", "routes"], rows


def _routes(outcome: Outcome, network: Network) -> str:
    several = len(outcome.routes) > 1
    return "\n".join(
        " > ".join(network.junctions_on(path)) + (f" ({percent(share)})" if several else "")
        for path, share in outcome.routes
    )


def relays_table(outcomes: Mapping[str, Outcome]) -> Rows:
    """The relays that carry traffic, are paid, or are the only liars; of many, the best paid."""
    shown = {name: _involved(outcome) for name, outcome in outcomes.items()}
    crowded = sum(map(len, shown.values())) > ALL_ROWS_UP_TO
    most = max(RELAY_ROWS // len(outcomes) - 1, 1) if crowded else ALL_ROWS_UP_TO
    rows = []
    for mechanism, relays in shown.items():
        names = list(relays)
        if len(names) > most + 1:
            names = _foremost(relays)[:most]
        for place, name in enumerate(names):
            rows.append(["" if place else mechanism, name, *_figures(relays[name])])
        if len(names) < len(relays):
            rows.append(["", f"{len(relays) - len(names):,} more", *[""] * 5])
    return ["mechanism", "relay", "cost", "report", "share", "payment", "profit"], rows


def _involved(outcome: Outcome) -> dict[str, RelayOutcome]:
    few = sum(map(_lied, outcome.relays.values())) <= FEW_LIARS
    return {n: r for n, r in outcome.relays.items() if r.share or r.payment or (few and _lied(r))}


def _foremost(relays: Mapping[str, RelayOutcome]) -> list[str]:
    """Liars first, since replaying a witness is about them."""
    return sorted(relays, key=lambda name: (not _lied(relays[name]), -relays[name].payment))


def _lied(relay: RelayOutcome) -> bool:
    return (relay.cost, relay.capacity) != (relay.reported_cost, relay.reported_capacity)


def _figures(relay: RelayOutcome) -> list[str]:
    report = number(relay.reported_cost) if _lied(relay) else "the truth"
    if relay.reported_capacity != relay.capacity:
        report += f", capacity {number(relay.reported_capacity)}"
    money = number(relay.payment), number(relay.profit)
    return [number(relay.cost), report, percent(relay.share), *money]


def run_table(summaries: Mapping[str, Summary]) -> Rows:
    """A share that tells nothing new is left out."""
    shares = ["routed"]
    shares += [
        n for n in ("unroutable", "unbounded") if any(getattr(s, n) for s in summaries.values())
    ]
    if any(each.delivered < each.routed + each.unbounded - ROUNDING for each in summaries.values()):
        shares.append("delivered")
    rows = [
        [
            *(name, interval(each.price, each.price_low, each.price_high), number(each.cost)),
            *(percent(getattr(each, share)) for share in shares),
        ]
        for name, each in summaries.items()
    ]
    return ["mechanism", "price (95%)", "cost", *shares], rows


def liars_table(liars: Mapping[str, LiarsProfit]) -> Rows:
    """What the liars earned under each mechanism, beside the truthful run."""
    rows = []
    for name, each in liars.items():
        few = len(each.relays) <= FEW_LIARS
        who = listed(each.relays) if few else counted(len(each.relays), "relay")
        *profits, gain = map(number, (each.profit, each.truthful_profit, each.gain))
        if each.unjudged:
            gain += f" ({counted(each.unjudged, 'unbounded session')} counted as 0)"
        rows.append([name, who, *profits, gain])
    return ["mechanism", "liars", "profit a session", "had all been truthful", "gain"], rows
