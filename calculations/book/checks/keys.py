"""Keys are unique, and what a row refers to exists."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculations.book.cells.column import NO_VALUE
from calculations.book.checks.review import BookReview, arrow, given, places
from calculations.book.schema import Column, Kind, Table
from calculations.book.tables import TABLES, TRANSACTION_TABLES
from calculations.core.arrays import Bools
from calculations.core.findings import MOST_ROWS_NAMED, Severity
from calculations.core.misspelling import fold


def check(review: BookReview, changed: str | None = None) -> None:
    """Check every table or, after a change, that table and the references to it."""
    reached = {changed, "netting_sets"} if changed in TRANSACTION_TABLES else {changed}
    for name in ("trades", *(name for name in TABLES if name != "trades")):
        table, whole = TABLES[name], changed in (None, name)
        if whole and table.key and len(review.tables[name]) > 1:
            _check_unique(review, table)
        for column in table.columns:
            wanted = column.refers_to and (whole or column.refers_to in reached)
            if wanted and column.refers_to not in review.unread and len(review.tables[name]):
                _check_reference(review, name, column)


def _check_unique(review: BookReview, table: Table) -> None:
    frame = review.tables[table.name]
    columns = [table.column(name) for name in table.key]
    if len(columns) == 1 and columns[0].kind == Kind.TEXT:
        names = arrow(frame[table.key[0]])
        if pc.all(pc.less(names[:-1], names[1:])).as_py() or len(pc.unique(names)) == len(names):
            return
    keys = frame[list(table.key)]
    if table.name == "credit_spreads" and review.book.as_of:
        keys = keys.fillna({"date": pd.Timestamp(review.book.as_of)})
    repeated = keys.duplicated()
    if not repeated.any() or table.name in review.unread:
        return
    for column in columns:
        if column.required:
            repeated &= keys[column.name].notna() & (keys[column.name].astype("str") != "")
    first = frame["row"].groupby([keys[name] for name in keys], dropna=False, observed=True).transform("first")
    parts = [f"{column.name} {{{column.name}{'_date' * (column.kind == Kind.TIME)}}}" for column in columns]
    parts = ["the quote"] if table.name == "quotes" else parts  # most of its key is blank
    where = np.where(first > 0, "in row " + first.astype("str"), "in the table")
    message = f"{', '.join(parts)} is already {{earlier}}. Remove the duplicate, or correct it."
    if table.name == "sfts":
        message += " The further securities of a basket go in sft_securities."
    review.refuse("key.duplicate", table.name, repeated, table.key[0], message, earlier=where)


def _targets(review: BookReview, table: str, column: Column) -> pd.Series:
    keys = review.tables[column.refers_to][TABLES[column.refers_to].key[0]]
    if column.refers_to == "netting_sets" and table not in TRANSACTION_TABLES:
        tables = (review.tables[name] for name in TRANSACTION_TABLES)
        return pd.concat([keys, *(rows["trade_id"][~given(rows["netting_set"])] for rows in tables)])
    return keys


def _check_reference(review: BookReview, table: str, column: Column) -> None:
    names = review.tables[table][column.name]
    filled = given(names)
    if not filled.any() or (column.refers_to == "netting_sets" and "trades" in review.unread and table != "trades"):
        return
    targets = _targets(review, table, column)
    unknown = filled & (places(names, targets) < 0)
    if unknown.any() and not column.required:
        unknown &= ~_blank_words(review, table, column, unknown)
    if unknown.any() and column.refers_to == "trades" and len(review.tables["sfts"]):
        financing = unknown & (places(names, review.tables["sfts"]["trade_id"]) >= 0)
        message = f"'{{{column.name}}}' is securities financing, and this table is for derivatives. Remove the row."
        review.refuse("key.unknown", table, financing, column.name, message)
        unknown &= ~financing
    if unknown.any():
        message = f"'{{{column.name}}}' is not in {review.file(column.refers_to)}. {{remedy}}"
        review.refuse("key.unknown", table, unknown, column.name, message, remedy=_remedies(names, unknown, targets))


def _blank_words(review: BookReview, table: str, column: Column, unknown: Bools) -> Bools:
    """NULL or N/A is a blank, unless something really has that name."""
    names = review.tables[table][column.name]
    blank = unknown & names.str.lower().isin([*NO_VALUE, "nan", "na"]).to_numpy()
    if blank.any():
        first = np.arange(len(names)) == blank.argmax()
        message = f"'{{{column.name}}}' is read as blank, here and wherever else the column has such a word."
        review.report(Severity.WARNING, "cell.no_value", table, first, column.name, message)
        review.replace(table, column.name, names.mask(blank, ""))
    return blank


def _remedies(names: pd.Series, unknown: Bools, targets: pd.Series) -> pd.Series:
    """Names the target that differs only in case, punctuation or leading zeros."""
    alike = {fold(name).lstrip("0"): name for name in targets.head(200_000)}
    wrong = names[unknown].head(MOST_ROWS_NAMED)
    near = [alike.get(fold(name).lstrip("0")) for name in wrong]
    remedies = [
        f"Did you mean '{name}'? Identifiers must match exactly." if name else "Add it there, or correct it."
        for name in near
    ]
    return pd.Series(remedies, index=wrong.index)
