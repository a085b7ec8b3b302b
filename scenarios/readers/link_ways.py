"""The way of each link, from all the columns that speak of it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers.directions import Column, Rank, Way, plain_cells, read_column
from truthpath.scenarios.readers.link_values import LinkValues
from truthpath.scenarios.readers.names import counted, listed, quoted

CURE = "or say how such links run with --directed or --undirected"


class Directions(NamedTuple):
    """The way of each link, the columns that were followed, and those that ranked lower."""

    ways: list[Way]
    columns: list[Column]
    others: list[Column]
    unsaid: set[int]  # the links whose cells did not tell, so that they run as links do by default

    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    def used_up(self) -> list[str]:
        """The headings of the columns that hold nothing but direction."""
        return [each.heading for each in self.columns + self.others if not each.is_mixed()]

    def notes(self) -> Iterator[str]:
        headings = listed(self.headings())
        counts = ", ".join(filter(None, map(self._count, Way)))
        if counts:
            yield f"Read the links' direction from {headings}: {counts}."
        if self.unsaid:
            yield (
                f"Took {counted(len(self.unsaid), 'link')} as {self.ways[min(self.unsaid)].value}, "
                f"where {headings} gave no clear direction."
            )
        for other in self.others:
            if any(other.way(link) not in (None, way) for link, way in enumerate(self.ways)):
                yield f"Followed {headings} where {quoted(other.heading)} disagrees."

    def _count(self, way: Way) -> str:
        links = [n for n, each in enumerate(self.ways) if each is way and n not in self.unsaid]
        column = self.columns[0]
        cells = {str(cell): cell for cell in (column.cells.get(link, "") for link in links)}
        return f"{len(links):,} {way.value} ({listed(cells.values(), 3)})" if links else ""


def read_directions(
    links: Sequence[tuple[Any, Any]], values: LinkValues, declared: bool, asked: bool
) -> Directions | None:
    """What the columns of direction say, if there are any.

    Where the file has `declared` its links one-way, or the user has `asked` for that, it settles
    the unclear cells.
    """
    own = Way.FORWARD if declared else None
    read = (read_column(heading, cells, own) for heading, cells in values.columns.items())
    if not (found := [column for column in read if column]):
        return None
    top = max(column.rank for column in found)
    columns = [column for column in found if column.rank is top]
    others = [column for column in found if column.rank is not top]
    ways, unsaid = [], set()
    for link in range(len(links)):
        said = {column.way(link) for column in columns}
        if top is Rank.HINT:
            said.discard(None)
        if (way := said.pop() if len(said) == 1 else None) is None:
            unsaid.add(link)
        ways.append(way or (Way.FORWARD if declared or asked else Way.BOTH))
    if unsaid and not (declared or asked or top is Rank.HINT):
        # Where the way back is listed too, every reading of the cell leaves both ways open.
        open_both_ways = {ends for ends, way in zip(links, ways, strict=True) if way is Way.BOTH}
        for link in sorted(unsaid):
            if links[link][::-1] not in open_both_ways:
                raise InputError(f"{values.place(link)}: {_doubt(columns, link)}, {CURE}")
    for other in others:
        if other.rank is Rank.DIRECTION and _turns_some(other, ways):
            ways = [other.way(link) or way for link, way in enumerate(ways)]
            return Directions(ways, [other, *columns], [c for c in others if c != other], unsaid)
    return Directions(ways, columns, others, unsaid)


def unfollowed_cells(values: LinkValues) -> Iterator[str]:
    """A note on each column of another subject in which a cell says one-way."""
    for heading, cells in values.columns.items():
        one_way = [cell for cell, way in plain_cells(cells).items() if way is Way.FORWARD]
        if one_way and not read_column(heading, cells, None):
            yield (
                f"Did not take {quoted(one_way[0])} under {quoted(heading)} for a direction. If "
                "such links run one way, mark them with yes in a column 'oneway'."
            )


def _turns_some(column: Column, ways: Sequence[Way]) -> bool:
    """Whether a column agrees on which links are one-way, and adds that some run backward."""
    pairs = {(way, column.way(link) or way) for link, way in enumerate(ways)}
    return {pair for pair in pairs if pair[0] is not pair[1]} == {(Way.FORWARD, Way.BACKWARD)}


def _doubt(columns: Sequence[Column], link: int) -> str:
    for column in columns:
        if column.way(link) is None:
            cell = quoted(column.cells[link]) if link in column.cells else "empty"
            return (
                f"cannot tell which way a link runs whose {column.heading!r} is {cell}; "
                "write one-way or two-way"
            )
    first = columns[0]
    second = next(column for column in columns if column.way(link) is not first.way(link))
    return (
        f"{first.heading!r} and {second.heading!r} disagree on which way the link runs; "
        "remove one column"
    )
