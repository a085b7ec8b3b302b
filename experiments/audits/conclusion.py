"""From all that one mechanism's searches found to its findings: shrink, confirm and explain."""

import math
import time
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from truthpath.agents.world import World, stream
from truthpath.deviations.judge import ViolationCounts
from truthpath.deviations.over_coins import depends_on_chance
from truthpath.deviations.properties import (
    PROPERTIES,
    GroupProperty,
    Powers,
    RelayProperty,
    group_properties,
    relay_properties,
)
from truthpath.deviations.repeats import not_repeatable
from truthpath.deviations.sample import Deviation, Sample
from truthpath.deviations.shrink import shrink, worst
from truthpath.experiments.audits.evidence import Chances, Evidence
from truthpath.experiments.audits.findings import MOST_NAMED, Finding, Interim, OverCoins, Stopped
from truthpath.experiments.audits.in_expectation import OnAverage, judge_on_average
from truthpath.experiments.audits.interim import InterimCounts, interim
from truthpath.experiments.audits.overstating import Overstating, overstating
from truthpath.experiments.audits.plan import BLOCK, AuditOptions, AuditPlan
from truthpath.experiments.batch.deadline import TimeIsUp, interrupted_after
from truthpath.experiments.witnesses.cause import Cause, cause
from truthpath.experiments.witnesses.replays import RunTrace
from truthpath.experiments.witnesses.witness import Witness, confirm
from truthpath.mechanism.interface import Mechanism

RUNS_TRIED = 10
FIRST_RUN = "an earlier draw of capacities"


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

    @property
    def stopped(self) -> Stopped | None:
        return self.findings["ir"].stopped

    @property
    def hurried(self) -> bool:
        """Whether there is no time to run the mechanism for the report's pictures."""
        return self.stopped is not None and self.stopped.reason != "fail-fast"


def conclude(options: AuditOptions, mechanism: Mechanism, evidence: Evidence) -> Conclusion:
    """Add Theorem 4 and the interim gains to the evidence, and make a finding of each property."""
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

    verdicts = _verdicts(found, evidence, options.plan.seed)
    findings = _findings(options, evidence, verdicts, expected)
    tried = evidence.tried + beyond_scenario.tried
    return Conclusion(
        findings,
        verdicts.certain,
        verdicts.causes,
        theorem_4,
        run,
        tried,
        evidence.deep,
        interim_counts,
    )


def conclude_early(
    options: AuditOptions,
    mechanism: Mechanism,
    evidence: Evidence,
    stopped: Stopped,
    seconds: float = math.inf,
) -> Conclusion:
    """Make the findings of a search that stopped, with no Theorem 4 and no interim gains.

    If shrinking and explaining the lies takes longer than so many `seconds`, they stay as found.
    """
    plan = options.plan
    if stopped.reason == "fail-fast":
        _, run = _first_run(plan, mechanism)
    else:  # no session is played, since the mechanism may be too slow for it
        run = plan.of_one_run(plan.world(plan.scenarios[0]).playing({}), mechanism, 1)
    for each in (*relay_properties(), *group_properties(run.with_owners().market, options.powers)):
        evidence.count(each.name, ViolationCounts())
    worst_of = {name: worst(counts.worst.values()) for name, counts in evidence.counts.items()}
    as_found = {name: each for name, each in worst_of.items() if each}
    try:
        with interrupted_after(time.monotonic() + seconds):
            verdicts = _verdicts(as_found | shrunk(evidence), evidence, plan.seed)
    except TimeIsUp:
        lucky = [name for name, each in as_found.items() if depends_on_chance(each)]
        unmeasured = OnAverage(OverCoins(under_some_coin=True, undecided=True))
        verdicts = _Verdicts.of(as_found, dict.fromkeys(lucky, unmeasured), evidence.chances)
    expected = {each.name: Interim("inconclusive") for each in relay_properties()}
    expected = expected if options.interim else {}
    # Importing Mesa would take a third of the time that a quick stop needs.
    findings = _findings(options, evidence, verdicts, expected, with_agents=False)
    return Conclusion(
        {name: replace(each, stopped=stopped) for name, each in findings.items()},
        verdicts.certain,
        verdicts.causes,
        Overstating({}, None, None),
        run,
        evidence.tried,
        evidence.deep,
        InterimCounts() if options.interim else None,
    )


class _Verdicts(NamedTuple):
    """The broken properties: by a deviation that is `certain`, or by one that depends on chance."""

    certain: dict[str, Deviation]
    causes: dict[str, Cause]
    on_average: dict[str, OnAverage]

    @classmethod
    def of(
        cls, found: dict[str, Deviation], on_average: dict[str, OnAverage], chances: Chances
    ) -> "_Verdicts":
        """A smaller lie that needs no draw stands, whatever came of the luckier ones."""
        paying = {name for name, each in on_average.items() if each.witness}
        certain = {name: each for name, each in chances.certain.items() if name not in paying}
        certain |= {name: each for name, each in found.items() if name not in on_average}
        return cls(certain, {}, {name: x for name, x in on_average.items() if name not in certain})


def _verdicts(found: dict[str, Deviation], evidence: Evidence, seed: int) -> _Verdicts:
    on_average = judge_on_average(found, evidence.chances, stream(seed, 0, "over coins"))
    verdicts = _Verdicts.of(found, on_average, evidence.chances)
    return verdicts._replace(causes={name: cause(each) for name, each in verdicts.certain.items()})


def _findings(
    options: AuditOptions,
    evidence: Evidence,
    verdicts: _Verdicts,
    expected: dict[str, Interim],
    with_agents: bool = True,
) -> dict[str, Finding]:
    findings = {}
    for name in filter(evidence.counts.__contains__, PROPERTIES):
        gain, witness, over_coins = 0.0, None, None
        if name in verdicts.on_average:
            over_coins, gain, witness = verdicts.on_average[name]
        elif name in verdicts.certain:
            gain, witness = confirmed(name, verdicts.certain[name], with_agents)
        elif evidence.chances.drew or verdicts.on_average:
            over_coins = OverCoins()
        findings[name] = replace(
            _finding(name, evidence, gain, witness, len(options.plan.scenarios) > 1),
            interim=expected.get(name),
            cause=verdicts.causes[name].sentence if name in verdicts.causes else None,
            over_coins=over_coins,
        )
    return findings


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


def _finding(
    name: str, evidence: Evidence, gain: float, witness: Witness | None, by_pair: bool
) -> Finding:
    counts = evidence.counts[name]
    coverage = evidence.coverage[name]
    judged = PROPERTIES[name]
    claims_capacity = isinstance(judged, RelayProperty) and judged.false_capacities
    return Finding(
        max_gain=gain,
        frequency=counts.violating / counts.judged if counts.judged else 0.0,
        judged=counts.judged,
        in_use=counts.in_use,
        witness=witness,
        violated_pairs=max(len(evidence.broken[name]), 1) if witness else 0,
        relays_allowed=len(coverage.allowed),
        relays_reached=len(coverage.reached),
        never_reached=tuple(sorted(coverage.allowed - coverage.reached)[:MOST_NAMED]),
        sessions_reached=coverage.sessions_reached,
        sessions_tested=coverage.sessions_tested,
        pairs_tested=len(coverage.pairs_tested) if by_pair else None,
        refused=evidence.refused if claims_capacity else 0,
    )


def confirmed(name: str, found: Deviation, with_agents: bool = True) -> tuple[float, Witness]:
    """Confirm a deviation by playing it again, and return its gain there and its witness."""
    witness = confirm(found, with_agents)
    gain = witness.profit - witness.truthful_profit
    if isinstance(each := PROPERTIES[name], RelayProperty):
        gain = float(each.gain(np.array(witness.profit), np.array(witness.truthful_profit)))
    if not (gain > 0 and (found.gain == math.inf or math.isclose(gain, found.gain, rel_tol=0.01))):
        raise not_repeatable(found.sample.mechanism)
    return (math.inf if found.gain == math.inf else gain), witness
