"""What a workbook's XML says and calamine does not: error cells, formulas without a value, and leading zeros.

Each scan also measures its sheet, because one stray cell in a far corner makes calamine allocate the whole rectangle.
"""

import html
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from lxml import etree

from calculations.book import limits
from calculations.book.sheet import UNSAVED_FORMULA, Unreadable, check_size, check_spread
from calculations.book.sources import read_member
from calculations.language import say

Hidden = dict[tuple[int, int], str]  # the text of cells, by row and column from 0
Scans = dict[str, Callable[[], Hidden]]

_SAFELY: dict[str, Any] = {"resolve_entities": False, "no_network": True}
_CELL = rb"<(?:\w+:)?c\s"
_FILLED = re.compile(_CELL + rb"""[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_UNPLACED = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?![^>]*\br=)")
_ROW_NUMBER = re.compile(rb"""<(?:\w+:)?row\s[^>]*?\br=["'](\d+)""")
_WHOLE_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>])([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_ERROR = re.compile(rb"""t=["']e["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?(?:/>|>([^<]*))")
_WINDOW = 2**22


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    return read_member(archive, archive.getinfo(name))


def _elements(archive: zipfile.ZipFile, name: str, path: str) -> list[Any]:
    return etree.fromstring(_part(archive, name), etree.XMLParser(**_SAFELY)).findall(path)


def xlsx_scans(archive: zipfile.ZipFile) -> Scans:
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    parts = {link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target")))[1:] for link in links}
    widths = _padded_styles(archive)
    return {
        sheet.get("name"): partial(_scan_xlsx, archive, parts[link], widths)
        for sheet in _elements(archive, "xl/workbook.xml", "{*}sheets/{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and "chartsheets/" not in parts[link]
    }


def _padded_styles(archive: zipfile.ZipFile) -> dict[bytes, int]:
    """The styles that show a number with leading zeros, as in 00123, and their widths."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    formats = _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in formats}
    used = [codes.get(style.get("numFmtId"), "") for style in _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf")]
    return {b"%d" % number: len(code) for number, code in enumerate(used) if re.fullmatch("0{2,40}", code)}


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:8].upper())))


def _extent(xml: bytes) -> tuple[int, int, int]:
    """The last row, the last column, and about how many cells are filled."""
    rows = columns = filled = 0
    for start in range(0, len(xml), _WINDOW):
        if places := _FILLED.findall(xml, start, start + _WINDOW + 1000):
            filled += len(places)
            letters, numbers = map(set, zip(*places, strict=True))
            rows, columns = max(rows, *map(int, numbers)), max(columns, *map(_column_number, letters))
    if _UNPLACED.search(xml):  # such a cell follows the one before it
        numbered = max(map(int, _ROW_NUMBER.findall(xml)), default=0)
        lines = [len(re.findall(rb"<(?:\w+:)?c[\s/>]", line)) for line in re.split(rb"<(?:\w+:)?row\b", xml)]
        return max(rows, numbered, len(lines)), columns + max(lines), sum(lines)
    return rows, columns, filled


def _scan_xlsx(archive: zipfile.ZipFile, part: str, widths: dict[bytes, int]) -> Hidden:
    xml = _part(archive, part)
    rows, columns, filled = _extent(xml)
    check_size(rows, columns, cells=limits.SHEET_CELLS)
    check_spread(rows, columns, filled)
    hidden: Hidden = {}
    if widths or _FORMULA.search(xml) or _ERROR.search(xml):
        for cell in _WHOLE_CELL.finditer(xml):
            attributes = dict(_ATTRIBUTE.findall(cell[1]))
            if text := _hidden_text(attributes, cell[2], widths):
                place = re.fullmatch(rb"([A-Za-z]+)(\d+)", attributes.get(b"r", b""))
                if place is None:
                    raise Unreadable(
                        say("a cell shows {text}. Recalculate the workbook, and save it as .xlsx.", text=text)
                    )
                hidden[int(place[2]) - 1, _column_number(place[1]) - 1] = text
    return hidden


def _hidden_text(attributes: dict[bytes, bytes], inside: bytes, widths: dict[bytes, int]) -> str:
    saved, kind = _VALUE.search(inside), attributes.get(b"t", b"n")
    value = html.unescape((saved[1] or b"").decode()) if saved else ""
    if kind == b"e":
        return value or "#VALUE!"
    if _FORMULA.search(inside) and not value and not (saved and kind == b"str"):
        return UNSAVED_FORMULA
    if kind == b"n" and value.isdecimal() and attributes.get(b"s", b"") in widths:
        return value.zfill(widths[attributes[b"s"]])
    return ""


def ods_scans(archive: zipfile.ZipFile) -> Scans:
    """calamine loads every sheet of an .ods file when it opens it, so all are scanned now."""
    found: dict[str, Hidden] = {}
    hidden: Hidden = {}
    row = rows = columns = filled = spent = 0
    with archive.open("content.xml") as xml:
        for _, element in etree.iterparse(xml, tag=("{*}table", "{*}table-row"), **_SAFELY):
            about = _attributes(element)
            if element.tag.endswith("}table"):
                check_spread(rows, columns, filled)
                found[about.get("name", "")], hidden = hidden, {}
                spent, row, rows, columns, filled = spent + rows * columns, 0, 0, 0, 0
                continue
            down = range(row, row := row + int(about.get("number-rows-repeated", 1)))
            for across, text in _ods_cells(element):
                rows, columns, filled = row, max(columns, across.stop), filled + 1
                check_size(rows, columns, cells=max(limits.SHEET_CELLS - spent, 1))
                if text:
                    hidden |= {(down.start, column): text for column in across}
                    hidden |= {(each, across.start): text for each in down}
            element.clear()
    return {name: cells.copy for name, cells in found.items()}


def _attributes(element: Any) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _ods_cells(row: Any) -> Iterator[tuple[range, str]]:
    """The columns that each filled cell covers, and its text if calamine would not give it."""
    column = 0
    for cell in row:
        about = _attributes(cell)
        across = range(column, column := column + int(about.get("number-columns-repeated", 1)))
        if "value-type" not in about and "formula" not in about and not len(cell):
            continue
        text = "".join(cell.itertext())
        if about.get("value-type") == "error":
            yield across, text if text.startswith("#") else "#VALUE!"
        elif "formula" in about and "value-type" not in about and not len(cell):
            yield across, UNSAVED_FORMULA
        else:
            padded = about.get("value-type") == "float" and re.fullmatch("0[0-9]+", text)
            yield across, text if padded and text.lstrip("0") == about.get("value") else ""
