"""A book with its run's modelled figures written in, so that capital can be redone without pricing or simulating."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from calculations.book.life import Times, is_bermudan, is_option
from calculations.book.model import Book
from calculations.book.tenors import DAYS_A_YEAR
from calculations.capital.sa.simulated import with_stored_sensitivities
from calculations.conventions.products import COLLARS, PUTS
from calculations.core.arrays import fill, is_among, positions
from calculations.market.curves import with_built_curves
from calculations.results import Results
from calculations.simulation.points import as_points

_SIMULATION_INPUTS = ("correlations", "swaption_quotes", "fx_option_quotes", "price_history")


def snapshot(book: Book, results: Results) -> Book:
    """Model values become market values, profiles become supplied ones, and the run's CVA becomes incurred CVA."""
    book = with_built_curves(with_stored_sensitivities(book, results), results["built_curves"])
    tables = {
        **book.tables,
        **{name: book[name].iloc[:0] for name in _SIMULATION_INPUTS},
        "models": book["models"][book["models"]["parameter"] == "spot"].reset_index(drop=True),  # they size trades
        "trades": _with_next_exercise(_valued(book["trades"], results["trades"]), results["trades"], book.as_of),
        "exposures": _supplied(book, "exposures", results["exposure_profiles"]),
        "unit_exposures": _supplied(book, "unit_exposures", results["unit_profiles"]),
        "counterparties": _written_down(book["counterparties"], results["counterparties"]),
    }
    return replace(book, tables=tables)


def _stored(results: pd.DataFrame, column: str, index: np.ndarray) -> np.ndarray:
    """A result column at the given positions; NaN at -1."""
    return np.append(results[column].to_numpy(float), np.nan)[index]


def _valued(trades: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    unvalued = trades["mtm"].isna()
    holds_option = is_option(trades) | ((trades["call_right"] != "") & (trades["product"] == "swap"))
    unpriced = holds_option & trades[["underlying_price", "strike"]].isna().any(axis=1) & trades["delta"].isna()
    if not (unvalued | unpriced).any():
        return trades
    index = positions(trades["trade_id"], results["trade_id"])
    # The stored delta is on the hedging set's driver; a given one is on the trade's own underlying.
    is_put = is_option(trades) & ((trades["option_type"] == "put") | trades["product"].isin(PUTS))
    own_sign = np.where((trades["direction"] == "long") ^ is_put, 1, -1)
    in_parts = unpriced & trades["product"].isin((*COLLARS, "fx_digital_option"))  # a stated delta would join them
    return trades.assign(
        underlying_price=trades["underlying_price"].mask(in_parts, _stored(results, "option_price", index)),
        mtm=fill(trades["mtm"], fill(_stored(results, "mtm", index), 0)),
        mtm_currency=trades["mtm_currency"].mask(unvalued, ""),
        delta=np.where(unpriced & ~in_parts, own_sign * np.abs(_stored(results, "delta", index)), trades["delta"]),
    )


def _with_next_exercise(trades: pd.DataFrame, results: pd.DataFrame, as_of: date) -> pd.DataFrame:
    """Pricing finds a Bermudan's, and SA-CCR counts its duration from there."""
    if not (bermudan := is_bermudan(trades)).any():
        return trades
    start = _stored(results, "start", positions(trades["trade_id"], results["trade_id"]))
    day = np.datetime64(as_of, "s") + np.round(fill(start, 0) * DAYS_A_YEAR).astype("timedelta64[D]")
    first = Times.of(trades, "first_call").replaced(bermudan & (start > 0), Times(start, day))
    return trades.assign(**first.columns("first_call"))


def _supplied(book: Book, table: str, profiles: pd.DataFrame) -> pd.DataFrame:
    """The profiles of IMM sets, which are the only ones that capital reads."""
    sets = book["netting_sets"]
    rows = as_points(profiles[is_among(profiles["netting_set"], sets.loc[sets["imm"], "netting_set"])])
    return rows.assign(time_date=rows["date"], row=0).reindex(columns=book[table].columns).reset_index(drop=True)


def _written_down(counterparties: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    index = positions(counterparties["counterparty"], results["counterparty"])
    return counterparties.assign(incurred_cva=fill(counterparties["incurred_cva"], _stored(results, "cva", index)))
