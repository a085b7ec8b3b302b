"""Tables as spreadsheets and other fields' tools write them."""

import json

import pytest

from tests.scenarios.test_link_files import TNTP, values
from tests.scenarios.test_link_slips import said
from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import read_history, read_relays


def costs(scenario):
    return {name: cost for name, (cost, _, _) in values(scenario).items()}


@pytest.mark.parametrize(
    "text",
    [
        "from,to,cost,capacity\n,,EUR,t/h\nA,B,€2.50,3\nB,C,€4,5\nTotal,,€6.50,8\n",
        "from;to;cost\n-;-;[€]\nA;B;2,50 €\nZwischen Total;;2,50 €\nB;C;4,00 €\n;Summe;6,50 €\n",
        "from,to,cost\nname,name,pounds\nA,B, £ 2.50 \nB,C,GBP 4\n,,£6.50\n",
        "from,to,cost\nA,B,2.5\nB,C,4\nTotal:,2 links,6.5\nAverage,,3.25\n",
        "from\tto\tcost\tcapacity\n\t\t$\tMW\nA\tB\t2.5\t1\nB\tC\t4\t2\n\t\t6.5\t3\n",
        "Prices,,Grid\ncost,bus1,bus0\n2.5,B,A\n4,C,B\n6.5,,Total\n",
        "from to cost\nA B $2.50\nB C $4\nTOTAL $6.50\n",
        "line,from,to,cost\nUnit,,,k$\nL1,A,B,2.5\nL2,B,C,4\nGrand total,,,6.5\n",
        "Here,There,Cost\n,,USD\nA,B,$2.50\nB,C,$4\nTotal,,$6.50\n",
    ],
)
def test_units_totals_and_currencies(on_links, text):
    scenario = on_links(text)
    assert costs(scenario) == {"A-B": 2.5, "B-C": 4}
    assert "as a row of totals" in said(scenario)


def test_a_firm_may_be_called_total(on_links):
    assert costs(on_links("from,to,cost\nA,B,1\nB,C,2\nTotal,C,9\n"))["Total-C"] == 9


@pytest.mark.parametrize(
    ("first", "second", "read"),
    [
        ("$1,250", "$7", (1250, 7)),
        ("1.250 €", "7,50 €", (1250, 7.5)),
        ("R$ 1.250,5", "R$ 7", (1250.5, 7)),
        ("$ -", "$0.125", (0, 0.125)),
    ],
)
def test_amounts_of_money(on_links, first, second, read):
    assert tuple(costs(on_links(f"from;to;cost\nA;B;{first}\nB;C;{second}\n")).values()) == read


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A;B;$5\nB;C;€4", "line 3, .*is in €, but an earlier value is in \\$"),
        ("A;B;1.250 €\nB;C;4 €", "may mean 1.25 or 1250"),
        ("A;B;-$5\nB;C;$4", "0 or more"),
        ("A;B;1\nB;C;2\n;;9", "line 4: .*a link needs two names"),
        ("A;;1\nB;C;2", "line 2: .*a link needs two names"),
        ("X;Y;n/a\nB;C;2", "line 2, 'cost' of X-Y"),
    ],
)
def test_a_slip_is_not_taken_for_a_margin(on_links, rows, message):
    with pytest.raises(InputError, match=message):
        on_links(f"from;to;cost\n{rows}\n")


def test_tables_of_relays_have_margins_too(tmp_path, caplog):
    path = tmp_path / "table.csv"
    path.write_text("name,cost,capacity\n,$,Mbit/s\na,$1.50,2\nb,$2,3\nTotal,$3.50,5\n")
    assert read_relays(path) == {"a": {"cost": 1.5, "capacity": 2}, "b": {"cost": 2, "capacity": 3}}
    assert "line 2 as a row of units" in caplog.text and "line 5 as a row of totals" in caplog.text
    path.write_text("date,a,b\n,USD,USD\n2020-01-01,$1,$2\n2020-01-02,$3,$4\nTotal,$4,$6\n")
    assert read_history(path) == {"a": [1, 3], "b": [2, 4]}


@pytest.mark.parametrize(
    "ends",
    [
        "bus0,bus1",
        "From Station,To Station",
        "node_1_id,node_2_id",
        "a_node,b_node",
        "fbus,tbus",
        "hv_bus,lv_bus",
        "from_depot,to_depot",
        "Site A,Site Z",
        "origin_airport_id,dest_airport_id",
    ],
)
def test_other_headings_for_the_ends(on_links, ends):
    scenario = on_links(f"code,{ends},cost\nL1,bus0,bus1,2\nL2,bus1,bus2,3\n")
    assert costs(scenario) == {"bus0-bus1": 2, "bus1-bus2": 3}


@pytest.mark.parametrize("more", ["", ",5"])
def test_nodes_may_be_named_like_those_headings(on_links, more):
    assert set(costs(on_links(f"host1,host2{more}\nhost2,host3{more}\n"))) == {
        "host1-host2",
        "host2-host3",
    }


@pytest.mark.parametrize(
    "text",
    [
        "mast,pos_x,pos_y\n1,2,3\n2,3,1\n3,7,2\n",
        "Node\tX\tY\t;\n1\t50\t2\t;\n2\t1\t51\t;\n",
        "town;Lat;Lon\nKiel;54;10\nUlm;48;10\n",
        "lat,lon,name\n54,10,Kiel\n48,10,Ulm\n",
        "code,town,lat,lon\nKEL,Kiel,54,10\nQUL,Ulm,48,10\n",
        "Id,Label\n1,Kiel\n2,Ulm\n",
        "station,height\n1,3\n2,40\n3,40\n",
        "mast,height\na,2.5\nb,2.5\nc,2.5\n",
        "relay,fee,tax\na,$2,1\nb,$2,1\nc,$3,1\n",
        "1 2.5 3\n2 3 8\n3 2.5 9\n",
    ],
)
def test_a_table_of_nodes_is_refused_as_that(on_links, text):
    with pytest.raises(InputError, match="this is a table of nodes"):
        on_links(text)


@pytest.mark.parametrize("header", ["node,parent", "x,y", "host,switch"])
def test_a_tree_has_one_row_for_each_node_too(on_links, header):
    assert set(costs(on_links(f"{header}\n2,1\n3,1\n4,3\n"))) == {"2-1", "3-1", "4-3"}


@pytest.mark.parametrize("changes", [{}, {"network.attributes.cost": "length"}])
def test_a_road_with_an_infinite_time_is_closed(on_links, changes):
    scenario = on_links(TNTP.replace("7\t3\t", "7\tInf\t"), source=1, destination=2, **changes)
    assert set(costs(scenario)) == {"1>4", "1>5", "5>2"}
    assert "Left out 1 link as closed" in said(scenario)


def test_any_format_may_close_a_link(on_links):
    assert costs(on_links('[["a", "b", 1], ["b", "c", Infinity]]')) == {"a-b": 1}
    with pytest.raises(InputError, match="every link is closed"):
        on_links("from,to,cost\na,b,∞\n")


def test_the_note_on_made_up_costs_names_the_likeliest_column(on_links):
    text = "from,to,way_id,lanes,Travel time\na,b,7,2,1.5\n"
    assert 'add --cost "Travel time"' in said(on_links(text))


def test_a_third_column_that_is_no_cost_can_be_ignored(on_links):
    text = "7|8|0\n8|9|-1\n"
    with pytest.raises(InputError, match="ignore it with --cost none"):
        on_links(text)
    assert len(costs(on_links(text, **{"network.attributes.cost": "none"}))) == 2


@pytest.mark.parametrize(
    ("node", "message"),
    [({}, "no known key for an id.*rename 'mac' to 'id'"), ({"name": "x"}, "ends by 'mac'")],
)
def test_links_that_use_another_key_of_the_nodes(on_links, node, message):
    nodes = [{"mac": mac} | {key: value + mac for key, value in node.items()} for mac in "ab"]
    with pytest.raises(InputError, match=message):
        on_links(json.dumps({"nodes": nodes, "links": [["a", "b"]]}))


@pytest.mark.parametrize("first", ["rack_a,rack_b", "talker,listener"])
def test_later_columns_may_only_describe_the_ends(on_links, first):
    text = f"{first},from_town,to_town,cost\nk1,k2,Kiel,Kiel,1\nk2,u1,Kiel,Ulm,2\n"
    assert costs(on_links(text)) == {"k1-k2": 1, "k2-u1": 2}


@pytest.mark.parametrize(
    "first",
    ["line,firm L1,x L2,x", "row,tracks 1,2 2,1", "dep,arr 8:00,9:00 9:00,9:30"],
)
def test_the_ends_may_follow_two_other_columns(on_links, first):
    text = "{},from_town,to_town,cost\n{},Kiel,Ulm,1\n{},Ulm,Hof,2\n".format(*first.split())
    assert costs(on_links(text)) == {"Kiel-Ulm": 1, "Ulm-Hof": 2}


def test_a_point_in_dollars_is_ambiguous_between_semicolons(on_links):
    with pytest.raises(InputError, match=r"may mean 3\.4 or 3400"):
        on_links("from;to;cost\nA;B;$3.400\nB;C;$750\n")
    assert costs(on_links("from,to,cost\nA,B,$3.400\n")) == {"A-B": 3.4}


def test_a_second_column_of_names_makes_a_tree(on_links):
    scenario = on_links("host,concentrator,cost\na,m,1\nb,m,2\nc,n,3\n")
    assert costs(scenario) == {"a-m": 1, "b-m": 2, "c-n": 3}
    assert "Linked each 'host' to its 'concentrator'" in said(scenario)
    with pytest.raises(InputError, match="this is a table of nodes"):
        on_links("host,role,cost\na,m,1\nb,m,2\nc,n,3\n")


@pytest.mark.parametrize(
    "rows",
    [
        "Total,2 links,7\nMean,each,3.5",
        "Total,,7\nCount,,2\nMax,of all,5",
        "Total cost,all links,7\nAverage,,3.5",
    ],
)
def test_every_summary_at_the_end_is_left_out(on_links, rows):
    assert costs(on_links(f"from,to,cost\nA,B,2\nB,C,5\n{rows}\n")) == {"A-B": 2, "B-C": 5}


@pytest.mark.parametrize(
    "rows",
    [
        "Total,X,Y,7",
        "x,Total Quay,C,7",
        "x,Total Quay,Total Yard,1",
        "x,Total,X,1\nx,Total,Y,1",
        "x,Max,Eva,1",
    ],
)
def test_a_link_at_the_end_is_no_summary(on_links, rows):
    scenario = on_links(f"firm,from,to,cost\nx,A,B,2\nx,B,C,5\n{rows}\n")
    assert len(costs(scenario)) == 2 + len(rows.splitlines())


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("west,east,north", "Ayr,Ely,1 Ely,Rye,2 Ayr,Rye,2"),
        ("east,west,lat", "1,2,5 2,3,7 1,3,6"),
        ("long,short,lat", "Ayr,Ely,4 Ely,Rye,2 Ayr,Rye,2"),
        ("host,via,cost", "a,192.168.100.254,1 b,192.168.100.254,2 c,192.168.200.254,2"),
        ("host_id,switch_id,cost", "1,70,1 2,70,2 3,80,2"),
    ],
)
def test_links_that_look_a_little_like_a_table_of_nodes(on_links, header, rows):
    scenario = on_links("\n".join([header, *rows.split()]))
    assert set(costs(scenario)) == {"-".join(row.split(",")[:2]) for row in rows.split()}


def test_a_node_may_be_named_like_a_fraction_if_links_meet_there(on_links):
    scenario = on_links("desk 3.14\nprinter 3.14\nphone 3.14\nkettle 4.02\n")
    assert set(costs(scenario)) == {"desk-3.14", "printer-3.14", "phone-3.14", "kettle-4.02"}
    assert "If this is a table of nodes" in said(scenario)
    with pytest.raises(InputError, match="this is a table of nodes"):
        on_links("Ayr 3.14\nEly 3.14\nRye 2.5\nHay 4.02\nWem 1.5\n")


@pytest.mark.parametrize(
    ("rows", "is_link"),
    [
        ("Town A,Town B\nTown B,Mill", True),
        ("Town A,Town B\nMill,Town D", True),
        ("Town A,Town B\nTown B,17", True),
        ("Town A,Town B,rail\nMill,Town A,road", True),
        ("Town A,Town B\nMill,Quay", False),
        ("Town A,Town B\nTown 1,Town 2", False),
        ("Town A,Town B,km\nTown A,Town C,4", False),
    ],
)
def test_a_first_row_is_a_link_if_nodes_below_have_such_names(on_links, rows, is_link):
    scenario = on_links(rows, **{"network.attributes.cost": "none"})
    assert ("Town A-Town B" in costs(scenario)) == is_link


def test_a_short_list_may_start_with_small_numbers(on_links):
    assert set(costs(on_links("1 2\n2 5\n5 3\n3 1\n"))) == {"1-2", "2-5", "5-3", "3-1"}


def test_links_that_are_out_of_service_get_a_note(on_links):
    scenario = on_links("from_bus,to_bus,in_service\n0,1,True\n1,2,False\n")
    assert "Used all links, though their 'in_service'" in said(scenario)
