"""How long a trade lives: from today to its last payment."""

from datetime import date
from functools import lru_cache
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calculations.book.model import Book
from calculations.book.tables.trades import OPTIONS, OPTIONS_IF_TYPED, PRODUCT_CLASS
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.indices import is_overnight
from calculations.conventions.names import Unpriceable
from calculations.conventions.products import FUTURES_ON_RATES, SETTLED_AT_START, STRIPS
from calculations.core.arrays import Bools, Floats, Ints, distinct_rows, holds_in, one_of

_LONGEST_DELAY = 25 / DAYS_A_YEAR  # no run of holidays, with a payment lag, moves a payment further
_LONGEST_ADVANCE = 11 / DAYS_A_YEAR
_PAYMENT_TERMS = ("product", "currency", "currency_2", "calendar", "convention", "payment_lag", "index", "index_2")


class Times(NamedTuple):
    """A time of each trade, as formulas count it and on the calendar."""

    years: Floats
    dates: NDArray[np.datetime64]

    @classmethod
    def of(cls, frame: pd.DataFrame, column: str) -> "Times":
        return cls(frame[column].to_numpy(), frame[f"{column}_date"].to_numpy())

    def replaced(self, rows: Bools, other: "Times") -> "Times":
        if not rows.any():
            return self
        return Times(np.where(rows, other.years, self.years), np.where(rows, other.dates, self.dates))

    def columns(self, name: str) -> dict[str, np.ndarray]:
        return {name: self.years, f"{name}_date": self.dates}


class Life(NamedTuple):
    last_payment: Times
    overdue: Bools  # its terms say that it has settled, but it has a value, and a day on which it may still pay
    doubtful: Bools  # it has settled, unless its `end` moves to the following business day, and the book does not say
    unpaid: Bools  # an option settled in cash has expired, but its settlement day may be ahead


def is_option(trades: pd.DataFrame) -> Bools:
    typed = one_of(trades["product"], *OPTIONS_IF_TYPED) & one_of(trades["option_type"], "call", "put")
    return one_of(trades["product"], *OPTIONS) | typed


def is_bermudan(trades: pd.DataFrame) -> Bools:
    return one_of(trades["product"], "swaption") & one_of(trades["exercise"], "bermudan")


def has_value(trades: pd.DataFrame) -> Bools:
    """Whether the book itself gives the trade a market value other than zero."""
    return np.abs(trades["mtm"].to_numpy()) > 0


def delivered_at_end(trades: pd.DataFrame) -> Bools:
    """A bond future that gives its bond's maturity apart: its `end` is then its own."""
    return one_of(trades["product"], "bond_future") & (trades["underlying_end"].to_numpy() > trades["end"].to_numpy())


def start_of(trades: pd.DataFrame) -> Times:
    """`start`. No FRA or future settles on the day that it is dealt, so that day says nothing of its period."""
    start = Times.of(trades, "start")
    dealt = one_of(trades["product"], *SETTLED_AT_START) & (start.dates == trades["trade_date"].to_numpy())
    dealt |= delivered_at_end(trades)
    return start.replaced(dealt, Times(np.array(np.nan), np.array("NaT", "datetime64[s]")))


def expiry_of(trades: pd.DataFrame) -> Times:
    """`expiry`, and for an option without one a European swaption's `start` unless that has passed, else `end`."""
    expiry, start = Times.of(trades, "expiry"), Times.of(trades, "start")
    undated = is_option(trades) & np.isnan(expiry.years)
    at_start = undated & one_of(trades["product"], "swaption") & ~is_bermudan(trades) & (start.years >= 0)
    return expiry.replaced(undated, Times.of(trades, "end")).replaced(at_start, start)


def life_of(trades: pd.DataFrame, as_of: date | None, home: str) -> Life:
    """The last payment of each row of a book's `trades`.

    It is at `end`, but for an option settled in cash, a future and an FRA (CRR Art. 279c(1)(a); CRE52.32, FAQ 2).
    """
    product, end = trades["product"], Times.of(trades, "end")
    start, expiry, future = start_of(trades), expiry_of(trades), one_of(product, *FUTURES_ON_RATES)
    in_cash = is_option(trades) & one_of(trades["settlement"], "cash") & ~one_of(product, *STRIPS)
    at_expiry = in_cash | (future & ~np.isnan(expiry.years))
    at_start = one_of(product, *SETTLED_AT_START) & ~np.isnan(start.years)
    at_start &= ~holds_in(trades, at_start, lambda one, other: is_overnight(one or other), "index", "index_2")
    last = end.replaced(at_start, start).replaced(at_expiry, expiry)
    last = _as_paid(trades, last, ~at_expiry, as_of, home)

    due = _as_paid(trades, end, in_cash & (end.years <= 0), as_of, home)
    unsaid = (last.years <= 0) & ~at_start & (in_cash | ~at_expiry)
    if unsaid.any():
        unsaid &= one_of(trades["calendar"], "") & one_of(trades["convention"], "")
    latest = _as_paid(trades, due, unsaid & (due.years <= 0), as_of, home, convention="following")
    # The `end` of an option settled in cash may be its settlement day, or else is its underlying's.
    may_be_owed = (last.years <= 0) & (latest.years > 0) & ~(in_cash & (end.years > _LONGEST_DELAY))
    overdue = may_be_owed & has_value(trades)
    gone = may_be_owed & ~overdue
    return Life(last.replaced(overdue, latest), overdue, gone & ~in_cash & (end.years <= 0), gone & in_cash)


def matured(book: Book, trades: pd.DataFrame | None = None) -> Bools:
    """Which of the book's trades, or of some rows of them, have made their last payment. Today's flows are past."""
    life = life_of(book["trades"] if trades is None else trades, book.as_of, book.reporting_currency)
    return life.last_payment.years <= 0


def live_sfts(sfts: pd.DataFrame) -> Bools:
    """Which rows of a book's `sfts` have neither ended nor been excluded."""
    return ~(sfts["end"].to_numpy() <= 0) & one_of(sfts["excluded"], "")


def _as_paid(trades: pd.DataFrame, stated: Times, rolls: Bools, as_of: date | None, home: str, **terms: str) -> Times:
    """A date gives way to its business day where that falls on the other side of today."""
    near = np.flatnonzero(rolls & (stated.years >= -_LONGEST_DELAY) & (stated.years <= _LONGEST_ADVANCE))
    if not as_of or not len(near):
        return stated
    today = np.datetime64(as_of)
    day = (stated.dates[near].astype("datetime64[D]") - today).astype(np.intp)
    paid = _payment_days(trades[list(_PAYMENT_TERMS)].take(near).assign(day=day, **terms), as_of, home)
    crosses = (paid > 0) != (day > 0)
    years, dates = stated.years.copy(), stated.dates.copy()
    years[near[crosses]], dates[near[crosses]] = paid[crosses] / DAYS_A_YEAR, today + paid[crosses]
    return Times(years, dates)


def _payment_days(trades: pd.DataFrame, as_of: date, home: str) -> Ints:
    kind, distinct = distinct_rows(trades.fillna({"payment_lag": 0}), "day", *_PAYMENT_TERMS)
    return np.array([_payment_day(as_of, home, *terms) for terms in distinct], np.intp)[kind]


@lru_cache(maxsize=2**14)  # the checks and the run both ask, and a group asks again
def _payment_day(as_of: date, home: str, day: int, *terms: object) -> int:
    """By the pricers' own rule, so that a trade cannot be priced as live and left out as matured."""
    from calculations.conventions.payments import last_payment_day  # which loads QuantLib

    row = SimpleNamespace(**dict(zip(_PAYMENT_TERMS, terms, strict=True)))
    row.currency = row.currency or home
    row.currency_2 = row.currency_2 or (home if PRODUCT_CLASS.get(row.product) == "fx" else row.currency)
    try:
        return last_payment_day(row, as_of, day)
    except (Unpriceable, RuntimeError):
        return day
