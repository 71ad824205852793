"""Exchange rates' volatilities, fitted in steps to at-the-money FX options.

A quote is the volatility of the forward, so the spot's is what is left of it after the two short rates.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from calculations.book.bounds import FX_VOLATILITY
from calculations.book.tenors import DAYS_A_YEAR
from calculations.catalog import reasons
from calculations.core.arrays import filled_text, group_sum
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.curves import days_after
from calculations.market.market_data import Market
from calculations.market.model.factors import Model, Parameter, Parameters, fx_factor
from calculations.market.model.forwards import OnForwards, forward_variance, implied_volatility
from calculations.market.model.quoted import QUOTED, Fit, beside_quotes, fit_calibrations, with_stress
from calculations.market.model.steps import LEAST_SHARE, Shape, level_and_shape
from calculations.stages.calculation import Calculation

_TABLE, _PARAMETER, _SOURCE = "fx_option_quotes", "fx_volatility", "fx_options"


def _options(model: Model, rows: pd.DataFrame) -> OnForwards:
    foreign, currency = (pd.Index(model.currencies).get_indexer(rows[name]) for name in ("currency", "currency_2"))
    time = rows["time"].to_numpy()
    return OnForwards(currency=currency, foreign=foreign, asset=np.full(len(rows), -1), expiry=time, maturity=time)


def fx_quotes(calc: Calculation, market: Market, given: Parameters, history: Parameters) -> pd.DataFrame:
    """The usable quotes. `fits` is the currency whose volatility one sets, or blank if it is only compared."""
    table, home = calc.book[_TABLE], calc.book.reporting_currency
    if table.empty:
        return table
    rows = table.assign(
        currency_2=filled_text(table["currency_2"], home),
        time=days_after(calc.book, table["expiry_date"]) / DAYS_A_YEAR,
    )
    usable = rows[["currency", "currency_2"]].isin(market.currencies).all(axis=1) & (home in market.currencies)
    usable &= (rows["time"] > 0) & (rows["currency"] != rows["currency_2"])
    usable &= ~rows.duplicated(["currency", "currency_2", "expiry"])
    message = say(
        "this {currency} quote is left out. It needs two currencies that have curves, and a future expiry "
        "that no other row gives for the pair."
    )
    calc.report_rows(Severity.WARNING, "quote.unusable", _TABLE, rows[~usable], message, subject="currency")
    calc.exclude(_TABLE, rows[~usable], subject="currency", reason=reasons.NOT_USABLE)

    rows = rows[usable].sort_values(["time", "currency", "currency_2"])
    foreign = rows["currency"].where(rows["currency_2"] == home, rows["currency_2"].where(rows["currency"] == home, ""))
    message = say(
        "{currency}/{currency_2} is not against {home}, so its quotes are not fitted. Its volatility follows "
        "from the two currencies' and their correlation, and fx_calibration compares the two.",
        home=home,
    )
    crosses = rows[foreign == ""].drop_duplicates(["currency", "currency_2"])
    calc.report_rows(Severity.WARNING, "quote.cross", _TABLE, crosses, message, subject="currency")
    stated = [code for code, parameter in given if parameter == _PARAMETER]
    label = rows["currency"] + "/" + rows["currency_2"] + " " + rows["expiry_date"].dt.strftime("%Y-%m-%d")
    rows = rows.assign(fits=foreign.mask(foreign.isin(stated), ""), label=label)
    parts = [with_stress(own, history.get((code, _PARAMETER))) if code else own for code, own in rows.groupby("fits")]
    return pd.concat(parts) if parts else rows


def _by_currency(quotes: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(code, rows) for code, rows in quotes.groupby("fits") if code] if len(quotes) else []


def first_guesses(quotes: pd.DataFrame) -> Parameters:
    """They make each quoted currency a factor of the model, in which it is then fitted."""
    return {
        (code, _PARAMETER): Parameter(rows[QUOTED[0]].mean(), rows[QUOTED[1]].mean(), _SOURCE)
        for code, rows in _by_currency(quotes)
    }


def _with(model: Model, code: str, level: float, shape: Shape) -> Model:
    parameters = model.parameters | {(code, _PARAMETER): level}
    return replace(model, parameters=parameters, shapes=model.shapes | {fx_factor(code): shape})


def _fit(model: Model, code: str, rows: pd.DataFrame, column: str) -> Fit:
    """One expiry after another. The forward's variance is a quadratic in the newest step's volatility."""
    options, quotes = _options(model, rows), rows[column].to_numpy()
    ends, first, expiry = np.unique(options.expiry, return_index=True, return_inverse=True)
    wanted = (group_sum(expiry, quotes, len(ends)) / np.bincount(expiry)) ** 2 * ends
    starts, steps, held = (0.0, *ends[:-1].tolist()), list[float](), list[bool]()
    for number, years in enumerate(np.diff(ends, prepend=0)):
        option = options[first[[number]]]
        trials = (_with(model, code, 1.0, Shape(starts[: number + 1], (*steps, trial))) for trial in (0.0, 1.0))
        without, with_one = (forward_variance(trial, option, option.expiry).item() for trial in trials)
        middle = (without + years - with_one) / (2 * years)  # the volatility at which the variance is least
        square = middle**2 + (wanted[number] - without) / years
        needed = middle + math.sqrt(max(square, 0))
        steps.append(min(max(needed, LEAST_SHARE * quotes.max()), FX_VOLATILITY.possible[1]))
        held.append(square < 0 or steps[-1] != needed)
    level, shape = level_and_shape(ends, np.array(steps))
    return Fit(level, shape, np.array(held)[expiry], implied_volatility(_with(model, code, level, shape), options))


def fit_exchange_rates(calc: Calculation, quotes: pd.DataFrame, models: list[Model]) -> tuple[list[Model], Parameters]:
    """The current model and any stressed one, fitted. The fit goes to the table `fx_calibration`."""
    found = Parameters()
    for code, rows in _by_currency(quotes):
        fitters = [partial(_fit, model, code, rows) for model in models]
        found[code, _PARAMETER], fits = fit_calibrations(calc, _TABLE, rows, _SOURCE, fitters)
        models = [_with(model, code, fit.level, fit.shape) for model, fit in zip(models, fits, strict=False)]
    if len(quotes):
        compared = beside_quotes(quotes, [implied_volatility(model, _options(model, quotes)) for model in models])
        calc.tables["fx_calibration"] = quotes[["currency", "currency_2", "expiry"]].assign(**compared)
    return models, found
