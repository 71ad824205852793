"""Each quote as the trade that it stands for."""

import math
import re
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from calculations.book.cells.terms import MONTHS
from calculations.book.model import Book
from calculations.book.tables.quotes import FX_INSTRUMENTS
from calculations.book.tenors import DAYS_A_YEAR, parse_tenor
from calculations.catalog import reasons
from calculations.conventions.calendars import Roll, serial
from calculations.conventions.indices import index_named, is_deposit_rate, is_overnight, usual_benchmark
from calculations.conventions.inflation import is_price_index, months_after, price_index, usual_price_index
from calculations.conventions.names import Unpriceable
from calculations.conventions.payments import trade_roll
from calculations.conventions.products import PRODUCTS
from calculations.language import say
from calculations.market.market_data import Market
from calculations.pricing.components import Components, stacked
from calculations.pricing.deals import Deal
from calculations.pricing.prices import components_of
from calculations.pricing.products.stated import DAYS_A_MONTH, usual_index
from calculations.pricing.rows import TradeRow

BASIS_POINT = 1e-4
_PRODUCTS = {
    "deposit": "fra", "fra": "fra", "future": "rate_future", "ois": "swap", "swap": "swap", "basis_swap": "basis_swap",
    "fx_points": "fx_forward", "cross_currency_basis": "cross_currency_swap", "inflation_swap": "inflation_swap",
}  # fmt: skip
_ONE_PERIOD = ("deposit", "fra", "future")
_HUNDREDTHS = ("JPY", "HUF", "INR", "KRW", "THB")  # one FX point of them
_NEXT_DAY_AGAINST_USD = ("CAD", "TRY", "PHP", "RUB")
# Business days to an overnight swap's start, where they are not the fixing days of its currency's usual benchmark.
_OVERNIGHT_SPOT_DAYS = {"AUD": 1, "CAD": 1, "INR": 1, "CLP": 2, "COP": 2, "ILS": 2, "NZD": 2, "THB": 2}
_SPOT_DAYS, _LUNAR_DAYS, _FUTURE_MONTHS, _WEDNESDAY = 2, 28, 3, 2
_MONTHLY = ("USDFEDFUNDS", "AUDAONIA")  # whose listed futures run for a calendar month
_CONTRACT = re.compile(rf"({'|'.join(MONTHS)})(\d\d)")


class Unusable(Exception):
    """A quote that is sound, but says nothing of any curve. The text completes "is not used: "."""


@dataclass
class Quote:
    """Days count from the reporting date."""

    place: int  # in the book's table
    name: str
    instrument: str
    quoted: float
    trade: TradeRow  # its terms, but for the rate
    level: float  # the trade's rate or spread, or its exchange rate over today's
    per_level: float = 1.0  # by how much the quote moves with the level
    keys: tuple[str, ...] = ()  # of the indices of its legs
    names_index: bool = True  # false where the index follows from the quote's length
    reach: dict[str, int] = field(default_factory=dict)  # by index: the last day to which it is projected
    last_payment: int = 0
    curve: str = ""  # which it builds
    pillar: int = 0

    @property
    def currency(self) -> str:
        return self.trade.currency

    @property
    def years(self) -> float:
        return (self.trade.end - self.trade.start) / DAYS_A_YEAR

    def shift(self, rate: float) -> None:
        """FX points move as if the rate were added to that of `currency_2`."""
        self.level = self.level * math.exp(rate * self.years) if self.instrument == "fx_points" else self.level + rate

    def miss(self, gap: float) -> float:
        """A gap in the level, in basis points or FX points."""
        return gap * (self.per_level if self.instrument == "fx_points" else 1 / BASIS_POINT)


def components_at(quote: Quote, level: float, as_of: date, market: Market, number: int = 0) -> Components:
    """What the trades' own pricer makes of it."""
    trade, is_fx = quote.trade, quote.instrument == "fx_points"
    struck = replace(trade, notional_2=trade.notional_2 * level) if is_fx else replace(trade, rate=level)
    return components_of(Deal.without_model(number, struck, as_of, market))


def read_quote(place: int, row: Any, book: Book, market: Market) -> Quote:
    """`row` is one of `quotes`, with its `name`. The market's curves do not matter. Raises Unpriceable or Unusable."""
    kind, product = row.instrument, _PRODUCTS[row.instrument]
    currency_2 = _second_currency(row, book)
    trade = TradeRow(product, PRODUCTS[product].asset_class, 1.0, 1.0, row.currency, currency_2, math.nan)
    trade.index, trade.index_2 = _stated_indices(row, currency_2)
    try:
        trade.start, trade.end = _dates(row, trade, book.as_of)
    except (RuntimeError, OverflowError) as fault:  # QuantLib's, outside its calendars
        raise Unpriceable(say("its dates cannot be scheduled. Correct them")) from fault
    if trade.end <= 0:
        raise Unusable(reasons.QUOTE_ENDED)
    if trade.end <= trade.start:
        raise Unpriceable(say("it does not end after its start. Correct its tenor or its start"))
    quote = Quote(place, row.name, kind, row.quote, trade, row.quote)
    if kind in FX_INSTRUMENTS:
        _complete_exchange(quote, row, book, market)
    elif kind == "inflation_swap":
        _complete_inflation(quote, book.as_of)
    else:
        _complete_rate(quote, row, book.as_of, market)
    return quote


def _second_currency(row: Any, book: Book) -> str:
    paired = row.instrument in FX_INSTRUMENTS
    other = row.currency_2 or (book.reporting_currency if paired else row.currency)
    if paired and other == row.currency:
        raise Unpriceable(say("it needs two currencies. Give the other in currency_2"))
    if not paired and other != row.currency:
        raise Unpriceable(say("it is in two currencies. Leave currency_2 blank, or make it a cross_currency_basis"))
    if lacking := [code for code in (row.currency, other) if not book.fx_rates.get(code)]:
        raise Unusable(reasons.NO_EXCHANGE_RATE.format(currency=lacking[0]))
    return other


def _overnight_index(currency: str) -> str:
    index = index_named(f"{currency} OIS", currency)
    return index.benchmark.name if index.is_known else f"{currency}OIS"


def _stated_indices(row: Any, currency_2: str) -> tuple[str, str]:
    """In the columns in which a trade has them. One that follows from the quote's length is still blank."""
    kind, index = row.instrument, row.index or row.index_2
    if kind == "fx_points":
        return "", ""
    if kind == "inflation_swap":
        return "", _price_index(index, row.currency)
    if kind == "cross_currency_basis":
        legs = row.index or _overnight_index(row.currency), row.index_2 or _overnight_index(currency_2)
    elif kind == "basis_swap":
        legs = row.index, row.index_2
        if not all(legs):
            raise Unpriceable(say("a basis swap needs both index and index_2. Give them"))
    elif row.index and row.index_2 and row.index != row.index_2:
        raise Unpriceable(say("it has two indices. Leave index_2 blank, or make it a basis_swap"))
    else:
        daily = kind == "ois" or (kind == "deposit" and row.tenor in ("ON", "TN", "SN", "1D"))
        index = index or (_overnight_index(row.currency) if daily else "")
        legs = (index, "") if kind in _ONE_PERIOD else ("", index)
    for name, currency in zip(legs, (row.currency, currency_2), strict=True):
        if name:
            _check_index(name, currency, kind)
    return legs


def _check_index(name: str, currency: str, kind: str) -> None:
    index = index_named(name, currency)
    if not is_deposit_rate(name):
        raise Unpriceable(say("{name} is a price index or a swap rate. Correct the index or the instrument", name=name))
    if index.is_known and index.benchmark.currency != currency:
        fault = say("{name} is a rate of {currency}, not {currency_2}. Correct either")
        raise Unpriceable(fault.format(name=name, currency=index.benchmark.currency, currency_2=currency))
    if kind == "ois" and index.is_known and not index.is_overnight:
        raise Unpriceable(say("{name} is not an overnight rate. Correct the index, or make it a swap", name=name))


def _price_index(name: str, currency: str) -> str:
    if not (name := name or usual_price_index(currency)):
        raise Unpriceable(say("{currency} has no usual price index. Give its index", currency=currency))
    if index_named(name, currency).is_known and not is_price_index(name):
        raise Unpriceable(say("{name} is an interest rate. Give a price index, or correct the instrument", name=name))
    if price_index(name).currency not in ("", currency):
        fault = say("{name} is an index of {currency}, not {currency_2}. Correct either")
        raise Unpriceable(fault.format(name=name, currency=price_index(name).currency, currency_2=currency))
    return name


def _spot_days(kind: str, trade: TradeRow) -> int:
    pair = {trade.currency, trade.currency_2}
    if kind in FX_INSTRUMENTS:
        return 1 if "USD" in pair and pair & set(_NEXT_DAY_AGAINST_USD) else _SPOT_DAYS
    if kind == "inflation_swap":
        return 0 if trade.currency == "GBP" else _SPOT_DAYS
    usual, name = usual_benchmark(trade.currency), trade.index or trade.index_2
    index = index_named(name, trade.currency) if name else None
    if index and not index.is_overnight:
        return index.benchmark.fixing_days
    is_overnight = index is not None or not usual.fixing_days
    return _OVERNIGHT_SPOT_DAYS.get(trade.currency, usual.fixing_days) if is_overnight else usual.fixing_days


def _later(roll: Roll, day: int, tenor: str) -> int:
    """Unadjusted, but for one or two days, which are business days."""
    if tenor in ("1D", "2D"):
        return roll.advanced(day, int(tenor[0]))
    if not (period := parse_tenor(tenor)):
        raise Unpriceable(say("{tenor} cannot stand there. Give a date, or a tenor such as 3M", tenor=tenor))
    return serial(period.after(roll.date(day))) - roll.origin


def _third_wednesday(roll: Roll, day: date, months_later: int = 0) -> int:
    first = months_after(day, months_later)
    return serial(first + timedelta(14 + (_WEDNESDAY - first.weekday()) % 7)) - roll.origin


def _dated(roll: Roll, term: str) -> int | None:
    """The day that a date or a future's month names."""
    if contract := _CONTRACT.fullmatch(term):
        return _third_wednesday(roll, date(2000 + int(contract[2]), MONTHS.index(contract[1]) + 1, 1))
    return serial(date.fromisoformat(term)) - roll.origin if term.count("-") == 2 else None


def _dates(row: Any, trade: TradeRow, as_of: date) -> tuple[int, int]:
    """Its start and its unadjusted end."""
    roll, kind, tenor = trade_roll(trade, as_of), row.instrument, row.tenor
    following, lag = roll._replace(convention="following"), _spot_days(kind, trade)
    today = following.adjusted(0)
    spot = roll.advanced(today, lag)
    if tenor in ("ON", "TN", "SN"):
        start = {"ON": today, "TN": roll.advanced(today, 1), "SN": spot}[tenor]
        if kind == "fx_points" and tenor != "SN":
            raise Unusable(reasons.BEFORE_SPOT)
        return start, roll.advanced(start, 1)
    if "x" in tenor:
        first, last = map(int, tenor.split("x"))
        if kind not in _ONE_PERIOD and last == 1:  # so many periods of 28 days, as Mexican swaps are quoted
            return spot, spot + first * _LUNAR_DAYS
        start = roll.adjusted(_later(roll, spot, f"{first}M"))
        return start, _later(roll, start, f"{last - first}M")
    if (dated := _dated(roll, row.start)) is not None:
        start = dated
    else:
        start = _later(roll, spot, row.start) if row.start else spot
        start = roll.adjusted(start) if kind in _ONE_PERIOD else start
    if kind in ("fra", "future"):
        return _period(row, trade, roll, spot, start)
    if _CONTRACT.fullmatch(tenor):
        raise Unpriceable(say("{tenor} is a future's month. Give a date, or a tenor such as 3M", tenor=tenor))
    return start, _later(roll, start, tenor) if (end := _dated(roll, tenor)) is None else end


def _period(row: Any, trade: TradeRow, roll: Roll, spot: int, start: int) -> tuple[int, int]:
    """An FRA or a future lasts as long as its index, which shows what a tenor or a lone date must mean."""
    index = index_named(trade.index, trade.currency) if trade.index else None
    own = index.tenor if index and not index.is_overnight else ""
    length = own or (f"{_FUTURE_MONTHS}M" if row.instrument == "future" else "")
    end = _dated(roll, row.tenor)
    if end is not None and _CONTRACT.fullmatch(row.tenor):
        if index and index.is_overnight:
            return end, _third_wednesday(roll, roll.date(end), _FUTURE_MONTHS)
        return end, _later(roll, end, length or "3M")
    from_spot = _later(roll, spot, row.tenor) if end is None else end
    if not row.start and length and from_spot > _later(roll, spot, length) + DAYS_A_MONTH / 2:
        if from_spot == _third_wednesday(roll, roll.date(from_spot)) and length == f"{_FUTURE_MONTHS}M":
            return _third_wednesday(roll, roll.date(from_spot), -_FUTURE_MONTHS), from_spot
        return roll.adjusted(_later(roll, from_spot, f"-{length}")), from_spot
    if end is None and own and abs(from_spot - _later(roll, start, own)) < DAYS_A_MONTH / 2:  # 3M to 9M, on six months
        return start, _later(roll, start, own)
    return start, _later(roll, start, row.tenor) if end is None else end


def may_be_monthly(quotes: list[Quote]) -> list[Quote]:
    """The overnight futures that are given by month, if the index or any one of them suggests one-month contracts."""
    daily = [each for each in quotes if each.instrument == "future" and is_overnight(each.trade.index, each.currency)]
    months = [(each, month[1]) for each in daily if (month := _CONTRACT.search(each.name))]
    odd = (each.keys[0] in _MONTHLY or each.years < 1 / 6 or month not in MONTHS[2::3] for each, month in months)
    return [each for each, _ in months] if any(odd) else []


def _complete_rate(quote: Quote, row: Any, as_of: date, market: Market) -> None:
    trade, single = quote.trade, quote.instrument in _ONE_PERIOD
    days, deal = trade.end - trade.start, Deal.without_model(0, trade, as_of, market)
    length = "" if not single else f"{days:.0f}D" if days < _LUNAR_DAYS - 3 else f"{round(days / DAYS_A_MONTH)}M"
    columns = ("index", "index_2") if quote.instrument == "basis_swap" else ("index",) if single else ("index_2",)
    for column in columns:
        index = index_named(name, trade.currency) if (name := getattr(trade, column)) else None
        quote.names_index = index is not None and bool(index.tenor or not index.is_known)
        if index is None:
            setattr(trade, column, usual_index(deal, column, trade.currency, length))
        elif not quote.names_index:
            setattr(trade, column, f"{name} {length or index.benchmark.tenor}")
    quote.keys = tuple(index_named(getattr(trade, column), trade.currency).key for column in columns)
    if len(set(quote.keys)) < len(columns):
        raise Unpriceable(say("both its legs are on one index. Correct index or index_2"))
    if quote.instrument == "future":
        quote.per_level = -100.0 if row.quote > 1 else 1.0
        quote.level = (1 - row.quote / 100 if row.quote > 1 else row.quote) - np.nan_to_num(row.convexity)
    if quote.instrument == "deposit":
        if trade.start < 0:
            raise Unusable(reasons.QUOTE_BEGUN)
        quote.last_payment = quote.reach[quote.keys[0]] = deal.roll.adjusted(trade.end)
        if quote.last_payment <= deal.roll.adjusted(trade.start):
            raise Unpriceable(say("it ends on the business day on which it starts. Correct its tenor"))
        return
    periods = stacked([components_at(quote, quote.level, as_of, market)])
    floating = periods[periods.projected_from < periods.end]
    for leg, key in zip(np.unique(periods.leg)[-len(columns) :], quote.keys, strict=False):
        if len(projected := floating.projected_to[floating.leg == leg]):
            quote.reach[key] = int(projected.max())
    if len(quote.reach) < len(columns):
        raise Unusable(reasons.QUOTE_FIXED)
    quote.last_payment = int(periods.pay.max())


def _complete_exchange(quote: Quote, row: Any, book: Book, market: Market) -> None:
    trade = quote.trade
    trade.notional_2 = book.fx_rates[trade.currency] / book.fx_rates[trade.currency_2]
    if quote.instrument == "fx_points":
        pip = row.pip if row.pip > 0 else 0.01 if trade.currency_2 in _HUNDREDTHS else BASIS_POINT
        quote.per_level = trade.notional_2 / pip
        quote.level = 1 + row.quote / quote.per_level
        if row.start not in ("", "0D"):
            raise Unpriceable(say("FX points are added to the rate in fx, and so have no start. Leave it blank"))
        if quote.level <= 0:
            raise Unpriceable(
                say("at {pip:g} each, its points leave no exchange rate. Correct them, or give pip", pip=pip)
            )
        if row.tenor.count("-") < 2:  # a date is its value date
            trade.end = trade_roll(trade, book.as_of).adjusted(trade.end)
    found = components_at(quote, quote.level, book.as_of, market)
    quote.last_payment = int(max(flow.day for flow in found.principals))


def _complete_inflation(quote: Quote, as_of: date) -> None:
    index = price_index(quote.trade.index_2)
    quote.keys = (index.key,)
    quote.last_payment = int(quote.trade.end)
    quote.reach[index.key] = (index.observed(as_of + timedelta(quote.trade.end))[-1][0] - as_of).days
    if quote.reach[index.key] <= 0:
        raise Unusable(reasons.MONTH_BEGUN)
