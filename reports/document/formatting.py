"""How a value reads, the same on a page and in the PDF. Each is a phrase, and so can be localised."""

import math
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

import pandas as pd

from calculations.catalog.schema import Unit
from calculations.language import Day, Number, say, say_as

BLANK = "–"
MINUS = "−"
DECIMALS: dict[str, int] = {Unit.COUNT: 0, Unit.AMOUNT: 0, Unit.PERCENT: 2, Unit.FACTOR: 4, Unit.YEARS: 2}
SMALL_AMOUNT = 100  # a smaller amount keeps its cents, unless they are zero

_ROUNDING = Context(prec=400, rounding=ROUND_HALF_UP)  # as a spreadsheet rounds; Python would round halves to even
_SCALES = ((1e12, say("{number}tn")), (1e9, say("{number}bn")), (1e6, say("{number}m")), (1e3, say("{number}k")))


def is_number(unit: Unit | str) -> bool:
    """Whether values of the unit are aligned on the right."""
    return unit in DECIMALS


def format_value(value: Any, unit: Unit | str = Unit.AMOUNT) -> str:
    """Plain text, not yet escaped. A missing number shows as a dash, never as zero; text passes through."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return BLANK if is_number(unit) else ""
    if isinstance(value, date):
        return Day(value)
    if unit == Unit.FLAG:
        return say("yes") if value else say("no")
    if not is_number(unit):
        return str(value)
    if unit == Unit.PERCENT:
        return Number(_fixed(float(value), DECIMALS[unit], shift=2) + "%")
    if unit == Unit.AMOUNT and abs(value) < SMALL_AMOUNT:
        return Number(_fixed(float(value), 2).removesuffix(".00"))
    return Number(_fixed(float(value), DECIMALS[unit]))


def format_short(value: float, unit: Unit | str = Unit.AMOUNT, digits: int = 3) -> str:
    """A few significant digits, such as 12.3m, for a chart or a tile."""
    if pd.isna(value) or math.isinf(value):
        return format_value(value, unit)
    if unit == Unit.PERCENT:
        return Number(_significant(value * 100, digits) + "%")
    rounded = float(f"{value:.{digits}g}")
    scale, scaled = next((each for each in _SCALES if abs(rounded) >= each[0]), (1, ""))
    number = Number(_significant(rounded / scale, digits))
    return scaled.format(number=number) if scaled else number


def format_money(amount: float, currency: str) -> str:
    return say_as("money", "{currency} {amount}", currency=currency, amount=format_short(amount))


def format_month(day: date) -> str:
    return say_as("month", "{year}-{month}", year=day.year, month=f"{day.month:02}")


def format_quarter(name: str) -> str:
    """From a result's name for it, such as 2026Q3."""
    year, _, quarter = name.partition("Q")
    return say_as("quarter", "{year}Q{quarter}", year=year, quarter=quarter) if quarter else name


def long_date(day: date) -> str:
    return Day(day, long=True)


def _significant(value: float, digits: int) -> str:
    return f"{Decimal(f'{value + 0.0:.{digits}g}'):,f}".replace("-", MINUS)


def _fixed(value: float, decimals: int, shift: int = 0) -> str:
    if math.isinf(value):
        return "∞" if value > 0 else f"{MINUS}∞"
    rounded = _ROUNDING.quantize(Decimal(repr(value)).scaleb(shift), Decimal(1).scaleb(-decimals))
    return f"{MINUS if rounded < 0 else ''}{rounded.copy_abs():,f}"
