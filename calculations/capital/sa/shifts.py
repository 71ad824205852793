"""Copies of a book in which one SA-CVA risk factor is shifted (CRR Art. 383i-383j)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.tenors import DAYS_A_YEAR
from calculations.capital.sa.factors import INFLATION, is_major, tenor_years
from calculations.conventions.indices import index_named, is_rate_of, spellings_of
from calculations.conventions.inflation import price_index
from calculations.conventions.names import name_key
from calculations.core.arrays import Floats, filled_text, one_of
from calculations.market.curves import on_zero_rates, read_curves
from calculations.stages.calculation import Calculation


@dataclass(frozen=True)
class Shift:
    risk_class: str
    measure: str
    bucket: str
    tenor: str
    size: float
    book: Book


def tenor_share(times: Floats, tenors: Sequence[str], tenor: str) -> Floats:
    """How much of one tenor's shift reaches each time. All the tenors together make a parallel shift."""
    return np.interp(times, [tenor_years(each) for each in tenors], [float(each == tenor) for each in tenors])


def market_shifts(calc: Calculation, trades: pd.DataFrame) -> Iterator[Shift]:
    """Rates, inflation, exchange rates and their volatilities, in the reporting currency and those of the trades."""
    book, size = on_zero_rates(calc), calc.rules["sa_cva.relative_shift"]
    for currency in sorted({book.reporting_currency, *trades["currency"], *trades["currency_2"]}):
        yield from _rate_shifts(calc, trades, currency)
        yield from _volatility_shift(calc, "interest_rate", currency, "volatility")
        yield from _inflation_shifts(calc, trades, currency)
        if currency != book.reporting_currency:
            fx = book["fx"].assign(rate=book["fx"]["rate"] * (1 + size * (book["fx"]["currency"] == currency)))
            yield Shift("fx", "delta", currency, "", size, book.with_tables(fx=fx))
            yield from _volatility_shift(calc, "fx", currency, "fx_volatility")


def _rate_shifts(calc: Calculation, trades: pd.DataFrame, currency: str) -> Iterator[Shift]:
    """The currency's discount curve and its indices' curves move together, with a pillar added at each tenor.

    Each also takes the others' pillars. Else the spreads between them would move, which `simulation.shifted` rules out.
    """
    book, size, tenors = on_zero_rates(calc), calc.rules["sa_cva.absolute_shift"], [*calc.rules["sa_cva.rate_weights"]]
    is_home = currency == book.reporting_currency  # it discounts every set's exposure
    nominal = trades[trades["product"] != "inflation_swap"]
    indices = [nominal.loc[nominal[f"currency{leg}"] == currency, f"index{leg}"].unique() for leg in ("", "_2")]
    curves, sets = read_curves(calc), calc.portfolio.netting_sets
    earned = zip(sets["collateral_index"], filled_text(sets["currency"], book.reporting_currency), strict=True)
    collateral = [name for name, code in set(earned) if name and index_named(name, code).benchmark.currency == currency]
    used = (*indices[0], *indices[1], *collateral)
    named = {each for name in used for each in spellings_of(name, currency, curves)[:1]}
    names = sorted(name for name in curves if name in named or is_rate_of(name, currency))
    if not names:
        return
    years = np.concatenate([[tenor_years(each) for each in tenors], *(curves[name].times[1:] for name in names)])
    days, pillars = np.unique(np.round(years * DAYS_A_YEAR)), []
    times, dates = days / DAYS_A_YEAR, np.datetime64(book.as_of, "s") + days.astype("timedelta64[D]")
    for name in names:
        rates = -curves[name].log_discount(times) / times
        pillars.append(pd.DataFrame({"curve": name, "tenor": times, "tenor_date": dates, "zero_rate": rates, "row": 0}))
    moved, others = pd.concat(pillars), book["curves"][~book["curves"]["curve"].map(name_key).isin(names)]
    held = trades.loc[(trades["currency"] == currency) | (trades["currency_2"] == currency) | is_home, "risk_end"]
    reached = tenors[: np.searchsorted([tenor_years(each) for each in tenors], held.max(), side="right") + 1]
    for tenor in reached if is_major(currency, calc) else [""]:
        share = tenor_share(moved["tenor"].to_numpy(), tenors, tenor) if tenor else 1
        table = pd.concat([others, moved.assign(zero_rate=moved["zero_rate"] + size * share)], ignore_index=True)
        yield Shift("interest_rate", "delta", currency, tenor, size, book.with_tables(curves=table))


def _inflation_shifts(calc: Calculation, trades: pd.DataFrame, currency: str) -> Iterator[Shift]:
    """All the price indices that are paid in a currency move together, and so do their volatilities."""
    swaps = trades[(trades["product"] == "inflation_swap") & (trades["currency"] == currency)]
    keys = {price_index(index or name).key for index, name in zip(swaps["index_2"], swaps["underlying"], strict=True)}
    if not keys:
        return
    book, size = on_zero_rates(calc), calc.rules["sa_cva.absolute_shift"]
    curves, factors = book["curves"], calc.tables["model_parameters"]["factor"].unique()
    moved = np.array([price_index(name).key in keys for name in curves["curve"]])
    if moved.any() and (simulated := [name for name in factors if price_index(name).key in keys]):
        table = curves.assign(zero_rate=curves["zero_rate"] + size * moved)
        yield Shift("interest_rate", "delta", currency, INFLATION, size, book.with_tables(curves=table))
        for vega in _volatility_shift(calc, "interest_rate", currency, "volatility", simulated):
            yield replace(vega, tenor=INFLATION)


def _volatility_shift(
    calc: Calculation, risk_class: str, currency: str, parameter: str, factors: Sequence[str] = ()
) -> Iterator[Shift]:
    """Of the `factors`, else of the currency itself. From the value in force, which may have been calibrated."""
    factors = factors or [currency]
    in_force, models, size = calc.tables["model_parameters"], calc.book["models"], calc.rules["sa_cva.relative_shift"]
    found = in_force[in_force["factor"].isin(factors) & (in_force["parameter"] == parameter)]
    if len(found):
        row = found[["factor", "parameter"]].assign(value=found["value"] * (1 + size), stressed_value=np.nan, row=0)
        replaced = models["factor"].map(name_key).isin(map(name_key, factors)) & one_of(models["parameter"], parameter)
        table = pd.concat([models[~replaced], row.astype({"parameter": models["parameter"].dtype})], ignore_index=True)
        yield Shift(risk_class, "vega", currency, "", size, on_zero_rates(calc).with_tables(models=table))
