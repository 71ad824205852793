import io
import subprocess
import sys
from functools import partial

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from calculations.book import limits
from calculations.book.reading import read_book, read_files
from tests.calculations.book.support import HEADER, TRADES, errors, errors_of, files, saved, zipped
from tests.calculations.book.test_files import workbook_of
from tests.support import ROOT, need

CAPPED = """
import resource, sys
from pathlib import Path
from calculations.book.reading import read_book
from calculations.core.findings import BookRefused
import lxml.etree, python_calamine
mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + 2**29,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        read_book(path)
    except BookRefused as refusal:
        print(path.name, "file.limit" in {finding.code for finding in refusal.findings})
"""
ODS = (
    '<o:document-content xmlns:o="o" xmlns:table="t"><table:table table:name="trades">'
    '<table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="900" '
    'o:value-type="float" o:value="1"/></table:table-row></table:table></o:document-content>'
)


def parquet(**columns):
    content = io.BytesIO()
    pq.write_table(pa.table(columns), content, compression="zstd")
    return content.getvalue()


def test_the_limits_let_five_million_trades_through():
    assert limits.ROWS > 5e6
    assert limits.CELLS > 5e6 * 100
    assert limits.FILE_BYTES > 5e6 * 500


def test_a_stray_cell_is_refused_before_its_sheet_is_laid_out():
    far, near = workbook_of(), workbook_of()
    far["trades"]["BE1048576"], near["trades"]["A5000"] = "x", " "
    stray = ODS.replace('rows-repeated="1000000">', 'rows-repeated="1048575"/><table:table-row>').replace("900", "57")
    for name, content in {"book.xlsx": saved(far), "book.ods": zipped({"content.xml": stray})}.items():
        (error,) = errors_of(partial(read_files, {name: content}))
        assert (error.code, "row 1,048,576 and column 57" in error.message) == ("file.limit", True)
    assert len(read_files({"book.xlsx": saved(near)})["trades"]) == 1


def test_a_full_sheet_is_not_taken_for_a_stray_cell(monkeypatch):
    monkeypatch.setattr(limits, "SMALL_SHEET_CELLS", 1)
    monkeypatch.setattr(limits, "SPARSENESS", 1)
    assert len(read_files({"book.xlsx": saved(workbook_of())})["trades"]) == 1


@pytest.mark.slow
def test_oversized_input_is_refused_within_half_a_gigabyte(tmp_path):
    need(sys.platform == "linux", "Linux's resource limits")
    corner = workbook_of()
    corner["trades"]["ALL1000000"] = 1
    repeated = pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, pa.int32()), 1_000_000), ["x" * 9000])
    oversized = {
        "bomb.zip": zipped({"trades.csv": b"0" * 2**25}),
        "corner.xlsx": saved(corner),
        "deep.json": b"[" * 1_000_000,
        "repeated.ods": zipped({"content.xml": ODS}),
        "trades 1.csv": b"a," * 100_000,
        "trades 2.csv": HEADER.encode() + b"\n" * (limits.ROWS + 2),
        "trades 3.parquet": parquet(trade_id=pa.nulls(limits.ROWS + 1)),
        "trades 4.parquet": parquet(trade_id=repeated),
        "trades 5.csv": b"",
    }
    for name, content in oversized.items():
        (tmp_path / name).write_bytes(content)
    with (tmp_path / "trades 5.csv").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, tmp_path], cwd=ROOT, capture_output=True, text=True, timeout=300
    )
    assert done.stdout.splitlines() == [f"{name} True" for name in oversized], done.stderr


@pytest.mark.parametrize(
    "name", ["../trades.csv", "/tmp/trades.csv", "a\\..\\..\\trades.csv", "C:trades.csv", "a/" * 9 + "trades.csv"]
)
def test_an_archive_cannot_name_a_place_outside_itself(tmp_path, name):
    (tmp_path / "book.zip").write_bytes(zipped(files(trades=None) | {name: TRADES}))
    (error,) = errors_of(lambda: read_book(tmp_path / "book.zip"))
    assert error.code in ("file.path", "file.limit")
    assert [path.name for path in tmp_path.iterdir()] == ["book.zip"]


def test_too_many_files_and_archives_inside_archives():
    many = zipped({f"{number}.csv": "" for number in range(limits.FILES + 1)})
    assert "1,000" in errors_of(lambda: read_files({"book.zip": many}))[0].message
    assert "another archive" in errors_of(lambda: read_files({"book.zip": zipped({"in.zip": many})}))[0].message


def test_an_endless_cell_is_refused_wherever_it_stands():
    assert errors(trades=f'{TRADES}"{"x" * 200_000}')[0].code == "file.limit"
    assert errors(trades="x" * 200_000)[0].code == "file.limit"
