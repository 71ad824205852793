from datetime import date

import pytest

from calculations.engine import calculate
from calculations.quality.movements import departed_trades
from calculations.quality.reference import is_valid_lei
from calculations.rulebooks import rulebook_for
from reports.document import Paragraph, Table
from reports.quarter import Quarter
from reports.sections import section
from tests.support import make_book, run_book, trade

PARTIES = [{"counterparty": name, "class": "corporate"} for name in ("CP", "B")]
BOOK = {
    "counterparties": PARTIES,
    "fx": [{"currency": "USD", "rate": 0.8}],
    "netting_sets": [{"netting_set": "NS", "counterparty": "B"}],
    "trades": [
        trade("T1", mtm=100),
        trade("T2", netting_set="NS", currency="USD", mtm=-50, mtm_currency="USD"),
        trade("OUT", mtm=7, excluded="disputed"),
        trade("OLD", mtm=1000, end="2026-09-30"),
    ],
    "collateral": [
        {"netting_set": "NS", "kind": "variation", "amount": -25, "currency": "USD"},
        {"netting_set": "T1", "kind": "independent", "amount": 5},
    ],
}


def found(results, code):
    findings = results["findings"]
    return findings[findings["code"] == code]


def subjects(results, code):
    return found(results, code)["subject"].tolist()


def ledger(*lines):
    return [dict(zip(("measure", "counterparty", "amount", "tolerance"), line, strict=False)) for line in lines]


def test_control_totals_count_excluded_trades_but_not_matured_ones():
    lines = ledger(
        ("trades", "", 3), ("notional", "", 2_800_000), ("mtm", "", 67), ("collateral", "", -15),
        ("mtm", "B", -40), ("collateral", "CP", 5), ("trades", "CP", 2),
    )  # fmt: skip
    results = run_book(**BOOK, ledger=lines)
    assert results["reconciliation"]["difference"].tolist() == [0] * 7
    assert found(results, "ledger.break").empty


def test_a_difference_beyond_its_tolerance_is_a_break():
    lines = ledger(
        ("mtm", "", 77, 10), ("mtm", "CP", 118, 10), ("notional", "", 2_790_000, "0.5%"),
        ("notional", "B", 790_000, "0.5%"), ("trades", "", 4), ("collateral", "", -15.5), ("mtm", "GONE", 9),
    )  # fmt: skip
    breaks = found(run_book(**BOOK, ledger=lines), "ledger.break")
    assert breaks["subject"].tolist() == ["mtm CP", "notional B", "trades", "mtm GONE"]
    assert set(breaks["severity"]) == {"warning"}
    assert "a break of -11.00" in breaks["message"].iloc[0]


def test_an_empty_book_breaks_against_a_ledger_that_has_trades():
    lines = ledger(("trades", "", 1), ("mtm", "CP", 0))
    assert subjects(run_book(trades=[trade(end="2020-01-01")], ledger=lines), "ledger.break") == ["trades"]


def test_lei_check_digits():
    # The LEIs of the French Republic and the Asian Development Bank.
    assert is_valid_lei("9695006J0AWHMYNZAL19")
    assert is_valid_lei("549300X0MVH42CY8Q105")
    parties = [PARTIES[0] | {"lei": "9695006j0awhmynzal19"}, PARTIES[1] | {"lei": "6995006J0AWHMYNZAL19"}]
    results = run_book({"lei": "SHORT"}, counterparties=parties)
    assert subjects(results, "quality.lei") == ["B"]
    assert len(found(results, "quality.own_lei")) == 1


def test_only_an_opinion_that_netting_relies_on_goes_stale():
    dates = {"STALE": "2025-09-29", "FRESH": "2025-09-30", "UNUSED": "2010-01-01"}
    tables = {
        "agreements": [{"agreement": name, "counterparty": "CP", "opinion_date": day} for name, day in dates.items()],
        "netting_sets": [{"netting_set": name, "counterparty": "CP", "agreement": name} for name in dates],
        "trades": [trade(name, netting_set=name) for name in ("STALE", "FRESH")],
    }
    assert subjects(run_book(**tables), "quality.opinion") == ["STALE"]
    assert subjects(run_book({"quality.opinion_months": 24}, **tables), "quality.opinion") == []


@pytest.mark.parametrize(("day", "stale"), [("2026-09-25", 0), ("2026-09-24", 1), ("2026-10-01", 1)])
def test_market_data_of_another_date(day, stale):
    assert len(found(run_book({"market_date": day}), "quality.stale_market")) == stale


def test_implausible_trades_only_warn():
    option = {
        "product": "equity_option",
        "option_type": "call",
        "strike": 90,
        "underlying_price": 100,
        "underlying": "X",
    }
    trades = [
        trade("FINE", mtm=250_000),
        trade("HUGE", mtm=-251_000),
        trade("SIGN", mtm=-1, **option),
        trade("RATE", rate=2.5),
        trade("LEGS", product="fx_forward", currency="JPY", notional=160, notional_2=1),
    ]
    curves = [{"curve": "CHF", "tenor": tenor, "zero_rate": 1.5} for tenor in ("1Y", "2Y")]
    spreads = [{"curve": "C", "tenor": "5Y", "spread_bp": 0.012}]
    results = run_book(trades=trades, fx=[{"currency": "JPY", "rate": 160}], curves=curves, credit_spreads=spreads)
    quality = results["findings"][results["findings"]["code"].str.startswith("quality.")]
    assert sorted(zip(quality["code"].str[8:], quality["subject"], strict=True)) == [
        ("legs", "LEGS"), ("mtm_sign", "SIGN"), ("mtm_size", "HUGE"), ("percentage.curves", "CHF"),
        ("percentage.curves", "CHF"),
        ("percentage.rate", "RATE"), ("spread_unit", "C"),
    ]  # fmt: skip


def test_a_trade_that_vanished_before_its_end():
    ends = {"KEPT": "3Y", "GONE": "2026-10-01", "DUE": "2026-09-30", "PAST": "2026-01-01"}
    lapsed = trade("LAPSED", product="swaption", option_type="call", expiry="2026-08-01")
    before = make_book({"as_of": "2026-06-30"}, trades=[lapsed, *(trade(name, end=end) for name, end in ends.items())])
    carried = departed_trades(before, make_book(trades=[trade("KEPT")])).assign(date=date(2026, 6, 30))
    vanished = found(run_book(trades=[trade("KEPT")], previous=carried.to_dict("records")), "quality.vanished")
    assert vanished["subject"].tolist() == ["GONE"]
    assert "until 2026-10-01" in vanished["message"].iloc[0]


def test_large_moves_and_values_that_stood_still():
    stated = [{"figure": "ead", "key": key, "value": value} for key, value in (("T1", 1000), ("NS", 10))]
    figures = [("summary", "", "ead", 900), ("counterparties", "CP", "ead", 700), ("counterparties", "B", "ead", 1)]
    figures += [
        ("counterparties", "LEFT", "ead", 199),
        ("netting_sets", "T1", "mtm", 100),
        ("netting_sets", "NS", "mtm", -41),
    ]
    previous = [
        dict(zip(("table", "key", "measure", "value"), each, strict=True), date="2026-06-30") for each in figures
    ]
    results = run_book(**BOOK, stated_results=stated, previous=previous)
    assert results["large_moves"][["counterparty", "change"]].to_numpy().tolist() == [["CP", 300], ["LEFT", -199]]
    assert subjects(results, "quality.large_move") == ["ead CP since 2026-06-30", "ead LEFT since 2026-06-30"]
    assert subjects(results, "quality.stale_value") == ["T1"]


def test_a_parallel_run_lists_differences_by_size_and_each_exposure_once():
    stated = [{"figure": "ead", "key": key, "value": value} for key, value in (("T1", 1000), ("NS", 500))]
    legacy = [{"netting_set": "T1", "ead": 995}, {"counterparty": "B", "ead": 800}, {"netting_set": "LOST", "ead": 40}]
    book = make_book(**BOOK, stated_results=stated, legacy_ead=legacy, ledger=ledger(("trades", "", 9)))
    results = calculate(book)
    assert results["parallel_run"][["netting_set", "counterparty", "difference", "agrees"]].to_numpy().tolist() == [
        ["", "B", -300, False],
        ["LOST", "", -40, False],
        ["T1", "CP", 5, True],
    ]
    blocks = section("reconciliation", Quarter(book, rulebook_for(book), results)).blocks
    assert blocks[0] == Paragraph("Open breaks to the ledger: 1 of 1 control totals. They block approval.", "warning")
    assert [block.source for block in blocks if isinstance(block, Table)] == [
        "reconciliation",
        "parallel_run",
    ]
