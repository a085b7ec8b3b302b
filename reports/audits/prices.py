"""The report's sections on what each mechanism costs, and on one session."""

from collections import defaultdict
from collections.abc import Iterator

from truthpath.experiments.results.output import Stored
from truthpath.reports.audits import charts, findings, maps, over_time
from truthpath.reports.document import (
    Block,
    Code,
    Heading,
    Paragraph,
    Picture,
    Table,
    VerdictCell,
)
from truthpath.reports.pairs import earners_table, spread_table
from truthpath.reports.style import colour
from truthpath.reports.text import interval, listed, number, percent
from truthpath.scenarios.readers.names import counted
from truthpath.scenarios.shell import command_line


def prices(audit: Stored) -> Iterator[Block]:
    if not (summaries := findings.price_summaries(audit)):
        return
    fewest, most = (extreme(x["sessions"] for x in summaries.values()) for extreme in (min, max))
    sessions = ("" if fewest == most else f"{fewest:,} to ") + counted(most, "session")
    truthful = audit.get("others") != "strategies"
    doubtful = [
        name for name, each in audit["mechanisms"].items() if truthful and _rewards_lies(each)
    ]
    yield Heading("Prices")
    played = "everyone truthful" if truthful else "the scenario's strategies"
    yield Picture.of("prices", charts.prices(summaries, doubtful), f"{sessions} with {played}.")
    rows: list[list[str | VerdictCell]] = []
    for name, p in summaries.items():
        price = interval(p["price"], p["price_low"], p["price_high"])
        cell = (
            VerdictCell(price, "unsure", "if all were truthful")
            if name in doubtful
            else VerdictCell(price)
        )
        shares = (percent(p[status]) for status in ("routed", "unroutable", "unbounded"))
        rows.append([name, cell, number(p["cost"]), *shares])
    yield Table(
        ["Mechanism", "Price (95%)", "True cost", "Routed", "Unroutable", "Unbounded"], rows
    )
    if len({each["routed"] for each in summaries.values()}) > 1:
        yield Paragraph(
            "Each price is a mean over the sessions that its mechanism routed, so compare them "
            "with care. A single path may have no room for the demand, and where VCG has no "
            "price, a mechanism with a reserve pays the top of the prior."
        )
    # An equilibrium does not cover a mechanism or a prior that remembers.
    if solvable := [name for name in doubtful if name not in over_time.findings(audit)]:
        yield Paragraph(
            f"Lies pay under {listed(solvable)}, so relays will not stay truthful there. For "
            "the price once each bids as suits it best, run this where the audit was run:"
        )
        chosen = (word for name in solvable for word in ("--mechanism", name))
        scenario = audit["scenario"], *audit.get("scenario_flags", ())
        yield Code(command_line(["truthpath", "equilibrium", *scenario, *chosen]))
    if spread := findings.over_pairs(audit):
        yield Heading("From pair to pair", 3)
        yield Table(*spread_table(spread))
        yield Paragraph("Payments and profits are means over the sessions that had a price.")
        yield Table(*earners_table(spread))


def _rewards_lies(mechanism: Stored) -> bool:
    findings = mechanism["findings"]
    return any(findings[name]["violated"] for name in findings.keys() & {"joint_ic", "dynamic_ic"})


def one_session(audit: Stored) -> Iterator[Block]:
    mechanisms = {name: each for name, each in audit["mechanisms"].items() if "routes" in each}
    if not mechanisms:
        return
    yield Heading("One session up close")
    alike = defaultdict(list)
    for name, each in mechanisms.items():
        alike[tuple(sorted((*r["path"], f"{r['share']:.6f}") for r in each["routes"]))].append(name)
    groups = sorted(alike.values(), key=lambda names: not mechanisms[names[0]]["routes"])[:2]
    panels = [
        maps.Panel(
            f"{g[0]} and {len(g) - 1} more" if g[2:] else listed(g),
            mechanisms[g[0]]["routes"],
            colour(g[0]),
        )
        for g in groups
    ]
    same = [f"{listed(names)} route alike." for names in groups if names[2:]]
    caption = " ".join(["The routes when all tell the truth.", *same])
    yield Picture.of("routes", maps.route_maps(audit["network"], audit["zone"], panels), caption)
    if curves := {name: each["curve"] for name, each in mechanisms.items() if each["curve"]}:
        curve = next(iter(curves.values()))
        yield Picture.of(
            "profit",
            charts.profit_curves(curves),
            f"The profit of {curve['relay']} in that session, for each cost that it could report. "
            "A lie pays where the line rises above the circle.",
        )
