"""The flags that name a file's columns, on every command that takes a file."""

import json
import re
import shlex
from pathlib import Path

import pytest
import typer

from truthpath.app.cli import app

FLAGS = {"--cost", "--capacity", "--owner", "--directed", "--undirected", "--spread"}
ROADS = "from,to,toll fee,lanes,firm\ns,a,2,3,F\na,d,2,3,F\ns,d,7,3,G\nd,s,1,3,G\ns,d,3,0.5,G\n"
ON_ROADS = "roads.csv", "--agents", "links", "--source", "s", "--destination", "d"
COLUMNS = "--cost", "toll fee", "--capacity", "lanes", "--owner", "firm"


@pytest.fixture(autouse=True)
def roads(truthpath):
    Path("roads.csv").write_text(ROADS)


def test_every_command_with_a_file_has_them():
    commands = typer.main.get_command(app).commands
    having = {name for name, each in commands.items() if {p.opts[0] for p in each.params} >= FLAGS}
    assert commands.keys() - having == {"reproduce", "search", "report", "examples", "list"}


@pytest.mark.parametrize(("way", "price"), [("--directed", 10), ("--undirected", 4)])
def test_they_choose_columns_and_direction(truthpath, way, price):
    out = truthpath("auction", *ON_ROADS, *COLUMNS, way, "--mechanism", "vcg", "--json")[1]
    assert json.loads(out)["vcg"]["price"] == price
    assert json.loads(truthpath("network", *ON_ROADS, *COLUMNS, way, "--json")[1])["owners"] == 2


def test_spread_draws_the_costs(truthpath):
    flags = *COLUMNS, "--spread", 0.25, "--mechanism", "pay-as-bid", "--json"
    price = json.loads(truthpath("auction", *ON_ROADS, *flags)[1])["pay-as-bid"]["price"]
    assert 0.75 < price < 1.25 and price != 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*ON_ROADS, "--capacity", "lane"), "(--capacity): unknown link attribute 'lane'; did"),
        (("roads.csv", "--cost", "lanes"), "add --agents links"),
        ((*ON_ROADS, "--directed", "--undirected"), "--directed and --undirected contradict"),
        ((*ON_ROADS, "--owner", ""), "--owner is empty"),
        (("disjoint", "--owner", "firm"), "--owner, or the key 'attributes', does not go with"),
        (("disjoint", "--undirected"), "--undirected, or the key 'directed', does not go with"),
        ((*ON_ROADS, "--spread", 30), "--spread"),
    ],
)
def test_a_message_names_the_flag(truthpath, arguments, message):
    status, _, errors = truthpath("network", *arguments)
    assert status == 2 and message in errors


def test_a_reports_command_carries_them(truthpath, figures):
    flags = *COLUMNS, "--directed", "--spread", "0.0"
    quick = "--mechanism", "pay-as-bid", "--no-interim", "--relay", "s>a", "--workers", 1
    assert truthpath("audit", *ON_ROADS, *flags, *quick, "--out", "out")[0] == 0
    report = Path("out/report.md").read_text(encoding="utf-8")
    words = shlex.split(re.search("truthpath equilibrium .*", report)[0])
    assert set(flags) | set(ON_ROADS) <= set(words)
