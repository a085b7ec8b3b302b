"""JSON with a list of nodes and a list of links: NetworkX, D3, Cytoscape, NetJSON, meshviewer."""

from collections import defaultdict
from typing import Any

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers.documents import parse_json
from truthpath.scenarios.readers.end_headings import split_ends
from truthpath.scenarios.readers.formats import Format
from truthpath.scenarios.readers.limits import check_size
from truthpath.scenarios.readers.link_values import LinkValues
from truthpath.scenarios.readers.names import counted, keyword, listed, quoted
from truthpath.scenarios.readers.parsed import ParsedNetwork

NODES = ("nodes", "vertices")
LINKS = ("links", "edges")
WRAPPERS = ("graph", "elements", "network", "topology", "data", "result")
IDS = ("id", "nodeid", "key", "name", "label")
THIRD = "third value"
INNER = ("properties", "data", "attributes", "metadata")


def parse(text: str) -> ParsedNetwork:
    """The network in a JSON file."""
    return from_document(parse_json(text))


def from_document(document: object) -> ParsedNetwork:
    top = _unwrapped(document)
    lists = [key for key in LINKS if isinstance(top.get(key), list)]
    if not lists or sum(bool(top[key]) for key in lists) > 1:
        raise InputError(
            f"a network in JSON needs one list called 'links' or 'edges'; found {listed(top)}"
        )
    links = max((top[key] for key in lists), key=len)
    nodes: object = next((top[key] for key in NODES if top.get(key)), [])
    if isinstance(nodes, dict):
        nodes = [{**_flat(node), "id": key} for key, node in nodes.items()]
    if not isinstance(nodes, list):
        raise InputError(f"'nodes' is {quoted(nodes)}; write a list")
    check_size(len(nodes), len(links))
    parsed = ParsedNetwork("node-link JSON", _is_directed(top.get("directed")))
    parsed.values = LinkValues("link")
    parsed.conventions.costs = ("cost", "weight", THIRD)
    id_key = _add_nodes(parsed, nodes)
    _add_links(parsed, links, id_key)
    if not nodes:
        parsed.declare_ends()
    elif top.get("type") == "NetworkGraph":
        parsed.format = "NetJSON"
    elif id_key == "nodeid" and "timestamp" in top:
        parsed.format = "meshviewer JSON"
        _drop_dangling(parsed)
    _check_id_key(parsed, id_key)
    return parsed


def _unwrapped(document: object) -> dict[str, Any]:
    """The object that holds the lists, by lower-case key."""
    if isinstance(document, list):
        return {"links": document}
    if not isinstance(document, dict):
        raise InputError("a network in JSON is an object with 'nodes' and 'links'")
    top = {key.lower(): value for key, value in document.items()}
    if isinstance(graphs := top.get("collection"), list):
        if len(graphs) != 1:
            raise InputError(f"a collection of {len(graphs)} graphs; keep one graph in a file")
        return _unwrapped(graphs[0])
    if not any(key in top for key in LINKS):
        for key in WRAPPERS:
            if isinstance(top.get(key), dict) and top[key]:
                return {"directed": top.get("directed")} | _unwrapped(top[key])
    return top


def _is_directed(value: object) -> bool | None:
    word = str(value).strip().lower()
    if word not in {"true", "1", "false", "0", "none"}:
        raise InputError(f"'directed' is {quoted(value)}; write true or false")
    return None if word == "none" else word in {"true", "1"}


def _flat(item: object) -> dict[str, Any]:
    """An item's attributes, with those that NetJSON and others keep one level down."""
    if not isinstance(item, dict):
        return {"id": item}
    for key in INNER:
        if isinstance(inner := item.get(key), dict):
            item = inner | {name: value for name, value in item.items() if name != key}
    return item


def _add_nodes(parsed: ParsedNetwork, nodes: list[Any]) -> str | None:
    """Declare the nodes, and return the key that holds their ids."""
    records = [_flat(node) for node in nodes]
    present = {keyword(key) for record in records for key in record}
    id_key = next((key for key in IDS if key in present), None)
    for index, record in enumerate(records):
        by_keyword = {keyword(key): value for key, value in record.items()}
        try:
            parsed.add_node(_id(by_keyword.get(id_key) if id_key else index), record)
        except InputError as error:
            raise InputError(f"node {index + 1}: {error}") from None
    return id_key


def _add_links(parsed: ParsedNetwork, links: list[Any], id_key: str | None) -> None:
    numbered = True
    for number, link in enumerate(links, 1):
        try:
            (source, target), values = _split(link)
            numbered = numbered and isinstance(source, int) and isinstance(target, int)
            parsed.add_link((_id(source), _id(target)), number, values)
        except InputError as error:
            raise InputError(f"link {number}: {error}") from None
    if numbered and parsed.links and id_key:
        # D3 and early NetworkX give a link's ends as places in the list of nodes.
        places = {str(place): key for place, key in enumerate(parsed.nodes)}
        ends = {str(end) for link in parsed.links for end in link}
        if ends <= places.keys() and not any(end in parsed.nodes for end in ends):
            parsed.links = [(places[str(u)], places[str(v)]) for u, v in parsed.links]
            parsed.notes.append("Links give their ends as places in the list of nodes, from 0.")


def _check_id_key(parsed: ParsedNetwork, id_key: str | None) -> None:
    """Refuse links that name their ends by a key of the nodes that was not taken as their id."""
    ends = {end for link in parsed.links for end in link}
    if ends <= parsed.nodes.keys():
        return
    held: dict[str, set[str]] = defaultdict(set)
    for record in parsed.nodes.values():
        for key, value in record.items():
            held[key].add(str(value))
    meant = [key for key, values in held.items() if ends <= values]
    if id_key is None and (meant or ends.isdisjoint(parsed.nodes)):
        raise InputError(
            f"the nodes have no known key for an id, only {listed(held)}; rename "
            f"{quoted(meant[0]) if meant else 'the one that the links use'} to 'id'"
        )
    if meant:
        raise InputError(
            f"the links name their ends by {quoted(meant[0])}, which is not the nodes' id; "
            "make it their 'id'"
        )


def _split(link: object) -> tuple[tuple[object, object], dict[str, Any]]:
    if isinstance(link, list) and len(link) == 2:
        return (link[0], link[1]), {}
    if isinstance(link, list) and len(link) == 3:
        return (link[0], link[1]), link[2] if isinstance(link[2], dict) else {THIRD: link[2]}
    if not (found := split_ends(_flat(link))):
        raise InputError(f"{quoted(link)} has no ends; give it a 'source' and a 'target'")
    ends, values = found
    return ends, {key: value for key, value in values.items() if key not in {"id", "key"}}


def _id(value: object) -> str:
    """Ids are compared as text, so 7, 7.0 and "7" are one node."""
    if isinstance(value, str):
        return value
    if isinstance(value, dict) and "id" in value:
        return _id(value["id"])
    if isinstance(value, list):  # NetworkX writes a tuple this way
        return str(tuple(value))
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError("an id is missing; give text or a number")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _drop_dangling(parsed: ParsedNetwork) -> None:
    """A live map keeps links to nodes that have since expired or belong to another map."""
    kept = [n for n, link in enumerate(parsed.links) if all(end in parsed.nodes for end in link)]
    if kept and (dropped := parsed.retain(kept)):
        parsed.notes.append(f"Dropped {counted(dropped, 'link')} to nodes that are not listed.")


# An edge list may begin with a name such as {a} or [1], so one character is not enough.
JSON = r'\s*(//[^\n]*+\s*+)*+(\{\s*("|\}|\Z)|\[\s*([\[{\]]|\Z))'
FORMAT = Format(parse, JSON, ".json", general=True)
