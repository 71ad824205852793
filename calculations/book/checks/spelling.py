"""One spelling for each subclass, and for each name that links trades to market data."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from calculations.book.cells.words import parse_rating
from calculations.book.checks.review import BookReview, distinct
from calculations.book.names import choice_index
from calculations.book.ratings import STEPS
from calculations.book.tables.trades import COMMODITIES, PRODUCT_CLASS
from calculations.core.arrays import has_text, one_of
from calculations.core.findings import Finding, Severity
from calculations.core.misspelling import fold
from calculations.language import say

WORST_INVESTMENT_STEP = 3

# Columns that name the same things. The spelling of the earliest column wins.
_FAMILIES = (
    (
        "models.factor",
        "correlations.factor",
        "correlations.factor_2",
        "trades.underlying",
        "trades.underlying_2",
        "risk_drivers.underlying",
        "baskets.underlying",
        "price_history.factor",
    ),
    ("curves.curve", "fixings.index", "trades.index", "trades.index_2", "netting_sets.collateral_index"),
    ("sfts.security", "sft_securities.security", "collateral.security"),
    ("credit_spreads.curve", "spread_history.curve", "counterparties.credit_curve", "hedges.credit_curve"),
)
_CURRENCY_NAMED = ("models.factor", "curves.curve")


def _among(*subclasses: str) -> Callable[[str], str | None]:
    return lambda text: choice_index("subclass", subclasses).get(fold(text))


def _index_grade(text: str) -> str | None:
    if rating := parse_rating(text):
        return "IG" if STEPS[rating] <= WORST_INVESTMENT_STEP else "SG"
    return choice_index("subclass", ("IG", "SG")).get(fold(text), rating)


def _products(asset_class: str) -> tuple[str, ...]:
    return tuple(product for product, kind in PRODUCT_CLASS.items() if kind == asset_class)


_SUBCLASSES = (
    (("cds",), parse_rating, say("the reference entity's rating")),
    (("cds_index", "cdo_tranche"), _index_grade, say("IG or SG")),
    (
        ("total_return_swap",),
        lambda text: parse_rating(text) or _among("IG", "SG", "single", "index")(text),
        say("a bond's rating, IG or SG for an index of bonds, or single or index for shares"),
    ),
    (_products("equity"), _among("single", "index"), say("single or index")),
    (_products("commodity"), _among(*COMMODITIES), say("one of {commodities}", commodities=", ".join(COMMODITIES))),
)


def check(review: BookReview, changed: str | None = None) -> None:
    for table in ("trades", "risk_drivers"):
        if changed in (None, table) and len(review.tables[table]):
            _check_subclasses(review, table)
    for family in _FAMILIES:
        if changed is None or any(column.startswith(f"{changed}.") for column in family):
            _unify(review, family)


def _check_subclasses(review: BookReview, table: str) -> None:
    trades, used = review.tables[table], review.live if table == "trades" else True
    filled = has_text(trades["subclass"])
    for products, parse, allowed in _SUBCLASSES if filled.any() else ():
        if not (rows := filled & one_of(trades["product"], *products)).any():
            continue
        written = review.tables[table]["subclass"]
        meant = {text: parse(text) for text in distinct(written[rows])}
        if wrong := [text for text, word in meant.items() if word is None]:
            message = say("'{subclass}' is not a subclass of {product}. Use {allowed}.", allowed=allowed)
            review.refuse("trade.subclass", table, rows & used & written.isin(wrong), "subclass", message)
        if changes := {text: word for text, word in meant.items() if word not in (None, text)}:
            review.replace(table, "subclass", written.mask(rows, written.replace(changes)))


def _key(name: str) -> str:
    return "".join(name.casefold().split())


def _unify(review: BookReview, family: tuple[str, ...]) -> None:
    """Brent and BRENT would otherwise be two risk factors, which offset less than one."""
    columns = [(table, column) for table, column in (each.split(".") for each in family) if len(review.tables[table])]
    names = {
        (table, column): distinct(review.tables[table][column])
        for table, column in columns
        if column in review.tables[table]
    }
    spellings: dict[str, str] = {}
    if family[0] in _CURRENCY_NAMED and any(map(any, names.values())):
        spellings = {
            _key(code): code
            for code in (review.book.reporting_currency or "", *distinct(review.tables["fx"]["currency"]))
        }
    for (table, column), found in names.items():
        changes = {name: usual for name in sorted(found) if (usual := spellings.setdefault(_key(name), name)) != name}
        if changes:
            written: pd.Series = review.tables[table][column]
            review.replace(table, column, written.map(changes).fillna(written).astype("str"))
        message = say(
            "'{name}' is read as '{usual}', from which it differs only in case or spacing. If they are different "
            "things, give them different names."
        )
        place: dict[str, Any] = {"table": table, "file": review.book.files.get(table, ""), "column": column}
        for name, usual in list(changes.items())[:100]:
            said = message.format(name=name, usual=usual)
            place |= {"value": name, "subject": name}
            review.findings.append(Finding(severity=Severity.WARNING, code="spelling.name", message=said, **place))
