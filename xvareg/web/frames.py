"""Any frozen table, paged, searched and sorted in memory. Frozen data never changes, so an order is found once."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from django.http import HttpRequest, HttpResponse

from calculations.csv_output import csv_bytes
from xvareg.web.blocks import records
from xvareg.web.listing import Listing, asked, paged, requery, window
from xvareg.web.parts import Heading, attachment

ORDERS_KEPT = 32
MOST_WORDS = 5
FILTER = "where_"  # ?where_netting_set=NS1 keeps the rows with exactly that value

Cells = Callable[[dict[str, Any]], Sequence[object]]

_orders: OrderedDict[tuple[object, ...], np.ndarray] = OrderedDict()
_orders_lock = threading.Lock()


@dataclass(frozen=True)
class Frame:
    identity: str  # differs whenever the content does: a digest and the table's name
    rows: pd.DataFrame
    headings: Mapping[str, Heading]  # the columns to show
    sort: str = ""  # the order when none is asked for

    def filters(self, request: HttpRequest) -> dict[str, str]:
        return {name: asked(request, FILTER + name) for name in self._texts() if asked(request, FILTER + name)}

    def listing(self, request: HttpRequest, cells: Cells, **more: Any) -> Listing:
        positions, sort = self._positions(request), self._sort(request)
        headings = [_sortable(request, name, heading, sort) for name, heading in self.headings.items()]
        rows = [cells(row) for row in records(self.rows.take(positions[window(request)]))]
        return paged(request, headings, rows, total=len(positions), searchable=True, **more)

    def download(self, request: HttpRequest, name: str) -> HttpResponse:
        """The rows that the request's search finds, in its order, with every column at full precision."""
        return attachment(csv_bytes(self.rows.take(self._positions(request))), name, "text/csv; charset=utf-8")

    def _texts(self) -> list[str]:
        return [str(name) for name, kind in self.rows.dtypes.items() if str(kind) in ("str", "category")]

    def _sort(self, request: HttpRequest) -> str:
        sort = asked(request, "sort")
        return sort if sort.removeprefix("-") in self.headings else self.sort

    def _positions(self, request: HttpRequest) -> np.ndarray:
        words, filters = tuple(asked(request, "q").lower().split()[:MOST_WORDS]), self.filters(request)
        key = (self.identity, tuple(self.headings), words, tuple(filters.items()), self._sort(request))
        with _orders_lock:
            if key in _orders:
                _orders.move_to_end(key)
                return _orders[key]
        found = self._sorted(self._matching(words, filters), self._sort(request))
        with _orders_lock:
            _orders[key] = found
            if len(_orders) > ORDERS_KEPT:
                _orders.popitem(last=False)
        return found

    def _matching(self, words: Sequence[str], filters: Mapping[str, str]) -> np.ndarray:
        keep = np.ones(len(self.rows), bool)
        for name, value in filters.items():
            keep &= (self.rows[name] == value).to_numpy(bool)
        searched = [self.rows[name] for name in self._texts() if name in self.headings]
        for word in words:
            keep &= np.any([_contains(column, word) for column in searched], axis=0)
        return np.flatnonzero(keep).astype(np.int32)

    def _sorted(self, positions: np.ndarray, sort: str) -> np.ndarray:
        """Blanks come last in either direction."""
        if not sort or not len(positions):
            return positions
        column = self.rows[sort.removeprefix("-")]
        column = column if len(positions) == len(column) else column.take(positions)
        values = pa.array(column.astype("str") if column.dtype == "category" else column, from_pandas=True)
        return positions[pc.array_sort_indices(values, "descending" if sort[0] == "-" else "ascending").to_numpy()]


def _contains(column: pd.Series, word: str) -> np.ndarray:
    if column.dtype == "category":
        return column.cat.categories.str.lower().str.contains(word, regex=False)[column.cat.codes]
    lowered = (pc.ascii_lower if word.isascii() else pc.utf8_lower)(pa.array(column))
    return pc.match_substring(lowered, word).fill_null(False).to_numpy(zero_copy_only=False)


def _sortable(request: HttpRequest, name: str, heading: Heading, sort: str) -> Heading:
    """Figures sort largest first, and text from A. A second click turns the order round."""
    now = {name: "ascending", f"-{name}": "descending"}.get(sort, "")
    descending = now == "ascending" or (not now and heading.number)
    return replace(heading, sorted=now, url=requery(request, sort=f"-{name}" if descending else name))
