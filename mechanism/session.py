"""A session from the reports on: award, deliver, settle."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from truthpath.mechanism.arrays import Ints
from truthpath.mechanism.award import Awards
from truthpath.mechanism.catalogue import MechanismLike, as_mechanism
from truthpath.mechanism.errors import located
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.kernels import delivery as kernel
from truthpath.mechanism.market import AboveSupport, Market, Profiles, Report
from truthpath.mechanism.network import Network
from truthpath.mechanism.outcome import Delivery, Outcome, Outcomes
from truthpath.mechanism.priors import as_prior
from truthpath.mechanism.settlement import Settlement, as_settlement, settle

BATCH_CELLS = 1 << 18  # sessions × relays that are held at once


def batch_size(market: Market) -> int:
    """How many of this market's sessions to play at once."""
    return max(1, BATCH_CELLS // len(market.network.nodes))


def deliver(market: Market, awards: Awards, truth: Profiles) -> Delivery:
    """Send the awarded traffic through the true capacities."""
    first, start, relays, share = awards.routes
    delivered, demand = np.empty(len(awards.share)), float(market.demand)
    if not kernel.mark_delivered(
        first, start, relays, awards.share, truth.capacity, demand, delivered
    ):
        return Delivery(awards.share, awards.share, delivered)
    overloaded = np.flatnonzero(np.isnan(delivered))
    room = np.divide(truth.capacity, demand, order="C")
    arrived, forwarded = awards.share.copy(), awards.share.copy()
    kernel.deliver((first, start, relays, share), overloaded, room, arrived, forwarded, delivered)
    return Delivery(arrived, forwarded, delivered)


def play(
    mechanism: Mechanism,
    market: Market,
    truth: Profiles,
    reports: Profiles,
    settlement: Settlement,
    coins: Ints | None = None,
) -> Outcomes:
    """Play a batch of sessions. The mechanism is handed the reports, and never the truth.

    A random mechanism's draws follow each session's coin, if `coins` are given.
    """
    reports.check(market.network)
    truth, reports = market._rounded(truth), market._rounded(reports)
    if coins is None:
        awards = mechanism._awards(market, reports)
    else:
        awards = mechanism._awards_under(coins, market, reports)
    delivery = deliver(market, awards, truth)
    payment = settle(settlement, awards.payment, awards.share, delivery.arrived, delivery.forwarded)
    return Outcomes(truth, reports, awards, delivery, payment)


def auction_graph(
    graph: Any,
    source: object,
    destination: object,
    reports: Mapping[Any, float | tuple[float, float]],
    priors: Any,
    mechanism: MechanismLike = "lpp",
    *,
    demand: float = 1.0,
    truth: Mapping[Any, float | tuple[float, float]] | None = None,
    settlement: str = "paper",
    above_support: AboveSupport = "exclude",
) -> Outcome:
    """Play one session on a NetworkX graph, with no scenario and no Mesa.

    A report is a cost, or a cost and a capacity. `priors` is one prior for all, or a dict by
    relay. `truth` gives the real types of any relays that lie. The outcome names nodes by `str`.

    >>> import networkx as nx
    >>> graph = nx.Graph([("s", "A"), ("A", "d"), ("s", "B"), ("B", "d")])
    >>> priors = {"A": "uniform(0, 10)", "B": "uniform(2, 10)"}
    >>> outcome = auction_graph(graph, "s", "d", {"A": 2, "B": 4}, priors)
    >>> outcome.price, outcome.relays["A"].profit
    (3.0, 1.0)
    """
    network = Network.from_graph(graph, source, destination)
    if isinstance(priors, Mapping):
        beliefs = {str(name): as_prior(prior) for name, prior in priors.items()}
    else:
        beliefs = dict.fromkeys(network.relays, as_prior(priors))
    market = Market(network, beliefs, demand, above_support)
    told, real = (
        Profiles.of(network, {str(name): Report(*np.ravel(value)) for name, value in types.items()})
        for types in (reports, {**reports, **(truth or {})})
    )
    told.check(network)
    with located("truth"):
        real.check(network)
    return play(as_mechanism(mechanism), market, real, told, as_settlement(settlement))[0]
