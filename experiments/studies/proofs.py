"""What a solver proves, or refutes, on the built-in examples that are small enough."""

from importlib.util import find_spec
from itertools import product

from truthpath.experiments.batch.cell import Row
from truthpath.experiments.proofs.procedure import prove
from truthpath.experiments.studies.runs import Runs, Tables
from truthpath.experiments.studies.study import Cells, Effort, GridPoint, cell
from truthpath.scenarios.loading import example_descriptions, load_scenario

MECHANISMS = ("lpp", "mlpp-greedy", "mlpp-exact")
NOT_RUN = "proofs were not run, since z3 is not installed"
IDLE = "no route"  # a proof's verdict where no session uses a relay at a finite price
MOST_RELAYS = 9  # and no more than the effort has runs, so that a quick reproduction is quick
SECONDS = 600  # far more than any needs, so that verdicts do not depend on the machine


def cells(effort: Effort) -> Cells:
    """None without the solver, which is an extra."""
    sizes = {name: len(load_scenario(name).world().costs) for name in example_descriptions()}
    small = [name for name, relays in sizes.items() if relays <= min(MOST_RELAYS, effort.runs)]
    for name, mechanism in product(small if find_spec("z3") else [], MECHANISMS):
        yield cell({"example": name, "mechanism": mechanism}, 1, proved)


def proved(point: GridPoint, run: int) -> list[Row]:
    rows, mechanism = [], point["mechanism"]
    for name, each in prove(point["example"], mechanism, timeout=SECONDS)[mechanism].items():
        verdict = IDLE if "nothing to judge" in each.reason else each.verdict
        rows.append(
            {"property": name, "proof": verdict, "scope": each.scope, "reason": each.reason}
        )
    return rows


def tables(runs: Runs) -> Tables:
    return {"proofs": runs.drop(columns=["key", "run"]).to_dict("records")} if len(runs) else {}
