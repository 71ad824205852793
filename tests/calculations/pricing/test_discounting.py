"""A CSA's collateral index chooses its trades' discount curves."""

import math

from pytest import approx

from calculations import calculate
from tests.calculations.priced_books import RATES, deal, market, messages, profile, run, swap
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


def test_a_set_is_warned_where_a_wide_spread_moves_its_future_values():
    spreads = {"WIDE": 0.005, "NARROW": 0.0005}
    curves = [{"curve": name, "tenor": "30Y", "zero_rate": RATES["EUR"] + each} for name, each in spreads.items()]
    terms = {"counterparty": "CP", "margined": "yes", "threshold": 1e9}
    once = {"frequency": "zero", "frequency_2": "zero", "rate": 0.3, "direction": "short", "end": "10Y"}
    results = run(
        [swap(name, netting_set=f"{name} CSA", **once) for name in spreads],
        {"grid": "1Y", "paths": 64},
        curves=[*curves, {"curve": "EUR", "tenor": "30Y", "zero_rate": RATES["EUR"]}],
        netting_sets=[{"netting_set": f"{name} CSA", "collateral_index": name, **terms} for name in spreads],
    )
    (warning,) = messages(results, "profile.discount_spread")
    peak = profile(results, "WIDE CSA").set_index("time")["pfe"].idxmax()
    assert warning.startswith("WIDE CSA") and f"about {spreads['WIDE'] * peak:.1%} off" in warning


def test_two_spellings_of_a_pair_of_indices_are_one_hedging_set():
    basis = {"netting_set": "NONE", "product": "basis_swap", "mtm": 0, "rate": 0}
    trades = [
        swap("A", index="EUR3M", index_2="€STR", **basis),
        swap("B", index="ESTR", index_2="Euribor 3M", **basis),
    ]
    results = run(trades, curves=[], netting_sets=SETS[:1], models=[])
    assert results["trades"]["hedging_set"].nunique() == 1
    assert results.summary["ead"] == approx(0, abs=1e-6)
