"""From a row of a book back to the user's own file."""

from collections.abc import Mapping

import numpy as np

from calculations.book.formats import sources_in
from calculations.book.gathering import open_source, unpacked
from calculations.book.model import Book
from calculations.book.sheet import NATIVE, Unreadable
from calculations.book.sources import suffix


def source_row(sources: Mapping[str, bytes], book: Book, table: str, row: int) -> tuple[list[str], list[str]] | None:
    """The headers and cells as the file has them. None for a row that is not a row of a file, such as FIRE's."""
    label = book.files.get(table, "")

    def holds(name: str) -> bool:
        return label == name or label.startswith(f"{name}[")

    names = [name for name in sources if holds(name)] or [name for name in sources if suffix(name) == ".zip"]
    try:
        for name, content in unpacked({name: sources[name] for name in names}, []):
            for source in sources_in(name, content) if holds(name) else ():
                if source.file == label:
                    sheet = open_source(source, table)
                    for position in np.flatnonzero(sheet.rows == row):
                        return list(sheet.headers), [cell.removeprefix(NATIVE) for cell in sheet.line(int(position))]
    except Unreadable:
        return None
    return None
