"""JSON, within the limits on size and depth."""

import json
import re
from typing import Any

import numpy as np

from calculations.book import limits
from calculations.book.sheet import Unreadable, shown

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_HALF_A_CHARACTER = re.compile(r"\\u[dD][89a-fA-F]")


def parse_json(content: bytes, most_bytes: int) -> Any:
    if len(content) > most_bytes:
        message = f"it has {len(content):,} bytes, and the limit is {most_bytes:,}. Split it, or use CSV."
        raise Unreadable(message, code="file.limit")
    try:
        text = content.decode(json.detect_encoding(content))
        _check_depth(text)
        parsed = json.loads(text, object_pairs_hook=_object, parse_constant=str)
        if _HALF_A_CHARACTER.search(text):
            json.dumps(parsed, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise Unreadable(
            f"it is not valid JSON: {error.msg} at column {error.colno}. Mend it.", row=error.lineno
        ) from error
    except ValueError as error:
        raise Unreadable("it is not JSON in UTF-8, or holds an endless number. Export it again.") from error
    return parsed


def _check_depth(text: str) -> None:
    brackets = np.frombuffer(re.sub(r"[^][{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > limits.JSON_DEPTH:
        raise Unreadable(
            f"it nests deeper than the limit of {limits.JSON_DEPTH} levels. Flatten it.", code="file.limit"
        )


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found and found[key] != value:
            raise Unreadable(f"an object gives '{shown(key)}' twice, with different values. Keep one.")
        found[key] = value
    return found
