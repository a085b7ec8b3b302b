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


def local_reads(
    variable: str, place: ast.AST, parents: dict[ast.AST, ast.AST]
) -> tuple[ast.FunctionDef, list[ast.Name]] | None:
    """The function around a place, and its reads of a variable. None unless that is its own."""
    while not isinstance(place, ast.FunctionDef | ast.ClassDef | ast.Module):
        place = parents[place]
    declared = (x for x in ast.walk(place) if isinstance(x, ast.Global | ast.Nonlocal))
    if not isinstance(place, ast.FunctionDef) or any(variable in x.names for x in declared):
        return None
    return place, reads_of(variable, place)


def reads_of(variable: str, within: ast.AST) -> list[ast.Name]:
    names = (node for node in ast.walk(within) if isinstance(node, ast.Name))
    return [name for name in names if name.id == variable and isinstance(name.ctx, ast.Load)]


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
