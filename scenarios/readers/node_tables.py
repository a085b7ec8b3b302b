"""Signs that a table lists nodes. Read as links, their first values would become nodes."""

import re
from collections import Counter
from collections.abc import Sequence

from truthpath.scenarios.readers.edgelist_layout import EdgeListLayout
from truthpath.scenarios.readers.end_headings import NOUNS
from truthpath.scenarios.readers.margins import cell_at
from truthpath.scenarios.readers.names import keyword, listed, quoted
from truthpath.scenarios.readers.numerals import is_number

AFFIX = r"(?:node|geo|utm|loc|location|pos|position|coord|coords|coordinate|m|km|deg|dd)?"
AXES = [
    re.compile(f"{AFFIX}(?:{names}){AFFIX}")
    for names in ("x|lon|lng|long|longitude|east|easting", "y|lat|latitude|north|northing")
]
NODE = re.compile(rf"(?:{'|'.join(NOUNS)}|relay|sensor|mote)?(?:i|id|name|label|no|number)?")
OTHER_END = re.compile(r"parent|child|neighbo|next|peer|link|connect|adjacent|uplink|^to")
UPSTREAM = {"hub", "upstream", "downstream", "feeder", "gateway", "root", "sink", "server"}
OTHER_NODE = re.compile(rf"(?:{'|'.join(NOUNS | UPSTREAM)})(?:id|ip|no|number)?")
PROPERTY = re.compile(
    r"(?:label|name|title|description|type|kind|class|category|group|role|status|colou?r|owner|"
    r"operator|vendor|model|address|country|region|state|province)s?"
)
COORDINATE = re.compile(r"[+−-]?\d*[.,]?\d+(?:e[+-]?\d+| ?[NSEW]| ?°.*)?", re.IGNORECASE)
FRACTION = re.compile(r"[+-]?\d+[.,]\d+")
# What R calls the two ends, and what a link between neighbours on a map may call them.
ENDS_LIKE_AXES = ({"x", "y"}, {"west", "east"}, {"north", "south"})
FEWEST_ROWS = 3


def sign_in_header(layout: EdgeListLayout) -> str | None:
    """What in the first rows shows a table of nodes, if anything does."""
    top = layout.header or layout.links[0]
    rows = [row for row in layout.links if row is not top]
    words = [keyword(cell) for cell in top.cells]
    firsts, seconds, thirds = ({cell_at(row, at) for row in rows} - {""} for at in range(3))
    if len(words) < 2 or not firsts.isdisjoint(top.cells[:2]):
        return None
    one_row_each = len(firsts) == len(rows) > 1
    no_two_meet = one_row_each and len(firsts | seconds) == 2 * len(rows)
    axes = [[at for at, word in enumerate(words) if axis.fullmatch(word)] for axis in AXES]
    places = sorted(found[0] for found in axes if found)
    places = [at for at in places if any(COORDINATE.fullmatch(cell_at(row, at)) for row in rows)]
    as_ends = len(places) == 2 and places[0] < 2 and set(words[:2]) not in ENDS_LIKE_AXES
    if as_ends or (len(places) == 2 and places[0] > 1 and no_two_meet):
        return f"{listed([top.cells[at] for at in places])} are coordinates"
    names_node = len(words[0]) > 1 and NODE.fullmatch(words[0])
    links_on = 2 * len(seconds & firsts) > len(seconds) or not seconds.isdisjoint(thirds)
    if not (one_row_each and names_node) or links_on or OTHER_END.search(words[1]):
        return None
    # A header such as "sensor,router" may well head links from each sensor to its router.
    is_node = OTHER_NODE.fullmatch(words[1])
    # An IP address such as 192.168.100.254 would pass for a number with its thousands marked.
    measured = all(is_number(cell) and cell.count(".") < 3 for cell in seconds)
    has_values = no_two_meet or measured or _is_property(words[1], words[0])
    if words[0] in {"id", "name"} or (layout.header and has_values and not is_node):
        return f"each {quoted(top.cells[0])} has one row, with its {quoted(top.cells[1])}"
    return None


def _is_property(word: str, node: str) -> bool:
    """Whether a heading is such as `role`, or `stop_name` beside `stop_id`."""
    return bool(PROPERTY.fullmatch(word.removeprefix(node.removesuffix("id"))))


def may_list_nodes(header: Sequence[str], links: Sequence[tuple[str, str]]) -> bool:
    """Whether the second column could as well sort the nodes of the first into groups."""
    if not (header and NODE.fullmatch(keyword(header[0]))):
        return _has_fractions_by_name(links)
    firsts = {first for first, _ in links}
    return len(firsts) == len(links) > 1 and firsts.isdisjoint(second for _, second in links)


def sign_in_rows(links: Sequence[tuple[str, str]], has_values: bool) -> str | None:
    """What in the first two columns shows a table of nodes, if anything does."""
    if not _has_fractions_by_name(links):
        return None
    # A room may be called 1.01. Then several links meet there, while measurements seldom repeat,
    # unless they are the coordinates of a grid.
    seconds = Counter(second for _, second in links)
    meeting = sum(count for count in seconds.values() if count > 1)
    if 2 * meeting > len(links) and all(map(FRACTION.fullmatch, seconds)) and not has_values:
        return None
    return "each name in the first column has one row, and the second column has measurements"


def _has_fractions_by_name(links: Sequence[tuple[str, str]]) -> bool:
    """Whether each first end has one row, and only second ends are written as fractions."""
    if not any(FRACTION.fullmatch(second) for _, second in links):
        return False
    firsts = {first for first, _ in links}
    return len(firsts) == len(links) >= FEWEST_ROWS and not any(map(FRACTION.fullmatch, firsts))
