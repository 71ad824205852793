"""A second kind of exposure reaches risk weights, CVA capital and the forms through the table of exposures alone."""

import numpy as np
import pandas as pd
import pytest

from calculations.core.arrays import filled_text
from calculations.engine import calculate
from calculations.exposure import stage
from calculations.exposure.table import ExposureKind, Holdings
from calculations.portfolio import netting
from calculations.rulebooks import rulebook_for
from reports.forms.sources import Run
from tests.calculations.capital.books import annuity, codes, column, party
from tests.support import make_book, trade

LOANS = pd.DataFrame(
    [
        ("L1", "MIXED", "", "EUR", 1000.0, "not_material"),
        ("L2", "MASTER", "", "EUR", 2000.0, ""),
        ("A3", "", "STATE", "EUR", 4000.0, ""),
        ("Z4", "", "STATE", "USD", 8000.0, "not_material"),
    ],
    columns=["trade_id", "netting_set", "counterparty", "currency", "amount", "outside_cva"],
)
KEYS = pd.DataFrame({"netting_set": filled_text(LOANS["netting_set"], LOANS["trade_id"]), "lone_trade": "", "part": ""})
YEARS = 2.0


def holdings(_calc):
    dates = dict.fromkeys(("trade_date", "maturity_date"), np.datetime64("NaT", "s"))
    transactions = LOANS[["currency"]].assign(
        exposure=LOANS.index, product="loan", currency_2=LOANS["currency"], listed=False, protection=False, **dates
    )
    return Holdings(KEYS.assign(wrong_way=False, outside_cva=LOANS["outside_cva"]), transactions)


def exposure_values(_calc, _risk_weights):
    maturities = dict.fromkeys(("weighted_maturity", "longest_maturity", "maturity"), YEARS)
    return KEYS.assign(method="nominal", ead=LOANS["amount"], discounted=True, **maturities)[::-1]


def book_with(**tables):
    return make_book(
        counterparties=[
            party(rating="BB"),
            party("BANK", "bank", rating="A"),
            party("STATE", "sovereign", rating="BBB", country="IT", domestic_currency="yes"),
        ],
        netting_sets=[
            {"netting_set": "MASTER", "counterparty": "BANK"},
            {"netting_set": "MIXED", "counterparty": "CP"},
        ],
        trades=[trade("T1", netting_set="MIXED"), trade("T2", mtm=500)],
        collateral=[{"netting_set": "MASTER", "kind": "variation", "amount": -300}],
        **tables,
    )


def with_loans(book, values=exposure_values):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stage, "KINDS", (*stage.KINDS, ExposureKind("loans", lambda _: None, holdings, values)))
        patch.setattr(netting, "TRANSACTION_TABLES", ("trades", "loans"))
        return calculate(book.with_tables(loans=LOANS))


@pytest.fixture(scope="module")
def book():
    return book_with()


@pytest.fixture(scope="module")
def before(book):
    return calculate(book)


@pytest.fixture(scope="module")
def after(book):
    return with_loans(book)


def test_each_kinds_figures_find_their_rows_by_key(before, after):
    swaps = column(before, "netting_sets", "ead")
    expected = {"A3": 4000, "MASTER": 2000, "MIXED": swaps["MIXED"] + 1000, "T2": swaps["T2"], "Z4": 8000}
    assert column(after, "netting_sets", "ead") == pytest.approx(expected)
    assert after["netting_units"]["netting_set"].tolist() == ["A3", "MASTER", "MIXED", "MIXED", "T2", "Z4"]
    assert not (after["findings"]["severity"] == "error").any()


def test_a_set_without_derivatives_leaves_its_collateral_to_the_kind_that_it_holds(before, after):
    assert "collateral.posted_alone" in codes(before) - codes(after)
    assert column(after, "netting_sets", "method")["MASTER"] == "nominal"
    assert column(after, "netting_sets", "ead_saccr")["MASTER"] == 0


def test_a_counterparty_without_derivatives_is_weighted_by_its_transactions(after):
    """CRR Art. 120: 30% at step 2. Art. 114: nil in the state's own currency, else 50% at step 3."""
    rwa = column(after, "counterparties", "rwa")
    assert (rwa["BANK"], rwa["STATE"]) == pytest.approx((0.3 * 2000, 0.5 * 8000))


def test_cva_capital_charges_the_rows_in_scope(before, after):
    def stand_alone(results):
        rows = results["cva_contributions"].query("method == 'ba_reduced'")
        return dict(zip(rows["counterparty"], rows["scva"], strict=True))

    expected = {"BANK": 0.05 * 2000 * annuity(YEARS) / 1.4, "CP": stand_alone(before)["CP"]}
    assert stand_alone(after) == pytest.approx(expected)
    assert after["netting_units"]["cva_exemption"].tolist() == ["sovereign", "", "", "not_material", "", "not_material"]


def test_a_stated_exposure_is_shared_among_the_kinds(before):
    swap = column(before, "netting_sets", "ead")["MIXED"]
    results = with_loans(book_with(stated_results=[{"figure": "ead", "key": "MIXED", "value": 2 * (swap + 1000)}]))
    assert results["netting_units"].query("netting_set == 'MIXED'")["ead"].tolist() == pytest.approx([2 * swap, 2000])


def test_the_forms_find_each_trades_row_among_the_kinds(book, after):
    run = Run(book, rulebook_for(book), after)
    assert run.units["notional"].tolist() == [0, 0, 1e6, 0, 1e6, 0]
    assert run["positions"].frame["unit"].tolist() == [2, 4]
    assert run["units"].frame["rwa"].sum() == pytest.approx(after.summary["rwa"])


def test_a_row_that_its_kind_does_not_measure_stops_the_run(book):
    with pytest.raises(LookupError, match="Z4"):
        with_loans(book, lambda calc, weights: exposure_values(calc, weights)[1:])


def test_a_kind_without_rows_changes_no_figure(book, before, monkeypatch):
    def no_rows(calc):
        held = holdings(calc)
        return Holdings(held.rows[:0], held.transactions[:0])

    kind = ExposureKind("fund", lambda _: None, no_rows, lambda calc, weights: exposure_values(calc, weights)[:0])
    monkeypatch.setattr(stage, "KINDS", (*stage.KINDS, kind))
    pd.testing.assert_frame_equal(calculate(book)["netting_units"], before["netting_units"])
