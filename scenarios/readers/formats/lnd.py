"""The Lightning Network, as `lncli describegraph` prints it."""

from typing import Any

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import lightning
from truthpath.scenarios.readers.documents import parse_json
from truthpath.scenarios.readers.formats import Format, nodelink
from truthpath.scenarios.readers.lightning import fields, is_true, node_id, optional_amount
from truthpath.scenarios.readers.parsed import ParsedNetwork

FEES = {"feeratemillimsat", "feebasemsat"}


def parse(text: str) -> ParsedNetwork:
    """The nodes by alias, and each open direction of a channel."""
    document = parse_json(text)
    top = fields(lightning.unwrapped(document, _has_channels) or {})
    nodes = top.get("nodes") or []
    if not top or not isinstance(nodes, list):
        return nodelink.from_document(document)  # another tool's graph, with lnd's attributes
    parsed, closed = lightning.new_network("Lightning (lnd)"), 0
    for number, node in enumerate(nodes, 1):
        try:
            record = fields(node)
            parsed.add_node(node_id(record, "pub_key"), {"label": record.get("alias")})
        except InputError as error:
            raise InputError(f"node {number}: {error}") from None
    for number, channel in enumerate(top["edges"], 1):
        try:
            closed += 2 - _add_channel(parsed, number, fields(channel))
        except InputError as error:
            raise InputError(f"channel {number}: {error}") from None
    return lightning.finished(parsed, closed)


def _has_channels(graph: object) -> bool:
    edges = fields(graph).get("edges") if isinstance(graph, dict) else None
    if not isinstance(edges, list):
        return False
    return any(isinstance(edge, dict) and "node1pub" in fields(edge) for edge in edges)


def _add_channel(parsed: ParsedNetwork, number: int, channel: dict[str, Any]) -> int:
    """List the directions that are open, and count them. A node's policy prices what it sends."""
    ends = node_id(channel, "node1_pub"), node_id(channel, "node2_pub")
    before = len(parsed.links)
    for key, link in (("node1policy", ends), ("node2policy", ends[::-1])):
        if channel.get(key) and not is_true(policy := fields(channel[key]), "disabled", False):
            lightning.add_direction(
                parsed, link, number, _policy(policy), _number(channel, "capacity")
            )
    return len(parsed.links) - before


def _policy(record: dict[str, Any]) -> lightning.ChannelPolicy:
    if not record.keys() >= FEES:
        # Under another name, a fee would be taken for one that is left out.
        others = record.keys() - FEES
        if odd := sorted(key for key in others if "fee" in key and "inbound" not in key):
            raise InputError(
                f"a policy has the unknown fee {odd[0]!r}; lnd writes 'fee_rate_milli_msat' and "
                "'fee_base_msat'"
            )
    return lightning.ChannelPolicy(
        _number(record, "fee_rate_milli_msat"),
        _number(record, "fee_base_msat"),
        _number(record, "min_htlc") or _number(record, "min_htlc_msat") or None,
        _number(record, "max_htlc_msat") or None,  # old channels have none, which lnd writes as 0
    )


def _number(record: dict[str, Any], name: str) -> float:
    """A number of lnd's. Protobuf's JSON leaves out those that are 0."""
    return optional_amount(record, name) or 0.0


FORMAT = Format(parse, r'\s*\{(?s:.*)"\s*(pub_?key|node1_?pub)\s*"\s*:')
