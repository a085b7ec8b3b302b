"""Each property, once. Commands, JSON and reports loop over `PROPERTIES`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from truthpath.deviations import collusion, false_names, owners
from truthpath.deviations.deep import Allows, any_report
from truthpath.deviations.groups import GroupSearch
from truthpath.deviations.sample import Sample
from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.market import Market, Profiles


class Powers(NamedTuple):
    """What liars may do beyond lying alone: how many may collude, and how many names each has."""

    coalitions: int = 1
    false_names: int = 1


@dataclass(frozen=True)
class Property:
    """Something that a mechanism should have. `summary` says when it is violated."""

    name: str
    title: str
    summary: str


@dataclass(frozen=True)
class RelayProperty(Property):
    """One relay, making any report that `allows`, must have no `gain`: a function of its profit
    and its truthful profit. `noun` is what a reader calls that gain. `false_capacities`
    says whether a report that it allows can have one."""

    allows: Allows
    gain: Callable[[Floats, Floats], Floats] = lambda profit, honest: profit - honest
    noun: str = "gain"
    false_capacities: bool = True


@dataclass(frozen=True)
class GroupProperty(Property):
    """Several relays must not gain together. It is judged where it `applies`, and `search` looks
    for their best deviation in one session. `fault` says who gains, for a headline."""

    applies: Callable[[Market, Powers], bool]
    search: Callable[[Sample, Powers], GroupSearch]
    fault: str
    members: Callable[[Sample], Ints] = lambda sample: sample.relays  # those that can be in one
    noun: str = "gain"


@dataclass(frozen=True)
class DynamicProperty(Property):
    """One relay must not gain over a run of sessions. It is judged where they have a memory."""

    fault: str
    noun: str = "gain"


def false_cost(truth: Profiles, reported: Profiles) -> Bools:
    return np.asarray(reported.capacity == truth.capacity)


def false_capacity(truth: Profiles, reported: Profiles) -> Bools:
    return np.asarray(reported.cost == truth.cost)


def only_truth(truth: Profiles, reported: Profiles) -> Bools:
    return false_cost(truth, reported) & false_capacity(truth, reported)


DYNAMIC_IC = DynamicProperty(
    "dynamic_ic",
    "Lie over time",
    "a policy of lies raises a relay's mean profit over a run",
    "A relay gains by lying over many sessions",
)

PROPERTIES: dict[str, RelayProperty | GroupProperty | DynamicProperty] = {
    each.name: each
    for each in (
        RelayProperty(
            "cost_ic",
            "False cost",
            "a false cost, with the true capacity, pays",
            false_cost,
            false_capacities=False,
        ),
        RelayProperty(
            "capacity_ic",
            "False capacity",
            "a false capacity, with the true cost, pays",
            false_capacity,
        ),
        RelayProperty(
            "joint_ic",
            "Any false report",
            "any report pays, of cost, capacity or both",
            any_report,
        ),
        RelayProperty(
            "ir",
            "Honest loss",
            "a truthful relay makes a loss",
            only_truth,
            lambda profit, honest: -honest,
            "loss",
            false_capacities=False,
        ),
        GroupProperty(
            "pair_ic",
            "Lie by a pair",
            "two relays' reports raise the sum of their profits",
            lambda market, powers: powers.coalitions == 2,
            lambda sample, powers: collusion.search(sample),
            "Two relays gain by lying together",
            lambda sample: sample.relays if len(sample.relays) > 1 else sample.relays[:0],
        ),
        GroupProperty(
            "owner_ic",
            "Lie by an owner",
            "an owner's reports raise the sum of its relays' profits",
            lambda market, powers: owners.shared(market),
            lambda sample, powers: owners.search(sample),
            "An owner of several relays gains by lying",
            lambda sample: sample.shared,
        ),
        GroupProperty(
            "false_name_ic",
            "False names",
            "a relay gains by posing as several",
            lambda market, powers: powers.false_names > 1,
            lambda sample, powers: false_names.search(sample, powers.false_names),
            "A relay gains by taking false names",
        ),
        DYNAMIC_IC,
    )
}


def relay_properties() -> list[RelayProperty]:
    return [each for each in PROPERTIES.values() if isinstance(each, RelayProperty)]


def group_properties(market: Market, powers: Powers) -> list[GroupProperty]:
    groups = (each for each in PROPERTIES.values() if isinstance(each, GroupProperty))
    return [each for each in groups if each.applies(market, powers)]
