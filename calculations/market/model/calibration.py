"""Hull-White parameters fitted to at-the-money swaption volatilities.

A quote stands for a swap with yearly fixed payments, projected and discounted on the currency's own curve.
Its price depends on the volatility only through the state's variance at its expiry, so each expiry sets one step.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from calculations.book.tenors import DAYS_A_YEAR, parse_tenor
from calculations.catalog import reasons
from calculations.core.arrays import Bools, Floats, Ints, group_sum, ratio
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.curves import Curve, days_after
from calculations.market.market_data import Market
from calculations.market.model.factors import Model, Parameter, Parameters
from calculations.market.model.hull_white import HullWhite, loading
from calculations.market.model.quoted import QUOTED, Fit, beside_quotes, fit_calibrations, with_stress
from calculations.market.model.steps import LEAST_SHARE, Shape, level_and_shape
from calculations.stages.calculation import Calculation

_TABLE = "swaption_quotes"
_MOST_VOLATILITY, _REVERSIONS = 0.2, (0.0, 1.0)
_RESCALINGS = 6


@dataclass(frozen=True)
class Swaptions:
    """At-the-money payer swaptions, as the flows of their swaps."""

    option: Ints  # each flow's swaption
    expiry: Floats
    maturity: Floats
    value: Floats
    vega: Floats  # by swaption: annuity × √(expiry / 2π), its Bachelier price for a normal volatility of 1

    def normal_volatility(self, rates: HullWhite) -> Floats:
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


def _of_rows(market: Market, code: str, rows: pd.DataFrame) -> Swaptions:
    return at_the_money(market.curve_of(code), rows["time"].to_numpy(), rows["years"].to_numpy())


def _constant_volatilities(swaptions: Swaptions, quotes: Floats, group: Ints, reversion: float) -> Floats:
    """For each group of quotes, by least squares. The model's figures are all but proportional to sigma."""
    count = int(group.max()) + 1
    sigma = group_sum(group, quotes, count) / np.bincount(group)
    for _ in range(_RESCALINGS):
        model = swaptions.normal_volatility(HullWhite.constant(reversion, sigma[group][swaptions.option]))
        scale = ratio(group_sum(group, model * quotes, count), group_sum(group, model * model, count), if_zero=0)
        sigma = np.minimum(sigma * scale, _MOST_VOLATILITY)
    return sigma


def _fit_reversion(swaptions: Swaptions, rows: pd.DataFrame, guess: float) -> float:
    """The one that best fits the tenors of each expiry. Where each has one, that which needs the flattest steps."""
    from scipy.optimize import least_squares

    quotes, (ends, expiry) = rows["volatility"].to_numpy(), np.unique(rows["time"], return_inverse=True)
    group = expiry * (len(ends) < len(rows[["time", "years"]].drop_duplicates()))

    def errors(reversion: Floats) -> Floats:
        sigma = _constant_volatilities(swaptions, quotes, group, reversion.item())[group][swaptions.option]
        return 1e4 * (swaptions.normal_volatility(HullWhite.constant(reversion.item(), sigma)) - quotes)

    start = np.clip(guess, _REVERSIONS[0] + 1e-6, _REVERSIONS[1] - 1e-6)
    return float(least_squares(errors, [start], bounds=_REVERSIONS, x_scale=0.1).x[0])


def _steps(ends: Floats, constant: Floats, reversion: float) -> tuple[Floats, Floats, Bools]:
    """The steps that give each expiry the variance of its constant volatility, or else come nearest.

    With them are the constant volatilities that they come to, and which steps are held at a bound.
    """
    steps, variances, held = np.zeros(len(ends)), np.zeros(len(ends)), np.zeros(len(ends), bool)
    whole, least = loading(2 * reversion, ends), LEAST_SHARE * constant.max()
    for number, years in enumerate(np.diff(ends, prepend=0)):
        carried = variances[number - 1] * math.exp(-2 * reversion * years) if number else 0.0
        added = float(loading(2 * reversion, years))
        needed = math.sqrt(max(constant[number] ** 2 * whole[number] - carried, 0) / added)
        steps[number], held[number] = np.clip(needed, least, _MOST_VOLATILITY), not least <= needed < _MOST_VOLATILITY
        variances[number] = carried + steps[number] ** 2 * added
    return steps, np.sqrt(variances / whole), held


def _fit(swaptions: Swaptions, rows: pd.DataFrame, column: str, reversion: float) -> Fit:
    ends, expiry = np.unique(rows["time"], return_inverse=True)
    constant = _constant_volatilities(swaptions, rows[column].to_numpy(), expiry, reversion)
    steps, reached, held = _steps(ends, constant, reversion)
    modelled = swaptions.normal_volatility(HullWhite.constant(reversion, reached[expiry][swaptions.option]))
    return Fit(*level_and_shape(ends, steps), held[expiry], modelled)


def fit_short_rates(
    calc: Calculation, market: Market, quotes: pd.DataFrame, given: Parameters
) -> tuple[Parameters, tuple[dict[str, Shape], ...]]:
    """The parameters that `models` does not give, and each currency's current and stressed shape."""
    found, shapes, stressed_shapes = Parameters(), dict[str, Shape](), dict[str, Shape]()
    for code, rows in quotes.groupby("currency") if len(quotes) else ():
        if (code, "volatility") in given:
            continue
        swaptions, stated = _of_rows(market, code, rows), given.get((code, "mean_reversion"))
        reversion = stated.current if stated else calc.rules["valuation.mean_reversion"]
        if not stated and len(rows) > 2:
            reversion = _fit_reversion(swaptions, rows, reversion)
            found[code, "mean_reversion"] = Parameter(reversion, math.nan, "swaptions")
        under_stress = stated.stressed if stated and not math.isnan(stated.stressed) else reversion
        fitters = [partial(_fit, swaptions, rows, reversion=a) for a in (reversion, under_stress)]
        found[code, "volatility"], fits = fit_calibrations(calc, _TABLE, rows, "swaptions", fitters)
        shapes[code], stressed_shapes[code] = (fit.shape for fit in fits)
    return found, (shapes, stressed_shapes)


def record_fit(calc: Calculation, market: Market, quotes: pd.DataFrame, models: list[Model]) -> None:
    """The table `calibration`: each quote beside its price in the current model, and in any stressed one."""
    fits = []
    for code, rows in quotes.groupby("currency") if len(quotes) else ():
        swaptions = _of_rows(market, code, rows)
        modelled = [swaptions.normal_volatility(model.short_rates[market.currency(code)]) for model in models]
        fits.append(rows[["currency", "expiry"]].assign(tenor=rows["years"], **beside_quotes(rows, modelled)))
    if fits:
        calc.tables["calibration"] = pd.concat(fits)


def swaption_quotes(calc: Calculation, market: Market, given: Parameters, history: Parameters) -> pd.DataFrame:
    """The usable quotes, in order of currency and expiry."""
    table = calc.book[_TABLE]
    if table.empty:
        return table
    years = [tenor.years if (tenor := parse_tenor(text)) else 0.0 for text in table["tenor"]]
    rows = table.assign(years=years, time=days_after(calc.book, table["expiry_date"]) / DAYS_A_YEAR)
    lognormal = rows[list(QUOTED)].max(axis=1) > _MOST_VOLATILITY / 2
    usable = rows["currency"].isin(market.currencies) & (rows["time"] > 0) & (rows["years"] > 0) & ~lognormal
    message = say(
        "this {currency} quote is left out. It needs a {currency} curve, a future expiry, a tenor and a "
        "normal volatility, such as 0.008."
    )
    calc.report_rows(Severity.WARNING, "quote.unusable", _TABLE, rows[~usable], message, subject="currency")
    calc.exclude(_TABLE, rows[~usable], subject="currency", reason=reasons.NOT_USABLE)
    rows = rows[usable].sort_values(["currency", "time", "years"])
    rows["label"] = rows["currency"] + " " + rows["expiry_date"].dt.strftime("%Y-%m-%d") + " into " + rows["tenor"]
    parts = [
        own if (code, "volatility") in given else with_stress(own, history.get((code, "volatility")))
        for code, own in rows.groupby("currency")
    ]
    return pd.concat(parts) if parts else rows
