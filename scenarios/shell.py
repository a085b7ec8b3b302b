"""Printed commands that paste into sh, PowerShell and cmd.exe alike."""

import os
import re
import shlex
from collections.abc import Iterable

PLAIN = re.compile(r"[\w./:+-]+")
# PowerShell reads these as numbers or splits them, and passes on something else.
NUMBER_LIKE = re.compile(r"0\d+|-\w+[.:].*")
# Inside double quotes, some shell still expands these or ends the text at them.
UNQUOTABLE = re.compile(r'["“”„$`!\n\r]|%.*%|\\\\|\\$')


def command_line(words: Iterable[object]) -> str:
    """Double quotes are the only ones that all three shells know.

    The rare word that they cannot protect in all three is quoted for this machine's usual shell.

    >>> print(command_line(["truthpath", "audit", "my net.csv", "--relay", "A>B"]))
    truthpath audit "my net.csv" --relay "A>B"
    """
    return " ".join(_quoted(_text(word)) for word in words)


def _text(word: object) -> str:
    return os.fspath(word).replace(os.sep, "/") if isinstance(word, os.PathLike) else str(word)


def _quoted(word: str) -> str:
    if PLAIN.fullmatch(word) and not NUMBER_LIKE.fullmatch(word):
        return word
    if not UNQUOTABLE.search(word):
        return f'"{word}"'
    return _for_cmd(word) if os.name == "nt" else shlex.quote(word)


def _for_cmd(word: str) -> str:
    """Backslashes are doubled before a quote, and a percent sign is escaped outside the quotes."""
    parts = (re.sub(r'(\\+)(?="|$)', r"\1\1", part).replace('"', '""') for part in word.split("%"))
    return "^%".join(f'"{part}"' for part in parts)
