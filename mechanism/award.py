"""What a mechanism decides: routes, shares and payments."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from truthpath.mechanism.arrays import Bools, Floats, Ints
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.network import Network


class Route(NamedTuple):
    """A path from source to destination, both included, and its share of the demand."""

    path: Sequence[str]
    share: float = 1.0


Routes = Sequence[Route]


@dataclass(frozen=True)
class Award:
    """One session's routes, and payments per unit of demand. With no routes it is unroutable.

    A relay that `payments` leaves out gets nothing. Payments must be finite, unless `unbounded`
    says that a `math.inf` among them is meant.
    """

    routes: Sequence[Route] = ()
    payments: Mapping[str, float] = field(default_factory=dict)
    unbounded: bool = False

    @property
    def shares(self) -> dict[str, float]:
        """The share of the demand for each relay on a route."""
        shares: dict[str, float] = {}
        for path, share in self.routes:
            for relay in path[1:-1]:
                shares[relay] = shares.get(relay, 0.0) + share
        return shares

    def check(self, network: Network) -> None:
        """Refuse an award that could not be carried out."""
        if not (isinstance(self.routes, Collection) and all(map(_is_route, self.routes))):
            raise InputError(f"the routes are {self.routes!r}; give a list of Route(path, share)")
        if not hasattr(self.payments, "items"):
            raise InputError(f"the payments are {self.payments!r}; give a dict by relay")
        total = 0.0
        for path, share in self.routes:
            network._check_path(path)
            if not share >= 0:
                raise InputError(f"a route has a share of {share}")
            total += share
        if self.routes and not math.isclose(total, 1, rel_tol=1e-6):
            raise InputError(f"the routes' shares add up to {total:g}, not 1")
        for name, payment in self.payments.items():
            network.relay_index(name)
            if payment == math.inf and not self.unbounded:
                raise InputError(
                    f"relay {name!r} is paid inf; if that is meant, add unbounded=True"
                )
            if not payment > -math.inf or (payment and not self.routes):
                cause = "" if self.routes else " though there is no route"
                raise InputError(f"relay {name!r} is paid {payment}{cause}")


def _is_route(route: object) -> bool:
    return isinstance(route, (tuple, list)) and len(route) == 2 and not isinstance(route[1], str)


class RouteTable(NamedTuple):
    """Session s has routes first[s]:first[s + 1]; route r has relays[start[r]:start[r + 1]]."""

    first: Ints
    start: Ints
    relays: Ints
    share: Floats


@dataclass(frozen=True)
class Awards:
    """Many sessions' awards: a row for each session, a column for each relay."""

    network: Network
    share: Floats
    payment: Floats
    routes: RouteTable

    @classmethod
    def stack(cls, network: Network, awards: Sequence[Award]) -> "Awards":
        share, payment = np.zeros((2, len(awards), len(network.relays)))
        for row, award in enumerate(awards):
            for name, value in award.payments.items():
                payment[row, network.index[name]] = value
        routes = [route for award in awards for route in award.routes]
        table = RouteTable(
            np.cumsum([0, *(len(award.routes) for award in awards)]),
            np.cumsum([0, *(len(path) - 2 for path, _ in routes)]),
            np.array([network.index[n] for path, _ in routes for n in path[1:-1]], np.int64),
            np.array([amount for _, amount in routes], float),
        )
        hops = np.diff(table.start)
        rows = np.arange(len(awards)).repeat(np.diff(table.first))
        np.add.at(share, (rows.repeat(hops), table.relays), table.share.repeat(hops))
        return cls(network, share, payment, table)

    @classmethod
    def join(cls, parts: Sequence["Awards"]) -> "Awards":
        """Put batches of sessions end to end."""
        first, start, relays, amount = zip(*(part.routes for part in parts), strict=True)
        return cls(
            parts[0].network,
            np.concatenate([part.share for part in parts]),
            np.concatenate([part.payment for part in parts]),
            RouteTable(
                _joined_offsets(first),
                _joined_offsets(start),
                np.concatenate(relays),
                np.concatenate(amount),
            ),
        )

    def take(self, rows: Ints) -> "Awards":
        """These sessions, in this order. One may be taken many times."""
        first, routes = _taken(self.routes.first, rows)
        start, hops = _taken(self.routes.start, routes)
        table = RouteTable(first, start, self.routes.relays[hops], self.routes.share[routes])
        return Awards(self.network, self.share[rows], self.payment[rows], table)

    @property
    def placed(self) -> Bools:
        """Whether each session's whole demand was given a route."""
        return self.routes.first[1:] > self.routes.first[:-1]

    def __getitem__(self, row: int) -> Award:
        network, (first, start, relays, share) = self.network, self.routes
        routes = []
        for route in range(first[row], first[row + 1]):
            names = [network.relays[relay] for relay in relays[start[route] : start[route + 1]]]
            routes.append(Route((network.source, *names, network.destination), float(share[route])))
        paid = np.flatnonzero((self.share[row] > 0) | (self.payment[row] != 0))
        payments = {network.relays[j]: float(self.payment[row, j]) for j in paid}
        return Award(routes, payments, math.inf in payments.values())


def _joined_offsets(parts: Sequence[Ints]) -> Ints:
    """Offsets into several arrays, as offsets into those arrays put end to end."""
    lengths = [part[1:] - part[:-1] for part in parts]
    return np.concatenate([[0], *lengths]).cumsum()


def _taken(offsets: Ints, parts: Ints) -> tuple[Ints, Ints]:
    """The offsets of some parts of an array once they are put end to end, and their old places."""
    lengths = offsets[parts + 1] - offsets[parts]
    new = np.append(0, lengths.cumsum())
    return new, np.repeat(offsets[parts] - new[:-1], lengths) + np.arange(new[-1])
