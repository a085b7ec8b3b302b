"""The Mesa model, with reports that come from outside it."""

from collections.abc import Mapping
from typing import cast

from truthpath.agents.model import RelayModel
from truthpath.agents.strategy import Strategy, View
from truthpath.agents.world import World
from truthpath.mechanism.catalogue import MechanismLike
from truthpath.mechanism.market import Report


class Steered(Strategy):
    """Whatever it was last handed."""

    handed: Report

    def report(self, truth: Report, view: View) -> Report:
        return self.handed


class SteeredModel(RelayModel):
    """Opens each session as soon as the last has ended, so that its costs can be read first."""

    def __init__(self, world: World, mechanism: MechanismLike) -> None:
        everyone = dict.fromkeys(world.market.network.relays, Steered())
        super().__init__(world.playing(everyone), mechanism, collect=False)
        self._open_ahead()

    def play(self, reports: Mapping[str, Report]) -> None:
        """Finish the open session with these reports, and open the next."""
        for name, relay in self.relays.items():
            cast(Steered, relay.strategy).handed = reports[name]
        self.step()
        self._open_ahead()

    def _open_ahead(self) -> None:
        super()._learn_priors()
        super()._deal_costs()

    def _learn_priors(self) -> None:
        """`step` finds this done."""

    def _deal_costs(self) -> None:
        """`step` finds this done."""
