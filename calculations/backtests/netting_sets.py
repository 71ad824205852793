"""Earlier forecasts of netting sets' values, against what their trades are worth today."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from calculations.backtests.horizons import horizons
from calculations.catalog import reasons
from calculations.core.arrays import Floats, positions
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation

_FORECAST = ["netting_set", "date"]
_COLUMNS = [*_FORECAST, "end", "trades", "low", "median", "high", "realised", "transform"]
_LEAST_QUANTILES = 3
_WIDEST_SCORE = 5.0  # beyond the quantiles that it gives, a forecast says only that the value was very unlikely
_ROUNDING = 1e-9


def set_values(calc: Calculation) -> pd.DataFrame:
    """A row for each netting set, horizon and window, with its `score`: today's, and those of `past_backtests`."""
    found = [each[_COLUMNS] for each in (_today(calc), _past(calc)) if len(each)]
    if not found:
        return pd.DataFrame()
    rows = pd.concat(found, ignore_index=True).drop_duplicates([*_FORECAST, "end"])
    rows = rows.assign(horizon_days=_horizon_of(calc, rows)).drop_duplicates([*_FORECAST, "horizon_days"])
    return rows.assign(score=np.clip(ndtri(rows["transform"].to_numpy()), -_WIDEST_SCORE, _WIDEST_SCORE))


def _horizon_of(calc: Calculation, rows: pd.DataFrame) -> np.ndarray:
    """In business days; 0 where the dates fit none."""
    days, each = (rows["end"] - rows["date"]).dt.days.to_numpy(), horizons(calc.rules)
    return np.select([horizon.fits(days) for horizon in each], [horizon.business_days for horizon in each], 0)


def _leave_out(
    calc: Calculation, table: str, rows: pd.DataFrame, out: pd.Series, why: str, column: str
) -> pd.DataFrame:
    message = say("the forecast of {netting_set} from {date:%Y-%m-%d} is not back-tested: {why}", why=why)
    named = rows[out].drop_duplicates(_FORECAST)
    calc.report_rows(Severity.WARNING, "backtest.left_out", table, named, message, column=column, subject="netting_set")
    calc.exclude(table, rows[out], subject="netting_set", reason=reasons.NOT_BACK_TESTED)
    return rows[~out]


def _on_horizons(calc: Calculation, table: str, rows: pd.DataFrame) -> pd.DataFrame:
    days = ", ".join(str(each.business_days) for each in horizons(calc.rules))
    why = say(
        "the time to {end:%Y-%m-%d} is none of the horizons of {days} business days. Correct its date.", days=days
    )
    return _leave_out(calc, table, rows, pd.Series(_horizon_of(calc, rows) == 0, rows.index), why, "date")


def _past(calc: Calculation) -> pd.DataFrame:
    rows = calc.book["past_backtests"]
    late, why = rows["end"] > pd.Timestamp(calc.book.as_of), say("it ends after the reporting date. Correct its end.")
    return _on_horizons(calc, "past_backtests", _leave_out(calc, "past_backtests", rows, late, why, "end"))


def _today(calc: Calculation) -> pd.DataFrame:
    end = np.datetime64(calc.book.as_of, "s")
    rows = _on_horizons(calc, "forecasts", calc.book["forecasts"].assign(end=end))
    if rows.empty:
        return rows
    rows = rows.merge(_realised(calc, rows), how="left", on=_FORECAST).sort_values([*_FORECAST, "probability"])
    why = say(
        "the set, or a trade that forecast_trades lists for it, is not live today. Forecast the common trades only."
    )
    rows = _leave_out(calc, "forecasts", rows, rows["realised"].isna(), why, "netting_set")
    values = rows.groupby(_FORECAST)["value"]
    faulty = (values.diff() < 0) | ~rows["probability"].between(0, 1, inclusive="neither")
    faulty |= values.transform("size") < _LEAST_QUANTILES
    why = say("give three or more quantiles, at probabilities strictly between 0 and 1, whose values do not fall.")
    faulty = faulty.groupby([rows[name] for name in _FORECAST]).transform("any")
    rows = _leave_out(calc, "forecasts", rows, faulty, why, "value")

    edge, found = -ndtri(calc.rules["backtest.exception_level"]), []
    for key, forecast in rows.groupby(_FORECAST):
        scores, quantiles = _extended(ndtri(forecast["probability"].to_numpy()), forecast["value"].to_numpy())
        trades, realised = forecast[["trades", "realised"]].iloc[0]
        if np.ptp(quantiles) > _ROUNDING * np.abs(quantiles).max():  # else nothing moves it, and it has no transform
            # Where several quantiles are the realised value, as a worthless option's are, it takes their middle.
            equal = scores[quantiles == realised]
            transform = ndtr(equal[[0, -1]]).mean() if len(equal) else ndtr(np.interp(realised, quantiles, scores))
            found.append((*key, end, trades, *np.interp([-edge, 0, edge], scores, quantiles), realised, transform))
    return pd.DataFrame(found, columns=_COLUMNS)


def _extended(scores: Floats, quantiles: Floats) -> tuple[Floats, Floats]:
    """Each tail runs on as a normal one would, through the middle quantile and the outermost."""
    middle, ends = len(scores) // 2, [0, -1]
    slopes = (quantiles[ends] - quantiles[middle]) / (scores[ends] - scores[middle])
    low, high = quantiles[ends] + slopes * ((beyond := scores[ends] + [-_WIDEST_SCORE, _WIDEST_SCORE]) - scores[ends])
    return np.hstack([beyond[0], scores, beyond[1]]), np.hstack([low, quantiles, high])


def _realised(calc: Calculation, forecasts: pd.DataFrame) -> pd.DataFrame:
    """Today's value of the trades that each forecast lists, or else of its whole set. NaN if one is not live."""
    trades, listed = calc.portfolio.trades, calc.book["forecast_trades"]
    value = np.append(trades["value"], np.nan)[positions(listed["trade_id"], trades["trade_id"])]
    of_listed = listed.assign(value=value).groupby(_FORECAST)["value"]
    whole = trades.groupby("netting_set")["value"].agg(trades="size", realised="sum").reset_index()
    parts = (
        pd.DataFrame({"trades": of_listed.size(), "realised": of_listed.sum(skipna=False)}).reset_index(),
        forecasts[_FORECAST].drop_duplicates().merge(whole, on="netting_set"),
    )
    return pd.concat(parts).drop_duplicates(_FORECAST)
