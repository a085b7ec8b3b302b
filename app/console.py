"""What every command needs of its console: any encoding, notices, and a Ctrl-C that works."""

import codecs
import io
import logging
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130  # as a shell reports Ctrl-C
TIDYING_SECONDS = 1.5
SHOW_CURSOR = "\x1b[?25h"
IN_ASCII = {"−": "-", "–": "-", "×": "x", "÷": "/", "’": "'", "≤": "<=", "≥": ">=", "ξ": "xi"}

_outlasting = threading.Event()


@contextmanager
def console() -> Iterator[None]:
    codecs.register_error("truthpath", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="truthpath")
    log, notices = logging.getLogger("truthpath"), _Notices()
    log.setLevel(logging.INFO)
    log.addHandler(notices)
    try:
        with _prompt_ctrl_c():
            yield
    finally:
        log.removeHandler(notices)


def outlast_ctrl_c() -> None:
    """Let the command finish after this Ctrl-C. Another ends it."""
    _outlasting.set()


class _Notices(logging.Handler):
    """Prints each notice once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (notice := record.getMessage()) not in self._said:
            self._said.add(notice)
            print(notice, file=sys.stderr)  # which a progress bar may have replaced


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(IN_ASCII.get(each) or ascii(each)[1:-1] for each in letters), error.end


@contextmanager
def _prompt_ctrl_c() -> Iterator[None]:
    """End soon after Ctrl-C, even inside a compiler, a solver or a plugin's `except:`.

    That loses nothing: files are written whole or not at all, and workers end with their parent.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    listener, bell = socket.socketpair()
    bell.setblocking(False)
    before = signal.set_wakeup_fd(bell.fileno())
    threading.Thread(target=_end_after_ctrl_c, args=(listener,), daemon=True).start()
    try:
        yield
    except BaseException as error:
        if _interrupted(error):
            sys.exit(INTERRUPTED)
        raise
    finally:
        signal.set_wakeup_fd(before)
        bell.close()


def _interrupted(error: BaseException | None) -> bool:
    """Numba turns a KeyboardInterrupt that comes as a kernel returns into a SystemError."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__
    return error is not None


def _end_after_ctrl_c(listener: socket.socket) -> None:
    with listener:
        while signals := listener.recv(64):
            if signal.SIGINT in signals:
                if _outlasting.wait(TIDYING_SECONDS):
                    _outlasting.clear()
                    continue
                if os.isatty(2):
                    os.write(2, f"{SHOW_CURSOR}\n".encode())
                os._exit(INTERRUPTED)
