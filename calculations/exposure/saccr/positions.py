"""SA-CCR's risk positions: one for each trade, each other part of it, and each further risk driver (Art. 277(3))."""

import numpy as np
import pandas as pd

from calculations.book.life import is_bermudan
from calculations.book.tables.trades import ASSET_CLASSES, PRODUCT_CLASS
from calculations.conventions.products import FX_OPTIONS
from calculations.core.arrays import Bools, Figures, Floats, distinct_rows, fill, lookup, one_of, positions, ratio
from calculations.exposure.saccr.parts import DRIVER, POSITIONS, has_parts, in_parts
from calculations.portfolio.schedules import notional_steps, today_and_average
from calculations.stages.calculation import Calculation

_BASE_CURRENCIES = ("EUR", "GBP", "AUD", "NZD", "USD", "CAD", "CHF")  # the market quotes a pair on the earlier one
_TERMS = [  # the columns of a trade that any method reads from its positions
    *("trade_id", "row", "netting_set", "product", "asset_class", "currency", "currency_2", "fx_rate", "fx_rate_2"),
    *("underlying", "underlying_2", "subclass", "index", "index_2", "volatility_trade", "sign", "value"),
    *("start", "start_date", "maturity", "band_maturity", "band_end", "next_reset", "modified_duration"),
    *("notional", "notional_2", "leg_notional", "leg_notional_2", "exchanges", "unit_price"),
    *("reporting_notional", "average_notional", "exposure_notional", "adjusted_notional"),
    *("is_option", "is_callable", "first_call", "option_type", "delta", "expiry", "underlying_price"),
    *("strike", "strike_2", "premium_paid", "unpaid_premium", "attachment", "detachment"),
]


def risk_positions(calc: Calculation) -> Figures:
    """The portfolio's trades, their other parts and then their further drivers, as a Series for each of `_TERMS`.

    `trade` is the trade's position and `end` is E. An FX option that is `turned` counts as one on `currency_2`.
    `position` says what a further one is, and `multiple` scales the notional of an option that stands for a digital.
    """
    trades = calc.portfolio.trades
    own = {"trade": np.arange(len(trades)), "turned": _turned(trades), "multiple": np.ones(len(trades))}
    if (on_fx := one_of(trades["product"], *FX_OPTIONS)).any():  # spot serves where no forward was worked out
        spot = np.where(on_fx, trades["fx_rate"].to_numpy() / trades["fx_rate_2"].to_numpy(), np.nan)
        own["underlying_price"] = fill(trades["underlying_price"], spot)
    if (bermudan := is_bermudan(trades)).any():  # S is its next exercise date
        own["start"] = fill(trades["first_call"].where(bermudan), trades["start"])
    own["called_notional"] = _called_notional(calc)
    columns = {name: trades[name] for name in _TERMS} | {"end": trades["risk_end"]}
    columns |= {name: pd.Series(each, copy=False) for name, each in own.items()}
    parts: list[tuple[str, Figures]] = [("", columns)]
    has_drivers = len(calc.book["risk_drivers"]) > 0
    if has_parts(trades) or has_drivers:
        whole = pd.DataFrame(columns, copy=False)  # a driver is of the whole trade, and not of a digital's first option
        parts = in_parts(calc, whole) + ([(DRIVER, _further(calc, whole))] if has_drivers else [])
        columns = dict(pd.concat([rows for _, rows in parts], ignore_index=True).items())
    kinds = np.array([POSITIONS.index(name) for name, _ in parts], np.int8)
    codes = np.repeat(kinds, [len(rows["trade"]) for _, rows in parts])
    return columns | {"position": pd.Series(pd.Categorical.from_codes(codes, POSITIONS, validate=False))}


def _called_notional(calc: Calculation) -> Floats:
    """A callable swap's average notional from its next call date, over that from today."""
    trades = calc.portfolio.trades
    if not trades["is_callable"].to_numpy().any():
        return np.full(len(trades), np.nan)
    steps, called = notional_steps(calc.book, trades), trades.assign(start=trades["first_call"])
    later, whole = (today_and_average(each, steps)[1].max(axis=1) for each in (called, trades))
    return np.where(trades["is_callable"], ratio(later, whole, if_zero=0), np.nan)


def _turned(trades: pd.DataFrame) -> Bools:
    """A call on one currency is a put on the other, but the formula gives the two different deltas (CRE52.59, FAQ 1).

    So where a netting set has options on a pair both ways round, they all take the market's order.
    """
    turned = one_of(trades["product"], *FX_OPTIONS)
    if turned.any():
        columns, rows = ("set_index", "currency", "currency_2"), np.flatnonzero(turned)
        kind, distinct = distinct_rows({name: trades[name].take(rows) for name in columns}, *columns)
        booked = set(distinct)
        both_ways = [(owner, other, one) in booked and _rank(one) > _rank(other) for owner, one, other in distinct]
        turned[turned] = np.array(both_ways)[kind]
    return turned


def _rank(currency: str) -> tuple[bool, int, str]:
    return currency == "JPY", (*_BASE_CURRENCIES, currency).index(currency), currency


def _further(calc: Calculation, primary: pd.DataFrame) -> pd.DataFrame:
    drivers, home = calc.book["risk_drivers"], calc.book.reporting_currency
    drivers = drivers.assign(trade=positions(drivers["trade_id"], primary["trade_id"]))
    order = ["trade", "product", "currency", "currency_2", "underlying", "direction", "notional"]
    drivers = drivers[drivers["trade"] >= 0].sort_values(order, ignore_index=True)
    product = drivers["product"].astype("str")
    blank = dict.fromkeys(("underlying_2", "index", "index_2"), "")
    return (
        primary.take(drivers["trade"])
        .reset_index(drop=True)
        .assign(
            product=product.astype(primary["product"].dtype),
            asset_class=pd.Categorical(product.map(PRODUCT_CLASS), ASSET_CLASSES),
            sign=np.where(drivers["direction"] == "long", 1.0, -1.0),
            currency=drivers["currency"].replace("", home),
            currency_2=drivers["currency_2"].replace("", home),
            underlying=drivers["underlying"],
            subclass=drivers["subclass"],
            average_notional=drivers["notional"] * lookup(drivers["currency"], calc.book.fx_rates),
            is_option=False,
            is_callable=False,
            volatility_trade=False,
            delta=np.nan,
            adjusted_notional=np.nan,
            unit_price=np.nan,
            exchanges=1.0,
            **blank,
        )
    )
