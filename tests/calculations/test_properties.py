"""What must hold for any book, tried on seeded invented ones."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.book.reading import read_files
from calculations.core.csv_output import csv_bytes
from calculations.engine import calculate
from calculations.synthetic import generate
from tests.support import EXAMPLES, row, run_book, trade

EADS = ["ead", "ead_saccr", "ead_cem", "ead_simplified_saccr", "ead_sm"]
TOTALS = [*EADS, "rwa", "k_ccr", "k_cva", "k_cva_standardised", "k_ba_cva_full"]
AMOUNTS = ("notional", "notional_2", "mtm", "amount", "threshold", "mta", "own_threshold", "own_mta", "quantity")

drafts = st.builds(
    lambda seed, rulebook: generate(
        date(2026, 9, 30), trade_count=120, counterparty_count=12, seed=seed, rulebook=rulebook, formulas_only=True
    ),
    st.integers(0, 10_000),
    st.sampled_from(["crr", "crr2", "crr3", "basel", "indicative"]),
)
few = settings(max_examples=6)


def run(draft):
    return calculate(read_files(draft.files()))


def totals(results):
    return np.array([results.summary[name] for name in TOTALS])


@few
@given(drafts)
def test_row_order_changes_no_byte(draft):
    before = run(draft)
    draft.tables = {name: table.sample(frac=1, random_state=draft.seed) for name, table in draft.tables.items()}
    after = run(draft)
    for name in set(before.tables) - {"findings", "exclusions"}:  # these two cite source rows
        assert csv_bytes(after[name]) == csv_bytes(before[name]), name


@few
@given(drafts)
def test_names_change_nothing(draft):
    before = run(draft)
    for table in draft.tables.values():
        for column in {"trade_id", "netting_set", "counterparty", "agreement", "underlying", "hedge"} & set(table):
            table[column] = table[column].map(lambda name: name and f"x{name[::-1]}")
    assert totals(run(draft)) == pytest.approx(totals(before), rel=1e-11)


@few
@given(drafts, st.sampled_from([0.001, 7, 1000]))
def test_amounts_scale(draft, scale):
    before = run(draft)
    for table in draft.tables.values():
        for column in set(AMOUNTS) & set(table):
            table[column] *= scale
    assert totals(run(draft)) == pytest.approx(scale * totals(before), rel=1e-9)


@few
@given(drafts, st.floats(-50, 50), st.floats(-50, 50))
def test_exposure_is_never_negative_and_every_level_adds_up(draft, value_scale, collateral_scale):
    draft.tables["trades"]["mtm"] = (draft.tables["trades"]["mtm"] * value_scale).round(2)
    draft.tables["collateral"]["amount"] = (draft.tables["collateral"]["amount"] * collateral_scale).round(2)
    results = run(draft)
    sets = results["netting_sets"].set_index("netting_set")
    assert (sets[EADS] >= 0).all().all()
    assert (sets["ead_saccr"] <= sets["ead_saccr_unmargined"]).all()
    addons = results["hedging_sets"].groupby("netting_set")["addon"].sum().reindex(sets.index, fill_value=0)
    assert list(addons) == pytest.approx(list(sets["addon"]))
    assert results["counterparties"]["ead"].sum() == pytest.approx(results.summary["ead"])
    for name in ("netting_units", "hedging_sets", "hedging_components"):
        keys = list(results[name].select_dtypes("str").itertuples(index=False))
        assert keys == sorted(keys), name


def test_rows_read_are_used_or_excluded_with_a_reason():
    trades = [trade("LIVE"), trade("GONE", end="2026-09-30"), trade("OUT", excluded="booked twice")]
    results = run_book(trades=trades, notionals=[{"trade_id": "GONE", "date": "2026-01-15", "notional": 5}])
    assert row(results, "row_counts", "trades") == {"table": "trades", "read": 3, "used": 1, "excluded": 2}
    assert list(results["exclusions"]["reason"]) == ["its trade is left out", "matured", "booked twice"]
    assert list(results["trades"]["trade_id"]) == ["LIVE"]


@pytest.mark.parametrize("rulebook", ["crr", "crr3"])
def test_a_book_with_no_live_trade_has_no_exposure(rulebook):
    results = run_book({"rulebook": rulebook}, trades=[trade(end="2020-01-31")])
    assert (results.summary["ead"], results.summary["k_cva"]) == (0, 0)


def test_a_stated_exposure_flows_into_capital():
    results = run_book(stated_results=[{"figure": "ead", "key": "T1", "value": 1000}])
    assert (results.summary["ead"], results.summary["k_ccr"]) == (1000, pytest.approx(80))
    assert "stated.ead" in set(results["findings"]["code"])


def test_text_cannot_become_a_formula_but_negative_numbers_stay_numbers():
    table = pd.DataFrame({"name": ["=1+1", "-x", "A+"], "amount": [-1.5, -0.0, np.nan], "flag": [True, False, True]})
    assert csv_bytes(table) == b"name,amount,flag\n'=1+1,-1.5,yes\n'-x,0,no\nA+,,yes\n"


def test_only_a_tables_own_cells_decide_its_quoting():
    table = pd.DataFrame({"name": ["a,b", "", None, "ñ=", "\t1", 'say "x"']})
    assert csv_bytes(table[1:5]) == "name\n\n\nñ=\n'\t1\n".encode()
    assert csv_bytes(pd.concat([table[3:4], table[5:]])) == 'name\n"ñ="\n"say ""x"""\n'.encode()
    assert csv_bytes(table[:0].assign(amount=0.0)) == b"name,amount\n"


def test_the_public_names(tmp_path):
    from calculations import BookRefused, Results, calculate, read_book

    results = calculate(read_book(EXAMPLES / "core-basel-examples" / "book", settings={"rulebook": "basel"}))
    assert isinstance(results, Results)
    assert results["netting_sets"]["ead"].round().tolist() == [569, 381, 5406, 936, 1879]
    with pytest.raises(BookRefused) as refusal:
        read_book(tmp_path)
    assert refusal.value.findings
