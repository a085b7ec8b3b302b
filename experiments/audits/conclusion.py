"""From all that one mechanism's searches found to its findings: shrink, confirm and explain."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from truthpath.agents.world import World
from truthpath.deviations.coverage import Coverage
from truthpath.deviations.judge import ViolationCounts, judge
from truthpath.deviations.properties import (
    PROPERTIES,
    GroupProperty,
    Powers,
    RelayProperty,
    relay_properties,
)
from truthpath.deviations.repeats import not_repeatable
from truthpath.deviations.runner import LieLog
from truthpath.deviations.sample import Deviation, Sample
from truthpath.deviations.shrink import shrink, worst
from truthpath.experiments.audits.findings import MOST_NAMED, Finding, Interim
from truthpath.experiments.audits.interim import InterimCounts, interim
from truthpath.experiments.audits.overstating import Overstating, overstating
from truthpath.experiments.audits.plan import BLOCK, AuditOptions, AuditPlan
from truthpath.experiments.witnesses.cause import Cause, cause
from truthpath.experiments.witnesses.replays import RunTrace
from truthpath.experiments.witnesses.witness import Witness, confirm
from truthpath.mechanism.interface import Mechanism

RUNS_TRIED = 10
FIRST_RUN = "an earlier draw of capacities"


@dataclass
class Evidence:
    """What some sessions showed. `broken` has each property's pairs of ends with a violation.

    It counts the reports `tried` and `refused`, and the liars that were searched `deep`.
    """

    counts: dict[str, ViolationCounts] = field(default_factory=lambda: defaultdict(ViolationCounts))
    broken: dict[str, set[tuple[str, str]]] = field(default_factory=lambda: defaultdict(set))
    coverage: dict[str, Coverage] = field(default_factory=lambda: defaultdict(Coverage))
    tried: int = 0
    deep: int = 0
    refused: int = 0

    def add(self, other: "Evidence") -> None:
        self.tried += other.tried
        self.deep += other.deep
        self.refused += other.refused
        for name, coverage in other.coverage.items():
            self.coverage[name].add(coverage)
        for name, counts in other.counts.items():
            self.count(name, counts)

    def count(self, name: str, counts: ViolationCounts) -> None:
        self.counts[name].add(counts)
        for found in counts.worst.values():
            network = found.sample.market.network
            self.broken[name].add((network.source, network.destination))

    def judge(self, sample: Sample, log: LieLog) -> None:
        """Judge a log for every property of single relays, and add the results."""
        self.tried += len(log)
        self.refused += log.refused
        for name, counts in judge(sample, log, relay_properties()).items():
            self.count(name, counts)

    def suspected(self) -> list[tuple[RelayProperty, Deviation]]:
        """List the worst deviations of single relays, each with the property that it breaks."""
        return [
            (each, found)
            for each in relay_properties()
            for found in self.counts[each.name].worst.values()
        ]


@dataclass(frozen=True)
class Conclusion:
    """`run` is the first run's sessions, in which interim gains and Theorem 4 are measured.

    `trace` is that of the witness of a lie over time, and `later` counts the sessions that were
    searched with a past.
    """

    findings: dict[str, Finding]
    deviations: dict[str, Deviation]
    causes: dict[str, Cause]
    overstating: Overstating
    run: Sample
    tried: int
    deep: int
    interim: InterimCounts | None
    trace: RunTrace | None = None
    later: int = 0


def conclude(options: AuditOptions, work: tuple[Mechanism, Evidence]) -> Conclusion:
    """Add Theorem 4 and the interim gains to the evidence, and make a finding of each property."""
    mechanism, evidence = work
    world, run = _first_run(options.plan, mechanism)
    theorem_4, log = overstating(run)
    evidence.judge(run, log)

    expected: dict[str, Interim] = {}
    interim_counts = None
    beyond_scenario = Evidence()
    if options.interim:
        ex_post = [found for _, found in evidence.suspected()]
        expected, searches, interim_counts = interim(world, run, ex_post)
        priors = [world.market.priors[name] for name in world.market.network.relays]
        for sample, log in searches:
            (evidence if list(world.costs) == priors else beyond_scenario).judge(sample, log)

    found = shrunk(evidence)
    # The priors can draw costs that the scenario cannot. Such a draw leaves the scenario's gains
    # as they are, but neither a mechanism nor an expected gain is left without its witness.
    lacking = [
        name
        for name, each in expected.items()
        if name not in found and (not found or each.verdict != "none found")
    ]
    if lacking:
        found |= {name: each for name, each in shrunk(beyond_scenario).items() if name in lacking}
    found |= _by_groups(evidence, found, options.powers)

    causes = {name: cause(each) for name, each in found.items()}
    findings = {
        name: replace(
            _finding(name, evidence, found.get(name), len(options.plan.scenarios) > 1),
            interim=expected.get(name),
            cause=causes[name].sentence if name in causes else None,
        )
        for name in PROPERTIES
        if name in evidence.counts
    }
    tried = evidence.tried + beyond_scenario.tried
    return Conclusion(
        findings,
        found,
        causes,
        theorem_4,
        run,
        tried,
        evidence.deep,
        interim_counts,
    )


def _first_run(plan: AuditPlan, mechanism: Mechanism) -> tuple[World, Sample]:
    """Find the first pair of ends and draw of capacities at which a relay is put to work.

    If there is none, it is the first of all.
    """
    tries = product(range(min(plan.drawn, RUNS_TRIED)), range(len(plan.scenarios)))
    for number, pair in [*tries, (0, 0)]:
        world = plan.world(plan.scenarios[pair], number)
        run = plan.of_one_run(world, mechanism, min(plan.drawn, BLOCK), pair * plan.drawn + number)
        if run.in_use:
            break
    return world, run.apart().chosen(FIRST_RUN)


def shrunk(evidence: Evidence) -> dict[str, Deviation]:
    """Shrink each deviation, and keep each property's worst, whichever it was found against."""
    properties = relay_properties()
    smaller = [shrink(found, broken, properties) for broken, found in evidence.suspected()]
    best = {each.name: worst(lies.get(each.name) for lies in smaller) for each in properties}
    return {name: found for name, found in best.items() if found}


def _by_groups(
    evidence: Evidence, alone: dict[str, Deviation], powers: Powers
) -> dict[str, Deviation]:
    """Pick each group property's worst deviation, searching single relays' witnesses too."""
    sessions = {id(each.sample): each.sample for each in alone.values()}.values()
    best = {}
    for name, counts in evidence.counts.items():
        if isinstance(each := PROPERTIES[name], GroupProperty):
            more = (each.search(session.with_owners(), powers).deviation for session in sessions)
            best[name] = worst([*counts.worst.values(), *more])
    return {name: found for name, found in best.items() if found}


def _finding(name: str, evidence: Evidence, found: Deviation | None, by_pair: bool) -> Finding:
    counts = evidence.counts[name]
    coverage = evidence.coverage[name]
    judged = PROPERTIES[name]
    claims_capacity = isinstance(judged, RelayProperty) and judged.false_capacities
    gain, witness = confirmed(name, found) if found else (0.0, None)
    return Finding(
        max_gain=gain,
        frequency=counts.violating / counts.judged if counts.judged else 0.0,
        judged=counts.judged,
        in_use=counts.in_use,
        witness=witness,
        violated_pairs=max(len(evidence.broken[name]), 1) if found else 0,
        relays_allowed=len(coverage.allowed),
        relays_reached=len(coverage.reached),
        never_reached=tuple(sorted(coverage.allowed - coverage.reached)[:MOST_NAMED]),
        sessions_reached=coverage.sessions_reached,
        sessions_tested=coverage.sessions_tested,
        pairs_tested=len(coverage.pairs_tested) if by_pair else None,
        refused=evidence.refused if claims_capacity else 0,
    )


def confirmed(name: str, found: Deviation) -> tuple[float, Witness]:
    """Confirm a deviation in the Mesa model, and return its gain there and its witness."""
    witness = confirm(found)
    gain = witness.profit - witness.truthful_profit
    if isinstance(each := PROPERTIES[name], RelayProperty):
        gain = float(each.gain(np.array(witness.profit), np.array(witness.truthful_profit)))
    if not (gain > 0 and (found.gain == math.inf or math.isclose(gain, found.gain, rel_tol=0.01))):
        raise not_repeatable(found.sample.mechanism)
    return (math.inf if found.gain == math.inf else gain), witness
