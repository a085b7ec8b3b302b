"""An audit of a network like Lightning, under this commit and under release 0.2.

Run `python benchmarks/lightning.py [FILE]`. Without a file, it makes up a graph of Lightning's size
and shape. Each commit runs the README's command, for one mechanism at a time and with one worker,
in a process of its own. It prints a table for docs/speed.md.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from auctions_timing import print_table
from releases import HEADINGS, ROOT, audit, check_out, row

MECHANISMS = ["vcg", "lpp", "mlpp-exact"]
# A child's peak memory starts from its parent's, so this process must not hold the graph.
MAKE_GRAPH = """
import json, pathlib, sys
from reading import lightning_graph
pathlib.Path(sys.argv[2]).write_text(json.dumps(lightning_graph(int(sys.argv[1]))))
"""


def make_graph(nodes: int, folder: Path) -> Path:
    file = folder / f"graph-{nodes}.json"
    command = [sys.executable, "-c", MAKE_GRAPH, str(nodes), file]
    subprocess.run(command, cwd=ROOT / "benchmarks", check=True)
    return file


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="a graph from lnd or Core Lightning")
    parser.add_argument("--mechanism", action="append", help="repeat for several")
    parser.add_argument("--nodes", type=int, default=15_000, help="of the made-up graph")
    parser.add_argument("--pairs", type=int, default=20)
    parser.add_argument(
        "--patience", type=float, default=8, help="stop 0.2 after so many times this commit's time"
    )
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file = asked.file.resolve() if asked.file else make_graph(asked.nodes, Path(folder))
        new, old = check_out(Path(folder))
        # Compiling is no cost of an audit, so each commit first runs all the kernels that it needs.
        small = make_graph(300, Path(folder))
        flags = ["--agents", "links", "--demand", "10000", "--out", "out"]
        for code in (new, old):
            audit(
                code, [str(small), *flags, "--mechanism", "pay-as-bid", "--pairs=2", "--no-interim"]
            )

        def rows():
            for mechanism in asked.mechanism or MECHANISMS:
                arguments = [str(file), *flags, f"--pairs={asked.pairs}", "--mechanism", mechanism]
                ours = audit(new, arguments)
                yield row(mechanism, ours, audit(old, arguments, asked.patience * ours.seconds))

        title = f"An audit of {asked.file.name if asked.file else 'a made-up graph'}"
        print_table(f"{title}, over {asked.pairs} pairs", HEADINGS, rows())


if __name__ == "__main__":
    main()
