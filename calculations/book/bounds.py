"""How large each input can be. Outside `possible` a value is refused, and outside `usual` it is queried.

No regulation fixes these ranges. `possible` leaves room for the most extreme markets on record, and stops short of what
the same figure would be as a percentage or in basis points wherever both can be had. A column's own declaration holds
only what is true by definition, such as a probability's range.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import inf

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.tables.ifrs13 import HISTORY_TENORS
from calculations.book.tables.quotes import BASIS_INSTRUMENTS, RATE_INSTRUMENTS
from calculations.book.tables.trades import WITH_DURATION
from calculations.conventions.indices import index_named
from calculations.conventions.inflation import price_index
from calculations.conventions.names import name_key
from calculations.conventions.products import products_that
from calculations.core.arrays import Bools, filled_text, holds_in, listed, one_of
from calculations.language import say

Range = tuple[float, float]
Rows = Callable[[pd.DataFrame, Book], Bools | pd.Series]

# Currencies whose rates have stayed in single figures for decades, and those whose rates have lately passed 25%.
CALM = ("EUR", "USD", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "SGD")
INFLATING = ("TRY", "ARS", "VES", "VED", "EGP", "NGN", "GHS", "UAH", "RUB", "LBP", "ZWG", "AOA", "MWK", "PKR", "LKR")
EARLIEST_YEAR, LATEST_YEAR = 1980, 2075  # of the reporting date. The calendars end in 2199
STEEPEST_FORWARD = 10.0  # the forward rate between two pillars of a curve, either way


@dataclass(frozen=True)
class Quantity:
    possible: Range
    usual: Range = (-inf, inf)
    calm: Range | None = None  # in place of `usual`, in a CALM currency
    inflating: Range | None = None
    policy: str = ""  # the rulebook parameter that gives the upper end of `usual`
    decimal: bool = False  # it may have been written as a percentage or in basis points
    slip: str = say("Check its unit.")


@dataclass(frozen=True)
class Bound:
    table: str
    columns: tuple[str, ...]
    quantity: Quantity
    rows: Rows | None = None  # those in which the columns hold this quantity; None for all


_RATE_POLICY = "quality.plausible_rate"
ZERO_RATE = Quantity((-1, 3), (-0.15, inf), (-0.05, 0.15), (-0.5, 1.5), _RATE_POLICY, decimal=True)
FIXING = Quantity((-1, 30), (-0.15, inf), (-0.05, 0.15), (-0.5, 1.5), _RATE_POLICY, decimal=True)
CONTRACT_RATE = Quantity((-100, 100), (-0.3, inf), None, (-1.5, 1.5), _RATE_POLICY, decimal=True)
CALM_QUOTE = Quantity((-0.1, 0.5), (-0.05, 0.15), decimal=True)
BASIS = Quantity((-0.5, 0.5), (-0.05, 0.05), (-0.02, 0.02), (-0.3, 0.3), decimal=True)
CONVEXITY = Quantity((-0.05, 0.05), (-0.001, 0.005), decimal=True)
FUTURE_PRICE = Quantity((30, 110), slip=say("Give its price, such as 97.85, or its rate as a decimal."))
PIP = Quantity((1e-9, 1000), slip=say("Give one point as a part of the exchange rate, such as 0.0001."))
RATE_VOLATILITY = Quantity((0, 0.2), (0, 0.1), (0, 0.05), (0, 0.2), decimal=True)
QUOTED_VOLATILITY = Quantity((0, 5), (0, 0.2), (0, 0.05), decimal=True)  # the calibration leaves out a lognormal one
FX_VOLATILITY = Quantity((0, 3), (0, 0.8), None, (0, 2), decimal=True)
PRICE_VOLATILITY = Quantity((0, 5), (0, inf), policy="quality.plausible_volatility", decimal=True)
MEAN_REVERSION = Quantity((-0.1, 10), (-0.05, 0.9), decimal=True)
YIELD = Quantity((-1, 1), (-0.8, 0.8), decimal=True)
RATE_SHIFT = Quantity((-1, 1), (-0.2, 0.2), decimal=True)
SPREAD_SHIFT = Quantity((-1, 5), (-0.3, 0.3), decimal=True)
RELATIVE_SHIFT = Quantity((-0.999, 10), (-1, 3), decimal=True)
RISK_WEIGHT = Quantity((0, 12.5), decimal=True)
ALPHA = Quantity((0.1, 10), (0, 2.5), decimal=True)
DELTA = Quantity((-15, 15), (-1, 1), decimal=True)
TRANCHE_DELTA = Quantity((-15, 15), decimal=True)  # 15 at most, by the formula of CRR Art. 279a(1)(b)
DISCOUNT_FACTOR = Quantity((0, 3), decimal=True)
CREDIT_SPREAD = Quantity((0, 100_000), (0, 20_000), slip=say("It is in basis points: 1.2% is 120."))
MARGIN = Quantity((-10_000, 10_000), (-2_000, 2_000), slip=say("It is in basis points: 1.2% is 120."))
EXCHANGE_RATE = Quantity((1e-12, 1e12), slip=say("Give units of the reporting currency for one unit of it."))
PRICE = Quantity((-1e12, 1e12))
AMOUNT = Quantity((-inf, inf), (-1e16, 1e16), (-1e13, 1e13), slip=say("Give it in units of its currency."))
DAYS = Quantity((0, 1_000), (0, 130), slip=say("It is in business days."))
CONVERSION_FACTOR = Quantity((0, 5), (0, 2), decimal=True)
DURATION = Quantity((-120, 120), (-60, 60), slip=say("It is in years."))
LOSS_PERIOD = Quantity((0, 30), (0, 5), slip=say("It is in years, not months or days."))
EXCHANGES = Quantity((0, 1_500), (0, 360), slip=say("It is a count, not an amount."))
_PLACEHOLDER = say("If it stands for no date, leave it blank or give the real one.")
TIME = Quantity((-100, 120), slip=_PLACEHOLDER)
LIFE = Quantity((-100, 120), (-30, 75), slip=_PLACEHOLDER)

# Those whose strike is an interest rate, whose `rate` is one, and whose fixings are. A future's may be a price.
_RATE_PRODUCTS = products_that(lambda product: product.asset_class == "interest_rate" and not product.future)
_COUPON_PRODUCTS = products_that(
    lambda product: (product.floats or product.asset_class in WITH_DURATION) and not product.future
)
_ON_INDICES = products_that(lambda product: product.floats)
_VALUES = ("value", "stressed_value")


def _where(column: str, *words: str) -> Rows:
    return lambda frame, _: one_of(frame[column], *words)


def price_indices(book: Book, names: Iterable[str]) -> set[str]:
    """Those of the names that stand for a price index: a known one, or that of one of the book's inflation swaps."""
    if not (names := set(names)):
        return names
    trades = book["trades"]
    linked = one_of(trades["product"], "inflation_swap")
    named = {name for column in ("index", "index_2", "underlying") for name in listed(trades[column].array[linked])}
    keys = {price_index(name).key for name in named if name and not index_named(name).is_known}
    return {name for name in names if price_index(name).currency or price_index(name).key in keys}


def currency_factors(book: Book) -> set[str]:
    """The names that stand for a currency. Gold may be in `fx` too, but is an asset once it has a spot."""
    models = book["models"]
    names = np.array([name_key(name) for name in listed(models["factor"])], object)
    named = set(names[one_of(models["parameter"], "mean_reversion", "fx_volatility")])
    known = {code for code in book.fx_rates if code} | set(listed(book["swaption_quotes"]["currency"]))
    return (named | known) - price_indices(book, named) - set(names[one_of(models["parameter"], "spot")])


def _of_currency(frame: pd.DataFrame, book: Book) -> Bools:
    codes = currency_factors(book)
    return holds_in(frame, np.ones(len(frame), bool), lambda name: name_key(name) in codes, "factor")


def _volatility(*, of_rates: bool) -> Rows:
    """A price index's is that of a rate, as a currency's is."""

    def rows(models: pd.DataFrame, book: Book) -> Bools:
        of_rate = _of_currency(models, book) | one_of(models["factor"], *price_indices(book, listed(models["factor"])))
        return one_of(models["parameter"], "volatility") & (of_rate == of_rates)

    return rows


def _interest_fixings(fixings: pd.DataFrame, book: Book) -> pd.Series:
    """Those that a coupon refers to. Any other may be a price, or the level of a price index."""
    trades = book["trades"]
    paying = trades["product"].isin(_ON_INDICES)
    named = [trades.loc[paying, column].unique() for column in ("index", "index_2")]
    codes = "|".join(filter(None, book.fx_rates))
    usual = fixings["index"].str.fullmatch(rf"(?i)(?:{codes})[ _-]?[0-9]{{1,2}}[dwm]")
    return usual | fixings["index"].isin(np.concatenate(named))


def _future_prices(quotes: pd.DataFrame, _: Book) -> Bools:
    return one_of(quotes["instrument"], "future") & (quotes["quote"].to_numpy() > 1)


def _quoted_rates(*, calm: bool) -> Rows:
    return lambda quotes, book: (
        one_of(quotes["instrument"], *RATE_INSTRUMENTS, "inflation_swap")
        & ~_future_prices(quotes, book)
        & (one_of(quotes["currency"], *CALM) == calm)
    )


BOUNDS = (
    Bound("curves", ("zero_rate",), ZERO_RATE),
    Bound("curves", ("discount_factor",), DISCOUNT_FACTOR),
    Bound("quotes", ("quote",), CALM_QUOTE, _quoted_rates(calm=True)),
    Bound("quotes", ("quote",), ZERO_RATE, _quoted_rates(calm=False)),
    Bound("quotes", ("quote",), FUTURE_PRICE, _future_prices),
    Bound("quotes", ("quote",), BASIS, _where("instrument", *BASIS_INSTRUMENTS)),
    Bound("quotes", ("quote",), PRICE, _where("instrument", "fx_points")),
    Bound("quotes", ("convexity",), CONVEXITY),
    Bound("quotes", ("pip",), PIP),
    Bound("fixings", ("rate",), FIXING, _interest_fixings),
    Bound("fixings", ("rate",), PRICE),
    Bound("trades", ("rate", "rate_2"), CONTRACT_RATE, _where("product", *_COUPON_PRODUCTS)),
    Bound("trades", ("strike", "strike_2", "underlying_price"), CONTRACT_RATE, _where("product", *_RATE_PRODUCTS)),
    Bound("trades", ("rate", "rate_2", "strike", "strike_2", "underlying_price", "barrier", "base_level"), PRICE),
    Bound("trades", ("z_spread",), SPREAD_SHIFT),
    Bound("trades", ("conversion_factor",), CONVERSION_FACTOR),
    Bound("trades", ("delta",), DELTA, lambda trades, _: trades["product"] != "cdo_tranche"),
    Bound("trades", ("delta",), TRANCHE_DELTA, _where("product", "cdo_tranche")),
    Bound("trades", ("notional",), AMOUNT),
    Bound("trades", ("modified_duration",), DURATION),
    Bound("trades", ("exchanges",), EXCHANGES),
    Bound("trades", ("end", "underlying_end"), LIFE),
    Bound("trades", ("start", "expiry", "first_call", "first_payment"), TIME),
    Bound("notionals", ("date",), TIME),
    Bound("sfts", ("cash", "security_value"), AMOUNT),
    Bound("sfts", ("end",), LIFE),
    Bound("sfts", ("revaluation_days",), DAYS),
    Bound("sft_securities", ("security_value",), AMOUNT),
    Bound("collateral", ("amount",), AMOUNT),
    Bound("trades", ("adjusted_notional",), AMOUNT),
    Bound("counterparties", ("incurred_cva",), AMOUNT),
    Bound("hedges", ("notional",), AMOUNT),
    Bound("hedges", ("end",), LIFE),
    Bound("netting_sets", ("margin_frequency_days", "mpor_days"), DAYS),
    Bound("netting_sets", ("collateral_spread_bp",), MARGIN),
    Bound("fx", ("rate",), EXCHANGE_RATE, lambda fx, _: fx["rate"] != 0),  # a nil rate is refused where it is used
    Bound("curves", ("tenor",), TIME),
    Bound("models", _VALUES, RATE_VOLATILITY, _volatility(of_rates=True)),
    Bound("models", _VALUES, PRICE_VOLATILITY, _volatility(of_rates=False)),
    Bound("models", _VALUES, FX_VOLATILITY, _where("parameter", "fx_volatility")),
    Bound("models", _VALUES, MEAN_REVERSION, _where("parameter", "mean_reversion")),
    Bound("models", _VALUES, YIELD, _where("parameter", "yield")),
    Bound("models", _VALUES, PRICE, _where("parameter", "spot")),
    Bound("swaption_quotes", ("volatility", "stressed_volatility"), QUOTED_VOLATILITY),
    Bound("swaption_quotes", ("expiry",), TIME),
    Bound("fx_option_quotes", ("volatility", "stressed_volatility"), FX_VOLATILITY),
    Bound("fx_option_quotes", ("expiry",), TIME),
    Bound("price_history", ("price",), FIXING, _of_currency),
    Bound("price_history", ("price",), PRICE),
    Bound("credit_spreads", ("spread_bp",), CREDIT_SPREAD),
    Bound("credit_spreads", ("tenor",), TIME),
    Bound("spread_history", tuple(HISTORY_TENORS), CREDIT_SPREAD),
    Bound("exposures", ("time",), TIME),
    Bound("exposures", ("discount_factor",), DISCOUNT_FACTOR),
    Bound("shocks", ("shift",), RATE_SHIFT, _where("risk", "rates", "quote")),
    Bound("shocks", ("shift",), SPREAD_SHIFT, _where("risk", "credit_spread")),
    Bound("shocks", ("shift",), RELATIVE_SHIFT, _where("risk", "fx", "price", "volatility")),
    Bound("stated_results", ("value",), RISK_WEIGHT, _where("figure", "risk_weight")),
    Bound("provisions", ("lip",), LOSS_PERIOD),
    Bound("income", ("spread_bp",), MARGIN),
)
SETTING_BOUNDS = {"own_alpha": ALPHA, "funding_spread_bp": MARGIN}


def outside(values: np.ndarray, limits: Range | tuple[np.ndarray, np.ndarray]) -> Bools:
    return (values < limits[0]) | (values > limits[1])


def likely_slip(value: float, quantity: Quantity, usual: Range) -> str:
    """What to do about a value that is out of range, naming the unit in which it would be an ordinary one."""
    if not quantity.decimal:
        return quantity.slip
    low, high = max(usual[0], quantity.possible[0]), min(usual[1], quantity.possible[1])
    written = f"{value:g}"  # what is to be typed has a decimal point in every language
    if low <= value / 100 <= high:
        return say("If it is a percentage, write {value}% or {decimal}.", value=written, decimal=f"{value / 100:g}")
    if low <= value / 10_000 <= high:
        return say(
            "If it is in basis points, write {value}bp or {decimal}.", value=written, decimal=f"{value / 10_000:g}"
        )
    return say("It is read as a decimal, so that 5% is 0.05. Check its unit.")


def currencies(table: str, rows: pd.DataFrame, book: Book) -> pd.Series:
    """The currency that each row's figures are in, as far as it shows."""
    if "currency" in rows:
        own = filled_text(rows["currency"], book.reporting_currency)
        return own.mask(rows["currency_2"].isin(INFLATING), rows["currency_2"]) if table == "trades" else own
    if not (name := next((each for each in ("curve", "index", "factor") if each in rows), "")):
        return pd.Series("", index=rows.index)
    return rows[name].map(_index_currencies(book)).fillna(rows[name].str[:3].str.upper())


def _index_currencies(book: Book) -> Mapping[str, str]:
    trades = book["trades"]
    first = filled_text(trades["currency"], book.reporting_currency)
    second = filled_text(trades["currency_2"], first)
    legs = pd.concat([first.set_axis(trades["index"]), second.set_axis(trades["index_2"])])
    return legs[~legs.index.duplicated()].to_dict()
