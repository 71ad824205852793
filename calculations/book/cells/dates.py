"""Dates in any usual spelling. Each is read day first and month first; the column decides."""

import math
import re
from datetime import date

from calculations.book.sheet import NATIVE
from calculations.core.misspelling import fold

EPOCH = date(1970, 1, 1)
FIRST_YEAR, LAST_YEAR = 1900, 2200
LAST_SHORT_YEAR = 2089  # a two-digit year lies in the century that ends here
SERIALS = range(20_000, 110_000)  # Excel's day numbers from 1954 on; a smaller number is more likely a mistake

ISO_DATE = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_SERIAL_OF_EPOCH = 25_569
_MONTH_NAMES = (
    "january enero januar janvier",
    "february febrero februar fevrier",
    "march marzo marz mrz mars",
    "april abril avril",
    "may mayo mai",
    "june junio juni",
    "july julio juli",
    "august agosto aout",
    "september septiembre setiembre septembre",
    "october octubre oktober octobre",
    "november noviembre novembre",
    "december diciembre dezember decembre",
)
_MONTHS = {
    spelling: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
} | {"juin": 6, "juil": 7, "juillet": 7}
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday lunes martes miercoles jueves viernes sabado domingo"
)
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "o"}
_FILLERS |= {spelling for day in _WEEKDAYS.split() for spelling in (day, day[:3])} - set(_MONTHS)
_CLOCK = re.compile(
    r"(?:T|,? +|:)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)? ?(?:[ap]\.? ?m\.?)? ?"
    r"(?:z|utc|gmt|[a-z]{1,3}t)? ?(?:[-+][0-9]{2}(?::?[0-9]{2})?)?(?:\[[\w/]+\])?(?=$| [0-9]{4}$)|"
    r"(?<=^[0-9]{8})T?[0-9]{6}Z?$|"
    r"(?<=.{8})[- ][0-9]{2}\.[0-9]{2}\.[0-9]{2}(?:[.,][0-9]+)?(?: [ap]m)?$|"  # Oracle's and Db2's
    r"(?<=^[0-9]{4}-[0-9]{2}-[0-9]{2})(?:Z|[-+][0-9]{2}:[0-9]{2})$",  # an XML date's zone
    re.IGNORECASE,
)
_PARTS = re.compile(r"[0-9]+|[^\W\d_]+|[^-/., ]")
_UNREADABLE = (math.nan, math.nan)


def parse_date(text: str) -> tuple[float, float]:
    """Days from 1970, read day first and month first. NaN for an order that cannot read the text."""
    if iso := ISO_DATE.fullmatch(text):
        return (_days(*iso.groups()),) * 2
    if len(text) > 60:
        return _UNREADABLE
    text = _CLOCK.sub("", " ".join(text.removeprefix(NATIVE).split()))
    if whole := re.fullmatch(r"([0-9]{5,6}|[0-9]{8})(?:[.,][0-9]+)?", text):
        digits = whole[1]
        if len(digits) == 8:
            return _packed(digits)
        return (int(digits) - _SERIAL_OF_EPOCH,) * 2 if int(digits) in SERIALS and digits[0] != "0" else _UNREADABLE
    parts = [part for part in _PARTS.findall(text) if fold(part) not in _FILLERS]
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    months = [_MONTHS[fold(part)] for part in parts if fold(part) in _MONTHS]
    if len(parts) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return _UNREADABLE
    if months:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return (_days(year, str(months[0]), day),) * 2
    first, second, third = numbers
    if len(first) == 4:
        return (_days(first, second, third),) * 2
    return _days(third, second, first), _days(third, first, second)


def _packed(digits: str) -> tuple[float, float]:
    year_first = _days(digits[:4], digits[4:6], digits[6:])
    if not math.isnan(year_first):
        return year_first, year_first
    return _days(digits[4:], digits[2:4], digits[:2]), _days(digits[4:], digits[:2], digits[2:4])


def _days(year: str, month: str, day: str) -> float:
    full = LAST_SHORT_YEAR - (LAST_SHORT_YEAR - int(year)) % 100 if len(year) == 2 else int(year)
    if not FIRST_YEAR <= full <= LAST_YEAR or len(month) > 2 or len(day) > 2:
        return math.nan
    try:
        return (date(full, int(month), int(day)) - EPOCH).days
    except ValueError:
        return math.nan
