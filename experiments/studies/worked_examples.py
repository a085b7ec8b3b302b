"""The paper's worked examples, against the numbers that it prints."""

from typing import NamedTuple

from truthpath.experiments.batch.cell import Row
from truthpath.experiments.sessions import auction
from truthpath.experiments.studies.claims import Check, Claim, Claims, about
from truthpath.experiments.studies.runs import Runs
from truthpath.experiments.studies.study import Cells, Effort, GridPoint, cell

ORDER = 30


class Example(NamedTuple):
    """`printed` is by mechanism and quantity."""

    source: str
    statement: str
    printed: dict[tuple[str, str], float]


EXAMPLES = {
    "two-relays": Example(
        "Section 4.1",
        "In the first example, both mechanisms choose A; LPP pays 3 and VCG 4.",
        {
            ("lpp", "share of A"): 1,
            ("lpp", "price"): 3,
            ("vcg", "share of A"): 1,
            ("vcg", "price"): 4,
        },
    ),
    "two-relays-routes-differ": Example(
        "Section 4.1",
        "In the second, LPP chooses B and pays 3.25; VCG chooses A and pays 2.5.",
        {
            ("lpp", "share of B"): 1,
            ("lpp", "price"): 3.25,
            ("vcg", "share of A"): 1,
            ("vcg", "price"): 2.5,
        },
    ),
    "split-flow": Example(
        "Section 5.3",
        "In the multi-path example, the flow splits evenly after A, which is paid 1.5.",
        {
            ("mlpp-greedy", "share of B"): 0.5,
            ("mlpp-greedy", "share of E"): 0.5,
            ("mlpp-greedy", "payment to A"): 1.5,
        },
    ),
}


def cells(effort: Effort) -> Cells:
    return (cell({"example": name}, 1, quantities) for name in EXAMPLES)


def quantities(point: GridPoint, run: int) -> list[Row]:
    example = point["example"]
    rows, mechanisms = [], sorted({mechanism for mechanism, _ in EXAMPLES[example].printed})
    for mechanism, outcome in auction(example, mechanisms).items():
        found = {"price": outcome.price}
        for name, relay in outcome.relays.items():
            found |= {f"share of {name}": relay.share, f"payment to {name}": relay.payment}
        rows += [{"mechanism": mechanism, "quantity": k, "value": v} for k, v in found.items()]
    return rows


def claims(runs: Runs) -> Claims:
    measured = runs.set_index(["example", "mechanism", "quantity"])["value"]
    for name, (source, statement, printed) in EXAMPLES.items():
        checks = [
            Check(" ".join(what), measured[name, *what], about(value), share=False)
            for what, value in printed.items()
        ]
        yield Claim(source, statement, f"The auction of the scenario {name}.", checks)
