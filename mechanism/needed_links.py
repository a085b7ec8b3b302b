"""The links that a cheapest routing may use, whatever some liars report.

Call a link *ample* if it has room for the whole demand and is not a liar. Suppose that some stretch
of a route passes no liar, and is longer than an ample way between the same two junctions. The ample
way has room for as long as any demand is left, and taking it makes the route shorter. So:

- the route is not the shortest path with room, which is all that the single-path algorithm, and
  each step of the greedy one, will take;
- a flow that uses the route is not the cheapest.

If every route through a link has such a stretch, these three algorithms choose the same routes with
the link and without it, for all reports of the liars. To find such links, cut the routes at the
liars into *legs*, which run from the source or a liar, to a liar or the destination.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.kernels.corridors import MARGIN, corridor, distances, new_exits
from truthpath.mechanism.links import DESTINATION, SOURCE, LinkNetwork

MANY = 500  # links that cost something; if more are found, it is worth trying again
TRIES = 8
REMEMBERED = 32  # sessions of one network


@dataclass
class _Known:
    """What has been found under some weights: distances to each end, and each group's links."""

    to_ends: dict[int, Floats] = field(default_factory=dict)
    by_group: dict[tuple[int, ...], Ints] = field(default_factory=dict)


# An audit comes back to a session many times, and several mechanisms give it the same weights.
_KNOWN: WeakKeyDictionary[LinkNetwork, dict[bytes, _Known]] = WeakKeyDictionary()


class NeededLinks:
    """The needed links of one session, numbered with the free links after the relays.

    `weights` has two rows. The first is finite for each link with any room, and the second only for
    those with room for the whole demand.
    """

    def __init__(self, network: LinkNetwork, weights: Floats) -> None:
        self._network, self._weights = network, weights
        sessions = _KNOWN.setdefault(network, {})
        key = hashlib.sha256(weights.data).digest()
        self._known = sessions[key] = sessions.pop(key, _Known())  # the latest comes last
        if len(sessions) > REMEMBERED:
            del sessions[next(iter(sessions))]

    def find(self, groups: Sequence[tuple[int, ...]]) -> Ints:
        """List in order the groups' members, and all links that may be used if one group lies."""
        known = self._known.by_group
        for group in set(groups) - known.keys():
            known[group] = self._for_group(np.array(group))
        needed = np.zeros(self._weights.shape[1], bool)
        for group in groups:
            needed[known[group]] = True
        links = np.flatnonzero(needed)
        tied = (self._weights[1, links] == 0) & ~np.isin(links, np.concatenate(groups))
        return np.union1d(links[~tied], self._winning_ties(links[tied], links[~tied]))

    def _for_group(self, liars: Ints) -> Ints:
        for _ in range(TRIES):
            links, bottleneck = self._on_legs(liars)
            if bottleneck is None:
                break
            # Any link may be treated as a liar. The legs on each side of this one have fewer links.
            liars = np.append(liars, bottleneck)
        return links

    def _on_legs(self, liars: Ints) -> tuple[Ints, int | None]:
        """Find the links of all legs, and any link whose lack of room makes them many."""
        tails, heads = self._crossings(liars)
        legs = {SOURCE: tails, DESTINATION: np.append(heads, SOURCE)}
        for tail in set(tails.tolist()) - legs.keys():  # no route comes to a junction twice
            legs[tail] = heads[(tails != tail) & (heads != tail)]
        found, bottleneck = [liars], None
        for goal, origins in legs.items():
            if len(origins):
                links, bounds = self._corridor(liars, goal, origins)
                found.append(links)
                if bottleneck is None and np.count_nonzero(self._weights[0, links]) > MANY:
                    bottleneck = self._bottleneck(links, bounds)
        return np.concatenate(found), bottleneck

    def _corridor(self, liars: Ints, goal: int, origins: Ints) -> tuple[Ints, Floats]:
        """Find the links of the legs from some junctions to a goal, and the distances to the goal.

        Legs that begin at the source are followed backwards, so that they all share one goal.
        """
        leaving, entering = self._network._exits
        weights, to_ends = self._weights, self._known.to_ends
        toward, away = (entering, leaving) if goal == SOURCE else (leaving, entering)

        def measure(weights: Floats) -> Floats:
            rows = weights[:1] if np.array_equal(*weights) else weights
            return np.array([distances(away, row, goal) for row in rows])

        # Distances that ignore who lies serve every group that is on none of the best ways.
        if goal in (SOURCE, DESTINATION):
            if goal not in to_ends:
                to_ends[goal] = measure(weights)
            bounds = to_ends[goal]
            links = corridor(toward, weights[0], bounds[0], bounds[-1], origins)
            # If all the liars leave one junction, a way that passes one has been there already.
            one_tail = goal == SOURCE and (origins == origins[0]).all()
            if one_tail or not (links == liars[:, None]).any():
                return links, bounds
        others = weights.copy()
        others[:, liars] = np.inf
        bounds = measure(others)
        return corridor(toward, others[0], bounds[0], bounds[-1], origins), bounds

    def _bottleneck(self, links: Ints, bounds: Floats) -> int | None:
        """Of the links that are not ample but shorten the way, pick the nearest to the goal."""
        scarce = links[self._weights[1, links] == np.inf]
        least, most = bounds[[0, -1]][:, self._network._all_ends[scarce]]
        shortens = (most > MARGIN * least).any(axis=1)
        distance = least.min(axis=1) + self._weights[0, scarce]
        return int(scarce[shortens][distance[shortens].argmin()]) if shortens.any() else None

    def _winning_ties(self, tied: Ints, others: Ints) -> Ints:
        """Of ample links that cost nothing, keep those on the ways of least rank among the rest.

        Ranks break ties, so the same argument holds for them. Lightning has thousands that tie.
        """
        network, (tails, heads) = self._network, self._crossings(tied)
        rank = np.append(network._rank, np.zeros(len(network.free_links)))[tied]
        own, count = np.resize(np.arange(len(tied)), len(tails)), len(network.junctions)
        leaving, entering = new_exits(tails, heads, own, count), new_exits(heads, tails, own, count)
        goals, origins = self._crossings(others)
        origins, found = np.intersect1d(np.append(origins, SOURCE), tails), [own[:0]]
        for goal in np.intersect1d(np.append(goals, DESTINATION), heads).tolist():
            least = distances(entering, rank, goal)
            found.append(corridor(leaving, rank, least, least, origins))
        return np.asarray(tied[np.concatenate(found)])

    def _crossings(self, links: Ints) -> Ints:
        """A row of the junctions where traffic may enter these links, and one where it leaves."""
        return self._network._both_ways(self._network._all_ends[links]).T.copy()
