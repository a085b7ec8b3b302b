"""The small part of a large market on which some liars get the awards that they get on the whole.

`needed_links.py` shows that the routes are the same there, for any reports of the liars. A liar is
paid its bid, or by equation 21, which reads only its own share at each cost that it might report.
So its payment is the same too, though the other relays' payments are not.

That holds for a `Builtin`. Nothing is known of any other mechanism, which gets the whole market.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.builtin import Builtin
from truthpath.mechanism.interface import Lies, Mechanism, OwnAwards
from truthpath.mechanism.kernels.batch import SINGLE
from truthpath.mechanism.links import LinkNetwork
from truthpath.mechanism.market import Market, Profiles
from truthpath.mechanism.needed_links import REMEMBERED, NeededLinks

LARGE = 2000  # links; a smaller market is solved whole in less time than its part is found


@dataclass(frozen=True)
class Submarket:
    """A `market` of some `relays` of a larger one, in the same order."""

    market: Market
    relays: Ints

    def of(self, profiles: Profiles) -> Profiles:
        """These relays' columns."""
        return Profiles(profiles.cost[:, self.relays], profiles.capacity[:, self.relays])

    def number(self, relays: Ints) -> Ints:
        """The numbers here of some relays of the larger market."""
        return np.searchsorted(self.relays, relays)


class Submarkets:
    """Cuts out the parts of one market, for liars in the sessions that have these `reports`."""

    def __init__(self, mechanism: Builtin, market: Market, reports: Profiles) -> None:
        self._mechanism, self._market, self._reports = mechanism, market, reports
        self._needed: dict[int, NeededLinks] = {}  # of one session, since its weights are large
        self._latest: dict[int, tuple[set[int], Submarket, OwnAwards]] = {}

    def cut(self, row: int, groups: Sequence[tuple[int, ...]]) -> Submarket:
        """The part on which any one of these groups of relays can lie in this session."""
        market, network = self._market, self._market.network
        assert isinstance(network, LinkNetwork)
        if row not in self._needed:
            reports = self._reports.cost[row], self._reports.capacity[row]
            self._needed = {row: NeededLinks(network, self._mechanism._weigh(market, *reports))}
        links = self._needed[row].find(groups)
        part = replace(market, network=network._only(links), owners={})
        vars(part)["_dearest"] = market._dearest  # so that it refuses the same costs
        return Submarket(part, links[links < len(network.relays)])

    def expect(self, liars: Iterable[int]) -> None:
        """Cut one part of each session for all these liars, which is quicker than one for each."""
        if relays := set(liars):
            for row in range(len(self._reports)):
                self._serving(row, relays)

    def own_awards(self, lies: Lies) -> tuple[Bools, Floats, Floats]:
        """Run single lies as `Mechanism._own_awards` does, each on a part that serves its liar."""
        placed, share, payment = np.zeros(len(lies), bool), *np.zeros((2, len(lies)))
        for row in np.unique(lies.row).tolist():
            at = np.flatnonzero(lies.row == row)
            part, run = self._serving(row, set(lies.relay[at].tolist()))
            told = Lies.of(0, part.number(lies.relay[at]), lies.cost[at], lies.capacity[at])
            placed[at], share[at], payment[at] = run(told)
        return placed, share, payment

    def _serving(self, row: int, liars: set[int]) -> tuple[Submarket, OwnAwards]:
        """A search asks about the same liars many times, so each session keeps its last part."""
        if row not in self._latest or not liars <= self._latest[row][0]:
            part = self.cut(row, [(liar,) for liar in liars])
            run = self._mechanism._own_awards(part.market, part.of(self._reports[row : row + 1]))
            self._latest[row] = liars, part, run
        return self._latest[row][1:]


def submarkets(mechanism: Mechanism, market: Market, reports: Profiles) -> Submarkets | None:
    """The way to cut this market, if that is safe and saves time."""
    network = market.network
    if type(mechanism) is not Builtin or network.agents != "links" or len(network.relays) < LARGE:
        return None
    # Summing the payment of a relay whose detour was cut away would follow a liar's report.
    if mechanism._sums(market) and np.isinf(market._supports[1]).any():
        return None
    # So many sessions get a few lies each, and one path is found sooner than a part is cut.
    if mechanism.routing == SINGLE and len(reports) > REMEMBERED:
        return None
    return Submarkets(mechanism, market, reports)
