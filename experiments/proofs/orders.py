"""One mechanism's verdicts, whatever order Python gives its sets.

If there is any sign of a set, the mechanism is run again in two ways. Orders that are chosen in
this process can be all that there are, but only for the sets that are reached. Other hash seeds
give just a few orders, but they move every set.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from truthpath.experiments.proofs import hash_seeds
from truthpath.experiments.proofs.attempt import Attempt
from truthpath.experiments.proofs.clock import OutOfTime, check_clock, stopped_after
from truthpath.experiments.proofs.hash_seeds import Members
from truthpath.experiments.proofs.record import Change, ProofRecord
from truthpath.experiments.proofs.reordered import MOST_MEMBERS, Order, OrderPlan, Shuffler
from truthpath.experiments.proofs.rewriting import Rewriting
from truthpath.experiments.proofs.sets import Sightings
from truthpath.experiments.proofs.subject import Subject, sets_seen
from truthpath.experiments.proofs.trace import Stuck
from truthpath.experiments.proofs.verdict import (
    Proof,
    Workings,
    doubted,
    first_scope,
    prove_here,
)
from truthpath.experiments.results.progress import Progress, silent
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market
from truthpath.scenarios.scenario import Scenario

FEW_REGIONS = 500  # a proof with no more is repeated in each order that runs differently
MOST_ORDERS = 24  # with more, a sample of them is tried
MOST_WORK = 2400  # likewise, in orders times regions
ALWAYS_PROVED = 2  # orders, since floats can tell apart two that symbols cannot
CHANGING = "Its awards change with the order of a set, so sort it."
UNTRIED = "A proof cannot try every order of that set, so sort it or make it a tuple."
REMEMBERING = "In another order, it changes a set that is kept between calls."

ProofsByProperty = dict[str, Proof]


def prove_in_any_order(
    mechanism: Mechanism, scenario: Scenario, timeout: float, seed: int, progress: Progress
) -> tuple[ProofsByProperty, Workings]:
    """Prove a mechanism and, if it might involve a set, prove it in other orders too."""
    deadline = time.monotonic() + timeout
    found, workings, first = prove_here(mechanism, scenario, timeout, seed, progress, picture=True)
    sightings = sets_seen(each.subject for each in first)
    if not (sightings.places and any(each.proved for each in found.values())):
        return found, workings
    progress(f"{mechanism.name}: trying other orders of a set", 1.0)
    trial = _Trial(scenario, seed, deadline, found, first, sightings)
    try:
        trial.try_other_orders()
    except OutOfTime:
        reason = f"{trial.start}, and the {timeout:g} seconds ran out on other orders."
        return doubted(trial.found, reason), workings
    except Stuck as error:
        return doubted(trial.found, f"{trial.start}. {error}"), workings
    return trial.found, workings


class _Trial:
    """`found` starts as the verdicts in Python's own order, and other orders can only worsen it."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        deadline: float,
        found: ProofsByProperty,
        first: Sequence[Attempt],
        sightings: Sightings,
    ) -> None:
        self.found = found
        self._scenario, self._seed, self._deadline = scenario, seed, deadline
        self._first, self._sightings = first, sightings
        self._mechanism = first[0].subject.mechanism
        self._market = first[0].scope.world.market
        self._regions = max(1, *(each.regions for each in found.values()))
        names = [*self._market.network.nodes, *self._market.holdings]
        self._shuffler = Shuffler(names, sightings.kept)
        self._subjects = [Subject(self._mechanism, each.scope) for each in first]  # to run again
        self._later: list[Subject] = []  # of the proofs in other orders
        self._suspected: set[str] = set()  # properties that a chosen order violates

    @property
    def start(self) -> str:
        """The first words of a reason."""
        looped = [each.place for each in (*self._shuffler.foreign, *self._shuffler.looped)]
        return f"It may loop over a set ({(looped or self._sightings.places)[0]})"

    @property
    def _is_small(self) -> bool:
        return self._regions <= FEW_REGIONS

    def try_other_orders(self) -> None:
        """Raises Stuck if nothing can be called proved."""
        with stopped_after(self._deadline):
            record = ProofRecord.of(self._first)
        objection = self._in_chosen_orders(record)
        # A hash seed can then only turn `unknown` into `violated`.
        if objection:
            self.found = doubted(self.found, f"{self.start}. {objection}")
        if self._is_open():
            self._with_hash_seeds(record.thinned(FEW_REGIONS))

    def _is_open(self) -> bool:
        """Whether another order could still change a verdict."""
        return bool(self._suspected) or any(each.proved for each in self.found.values())

    def _in_chosen_orders(self, record: ProofRecord) -> str | None:
        """Reorder the sets that can be reached in this process. Returns what bars a proof."""
        rewriting = Rewriting(self._sightings.functions)
        with rewriting.in_place(), self._shuffler.shuffling():
            is_steady = all(self._agrees_in(*each, record) for each in self._each_order(record))
        if self._shuffler.changed_a_kept_set():
            return REMEMBERING
        if not is_steady:
            return CHANGING
        # Hash seeds are chosen for the market's names, so a set of other things needs every order.
        if self._shuffler.foreign and not self._tried_every_order(rewriting):
            return UNTRIED
        for kept in self._shuffler.out_of_reach():
            if not hash_seeds.is_permuted(kept.members):
                return f"A proof cannot reorder `{kept.name}`, so use a tuple in place of its set."
        return None

    def _each_order(self, record: ProofRecord) -> Iterator[tuple[int, Order]]:
        """Put each order in force, and number it. One can lead to a set that another does not."""
        self._runs_repeat(record)  # which shows the shuffler the sets
        tried: list[Order] = []
        while left := [each for each in self._plan().orders if each not in tried]:
            check_clock(self._deadline)
            self._shuffler.order = left[0]
            yield len(tried), left[0]
            tried.append(left[0])

    def _plan(self) -> OrderPlan:
        return self._shuffler.plan(min(MOST_ORDERS, MOST_WORK // self._regions))

    def _tried_every_order(self, rewriting: Rewriting) -> bool:
        ran = sets_seen([*self._subjects, *self._later])
        return self._is_small and self._plan().is_complete and rewriting.covers(ran.functions)

    def _agrees_in(self, number: int, order: Order, record: ProofRecord) -> bool:
        """Whether the awards stay the same in this order, which is proved again if need be."""
        if self._is_small and number >= ALWAYS_PROVED and self._runs_repeat(record):
            return True
        with stopped_after(self._deadline):
            agrees = record.awards_agree(self._subjects[0])
        if agrees and not self._is_small:
            return True
        again = zip(self._prove_in(order), self._first, strict=False)
        # Two orders can each be truthful, and yet a report can choose between them.
        return agrees and not any(new.differs_from(old) for new, old in again)

    def _runs_repeat(self, record: ProofRecord) -> bool:
        with stopped_after(self._deadline):
            return record.runs_repeat(self._subjects)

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

    def _with_hash_seeds(self, record: ProofRecord) -> None:
        """Run it under each seed, and prove it again where it departs from its record."""
        groups = _groups(self._market, self._sightings)
        seeds = hash_seeds.varied(groups, self._deadline)
        if self._is_small or self._suspected:
            self._run_with(seeds, record, Change.SLIGHT)
            return
        # A large proof has time for few repeats, so one seed stands for all the slight changes.
        changed = self._run_with(seeds, record, Change.AWARDS)
        if changed and self._is_open():
            self._run_with(changed[:1], record, Change.SLIGHT)

    def _run_with(self, seeds: list[int], record: ProofRecord, prove_from: Change) -> list[int]:
        """Take in the verdicts under these seeds. Returns those under which anything changed."""
        left = self._deadline - time.monotonic()
        given = self._mechanism, self._scenario, left, self._seed, record, prove_from
        changed = []
        reruns = hash_seeds.run_with(seeds, partial(_rerun, *given), self._deadline)
        for hash_seed, (change, again) in zip(seeds, reruns, strict=True):
            self._take_in(again, hash_seed)
            if change is Change.AWARDS:
                self.found = doubted(self.found, f"{self.start}. {CHANGING}")
            if change is not Change.NONE:
                changed.append(hash_seed)
            if not self._is_open():
                break
        return changed

    def _take_in(self, again: ProofsByProperty, hash_seed: int) -> None:
        for name, proof in again.items():
            confirms = name in self._suspected and proof.witness
            if confirms or (self.found[name].proved and not proof.proved):
                reason = f"{self.start}. With PYTHONHASHSEED={hash_seed}: {proof.reason}"
                self.found[name] = replace(proof, reason=reason)
                self._suspected.discard(name)


def _groups(market: Market, sightings: Sightings) -> list[Members]:
    """Sets whose order the hash seeds should vary: relays, paths, links, owners and kept words."""
    network = market.network
    source, relays, destination = network.source, network.relays, network.destination
    kept = (each.members for each in sightings.kept if each.is_used)
    small = (each for each in kept if 1 < len(each) <= MOST_MEMBERS)
    return [
        relays,
        [(source, name, destination) for name in relays],
        [(source, name) for name in relays],
        [(name, destination) for name in relays],
        list(market.holdings),
        *(sorted(each) for each in small if all(type(member) is str for member in each)),
    ]


def _rerun(
    mechanism: Mechanism,
    scenario: Scenario,
    timeout: float,
    seed: int,
    record: ProofRecord,
    prove_from: Change,
) -> tuple[Change, ProofsByProperty]:
    """In a process with another hash seed: what changes, and the verdicts if that is enough."""
    scope = replace(first_scope(scenario, seed), virtual=record.virtual)
    change = record.change([Subject(mechanism, each) for each in (scope, scope.for_every_draw())])
    if change < prove_from:
        return change, {}
    found, _, _ = prove_here(mechanism, scenario, timeout, seed, silent)
    return change, found
