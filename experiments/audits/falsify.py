"""Looking for a small network on which a mechanism breaks a property."""

import logging
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from truthpath.agents.world import stream
from truthpath.deviations.deep import search_wide_and_deep
from truthpath.deviations.judge import judge
from truthpath.deviations.over_coins import depends_on_chance
from truthpath.deviations.properties import RelayProperty, relay_properties
from truthpath.deviations.sample import Deviation, Sample
from truthpath.deviations.shrink import shrink, worst
from truthpath.experiments.audits import steering
from truthpath.experiments.audits.evidence import Chances
from truthpath.experiments.audits.in_expectation import judge_on_average
from truthpath.experiments.audits.random_auctions import SHAPES, RandomAuction, random_auction
from truthpath.experiments.results.folder import ResultFolder
from truthpath.experiments.results.output import plain
from truthpath.experiments.results.progress import Progress, silent
from truthpath.experiments.witnesses.witness import Witness, confirm
from truthpath.mechanism.catalogue import MechanismLike, as_mechanism
from truthpath.mechanism.chance import COINS
from truthpath.mechanism.errors import AwardError, InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Profiles
from truthpath.mechanism.memory import remembers
from truthpath.mechanism.settlement import Settlement, as_settlement
from truthpath.scenarios.export import to_toml

WITNESS = re.compile(rb'\Aformat = \d+\ndescription = "Under ')
DRAWS = 4  # of costs on each network; the last is steered
DEEP = 4  # relays searched deeply on each network
MOST_LUCKY_NETWORKS = 50  # on which a lie paid under one coin; each takes seconds to judge


def search_folder(path: str | Path) -> ResultFolder:
    """The folder for a search's witnesses. It has no manifest, so they are known by their text."""
    names = [f"{each.name}.toml" for each in relay_properties()]
    found = (Path(path) / name for name in names if (Path(path) / name).is_file())
    written = [file.name for file in found if WITNESS.search(file.read_bytes())]
    return ResultFolder(path, None, names, written).create()


@dataclass(frozen=True)
class Counterexamples:
    """The smallest witness found for each broken property, and how much was tried.

    `max_gains` has each witness's gain, or for `ir` its loss. It is `math.inf` if it has no limit.
    `refused` counts the huge claims of capacity that were not judged, because the mechanism failed.
    Under a random mechanism, a property is `inconclusive` if a mean gain looked real but its
    interval held zero.
    """

    mechanism: str
    witnesses: dict[str, Witness]
    networks: int
    sessions: int
    lies: int
    max_gains: dict[str, float] = field(default_factory=dict)
    refused: int = 0
    inconclusive: list[str] = field(default_factory=list)

    def save(self, folder: str | Path) -> dict[str, Path]:
        """Write each witness as PROPERTY.toml, a scenario that `auction` replays."""
        with search_folder(folder).replacing() as draft:
            for name, witness in self.witnesses.items():
                draft.write(f"{name}.toml", to_toml(witness.scenario).encode())
        return {name: Path(folder) / f"{name}.toml" for name in self.witnesses}

    def to_dict(self) -> dict[str, Any]:
        """What the command's `--json` prints."""
        return {name: plain(value) for name, value in vars(self).items()}

    def to_frame(self) -> Any:
        """A row for each broken property."""
        import pandas as pd

        return pd.DataFrame(
            {"property": name, **witness.to_dict(), "max_gain": self.max_gains.get(name)}
            for name, witness in self.witnesses.items()
        )


def search(
    mechanism: MechanismLike,
    *,
    networks: int = 500,
    seed: int = 0,
    settlement: str = "paper",
    progress: Progress = silent,
    huge_claims: bool = True,
    tick: float | None = None,
) -> Counterexamples:
    """Audit random small networks, and shrink the first violation of each property.

    `huge_claims` is as in `audit`, and `tick` as in a scenario. A random mechanism is judged on its
    mean over coins, and its witness is not shrunk.

    >>> search("pay-as-bid", networks=20).max_gains
    {'cost_ic': inf, 'joint_ic': inf}
    """
    if networks < 1:
        raise InputError(f"networks is {networks}; it must be 1 or more")
    falsifier = _Falsifier(as_mechanism(mechanism), as_settlement(settlement), huge_claims, tick)
    if remembers(falsifier.mechanism):
        logging.getLogger("truthpath").warning(
            "%s has observe, and this search tries only its first session. An audit judges it "
            "over time.",
            falsifier.mechanism.name,
        )
    sought, witnesses = relay_properties(), dict[str, Witness]()
    gains: dict[str, float] = {}
    lucky_networks, undecided = 0, set[str]()
    for number in range(networks):
        progress(falsifier.mechanism.name, number / networks)
        rng = stream(seed, number, "search")
        auction = random_auction(rng, SHAPES[number % len(SHAPES)])
        unbroken = [each for each in sought if each.name not in witnesses]
        chances = Chances()
        suspected = falsifier.examine(falsifier.sample(auction, rng), unbroken, DEEP, rng, chances)
        on_average = judge_on_average({x.name: found for x, found in suspected}, chances, rng)
        lucky_networks += bool(on_average)
        for name, (measured, gain, witness) in on_average.items():
            if witness:
                witnesses[name], gains[name] = witness, gain
            elif certain := chances.certain.get(name):  # which a luckier lie had hidden
                witnesses[name], gains[name] = confirm(certain), certain.gain
            elif measured.undecided:
                undecided.add(name)
        for each, found in suspected:
            if each.name not in on_average:
                smallest = falsifier.shrink(auction, each, found)
                witnesses[each.name], gains[each.name] = confirm(smallest), smallest.gain
        if len(witnesses) == len(sought) or lucky_networks == MOST_LUCKY_NETWORKS:
            break
    ordered = {each.name: witnesses[each.name] for each in sought if each.name in witnesses}
    tried = number + 1, DRAWS * (number + 1), falsifier.lies
    max_gains = {name: gains[name] for name in ordered}
    rest = max_gains, falsifier.refused, sorted(undecided - ordered.keys())
    return Counterexamples(falsifier.mechanism.name, ordered, *tried, *rest)


class _Falsifier:
    def __init__(
        self,
        mechanism: Mechanism,
        settlement: Settlement,
        huge_claims: bool = True,
        tick: float | None = None,
    ) -> None:
        self.mechanism, self.settlement, self.huge_claims = mechanism, settlement, huge_claims
        self.tick = tick
        self.lies = self.refused = 0

    def session(self, auction: RandomAuction) -> Sample:
        market = replace(auction.market, tick=self.tick)
        one = Sample.of(self.mechanism, market, auction.truth, self.settlement)
        return replace(one, huge_claims=self.huge_claims)

    def sample(self, auction: RandomAuction, rng: np.random.Generator) -> Sample:
        """Draw sessions on the auction's network, in which any cost in a prior can be true."""
        one = self.session(auction)
        costs = steering.Range([auction.priors[name] for name in one.market.network.relays], rng)
        way = list(steering.COST_STEERINGS.values())[rng.integers(len(steering.COST_STEERINGS))]
        quantile = rng.random((DRAWS, len(auction.truth)))
        if auction.mostly_cheap:
            quantile[:-1] **= 4
        cost = np.vstack([costs.at(quantile[:-1]), way(costs, quantile[-1:])])
        truth = Profiles(cost, np.repeat(one.truth.capacity, DRAWS, axis=0))
        types = Profiles(costs.ends(cost), one.types.capacity)
        coin = int(quantile[-1, 0] * COINS)  # so that each network has fresh coins
        return replace(one, truth=truth, reports=truth, types=types, coin=coin)

    def examine(
        self,
        sample: Sample,
        sought: Sequence[RelayProperty],
        deep: int,
        rng: np.random.Generator,
        chances: Chances | None = None,
    ) -> list[tuple[RelayProperty, Deviation]]:
        """Search every relay, and return the worst violation of each property that is broken.

        If the mechanism is random, each session's worst is sorted into `chances`.
        """
        (log,), _ = search_wide_and_deep([sample], len(sample.relays), deep, rng)
        self.lies += len(log)
        self.refused += log.refused
        counts = judge(sample, log, sought)
        if chances:
            chances.sort_sessions(counts)
        found = [(each, worst(counts[each.name].worst.values())) for each in sought]
        return [(each, deviation) for each, deviation in found if deviation]

    def shrink(self, auction: RandomAuction, broken: RelayProperty, found: Deviation) -> Deviation:
        """Take any simpler auction that still breaks the property, until there is none.

        A gain with no limit is never traded for a smaller network on which it has one.
        """
        auction = replace(auction, truth=found.sample.truth.reports(found.sample.market.network))
        while True:
            for simpler in auction.simpler():
                still = self._violation(simpler, broken)
                if still and (still.gain == math.inf or found.gain < math.inf):
                    auction, found = simpler, still
                    break
            else:
                return shrink(found, broken, [broken])[broken.name]

    def _violation(self, auction: RandomAuction, broken: RelayProperty) -> Deviation | None:
        sample = self.session(auction)
        try:
            found = self.examine(sample, [broken], len(auction.truth), np.random.default_rng(0))
        except AwardError:  # a mechanism may need a route or a rival that shrinking took away
            return None
        return found[0][1] if found and not depends_on_chance(found[0][1]) else None
