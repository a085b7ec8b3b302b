"""Formats that are not read. Most would pass for an edge list, and give another network."""

from typing import NoReturn

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers.formats import GAP, Format


def _refused(name: str, signature: str, extensions: str = "") -> Format:
    def refuse(text: str) -> NoReturn:
        raise InputError(f"this is {name}, which is not read; export it as GraphML or an edge list")

    return Format(refuse, f"{GAP}(?:{signature})" if signature else "(?!)", extensions)


REFUSED = [
    _refused("a BRITE file", r"Topology:\s*\(", ".brite"),
    _refused("a Rocketfuel map", r"-?\d+\s+@\S[^\n]*->", ".cch"),
    _refused("an Inet file", "", ".inet"),
    _refused("a METIS file", "", ".metis"),
    _refused("a GT-ITM file", r"GRAPH \(#nodes"),
    _refused("a REPETITA file", r"NODES \d+\s+label\b"),
    _refused("a CAIDA ITDK file", r"(link L|node N)\d+:"),
    _refused("a MATPOWER case", r"(?s:.*)^[ \t]*mpc\.(version|baseMVA|bus|branch)\s*="),
    _refused("MATLAB code", r"(%[^\n]*+\s*+)*+function\b[^\n,;=]*=", ".m"),
    _refused("a PSS/E case", r"(?s:.*)^\s*0\s*/\s*END OF BUS DATA"),
    _refused("an EPANET or SWMM model", r"(?s:.*)^\[(JUNCTIONS|PIPES|CONDUITS)\]"),
    _refused("an ns-2 script", r"set \w+ \[", ".tcl"),
    _refused("a TSPLIB file", r"(?s:.*)^(NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION", ".tsp"),
    _refused("a SteinLib file", r"33D32945|SECTION (Comment|Graph)\b", ".stp"),
    _refused("a Pajek file", r"(%[^\n]*+\s*+)*+\*(Vertices|Network|Arcs|Edges)\b", ".paj"),
    _refused("a Matrix Market file", r"%%MatrixMarket", ".mtx"),
    _refused("a bipartite KONECT file", r"% bip\b"),
    _refused("a Graphviz file", r"(//.*\s*)*+(strict\s+)?(di)?graph\b[^\n{]*+\s*+\{", ".dot .gv"),
    _refused("a Mermaid chart", r"(graph|flowchart) (TD|TB|BT|LR|RL)\b", ".mmd"),
    _refused("a UCINET file", r"dl[\s,]+n\w?\s*=|\*(node|tie) data", ".dl .vna"),
    _refused("a GDF file", r"nodedef>", ".gdf"),
    _refused("a LEDA file", r"LEDA\.GRAPH", ".gw .lgr"),
    _refused("a Tulip file", r"\(tlp\s", ".tlp"),
    _refused("a LEMON file", r"@nodes\s", ".lgf"),
    _refused("a TGF file", r"(\d+( [^\d\n].*)?\n)++#\n", ".tgf"),
    _refused("a graph6 file", r">>(graph|sparse|digraph)6<<", ".g6 .s6"),
    _refused("GeoJSON", r'\{[^\[]*"type"\s*:\s*"FeatureCollection"', ".geojson"),
    _refused("YAML", r"---\s*\n\w+:", ".yaml .yml"),
    _refused("a SYLK spreadsheet", r"ID;P\w*[;\n]", ".slk"),
    _refused("an adjacency list", "", ".adjlist")._replace(signature=r"#.*\n# GMT .*\n#"),
]
