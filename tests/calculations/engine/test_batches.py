"""Batches done apart, from prices found elsewhere, give the very bytes that one process gives."""

import subprocess
import sys
from functools import cache

import pytest

from calculations.engine import calculate, prepare
from calculations.engine.batches import batch_count, simulate_batch
from calculations.pricing.handover import packed, unpacked
from calculations.pricing.state import prices_of
from calculations.results.frozen import freeze_results, parquet_bytes, read_parquet
from calculations.simulation import simulator
from tests.calculations.priced_books import book, deal, forward, swap
from tests.support import ROOT

SHOCKS = [
    {"scenario": "Rates", "risk": "rates", "factor": "", "shift": 0.01},
    {"scenario": "Crash", "risk": "price", "factor": "ACME", "shift": -0.3},
    {"scenario": "Spreads", "risk": "credit_spread", "factor": "", "shift": 0.01},  # moves no trade's value
]
# The settings, and the batches: two of netting sets and two of shocks for each view, and one for SA-CVA's shifts.
CASES = {
    "net": ({"cashflows": "yes"}, 4),
    "trade by trade": ({"portfolio_exception": "not_applied"}, 4 + 3),  # no trade that stands alone is margined
    "sensitivities": ({"simulate_sensitivities": "yes"}, 4 + 1),
}


@cache
def crowd(case):
    parties = [
        {"counterparty": "CP", "class": "bank", "credit_curve": "CP"},
        {"counterparty": "EXEMPT", "class": "corporate", "credit_curve": "CP", "cva_exemption": "intragroup"},
    ]
    sets = [{"netting_set": "M", "counterparty": "CP", "margined": "yes"}, {"netting_set": "U", "counterparty": "CP"}]
    trades = [
        swap("A", netting_set="M", end="18M"),
        swap("B", netting_set="U", end="18M", direction="short"),
        forward("C", netting_set="U", end="1Y"),
        deal("D", netting_set="U", product="other", mtm=5, end="1Y"),
        deal("E", counterparty="EXEMPT", product="fx_forward", currency="GBP", notional_2=1.1e6, end="20M"),
    ]
    spreads = [{"curve": "CP", "tenor": "5Y", "spread_bp": 100}]
    tables = {"counterparties": parties, "netting_sets": sets, "credit_spreads": spreads, "shocks": SHOCKS}
    return book(trades, CASES[case][0] | {"paths": 64}, **tables)


@cache
def in_one_piece(case):
    return freeze_results(calculate(crowd(case)))


def stored(batch):
    return {name: read_parquet(parquet_bytes(table)) for name, table in batch.items()}


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(simulator, "_BATCH_WORK", 1)


@pytest.mark.parametrize("case", CASES)
def test_the_last_job_neither_prices_nor_simulates(case, monkeypatch):
    whole, expected = crowd(case), in_one_piece(case)
    checked = prepare(whole)
    assert batch_count(checked) == CASES[case][1]
    prices = packed(prices_of(checked))
    worker = prepare(whole, prices=unpacked(prices))
    batches = [stored(simulate_batch(worker, number)) for number in reversed(range(batch_count(checked)))]

    monkeypatch.setattr("calculations.pricing.prices.price_trades", None)
    monkeypatch.setattr(simulator, "simulate", None)
    for last in (worker, prepare(whole, prices=unpacked(prices))):
        assert freeze_results(calculate(whole, batches=batches, prepared=last)) == expected


def test_what_the_batches_lack_is_simulated():
    calc = prepare(crowd("trade by trade"))
    some = [stored(simulate_batch(calc, number)) for number in range(0, batch_count(calc), 2)]
    assert freeze_results(calculate(calc.book, batches=some)) == in_one_piece("trade by trade")


def test_a_batch_given_twice_is_not_counted_twice():
    calc = prepare(crowd("net"))
    last = simulate_batch(calc, batch_count(calc) - 1)
    with pytest.raises(ValueError, match="overlap"):
        calculate(calc.book, batches=[last, last])


# In a process of its own, since the tests' process has other threads.
ON_TWO_CORES = """
import resource
from calculations.core.cores import offered
from tests.calculations.engine.test_batches import CASES, calculate, crowd, freeze_results, in_one_piece

with offered():
    found = {case: freeze_results(calculate(crowd(case))) for case in CASES}
assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime > 0
assert found == {case: in_one_piece(case) for case in CASES}
"""


@pytest.mark.skipif(sys.platform != "linux", reason="A second core is offered on Linux alone.")
def test_a_second_core_changes_no_byte():
    done = subprocess.run([sys.executable, "-c", ON_TWO_CORES], cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert (done.stderr, done.returncode) == ("", 0)
