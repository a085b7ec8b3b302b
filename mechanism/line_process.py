"""A running program that answers each line with a line, and never outlives Python."""

import os
import select
import signal
import subprocess
import time
import weakref
from collections.abc import Sequence
from contextlib import suppress
from subprocess import DEVNULL, PIPE

KEPT_STDERR = 2000  # bytes
LONGEST_ANSWER = 100_000_000  # bytes, so that a runaway program cannot fill the memory
CHUNK = 65_536  # bytes
LONGEST_WAIT = 60  # seconds in one call of poll, which cannot take an infinite timeout

# Workers are killed with no chance to clean up. So a shell leads the program's process group, and
# kills that group when its pipe from Python closes.
GUARD = ["/bin/sh", "-c", "read -r line; kill -s KILL 0"]


class ProgramFault(Exception):
    """What the program did wrong, as the rest of a sentence about it."""


class Hang(ProgramFault):
    """It gave no answer in time."""


class LineProcess:
    """Starts the command. After any exception from `exchange`, call `stop` and use it no more."""

    def __init__(self, command: Sequence[str]) -> None:
        if os.name != "posix":
            raise ProgramFault("could not be started: that needs Linux, macOS or WSL")
        guard = subprocess.Popen(GUARD, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL, process_group=0)
        started = [guard]
        self.stop = weakref.finalize(self, _stop, started, os.getpid())
        try:
            self._process = process = subprocess.Popen(
                command, stdin=PIPE, stdout=PIPE, stderr=PIPE, process_group=guard.pid
            )
        except OSError as error:
            self.stop()
            raise ProgramFault(f"could not be started: {error.strerror}") from None
        started.append(process)
        assert process.stdin and process.stdout and process.stderr
        pipes = [pipe.fileno() for pipe in (process.stdin, process.stdout, process.stderr)]
        self._stdin, self._stdout, self._stderr = pipes
        for pipe in pipes:
            os.set_blocking(pipe, False)
        self._poll = select.poll()
        self._poll.register(self._stdout, select.POLLIN)
        self._poll.register(self._stderr, select.POLLIN)
        self._stderr_end = b""

    def exchange(self, line: str, timeout: float) -> str:
        """Send a line, and return what it prints, once that ends a line."""
        unsent, answer = f"{line}\n".encode(), bytearray()
        deadline = time.monotonic() + timeout
        self._poll.register(self._stdin, select.POLLOUT)
        while True:
            left = deadline - time.monotonic()
            ready = dict(self._poll.poll(1000 * min(max(left, 0), LONGEST_WAIT)))
            if self._stderr in ready and not self._read_stderr():
                self._poll.unregister(self._stderr)  # it was closed
            if self._stdout in ready:
                if not (chunk := os.read(self._stdout, CHUNK)):
                    raise ProgramFault(self._how_it_ended())
                answer += chunk
                if unsent:  # or each later answer would be taken for the next question's
                    raise nonsense(chunk.decode(errors="replace"), "it had not been asked yet")
                if b"\n" in chunk or len(answer) > LONGEST_ANSWER:
                    return answer.decode(errors="replace")
            if self._stdin in ready:
                try:
                    unsent = unsent[os.write(self._stdin, unsent) :]
                except BrokenPipeError:
                    raise ProgramFault(self._how_it_ended()) from None
                if not unsent:
                    self._poll.unregister(self._stdin)
            if left <= 0:
                raise Hang(f"hung: it gave no whole line within its timeout of {timeout:g} s")

    def end_of_stderr(self) -> str:
        with suppress(BlockingIOError):
            self._read_stderr()
        return self._stderr_end.decode(errors="replace").strip()

    def _read_stderr(self) -> bytes:
        chunk = os.read(self._stderr, CHUNK)
        self._stderr_end = (self._stderr_end + chunk)[-KEPT_STDERR:]
        return chunk

    def _how_it_ended(self) -> str:
        try:
            status = self._process.wait(1)
        except subprocess.TimeoutExpired:
            return "closed its input or output before it answered"
        if status < 0:
            return f"crashed on signal {-status} ({signal.strsignal(-status)})"
        if status > 0:
            return f"crashed with exit status {status}"
        return "ended without an answer; it must go on reading until its input ends"


def nonsense(printed: str, reason: object) -> ProgramFault:
    return ProgramFault(f"printed nonsense ({reason}): {printed[:300].rstrip()!r}")


def _stop(started: list[subprocess.Popen[bytes]], owner: int) -> None:
    """Kill the guard's group, which has the program and whatever that started."""
    if os.getpid() != owner:  # a fork of Python must leave its parent's program alone
        return
    with suppress(ProcessLookupError, PermissionError):  # all have ended already
        os.killpg(started[0].pid, signal.SIGKILL)
    for process in started:
        with process:  # which closes its pipes, and waits for it
            process.kill()  # in case it has left the group
