"""The report's sections: the verdicts, the prices, each mechanism's bid curves, and the method."""

from collections.abc import Iterator
from pathlib import Path

from truthpath.agents.catalogue import as_strategy
from truthpath.agents.curve import Curve
from truthpath.experiments.equilibria.folder import KIND
from truthpath.experiments.results.manifests import read_manifest
from truthpath.experiments.results.output import Stored
from truthpath.reports.document import (
    Block,
    Bullets,
    Code,
    Heading,
    Paragraph,
    Picture,
    Table,
    VerdictCell,
    write_document,
)
from truthpath.reports.equilibria import figures, wording
from truthpath.reports.style import theme
from truthpath.reports.text import number, percent
from truthpath.scenarios.shell import command_line

SHOWN = 8  # relays in a figure


def render(folder: Path) -> Path:
    stored = read_manifest(folder, KIND)
    with theme():
        blocks = [*_verdicts(stored), *_curves(stored), *_method(stored)]
    title = f"What does a route cost at equilibrium? {Path(stored['scenario']).name}"
    return write_document(title, blocks, folder)


def _verdicts(stored: Stored) -> Iterator[Block]:
    found = stored["mechanisms"]
    yield Bullets(wording.sentences(found))
    rows: list[list[str | VerdictCell]] = []
    for name, each in found.items():
        *cells, converged = wording.row(name, each)
        verdict = VerdictCell(converged, "good" if each["converged"] else "unsure")
        rows.append([*cells, verdict, number(each["cost"]), percent(each["routed"])])
    yield Table([*wording.HEADINGS, "true cost", "routed"], rows)
    yield Paragraph(wording.legend(found, stored["method"]["converged"]))
    yield from map(Paragraph, stored["notes"])
    priced = {name: each for name, each in found.items() if each["price"] is not None}
    if len(priced) > 1:
        caption = "The mean price where the search ended (filled), and at the truth (hollow)."
        yield Picture.of("prices", figures.price_figure(priced), caption)


def _curves(stored: Stored) -> Iterator[Block]:
    for name, each in stored["mechanisms"].items():
        if not each["moved"] or each["unlimited"]:
            continue
        shares, file = each["shares"], stored["files"][name]
        busiest = sorted(shares, key=lambda relay: -shares[relay])[:SHOWN]
        played = {relay: as_strategy(each["strategies"][relay]) for relay in busiest}
        curves = {relay: curve for relay, curve in played.items() if isinstance(curve, Curve)}
        which = "Each relay's bid" if len(shares) <= SHOWN else f"The {SHOWN} busiest relays' bids"
        yield Heading(f"How relays bid under {name}")
        yield Picture.of(
            f"bids-{Path(file).stem}",
            figures.curve_figure(curves, shares),
            f"{which} at each true cost. In brackets is the share of the demand that it carries.",
        )
        before = number(each["start_regret"], 2)
        yield Paragraph(
            f"At the truth, best replies would gain {before} in a session. On these curves they "
            f"would gain {wording.regret(each)}, judged on {each['regret_sessions']:,} fresh "
            "sessions, where noise makes it err high. Choosing the replies on half of those and "
            f"judging them on the rest, which errs low, gives {wording.regret(each, 'regret_low')}."
        )
        yield Paragraph("To play the curves, run this in the report's folder:")
        plugins = [word for path in stored["plugins"] for word in ("--plugin", path)]
        yield Code(command_line(["truthpath", "run", file, "--mechanism", name, *plugins]))


def _method(stored: Stored) -> Iterator[Block]:
    yield Heading("Method")
    yield Paragraph(
        "In a Bayesian equilibrium, each relay knows its own cost and only the priors of the "
        "others', and no other bid would earn it more on average. Capacities are reported "
        "truthfully. Relays stay at the truth if the regret there is under "
        f"{percent(stored['method']['negligible'])} of {wording.yardstick(stored['mechanisms'])}; "
        "that is no audit, and rare or small lies may still pay."
    )
    settings = f"{stored['heading']}; seed {stored['seed']}, effort {stored['effort']:g}."
    versions = ", ".join(f"{name} {version}" for name, version in stored["versions"].items())
    yield Bullets([settings, *stored["scenario_notes"], f"Made with {versions}."])
    if stored["command"]:
        yield Code(stored["command"])
