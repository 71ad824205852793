"""Cells that hold a word: choices, flags, ratings, currencies and periods. Each parser gives None for a wrong one."""

import re
from collections.abc import Mapping

import pandas as pd

from calculations.book.cells.numbers import SIGNS
from calculations.book.names import choice_index
from calculations.book.ratings import GRADES, STEPS
from calculations.book.schema import Column
from calculations.book.tenors import parse_tenor
from calculations.core.misspelling import fold

_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca".upper().split()
_RATINGS = {
    **{grade: grade for grade in STEPS},
    **dict(zip(_MOODYS, GRADES, strict=False)),
    **{"BAA": "BBB", "BA": "BB", "CAA": "CCC", "SD": "D", "RD": "D"},
    **dict.fromkeys(("NR", "WR", "WD", "UNRATED", "NOTRATED", "SINRATING", "SINCALIFICACIÓN", "SINCALIFICACION"), ""),
}
# A watch mark, an outlook or an indicator after the grade: "A- *-", "BBB (stable)", "AAAsf", "Aa2u". Anything else in
# brackets, such as the (mex) of a national scale, changes what the grade means.
_OUTLOOK = r"(?:cw|rw|watch|outlook)?(?:stable|sta|estable|pos(?:itiv[ea])?|neg(?:ativ[ea])?|dev(?:eloping)?)"
_AFTER_GRADE = re.compile(
    rf"/?\*[-+]?$|(?i:\((?:{_OUTLOOK}(?:outlook|watch)?|watch|rw[npe]|sf|u|p|exp|prelim|hyb|cr)\)|/{_OUTLOOK})$|"
    r"(?<=[A-C1-3+-])(?:sf|u)$"
)
_NOTCH = re.compile(r"(?i)\((?:(h|high)|l|low)\)")  # as DBRS writes + and -
_CURRENCY_WORDS = {**SIGNS, "euro": "EUR", "euros": "EUR"}
_FREQUENCIES = ("12M", "6M", "3M", "1M", "1W")


def bare_grade(text: str) -> str:
    """A grade on any scale, in one spelling and without its outlook."""
    grade = "".join(text.split()).replace("−", "-").replace("–", "-")
    return _AFTER_GRADE.sub("", _NOTCH.sub(lambda notch: "+" if notch[1] else "-", grade)).upper()


def parse_rating(text: str) -> str | None:
    return _RATINGS.get(re.sub(r"^(?:CQS|STEP)?([1-6])(?:[.,]0+)?$", r"\1", bare_grade(text)))


def national_scales(table: Mapping[str, pd.Series] | pd.DataFrame) -> dict[str, str]:
    """From each bare grade in the columns of `national_ratings` to its global one."""
    pairs = zip(table.get("national_rating", ()), table.get("rating", ()), strict=False)
    return {bare_grade(grade): rating for grade, rating in pairs if grade}


def parse_currency(text: str) -> str | None:
    if re.fullmatch("[A-Za-z]{3}", text) and text != "GBp":  # GBp is pence
        return text.upper()
    return _CURRENCY_WORDS.get(text) or _CURRENCY_WORDS.get(text.lower())


def parse_period(text: str) -> str | None:
    tenor = parse_tenor(text)
    if tenor is None:
        return period_named(text)
    return tenor.text if tenor.years >= 0 else None


def period_named(text: str) -> str | None:
    return choice_index("frequency", _FREQUENCIES).get(fold(text)) if text[:1].isalpha() else None


def parse_flag(text: str) -> str | None:
    if number := re.fullmatch(r"([01])[.,]0+|-(1)", text):
        text = number[1] or number[2]
    return choice_index("flag", ("yes", "no")).get(fold(text)) if text[0].isalnum() and text[-1].isalnum() else None


def parse_choice(text: str, column: Column) -> str | None:
    if text in column.choices:
        return text
    if column.name == "decimal_mark" and text in (".", ","):
        return "point" if text == "." else "comma"
    if re.match(r"[-+.]?[0-9.]+$", text) and not text.isdigit():  # folding would turn -1 into 1
        return None
    if text.endswith("+") or (text.endswith("-") and column.name == "bank_grade"):  # and NFC+ into NFC, or A- into A
        return None
    return choice_index(column.name, column.choices).get(fold(text))
