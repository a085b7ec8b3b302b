"""One mechanism's searched blocks, added up as they come."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from truthpath.deviations.over_coins import depends_on_chance, spare_coin
from truthpath.deviations.properties import PROPERTIES, RelayProperty
from truthpath.deviations.sample import Deviation
from truthpath.experiments.audits.blocks import SearchedBlock
from truthpath.experiments.audits.evidence import Evidence
from truthpath.experiments.audits.in_expectation import measure, pays
from truthpath.experiments.audits.plan import FURTHER_DRAW, KINDS, SessionBlock
from truthpath.experiments.results.output import plain
from truthpath.experiments.results.text import number
from truthpath.experiments.sessions import Summary, Totals
from truthpath.experiments.witnesses.stories import claim
from truthpath.mechanism.interface import Mechanism

FIRST_LOOK = "first look"
# Lies that paid under one coin, and the most coins for each, before the search has ended.
LUCKY_TRIED, QUICK_COINS = 8, 1000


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
        if not self.violated and (first := next(self._violations(evidence), None)):
            self.violated = True
            logging.getLogger("truthpath").info(_notice(*first))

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
        whole.chances.add(self._evidence[FIRST_LOOK].chances)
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

    def _violations(self, evidence: Evidence) -> Iterator[tuple[str, Deviation]]:
        """Yield the lies that need no draw, and then a block's best lucky one if it is no luck."""
        worst = [(name, x) for name, each in evidence.counts.items() for x in each.worst.values()]
        if not evidence.chances.drew:
            yield from worst
            return
        yield from ((name, found) for name, found in worst if not depends_on_chance(found))
        yield from evidence.chances.certain.items()
        steady = [(name, x) for name, each in evidence.chances.steady.items() for x in each]
        if worst and self._lucky_tried < LUCKY_TRIED:
            self._lucky_tried += 1
            name, found = max(steady or worst, key=lambda each: each[1].gain)
            measured, _ = measure(found, PROPERTIES[name], spare_coin(found), QUICK_COINS)
            if pays(measured, found):
                self._evidence[FIRST_LOOK].chances.shown[name] = found
                yield name, replace(found, gain=measured.gain)


def _notice(name: str, found: Deviation) -> str:
    broken, (relay, report) = PROPERTIES[name], next(iter(found.lies.items()))
    what = broken.summary
    if isinstance(broken, RelayProperty):
        truth = found.sample.type_of(0, found.sample.market.network.index[relay])
        what = f"{relay} reports {claim(plain({'truth': truth, 'report': report}))}"
    size = f"a {broken.noun} of {number(found.gain)}"
    return f"First violation under {found.sample.mechanism.name} ({name}): {what}, for {size}."
