"""JSON, within the limits on size and depth."""

import json
import re
from typing import Any

import numpy as np

from calculations.book import limits
from calculations.book.sheet import Unreadable, check_limit, shown
from calculations.language import say

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_HALF_A_CHARACTER = re.compile(r"\\u[dD][89a-fA-F]")
_PARSER_FAULTS = (  # in the words of Python's own parser
    say("Expecting value"),
    say("Expecting ',' delimiter"),
    say("Expecting ':' delimiter"),
    say("Expecting property name enclosed in double quotes"),
    say("Extra data"),
    say("Unterminated string starting at"),
    say("Invalid control character at"),
    say(r"Invalid \escape"),
)


def parse_json(content: bytes, most_bytes: int) -> Any:
    message = say("it has {count:,} bytes, and the limit is {limit:,}. Split it, or use CSV.")
    check_limit(len(content), most_bytes, message)
    try:
        text = content.decode(json.detect_encoding(content))
        _check_depth(text)
        parsed = json.loads(text, object_pairs_hook=_object, parse_constant=str)
        if _HALF_A_CHARACTER.search(text):
            json.dumps(parsed, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        fault = next((each for each in _PARSER_FAULTS if each == error.msg), error.msg)
        message = say("it is not valid JSON: {fault} at column {column}. Mend it.", fault=fault, column=error.colno)
        raise Unreadable(message, row=error.lineno) from error
    except ValueError as error:
        raise Unreadable(say("it is not JSON in UTF-8, or holds an endless number. Export it again.")) from error
    return parsed


def _check_depth(text: str) -> None:
    brackets = np.frombuffer(re.sub(r"[^][{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    depth = np.cumsum(steps, dtype=np.int32).max(initial=0)
    check_limit(depth, limits.JSON_DEPTH, say("it nests deeper than the limit of {limit} levels. Flatten it."))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found and found[key] != value:
            raise Unreadable(say("an object gives '{key}' twice, with different values. Keep one.", key=shown(key)))
        found[key] = value
    return found
