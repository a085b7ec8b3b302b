"""The regions in which a mechanism runs alike, as a tree of the conditions that it tests."""

import math
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from truthpath.experiments.proofs import smt
from truthpath.experiments.proofs.algebra import Atom, Condition, Form, Point
from truthpath.experiments.proofs.awards import Region
from truthpath.experiments.proofs.trace import Stuck

MOST_REGIONS = 50_000
MOST_ATOMS = 3_000_000  # in the whole tree; with the limit above, it holds memory to about 1 GB
UNSTEADY = "The mechanism ran in two ways on the same reports."

RegionRun = Callable[[Point], tuple[list[Condition], Region]]


@dataclass(slots=True)
class RegionTree:
    """A region, or else branches whose conditions exclude each other and leave nothing out."""

    branches: dict[Condition, "RegionTree"] = field(default_factory=dict)
    region: Region | None = None

    def fork(self) -> "RegionTree":
        """Past the tests that have only one answer here."""
        while len(self.branches) == 1:
            (self,) = self.branches.values()
        return self

    def regions(self) -> Iterator[Region]:
        tree = self.fork()
        if tree.region:
            yield tree.region
        for branch in tree.branches.values():
            yield from branch.regions()

    def walk(self, before: Sequence[Condition] = ()) -> Iterator[tuple[list[Condition], Region]]:
        """Each region, with all the conditions on the way to it."""
        tree, conditions = self, list(before)
        while len(tree.branches) == 1:
            ((condition, tree),) = tree.branches.items()
            conditions.append(condition)
        if tree.region:
            yield conditions, tree.region
        for condition, branch in tree.branches.items():
            yield from branch.walk([*conditions, condition])

    def borders(self) -> set[Form]:
        """The forms whose signs tell the regions apart."""
        tree = self.fork()
        forms = {form for atoms, _ in tree.branches for form, _ in atoms}
        return forms.union(*(branch.borders() for branch in tree.branches.values()))

    def spread(self, most: int) -> list[Point]:
        """The points of at most this many regions, from all over the tree."""
        points = [region.point for region in self.regions()]
        return points[:: math.ceil(len(points) / most)]

    def locate(self, point: Point) -> tuple[Region, list[Atom]]:
        """The region of a point, and the atoms that bound it."""
        tree, bounds = self.fork(), list[Atom]()
        while not tree.region:
            atoms, holds = next(c for c in tree.branches if point.meets(c[0]) == c[1])
            tree = tree.branches[atoms, holds].fork()
            bounds += atoms
        return tree.region, bounds

    def steps(self, point: Point, relay: int, low: Fraction, high: Fraction) -> list[Fraction]:
        """The relay's reports from low to high, both included, between which no region ends."""
        middle = point.moved(relay, (low + high) / 2)
        forms = {form for form, _ in self.locate(middle)[1]}
        slopes = ((form, middle.slope(form, relay)) for form in forms)
        roots = {middle.values[relay] - middle.value(f) / slope for f, slope in slopes if slope}
        cuts = [low, *sorted(root for root in roots if low < root < high), high]
        if len(cuts) == 2:
            return cuts
        return [low, *(t for a, b in pairwise(cuts) for t in self.steps(point, relay, a, b)[1:])]

    def term(self, value: Callable[[Region], str], never: Container[Atom] = ()) -> str:
        """A value in each region as one SMT-LIB term, given that the atoms `never` hold."""
        tree = self.fork()
        if tree.region:
            return value(tree.region)
        alike: dict[str, list[str]] = {}
        for (atoms, holds), branch in tree.branches.items():
            if not (holds and atoms[0] in never):
                alike.setdefault(branch.term(value, never), []).append(smt.formula((atoms, holds)))
        *others, last = alike
        tests = (f"(ite {smt.joined('or', alike[each])} {each}\n" for each in others)
        return "".join(tests) + last + ")" * len(others)

    def covered(self) -> str:
        """That a point meets every condition of some region, the implied ones included."""
        tree, conditions = self, []
        while len(tree.branches) == 1:
            ((condition, tree),) = tree.branches.items()
            conditions.append(smt.formula(condition))
        ways = [f"(and {smt.formula(c)} {each.covered()})\n" for c, each in tree.branches.items()]
        return smt.joined("and", conditions + [smt.joined("or", ways)] * bool(ways))


class Explorer:
    """Lists the regions of a domain, depth first: run at a point, and ask for a point outside
    all that is known so far. That is two questions to the solver for each region."""

    def __init__(
        self, run: RegionRun, solver: smt.Solver, names: Sequence[str], found: Callable[[int], None]
    ) -> None:
        self._run, self._solver, self._names, self._found = run, solver, names, found
        self._regions = self._atoms = 0

    def explore(self) -> RegionTree:
        root, point = RegionTree(), self._next()
        assert point is not None
        self._cover(root, [], *self._run(point))
        return root

    def _next(self) -> Point | None:
        values = self._solver.solve(self._names)
        return None if values is None else Point.at(values)

    def _cover(
        self, tree: RegionTree, before: list[Condition], conditions: list[Condition], region: Region
    ) -> None:
        """Grow the tree over all points that meet the conditions `before`, given one run there."""
        depth, tell = len(before), self._solver.tell
        self._add(tree, conditions[depth:], region)
        tell(f"(assert (not {_all(conditions[depth:])}))")
        while len(conditions) > depth and (point := self._next()):
            other, region = self._run(point)
            fork, parted = tree, depth
            while parted < len(other) and other[parted] in fork.branches:
                fork, parted = fork.branches[other[parted]], parted + 1
            known = any(point.meets(atoms) == holds for atoms, holds in fork.branches)
            if other[:depth] != before or parted == len(other) or fork.region or known:
                raise Stuck(UNSTEADY)
            way = _all(other[depth : parted + 1])
            tell(f"(push)(assert {way})")
            branch = fork.branches[other[parted]] = RegionTree()
            self._cover(branch, other[: parted + 1], other, region)
            tell(f"(pop)(assert (not {way}))")

    def _add(self, tree: RegionTree, conditions: list[Condition], region: Region) -> None:
        for condition in conditions:
            tree = tree.branches.setdefault(condition, RegionTree())
            self._atoms += len(condition[0])
        tree.region = region
        self._regions += 1
        self._found(self._regions)
        if self._regions >= MOST_REGIONS or self._atoms > MOST_ATOMS:
            raise Stuck(f"Memory was full after {self._regions:,} regions; try fewer relays.")


def _all(conditions: Sequence[Condition]) -> str:
    return smt.joined("and", map(smt.formula, conditions))
