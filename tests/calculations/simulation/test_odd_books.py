"""Random books with awkward terms: whatever the trades, a profile starts from the market value and its shares sum."""

import random
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from calculations.book.tables.trades import OPTIONS, PRODUCT_CLASS
from calculations.engine import prepare
from calculations.simulation import stage
from tests.calculations.priced_books import AS_OF, book, market

SUBCLASS = {"credit": "IG", "equity": "single", "commodity": "energy"}
INDICES = ("EUR6M", "USD3M", "ESTR")


def odd_trade(pick, number):
    product = pick([*PRODUCT_CLASS, *["swap"] * 4])
    kind, end = PRODUCT_CLASS[product], pick([1, 2, 9, 92, 365, 800, 4000])
    start = end - pick([1, 3, 91, 400])
    terms = {
        "trade_id": f"T{number}",
        "netting_set": pick("ABCD"),
        "product": product,
        "direction": pick(["long", "short"]),
        "notional": pick([0, 1e6, 1e6, 1e6]),
        "mtm": pick([0, 5000, -5000]),
        "end": AS_OF + timedelta(end),
        "start": pick(["", *[AS_OF + timedelta(start)] * 4]),
        "currency": pick(["EUR", "USD"]),
        "rate": pick([0.03, -0.01, 0]),
        "index_2": pick(["", *INDICES]),
        "frequency": pick(["", "", "1M", "zero"]),
        "frequency_2": pick(["", "", "3M", "zero"]),
        "calendar": pick(["", "none", "EUR+GBP"]),
        "convention": pick(["", "preceding", "following"]),
        "settlement": pick(["cash", "physical"]),
        "break_date": pick(["", "", "", "-1M", "1Y"]),
        "wrong_way": pick(["none"] * 6 + ["specific"]),
        "strike": pick([0.02, -0.005, 0]) if kind == "interest_rate" else pick([0.9, 50]),
        "delta": 0.5,
    }
    if kind == "fx":
        terms |= {"currency_2": "GBP", "notional_2": 8e5, "rate_2": 0.01}
    if kind in SUBCLASS:
        terms |= {"underlying": pick(["ACME", "REF"]), "subclass": "A" if product == "cds" else SUBCLASS[kind]}
    if product in ("swaption", *OPTIONS[3:]):
        terms |= {"option_type": pick(["call", "put"]), "expiry": AS_OF + timedelta(pick([start, start - 2, end]))}
    if product == "cdo_tranche":
        terms |= {"attachment": 0, "detachment": 0.03}
    return terms | ({"index": pick(INDICES)} if product == "basis_swap" else {})


@pytest.mark.parametrize("seed", range(4))
def test_a_profile_starts_from_the_market_value_and_its_shares_sum(seed):
    pick = random.Random(seed).choice
    sets = [
        {"netting_set": name, "counterparty": "CP", "margined": name < "C", "enforceable": name != "D", "mta": 100}
        | {"mpor_days": pick([10, 60]), "one_way": pick([True, False])}
        for name in "ABCD"
    ]
    models = market({("REF", "volatility"): pick([None, 0.5]), ("USD", "volatility"): pick([0, 0.012])})
    calc = prepare(
        book(
            [odd_trade(pick, number) for number in range(120)],
            {
                "grid": pick(["", "1M", "5Y"]),
                "paths": pick([16, 37]),
                "pfe_quantile": pick([0.5, 1]),
                "cashflows": "yes",
            },
            netting_sets=sets,
            fixings=[
                {"index": name, "date": AS_OF - timedelta(n), "rate": 0.02} for name in INDICES for n in range(420)
            ],
            credit_spreads=[{"curve": "REF", "tenor": "5Y", "spread_bp": 300}],
            **models,
        )
    )
    stage.profiles(calc)
    rows = calc.tables["exposure_profiles"]
    means = rows.filter(like="period_").columns
    assert np.isfinite(rows.drop(columns=["stressed_ee", *means]).select_dtypes("number")).all(axis=None)
    if not calc.book.settings["grid"]:
        assert np.isfinite(rows.loc[rows["time"] > 0, means]).all(axis=None)
    assert (calc.tables["trades"]["profile_basis"] == "simulated").sum() > 40
    today, last = rows.groupby("netting_set").first(), rows.groupby("netting_set").last()
    assert today["discounted_value"].tolist() == pytest.approx(calc.tables["netting_sets"]["mtm"].tolist(), abs=1e-4)
    assert (last[["ee", "nee", "pfe"]] == 0).all(axis=None)
    sides = ["period_discounted_ee", "period_discounted_nee"]
    sides += ["discounted_ee", "discounted_nee"] * bool(calc.book.settings["grid"])
    shares = calc[stage.TradeExposures].rows.groupby(["set_index", "time"])[sides].sum()
    totals = rows.set_index([pd.factorize(rows["netting_set"])[0], "time"])
    # The shares are of fair value's exposure, which leaves the add-on's prudence out.
    prudence = [side.replace("discounted_", "") + "_prudence" for side in sides]
    totals = totals[sides].fillna(0) - totals[prudence].fillna(0).to_numpy()
    assert shares.reindex(totals.index, fill_value=0).to_numpy() == pytest.approx(totals.to_numpy(), abs=1e-4)
