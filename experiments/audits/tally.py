"""One mechanism's searched blocks, added up as they come."""

import logging
from collections import defaultdict
from dataclasses import replace

from truthpath.deviations.over_coins import depends_on_chance
from truthpath.deviations.properties import PROPERTIES, RelayProperty
from truthpath.deviations.sample import Deviation
from truthpath.experiments.audits.blocks import SearchedBlock
from truthpath.experiments.audits.evidence import Evidence
from truthpath.experiments.audits.in_expectation import holds_on_average
from truthpath.experiments.audits.plan import FURTHER_DRAW, KINDS, SessionBlock
from truthpath.experiments.results.output import plain
from truthpath.experiments.results.text import number
from truthpath.experiments.sessions import Summary, Totals
from truthpath.experiments.witnesses.stories import claim
from truthpath.mechanism.interface import Mechanism

FIRST_LOOK = "first look"
LUCKY_TRIED = 6  # lies that paid under one coin, and are measured before the search has ended


class Tally:
    """Keeps each kind of session apart, so that the order of the work changes no finding.

    `violated` says whether a violation has been found, which is logged at once.
    """

    def __init__(self, mechanism: Mechanism, by_pair: bool) -> None:
        self.mechanism, self.violated = mechanism, False
        self._evidence: dict[str, Evidence] = defaultdict(Evidence)
        self._totals: dict[str, Totals] = defaultdict(lambda: Totals(by_pair))
        self._sessions: dict[str, int] = defaultdict(int)
        self._lucky_tried = 0

    def add(self, block: SessionBlock, searched: SearchedBlock) -> None:
        kind = FIRST_LOOK if block.first_look else block.kind
        self._evidence[kind].add(searched.evidence)
        self._sessions[kind] += block.count
        for market, outcomes in searched.played:
            self._totals[kind].add(outcomes, market)

    def announce(self, evidence: Evidence) -> None:
        """Log the first violation, if it is in this evidence."""
        for name, counts in evidence.counts.items():
            for found in counts.worst.values():
                if not self.violated and self._is_sure(name, found):
                    self.violated = True
                    logging.getLogger("truthpath").info(_notice(name, found))

    @property
    def _kinds(self) -> list[str]:
        """The first look stands for the drawn sessions only until a block of those is done."""
        drawn = "drawn" if self._sessions["drawn"] else FIRST_LOOK
        return [drawn if kind == "drawn" else kind for kind in KINDS]

    @property
    def sessions(self) -> int:
        return sum(self._sessions[kind] for kind in self._kinds)

    def evidence(self) -> Evidence:
        whole = Evidence()
        for kind in self._kinds:
            whole.add(self._evidence[kind])
        # What the first look found must not be lost, if the search then missed it.
        for name, counts in self._evidence[FIRST_LOOK].counts.items():
            if not whole.counts[name].worst:
                for found in counts.worst.values():
                    sample = found.sample.chosen(found.sample.origin or FURTHER_DRAW)
                    whole.counts[name].offer(replace(found, sample=sample))
        return whole

    def prices(self) -> Summary | None:
        """Those of the drawn sessions, if any were finished."""
        drawn = self._kinds[0]
        return self._totals[drawn].summary() if self._sessions[drawn] else None

    def _is_sure(self, name: str, found: Deviation) -> bool:
        if self._lucky_tried < LUCKY_TRIED:
            self._lucky_tried += 1
            return holds_on_average(found, PROPERTIES[name])
        return not depends_on_chance(found)


def _notice(name: str, found: Deviation) -> str:
    broken, (relay, report) = PROPERTIES[name], next(iter(found.lies.items()))
    what = broken.summary
    if isinstance(broken, RelayProperty):
        truth = found.sample.type_of(0, found.sample.market.network.index[relay])
        what = f"{relay} reports {claim(plain({'truth': truth, 'report': report}))}"
    size = f"a {broken.noun} of {number(found.gain)}"
    return f"First violation under {found.sample.mechanism.name} ({name}): {what}, for {size}."
