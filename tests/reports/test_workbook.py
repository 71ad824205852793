import io
import math
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from calculations.catalog.schema import Field, Unit
from reports.archive import zip_bytes
from reports.document import Chart, Form, Gap, Line, Paragraph, Table
from reports.workbook import results
from reports.workbook.book import Workbook
from reports.workbook.cells import SheetCell, SheetColumn
from reports.workbook.formulas import Term, choose, greatest
from reports.workbook.render import render_workbook
from reports.workbook.styles import Style
from tests.reports.packs import NAMES, report_of

FORM = Form(
    "C 34.02",
    "By approach",
    [Line("0010", "One"), Line("0020", "Two", level=1), Line("0030", "Three"), Line("0110", "Total", total=True)],
    [Line("0010", "Exposure", group="Amounts"), Line("0020", "Alpha", Unit.FACTOR, group="Amounts")],
    {("0010", "0010"): 5.0, ("0020", "0010"): 7.5, ("0110", "0010"): 12.5, ("0010", "0020"): 1.4}
    | {("0110", "0020"): Gap.BLOCKED, ("0020", "0020"): Gap.EMPTY, ("0030", "0020"): math.nan},
    sums={("0110", "0010"): [("0010", "0010"), ("0020", "0010"), ("0030", "0010")]},
)


def opened(parts, **options):
    return openpyxl.load_workbook(io.BytesIO(zip_bytes(parts.items())), **options)


def column(sheet, label, header=1):
    (found,) = (cells for cells in sheet.iter_cols(min_row=header) if cells[0].value == label)
    return found[1:]


def test_result_sheets_have_formats_frozen_headers_and_filters(pack, quarter):
    sheet = openpyxl.load_workbook(io.BytesIO(pack["report.xlsx"]))["counterparties"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)
    assert [cell.value for cell in column(sheet, "RWA")] == quarter.results["counterparties"]["rwa"].tolist()
    assert (column(sheet, "RWA")[0].number_format, column(sheet, "Risk weight")[0].number_format) == (
        "#,##0.00",
        "0.00%",
    )


def test_users_text_stays_text(pack):
    names = pd.read_excel(io.BytesIO(pack["report.xlsx"]), "counterparties", engine="calamine")["Name"]
    assert names.tolist() == NAMES
    book = openpyxl.load_workbook(io.BytesIO(pack["report.xlsx"]))
    holding = [cell for sheet in book for row in sheet.rows for cell in row if "HYPERLINK" in str(cell.value)]
    assert {cell.data_type for cell in holding} == {"s"}


@pytest.mark.parametrize("at_once", [False, True])
def test_each_kind_of_value_survives(at_once):
    kinds = {
        Unit.AMOUNT: ([0.1 + 0.2, math.nan, -1e-300], [0.1 + 0.2, None, -1e-300]),
        Unit.FACTOR: ([math.inf, 1.0, math.nan], ["inf", 1, None]),
        Unit.COUNT: (pd.array([1, None, 3], "Int64"), [1, None, 3]),
        Unit.FLAG: (pd.array([True, None, False], "boolean"), ["yes", None, "no"]),
        Unit.DATE: (
            pd.to_datetime(["2026-09-30", None, "1999-01-01"]),
            [datetime(2026, 9, 30), None, datetime(1999, 1, 1)],
        ),
        Unit.TEXT: ([" 007 ", "", "a\x00<{row}>"], [" 007 ", None, "a\ufffd<{row}>"]),
    }
    book = Workbook()
    sheet, columns = (
        book.add_sheet("a/b: [c]"),
        [SheetColumn(pd.Series(given), Style(unit)) for unit, (given, _) in kinds.items()],
    )
    if at_once:
        sheet.append_columns(columns)
    else:
        for n in range(3):
            sheet.append([SheetCell(pd.Series(given).iloc[n], Style(unit)) for unit, (given, _) in kinds.items()])
    assert [list(each) for each in opened(book.parts())["a b c"].iter_cols(values_only=True)] == [
        expected for _, expected in kinds.values()
    ]


def test_a_workbook_states_the_reports_time_and_is_the_same_whenever_it_is_made(quarter):
    parts = render_workbook(report_of(quarter, FORM), quarter)
    about = opened(parts).properties
    assert about.created == about.modified == datetime(2026, 10, 5, 9, 30)
    assert render_workbook(report_of(quarter, FORM), quarter) == parts


def test_sheet_names_are_short_and_distinct():
    book = Workbook()
    names = [
        book.add_sheet(name).name
        for name in ("Totals", "totals", "x" * 40, "x" * 41, "A long title that has many words in it")
    ]
    assert names == ["Totals", "totals 2", "x" * 31, "x" * 27 + " 2", "A long title that has many"]
    assert book.add_sheet("13 Límites y pruebas de resistencia").name == "13 Límites y pruebas"


def test_a_table_too_large_for_a_sheet_points_to_the_evidence_pack(quarter, monkeypatch):
    monkeypatch.setattr(results, "MOST_ROWS", 2)
    sheet = opened(render_workbook(report_of(quarter), quarter))["trades"]
    assert sheet["A2"].value == "3 rows, too many for a sheet. See results/trades.csv in the evidence pack."


def test_a_section_shows_its_tables_totals_and_charts(quarter):
    fields = [Field("name", Unit.TEXT, "Name"), Field("x", Unit.AMOUNT, "X")]
    table = Table("Top", pd.DataFrame({"name": ["a", "b", "c"], "x": [3.0, 2.0, 1.0]}), fields, ["x"], 1, "trades")
    chart = Chart("line", "Profile", [0.0, 1.0], {"=EE": [1.0, 2.0]}, limit=5)
    sheet = opened(render_workbook(report_of(quarter, Paragraph("Words"), table, chart), quarter))["1 The section"]
    rows = [row[:3] for row in sheet.values]
    assert {("a", 3, None), ("Total of all 3", 6, None), (None, "=EE", "Limit"), (1, 2, 5)} <= set(rows)
    assert ("b", 2, None) not in rows
    assert len(sheet._charts) == 1


def test_a_form_has_its_own_sheet_with_live_totals(quarter):
    parts = render_workbook(report_of(quarter, FORM), quarter)
    formulas, values = (opened(parts, data_only=only)["C 34.02"] for only in (False, True))
    assert [row[2:4] for row in values.iter_rows(min_row=4, max_row=8, values_only=True)] == [
        ("0010", "0020"),
        (5, 1.4),
        (7.5, None),
        ("not covered", "not covered"),
        (12.5, None),
    ]
    assert formulas["C8"].value == "=SUM(C5,C6)"
    assert values["D8"].fill.fgColor.rgb != values["C8"].fill.fgColor.rgb
    assert [cell.value for cell in values[values.max_row]][1:5] == ["row 0110, column 0010", 12.5, 12.5, "ok"]


def test_a_total_that_is_not_the_sum_of_its_parts_shows(quarter):
    wrong = Form(FORM.code, FORM.title, FORM.rows, FORM.columns, {**FORM.cells, ("0110", "0010"): 13.0}, FORM.sums)
    book = opened(render_workbook(report_of(quarter, wrong), quarter), data_only=True)
    assert ("C 34.02", "Totals of the form", 1, 1) in list(book["Checks"].values)


def test_formulas_keep_their_brackets():
    a, b, c = Term("A1", 8.0), Term("B1", 4.0), Term("C1", 2.0)
    cases = {
        "A1-(B1-C1)": (a - (b - c), 6),
        "A1/(B1*C1)": (a / (b * c), 1),
        "(A1+B1)*C1^2": ((a + b) * c**2, 48),
        "-(C1^2)": (-(c**2), -4),
        "(-C1)^2": ((-c) ** 2, 4),
        "IF(A1>B1,MAX(B1,0),1-C1)": (choose(a > b, greatest(b, 0), 1 - c), 4),
    }
    assert {term.text: term.values for term, _ in cases.values()} == {text: value for text, (_, value) in cases.items()}
