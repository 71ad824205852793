"""Return on capital. Under `indicative`, K_CCR is 8% of EAD and one name's K_CVA is 2.33 × w × M × EAD."""

import tempfile
from pathlib import Path

import pytest
from pytest import approx

from calculations.book.reading import read_book
from calculations.engine import calculate
from calculations.synthetic import generate, profitability
from tests.support import row, run_book, trade

INDICATIVE = {"rulebook": "indicative", "exposure_method": "cem", "hurdle_rate": "10%"}
SWAP = trade(notional=5e6, mtm=10_000)  # a CEM exposure of 35,000


def test_the_worked_example():
    results = run_book(INDICATIVE, trades=[SWAP], income=[{"trade_id": "T1", "income": 18_000, "costs": 2000}])
    summary, found = results.summary, row(results, "trade_returns", "T1")
    assert (summary["k_ccr"], summary["k_cva"], summary["roe"]) == approx((2800, 4893, 2.0798), abs=5e-5)
    assert (found["annual_roe"], found["meets_hurdle"]) == (approx(16_000 / 7693 / 3), True)
    assert found["least_spread_bp"] == approx((2000 + 0.1 * 3 * 7693) / 15e6 * 1e4)
    assert (found["capital_cem"], found["capital_saccr"]) == approx((7693, 1.4 * 7693))


def test_the_least_spread_just_meets_the_hurdle():
    def at(spread):
        income = [{"trade_id": "T1", "spread_bp": spread, "xva": 700, "hedge_cost": 300}]
        return row(run_book(INDICATIVE, trades=[SWAP], income=income), "trade_returns", "T1")

    short = at(1)
    assert (short["income"], short["meets_hurdle"]) == (approx(1500), False)
    assert at(short["least_spread_bp"])["annual_roe"] == approx(0.1)


def test_xva_is_the_banks_where_given_and_the_runs_otherwise():
    results = run_book(
        {"funding_spread_bp": 50},
        counterparties=[{"counterparty": "CP", "class": "corporate", "credit_curve": "CP"}],
        credit_spreads=[{"curve": "CP", "tenor": "5Y", "spread_bp": 200, "lgd": 0.6}],
        trades=[trade("A"), trade("B")],
        exposures=[
            {"netting_set": name, "time": time, "ee": 1e4, "nee": 0, "discount_factor": 1}
            for name in "AB"
            for time in ("0Y", "3Y")
        ],
        income=[{"trade_id": "A", "income": 1, "xva": 7}, {"trade_id": "B", "income": 1}],
    )
    measured = row(results, "netting_sets", "B")
    assert min(measured["cva"], measured["fva"]) > 0
    assert list(results["trade_returns"]["xva"]) == approx([7, measured["cva"] + measured["fva"]])


def test_no_capital_gives_a_blank_roe_and_a_note():
    results = run_book(INDICATIVE, trades=[trade(end="6M")], income=[{"trade_id": "T1", "income": 5}])
    assert not results.has("roe")
    assert results.summary["net_income"] == 5
    assert "roe.no_capital" in set(results["findings"]["code"])


@pytest.mark.parametrize(("seed", "settings"), [(1, {"cva_method": "ba_full"}), (2, {"rulebook": "crr"})])
def test_allocated_capital_sums_at_every_level(seed, settings):
    draft = generate(trade_count=300, counterparty_count=20, seed=seed, formulas_only=True)
    profitability.extend(draft)
    with tempfile.TemporaryDirectory() as folder:
        results = calculate(read_book(draft.write(Path(folder)), settings=settings))
    summary = results.summary
    assert summary["capital"] == approx(summary["k_ccr"] + summary["k_cva"])
    assert summary["capital_cem" if "rulebook" in settings else "capital_saccr"] == approx(summary["capital"])
    for table in ("trade_returns", "netting_set_returns", "counterparty_returns"):
        for column in ("capital", "capital_cem", "capital_saccr", "net_income"):
            assert results[table][column].sum() == approx(summary[column]), (table, column)
