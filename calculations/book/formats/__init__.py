"""One reader for each kind of file. Each gives cells as text, and none knows what the tables mean."""

from functools import partial

from calculations.book.formats import delimited, parquet, workbook
from calculations.book.sheet import Source, Unreadable
from calculations.book.sources import DELIMITED, PARQUET, WORKBOOKS, stem, suffix
from calculations.language import say


def sources_in(name: str, content: bytes) -> list[Source]:
    """A file's tables. Its first bytes count for more than its suffix, since many an `.xls` export is really text."""
    kind = suffix(name)
    if kind not in (*DELIMITED, *WORKBOOKS, *PARQUET, ""):
        raise Unreadable(
            say("{kind} files are not read. Save it as CSV, .xlsx, .xls, .ods or Parquet.", kind=kind), code="file.kind"
        )
    if content.startswith((workbook.ZIPPED, workbook.BINARY)):
        return workbook.sources(name, content)
    read = parquet.read if content.startswith(b"PAR1") or kind in PARQUET else delimited.read
    return [Source(stem(name), name, partial(read, content))]
