"""Volatilities and correlations estimated from `price_history`."""

from itertools import combinations

import numpy as np
import pandas as pd

from calculations.book.bounds import currency_factors
from calculations.book.tenors import DAYS_A_YEAR
from calculations.catalog import reasons
from calculations.core.arrays import Floats
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.curves import days_after
from calculations.market.model.factors import Parameter, Parameters, factor_named, parameter_of
from calculations.stages.calculation import Calculation, once


@once
def changes(calc: Calculation) -> pd.DataFrame:
    """Each factor's changes (of a short rate, or of a price's logarithm), with the `day` and `years` that they took."""
    table = calc.book["price_history"]
    if table.empty:
        return pd.DataFrame()
    home, currencies = calc.book.reporting_currency, currency_factors(calc.book)
    names = [(text, *factor_named(text, home, currencies)) for text in table["factor"].unique()]
    named = pd.DataFrame(names, columns=["factor", "name", "kind", "sign"])
    rows = table.assign(day=days_after(calc.book, table["date"])).merge(named, on="factor")
    unusable = (rows["day"] > 0) | ((rows["kind"] != "rate") & (rows["price"] <= 0))
    message = say("this price of {factor} is after the reporting date or not above zero, and is left out.")
    calc.report_rows(Severity.WARNING, "history.unusable", "price_history", rows[unusable], message, subject="factor")
    calc.exclude("price_history", rows[unusable], subject="factor", reason=reasons.FUTURE_OR_NOT_POSITIVE)

    rows = rows[~unusable].drop_duplicates(["name", "day"]).sort_values(["name", "day"])
    message = say("this is the only price of {factor}, so it shows no change. Check its spelling.")
    alone = rows[~rows["name"].duplicated(keep=False)]
    calc.report_rows(Severity.WARNING, "history.unusable", "price_history", alone, message, subject="factor")
    is_rate = rows["kind"] == "rate"
    rows["level"] = rows["price"].where(is_rate, rows["sign"] * np.log(rows["price"].mask(is_rate, 1.0)))
    moves = rows.groupby("name")[["level", "day"]].diff()
    return rows[["name", "day"]].assign(change=moves["level"], years=moves["day"] / DAYS_A_YEAR).dropna()


def _windows(calc: Calculation, moves: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The recent changes, and those in the window of stress."""
    recent = moves[moves["day"] > -calc.rules["valuation.history_years"] * DAYS_A_YEAR]
    start, end = calc.book.settings["stress_start"], calc.book.settings["stress_end"]
    if start is None or end is None:
        return recent, moves.iloc[:0]
    return recent, moves[moves["day"].between((start - calc.book.as_of).days, (end - calc.book.as_of).days)]


def volatilities(calc: Calculation, moves: pd.DataFrame) -> Parameters:
    """Realised volatility: the root of the squared changes over the time that they took."""
    if moves.empty:
        return {}
    least, estimates = calc.rules["valuation.least_returns"], []
    for window in _windows(calc, moves):
        groups = window.assign(square=window["change"] ** 2).groupby("name")
        estimates.append(np.sqrt(groups["square"].sum() / groups["years"].sum())[groups.size() >= least])
    current, stressed = estimates
    for name in sorted(set(moves["name"]) - set(current.index)):
        message = say(
            "{name} has fewer than {least} recent price changes, so its volatility is not estimated.",
            name=name,
            least=least,
        )
        calc.report(Severity.NOTE, "history.short", message, table="price_history", subject=name)
    return {parameter_of(key): Parameter(now, stressed.get(key, np.nan), "history") for key, now in current.items()}


def correlations(calc: Calculation, moves: pd.DataFrame) -> dict[tuple[str, str], tuple[float, float]]:
    """Of each pair's changes on the days that both have one."""
    if moves.empty:
        return {}
    names, least = sorted(set(moves["name"])), calc.rules["valuation.least_returns"]
    current, stressed = (
        window.pivot(index="day", columns="name", values="change")
        .reindex(columns=names)
        .corr(min_periods=least)
        .to_numpy()
        for window in _windows(calc, moves)
    )
    known = (pair for pair in combinations(range(len(names)), 2) if not np.isnan(current[pair]))
    return {(names[one], names[other]): (current[one, other], stressed[one, other]) for one, other in known}


def made_valid(matrix: Floats) -> Floats:
    """Pairs estimated on different days need not form a valid matrix. Clip its eigenvalues and restore its diagonal."""
    values, vectors = np.linalg.eigh(matrix)
    if (values >= 0).all():
        return matrix
    clipped = (vectors * np.maximum(values, 0)) @ vectors.T
    scale = np.sqrt(np.diag(clipped))
    return clipped / np.outer(scale, scale)
