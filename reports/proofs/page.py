"""The page: verdicts, their scope, and each mechanism's reasons and regions."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from truthpath.deviations.properties import PROPERTIES
from truthpath.experiments.results.manifests import read_manifest
from truthpath.reports.document import (
    Block,
    Bullets,
    Code,
    Heading,
    Paragraph,
    Picture,
    Table,
    Tone,
    VerdictCell,
    write_document,
)
from truthpath.reports.proofs.regions import draw_regions
from truthpath.reports.proofs.verdicts import headline, reasons
from truthpath.reports.text import number
from truthpath.scenarios.shell import command_line

TONES: dict[str, Tone] = {"proved": "good", "violated": "bad", "unknown": "unsure"}


def render(folder: Path) -> Path:
    stored = read_manifest(folder, "proof")
    found = {name: each["proofs"] for name, each in stored["mechanisms"].items()}
    first: dict[str, Any] = next(iter(found.values()), {})
    blocks: list[Block] = [
        Paragraph(headline(found)),
        Table(
            ["mechanism", *(f"{PROPERTIES[name].title} ({name})" for name in first)],
            [
                [
                    mechanism,
                    *(VerdictCell(x["verdict"], TONES[x["verdict"]]) for x in proofs.values()),
                ]
                for mechanism, proofs in found.items()
            ],
        ),
        Heading("What is covered"),
        Paragraph(f"{stored['heading']}. {stored['description']}"),
        Bullets([f"{name}: {each['scope']}" for name, each in first.items()]),
        Table(
            ["relay", "prior", "true costs", "true capacity"],
            [
                [
                    name,
                    each["prior"],
                    " to ".join(map(_amount, each["costs"])),
                    _amount(each["capacity"]),
                ]
                for name, each in stored["relays"].items()
            ],
        ),
    ]
    for name, mechanism in stored["mechanisms"].items():
        blocks += _mechanism(name, mechanism, stored["plugins"])
    blocks += _checking(stored)
    return write_document(f"Proofs on {stored['scenario']}", blocks, folder)


def _amount(value: float | str | None) -> str:
    if isinstance(value, str):  # the distribution of a drawn capacity
        return value
    return "unlimited" if value is None else number(value)


def _mechanism(name: str, stored: Mapping[str, Any], plugins: list[str]) -> Iterator[Block]:
    yield Heading(name)
    if description := stored["description"]:
        yield Paragraph(f"{description[0].upper()}{description[1:]}.")
    yield Bullets(list(reasons(stored["proofs"], ("violated", "unknown", "proved"))))
    if files := stored["witnesses"].values():
        flags = ["--mechanism", name, *(word for each in plugins for word in ("--plugin", each))]
        yield Paragraph("To replay, from this folder:")
        yield Code("\n".join(command_line(["truthpath", "auction", f, *flags]) for f in files))
    if section := stored["cross_section"]:
        shown = section["relays"]
        held = [f"{n} at {number(cost)}" for n, cost in section["costs"].items() if n not in shown]
        caption = (
            f"The regions over the costs of {shown[0]} and {shown[1]}"
            f"{', with ' * bool(held)}{', '.join(held)}. Within each, {name} makes the same "
            "comparisons with the same results. Ties lie on the white lines, and are covered too."
        )
        figure = draw_regions(section)
        yield Picture.of(f"{Path(stored['stem']).name}-regions", figure, caption)


def _checking(stored: Mapping[str, Any]) -> Iterator[Block]:
    yield Heading("Checking it")
    asked = Counter(a for each in stored["mechanisms"].values() for a in each["queries"].values())
    if asked:
        yield Paragraph(
            f"The folder queries has each question that z3 answered, as an SMT-LIB file that "
            f"another solver can check: {asked['unsat']:,} are unsat and {asked['sat']:,} sat. A "
            "proof needs all of its queries to be unsat, but for in-use, which shows that there "
            "is something to judge. The files take the regions as given, and cover neither "
            "rounding in floats nor lies by several relays at once."
        )
    if stored["command"]:
        yield Code(stored["command"])
    versions = ", ".join(f"{name} {version}" for name, version in stored["versions"].items())
    yield Paragraph(f"Seed {stored['seed']}; {versions}.")
