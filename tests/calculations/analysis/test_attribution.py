from math import exp

import pytest
from pytest import approx

from calculations.analysis.attribution import Side, attribute
from calculations.book.reading import read_book
from calculations.engine import calculate
from calculations.rulebooks import rulebook_for
from tests.support import EXAMPLES, make_book, trade

OIL = {"product": "commodity_forward", "underlying": "Brent", "subclass": "energy", "end": "2030-01-15"}
OIL_EAD = 1.4 * 180_000


def side(settings=None, source=None, **tables):
    book = make_book(settings, **tables)
    return Side(book, rulebook_for(book), calculate(book), source)


def causes(before, after, measure="ead"):
    table = attribute(before, after).set_index("cause")[measure]
    assert table.iloc[:-1].sum() == approx(table["Closing"])
    return {cause: value for cause, value in table.iloc[1:-1].items() if abs(value) > 1e-6}


def test_each_change_lands_on_its_own_cause():
    def swap_ead(days):
        return 1.4 * 0.005e6 * (1 - exp(-0.05 * days / 365)) / 0.05

    def quarter(as_of, *trades, rate, held):
        return side(
            {"as_of": as_of},
            trades=[trade("SWAP", end="2029-09-30"), trade("USD", currency="USD", **OIL), *trades],
            netting_sets=[{"netting_set": "NS", "counterparty": "CP"}],
            collateral=[{"netting_set": "NS", "kind": "independent", "amount": held}],
            fx=[{"currency": "USD", "rate": rate}],
        )

    before = quarter(
        "2026-06-30", trade("OLD", **OIL), trade("KEPT", netting_set="NS", mtm=500, **OIL), rate=1, held=100
    )
    after = quarter(
        "2026-09-30",
        trade("NEW", notional=3e6, **OIL),
        trade("KEPT", netting_set="NS", mtm=800, **OIL),
        rate=1.1,
        held=150,
    )
    assert causes(before, after) == approx(
        {
            "Matured trades": -OIL_EAD,
            "Time": swap_ead(1096) - swap_ead(1188),
            "Market values": 1.4 * 300,
            "New trades": 3 * OIL_EAD,
            "FX": 0.1 * OIL_EAD,
            "Collateral": -1.4 * 50,
        }
    )


def test_ratings_method_and_overrides():
    trades = [trade(**OIL)]
    base = side(trades=trades)
    upgraded = side(trades=trades, counterparties=[{"counterparty": "CP", "class": "corporate", "rating": "A"}])
    assert causes(base, upgraded, "rwa") == approx({"Ratings": -0.5 * OIL_EAD})
    assert causes(base, side({"saccr.alpha": 1}, trades=trades)) == approx({"Method": -0.4 * 180_000})
    assert causes(base, side({"saccr.alpha": 1}, base.book, trades=trades)) == approx({"Overrides": -0.4 * 180_000})
    stated = side(trades=trades, stated_results=[{"figure": "ead", "key": "T1", "value": 2000}])
    assert causes(stated, base) == approx({"Overrides": OIL_EAD - 2000})


def test_runs_in_different_currencies_are_not_compared():
    with pytest.raises(ValueError, match="currencies"):
        attribute(side(), side({"reporting_currency": "USD"}))


def test_a_change_of_sensitivities_moves_the_filed_sa_cva():
    def filed(amount):
        delta = {"risk_class": "fx", "measure": "delta", "bucket": "USD", "amount": amount}
        return side({"cva_method": "sa"}, sensitivities=[delta], fx=[{"currency": "USD", "rate": 1}])

    # One risk factor, weighted at 11% (CRR Art. 383n).
    assert causes(filed(1000), filed(3000), "k_cva") == approx({"Hedges and spreads": 0.11 * 2000})


@pytest.mark.parametrize(
    ("example", "method"),
    [
        ("core-mixed-crr", "standardised"),
        ("capital-advanced-cva", "advanced"),
        *(("core-mixed-crr3", method) for method in ("ba_reduced", "ba_full", "simplified")),
    ],
)
def test_every_filed_cva_charge_is_attributed_in_full(example, method):
    book = read_book(EXAMPLES / example / "book", settings={"cva_method": method})
    if method == "advanced":  # it rests on profiles, not on trades
        cause, less = "IMM profiles", book.with_tables(exposures=book["exposures"].eval("ee = ee / 2"))
    else:
        cause, less = "Matured trades", book.with_tables(trades=book["trades"].iloc[::2].reset_index(drop=True))
    before, after = (Side(each, rulebook_for(each), calculate(each)) for each in (book, less))
    change = after.results.summary["k_cva"] - before.results.summary["k_cva"]
    assert causes(before, after, "k_cva") == approx({cause: change})
