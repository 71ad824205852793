"""From a row of a book back to the user's own file."""

from collections.abc import Mapping

import numpy as np

from calculations.book.formats import sources_in
from calculations.book.gathering import open_source, unpacked
from calculations.book.model import Book, Origin
from calculations.book.sheet import NATIVE, Sheet, Unreadable
from calculations.book.sources import suffix

Line = tuple[list[str], list[str]]


def source_row(sources: Mapping[str, bytes], book: Book, table: str, row: int) -> Line | None:
    origin = book.origin(table, row)
    sheet = source_sheet(sources, origin)
    return None if sheet is None else row_of(sheet, row - origin.offset)


def row_of(sheet: Sheet, row: int) -> Line | None:
    """The headers and a row's cells, as the file has them."""
    found = np.flatnonzero(sheet.rows == row)
    if not len(found):
        return None
    return list(sheet.headers), [cell.removeprefix(NATIVE) for cell in sheet.lines(found[:1])[0]]


def source_sheet(sources: Mapping[str, bytes], origin: Origin) -> Sheet | None:
    """A table's file, parsed again. None for a table that is not the rows of a file, such as FIRE's."""
    table, folder = origin.table, origin.member and f"{origin.member}/"
    label = origin.file.removeprefix(folder)
    paths = {name.removeprefix(folder): name for name in sources if name.startswith(folder)}

    def holds(name: str) -> bool:
        return label == name or label.startswith(f"{name}[")

    names = [name for name in paths if holds(name)] or [name for name in paths if suffix(name) == ".zip"]
    try:
        for name, content in unpacked({name: sources[paths[name]] for name in names}, []):
            for source in sources_in(name, content) if holds(name) else ():
                if source.file == label:
                    return open_source(source, table)
    except Unreadable:
        return None
    return None
