"""Keys are unique, and what a row refers to exists."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculations.book.cells.column import NO_VALUE
from calculations.book.checks.review import BookReview, phrases
from calculations.book.schema import Column, Kind, Table
from calculations.book.tables import TABLES, TRANSACTION_TABLES
from calculations.core.arrays import Bools, has_text, positions
from calculations.core.findings import MOST_ROWS_NAMED, Severity
from calculations.core.misspelling import fold
from calculations.language import say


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
        names = pa.array(frame[table.key[0]].array)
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
    advice = say(" The further securities of a basket go in sft_securities.") * (table.name == "sfts")
    times = {column.name: frame[f"{column.name}_date"] for column in columns if column.kind == Kind.TIME}
    for rows, message in (
        (first > 0, say("{duplicate} is already in row {earlier}. Remove the duplicate, or correct it.")),
        (first == 0, say("{duplicate} is already in the table. Remove the duplicate, or correct it.")),
    ):
        named = keys.assign(**times)[repeated & rows].head(MOST_ROWS_NAMED).astype("str")
        duplicate = phrases((_key_text(table, key) for key in named.to_dict("records")), named.index)
        said, wrong = message + advice, repeated & rows
        review.refuse("key.duplicate", table.name, wrong, table.key[0], said, duplicate=duplicate, earlier=first)


def _key_text(table: Table, key: Mapping[Hashable, str]) -> str:
    if table.name == "quotes":  # most of its key is blank
        return say("the quote")
    return ", ".join(f"{column} {value}" for column, value in key.items())


def _targets(review: BookReview, table: str, column: Column) -> pd.Series:
    if column.refers_to == "netting_sets" and table not in TRANSACTION_TABLES:
        return review.set_names(*TRANSACTION_TABLES)
    return review.tables[column.refers_to][TABLES[column.refers_to].key[0]]


def _check_reference(review: BookReview, table: str, column: Column) -> None:
    names = review.tables[table][column.name]
    filled = has_text(names)
    if not filled.any() or (column.refers_to == "netting_sets" and "trades" in review.unread and table != "trades"):
        return
    targets = _targets(review, table, column)
    unknown = filled & (positions(names, targets) < 0)
    if unknown.any() and not column.required:
        unknown &= ~_blank_words(review, table, column, unknown)
    if unknown.any() and column.refers_to == "trades" and len(review.tables["sfts"]):
        financing = unknown & (positions(names, review.tables["sfts"]["trade_id"]) >= 0)
        message = say("'{identifier}' is securities financing, and this table is for derivatives. Remove the row.")
        review.refuse("key.unknown", table, financing, column.name, message, identifier=names)
        unknown &= ~financing
    if unknown.any():
        message = say("'{identifier}' is not in {file}. {remedy}", file=review.file(column.refers_to))
        remedy = _remedies(names, unknown, targets)
        review.refuse("key.unknown", table, unknown, column.name, message, identifier=names, remedy=remedy)


def _blank_words(review: BookReview, table: str, column: Column, unknown: Bools) -> Bools:
    """NULL or N/A is a blank, unless something really has that name."""
    names = review.tables[table][column.name]
    blank = unknown & names.str.lower().isin([*NO_VALUE, "nan", "na"]).to_numpy()
    if blank.any():
        first = np.arange(len(names)) == blank.argmax()
        message = say("'{word}' is read as blank, here and wherever else the column has such a word.")
        review.report(Severity.WARNING, "cell.no_value", table, first, column.name, message, word=names)
        review.replace(table, column.name, names.mask(blank, ""))
    return blank


def _remedies(names: pd.Series, unknown: Bools, targets: pd.Series) -> pd.Series:
    """Names the target that differs only in case, punctuation or leading zeros."""
    alike = {fold(name).lstrip("0"): name for name in targets.head(200_000)}
    wrong = names[unknown].head(MOST_ROWS_NAMED)
    near = [alike.get(fold(name).lstrip("0")) for name in wrong]
    near_one = say("Did you mean '{name}'? Identifiers must match exactly.")
    remedies = (near_one.format(name=name) if name else say("Add it there, or correct it.") for name in near)
    return phrases(remedies, wrong.index)
