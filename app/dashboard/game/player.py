"""The relay that the visitor plays. A report replays the open session, and stands in later ones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from truthpath.app.dashboard.game.curve import Dial, ProfitCurve, dials, profit_curve
from truthpath.app.dashboard.game.lockstep import Lockstep
from truthpath.app.dashboard.game.menu import Bounds
from truthpath.app.dashboard.game.stake import Stake
from truthpath.deviations.lines import Axis
from truthpath.mechanism.catalogue import as_mechanism
from truthpath.mechanism.market import Market, Report
from truthpath.reports.text import number

REPORT = Bounds("A report", 0, 1e18)
CONTRASTS = ("pay-as-bid", "lpp")  # the first that is not being played is drawn for comparison


@dataclass(frozen=True)
class PlayedRelay:
    """`curves` has the mechanism being played first. All keep the other relays' reports.

    `owner` is empty unless it has other relays too. `best_gain` is the last search's answer.
    """

    relay: str
    owner: str
    stake: Stake
    axis: Axis
    dials: Mapping[Axis, Dial]
    curves: Mapping[str, ProfitCurve]
    cause: str
    best_gain: float | None

    @property
    def truth(self) -> Report:
        return self.stake.truth[self.relay]

    @property
    def told(self) -> Report:
        return self.stake.told[self.relay]

    @property
    def market(self) -> Market:
        """The open session's, which has the priors as they were learned by then."""
        return self.stake.sample.market

    @property
    def lying(self) -> bool:
        return self.stake.told != self.stake.truth

    @property
    def curve(self) -> ProfitCurve:
        return next(iter(self.curves.values()))


class Player:
    """Starts as `relay`, or else as the one that earns most."""

    def __init__(self, models: Lockstep, relay: str | None) -> None:
        self._models, self._market = models, models.sample().market
        shown, relays = models.shown, self._market.network.relays
        richest = relays[np.lexsort((-shown.awards.share[0], -shown.profit[0]))[0]]
        self._axis: Axis = "cost"
        self.select(relay if relay in relays else richest)

    def select(self, relay: str) -> None:
        """Play this relay. Any played before keep the reports that they were given."""
        market, index = self._market, self._market.network.relay_index
        with self._models.lock:
            owned = dict.fromkeys([relay, *market.holdings.get(market.owner(relay), ())])
            self.relay, self._owned = relay, np.array([index(name) for name in owned])
            self._follow_the_lie()
            self.forget()

    def forget(self) -> None:
        """What was found holds only while the other relays' reports do."""
        self._best_gain: float | None = None
        self._line: object = None

    def assess(self) -> PlayedRelay:
        stake, relay, axis = self._stake(), self.relay, self._axis
        sample, told = stake.sample, stake.told[relay]
        ranges = dials(sample.market, relay, stake.truth[relay], told)
        line = axis, ranges[axis], stake.told | {relay: told._replace(**{axis: 0})}
        if line != self._line:  # a drag along the curves leaves them as they are
            other = as_mechanism(next(name for name in CONTRASTS if name != sample.mechanism.name))
            self._curves = {
                each.mechanism.name: profit_curve(each, told, axis, ranges[axis])
                for each in (sample, replace(sample, mechanism=other))
            }
            self._line = line
        owner = self._market.owner(relay) if len(self._owned) > 1 else ""
        found = self._curves, stake.cause(), self._best_gain
        return PlayedRelay(relay, owner, stake, axis, ranges, *found)

    def report(self, axis: Axis, position: object, dragged: bool = False) -> None:
        """Type a report, or drag its dial. The profit curve then runs along that dial."""
        with self._models.paused():
            stake, relay = self._stake(), self.relay
            dial = dials(stake.sample.market, relay, stake.truth[relay], stake.told[relay])[axis]
            unlimited = axis == "capacity" and str(position).strip().lower() == "unlimited"
            value = math.inf if unlimited else REPORT.read(position)
            if dragged:
                value = dial.value(value)
            elif str(position).strip() == number(dial.truth, 3):  # as the page rounds it
                value = dial.truth
            self._models.hold({relay: stake.told[relay]._replace(**{axis: value})})
            self._axis, self._best_gain = axis, None

    def tell_truth(self) -> None:
        with self._models.paused():
            self._models.hold(self._stake().truth)
            self._best_gain = None

    def find_best_lie(self) -> None:
        """Search each mechanism separately, since the best lie to one may be poor for another."""
        with self._models.paused():
            found = [self._stake(model).best_lie() for model in range(len(self._models))]
            self._models.hold_each([reports for reports, _ in found])
            self._follow_the_lie()
            _, self._best_gain = found[0]

    def _follow_the_lie(self) -> None:
        """Run the curve along capacity if that alone is false, and otherwise along cost."""
        stake = self._stake()
        told, truth = stake.told[self.relay], stake.truth[self.relay]
        self._axis = "capacity" if told.cost == truth.cost and told != truth else "cost"

    def _stake(self, model: int = 0) -> Stake:
        return Stake(replace(self._models.sample(model), relays=self._owned))
