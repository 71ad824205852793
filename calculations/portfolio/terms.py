"""A trade's terms in one form, however the book wrote them."""

import numpy as np
import pandas as pd

from calculations.book.legs import has_second_driver, legs_of
from calculations.book.life import Times, delivered_at_end, expiry_of, has_value, is_bermudan, is_option, start_of
from calculations.book.tables.trades import ASSET_CLASSES, PRODUCT_CLASS
from calculations.conventions.products import CALLS, COLLARS, FUTURES_ON_RATES, PRODUCTS, PUTS
from calculations.core.arrays import Bools, fill, filled_text, has_text, lookup, one_of, ratio

_CLASSES = pd.CategoricalDtype(ASSET_CLASSES)
_CLASS_NUMBERS = {product: ASSET_CLASSES.index(kind) for product, kind in PRODUCT_CLASS.items()}
_EXERCISED_INTO = {name: product.delivers for name, product in PRODUCTS.items() if product.delivers}


def normalise(trades: pd.DataFrame, home: str) -> None:
    """Rewrite rows of a book's `trades` in place. `live_trades` says what they then hold."""
    _name_products(trades)
    classes = lookup(trades["product"], _CLASS_NUMBERS).astype(int)
    trades["asset_class"] = pd.Categorical.from_codes(classes, dtype=_CLASSES)
    trades["currency"] = filled_text(trades["currency"], home)
    _set(trades, one_of(trades["asset_class"], "fx") & one_of(trades["currency_2"], ""), currency_2=home)
    trades["currency_2"] = filled_text(trades["currency_2"], trades["currency"])
    _clear_zeros(trades)
    _order_legs(trades)
    _complete_dates(trades)
    _complete_options(trades)
    _exercise(trades)
    _turn_collars(trades)
    trades["is_option"] = is_option(trades)
    _complete_calls(trades)
    on_bonds = one_of(trades["product"], "total_return_swap")  # who receives their return has sold protection
    trades["sign"] = np.where(one_of(trades["direction"], "long") ^ on_bonds, 1.0, -1.0)
    _set(trades, on_bonds, delta=-trades["delta"].to_numpy())


def _set(trades: pd.DataFrame, rows: Bools, **values: object) -> None:
    for column, value in values.items() if rows.any() else ():
        trades[column] = trades[column].mask(rows, value)


def _name_products(trades: pd.DataFrame) -> None:
    """A total return swap is on shares unless its subclass, or else an `underlying_end`, shows a bond."""
    if (swaps := one_of(trades["product"], "total_return_swap")).any():
        undated = (trades["subclass"] == "") & trades["underlying_end"].isna()
        _set(trades, swaps & (trades["subclass"].isin(("single", "index")) | undated).to_numpy(), product="equity_swap")
    has_barrier = (trades["barrier"].to_numpy() > 0) | ~one_of(trades["barrier_type"], "")
    _set(trades, one_of(trades["product"], "fx_option") & has_barrier, product="fx_barrier_option")


def _clear_zeros(trades: pd.DataFrame) -> None:
    """Extracts write 0 in a column that does not apply."""
    sized = trades["notional"].to_numpy() > 0
    on_fx, on_bond = one_of(trades["asset_class"], "fx"), one_of(trades["product"], "bond_future")
    zeros = {"notional_2": sized, "quantity": sized, "strike": on_fx | on_bond, "strike_2": on_fx}
    for column, rows in (zeros | {"underlying_price": on_bond, "base_level": sized}).items():
        _set(trades, rows & (trades[column].to_numpy() == 0), **{column: np.nan})


def _order_legs(trades: pd.DataFrame) -> None:
    legs, paired = legs_of(trades), has_second_driver(trades)
    for column, kept in (("index", legs.first.driver), ("index_2", legs.second.driver), ("underlying_2", paired)):
        _set(trades, ~kept & has_text(trades[column]), **{column: ""})
    _set(trades, legs.basis, product="basis_swap")
    _exchange(trades, legs.spread_first, "rate")
    _exchange(trades, legs.floating_first, "frequency", "day_count")
    _exchange(trades, legs.floating_first & ~np.isnan(trades["notional_2"].to_numpy()), "notional")
    against_fixed = one_of(trades["product"], "swap", "swaption", "inflation_swap")
    _exchange(trades, against_fixed & legs.first.driver & ~legs.second.driver, "index")
    trades["legs_swapped"] = legs.floating_first


def _exchange(trades: pd.DataFrame, rows: Bools, *columns: str) -> None:
    for column in columns if rows.any() else ():
        _set(trades, rows, **{column: trades[f"{column}_2"], f"{column}_2": trades[column]})


def _complete_dates(trades: pd.DataFrame) -> None:
    """An underlying starts at its swaption's or future's expiry, if the book gives no start, or an impossible one."""
    start, expiry = start_of(trades), expiry_of(trades)
    end, apart = Times.of(trades, "end"), delivered_at_end(trades)
    expiry = expiry.replaced(apart & np.isnan(expiry.years), end)
    follows = apart | (one_of(trades["product"], "swaption", *FUTURES_ON_RATES) & (expiry.years < end.years))
    european = one_of(trades["product"], "swaption") & one_of(trades["exercise"], "european")
    undated = np.isnan(start.years) & ~(is_bermudan(trades) & (expiry.years > 0))  # a Bermudan is then running
    start = start.replaced(follows & (undated | (european & (start.years < expiry.years))), expiry)
    for column, values in (start.columns("start") | expiry.columns("expiry")).items():
        trades[column] = values


def _complete_options(trades: pd.DataFrame) -> None:
    product = trades["product"]
    _set(trades, one_of(product, *CALLS), option_type="call")
    _set(trades, one_of(product, *PUTS), option_type="put")
    if (unstruck := one_of(product, "fx_option", "fx_barrier_option") & np.isnan(trades["strike"].to_numpy())).any():
        _set(trades, unstruck, strike=ratio(trades["notional_2"], trades["notional"], if_zero=np.nan))
    # A digital that pays in its second currency has the size that its payout has at the strike.
    if (digital := one_of(product, "fx_digital_option")).any():
        paid = digital & (trades["notional_2"] * trades["strike"] > 0).to_numpy()
        _set(trades, paid, notional=trades["notional_2"] / trades["strike"])


def _complete_calls(trades: pd.DataFrame) -> None:
    """Whoever may cancel a swap holds the option to enter its opposite: a put, if that side pays fixed."""
    trades["is_callable"] = rows = one_of(trades["product"], "swap") & ~one_of(trades["call_right"], "")
    holder_pays = one_of(trades["call_right"], "own") == one_of(trades["direction"], "long")
    _set(trades, rows & holder_pays, option_type="put")
    _set(trades, rows & ~holder_pays, option_type="call")


def _turn_collars(trades: pd.DataFrame) -> None:
    """A collar becomes the option that is bought, at `strike`. The call is the one with the higher strike."""
    if not (collar := one_of(trades["product"], *COLLARS)).any():
        return
    put = one_of(trades["option_type"], "put") ^ one_of(trades["direction"], "short")
    _exchange(trades, collar & ((trades["strike"] > trades["strike_2"]).to_numpy() == put), "strike")
    _set(trades, collar, direction="long", option_type="call")
    _set(trades, collar & put, option_type="put")


def _exercise(trades: pd.DataFrame) -> None:
    """A physically settled option that has expired and still has a value was exercised, and is now its underlying."""
    product = trades["product"]
    delivered = one_of(product, *_EXERCISED_INTO) & ~one_of(trades["settlement"], "cash")
    typed = one_of(trades["option_type"], "call", "put")
    trades["exercised"] = exercised = delivered & typed & (trades["expiry"].to_numpy() <= 0) & has_value(trades)
    if not exercised.any():
        return
    put, long = exercised & one_of(trades["option_type"], "put"), one_of(trades["direction"], "long")
    _set(trades, put & long, direction="short")
    _set(trades, put & ~long, direction="long")
    _set(trades, exercised & one_of(product, "swaption"), rate=fill(trades["strike"], trades["rate"]))
    for option, underlying in _EXERCISED_INTO.items():
        _set(trades, exercised & one_of(product, option), product=underlying, option_type="")
