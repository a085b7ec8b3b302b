"""Owners: one firm reports for all its relays, and keeps their profits."""

from dataclasses import replace

import numpy as np

from truthpath.deviations.contenders import standing
from truthpath.deviations.groups import Group, GroupSearch
from truthpath.deviations.sample import Deviation, Sample
from truthpath.mechanism.market import Market

OWNERS, MEMBERS = 4, 40  # the most that are searched in a session, and that each one moves


def shared(market: Market) -> bool:
    """Whether some owner has several relays."""
    return bool(market.owners) and len(market.holdings) < len(market.network.relays)


def search(sample: Sample) -> GroupSearch:
    """Search the owners with most at stake, then improve the best one's lie."""
    network = sample.market.network
    rank = standing(sample)
    allowed = set(sample.relays.tolist())
    holdings = {}
    for owner, names in sample.market.holdings.items():
        members = np.array([network.index[name] for name in names])
        if len(members) > 1 and allowed.intersection(members.tolist()):
            holdings[owner] = members[np.argsort(-rank[members], kind="stable")][:MEMBERS]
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


def _trimmed(whole: Deviation) -> Deviation:
    """Leave out of an owner's deviation the relays that neither lie nor earn."""
    sample, network = whole.sample, whole.sample.market.network
    truth = sample.truth.reports(network)
    earning = np.logical_or(whole.before.played.profit, whole.after.played.profit)[0]
    usual = sample.reports.reports(network)
    involved = {
        name: lie
        for name, lie in whole.lies.items()
        if earning[network.index[name]] or not lie == truth[name] == usual[name]
    }
    return replace(whole, lies=involved)
