"""SMT-LIB text, and z3 to answer it. What is exported is the very text that was solved."""

import math
import re
import time
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache

from truthpath.experiments.proofs.algebra import Condition, Form, size_of
from truthpath.experiments.proofs.clock import OutOfTime, check_clock
from truthpath.experiments.proofs.symbols import Linear
from truthpath.experiments.proofs.trace import Stuck
from truthpath.mechanism.errors import InputError

MEGABYTES = 1024
VALUE = re.compile(r"\((\w+)\s+(\(-\s+)?(?:\(/\s+(\d+)\.0\s+(\d+)\.0\)|(\d+)\.0)")


def unknowns(count: int) -> list[str]:
    return [f"c{number + 1}" for number in range(count)]


def number(value: Fraction | int) -> str:
    if value < 0:
        return f"(- {number(-value)})"
    whole = f"{value.numerator}.0"
    return whole if value.denominator == 1 else f"(/ {whole} {value.denominator}.0)"


def joined(operator: str, parts: Iterable[str]) -> str:
    listed = list(parts)
    if len(listed) < 2:
        return listed[0] if listed else {"and": "true", "or": "false", "+": "0.0"}[operator]
    return f"({operator} {' '.join(listed)})"


@lru_cache(maxsize=1 << 16)
def _form(form: Form, divisor: int = 1) -> str:
    costs = unknowns(size_of(form))
    names = ["", *costs, "liar", "k", *(f"(* k {cost})" for cost in costs)]
    factors = (
        (name, Fraction(each, divisor)) for name, each in zip(names, form, strict=True) if each
    )
    return joined(
        "+", (f"(* {number(x)} {n})" if n and x != 1 else n or number(x) for n, x in factors)
    )


def term(value: Linear) -> str:
    return _form(value._form, value._divisor)


@lru_cache(maxsize=1 << 14)
def formula(condition: Condition) -> str:
    atoms, holds = condition
    text = joined("and", (f"({relation} {_form(form)} 0.0)" for form, relation in atoms))
    return text if holds else f"(not {text})"


def within(name: str, low: Fraction, high: Fraction | float) -> str:
    top = f" {number(high)}" if isinstance(high, Fraction) else ""
    return f"(<= {number(low)} {name}{top})"


def declared(names: Iterable[str]) -> str:
    return "".join(f"(declare-const {name} Real)\n" for name in names)


def solver_version() -> str:
    try:
        import z3
    except ImportError:
        raise InputError(
            "proofs need z3; install it with: pip install 'truthpath[prove]'"
        ) from None
    return str(z3.get_version_string())


class Solver:
    """One z3 session, which gives up at the deadline or when its memory is full."""

    def __init__(self, deadline: float) -> None:
        import z3

        self._z3, self._context = z3, z3.Context()
        self.stop_at(deadline)

    def stop_at(self, deadline: float) -> None:
        self._deadline, self._limit_set = deadline, -math.inf

    def forget(self) -> None:
        """Start afresh, which is much quicker than making another session."""
        self.tell("(reset)")
        self.stop_at(self._deadline)

    def tell(self, script: str) -> str:
        try:
            reply = str(self._z3.Z3_eval_smtlib2_string(self._context.ref(), script)).strip()
        except self._z3.Z3Exception as error:
            reply = f"(error {error})"
        if "(error" in reply:
            check_clock(self._deadline)
            raise Stuck(f"z3 failed: {reply}")
        return reply

    def solve(self, names: Sequence[str]) -> list[Fraction] | None:
        """Values that satisfy all that it was told, or None if there are none."""
        check_clock(self._deadline)
        if (now := time.monotonic()) > self._limit_set + 1:  # setting it is slow
            left = math.ceil(min(1000 * (self._deadline - now), 2**31))
            self.tell(f"(set-option :timeout {max(left, 1)})")
            self._limit_set = now
            if self._z3.Z3_get_estimated_alloc_size() > MEGABYTES << 20:
                raise Stuck(f"The solver needs more than {MEGABYTES:,} MB.")
        answer = self.tell("(check-sat)")
        if answer == "unsat":
            return None
        if answer != "sat":
            why = self.tell("(get-info :reason-unknown)")
            if "keyboard" in why:
                raise KeyboardInterrupt
            raise OutOfTime if re.search("timeout|cancel", why) else Stuck(f"z3 gave up: {why}.")
        found = {
            name: Fraction(int(above or whole), int(below or 1)) * (-1 if minus else 1)
            for name, minus, above, below, whole in VALUE.findall(
                self.tell(f"(get-value ({' '.join(names)}))")
            )
        }
        if len(found) < len(names):
            raise Stuck("z3 found a point that is no fraction.")
        return [found[name] for name in names]
