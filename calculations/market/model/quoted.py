"""What the fits to swaptions and to FX options share: the quotes under stress, and the warning on one out of reach."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, fill
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.model.factors import Parameter
from calculations.market.model.steps import Shape
from calculations.stages.calculation import Calculation

QUOTED = ("volatility", "stressed_volatility")  # the column of each calibration


class Fit(NamedTuple):
    """Of one factor, under one calibration."""

    level: float
    shape: Shape
    held: Bools  # by quote: its step is at a bound, so it is out of reach
    model_volatility: Floats  # by quote


def with_stress(rows: pd.DataFrame, history: Parameter | None) -> pd.DataFrame:
    """One factor's quotes, in order of `time`. A blank stressed one rises as its neighbours do, else as the history."""
    current, stressed, time = (rows[name].to_numpy() for name in (*QUOTED, "time"))
    if (known := ~np.isnan(stressed) & (current > 0)).any():
        rise = np.interp(time, time[known], stressed[known] / current[known])
    elif not np.isnan(stressed).all():
        return rows.assign(stressed_volatility=fill(stressed, np.nanmean(stressed)))
    else:
        rise = np.array(history.stressed / history.current if history and history.current else np.nan)
    return rows.assign(stressed_volatility=fill(stressed, current * rise))


def fit_calibrations(
    calc: Calculation, table: str, rows: pd.DataFrame, source: str, fitters: Iterable[Callable[[str], Fit]]
) -> tuple[Parameter, tuple[Fit, Fit]]:
    """One factor's level, and its fit under each calibration. One without stressed quotes keeps the current fit.

    Each of the `fitters` is that of one calibration, and takes the column of its quotes.
    """
    fits = {name: fit(name) for name, fit in zip(QUOTED, fitters, strict=False) if rows[name].notna().all()}
    for column, fit in fits.items():
        _report_misses(calc, table, rows, column, fit)
    current, stressed = fits[QUOTED[0]], fits.get(QUOTED[1])
    return Parameter(current.level, stressed.level if stressed else np.nan, source), (current, stressed or current)


def beside_quotes(rows: pd.DataFrame, modelled: list[Floats]) -> dict[str, object]:
    """The columns that compare quotes with their volatilities in the current model, and in any stressed one."""
    return {
        "quoted_volatility": rows["volatility"],
        "model_volatility": modelled[0],
        "stressed_quoted_volatility": rows["stressed_volatility"],
        "stressed_model_volatility": modelled[1] if len(modelled) > 1 else np.nan,
    }


def _report_misses(calc: Calculation, table: str, rows: pd.DataFrame, column: str, fit: Fit) -> None:
    """`rows` names each quote in `label`. The warning is on the cell that the model misses."""
    rows = rows.assign(quoted=rows[column], modelled=fit.model_volatility)
    place = {"column": column, "subject": "currency"}
    named = say("the {label} quote of {quoted:.3%}")
    if column != QUOTED[0]:
        named = say("the stressed {label} quote of {quoted:.3%}")
    too_low = fit.model_volatility > rows["quoted"].to_numpy()
    for missed, why in (
        (too_low, say("The earlier expiries and the other factors give more variance than it allows")),
        (~too_low, say("It would take a volatility that is not possible")),
    ):
        message = say(
            "{named} is out of reach, and the model gives {modelled:.3%}. {why}. Check it and the one before.",
            named=named,
            why=why,
        )
        calc.report_rows(Severity.WARNING, "quote.unreachable", table, rows[fit.held & missed], message, **place)
    apart = (rows["modelled"] - rows["quoted"]).abs() > calc.rules["valuation.fit_tolerance"] * rows["quoted"]
    message = say(
        "{named} is fitted at {modelled:.3%}, since the quotes of one expiry share one volatility. Check it, "
        "or keep the quote of each expiry that is most like the book.",
        named=named,
    )
    calc.report_rows(Severity.WARNING, "quote.missed", table, rows[apart & ~fit.held], message, **place)
