from datetime import date

import pytest

from calculations.overrides.patches import apply_patch, make_patch
from calculations.rulebooks import rulebook_for
from tests.calculations.book.support import SETTINGS, codes, column, errors, errors_of, read

FX = "currency,rate\nUSD,1\n"


def values(name, *cells, given=None, **others):
    return read(given, trades=column(name, *cells, **others))["trades"][name].tolist()


def days(*cells, given=None):
    return [str(day.date()) for day in read(given, trades=column("end", *cells))["trades"]["end_date"]]


@pytest.mark.parametrize(
    "cells",
    [
        ("-1234567.5", "-1,234,567.50", "(1,234,567.50)", "1234567.5-", "−1 234 567.5", "-1'234'567.5", "-12,34,567.5"),
        ("-€1,234,567.50", "€ -1234567.5", "(€1,234,567.5)", "EUR -1234567.5", "-1.2345675E+06", " -1234567.5 "),
        ("-1234567,5", "-1.234.567,50 €", "1.234.567,5-", "(1\u00a0234\u202f567,5)", "-1,2345675e6"),
    ],
)
def test_spellings_of_one_amount(cells):
    assert values("mtm", *cells) == [-1234567.5] * len(cells)


def test_rates_carry_their_unit_without_a_rounding_error():
    assert values("strike", "0.07", "7%", "7 %", "700bp", "700 bps", "7.000%") == [0.07] * 6
    spreads = "curve,tenor,spread_bp\nA,1Y,120\nA,2Y,120bp\nA,3Y,1.2%\n"
    assert read(credit_spreads=spreads)["credit_spreads"]["spread_bp"].tolist() == [120] * 3


def test_a_weight_of_1250_per_cent_is_read_by_the_books_decimal_mark_and_a_coupon_is_not():
    def stated(text, delimiter):
        return 'figure,key,value\nrisk_weight,CP,"@"\n'.replace(",", delimiter).replace("@", text)

    def weight(text, delimiter, **given):
        return read(given, stated_results=stated(text, delimiter))["stated_results"]["value"].item()

    assert weight("1,250%", ",") == weight("1.250 %", ";", decimal_mark="comma") == 12.5
    assert weight("1.250%", ",") == weight("1,250 %", ";", decimal_mark="comma") == 0.0125
    assert [each.code for each in errors(stated_results=stated("1.250 %", ";"))] == ["convention.unsettled"]
    assert weight("5,125%", ",") == 0.05125
    assert values("rate", "1,250%", "5,125%") == values("rate", "1.250%", "5.125%") == [0.0125, 0.05125]

    overridden = apply_patch(read(), make_patch(kind="result", target="risk_weight", scope="CP", value="1,250%"))
    assert overridden["stated_results"]["value"].item() == 12.5
    for text in ("1,250%", "1.250 %"):
        (refusal,) = errors_of(lambda: rulebook_for(read({"risk_weight.corporate.6": text})))  # noqa: B023
        assert "has two readings. Write 1250% or 1.2500%." in refusal.message
    assert rulebook_for(read({"risk_weight.corporate.6": "1250%"}))["risk_weight.corporate"][5] == 12.5


def test_a_header_gives_the_unit():
    trades = read(trades=column("Strike (%)", "2.5", "3%", **{"MtM (EUR 000)": "12"}))["trades"]
    assert trades["strike"].tolist() == [0.025, 0.03]
    assert trades["mtm"].tolist() == [12_000] * 2


@pytest.mark.parametrize(
    "cell", ["tbc", "1,23,4", "1.2.3", "10m", "5%", "--5", "(-5)", "inf", "1e999", "12 34", "0x10", "5 CR"]
)
def test_what_is_not_an_amount_is_named(cell):
    (error,) = errors(trades=column("mtm", "1", cell))
    assert (error.file, error.row, error.column, error.value, error.subject) == ("trades.csv", 3, "mtm", cell, "T2")
    assert cell in error.message


def test_the_column_settles_its_decimal_mark():
    assert values("mtm", "1.234", "2,5") == [1234, 2.5]
    assert values("mtm", "1.234", "2.5") == [1.234, 2.5]
    assert values("mtm", "1,234", "1,000,000") == [1234, 1e6]


def test_the_file_then_the_book_settle_it_and_that_is_recorded():
    assert values("mtm", "1.234", strike="0,5") == [1234]
    book = read(trades=column("mtm", "1.234"), fx="currency;rate\nUSD;0,92\n")
    assert book["trades"]["mtm"].tolist() == [1234]
    (record,) = [found for found in book.findings if found.subject == "trades.mtm"]
    assert "'0,92' in fx.csv row 2" in record.message


def test_a_comma_separated_file_defaults_to_the_point():
    book = read(trades=column("mtm", "1.234", "1,234", delimiter=","), fx="currency;rate\nUSD;0,92\n")
    assert book["trades"]["mtm"].tolist() == [1.234, 1234]


def test_an_unsettled_number_names_the_setting_that_settles_it():
    (error,) = errors(trades=column("mtm", "1.234"))
    assert "1.234 or 1234" in error.message
    assert "decimal_mark" in error.message
    assert values("mtm", "1.234", given={"decimal_mark": "comma"}) == [1234]
    assert values("mtm", "1.234", given={"decimal_mark": "point"}) == [1.234]


def test_tables_that_disagree_settle_nothing():
    others = {"fx": "currency;rate\nUSD;0,92\n", "curves": "curve;tenor;zero_rate\nEUR;1Y;0.02\n"}
    assert [error.code for error in errors(trades=column("mtm", "1.234"), **others)] == ["convention.unsettled"]


def test_a_column_is_never_read_cell_by_cell():
    assert [error.value for error in errors(trades=column("mtm", "1,5", "2,5", "3.5"))] == ["3.5"]
    assert [error.value for error in errors(trades=column("end", "13/04/2029", "04/14/2029"))] == ["04/14/2029"]
    assert [error.value for error in errors({"date_order": "dmy"}, trades=column("end", "04/14/2029"))] == [
        "04/14/2029"
    ]


def test_a_stated_comma_leaves_a_plainly_pointed_file_alone():
    book = read({"decimal_mark": "comma"}, trades=column("mtm", "1.234"), fx="currency,rate\nUSD,0.92\nGBP,1.175\n")
    assert book["fx"]["rate"].tolist() == [0.92, 1.175]


def test_spellings_of_one_date():
    cells = (
        "2029-04-03", "2029/4/3", "20290403", "3 Apr 2029", "03-APR-29", "03APR2029", "April 3rd, 2029", "47211",
        "47211.75", "Tuesday, 3 April 2029", "3 de abril de 2029", "03-abr-2029", "2029-04-03T23:30:00+02:00",
        "2029-04-03 00:00:00.000", "2029-04-03T00:00:00Z", "Apr 3, 2029 12:00 AM",
    )  # fmt: skip
    assert days(*cells) == ["2029-04-03"] * len(cells)


def test_the_order_of_a_date_comes_from_the_column_the_book_or_the_setting():
    assert days("03/04/2029", "13.04.29")[0] == "2029-04-03"
    assert days("03/04/2029", "4/13/2029 00:00")[0] == "2029-03-04"
    assert days("03/04/2029", given={"date_order": "mdy"}) == ["2029-03-04"]
    assert days("04/04/2029") == ["2029-04-04"]
    book = read(settings=SETTINGS.replace("2026-09-30", "30/09/2026"), trades=column("end", "03/04/2029"))
    assert book["trades"]["end_date"][0].date() == date(2029, 4, 3)
    book = read(settings=SETTINGS.replace("2026-09-30", "01/10/2026"), trades=column("end", "13/04/2029"))
    assert book.as_of == date(2026, 10, 1)


@pytest.mark.parametrize(
    "cell", ["2029-02-30", "5", "2029", "Apr 2029", "31/31/2029", "5X", "1Y1Y", "9999-12-31", "1899-12-31"]
)
def test_what_is_not_a_time_is_named(cell):
    assert [error.value for error in errors(trades=column("end", cell))] == [cell]


def test_a_tenor_is_exact_and_a_date_counts_actual_365():
    cells = ("9M", "2.5Y", "1Y6M", "2w", "10D", "0Y", "5 años", "2028-09-30")
    assert values("end", *cells) == [0.75, 2.5, 1.5, 14 / 365, 10 / 365, 0, 5, 731 / 365]
    assert days("5M", "2.5Y", "2W", "17M") == ["2027-02-28", "2029-03-30", "2026-10-14", "2028-02-29"]


def test_words_in_any_case_and_language():
    assert values("direction", "BUY", " Sell", "compra", "Pay", "Receive") == ["long", "short", "long", "long", "short"]
    assert values("product", "IRS", "Basis Swap", "permuta") == ["swap", "basis_swap", "swap"]
    assert values("volatility_trade", "Sí", "N", "TRUE", "0", "") == [True, False, True, False, False]
    ratings = ["Baa2", "bbb", "A1", "AA- *-", "3", "CQS 4", "NR", "RD", "Caa3"]
    table = "counterparty,class,rating\nCP,Empresa,\n" + "".join(
        f"C{n},banco,{each}\n" for n, each in enumerate(ratings)
    )
    assert read(counterparties=table)["counterparties"]["rating"].tolist()[1:] == [
        "BBB",
        "BBB",
        "A+",
        "AA-",
        "3",
        "4",
        "",
        "D",
        "CCC-",
    ]


def test_paying_an_fx_trades_currency_is_short_and_paying_an_option_means_nothing():
    forwards = column("direction", "Pay", "Receive", product="fx_forward", currency="USD")
    assert read(trades=forwards, fx=FX)["trades"]["direction"].tolist() == ["short", "long"]
    assert [error.column for error in errors(trades=column("direction", "Payer", product="cap"))] == ["direction"]


@pytest.mark.parametrize("copies", [1, 300])
def test_identifiers_are_kept_as_they_are(copies):
    parties = "counterparty,class,country\n007,bank,NA\nNA,bank,na\nNULL,bank,N/A\n1e5,bank,\n"
    book = read(
        counterparties=parties, trades=column("counterparty", *["007", " NA", "NULL", "1e5", '="007"'] * copies)
    )
    assert book["trades"]["counterparty"].tolist() == ["007", "NA", "NULL", "1e5", "007"] * copies
    assert book["counterparties"]["country"].tolist() == ["NA", "NA", "", ""]


def test_a_word_for_a_blank_is_recorded_and_excludes_no_trade():
    assert values("excluded", "N/A", "no", "FALSE", "NULL", "novated") == ["", "", "", "", "novated"]
    assert values("underlying", "NaN", "NAT", "NA") == ["", "NAT", "NA"]
    book = read(trades=column("netting_set", "NULL", exchanges="n/a"))
    assert book["trades"][["netting_set", "exchanges"]].to_numpy().tolist() == [["", 1]]
    assert codes(book).count("cell.no_value") == 2
    assert [error.code for error in errors(trades=column("notional", "NaN"))] == ["cell.required"]


def test_an_accounting_dash_is_zero_unless_the_file_uses_it_for_blanks():
    assert values("mtm", "-", "€ -") == [0, 0]
    assert read(trades=column("underlying", "-", "Brent", mtm="-"))["trades"]["mtm"].isna().all()


def test_a_currency_mark_must_agree_with_the_row():
    assert [error.code for error in errors(trades=column("notional", "$100"), fx=FX)] == ["cell.currency"]
    assert [error.code for error in errors(trades=column("MtM (USD)", "100"), fx=FX)] == ["cell.currency"]
    assert "cell.currency" not in codes(read(trades=column("notional", "$100", currency="USD"), fx=FX))
    assert "cell.currency" in codes(read(trades=column("notional", "€100", currency="USD"), fx=FX))


def test_bounds_and_whole_numbers():
    found = errors(
        trades=column("notional", "-5", exchanges="1.5"), counterparties="counterparty,class,lgd\nCP,bank,45\n"
    )
    assert {(error.column, error.value) for error in found} == {("notional", "-5"), ("exchanges", "1.5"), ("lgd", "45")}


@pytest.mark.parametrize("copies", [1, 300])
@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "#¡DIV/0!", "a\x07b", "x" * 10_001])
def test_broken_cells_are_refused_even_as_text(cell, copies):
    (error,) = errors(trades=column("underlying", *["Brent"] * copies, cell))
    assert (error.code, error.row) == ("cell.broken", copies + 2)
    assert len(error.message) < 200
