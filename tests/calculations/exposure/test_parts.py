"""A trade in one row has the exposure of the plain trades that it stands for, under every method."""

import pytest

from calculations.analysis.snapshot import snapshot
from calculations.engine import calculate
from tests.calculations import priced_books
from tests.support import run_book, trade

FX = [{"currency": "USD", "rate": 0.87}, {"currency": "GBP", "rate": 1.15}]
METHODS = ("ead_saccr", "ead_simplified_saccr", "ead_sm", "ead_cem", "ead_oem")
RATES = {"end": "5Y", "underlying_price": 0.025}
BOND = {"underlying": "ISSUER", "subclass": "BB"}


def pair(first, second):
    return {"currency": first, "currency_2": second, "end": "9M"}


def option(side, kind, strike, notional, **terms):
    return {
        "product": "fx_option",
        "direction": side,
        "option_type": kind,
        "strike": strike,
        "notional": notional,
        **terms,
    }


def digital(kind, strike, **terms):
    return {"product": "fx_digital_option", "option_type": kind, "strike": strike, **terms}


USD, EUR, CABLE = pair("USD", "EUR"), pair("EUR", "USD"), pair("GBP", "USD")
# The trade, its parts, and the methods under which the two agree.
TWINS = {
    "collar": (
        {"product": "collar", "direction": "short", "strike": 0.035, "strike_2": 0.02, **RATES},
        [
            {"product": "cap", "direction": "short", "strike": 0.035, **RATES},
            {"product": "floor", "strike": 0.02, **RATES},
        ],
        METHODS[:4],
    ),
    "fx collar": (
        {"product": "fx_collar", "strike": 0.8, "strike_2": 0.9, **USD},
        [option("long", "call", 0.9, 1e6, **USD), option("short", "put", 0.8, 1e6, **USD)],
        METHODS[:4],
    ),
    "fx collar on euros": (
        {"product": "fx_collar", "strike": 1.05, "strike_2": 1.25, **EUR},
        [option("long", "call", 1.25, 1e6, **EUR), option("short", "put", 1.05, 1e6, **EUR)],
        ("ead_saccr", "ead_simplified_saccr", "ead_sm"),
    ),
    "fx swap": (
        {"product": "fx_swap", "start": "3M", "strike_2": 1.15, "strike": 1.2, **EUR, "end": "2Y"},
        [
            {"product": "fx_forward", "strike": 1.2, **EUR, "end": "2Y"},
            {"product": "fx_forward", "direction": "short", "strike": 1.15, **EUR, "end": "3M"},
        ],
        METHODS,
    ),
    # 90,000 between strikes 0.09 apart is a notional of a million.
    "digital": (
        digital("call", 0.9, notional=1e5, notional_2=9e4, **USD),
        [option("long", "call", 0.855, 1e6, **USD), option("short", "call", 0.945, 1e6, **USD)],
        ("ead_saccr", "ead_sm"),
    ),
    # Below 1.235, 950,000 × (1.365 − S) − 1,050,000 × (1.235 − S) = 100,000 × S.
    "digital in pounds": (
        digital("put", 1.3, notional=1e5, **CABLE),
        [option("long", "put", 1.365, 9.5e5, **CABLE), option("short", "put", 1.235, 1.05e6, **CABLE)],
        ("ead_saccr", "ead_sm"),
    ),
    "digital as a whole": (
        digital("call", 0.9, notional=1, notional_2=9e4, **USD),
        [option("long", "call", 0.9, 1e5, **USD)],
        ("ead_simplified_saccr", "ead_cem", "ead_oem"),
    ),
    "barrier": (
        option("long", "call", 0.9, 1e6, barrier=1, barrier_type="up_and_out", **USD),
        [option("long", "call", 0.9, 1e6, **USD)],
        METHODS,
    ),
    "bond future": (
        {"product": "bond_future", "end": "3M", "underlying_end": "10Y"},
        [{"product": "rate_future", "start": "3M", "end": "10Y"}],
        METHODS,
    ),
    "total return": (
        {"product": "total_return_swap", "end": "2Y", "underlying_end": "7Y", **BOND},
        [{"product": "cds", "direction": "short", "end": "7Y", **BOND}, {"direction": "short", "end": "7Y"}],
        METHODS[:2],
    ),
}
# In every set, so that a wrong sign shows.
BESIDE = [{"notional": 3e5, "end": "6Y"}, {"product": "fx_forward", "strike": 0.87, **USD}, {"product": "cds", **BOND}]


@pytest.mark.parametrize("rulebook", ["crr3", "basel"])
def test_one_row_has_the_exposure_of_its_parts(rulebook):
    sets = {
        f"{name} {form}": rows for name, (one, parts, _) in TWINS.items() for form, rows in enumerate(([one], parts))
    }
    trades = [
        trade(f"{name} {n}", netting_set=name, **each)
        for name, rows in sets.items()
        for n, each in enumerate(rows + BESIDE)
    ]
    netting_sets = [{"netting_set": name, "counterparty": "CP"} for name in sets]
    results = run_book({"rulebook": rulebook}, trades=trades, netting_sets=netting_sets, fx=FX)
    found = results["netting_sets"].set_index("netting_set")
    for name, (_, _, methods) in TWINS.items():
        whole, parts = (found.loc[f"{name} {form}", list(methods)].to_dict() for form in (0, 1))
        assert whole == pytest.approx(parts), name
    in_fx = results["asset_classes"].set_index("asset_class").loc["fx"]
    on_fx = results["trades"].query("asset_class == 'fx'")
    assert (in_fx["trades"], in_fx["notional"]) == (len(on_fx), pytest.approx(on_fx["notional"].sum()))


def test_a_digitals_further_driver_has_its_own_notional_and_not_that_of_the_two_options():
    """A year's forward on a single share adds 32% of its notional (CRR Art. 280d)."""
    driver = {"trade_id": "T1", "product": "equity_forward", "direction": "long", "notional": 1e5, "underlying": "ACME"}
    deal = trade(**digital("call", 0.9, notional=1e5, notional_2=9e4, **USD | {"end": "1Y"}))
    classes = run_book(trades=[deal], risk_drivers=[driver], fx=FX)["asset_classes"].set_index("asset_class")
    assert classes.loc["equity", "addon"] == pytest.approx(32_000)


def test_a_short_collar_is_no_sold_option_and_a_snapshot_keeps_its_parts():
    terms = {"product": "collar", "direction": "short", "start": "3M", "strike": 0.02, "strike_2": 0.01, "mtm": -5000}
    book = priced_books.book([trade(**terms)], {"paths": 16})
    results = calculate(book)
    assert results.summary["ead"] > 0
    assert calculate(snapshot(book, results)).summary["ead"] == pytest.approx(results.summary["ead"])
