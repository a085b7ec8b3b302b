"""Every mechanism's price at its equilibrium, on the same sessions, and Theorem 2."""

from truthpath.deviations.tolerance import ROUNDING
from truthpath.experiments.batch.cell import Row
from truthpath.experiments.equilibria.procedure import find_equilibrium
from truthpath.experiments.studies.claims import Check, Claim, Claims, Need
from truthpath.experiments.studies.comparison import arms, compare_worlds
from truthpath.experiments.studies.runs import Runs, overall
from truthpath.experiments.studies.study import Cells, Effort, GridPoint, cell, scenario_at
from truthpath.mechanism.catalogue import CATALOGUE, as_mechanism

ORDER = 15
MECHANISMS = [name for name, entry in CATALOGUE.items() if entry.definition]  # so no plugin
NETWORKS = {
    "figure4": {"example": "disjoint"},
    "figure6": {"example": "hot-zone", "capacity": "unlimited"},
}
SEARCH = {"figure4": 1 / 500, "figure6": 0.3 / 500}  # its effort, for each session of a run


def cells(effort: Effort) -> Cells:
    """Figure 4's runs share a network, and so one search. Figure 6's each need a long one."""
    for network, pieces, runs in (
        ("figure4", 1, effort.runs),
        ("figure6", max(effort.runs // 2, 3), 1),
    ):
        point = NETWORKS[network] | {"network": network}
        yield cell(point, pieces, priced, MECHANISMS, effort._replace(runs=runs))


def priced(point: GridPoint, names: list[str], effort: Effort, piece: int) -> list[Row]:
    scenario, search = scenario_at(point), SEARCH[point["network"]] * effort.sessions
    first = scenario.world(effort.seed, piece)
    found = [
        find_equilibrium(first, as_mechanism(name), effort=search, sessions=effort.sessions)
        for name in names
    ]
    rows = []
    for run in range(piece, piece + effort.runs):
        worlds = [scenario.world(effort.seed, run).playing(each.strategies) for each in found]
        compared = compare_worlds(worlds, arms(*names), effort.sessions)
        for row, each in zip(compared, found, strict=True):
            rows.append(row | {"run": run, "regret": each.regret, "converged": each.converged})
    return rows


def claims(runs: Runs) -> Claims:
    """A price at which relays would still change their bids is left out."""
    settled = runs.assign(price=runs["price"].where(runs["converged"]))
    checks, unsettled = [], []
    for rival in (name for name in runs["mechanism"].unique() if name != "lpp"):
        savings = {x: settled.having(network=x).saving("lpp", rival).dropna() for x in NETWORKS}
        unsettled += [f"{rival} on {_title(x)}" for x in NETWORKS if len(savings[x]) < 2]
        if usable := [x for x in NETWORKS if len(savings[x]) >= 2]:
            least = min(usable, key=lambda network: overall(savings[network]).low)
            checks.append(Check(f"on {rival}, {_title(least)}", savings[least], Need(-ROUNDING)))
    left_out = f" Left out, since no equilibrium was reached: {', '.join(unsettled)}."
    yield Claim(
        "Theorem 2",
        "No truthful single-path mechanism has a lower expected price than LPP.",
        "LPP's saving on each mechanism at its equilibrium, on paired sessions. Of the league's "
        f"two kinds of network, that with the lower bound is shown.{left_out if unsettled else ''}",
        checks,
        universal=True,
    )


def _title(network: str) -> str:
    return network.replace("figure", "Figure ")
