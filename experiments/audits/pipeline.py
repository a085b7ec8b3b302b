"""The audit, in order: plan the sessions, search and judge each block of them, and conclude."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from truthpath.agents.world import stream
from truthpath.deviations.collusion import EVERY_PAIR_UP_TO
from truthpath.deviations.coverage import Coverage
from truthpath.deviations.deep import search_deep
from truthpath.deviations.judge import ViolationCounts
from truthpath.deviations.properties import Powers, group_properties, relay_properties
from truthpath.deviations.runner import LieLog
from truthpath.deviations.sample import Sample
from truthpath.deviations.wide import search_wide
from truthpath.experiments.audits.conclusion import Conclusion, Evidence, conclude
from truthpath.experiments.audits.over_time.conclusion import add_over_time
from truthpath.experiments.audits.plan import (
    OTHERS,
    SESSIONS,
    AuditOptions,
    AuditPlan,
    SessionBlock,
)
from truthpath.experiments.audits.result import Audit
from truthpath.experiments.audits.unroutable import is_futile
from truthpath.experiments.batch.parallel import ordered_map
from truthpath.experiments.batch.pools import running_on
from truthpath.experiments.results.progress import Progress, silent
from truthpath.experiments.sessions import Mechanisms, Totals, check_sessions, compile_kernels
from truthpath.mechanism.catalogue import as_mechanisms
from truthpath.mechanism.errors import InputError, unknown
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market
from truthpath.mechanism.outcome import Outcomes
from truthpath.scenarios.loading import load_scenario

MOST_NAMES = 8
GROUP_SESSIONS = 20
SHORTEST_RUN, USUAL_RUN, LONGEST_RUN = 50, 200, 10_000  # sessions, over which a policy is judged
SEARCHING = 0.85  # of the work, for the progress bar
WITH_OWNERS = "to keep the other relays' owners"


def audit(
    scenario: Any,
    mechanisms: Mechanisms = None,
    *,
    sessions: int | None = None,
    seed: int = 0,
    coalitions: int = 1,
    relays: Iterable[str] | None = None,
    interim: bool = True,
    progress: Progress = silent,
    others: str = "truthful",
    false_names: int = 1,
    pairs: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    huge_claims: bool = True,
) -> Audit:
    """Search for lies that pay, and for honest relays that lose.

    It draws 300 `sessions` by default, and steers about as many more to rare costs and capacities.
    All but the liars tell the truth, unless `others="strategies"` lets them play the scenario's
    strategies. `coalitions=2` adds lies by two relays, and `false_names=K` by one that poses as up
    to K. `pairs` draws so many sources and destinations, and deals the sessions out among them.
    `relays` limits who may lie, and `interim=False` saves time. `huge_claims=False` is for a
    mechanism whose work grows with a reported capacity.
    Where priors are learned or a mechanism has `observe`, relays also try lies over time, in runs
    of 200 sessions, or of `sessions` if that is given (at least 50).
    The result does not depend on the number of `workers`, which is one a core by default.
    It is the same on the Dask cluster whose `scheduler` is given instead.

    >>> result = audit("greedy-inflation-pays", ["mlpp-greedy", "mlpp-exact"])
    >>> round(result["mlpp-greedy"]["cost_ic"].max_gain, 6)
    1.0
    >>> result["mlpp-exact"]["cost_ic"].verdict
    'none found'
    """
    check_sessions(1 if sessions is None else sessions)
    if coalitions not in (1, 2):
        raise InputError(f"coalitions is {coalitions}; it must be 1 or 2")
    if not 1 <= false_names <= MOST_NAMES:
        raise InputError(f"false_names is {false_names}; it must be from 1 to {MOST_NAMES}")
    if others not in OTHERS:
        raise unknown("value for others", others, OTHERS)
    scenario, chosen = load_scenario(scenario), as_mechanisms(mechanisms)
    scenarios = [scenario] if pairs is None else scenario.pairs(pairs, seed)
    liars = None if relays is None else [relays] if isinstance(relays, str) else list(relays)
    plan = AuditPlan(scenarios, seed, others, liars, huge_claims).with_sessions(
        sessions or SESSIONS
    )
    plan.check_liars()
    # A search of groups is slow, so it takes every session only if asked to, on a small network.
    group_sessions = math.ceil(GROUP_SESSIONS / len(scenarios))
    if sessions and len(liars or plan.world(scenarios[0]).costs) <= EVERY_PAIR_UP_TO:
        group_sessions = plan.drawn
    powers = Powers(coalitions, false_names)
    if is_futile(plan, chosen, powers):
        plan = plan.without_liars()
    run_length = min(max(sessions or USUAL_RUN, SHORTEST_RUN), LONGEST_RUN)
    options = AuditOptions(plan, powers, group_sessions, interim, run_length)
    with running_on(workers, scheduler):
        return _run(options, chosen, pairs is not None, progress)


def _run(
    options: AuditOptions, chosen: list[Mechanism], by_pair: bool, progress: Progress
) -> Audit:
    """Search every block for every mechanism, and then conclude on each mechanism."""
    plan = options.plan
    compile_kernels(each.name for each in chosen)
    evidence = {each.name: Evidence() for each in chosen}
    totals = {each.name: Totals(by_pair=by_pair) for each in chosen}
    blocks = plan.count_blocks()
    work = ((mechanism, block) for mechanism in chosen for block in plan.blocks())
    searched = ordered_map(partial(search_block, options), work)
    for done, (found, played) in enumerate(searched):
        name = chosen[done // blocks].name
        evidence[name].add(found)
        for market, outcomes in played:
            totals[name].add(outcomes, market)
        progress(name, SEARCHING * (done + 1) / (blocks * len(chosen)))

    conclusions: dict[str, Conclusion] = {}
    cases = zip(chosen, evidence.values(), strict=True)
    for conclusion in ordered_map(partial(_conclude, options), cases):
        name = chosen[len(conclusions)].name
        conclusions[name] = conclusion
        progress(name, SEARCHING + (1 - SEARCHING) * len(conclusions) / len(chosen))
    return Audit(options, conclusions, {name: each.summary() for name, each in totals.items()})


def search_block(
    options: AuditOptions, work: tuple[Mechanism, SessionBlock]
) -> tuple[Evidence, list[tuple[Market, Outcomes]]]:
    """Draw, search and judge one block. Returns its evidence, and how its drawn sessions went."""
    mechanism, block = work
    drawn = list(options.plan.samples(block, mechanism))
    # One relay's profit means nothing where its owner may be paid by way of another.
    apart = [sample.apart() for sample in drawn]
    samples = [*apart, *_beside_owners(drawn)]
    rng = stream(options.plan.seed, block.first, "lies")
    wide = [search_wide(sample, options.wide, rng) for sample in samples]
    deep = search_deep(samples, [suspects for _, suspects in wide], options.deep(block))

    logs = [
        LieLog.joined(first, second) for (first, _), (second, _) in zip(wide, deep, strict=True)
    ]

    evidence = Evidence(deep=sum(count for _, count in deep))
    for sample, log in zip(samples, logs, strict=True):
        evidence.judge(sample, log)
    for sample, log in zip(apart, logs, strict=False):
        for name, coverage in Coverage.of_log(sample, log, relay_properties()).items():
            evidence.coverage[name].add(coverage)
    if block.kind != "drawn":
        return evidence, []
    for sample in drawn:
        earlier = block.done + sample.first - block.first
        evidence.add(_search_groups(sample, options.group_sessions - earlier, options.powers))
    return evidence, [(sample.market, sample.played) for sample in drawn]


def _conclude(options: AuditOptions, work: tuple[Mechanism, Evidence]) -> Conclusion:
    return add_over_time(options, conclude(options, work))


def _beside_owners(samples: list[Sample]) -> Iterator[Sample]:
    """Let the relays that are their owners' only ones also face the others' real owners."""
    for sample in samples:
        if not (sample.market.owners and len(sample.shared)):
            continue
        if len(lone := np.setdiff1d(sample.relays, sample.shared)):
            yield replace(sample, relays=lone).chosen(sample.origin or WITH_OWNERS)


def _search_groups(sample: Sample, sessions: int, powers: Powers) -> Evidence:
    """Search for the lies of several relays, in so many of a sample's first sessions."""
    evidence = Evidence()
    for each in group_properties(sample.market, powers):
        members = each.members(sample)
        # It is reported even if no session can be judged.
        evidence.count(each.name, ViolationCounts())
        coverage = evidence.coverage[each.name]
        coverage.add(Coverage.unreached(sample, members))
        for row in sample.judged[sample.judged < sessions].tolist():
            session = sample.session(row)
            found, winners = each.search(session, powers)
            counts = ViolationCounts(judged=1, in_use=session.in_use if len(members) else 0)
            if found:
                counts.violating = 1
                counts.offer(found)
            evidence.count(each.name, counts)
            rows = np.zeros(len(winners), int)
            coverage.add(Coverage.of(session, members, rows, np.array(winners, int)))
    return evidence
