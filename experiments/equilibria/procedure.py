"""An equilibrium for each mechanism: test the truth, solve, measure the regret, and price it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any

from truthpath.agents.curve import Curve
from truthpath.agents.fixed import Truthful
from truthpath.agents.simulate import simulate
from truthpath.agents.strategy import Strategy
from truthpath.agents.world import World
from truthpath.experiments.batch.pools import running_on
from truthpath.experiments.equilibria.game import BiddingGame
from truthpath.experiments.equilibria.regret import Regret, hindsight_regret, regret
from truthpath.experiments.equilibria.solver import solve
from truthpath.experiments.results.output import ByMechanism, plain
from truthpath.experiments.results.progress import Progress, part, silent
from truthpath.experiments.sessions import Mechanisms, Summary, check_sessions, summarise
from truthpath.mechanism.catalogue import as_mechanisms
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.memory import remembers
from truthpath.mechanism.priors import Prior
from truthpath.scenarios.loading import load_scenario
from truthpath.scenarios.scenario import Scenario

CONVERGED = 0.03  # regret, as a part of what relays earn, under which the search has converged
NEGLIGIBLE = 0.001  # the same, under which relays stay at the truth
MOST_EFFORT = 1000
MOST_RELAYS = 2000
SESSIONS = 150_000  # to solve on at an effort of 1, over the square root of the number of relays
LINES = 6000  # of bids, with which the truth is tested at an effort of 1
FEWEST_LINES, MOST_LINES = 40, 60_000


@dataclass(frozen=True)
class Equilibrium:
    """How relays bid under one mechanism, and how far that is from an equilibrium.

    `price`, its 95% interval, `cost`, `routed` and `unbounded` are as in `run` of `sessions`.
    `regret` is what best replies would still gain in a session, summed over the relays; noise
    makes it err high, and `regret_low` err low. It has `converged` if `regret` is at most 3% of
    `earnings`, the relays' profits in a session. The search began at `start`, with `start_regret`,
    and either `moved` or stayed there. Relays named in `unlimited` gain without limit from ever
    higher bids, and then there is no price. Those in `unavoidable` carry traffic at any such bid.
    """

    price: float
    price_low: float
    price_high: float
    regret: float
    converged: bool
    regret_low: float
    start: str
    start_regret: float
    start_price: float
    moved: bool
    unlimited: tuple[str, ...]
    cost: float
    routed: float
    unbounded: float
    sessions: int
    regret_sessions: int
    strategies: dict[str, Strategy] = field(repr=False)
    shares: dict[str, float] = field(repr=False)
    earnings: float = math.nan
    unavoidable: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        spelt = {name: str(strategy) for name, strategy in self.strategies.items()}
        return dict(plain(values | {"strategies": spelt}))


class Equilibria(ByMechanism[Equilibrium]):
    """Each mechanism's `Equilibrium` in one world of a scenario. `notes` says what was assumed."""

    def __init__(
        self, results: dict[str, Equilibrium], scenario: Scenario, world: World, effort: float
    ) -> None:
        super().__init__(results)
        self._scenario, self._world, self._effort = scenario, _separate(world), effort
        self.notes = tuple(_notes(scenario, world))

    def _rows(self) -> list[dict[str, Any]]:
        columns = ("price", "price_low", "price_high", "regret", "converged", "moved")
        return [{"mechanism": k} | {c: getattr(v, c) for c in columns} for k, v in self.items()]


def equilibrium(
    scenario: Any,
    mechanisms: Mechanisms = None,
    *,
    effort: float = 1.0,
    sessions: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
    scheduler: str | None = None,
) -> Equilibria:
    """Find how relays bid when each knows its own cost and the others' priors, and the price.

    The work is in proportion to `effort`, which may be up to 1,000. `sessions` are played for the
    price; by default, as many as were solved on. Results do not depend on the number of `workers`,
    and are the same on the Dask cluster whose `scheduler` is given instead.

    >>> found = equilibrium("monopoly", ["lpp", "pay-as-bid"], effort=0.01)
    >>> found["lpp"].price, found["lpp"].regret, found["pay-as-bid"].unlimited
    (5.0, 0.0, ('A',))
    """
    loaded, chosen = load_scenario(scenario), as_mechanisms(mechanisms)
    world, results = loaded.world(seed), {}
    _check(world, chosen, effort, sessions)
    with running_on(workers, scheduler):
        for number, mechanism in enumerate(chosen):
            game = BiddingGame(_separate(world), mechanism)
            results[mechanism.name] = _find(
                game, effort, sessions, part(progress, number, len(chosen))
            )
    return Equilibria(results, loaded, world, effort)


def find_equilibrium(
    world: World,
    mechanism: Mechanism,
    *,
    effort: float = 1.0,
    sessions: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Equilibrium:
    """Find the equilibrium of one world under one mechanism."""
    _check(world, [mechanism], effort, sessions)
    with running_on(workers):
        return _find(BiddingGame(_separate(world), mechanism), effort, sessions, progress)


def _separate(world: World) -> World:
    """Truthful relays, each of which is its own owner."""
    market = replace(world.market, owners={}) if world.market.owners else world.market
    return replace(world.playing({}), market=market)


def _notes(scenario: Scenario, world: World) -> Iterator[str]:
    if any(len(relays) > 1 for relays in world.market.holdings.values()):
        yield (
            "Owners are set aside: each relay bids and is paid as a firm of its own. An owner of "
            "several may gain more; an audit tests that."
        )
    if list(world.costs) != [world.market.priors[name] for name in world.market.network.relays]:
        yield (
            "Relays know only each other's priors. The price is at the costs that the scenario "
            "gives them, which are not drawn from those priors, so mechanisms may rank otherwise "
            "than they do on average."
        )
    if scenario.draws_topology or any(isinstance(each, Prior) for each in world.capacity_draws):
        yield f"This is for the network and capacities that seed {world.seed} draws, known to all."
    if not all(isinstance(each, Truthful) for each in world.strategies):
        yield "The scenario's own strategies are set aside."


def _check(world: World, mechanisms: list[Mechanism], effort: float, sessions: int | None) -> None:
    relays = len(world.market.network.relays)
    if not 0 < effort <= MOST_EFFORT:
        raise InputError(f"effort is {effort:g}; it must be above 0 and at most {MOST_EFFORT:,}")
    if sessions is not None:
        check_sessions(sessions)
    if world.prior_window:
        raise InputError(
            "priors that are learned from reports link each session to the next, and an "
            "equilibrium is found for one session; remove prior_window"
        )
    for each in filter(remembers, mechanisms):
        raise InputError(
            f"mechanism {each.name!r} has observe, and an equilibrium of one session does not "
            "cover memory; audit judges it over time, or name other mechanisms with --mechanism"
        )
    if not 0 < relays <= MOST_RELAYS:
        raise InputError(
            f"the network has {relays:,} relays, and an equilibrium is found for 1 to "
            f"{MOST_RELAYS:,}; choose another network"
        )


def _find(
    game: BiddingGame, effort: float, sessions: int | None, progress: Progress
) -> Equilibrium:
    world, name, relays = game.world, game.mechanism.name, game.world.market.network.relays
    work = effort * game.effort_factor
    budget = max(round(work * SESSIONS / math.sqrt(len(relays))), 100)

    def priced(played: World) -> Summary:
        return summarise(simulate(played, game.mechanism, sessions or budget))

    def measured(curves: list[Curve] | None) -> Regret:
        progress(f"{name}: measuring the regret", 0.5)
        found = regret(game, curves, budget // 3, "end")
        # Noise may be all that keeps it from converging.
        if found.low < CONVERGED * found.earnings < found.total < math.inf:
            found = regret(game, curves, 4 * budget // 3, "again")
        return found

    progress(f"{name}: testing the truth", 0)
    truthful = summary = priced(world)
    lines = min(max(round(work * LINES), FEWEST_LINES), MOST_LINES)
    start = end = hindsight_regret(game, lines)
    if start.total > 0:  # some lie pays in hindsight
        expected = regret(game, None, max(budget // 40, 16), "start")
        # A gain that grows slowly enough looks negligible at every bid on the grid.
        if len(expected.unlimited) or not _within(start.total, NEGLIGIBLE, start):
            start = end = expected
            if not len(start.unlimited) and not _tempts(start):  # lies pay only in hindsight?
                start = end = measured(None)
    curves = None
    if _tempts(start):
        curves = solve(game, budget, float(start.shares.sum()), part(progress, 0, 2))
        world = world.playing(dict(zip(relays, curves, strict=True)))
        summary = priced(world)
        end = measured(curves)
    if len(end.unlimited):
        summary = replace(summary, price=math.nan, price_low=math.nan, price_high=math.nan)
    has_price = not math.isnan(summary.price)
    # Where costs dwarf their differences, rounding hides the gains, and a regret of 0 says nothing.
    resolved = bool(game.tolerance(summary.cost) < NEGLIGIBLE * game.scale)
    return Equilibrium(
        price=summary.price,
        price_low=summary.price_low,
        price_high=summary.price_high,
        regret=end.total,
        converged=has_price and resolved and _within(end.total, CONVERGED, end),
        regret_low=min(end.low, end.total),
        start="truthful",
        start_regret=start.total,
        start_price=truthful.price,
        moved=curves is not None,
        unlimited=tuple(relays[relay] for relay in end.unlimited),
        cost=summary.cost,
        routed=summary.routed,
        unbounded=summary.unbounded,
        sessions=summary.sessions,
        regret_sessions=end.sessions,
        strategies=dict(zip(relays, world.strategies, strict=True)),
        shares=dict(zip(relays, end.shares.tolist(), strict=True)),
        earnings=end.earnings if has_price else math.nan,
        unavoidable=tuple(relays[relay] for relay in end.unavoidable),
    )


def _within(gain: float, part: float, found: Regret) -> bool:
    """Whether a gain is at most this part of what relays earn.

    The price would not do as the measure, since a constant in every cost raises it at no gain.
    """
    return gain <= part * max(found.earnings, 0.0)


def _tempts(found: Regret) -> bool:
    """Whether relays would leave the truth for other bids that have a limit."""
    return not len(found.unlimited) and not _within(found.low, NEGLIGIBLE, found)
