"""GraphML, streamed through expat. Entities are refused, and expat itself fetches nothing."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any
from xml.parsers import expat

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import limits
from truthpath.scenarios.readers.formats import Format
from truthpath.scenarios.readers.names import quoted
from truthpath.scenarios.readers.parsed import ParsedNetwork

TRUE = {"true", "1"}
OWN = {"id", "source", "target", "directed", "sourceport", "targetport"}
TYPES = {"int": int, "long": int, "float": float, "double": float}


def parse(text: str) -> ParsedNetwork:
    """The one graph of a GraphML file, with any nested graphs flattened."""
    limits.check_size(text.count("<node "), text.count("<edge "))
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    reader = _Reader(lambda: parser.CurrentLineNumber + skipped)
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_definitions
    parser.StartElementHandler = reader.start
    parser.EndElementHandler = reader.end
    parser.CharacterDataHandler = reader.text.append
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise InputError(
            f"line {error.lineno + skipped}: the XML is damaged or cut short "
            f"({expat.ErrorString(error.code)}); mend it or get a fresh copy"
        ) from None
    except InputError as error:
        raise InputError(f"line {reader.line()}: {error}") from None
    return reader.finish()


def _refuse_definitions(name: str, system: str | None, public: str | None, inline: bool) -> None:
    if inline:
        raise InputError("the DOCTYPE has definitions, which can expand without limit; remove it")


class _Reader:
    def __init__(self, line: Callable[[], int]) -> None:
        self.line = line
        self.parsed = ParsedNetwork("GraphML")
        self.open: list[tuple[str, dict[str, str]]] = []
        self.text: list[str] = []
        self.keys: dict[str, dict[str, str]] = {}
        self.defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self.nodes: list[dict[str, Any]] = []  # those that are open: a node can hold a graph
        self.edges: list[tuple[int, dict[str, Any]]] = []  # likewise, with their lines
        self.two_way: list[int] = []
        self.graphs = 0
        self.one_way = [False]  # the default of each graph that is open, after the file's

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self.open and tag != "graphml":
            raise InputError(f"this XML is <{tag}>, not <graphml>; export the network as GraphML")
        self.open.append((tag, given))
        if len(self.open) > limits.MAX_NESTING:
            raise limits.too_deep()
        if tag in {"data", "default", "NodeLabel"}:
            self.text.clear()
        elif tag == "edge":
            self.edges.append((self.line(), {k: v for k, v in given.items() if k not in OWN}))
        elif tag == "node":
            self.nodes.append({})
            self.parsed.add_node(_required(given, "id", tag), self.nodes[-1])
        elif tag == "key":
            self.keys[_required(given, "id", tag)] = given
        elif tag == "graph":
            default = given.get("edgedefault", "").strip().lower()
            self.one_way.append(default == "directed" if default else self.one_way[-1])
            if len(self.open) == 2:
                if self.graphs:
                    raise InputError("a second graph; keep one graph in a file")
                self.graphs, self.one_way[0] = 1, self.one_way[-1]
        elif tag == "hyperedge":
            raise InputError("a hyperedge; write it as a node with a link to each of its ends")
        elif tag == "Geometry" and self.nodes:  # yEd's drawing
            self.nodes[-1].setdefault("graphics", given)

    def end(self, _: str) -> None:
        tag, given = self.open.pop()
        if tag == "node":
            self.nodes.pop()
        elif tag == "edge":
            if given.get("directed", str(self.one_way[-1])).lower() not in TRUE:
                self.two_way.append(len(self.parsed.links))
            link = _required(given, "source", tag), _required(given, "target", tag)
            self.parsed.add_link(link, *self.edges.pop())
        elif tag == "graph":
            self.one_way.pop()
        elif tag == "data":
            name = _required(given, "key", tag)
            key, owner = self.keys.get(name, {"id": name}), self.open[-1][0]
            if "yfiles.type" in key:
                return
            if owner == "node":
                self.nodes[-1][_name(key)] = self._value(key)
            elif owner == "edge" and _name(key) not in {"id", "key"}:
                self.edges[-1][1][_name(key)] = self._value(key)
        elif tag == "default" and self.open[-1][0] == "key":
            key = self.open[-1][1]
            for kind, defaults in self.defaults.items():
                if key.get("for", "all") in {kind, "all"}:
                    defaults[_name(key)] = self._value(key)
        elif tag == "NodeLabel" and self.nodes:
            self.nodes[-1].setdefault("label", "".join(self.text).strip())

    def finish(self) -> ParsedNetwork:
        parsed, of_nodes, of_links = self.parsed, self.defaults["node"], self.defaults["edge"]
        count = len(parsed.links)
        if len(of_nodes) * len(parsed.nodes) + len(of_links) * count > limits.MAX_DEFAULTED_VALUES:
            raise InputError(
                f"the keys' defaults expand past the limit of {limits.MAX_DEFAULTED_VALUES:,} "
                "values; remove the keys that are not needed"
            )
        for key, attributes in parsed.nodes.items():
            parsed.nodes[key] = of_nodes | attributes
        columns = parsed.values.columns
        for name, default in of_links.items():
            if default != "":
                columns[name] = dict.fromkeys(range(count), default) | columns.get(name, {})
        parsed.directed = len(self.two_way) < count if count else self.one_way[0]
        if parsed.directed and self.two_way:
            parsed.notes.append("The file mixes one-way and two-way links; each keeps its kind.")
            parsed.add_ways_back(self.two_way)
        return parsed

    def _value(self, key: dict[str, str]) -> object:
        text, kind = "".join(self.text).strip(), key.get("attr.type", "").lower()
        if kind == "boolean":
            return text.lower() in TRUE
        # A value that is not of its declared type stays text: it is an error only if it is used.
        with suppress(KeyError, ValueError):
            return TYPES[kind](text)
        return text


def _name(key: dict[str, str]) -> str:
    return key.get("attr.name") or key["id"]


def _required(given: dict[str, str], name: str, tag: str) -> str:
    if name not in given:
        raise InputError(f"this <{tag}> has no {quoted(name)}; add one")
    return given[name]


# An edge list may begin with a name such as <b>x</b>, so one character is not enough.
XML = r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|html|[\w:]+\s+[\w:]+=|\w+>\s*<\w)"
FORMAT = Format(parse, XML, ".graphml .xml", general=True)
