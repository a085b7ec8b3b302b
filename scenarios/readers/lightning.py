"""What the two formats of the Lightning Network share: each direction of a channel is a link."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers.link_values import LinkValues
from truthpath.scenarios.readers.names import counted, keyword, quoted
from truthpath.scenarios.readers.numerals import PLAIN
from truthpath.scenarios.readers.parsed import Link, ParsedNetwork
from truthpath.scenarios.readers.topology import Conventions

FEES = (
    "A cost is the fee in parts per million of the demand, which is in satoshis. Each direction "
    "of a channel belongs to the node that it leaves, and the source's own are free."
)
UNKNOWN_CAPACITY = (
    "A capacity of 0 or none is unknown. The channel's greatest payment stands in for it, and "
    "without one there is no limit."
)
MOST_WRAPPERS = 4


def new_network(name: str) -> ParsedNetwork:
    conventions = Conventions(
        costs=("fee_rate",),
        flat_cost="base_fee",
        payment_limits=("min_payment", "max_payment"),
        owned_by_tail=True,
        has_fixed_columns=True,
        note=FEES,
    )
    return ParsedNetwork(
        name, True, short_keys=True, values=LinkValues("channel"), conventions=conventions
    )


class ChannelPolicy(NamedTuple):
    """What one direction of a channel charges, and the payments that it takes."""

    rate: float  # in parts per million
    base_msat: float
    least_msat: float | None
    greatest_msat: float | None


def add_direction(
    parsed: ParsedNetwork,
    link: Link,
    place: int,
    policy: ChannelPolicy,
    capacity: float,
    **others: object,
) -> None:
    """List one direction. Fees are held in millionths of a satoshi, and amounts in satoshis."""
    least, greatest = (
        None if msat is None else msat / 1000 for msat in (policy.least_msat, policy.greatest_msat)
    )
    if not capacity:  # a light node cannot look it up, and writes 0
        capacity = math.inf if greatest is None else greatest
        if UNKNOWN_CAPACITY not in parsed.notes:
            parsed.notes.append(UNKNOWN_CAPACITY)
    fees = {"fee_rate": policy.rate, "base_fee": 1000 * policy.base_msat}
    amounts = {"capacity": capacity, "min_payment": least, "max_payment": greatest}
    parsed.add_link(link, place, fees | amounts | others)


def finished(parsed: ParsedNetwork, closed: int) -> ParsedNetwork:
    """The network, once `closed` directions have been left out."""
    if closed and not parsed.links:
        raise InputError(
            f"all {closed:,} channel directions are inactive, disabled or have no fee policy; "
            "export the graph again once the node is online and has caught up"
        )
    parsed.declare_ends()
    if closed:
        parsed.notes.append(
            f"Left out {counted(closed, 'channel direction')}: disabled, or with no fee policy."
        )
    return parsed


def unwrapped(document: object, is_graph: Callable[[object], bool]) -> Any:
    """The graph in a document, even inside a reply or a dated snapshot. None if there is none."""
    level = [document]
    for _ in range(MOST_WRAPPERS + 1):
        if graphs := list(filter(is_graph, level)):
            if len(graphs) > 1:
                raise InputError(f"the file holds {len(graphs)} graphs; keep one graph in a file")
            return graphs[0]
        level = [inner for outer in level if isinstance(outer, dict) for inner in outer.values()]
    return None


def fields(item: object) -> dict[str, Any]:
    """An object's fields by keyword, so that `node1_pub` and `node1Pub` are the same."""
    if not isinstance(item, dict):
        raise InputError(f"expected an object, not {quoted(item)}; export the graph again")
    return dict(zip(_keywords(tuple(item)), item.values(), strict=True))


@lru_cache(maxsize=16)  # a file's channels all have the same keys
def _keywords(keys: tuple[str, ...]) -> list[str]:
    return [keyword(key) for key in keys]


def node_id(record: dict[str, Any], name: str) -> str:
    if not isinstance(value := record.get(keyword(name)), str) or not value.strip():
        raise InputError(f"{name!r} is missing; give the node's public key")
    return value.strip()


def optional_amount(record: dict[str, Any], name: str) -> float | None:
    """An amount, or None if the record leaves it out."""
    return None if record.get(keyword(name)) in (None, "") else amount(record, name)


def amount(record: dict[str, Any], name: str) -> float:
    """A number, which may be written as text and end in `msat`, or as `{"msat": 5}`."""
    value = record.get(keyword(name))
    if isinstance(value, dict) and value.keys() <= {"msat"}:
        value = value.get("msat", 0)
    if type(value) is int and 0 <= value < 2**64:
        return float(value)
    if isinstance(value, str) and len(value) < 19 and value.isdecimal():
        return float(value)
    if value is None:
        raise InputError(f"{name!r} is missing; add it, or export the graph again")
    if not PLAIN.fullmatch(text := str(value).strip().lower().removesuffix("msat").strip()):
        raise InputError(f"{name!r} is {quoted(value)}; write a number")
    if not 0 <= (number := float(text)) < math.inf:
        raise InputError(f"{name!r} is {quoted(value)}; write a finite number, 0 or more")
    return number


def is_true(record: dict[str, Any], name: str, default: bool) -> bool:
    value = record.get(name)
    if (word := str(default if value is None else value).strip().lower()) in {"true", "1"}:
        return True
    if word not in {"false", "0"}:
        raise InputError(f"{name!r} is {quoted(value)}; write true or false")
    return False
