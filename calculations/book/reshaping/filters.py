"""The rows of a sheet that a mapping leaves out, each with its reason."""

from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from calculations.book.cells.column import tidy
from calculations.book.headers import header_key
from calculations.book.mapping import code_key
from calculations.book.mapping_steps import Filter
from calculations.book.sheet import NATIVE, Sheet, distinct_texts, shown
from calculations.core.arrays import Ints
from calculations.core.findings import Severity
from calculations.language import say, together

Texts = NDArray[np.object_]
_MOST_VALUES = 12


def distinct_cells(array: pa.Array) -> tuple[list[str], Ints]:
    """The distinct cells, tidied, and each row's place among them."""
    texts, places = distinct_texts(array)
    return list(map(tidy, texts)), places


def cell_texts(array: pa.Array) -> Texts:
    texts, places = distinct_cells(array)
    return np.array([text.removeprefix(NATIVE) for text in texts], object)[places]


def column_under(sheet: Sheet, header: str) -> pa.Array | None:
    places = [place for place, each in enumerate(sheet.headers) if header_key(each) == header_key(header)]
    return sheet.columns[places[0]] if len(places) == 1 else None


def worded_reason(reason: str) -> str:
    """One that a book has stored, as a phrase."""
    header, _, value = reason.partition(" is ")
    return say("{header} is {value}", header=header, value=say("blank") if value == "blank" else value)


def reasons_to_leave_out(sheet: Sheet, filters: Sequence[Filter]) -> Texts:
    """For each row, the cell for which the first filter that rejects it does so; blank for a row that stays."""
    reasons = np.full(len(sheet), "", object)
    for each in filters:
        if (array := column_under(sheet, each.header)) is None:
            continue
        texts, places = distinct_cells(array)
        patterns = [code_key(value).replace("[", "[[]").replace("?", "[?]") for value in each.keep or each.drop]
        listed = np.array([any(fnmatchcase(code_key(text), one) for one in patterns) for text in texts], bool)
        rejected = (listed != bool(each.keep))[places] & (reasons == "")
        values = np.array([shown(text) or "blank" for text in texts], object)[places[rejected]]
        reasons[rejected] = f"{shown(each.header)} is " + values
        message = _note(each, Counter(values.tolist()), len(sheet))
        sheet.report(Severity.NOTE, "file.filtered", message, subject=f"{sheet.table}.{shown(each.header)}")
    if len(sheet) and (reasons != "").all():
        message = say("the mapping's filters leave out every row. Check them against the file's codes.")
        sheet.report(Severity.WARNING, "file.all_filtered", message, subject=sheet.table)
    return reasons


def _note(step: Filter, left_out: Counter[str], rows: int) -> str:
    message = say(
        "the mapping leaves out {count:,} of {rows:,} rows for their {header}",
        count=left_out.total(),
        rows=rows,
        header=shown(step.header),
    )
    counts = [
        say("{value} ({count:,})", value=say("blank") if value == "blank" else value, count=count)
        for value, count in left_out.most_common(_MOST_VALUES)
    ]
    others = say("and others") * (len(left_out) > _MOST_VALUES)
    return together([message, together([*counts, others], ", ")], ": ") + "."
