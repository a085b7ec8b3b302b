"""What a verdict covers, in words."""

from collections.abc import Collection

from truthpath.agents.fixed import Truthful
from truthpath.experiments.proofs.float_audit import LARGEST
from truthpath.experiments.proofs.scope import Scope
from truthpath.scenarios.readers.names import counted
from truthpath.scenarios.scenario import Scenario


def covers(scenario: Scenario, scope: Scope, properties: Collection[str]) -> str:
    """The scope of the verdicts on these properties."""
    world = scope.world
    costs = "every true cost in the priors' supports"
    if scope.spans[: len(scope.relays)] != scope.supports:
        costs += " or in the scenario"
    reports = []
    if "cost_ic" in properties:
        reports.append(f"every cost from 0 to {scope.highest_report:g}")
    if "capacity_ic" in properties:
        reports.append("every capacity from 0 to unlimited")
    lies = f" and {' or '.join(reports)} that one relay could report" if reports else ""
    network = f"this network of {counted(len(scope.relays), 'relay')}"
    if scenario.zone:
        network += f", drawn by seed {world.seed},"
    capacities = "any true capacities that it can draw" if scope.drawn else "its true capacities"
    sentences = [
        f"Covers {costs}{lies}, ties included, in exact arithmetic, while the others tell the "
        f"truth, on {network} with {capacities}, demand {world.market.demand:g} and the settlement "
        f"“{world.settlement}”."
    ]
    if "cost_ic" in properties:
        sentences.append(
            "Higher reports can round a cost away, so they are covered in exact arithmetic alone, "
            f"and a few up to {LARGEST:g} are tried in floats."
        )
    if "capacity_ic" in properties and scope.drawn:
        sentences.append(
            "An overload too slight for delivery to notice is not covered where a drawn capacity "
            "falls within a millionth of the demand of one of the mechanism's limits."
        )
    if not all(isinstance(each, Truthful) for each in scenario.world(world.seed).strategies):
        sentences.append("The scenario's strategies are set aside.")
    return " ".join(sentences)
