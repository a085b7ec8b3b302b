"""What was searched, by the figures that were stored with the audit."""

from collections.abc import Iterator
from functools import reduce
from operator import getitem

from truthpath.experiments.results.output import Stored
from truthpath.reports.audits import limits, over_time
from truthpath.reports.audits.coverage import refusals
from truthpath.reports.audits.findings import by_mechanism
from truthpath.reports.document import (
    Block,
    Bullets,
    Code,
    Heading,
    Paragraph,
    Table,
)
from truthpath.reports.text import MISSING, listed, percent

DRAWS = "choosing_draws", "measuring_draws"


def method(audit: Stored) -> Iterator[Block]:
    yield Heading("What was searched")
    if stops := limits.stops(by_mechanism(audit)):
        yield Paragraph(
            f"{' '.join(stops)} A search that stops has done only part of what follows. Its first "
            "few sessions have only the wide search, and the interim gains and Theorem 4 come last."
        )
    yield Bullets(list(_stages(audit)))
    rows = []
    for name, each in audit["mechanisms"].items():
        sessions = each.get("audited", each["prices"])  # format 1 priced other sessions
        shares = (
            percent(sessions[x]) if sessions else MISSING for x in ("unroutable", "unbounded")
        )
        rows.append(
            [name, f"{each['lies_tried']:,}", str(each["findings"]["ir"]["judged"]), *shares]
        )
    yield Table(
        ["Mechanism", "Single reports tried", "Sessions judged", "Unroutable", "Unbounded"], rows
    )
    software = ", ".join(f"{name} {version}" for name, version in audit["versions"].items())
    yield Paragraph(f"Seed {audit['seed']}. Made with {software}.")
    if audit["command"]:
        yield Code(audit["command"])


def _stages(audit: Stored) -> Iterator[str]:
    m, findings = audit["method"], next(iter(by_mechanism(audit).values()))
    if "wide" in m:
        yield (
            f"Wide: in each session, up to {m['wide']:,} active relays tried {m['wide_costs']} "
            "costs across their priors, others at its ends and beside each jump in the award, and "
            "some capacities. Up to as many idle relays were probed. Reports that the "
            "scenario can draw were also judged as the truth, with all the others as their lies."
        )
    if audit.get("planted"):
        yield (
            f"Planted: in {audit['planted']:,} of the steered sessions, one route was made cheap "
            "and the rest expensive. It led through each relay in turn, which was then searched."
        )
    deep = "Costs"
    if "wide" in m:
        count = f"{m['deep']:,}" if "deep" in m else _by_mechanism(audit, "deep")
        deep = f"Deep, for the most suspect relays and sessions ({count})"
    yield (
        f"{deep}: {m['cost_steps']} even steps across the relay's prior, more below it, and more "
        "above it up to a million times any route's cost. Each gap where the award jumps was "
        f"halved up to {m['cost_halvings']} times, to "
        f"{2.0 ** -m['cost_halvings'] / m['cost_steps']:.1g} of the prior's width. A band of "
        "paying lies narrower than one step can be missed."
    )
    yield (
        f"Capacities: {m['capacity_steps']} even steps from 0 (staying out) to the demand, and "
        f"multiples of the truth, with up to {m['capacity_halvings']} halvings. Both together: "
        f"{m['joint_steps']} cost steps and up to {m['joint_halvings']} halvings, at each of some "
        "false capacities."
    )
    if m.get("huge_claims"):
        yield "Relays claimed a thousand and a million times their capacity, and an unlimited one."
    yield from refusals(audit)
    yield (
        f"A gain counts if it exceeds {m['tolerance']:g} of the costs and payments involved. The "
        f"settlement was “{audit['settlement']}”. Unbounded sessions are counted and not judged."
    )
    if findings["ir"]["interim"]:
        yield _interim(audit)
    yield from over_time.method(audit)
    if "pair_ic" in findings:
        yield pairs_searched(audit)
    if "owner_ic" in findings:
        yield (
            f"Owners: in each session judged for them, up to {m['owners']} with "
            "the most at stake tried joint reports. The properties of single relays were judged "
            "as if each owned itself."
        )
    if "false_name_ic" in findings:
        yield (
            f"False names: in each session judged for them, up to "
            f"{m['posing_relays']} relays posed as up to {m['false_names']}, in series and side by "
            "side."
        )


def _interim(audit: Stored) -> str:
    m = audit["method"]
    if audit["format"] < 3:  # which stored the most that could run, and not what did
        relays = f"at most {m['interim_relays']}" if "interim_relays" in m else "all"
        choosing, measuring = (f"at most {m[key]:,}" for key in DRAWS)
    else:
        relays, choosing, measuring = (
            _by_mechanism(audit, "interim", key) for key in ("relays", *DRAWS)
        )
    return (
        "Interim, on one draw of the network and capacities: the most active relays "
        f"({relays}) each took up to {m['types']} true costs. Lies were chosen on draws from the "
        f"priors ({choosing}). Those that gained there were measured on fresh draws ({measuring}), "
        "paired with the truth. Intervals allow for every lie and relay tried (Bonferroni)."
    )


def _by_mechanism(audit: Stored, *keys: str) -> str:
    """Spell a stored count, with the mechanisms' names if it differs among them."""
    names: dict[int, list[str]] = {}
    for name, each in audit["mechanisms"].items():
        names.setdefault(reduce(getitem, keys, each), []).append(name)
    if len(names) == 1:
        return f"{next(iter(names)):,}"
    return "; ".join(f"{count:,} under {listed(each)}" for count, each in names.items())


def pairs_searched(audit: Stored) -> str:
    """Which pairs of relays were searched, and which pruned."""
    relays, m = audit["relays"], audit["method"]
    pairs = relays * (relays - 1) // 2
    if relays < 2:
        return "No pair was searched, since fewer than two relays could lie."
    if relays <= m["every_pair_up_to"]:
        return f"Every pair of relays ({pairs:,}) was searched in each session judged for pairs."
    limit = f", up to the first {m['kept_sessions']}" if "kept_sessions" in m else ""
    return (
        f"In each session judged for pairs{limit}, {m['kept_pairs']} of the {pairs:,} pairs of "
        "relays were searched: those that gained most when one partner reported 0 or withdrew, or "
        "both reported 0. The other pairs were pruned."
    )
