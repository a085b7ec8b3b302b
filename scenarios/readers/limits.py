"""The largest input that is accepted. docs/formats.md states the same numbers."""

from truthpath.mechanism.errors import InputError

MEGABYTE = 1_000_000

MAX_FILE_BYTES = 256 * MEGABYTE
MAX_EXPANDED_BYTES = 256 * MEGABYTE
# Real networks shrink 5 to 50 times under gzip. Up to FREE_EXPANSION_BYTES any ratio is harmless.
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 8 * MEGABYTE
MAX_NODES = 1_000_000
MAX_LINKS = 5_000_000
MAX_ROWS = 5_000_000
MAX_DEFAULTED_VALUES = 20_000_000
MAX_CELLS = 20_000_000
MAX_NESTING = 64
MAX_GRID = 100_000
MAX_PAIRS = 100_000
MAX_SESSIONS = 1_000_000_000


def check_count(name: str, count: int, limit: int) -> None:
    """Refuse a count that is below 1, or past its limit."""
    if count < 1:
        raise InputError(f"{name} is {count}; it must be 1 or more")
    if count > limit:
        raise InputError(f"{name} is {count:,}, and the limit is {limit:,}")


def check_size(nodes: int = 0, links: int = 0) -> None:
    """Refuse a network with too many nodes or links."""
    for count, limit, what in ((nodes, MAX_NODES, "nodes"), (links, MAX_LINKS, "links")):
        if count > limit:
            raise InputError(f"more than the limit of {limit:,} {what}; use a part of the network")


def most_expanded(packed: int) -> int:
    """How many bytes a compressed file of this size may unpack to."""
    return min(max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed), MAX_EXPANDED_BYTES)


def check_expansion(packed: int, expanded: int) -> None:
    if expanded > most_expanded(packed):
        raise InputError(
            f"expands past the limit of {MAX_EXPANDED_BYTES // MEGABYTE} MB or {MAX_EXPANSION} "
            "times its size; if it is genuine, unpack it or save it as CSV first"
        )


def too_deep() -> InputError:
    """The error for brackets, tables or elements nested past the limit."""
    return InputError(f"nested deeper than the limit of {MAX_NESTING} levels; flatten the data")
