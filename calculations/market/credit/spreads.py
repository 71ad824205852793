"""Credit spread curves: today's quotes, the curve that serves each counterparty, and the history.

Spreads are decimals. Between tenors they are linear, and outside them flat.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from calculations.book.tables.ifrs13 import HISTORY_TENORS
from calculations.core.arrays import Bools, Floats, Ints, fill, positions
from calculations.market.credit.parties import capital_ratings
from calculations.market.credit.proxies import choose_curves
from calculations.stages.calculation import Calculation, once

BASIS_POINT = 1e-4
_ROWS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class SpreadCurves:
    """Every curve at the reporting date, sorted by name, on the tenors of all of them."""

    names: pd.Index
    tenors: Floats
    spreads: Floats  # curve × tenor
    quoted: Bools  # curve × tenor: a quote, not an interpolation
    lgd: Floats  # the market LGD
    quotes: pd.DataFrame  # the rows of `credit_spreads` behind them, with `curve_index`, by curve and tenor

    def spread_at(self, curve: ArrayLike, times: ArrayLike) -> Floats:
        """The spread of each curve at each time. The two broadcast."""
        lower, upper, weight = bracket(self.tenors, np.asarray(times, float))
        index = np.asarray(curve, np.intp)
        return self.spreads[index, lower] * (1 - weight) + self.spreads[index, upper] * weight


@dataclass(frozen=True)
class History:
    dates: NDArray[np.datetime64]  # ascending: each day on which one of the curves has a quote
    tenors: Floats  # those of SpreadCurves
    spreads: Floats  # date × curve × tenor; a gap repeats the last quote, and NaN precedes a curve's first
    quoted: Bools  # date × curve: it has a quote of that day


@dataclass(frozen=True)
class _QuoteKeys:
    """The curve and the day of each row of `credit_spreads`, as numbers."""

    names: pd.Index
    curve: NDArray[np.int32]
    age: NDArray[np.int32]  # days before the reporting date


def tenor_name(years: float) -> str:
    months = float(years) * 12
    return f"{months:g}M" if years < 1 and months.is_integer() else f"{years:.4g}Y"


def bracket(knots: Floats, times: Floats) -> tuple[Ints, Ints, Floats]:
    """The knots on either side of each time, and the weight of the later one."""
    place = np.interp(times, knots, np.arange(len(knots)))
    lower = place.astype(np.intp)
    return lower, np.minimum(lower + 1, len(knots) - 1), place - lower


@once
def _quote_keys(calc: Calculation) -> _QuoteKeys:
    table = calc.book["credit_spreads"]
    curve, names = pd.factorize(table["curve"], sort=True)
    days = table["date"].to_numpy("datetime64[s]").astype("datetime64[D]")
    age = (np.datetime64(calc.book.as_of) - days).view(np.int64)
    age[np.isnat(days)] = 0
    return _QuoteKeys(pd.Index(names), curve.astype(np.int32), age.astype(np.int32))


def quotes_after_as_of(calc: Calculation) -> pd.DataFrame:
    return calc.book["credit_spreads"].iloc[np.flatnonzero(_quote_keys(calc).age < 0)]


@once
def spread_curves(calc: Calculation) -> SpreadCurves:
    """Each curve's latest quotes on or before the reporting date. `quotes` has their `age` in days."""
    rows, table = _quote_keys(calc), calc.book["credit_spreads"]
    usable = (rows.age >= 0) & (table["tenor"].to_numpy() > 0)
    never = np.iinfo(np.int32).max
    freshest = np.full(len(rows.names), never, np.int32)
    np.minimum.at(freshest, rows.curve, np.where(usable, rows.age, never))
    latest = np.flatnonzero(usable & (rows.age == freshest[rows.curve]))
    present, curve = np.unique(rows.curve[latest], return_inverse=True)
    quotes = table.iloc[latest].assign(curve_index=curve, age=rows.age[latest])
    quotes = quotes.sort_values(["curve_index", "tenor"], ignore_index=True)

    tenors, column = np.unique(quotes["tenor"].to_numpy(), return_inverse=True)
    spreads = np.full((len(present), len(tenors)), np.nan)
    spreads[quotes["curve_index"].to_numpy(), column] = quotes["spread_bp"].to_numpy() * BASIS_POINT
    lgd = fill(quotes.groupby("curve_index")["lgd"].first(), calc.rules["spreads.market_lgd"])
    return SpreadCurves(rows.names[present], tenors, _interpolated(spreads, tenors), ~np.isnan(spreads), lgd, quotes)


@once
def rated_parties(calc: Calculation) -> pd.DataFrame:
    """The counterparties, with the one `rating` that capital also uses."""
    parties = calc.portfolio.counterparties
    return parties.assign(rating=capital_ratings(parties))


@once
def party_curves(calc: Calculation) -> pd.DataFrame:
    """For each counterparty of the portfolio: curve_index (-1 for none), credit_curve, spread_source (own,
    sovereign, proxy, peer or none), spread_reason, steps_apart (the proxy's rating from its own) and market_lgd."""
    curves = spread_curves(calc)
    chosen = choose_curves(rated_parties(calc), curves.names, curves.quotes, calc.rules)
    index = chosen["curve_index"].to_numpy()
    names = np.append(curves.names.to_numpy(object), "")
    return chosen.assign(credit_curve=names[index], market_lgd=np.append(curves.lgd, np.nan)[index])


def history(calc: Calculation, curves: ArrayLike, start: date | None = None, end: date | None = None) -> History:
    """The spreads of the given curves, by position in `spread_curves`, from `start` to `end` inclusive."""
    rows, today = _quote_keys(calc), spread_curves(calc)
    wanted, order = np.unique(np.asarray(curves, np.intp), return_inverse=True)
    place = np.full(len(rows.names), -1, np.int32)
    place[rows.names.get_indexer(today.names[wanted])] = np.arange(len(wanted))
    as_of, table = calc.book.as_of, calc.book["credit_spreads"]
    youngest = 0 if end is None else max((as_of - end).days, 0)
    tenor, spread_bp = table["tenor"].to_numpy(), table["spread_bp"].to_numpy()
    taken = (place[rows.curve] >= 0) & (rows.age >= youngest) & (tenor > 0)
    wide, wide_row, wide_place, wide_age = _wide_history(calc, today.names[wanted], max(youngest, 1))

    ages = np.flatnonzero(np.bincount(np.concatenate([rows.age[taken], wide_age])))[::-1]
    day = np.zeros(ages.max(initial=0) + 1, np.intp)
    day[ages] = np.arange(len(ages))
    tenors = pd.Index(np.union1d(today.tenors, [*pd.unique(tenor[taken]), *wide]))
    cube = np.full((len(ages), len(wanted), len(tenors)), np.nan)
    for years, quotes in wide.items():
        cube[day[wide_age], wide_place, tenors.get_loc(years)] = quotes[wide_row] * BASIS_POINT
    for first in range(0, len(taken), _ROWS_AT_ONCE):
        at = first + np.flatnonzero(taken[first : first + _ROWS_AT_ONCE])
        cube[day[rows.age[at]], place[rows.curve[at]], tenors.get_indexer(tenor[at])] = spread_bp[at] * BASIS_POINT
    quoted = ~np.isnan(cube).all(axis=2)
    _fill_gaps(cube, tenors.to_numpy())

    skipped = 0 if start is None else int((ages > (as_of - start).days).sum())
    cube = cube[skipped:]
    if len(tenors) > len(today.tenors):
        cube = cube[:, :, tenors.get_indexer(today.tenors)]
    if not np.array_equal(order, np.arange(len(wanted))):
        cube = cube[:, order]
    dates = np.datetime64(as_of) - ages[skipped:].astype("timedelta64[D]")
    return History(dates, today.tenors, cube, quoted[skipped:, order])


def history_ages(calc: Calculation) -> Ints:
    """The days before the reporting date of each row of `spread_history`."""
    days = calc.book["spread_history"]["date"].to_numpy("datetime64[D]")
    return (np.datetime64(calc.book.as_of) - days).view(np.int64)


def _wide_history(calc: Calculation, names: pd.Index, youngest: int) -> tuple[dict[float, Floats], Ints, Ints, Ints]:
    """The quoted columns of `spread_history` by tenor, and the position, curve and age of each wanted row."""
    table, age = calc.book["spread_history"], history_ages(calc)
    columns = {years: table[name].to_numpy() for name, years in HISTORY_TENORS.items() if table[name].notna().any()}
    place, has_quote = positions(table["curve"], names), np.any([~np.isnan(each) for each in columns.values()], axis=0)
    at = np.flatnonzero((place >= 0) & (age >= youngest) & has_quote)
    return columns, at, place[at], age[at]


def _fill_gaps(cube: Floats, tenors: Floats) -> None:
    """Repeat a missing quote from the day before, so that it makes no false move; interpolate one never given."""
    last = np.full(cube.shape[1:], np.nan)
    for quotes in cube:
        np.copyto(last, quotes, where=~np.isnan(quotes))
        quotes[:] = _interpolated(last, tenors)


def _interpolated(spreads: Floats, tenors: Floats) -> Floats:
    """Each row's blanks filled from its other tenors. A row with no quote stays blank."""
    blank = np.isnan(spreads)
    gapped = np.flatnonzero(blank.any(axis=1) & ~blank.all(axis=1))
    if not len(gapped):
        return spreads
    blank, count = blank[gapped], len(tenors)
    before = np.maximum.accumulate(np.where(blank, -1, np.arange(count)), axis=1)
    after = np.minimum.accumulate(np.where(blank, count, np.arange(count))[:, ::-1], axis=1)[:, ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == count, before, after)
    span = tenors[after] - tenors[before]
    weight = (tenors - tenors[before]) / np.where(span > 0, span, np.inf)
    filled, row = spreads.copy(), gapped[:, None]
    filled[gapped] = spreads[row, before] * (1 - weight) + spreads[row, after] * weight
    return filled
