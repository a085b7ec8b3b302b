"""One session at a time, as the Mesa model plays them."""

import numpy as np

from truthpath.mechanism.builtin import Builtin
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market, Profiles
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.session import play
from truthpath.mechanism.settlement import Settlement

Types = tuple[list[float], list[float]]  # each relay's cost, and each relay's capacity


class OneSession:
    """Plays a session. `results` has each relay's share, what it forwarded, and its payment.

    On a small network, making a batch of one takes longer than the auction. So where a built-in
    mechanism overloads no relay, its award is the result, and `outcomes` are made only if they are
    read. Pass the `previous` session: if its outcomes were read, these are made at once.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        market: Market,
        truth: Types,
        reports: Types,
        settlement: Settlement,
        coin: int,
        previous: "OneSession | None" = None,
    ) -> None:
        self.mechanism, self.market, self.settlement = mechanism, market, settlement
        self.coin = coin
        # Two arrays, so that a mechanism cannot reach the truth through a report's base.
        self._truth, told = np.array(truth, float), np.array(reports, float)
        self.reports, self._told = Profiles(told[:1], told[1:]), reports
        self._outcomes: Outcomes | None = None
        self._read = False

        award = None
        if type(mechanism) is Builtin and not market.tick and not (previous and previous._read):
            award = mechanism._ordinary_award(market, self._truth, told)
        if award is None:
            whole = self._whole()
            columns = whole.awards.share, whole.delivery.forwarded, whole.payment
            shares, forwarded, payments = np.concatenate(columns).tolist()
        else:
            shares, payments = award.tolist()
            forwarded = shares
        self.results = list(zip(shares, forwarded, payments, strict=True))

    @property
    def truth(self) -> Profiles:
        return Profiles(self._truth[:1], self._truth[1:])

    @property
    def outcomes(self) -> Outcomes:
        """The session as a batch of one."""
        self._read = True
        return self._whole()

    def _whole(self) -> Outcomes:
        if self._outcomes is None:
            truth = self.truth
            truth.check(self.market.network)
            told = np.array(self._told, float)  # afresh, since strategies can reach `reports`
            reports = Profiles(told[:1], told[1:])
            self._outcomes = play(
                self.mechanism, self.market, truth, reports, self.settlement, np.array([self.coin])
            )
        return self._outcomes
