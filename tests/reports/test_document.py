"""Users' text stays text, as an HTML parser and a Markdown parser see it."""

import base64
import math
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

from truthpath.reports.document import (
    Bullets,
    Code,
    Heading,
    Paragraph,
    Picture,
    Table,
    VerdictCell,
    write_document,
)
from truthpath.reports.style import theme
from truthpath.reports.text import number, percent

AWKWARD = [
    *("<b>x</b>", "=1+1", "a|b", "$x$", '"quoted" & more', "&amp;", "{{ 1 + 1 }}", "Łódź"),
    *("*x*", "_x_", "__x__", "a_b_c", "`x`", "```", "~~x~~", "[x](y)", "![x](y)", "a\\|b", "a\\"),
    *("# x", "x #", "- x", "+ x", "1. x", "1) x", "> x", "---", "- - -", "===", "<!-- x -->"),
]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.images = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.images += [dict(attributes)] if tag == "img" else []

    def handle_data(self, data):
        if data.strip() and self.tags[-1:] not in (["style"], ["title"]):
            self.texts.append(data.strip())


def pages(text, folder):
    table = Table([text, "end"], [[text, VerdictCell(text)]])
    blocks = [Heading(text), Paragraph(text), Bullets([text, "end"]), table, Code(text)]
    html = write_document(text, [*blocks, Picture("plot", b"", text)], folder).read_text("utf-8")
    markdown = (folder / "report.md").read_text("utf-8")
    return Page(html), Page(MarkdownIt().enable(["table", "strikethrough"]).render(markdown))


@pytest.mark.parametrize("text", AWKWARD)
def test_awkward_text_reads_back_unchanged(text, tmp_path):
    for page, plain in zip(pages(text, tmp_path), pages("plain", tmp_path), strict=True):
        assert page.tags == plain.tags
        assert page.texts == [text if each == "plain" else each for each in plain.texts]


def test_dollars_do_not_open_a_formula_nor_new_lines_a_block(tmp_path):
    write_document("title", [Paragraph("$x$\n\n# y")], tmp_path)
    assert (tmp_path / "report.md").read_text().endswith("\\$x\\$ \\# y\n")


def test_the_page_carries_its_pictures(tmp_path):
    with theme():
        figure = Figure(figsize=(1, 1))
        figure.text(0, 0, r"$\unknown$ 東京")
    folder = tmp_path / "new" / "folder"
    html = write_document("title", [Picture.of("plot", figure, 'a "plot"')], folder)
    page, png = Page(html.read_text()), (folder / "plot.png").read_bytes()
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    assert png.startswith(b"\x89PNG") and page.images == [{"alt": 'a "plot"', "src": source}]
    assert not {"script", "link"} & set(page.tags)


def test_numbers_keep_their_meaning():
    values = [-0.0, 2.5e-7, 12345.6, math.nan]
    assert [number(value) for value in values] == ["0", "2.5e-07", "12,346", "–"]
    assert [percent(share) for share in (0, 0.9994, 0.99951, 1)] == [
        "0%",
        "99.9%",
        ">99.9%",
        "100%",
    ]
