"""One mechanism's verdicts, as this process finds them."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from truthpath.experiments.proofs.attempt import Asked, Attempt
from truthpath.experiments.proofs.coverage import covers
from truthpath.experiments.proofs.keys import loss_by_strategies, unmodelled
from truthpath.experiments.proofs.scope import Scope
from truthpath.experiments.proofs.slices import cross_section
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.trace import Stuck
from truthpath.experiments.results.output import plain
from truthpath.experiments.results.progress import Progress
from truthpath.experiments.witnesses.stories import story
from truthpath.experiments.witnesses.witness import Witness
from truthpath.mechanism.interface import Mechanism
from truthpath.scenarios.readers.names import counted
from truthpath.scenarios.scenario import Scenario

PROVABLE = ("cost_ic", "capacity_ic", "ir")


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


def first_scope(scenario: Scenario, seed: int) -> Scope:
    """The scope of this seed's first session, with everyone truthful."""
    return Scope(scenario.world(seed).playing({}))


def prove_here(
    mechanism: Mechanism,
    scenario: Scenario,
    timeout: float,
    seed: int,
    progress: Progress,
    picture: bool = False,
) -> tuple[dict[str, Proof], Workings, list[Attempt]]:
    """Prove a mechanism in this process. The attempts are those that listed some regions.

    One draw of the capacities, with the given priors, comes first, since it is quick and shows
    most flaws. What holds for that alone is not called proved. With `picture`, the workings
    have a cross-section of the regions.
    """
    scope = first_scope(scenario, seed)
    start, whole = time.monotonic(), scope.for_every_draw()
    covered = {name: covers(scenario, whole, [name]) for name in PROVABLE}
    for each in (scope, replace(scope, virtual=True)):
        first = Attempt(Subject(mechanism, each), timeout, start, progress)
        # False capacities take longest, so they come last.
        found = {x: _proof(first, x, covered[x]) for x in ("cost_ic", "ir", "capacity_ic")}
        if first.kept_state or not first.needs_virtual_costs:
            break
    second = Attempt(Subject(mechanism, first.scope.for_every_draw()), timeout, start, progress)
    tree = None if first.scope.levels else first.trees.get(False)
    section = cross_section(scope, tree, found["cost_ic"].witness) if tree and picture else None
    if reason := unmodelled(scenario, scope.world):
        found = doubted(found, reason)
    if found["ir"].proved and (reason := loss_by_strategies(mechanism, scenario.world(seed))):
        found["ir"] = replace(found["ir"], verdict="unknown", reason=reason)
    if whole.drawn or whole.learned:
        for name in [name for name, proof in found.items() if proof.proved]:
            proof = found[name] = _proof(second, name, covered[name])
            if proof.verdict == "unknown":
                found[name] = replace(proof, reason=f"{_so_far(whole)} {proof.reason}")
    if reason := first.kept_state or second.kept_state:
        found = doubted(found, reason)
    asked = first.asked | {f"every-draw.{name}": each for name, each in second.asked.items()}
    workings = Workings(first.subject.built_in, asked, section)
    attempts = [each for each in (first, second) if each.trees]
    return {name: found[name] for name in PROVABLE}, workings, attempts


def beyond_proof(
    scenario: Scenario, scope: Scope, reason: str
) -> tuple[dict[str, Proof], Workings]:
    """No verdict, where not even a witness could be trusted."""
    whole = scope.for_every_draw()
    found = {
        name: Proof("unknown", covers(scenario, whole, [name]), reason, None, 0)
        for name in PROVABLE
    }
    return found, Workings(False, {}, None)


def doubted(found: Mapping[str, Proof], reason: str) -> dict[str, Proof]:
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
        reason = story(name, {"witness": plain(witness), "max_gain": gain})
        return Proof("violated", scope, reason, witness, regions)
    return Proof("proved", scope, _grounds(attempt, regions), None, regions)


def _grounds(attempt: Attempt, regions: int) -> str:
    subject, where = attempt.subject, counted(regions, "region")
    what = "the definition" if subject.built_in else "the code as written"
    what += ", over the virtual costs" if attempt.scope.levels else ""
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
