"""A column of direction is followed, or the user is told why not."""

import json

import networkx as nx
import pytest

from tests.scenarios.test_link_slips import said
from truthpath.experiments import auction, load_scenario
from truthpath.mechanism.errors import InputError

MIXED = {"p>q", "q>r", "r>q", "r>p"}


def triangle(heading, *cells):
    rows = zip(("p,q,3", "q,r,4", "r,p,1"), cells, strict=True)
    return f"from,to,cost,{heading}\n" + "".join(f"{link},{cell}\n" for link, cell in rows)


def links(scenario):
    return set(scenario.layout().link_names)


@pytest.mark.parametrize(
    ("heading", "one_way", "two_way"),
    [
        ("directed", "TRUE", "FALSE"),
        ("Is Directed", "1.0", "0.0"),
        ("One-Way", "yes", "no"),
        ("oneway", "yes", ""),
        ("oneway", "t", "f"),
        ("oneway", "F", "B"),
        ("ONEWAY", "FT", ""),
        ("bidirectional", "N", "Y"),
        ("two_way", "", "x"),
        ("Type", "Directed", "Undirected"),
        ("edge_type", "directed", "mutual"),
        ("Direction", "one way", "Both"),
        ("direction", "-->", "<=>"),
        ("one_way_flag", "1", "0"),
        ("dir_flag", "1", "0"),
        ("symmetric", "false", "true"),
        ("Is Symmetrical", "0", "1"),
        ("duplex", "simplex", "full"),
        ("Duplex Mode", "Simplex", "Half-Duplex"),
        ("mode", "simplex", "duplex"),
        ("oneway", "yes", "NA"),
        ("oneway", "yes", "None"),
    ],
)
def test_usual_headings_and_spellings(on_links, heading, one_way, two_way):
    scenario = on_links(triangle(heading, one_way, two_way, one_way), source="p", destination="r")
    assert links(scenario) == MIXED
    assert auction(scenario, "pay-as-bid")["pay-as-bid"].price == 7
    assert f"from {heading!r}: 2 one-way" in said(scenario) and "Ignored" not in said(scenario)


@pytest.mark.parametrize(
    "cells", ["oneway yes no -1", "dir 1 0 -1", "oneway F B T", "direction forward both reverse"]
)
def test_a_link_may_run_against_its_row(on_links, cells):
    assert links(on_links(triangle(*cells.split()))) == {"p>q", "q>r", "r>q", "p>r"}


def test_direction_holds_where_the_nodes_are_the_relays(on_links):
    text = triangle("oneway", "yes", "yes", "yes")
    scenario = on_links(text, agents="nodes", source="p", destination="r")
    assert auction(scenario, "pay-as-bid")["pay-as-bid"].routes[0].path == ("p", "q", "r")


def test_a_street_that_is_listed_both_ways_is_not_its_own_rival(on_links):
    assert links(on_links(triangle("oneway", "yes", "no", "yes") + "r,q,5,no\n")) == MIXED


@pytest.mark.parametrize(
    "cells",
    [
        "type wifi vpn wifi",
        "direction N S NE",
        "directed no no no",
        "type 1 0 1",
        "directed 0 NaN 0",
        "duplex full auto half",
        "symmetric yes unknown yes",
    ],
)
def test_links_stay_two_way_under_other_columns(on_links, cells):
    assert links(on_links(triangle(*cells.split()))) == {"p-q", "q-r", "r-p"}


@pytest.mark.parametrize(
    "cells",
    [
        ("oneway", "yes", "sometimes", "no"),
        ("oneway", "FT", "N", "TF"),
        ("direction", "forward", "None", "both"),
        ("directed", "true", "", "false"),
        ("type", "one-way", "ramp", "two-way"),
        ("directed,two_way", "yes,no", "yes,yes", "no,yes"),
    ],
)
def test_an_unclear_direction_is_refused_until_a_flag_settles_it(on_links, cells):
    text = triangle(*cells)
    with pytest.raises(InputError, match=r"line [23]: .*--directed or --undirected"):
        on_links(text)
    assert links(on_links(text, **{"network.directed": False})) == {"p-q", "q-r", "r-p"}
    assert "q>r" in links(on_links(text, **{"network.directed": True}))


@pytest.mark.parametrize(
    "cells",
    [
        "direction in out in",
        "reverse_cost -1 4 -1",
        "direction 1 0 1",
        "dir 2 1 1",
        "Direction yes no no",
        "one_way 1 2.5 14",
        "directional omni sector omni",
    ],
)
def test_a_column_that_is_not_understood_gets_a_note(on_links, cells):
    scenario = on_links(triangle(*cells.split()))
    assert links(scenario) == {"p-q", "q-r", "r-p"} and "was not understood" in said(scenario)


def test_an_unclear_cell_does_not_matter_if_the_way_back_is_listed(on_links):
    text = triangle("oneway", "yes", "at times", "yes")
    scenario = on_links(text + "r,q,5,at times\n")
    assert links(scenario) == MIXED and "Took 2 links as two-way" in said(scenario)
    with pytest.raises(InputError, match=r"line 3: .*--directed or --undirected"):
        on_links(text + "r,q,5,yes\n")


def test_a_link_in_json_may_differ_from_its_graph(on_links):
    edges = [{"source": a, "target": b} for a, b in ("pq", "qr", "rp")]
    edges[1]["directed"] = False
    assert links(on_links(json.dumps({"directed": True, "edges": edges}))) == MIXED


def test_an_undirected_graph_keeps_no_order_of_ends():
    graph = nx.Graph([("p", "q", {"oneway": True}), ("q", "r", {"oneway": False})])
    scenario = load_scenario(graph, {"agents": "links"})
    assert links(scenario) == {"p-q", "q-r"}
    assert "'oneway' marks some as one-way" in said(scenario)


ALL_TWO_WAY = {"p-q", "q-r", "r-p"}
FIRST_ONE_WAY = {"p>q", "q>r", "r>q", "r>p", "p>r"}


def test_a_backward_row_that_mirrors_a_forward_one_is_the_way_back(on_links):
    text = "from,to,direction\np,q,fwd\nq,r,fwd\nr,q,reverse\nq,p,reverse\ns,r,reverse\n"
    scenario = on_links(text)
    assert links(scenario) == {"p>q", "q>r", "r>q", "q>p", "s>r"}
    assert "in the order written" in said(scenario)
    text = "from,to,direction\np,q,fwd\nq,p,reverse\nr,q,reverse\ns,r,reverse\n"
    assert links(on_links(text)) == {"p>q", "q>p", "q>r", "r>s"}


@pytest.mark.parametrize("word", ["reversible", "alternating"])
def test_a_road_that_runs_each_way_in_turn_is_two_way(on_links, word):
    scenario = on_links(triangle("oneway", "yes", word, "no"))
    assert links(scenario) == FIRST_ONE_WAY and word in said(scenario)


@pytest.mark.parametrize("two_way", ["no", ""])
def test_the_flag_settles_only_the_unclear_cells(on_links, two_way):
    scenario = on_links(triangle("oneway", "at night", two_way, "-1"), **{"network.directed": True})
    assert links(scenario) == {"p>q", "q>r", "r>q", "p>r"}
    assert "Took 1 link as one-way" in said(scenario)


@pytest.mark.parametrize(
    "cells", ["type mutual paid paid", "kind two-way two-way ferry", "direction 1 45 310"]
)
def test_a_column_about_something_else_is_ignored_with_a_note(on_links, cells):
    scenario = on_links(triangle(*cells.split()))
    assert links(scenario) == ALL_TWO_WAY
    assert "Took no direction" in said(scenario) or "was not understood" in said(scenario)


@pytest.mark.parametrize(
    "cells",
    [
        ("type", "One way", "lane", "avenue"),
        ("direction", "one-way", "NE", "SW"),
        ("direction", "forward", "", ""),
        ("traffic", "one-way", "both", "two-way"),
        ("remark", "one-way", "", ""),
    ],
)
def test_a_cell_that_plainly_says_one_way_is_followed(on_links, cells):
    scenario = on_links(triangle(*cells))
    assert links(scenario) == FIRST_ONE_WAY and f"from {cells[0]!r}: 1 one-way" in said(scenario)


def test_one_way_among_other_words_under_another_heading_gets_a_note(on_links):
    scenario = on_links(triangle("ticket", "one-way", "return", "season"))
    assert links(scenario) == ALL_TWO_WAY
    assert "Did not take 'one-way' under 'ticket'" in said(scenario)


def test_oneway_wins_over_another_column(on_links):
    scenario = on_links(triangle("Type,oneway", "Directed,yes", "Directed,no", "Directed,yes"))
    assert links(scenario) == MIXED and "Followed 'oneway' where 'Type'" in said(scenario)


def test_another_column_may_say_which_way_a_one_way_link_runs(on_links):
    scenario = on_links(triangle("oneway,direction", "yes,forward", "no,", "yes,backward"))
    assert links(scenario) == {"p>q", "q>r", "r>q", "p>r"}


@pytest.mark.parametrize(
    ("comment", "one_way"),
    [
        ("# Directed graph (each unordered pair of nodes is saved once): mail.txt", True),
        ("% asym unweighted", True),
        ("# Undirected graph: mail.txt", False),
        ("% sym unweighted", False),
    ],
)
def test_snap_and_konect_declare_direction_in_a_comment(on_links, comment, one_way):
    text = f"{comment}\np\tq\nq\tr\nr\tp\n"
    scenario = on_links(text)
    assert links(scenario) == ({"p>q", "q>r", "r>p"} if one_way else ALL_TWO_WAY)
    assert ("--undirected" in said(scenario)) == one_way
    assert links(on_links(text, **{"network.directed": False})) == ALL_TWO_WAY
