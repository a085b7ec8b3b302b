"""TOML and JSON, as plain dictionaries."""

import json
import re
import tomllib
from collections import Counter
from itertools import chain, compress, repeat
from pathlib import Path
from typing import Any

from truthpath.mechanism.errors import InputError
from truthpath.scenarios.readers import limits
from truthpath.scenarios.readers.names import quoted
from truthpath.scenarios.readers.text import line_at, opened

JSON_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+")(\s*+:)?|[{}]')
JSON_START = re.compile(r"\s*+(//[^\n]*+\s*+)*+\{")
# tomllib needs time and memory in the square of a dotted key's length.
KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
LONG_KEY = re.compile(rf"(?:^|[\[{{,])(?:{KEY_PART}\.){{{limits.MAX_NESTING}}}", re.MULTILINE)
TOML_PLACE = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)
TOML_CURES = {
    "Cannot overwrite": "a key is given twice; keep one",
    "Cannot declare": "a table is given twice; merge the two",
    "Duplicate": "a key is given twice; keep one",
    "Invalid value": 'write text in "straight quotes", and true and false in lower case',
    "Expected newline": "write decimals with a point, and text in quotes",
    "Unescaped": "write paths with / or in 'single quotes'",
    "Invalid hex": "write paths with / or in 'single quotes'",
}


def read_document(path: str | Path) -> dict[str, Any]:
    """A scenario or sweep file in TOML or JSON, with its keys as written."""
    with opened(path) as text:
        # Text copied from a web page has no-break spaces, which neither format allows.
        text = text.replace("\xa0", " ")
        is_json = JSON_START.match(text) or ".json" in Path(path).name.lower()
        document = parse_json(text) if is_json else _parse_toml(text)
        if not isinstance(document, dict):
            raise InputError('expected keys and values, such as {"demand": 2}, at the top level')
        if not document:
            raise InputError("the file is empty: it sets no keys")
        return document


def parse_json(text: str) -> Any:
    """JSON in which no key is repeated and nothing is nested past the limit."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            line = _line_of_repeat(text, key)
            raise InputError(f"line {line}: the key {quoted(key)} is given twice; keep one")
        return record

    try:
        document = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {_json_cure(error)}"
        ) from None
    except InputError:
        raise
    except RecursionError:
        raise limits.too_deep() from None
    except ValueError:
        raise InputError("a number has thousands of digits; shorten it") from None
    _check_nesting(document)
    return document


def _json_cure(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after or error.msg.startswith("Unterminated"):
        return "the file ends too soon; get a complete copy, or close its quotes and brackets"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove this one"
    if "trailing comma" in error.msg or (before.endswith(",") and after[0] in "]}"):
        return "remove the comma after the last item"
    return f"{error.msg.removesuffix(' at')} at {quoted(after[:20].splitlines()[0])}"


def _line_of_repeat(text: str, key: str) -> int:
    seen: list[bool] = []
    for token in JSON_TOKEN.finditer(text):
        if token[0] == "{":
            seen.append(False)
        elif token[0] == "}":
            seen.pop()
        elif token[2] and json.loads(token[1]) == key:
            if seen[-1]:
                break
            seen[-1] = True
    return line_at(text, token.start())


def _parse_toml(text: str) -> dict[str, Any]:
    if LONG_KEY.search(text):
        raise limits.too_deep()
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise limits.too_deep() from None
    except ValueError as error:
        if not (place := TOML_PLACE.fullmatch(str(error))):
            raise InputError("a number has thousands of digits; shorten it") from None
        lines = text.rstrip().split("\n")
        cause, line = place[1], min(int(place[2] or len(lines)), len(lines))
        cure = next((cure for start, cure in TOML_CURES.items() if cause.startswith(start)), "")
        raise InputError(
            f"line {line}: {quoted(lines[line - 1].strip())} is not valid TOML ({cause}): "
            f"{cure or 'check its quotes and brackets'}"
        ) from None
    _check_nesting(document)
    return document


def _check_nesting(document: object) -> None:
    level: list[Any] = [document] if isinstance(document, dict | list) else []
    for _ in range(limits.MAX_NESTING):
        items = (each.values() if isinstance(each, dict) else each for each in level)
        children = list(chain.from_iterable(items))
        level = list(compress(children, map(isinstance, children, repeat((dict, list)))))
    if level:
        raise limits.too_deep()
