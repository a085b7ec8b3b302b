"""Files and settings that could be misread without a word."""

import pytest

from tests.scenarios.test_link_files import KEYS, LIGHTNING, TNTP, values
from truthpath.experiments import auction, load_scenario
from truthpath.mechanism.errors import InputError


def said(scenario):
    return " ".join(scenario.notes)


@pytest.mark.parametrize(
    ("row", "gap", "message"),
    [
        ("\t1\t3\t", "\t", "line 8, 'capacity' of 1>3: the value is missing"),
        ("\t1\t5\t", "\t", "line 12, 'capacity' of 1>5: the value is missing"),
        ("\t1\t3\t", " ", "line 9: 4 values, but the first link has 3"),
        ("\t1\t5\t", " ", "line 12: 3 values, but the first link has 4"),
    ],
)
def test_an_empty_cell_in_tntp_shifts_no_column(on_links, row, gap, message):
    with pytest.raises(InputError, match=message):
        on_links(TNTP.replace(f"{row}10", row).replace(f"{row}30", row).replace("\t", gap))


def test_one_column_settles_the_decimal_mark_of_another(on_links):
    head = "from;to;cost;capacity\n"
    assert values(on_links(f"{head}s;d;1,500;3\n"))["s-d"][0] == 1.5
    assert values(on_links(f"{head}s;d;1.234,5;2.500\n"))["s-d"][:2] == (1234.5, 2500)
    with pytest.raises(InputError, match=r"'capacity' of s-d: '2\.500' may mean 2\.5 or 2500"):
        on_links(f"{head}s;d;1,5;2.500\n")


@pytest.mark.parametrize("header", ["# from to capacity cost", "% roads\n%u v Capacity Cost\n"])
def test_a_header_in_a_comment_names_the_columns(on_links, header):
    assert values(on_links(f"{header}\ns a 100 1\na d 50 2 7\n"))["a-d"][:2] == (2, 50)


def test_an_unused_column_gets_a_note(on_links):
    assert "Ignored the links' 'capcity'" in said(on_links("from,to,cost,capcity\ns,d,1,3\n"))
    assert "Ignored" not in said(on_links("from,to,Cost (EUR)\ns,d,1\n")) + said(on_links(TNTP))


def test_a_travel_time_is_not_called_a_bid(on_links):
    assert "bid" not in said(on_links(TNTP))


def test_links_that_are_shut_out_get_a_note(on_links):
    ends = {"source": 1, "destination": 2}
    assert "2 of 4 links cannot hold" in said(on_links(TNTP, demand=30, **ends))
    assert "2 of 4 links cost more" in said(
        on_links(TNTP, **ends, **{"defaults.prior": "uniform(0, 3)"})
    )
    assert "of 4 links c" not in said(on_links(TNTP, demand=20, **ends))


def test_the_usual_prior_is_named_first(on_links):
    assert "uniform(0, 4) for 2, uniform(0, 18000) for 1." in said(
        on_links("a b 9000\nb c 2\na c 1\n")
    )


def test_one_way_links_that_are_made_two_way(on_links):
    two_way = {"network.directed": False}
    assert "rival links" in said(on_links("p sp 2 2\na 1 2 5\na 2 1 5\n", **two_way))
    with pytest.raises(InputError, match="its own fee and owner"):
        on_links(LIGHTNING["lnd"], **two_way)


def test_lightning_asks_for_a_demand(on_links):
    assert "--demand" in said(on_links(LIGHTNING["lnd"]))
    assert "--demand" not in said(on_links(LIGHTNING["lnd"], demand=1))


def test_the_sources_own_channel_may_hold_just_the_demand(on_links):
    text = LIGHTNING["satoshis"].replace("50000", "10000", 1)
    scenario = on_links(text, demand=10_000, source=KEYS["s"], destination=KEYS["d"])
    assert auction(scenario, "pay-as-bid")["pay-as-bid"].price == 105


def test_no_pair_is_joined_by_free_links():
    network = {"links": [["a", "z", 1]], "free_links": [["a", "b"], ["b", "c"]]}
    pairs = load_scenario({"agents": "links", "network": network}).pairs(99)
    assert sorted(p.source + p.destination for p in pairs) == ["az", "bz", "cz", "za", "zb", "zc"]
