"""The game in which nobody ever lied. Where sessions have a memory, lies are judged against it."""

from collections.abc import Sequence

from truthpath.agents.model import RelayModel
from truthpath.agents.world import World
from truthpath.app.dashboard.game.scoreboard import Record, holdings_of, liars_in
from truthpath.mechanism.outcome import Outcomes


class Twin:
    """Plays one mechanism's sessions on the same draws, with priors and a memory of its own.

    `profits` has each relay's in the open session. `past_lies` has the relays that lied in a
    closed session of the real game, each with the strategy by which it last did.
    """

    def __init__(self, world: World, mechanism: str) -> None:
        self._model = RelayModel(world.playing({}), mechanism, collect=False)
        self.past_lies: dict[str, str] = {}

    def step(self) -> None:
        self.profits = self._model.advance(1).profit[0]

    def close(self, played: Outcomes, strategies: Sequence[str]) -> None:
        """Note who lied in the real session, as it finally stood."""
        relays = self._model.market.network.relays
        self.past_lies |= {relays[each]: strategies[each] for each in liars_in(played).tolist()}

    def compared(self, record: Record, played: Outcomes) -> Record:
        """The record, with the profits of the owners who have lied by now, there and here."""
        market = self._model.market
        lying = [market.network.relays[each] for each in liars_in(played).tolist()]
        holdings = holdings_of(market, [*self.past_lies, *lying])
        if not holdings:
            return record
        owned = [relay for held in holdings for relay in held]
        return record._replace(
            profit_since_lying=float(played.profit[0, owned].sum()),
            profit_in_twin=float(self.profits[owned].sum()),
        )
