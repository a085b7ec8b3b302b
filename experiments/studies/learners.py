"""What the source pays once every relay has learned what to report, and at equilibrium."""

from truthpath.agents.simulate import simulate
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.equilibria.procedure import find_equilibrium
from truthpath.experiments.results.estimates import Estimate
from truthpath.experiments.sessions import summarise
from truthpath.experiments.studies.adaptation import follow
from truthpath.experiments.studies.runs import Runs, Tables, columns
from truthpath.experiments.studies.study import Cells, Effort, GridPoint, cell, scenario_at
from truthpath.mechanism.catalogue import as_mechanism

SIZE = {"paths": 2, "relays_per_path": 2}
MECHANISMS = ("pay-as-bid", "vcg", "lpp")
LONGER = 36  # than the paper's runs, since a bandit learns slowly
SEARCH = 1 / 500  # the effort of the search for an equilibrium, for each of our sessions
PERIODS, SHORTEST_PERIOD = 6, 900


def cells(effort: Effort) -> Cells:
    runs, sessions = max(effort.runs // 3, 2), LONGER * effort.sessions
    for mechanism in MECHANISMS:
        point = SIZE | {"mechanism": mechanism, "strategy": "learn"}
        yield cell(point, runs, learn, sessions, effort.seed)
        yield cell(point, 1, solve, effort.sessions * SEARCH, runs * sessions, effort.seed)


def learn(point: GridPoint, sessions: int, seed: int, run: int) -> list[Row]:
    """A row for each period, beside the price on the same draws with everyone truthful."""
    world, mechanism = scenario_at(point).world(seed, run), as_mechanism(point["mechanism"])
    periods = min(PERIODS, max(sessions // SHORTEST_PERIOD, 2))
    honest = summarise(simulate(world.playing({}), mechanism, sessions)).price
    return [row | {"truthful_price": honest} for row in follow(world, mechanism, sessions, periods)]


def solve(point: GridPoint, search: float, sessions: int, seed: int, run: int) -> list[Row]:
    world, mechanism = scenario_at(point).world(seed), as_mechanism(point["mechanism"])
    found = find_equilibrium(world, mechanism, effort=search, sessions=sessions)
    price = Estimate(found.price, found.price_low, found.price_high)
    return [columns(equilibrium_price=price) | {"converged": found.converged}]


def tables(runs: Runs) -> Tables:
    keys, means = (*SIZE, "mechanism", "session"), ("truthful_price", "cost", "routed")
    played = runs.dropna(subset="session").astype({"session": int})
    solved = runs.dropna(subset="converged").set_index("mechanism")
    solved = solved.filter(regex="equilibrium|converged").to_dict("index")
    rows = played.summary(keys, ("price", "regret", "distance"), means)
    return {"learners": [row | solved[row["mechanism"]] for row in rows]}
