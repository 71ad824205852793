"""Numbers as people and spreadsheets write them. Each is read under both decimal marks; the column decides."""

import math
import re
from typing import NamedTuple

from calculations.book.sheet import NATIVE

SIGNS = {
    "€": "EUR", "£": "GBP", "$": "USD", "¥": "JPY", "￥": "JPY", "₹": "INR", "₩": "KRW", "₺": "TRY", "₪": "ILS",
    "US$": "USD", "R$": "BRL", "MX$": "MXN", "A$": "AUD", "AU$": "AUD", "C$": "CAD", "CA$": "CAD", "HK$": "HKD",
    "NZ$": "NZD", "S$": "SGD", "JP¥": "JPY", "CN¥": "CNY", "zł": "PLN", "Kč": "CZK",
}  # fmt: skip
PERCENT, BASIS_POINT = -2, -4

_SPACES = dict.fromkeys("\u00a0\u202f\u2009\u2007", " ")
_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
_TIDY = str.maketrans({**_SPACES, **_FULL_WIDTH, "−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'"})
_NUMBER = re.compile(r"([^0-9.,]{0,12})([0-9.,](?:[0-9.,' ]{0,60}[0-9.,])?)(?:[eE]([-+]?[0-9]{1,3}))?([^0-9]{0,16})")
_AROUND = re.compile(r"(?i:bps?|pbs?|p\.b\.|pct)(?![A-Za-z])|[A-Z]{1,2}[$¥]|zł|Kč|[A-Z]{3}|\S")
_UNITS = {"%": PERCENT, "pct": PERCENT, **dict.fromkeys(("bp", "bps", "pb", "pbs", "p.b."), BASIS_POINT)}
_MINUS = {"": "", "+": "", "-": "-", "()": "-"}


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    western = rf"[1-9][0-9]{{0,2}}(?P<group>[{group}' ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    indian = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
    return re.compile(rf"(?P<whole>[0-9]*|{western}{indian})(?:[{mark}](?P<part>[0-9]*))?")


_GRAMMARS = (_grammar(".", ","), _grammar(",", "."))


class Number(NamedTuple):
    """NaN under a decimal mark that cannot read the text."""

    point: float = math.nan
    comma: float = math.nan
    unit: int = 0  # PERCENT or BASIS_POINT, if the text says so
    currency: str = ""  # a code or a sign


def parse_number(text: str, *, bare: int = 0, wanted: int = 0, usual: float = 0) -> Number:
    """`bare` is the power of ten of a number that states no unit, and `wanted` that of the result.

    A percentage is taken to have no thousands, unless that reading is no larger than `usual`.
    """
    native = text.startswith(NATIVE)
    found = _NUMBER.fullmatch(text.removeprefix(NATIVE).translate(_TIDY))
    if not found or not (around := _around(found[1], found[4])):
        return Number()
    minus, unit, currency = around
    power = int(found[3] or 0) + (unit or bare) - wanted
    point, comma = (_read(grammar, found[2], minus, power) for grammar in _GRAMMARS)
    if native:
        return Number(point, point)
    ungrouped = found[3] or (unit == PERCENT and max(abs(point), abs(comma)) > usual)
    if ungrouped and point != comma and not math.isnan(point + comma):
        # Nobody means five thousand per cent by 5.125%, or groups the digits before an exponent.
        point, comma = (point, math.nan) if "." in found[2] else (math.nan, comma)
    return Number(point, comma, unit, currency)


def _around(before: str, after: str) -> tuple[str, int, str] | None:
    """The sign, unit and currency that stand around the digits; None if anything else does."""
    if not before and not after:
        return "", 0, ""
    tokens = _AROUND.findall(f"{before} {after}")
    units = [_UNITS[token.lower()] for token in tokens if token.lower() in _UNITS]
    rest = [token for token in tokens if token.lower() not in _UNITS]
    currencies = [token for token in rest if token in SIGNS or (len(token) == 3 and token.isalpha())]
    sign = "".join(token for token in rest if token not in currencies)
    if sign not in _MINUS or len(units) + len(currencies) > 1 or ")" in before or "(" in after:
        return None
    return _MINUS[sign], sum(units), "".join(currencies)


def _read(grammar: re.Pattern[str], digits: str, minus: str, power: int) -> float:
    found = grammar.fullmatch(digits)
    if not found or not (found["whole"] or found["part"]):
        return math.nan
    whole = found["whole"] if found["whole"].isdigit() else re.sub("[^0-9]", "", found["whole"])
    number = float(f"{minus}0{whole}.{found['part'] or 0}e{power}")  # one rounding, so that 7% is exactly 0.07
    return number if math.isfinite(number) else math.nan
