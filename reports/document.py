"""A report as a list of blocks, written once as one offline HTML file and once as Markdown.

All strings are plain text, and are escaped for each format.
"""

import base64
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import jinja2

from truthpath.experiments.results.folder import ResultFolder
from truthpath.experiments.results.ownership import PAGES, is_of_report
from truthpath.reports.style import theme

Tone = Literal["good", "bad", "unsure", "plain"]


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class VerdictCell:
    """A verdict in a table, with a smaller line of detail under it."""

    text: str
    tone: Tone = "plain"
    detail: str = ""


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str | VerdictCell]]


@dataclass(frozen=True)
class Picture:
    """`name` is the PNG file's, without its ending."""

    name: str
    png: bytes
    caption: str
    pdf: bytes = b""  # written beside the PNG, if there is one

    @classmethod
    def of(cls, name: str, figure: Any, caption: str) -> "Picture":
        """From a matplotlib figure that was drawn inside `theme()`."""
        buffer = io.BytesIO()
        with theme(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
            figure.savefig(buffer, format="png", bbox_inches="tight", metadata={"Software": None})
        return cls(name, buffer.getvalue(), caption)


Block = Heading | Paragraph | Bullets | Code | Table | Picture


def write_document(title: str, blocks: Sequence[Block], folder: Path) -> Path:
    """Write report.html, report.md and the pictures that it shows. Returns the HTML file."""
    with ResultFolder(folder, None).replacing(is_of_report) as draft:
        for block in blocks:
            if isinstance(block, Picture):
                draft.write(f"{block.name}.png", block.png)
                if block.pdf:
                    draft.write(f"{block.name}.pdf", block.pdf)
        for page in PAGES:
            text = _templates().get_template(f"{page}.jinja").render(title=title, blocks=blocks)
            draft.write(page, f"{text.strip()}\n".encode())
    return folder / "report.html"


def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=jinja2.select_autoescape(["html.jinja"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "kind": lambda block: type(block).__name__,
        "base64": lambda data: base64.b64encode(data).decode(),
        "md": _escape_markdown,
        "fence": lambda code: "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))]),
    }
    return templates


def _escape_markdown(text: str) -> str:
    text = re.sub(
        r"[\\`*\[\]<>|$&~#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)", r"\\\g<0>", " ".join(text.split())
    )
    return re.sub(r"^([-+=]+|\d+[.)])(?=\s|$)", lambda m: f"{m[1][:-1]}\\{m[1][-1]}", text)
