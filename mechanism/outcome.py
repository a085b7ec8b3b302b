"""How sessions ended: what was delivered, who was paid, and who profited."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from truthpath.mechanism.arrays import Bools, Floats, join
from truthpath.mechanism.award import Awards, Route
from truthpath.mechanism.market import Profiles

Status = Literal["routed", "unroutable", "unbounded"]


@dataclass(frozen=True)
class RelayOutcome:
    """One relay's session: `share` as awarded, and `payment` as settled."""

    cost: float
    capacity: float
    reported_cost: float
    reported_capacity: float
    share: float
    forwarded: float
    dropped: float
    payment: float
    profit: float


@dataclass(frozen=True)
class Outcome:
    """One session. Only a routed one has a price, and an unroutable one has no cost."""

    status: Status
    price: float | None
    cost: float | None
    delivered: float
    routes: Sequence[Route]
    relays: dict[str, RelayOutcome] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and dicts, in the shape that `truthpath auction --json` prints."""
        routes = [{"path": list(path), "share": share} for path, share in self.routes]
        return asdict(self) | {"routes": routes}


@dataclass(frozen=True)
class Delivery:
    """Shares of the demand that reached each relay, left it, and reached the destination."""

    arrived: Floats
    forwarded: Floats
    delivered: Floats


@dataclass(frozen=True)
class Outcomes:
    """Many sessions: a row for each, and a column for each relay."""

    truth: Profiles
    reports: Profiles
    awards: Awards
    delivery: Delivery
    payment: Floats

    @classmethod
    def join(cls, parts: Sequence["Outcomes"]) -> "Outcomes":
        return cls(
            join([part.truth for part in parts]),
            join([part.reports for part in parts]),
            Awards.join([part.awards for part in parts]),
            join([part.delivery for part in parts]),
            np.concatenate([part.payment for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.truth)

    def as_reported(self) -> "Outcomes":
        """What the mechanism can know of these sessions: the reports stand in for the truth."""
        return replace(self, truth=self.reports)

    @cached_property
    def unbounded(self) -> Bools:
        return np.asarray(np.isinf(self.awards.payment.sum(axis=1)))

    @cached_property
    def routed(self) -> Bools:
        return self.awards.placed & ~self.unbounded

    @cached_property
    def status(self) -> NDArray[np.str_]:
        return np.array(["unroutable", "routed", "unbounded"])[self.routed + 2 * self.unbounded]

    @cached_property
    def price(self) -> Floats:
        """The sum of the settled payments; NaN unless routed."""
        return np.where(self.routed, self.payment.sum(axis=1), np.nan)

    @cached_property
    def cost(self) -> Floats:
        """The true cost of what was forwarded; NaN if unroutable."""
        total = (self.truth.cost * self.delivery.forwarded).sum(axis=1)
        return np.where(self.awards.placed, total, np.nan)

    @cached_property
    def profit(self) -> Floats:
        return self.payment - self.truth.cost * self.delivery.forwarded

    def __getitem__(self, row: int) -> Outcome:
        arrived, forwarded = self.delivery.arrived[row], self.delivery.forwarded[row]
        columns = np.column_stack(
            [
                *(self.truth.cost[row], self.truth.capacity[row]),
                *(self.reports.cost[row], self.reports.capacity[row]),
                *(self.awards.share[row], forwarded, arrived - forwarded),
                *(self.payment[row], self.profit[row]),
            ]
        )
        relays = zip(self.awards.network.relays, columns.tolist(), strict=True)
        price, cost = float(self.price[row]), float(self.cost[row])
        return Outcome(
            status=self.status[row].item(),
            price=None if math.isnan(price) else price,
            cost=None if math.isnan(cost) else cost,
            delivered=float(self.delivery.delivered[row]),
            routes=self.awards[row].routes,
            relays={name: RelayOutcome(*values) for name, values in relays},
        )
