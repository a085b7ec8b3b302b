"""What a mechanism believes about a relay's cost."""

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

import numpy as np

from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.call_syntax import Call, construct, parse_call, spell
from truthpath.mechanism.errors import InputError, unknown
from truthpath.mechanism.tables import VirtualCostTable, histogram_table, smooth_table

LARGEST = 1e300  # above this, a sum of virtual costs could overflow
TAIL = 0.001  # the probability beyond the cost that stands for the top of a prior with none
UNSPELT = "from Python #"


class Prior(ABC):
    """A distribution of costs, with its virtual cost ξ(c) = c + F(c)/f(c).

    ξ is held as a non-decreasing table of straight pieces. Routes and payments read the same
    table, so its precision affects the price but never truthfulness.
    """

    def __deepcopy__(self, memo: object) -> "Prior":
        return self  # it never changes, and its table is costly

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The lowest cost and the top, which may be infinite."""

    @property
    @abstractmethod
    def table(self) -> VirtualCostTable:
        """The knots of the ironed ξ."""

    @abstractmethod
    def quantile(self, chance: Floats) -> Floats:
        """F⁻¹, which turns uniform random numbers into costs."""

    def virtual_cost(self, cost: float) -> float:
        """ξ(cost), ironed.

        >>> as_prior("uniform(2, 10)").virtual_cost(4)
        6.0
        """
        return self.table.virtual_cost(cost, self.support[1])

    def cutoff_cost(self, virtual_cost: float) -> float:
        """ξ⁻¹, capped at the top. On a flat stretch, its upper end."""
        return self.table.cutoff_cost(virtual_cost, self.support[1])


def span(prior: Prior) -> tuple[float, float]:
    """The support of a prior, less its last TAIL if it has no top."""
    low, top = prior.support
    return low, top if top < math.inf else _start_of_tail(prior)


@lru_cache(maxsize=4096)
def _start_of_tail(prior: Prior) -> float:
    return float(prior.quantile(np.array([1 - TAIL]))[0])


@lru_cache(maxsize=16)  # a learned prior is fitted again in every session
def _even_chances(bins: int) -> Floats:
    return np.linspace(0, 1, bins + 1)


@dataclass(frozen=True)
class Uniform(Prior):
    low: float
    high: float

    def __post_init__(self) -> None:
        if not (0 <= self.low < LARGEST and 0 <= self.high < LARGEST):
            raise InputError(f"{self} needs ends that are finite and not negative")
        if self.low > self.high:
            raise InputError(f"{self} has its ends swapped; write {Uniform(self.high, self.low)}")

    def __str__(self) -> str:
        return spell("uniform", self.low, self.high)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @cached_property
    def table(self) -> VirtualCostTable:
        virtual = [self.low, 2 * self.high - self.low]
        return VirtualCostTable(np.array(self.support, float), np.array(virtual, float))

    # In plain arithmetic, these two also take exact fractions and a proof's symbols.
    def virtual_cost(self, cost: float) -> float:
        return cost if cost < self.low else 2 * min(cost, self.high) - self.low

    def cutoff_cost(self, virtual_cost: float) -> float:
        if virtual_cost < self.low:
            return max(virtual_cost, 0 * self.low)
        return min((virtual_cost + self.low) / 2, self.high)

    def quantile(self, chance: Floats) -> Floats:
        return self.low + (self.high - self.low) * chance


@dataclass(frozen=True)
class Exponential(Prior):
    rate: float

    def __post_init__(self) -> None:
        if not 0 < self.rate < math.inf:
            raise InputError(f"{self} needs a rate that is finite and above 0")

    def __str__(self) -> str:
        return spell("exponential", self.rate)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @cached_property
    def table(self) -> VirtualCostTable:
        return smooth_table(
            cdf=lambda cost: -np.expm1(-self.rate * cost),
            pdf=lambda cost: self.rate * np.exp(-self.rate * cost),
            quantile=self.quantile,
            support=self.support,
        )

    def quantile(self, chance: Floats) -> Floats:
        return -np.log1p(-chance) / self.rate


class Empirical(Prior):
    """A histogram of past costs from the least to the greatest, in bins of equal count.

    Its ∛n bins balance the noise in the estimated density against its bias.
    """

    def __init__(self, *costs: float) -> None:
        numbers = all(issubclass(kind, Real) for kind in set(map(type, costs)))
        self.costs = np.sort(np.array(costs if numbers else (), float))  # NaN comes last
        if not (len(self.costs) and self.costs[0] >= 0 and self.costs[-1] < LARGEST):
            raise InputError("empirical(...) needs past costs: numbers, finite and not negative")
        self._chances = _even_chances(round(len(costs) ** (1 / 3)))
        self._edges = np.interp(self._chances * (len(costs) - 1), np.arange(len(costs)), self.costs)

    def __str__(self) -> str:
        return spell("empirical", *self.costs)

    @property
    def support(self) -> tuple[float, float]:
        return float(self.costs[0]), float(self.costs[-1])

    @cached_property
    def table(self) -> VirtualCostTable:
        return histogram_table(self._edges)

    def quantile(self, chance: Floats) -> Floats:
        return np.asarray(np.interp(chance, self._chances, self._edges))


class Continuous(Prior):
    """A continuous `scipy.stats` distribution, old or new, cut off at 0 if it reaches below."""

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution
        with np.errstate(all="ignore"):
            low, high = map(float, distribution.support())
            middle = float(self._inverse(0.5))
        if not (low < high and math.isfinite(middle)):
            raise InputError(f"{self} has arguments outside its range")
        self._support = max(low, 0.0), high
        self._negative = float(distribution.cdf(0.0))
        if not self._negative <= 0.5:
            raise InputError(f"{self} is mostly negative, and costs cannot be; move it up")

    def __str__(self) -> str:
        given = self.distribution
        if hasattr(given, "dist") and given.dist.name in _families():
            return spell(given.dist.name, *given.args, **given.kwds)
        # No text spells this one. A sweep knows a prior by its text, so that must tell it apart.
        with np.errstate(all="ignore"):
            shape = ",".join(f"{cost:.9g}" for cost in self._inverse(np.linspace(0, 1, 65)))
        return f"{type(given).__name__} {UNSPELT}{zlib.crc32(shape.encode()):08x}"

    def _density(self, cost: Floats) -> Any:
        given = self.distribution
        if not hasattr(given, "components"):
            return given.pdf(cost)
        # At the one point where two parts of a mixture meet, SciPy counts both.
        around = np.nextafter(cost, -np.inf), cost, np.nextafter(cost, np.inf)
        return np.median([given.pdf(each) for each in around], axis=0)

    def _inverse(self, chance: Any) -> Any:
        given = self.distribution
        return given.icdf(chance) if hasattr(given, "icdf") else given.ppf(chance)

    @property
    def support(self) -> tuple[float, float]:
        return self._support

    @cached_property
    def table(self) -> VirtualCostTable:
        return smooth_table(
            cdf=lambda cost: self.distribution.cdf(cost) - self._negative,
            pdf=self._density,
            quantile=self.quantile,
            support=self.support,
        )

    def quantile(self, chance: Floats) -> Floats:
        cost: Floats = self._inverse(self._negative + (1 - self._negative) * chance)
        return np.maximum(cost, 0.0)


def as_prior(value: Any) -> Prior:
    """A prior from its spelling, a `scipy.stats` distribution, or a list of past costs.

    >>> as_prior("uniform(0.5, 2)").support
    (0.5, 2.0)
    >>> str(as_prior("gamma(2, scale=0.5)"))
    'gamma(2, scale=0.5)'
    """
    if isinstance(value, Prior):
        return value
    if isinstance(value, str):
        return _parse(value)
    if isinstance(value, Sequence | np.ndarray):
        return Empirical(*value)
    return _from_object(value)


def _from_object(value: Any) -> Prior:
    """SciPy has old distributions, such as `norm(2, 1)`, and new ones, such as `Normal(mu=2)`."""
    if isinstance(value, type) and hasattr(value, "pdf"):
        raise InputError(f"{value.__name__} is not a prior until it is given its arguments")
    if getattr(value, "shapes", None):
        raise InputError(f"{value.name} is not a prior until it is given {value.shapes}")
    kinds = [kind.__name__ for kind in type(value).__mro__]  # SciPy exports no new base class
    family = getattr(getattr(value, "dist", None), "name", kinds[0])
    if "DiscreteDistribution" in kinds or (hasattr(value, "pmf") and not hasattr(value, "pdf")):
        raise _discrete(family)
    if not all(hasattr(value, method) for method in ("pdf", "cdf", "support")):
        raise InputError(f"{value!r} is not a prior; write one such as uniform(0, 2)")
    if np.ndim(value.support()[0]):
        raise InputError(f"this {family} is an array of distributions; give each relay its own")
    if family in ("uniform", "Uniform"):
        return Uniform(*map(float, value.support()))  # the old one has a width, not an end
    if "Normal" in kinds:  # under its old name it has a spelling, so a witness can hold it
        value = _families()["norm"](float(value.mean()), float(value.standard_deviation()))
    return Continuous(value)


def _discrete(family: str) -> InputError:
    return InputError(
        f"{family} is discrete, and a virtual cost needs a density; "
        "use a continuous distribution, or a list of past costs"
    )


@lru_cache(maxsize=4096)  # relays with one spelling share one table
def _parse(text: str) -> Prior:
    if UNSPELT in text:
        raise InputError(f"no file can hold the prior {text!r}; pass the distribution itself")
    call = parse_call(text)
    own: dict[str, type[Prior]] = {
        "uniform": Uniform,
        "exponential": Exponential,
        "empirical": Empirical,
    }
    return construct(own[call.name], call) if call.name in own else _from_scipy(call, list(own))


def _families(kind: str = "rv_continuous") -> dict[str, Any]:
    from scipy import stats  # slow to import, and most scenarios do without it

    return {k: v for k, v in vars(stats).items() if isinstance(v, getattr(stats, kind))}


def _from_scipy(call: Call, others: list[str]) -> Prior:
    families = _families()
    if call.name in _families("rv_discrete"):
        raise _discrete(call.name)
    if call.name not in families:
        raise unknown("distribution", call.name, [*others, *families])
    family = families[call.name]
    try:
        return Continuous(family(*call.args, **call.kwargs))
    except TypeError:
        usage = ", ".join(filter(None, [family.shapes, "loc=0, scale=1"]))
        raise InputError(f"wrong arguments for {call.name}; write {call.name}({usage})") from None
