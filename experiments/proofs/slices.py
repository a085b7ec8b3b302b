"""The regions over two relays' costs, with all other costs held still."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from truthpath.experiments.proofs.algebra import RELATIONS, Atom, Point
from truthpath.experiments.proofs.awards import Region, at
from truthpath.experiments.proofs.regions import RegionTree
from truthpath.experiments.proofs.scope import Scope, honest
from truthpath.experiments.proofs.symbols import as_number
from truthpath.experiments.witnesses.witness import Witness

Corner = tuple[Fraction, Fraction]


def cross_section(scope: Scope, tree: RegionTree, witness: Witness | None) -> dict[str, Any] | None:
    """Through the witness, or else through middling costs, on the two relays that matter most."""
    everyone = range(len(scope.relays))
    costs = [sum(scope.finite(relay), Fraction(0)) / 2 for relay in everyone]
    firsts: Sequence[int] = everyone
    if witness:
        costs = [
            Fraction(as_number(witness.scenario["relays"][name]["cost"])) for name in scope.relays
        ]
        firsts = [scope.relays.index(witness.liars[0].relay)]
    point = Point.at(honest(costs))
    planes = [
        _Plane(scope, point, x, y)
        for x in firsts
        for y in everyone
        if (y != x if witness else y > x)
    ]
    drawn = [(plane, list(plane.pieces(tree, plane.frame))) for plane in planes]
    drawn = [each for each in drawn if each[1]]
    if not drawn:
        return None
    plane, pieces = max(drawn, key=lambda each: (len({r.paths for r, _ in each[1]}), len(each[1])))
    return {
        "relays": [scope.relays[plane.x], scope.relays[plane.y]],
        "costs": dict(zip(scope.relays, map(float, costs), strict=True)),
        "lie": witness.liars[0].report.cost if witness else None,
        "regions": [plane.stored(region, corners) for region, corners in pieces],
    }


class _Plane:
    def __init__(self, scope: Scope, point: Point, x: int, y: int) -> None:
        self.point, self.x, self.y = point, x, y
        self.origin = point.moved(x, Fraction(0)).moved(y, Fraction(0))
        (left, right), (bottom, top) = scope.finite(x), scope.finite(y)
        self.frame = [(left, bottom), (right, bottom), (right, top), (left, top)]

    def pieces(
        self, tree: RegionTree, corners: list[Corner]
    ) -> Iterator[tuple[Region, list[Corner]]]:
        """The regions that have an area here. Ties are lines, and are left out."""
        if not _area(corners):
            return
        tree = tree.fork()
        if tree.region:
            yield tree.region, corners
        for (atoms, holds), branch in tree.branches.items():
            part = corners
            for atom in atoms:  # only a single atom is ever denied, where capacities are true
                part = part and self._cut(part, atom, holds)
            yield from self.pieces(branch, part)

    def _cut(self, corners: list[Corner], atom: Atom, holds: bool) -> list[Corner]:
        """The part of a convex polygon where the atom holds, or fails (Sutherland and Hodgman)."""
        form, relation = atom
        base, a, b = self.origin.value(form), form[1 + self.x], form[1 + self.y]
        if not (a or b):
            return corners if RELATIONS[relation](base, 0) == holds else []
        if relation == "=":
            return [] if holds else corners
        heights = [(base + a * x + b * y) * (1 if holds else -1) for x, y in corners]
        kept = []
        for at_, (here, height) in enumerate(zip(corners, heights, strict=True)):
            before, earlier = corners[at_ - 1], heights[at_ - 1]
            if height * earlier < 0:
                t = earlier / (earlier - height)
                kept.append(
                    (before[0] + t * (here[0] - before[0]), before[1] + t * (here[1] - before[1]))
                )
            if height <= 0:
                kept.append(here)
        return kept

    def stored(self, region: Region, corners: list[Corner]) -> dict[str, Any]:
        x, y = (sum(each, Fraction(0)) / len(corners) for each in zip(*corners, strict=True))
        middle = self.point.moved(self.x, x).moved(self.y, y)
        return {
            "corners": [[float(a), float(b)] for a, b in corners],
            "paths": sorted(region.paths),
            "shares": [
                float(at(region.share.get(i, Fraction(0)), middle)) for i in (self.x, self.y)
            ],
        }


def _area(corners: list[Corner]) -> Fraction:
    pairs = zip(corners, corners[1:] + corners[:1], strict=True)
    return sum((a[0] * b[1] - a[1] * b[0] for a, b in pairs), Fraction(0)) / 2
