"""The served page in real Chromium, against the library's own numbers."""

import csv
import re
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.browser import CHROMIUM, SERVE, Tab, chromium, serving
from truthpath.experiments.sessions import auction, run
from truthpath.reports.text import number
from truthpath.scenarios.loading import load_scenario

pytestmark = [
    pytest.mark.skipif(not CHROMIUM, reason="the browser tests need chromium on PATH"),
]
expect = pytest.importorskip("playwright.sync_api", reason="the browser tests need it").expect
expect.set_options(timeout=60_000)

ODD = '<b>x</b>"{{1+1}}'
SCENARIO = f"""
description = "<i>Mine</i>"
source = "s"
destination = "d"
network.links = [["s", '{ODD}'], ['{ODD}', "d"], ["s", "B"], ["B", "d"]]
defaults.prior = "uniform(0, 10)"
relays = {{ '{ODD}' = {{ cost = 1 }}, B = {{ cost = 4 }} }}
"""
PLUGIN = """
from truthpath.agents.strategy import Strategy
from truthpath.mechanism.award import Award
from truthpath.mechanism.catalogue import as_mechanism
from truthpath.mechanism.interface import Mechanism

class Flat(Mechanism):
    def award(self, market, reports):
        award = as_mechanism("vcg").award(market, reports)
        return Award(award.routes, dict.fromkeys(award.shares, 9.0))

class Tired(Strategy):
    def report(self, truth, view):
        assert len(view.recent) < 1, "too tired"
        return truth
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "mine.toml").write_text(SCENARIO)
    (folder / "plugin.py").write_text(PLUGIN)
    command = [*SERVE, "mine.toml", "--plugin", "plugin.py", "--token"]
    command += ["--strategy", "overstate(2)", "--strategy", "B=understate(0.5)"]  # of unlimited
    with serving(command, folder) as address, chromium() as context:
        yield context, address
    logged = (folder / "log").read_text().splitlines()
    assert len([line for line in logged if not line.startswith("Compiling")]) == 1, logged


@pytest.fixture
def tab(site):
    opened = Tab(*site)
    yield opened
    opened.page.close()
    assert opened.requests > 0
    assert opened.faults == []


def shows(tab, **values):
    for name, value in values.items():
        text = value if isinstance(value, str) else number(value, 3)
        expect(tab.value(name.replace("__", " "))).to_have_text(text)


def test_stepping_and_switching_show_the_librarys_numbers(tab, tmp_path):
    tab.open("hot-zone")
    first = auction("hot-zone")
    shows(tab, session=1, price=first["lpp"].price)
    for session in (2, 3):
        tab.press("Step")
        shows(tab, session=session)
    means = run("hot-zone", ["lpp", "vcg"], sessions=3)
    shows(tab, lpp__price=means["lpp"].price, vcg__price=means["vcg"].price)
    with tab.download("History CSV", tmp_path).open() as file:
        prices = [float(row["price"]) for row in csv.DictReader(file) if row["mechanism"] == "lpp"]
    assert sum(prices) / 3 == pytest.approx(means["lpp"].price)

    tab.set("mechanism", "pay-as-bid")
    shows(tab, session=1, price=first["pay-as-bid"].price)
    tab.set("seed", 3)
    tab.set("relays", 60)
    price = auction(load_scenario("hot-zone", {"network.relays": 60}), seed=3)["pay-as-bid"].price
    shows(tab, price=price)
    tab.set("pause", 1)  # the page must still answer at full speed
    tab.press("▶")
    tab.drag("cost", 0.2)
    expect(tab.control("cost")).to_have_value("0.2")
    expect(tab.value("session")).to_have_text(re.compile(r"\d\d"))
    tab.press("❚❚")
    expect(tab.page.get_by_role("button", name="Step", exact=True)).to_be_enabled()
    tab.press("Reset")
    shows(tab, session=1, price=price)


def test_only_a_drag_snaps_to_the_truth(tab):
    tab.open("two-relays")
    tab.set("capacity", 2)  # the slider's end, which stands for A's unlimited capacity
    expect(tab.control("capacity")).to_have_value("2")
    tab.control("capacity", "input[type=range]").fill("1")
    tab.settle("capacity")
    tab.control("capacity", "input[type=range]").fill("2")
    expect(tab.control("capacity")).to_have_value("unlimited")


def test_nodes_and_links_are_picked_on_the_map_and_their_lies_judged(tab, tmp_path):
    tab.open("greedy-inflation-pays")
    expect(tab.control("mechanism")).to_have_value("mlpp-greedy")
    expect(tab.control("relay")).to_have_value("J")
    shows(tab, profit="6.67")
    tab.drag("cost", 5)
    shows(tab, profit="7.67", truthful="6.67", share="66.7%")
    expect(tab.page.locator(".tp-verdict")).to_contain_text("This lie pays: 1 more")
    expect(tab.page.locator(".tp-session .liar")).to_have_count(1)
    replay = auction(tab.download("Scenario file", tmp_path))
    assert replay["mlpp-greedy"].relays["J"].profit == pytest.approx(23 / 3)

    tab.set("mechanism", "mlpp-exact")
    shows(tab, profit=replay["mlpp-exact"].relays["J"].profit)
    tab.press("Find my best lie")
    expect(tab.page.locator(".tp-verdict")).to_contain_text("found no lie")
    expect(tab.control("cost")).to_have_value("1")

    tab.page.click('.target[data-key="Q"]')
    expect(tab.control("relay")).to_have_value("Q")
    paid = number(auction("greedy-inflation-pays")["mlpp-exact"].relays["Q"].payment, 3)
    expect(tab.page.locator(".tp-tooltip tr", has_text="payment")).to_have_text(f"payment{paid}")

    tab.open("carriers")
    tab.set("cost", 1)
    shows(tab, profit=3, owner=7, truthful=6)
    expect(tab.page.locator(".tp-verdict")).to_contain_text("This lie pays Ridge: 1 more")
    tab.page.click('.target[data-key="Lake-City"]')
    expect(tab.control("relay")).to_have_value("Lake-City")
    expect(tab.page.locator(".tp-tooltip")).to_contain_text("owned by Valley")
    tab.set("scenario", "monopoly")  # which has no button
    shows(tab, price=5)


def test_two_tabs_do_not_affect_each_other(site, tab):
    other = Tab(*site)
    other.set("mechanism", "pay-as-bid")
    other.set("cost", 3)
    other.press("Step")
    shows(other, session=2, profit=2)
    tab.press("Tell the truth")
    tab.set("cost", 0.5)  # a fresh answer from the server, which would show anything shared
    shows(tab, session=1, profit=3)
    expect(tab.control("mechanism")).to_have_value("lpp")
    shows(other, session=2, profit=2)
    expect(other.control("cost")).to_have_value("3")
    other.page.evaluate("solara.debug.dropConnection()")  # as when a laptop wakes
    other.page.wait_for_function("solara.debug.reconnectCount > 0")
    other.set("cost", 3.5)
    shows(other, session=2, profit=2.5)
    other.page.close()
    assert other.faults == []


def test_the_page_goes_on_after_no_route_bad_input_and_a_failing_plugin(tab):
    alert = tab.page.locator(".tp-message [role=alert]")
    expect(tab.page.locator(".tp-message")).to_have_text("<i>Mine</i>")
    expect(tab.page.locator(".tp-session")).to_contain_text(f"{ODD} (you)")
    tab.set("mechanism", "flat")
    shows(tab, price=9)
    tab.set("strategy", "tired")
    tab.press("Step")
    expect(alert).to_contain_text("too tired")

    tab.open("hot-zone")
    tab.set("demand", 50)
    expect(tab.page.locator(".tp-status")).to_contain_text("No route")
    tab.set("relays", 10**6)
    expect(alert).to_contain_text("Relays must be a whole number from 1 to 2,000")
    expect(tab.control("relays")).to_have_value("100")
    tab.set("demand", 1)
    shows(tab, price=auction("hot-zone", "lpp")["lpp"].price)
    expect(alert).to_have_count(0)


def test_one_click_sets_up_theorem_4_and_each_mechanism_gets_its_own_best_lie(tab):
    tab.press("Theorem 4")
    shows(tab, dropped="50%", lpp__dropped="50%", profit=-1, truthful=1, prior="uniform(0, 10)")
    shows(tab, virtual__cost=4)
    expect(tab.page.locator(".tp-session")).to_contain_text("cap. 0.5claims 1")
    tab.set("settlement", "none")
    expect(tab.page.locator(".tp-verdict")).to_contain_text("pays: 2 more than the truth, per unit")
    tab.press("Strategies over time")
    shows(tab, lpp__gain="overstate(2): gains 3")

    tab.open("two-relays")
    tab.set("mechanism", "pay-as-bid")
    tab.press("Find my best lie")
    expect(tab.page.locator(".tp-comparison h2")).to_contain_text("each given its own best lie")
    shows(tab, price=4, lpp__price=3)


def test_one_click_shows_where_relays_that_try_strategies_out_end_up(tab):
    tab.press("Strategies over time")
    keys = tab.page.locator(".tp-status .tp-legend span")
    expect(keys).to_have_text(["understate(0.5)", "overstate(2)"])  # as the command gave them
    tab.press("Play a relay")
    tab.press("Relays try strategies out")
    shows(tab, session=200, lpp__gain="no strategy gains")
    expect(tab.value("pay-as-bid gain")).to_contain_text("inflate: gains")
    for mechanism, low, high in (("lpp", 95, 100), ("vcg", 95, 100), ("pay-as-bid", 0, 5)):
        assert low <= float(tab.value(f"{mechanism} truthful").inner_text().strip(">%")) <= high
    expect(tab.page.locator(".traffic")).to_contain_text("charged a millionth")
    box = tab.page.locator(".traffic .band").first.bounding_box()
    assert min(box["width"], box["height"]) > 100
    assert tab.page.evaluate(SPILLS) == []
    for width in (390, 800):
        tab.page.set_viewport_size({"width": width, "height": 4000})
        assert tab.page.evaluate(SPILLS) == [], width
    tab.press("Reset")
    shows(tab, session=1)
    tab.press("Step")
    shows(tab, session=2)


def test_a_copied_address_opens_the_same_game_and_holds_no_file_or_token(site, tab):
    context, address = site
    tab.set("cost", 0.5)
    tab.page.wait_for_url(re.compile(r"\?scenario=served&.*report"))
    assert "mine" not in tab.page.url and "token" not in tab.page.url
    tab.open("hot-zone")
    assert tab.control("relay", "option").all_inner_texts()[7:10] == ["r8", "r9", "r10"]
    tab.set("seed", 3)
    tab.set("cost", 0.25)
    tab.page.wait_for_url(re.compile("seed=3.*report"))
    query = urlsplit(tab.page.url).query

    stranger = context.browser.new_context()  # with no cookie, so it needs the token too
    assert stranger.request.get(tab.page.url).status == 403
    other = Tab(stranger, f"{address}&{query}&demand=<b>lots</b>&<i>=1")
    shows(other, price=tab.value("price").inner_text())
    expect(other.control("cost")).to_have_value("0.25")
    alert = other.page.get_by_role("alert")
    expect(alert).to_contain_text(re.compile("address: Demand must be .* no setting '<i>'"))
    other.page.wait_for_url(lambda url: parse_qs(urlsplit(url).query) == parse_qs(query))
    other.press("Reset")
    expect(alert).to_have_count(0)
    stranger.close()
    assert other.faults == []


SPILLS = """() => [...document.querySelectorAll(
        ".tp-card, .tp-header, .tp-verdict, .tp-standings, .tp-status, .tp-examples, html")]
    .filter(e => e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + 1)
    .map(e => e.className || e.tagName)"""


def test_nothing_spills_out_of_its_panel(tab):
    tab.open("hot-zone")
    tab.set("mechanism", "mlpp-greedy")
    for width, height in ((1366, 768), (1920, 1080)):
        tab.page.set_viewport_size({"width": width, "height": height})
        assert tab.page.evaluate(SPILLS) == []
    for font in ("sans-serif", "serif", "monospace"):  # whichever this machine has
        tab.page.add_style_tag(content=f".tp {{ font-family: {font} !important }}")
        for width in (800, 1024, 1150, 1366):
            tab.page.set_viewport_size({"width": width, "height": 1400})
            assert tab.page.evaluate(SPILLS) == [], (font, width)
    tab.page.set_viewport_size({"width": 600, "height": 400})
    assert "HTML" in tab.page.evaluate(SPILLS)
