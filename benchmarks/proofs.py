"""How far proofs reach, and whether the audit and a second solver ever contradict them.

Run from the repository's root:
python -m benchmarks.proofs reach|sets|suspects|evasive|ordinary|networks|cvc5
"""

import math
import operator
import os
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

from benchmarks.suspects import FLAWED, TRUTHFUL
from benchmarks.suspects.ordinary import ORDINARY
from tests.experiments.proofs.evasive import CASES, LATENT
from tests.experiments.proofs.markets import PAIR, Cheapest, DijkstraVCG, layered
from truthpath.experiments import auction, audit, prove
from truthpath.experiments.proofs.clock import OutOfTime
from truthpath.experiments.proofs.folder import proof_folder, store_proofs
from truthpath.experiments.proofs.procedure import Proofs
from truthpath.mechanism import Award, Market, Mechanism, Report, Route
from truthpath.mechanism.catalogue import as_mechanisms

PATIENT = 3600  # seconds on the clock, so that other work on the machine changes no verdict
SHAPES = ((2, 2), (3, 2), (3, 3), (3, 4))
SPLITTING = ("mlpp-greedy", "mlpp-exact", "mvcg")
Tally = Counter[tuple[str, str]]


def within_cpu(scenario: Any, mechanism: Mechanism, seconds: float) -> Proofs:
    end = time.process_time() + seconds

    def progress(doing: str, done: float) -> None:
        if time.process_time() > end:
            raise OutOfTime

    return prove(scenario, mechanism, timeout=PATIENT, progress=progress)


def within_a_minute(scenario: Any, mechanism: Mechanism) -> bool:
    start = time.process_time()
    (proofs,) = within_cpu(scenario, mechanism, 60).values()
    verdicts = (f"{each.verdict} ({each.regions:,} regions)" for each in proofs.values())
    print(f"{time.process_time() - start:.1f} s:", *verdicts, flush=True)
    return all(each.verdict != "unknown" for each in proofs.values())


def reach(names: Iterable[str]) -> None:
    """Layers in which each relay links to all of the next. A flow must use two relays of each."""
    prove(layered(1, 2), timeout=PATIENT)  # loads the kernels and Mesa
    mechanisms = {each.name: each for each in (*as_mechanisms(None), DijkstraVCG(), Cheapest())}
    for name in names or mechanisms:
        split = {"defaults": {"capacity": 2}, "demand": 3} if name in SPLITTING else {}
        for layers, width in ((2, 3), (2, 4), (3, 3)) if split else SHAPES:
            print(f"{name}, {layers} layers of {width}: ", end="")
            if not within_a_minute(layered(layers, width, **split), mechanisms[name]):
                break


class SetVCG(Mechanism):
    """VCG, which loops over a set of the relays."""

    def award(self, market: Market, reports: Mapping[str, Report]) -> Award:
        roomy = {name for name, report in reports.items() if report.capacity >= market.demand}
        costs = {name: reports[name].cost for name in roomy}
        if not (path := market.network.cheapest_path(costs)):
            return Award()
        payments = {}
        for relay in path[1:-1]:
            others = {name: cost for name, cost in costs.items() if name != relay}
            detour = market.network.cheapest_path(others)
            length = sum(costs[name] for name in detour[1:-1]) if detour else math.inf
            payments[relay] = length - sum(others.get(name, 0) for name in path)
        return Award([Route(path)], payments, math.inf in payments.values())


def sets() -> None:
    """One proof on nine relays, with the time of the processes that try other hash seeds."""
    prove(layered(1, 2), "vcg", timeout=PATIENT)  # loads the kernels and Mesa
    start = os.times()
    (proofs,) = prove(layered(3, 3), SetVCG(), timeout=PATIENT).values()
    own_user, own_system, user, system, _ = map(operator.sub, os.times(), start)
    verdicts = (f"{each.verdict} ({each.regions:,} regions)" for each in proofs.values())
    print(f"{own_user + own_system:.1f} s, and {user + system:.1f} s in others:", *verdicts)


def compared(scenario: Any, mechanism: Any, **effort: Any) -> Tally:
    """How often each verdict of a proof met each verdict of the audit."""
    (proofs,) = prove(scenario, mechanism, timeout=PATIENT).values()
    (found,) = audit(scenario, mechanism, interim=False, workers=1, **effort).values()
    return Counter((proof.verdict, found[name].verdict) for name, proof in proofs.items())


def suspects(names: Iterable[str]) -> Iterator[Tally]:
    """Prove each within the default time limit, and audit it if anything is proved."""
    for name in names:
        suspect = (FLAWED | TRUTHFUL)[name]
        (proofs,) = prove(suspect.scenario, suspect).values()
        print(name, *(each.verdict for each in proofs.values()), flush=True)
        if any(each.proved for each in proofs.values()):
            (found,) = audit(suspect.scenario, suspect, interim=False, workers=1).values()
            yield Counter((proof.verdict, found[key].verdict) for key, proof in proofs.items())
        else:
            yield Counter((proof.verdict, "not audited") for proof in proofs.values())


def evasive() -> Iterator[Tally]:
    """Each of these mechanisms was written to slip past the prover, and has a lie that pays."""
    cases = [(x.scenario, x.mechanism, x.broken) for x in CASES.values()]
    cases += [(PAIR, mechanism, "cost_ic") for mechanism in LATENT.values()]
    for scenario, mechanism, broken in cases:
        verdict = prove(scenario, mechanism, timeout=PATIENT)[mechanism.name][broken].verdict
        print(mechanism.name, verdict, flush=True)
        yield Counter([(verdict, "violated")])


def ordinary(names: Iterable[str]) -> Iterator[Tally]:
    """These were written with no thought of the prover. One is decided if nothing is unknown."""
    decided = []
    for name in names:
        mechanism, scenario, is_truthful = ORDINARY[name]
        (proofs,) = within_cpu(scenario, mechanism, 60).values()
        (found,) = audit(scenario, mechanism, interim=False, workers=1).values()
        doubts = [each.reason for each in proofs.values() if each.verdict == "unknown"]
        verdicts = (each.verdict for each in proofs.values())
        print(name, "(truthful)" if is_truthful else "(flawed)", *verdicts, *doubts[:1], flush=True)
        decided.append(not doubts)
        yield Counter((proof.verdict, found[key].verdict) for key, proof in proofs.items())
    print(f"{sum(decided)} of {len(decided)} are decided")


def random_auction(seed: int) -> tuple[dict[str, Any], Any]:
    """A mechanism, and a scenario in which it finds a route at a finite price."""
    rng = random.Random(seed)
    mechanisms = [*as_mechanisms("all"), "mlpp-greedy", "mlpp-greedy", DijkstraVCG(), Cheapest()]
    mechanism = rng.choice(mechanisms)
    while True:
        scenario = random_scenario(rng)
        (outcome,) = auction(scenario, mechanism).values()
        if outcome.status == "routed":
            return scenario, mechanism


def random_scenario(rng: random.Random) -> dict[str, Any]:
    """Up to five relays, as nodes or links, with tight capacities and some misplaced costs."""
    links = rng.random() < 0.2
    names = "AB" if links else "ABCDE"[: rng.randint(2, 5)]
    pairs = [list(pair) for pair in combinations(["s", *names, "d"], 2) if pair != ("s", "d")]
    chosen = [pair for pair in pairs if rng.random() < (0.9 if links else 0.6)]
    chosen += [each for each in (["s", "A"], [names[-1], "d"]) if each not in chosen]

    def relay() -> dict[str, Any]:
        low = rng.choice([0, 0, 0.1, 1, 2.5])
        values: dict[str, Any] = {"prior": f"uniform({low}, {low + rng.choice([0.7, 3, 5])})"}
        if rng.random() < 0.8:
            values["capacity"] = rng.choice([0.5, 1, 1, 2, 2, 3] * 3 + ["uniform(0.5, 3)"])
        if rng.random() < 0.1:
            values["cost"] = rng.choice([0, 1, 6])
        return values

    used = {name for pair in chosen for name in pair} - {"s", "d"}
    return {
        "source": "s",
        "destination": "d",
        "demand": rng.choice([1, 1, 2, 3]),
        "settlement": rng.choice(["paper", "receipts", "none"]),
        "above_support": rng.choice(["exclude", "exclude", "clamp"]),
        "agents": "links" if links else "nodes",
        "network": {"directed": links or rng.random() < 0.7, "links": chosen},
        "relays": {name: relay() for name in sorted(map(">".join, chosen) if links else used)},
    }


def networks(seeds: Iterable[int]) -> Iterator[Tally]:
    for seed in seeds:
        tally = compared(*random_auction(seed), sessions=10)
        if tally.keys() - {("proved", "none found"), ("violated", "violated")}:
            print(seed, dict(tally), flush=True)
        yield tally


def cvc5_answer(script: str) -> str:
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", "120000")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "query")
    said = ""
    while not (command := parser.nextCommand()).isNull():
        said += command.invoke(solver, parser.getSymbolManager())
    return said.strip()


def second_opinions(scenario: Any, mechanisms: Any) -> Tally:
    """How often each answer of z3's met each of cvc5's, over the exported files."""
    with tempfile.TemporaryDirectory() as folder:
        with proof_folder(folder).replacing() as draft:
            store_proofs(prove(scenario, mechanisms, timeout=PATIENT), draft)
        scripts = [file.read_text() for file in sorted(Path(folder).glob("queries/*.smt2"))]
    return Counter((script.split()[-1], cvc5_answer(script)) for script in scripts)


def main(job: str, *names: str) -> int:
    if job == "reach":
        reach(names)
        return 0
    if job == "sets":
        sets()
        return 0
    if job == "cvc5":
        cases = [("greedy-wide-priors", None), (layered(2, 2), DijkstraVCG())]
        tallies: Iterable[Tally] = (
            second_opinions(*case) for case in (*cases, *map(random_auction, range(20)))
        )
    elif job == "suspects":
        tallies = suspects(names or FLAWED | TRUTHFUL)
    elif job == "ordinary":
        tallies = ordinary(names or ORDINARY)
    elif job == "evasive":
        tallies = evasive()
    else:
        tallies = networks(range(*map(int, names or [300])))
    total: Tally = sum(tallies, Counter())
    for pair, count in sorted(total.items()):
        print(*pair, count, sep="\t")
    return any(total[pair] for pair in (("proved", "violated"), ("sat", "unsat"), ("unsat", "sat")))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
