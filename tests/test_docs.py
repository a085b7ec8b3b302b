"""The manual's samples, run as a reader would: in order, in one folder."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pytest

from truthpath.agents.catalogue import STRATEGIES
from truthpath.mechanism.catalogue import CATALOGUE

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?P<before>(?:[^\n]+\n)*)\n```(?P<kind>\w*)\n(?P<code>.*?)```\n", re.DOTALL)
SAVED = re.compile(r"[Ss]ave\s+(?:this|it)[^`]*as\s+`([\w.]+)`")


def test_the_tutorial_goes_from_a_network_file_to_a_report(truthpath, tmp_path, figures):
    printed = []
    for block in BLOCK.finditer((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")):
        if block["kind"] == "sh":
            words = shlex.split(block["code"])[1:]
            with patch.dict(CATALOGUE), patch.dict(STRATEGIES):  # as a new process would have them
                status, output, errors = truthpath(*words)
            assert status == 0, errors
            printed.append(output)
        else:
            (tmp_path / SAVED.findall(block["before"])[-1]).write_text(block["code"])
    assert "Every relay can be avoided" in printed[0]
    report = (tmp_path / "audit" / "report.md").read_text(encoding="utf-8")
    assert "| cost-plus | **violated**" in report
    assert "| repaired | none found | none found | none found | none found |" in report
    assert "creep(0.1)" in (tmp_path / "sweep" / "summary.csv").read_text()
    assert printed[-1].startswith("All proved for repaired")
    tests = [sys.executable, "-m", "pytest", "-q", "test_mine.py"]
    assert "2 passed" in subprocess.check_output(tests, cwd=tmp_path, text=True)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if ">>>" in p.read_text(encoding="utf-8") and p.name != "api.md"],
    ids=lambda page: page.name,
)
def test_interactive_samples(page):
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (result.failed, result.attempted > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{file}#{anchor}"
