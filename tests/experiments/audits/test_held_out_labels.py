"""Each held-out suspect is flawed: a stated lie pays, with no search involved."""

import networkx as nx
import pytest

from benchmarks.suspects import FLAWED, held_out
from truthpath.experiments import load_scenario
from truthpath.mechanism import auction_graph

# The true types from A on, the liar, its lie, and its gain. A bare cost has a capacity of 2.
LIES = {
    # At 0.2, D is on the four cheapest paths, and is paid its top and not its threshold of 1.4.
    "four-shortest": ([0.3, 1.7, 0.4, 1.3, 0.3, 1.9, 0.4], "D", 0.2, 0.6),
    # AB is found first and paid by its detour CB, so A gets 0.21 for a cost of 0.24, or quits.
    "good-enough": ([0.24, 0.22, 0.21, 1.0, 1.1, 1.2, 1.3], "A", 1.0, 0.03),
    # F's threshold is 1.2. From 0.8 the halvings stop 0.00039 short, and from 0.3999 only 0.00005.
    "bisected-payments": ([0.7, 1.0, 1.5, 1.6, 1.7, 0.8, 0.5], "F", 0.3999, 0.00034),
    # BC weighs 61.5395, so A wins up to a cost of 60.095, but is paid 60.0246.
    "series-inverse": ([60.07, 30.0, 30.8, 35.0, 36.0], "A", 70.0, 0.0454),
    # F's threshold is its top, and nine times its cost is 1.89.
    "markup-limit": ([1.5, 1.4, 1.6, 1.7, 1.8, 0.21, 0.5], "F", 0.3, 0.11),
    # The median is 1.8, so the floor is 0.225. Once let in, F is paid its top.
    "abnormally-low": ([1.8, 1.85, 1.9, 1.95, 1.7, 0.21, 1.0], "F", 0.3, 1.79),
    # With A gone, F's detour is CB at 2.1 and not AB at 1.6.
    "keyed-by-bid": ([0.7, 0.9, 1.2, 1.6, 1.7, 0.5, 0.6], "F", 0.7, 0.5),
    # F makes FG wider than its detour AB, and so wins the tick at which they tie.
    "widest-wins-ties": (
        [(0.75, 1.5), 1.0, 1.5, 1.6, 1.7, (0.5, 1.2), 0.5],
        "F",
        (0.5, 2),
        1 / 256,
    ),
    # The credit lifts F's threshold from 1.2 to 1.2 / 0.98.
    "small-relay-credit": ([0.7, 1.0, 1.5, 1.6, 1.7, 0.8, 0.5], "F", (0.8, 1.01), 1.2 / 0.98 - 1.2),
    # F would forward 0.997 of the demand for nothing.
    "capacity-to-two-places": (
        [0.7, 1.0, 1.5, 1.6, 1.7, (0.8, 0.997), 0.5],
        "F",
        (0.8, 0.9),
        0.8 * 0.997,
    ),
    # ADG is cheapest and leaves CB. If E puts ADE first, FG follows, and E gets half of 1.4.
    "halves-as-fallback": ([(0.3, 0.7), 1.7, (1.9, 0.7), 0.3, 0.6, (1.0, 0.7), 0.4], "E", 0.3, 0.4),
}


def typed(value):
    return value if isinstance(value, tuple) else (value, 2.0)


def test_every_held_out_suspect_has_a_lie():
    names = {
        name
        for name, each in FLAWED.items()
        if getattr(each, "rule", each).__module__ == held_out.__name__
    }
    assert names == set(LIES)


@pytest.mark.parametrize("name", LIES)
def test_the_lie_pays(name):
    types, liar, lie, gain = LIES[name]
    suspect, truth = FLAWED[name], dict(zip("ABCDEFG", map(typed, types), strict=False))
    priors = load_scenario(suspect.scenario).world(0).market.priors
    for relay, (cost, capacity) in truth.items():
        assert priors[relay].support[0] < cost < priors[relay].support[1]
        assert 0.5 < capacity < 2.5

    graph = nx.DiGraph(suspect.scenario["network"]["links"])
    honest, lying = (
        auction_graph(graph, "s", "d", told, priors, suspect, truth=truth).relays[liar].profit
        for told in (truth, truth | {liar: typed(lie)})
    )
    assert lying - honest == pytest.approx(gain, rel=0.01)
