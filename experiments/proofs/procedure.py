"""`prove`: a verdict on each property of each mechanism, with its scope."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from truthpath.experiments.proofs import hash_seeds, smt
from truthpath.experiments.proofs.attempt import Asked, Attempt
from truthpath.experiments.proofs.clock import OutOfTime
from truthpath.experiments.proofs.coverage import covers
from truthpath.experiments.proofs.keys import loss_by_strategies, unmodelled
from truthpath.experiments.proofs.replay import AGREE, SCATTERED, whole_awards
from truthpath.experiments.proofs.scope import Scope
from truthpath.experiments.proofs.sets import SetLoop
from truthpath.experiments.proofs.slices import cross_section
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.trace import Stuck
from truthpath.experiments.properties.table import PROPERTIES
from truthpath.experiments.properties.witness import Witness
from truthpath.experiments.results.output import ByMechanism, plain
from truthpath.experiments.results.progress import Progress, part, silent
from truthpath.experiments.sessions import Mechanisms, compile_kernels
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.catalogue import as_mechanisms
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.scenarios.loading import load_scenario
from truthpath.scenarios.readers.names import counted
from truthpath.scenarios.scenario import Scenario

PROVABLE = ("cost_ic", "capacity_ic", "ir")
FEW_REGIONS = 500  # a proof with no more is repeated under every hash seed, and any other under one


@dataclass(frozen=True)
class Proof:
    """One property of one mechanism. `scope` says what the verdict covers, and `reason` what it
    rests on, or for `unknown` what stood in the way. Only `violated` has a `witness`."""

    verdict: Literal["proved", "violated", "unknown"]
    scope: str
    reason: str
    witness: Witness | None
    regions: int

    @property
    def proved(self) -> bool:
        """Whether it holds throughout the scope."""
        return self.verdict == "proved"


@dataclass(frozen=True)
class Workings:
    """What is stored beside a mechanism's verdicts."""

    built_in: bool
    asked: Mapping[str, Asked]
    cross_section: Mapping[str, Any] | None
    set_loops: Sequence[SetLoop]


class Proofs(ByMechanism[dict[str, Proof]]):
    """A `Proof` for each mechanism and property: `result["lpp"]["cost_ic"].proved`."""

    def __init__(
        self,
        proofs: Mapping[str, dict[str, Proof]],
        scenario: Scenario,
        scope: Scope,
        workings: Mapping[str, Workings],
    ) -> None:
        super().__init__(proofs)
        self._scenario, self._scope, self._workings = scenario, scope, workings

    @property
    def unproved(self) -> list[str]:
        """A line for each property that is violated or unknown. Empty if all are proved."""
        rows = (row for row in self._rows() if row["verdict"] != "proved")
        return ["{mechanism}: {property} is {verdict}. {reason}".format(**row) for row in rows]

    @property
    def scope(self) -> str:
        """What the verdicts cover, in a sentence."""
        kernels = any(each.built_in for each in self._workings.values())
        return covers(self._scenario, self._scope, PROVABLE) + (
            " A built-in mechanism is proved through its definition, and its kernel is run at a "
            "point of every region." * kernels
        )

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"mechanism": mechanism, "property": name}
            | {key: getattr(each, key) for key in ("verdict", "regions", "reason")}
            for mechanism, proofs in self.items()
            for name, each in proofs.items()
        ]


def prove(
    scenario: Any,
    mechanisms: Mechanisms = None,
    *,
    seed: int = 0,
    timeout: float = 60.0,
    progress: Progress = silent,
) -> Proofs:
    """Prove that no lie pays and no honest relay loses, for all costs, or find a counterexample.

    It suits networks of up to about ten relays, and needs the extra `[prove]`. `timeout` is in
    seconds for each mechanism. `seed` matters only if the topology or the capacities are drawn.

    >>> result = prove("two-relays", ["lpp", "pay-as-bid"])
    >>> result["lpp"]["cost_ic"].verdict, result["pay-as-bid"]["cost_ic"].verdict
    ('proved', 'violated')
    """
    smt.solver_version()
    if not timeout > 0:
        raise InputError(f"the timeout is {timeout:g} seconds; it must be above 0")
    scenario, chosen = load_scenario(scenario), as_mechanisms(mechanisms)
    scope = _first_scope(scenario, seed)
    # A first run's compiling must not count against the time limit.
    compile_kernels({"vcg", *(each.name for each in chosen)})
    scope.world.market.network.cheapest_path({})
    proofs, workings = {}, {}
    for number, mechanism in enumerate(chosen):
        own = part(progress, number, len(chosen))
        proofs[mechanism.name], workings[mechanism.name] = _prove_one(
            mechanism, scenario, timeout, seed, own
        )
    return Proofs(proofs, scenario, scope.for_every_draw(), workings)


def _prove_one(
    mechanism: Mechanism, scenario: Scenario, timeout: float, seed: int, progress: Progress
) -> tuple[dict[str, Proof], Workings]:
    """Prove a mechanism here and, if it may loop over a set, under other hash seeds too."""
    deadline = time.monotonic() + timeout
    found, workings = _prove_here(mechanism, scenario, timeout, seed, progress)
    if not (workings.set_loops and any(each.proved for each in found.values())):
        return found, workings
    loop = max(workings.set_loops, key=lambda each: each.fixed)
    start = f"It may loop over a set ({loop.place})"
    if loop.fixed:
        cure = "A proof varies only the order of the relays, so sort the set or make it a tuple."
        return _doubted(found, f"{start}. {cure}"), workings
    try:
        progress(f"{mechanism.name}: trying other orders of a set", 1.0)
        for name, proof in _in_other_orders(mechanism, scenario, seed, found, deadline):
            if found[name].proved:
                found[name] = replace(proof, reason=f"{start}. {proof.reason}")
    except OutOfTime:
        found = _doubted(found, f"{start}, and the {timeout:g} seconds ran out on other orders.")
    except Stuck as error:
        found = _doubted(found, f"{start}. {error}")
    return found, workings


def _in_other_orders(
    mechanism: Mechanism, scenario: Scenario, seed: int, found: Mapping[str, Proof], deadline: float
) -> Iterator[tuple[str, Proof]]:
    """Each verdict but `proved` under other hash seeds. Raises Stuck if the awards change."""
    scope = _first_scope(scenario, seed)
    awards = _sample_awards(mechanism, scope)
    small = max(each.regions for each in found.values()) <= FEW_REGIONS
    for number, hash_seed in enumerate(hash_seeds.varied(scope.relays, deadline)):
        left, always = deadline - time.monotonic(), small or number == 0
        work = partial(_prove_again, mechanism, scenario, left, seed, awards, always)
        again, same = hash_seeds.run_with(hash_seed, work, deadline)
        for name, proof in again.items():
            if not proof.proved:
                reason = f"With PYTHONHASHSEED={hash_seed}: {proof.reason}"
                yield name, replace(proof, reason=reason)
        if not same:
            raise Stuck("Its awards change with the order of that set, so sort it.")


def _prove_again(
    mechanism: Mechanism,
    scenario: Scenario,
    timeout: float,
    seed: int,
    awards: Floats,
    always: bool,
) -> tuple[dict[str, Proof], bool]:
    """Under another hash seed: the verdicts, if they are needed, and whether the awards agree."""
    scope = _first_scope(scenario, seed)
    same = np.allclose(awards, _sample_awards(mechanism, scope), AGREE, AGREE * scope.scale)
    if same and not always:
        return {}, same
    return _prove_here(mechanism, scenario, timeout, seed, silent)[0], same


def _sample_awards(mechanism: Mechanism, scope: Scope) -> Floats:
    """Shares and payments where no costs tie, since a tie may be broken in any order."""
    awards = whole_awards(Subject(mechanism, scope), scope.scattered(SCATTERED))
    return np.stack([awards.share * scope.scale, awards.payment])


def _first_scope(scenario: Scenario, seed: int) -> Scope:
    return Scope(scenario.world(seed).playing({}))


def _prove_here(
    mechanism: Mechanism, scenario: Scenario, timeout: float, seed: int, progress: Progress
) -> tuple[dict[str, Proof], Workings]:
    """Prove a mechanism in this process.

    One draw of the capacities, with the given priors, comes first, since it is quick and shows
    most flaws. What holds for that alone is not called proved.
    """
    scope = _first_scope(scenario, seed)
    start, whole = time.monotonic(), scope.for_every_draw()
    first, second = (
        Attempt(Subject(mechanism, each), timeout, start, progress) for each in (scope, whole)
    )
    covered = {name: covers(scenario, whole, [name]) for name in PROVABLE}
    # False capacities take longest, so they come last.
    found = {name: _proof(first, name, covered[name]) for name in ("cost_ic", "ir", "capacity_ic")}
    tree = first.trees.get(False)
    section = cross_section(scope, tree, found["cost_ic"].witness) if tree else None
    if reason := unmodelled(scenario, scope.world):
        found = _doubted(found, reason)
    if found["ir"].proved and (reason := loss_by_strategies(mechanism, scenario.world(seed))):
        found["ir"] = replace(found["ir"], verdict="unknown", reason=reason)
    if whole.drawn or whole.learned:
        for name in [name for name, proof in found.items() if proof.proved]:
            proof = found[name] = _proof(second, name, covered[name])
            if proof.verdict == "unknown":
                found[name] = replace(proof, reason=f"{_so_far(whole)} {proof.reason}")
    asked = first.asked | {f"every-draw.{name}": each for name, each in second.asked.items()}
    loops = [loop for each in (first, second) if each.trees for loop in each.subject.set_loops]
    workings = Workings(first.subject.built_in, asked, section, loops)
    return {name: found[name] for name in PROVABLE}, workings


def _doubted(found: Mapping[str, Proof], reason: str) -> dict[str, Proof]:
    """The same verdicts, with each `proved` made `unknown`."""
    return {
        name: replace(proof, verdict="unknown", reason=reason) if proof.proved else proof
        for name, proof in found.items()
    }


def _so_far(whole: Scope) -> str:
    if whole.learned:
        return "It holds for the given priors, but `prior_window` learns others from the reports."
    seed = whole.world.seed
    return f"It holds for what seed {seed} draws, but the scenario can draw other capacities."


def _proof(attempt: Attempt, name: str, scope: str) -> Proof:
    try:
        witness, stuck = attempt.judge(name), None
    except Stuck as error:
        witness, stuck = None, str(error)
    tree = attempt.trees.get(name == "capacity_ic")
    regions = sum(1 for _ in tree.regions()) if tree else 0
    if stuck is not None:
        return Proof("unknown", scope, stuck, None, regions)
    if witness:
        gain = plain(witness.profit - witness.truthful_profit)
        story = PROPERTIES[name].story({"witness": plain(witness), "max_gain": gain})
        return Proof("violated", scope, story, witness, regions)
    return Proof("proved", scope, _grounds(attempt, regions), None, regions)


def _grounds(attempt: Attempt, regions: int) -> str:
    subject, where = attempt.subject, counted(regions, "region")
    what = "the definition" if subject.built_in else "the code as written"
    paid = ", with payments by equation 21" if subject.shares_only else ""
    real = "The kernel" if subject.built_in else "A run in floats"
    unbounded = any(region.unbounded for region in attempt.trees[False].regions()) or (
        subject.shares_only and any(top == float("inf") for _, top in attempt.scope.supports)
    )
    return (
        f"No counterexample is in the {where} of {what}{paid}. {real} agreed at a point of each, "
        "and a short audit in floats found no counterexample either."
        + " Sessions with an unbounded payment are not judged."
        * unbounded
    )
