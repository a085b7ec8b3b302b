"""The audit, in order: plan the sessions, search and judge each block of them, and conclude."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from truthpath.deviations.collusion import EVERY_PAIR_UP_TO
from truthpath.deviations.properties import Powers
from truthpath.experiments.audits.blocks import search_block
from truthpath.experiments.audits.conclusion import Conclusion, conclude, conclude_early
from truthpath.experiments.audits.evidence import Evidence
from truthpath.experiments.audits.findings import Stopped, StopReason
from truthpath.experiments.audits.over_time.conclusion import add_over_time
from truthpath.experiments.audits.plan import (
    OTHERS,
    SESSIONS,
    AuditOptions,
    AuditPlan,
    SessionBlock,
)
from truthpath.experiments.audits.result import Audit
from truthpath.experiments.audits.tally import Tally
from truthpath.experiments.audits.unroutable import is_futile
from truthpath.experiments.batch.deadline import TimeIsUp, interrupted_after
from truthpath.experiments.batch.parallel import ordered_map
from truthpath.experiments.batch.pools import running_on
from truthpath.experiments.results.progress import Progress, silent
from truthpath.experiments.sessions import Mechanisms, check_sessions, compile_kernels
from truthpath.mechanism.builtin import Batched
from truthpath.mechanism.catalogue import as_mechanisms
from truthpath.mechanism.errors import InputError, unknown
from truthpath.mechanism.interface import Mechanism
from truthpath.scenarios.loading import load_scenario

Result = TypeVar("Result")

MOST_NAMES = 8
GROUP_SESSIONS = 20
SHORTEST_RUN, USUAL_RUN, LONGEST_RUN = 50, 200, 10_000  # sessions, over which a policy is judged
SEARCHING = 0.85  # of the work, for the progress bar
WRAP_UP_SECONDS = 3  # after a timeout or Ctrl-C, for making the witnesses simple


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
    fail_fast: bool = False,
    timeout: float | None = None,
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
    `fail_fast` stops each mechanism at its first violation, and `timeout` stops all after so many
    seconds. Each finding then has `stopped`, which says how much was searched.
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
    if not (timeout is None or timeout > 0):
        raise InputError(f"the timeout is {timeout:g} seconds; it must be above 0")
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
    options = AuditOptions(plan, powers, group_sessions, interim, run_length, fail_fast)
    with running_on(workers, scheduler):
        return _Auditor(options, chosen, pairs is not None, progress).run(timeout or math.inf)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C in an audit. `so_far()` returns the verdicts on what had been searched."""

    def __init__(self, so_far: Callable[[], Audit], *args: object) -> None:
        super().__init__(*args)
        self.so_far = so_far


class _Auditor:
    """Searches every block for every mechanism, and then concludes on each mechanism."""

    def __init__(
        self, options: AuditOptions, chosen: list[Mechanism], by_pair: bool, progress: Progress
    ) -> None:
        self._options, self._progress = options, progress
        self._tallies = {each.name: Tally(each, by_pair) for each in chosen}
        self._conclusions: dict[str, Conclusion] = {}

    def run(self, timeout: float) -> Audit:
        # A first run's compiling must not count against the time limit.
        compile_kernels([*self._tallies, "vcg"] if timeout < math.inf else self._tallies)
        self._deadline, self._timeout = time.monotonic() + timeout, timeout
        try:
            self._search()
            self._conclude()
        except TimeIsUp:
            return self._cut_short("timeout")
        except KeyboardInterrupt as interrupt:
            raise Interrupted(partial(self._cut_short, "interrupt"), *interrupt.args) from None
        return self._result()

    def _search(self) -> None:
        handed_out: deque[tuple[Tally, SessionBlock]] = deque()

        def work() -> Iterator[tuple[Mechanism, SessionBlock]]:
            for tally, block in self._work():
                handed_out.append((tally, block))
                yield tally.mechanism, block

        done, planned = 0, self._options.plan.planned * len(self._tallies)
        for searched in self._in_time(partial(search_block, self._options), work()):
            tally, block = handed_out.popleft()
            if not self._has_failed(tally):
                tally.add(block, searched)
                with interrupted_after(self._deadline):
                    tally.announce(searched.evidence)
            if all(map(self._has_failed, self._tallies.values())):
                break
            done += block.count
            planned += block.count if block.first_look else 0
            self._show(tally.mechanism.name, SEARCHING * done / planned)

    def _work(self) -> Iterator[tuple[Tally, SessionBlock]]:
        """The mechanisms take turns, so that each has had its share whenever the audit stops."""
        plan, may_stop = self._options.plan, self._options.fail_fast or self._timeout < math.inf
        for block in chain(plan.first_look(may_stop), plan.blocks()):
            for tally in self._tallies.values():
                # A built-in mechanism finishes a whole block in no time.
                needless = (
                    block.first_look and isinstance(tally.mechanism, Batched) and not may_stop
                )
                if not (needless or self._has_failed(tally)):
                    yield tally, block

    def _has_failed(self, tally: Tally) -> bool:
        return self._options.fail_fast and tally.violated

    def _conclude(self) -> None:
        cases = (
            (each, self._stop(each, "fail-fast") if self._has_failed(each) else None)
            for each in self._tallies.values()
        )
        work = ((each.mechanism, each.evidence(), stopped) for each, stopped in cases)
        for conclusion in self._in_time(partial(_conclude, self._options), work):
            name = list(self._tallies)[len(self._conclusions)]
            self._conclusions[name] = conclusion
            self._show(
                name, SEARCHING + (1 - SEARCHING) * len(self._conclusions) / len(self._tallies)
            )

    def _in_time(self, function: Callable[[Any], Result], items: Iterable[Any]) -> Iterator[Result]:
        """Yield results until the deadline. It strikes only while the next is awaited."""
        with closing(ordered_map(function, items)) as results:
            while True:
                try:
                    with interrupted_after(self._deadline):
                        result = next(results)
                except StopIteration:
                    return
                except Exception:
                    if time.monotonic() < self._deadline:
                        raise
                # A mechanism's `except:` may have turned the interruption into a wrong award.
                if time.monotonic() >= self._deadline:
                    raise TimeIsUp
                yield result

    def _cut_short(self, reason: StopReason) -> Audit:
        waiting = [each for name, each in self._tallies.items() if name not in self._conclusions]
        for tally in waiting:
            work = tally.mechanism, tally.evidence(), self._stop(tally, reason)
            conclusion = conclude_early(self._options, *work, WRAP_UP_SECONDS / len(waiting))
            self._conclusions[tally.mechanism.name] = add_over_time(self._options, conclusion)
        return self._result()

    def _stop(self, tally: Tally, reason: StopReason) -> Stopped:
        return Stopped(reason, tally.sessions, self._options.plan.planned)

    def _show(self, doing: str, done: float) -> None:
        time_used = 1 - (self._deadline - time.monotonic()) / self._timeout
        self._progress(doing, min(time_used, 1) if time_used > done else done)

    def _result(self) -> Audit:
        prices = {name: each.prices() for name, each in self._tallies.items()}
        return Audit(self._options, self._conclusions, prices)


def _conclude(
    options: AuditOptions, work: tuple[Mechanism, Evidence, Stopped | None]
) -> Conclusion:
    mechanism, evidence, stopped = work
    if stopped:
        return add_over_time(options, conclude_early(options, mechanism, evidence, stopped))
    return add_over_time(options, conclude(options, mechanism, evidence))
