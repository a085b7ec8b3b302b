"""Numbers that stand for every cost at once. They add, scale and compare, and refuse all else."""

import math
import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from numbers import Integral
from typing import Any, NoReturn

import numpy as np

from truthpath.experiments.proofs.algebra import RELATIONS, Atom, Form, Point, exact, size_of
from truthpath.experiments.proofs.libraries import unwatched, user_frame
from truthpath.experiments.proofs.text import is_only_shown
from truthpath.experiments.proofs.trace import TRACE, Nonlinear, Stuck, current, lose

SWAMPING = 10**10  # in floats, a term this many times a cost leaves few of that cost's digits
OVERFLOWING = 10**250  # times a report, this could pass the largest float

LINEAR = "Use only sums, constant factors and comparisons of reports, or else use the audit."
UNROUNDED = "Leave it unrounded, or compare it with each step."
SMALLER = "Use math.inf, or leave the relay out, in place of a huge number."
TEXT = "a report made into text", "Write the text within the call of `print` or of a logger."
# What is refused, with its cure and its methods.
REFUSED = {
    ("a report that goes into compiled code, such as most of `math`", LINEAR): ("float", "complex"),
    ("a report made a whole number", UNROUNDED): ("int", "index", "trunc", "floor", "ceil"),
    ("round() of a report", UNROUNDED): ("round",),
    ("a power of a report", LINEAR): ("pow", "rpow"),
    ("// or % on a report", LINEAR): ("floordiv", "rfloordiv", "mod", "rmod", "divmod", "rdivmod"),
    ("a report in a set or as a key", "Use the relay's name there."): ("hash",),
    TEXT: ("str", "repr", "format", "reduce", "reduce_ex"),
}
SHOWN = ("float", "int", "round", "str", "repr", "format")  # allowed on the way to an output
OTHERS_ARRAY = (
    "reports that go into an array which is not theirs",
    "Make it with np.array, np.zeros or np.full and dtype=float, and multiply with `@`.",
)


class Symbol:
    """What a mechanism takes for a float. Whatever would give away a value ends the proof."""

    __slots__ = ()
    _is_numpy = False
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
        if name.startswith("__array"):
            lose(*OTHERS_ARRAY)
        lose(f".{name} of a report", LINEAR)

    def __copy__(self) -> "Symbol":
        return self

    def __deepcopy__(self, memo: object) -> "Symbol":
        return self

    def __pos__(self) -> Any:
        return self

    def __bool__(self) -> bool:
        return not operator.eq(self, 0)


def refuse(cls: type) -> None:
    def refusal(name: str, what: str, cure: str) -> Callable[..., Any]:
        def method(self: Any, *args: Any) -> Any:
            if name == "repr" and TRACE.get() is None:
                return "<symbol>"
            if name in SHOWN and is_for_show():
                return getattr(0.0, f"__{name}__")(*args)
            lose(what, cure, kind=Nonlinear if cure in (LINEAR, UNROUNDED) else Stuck)

        return method

    for (what, cure), names in REFUSED.items():
        for name in names:
            setattr(cls, f"__{name}__", refusal(name, what, cure))


def is_for_show() -> bool:
    """Whether the user's code is making text that only a log or `print` will get."""
    with unwatched():
        return is_only_shown(user_frame(sys._getframe()))


class Linear(Symbol):
    """A form divided by a whole number. It holds no value: the current trace has the point.

    It may stand for one of NumPy's floats, whose comparisons give NumPy's own kind of bool.
    """

    __slots__ = ("_divisor", "_form", "_is_numpy")

    def __init__(self, form: Form, divisor: int = 1, is_numpy: bool = False) -> None:
        if divisor > 1 and (common := math.gcd(divisor, *form)) > 1:
            form, divisor = tuple([each // common for each in form]), divisor // common
        self._form, self._divisor, self._is_numpy = form, divisor, is_numpy

    def _as(self, is_numpy: bool) -> "Linear":
        return Linear(self._form, self._divisor, is_numpy)

    def _terms(self) -> tuple[Any, ...]:
        """Plain values, which are equal only for the same function of the reports."""
        return self._form, self._divisor

    def _float(self, number: float) -> Any:
        return np.float64(number) if self._is_numpy else float(number)

    def _plus(self, other: "Linear", combine: Callable[[int, int], int]) -> "Linear":
        a, b, is_numpy = self._divisor, other._divisor, self._is_numpy or other._is_numpy
        if a == b:
            return Linear(tuple(map(combine, self._form, other._form)), a, is_numpy)
        pairs = zip(self._form, other._form, strict=True)
        return Linear(tuple([combine(x * b, y * a) for x, y in pairs]), a * b, is_numpy)

    def _operand(self, other: Any) -> Any:
        """Another Linear, or else something for `_otherwise`."""
        if type(other) is Linear or is_symbol(other) or isinstance(other, np.ndarray):
            return other
        if isinstance(value := as_number(other), float):
            return other
        return constant(value, size_of(self._form), isinstance(other, np.generic))

    def _otherwise(self, apply: Callable[[Any, Any], Any], other: Any, like: float = 0) -> Any:
        """With another kind of symbol, an array, or a float that is not finite. Beside such a
        float, this acts `like` a number."""
        if is_symbol(other):
            return NotImplemented
        if isinstance(other, np.ndarray):
            from truthpath.experiments.proofs.arrays import elementwise  # which builds on this file

            return elementwise(apply, self, other)
        return apply(self._float(like), other)

    def _sum(self, other: Any, combine: Callable[[Any, Any], Any]) -> Any:
        if type(other) is not Linear and type(other := self._operand(other)) is not Linear:
            return self._otherwise(combine, other)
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
        return Linear(tuple(map(operator.neg, self._form)), self._divisor, self._is_numpy)

    def __abs__(self) -> "Linear":
        return -self if self < 0 else self

    def __mul__(self, other: Any) -> Any:
        if type(other := self._operand(other)) is not Linear:
            is_endless = issubclass(type(other), float)
            sign = int(self > 0) - int(self < 0) if is_endless else 0
            return self._otherwise(operator.mul, other, sign)
        form = _product(self._form, other._form) or _product(other._form, self._form)
        if form is None:
            lose("a product of two reports", LINEAR, kind=Nonlinear)
        divisor = self._divisor * other._divisor
        if max(max(form), -min(form)) > OVERFLOWING * divisor:
            lose("a factor so large that floats would overflow", SMALLER)
        return Linear(form, divisor, self._is_numpy or other._is_numpy)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        if type(other := self._operand(other)) is not Linear:
            return self._otherwise(operator.truediv, other)
        return other.__rtruediv__(self)

    def __rtruediv__(self, other: Any) -> Any:
        if any(self._form[1:]):
            lose("a division by a report", LINEAR, kind=Nonlinear)
        if not self._form[0]:
            if self._is_numpy or is_numpys(other):
                lose("a division by 0 in NumPy", "Test the divisor first.")
            raise ZeroDivisionError("float division by zero")
        inverse = Fraction(self._divisor, self._form[0])
        return constant(inverse, size_of(self._form), self._is_numpy) * other

    def _atom(self, other: Any, relation: str, flipped: bool = False) -> Any:
        """The comparison as an atom, or its answer if that is the same everywhere."""
        if type(other) is not Linear:
            if type(other) in (float, np.float64) and math.isfinite(other):
                twin = current().floats.setdefault(exact(other), float(other))
                if twin != other:
                    what = f"comparisons with both {twin} and {other}, which differ by rounding"
                    lose(what, "Use one of them for both.")
            if type(other := self._operand(other)) is not Linear:
                test = RELATIONS[relation]
                return self._otherwise((lambda a, b: test(b, a)) if flipped else test, other)
        form = (
            other._plus(self, operator.sub) if flipped else self._plus(other, operator.sub)
        )._form
        if not any(form[1:]):
            return RELATIONS[relation](form[0], 0)
        common = math.gcd(*form)
        return form if common == 1 else tuple([each // common for each in form]), relation

    def _compare(self, other: Any, relation: str, flipped: bool = False) -> Any:
        atom: Atom | bool = self._atom(other, relation, flipped)
        answer = current().decide(atom) if type(atom) is tuple else atom
        is_numpy = self._is_numpy or is_numpys(other)
        return np.bool_(answer) if is_numpy and type(answer) is bool else answer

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

    def __ne__(self, other: Any) -> Any:
        equal = self.__eq__(other)
        if equal is NotImplemented:
            return equal
        return not equal if type(equal) is bool else ~equal


refuse(Linear)


class LearnedPrior(Symbol):
    """A prior that changes from session to session. To look at it in any way ends the proof."""

    __slots__ = ()
    USE = "a use of a prior that is learned", "Give the priors, or else use the audit."

    def __getattr__(self, name: str) -> NoReturn:
        if TRACE.get() is None:
            raise AttributeError(name)
        lose(*self.USE)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """Its class changes too, so `isinstance` is a look at it."""
        return lose(*self.USE) if TRACE.get() else LearnedPrior

    def __eq__(self, other: object) -> bool:
        lose(*self.USE)


refuse(LearnedPrior)


def check_rounding(total: Linear, most: int) -> None:
    """Refuse a sum in which some term is over `most` times the size of a cost in it."""
    form, scale = total._form, current().scale
    if max(max(form), -min(form)) > most * min(scale, 1):
        costs = [abs(each) for each in form[1 : size_of(form) + 1] if each]
        limit = most * min(costs, default=0)
        if costs and (max(costs) > limit or abs(form[0]) > limit * Fraction(scale)):
            lose("a sum with a term so large that floats would round a cost away", SMALLER)


def is_symbol(value: Any) -> bool:
    return issubclass(type(value), Symbol)  # to `isinstance`, it is also a float


def is_numpys(value: Any) -> bool:
    return bool(value._is_numpy) if is_symbol(value) else issubclass(type(value), np.generic)


def as_number(value: Any) -> Fraction | float:
    """A fraction, or a float if it is not finite."""
    if isinstance(value, float):
        return exact(value) if math.isfinite(value) else float(value)
    if isinstance(value, Fraction | Integral | np.bool_):
        return value if isinstance(value, Fraction) else Fraction(int(value))
    lose(f"arithmetic on a report and a value of type {type(value).__name__}", "Use a float.")


def constant(value: Fraction, size: int, is_numpy: bool = False) -> Linear:
    return Linear((value.numerator, *(0,) * (2 * size + 2)), value.denominator, is_numpy)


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
