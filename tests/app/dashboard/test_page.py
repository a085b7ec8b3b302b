"""The drawings and sentences, the notebook widget and the command's refusals, with no browser."""

import math
import socket
import subprocess
from importlib.metadata import PackageNotFoundError
from itertools import combinations
from xml.etree import ElementTree

import pytest

from tests.browser import SERVE
from truthpath.app import dashboard
from truthpath.app.dashboard import charts, wording
from truthpath.app.dashboard.game.game import Game
from truthpath.app.dashboard.game.menu import Menu
from truthpath.app.dashboard.network import Map
from truthpath.app.dashboard.places import LINKS_DRAWN, SIDE, Places
from truthpath.mechanism.errors import InputError
from truthpath.scenarios.loading import EXAMPLES, load_scenario


def parsed(markup):
    return ElementTree.fromstring(f"<div>{markup}</div>")


def drawn(game):
    frame, picture = game.frame(), Map(game.world, game.zone)
    relay = frame.you.relay
    layers = picture.ground(), picture.targets(), picture.session(frame.outcome, frame.you)
    texts = wording.status, wording.belief, wording.earnings, wording.verdict, wording.standings
    rest = (show(frame) for show in (*texts, charts.profit_chart, charts.price_chart))
    tooltip = picture.tooltip(frame.you.market, relay, frame.outcome.relays[relay])
    return parsed("".join([*layers, tooltip, *rest]))


def of_class(tree, name):
    return tree.findall(f".//*[@class='{name}']")


@pytest.mark.parametrize("mechanism", ["vcg", "mlpp-greedy"])
@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example_is_drawn_inside_the_view_with_finite_numbers(example, mechanism):
    game = Game(Menu(example, mechanism))
    tree = drawn(game)
    targets = of_class(tree, "target")
    assert [each.get("data-key") for each in targets] == list(game.world.market.network.relays)
    points = Places(game.world.market.network, game.zone).at.values()
    assert all(0 < each < SIDE for point in points for each in point)
    values = " ".join(value for each in tree.iter() for value in each.attrib.values())
    assert "nan" not in values and " inf" not in values and "inf%" not in values


def test_routes_are_drawn_by_share_and_an_overloaded_liar_stands_out():
    game = Game(Menu("split-flow"))
    widths = {each.get("stroke-width") for each in of_class(drawn(game), "route")}
    assert widths == {"7.5", "4.5"}  # all of the demand into A, and half on each branch
    game.player.select("B")
    game.player.report("capacity", 1)
    game.player.select("C")
    game.player.report("capacity", 1)
    tree = drawn(game)
    assert (len(of_class(tree, "liar")), len(of_class(tree, "overloaded"))) == (2, 1)
    assert "dropped before it reaches you" in wording.verdict(game.frame())


def test_a_dense_network_says_how_many_links_are_left_out():
    game = Game(Menu()).changed("range", 1500)
    picture = Map(game.world, game.zone)
    assert picture.ground().count("M") == LINKS_DRAWN
    assert "3,000 of 5,151 links" in picture.legend(game.frame().you)  # 102 nodes, all linked


@pytest.mark.parametrize("directed", [False, True])
def test_parallel_and_crossing_links_are_drawn_apart(directed):
    corners = {"s": [0, 0], "a": [1, 0], "d": [1, 1], "b": [0, 1]}
    pairs = ["sd", "sd", "sd", "ds", "ab", "sa", "ad", "sb", "bd"]
    links = [{"from": a, "to": b, "cost": 1, "owner": "<&>"} for a, b in pairs]
    network = {"links": links, "positions": corners, "directed": directed}
    game = Game(Menu({"agents": "links", "source": "s", "destination": "d", "network": network}))
    tree, places = drawn(game), Places(game.world.market.network, None)
    assert [each.tag for each in of_class(tree, "target")] == ["path"] * len(pairs)
    assert min(math.dist(*two) for two in combinations(places.at.values(), 2)) > 25
    assert {"<&> (you)", "owned by <&>", "<&>’s profit per unit of demand"} <= set(tree.itertext())


def test_names_stay_text():
    name = '<b a="1">x</b>&'
    links = [["<s>", name], [name, "d"]]
    tree = drawn(Game(Menu({"source": "<s>", "destination": "d", "network": {"links": links}})))
    assert of_class(tree, "target")[0].get("data-key") == name
    assert {f"{name} (you)", "<s> (source)", name} <= set(tree.itertext())
    assert parsed(wording.examples({name: name}, name))[0].get("title") == name


@pytest.mark.parametrize(
    ("mechanism", "cost", "words"),
    [
        ("pay-as-bid", 3, ["pays: 1 more", "equation 21"]),
        ("lpp", 2.5, ["gains nothing", "not what you are paid"]),
        ("lpp", 3.5, ["loses: 1 less"]),
        ("lpp", 2, ["telling the truth"]),
    ],
)
def test_the_verdict_follows_the_profit(mechanism, cost, words):
    game = Game(Menu("two-relays", mechanism))
    game.player.report("cost", cost)
    assert all(each in wording.verdict(game.frame()) for each in words)


@pytest.mark.parametrize(
    ("example", "axis", "report", "words"),
    [
        ("greedy-inflation-pays", "cost", 5, "share rises with the report"),
        ("greedy-overstating-pays", "capacity", 2, "a capacity of 2 moves"),
        ("carriers", "cost", 1, "report sets another"),
    ],
)
def test_a_lie_that_pays_is_given_its_cause(example, axis, report, words):
    game = Game(Menu(example))
    assert words not in wording.verdict(game.frame())
    game.player.report(axis, report)
    assert words in wording.verdict(game.frame())


def test_the_prior_and_virtual_cost_say_why_lpp_picks_the_more_expensive_relay():
    game = Game(Menu("two-relays-routes-differ"))
    tree = drawn(game)
    assert tree.find(".//*[@data-value='prior']").text == "uniform(2, 10)"
    assert {"asks 2, virtual 4", "asks 2.5, virtual 3"} <= set(tree.itertext())
    game.player.report("cost", 11)
    assert "lpp leaves you out" in wording.belief(game.frame())


def test_a_learned_prior_is_shown_as_it_now_stands():
    game = Game(Menu(load_scenario("disjoint", {"prior_window": 10})))
    for _ in range(12):
        game.step()
    you = game.frame().you
    learned = you.market.priors[you.relay]
    assert learned != game.world.market.priors[you.relay]
    game.player.report("cost", middle := sum(learned.support) / 2)
    shown = drawn(game).find(".//*[@data-value='virtual cost']").text
    assert shown == wording.figure(learned.virtual_cost(middle))
    assert len(drawn(game).find(".//*[@data-value='prior']").text) < 30


def test_the_map_shows_capacities():
    game = Game(Menu("hot-zone")).changed("demand", 3)
    capacities = game.world.capacities
    circles = [each for each in drawn(game).iter("circle") if "relay" in each.get("class")]
    radii = [float(circles[relay].get("r")) for relay in capacities.argsort()]
    assert radii == sorted(radii) and radii[-1] > 1.5 * radii[0]
    assert ["small" in each.get("class") for each in circles] == list(capacities < 3)
    tree = drawn(game.changed("scenario", "theorem-4"))
    assert {"cap. 0.5", "claims 1", "cap. 1"} <= set(tree.itertext())


def test_a_link_with_more_capacity_is_thicker():
    links = [{"from": "s", "to": "d", "capacity": each} for each in (0, 2, math.inf)]
    scenario = {"agents": "links", "source": "s", "destination": "d", "network": {"links": links}}
    styles = [each.get("style") for each in of_class(drawn(Game(Menu(scenario))), "links sold")]
    scales = [float(style.removeprefix("--scale:")) for style in styles if style]
    assert 0 < scales[0] < scales[1] < scales[2]


def test_rounding_is_not_shown_as_a_saving():
    game = Game(Menu("carriers", "sqrt"))
    game.player.report("cost", 1)
    assert drawn(game).find(".//*[@data-value='sqrt saving']").text == "0%"


def test_a_gain_with_no_limit_is_called_one():
    game = Game(Menu("monopoly", "pay-as-bid"))
    game.player.find_best_lie()
    assert "no best lie" in wording.verdict(game.frame())


def test_the_notebook_widget_steps_its_own_game_and_embeds_no_other_site():
    def widgets(widget):
        yield widget
        for child in getattr(widget, "children", []):
            yield from widgets(child)

    def text(page):
        return " ".join(getattr(each, "html", "") for each in widgets(page))

    pytest.importorskip("solara")
    page, other = dashboard.dashboard("two-relays"), dashboard.dashboard("two-relays")
    next(w for w in widgets(page) if getattr(w, "children", None) == ["Step"]).click()
    assert '"session">2<' in text(page) and '"price">3<' in text(page)
    assert '"session">1<' in text(other)
    assert "iframe" not in {getattr(each, "tag", "") for each in widgets(page)}


def test_a_busy_port_gets_one_line_with_the_cure():
    pytest.importorskip("solara")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = subprocess.run([*SERVE, "--port", str(port)], capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1
    assert f"port {port} is in use; choose another with --port" in done.stderr


def test_a_missing_extra_gets_the_cure(monkeypatch):
    def version(name):
        raise PackageNotFoundError(name)

    monkeypatch.setattr(dashboard, "version", version)
    with pytest.raises(InputError, match=r"needs solara; run: pip install 'truthpath\[dashboard"):
        dashboard.dashboard()
