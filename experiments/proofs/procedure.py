"""`prove`: a verdict on each property of each mechanism, with its scope."""

from collections.abc import Mapping
from typing import Any

from truthpath.experiments.proofs import smt
from truthpath.experiments.proofs.coverage import covers
from truthpath.experiments.proofs.keys import out_of_reach
from truthpath.experiments.proofs.orders import prove_in_any_order
from truthpath.experiments.proofs.scope import Scope
from truthpath.experiments.proofs.verdict import (
    PROVABLE,
    Proof,
    Workings,
    beyond_proof,
    first_scope,
)
from truthpath.experiments.results.output import ByMechanism
from truthpath.experiments.results.progress import Progress, part, silent
from truthpath.experiments.sessions import Mechanisms, compile_kernels
from truthpath.mechanism.catalogue import as_mechanisms
from truthpath.mechanism.errors import InputError
from truthpath.scenarios.loading import load_scenario
from truthpath.scenarios.scenario import Scenario


class Proofs(ByMechanism[dict[str, Proof]]):
    """A `Proof` for each mechanism and property: `result["lpp"]["cost_ic"].proved`."""

    def __init__(
        self,
        proofs: Mapping[str, dict[str, Proof]],
        scenario: Scenario,
        scope: Scope,
        workings: Mapping[str, Workings],
    ) -> None:
        super().__init__(proofs)
        self._scenario, self._scope, self._workings = scenario, scope, workings

    @property
    def unproved(self) -> list[str]:
        """A line for each property that is violated or unknown. Empty if all are proved."""
        rows = (row for row in self._rows() if row["verdict"] != "proved")
        return ["{mechanism}: {property} is {verdict}. {reason}".format(**row) for row in rows]

    @property
    def scope(self) -> str:
        """What the verdicts cover, in a sentence."""
        kernels = any(each.built_in for each in self._workings.values())
        return covers(self._scenario, self._scope, PROVABLE) + (
            " A built-in mechanism is proved through its definition, and its kernel is run at a "
            "point of every region." * kernels
        )

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"mechanism": mechanism, "property": name}
            | {key: getattr(each, key) for key in ("verdict", "regions", "reason")}
            for mechanism, proofs in self.items()
            for name, each in proofs.items()
        ]


def prove(
    scenario: Any,
    mechanisms: Mechanisms = None,
    *,
    seed: int = 0,
    timeout: float = 60.0,
    progress: Progress = silent,
) -> Proofs:
    """Prove that no lie pays and no honest relay loses, for all costs, or find a counterexample.

    It suits networks of up to about ten relays, and needs the extra `[prove]`. `timeout` is in
    seconds for each mechanism. `seed` matters only if the topology or the capacities are drawn.

    >>> result = prove("two-relays", ["lpp", "pay-as-bid"])
    >>> result["lpp"]["cost_ic"].verdict, result["pay-as-bid"]["cost_ic"].verdict
    ('proved', 'violated')
    """
    smt.solver_version()
    if not timeout > 0:
        raise InputError(f"the timeout is {timeout:g} seconds; it must be above 0")
    scenario, chosen = load_scenario(scenario), as_mechanisms(mechanisms)
    scope = first_scope(scenario, seed)
    # A first run's compiling must not count against the time limit.
    compile_kernels({"vcg", *(each.name for each in chosen)})
    scope.world.market.network.cheapest_path({})
    proofs, workings = {}, {}
    for number, mechanism in enumerate(chosen):
        if reason := out_of_reach(mechanism, scope.world):
            found = beyond_proof(scenario, scope, reason)
        else:
            own = part(progress, number, len(chosen))
            found = prove_in_any_order(mechanism, scenario, timeout, seed, own)
        proofs[mechanism.name], workings[mechanism.name] = found
    return Proofs(proofs, scenario, scope.for_every_draw(), workings)
