"""Any frozen table, paged, searched and sorted in memory. Frozen data never changes, so an order is found once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from django.http import HttpRequest, HttpResponse
from pandas.api.types import is_string_dtype

from calculations.catalog.schema import Field
from calculations.core.cache import Cache
from calculations.core.csv_output import csv_bytes
from calculations.language import current_language, localised, say
from reports.document import with_phrases
from reports.quarter.labels import in_column, words_of
from reports.quarter.lookup import matching
from xvareg.web.blocks import Leads, figure_cell, heading, records
from xvareg.web.listing import Listing, asked, paged, requery, window
from xvareg.web.parts import Heading, Link, attachment

MOST_WORDS = 5
FILTER = "where_"  # ?where_netting_set=NS1 keeps the rows with exactly that value

Cells = Callable[[dict[str, Any]], Sequence[object]]

_orders: Cache[np.ndarray] = Cache()
_columns: Cache["_Texts"] = Cache()
_ranks: Cache[pa.Array] = Cache()


@dataclass(frozen=True)
class Frame:
    identity: str  # differs whenever the content does: a digest and the table's name
    rows: pd.DataFrame
    headings: Mapping[str, Heading]  # the columns to show
    sort: str = ""  # the order when none is asked for
    fields: Sequence[Field] = ()  # of results, whose codes and fixed messages are shown in words
    table: str = ""  # the result table that they are from

    @classmethod
    def of_results(
        cls, identity: str, rows: pd.DataFrame, fields: Sequence[Field], *, sort: str = "", table: str = ""
    ) -> Self:
        return cls(identity, rows, {field.name: heading(field) for field in fields}, sort, fields, table)

    def filters(self, request: HttpRequest) -> dict[str, str]:
        return {name: asked(request, FILTER + name) for name in self._texts() if asked(request, FILTER + name)}

    def listing(self, request: HttpRequest, cells: Cells, **more: Any) -> Listing:
        positions, sort = self._positions(request), self._sort(request)
        headings = [_sortable(request, name, each, sort) for name, each in self.headings.items()]
        rows = [cells(row) for row in records(with_phrases(self.rows.take(positions[window(request)]), self.fields))]
        listed = [dict(zip(headings, row, strict=True)) for row in rows]
        return paged(request, listed, total=len(positions), searchable=True, **more)

    def figures(self, leads: Leads | None) -> Cells:
        """A row of results as its `fields` say to show it."""
        return lambda row: [figure_cell(row, field, field.unit, leads, self.table) for field in self.fields]

    def download(self, request: HttpRequest, name: str) -> HttpResponse:
        """The rows that the request's search finds, in its order, with every column at full precision."""
        return attachment(csv_bytes(self.rows.take(self._positions(request))), name, "text/csv; charset=utf-8")

    def preload(self) -> None:
        """Do now what the first search would, and the first sorting by a text."""
        for name in self._searched():
            self._ranks(name)

    def _texts(self) -> list[str]:
        return [
            str(name)
            for name, kind in self.rows.dtypes.items()
            if str(kind) in ("str", "category") or (str(kind) == "object" and is_string_dtype(self.rows[name]))
        ]

    def _sort(self, request: HttpRequest) -> str:
        sort = asked(request, "sort")
        return sort if sort.removeprefix("-") in self.headings else self.sort

    def _positions(self, request: HttpRequest) -> np.ndarray:
        words, filters = tuple(asked(request, "q").lower().split()[:MOST_WORDS]), self.filters(request)
        sort = self._sort(request)
        key = (self.identity, current_language(), tuple(self.headings), words, tuple(filters.items()), sort)
        return _orders.get(key, lambda: self._sorted(self._matching(words, filters), sort))

    def _matching(self, words: Sequence[str], filters: Mapping[str, str]) -> np.ndarray:
        keep = np.ones(len(self.rows), bool)
        for name, value in filters.items():
            keep &= (self.rows[name] == value).to_numpy(bool)
        for word in words:
            found = np.zeros(len(self.rows), bool)
            for name in self._searched():
                found |= self._column(name).contains(word)
            keep &= found
        return np.flatnonzero(keep).astype(np.int32)

    def _searched(self) -> list[str]:
        return [name for name in self._texts() if name in self.headings]

    def _column(self, name: str) -> "_Texts":
        return _columns.get(self._key(name), lambda: _Texts(self.rows[name], self._words(name)))

    def _ranks(self, name: str) -> pa.Array:
        return _ranks.get(self._key(name), self._column(name).ranks)

    def _key(self, name: str) -> tuple[str, ...]:
        return self.identity, name, current_language() if self._is_worded(name) else ""

    def _is_worded(self, name: str) -> bool:
        field = next((each for each in self.fields if each.name == name), None)
        phrases = name == "message" or str(self.rows[name].dtype) == "object"
        return field is not None and bool(field.worded or phrases or words_of(name, self.table))

    def _words(self, name: str) -> dict[str, str]:
        """What is shown for each stored text, in a column where that differs."""
        if not self._is_worded(name):
            return {}
        cells = with_phrases(self.rows[~self.rows[name].duplicated()], self.fields)[name].dropna()
        return {cell: localised(in_column(name, cell, self.table)) for cell in cells if cell}

    def _sorted(self, positions: np.ndarray, sort: str) -> np.ndarray:
        """Blanks come last in either direction."""
        if not sort or not len(positions):
            return positions
        name = sort.removeprefix("-")
        if name in self._texts():
            values = self._ranks(name).take(self._column(name).codes[positions])
        else:
            values = pa.array(self.rows[name], from_pandas=True).take(positions)
        return positions[pc.array_sort_indices(values, "descending" if sort[0] == "-" else "ascending").to_numpy()]


class _Texts:
    """A column in lower case. Each distinct text is searched and ranked once, however many rows have it.

    One that is shown in other `words` is ranked by those, and found by either.
    """

    def __init__(self, column: pd.Series, words: Mapping[str, str]) -> None:
        codes, texts = pd.factorize(column, use_na_sentinel=False)
        if words:
            texts = pd.Index([f"{words[text]} {text}" if text in words else "" for text in texts])
        self.texts = pc.utf8_lower(pa.array(texts.astype("str").fillna(""), pa.large_string()))
        self.codes = codes.astype(np.min_scalar_type(len(texts)))

    def ranks(self) -> pa.Array:
        """Of each text, and null for a blank."""
        return pc.if_else(pc.equal(self.texts, ""), None, pc.rank(self.texts, tiebreaker="dense"))

    def contains(self, word: str) -> np.ndarray | bool:
        found = pc.match_substring(self.texts, word).to_numpy(zero_copy_only=False)
        return found.take(self.codes) if found.any() else False


def table_links(request: HttpRequest, csv: str, *, has_main_columns: bool) -> list[Link]:
    wide = asked(request, "all")
    columns = Link(say("Main columns") if wide else say("All columns"), requery(request, all="" if wide else 1))
    download = Link(say("Download as CSV"), csv + requery(request))
    return [columns, download] if has_main_columns else [download]


def rows_where(frame: pd.DataFrame, column: str, value: object) -> list[dict[str, Any]]:
    return records(matching(frame, **{column: value}))


def _sortable(request: HttpRequest, name: str, heading: Heading, sort: str) -> Heading:
    """Figures sort largest first, and text from A. A second click turns the order round."""
    now = {name: "ascending", f"-{name}": "descending"}.get(sort, "")
    descending = now == "ascending" or (not now and heading.number)
    return replace(heading, sorted=now, url=requery(request, sort=f"-{name}" if descending else name))
