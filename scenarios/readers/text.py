"""From a path to text: the one place that opens, unpacks and decodes a file."""

import codecs
import gzip
import io
import logging
import re
import unicodedata
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from truthpath.mechanism.errors import InputError, located, nearest
from truthpath.scenarios.readers import limits, workbook

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
NOT_TEXT = {
    b"PAR1": "a Parquet table; save it as CSV",
    b"MATLAB 5.0 MAT": "MATLAB data; export the links as CSV",
    b"MATLAB 7.3 MAT": "MATLAB data; export the links as CSV",
    b"SQLite format": "an SQLite database; export the table as CSV",
    b"\x80\x04": "a Python pickle, which could run code; export it as GraphML",
    b"\x80\x05": "a Python pickle, which could run code; export it as GraphML",
    b"\xd0\xcf\x11\xe0": "an old or locked Excel workbook; save it as .xlsx or CSV",
    b"BZh91AY": "compressed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
}
DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)""")
CONTROL = [chr(code) for code in (*range(0x09), *range(0x0E, 0x20))]
FENCED = re.compile(r"```\w*(\n.*\n)```\s*", re.DOTALL)
STRAY = re.compile("[\udc80-\udcff]")
WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# What other code pages look like when read as Windows-1252: unassigned bytes, words with no
# plain letter, and symbols inside words.
FOREIGN = re.compile(
    r"\ufffd|[^\x00-\x7f\xa0\u2013-\u2026]{4}"
    r"|(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{3}(?![A-Za-z])"
    r"|[ƒ†‡ˆ‰‹›˜‚¤¦¨¬¯¸¹³¼¾£¥Ÿ][A-Za-z\xc0-\xff]"  # noqa: RUF001
)

log = logging.getLogger("truthpath")


@contextmanager
def opened(path: str | Path, sheets: Collection[str] = ()) -> Iterator[str]:
    """A file's text, for readers whose result has no room for notes: they are logged."""
    with located(path):
        text, notes = read_text(Path(path), sheets)
        for note in notes:
            log.warning("%s: %s", path, note)
        yield text


def read_text(path: Path, sheets: Collection[str] = ()) -> tuple[str, list[str]]:
    """A file's text, with composed accents and plain line ends, and notes on what was assumed.

    Of a workbook, one sheet is read: by preference, one with a title in `sheets`.
    """
    data, notes = _read_bytes(path), list[str]()
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    if data.startswith(b"PK\x03\x04"):
        sheet, notes = workbook.read_sheet(data, sheets)
        data = sheet.encode(errors="replace")
    for magic, what in NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"the file is {what}")
    text = _decode(data).lstrip("\ufeff").removesuffix("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if controls := [at for at in map(text.find, CONTROL) if at >= 0]:  # faster than a pattern
        raise InputError(
            f"line {line_at(text, min(controls))}: control character {text[min(controls)]!r}; "
            "the file is damaged or is not text, so save it again as UTF-8"
        )
    if fenced := FENCED.fullmatch(text):  # copied from Markdown
        text = fenced[1]
    if not text.isascii() and STRAY.search(text):
        text = _as_western(text)
        notes.append("The file is not UTF-8; its accents were read as Windows-1252.")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return unicodedata.normalize("NFC", text), notes


def line_at(text: str, offset: int) -> int:
    """The number of the line that holds a position."""
    return text.count("\n", 0, offset) + 1


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_file():
            if path.stat().st_size > limits.MAX_FILE_BYTES:
                raise InputError(
                    f"larger than the limit of {limits.MAX_FILE_BYTES // limits.MEGABYTE} MB; "
                    "leave out the attributes or rows that are not needed"
                )
            return path.read_bytes()
        if path.exists():
            raise InputError("this is a folder or a device; give the path of a file")
        others = path.parent.glob("*") if path.parent.is_dir() else ()
        beside = sorted(each.name for each in others if each.suffix == path.suffix)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    near = nearest(path.name, beside)
    raise InputError(
        f"no such file; did you mean {near!r}?" if near else "no such file; check the path"
    )


def _gunzip(data: bytes) -> bytes:
    most = limits.most_expanded(len(data))
    try:
        expanded = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or cut short; get a fresh copy") from None
    limits.check_expansion(len(data), len(expanded))
    return expanded


def _decode(data: bytes) -> str:
    """Decode as the file says. Bytes that are not UTF-8, where it says nothing, are escaped."""
    if encoding := _marked_encoding(data):
        try:
            return data.decode(encoding)
        except (ValueError, LookupError):
            raise InputError(
                f"cannot be read as {encoding}, which it claims to be; save it again as UTF-8"
            ) from None
    return data.decode("utf-8", "surrogateescape")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each plain letter.
    head = data[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    # An editor that saves in another encoding leaves a declaration of Unicode as it was.
    if (declared := DECLARED.match(head)) and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _as_western(text: str) -> str:
    """Read the bytes that were not UTF-8 as Windows-1252, unless that gives nonsense."""
    western = text.translate(WESTERN)
    for odd in FOREIGN.finditer(western):
        if STRAY.search(text, odd.start(), odd.end()):
            raise InputError(
                f"line {line_at(text, odd.start())}: the text is neither UTF-8 nor Windows-1252, "
                "and a file does not say which code page it uses; save it as UTF-8"
            )
    return western
