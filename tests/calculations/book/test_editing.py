import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from calculations.book.editing import with_cells, with_rows, with_settings, with_table, without_rows
from calculations.book.frozen import freeze, thaw
from calculations.book.mapping import SourceMapping
from calculations.book.reading import read_book, read_files
from calculations.results.frozen import parquet_bytes, read_parquet
from tests.calculations.book.support import SETTINGS, assert_same, codes, column, errors_of, files, read
from tests.support import EXAMPLES

FIRST = np.array([True, False])


@pytest.fixture
def book():
    return read({"decimal_mark": "comma", "a.b": "1"}, trades=column("mtm", "1", "2"), fx="currency,rate\nUSD,2\n")


@pytest.mark.parametrize("name", ["core-mixed-crr3", "valuation-prices", "capital-advanced-cva"])
def test_a_frozen_book_thaws_to_itself(name):
    book = read_book(EXAMPLES / name / "book", settings={"saccr.alpha": "1.2", "stress_end": "31/12/2022"})
    frozen = freeze(book)
    thawed = thaw(frozen)
    assert replace(thawed, tables={}) == replace(book, tables={})
    assert all(thawed[table].equals(book[table]) for table in book.tables)
    assert freeze(thawed) == frozen


def test_a_book_stored_before_a_column_or_choice_existed_still_thaws(book):
    frozen = freeze(book)
    old = read_parquet(frozen["trades.parquet"]).drop(columns=["settlement", "exchanges"])
    old["product"] = pd.Categorical(["swap", "swap"], ["swap", "fra"])
    assert thaw(frozen | {"trades.parquet": parquet_bytes(old)})["trades"].equals(book["trades"])
    with pytest.raises(ValueError, match="Upgrade"):
        thaw(frozen | {"settings.json": json.dumps({"format": 99}).encode()})


def test_an_edit_loads_only_the_tables_that_it_needs(book):
    stored = thaw(freeze(book) | {"counterparties.parquet": b"never read"})
    assert with_cells(stored, "trades", FIRST, {"mtm": "9"})["trades"]["mtm"].tolist() == [9, 2]


def test_blank_columns_share_memory_but_not_changes():
    trades = read()["trades"]
    trades.loc[0, ["strike", "underlying"]] = [1.0, "X"]
    fresh = read()["trades"]
    assert fresh["strike"].isna().all()
    assert trades["delta"].isna().all()
    assert fresh["underlying"].tolist() == trades["underlying_2"].tolist() == [""]


def test_cells_are_parsed_like_a_files_but_always_with_a_point(book):
    values = {
        "mtm": "1.234",
        "end": "9M",
        "direction": "Sell",
        "currency": "usd",
        "volatility_trade": "yes",
        "exchanges": "",
    }
    edited = with_cells(book, "trades", FIRST, values)["trades"]
    assert edited.loc[0, list(values)].tolist() == [1.234, 0.75, "short", "USD", True, 1]
    assert str(edited["end_date"][0].date()) == "2027-06-30"
    assert edited.dtypes.equals(book["trades"].dtypes)
    assert edited.iloc[1].equals(book["trades"].iloc[1])
    assert book["trades"]["mtm"].tolist() == [1, 2]
    assert with_cells(book, "trades", FIRST, {"mtm": ""})["trades"]["mtm"].isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("code", "edit"),
    [
        ("cell.invalid", lambda book: with_cells(book, "trades", FIRST, {"mtm": "tbc"})),
        ("cell.required", lambda book: with_cells(book, "trades", FIRST, {"notional": ""})),
        ("fx.missing", lambda book: with_cells(book, "trades", FIRST, {"currency": "CHF"})),
        ("key.duplicate", lambda book: with_cells(book, "trades", FIRST, {"trade_id": "T2"})),
        ("edit.refused", lambda book: with_cells(book, "trades", FIRST, {"mtmm": "1"})),
        ("key.duplicate", lambda book: with_rows(book, "fx", [{"currency": "USD", "rate": "3"}])),
        ("column.missing", lambda book: with_rows(book, "fx", [{"currency": "CHF"}])),
        ("key.unknown", lambda book: without_rows(book, "counterparties", np.array([True]))),
        ("cell.invalid", lambda book: with_settings(book, {"rulebook": "crr9"})),
        ("edit.refused", lambda book: with_settings(book, {"as_of": "2026-06-30"})),
        ("key.unknown", lambda book: with_table(book, "counterparties", "new.csv", b"counterparty,class\nX,bank\n")),
        ("file.unreadable", lambda book: with_table(book, "fx", "new.csv", b"")),
    ],
)
def test_edits_are_checked(book, code, edit):
    assert {error.code for error in errors_of(lambda: edit(book))} == {code}


def test_rows_come_and_go(book):
    added = with_rows(book, "collateral", [{"netting_set": "T1", "kind": "VM", "amount": "5"}])
    assert added["collateral"][["kind", "amount", "asset", "row"]].to_numpy().tolist() == [["variation", 5, "cash", 0]]
    assert added["collateral"].dtypes.equals(book["collateral"].dtypes)
    assert without_rows(book, "trades", FIRST)["trades"]["trade_id"].to_dict() == {0: "T2"}


def test_settings_change_and_return_to_their_defaults(book):
    changed = with_settings(book, {"risk_weight_method": "IRB", "own_alpha": "1.250", "c.d": "2", "a.b": ""})
    assert [changed.settings[key] for key in ("risk_weight_method", "own_alpha", "decimal_mark")] == [
        "irb",
        1.25,
        "comma",
    ]
    assert changed.parameters == {"c.d": "2"}
    assert with_settings(changed, {"risk_weight_method": ""}).settings["risk_weight_method"] == "standardised"


def test_a_replaced_table_gives_the_book_that_its_files_would():
    new = "currency;rate\nUSD;0,9\n"
    before = read(fx="currency,rate,source\nUSD,2,x\n")
    after = with_table(thaw(freeze(before)), "fx", "rates.csv", new.encode())
    assert_same(after, read(fx=new))
    assert after.files["fx"] == "rates.csv"
    assert "column.unknown" in codes(before)
    assert "column.unknown" not in codes(after)


def test_replaced_settings_stay_under_those_of_the_command_line():
    before = read({"paths": "70"}, settings=f"{SETTINGS}rulebook,basel\n")
    after = with_table(
        before, "settings", "s.csv", f"{SETTINGS}paths,90\ncountry,es\n".encode(), settings={"paths": "70"}
    )
    assert [after.settings[key] for key in ("paths", "rulebook", "country")] == [70, None, "ES"]


@pytest.mark.parametrize(("stated", "end"), [("date_order,mdy\n", "2029-03-04"), ("", "2029-04-03")])
@pytest.mark.parametrize("earlier", [None, "dmy", "mdy"])
def test_a_mappings_date_order_yields_to_the_books_own_in_an_upload_and_in_a_replacement(stated, end, earlier):
    mapping, trades = SourceMapping(settings={"date_order": "dmy"}), column("end", "03/04/2029")
    uploaded = read_files(files(settings=SETTINGS + stated, trades=trades), mapping=mapping)
    before = read_files(
        files(settings=SETTINGS + stated), mapping=earlier and SourceMapping(settings={"date_order": earlier})
    )
    replaced = with_table(thaw(freeze(before)), "trades", "trades.csv", trades.encode(), mapping=mapping)
    assert [book["trades"]["end_date"].iloc[0] for book in (uploaded, replaced)] == [pd.Timestamp(end)] * 2


def test_a_new_settings_table_is_read_under_its_mapping_too():
    mapping, new = SourceMapping(settings={"date_order": "dmy"}), SETTINGS + "stress_start,03/04/2008\n"
    uploaded = read_files(files(settings=new), mapping=mapping)
    assert with_table(read(), "settings", "settings.csv", new.encode(), mapping=mapping).settings == uploaded.settings
