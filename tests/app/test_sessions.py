"""The commands `auction`, `run`, `network` and `examples`, as a user types them."""

import io
import json
import subprocess
import sys
import tracemalloc
from functools import partial
from pathlib import Path

import pytest

from tests.oracles import RULES
from truthpath import experiments
from truthpath.agents.catalogue import STRATEGIES
from truthpath.app import terminal
from truthpath.deviations.properties import PROPERTIES
from truthpath.mechanism.catalogue import CATALOGUE
from truthpath.scenarios.loading import EXAMPLES

ENDS = 'source = "s"\ndestination = "d"\n'
LINKS = '[network]\nlinks = [["s", "A"], ["A", "d"], ["s", "B"], ["B", "d"]]\n'
RELAY = ENDS + LINKS + "[relays.A]\n"


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_auction_prints_one_strict_document(truthpath):
    code, out, _ = truthpath("auction", "monopoly", "--json")
    outcomes = strict(out)
    assert (code, list(outcomes)) == (0, list(RULES))
    assert outcomes["lpp"]["routes"] == [{"path": ["s", "A", "d"], "share": 1}]
    assert outcomes["lpp"]["relays"]["A"].items() >= {"share": 1, "payment": 5, "profit": 4}.items()
    assert (outcomes["vcg"]["status"], outcomes["vcg"]["price"]) == ("unbounded", None)


def test_notes_stay_out_of_the_json(truthpath):
    _, out, err = truthpath("run", "topohub:sndlib/abilene", "--sessions", "5", "--json")
    assert strict(out)["lpp"]["routed"] == 1 and "farthest connected pair" in err


def test_flags_change_the_scenario(truthpath):
    def lpp(*flags):
        return strict(truthpath("auction", "x.toml", "--json", "--mechanism", "LPP", *flags)[1])[
            "lpp"
        ]

    Path("x.toml").write_text(RELAY + 'cost = 0\ncapacity = 1\nstrategy = "overstate(4)"')
    assert lpp() == lpp("--seed", "0") != lpp("--seed", "1")
    assert (lpp("--demand", "2")["delivered"], lpp("--demand", "2")["price"]) == (0.5, 0)
    assert lpp("--demand", "2", "--settlement", "none")["price"] == lpp()["price"] > 0
    assert lpp("--source", "B", "--destination", "s")["routes"][0]["path"] == ["B", "s"]


def test_tables_show_prices_and_statuses(truthpath):
    rows = [line.split() for line in truthpath("auction", "two-relays")[1].splitlines()]
    assert ["lpp", "routed", "3", "2", "100%", "s", ">", "A", ">", "d"] in rows
    rows = [line.split() for line in truthpath("run", "monopoly")[1].splitlines()]
    assert ["vcg", "–", "–", "0%", "100%"] in rows
    assert all(name in truthpath("examples")[1] for name in EXAMPLES)


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ("auction two-relays", "The price runs from 2 under pay-as-bid to 4 under vcg, vcg-re"),
        ("auction two-relays --mechanism lpp", "The price is 3 under lpp."),
        ("auction monopoly --mechanism vcg", "There is no price under vcg: a relay that no route"),
        ("auction germany50 --demand 99", "There is no price under any mechanism: no path"),
        ("run monopoly", "No session had a price under vcg and mvcg."),
    ],
)
def test_the_verdict_comes_first(truthpath, arguments, verdict):
    assert verdict in truthpath(*arguments.split())[1].splitlines()[0]


@pytest.mark.parametrize("command", ["auction", "run"])
def test_prices_say_when_nobody_lied(truthpath, command):
    assert "Every relay told the truth" in truthpath(command, "two-relays")[1]
    Path("x.toml").write_text(RELAY + 'strategy = "inflate(2)"')
    assert "told the truth" not in truthpath(command, "x.toml")[1]


def test_a_terminal_gets_whole_words_and_whole_paths(capsys, monkeypatch):
    sentence, path = "Under " + "pay-as-bid " * 20 + "lies pay.", "Report: " + "my files/" * 20
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    terminal.say(f"{sentence}\n{path}")
    *lines, last = capsys.readouterr().out.splitlines()
    assert (" ".join(lines), last) == (sentence, path) and max(map(len, lines)) <= 80


def test_a_large_auction_prints_few_lines_and_keeps_its_liar(truthpath):
    network = '[network]\ngenerator = "disjoint"\npaths = 10\nrelays_per_path = 75\n'
    Path("x.toml").write_text(network + '[relays.p9r9]\nstrategy = "inflate(2)"')
    out = truthpath("auction", "x.toml")[1]
    assert len(out.splitlines()) < 50 and "1 route, 75 relays" in out and out.count("p9r9") == 7


def test_all_that_has_a_name_is_listed(truthpath):
    Path("mine.py").write_text(
        "from truthpath.agents import Strategy\n"
        "class Shy(Strategy):\n"
        '    "Next to nothing."\n'
        "    def report(self, truth, view): ..."
    )
    lines = truthpath("list", "--plugin", "mine.py")[1].splitlines()
    listed = {line.split()[0].partition("(")[0]: line for line in lines if line.strip()}
    assert listed.keys() >= {*CATALOGUE, *STRATEGIES, *PROPERTIES}
    assert "Next to nothing" in listed["shy"] and max(map(len, lines)) <= 80
    assert "vcg" not in truthpath("list", "Strategies")[1]
    assert "did you mean 'properties'" in truthpath("list", "property")[2]


def test_network_counts_what_it_read(truthpath):
    Path("net.txt").write_text("a b\nb a\nb c\nc c\n")
    found = strict(truthpath("network", "net.txt", "--json")[1])
    assert (found["nodes"], found["links"], found["unavoidable"]) == (3, 2, ["b"])


@pytest.mark.parametrize("command", ["auction", "network"])
@pytest.mark.parametrize("name", ["[red]x[/red]", "[/]", ":smile:", "<b>x</b>"])
def test_a_name_stays_text(truthpath, command, name):
    Path("x.toml").write_text(f'{ENDS}[network]\nlinks = [["s", "{name}"], ["{name}", "d"]]')
    assert name in truthpath(command, "x.toml")[1]


def assert_refused(result, place, words):
    code, out, err = result
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"error: {place}") and words in err
    parts = err.split(": ")
    assert len(set(parts)) == len(parts)  # no place is named twice


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the file is empty"),
        ("a = = 1", "line 1"),
        (ENDS, "network: this key is missing"),
        ("demnd = 1\n" + LINKS, "unknown key 'demnd'; did you mean 'demand'?"),
        (LINKS + ENDS, "'source' belongs at the top"),
        ("capacity = 1\n" + LINKS, "'capacity' belongs under [defaults]"),
        ('source = "x"\n' + LINKS, "source: unknown node 'x'"),
        ('source = "s"\ndestination = "s"\n' + LINKS, "both 's'"),
        ("demand = 0\n" + LINKS, "demand: it should be greater than 0"),
        ("demand = inf\n" + LINKS, "demand: it should be a finite number"),
        ("demand = true\n" + LINKS, "demand: true is not a number"),
        ('demand = "x"\n' + LINKS, "demand: it should be a valid number, not 'x'"),
        ("format = 9\nnew_key = 1\n" + LINKS, "upgrade truthpath"),
        (LINKS + "[relays.C]\ncost = 1", "relays: unknown node 'C'"),
        (RELAY + "cots = 1", "relays.A: unknown key 'cots'; did you mean 'cost'?"),
        (RELAY + "cost = -1", "relays.A.cost: -1 is not allowed"),
        (RELAY + "cost = nan", "relays.A.cost: nan is not allowed"),
        (RELAY + "cost = inf", "relays.A.cost: a cost must be finite"),
        (RELAY + 'cost = "1,5"', "write a number such as 1.5"),
        (RELAY + "capacity = -1", "relays.A.capacity: -1 is not allowed"),
        (RELAY + 'capacity = "unlimted"', '"unlimited"'),
        (RELAY + 'prior = "uniform(2, 1)"', "swapped; write uniform(1, 2)"),
        (RELAY + 'prior = "uniform(0, 1e308)"', "finite"),
        (RELAY + 'strategy = "fixed(cost=-1)"', "the cost must be finite and 0 or more"),
        ('relay_table = "gone.csv"\n' + LINKS, "gone.csv: no such file"),
        ('[network]\nfile = "gone.gml"', "gone.gml: no such file"),
        ('[network]\ngenerator = "hot-zone"\npaths = 2', "'paths' does not go with hot-zone"),
        ('[network]\ngenerator = "disjoint"\n[relays.p1]\ncost = 1', "unknown relay 'p1'"),
        (LINKS + 'generator = "disjoint"', "exactly one of"),
    ],
)
def test_a_bad_scenario_exits_2_with_one_message(truthpath, text, words):
    Path("x.toml").write_text(text)
    assert_refused(truthpath("auction", "x.toml", "--json"), "x.toml", words)


@pytest.mark.parametrize("command", ["auction", "run", "network"])
@pytest.mark.parametrize("name", ["x.toml", "x.json", "x.gml"])
def test_a_missing_or_empty_file_is_named_once(truthpath, command, name):
    assert_refused(truthpath(command, name), name, "no such file")
    Path(name).touch()
    assert_refused(truthpath(command, name), name, "the file is empty")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["two-relay"], "did you mean 'two-relays'?"),
        ([""], "choose from carriers"),
        (["topohub:germany50"], "did you mean 'sndlib/germany50'?"),
        (["two-relays", "--mechanism", "lp"], "did you mean 'lpp'?"),
        (["two-relays", "--settlement", "x"], "choose from paper, receipts, none"),
        (["two-relays", "--demand", "nan"], "finite"),
        (["two-relays", "--source", "d"], "both 'd'"),
        (["two-relays", "--plugin", "gone.py"], "gone.py: no such file"),
    ],
)
def test_a_bad_argument_exits_2_with_one_message(truthpath, arguments, words):
    assert_refused(truthpath("auction", *arguments), "", words)


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [
        (["--help"], {"numpy", "numba", "networkx", "pydantic"}),
        (["auction", "two-relays"], {"mesa", "pandas", "scipy.stats", "matplotlib"}),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, heavy, tmp_path):
    (tmp_path / "agents.py").write_text("raise SystemExit(1)")  # a Mesa user's own
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr));"
        "from truthpath.app.cli import main; main()"
    )
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)
    assert "typer" in done.stderr.split() and not heavy & set(done.stderr.split())


def test_ctrl_c_is_no_crash_when_a_kernel_wraps_it(truthpath, monkeypatch):
    def wrapped(*_):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr("truthpath.agents.simulate.play", wrapped)
    assert truthpath("run", "two-relays") == (130, "", "")


def test_links_are_shown_as_the_relays(truthpath):
    Path("x.csv").write_text("source,target,cost\ns,A,1\nA,d,2\nA,d,5\ns,d,9\n")
    arguments = "x.csv", "--agents", "links", "--source", "s", "--destination", "d"
    out = truthpath("auction", *arguments, "--mechanism", "vcg")[1]
    assert out.startswith("The price is 12 under vcg.") and "s > A > d" in out
    relays = strict(truthpath("auction", *arguments, "--json")[1])["vcg"]["relays"]
    paid = {name: relay["payment"] for name, relay in relays.items()}
    assert paid == {"s-A": 7, "A-d": 5, "A-d#2": 0, "s-d": 0}
    assert strict(truthpath("network", *arguments, "--json")[1])["unavoidable"] == []


def test_a_console_that_lacks_a_letter_still_prints(truthpath, tmp_path, monkeypatch):
    (tmp_path / "net.csv").write_text("s,Łódź\nŁódź,d\ns,B\nB,d\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "cp1252"))
    assert truthpath("auction", "net.csv", "--source", "s", "--destination", "d")[0] == 0
    sys.stdout.flush()
    assert "\\u0141ód\\u017a" in printed.getvalue().decode("cp1252")


@pytest.mark.parametrize(
    ("flags", "reports"),
    [
        (["inflate(1.5)"], [3, 6]),
        (["B=fixed(cost=3)"], [2, 3]),
        (["A = fixed(cost=1, capacity=5)", "inflate(2)"], [1, 8]),
    ],
)
def test_a_strategy_is_for_all_relays_or_one(truthpath, flags, reports):
    words = [word for flag in flags for word in ("--strategy", flag)]
    out = truthpath("auction", "two-relays", "--mechanism", "vcg", "--json", *words)[1]
    relays = json.loads(out)["vcg"]["relays"]
    assert [relays[name]["reported_cost"] for name in "AB"] == reports


def test_a_strategy_for_all_replaces_the_scenarios_own(truthpath, tmp_path):
    (tmp_path / "own.toml").write_text(
        'source = "s"\ndestination = "d"\n[network]\nlinks = [["s", "A"], ["A", "d"]]\n'
        '[relays.A]\ncost = 1\nstrategy = "inflate(3)"'
    )
    command = "run", "own.toml", "--mechanism", "pay-as-bid", "--sessions", 2
    assert "is 3 under" in truthpath(*command)[1]
    assert "is 2 under" in truthpath(*command, "--strategy", "inflate(2)")[1]


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["inflate(0.2)"], 0, "lowers it; to raise it by 20%, write inflate(1.2)"),
        (["A=deflate(1.5)", "B=deflate(1.5)"], 0, "cost by 1.5, which raises it"),
        (["overstate(0.5)"], 0, "capacity by 0.5, which lowers it"),
        (["understate(2)"], 0, "capacity by 2, which raises it"),
        (["inflate(2)", "learn"], 2, "given twice"),
        (["Z=learn"], 2, "unknown node 'Z'"),
        (["A=inflat(2)"], 2, "--strategy A=inflat(2): unknown strategy"),
    ],
)
def test_a_doubtful_strategy_gets_one_line(truthpath, flags, status, words):
    given = [word for flag in flags for word in ("--strategy", flag)]
    found, _, err = truthpath("auction", "two-relays", "--mechanism", "vcg", *given)
    assert (found, err.count(words)) == (status, 1)


@pytest.mark.parametrize(
    "command",
    [
        "run two-relays --sessions 2000000000",
        "audit two-relays --sessions 2000000000",
        "equilibrium two-relays --sessions 2000000000",
        "sweep two-relays --sessions 2000000000 --out out",
        "run wide.toml --pairs 200000",
        "sweep wide.toml --pairs 200000 --out out",
        "audit two-relays --workers 5000",
    ],
)
def test_a_count_past_its_limit_is_refused_at_once(truthpath, command):
    Path("wide.toml").write_text('[network]\ngenerator = "disjoint"\npaths = 100')
    status, _, error = truthpath(*command.split())
    assert status == 2 and "and the limit is" in error


def test_the_most_sessions_take_no_memory_before_they_are_played():
    def stop(task, done):
        raise KeyboardInterrupt(tracemalloc.get_traced_memory()[1])

    for command in (experiments.run, partial(experiments.audit, workers=1)):
        command("disjoint", "lpp", sessions=1)
        tracemalloc.start()
        with pytest.raises(KeyboardInterrupt) as peak:
            command("disjoint", "lpp", sessions=10**9, progress=stop)
        tracemalloc.stop()
        assert peak.value.args[0] < 30e6
