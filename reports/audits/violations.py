"""The report's section on each witness: the lie, its cause, and how to replay it."""

import re
from collections.abc import Iterator
from pathlib import Path

from truthpath.deviations.properties import PROPERTIES
from truthpath.experiments.results.output import Stored
from truthpath.experiments.witnesses.stories import amount, story
from truthpath.experiments.witnesses.witness import Replay, replay_words
from truthpath.reports.audits import charts, maps
from truthpath.reports.document import (
    Block,
    Code,
    Heading,
    Paragraph,
    Picture,
)
from truthpath.reports.style import colour
from truthpath.reports.text import listed
from truthpath.scenarios.shell import command_line


def violations(audit: Stored) -> Iterator[Block]:
    if any(each["exhibits"] for each in audit["mechanisms"].values()):
        yield Heading("The violations")
    for mechanism, each in audit["mechanisms"].items():
        for exhibit in each["exhibits"]:
            yield from _violation(audit, mechanism, exhibit)


def _violation(audit: Stored, mechanism: str, exhibit: Stored) -> Iterator[Block]:
    broken, file = PROPERTIES[exhibit["properties"][0]], exhibit["files"][0]
    finding = audit["mechanisms"][mechanism]["findings"][broken.name]
    stem = re.sub(r"\W", "-", Path(file).stem)
    yield Heading(f"{mechanism}: {broken.title.lower()}", 3)
    if "trace" in exhibit:
        yield from _in_a_run(mechanism, exhibit, finding, stem)
    elif "over_coins" in finding:
        yield Paragraph(f"In one session, {story(broken.name, finding)}")
        replayed = "The replay plays that session again and again, under the same coins."
        if finding["witness"].get("arrangement"):
            replayed += " Its truthful run keeps the false names, so it shows another gain."
        yield Paragraph(replayed)
    else:
        yield from _in_a_session(audit, mechanism, exhibit, finding, stem)
    replay = Replay(**finding["witness"]["replay"]) if "replay" in finding["witness"] else None
    words = [*replay_words(file, replay), "--mechanism", mechanism]
    words += [word for path in audit["plugins"] for word in ("--plugin", path)]
    yield Paragraph("To replay it, from this report's folder:")
    yield Code(command_line(["truthpath", *words]))


def _in_a_run(mechanism: str, exhibit: Stored, finding: Stored, stem: str) -> Iterator[Block]:
    witness = finding["witness"]
    yield Paragraph(
        f"{story(exhibit['properties'][0], finding)} In the run that is drawn below, "
        f"it earns {amount(witness['profit'])} a session instead of "
        f"{amount(witness['truthful_profit'])}."
    )
    figure, caption = charts.lie_over_time(mechanism, witness["relay"], exhibit["trace"])
    yield Picture.of(f"{stem}-run", figure, caption)


def _in_a_session(
    audit: Stored, mechanism: str, exhibit: Stored, finding: Stored, stem: str
) -> Iterator[Block]:
    witness = finding["witness"]
    where = f"In session {witness['session']}"
    if audit.get("pairs", 1) > 1:
        where += f", from {witness['source']} to {witness['destination']}"
    origin = ""
    if "replay" in witness:
        origin = " In the sessions before it, every relay told the truth."
    elif witness.get("steered"):
        origin = f" The audit steered this session: it chose {witness['steering']}."
    yield Paragraph(f"{where}, {story(exhibit['properties'][0], finding)}{origin}")
    if finding.get("cause"):
        yield Paragraph(f"Why: {finding['cause']}")
    liars = [liar["relay"] for liar in witness.get("liars", [witness])]
    if "line" in exhibit:
        figure = charts.award_line(mechanism, exhibit["line"], witness)
        caption = f"What {liars[0]} is awarded for each report, with the others' reports held."
        if exhibit["line"]["equation_21"]:
            caption += " Truthfulness needs a share that never rises, and equation 21's payment."
        yield Picture.of(f"{stem}-cause", figure, caption)
    yield _routes(f"{stem}-routes", audit, mechanism, exhibit, witness)
    if "curve" in exhibit:
        caption = f"What other reports would have earned {liars[0]} in that session."
        if witness["truth"]["capacity"] is None:
            caption += " Its unlimited capacity is marked at the map's top edge."
        figure = charts.lie_landscape(mechanism, exhibit, witness)
        yield Picture.of(f"{stem}-profit", figure, caption)


def _routes(name: str, audit: Stored, mechanism: str, exhibit: Stored, witness: Stored) -> Picture:
    before, after = (amount(witness[key]) for key in ("truthful_profit", "profit"))
    panels = [
        maps.Panel(f"The truth: profit {before}", exhibit["before"], colour(mechanism)),
        maps.Panel(f"The lie: profit {after}", exhibit["after"], colour(mechanism)),
    ]
    liars = witness.get("liars", [witness])
    if all(liar["report"] == liar["truth"] for liar in liars) and before == after:
        panels = panels[:1]
    elif exhibit["before"] == exhibit["after"]:
        title = f"The same route: profit {before} with the truth, {after} with the lie"
        panels = [panels[0]._replace(title=title)]
    marked = exhibit.get("marked", [liar["relay"] for liar in liars])
    figure = maps.route_maps(
        exhibit.get("network", audit["network"]), audit["zone"], panels, marked
    )
    caption = f"A star marks {listed(marked)}. A route's width is its share."
    if audit["zone"]:
        caption += " The disc is the hot zone."
    return Picture.of(name, figure, caption)
