"""Adding to an audit's conclusion all that needs a past."""

from dataclasses import replace
from itertools import islice, product

import numpy as np

from truthpath.agents.world import World, has_memory
from truthpath.deviations.over_coins import depends_on_chance, spare_coin
from truthpath.deviations.properties import DYNAMIC_IC, PROPERTIES
from truthpath.deviations.sample import Sample
from truthpath.experiments.audits.conclusion import Conclusion, confirmed, shrunk
from truthpath.experiments.audits.evidence import Evidence
from truthpath.experiments.audits.findings import Finding, OverCoins, OverTime
from truthpath.experiments.audits.in_expectation import measure, pays
from truthpath.experiments.audits.over_time.later_sessions import search_later, with_past
from truthpath.experiments.audits.over_time.runs import PairedRuns
from truthpath.experiments.audits.over_time.verdict import judge_over_time, why_not_played
from truthpath.experiments.audits.plan import AuditOptions, AuditPlan
from truthpath.experiments.results.text import number
from truthpath.experiments.witnesses.cause import cause
from truthpath.mechanism.interface import Mechanism

DRAWS_TRIED = 10  # of the ends, the network and the capacities
SESSIONS_TRIED = 40  # on each


def add_over_time(options: AuditOptions, so_far: Conclusion) -> Conclusion:
    """Where sessions have a memory, judge `dynamic_ic`, and search sessions that have a past."""
    mechanism, scenario = so_far.run.mechanism, options.plan.scenarios[0]
    if not has_memory(scenario.world(), mechanism):
        return so_far
    if so_far.stopped:
        unplayed = OverTime(
            options.run_length, undecided="the audit stopped before they were tried"
        )
        finding = Finding(0.0, 0.0, 0, 0, None, over_time=unplayed, stopped=so_far.stopped)
        return replace(so_far, findings=so_far.findings | {DYNAMIC_IC.name: finding})
    world, sessions = _most_contested(options.plan, mechanism)
    world = replace(world, prior_window=scenario.settings.prior_window, run=0)
    runs = PairedRuns(world, mechanism, options.run_length)
    if not why_not_played(sessions):
        so_far = _add_later_sessions(so_far, runs, sessions)
    finding, trace = judge_over_time(runs, sessions)
    return replace(so_far, findings=so_far.findings | {DYNAMIC_IC.name: finding}, trace=trace)


def _most_contested(plan: AuditPlan, mechanism: Mechanism) -> tuple[World, Sample]:
    """Find the draw in which most relays win traffic, and some truthful sessions of it.

    A draw of capacities may leave one route open, and then no memory of who won can matter.
    """
    draws = []
    for run, scenario in islice(product(range(DRAWS_TRIED), plan.scenarios), DRAWS_TRIED):
        world = plan.world(scenario, run).playing({})
        sessions = plan.of_one_run(world, mechanism, SESSIONS_TRIED).apart()
        draws.append((replace(world, market=sessions.market), sessions))

    def winners(draw: tuple[World, Sample]) -> tuple[int, int]:
        _, sessions = draw
        carried = sessions.played.awards.share[sessions.judged].sum(axis=0)
        return int(np.count_nonzero(carried[sessions.relays])), int(np.count_nonzero(carried))

    return max(draws, key=winners)


def _add_later_sessions(so_far: Conclusion, runs: PairedRuns, sessions: Sample) -> Conclusion:
    """Add any violation that only later sessions have. A first session makes a simpler witness."""
    searches, later = search_later(runs.world, sessions, runs.sessions), Evidence()
    for sample, log in searches:
        later.judge(sample, log)
    findings, new, causes = dict(so_far.findings), {}, {}
    for name, deviation in shrunk(later).items():
        if findings[name].violated:
            continue
        measured = None
        if depends_on_chance(deviation):
            measured, _ = measure(deviation, PROPERTIES[name], spare_coin(deviation))
        if measured and not pays(measured, deviation):
            before = findings[name].over_coins
            if measured.undecided or not (before and before.under_some_coin):
                findings[name] = replace(findings[name], over_coins=measured)
            if name not in later.chances.certain:
                continue
            deviation, measured = later.chances.certain[name], None
        new[name], causes[name] = deviation, cause(deviation)
        gain, witness = confirmed(name, deviation)
        findings[name] = replace(
            findings[name],
            max_gain=measured.gain if measured else gain,
            witness=with_past(witness, runs.world),
            cause=causes[name].sentence + (_on_average(measured) if measured else ""),
            violated_pairs=1,
            over_coins=None,
        )
    return replace(
        so_far,
        findings=findings,
        deviations=so_far.deviations | new,
        causes=so_far.causes | causes,
        tried=so_far.tried + later.tried,
        later=len(searches),
    )


def _on_average(measured: OverCoins) -> str:
    """A witness with a past replays one coin, so the mean is given beside it."""
    mean = f"over {measured.coins:,} fresh coins, the mean is {number(measured.gain)}"
    return f" That is under this session's coin; {mean}."
