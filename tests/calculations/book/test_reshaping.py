"""A mapping's steps: filters, scales, a direction from a sign, and legs joined."""

import pytest
from pytest import approx

from calculations import calculate
from calculations.book.editing import with_table
from calculations.book.frozen import freeze, thaw
from calculations.book.mapping import SourceMapping
from calculations.book.preview import preview, sample_of
from calculations.book.reading import read_files, source_files
from tests.calculations.book.support import errors_of, files, warnings
from tests.support import ROOT, row

DESK = ROOT / "fixtures" / "extract"
DESK_FILE = "OTC_LEGS_20260930.csv"
DESK_MAPPING = SourceMapping.from_json((DESK / "mapping.json").read_bytes())
HEADER = "trade_id,product,direction,notional,currency,rate,index,end,mtm"
FIXED, FLOATING = "T1,swap,,-100,EUR,0.02,,5Y,-9", "T1,swap,,100,EUR,,EUR6M,5Y,12"
STEPS = {"sign": {"header": "notional", "positive": "receive"}, "legs": {"mtm": "sum"}}


def mapped(**steps):
    return SourceMapping.from_dict({"tables": {"trades": {"constants": {"counterparty": "CP"}, **steps}}}, "")


def read(*lines, header=HEADER, **steps):
    tables = files(trades="\n".join([header, *lines]), fx="currency,rate\nUSD,0.8\n")
    return read_files(tables, mapping=mapped(**(steps or STEPS)))


def terms(book, *columns):
    return book["trades"][list(columns)].to_numpy().tolist()


def test_a_desks_extract_gives_the_figures_of_its_trades_written_out():
    """The extract's swaps and forwards were valued leg by leg with QuantLib, on its own bootstrap of the quotes."""
    theirs = {**source_files(DESK / "book"), "models.csv": b"factor,parameter,value\nEuropa 50,spot,5200\n"}
    ours = {name: content for name, content in theirs.items() if name != DESK_FILE}
    book = read_files(theirs, mapping=DESK_MAPPING)
    results = calculate(thaw(freeze(book)))
    clean = calculate(read_files(ours | {"trades.csv": (DESK / "same_trades.csv").read_bytes()}))
    assert not warnings(book)
    for column in ("trade_id", "netting_set", "product", "hedging_set"):
        assert list(results["trades"][column]) == list(clean["trades"][column])
    for column in ("mtm", "model_value", "notional", "adjusted_notional", "delta"):
        assert list(results["trades"][column]) == approx(list(clean["trades"][column]), nan_ok=True), column
    assert results.summary["ead"] == approx(clean.summary["ead"])
    linear = results["trades"].query("product in ('swap', 'fx_forward')")
    assert len(linear) == 22
    assert linear["model_difference"].abs().max() < 0.02
    counts = {"table": "trades", "in_file": 64, "filtered": 7, "joined": 24, "read": 33}
    assert row(results, "file_counts", "trades") == counts
    assert sorted([*book["trades"]["row"], *book["mapped_rows"]["file_row"]]) == list(range(5, 69))


@pytest.mark.parametrize(
    ("lines", "direction"),
    [
        ((FIXED, FLOATING), "long"),
        ((FLOATING, FIXED), "long"),
        (("T1,swap,R,100,EUR,0.02,,5Y,-9", "T1,,P,100,,,EUR6M,,12"), "short"),
        (("T1,swap,payer,100,EUR,,EUR6M,5Y,", "T1,swap,payer,100,EUR,0.02,FIXED,5Y,3"), "long"),
        (("T1,swap,sell,100,EUR,0.02,,5Y,3", "T1,swap,sell,100,EUR,,EUR6M,5Y,"), "short"),
    ],
)
def test_a_swaps_legs_make_one_trade_with_the_fixed_leg_first(lines, direction):
    assert terms(read(*lines), "direction", "notional", "rate", "index_2", "end", "mtm") == [
        [direction, 100, 0.02, "EUR6M", 5, 3]
    ]


def test_legs_in_two_currencies_keep_their_order_and_their_values_are_converted():
    lines = "F,2,fx_forward,-125,USD,1Y,-120,USD", "F,1,fx_forward,100,EUR,1Y,99,EUR"
    header = "trade_id,Leg,product,notional,currency,end,mtm,mtm_currency"
    book = read(*lines, header=header, **STEPS | {"legs": {"mtm": "sum", "order": "leg"}})
    columns = ("direction", "notional", "currency", "notional_2", "currency_2", "mtm", "mtm_currency", "row")
    assert terms(book, *columns) == [["long", 100, "EUR", 125, "USD", 3, "", 3]]
    assert not warnings(book)


def test_a_repeated_value_counts_once():
    lines = FIXED.replace("-9", "12"), FLOATING
    assert terms(read(*lines, **STEPS | {"legs": {"mtm": "repeated"}}), "mtm") == [[12]]


@pytest.mark.parametrize(
    ("lines", "place", "cause"),
    [
        ((FIXED,), (2, "trade_id"), "only this leg"),
        ((FIXED, FLOATING, FLOATING), (4, "trade_id"), "3 rows (2, 3, 4)"),
        ((FIXED, FLOATING.replace(",100", ",-100")), (2, "direction"), "both its legs"),
        ((FIXED, FLOATING.replace("swap", "cds")), (3, "product"), "row 2 has another product"),
        ((FIXED, FLOATING.replace(",12", ",-9")), (3, "mtm"), "the same mtm"),
        ((FIXED, FLOATING.replace("5Y", "soon")), (3, "end"), "not a date"),
        ((FIXED, FLOATING.replace(",EUR,", ",CHF,")), (3, "currency_2"), "no rate for CHF"),
        ((FIXED.replace("5Y", ""), FLOATING.replace("5Y", "")), (2, "end"), "end is required"),
        (("C,cap,,5,EUR,0.02,,5Y,1", "C,cap,,5,EUR,0.02,,5Y,2"), (3, "trade_id"), "no other leg"),
        (("C,cap,buy,-5,EUR,0.02,,5Y,1",), (2, "direction"), "negative amount"),
        (("C,cap,,0,EUR,0.02,,5Y,1",), (2, "direction"), "no sign"),
        (("T1,swap,buy,1,EUR,0.02,,5Y,1", "T1,swap,sell,1,EUR,,EUR6M,5Y,2"), (2, "direction"), "who pays"),
    ],
)
def test_a_fault_names_the_row_of_the_file_that_has_it(lines, place, cause):
    (error,) = (each for each in errors_of(lambda: read(*lines)) if cause in each.message)
    assert (error.file, error.row, error.column) == ("trades.csv", *place)


def test_a_last_fixing_is_not_silently_taken_as_a_spread():
    lines = FIXED, FLOATING.replace(",,EUR6M", ",0.021,EUR6M")
    assert [(each.row, each.code) for each in warnings(read(*lines))] == [(3, "cell.leg_spread")]
    book = read(*lines, **STEPS | {"constants": {"counterparty": "CP", "rate_2": "0"}})
    assert terms(book, "rate", "rate_2") == [[0.02, 0]]


def test_a_sign_gives_each_product_its_direction():
    lines = "A,swap,,(100),,,,5Y,0", "B,cds,,100,,,,5Y,0", "C,cap,,-100,,,,5Y,0", "D,fra,long,100,,,,5Y,0"
    sign = {"header": "Notional", "positive": "receive", "products": {"cds": "long"}}
    assert terms(read(*lines, sign=sign), "direction", "notional") == [
        [word, 100] for word in ("long", "long", "short", "long")
    ]


def test_a_scale_is_exact_and_leaves_a_stated_unit_alone():
    scales = [{"column": "rate", "by": "0.01"}, {"column": "rate", "by": "1", "products": ["rate_future"]}]
    scales += [{"column": "mtm", "by": "-1"}, {"column": "notional", "by": "1e6"}]
    lines = "A,swap,long,1.1,,2.89,,5Y,4", "B,swap,long,2,,2.89%,,5Y,-4", "C,rate_future,long,3,,97.5,,5Y,0"
    book = read(*lines, header=HEADER.replace("notional", "notional (m)"), scales=scales)
    assert terms(book, "notional", "rate", "mtm") == [[1_100_000, 0.0289, -4], [2e6, 0.0289, 4], [3e6, 97.5, 0]]


def test_filtered_rows_are_not_read_but_are_listed_and_count_in_the_files_total():
    header, filters = f"{HEADER},State", [{"header": "state", "drop": ["dead*", ""]}]
    lines = "A,swap,long,5,,,,5Y,4,live", "B,junk,?,7,,,,never,6,DEAD-2", "C,swap,long,8,,,,5Y,9,"
    book = read(*lines, "Total,,,20,,,,,19,", header=header, filters=filters)
    listed = book["mapped_rows"][["file_row", "subject", "reason"]].to_numpy().tolist()
    assert listed == [[3, "B", "state is DEAD-2"], [4, "C", "state is blank"]]
    assert not warnings(book)
    short = read(*lines[:2], "Total,,,20,,,,,19,", header=header, filters=filters)
    assert [each.code for each in warnings(short)] == ["file.total"] * 2
    assert [each.code for each in warnings(read(lines[1], header=header, filters=filters))] == ["file.all_filtered"]
    assert "needs one column 'state'" in errors_of(lambda: read(lines[0][:-5], filters=filters))[0].message
    again = with_table(
        book, "trades", "new.csv", f"{header}\n{lines[2]}\n{lines[0]}".encode(), mapping=mapped(filters=filters)
    )
    assert list(again["mapped_rows"]["file_row"]) == [2]


def test_the_sample_of_a_long_file_has_both_legs_of_its_trades():
    lines = [leg.replace("T1", f"T{number}") for leg in (FIXED, FLOATING) for number in range(400)]
    sample = sample_of("trades", "long.csv", "\n".join([HEADER, *lines]).encode(), SourceMapping())
    shown = preview(sample, mapped(**STEPS), read(FIXED, FLOATING).as_of)
    assert sample.is_partial
    assert set(shown.rows["index_2"]) == {"EUR6M"}
    assert {each.severity for each in shown.findings} == {"note"}


def test_only_a_mapping_with_steps_takes_the_new_format():
    assert (mapped().to_dict()["format"], DESK_MAPPING.to_dict()["format"]) == (1, 2)
    assert SourceMapping.from_json(DESK_MAPPING.to_json()) == DESK_MAPPING


@pytest.mark.parametrize(
    ("cause", "steps"),
    [
        ("keep or drop", {"filters": [{"header": "A", "keep": ["x"], "drop": ["y"]}]}),
        ("keep or drop", {"filters": {"header": "A"}}),
        ("Quote numbers", {"scales": [{"column": "mtm", "by": 1000}]}),
        ("other than 0", {"scales": [{"column": "mtm", "by": "NaN"}]}),
        ("cannot be scaled", {"scales": [{"column": "end", "by": "2"}]}),
        ("scaled twice", {"scales": [{"column": "mtm", "by": "2"}] * 2}),
        ("not one of its products", {"sign": {"header": "A", "positive": "long", "products": {"irs": "short"}}}),
        ("can only mean", {"sign": {"header": "A", "positive": "up"}}),
        ("sum or repeated", {"legs": {}}),
    ],
)
def test_a_wrong_step_is_refused(cause, steps):
    (error,) = errors_of(lambda: mapped(**steps))
    assert cause in error.message


def test_a_headers_unit_stays_where_no_scale_gives_a_size():
    scales = [{"column": "mtm", "by": "-1"}, {"column": "notional", "by": "1e6", "products": ["cds"]}]
    header = HEADER.replace("notional", "notional (000)").replace("mtm", "mtm (000)")
    book = read("A,swap,long,100,,,,5Y,-9", "B,cds,long,1.1,,,,5Y,2", header=header, scales=scales)
    assert terms(book, "notional", "mtm") == [[100_000, 9000], [1_100_000, -2000]]
    assert [(each.row, each.column) for each in warnings(book) if each.code == "cell.header_unit"] == [(2, "notional")]


def test_a_negative_percentage_is_not_scaled_again():
    lines = "A,swap,long,1,,(0.25%),,5Y,0", "B,swap,long,1,,0.25%-,,5Y,0", "C,swap,long,1,,(0.25),,5Y,0"
    assert terms(read(*lines, scales=[{"column": "rate", "by": "0.01"}]), "rate") == [[-0.0025]] * 3


def test_a_direction_that_the_legs_signs_contradict_is_refused():
    sold, bought = "F,fx_forward,buy,-125,USD,,,1Y,-9", "F,fx_forward,buy,100,EUR,,,1Y,12"
    assert terms(read(bought, sold), "direction", "currency") == [["long", "EUR"]]
    for lines in ((sold, bought), (FIXED.replace("swap,", "swap,R"), FLOATING.replace("swap,", "swap,P"))):
        assert [each.code for each in errors_of(lambda lines=lines: read(*lines))] == ["cell.direction"]


@pytest.mark.parametrize("word", ["", "long"])
def test_an_equity_swap_that_pays_a_fixed_rate_for_the_shares_is_long(word):
    lines = f"E,equity_swap,{word},-100,EUR,0.03,,1Y,-9,,", f"E,equity_swap,{word},100,EUR,,,1Y,12,ACME,single"
    assert terms(read(*lines, header=f"{HEADER},underlying,subclass"), "direction", "rate_2") == [["long", 0.03]]


def test_a_yen_fixing_is_queried_though_it_is_as_small_as_a_spread():
    lines = "T1,swap,,-100,JPY,0.01,,5Y,-9", "T1,swap,,100,,0.0048,TONA,5Y,12"
    book = read_files(
        files(trades="\n".join([HEADER, *lines]), fx="currency,rate\nJPY,0.006\n"), mapping=mapped(**STEPS)
    )
    assert [(each.row, each.code) for each in warnings(book)] == [(3, "cell.leg_spread")]
