"""What a run says, in its findings and in the worded columns of its results, can be given in Spanish."""

import re

import pytest

from calculations import calculate
from calculations.catalog import RESULT_TABLES
from calculations.core.findings import worded_messages
from calculations.language import Phrase, localised, speaking
from tests.calculations.ifrs13.books import PARTY, two_year_book
from tests.support import read_example, run_book, trade

UNTRANSLATED = re.compile(r"\{\w|\b(the|is|and|of|its|with|has|it|to)\b|'s\b")


def careless_book():
    """Its findings are made of parts, some of which have been through a table."""
    last_close = [("summary", "", "ead", 1), ("counterparties", "CP", "ead", 1)]
    return two_year_book(
        {"own_rating": "BB", "lei": "1" * 20, "market_date": "2026-08-31", "funding_spread_bp": 0.012},
        counterparties=[PARTY | {"lei": "2" * 20, "rating": "BB"}],
        agreements=[{"agreement": "M", "counterparty": "CP", "downgrade_trigger": "A", "own_downgrade_trigger": "A"}],
        netting_sets=[{"netting_set": "NS", "counterparty": "CP", "agreement": "M", "collateral_spread_bp": 0.001}],
        trades=[trade(netting_set="NS", end="2Y", mtm=10, notional=1000, rate=0.9), trade("OLD", end="2026-01-15")],
        ledger=[{"measure": "trades", "amount": 9}, {"measure": "mtm", "counterparty": "CP", "amount": 999}],
        previous=[
            {"date": "2026-06-30", "table": table, "key": key, "measure": measure, "value": value}
            for table, key, measure, value in last_close
        ],
    )


def spanish(text):
    with speaking("es"):
        return localised(text)


@pytest.mark.parametrize("name", ["", "core-edge-cases", "scope-repos", "provisions-lip"])
def test_every_finding_and_worded_cell_has_its_spanish(name):
    results = calculate(read_example(name) if name else careless_book())
    said = list(worded_messages(results["findings"]))
    assert said
    for table in RESULT_TABLES.values():
        for field in (each for each in table.fields if each.worded and table.name != "concentration"):
            said += [field.phrase(cell) for cell in results[table.name][field.name].unique() if cell]
    for english in said:
        assert isinstance(english, Phrase), english
        assert spanish(english) != english
        assert not UNTRANSLATED.search(spanish(english)), spanish(english)


def test_a_users_reason_stays_as_written_even_if_it_is_one_of_our_words():
    trades = [trade(), trade("BARRED", excluded="Summary"), trade("OLD", end="2026-01-15")]
    reasons = map(RESULT_TABLES["exclusions"].field("reason").phrase, run_book(trades=trades)["exclusions"]["reason"])
    assert list(map(spanish, reasons)) == ["Summary", "vencida"]


def test_a_cell_with_a_value_is_found_again_with_it():
    change = RESULT_TABLES["xva_sensitivities"].field("change").phrase("Wrong-way correlation +0.25")
    assert (change, spanish(change)) == ("Wrong-way correlation +0.25", "Correlación adversa +0,25")
