"""Owners: one firm reports for all its relays, and keeps their profits."""

from dataclasses import replace

import numpy as np

from truthpath.deviations.contenders import standing
from truthpath.deviations.groups import Group, GroupSearch
from truthpath.deviations.sample import Deviation, Sample
from truthpath.mechanism.arrays import Ints
from truthpath.mechanism.market import Market

OWNERS, MEMBERS = 4, 40  # the most that are searched in a session, and that each one moves


def shared(market: Market) -> bool:
    """Whether some owner has several relays."""
    return bool(market.owners) and bool(market._has_partner.any())


def search(sample: Sample) -> GroupSearch:
    """Search the owners with most at stake, then improve the best one's lie."""
    market, rank = sample.market, standing(sample)
    names, owner_of = market._owner_numbers
    holdings = {}
    for number in _may_matter(sample, rank):
        held = np.flatnonzero(owner_of == number)
        holdings[names[number]] = held[np.argsort(-rank[held], kind="stable")][:MEMBERS]
    groups = {}
    for owner in sorted(holdings, key=lambda owner: -rank[holdings[owner]].sum())[:OWNERS]:
        members = holdings[owner]
        group = groups[owner] = Group(sample, members)
        # Its first relay against the rest, and those at work against those that are not.
        sides = members == members[0], rank[members] == rank[members[0]]
        for side in dict.fromkeys(map(tuple, sides)):
            group.combine(side)
    if not groups:
        return GroupSearch()
    owner = max(groups, key=lambda owner: groups[owner].gain)
    found = groups[owner].improve().simplify().conclude()
    winners = [relay for group in groups.values() for relay in group.winners]
    return GroupSearch(found and _trimmed(Deviation(sample, *found, owner)), winners)


def _may_matter(sample: Sample, rank: Ints) -> list[int]:
    """The numbers of the owners that may lie: all with a relay of some standing, and a few more."""
    owner_of = sample.market._owner_numbers[1]
    allowed = np.flatnonzero(np.bincount(owner_of[sample.shared]))
    at_stake = np.isin(allowed, owner_of[rank > 0])
    return sorted([*allowed[at_stake].tolist(), *allowed[~at_stake][:OWNERS].tolist()])


def _trimmed(whole: Deviation) -> Deviation:
    """Leave out of an owner's deviation the relays that neither lie nor earn."""
    sample, index = whole.sample, whole.sample.market.network.index
    earning = np.logical_or(whole.before.played.profit, whole.after.played.profit)[0]
    involved = {
        name: lie
        for name, lie in whole.lies.items()
        if earning[relay := index[name]]
        or not lie == sample.type_of(0, relay) == sample.report_of(0, relay)
    }
    return replace(whole, lies=involved)
