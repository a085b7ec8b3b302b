"""A sweep's report, from its manifest and its tables."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from truthpath.experiments.batch.cell import label
from truthpath.experiments.batch.csv_files import read_table
from truthpath.experiments.batch.pieces import finished_manifest
from truthpath.experiments.sweeps.summary import LEAST, MEANS, OVER_PAIRS, PROFITS, REPORTS, SAVINGS
from truthpath.experiments.sweeps.sweep import TRY_OUT_TABLE
from truthpath.mechanism.catalogue import CATALOGUE
from truthpath.reports.document import (
    Block,
    Bullets,
    Heading,
    Paragraph,
    Picture,
    Table,
    write_document,
)
from truthpath.reports.strategies import TRY_OUT_NOTE, try_out_figure
from truthpath.reports.style import theme
from truthpath.reports.sweep import questions
from truthpath.reports.sweep.answers import AT_TIMES, QUESTIONS, answers, rewarding_lies
from truthpath.reports.sweep.figures import first_values, price_figure
from truthpath.reports.sweep.rows import at_first_values, has_profits, held_at, swept_keys
from truthpath.reports.sweep.tables import shown_keys, summary_table
from truthpath.reports.text import listed, number
from truthpath.scenarios.readers.names import counted

MOST_ROWS = 200


def render(folder: Path) -> Path:
    """Write a stored sweep's report and figures. Returns the HTML file."""
    manifest = finished_manifest(folder, "sweep")
    config, grid = manifest["config"], manifest["config"]["grid"]
    needed = (
        *MEANS,
        "max_gain",
        *((*PROFITS, *REPORTS, *LEAST, *SAVINGS) if manifest["format"] >= 3 else ()),
    )
    summary = read_table(folder / "summary.csv", needed, text=list(grid))
    with theme():
        blocks = [*_answers(summary, manifest), *questions.incentive(summary, grid)]
        if has_profits(summary):
            blocks += questions.rationality(summary, grid)
            blocks += questions.theorem4(summary, grid)
            blocks += questions.saving(summary, grid)
        if manifest.get("try_out"):
            blocks += _try_out(folder, config)
        blocks += _prices(summary, config)
        if config.get("pairs"):
            blocks += _over_pairs(summary, config)
        blocks += _every_combination(summary, grid)
    return write_document(f"Sweep of {Path(config['scenario']['name']).name}", blocks, folder)


def price_caveat(summary: pd.DataFrame) -> str:
    """A warning about mechanisms that only look cheap, or nothing."""
    if not (names := rewarding_lies(summary)):
        return ""
    return (
        f"Lies pay under {listed(names)}, so relays will not stay truthful there, and a buyer "
        "cannot count on the price shown. The equilibrium command finds the price once each "
        "relay bids as suits it best."
    )


def _answers(summary: pd.DataFrame, manifest: dict[str, Any]) -> Iterator[Block]:
    config, grid = manifest["config"], manifest["config"]["grid"]
    if config["description"]:
        yield Paragraph(config["description"])
    if has_profits(summary):
        found = answers(summary, grid)
        yield Table(["Mechanism", *QUESTIONS], [[name, *cells] for name, cells in found.items()])
        _, held = at_first_values(summary, swept_keys(grid))
        scope = (
            '"None found" covers only the strategies and sessions of this sweep, and is no proof. '
            "The audit command searches for the best lie, and can find one that a sweep misses."
        )
        if config["scenario"].get("prior_window") or "prior_window" in grid:
            scope += " Priors are learned here, so a lie that changes over time may also pay."
        elif names := config.get("remembering"):
            scope += f" Under {listed(names)} sessions have a memory, so a lie over time may pay."
        if any(_may_draw(name) and cells[0].text == AT_TIMES for name, cells in found.items()):
            scope += " If a mechanism draws at random, a gain at times may be luck; read the means."
        yield Paragraph(scope + (f" The saving is measured {held_at(held)}." if held else ""))
        if caveat := price_caveat(summary):
            yield Paragraph(caveat)
    else:
        yield Paragraph(
            "An earlier release stored this sweep, without profits or savings. Run it again, in "
            "another folder, to have those too."
        )
    yield from _method(config)
    if failures := manifest["failures"]:
        yield Heading("Failed pieces")
        yield Paragraph("These combinations are summarised without the runs that failed.")
        yield Bullets(failures[:MOST_ROWS])


def _may_draw(mechanism: str) -> bool:
    """No built-in mechanism draws at random. A plugin is in the catalogue, with no definition."""
    return mechanism not in CATALOGUE or CATALOGUE[mechanism].definition is None


def _method(config: Mapping[str, Any]) -> Iterator[Block]:
    each_pair = f" × {config['pairs']:,} pairs of ends" if config.get("pairs") else ""
    yield Paragraph(
        f"{config['sessions']:,} sessions{each_pair} × {config['runs']:,} runs for each "
        f"combination, with seed {config['seed']}. All combinations share their random draws. "
        "Intervals are 95%, over runs. Prices and profits are per unit of demand, and a price is "
        "a mean over the routed sessions."
    )
    scenario, grid = config["scenario"], config["grid"]
    ends = () if config.get("pairs") else ("source", "destination")
    terms = (key for key in (*ends, "demand", "settlement") if key in scenario and key not in grid)
    fixed = {key: scenario[key] for key in terms}
    fixed |= {key: values[0] for key, values in grid.items() if len(values) == 1}
    if alone := fixed.get("deviators") == "each":
        del fixed["deviators"]
    if fixed:
        yield Paragraph(f"Throughout, {label(fixed)}." + " Each relay lies alone in turn." * alone)
    if scenario["notes"]:
        yield Bullets(scenario["notes"])


def _try_out(folder: Path, config: Mapping[str, Any]) -> Iterator[Block]:
    yield Heading("What do relays choose?")
    yield Paragraph(
        "Here every relay tries the strategies out, all at once, and keeps what pays. Where the "
        "truth is best, truthful relays come to carry all the traffic."
    )
    table = read_table(folder / TRY_OUT_TABLE, ["session", "traffic"], ["mechanism", "strategy"])
    runs = table["run"].nunique()
    keys = swept_keys(config["grid"], but=["strategy", "deviators"])
    held = {key: config["grid"][key][0] for key in keys}
    where = f", {held_at(held)}" if held else ""
    caption = f"The traffic of {counted(runs, 'run')}{where}. {TRY_OUT_NOTE}"
    yield Picture.of("try-out", try_out_figure(table), caption)


def _prices(summary: pd.DataFrame, config: Mapping[str, Any]) -> Iterator[Block]:
    yield Heading("Price")
    if caveat := price_caveat(summary):
        yield Paragraph(caveat)
    swept = swept_keys(config["grid"])
    # One liar among many relays hardly moves the mean price, so the standard grid shows the truth.
    pictured = [] if config.get("standard") else swept
    for place, key in enumerate(pictured or ["mechanism"], 1):
        rows, held = at_first_values(summary, [other for other in swept if other != key])
        if pd.to_numeric(rows[key], errors="coerce").isna().any():
            rows = first_values(rows, key)
        caption = f"Price by {key}" + (f", {held_at(held)}." if held else ".")
        caption += " Each price is over the sessions that its own mechanism routed."
        yield Picture.of(f"price-{place}", price_figure(rows, key), caption)


def _over_pairs(summary: pd.DataFrame, config: Mapping[str, Any]) -> Iterator[Block]:
    yield Heading("Over pairs")
    yield Paragraph(
        f"Every run played the same pairs of ends, drawn by the seed: {config['pairs']:,}, or all "
        "that there are. These are means over the runs; the other tables pool all pairs' sessions."
    )
    keys = shown_keys(config["grid"])
    if config.get("standard"):
        summary, _ = at_first_values(summary, ["strategy"])
    yield Table(
        [*keys, *(name.replace("_", " ") for name in OVER_PAIRS)],
        [
            [*(str(row[key]) for key in keys), *(number(row[name]) for name in OVER_PAIRS)]
            for row in summary.head(MOST_ROWS).to_dict("records")
        ],
    )


def _every_combination(summary: pd.DataFrame, grid: Mapping[str, list[Any]]) -> Iterator[Block]:
    yield Heading("Every combination")
    yield Paragraph(
        f"Showing {min(len(summary), MOST_ROWS):,} of the {len(summary):,} rows of summary.csv. "
        "Lied is the share of the deviators' reports that were false. Unjudged is the share of "
        "lies whose gain is unknown, because the liar's payment had no limit."
    )
    yield Table(*summary_table(summary.head(MOST_ROWS), grid))
