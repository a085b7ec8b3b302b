"""One mechanism's verdicts, whatever order Python gives its sets."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from truthpath.experiments.proofs import hash_seeds
from truthpath.experiments.proofs.clock import OutOfTime
from truthpath.experiments.proofs.replay import AGREE, SCATTERED, whole_awards
from truthpath.experiments.proofs.scope import Scope
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.trace import Stuck
from truthpath.experiments.proofs.verdict import (
    Proof,
    Workings,
    doubted,
    first_scope,
    prove_here,
)
from truthpath.experiments.results.progress import Progress, silent
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.interface import Mechanism
from truthpath.scenarios.scenario import Scenario

FEW_REGIONS = 500  # a proof with no more is repeated under every hash seed, and any other under one


def prove_in_any_order(
    mechanism: Mechanism, scenario: Scenario, timeout: float, seed: int, progress: Progress
) -> tuple[dict[str, Proof], Workings]:
    """Prove a mechanism here and, if it may loop over a set, under other hash seeds too."""
    deadline = time.monotonic() + timeout
    found, workings = prove_here(mechanism, scenario, timeout, seed, progress)
    if not (workings.set_loops and any(each.proved for each in found.values())):
        return found, workings
    loop = max(workings.set_loops, key=lambda each: each.fixed)
    start = f"It may loop over a set ({loop.place})"
    if loop.fixed:
        cure = "A proof varies only the order of the relays, so sort the set or make it a tuple."
        return doubted(found, f"{start}. {cure}"), workings
    try:
        progress(f"{mechanism.name}: trying other orders of a set", 1.0)
        for name, proof in _in_other_orders(mechanism, scenario, seed, found, deadline):
            if found[name].proved:
                found[name] = replace(proof, reason=f"{start}. {proof.reason}")
    except OutOfTime:
        found = doubted(found, f"{start}, and the {timeout:g} seconds ran out on other orders.")
    except Stuck as error:
        found = doubted(found, f"{start}. {error}")
    return found, workings


def _in_other_orders(
    mechanism: Mechanism, scenario: Scenario, seed: int, found: Mapping[str, Proof], deadline: float
) -> Iterator[tuple[str, Proof]]:
    """Each verdict but `proved` under other hash seeds. Raises Stuck if the awards change."""
    scope = first_scope(scenario, seed)
    awards = _sample_awards(mechanism, scope)
    small = max(each.regions for each in found.values()) <= FEW_REGIONS
    ends = scenario.source, scenario.destination
    for number, hash_seed in enumerate(hash_seeds.varied(scope.relays, ends, deadline)):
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
    scope = first_scope(scenario, seed)
    same = np.allclose(awards, _sample_awards(mechanism, scope), AGREE, AGREE * scope.scale)
    if same and not always:
        return {}, same
    return prove_here(mechanism, scenario, timeout, seed, silent)[0], same


def _sample_awards(mechanism: Mechanism, scope: Scope) -> Floats:
    """Shares and payments where no costs tie, since a tie may be broken in any order."""
    awards = whole_awards(Subject(mechanism, scope), scope.scattered(SCATTERED))
    return np.stack([awards.share * scope.scale, awards.payment])
