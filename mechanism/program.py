"""A mechanism in another language: a program that answers each line of JSON with another."""

import json
import math
import os
import random
import shlex
import threading
import uuid
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NoReturn, Self

from truthpath.mechanism.award import Award, Route
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.line_process import Hang, LineProcess, ProgramFault, nonsense
from truthpath.mechanism.market import Market, Report
from truthpath.mechanism.ticks import WHOLE

# JSON has no infinity. Null will not do for it, since JavaScript writes NaN as null too.
UNLIMITED = "unlimited"
MOST_RUNNING = 16  # programs in one process; the one that was asked least recently is ended
SHOWN = 10_000  # characters of the input line in an error
ANSWER = '{"routes": [{"path": ["s", "A", "d"], "share": 1}], "payments": {"A": 2.5}}'
AFTER_A_HANG = (
    "It is not started again. Check that it flushes its output after each line, or raise its "
    "timeout. If it is slow only on huge capacities, audit with --no-huge-claims."
)


class Program(Mechanism):
    """A mechanism that is a program in any language. Give a subclass a `name` and a `command`.

    `command` is a list of the program and its arguments. For each award, the program reads one
    line of JSON and writes one, within `timeout` seconds; docs/programs.md has their form. It is
    started once in each process, and all copies of the mechanism share it, so it must remember
    nothing. It is ended when Python ends. If it `uses_chance`, each line has a `seed` for it.
    """

    command: Sequence[str | os.PathLike[str]] = ()
    timeout: float = 10.0
    uses_chance: bool = False
    _identity: str

    def __new__(cls, *_: Any, **__: Any) -> Self:
        # A copy gets its original's identity back, and with it the running program. A new object
        # starts its own, since the program may have been edited.
        self = super().__new__(cls)
        vars(self)["_identity"] = uuid.uuid4().hex
        return self

    def award(self, market: Market, reports: Mapping[str, Report]) -> Award:
        told = {
            name: {"cost": _written(cost), "capacity": _written(capacity)}
            for name, (cost, capacity) in reports.items()
        }
        seed = f',"seed":{random.getrandbits(31)}' if self.uses_chance else ""
        line = f'{{"reports":{_encode(told)},"market":{_market_json(market)}{seed}}}'
        award: Award = self._exchange(line, partial(_as_award, market))
        return award

    def ask(self, question: object) -> Any:
        """Send any value as JSON, and return the answer. This is for a program with its own format,
        for which you write `award`."""
        return self._exchange(_encode(question), lambda answer: answer)

    def _exchange(self, line: str, read: Callable[[Any], Any]) -> Any:
        if isinstance(self.command, str | os.PathLike) or not self.command:
            raise InputError(f'its command is {self.command!r}; give a list, as ["node", "a.js"]')
        if not self.timeout > 0:
            raise InputError(f"its timeout is {self.timeout}; it must be above 0 seconds")
        connection = _connection(os.getpid(), self._identity, *map(str, self.command))
        return connection.exchange(line, read, self.timeout)


class _Connection:
    """One program's process, for one thread at a time. After a fault it is started afresh."""

    def __init__(self, command: Sequence[str]) -> None:
        self._command, self._lock = command, threading.Lock()
        self._idle: LineProcess | None = None
        self._hang = ""

    def exchange(self, line: str, read: Callable[[Any], Any], timeout: float) -> Any:
        with self._lock:
            # An audit goes on after some errors, and would wait out the timeout for each.
            if self._hang:
                raise InputError(self._hang)
            # Only a whole exchange puts it back, so no answer is ever left for the next call.
            process, self._idle = self._idle, None
            try:
                process = process or LineProcess(self._command)
                answer = _parsed(process.exchange(line, timeout), read)
                self._idle = process
                return answer
            except ProgramFault as fault:
                message = self._describe(fault, line, process)
                if isinstance(fault, Hang):
                    self._hang = message = f"{message}\n{AFTER_A_HANG}"
                raise InputError(message) from None
            finally:
                if process and not self._idle:
                    process.stop()

    def _describe(self, fault: ProgramFault, line: str, process: LineProcess | None) -> str:
        more = f" ... and {len(line) - SHOWN:,} more characters" if len(line) > SHOWN else ""
        message = f"`{shlex.join(self._command)}` {fault}\nIts input was:\n{line[:SHOWN]}{more}"
        stderr = process.end_of_stderr() if process else ""
        return f"{message}\nIts stderr ended with:\n{stderr}" if stderr else message


@lru_cache(maxsize=MOST_RUNNING)
def _connection(pid: int, identity: str, *command: str) -> _Connection:
    """It is kept outside the mechanism, which is copied and pickled for each piece of work."""
    return _Connection(command)


@lru_cache(maxsize=8)
def _market_json(market: Market) -> str:
    network = market.network
    links = [[network.nodes[tail], network.nodes[head]] for tail, head in network.links.tolist()]
    bounds = {name: market.priors[name].support for name in network.relays}
    return _encode(
        {
            "source": network.source,
            "destination": network.destination,
            "demand": market.demand,
            "links": links if network.directed else links + [link[::-1] for link in links],
            "priors": {name: list(map(_written, ends)) for name, ends in bounds.items()},
            "owners": dict(market.owners),
            "above_support": market.above_support,
            "tick": market.tick and _written(market.tick),
        }
    )


def _written(value: float) -> float | str:
    """A whole number has no decimal point, so that a program may read it as an integer."""
    if value == math.inf:
        return UNLIMITED
    return int(value) if abs(value) < WHOLE and value == int(value) else value


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f'{constant} is not JSON; for no limit, write "{UNLIMITED}"')


_encode = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode
_decode = json.JSONDecoder(parse_constant=_refuse).decode


def _parsed(printed: str, read: Callable[[Any], Any]) -> Any:
    try:
        return read(_decode(printed))
    except json.JSONDecodeError:
        raise nonsense(printed, "it is not one line of JSON; print logs to stderr") from None
    except (ValueError, OverflowError) as error:
        raise nonsense(printed, error) from None


def _as_award(market: Market, answer: Any) -> Award:
    try:
        routes = [Route(tuple(each["path"]), _number(each["share"])) for each in answer["routes"]]
        payments = {
            name: math.inf if paid == UNLIMITED else _number(paid)
            for name, paid in answer["payments"].items()
        }
        award = Award(routes, payments, UNLIMITED in answer["payments"].values())
        award.check(market.network)  # here, so that the error shows the input
    except (TypeError, KeyError, AttributeError):
        raise ValueError(f"an answer looks like {ANSWER}") from None
    return award


def _number(value: Any) -> float:
    if type(value) not in (int, float):
        raise ValueError(f'{_encode(value)} is not a number; for no limit, write "{UNLIMITED}"')
    return float(value)
