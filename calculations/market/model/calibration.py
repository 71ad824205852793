"""Hull-White parameters fitted to at-the-money swaption volatilities.

A quote stands for a swap with yearly fixed payments, projected and discounted on the currency's own curve.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.book.tenors import DAYS_A_YEAR, parse_tenor
from calculations.core.arrays import Floats, Ints, group_sum, ratio
from calculations.core.findings import Severity
from calculations.market.curves import Curve, days_after
from calculations.market.market_data import Market
from calculations.market.model.factors import Parameter, Parameters
from calculations.market.model.hull_white import HullWhite
from calculations.stages.calculation import Calculation

_BOUNDS = np.array([(0.0, 0.2), (0.0, 1.0)])  # of the volatility and the mean reversion
_RESCALINGS = 6


@dataclass(frozen=True)
class Swaptions:
    """At-the-money payer swaptions, as the flows of their swaps."""

    option: Ints  # each flow's swaption
    expiry: Floats
    maturity: Floats
    value: Floats
    vega: Floats  # by swaption: annuity × √(expiry / 2π), its Bachelier price for a normal volatility of 1

    def normal_volatility(self, sigma: float, reversion: float) -> Floats:
        rates = HullWhite(a=np.array(reversion), sigma=np.array(sigma))
        boundary = rates.exercise_boundary(self.expiry, self.maturity, self.value, self.option)
        exercised = rates.exercise_probability(self.expiry, self.maturity, boundary, np.array(1.0))
        return group_sum(self.option, self.value * exercised, len(self.vega)) / self.vega


def at_the_money(curve: Curve, expiry: Floats, tenor: Floats) -> Swaptions:
    offsets = [np.append(0.0, np.arange(years, 1e-9, -1.0)[::-1]) for years in tenor]
    option = np.repeat(np.arange(len(tenor)), [len(each) for each in offsets])
    accrual = np.concatenate([np.diff(each, prepend=0.0) for each in offsets])
    principal = np.concatenate([[1.0, *[0.0] * (len(each) - 2), -1.0] for each in offsets])
    discount = curve.discount(maturity := expiry[option] + np.concatenate(offsets))
    annuity = group_sum(option, accrual * discount, len(tenor))
    strike = group_sum(option, principal * discount, len(tenor)) / annuity
    value = (principal - strike[option] * accrual) * discount
    return Swaptions(option, expiry[option], maturity, value, annuity * np.sqrt(expiry / (2 * math.pi)))


def _fit_volatility(swaptions: Swaptions, quotes: Floats, reversion: float) -> float:
    """Least squares over the quotes that are not blank. The model's figures are all but proportional to sigma."""
    quoted, sigma = ~np.isnan(quotes), float(np.nanmean(quotes))
    for _ in range(_RESCALINGS):
        model = swaptions.normal_volatility(sigma, reversion)[quoted]
        sigma = min(sigma * float(ratio(model @ quotes[quoted], model @ model, if_zero=0)), _BOUNDS[0, 1])
    return sigma


def _fit_both(swaptions: Swaptions, quotes: Floats, reversion: float) -> tuple[float, float]:
    """The volatility and the mean reversion, by least squares in normal volatility."""
    from scipy.optimize import least_squares

    def errors(guess: Floats) -> Floats:
        return 1e4 * (swaptions.normal_volatility(*guess) - quotes)

    start = np.clip([quotes.mean(), reversion], _BOUNDS[:, 0] + 1e-6, _BOUNDS[:, 1] - 1e-6)
    sigma, reversion = least_squares(errors, start, bounds=_BOUNDS.T, x_scale=[0.01, 0.1]).x
    return float(sigma), float(reversion)


def calibrate(calc: Calculation, market: Market, given: Parameters) -> Parameters:
    """The parameters that `models` does not give. The fit goes to the table `calibration`."""
    if calc.book["swaption_quotes"].empty:
        return {}
    found: Parameters = {}
    fits = []
    for code, rows in _usable_quotes(calc, market).groupby("currency"):
        swaptions = at_the_money(market.curve_of(code), rows["time"].to_numpy(), rows["years"].to_numpy())
        stated = given.get((code, "mean_reversion"))
        reversion = stated.current if stated else calc.rules["valuation.mean_reversion"]
        if (code, "volatility") in given:
            sigma = given[code, "volatility"].current
        else:
            quotes = rows["volatility"].to_numpy()
            if not stated and len(rows) > 2:
                sigma, reversion = _fit_both(swaptions, quotes, reversion)
                found[code, "mean_reversion"] = Parameter(reversion, math.nan, "swaptions")
            else:
                sigma = _fit_volatility(swaptions, quotes, reversion)
            stressed, quotes = math.nan, rows["stressed_volatility"].to_numpy()
            if not np.isnan(quotes).all():
                under_stress = stated.stressed if stated and not math.isnan(stated.stressed) else reversion
                stressed = _fit_volatility(swaptions, quotes, under_stress)
            found[code, "volatility"] = Parameter(sigma, stressed, "swaptions")
        fit = pd.DataFrame({"currency": code, "expiry": rows["expiry"], "tenor": rows["years"]})
        modelled = swaptions.normal_volatility(sigma, reversion)
        fits.append(fit.assign(quoted_volatility=rows["volatility"], model_volatility=modelled))
    if fits:
        calc.tables["calibration"] = pd.concat(fits)
    return found


def _usable_quotes(calc: Calculation, market: Market) -> pd.DataFrame:
    table = calc.book["swaption_quotes"]
    years = [tenor.years if (tenor := parse_tenor(text)) else 0.0 for text in table["tenor"]]
    rows = table.assign(years=years, time=days_after(calc.book, table["expiry_date"]) / DAYS_A_YEAR)
    lognormal = rows[["volatility", "stressed_volatility"]].max(axis=1) > _BOUNDS[0, 1] / 2
    usable = rows["currency"].isin(market.currencies) & (rows["time"] > 0) & (rows["years"] > 0) & ~lognormal
    message = (
        "this {currency} quote is left out. It needs a {currency} curve, a future expiry, a tenor and a normal "
        "volatility, such as 0.008."
    )
    calc.report_rows(Severity.WARNING, "quote.unusable", "swaption_quotes", rows[~usable], message, subject="currency")
    calc.exclude("swaption_quotes", rows[~usable], subject="currency", reason="not usable")
    return rows[usable].sort_values(["currency", "time", "years"])
