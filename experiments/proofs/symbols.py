"""Numbers that stand for every cost at once. They add, scale and compare, and refuse all else."""

import math
import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from numbers import Integral
from typing import Any, NoReturn

from truthpath.experiments.proofs.algebra import RELATIONS, Atom, Form, Point, exact, size_of
from truthpath.experiments.proofs.trace import TRACE, Nonlinear, current, lose

SWAMPING = 10**10  # in floats, a term this many times a cost leaves few of that cost's digits
OVERFLOWING = 10**250  # times a report, this could pass the largest float

REFUSED = {
    "float(), math or NumPy on a report": ("float", "complex"),
    "a report made a whole number": ("int", "index", "trunc", "floor", "ceil"),
    "round() of a report": ("round",),
    "a power of a report": ("pow", "rpow"),
    "// or % on a report": ("floordiv", "rfloordiv", "mod", "rmod", "divmod", "rdivmod"),
    "the hash of a report, as in a set, a key or a cache": ("hash",),
    "a report made into text": ("str", "format", "reduce", "reduce_ex"),
}


class Symbol:
    """What a mechanism takes for a float. Whatever would give away a value ends the proof."""

    __slots__ = ()
    __array_ufunc__ = None  # so that NumPy's scalars leave arithmetic to the symbol

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` answers as it does in an auction, but a Fraction must stay exact."""
        asker = sys._getframe(1)
        if asker.f_globals.get("__name__") == "abc":
            asker = sys._getframe(2)
        return type(self) if asker.f_globals.get("__name__") == "fractions" else float

    def __getattr__(self, name: str) -> NoReturn:
        if TRACE.get() is None:
            raise AttributeError(name)
        lose("NumPy on a report" if name.startswith("__array") else f".{name} of a report")

    def __repr__(self) -> str:
        return lose("a report made into text") if TRACE.get() else "<symbol>"

    def __copy__(self) -> "Symbol":
        return self

    def __deepcopy__(self, memo: object) -> "Symbol":
        return self

    def __pos__(self) -> Any:
        return self

    def __bool__(self) -> bool:
        return not operator.eq(self, 0)


def refuse(cls: type) -> None:
    def refusal(what: str) -> Callable[..., NoReturn]:
        return lambda *_: lose(what)

    for what, names in REFUSED.items():
        for name in names:
            setattr(cls, f"__{name}__", refusal(what))


class Linear(Symbol):
    """A form divided by a whole number. It holds no value: the current trace has the point."""

    __slots__ = ("_divisor", "_form")

    def __init__(self, form: Form, divisor: int = 1) -> None:
        if divisor > 1 and (common := math.gcd(divisor, *form)) > 1:
            form, divisor = tuple([each // common for each in form]), divisor // common
        self._form, self._divisor = form, divisor

    def _plus(self, other: "Linear", combine: Callable[[int, int], int]) -> "Linear":
        a, b = self._divisor, other._divisor
        if a == b:
            return Linear(tuple(map(combine, self._form, other._form)), a)
        pairs = zip(self._form, other._form, strict=True)
        return Linear(tuple([combine(x * b, y * a) for x, y in pairs]), a * b)

    def _operand(self, other: Any) -> Any:
        """Another Linear, a float that is not finite, or NotImplemented."""
        if type(other) is Linear:
            return other
        if is_symbol(other):
            return NotImplemented
        value = as_number(other)
        return value if isinstance(value, float) else constant(value, size_of(self._form))

    def _sum(self, other: Any, combine: Callable[[Any, Any], Any]) -> Any:
        if type(other) is not Linear:
            other = self._operand(other)
            if type(other) is not Linear:
                return other if other is NotImplemented else combine(0.0, other)
        total = self._plus(other, combine)
        check_rounding(total, SWAMPING)
        return total

    def __add__(self, other: Any) -> Any:
        return self if type(other) is int and not other else self._sum(other, operator.add)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self._sum(other, operator.sub)

    def __rsub__(self, other: Any) -> Any:
        return (-self)._sum(other, operator.add)

    def __neg__(self) -> "Linear":
        return Linear(tuple(map(operator.neg, self._form)), self._divisor)

    def __abs__(self) -> "Linear":
        return -self if self < 0 else self

    def __mul__(self, other: Any) -> Any:
        other = self._operand(other)
        if type(other) is not Linear:
            return other if other is NotImplemented else ((self > 0) - (self < 0)) * other
        form = _product(self._form, other._form) or _product(other._form, self._form)
        if form is None:
            lose("a product of two reports", kind=Nonlinear)
        divisor = self._divisor * other._divisor
        if max(max(form), -min(form)) > OVERFLOWING * divisor:
            lose("a factor so large that floats would overflow")
        return Linear(form, divisor)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        other = self._operand(other)
        if type(other) is not Linear:
            return other if other is NotImplemented else 0.0 / other
        return self * other.__rtruediv__(1)

    def __rtruediv__(self, other: Any) -> Any:
        if any(self._form[1:]):
            lose("a division by a report", kind=Nonlinear)
        if not self._form[0]:
            raise ZeroDivisionError("float division by zero")
        return constant(Fraction(self._divisor, self._form[0]), size_of(self._form)) * other

    def _atom(self, other: Any, relation: str, flipped: bool = False) -> Any:
        """The comparison as an atom, or its answer if that is the same everywhere."""
        if type(other) is not Linear:
            if type(other) is float and math.isfinite(other):
                twin = current().floats.setdefault(exact(other), other)
                if twin != other:
                    lose(f"comparisons with both {twin!r} and {other!r}, which differ by rounding")
            other = self._operand(other)
            if type(other) is not Linear:
                pair = (other, 0.0) if flipped else (0.0, other)
                return other if other is NotImplemented else RELATIONS[relation](*pair)
        form = (
            other._plus(self, operator.sub) if flipped else self._plus(other, operator.sub)
        )._form
        if not any(form[1:]):
            return RELATIONS[relation](form[0], 0)
        common = math.gcd(*form)
        return form if common == 1 else tuple([each // common for each in form]), relation

    def _compare(self, other: Any, relation: str, flipped: bool = False) -> Any:
        atom: Atom | bool = self._atom(other, relation, flipped)
        return current().decide(atom) if type(atom) is tuple else atom

    def __lt__(self, other: Any) -> Any:
        return self._compare(other, "<")

    def __le__(self, other: Any) -> Any:
        return self._compare(other, "<=")

    def __gt__(self, other: Any) -> Any:
        return self._compare(other, "<", True)

    def __ge__(self, other: Any) -> Any:
        return self._compare(other, "<=", True)

    def __eq__(self, other: Any) -> Any:
        return False if other is None or type(other) is str else self._compare(other, "=")


refuse(Linear)


class LearnedPrior(Symbol):
    """A prior that changes from session to session. To look at it in any way ends the proof."""

    __slots__ = ()
    USE = "a use of a prior that is learned"

    def __getattr__(self, name: str) -> NoReturn:
        if TRACE.get() is None:
            raise AttributeError(name)
        lose(self.USE)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """Its class changes too, so `isinstance` is a look at it."""
        return lose(self.USE) if TRACE.get() else LearnedPrior

    def __eq__(self, other: object) -> bool:
        lose(self.USE)


refuse(LearnedPrior)


def check_rounding(total: Linear, most: int) -> None:
    """Refuse a sum in which some term is over `most` times the size of a cost in it."""
    form, scale = total._form, current().scale
    if max(max(form), -min(form)) > most * min(scale, 1):
        costs = [abs(each) for each in form[1 : size_of(form) + 1] if each]
        limit = most * min(costs, default=0)
        if costs and (max(costs) > limit or abs(form[0]) > limit * Fraction(scale)):
            lose("a sum with a term so large that floats would round a cost away")


def is_symbol(value: Any) -> bool:
    return issubclass(type(value), Symbol)  # to `isinstance`, it is also a float


def as_number(value: Any) -> Fraction | float:
    """A fraction, or a float if it is not finite."""
    if isinstance(value, float):
        return exact(value) if math.isfinite(value) else float(value)
    if isinstance(value, Fraction | Integral):
        return value if isinstance(value, Fraction) else Fraction(int(value))
    lose(f"arithmetic on a report and a value of type {type(value).__name__}")


def constant(value: Fraction, size: int) -> Linear:
    return Linear((value.numerator, *(0,) * (2 * size + 2)), value.denominator)


def value_at(number: Linear, point: Point) -> Fraction:
    return point.value(number._form) / number._divisor


def _product(form: Form, factor: Form) -> Form | None:
    """The product, if the factor is a constant, or if it has only k and the form has no k."""
    k = size_of(form) + 2
    if any(factor[1:k]) or any(factor[k + 1 :]) or (factor[k] and any(form[k - 1 :])):
        return None
    scaled = [each * factor[0] for each in form]
    if factor[k]:
        scaled[k:] = [each * factor[k] for each in form[: k - 1]]
    return tuple(scaled)
