"""Curves, fixings, models and pricing terms; and market values that lie close to the model's, as a desk's would."""

from itertools import combinations, product

import numpy as np
import pandas as pd

from calculations.conventions.indices import usual_benchmark
from calculations.core.arrays import fill, lookup, positions
from calculations.engine.stages import PRICES
from calculations.rulebooks import load_rulebook
from calculations.stages.calculation import Calculation
from calculations.stages.running import run
from calculations.synthetic import market, options
from calculations.synthetic.draft import Draft

_PILLARS = {"3M": 0.25, "6M": 0.5, "1Y": 1, "2Y": 2, "3Y": 3, "5Y": 5, "7Y": 7, "10Y": 10, "15Y": 15, "30Y": 30}
_SHORT_BASIS, _LONG_BASIS = 0.0005, 0.001  # of the three- and six-month indices over the discount curve
_STRESS = 1.6
_MEAN_REVERSION = 0.03
_FIXING_DAYS_KEPT = 200
_REFERENCE_SPREADS = {"AA": 35, "A": 55, "BBB": 100, "BB": 230, "IG": 60, "SG": 300}
_REFERENCE_SLOPE = {"1Y": 0.6, "3Y": 0.82, "5Y": 1.0}
_SPREAD_VOLATILITY = 0.45
_DESK_NOISE = 5e-5  # of notional


def extend(draft: Draft) -> None:
    draft.settings |= {"paths": 1024, "seed": draft.seed}
    draft.tables |= {
        "curves": _curves(draft),
        "fixings": _fixings(draft),
        "models": _models(draft),
        "correlations": _correlations(),
        "swaption_quotes": _swaption_quotes(draft),
        "fx_option_quotes": options.fx_option_quotes(draft, _STRESS),
        "credit_spreads": _reference_spreads(draft),
        "trades": _with_terms(options.with_exercise_rights(draft, draft.tables["trades"])),
    }
    mark_to_model(draft)


def _indices() -> list[tuple[str, str, float]]:
    return [
        (name, code, basis)
        for code, each in market.CURRENCIES.items()
        for name, basis in ((each.short_index, _SHORT_BASIS), (each.index, _LONG_BASIS))
    ]


def _curves(draft: Draft) -> pd.DataFrame:
    curves = [*((code, code, 0.0) for code in market.CURRENCIES), *_indices()]
    rows = [
        (name, tenor, round(float(market.zero_rate(code, draft.as_of, years)) + basis, 6))
        for (name, code, basis), (tenor, years) in product(curves, _PILLARS.items())
    ]
    return pd.DataFrame(rows, columns=["curve", "tenor", "zero_rate"])


def _fixings(draft: Draft) -> pd.DataFrame:
    days = np.datetime64(draft.as_of) - np.arange(_FIXING_DAYS_KEPT, 0, -1)
    days = days[np.is_busday(days)].astype("datetime64[s]")
    return pd.concat(
        pd.DataFrame({"index": name, "date": days, "rate": (market.zero_rate(code, days, 0.4) + basis).round(5)})
        for name, code, basis in _indices()
    )


def _models(draft: Draft) -> pd.DataFrame:
    """The euro's volatility is left to the swaption quotes, and the dollar's exchange rate's to the FX options."""
    rows: list[tuple[str, str, float]] = []
    for code in market.CURRENCIES:
        rows.append((code, "mean_reversion", _MEAN_REVERSION))
        if code != market.HOME:
            rows.append((code, "volatility", market.RATE_VOLATILITY))
        if code not in (market.HOME, options.QUOTED_CURRENCY):
            rows.append((code, "fx_volatility", market.FX_VOLATILITY))
    for name, asset in (market.EQUITIES | market.COMMODITIES).items():
        spot, income = round(float(market.spot(name, draft.as_of)), 2), 0.03 if name in market.EQUITIES else 0.015
        rows += [(name, "spot", spot), (name, "volatility", asset.volatility), (name, "yield", income)]
    rows += [(name, "volatility", _SPREAD_VOLATILITY) for name in market.REFERENCE_NAMES | market.CREDIT_INDICES]
    table = pd.DataFrame(rows, columns=["factor", "parameter", "value"])
    return table.assign(
        stressed_value=(table["value"] * _STRESS).round(6).where(table["parameter"].str.endswith("volatility"))
    )


def _correlations() -> pd.DataFrame:
    families = (
        (list(market.CURRENCIES), 0.5),
        ([f"{code}.fx" for code in market.CURRENCIES if code != market.HOME], 0.4),
        (list(market.EQUITIES), 0.6),
        (list(market.REFERENCE_NAMES | market.CREDIT_INDICES), 0.55),
        (["Crude oil", "Power", "Copper"], 0.3),
    )
    rows = [(*pair, value, round(value + 0.2, 2)) for names, value in families for pair in combinations(names, 2)]
    return pd.DataFrame(rows, columns=["factor", "factor_2", "value", "stressed_value"])


def _swaption_quotes(draft: Draft) -> pd.DataFrame:
    level = market.RATE_VOLATILITY * (1 + 0.08 * float(market.wave("swaptions", draft.as_of)))
    quotes = {pair: level * (1.02 - 0.011 * sum(pair)) for pair in product((1, 2, 5, 10), (2, 5, 10))}
    rows = [
        (market.HOME, f"{a}Y", f"{b}Y", round(quote, 6), round(quote * _STRESS, 6)) for (a, b), quote in quotes.items()
    ]
    return pd.DataFrame(rows, columns=["currency", "expiry", "tenor", "volatility", "stressed_volatility"])


def _reference_spreads(draft: Draft) -> pd.DataFrame:
    rows = []
    for name, grade in (market.REFERENCE_NAMES | market.CREDIT_INDICES).items():
        level, drift = _REFERENCE_SPREADS[grade], 1 + 0.15 * float(market.wave(name, draft.as_of))
        rows += [(name, tenor, round(level * slope * drift, 1), 0.6) for tenor, slope in _REFERENCE_SLOPE.items()]
    return pd.DataFrame(rows, columns=["curve", "tenor", "spread_bp", "lgd"])


def _with_terms(trades: pd.DataFrame) -> pd.DataFrame:
    """Write out the terms that a confirmation would state."""
    blank = pd.Series("", index=trades.index, dtype="str")
    kind, currency = trades["product"], trades["currency"]
    usual = pd.DataFrame({code: vars(usual_benchmark(code)) for code in market.CURRENCIES}).T
    usual = usual.reindex(currency).set_axis(trades.index).astype("str")
    swap, basis, cross = kind.isin(("swap", "swaption")), kind == "basis_swap", kind == "cross_currency_swap"
    single, credit = kind.isin(("fra", "rate_future", "cap", "floor")), kind.isin(("cds", "cds_index"))
    financed, monthly = kind == "equity_swap", kind == "commodity_swap"
    floating = swap | basis | single | financed

    def chosen(*cases: tuple[pd.Series, str | pd.Series]) -> pd.Series:
        return blank.case_when(list(cases))

    return trades.assign(
        index=trades.get("index", blank).mask(single, currency + "3M"),
        index_2=trades.get("index_2", blank).mask(financed, currency + "6M"),
        frequency=chosen(
            (swap, usual["fixed_frequency"]), (cross, "12M"), (basis | single | credit, "3M"), (monthly, "1M")
        ),
        day_count=chosen(
            (swap, usual["fixed_day_count"]), (basis | single, usual["day_count"]), (cross | credit, "ACT/360")
        ),
        frequency_2=chosen((swap | basis | financed, "6M"), (cross, "12M")),
        day_count_2=chosen((swap | basis | financed, usual["day_count"]), (cross, "ACT/360")),
        calendar=chosen((floating | credit | monthly, currency), (cross, currency + f"+{market.HOME}")),
        convention=chosen((floating | cross | monthly, "modified_following"), (credit, "following")),
        averaging=chosen((monthly, "none")),
        fixing_days=usual["fixing_days"].astype(float).where(floating),
    )


def mark_to_model(draft: Draft) -> None:
    trades, book = draft.tables["trades"], draft.book()
    calc = run(Calculation.of(book, load_rulebook("basel", draft.as_of)), PRICES)
    priced = positions(trades["trade_id"], calc.portfolio.trades["trade_id"])
    model = np.append(calc.column("trades", "model_value"), np.nan)[priced]
    size = trades["notional"] * lookup(trades["currency"], book.fx_rates)
    noise = _DESK_NOISE * size * draft.random("desk marks", dated=True).normal(size=len(trades))
    marks = model + np.clip(noise, -0.05 * np.abs(model), 0.05 * np.abs(model))
    draft.tables["trades"] = trades.assign(mtm=fill(marks.round(), trades["mtm"]))
