"""One mechanism's verdicts, whatever order Python gives its sets."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from truthpath.experiments.proofs import hash_seeds
from truthpath.experiments.proofs.attempt import Attempt
from truthpath.experiments.proofs.awards import alike
from truthpath.experiments.proofs.clock import OutOfTime, check_clock, interrupted_after
from truthpath.experiments.proofs.reordered import Order, Shuffler
from truthpath.experiments.proofs.replay import AGREE, SCATTERED, whole_awards
from truthpath.experiments.proofs.rewriting import Rewriting
from truthpath.experiments.proofs.scope import Scope
from truthpath.experiments.proofs.stand_ins import standing_in
from truthpath.experiments.proofs.subject import Subject, read_for_sets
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

FEW_REGIONS = 500  # a proof with no more is repeated in each order, and any other in just one
MOST_ORDERS = 24  # with more, a sample of them is tried
MOST_WORK = 2400  # likewise, in orders times regions
CHANGING = "Its awards change with the order of that set, so sort it."
UNTRIED = "A proof cannot try every order of that set, so sort it or make it a tuple."


def prove_in_any_order(
    mechanism: Mechanism, scenario: Scenario, timeout: float, seed: int, progress: Progress
) -> tuple[dict[str, Proof], Workings]:
    """Prove a mechanism and, if it may loop over a set, prove it in other orders too."""
    trial = _Trial(mechanism, scenario, timeout, seed, progress)
    if not (trial.loops and any(each.proved for each in trial.found.values())):
        return trial.found, trial.workings
    try:
        progress(f"{mechanism.name}: trying other orders of a set", 1.0)
        trial.try_other_orders()
    except OutOfTime:
        reason = f"{trial.start}, and the {timeout:g} seconds ran out on other orders."
        return doubted(trial.found, reason), trial.workings
    except Stuck as error:
        return doubted(trial.found, f"{trial.start}. {error}"), trial.workings
    return trial.found, trial.workings


class _Trial:
    """`found` starts as the verdicts in Python's own order, and other orders can only worsen it."""

    def __init__(
        self, mechanism: Mechanism, scenario: Scenario, timeout: float, seed: int, told: Progress
    ) -> None:
        self._mechanism, self._scenario, self._seed = mechanism, scenario, seed
        self._deadline, self._scope = time.monotonic() + timeout, first_scope(scenario, seed)
        proved = prove_here(mechanism, scenario, timeout, seed, told, picture=True)
        self.found, self.workings, self._first = proved
        self._readings = read_for_sets(each.subject for each in self._first)
        self.loops = [loop for each in self._readings for loop in each.loops]
        regions = max(1, *(each.regions for each in self.found.values()))
        self._small, self._most = regions <= FEW_REGIONS, min(MOST_ORDERS, MOST_WORK // regions)
        self._shuffler = Shuffler()
        self._subjects = [Subject(mechanism, each.scope) for each in self._first]  # to run again
        self._later: list[Subject] = []  # of the proofs in other orders
        self._suspected: set[str] = set()  # properties that a chosen order violates

    @property
    def start(self) -> str:
        """The first words of a reason."""
        return f"It may loop over a set ({max(self.loops, key=lambda each: each.fixed).place})"

    def try_other_orders(self) -> None:
        """Choose the orders in this process if it can be done, and else vary the hash seed."""
        rewriting, shuffler = Rewriting(self._readings), self._shuffler
        awards = _sample_awards(self._mechanism, self._scope)
        same = every = controlled = False
        if rewriting.complete:
            with rewriting.in_place(), shuffler.shuffling():
                same, every = self._in_chosen_orders(awards)
            ran = read_for_sets([*self._subjects, *self._later])
            controlled = rewriting.covers(ran) and not shuffler.escaped
        # Seeds are chosen to vary the network's names, so a fixed set of others needs every order.
        nodes = self._scope.world.market.network.nodes
        fixed = any(each.fixed for each in self.loops)
        seeds_help = not fixed or (controlled and shuffler.holds_only(nodes))
        if seeds_help and (self._suspected or not controlled):
            ends = self._scenario.source, self._scenario.destination
            seeds = hash_seeds.varied(self._scope.relays, ends, self._deadline)
            self._with_hash_seeds(seeds, awards)
        elif seeds_help and same and not every:
            self._with_hash_seeds([hash_seeds.another()], awards)
        if rewriting.complete and not same:
            raise Stuck(CHANGING)
        if not (seeds_help or (controlled and every)):
            raise Stuck(UNTRIED)

    def _in_chosen_orders(self, awards: Floats) -> tuple[bool, bool]:
        """Whether the awards stay the same, and whether every order was proved."""
        shuffler, tried = self._shuffler, list[Order]()
        if not self._runs_alike(to_the_end=True) and not shuffler.looped:
            shuffler.escaped = True  # the new code differs, though no order was chosen
        # One order can lead to a set that another does not, so the list may grow.
        while order := next((x for x in shuffler.orders(self._most)[0] if x not in tried), None):
            check_clock(self._deadline)
            if shuffler.escaped:
                break
            shuffler.order = order
            tried.append(order)
            # Floats can tell apart two orders that symbols cannot, so two are proved in any case.
            if self._small and len(tried) > 2 and self._runs_alike():
                continue
            with interrupted_after(self._deadline):
                same = _agree(awards, self._mechanism, self._scope)
            if self._small or not same:
                again = zip(self._prove_in(order), self._first, strict=False)
                # Two orders can each be truthful, and yet a report can choose between them.
                same = same and not any(new.differs_from(old) for new, old in again)
            if not same:
                return False, False
        return True, shuffler.orders(self._most)[1] and (self._small or not tried)

    def _runs_alike(self, to_the_end: bool = False) -> bool:
        """Whether each region of the first proof gives its award again, on no new condition."""
        same = True
        with standing_in(), interrupted_after(self._deadline):
            for attempt, subject in zip(self._first, self._subjects, strict=True):
                for known, region in (x for tree in attempt.trees.values() for x in tree.walk()):
                    conditions, again = subject.run(region.point)
                    same = same and set(conditions) <= set(known) and alike(again, region)
                    if not (same or to_the_end):
                        return False
        return same

    def _prove_in(self, order: Order) -> list[Attempt]:
        """Prove it again in this order. A witness is of no use until a hash seed replays it."""
        left = self._deadline - time.monotonic()
        again, _, attempts = prove_here(self._mechanism, self._scenario, left, self._seed, silent)
        check_clock(self._deadline)
        self._later += [each.subject for each in attempts]
        listed = "; ".join(", ".join(map(str, members)) for members in order.values())
        for name, proof in again.items():
            if self.found[name].proved and not proof.proved:
                reason = f"{self.start}. In the order {listed}: {proof.reason}"
                self.found[name] = replace(proof, verdict="unknown", reason=reason, witness=None)
                if proof.witness:
                    self._suspected.add(name)
        return attempts

    def _with_hash_seeds(self, seeds: list[int], awards: Floats) -> None:
        """Prove it again in a new process for each seed. Raises Stuck if the awards change."""
        for number, hash_seed in enumerate(seeds):
            left, always = self._deadline - time.monotonic(), self._small or number == 0
            given = self._mechanism, self._scenario, left, self._seed, awards, always
            work = partial(_prove_again, *given)
            again, same = hash_seeds.run_with(hash_seed, work, self._deadline)
            for name, proof in again.items():
                confirms = name in self._suspected and proof.witness
                if confirms or (self.found[name].proved and not proof.proved):
                    reason = f"{self.start}. With PYTHONHASHSEED={hash_seed}: {proof.reason}"
                    self.found[name] = replace(proof, reason=reason)
                    self._suspected.discard(name)
            if not same:
                raise Stuck(CHANGING)


def _prove_again(
    mechanism: Mechanism,
    scenario: Scenario,
    timeout: float,
    seed: int,
    awards: Floats,
    always: bool,
) -> tuple[dict[str, Proof], bool]:
    """Under another hash seed: the verdicts, if they are needed, and whether the awards agree."""
    same = _agree(awards, mechanism, first_scope(scenario, seed))
    if same and not always:
        return {}, same
    return prove_here(mechanism, scenario, timeout, seed, silent)[0], same


def _agree(awards: Floats, mechanism: Mechanism, scope: Scope) -> bool:
    return np.allclose(awards, _sample_awards(mechanism, scope), AGREE, AGREE * scope.scale)


def _sample_awards(mechanism: Mechanism, scope: Scope) -> Floats:
    """Shares and payments where no costs tie, since a tie may be broken in any order."""
    awards = whole_awards(Subject(mechanism, scope), scope.scattered(SCATTERED))
    return np.stack([awards.share * scope.scale, awards.payment])
