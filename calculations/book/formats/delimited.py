"""Delimited text in any usual encoding and dialect. A regular file goes through Arrow, any other through `csv`."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.csv

from calculations.book import limits
from calculations.book.sheet import FindHeader, Sheet, Unreadable, check_size, note_titles, text_columns
from calculations.core.arrays import TEXT
from calculations.core.findings import MOST_ROWS_NAMED, Severity
from calculations.language import say

DELIMITERS = {",": say("commas"), ";": say("semicolons"), "\t": say("tabs"), "|": say("pipes")}
_HEAD_BYTES = 2**17
_BLOCK_BYTES = 2**27
_BATCH_ROWS = 20_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_SEP_LINE = re.compile(rb'"?sep=([\t!#-~])"?[,;\t| ]*(?=[\r\n])', re.IGNORECASE)
_UTF8_LETTER = re.compile(rb"[\xc3\xc5][\x80-\xbf]|\xe2\x82\xac")


def read(content: bytes, find_header: FindHeader) -> Sheet:
    content, encoding = _as_utf8(content)
    if content[:200].lstrip().startswith((b"<?xml", b"<html", b"<!DOCTYPE", b"<table", b"%PDF")):
        raise Unreadable(say("it is a web page, XML or PDF, not a table. Save it as CSV or .xlsx."))
    delimiter, head, at = _dialect(content, find_header)
    if content.startswith(b'"') and all(len(row) < 2 for row in head) and _whole_rows_quoted(head):
        content = "".join(f"{''.join(record)}\n" for record in _records(content, delimiter)).encode()
        delimiter, head, at = _dialect(content, find_header)
    headers = head[at] if at >= 0 else []
    check_size(_lines(content), max(map(len, head), default=0))
    regular = _regular(content, delimiter, at, headers) if at >= 0 else None
    sheet = regular if regular is not None else _irregular(content, delimiter, at, headers)
    note_titles(sheet, [row for row in head[: max(at, 0)] if not "".join(row).lower().startswith("sep=")])
    if (encoding, delimiter) != ("UTF-8", ","):
        message = say(
            "read as {encoding} text, separated by {delimiter}.",
            encoding=encoding,
            delimiter=DELIMITERS.get(delimiter, delimiter),
        )
        sheet.report(Severity.NOTE, "file.dialect", message)
    return sheet


def _whole_rows_quoted(head: list[list[str]]) -> bool:
    """A spreadsheet that expects another delimiter puts each row in one cell, and saves it in quotation marks."""
    return any(all(delimiter in row[0] for row in head if row) for delimiter in DELIMITERS)


def _as_utf8(content: bytes) -> tuple[bytes, str]:
    encoding = _encoding(content)
    if encoding != "UTF-8":
        try:
            content = content.decode(encoding).encode()
        except UnicodeError as error:
            raise Unreadable(say("it is not text in UTF-8, UTF-16 or Windows-1252. Save it as CSV UTF-8.")) from error
    if b"\0" in content:
        row = _lines(content[: content.index(b"\0") + 1])
        raise Unreadable(say("it holds a NUL byte, so it is damaged or is not text. Save it as CSV UTF-8."), row=row)
    return content.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a"), encoding


def _encoding(content: bytes) -> str:
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        return marked
    even, odd = content[0:200:2], content[1:200:2]
    if max(even.count(0), odd.count(0)) > len(even) / 2:
        return "UTF-16LE" if odd.count(0) > even.count(0) else "UTF-16BE"
    try:
        content.isascii() or content.decode()
    except UnicodeDecodeError as error:
        if content.startswith(codecs.BOM_UTF8) or _UTF8_LETTER.search(content):
            message = say("it mixes UTF-8 with another encoding. Save the whole file as CSV UTF-8.")
            raise Unreadable(message, row=_lines(content[: error.end])) from error
        return "Windows-1252"
    return "UTF-8"


def _lines(content: bytes) -> int:
    end = b"\n" if b"\n" in content else b"\r"
    return content.count(end) + (not content.endswith(end))


def _records(content: bytes, delimiter: str) -> Iterator[list[str]]:
    """Each record, with its quotation marks checked: a stray one would swallow the rows after it."""
    padded = re.compile(rf'(?<=[^"]") +(?=[{re.escape(delimiter)}\r\n]|$)')
    text = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    lines = (padded.sub("", line) if '" ' in line and '""' not in line else line for line in text)
    row = 1
    try:
        for record in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            yield record
            row += 1
    except csv.Error as error:
        if "field limit" in str(error):
            message = say(
                "a cell is past the limit of {limit:,} characters. Look for an unclosed quote.",
                limit=limits.CELL_CHARACTERS,
            )
            raise Unreadable(message, code="file.limit", row=row) from error
        message = say(
            'a quotation mark is not closed, or text follows it. Close it, and write one inside a cell as "".'
        )
        raise Unreadable(message, row=row) from error


def _dialect(content: bytes, find_header: FindHeader) -> tuple[str, list[list[str]], int]:
    """The delimiter under which a header is best recognised, the first rows, and the header's place among them."""
    stated = _SEP_LINE.match(content)
    text = content[:_HEAD_BYTES].decode(errors="ignore")
    ranked = []
    for delimiter in [stated[1].decode()] if stated else [each for each in DELIMITERS if each in text] or [","]:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        head = list(islice(reader, limits.TITLE_ROWS + 1))
        at, matched = find_header(head)
        ranked.append(((matched, len(head[at]) if at >= 0 else 0), (delimiter, head, at)))
    return max(ranked, key=lambda candidate: candidate[0])[1]


def _regular(content: bytes, delimiter: str, at: int, headers: list[str]) -> Sheet | None:
    """The fast path: every line is one record with as many cells as the header."""
    if b'"' in content and (f'{delimiter} "'.encode() in content or content.count(b'"') % 2):
        return None
    names = [str(number) for number in range(len(headers))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=at + 1, use_threads=False, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=b'"' in content, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    count, columns = table.num_rows, table.columns
    if at + 1 + count != _lines(content) or _title_spans_lines(content, at):
        return None
    del table
    whole = [_joined(columns.pop(0)) for _ in names]
    return Sheet(headers, whole, np.arange(count) + at + 2, delimiter=delimiter)


def _joined(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _title_spans_lines(content: bytes, at: int) -> bool:
    return any(line.count(b'"') % 2 for line in content[:_HEAD_BYTES].splitlines()[: at + 1])


def _irregular(content: bytes, delimiter: str, at: int, headers: list[str]) -> Sheet:
    records = islice(_records(content, delimiter), at + 1, None)
    batches, lengths, long = [], list[int](), dict[int, list[str]]()
    width = len(headers) if at >= 0 else max(map(len, _records(content, delimiter)), default=0)
    check_size(_lines(content), width)
    while batch := list(islice(records, _BATCH_ROWS)):
        for position, record in enumerate(batch, len(lengths)):
            if len(record) > width and len(long) < 2 * MOST_ROWS_NAMED:
                long[position] = record
        # Titles, footers and blank rows have one cell or none, and are judged later.
        lengths += [len(record) if len(record) > 1 and "".join(record[1:]).strip() else 0 for record in batch]
        batches.append(text_columns(batch, width))
    columns = [pa.concat_arrays(parts) for parts in zip(*batches, strict=True)] or text_columns([], width)
    sheet = Sheet(headers or [""] * width, columns, np.arange(len(lengths)) + at + 2, delimiter=delimiter)
    if at >= 0:
        _judge_lengths(sheet, lengths, long)
    return sheet


def _judge_lengths(sheet: Sheet, lengths: list[int], long: dict[int, list[str]]) -> None:
    """A long row has slipped, unless it only ends in spare delimiters. A short one may have lost its last cells."""
    width, usual = len(sheet.headers), min(filter(None, lengths), default=0)
    for position, record in long.items():
        split = sheet.delimiter == "," and len(record) > usual and any(map(_split_number, pairwise(record)))
        if split or "".join(record[width:]).strip():
            message = say(
                "the row has {count} cells and the header has {width}. Put quotation marks around any value "
                "that holds '{delimiter}', or add the missing header.",
                count=len(record),
                width=width,
                delimiter=sheet.delimiter,
            )
            sheet.report(Severity.ERROR, "file.long_row", message, row=sheet.rows[position])
    named = max((place for place, header in enumerate(sheet.headers, 1) if header.strip()), default=0)
    if short := [position for position, length in enumerate(lengths) if 0 < length < named]:
        message = say(
            "the row has fewer cells than the header ({count:,} such in all). The missing cells are taken to "
            "be the last ones, and blank. Check that the file is complete.",
            count=len(short),
        )
        sheet.report(Severity.WARNING, "file.short_row", message, row=sheet.rows[short[0]])


def _split_number(cells: tuple[str, str]) -> bool:
    return bool(re.fullmatch(r"[-(]?[0-9.]+,[0-9][0-9.]*[)%]?", ",".join(cells)))
