"""Small books as text, and ways to compare and refuse them."""

import io
import zipfile

import pandas as pd
import pytest

from calculations.book.reading import read_files
from calculations.core.findings import BookRefused

SETTINGS = "key,value\ninstitution,Test Bank\nas_of,2026-09-30\nreporting_currency,EUR\n"
COUNTERPARTIES = "counterparty,class\nCP,corporate\n"
HEADER = "trade_id,counterparty,product,direction,notional,end,mtm"
TRADES = f"{HEADER}\nT1,CP,swap,long,1000000,3Y,5\n"


def files(**tables):
    """A valid book's files, with the given tables in place of its own. None removes one."""
    texts = {"settings": SETTINGS, "counterparties": COUNTERPARTIES, "trades": TRADES, **tables}
    return {
        f"{name}.csv": text.encode() if isinstance(text, str) else text
        for name, text in texts.items()
        if text is not None
    }


def read(given=None, **tables):
    return read_files(files(**tables), settings=given)


def column(name, *cells, delimiter=";", **others):
    """A trades table with these cells in one column."""
    usual = {"counterparty": "CP", "product": "swap", "direction": "long", "notional": "1", "end": "3Y", **others}
    rows = [{"trade_id": f"T{number}", **usual, name: cell} for number, cell in enumerate(cells, 1)]
    return pd.DataFrame(rows).to_csv(sep=delimiter, index=False)


def errors_of(action):
    with pytest.raises(BookRefused) as refusal:
        action()
    return [finding for finding in refusal.value.findings if finding.severity == "error"]


def errors(given=None, **tables):
    return errors_of(lambda: read(given, **tables))


def codes(book):
    return [finding.code for finding in book.findings]


def warnings(book):
    return [finding for finding in book.findings if finding.severity == "warning"]


def assert_same(book, other):
    """The same settings and cells, wherever they stood in their files."""
    unstated = {"date_order": None, "decimal_mark": None}
    assert {**book.settings, **unstated} == {**other.settings, **unstated}
    for name, table in book.tables.items():
        if len(table) or len(other[name]):
            left, right = (each.drop(columns="row") for each in (table, other[name]))
            assert left.equals(right), pd.testing.assert_frame_equal(left, right, check_exact=True, obj=name)


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def saved(workbook):
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()
