"""A file's syntax tree, for what cannot be told from running its code."""

import ast
import linecache
import warnings
from functools import lru_cache
from typing import Any, NamedTuple


class Source(NamedTuple):
    """Each node's parent, and the outermost expression at each span, as `co_positions` gives it.

    Both are empty if the file is not to be had.
    """

    parents: dict[ast.AST, ast.AST]
    spans: dict[tuple[Any, ...], ast.expr]


def text_of(file: str) -> str:
    return "".join(linecache.getlines(file))


def source_of(file: str) -> Source:
    return parsed(text_of(file))


@lru_cache(maxsize=32)
def parsed(text: str) -> Source:
    with warnings.catch_warnings(action="ignore"):  # the user saw them when the file was loaded
        try:
            nodes = list(ast.walk(ast.parse(text)))
        except (SyntaxError, ValueError, RecursionError):
            nodes = []
    parents = {child: node for node in nodes for child in ast.iter_child_nodes(node)}
    expressions = (x for x in reversed(nodes) if isinstance(x, ast.expr))
    spans = {(x.lineno, x.end_lineno, x.col_offset, x.end_col_offset): x for x in expressions}
    return Source(parents, spans)
