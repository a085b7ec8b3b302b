"""Audits of the tutorial's two mechanisms on germany50: against release 0.2, and with --fail-fast.

Run `python benchmarks/plugins.py`. Each figure is the least processor time of a few whole commands,
with one worker. The commands take turns, so that a busy spell falls on both sides of a ratio.
"""

import argparse
import re
import tempfile
from pathlib import Path

from auctions_timing import print_table
from releases import HEADINGS, ROOT, Usage, audit, check_out, row


def tutorial_plugin(folder: Path) -> Path:
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    (code,) = (block for block in blocks if "class Repaired" in block)
    (folder / "mine.py").write_text(code)
    return folder / "mine.py"


def quickest(repeats: int, *commands: tuple[Path, list[str]]) -> list[Usage]:
    rounds = [[audit(*each) for each in commands] for _ in range(repeats)]
    return [min(runs, key=lambda each: each.seconds) for runs in zip(*rounds, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as folder:
        new, old = check_out(Path(folder))
        flags = ["germany50", "--plugin", str(tutorial_plugin(Path(folder))), "--mechanism"]
        for code in (new, old):  # compiling is no cost of an audit
            audit(code, [*flags, "repaired", "--sessions=5", "--out=out"])

        rule = [*flags, "repaired", "--out=out"]
        timed = quickest(repeats, (new, rule), (old, rule))
        print_table(
            "The tutorial's routing rule, with a report", HEADINGS, [row("repaired", *timed)]
        )

        rows = []
        for label, more in (("no", []), ("yes", ["--out=out"])):
            flawed = [*flags, "cost-plus", *more]
            fast, full = quickest(repeats, (new, [*flawed, "--fail-fast"]), (new, flawed))
            rows.append([label, fast.seconds, full.seconds, full.seconds / fast.seconds])
        headings = ["report", "--fail-fast, seconds", "full audit", "times as fast"]
        print_table("The tutorial's cost-plus", headings, rows)


if __name__ == "__main__":
    main()
