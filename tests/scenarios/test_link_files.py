"""Each format's costs, capacities and owners reach the links, however the file was saved."""

import gzip
import json
import math
import random
import re
import zipfile
from contextlib import suppress

import networkx as nx
import openpyxl
import pytest

from truthpath.experiments import auction, load_scenario
from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import limits, read_network, read_relays

ROWS = [("s", "A", 1.5, 4, "007"), ("A", "d", 0, 5, "007"), ("s", "d", 9, 6, "Köln AG")]
HEADER = "source", "target", "cost", "capacity", "owner"
PLAIN = {f"{a}-{b}": (cost, capacity, owner) for a, b, cost, capacity, owner in ROWS}
TNTP = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 5
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 6
<END OF METADATA>

~\tInit node\tTerm node\tCapacity (veh/h)\tLength\tFree Flow Time (min)\tB\t;
\t1\t3\t10\t7\t0.5\t0.15\t;
\t3\t2\t10\t7\t0.5\t0.15\t;
\t1\t4\t20\t7\t2\t0.15\t;
\t4\t2\t20\t7\t3\t0.15\t;
\t1\t5\t30\t7\t4\t0.15\t;
\t5\t2\t30\t7\t4\t0.15\t;
"""
DIMACS = "c two ways\np min 3 3\nn 1 2\nn 3 -2\na 1 2 0 4 1\na 2 3 0 5 2\na 1 3 0 6 7\n"
SNDLIB = """?SNDlib native format
NODES (
  s
  d
)
LINKS (
  L1 ( s d ) 0.00 0.00 3.00 0.00 ( 40.00 3290.00 )
  L2 ( s d ) 0.00 0.00 5.00 0.00 ( 10.00 900.00 )
)
"""
KEYS = {name: f"02{number:064x}" for number, name in enumerate("sABd")}
# From, to, satoshis, base fee in msat, rate in ppm, and whether the direction is open.
DIRECTIONS = [
    ("s", "A", 50_000, 9000, 900, True),
    ("A", "s", 50_000, 0, 1, True),
    ("s", "B", 50_000, 0, 7, True),
    ("B", "s", 50_000, 0, 1, False),
    ("A", "d", 20_000, 1000, 5, True),
    ("d", "A", 20_000, 0, 2, False),
    ("d", "B", 30_000, 0, 3, True),
    ("B", "d", 30_000, 0, 400, True),
]


def lnd():
    def policy(row):
        fees = {"fee_base_msat": str(row[3]), "fee_rate_milli_msat": str(row[4])}
        return None if row[:2] == ("d", "A") else fees | {"disabled": not row[5]}

    edges = [
        {"node1_pub": KEYS[one[0]], "node2_pub": KEYS[one[1]], "capacity": str(one[2])}
        | {"node1_policy": policy(one), "node2_policy": policy(two)}
        for one, two in zip(DIRECTIONS[::2], DIRECTIONS[1::2], strict=True)
    ]
    aliases = ["me", "twin", "twin", ""]
    nodes = [{"pub_key": k, "alias": a} for k, a in zip(KEYS.values(), aliases, strict=True)]
    return json.dumps({"nodes": nodes, "edges": edges}, indent=1)


def core_lightning(capacity):
    channels = [
        {"source": KEYS[a], "destination": KEYS[b], "active": active, **capacity(satoshis)}
        | {"base_fee_millisatoshi": base, "fee_per_millionth": rate}
        for a, b, satoshis, base, rate, active in DIRECTIONS
    ]
    return json.dumps({"channels": channels})


LIGHTNING = {
    "lnd": lnd(),
    "msat": core_lightning(lambda n: {"amount_msat": 1000 * n}),
    "msat as text": core_lightning(lambda n: {"amount_msat": f"{1000 * n}msat"}),
    "satoshis": core_lightning(lambda n: {"satoshis": n}),
}


def graph():
    made = nx.Graph()
    made.add_nodes_from("sAd")
    made.add_edges_from((a, b, dict(zip(HEADER[2:], rest, strict=True))) for a, b, *rest in ROWS)
    return made


def table(separator=",", header=HEADER):
    return "".join(separator.join(map(str, row)) + "\n" for row in [header, *ROWS])


WRITTEN = {
    "csv": table(),
    "decimal commas": table(";").replace(".", ","),
    "other headings": table("\t", ("From", "To", "Weight (EUR)", "CAPACITY", "Owner")),
    "edge list": "\n".join(nx.generate_edgelist(graph())),
    "graphml": "\n".join(nx.generate_graphml(graph())),
    "gml": "\n".join(nx.generate_gml(graph())),
    "json": json.dumps(nx.node_link_data(graph(), edges="links")),
}
SAVED = {
    "clean": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def load(tmp_path):
    def on_links(content, **changes):
        path = tmp_path / "network"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(path, {"agents": "links"} | changes)

    return on_links


def values(scenario):
    world = scenario.world()
    rows = zip(world.market.network.relays, world.costs, world.capacities, strict=True)
    return {name: (cost, room, world.market.owner(name)) for name, cost, room in rows}


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("form", WRITTEN)
def test_general_formats(load, form, saved):
    assert values(load(SAVED[saved](WRITTEN[form]))) == PLAIN


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("form", LIGHTNING)
def test_lightning(load, form, saved):
    ends = {"source": KEYS["s"], "destination": KEYS["d"]}
    scenario = load(SAVED[saved](LIGHTNING[form]), demand=10_000, **ends)
    s, a, b, d = (f"020000..000{number}" for number in range(4))
    if form == "lnd":
        s, a, b = "me", f"twin#{a}", f"twin#{b}"
    assert values(scenario) == {
        f"{a}>{s}": (1, 50_000, a),
        f"{a}>{d}": (5 + 100, 20_000, a),  # 1 satoshi of 10,000 is 100 parts in a million
        f"{d}>{b}": (3, 30_000, d),
        f"{b}>{d}": (400, 30_000, b),
    }
    assert auction(scenario, "vcg")["vcg"].price == 400
    assert any("is a bid" in note for note in scenario.notes)


def test_the_sources_own_channel_must_hold_the_demand(load):
    small = LIGHTNING["satoshis"].replace("50000", "9000", 1)
    scenario = load(small, demand=10_000, source=KEYS["s"], destination=KEYS["d"])
    assert auction(scenario, "pay-as-bid")["pay-as-bid"].price == 400


def test_another_tools_graph_may_have_lightnings_attributes(load):
    nodes = [{"id": name, "pub_key": key} for name, key in KEYS.items()]
    links = [{"source": "s", "target": "d", "cost": 2, "fee_per_millionth": 1}]
    assert values(load(json.dumps({"nodes": nodes, "links": links})))["s-d"][0] == 2


@pytest.mark.parametrize(
    "header",
    [
        TNTP.split("\n")[6],
        "~ init_node term_node capacity length free_flow_time b ;",
        "~from  to  capacity  length  ftime(min)  B",
        "~ Tail Head Capacity Length Free Flow Time B ;",
        "~\tInit\xa0node\tTerm\xa0node\tCapacity\tLength\tFree\xa0Flow\xa0Time\tB",
        "~ a comment on the time and the capacity",
    ],
)
def test_tntp_zones_pass_no_traffic(load, header):
    scenario = load(TNTP.replace(TNTP.split("\n")[6], header), source=1, destination=2)
    assert values(scenario)["4>2"] == (3, 20, "4>2")
    assert auction(scenario, "pay-as-bid")["pay-as-bid"].price == 5
    nodes = load_scenario(scenario, {"agents": "nodes", "defaults.cost": 1, "relays.3.cost": 0})
    assert auction(nodes, "pay-as-bid")["pay-as-bid"].price == 1


def test_tntp_columns_follow_their_headings(load):
    swapped = TNTP.replace("Length\tFree Flow Time (min)", "FFT\tLength")
    assert {cost for cost, _, _ in values(load(swapped)).values()} == {7}


def test_dimacs(load):
    scenario = load(DIMACS)
    assert (scenario.source, scenario.destination) == ("1", "3")
    assert values(scenario) == {"1>2": (1, 4, "1>2"), "2>3": (2, 5, "2>3"), "1>3": (7, 6, "1>3")}
    assert values(load("p sp 2 1\na 1 2 5\n")) == {"1>2": (5, math.inf, "1>2")}


def test_sndlib_takes_zeros_throughout_as_not_given(load):
    assert values(load(SNDLIB)) == {"s-d": (3, math.inf, "s-d"), "s-d#2": (5, math.inf, "s-d#2")}
    chosen = {"network.attributes": {"cost": "module_cost", "capacity": "module_capacity"}}
    assert values(load(SNDLIB, **chosen))["s-d#2"][:2] == (900, 10)


def test_topohub_has_lengths_to_choose():
    bare = load_scenario("topohub:sndlib/abilene", {"agents": "links"})
    assert any("--cost dist" in note for note in bare.notes)
    costs = load_scenario(bare, {"network.attributes.cost": "dist"}).world().costs
    assert len(set(costs)) == 15 and all(100 < cost < 3000 for cost in costs)


def test_links_listed_both_ways_do_not_compete_with_themselves(load):
    assert values(load("a b 1\nb a 2\n")) == {
        "a>b": (1, math.inf, "a>b"),
        "b>a": (2, math.inf, "b>a"),
    }
    assert any("rival links" in note for note in load("a b 1\nb a 2\nb c 3\n").notes)


def test_a_graphml_keys_default_counts_for_links(load):
    text = WRITTEN["graphml"].replace('attr.name="capacity" attr.type="long" />', "CAPACITY")
    text = text.replace("CAPACITY", 'attr.name="capacity"><default>8</default></key>')
    lines = [line for line in text.split("\n") if not line.endswith(">6</data>")]
    assert values(load("\n".join(lines)))["s-d"][1] == 8


def test_workbooks(load, tmp_path):
    book = workbook(Notes=[["made up"]], Links=[["Our links"], [], HEADER, *ROWS])
    assert values(load(book)) == PLAIN
    assert values(load(workbook(Links=[(None, *row) for row in (HEADER, *ROWS)]))) == PLAIN
    workbook(Relays=[("Name", "Cost", "Owner"), ("New York", 1.234, 7)]).save(tmp_path / "r.xlsx")
    assert read_relays(tmp_path / "r.xlsx") == {"New York": {"cost": 1.234, "owner": "7"}}


def test_a_workbook_has_limits(load, tmp_path, monkeypatch):
    path = tmp_path / "links.xlsx"
    for part, message in ((b"0" * 9_000_000, "expands past"), (b"<!ENTITY a 'b'>", "entities")):
        workbook(Links=ROWS).save(path)
        with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/more.xml", part)
        with pytest.raises(InputError, match=message):
            read_network(path)
    with pytest.raises(InputError, match="cut short"):
        load(path.read_bytes()[:-100])
    monkeypatch.setattr(limits, "MAX_CELLS", 9)
    with pytest.raises(InputError, match="limit of 9 cells"):
        load(workbook(Links=ROWS))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table().replace("1.5", ""), "line 2, 'cost' of s-A: the value is missing; fill it in"),
        (table().replace(",5,", ",,"), "line 3, 'capacity' of A-d: the value is missing"),
        (table().replace("9", "-9"), "line 4, 'cost' of s-d: .*0 or more"),
        (table().replace("1.5", "1.5 km"), "line 2, 'cost' of s-A: .*write a number"),
        (table().replace("1.5", "nan"), "line 2, 'cost' of s-A"),
        (table().replace("capacity", "cost"), "the links have both"),
        (WRITTEN["gml"].replace("cost 9", "cost -9"), r"line \d\d, 'cost' of s-d"),
        (WRITTEN["graphml"].replace(">9<", ">x<"), r"line \d\d, 'cost' of s-d"),
        (WRITTEN["json"].replace("9", "true"), "link 2, 'cost' of s-d"),
        (TNTP.replace("\t3\t0.15", "\t-3\t0.15"), "line 11, 'free_flow_time' of 4>2"),
        (TNTP.replace("\t5\t2", "\t5\tx"), "line 13: expected a whole number"),
        (TNTP.replace("Length", "How far"), "line 8: 6 cells under a header of 7 words"),
        (TNTP.rpartition("\t5\t2")[0], "5 of its 6 links"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 9\n", "line 2: .*trips"),
        (DIMACS.replace("a 1 3", "a 1 4"), "line 7: there is no node 4"),
        (DIMACS.replace("0 5 2", "5 2"), "line 6: expected 'a FROM TO LOWER_BOUND CAPACITY COST'"),
        (DIMACS.rpartition("a 1 3")[0], "2 links, but its 'p' line says 3"),
        ("p sp 2000000 1\na 1 2 3\n", "limit"),
        ("p cnf 2 1\n1 2 0\n", "not a DIMACS network"),
        (lnd().replace('"900"', '"-900"'), "channel 1: 'fee_rate_milli_msat' is '-900'"),
        (lnd().replace('"20000"', '"big"'), "channel 3: 'capacity' is 'big'"),
        (LIGHTNING["msat"].replace("400", '"a lot"'), "channel 8: 'fee_per_millionth' is 'a lot'"),
        (workbook(Links=[HEADER[:3], ("s", "d", "=1+1")]), "line 2: the formula in C2"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else None,
)
def test_a_bad_value_is_placed(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_an_absurd_fee_gets_a_note(load):
    notes = load("a b 1\nb c 2\na c 4294967295\n").notes
    assert any("keep traffic off: 'a-c'." in note for note in notes)


def test_damage_raises_nothing_but_input_errors(load):
    rng = random.Random(0)
    samples = [TNTP, DIMACS, SNDLIB, *LIGHTNING.values(), *WRITTEN.values()]
    junk = ["", "-", "\n", " ", ";", "~", "x", "²", "null", "[]", "{}", '"', "1e999", "9" * 400]
    for _ in range(200):
        words = re.split(r"([\s,:<>]+)", rng.choice(samples))
        words[rng.randrange(len(words))] = rng.choice(junk)
        with suppress(InputError):
            load("".join(words))


def test_a_bad_value_is_harmless_where_it_is_not_used(load):
    scenario = load(table().replace("9", "-9"), agents="nodes")
    assert any("'cost'" in note and "--agents links" in note for note in scenario.notes)
    assert values(load(table().replace("1.5", ""), **{"defaults.cost": 2}))["s-A"][0] == 2


@pytest.mark.parametrize("agents", ["nodes", "links"])
def test_keep(load, agents):
    text = "from,to,Status,up\ns,A,planned,1\nA,d,planned,1\ns,B,Active,1\nB,d,active,true\n"
    common = {"agents": agents, "source": "s", "destination": "d"}
    assert any("keep" in note for note in load(text, **common).notes)
    kept = load(text, **common, **{"network.keep": {"status": ["active", "new"], "up": True}})
    outcome = auction(kept, "vcg")["vcg"]
    assert outcome.status == "unbounded"
    assert all("B" in name for name, relay in outcome.relays.items() if relay.share)
    with pytest.raises(InputError, match="keep leaves no link: 'status' is 'Active'"):
        load(text, **{"network.keep.status": "live"})
    with pytest.raises(InputError, match="did you mean 'Status'"):
        load(text, **{"network.keep.staus": "active"})
