"""Small files with the quirks of real ones."""

import json
import re
from pathlib import Path

import networkx as nx
import pytest
import topohub

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import read_network

ZOO = """Creator "a tool"
graph [
  Note "brackets [ and # in a string"
  node [ id 0 label "Z&#252;rich" Longitude 8.5 Latitude 47.4 Cost 2 ]
  node [ id 1 label "None" ]  # a junction
  node [ id 2 label "None" ]
  NODE [ ID 3 Label 007 graphics [ x 1 y -2.5e1 ] ]
  node [ id 4 label "AT&T &copy" ]
  edge [ source 0 target 1 LinkSpeed "10" ]
  edge [ source 1 target 0 ]
  edge [ source 2 target 2 ]
  edge [ source 2 target 3 ]
]
"""
SNDLIB = """?SNDlib native format; type: network; version: 1.0
# network small
META (
  granularity = 6month
)
NODES (
  Kiel ( 10.12 54.34 )
  Ulm ( 9.99 48.40 )
  Hof
)
LINKS (
  L1 ( Kiel Ulm ) 0.00 0.00 0.00 0.00 ( 40.00 3290.00 )
  L2 ( Ulm Hof ) 0.00 0.00 0.00 0.00 ( )
)
DEMANDS (
  D1 ( Kiel Hof ) 1 2.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 L2 )
  )
)
"""


def pairs(topology):
    return {"-".join(sorted(link)) for link in topology.graph.edges}


def graphml(body, keys="", default="undirected"):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def test_zoo_gml(save):
    topology = read_network(save(ZOO))
    assert list(topology.graph) == ["Zürich", "None#1", "None#2", "007", "AT&T &copy"]
    assert pairs(topology) == {"None#1-Zürich", "007-None#2"}
    assert topology.attribute("pos").keys() == {"Zürich", "007"}
    assert topology.graph.nodes["Zürich"]["pos"] == (8.5, 47.4)
    assert topology.graph.nodes["007"]["pos"] == (1, -25)
    assert topology.attribute("cost") == {"Zürich": 2}
    for said in ("1 self-loop", "Merged 1 ", "'None#1'", "'LinkSpeed'", "coordinates for 3"):
        assert said in " ".join(topology.notes)


def test_sndlib(save):
    topology = read_network(save(SNDLIB))
    assert (topology.format, pairs(topology)) == ("SNDlib", {"Kiel-Ulm", "Hof-Ulm"})
    assert topology.graph.nodes["Kiel"]["pos"] == (10.12, 54.34)


def test_graphml_defaults_and_mixed_directions(save):
    keys = '<key id="c" for="node" attr.name="cost" attr.type="double"><default>2</default></key>'
    body = """<edge source="a" target="b" directed="true"/><edge source="b" target="c"/>
        <node id="a"><data key="c">0.5</data></node><node id="b"/><node id="c"/>"""
    topology = read_network(save(graphml(body, keys)))
    assert set(topology.graph.edges) == {("a", "b"), ("b", "c"), ("c", "b")}
    assert nx.Graph(topology.graph).size() == 2
    assert topology.attribute("cost") == {"a": 0.5, "b": 2, "c": 2}


@pytest.mark.parametrize("outer", ["directed", "undirected"])
def test_a_nested_graph_has_its_own_direction(save, outer):
    inner = "undirected" if outer == "directed" else "directed"
    body = f"""<node id="a"><graph edgedefault="{inner}"><node id="b"/><node id="c"/>
        <edge source="b" target="c"/></graph></node><edge source="a" target="b"/>"""
    back = ("c", "b") if outer == "directed" else ("b", "a")
    topology = read_network(save(graphml(body, default=outer)))
    assert set(topology.graph.edges) == {("a", "b"), ("b", "c"), back}


def test_graphml_from_yed(save):
    keys = '<key id="g" for="node" yfiles.type="nodegraphics"/>'
    body = """<node id="n0"><data key="g"><y:ShapeNode><y:Geometry x="3" y="4"/>
        <y:NodeLabel>Kiel<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>"""
    assert dict(read_network(save(graphml(body, keys))).graph.nodes(data="pos")) == {"Kiel": (3, 4)}


def test_graphml_in_its_declared_encoding(save):
    text = '<?xml version="1.0" encoding="windows-1251"?>' + graphml('<node id="Київ"/>')
    assert list(read_network(save(text.encode("cp1251"))).graph) == ["Київ"]


def test_meshviewer(save):
    nodes = [
        {"node_id": "01", "hostname": "roof", "location": {"latitude": 51, "longitude": 12}},
        {"node_id": "02", "hostname": "cafe", "location": {}},
        {"node_id": "03", "hostname": "alone"},
    ]
    links = [{"source": "01", "target": "02"}, {"source": "01", "target": "gone"}]
    topology = read_network(save(json.dumps({"timestamp": "", "nodes": nodes, "links": links})))
    assert dict(topology.graph.nodes(data="pos")) == {"roof": (12, 51), "cafe": None, "alone": None}
    assert pairs(topology) == {"cafe-roof"}
    assert topology.find("02") == "cafe"
    assert "Dropped 1 link" in topology.notes[0]


def test_netjson_link_costs_are_not_relay_costs(save):
    document = {
        "type": "NetworkGraph",
        "label": "a mesh",
        "nodes": [{"id": "a", "properties": {"capacity": "3"}}, {"id": "b"}],
        "links": [{"source": "a", "target": "b", "cost": 1.5}],
    }
    topology = read_network(save(json.dumps(document)))
    assert topology.format == "NetJSON"
    assert (topology.attribute("cost"), topology.attribute("capacity")) == ({}, {"a": 3})
    assert "'cost'" in topology.notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}',
        '{"Nodes": [{"ID": "a"}, {"ID": "b"}], "Edges": [{"From": "a", "To": "b"}]}',
        '{"nodes": [{"id": 1, "label": "a"}, {"id": "2", "label": "b"}], "edges": [["1", 2.0]]}',
        '{"graph": {"nodes": {"a": {}, "b": {}}, "edges": [{"src": "a", "dst": "b"}]}}',
        '{"elements": {"nodes": [{"data": {"id": "a"}}, {"data": {"id": "b"}}],'
        ' "edges": [{"data": {"source": "a", "target": "b"}}]}}',
        '[["a", "b"]]',
    ],
)
def test_json_dialects(save, text):
    topology = read_network(save(text))
    assert (list(topology.graph), pairs(topology)) == (["a", "b"], {"a-b"})


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("Rome,+IT1 Oslo,+NO2 2.5\nOslo,+NO2 Rome,+IT1 2.5", {"Oslo,+NO2-Rome,+IT1"}),
        ("Router 1,Router 2\nRouter 2,Router 3", {"Router 1-Router 2", "Router 2-Router 3"}),
        ("a b 1,5\nb c 2,5", {"a-b", "b-c"}),
        ("a,b,dark fibre\nb,c,dark fibre", {"a-b", "b-c"}),
        ("a b {'weight': 1, 'k': 2}\nb\tc {}  \nc d # new", {"a-b", "b-c", "c-d"}),
        ('"New York" Rome\nRome Oslo', {"New York-Rome", "Oslo-Rome"}),
        ("007,NA\nNA,1e3\n1e3,7", {"007-NA", "1e3-NA", "1e3-7"}),
        ("<b>x</b> a|b\na|b =1+1", {"<b>x</b>-a|b", "=1+1-a|b"}),
        ("1|2|-1\n2|3|0", {"1-2", "2-3"}),
        ("km;Target ;SOURCE\n1,5;a;b", {"a-b"}),
        ("left,right\n1,2\n2,3", {"1-2", "2-3"}),
        ("Links from west to east\n\na,b\nb,c", {"a-b", "b-c"}),
        ("Links of our network\n\na b\nb c", {"a-b", "b-c"}),
        ("u v\nv w", {"u-v", "v-w"}),
        ("source a\nsource target", {"a-source", "source-target"}),
        ("source,target\nsource,a\na,end", {"a-source", "a-end"}),
    ],
)
def test_edge_lists(save, text, links):
    assert pairs(read_network(save(text))) == links


def test_doubts_about_an_edge_list_are_noted(save):
    notes = " ".join(read_network(save("left,right\nKiel,Ulm\nUlm,KIEL")).notes)
    assert "Read line 1 as a link" in notes
    assert "letter case: 'KIEL'" in notes


def test_direction_follows_the_file_unless_given(save):
    assert not read_network(save("a b")).graph.is_directed()
    assert list(read_network(save("to,from\na,b"), directed=True).graph.edges) == [("b", "a")]
    path = save(ZOO.replace("graph [", "graph [ directed 1"))
    assert read_network(path).graph.number_of_edges() == 3
    assert read_network(path, directed=False).graph.number_of_edges() == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b\nb New York\nb c", "line 2: .*where the names end"),
        ("a,b\nb,c\nc", "line 3: .*two names"),
        ('a,b\nb,c\n"c,d\n', "line 3: a quote"),
        ("source,target\nsource,a\na,target", "line 1: .*header or a link"),
        ("name,cost\na,1\nb,2", "line 1: this is a table of nodes"),
        ("0 1 1\n1 0 0\n1 0 0", "adjacency"),
        ("1 2 3 4\n2 3", "adjacency"),
        ("*Vertices 2\n1 2", "Pajek"),
        ("digraph G {\na -> b }", "Graphviz"),
        ("# nothing\n", "empty"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: two nodes have the id '1'"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "'2', which is no node's id"),
        ("graph [ node [ id 1 ] ]\ngraph [ ]", "line 2: a second graph"),
        (graphml("\n<node/>"), "line 2: this <node> has no 'id'"),
        ("<html><body/></html>", "not <graphml>"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a"}]}', "link 1: .*no ends"),
        ('{"nodes": [{"id": "a"}, {}], "links": []}', "node 2: an id is missing"),
        ('{"demand": 2}', "'links' or 'edges'"),
        (SNDLIB.replace("( Ulm Hof )", "( Ulm )"), "line 13: expected"),
    ],
)
def test_errors_name_the_file_and_the_cause(save, text, message):
    path = save(text)
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}: .*{message}"):
        read_network(path)


def test_a_missing_file_suggests_its_neighbour(save):
    with pytest.raises(InputError, match=r"did you mean 'backbone\.gml'"):
        read_network(save(ZOO, "backbone.gml").with_name("bakbone.gml"))


@pytest.mark.parametrize("collection", ["sndlib", "topozoo"])
def test_every_topohub_network_loads(collection):
    paths = sorted((Path(topohub.__file__).parent / "data" / collection).glob("*.json"))
    assert len(paths) > 20
    for path in paths:
        raw = json.loads(path.read_bytes())
        topology = read_network(f"topohub:{collection}/{path.stem}")
        links = {frozenset((edge["source"], edge["target"])) for edge in raw["edges"]}
        assert len(topology.graph) == len(raw["nodes"])
        assert nx.Graph(topology.graph).size() == sum(len(link) == 2 for link in links)
        assert all(pos for _, pos in topology.graph.nodes(data="pos"))


def test_topohub_names():
    longitude, latitude = read_network("topohub:SNDlib/Germany50").graph.nodes["Kiel"]["pos"]
    assert (round(longitude), round(latitude)) == (10, 54)
    for mistyped in ("sndlib/germany5", "germany50", "../data/sndlib/germany50"):
        with pytest.raises(InputError, match="did you mean 'sndlib/germany50'"):
            read_network(f"topohub:{mistyped}")
