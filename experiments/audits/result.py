"""What `audit` returns."""

from collections.abc import Mapping
from typing import Any

from truthpath.experiments.audits.conclusion import Conclusion
from truthpath.experiments.audits.findings import Finding
from truthpath.experiments.audits.plan import AuditOptions
from truthpath.experiments.results.output import ByMechanism
from truthpath.experiments.sessions import Summary


class Audit(ByMechanism[dict[str, Finding]]):
    """A `Finding` for each mechanism and property: `result["lpp"]["cost_ic"].violated`."""

    def __init__(
        self,
        options: AuditOptions,
        conclusions: Mapping[str, Conclusion],
        prices: Mapping[str, Summary | None],
    ) -> None:
        super().__init__({name: each.findings for name, each in conclusions.items()})
        self._options, self._conclusions, self._prices = options, conclusions, prices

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

    @property
    def inconclusive(self) -> list[str]:
        """A line for each property with no verdict, ex post or interim. Empty if all have one."""
        lines = []
        for mechanism, findings in self.items():
            if (stop := findings["ir"].stopped) and stop.reason != "fail-fast":
                searched = f"{stop.sessions:,} of {stop.planned:,} sessions"
                lines.append(f"the rest: Under {mechanism}, the audit stopped after {searched}.")
            for name, finding in findings.items():
                if finding.over_time and finding.over_time.undecided:
                    lines.append(f"{name}: Under {mechanism}, {finding.over_time.undecided}.")
                elif finding.over_coins and finding.over_coins.undecided:
                    lines.append(f"{name}: Under {mechanism}, the mean over coins is undecided.")
                elif finding.stopped and finding.verdict == "inconclusive":
                    lines.append(f"{name}: Under {mechanism}, the audit stopped too soon.")
                elif finding.verdict == "inconclusive":
                    lines.append(f"{name}: Under {mechanism}, no relay was put to the test.")
                elif finding.interim and finding.interim.verdict == "inconclusive":
                    lines.append(f"{name}: Under {mechanism}, the expected gain is undecided.")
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
                "relays_allowed": each.relays_allowed,
                "relays_reached": each.relays_reached,
            }
            for mechanism, findings in self.items()
            for name, each in findings.items()
        ]
