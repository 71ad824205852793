"""One change to a book: a value for a target, in the rows of a scope."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from calculations.book import editing
from calculations.book.life import live_sfts, matured
from calculations.book.model import Book
from calculations.conventions.cell_names import EXAMPLE, cell_named, spelled
from calculations.core.arrays import Bools
from calculations.language import say
from calculations.overrides.cells import as_text, column_text, row_keys, setting_text
from calculations.overrides.targets import (
    ADDRESS,
    ENTERED,
    ENTERED_ANSWER,
    ENTERED_FIGURE,
    EXCLUDED,
    SEPARATOR,
    Kind,
    targets,
)
from calculations.rulebooks import rulebook_for

_ROW_IS_THE_VALUE = ("models.value", "correlations.value", *ENTERED)  # a patch adds the row, and a blank removes it


class BadPatch(ValueError):
    def __init__(self, message: str, *, field: str) -> None:
        super().__init__(message)
        self.field = field


@dataclass(frozen=True)
class Patch:
    """A blank value restores the default: the rulebook's value, a live trade, the calculated result."""

    kind: str
    target: str
    keys: tuple[str, ...]  # one blank key where the target has no rows
    value: str
    since: date | None = None  # in a table that holds a history, earlier rows are left alone

    @property
    def place(self) -> tuple[str, str]:
        """The table and column that it writes."""
        if self.kind in (Kind.PARAMETER, Kind.SETTING):
            return "settings", self.target
        if self.kind == Kind.RESULT:
            return "stated_results", "value"
        table, _, column = self.target.partition(".")
        return table, column


def make_patch(*, kind: str, target: str, scope: str, value: str) -> Patch:
    """A patch from what a user typed. Whether its rows exist and its value fits shows only against a book."""
    if kind not in tuple(Kind):
        message = say("{kind} is not a kind of override. Use one of {kinds}.", kind=kind, kinds=", ".join(Kind))
        raise BadPatch(message, field="kind")
    if kind == Kind.EXCLUSION:
        target, value = target if target in EXCLUDED else EXCLUDED[0], "yes"
    if kind == Kind.CELL:
        target = ENTERED_ANSWER if value.strip()[:1].isalpha() else ENTERED_FIGURE
    known = targets(kind).get(".".join(target.split(".")[:2]) if kind == Kind.PARAMETER else target)
    if known is None:
        message = say("'{target}' is not a {kind} that can be overridden. Name one such as {example}.")
        raise BadPatch(message.format(target=target, kind=kind, example=next(iter(targets(kind)))), field="target")
    lines = [line.strip() for line in scope.splitlines() if line.strip()]
    if bool(lines) != bool(known.scope):
        message = say("The scope of {target} takes nothing, since it holds for the whole book.")
        if known.scope:
            message = say("The scope of {target} takes one {scope} on each line.", scope=known.scope)
        raise BadPatch(message.format(target=target), field="scope")
    if SEPARATOR in known.scope:
        lines = [SEPARATOR.join(part.strip() for part in line.split(SEPARATOR)) for line in lines]
        if any(line.count(SEPARATOR) != known.scope.count(SEPARATOR) for line in lines):
            raise BadPatch(say("Write each line of the scope as {scope}.", scope=known.scope), field="scope")
    if kind == Kind.CELL:
        if unnamed := [line for line in lines if cell_named(line) is None]:
            message = say("'{cell}' names no cell. Write it as {example}.", cell=unnamed[0], example=EXAMPLE)
            raise BadPatch(message, field="scope")
        lines = [spelled(line) for line in lines]
    if not value and kind in (Kind.PARAMETER, Kind.RESULT, Kind.CELL):
        raise BadPatch(say("Give the value that {target} is to take.", target=target), field="value")
    return Patch(kind, target, tuple(dict.fromkeys(lines)) or ("",), value)


def current_values(book: Book, patch: Patch) -> dict[str, str]:
    """What the book now has for each of the patch's keys. A key that the patch could not reach is left out."""
    if patch.kind == Kind.PARAMETER:
        return {"": _parameter_text(book, patch.target)}
    if patch.kind == Kind.SETTING:
        return {"": setting_text(book, patch.target)}
    table, column = patch.place
    rows = book[table][_selected(book, patch)]
    keys = rows["key"] if patch.kind == Kind.RESULT else row_keys(rows, table)
    found = dict(zip(keys, column_text(rows, table, column), strict=True))
    if patch.kind == Kind.RESULT or patch.target in _ROW_IS_THE_VALUE:
        return {key: found.get(key, "") for key in _reachable(book, patch)}
    return found


def source_row(book: Book, patch: Patch) -> int | None:
    """The row, in its source file, of the first row that the patch touches."""
    if patch.kind in (Kind.PARAMETER, Kind.SETTING):
        return None
    rows = book[patch.place[0]]["row"][_selected(book, patch)]
    return int(rows.iloc[0]) or None if len(rows) else None


def apply_patch(book: Book, patch: Patch) -> Book:
    """A new book. Keys that it cannot reach are passed over. Raises BookRefused if the value does not fit."""
    if patch.kind == Kind.PARAMETER:
        others = {name: value for name, value in book.parameters.items() if name != patch.target}
        patched = replace(book, parameters=others | ({patch.target: patch.value} if patch.value else {}))
        rulebook_for(patched)
        return patched
    if patch.kind == Kind.SETTING:
        return editing.with_settings(book, {patch.target: patch.value})
    (table, column), selected = patch.place, _selected(book, patch)
    if patch.kind != Kind.RESULT and patch.target not in _ROW_IS_THE_VALUE:
        return editing.with_cells(book, table, selected, {column: patch.value}) if selected.any() else book
    if not patch.value:
        return editing.without_rows(book, table, selected) if selected.any() else book
    present = set(row_keys(book[table][selected], table))
    keys = [_row_key(patch, key) for key in _reachable(book, patch)]
    added = [dict(zip(ADDRESS[table], key.split(SEPARATOR, 1), strict=True)) for key in keys if key not in present]
    book = editing.with_cells(book, table, selected, {column: patch.value}) if present else book
    return editing.with_rows(book, table, [row | {column: patch.value} for row in added]) if added else book


def _row_key(patch: Patch, key: str) -> str:
    return f"{patch.target}{SEPARATOR}{key}" if patch.kind == Kind.RESULT else key


def _selected(book: Book, patch: Patch) -> Bools:
    table = patch.place[0]
    rows = book[table]
    chosen = row_keys(rows, table).isin([_row_key(patch, key) for key in patch.keys]).to_numpy(bool)
    if table == "provisions" and chosen.any():
        dates = rows["date"].where(rows["date"] <= pd.Timestamp(book.as_of))
        return chosen & ((dates >= pd.Timestamp(patch.since or date.max)) | (dates == dates.max())).to_numpy(bool)
    return chosen


def _reachable(book: Book, patch: Patch) -> list[str]:
    """Those keys for which a row may be added."""
    if patch.kind == Kind.CELL:
        return list(patch.keys)
    if patch.kind == Kind.RESULT:
        known = _result_keys(book, patch)
        return [key for key in patch.keys if key in known]
    factors = (
        set(book["models"]["factor"]) | set(book["correlations"]["factor"]) | set(book["correlations"]["factor_2"])
    )
    named = 1 if patch.target == "models.value" else 2
    return [key for key in patch.keys if factors.issuperset(key.split(SEPARATOR)[:named])]


def _result_keys(book: Book, patch: Patch) -> set[str]:
    if patch.target == "k_cva":
        return {""}
    if patch.target == "risk_weight":
        return set(book["counterparties"]["counterparty"])
    sets = set(book["netting_sets"]["netting_set"])
    if sets.issuperset(patch.keys):
        return sets
    trades = book["trades"][book["trades"]["trade_id"].isin(patch.keys)]
    alone = (trades["netting_set"] == "") & (trades["excluded"] == "") & ~matured(book, trades)
    sfts = book["sfts"][book["sfts"]["trade_id"].isin(patch.keys)]
    return (
        sets
        | set(trades.loc[alone, "trade_id"])
        | set(sfts.loc[(sfts["netting_set"] == "") & live_sfts(sfts), "trade_id"])
    )


def _parameter_text(book: Book, name: str) -> str:
    topic, parameter, *path = name.split(".")
    with suppress(LookupError, ValueError, TypeError):  # applying the patch says what is wrong with the name
        value = rulebook_for(book)[f"{topic}.{parameter}"]
        for step in path:
            value = value[int(step) - 1] if isinstance(value, list) else value[step]
        return "" if isinstance(value, list | dict) else as_text(value)
    return ""
