"""A run of an earlier release shows the forms that it filed."""

import io
import zipfile
from dataclasses import replace

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from calculations.book.frozen import thaw
from calculations.results import with_tables
from calculations.results.frozen import thaw_results
from calculations.rulebooks.selection import frozen_rulebook
from reports.forms.filling import returns
from reports.quarter import Quarter
from tests.reports.forms import books
from tests.reports.forms.test_flows import close
from tests.reports.forms.test_validation import failed
from tests.support import ROOT


def filed_figures(rows):
    """By row and column, for each form on a sheet of the workbook."""
    forms = []
    for row in rows:
        if row[0] == "Row":
            forms.append({})
            columns = row
        elif str(row[0]).startswith("Totals, re-performed"):
            break
        elif forms:
            forms[-1] |= {(row[0], code): x for code, x in zip(columns, row, strict=True) if isinstance(x, int | float)}
    return forms


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_every_figure_of_the_signed_workbook_is_shown_and_no_other(release):
    with zipfile.ZipFile(ROOT / "fixtures" / "installations" / release / "evidence.zip") as pack:
        files = {name: pack.read(name) for name in pack.namelist() if not name.startswith("code/")}

    def under(folder):
        return {name.removeprefix(folder): content for name, content in files.items() if name.startswith(folder)}

    book = thaw(under("inputs/"))
    filled = returns(
        Quarter(book, frozen_rulebook(book, files["rulebook.json"]), thaw_results(under("frozen-results/")))
    )
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(files["reports/report.xlsx"]))
    codes = [each.code for each in filled.templates if each.code in workbook.sheet_names]
    assert {"C 25.00", "C 34.02", "EU CCR1"} <= set(codes)
    for code in codes:
        shown = [
            {
                address: cell.value
                for address, cell in sheet.cells.items()
                if cell.is_reported and isinstance(cell.value, float)
            }
            for sheet in filled.of(code.replace(" ", "_"))
        ]
        assert shown == [approx(each) for each in filed_figures(workbook.get_sheet_by_name(code).to_python())], code
    assert failed(filled) == {"v09851_m", "v10638_m"}  # that book has no opening RWEA, and no total assets


def test_cells_that_were_corrected_since_stay_as_they_were_filed():
    quarter = close("2026-09-30", 1000)
    summary = quarter.results["summary"]
    old = replace(quarter, results=with_tables(quarter.results, summary=summary[summary["measure"] != "sfts"]))
    assert books.values(old, "C 34.05", "0050", "0110 0120") == approx([30 - 20, 0])
    assert books.cells(old, "C 34.11")("0090", "0010") == approx(1400 + 0.02 * 1400)
