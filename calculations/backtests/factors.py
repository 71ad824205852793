"""Today's model, set down on past dates of `price_history`, against the moves that followed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from calculations.backtests.horizons import Horizon, horizons
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.names import name_key
from calculations.core.arrays import Floats, Ints
from calculations.market.model import history
from calculations.market.model.moves import factor_move
from calculations.pricing.state import Priced
from calculations.stages.calculation import Calculation

_STARTS_A_HORIZON, _LEAST_STEP = 6, 7  # windows that start closer together add next to nothing
_LEAST_DEVIATION, _WIDEST_SCORE = 1e-12, 1e3


def windows(days: Ints, horizon: Horizon) -> tuple[Ints, Ints]:
    """Places among the observed days: each window's start and end. They are counted back from the latest day."""
    later = np.minimum(np.searchsorted(days, days - horizon.days), len(days) - 1)
    earlier = np.maximum(later - 1, 0)
    start = np.where(days - days[earlier] - horizon.days < horizon.days - (days - days[later]), earlier, later)
    end = np.flatnonzero(horizon.fits(days - days[start]))[::-1]
    step = max(horizon.days // _STARTS_A_HORIZON, min(_LEAST_STEP, horizon.days))
    end = end[np.unique((days[-1] - days[end]) // step, return_index=True)[1]]
    end = end[np.unique(start[end], return_index=True)[1]]
    return start[end], end


def factor_moves(calc: Calculation) -> pd.DataFrame:
    """A row for each factor, horizon and window, with its `score`."""
    found = list(_moves(calc))
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()


def _moves(calc: Calculation) -> Iterator[pd.DataFrame]:
    priced, trades = calc[Priced], calc.portfolio.trades.drop_duplicates("underlying")
    model, edge = priced.calibration.current, -ndtri(calc.rules["backtest.exception_level"])
    priced_in = dict(zip(trades["underlying"].map(name_key), trades["currency"], strict=True))
    for factor, days, levels in _histories(calc):
        for horizon in horizons(calc.rules) if factor in model.factors else ():
            start, end = windows(days, horizon)
            spans, span = np.unique(days[end] - days[start], return_inverse=True)
            if not len(spans):
                continue
            move = factor_move(model, priced.market, factor, spans / DAYS_A_YEAR, priced_in.get(factor, model.home))
            if move is None:
                continue
            median, deviation, realised = move.mean[span], np.sqrt(move.variance)[span], levels[end] - levels[start]
            if not (deviation.any() or realised.any()):
                continue
            score = np.clip(
                (realised - median) / np.maximum(deviation, _LEAST_DEVIATION), -_WIDEST_SCORE, _WIDEST_SCORE
            )
            dates = np.datetime64(calc.book.as_of, "s") + days.astype("timedelta64[D]")
            yield pd.DataFrame(
                {
                    "factor": priced.calibration.spelled(factor), "horizon_days": horizon.business_days,
                    "date": dates[start], "end": dates[end], "low": median - edge * deviation, "median": median,
                    "high": median + edge * deviation, "realised": realised, "transform": ndtr(score), "score": score,
                }
            )  # fmt: skip


def _histories(calc: Calculation) -> Iterator[tuple[str, Ints, Floats]]:
    """As the calibration reads them, which has reported the rows that it leaves out. Levels start from zero."""
    for factor, rows in history.changes(calc.draft()).groupby("name"):
        days = rows["day"].to_numpy()
        days = np.append(days[0] - rows["years"].iloc[0] * DAYS_A_YEAR, days).round().astype(np.intp)
        yield str(factor), days, np.append(0.0, rows["change"].cumsum())
