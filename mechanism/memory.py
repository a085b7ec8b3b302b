"""Mechanisms that remember: each run has its own copy, which only `observe` may change."""

import copy
import gc
import inspect
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from truthpath.mechanism.award import Awards
from truthpath.mechanism.chance import COINS, HOW_TO_DRAW, globals_seeded
from truthpath.mechanism.errors import AwardError, InputError, explain
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market, Profiles
from truthpath.mechanism.outcome import Outcomes

HOW_TO_REMEMBER = (
    "To remember earlier sessions, set attributes of self in __init__, and change them only in a "
    "method observe(self, market, reports, outcome)"
)
SAME = 1e-9  # of an award, which adding in another order may change
PROBE_COIN = np.zeros(1, np.int64)


def remembers(mechanism: Mechanism) -> bool:
    """Whether it has an `observe` of its own, and so may change from session to session."""
    return getattr(mechanism.observe, "__func__", None) is not Mechanism.observe


def own_copy(mechanism: Mechanism, copies: dict[int, Any] | None = None) -> Mechanism:
    """A copy whose memory is its own. A mechanism with no memory can be shared as it is.

    `copies` is filled with the copy of each of its parts, by the id of the original.
    """
    if not remembers(mechanism):
        return mechanism
    try:
        return copy.deepcopy(mechanism, copies)
    except Exception as error:
        raise InputError(
            f"mechanism {mechanism.name!r} has observe, so each run needs a copy of it, but "
            f"copying failed ({explain(error)}); keep no open file or lock in it"
        ) from error


class Memory:
    """Tells one run's `mechanism` of its sessions, and checks that no other copy hears of them.

    Memory in a class or a module is shared by all copies, so a lie in one run would reach the
    truthful run that it is compared with. A copy that is told nothing shows such a leak: its
    awards change.
    """

    def __init__(self, mechanism: Mechanism) -> None:
        _check_signature(mechanism)
        _check_separable(mechanism)
        self.mechanism, self._untold = own_copy(mechanism), own_copy(mechanism)
        self._sessions = 0
        self._probes: list[tuple[Market, Profiles, Awards]] = []

    def tell(self, market: Market, session: Outcomes, coin: int) -> None:
        """Call `observe` on a session that was really played, with this coin."""
        self._sessions += 1
        checking = self._sessions.bit_count() == 1  # after sessions 1, 2, 4, 8 and so on
        if checking:
            awards = self._untold._awards_under(PROBE_COIN, market, session.reports)
            self._probes.append((market, session.reports, awards))
        try:
            reports = session.reports.reports(market.network)
            with globals_seeded(coin + COINS // 2):  # so that its draws are not those of an award
                self.mechanism.observe(market, reports, session.as_reported()[0])
        except Exception as error:
            raise AwardError(self.mechanism.name, self._sessions - 1, error) from error
        if checking and not all(self._unchanged()):
            raise InputError(
                f"mechanism {self.mechanism.name!r} gave two awards for the same reports and the "
                "same past, so it has a generator of its own, or keeps memory in its class, in a "
                f"global or in award. {HOW_TO_DRAW}. {HOW_TO_REMEMBER}"
            )

    def _unchanged(self) -> Iterator[bool]:
        for market, reports, before in self._probes:
            after = self._untold._awards_under(PROBE_COIN, market, reports)
            yield np.allclose(before.share, after.share, rtol=SAME, atol=0)
            yield np.allclose(before.payment, after.payment, rtol=SAME, atol=0)


def _check_signature(mechanism: Mechanism) -> None:
    try:
        inspect.signature(mechanism.observe).bind("market", "reports", "outcome")
    except TypeError:
        raise InputError(
            f"mechanism {mechanism.name!r} has an observe that cannot be called after a session; "
            "write it as observe(self, market, reports, outcome), or give it another name"
        ) from None


def _check_separable(mechanism: Mechanism) -> None:
    """Refuse a copy that still reads the original. Python does not copy what a function holds."""
    copies: dict[int, Any] = {}
    # What is never copied, such as a logger, is its own copy.
    if any(copies.get(id(part), part) is not part for part in _parts(own_copy(mechanism, copies))):
        raise InputError(
            f"mechanism {mechanism.name!r} keeps a lambda, a cache or another function that is "
            "tied to the object itself, so a copy of it would read the wrong memory; write that "
            "function as a plain method"
        )


def _parts(whole: object) -> Iterator[object]:
    """All that an object holds, but for classes, modules and the globals of functions."""
    seen, waiting = {id(whole): whole}, [whole]
    while waiting:
        yield (part := waiting.pop())
        if isinstance(part, FunctionType):
            held = [part.__closure__, part.__defaults__, part.__kwdefaults__]
        else:
            held = [] if isinstance(part, type | ModuleType) else gc.get_referents(part)
        new = {id(each): each for each in held if id(each) not in seen}
        seen |= new
        waiting += new.values()
