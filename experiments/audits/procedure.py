"""The audit: every property, for each mechanism, on the same draws."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from truthpath.experiments.audits.draws import OTHERS, SESSIONS, Plan
from truthpath.experiments.audits.examination import (
    GROUP_SESSIONS,
    Conclusion,
    Record,
    Request,
    conclude,
    examine,
)
from truthpath.experiments.audits.findings import Finding
from truthpath.experiments.audits.unroutable import is_futile
from truthpath.experiments.batch.parallel import ordered_map
from truthpath.experiments.properties.pairs import EVERY_PAIR_UP_TO
from truthpath.experiments.properties.table import Powers
from truthpath.experiments.results.output import ByMechanism
from truthpath.experiments.results.progress import Progress, silent
from truthpath.experiments.sessions import (
    Mechanisms,
    Summary,
    Totals,
    check_sessions,
    compile_kernels,
)
from truthpath.mechanism.catalogue import as_mechanisms
from truthpath.mechanism.errors import InputError, unknown
from truthpath.scenarios.loading import load_scenario

MOST_NAMES = 8
SEARCHING = 0.85  # of the work, for the progress bar


class Audit(ByMechanism[dict[str, Finding]]):
    """A `Finding` for each mechanism and property: `result["lpp"]["cost_ic"].violated`."""

    def __init__(
        self,
        request: Request,
        conclusions: Mapping[str, Conclusion],
        prices: Mapping[str, Summary],
    ) -> None:
        super().__init__({name: each.findings for name, each in conclusions.items()})
        self._request, self._conclusions, self._prices = request, conclusions, prices

    @property
    def overstating(self) -> dict[str, Any]:
        """By mechanism, how overstated capacities fall into the cases of Theorem 4's proof."""
        return {name: each.overstating for name, each in self._conclusions.items()}

    @property
    def violations(self) -> list[str]:
        """A line for each property that is violated, ex post or interim. Empty if none is."""
        lines = []
        for mechanism, findings in self.items():
            for name, finding in findings.items():
                if finding.witness:
                    lines.append(f"{name}: {finding.witness.scenario['description']}")
                elif finding.interim and finding.interim.verdict == "violated":
                    who, gain = finding.interim.relay, finding.interim.gain
                    lines.append(f"{name}: Under {mechanism}, {who} expects to gain {gain:g}.")
        return lines

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "mechanism": mechanism,
                "property": name,
                "verdict": each.verdict,
                "max_gain": each.max_gain,
                "frequency": each.frequency,
                "frequency_high": each.frequency_high,
                "relay": " + ".join(x.relay for x in each.witness.liars) if each.witness else None,
                "interim_verdict": each.interim.verdict if each.interim else None,
                "interim_gain": each.interim.gain if each.interim else None,
            }
            for mechanism, findings in self.items()
            for name, each in findings.items()
        ]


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
) -> Audit:
    """Search for lies that pay, and for honest relays that lose.

    It draws 300 `sessions` by default, and steers two more for every three. All but the liars tell
    the truth, unless `others="strategies"` lets them play the scenario's strategies.
    `coalitions=2` adds lies by two relays, and `false_names=K` by one that poses as up to K.
    `pairs` draws so many sources and destinations, and deals the sessions out among them.
    `relays` limits who may lie, and `interim=False` saves time.
    The result does not depend on the number of `workers`, which is one a core by default.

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
    liars = None if relays is None else [relays] if isinstance(relays, str) else list(relays)
    scenarios = [scenario] if pairs is None else scenario.pairs(pairs, seed)
    plan = Plan(scenarios, seed, others, liars).with_sessions(sessions or SESSIONS)
    if liars and len(scenarios) > 1:
        known = {name for each in scenarios for name in plan.world(each).market.network.relays}
        if strangers := [name for name in liars if name not in known]:
            if any(strangers[0] in (each.source, each.destination) for each in scenarios):
                raise InputError(f"{strangers[0]!r} is an end of every pair drawn; draw more")
            raise unknown("relay", strangers[0], sorted(known))
    # A search of groups is slow, so it takes every session only if asked to, on a small network.
    small = len(liars or plan.world(scenarios[0]).costs) <= EVERY_PAIR_UP_TO
    for_groups = (
        plan.drawn if sessions and small else math.ceil(GROUP_SESSIONS / len(plan.scenarios))
    )
    powers = Powers(coalitions, false_names)
    if is_futile(plan, chosen, powers):
        plan = replace(plan, relays=(), steered=0)
    request = Request(plan, powers, for_groups, interim)

    compile_kernels(each.name for each in chosen)
    records = {each.name: Record() for each in chosen}
    totals = {each.name: Totals(by_pair=pairs is not None) for each in chosen}
    blocks = plan.count_blocks()
    work = ((mechanism, block) for mechanism in chosen for block in plan.blocks())
    results = ordered_map(partial(examine, request), work, workers=workers)
    for done, (record, played) in enumerate(results):
        name = chosen[done // blocks].name
        records[name].add(record)
        for market, outcomes in played:
            totals[name].add(outcomes, market)
        progress(name, SEARCHING * (done + 1) / (blocks * len(chosen)))
    conclusions: dict[str, Conclusion] = {}
    examined = zip(chosen, records.values(), strict=True)
    for each in ordered_map(partial(conclude, request), examined, workers=workers):
        name = chosen[len(conclusions)].name
        conclusions[name] = each
        progress(name, SEARCHING + (1 - SEARCHING) * len(conclusions) / len(chosen))
    return Audit(request, conclusions, {n: x.summary() for n, x in totals.items()})
