"""Numbers and dates in a form, between the way that a person writes them and the way that a book does.

What is typed is read as a book's cell would be, with a decimal point. So 250.000 from someone who writes a decimal
comma must never get that far. A `target` names a column or a setting, as an override's does. A bare figure has none.
"""

import math
import re
from datetime import timedelta
from typing import Any

from django import forms

from calculations.book.cells.dates import EPOCH, parse_date
from calculations.book.cells.numbers import PERCENT, parse_number
from calculations.language import ENGLISH, Number, current_language, localised, say
from calculations.overrides.labels import holds_names, value_label

_DIGITS = re.compile(r"[\d.,](?:[\d.,' ]*\d)?")
_TWO_READINGS = re.compile(r"(?!0)\d{1,3}[.,]\d{3}")
_DAY_FIRST = re.compile(r"[0-9]{1,2}([-/.])[0-9]{1,2}\1(?:[0-9]{2}){1,2}")


def as_offered(stored: str, target: str = "") -> str:
    """For a form's box. It has no groups, and a last zero keeps 1,085 from having two readings."""
    label = value_label(target, stored)
    if not (isinstance(label, Number) and _has_decimal_comma()):
        return localised(label)
    plain = label.replace(",", "")
    return localised(Number(plain + "0" if _TWO_READINGS.fullmatch(plain.lstrip("+-")) else plain))


def as_meant(typed: str, target: str = "", *stored: str) -> str:
    """In a book's spelling. A `stored` value that was offered and left alone comes back as it was."""
    if current_language() == ENGLISH or holds_names(target):
        return typed
    for text in stored:
        if typed == as_offered(text, target):
            return text
    if _DAY_FIRST.fullmatch(typed) and not math.isnan(days := parse_date(typed)[0]):
        return str(EPOCH + timedelta(days))
    number, digits = parse_number(typed), _DIGITS.search(typed)
    if not digits or (math.isnan(number.point) and math.isnan(number.comma)):
        return typed  # a tenor, a word, or something that the book's reader refuses
    with_comma = math.isnan(number.point)
    if _TWO_READINGS.fullmatch(digits[0]):
        with_comma = _has_decimal_comma()
        if with_comma and not (number.unit == PERCENT and "," in digits[0]):
            raise forms.ValidationError(_doubt(typed, digits[0]))
    marks = str.maketrans(",", ".", ".' ") if with_comma else str.maketrans("", "", ",' ")
    return typed.replace(digits[0], digits[0].translate(marks), 1)


def _has_decimal_comma() -> bool:
    return localised(Number(".")) == ","


def _doubt(typed: str, digits: str) -> str:
    """Extracts, and many people in finance, have a point whatever the language. So neither reading is taken."""
    whole, part = digits[:-4], digits[-3:]
    return say(
        "{typed} has two readings. Write {thousands} or {decimals}.",
        typed=typed,
        thousands=typed.replace(digits, whole + part),
        decimals=typed.replace(digits, f"{whole},{part}0"),
    )


class CellField(forms.CharField):
    """A value for a book. If it is to start from a `stored` one, the form's initial value is that one `as_offered`."""

    def __init__(self, target: str = "", stored: str = "", **more: Any) -> None:
        super().__init__(**more)
        self.target, self.stored = target, stored

    def to_python(self, value: Any) -> str:
        return as_meant(super().to_python(value) or "", self.target, self.stored)


class _Figure(forms.Field):
    def to_python(self, value: Any) -> Any:
        return super().to_python(as_meant(value.strip()) if isinstance(value, str) else value)


class NumberField(_Figure, forms.FloatField):
    widget = forms.TextInput


class WholeField(_Figure, forms.IntegerField):
    widget = forms.TextInput


class DayField(_Figure, forms.DateField):
    """A date picker sends the ISO form. In English no other is taken, since 03/04/2026 has two readings."""

    input_formats = ["%Y-%m-%d"]
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
