"""What the explanation of a figure consists of."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from calculations.catalog.schema import Unit
from calculations.language import Number, say, together
from calculations.overrides.labels import target_label
from calculations.overrides.targets import Kind
from calculations.rulebooks import Rulebook
from reports.document import Table
from reports.document.formatting import BLANK, MINUS, format_value
from reports.document.maths import maths
from reports.quarter import Quarter
from reports.quarter.lookup import matching

Row = Mapping[str, Any]

HEDGING_SET_KEY = "hedging_set_key"  # a column, never shown, that holds the key of each row's hedging set
_PLACE = re.compile(r"\{([\w.]+)(?::([%f]))?\}")


@dataclass(frozen=True)
class Step:
    """One formula. Its result is a stored figure: nothing is computed again to explain it."""

    label: str
    formula: str
    filled: str  # the formula with its numbers
    value: float
    unit: Unit = Unit.AMOUNT
    article: str = ""
    applied: str = ""  # a cap, floor or override that took effect

    @property
    def result(self) -> str:
        return format_value(self.value, self.unit)

    def under(self, rules: Rulebook, key: str, *others: str) -> Self:
        """With the parameter's article, and a last remark if it or one of the others was overridden."""
        return replace(self, article=rules.article(key), applied=together([self.applied, changed(rules, key, *others)]))


@dataclass(frozen=True)
class Link:
    label: str
    level: str
    key: str


@dataclass(frozen=True)
class Source:
    """A row of the book that the figure rests on."""

    table: str
    file: str
    row: int


@dataclass(frozen=True)
class Explanation:
    title: str
    trail: Sequence[Link] = ()  # the levels above, from the top
    steps: Sequence[Step] = ()
    blocks: Sequence[Table] = ()  # the level below, with all its rows
    sources: Sequence[Source] = ()
    level: str = ""  # as `explain` was asked, like the key
    key: str = ""


def amount(value: float) -> str:
    """An amount within a formula: in brackets when negative, so that a sign never follows an operator."""
    text = format_value(value, Unit.AMOUNT)
    return Number(f"({text})") if value < 0 else text


def factor(value: float) -> str:
    """A factor, rate or price within a formula, with enough decimals to work the formula again."""
    text = f"{abs(value):.6f}".rstrip("0").removesuffix(".") if is_known(value) else BLANK
    return Number(f"({MINUS}{text})" if value < 0 else text)


def percent(value: float) -> str:
    return format_value(value, Unit.PERCENT)


def worked(formula: str, row: Row, rules: Rulebook | None = None) -> str:
    """A formula without words, with its numbers: `{ead}` is an amount, `{weight:%}` a percentage, `{ngr:f}` a factor.

    Each names a column of the row or, like `{saccr.alpha:f}`, a parameter of the rules.
    """

    def number(place: re.Match[str]) -> str:
        name, shown = place[1], {None: amount, "%": percent, "f": factor}[place[2]]
        return shown(rules[name] if rules and "." in name else row[name])

    return maths(_PLACE.sub(number, formula))


def added(amounts: Iterable[float]) -> str:
    return maths(" + ".join(map(amount, amounts)))


def changed(rules: Rulebook, *keys: str) -> str:
    """Says which of the parameters a setting or an override has changed."""
    return together(
        say("{parameter} was overridden.", parameter=target_label(Kind.PARAMETER, key))
        for key in keys
        if rules.parameters[key].status == "changed"
    )


def is_stated(quarter: Quarter, figure: str, key: str) -> bool:
    return not matching(quarter.book["stated_results"], key=key, figure=figure).empty


def notes(*parts: str | bool) -> str:
    """Those of the remarks that apply, given as `condition and "remark"`."""
    return together(part for part in parts if isinstance(part, str))


def is_known(value: Any) -> bool:
    return not pd.isna(value)
