"""One session or many, with mechanisms side by side on the same draws."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from truthpath.agents.simulate import sessions_differ, simulate
from truthpath.experiments.endpoint_prices import OverPairs, PairTotals
from truthpath.experiments.paired import LiarsProfit, TruthfulTwin
from truthpath.experiments.results.estimates import RunningMean
from truthpath.experiments.results.output import ByMechanism, plain
from truthpath.experiments.results.progress import Progress, silent
from truthpath.mechanism.catalogue import CATALOGUE, MechanismLike, as_mechanisms
from truthpath.mechanism.market import Market
from truthpath.mechanism.outcome import Outcome, Outcomes
from truthpath.scenarios.loading import load_scenario
from truthpath.scenarios.readers.limits import MAX_SESSIONS, check_count

Mechanisms = MechanismLike | Iterable[MechanismLike] | None


@dataclass(frozen=True)
class Summary:
    """Mean price and cost over the routed sessions, and the share of sessions in each status.

    `delivered` is the mean over all sessions. The price's 95% interval is for this run's topology.
    """

    sessions: int
    price: float
    price_low: float
    price_high: float
    cost: float
    routed: float
    unroutable: float
    unbounded: float
    delivered: float


@dataclass(frozen=True)
class PooledSummary(Summary):
    """A `Summary` of the sessions of many pairs. The price's interval is over the pairs."""

    pairs: OverPairs


class Auction(ByMechanism[Outcome]):
    """Each mechanism's `Outcome` in one session."""

    def relays_frame(self) -> Any:
        """A pandas DataFrame with a row for each mechanism and relay."""
        import pandas as pd

        return pd.DataFrame(
            {"mechanism": mechanism, "relay": name} | asdict(relay)
            for mechanism, outcome in self.items()
            for name, relay in outcome.relays.items()
        )

    def _rows(self) -> list[dict[str, Any]]:
        columns = ("status", "price", "cost", "delivered")
        return [{"mechanism": k} | {c: getattr(v, c) for c in columns} for k, v in self.items()]


class Run(ByMechanism[Summary]):
    """Each mechanism's `Summary` of many sessions."""

    def __init__(
        self, summaries: Mapping[str, Summary], liars: Mapping[str, LiarsProfit] | None = None
    ) -> None:
        super().__init__(summaries)
        self._liars = dict(liars or {})

    @property
    def liars(self) -> dict[str, LiarsProfit]:
        """By mechanism, the liars' gain over the truthful run, if there is memory or chance."""
        return self._liars

    def to_dict(self) -> dict[str, Any]:
        """What the command's `--json` prints."""
        stored = super().to_dict()
        for name, liars in self._liars.items():
            stored[name]["liars"] = plain(liars)
        return stored

    def _rows(self) -> list[dict[str, Any]]:
        columns = [field.name for field in fields(Summary)]
        return [{"mechanism": k} | {c: getattr(v, c) for c in columns} for k, v in self.items()]


def auction(
    scenario: Any, mechanisms: Mechanisms = None, *, seed: int = 0, session: int = 1
) -> Auction:
    """Play the first session of a scenario under each mechanism (by default, the usual seven).

    For a later `session`, those before it are played first.

    >>> outcomes = auction("two-relays", ["vcg", "lpp"])
    >>> outcomes["vcg"].price, outcomes["lpp"].price
    (4.0, 3.0)
    """
    check_count("session", session, MAX_SESSIONS)
    world, outcomes = load_scenario(scenario).world(seed), {}
    for mechanism in as_mechanisms(mechanisms):
        (last,) = deque(simulate(world, mechanism, session), maxlen=1)
        outcomes[mechanism.name] = last[len(last) - 1]
    return Auction(outcomes)


def run(
    scenario: Any,
    mechanisms: Mechanisms = None,
    *,
    sessions: int = 1000,
    seed: int = 0,
    pairs: int | None = None,
    progress: Progress = silent,
) -> Run:
    """Play many sessions with the scenario's strategies.

    With `pairs`, so many sources and destinations are drawn, each plays `sessions`, and each result
    is a `PooledSummary`. Otherwise, where some relay has a strategy, and sessions have a memory
    or the mechanism is random, the truthful run is played too, and the result's `liars` compares
    the two.

    >>> run("monopoly", "vcg", sessions=10)["vcg"].unbounded
    1.0
    """
    check_sessions(sessions)
    loaded, chosen = load_scenario(scenario), as_mechanisms(mechanisms)
    scenarios = [loaded] if pairs is None else loaded.pairs(pairs, seed)
    totals = {each.name: Totals(by_pair=pairs is not None) for each in chosen}
    twins: dict[str, TruthfulTwin] = {}
    done, work = 0, sessions * len(chosen) * len(scenarios)
    for world in (each.world(seed) for each in scenarios):
        for mechanism in chosen:
            if pairs is None and world.liars and sessions_differ(world, mechanism):
                twins[mechanism.name] = TruthfulTwin(world, mechanism, sessions)
            for outcomes in simulate(world, mechanism, sessions):
                totals[mechanism.name].add(outcomes, world.market)
                if twin := twins.get(mechanism.name):
                    twin.add(outcomes)
                done += len(outcomes)
                progress(mechanism.name, done / work)
    summaries = {name: each.summary() for name, each in totals.items()}
    return Run(summaries, {name: each.result() for name, each in twins.items()})


def compile_kernels(names: Iterable[str]) -> None:
    """Let a first run compile here, and say so, and not silently in every worker."""
    if built_in := [name for name in names if name in CATALOGUE and CATALOGUE[name].definition]:
        auction("two-relays", built_in)


def check_sessions(sessions: int) -> None:
    check_count("sessions", sessions, MAX_SESSIONS)


def summarise(batches: Iterable[Outcomes]) -> Summary:
    totals = Totals()
    for outcomes in batches:
        totals.add(outcomes)
    return totals.summary()


class Totals:
    """Sessions summed up as they come, so that memory does not grow with their number.

    `by_pair` pools one mechanism's sessions between many ends, which each batch's market names.
    """

    def __init__(self, by_pair: bool = False) -> None:
        self._price, self._cost, self._delivered, self._unbounded = (
            RunningMean(),
            RunningMean(),
            RunningMean(),
            0,
        )
        self._pairs = PairTotals() if by_pair else None

    def add(self, outcomes: Outcomes, market: Market | None = None) -> None:
        self._price.add(outcomes.price)
        self._cost.add(outcomes.cost[outcomes.routed])
        self._delivered.add(outcomes.delivery.delivered)
        self._unbounded += int(outcomes.unbounded.sum())
        if self._pairs and market:
            self._pairs.add(market, outcomes)

    def summary(self) -> Summary:
        total, routed, unbounded = self._delivered.count, self._price.count, self._unbounded
        shares = routed / total, (total - routed - unbounded) / total, unbounded / total
        rest = self._cost.mean, *shares, self._delivered.mean
        if self._pairs:
            return PooledSummary(total, *self._pairs.price(), *rest, self._pairs.summary())
        return Summary(total, *self._price.estimate(), *rest)
