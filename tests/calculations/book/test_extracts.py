"""What source systems and spreadsheets do to a table on its way here."""

import io
from datetime import date, datetime
from zoneinfo import ZoneInfo

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from calculations.book.reading import read_files
from tests.calculations.book.support import HEADER, TRADES, codes, column, errors, errors_of, files, read, saved

TWO = f"{TRADES}T2,CP,swap,short,2000000,3Y,7\n"
SETS = "netting_set,counterparty\nN,CP\n"


def ends(book):
    return [day.date() for day in book["trades"]["end_date"]]


def in_workbook(days, notionals=None):
    workbook = openpyxl.Workbook()
    workbook.active.append(HEADER.split(","))
    for number, day in enumerate(days):
        workbook.active.append([f"T{number}", "CP", "swap", "long", notionals[number] if notionals else 1, day, 0])
    return {**files(trades=None), "trades.xlsx": saved(workbook)}


@pytest.mark.parametrize("zone", ["Europe/Madrid", "America/New_York", "UTC"])
def test_a_midnight_in_a_far_summer_keeps_its_day(zone):
    cells = dict(zip(HEADER.split(","), (["T1"], ["CP"], ["swap"], ["long"], [1.0], None, [0.0]), strict=True))
    cells["end"] = pa.array([datetime(2045, 7, 15, tzinfo=ZoneInfo(zone))], pa.timestamp("us", zone))
    cells["start"] = pa.array([None], pa.timestamp("us", zone))
    content = io.BytesIO()
    pq.write_table(pa.table(cells), content)
    assert ends(read_files({**files(trades=None), "trades.parquet": content.getvalue()})) == [date(2045, 7, 15)]


@pytest.mark.parametrize("remark", ["Amounts in EUR thousands", "Importes en miles de euros", "Swaps (€m)", "EUR '000"])
def test_a_scale_in_a_title_is_refused(remark):
    assert [(fault.code, fault.row) for fault in errors(trades=f"{remark}\n{TRADES}")] == [("file.scale", 1)]


def test_a_scale_in_a_footer_is_refused():
    assert [fault.code for fault in errors(trades=f"{TRADES}\nNote: figures in millions\n")] == ["file.scale"]


def test_a_scale_in_the_headers_settles_the_title():
    trades = "In thousands\n" + TRADES.replace("notional", "notional (thousands)")
    assert read(trades=trades)["trades"]["notional"].tolist() == [1e9]


@pytest.mark.parametrize("title", ["Amounts in EUR", "Prepared by Miles Davis", "Limit EUR 5,000", "EUR 6M swaps"])
def test_other_titles_give_no_scale(title):
    assert read(trades=f"{title}\n{TRADES}")["trades"]["notional"].tolist() == [1e6]


def test_half_converted_dates_are_refused():
    days = [*(datetime(2030, 1, day) for day in range(2, 7)), *(f"{day}/03/2030" for day in range(20, 25))]
    assert [fault.code for fault in errors_of(lambda: read_files(in_workbook(days)))] == ["cell.swapped"]
    assert "cell.swapped" in codes(read_files(in_workbook(days[4:6])))
    assert "cell.swapped" not in codes(read_files(in_workbook([*days, datetime(2030, 1, 20)])))


def test_half_converted_amounts_get_a_warning():
    assert "cell.thousands" in codes(read_files(in_workbook(["1Y", "1Y"], [250, "1.250.000"])))
    assert "cell.thousands" not in codes(read_files(in_workbook(["1Y", "1Y"], [250_000, "1.250.000"])))


def test_comma_separated_files_with_decimal_commas_settle_each_other():
    tables = {"netting_sets": SETS, "collateral": "netting_set,kind,amount\nN,variation,250.000\n"}
    spanish = read(trades=column("notional", "1.000.000,5", delimiter=","), **tables)
    assert spanish["collateral"]["amount"].tolist() == [250_000]
    mixed = read(trades=column("notional", "1.000.000,5"), **tables)
    assert mixed["collateral"]["amount"].tolist() == [250]
    assert [found.table for found in mixed.findings if found.severity == "warning"] == ["collateral"]
    assert not read(**tables).findings


@pytest.mark.parametrize(
    "trades",
    [
        f"{TWO}Total,-,-,-,3000000,-,12\n",
        f"{TWO}Σ,,,,3000000,,12\n",
        f"{TWO}TRL,2\n",
        TWO.replace("\n", "\n---,---,---,---,---,---,---\n", 1) + "\n(2 rows affected)\n",
        "".join(f'"{line}"\n' for line in TWO.splitlines()),
        TWO.replace("mtm", "MtM EUR").replace("trade_id", "Nº Operación"),
    ],
)
def test_furniture_and_wrapping_change_nothing(trades):
    assert read(trades=trades)["trades"][["trade_id", "mtm"]].to_numpy().tolist() == [["T1", 5], ["T2", 7]]


def test_a_count_of_rows_is_a_total_but_a_company_named_total_is_not():
    parties = "counterparty,class\nCP,corporate\nTotal,corporate\n"
    assert read(counterparties=f"{parties}Total,2\n")["counterparties"]["counterparty"].tolist() == ["CP", "Total"]


def test_a_converted_amount_yields_to_the_amount_itself():
    assert read(trades=column("mtm_usd", "9", mtm="5"))["trades"]["mtm"].tolist() == [5]
    assert [fault.code for fault in errors(trades=column("mtm_usd", "9"))] == ["cell.currency"]


@pytest.mark.parametrize(
    "text",
    [
        "15-MAY-27 12.00.00.000000 AM",
        "Sat May 15 00:00:00 CEST 2027",
        "2027-05-15-00.00.00.000000",
        "2027-05-15T00:00:00+02:00[Europe/Madrid]",
        "2027-05-15+02:00",
    ],
)
def test_timestamps_of_databases(text):
    assert ends(read(trades=column("end", text))) == [date(2027, 5, 15)]


def test_national_dollar_signs_and_an_accounting_zero():
    book = read(
        trades=column("notional", "MX$1,250.5", currency="MXN"),
        fx="currency,rate\nMXN,0.05\n",
        counterparties="counterparty,class,incurred_cva\nCP,corporate, € -  \n",
    )
    assert book["trades"]["notional"].tolist() == [1250.5]
    assert book["counterparties"]["incurred_cva"].tolist() == [0]


def test_na_is_a_blank_reference_unless_something_has_that_name():
    trades = column("netting_set", "NA")
    assert read(trades=trades)["trades"]["netting_set"].tolist() == [""]
    assert read(trades=trades, netting_sets=SETS.replace("N,", "NA,"))["trades"]["netting_set"].tolist() == ["NA"]


def test_a_frequency_in_words_is_a_period():
    book = read(trades=column("frequency", "Trimestral", "semi-annual", "zero", "1.2M", ""))
    assert book["trades"]["frequency"].tolist() == ["3M", "6M", "zero", "1.2M", ""]
