"""A Mesa model whose latest session stays open, since the player can still change its reports."""

from truthpath.agents.model import RelayModel
from truthpath.mechanism.one_session import OneSession
from truthpath.mechanism.outcome import Outcomes


class OpenModel(RelayModel):
    """Its mechanism stays as it was when the session opened. Call `close` before each next step."""

    def close(self, played: Outcomes) -> None:
        """Let learned priors, rivals and the mechanism hear of the session as it finally stood."""
        self.recent[-1] = played.reports
        if self._memory is not None:
            self._memory.tell(self.market, played, self.world.coin + self.sessions - 1)

    def _tell_mechanism(self, session: OneSession) -> None:
        """That waits for `close`."""
