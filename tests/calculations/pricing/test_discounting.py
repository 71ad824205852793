"""A CSA's collateral index chooses its trades' discount curves."""

import math

import numpy as np
from pytest import approx

from calculations import calculate
from tests.calculations.priced_books import RATES, STILL_RATES, SWAP, deal, market, messages, profile, run, swap
from tests.calculations.quoted_books import ESTR, EURUSD, FX, SOFR, quoted, values

INDICES = {"ESTR": 0.02, "SOFR": 0.036, "USD.fx": 0.042}
CURVES = [{"curve": name, "tenor": "30Y", "zero_rate": rate} for name, rate in (RATES | INDICES).items()]
SETS = [
    {"netting_set": name, "counterparty": "CP", "margined": margined, "collateral_index": index}
    for name, margined, index in (
        ("NONE", "yes", ""), ("ESTR", "yes", "€STR"), ("SOFR", "yes", "SOFR"),
        ("OPEN", "no", "ESTR"), ("ODD", "yes", "Prime"),
    )
]  # fmt: skip
PARTIES = [{"counterparty": "CP", "class": "bank", "credit_curve": "CP"}]
SPREADS = [{"curve": "CP", "tenor": "5Y", "spread_bp": 100}]
YEARS = 1826 / 365


def test_each_flow_is_discounted_at_the_collaterals_rate_in_its_own_currency():
    names = [each["netting_set"] for each in SETS]
    once = {"frequency": "zero", "frequency_2": "zero", "rate": 0.05, "direction": "short"}
    trades = [
        swap(f"{code} {name}", netting_set=name, currency=code, index_2=f"{code}3M", **once)
        for name in names
        for code in ("EUR", "USD")
    ]
    results = run(trades, {"cashflows": "yes"}, curves=CURVES, netting_sets=SETS, models=[])
    paid, worth = results["cashflows"].groupby("trade_id")["amount"].sum(), values(results)
    rates = {name: -math.log(worth[name] / paid[name] / (0.87 if "USD" in name else 1)) / YEARS for name in worth}
    basis = 0.042 - 0.025  # between the two currencies in an exchange
    own = {f"{code} {name}": RATES[code] for name in ("NONE", "OPEN", "ODD") for code in ("EUR", "USD")}
    assert rates == approx(
        own | {"EUR ESTR": 0.02, "USD ESTR": 0.02 + basis, "USD SOFR": 0.036, "EUR SOFR": 0.036 - basis}
    )
    assert paid["EUR ESTR"] == approx(paid["EUR NONE"])
    assert [text.split()[0] for text in messages(results, "curve.no_collateral_curve")] == ["ODD"]
    assert [text.split()[0] for text in messages(results, "curve.not_margined")] == ["OPEN"]
    assert not [text for text in messages(results, "curve.unused") if "USD.fx" in text or "ESTR" in text]


def test_an_index_of_the_banks_own_is_in_each_csas_currency():
    codes, once = ("EUR", "USD"), {"frequency": "zero", "frequency_2": "zero", "rate": 0.05, "direction": "short"}
    sets = [SETS[1] | {"netting_set": code, "currency": code, "collateral_index": "OWN"} for code in codes]
    trades = [swap(code, netting_set=code, currency=code, index_2=f"{code}3M", **once) for code in codes]
    curves = [*CURVES, {"curve": "OWN", "tenor": "30Y", "zero_rate": 0.01}]
    results = run(trades, {"cashflows": "yes"}, curves=curves, netting_sets=sets, models=[])
    paid = results["cashflows"].groupby("trade_id")["amount"].sum() * math.exp(-0.01 * YEARS)
    assert values(results) == approx({"EUR": paid["EUR"], "USD": paid["USD"] * 0.87})


def test_a_forward_at_its_points_is_worth_nothing_under_any_csa():
    terms = {"product": "fx_forward", "currency_2": "USD", "end": "2027-10-04", "strike": 1 / FX["USD"] + 0.0205}
    trades = [deal(each["netting_set"], netting_set=each["netting_set"], **terms) for each in SETS[:3]]
    results = calculate(
        quoted(
            [*ESTR, *SOFR, *EURUSD],
            [each | {"trade_id": f"T{n}"} for n, each in enumerate(trades)],
            netting_sets=SETS[:3],
        )
    )
    assert list(values(results).values()) == approx([0, 0, 0], abs=1e-4)


def test_options_under_several_csas_are_priced_and_simulated_as_each_would_be_alone():
    cap = {"product": "cap", "index": "EUR6M", "strike": 0.027, "start": "1Y", "end": "3Y"}
    trades = [deal(f"CAP {name}", netting_set=name, **cap) for name in ("NONE", "ESTR")]
    together = run(trades, curves=CURVES, netting_sets=SETS[:2])
    assert values(together)["CAP NONE"] == approx(values(run(trades[:1], netting_sets=SETS[:1]))["CAP NONE"])
    on_estr = [each | {"zero_rate": 0.02} if each["curve"] == "EUR" else each for each in market()["curves"]]
    alone = run([trades[1] | {"netting_set": "NONE"}], curves=on_estr, netting_sets=SETS[:1])
    assert values(together)["CAP ESTR"] == approx(values(alone)["CAP ESTR"])
    assert not together["self_checks"]["breaches"].any()


def test_a_future_value_is_discounted_on_its_own_curve_and_converted_at_the_forward():
    """With no volatility, each is what remains of one payment. Dollars fall as their two curves in an exchange say."""
    once = {"frequency": "zero", "frequency_2": "zero", "rate": 0.3, "direction": "short"}
    trades = [
        swap(f"{code} {name}", netting_set=name, currency=code, index_2=f"{code}3M", **once)
        for name in ("NONE", "ESTR", "SOFR")
        for code in ("EUR", "USD")
    ]
    sets = [each | {"threshold": 1e9} for each in SETS[:3]]
    tables = market(STILL_RATES | {("USD", "fx_volatility"): 0}) | {"curves": CURVES, "netting_sets": sets}
    results = run(trades, {"cashflows": "yes", "grid": "1Y", "paths": 16}, **tables)
    paid, basis = results["cashflows"].groupby("trade_id")["amount"].sum(), 0.042 - 0.025
    for name, euros, dollars in (("NONE", 0.025, 0.04), ("ESTR", 0.02, 0.02 + basis), ("SOFR", 0.036 - basis, 0.036)):
        rows = profile(results, name)[:-1]
        left, forward = YEARS - rows["time"], 0.87 * np.exp(-basis * rows["time"])
        worth = paid[f"EUR {name}"] * np.exp(-euros * left) + paid[f"USD {name}"] * np.exp(-dollars * left) * forward
        assert list(rows["ee"]) == approx(list(worth)), name


def test_options_under_a_csa_have_the_exposure_that_they_have_where_its_index_is_the_currencys_curve():
    option = {"product": "swaption", "option_type": "call", "strike": 0.027, "start": "1Y", "end": "4Y", **SWAP}
    terms = {"A": option, "B": option | {"exercise": "bermudan"}, "C": SWAP | {"rate": 0.027, "direction": "short"}}
    trades = [deal(name, netting_set="ESTR", **each) for name, each in terms.items()]
    tables = {"netting_sets": [SETS[1] | {"threshold": 5000}], "credit_spreads": SPREADS, "counterparties": PARTIES}
    same = [each | {"zero_rate": 0.02} if each["curve"] == "EUR" else each for each in CURVES]
    found, expected = (run(trades, curves=curves, **tables) for curves in (CURVES, same))
    for figure in ("ee", "nee", "pfe"):
        assert list(profile(found, "ESTR")[figure]) == approx(list(profile(expected, "ESTR")[figure]), abs=0.01)
    shares = [list(each["trades"]["cva"] / each.summary["cva"]) for each in (found, expected)]
    assert shares[0] == approx(shares[1], abs=0.01)


def test_two_spellings_of_a_pair_of_indices_are_one_hedging_set():
    basis = {"netting_set": "NONE", "product": "basis_swap", "mtm": 0, "rate": 0}
    trades = [
        swap("A", index="EUR3M", index_2="€STR", **basis),
        swap("B", index="ESTR", index_2="Euribor 3M", **basis),
    ]
    results = run(trades, curves=[], netting_sets=SETS[:1], models=[])
    assert results["trades"]["hedging_set"].nunique() == 1
    assert results.summary["ead"] == approx(0, abs=1e-6)
