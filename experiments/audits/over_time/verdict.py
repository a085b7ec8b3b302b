"""The finding on `dynamic_ic`: whether some policy pays over a run, and the witness if one does."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from truthpath.agents.spike import Spike
from truthpath.agents.world import stream
from truthpath.deviations import grids
from truthpath.deviations.sample import Sample
from truthpath.deviations.tolerance import grows_without_limit
from truthpath.experiments.audits.findings import MOST_NAMED, Finding, OverTime
from truthpath.experiments.audits.over_time.policies import Policy, entrants
from truthpath.experiments.audits.over_time.race import FINALISTS, Entrant, measure, race
from truthpath.experiments.audits.over_time.runs import PairedRuns
from truthpath.experiments.witnesses.replays import RunTrace, confirm_run
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.errors import InputError

MOST_RELAYS = 2000  # each is an agent in some 200 runs


def judge_over_time(runs: PairedRuns, sessions: Sample) -> tuple[Finding, RunTrace | None]:
    """Race policies, and measure the best. Returns the finding, and the trace of any witness.

    The `sessions` say which relays may lie, which of them are busy, and what gain counts.
    """
    if reason := why_not_played(sessions):
        return _finding(sessions, [], OverTime(runs.sessions, undecided=reason)), None
    tolerance, seeds = _tolerance(sessions), _seeds(runs.world.seed)
    records = race(runs, entrants(runs.world, sessions), seeds, tolerance)
    best = measure(runs, [each.policy for each in records[:FINALISTS]], seeds, tolerance)
    relay, strategy = best.policy
    measured = OverTime(
        runs.sessions,
        policies=len(records),
        liars=len({each.policy.relay for each in records}),
        runs=len(best.runs),
        relay=relay,
        strategy=str(strategy),
        gain=best.gain.mean,
        gain_low=best.gain.low,
        gain_high=best.gain.high,
    )
    if not best.gain.low > tolerance:
        doubt = _doubt(runs, best, tolerance)
        return _finding(sessions, [*records, best], replace(measured, undecided=doubt)), None

    gaining = [each for each in best.runs if each.gain > tolerance]
    # The run nearest the mean. If that has no limit, it is a run whose gain equals it.
    typical = min(gaining, key=lambda each: (each.gain != best.mean, abs(each.gain - best.mean)))
    world = runs.world_of(typical.seed, best.policy)
    witness, trace = confirm_run(world, runs.mechanism, relay, runs.sessions, typical.gain)
    prohibitive = float(grids.prohibitive_cost(sessions.market, sessions.truth).max())
    unlimited = _has_no_limit(runs, best.policy, typical.seed, prohibitive, tolerance)
    found = replace(
        _finding(sessions, [*records, best], measured),
        max_gain=math.inf if unlimited else best.mean,
        frequency=len(gaining) / len(best.runs),
        witness=witness,
        violated_pairs=1,
    )
    return found, trace


def why_not_played(sessions: Sample) -> str:
    """Why no run can be played in this market, or else ""."""
    if len(sessions.market.network.relays) > MOST_RELAYS:
        return f"runs are played only on networks of up to {MOST_RELAYS:,} relays"
    return "" if len(sessions.relays) else "no relay could lie"


def _seeds(seed: int) -> Iterator[int]:
    """A seed for each run. They count up from a drawn one, so that no two are the same."""
    return count(int(stream(seed, 0, "over time").integers(1_000, 1_000_000)))


def _tolerance(sessions: Sample) -> float:
    return float(sessions.gain_tolerance(0, sessions.truth.cost[0].mean(), np.zeros(1))[0])


def _doubt(runs: PairedRuns, best: Entrant, tolerance: float) -> str:
    """Why finding no gain is no verdict, or else ""."""
    if best.mean > tolerance:
        return "the best policy's interval spans zero; try more --sessions"
    if runs.world.prior_window > runs.sessions:
        return f"the runs were shorter than prior_window; try --sessions {runs.world.prior_window}"
    return ""


def _has_no_limit(
    runs: PairedRuns, policy: Policy, seed: int, prohibitive: float, tolerance: float
) -> bool:
    """Whether the gain in one run grows without limit as the policy's false cost does."""
    spike = policy.strategy if isinstance(policy.strategy, Spike) else Spike(every=1)

    def gains(_: Ints, times: float) -> Floats:
        far = Spike(prohibitive * times, spike.every, spike.lasting, spike.first, spike.capacity)
        (played,) = runs.play([Policy(policy.relay, far)], seed)
        return np.array([played.gain])

    try:
        return bool(grows_without_limit(gains, np.zeros(1), np.array([tolerance]))[0])
    except InputError:  # a mechanism may refuse so large a report
        return False


def _finding(sessions: Sample, records: list[Entrant], measured: OverTime) -> Finding:
    """A finding with no violation, and with how far the runs reached."""
    allowed = {sessions.market.network.relays[relay] for relay in sessions.relays.tolist()}
    reached = {each.policy.relay for each in records if any(run.reached for run in each.runs)}
    in_use = {run.seed: run.in_use for each in records for run in each.runs}
    if records and not (reached and any(in_use.values())):
        measured = OverTime(measured.sessions, undecided="no relay that could lie carried traffic")
    return Finding(
        max_gain=0.0,
        frequency=0.0,
        judged=measured.runs,
        in_use=sum(run.in_use for run in records[-1].runs) if records else 0,
        witness=None,
        relays_allowed=len(allowed),
        relays_reached=len(reached),
        never_reached=tuple(sorted(allowed - reached)[:MOST_NAMED]),
        over_time=measured,
    )
