"""A file in a format that is not read is refused, and never taken for an edge list."""

import pickle

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import read_network

NODE_ROWS = "".join(f"{n},{n}0\n" for n in range(1, 30))
OTHERS = [
    ("Inet", "4 4\n0\t10\t70\n1\t20\t80\n2\t30\t90\n3\t40\t60\n0\t1\t5\n1\t3\t5\n0\t2\t5\n2\t3\t5"),
    ("BRITE", "Topology: ( 2 Nodes, 1 Edges )\nNodes: ( 2 )\n0 1 1 1 1 -1 RT_NODE\n"),
    ("Rocketfuel", "1 @Kiel,+DE + bb\t(1) -> <2>  =a.example r0\n2 @Ulm (1) -> <1> =b r0\n"),
    ("METIS", "5 5\n2 3\n1 4\n1 5\n2 5\n3 4\n"),
    ("under its sizes", "4 3\n1 2 5\n2 3 5\n3 4 5\n"),
    ("GT-ITM", "GRAPH (#nodes #edges id uu vv ww xx yy zz):\n2 2 geo(0,{2}) 1\n"),
    ("REPETITA", "NODES 2\nlabel x y\na 0 0\nb 1 1\n"),
    ("ITDK", "# made up\nlink L1: N1 N2\n"),
    ("TSPLIB", "NAME: three\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n"),
    ("SteinLib", "33D32945 STP File\nE 1 2 1\n"),
    ("UCINET", "dl n=3\ndata:\n1 2\n2 3\n"),
    ("GDF", "nodedef>name,label\na,A\nedgedef>node1,node2\na,a\n"),
    ("LEDA", "LEDA.GRAPH\nstring\nint\n"),
    ("TGF", "1 Kiel\n2 Ulm\n#\n1 2\n"),
    ("KONECT", "% bip unweighted\n1 1\n1 2\n2 1\n"),
    ("Mermaid", "graph TD\na-->b\n"),
    ("GeoJSON", '{"type": "FeatureCollection", "features": []}'),
    ("<gexf>", '<gexf version="1.2">\n<graph mode="static"/>\n</gexf>'),
    ("pickle", pickle.dumps([1])),
    ("adjacency", ",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n"),
    ("adjacency", "1 5 7\n5 1 2\n7 2 1\n"),
    ("adjacency", "1 2 3\n2 4\n3 4\n4 1\n"),
    ("adjacency", "1 1 0 0\n1 0 1 1\n0 1 1 0\n"),
    ("arrows", "1 -> 2\n2 -> 3\n"),
    ("colons", "1: 2 3\n2: 3 4\n"),
    ("brackets", "(1, 2)\n(2, 3)\n"),
    ("second and third", "e 1 2\ne 2 3\ne 3 1\n"),
    ("second and third", "L1,a,b\nL2,b,c\nL3,a,c\n"),
    ("'id' is not the end", "id,this,that\n1,1,2\n2,2,3\n"),
    ("no two links meet", "Kiel 10 54\nUlm 9 48\nHof 11 50\n"),
    ("MATPOWER", "% two buses\nmpc.baseMVA = 100;\nmpc.branch = [\n1 2 0.1;\n];\n"),
    ("MATLAB", "function links = grid\nlinks = [1 2];\n"),
    ("PSS/E", "1,'A',230\n2,'B',230\n0 / END OF BUS DATA, BEGIN LOAD DATA\n"),
    ("EPANET", "[TITLE]\n\n[JUNCTIONS]\n1 700\n"),
    ("table of nodes", "Kiel 10.1 54.3\nUlm 9.9 48.4\nHof 11.9 50.3\n"),
    ("second table", f"{NODE_ROWS}source,target\n1,2\n2,3\n"),
]


@pytest.mark.parametrize(("named", "content"), OTHERS, ids=[named for named, _ in OTHERS])
def test_the_content_gives_a_format_away(save, named, content):
    with pytest.raises(InputError, match=named):
        read_network(save(content))


def test_the_extension_counts_where_the_content_does_not(save):
    with pytest.raises(InputError, match="adjacency list"):
        read_network(save("1 2 3\n2 3 1\n", "net.adjlist"))


def test_a_header_settles_a_doubt(save):
    assert nx.Graph(read_network(save("source target\n4 3\n1 2\n2 3\n3 1\n")).graph).size() == 4


@given(st.integers(5, 40), st.integers(0, 10**6), st.sampled_from([False, ["weight"]]))
def test_a_plain_list_raises_no_doubt(save, nodes, seed, data):
    graph = nx.barabasi_albert_graph(nodes, 2, seed)
    nx.set_edge_attributes(graph, {link: sum(link) % 7 for link in graph.edges}, "weight")
    topology = read_network(save("\n".join(nx.generate_edgelist(graph, data=data))))
    assert nx.Graph(topology.graph).size() == graph.number_of_edges()
