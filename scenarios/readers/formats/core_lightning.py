"""The Lightning Network, as `lightning-cli listchannels` prints it."""

from typing import Any

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import lightning
from truthpath.scenarios.readers.documents import parse_json
from truthpath.scenarios.readers.formats import Format, nodelink
from truthpath.scenarios.readers.lightning import amount, fields, is_true, node_id, optional_amount
from truthpath.scenarios.readers.parsed import ParsedNetwork


def parse(text: str) -> ParsedNetwork:
    """Each active direction of a channel. The list may stand alone, or in an RPC's reply."""
    channels = document = parse_json(text)
    if reply := lightning.unwrapped(document, _has_channels):
        channels = fields(reply)["channels"]
    elif isinstance(document, dict):
        channels = fields(document).get("result")
    if not isinstance(channels, list):
        return nodelink.from_document(document)  # another tool's graph, with these attributes
    parsed, closed = lightning.new_network("Lightning (Core Lightning)"), 0
    for number, channel in enumerate(channels, 1):
        try:
            closed += not _add_direction(parsed, number, fields(channel))
        except InputError as error:
            raise InputError(f"channel {number}: {error}") from None
    return lightning.finished(parsed, closed)


def _has_channels(reply: object) -> bool:
    return isinstance(reply, dict) and isinstance(fields(reply).get("channels"), list)


def _add_direction(parsed: ParsedNetwork, number: int, channel: dict[str, Any]) -> bool:
    link = node_id(channel, "source"), node_id(channel, "destination")
    for end in link:
        if end not in parsed.nodes:
            parsed.add_node(end, {})
    if active := is_true(channel, "active", True):
        policy = lightning.ChannelPolicy(
            amount(channel, "fee_per_millionth"),
            amount(channel, "base_fee_millisatoshi"),
            optional_amount(channel, "htlc_minimum_msat"),
            optional_amount(channel, "htlc_maximum_msat"),
        )
        old = "satoshis" in channel
        capacity = amount(channel, "satoshis") if old else amount(channel, "amount_msat") / 1000
        lightning.add_direction(
            parsed, link, number, policy, capacity, public=channel.get("public")
        )
    return active


FORMAT = Format(parse, r'\s*[{\[](?s:.*)"\s*(fee_?per_?millionth|base_?fee_?millisatoshi)\s*"\s*:')
