"""The one reading of each trade that pricing, the exposure methods and the forms share."""

import numpy as np
import pandas as pd

from calculations.book.life import Times, life_of
from calculations.book.model import Book
from calculations.book.tenors import band_years
from calculations.conventions.names import name_key
from calculations.conventions.products import FUTURES
from calculations.core.arrays import Floats, coded, fill, has_text, listed, lookup, one_of, ratio, rows_where, sorted_by
from calculations.portfolio.schedules import notional_steps, runs_out, today_and_average
from calculations.portfolio.terms import normalise


def live_trades(book: Book) -> pd.DataFrame:
    """The book's trades that are neither matured nor excluded, in order of `trade_id`.

    A swap whose legs both float is a basis_swap. The fixed leg of any other, or of a swaption, is the first. An option
    that was exercised is its underlying. A collar is long the option that it has bought, at `strike`. A total return
    swap on shares is an equity_swap. Blanks that the interface defines are filled: the currencies, an option's
    option_type and expiry, and the start of a swaption or future. The table gains:
        asset_class, is_option
        sign                    +1 long and -1 short, but in credit +1 for protection bought
        is_callable             a swap that one side may cancel; `option_type` is that of the right
        listed                  it is traded on an exchange
        legs_swapped            the book gave the floating leg first
        exercised               the book gave the option that it came from
        overdue                 its terms say that it has settled, but it has a value
        fx_rate, fx_rate_2      reporting currency per unit of `currency` and `currency_2`
        value                   the market value in the reporting currency; NaN until priced where the book gives none

    These times, each with its `_date`, are after today. `end` need not be, and is only for rolling dates from.
        last_payment            when it settles for the last time
        maturity                M: the same, or when its notional runs out if that is sooner
        risk_end                E: when it ends, or its underlying does
    band_maturity, band_end and band_reset are M, E and `next_reset` as they are compared with a band's edge.

    These amounts are in the reporting currency:
        reporting_notional      today's: the larger leg's, leaving out an FX trade's leg in the reporting currency
        average_notional        the same, averaged over the remaining life of a notional schedule
        exposure_notional       the larger of those two, for a rule that gives no average: CEM's, and the weight in M
        leg_notional, leg_notional_2    that again, for each leg
        unit_price              in `currency`: the price at which `quantity` gave the notional, else NaN
    """
    booked, home = book["trades"], book.reporting_currency
    life = life_of(booked, book.as_of, home)
    trades = booked.assign(**life.last_payment.columns("last_payment"), overdue=life.overdue)
    gone = (life.last_payment.years <= 0) | has_text(booked["excluded"])
    trades = sorted_by(rows_where(trades, ~gone), "trade_id")
    normalise(trades, home)
    trades["listed"] = is_listed(trades)

    rates = book.fx_rates
    trades["fx_rate"] = lookup(trades["currency"], rates)
    trades["fx_rate_2"] = lookup(trades["currency_2"], rates)
    trades["value"] = trades["mtm"].to_numpy() * lookup(trades["mtm_currency"], rates)
    steps = notional_steps(book, trades) if len(book["notionals"]) else book["notionals"]
    _add_maturities(trades, steps)
    for name, column in (("band_maturity", "maturity"), ("band_end", "risk_end"), ("band_reset", "next_reset")):
        trades[name] = band_years(*Times.of(trades, column), book.as_of)
    _add_notionals(trades, steps, book)
    return trades


def is_listed(trades: pd.DataFrame) -> pd.Series:
    """A future is, without saying so."""
    return trades["exchange_traded"] | one_of(trades["product"], *FUTURES)


def _add_maturities(trades: pd.DataFrame, steps: pd.DataFrame) -> None:
    maturity, end = Times.of(trades, "last_payment"), Times.of(trades, "end")
    end, bond = end.replaced(end.years <= 0, maturity), Times.of(trades, "underlying_end")
    end = end.replaced(one_of(trades["product"], "bond_future", "total_return_swap") & (bond.years > end.years), bond)
    if len(steps):
        repaid = runs_out(steps, len(trades))
        ahead = repaid.years > np.fmax(trades["start"].to_numpy(), 0)
        maturity, end = (each.replaced(ahead & (repaid.years < each.years), repaid) for each in (maturity, end))
    for column, values in (maturity.columns("maturity") | end.columns("risk_end")).items():
        trades[column] = values


def _add_notionals(trades: pd.DataFrame, steps: pd.DataFrame, book: Book) -> None:
    today, average = today_and_average(trades, steps)
    trades["unit_price"] = price = _unit_prices(trades, book)
    if (by_units := ~np.isnan(price)).any():
        # Art. 279b(1)(c). `quantity` is today's, and a schedule gives the shape in which it runs off.
        worth = (trades["quantity"].to_numpy() * np.abs(price))[:, None]
        average = np.where(by_units[:, None], worth * ratio(average, today, if_zero=1), average)
        today = np.where(by_units[:, None], worth, today)

    rates = np.column_stack([trades["fx_rate"].to_numpy(), trades["fx_rate_2"].to_numpy()])
    home = book.reporting_currency
    is_fx, two_legs = one_of(trades["asset_class"], "fx"), one_of(trades["product"], "swap", "basis_swap")
    # Art. 279b(1)(b): the leg of an FX trade that is in the reporting currency does not count.
    at_home, at_home_2 = one_of(trades["currency"], home), one_of(trades["currency_2"], home)
    counted = np.column_stack([~(is_fx & at_home), two_legs | (is_fx & ~at_home_2)])
    trades["leg_notional"], trades["leg_notional_2"] = (np.maximum(today, average) * rates).T
    trades["reporting_notional"] = now = np.maximum(*(today * (rates * counted)).T)
    trades["average_notional"] = mean = np.maximum(*(average * (rates * counted)).T)
    trades["exposure_notional"] = np.maximum(now, mean)


def spot_prices(trades: pd.DataFrame, book: Book) -> Floats:
    """Each underlying's spot in `models`; NaN where it has none."""
    models = book["models"]
    given = zip(listed(models["factor"]), models["value"], one_of(models["parameter"], "spot"), strict=True)
    spots = {name_key(factor): value for factor, value, is_spot in given if is_spot}
    codes, names = coded(trades["underlying"])
    return np.array([spots.get(name_key(name), np.nan) for name in names], float)[codes]


def _unit_prices(trades: pd.DataFrame, book: Book) -> Floats:
    """The spot, else `underlying_price`, which on a basis trade is a spread. A volatility is not bought by the unit."""
    in_units = one_of(trades["asset_class"], "equity", "commodity") & (trades["quantity"].to_numpy() > 0)
    in_units &= ~trades["volatility_trade"].to_numpy()
    if not in_units.any():
        return np.full(len(trades), np.nan)
    price = fill(spot_prices(trades, book), trades["underlying_price"].where(trades["underlying_2"] == ""))
    return np.where(in_units & (price != 0), price, np.nan)
