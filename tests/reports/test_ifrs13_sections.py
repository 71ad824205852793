import re

import pytest

from calculations.engine import calculate
from calculations.language import localised, speaking
from calculations.rulebooks import rulebook_for
from reports.document import Chart, Paragraph, Table
from reports.document.formatting import format_value
from reports.explain import explain
from reports.quarter import Quarter
from reports.sections import section
from tests.calculations.ifrs13.books import PARTY, profile, two_year_book
from tests.calculations.ifrs13.test_note import CHART, closed, september
from tests.calculations.priced_books import book as priced_book
from tests.calculations.priced_books import swap
from tests.calculations.simulation.test_instruments import CREDIT
from tests.reports.packs import quarter_of
from tests.reports.test_spanish_report import english_in
from tests.support import make_book, trade

TWO_TRADES = [trade(name, netting_set="NS", end="2Y", mtm=5) for name in "AB"]


def shown(slug, book):
    """A section's tables and charts by title, and its text."""
    blocks = section(slug, quarter_of(book)).blocks
    titled = {block.title: block for block in blocks if isinstance(block, Table | Chart)}
    return titled, " ".join(block.text for block in blocks if isinstance(block, Paragraph))


def test_the_note_bridges_to_fair_value_and_moves_from_the_previous_close():
    previous = [{"date": "2026-06-30", "table": "summary", "measure": "cva", "value": 4}]
    titled, text = shown("ifrs13", two_year_book(trades=TWO_TRADES, previous=previous))
    bridge = titled["From risk-free to adjusted fair value"]
    assert list(bridge.rows["amount"]) == pytest.approx([10, -2.976, 7.024, 1.188, 8.212])
    assert "1.19, is deducted from CET1" in bridge.note
    assert titled["What moved CVA"].series["CVA"] == pytest.approx([4, -1.024, 2.976])
    assert "Movement since 30 June 2026" in titled
    assert "No complete attestation" in text
    assert "Downgrade triggers are not recognised" in text


def test_the_note_records_the_attestation():
    attested = {"portfolio_exception": "attested", "portfolio_exception_by": "CFO"}
    _, text = shown("ifrs13", two_year_book(attested | {"portfolio_exception_date": "2026-10-02"}, trades=TWO_TRADES))
    assert "On 2 October 2026 it was attested" in text


def test_a_note_stands_on_a_stated_cva_alone():
    titled, _ = shown("ifrs13", make_book(stated_results=[{"figure": "cva", "key": "T1", "value": 7}]))
    assert "DVA is not measured" in titled["From risk-free to adjusted fair value"].note


def test_a_book_without_the_data_has_no_note_and_no_provisions():
    quarter = quarter_of(make_book())
    assert section("ifrs13", quarter).blocks == section("provisions", quarter).blocks == []


def test_limits_show_the_breach_and_the_shock():
    shocks = [{"scenario": "Wider", "risk": "credit_spread", "shift": "1%"}]
    titled, _ = shown("limits", two_year_book(counterparties=[PARTY | {"limit": 80}], shocks=shocks))
    assert titled["The most used limits"].series == {"Limit use": [1.25]}
    assert titled["Named shocks"].note == "Wider: credit spreads +100 bp."


def test_provisions_show_each_method_and_say_what_they_are_not():
    rows = [
        {"date": day, "portfolio": "loans", "expected_loss": 40, "specific_charge": 4, "lip": 2}
        for day in ("2026-06-30", "2026-09-30")
    ]
    titled, text = shown("provisions", make_book({"provision_opening": 10}, provisions=rows))
    assert titled["The fund under each method"].series == {"Procedure A": [10, 13], "Procedure B": [10, 80]}
    entries = titled["Entries of the general provision, outside IFRS"]
    assert entries.total("debit") == entries.total("credit") == 3
    assert "Journal entries" not in titled
    assert "not IFRS 9 allowances" in text


def test_the_drill_down_writes_out_cva():
    (step,) = [step for step in explain(quarter_of(two_year_book()), "netting_set", "NS").steps if step.label == "CVA"]
    assert (step.filled, step.result) == ("60.00% × (1.00% × 100 + 3.96% × 100)", "2.98")


def test_the_drill_down_shows_the_periods_that_weigh_most():
    book = two_year_book(
        trades=[trade(netting_set="NS", end="6Y", mtm=10, notional=1000)],
        exposures=profile([1, 2, 300, 600, 500, 400], nee=[50] * 6),
    )
    (step,) = [step for step in explain(quarter_of(book), "netting_set", "NS").steps if step.label == "CVA"]
    assert re.findall(r"% × (\d+)", step.filled) == ["300", "600", "500", "400"]
    assert step.filled.endswith("2 more periods)")


def test_the_note_says_how_much_of_cva_rests_on_a_best_estimate():
    trades = [swap("A"), trade("B", product="other", underlying="Weather", notional=50_000)]
    book = priced_book(trades, {"paths": 16}, **CREDIT)
    by_trade = calculate(book)["trades"].set_index("trade_id")["cva"]
    _, text = shown("ifrs13", book)
    assert f"{format_value(by_trade['B'])} of CVA, or {by_trade['B'] / by_trade.sum():.1%}, rests on it" in text


def test_a_first_close_says_that_nothing_is_booked():
    titled, text = shown("ifrs13", two_year_book())
    assert "The opening balance of CVA and DVA is not known, so no change is booked" in text
    assert "neither is reduced for the chance that the other party defaults first" in text
    assert not {"Journal entries", "What moved CVA"} & set(titled)


def test_the_note_rolls_level_3_forward_offsets_and_leaves_the_banks_accounts_as_they_are():
    book = september(chart_of_accounts=CHART)
    quarter = Quarter(book, rulebook_for(book), closed())
    sections = [section(slug, quarter) for slug in ("ifrs13", "offsetting")]
    titled = {block.title: block for each in sections for block in each.blocks if isinstance(block, Table)}
    *moves, closing = titled["Level 3 since 30 June 2026"].rows["amount"]
    assert sum(moves) == closing == 102_000
    assert list(titled["Financial assets"].rows["sft"]) == [5e6, -3e6, 0, 2e6, -1.5e6, 0, -0.5e6, 0, 0, 2e6]
    journal = titled["Journal entries"]
    assert journal.note == "Not in chart_of_accounts: dva_income."
    with speaking("es"):
        assert {"=Ajuste", "Closing"} < set(map(localised, journal.shown["ledger_name"]))
    assert english_in(sections, book) == set()
    steps = [
        step
        for level, key in (("trade", "HELD"), ("netting_set", "CMOF"))
        for step in explain(quarter, level, key).steps
    ]
    filled = {step.article: step.filled for step in steps}
    assert filled["IFRS 13.93(e)"].startswith("130,000 − 100,000 − ")
    assert filled["IFRS 7.13C"] == "229,500 − 0 − 0 − 50,000 − 0"
