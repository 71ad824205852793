"""Moves in RWEA since the start of a period, and what a close hands on so that later ones can find that start."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.previous import previous_close
from calculations.core.arrays import Floats, fill, lookup, positions, ratio
from reports.quarter import Quarter

IMM_SETS, RATES, SA_CVA = TABLES = "imm_sets", "imm_rates", "sa_cva"  # in a book's `previous`
_COLUMNS = ["table", "key", "measure", "value"]
_CAUSES = ("opening", "asset_size", "credit_quality", "corrections", "translation")


def period_start(book: Book, *, yearly: bool) -> pd.Period:
    """The month at whose end the period began."""
    month = pd.Period(book.as_of, "M")
    return month - (month.month if yearly else 3)


def _handed_on(table: str, month: pd.Period) -> str:
    return f"{table}@{month}"


def _balances(book: Book, month: pd.Period, table: str) -> pd.DataFrame | None:
    """A table's rows at the end of that month, from a close or else from `earlier_rwea`. None if neither has them."""
    if len(previous := book["previous"]):
        then = previous[previous["date"].dt.to_period("M") == month]
        if (then["table"] == table).any() or (then["row"] == 0).any():  # a stored close that has none had none
            return then[then["table"] == table]
        if len(handed := previous[previous["table"] == _handed_on(table, month)]):
            return handed[handed["date"] == handed["date"].max()]
    if table != RATES and len(given := book["earlier_rwea"]):
        approach = {IMM_SETS: "imm", SA_CVA: "sa_cva"}[table]
        given = given[(given["date"].dt.to_period("M") == month) & (given["approach"] == approach)]
        if len(given):
            figures = given.groupby("netting_set")[["exposure_value", "rwa"]].sum(min_count=1)
            return figures.rename_axis("key").reset_index().melt("key", var_name="measure")
    return None


def _by_key(rows: pd.DataFrame, measure: str) -> pd.Series:
    return rows[rows["measure"] == measure].set_index("key")["value"]


def in_model(units: pd.DataFrame) -> pd.DataFrame:
    """By netting set, without any unit that is measured outside the model."""
    by_set = units[units["method"] == "imm"].groupby("netting_set")
    sums = by_set[["exposure_value", "rwa"]].sum()
    mean = ratio(sums["rwa"], sums["exposure_value"], if_zero=np.nan)
    return sums.assign(risk_weight=fill(mean, by_set["risk_weight"].max()))


def carried(book: Book, units: pd.DataFrame, sa_cva: float) -> pd.DataFrame:
    """What later flow statements start from, as rows for the next book's `previous` table."""
    rows = [(SA_CVA, "", "rwa", sa_cva)] if sa_cva else []
    if (units["method"] == "imm").any():
        figures = in_model(units)
        rows += [
            (IMM_SETS, key, name, value) for name in ("exposure_value", "rwa") for key, value in figures[name].items()
        ]
        rows += [(RATES, currency, "rate", rate) for currency, rate in book.fx_rates.items()]
    return pd.DataFrame([*rows, *_earlier(book)], columns=_COLUMNS).astype({"value": float})


def _earlier(book: Book) -> Iterator[tuple[object, ...]]:
    """The balances at the last quarter-end and year-end, unless this close is itself that."""
    month = pd.Period(book.as_of, "M")
    for start in sorted({month - month.month % length for length in (3, 12)} - {month}):
        for table in TABLES:
            if (rows := _balances(book, start, table)) is not None:
                yield from ((_handed_on(table, start), *row) for row in rows[_COLUMNS[1:]].dropna().to_numpy())


def has_opening(book: Book, start: pd.Period) -> bool:
    rows = _balances(book, start, IMM_SETS)
    return rows is not None and len(rows) > 0


def without_opening(units: pd.DataFrame) -> pd.DataFrame:
    return in_model(units).assign(**dict.fromkeys(_CAUSES, np.nan)).reset_index()


def imm_flows(
    quarter: Quarter, units: pd.DataFrame, currencies: pd.DataFrame, start: pd.Period, *, left_out: pd.Series
) -> pd.DataFrame:
    """Each set's move in RWEA: by corrections, exchange rates, its exposure at the old weight, and then its weight.

    A set in `left_out` that is in the opening leaves it as a correction.
    """
    rows = _balances(quarter.book, start, IMM_SETS)
    if rows is None:
        return without_opening(units)
    before = {"opening": _by_key(rows, "rwa"), "start": _by_key(rows, "rwa"), "was": _by_key(rows, "exposure_value")}
    previous = previous_close(quarter.book)
    if previous and previous.is_corrected and pd.Period(previous.date, "M") == start:
        corrected = previous.corrected
        before |= {"start": corrected.column(IMM_SETS, "rwa"), "was": corrected.column(IMM_SETS, "exposure_value")}
    both = in_model(units).join(pd.DataFrame(before), how="outer").fillna(0).rename_axis("netting_set")
    both["start"] = both["start"].mask(both.index.isin(left_out), 0)
    old_weight = fill(ratio(both["start"], both["was"], if_zero=np.nan), both["risk_weight"])
    at_old_weight = both["exposure_value"] * old_weight
    translation = both["start"] * _appreciation(quarter.book, start, currencies, both.index)
    return both.assign(
        corrections=both["start"] - both["opening"],
        translation=translation,
        asset_size=at_old_weight - both["start"] - (0 if translation.isna().any() else translation),
        credit_quality=both["rwa"] - at_old_weight,
    ).reset_index()


def _appreciation(book: Book, start: pd.Period, currencies: pd.DataFrame, sets: pd.Index) -> Floats:
    """The rise in the currencies of each set's trades, weighted by their notional. NaN without the earlier rates."""
    rows = _balances(book, start, RATES)
    if rows is None or rows.empty:
        return np.full(len(sets), np.nan if (currencies["currency"] != book.reporting_currency).any() else 0.0)
    then = _by_key(rows, "rate").to_dict()
    rises = {name: rate / then[name] - 1 for name, rate in book.fx_rates.items() if then.get(name)}
    weighted = currencies.assign(rise=currencies["notional"] * lookup(currencies["currency"], rises, missing=0))
    sums = weighted.groupby("netting_set")[["rise", "notional"]].sum().reindex(sets, fill_value=0)
    return ratio(sums["rise"], sums["notional"], if_zero=0)


def currencies(quarter: Quarter, trades: pd.DataFrame) -> pd.DataFrame:
    """These derivatives and financing transactions, each with the currency of its notional."""
    booked = pd.concat([quarter.book[name][["trade_id", "currency"]] for name in ("trades", "sfts")])
    booked = booked.drop_duplicates("trade_id")
    found = booked["currency"].take(positions(trades["trade_id"], booked["trade_id"]))
    return trades[["netting_set", "notional"]].assign(currency=found.replace("", quarter.book.reporting_currency).array)


def sa_cva_flow(book: Book, closing: float, start: pd.Period) -> pd.DataFrame:
    rows = _balances(book, start, SA_CVA)
    opening = np.nan if rows is None else _by_key(rows, "rwa").sum()
    return pd.DataFrame({"method": ["sa"], "opening": opening, "risk_exposure_amount": closing})
