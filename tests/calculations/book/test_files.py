import io
import shutil
import subprocess
from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl import Workbook, load_workbook

from calculations.book.formats import delimited
from calculations.book.origin import source_row
from calculations.book.reading import read_book, read_files
from calculations.book.tables import GIVEN_TABLES
from calculations.book.tables import SETTINGS as DECLARED
from calculations.book.template import template_bytes
from tests.calculations.book.support import (
    HEADER,
    SETTINGS,
    TRADES,
    assert_same,
    codes,
    errors,
    errors_of,
    files,
    read,
    saved,
    zipped,
)  # fmt: skip
from tests.support import EXAMPLES, need

T1, T2 = "T1,CP,swap,long,1000000,3Y,5", "T2,CP,swap,short,500000,4Y,-2"
TWO = f"{HEADER}\n{T1}\n{T2}\n"


def workbook_of(**tables):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, content in files(**tables).items():
        sheet = workbook.create_sheet(name.removesuffix(".csv"))
        for line in content.decode().splitlines():
            sheet.append([int(cell) if cell.lstrip("-").isdigit() else cell for cell in line.split(",")])
    return workbook


def test_a_clean_book_has_no_findings_and_takes_the_fast_path(monkeypatch):
    slow = delimited._irregular
    taken = []
    monkeypatch.setattr(delimited, "_irregular", lambda *args: taken.append(args[0]) or slow(*args))
    monkeypatch.setattr("calculations.book.cells.measures.parse_number", None)
    book = read_book(EXAMPLES / "core-mixed-crr3" / "book")
    assert book.findings == ()
    assert [content[:9] for content in taken] == [b"key,value"]


@pytest.mark.parametrize(
    "text",
    [
        f"Trades at 30/09/2026\n\n{HEADER}\n{T1}\n\n,,,,,,\n{T2}\n\nTotal,,,,1500000,,3\n",
        f'"A title,\non two lines"\n{TWO},,,,1500000,,3\n',
        f"{TWO}TOTAL,2 trades,,,1500000,,3\n",
        f"{TWO}\nExported by Front Office\n",
        f"{HEADER}\n{T1}\n{HEADER}\n{T2}\n2 rows\n",
        f"{HEADER}\n{T1},\n{T2},\n",
        f"{HEADER},,\n{T1},,\n{T2},,",
        "sep=;\r\n" + TWO.replace(",", ";").replace("\n", "\r\n"),
        TWO.replace("\n", "\r").replace(",", "\t"),
        TWO.replace(",", " | "),
        '"' + TWO.replace(",", '", "').replace("\n", '"\n"')[:-1],
        '"' + TWO.replace(",", '" ,"').replace("\n", '" \n"')[:-1],
        TWO.replace(HEADER, "Operación,Contraparte,Producto,Sentido,Nocional,Fecha de vencimiento,Valor de mercado"),
    ],
)
def test_layouts_of_one_table(text):
    book = read(trades=text)
    assert_same(book, read(trades=TWO))
    assert not [finding for finding in book.findings if finding.severity == "warning"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    book = read(counterparties="counterparty,class,name\nCP,bank,Peña – €uro\n".encode(encoding))
    assert book["counterparties"]["name"].tolist() == ["Peña – €uro"]


def test_mixed_encodings_are_refused():
    (error,) = errors(
        counterparties="counterparty,class,name\nCP,bank,Peña\n".encode() + "X,bank,Peña\n".encode("cp1252")
    )
    assert (error.row, error.code) == (3, "file.unreadable")


def test_rows_are_numbered_as_in_the_file():
    text = f"Title\n\n{HEADER}\n{T1}\n\n{T2.replace('4Y', 'soon')}\n"
    assert [error.row for error in errors(trades=text)] == [6]


def test_data_above_the_header_is_a_warning():
    (found,) = read(trades=f"{T1}\n{HEADER}\n{T2}\n").findings
    assert (found.severity, found.code) == ("warning", "file.titles")


def test_a_counterparty_named_total_is_data():
    assert len(read(counterparties="counterparty,class\nCP,bank\nTotal,corporate\n")["counterparties"]) == 2


def test_a_last_row_that_is_merely_incomplete_is_not_dropped():
    assert {error.row for error in errors(trades=f"{TWO}T3,,,,5,,\n")} == {4}
    assert {error.row for error in errors(trades=f"{TWO}T3")} == {4}


def test_a_total_that_does_not_add_up_is_a_warning():
    (warning,) = [found for found in read(trades=f"{TWO}Total,,,,2500000,,3\n").findings if found.severity == "warning"]
    assert (warning.code, warning.column) == ("file.total", "notional")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"{HEADER}\n{T1},000\n{T2}\n", "file.long_row"),
        (f"{HEADER},underlying\n{T1},000,\n{T2},\n", "file.long_row"),
        (f'{HEADER},underlying\n{T1},"open\n{T2},x\n', "file.unreadable"),
        (f'{HEADER},underlying\n{T1},"open\n{T2},"x\n', "file.unreadable"),
        (f"{HEADER},MTM\n{T1},6\n", "column.twice"),
        (TRADES.replace("notional", "notionl"), "column.missing"),
        ("", "file.empty"),
        (None, "file.missing"),
        ("<html><table>", "file.unreadable"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(text, code):
    assert [error.code for error in errors(trades=text)] == [code]


def test_unknown_names_are_warnings_with_the_name_that_they_misspell():
    book = read(trades=f"{HEADER},curency\n{T1},USD\n", colaterall="x\n", settings=f"{SETTINGS}rulebok,basel\n")
    hints = {found.code: found.message for found in book.findings if found.severity == "warning"}
    assert "Did you mean currency?" in hints["column.unknown"]
    assert "collateral" in hints["file.unknown"]
    assert "rulebook" in hints["setting.unknown"]


def test_a_header_alone_is_an_empty_book():
    assert read(trades=HEADER)["trades"].dtypes.equals(read()["trades"].dtypes)
    assert read(trades=f"{HEADER}\n")["trades"].empty


@pytest.mark.parametrize(
    "text",
    [
        SETTINGS.removeprefix("key,value\n"),
        "Ajustes del cierre\nClave;Valor\nEntidad;Test Bank\nFecha;30/09/2026\nMoneda;eur\n",
        "institution,as_of,reporting_currency\nTest Bank,2026-09-30,EUR\n",
        "value,key\nTest Bank,Institution\n2026-09-30,As Of\nEUR,reporting_currency\n",
    ],
)
def test_layouts_of_the_settings(text):
    assert read(settings=text).settings == read().settings


def test_settings_are_typed_and_the_command_line_wins():
    book = read(
        {"paths": "500", "saccr.alpha": "1,2"}, settings=f"{SETTINGS}paths,9\ncashflows,Y\nown_lgd,40%\na.b,c\n"
    )
    assert [book.settings[key] for key in ("paths", "cashflows", "own_lgd", "lei")] == [500, True, 0.4, None]
    assert book.parameters == {"a.b": "c", "saccr.alpha": "1.2"}


def test_faults_of_settings():
    found = errors({"pahts": "5"}, settings="key,value\ninstitution,Bank, S.A.\nas_of,2026-09-30\nas_of,2026-06-30\n")
    assert sorted(error.code for error in found) == [
        "file.long_row",
        "setting.missing",
        "setting.twice",
        "setting.unknown",
    ]


def test_files_go_by_usual_names_and_a_table_comes_once():
    clean = files()
    clean["Operaciones 2026-09-30 (1).TXT"] = clean.pop("trades.csv")
    assert_same(read_files(clean), read())
    assert [error.code for error in errors_of(lambda: read_files(clean | files()))] == ["file.twice"]


def test_an_archive_with_a_folder_inside(tmp_path):
    members = {f"Q3/book/{name}": content for name, content in files().items()} | {"__MACOSX/Q3/._trades.csv": b"\0"}
    (tmp_path / "book.zip").write_bytes(zipped(members))
    assert_same(read_book(tmp_path / "book.zip"), read())
    assert source_row({"book.zip": zipped(members)}, read(), "trades", 2) == (HEADER.split(","), T1.split(","))


def test_a_missing_path_is_refused(tmp_path):
    assert [error.code for error in errors_of(lambda: read_book(tmp_path / "nothing"))] == ["file.missing"]


def test_a_workbooks_own_numbers_need_no_convention():
    workbook = workbook_of(trades=TWO)
    sheet = workbook["trades"]
    sheet["G2"], sheet["F2"], sheet["A2"], sheet["A3"] = 1.234, datetime(2029, 4, 3, 12), 7, 123
    sheet["A3"].number_format = "00000"
    sheet.merge_cells("B2:B3")
    trades = read_files({"book.xlsx": saved(workbook)}, settings={"decimal_mark": "comma"})["trades"]
    assert trades[["trade_id", "counterparty", "mtm"]].to_numpy().tolist() == [["7", "CP", 1.234], ["00123", "CP", -2]]
    assert trades["end_date"][0].date() == date(2029, 4, 3)


def test_a_formula_without_a_value_and_an_error_cell_are_named():
    workbook = workbook_of(trades=TWO)
    workbook["trades"]["G2"], workbook["trades"]["G3"] = "=1+1", "#DIV/0!"
    workbook["trades"].append(["Total", None, None, None, "=SUM(E2:E3)"])
    formula, error = errors_of(lambda: read_files({"book.xlsx": saved(workbook)}))
    assert str(formula).startswith("book.xlsx[trades] row 2, mtm: the cell holds a formula with no saved value")
    assert (error.row, error.value) == (3, "#DIV/0!")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xls", "ods", "xlsx"])
def test_workbooks_saved_by_libreoffice(tmp_path, tmp_path_factory, kind):
    need(shutil.which("soffice"), "LibreOffice")
    good, bad = workbook_of(trades=TWO), workbook_of(trades=TWO)
    good["trades"]["G2"], good["trades"]["A3"], good["settings"]["B3"] = "=2+3", 12, date(2026, 9, 30)
    good["trades"]["A3"].number_format, good["trades"]["H1"], good["trades"]["H2"] = "0000", "underlying", '=""'
    bad["trades"]["G3"] = "=1/0"
    good.save(tmp_path / "good.xlsx")
    bad.save(tmp_path / "bad.xlsx")
    profile = tmp_path_factory.getbasetemp() / "converting_profile"  # making one takes longer than converting
    command = ["soffice", f"-env:UserInstallation={profile.as_uri()}", "--headless", "--convert-to", kind]
    subprocess.run(
        [*command, "--outdir", "out", "good.xlsx", "bad.xlsx"], cwd=tmp_path, check=True, capture_output=True
    )
    assert_same(read_book(tmp_path / "out" / f"good.{kind}"), read(trades=TWO.replace("T2", "0012")))
    (error,) = errors_of(lambda: read_book(tmp_path / "out" / f"bad.{kind}"))
    assert (error.row, error.column, error.code) == (3, "mtm", "cell.broken")


def test_parquet_keeps_its_types():
    columns = {
        "trade_id": [1, 2],
        "counterparty": pa.array(["CP", "CP"]).dictionary_encode(),
        "product": ["swap", "swap"],
        "direction": ["long", "short"],
        "notional": [Decimal("1.234"), Decimal("5.000")],
        "end": pa.array([datetime(2029, 4, 2, 22), datetime(2030, 1, 1, 12)], pa.timestamp("us", "Europe/Madrid")),
        "mtm": [1.234, None],
        "strike": pa.array([0.05, float("nan")], pa.float32()),
        "volatility_trade": [True, None],
        "underlying": [None, None],
    }
    content = io.BytesIO()
    pq.write_table(pa.table(columns), content)
    book = read_files(files(trades=None) | {"trades.parquet": content.getvalue()}, settings={"decimal_mark": "comma"})
    first = book["trades"].iloc[0]
    assert first[["trade_id", "notional", "mtm", "strike", "volatility_trade"]].tolist() == [
        "1",
        1.234,
        1.234,
        0.05,
        True,
    ]
    assert first["end_date"].date() == date(2029, 4, 3)
    assert codes(book) == []


def test_the_template_has_every_column_and_reads_back_once_filled():
    workbook = load_workbook(io.BytesIO(template_bytes()))
    for name, table in GIVEN_TABLES.items():
        assert [cell.value for cell in workbook[name][1]] == [column.name for column in table.columns]
    assert [row[0] for row in workbook["settings"].values][1:] == list(DECLARED)
    (rule,) = [rule for rule in workbook["trades"].data_validations.dataValidation if "C2" in rule.sqref]
    assert [cell.value for (cell,) in workbook["lists"][rule.formula1.partition("!")[2].replace("$", "")]] == [
        "long",
        "short",
    ]

    for row, value in enumerate(("Test Bank", date(2026, 9, 30), "EUR"), 2):
        workbook["settings"].cell(row, 2, value)
    workbook["counterparties"].append(["CP", "corporate"])
    workbook["trades"].append(["T1", "swap", "long", 1_000_000, "3Y", None, "CP", 5])
    book = read_files({"book.xlsx": saved(workbook)})
    assert_same(book, read())
    assert book.findings == ()
