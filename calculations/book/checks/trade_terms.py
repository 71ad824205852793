"""A trade's columns tell one story. Where they tell two it is refused, and where we must choose it is warned of."""

import numpy as np
import pandas as pd

from calculations.book.checks.review import BookReview
from calculations.book.legs import Legs, has_second_driver, legs_of, written_pair
from calculations.book.life import delivered_at_end, is_bermudan, is_option, start_of
from calculations.book.tables.trades import FX_PRODUCTS
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.indices import index_key
from calculations.conventions.products import CALLS, COLLARS, FX_OPTIONS, PUTS, SETTLED_AT_START, products_that
from calculations.core.arrays import Bools, holds_in, one_of, ratio
from calculations.core.findings import Severity
from calculations.language import say

_METALS = ("XAU", "XAG", "XPT", "XPD")
_ON_ONE_INDEX = products_that(lambda product: product.one_index)
_OF_TWO_AMOUNTS = products_that(
    lambda product: product.asset_class == "fx" and product.paid_once and not product.collar
)
_SPOT_LAG = 7 / DAYS_A_YEAR
_WIDEST_SWAP = 3.0  # times one rate of an FX swap that the other can be
_ROUNDING = 0.02  # how far a strike may be from the rate between the legs, as a share of it


def check(review: BookReview) -> None:
    legs = legs_of(review.tables["trades"])
    _check_fixed_legs(review, legs)
    _check_indices(review, legs)
    _check_linear(review)
    _check_stated_figures(review)
    _check_exchange(review)
    _check_times(review)
    _check_structures(review)
    _check_exercises(review)


def _refuse(review: BookReview, code: str, rows: Bools, column: str, message: str) -> None:
    review.refuse(f"trade.{code}", "trades", rows & review.live, column, message)


def _warn(
    review: BookReview, code: str, rows: Bools, column: str, message: str, **extra: np.ndarray | pd.Series
) -> None:
    review.report(Severity.WARNING, f"trade.{code}", "trades", rows & review.live, column, message, **extra)


def _check_fixed_legs(review: BookReview, legs: Legs) -> None:
    trades, first, second = review.tables["trades"], legs.first, legs.second
    rate, rate_2 = np.abs(trades["rate"].to_numpy()), np.abs(trades["rate_2"].to_numpy())
    swap = one_of(trades["product"], "swap", "swaption") & ~legs.basis
    both_fixed = swap & second.fixed & (first.fixed | (~first.driver & (rate > 0)))
    message = say("{trade_id} has two fixed legs. Give the floating leg's index, or enter it as other, with its mtm.")
    _refuse(review, "two_fixed_legs", both_fixed, "index_2", message)
    message = say(
        "{trade_id} has two rates and no index, so its second leg floats, with rate_2 ({rate_2:.4%}) as its "
        "spread. Name the index on the floating leg."
    )
    unnamed = swap & ~first.driver & ~second.driver & ~first.fixed & ~second.fixed
    _warn(review, "two_rates", unnamed & (rate > 0) & (rate_2 > 0), "rate_2", message)

    doubtful = swap & first.driver & ~second.driver & ~second.fixed & (rate > rate_2) & (rate_2 > 0)
    message = say(
        "{trade_id}'s first leg has the index, so rate ({rate:.4%}) is its spread and rate_2 ({rate_2:.4%}) "
        "the fixed rate. If they are the other way round, give the index as index_2."
    )
    _warn(review, "spread_or_fixed", doubtful, "rate", message)

    basis = one_of(trades["product"], "basis_swap")
    fixed_leg = (second.driver & ~first.driver & (rate > 0)) | (first.driver & ~second.driver & (rate_2 > 0))
    if (fixed_leg := fixed_leg & basis).any():
        fixed_leg &= ~has_second_driver(trades)
        fixed_leg[fixed_leg] = [not written_pair(name) for name in trades["underlying"][fixed_leg]]
    message = say("{trade_id} is a basis_swap, but a leg is fixed. Give both index and index_2, or enter it as a swap.")
    _refuse(review, "basis_with_fixed_leg", fixed_leg | (basis & (first.fixed | second.fixed)), "product", message)


def _one_index(first: str, second: str, currency: str) -> bool:
    return index_key(first, currency) == index_key(second, currency)


def _check_indices(review: BookReview, legs: Legs) -> None:
    trades, both = review.tables["trades"], legs.first.driver & legs.second.driver
    same = holds_in(trades, both, _one_index, "index", "index_2", "currency")
    message = say(
        "{trade_id} names {index} on both legs, so it counts as a basis swap, which offsets no other swap. If "
        "one leg is fixed, clear its index."
    )
    _warn(review, "one_index_twice", same & one_of(trades["product"], "swap"), "index", message)
    message = say("{trade_id} names two indices, but a {product} has one. It is read as being on {chosen}.")
    for products, column in ((("swaption",), "index_2"), (_ON_ONE_INDEX, "index")):
        twice = both & ~same & one_of(trades["product"], *products)
        _warn(review, "two_indices", twice, column, message, chosen=trades[column])


def _check_linear(review: BookReview) -> None:
    trades = review.tables["trades"]
    typed = one_of(trades["option_type"], "call", "put") & ~is_option(trades) & np.isnan(trades["delta"].to_numpy())
    typed &= one_of(trades["call_right"], "") & ~one_of(trades["product"], "")
    expiry = trades["expiry"].to_numpy()
    message = say(
        "{trade_id} is a {product}, but has an option's type and expiry. Enter it as the option that it is, "
        "give its delta, or clear option_type."
    )
    _refuse(review, "linear_with_option_terms", typed & (expiry > 0), "option_type", message)
    message = say("{trade_id} is marked {option_type}, but a {product} is no option. Its direction alone counts.")
    _warn(review, "option_type", typed & np.isnan(expiry), "option_type", message)


def _check_stated_figures(review: BookReview) -> None:
    trades = review.tables["trades"]
    product, delta, option = trades["product"], trades["delta"].to_numpy(), is_option(trades)
    is_put = option & (one_of(trades["option_type"], "put") | one_of(product, *PUTS)) & ~one_of(product, *CALLS)
    typed = one_of(product, *CALLS, *PUTS, *COLLARS) | one_of(trades["option_type"], "call", "put")
    has_side = (~option | typed) & ~one_of(product, "other")
    contrary = has_side & (delta * np.where(one_of(trades["direction"], "long") ^ is_put, 1, -1) < 0)
    message = say(
        "{trade_id} has a delta of {delta:g}, which is used, although a {direction} {product} like it has the "
        "other sign. A delta is signed, from our side, on the trade's own underlying."
    )
    _warn(review, "delta_sign", contrary, "delta", message)
    message = say(
        "{trade_id} is no option, but has a delta of 0, and so no add-on. Leave it blank to take the formula's."
    )
    _warn(review, "no_delta", ~option & (delta == 0), "delta", message)
    nil = (trades["adjusted_notional"].to_numpy() == 0) & (trades["notional"].to_numpy() > 0)
    message = say("{trade_id} has an adjusted_notional of 0, and so no add-on. Leave it blank to take the formula's.")
    _warn(review, "no_adjusted_notional", nil, "adjusted_notional", message)


def _check_exchange(review: BookReview) -> None:
    trades = review.tables["trades"]
    product, strike = trades["product"], trades["strike"].to_numpy()
    between = ratio(trades["notional_2"], trades["notional"], if_zero=np.nan)
    # A forward takes its legs, so a strike quoted the other way round does it no harm. An option takes the strike.
    inverse = ~is_option(trades) & (np.abs(between * strike - 1) <= _ROUNDING)
    apart = (between > 0) & (strike > 0) & (np.abs(between - strike) > _ROUNDING * strike) & ~inverse
    message = say(
        "{trade_id} has a strike of {strike:g}, but its notionals make {between:g} of currency_2 for one of "
        "currency. Correct either."
    )
    apart &= ~one_of(product, "fx_digital_option")  # its notional_2 is what it pays
    _warn(review, "strike", apart & one_of(product, *_OF_TWO_AMOUNTS), "strike", message, between=between)
    if one_of(review.tables["fx"]["currency"], *_METALS).any():
        metal = one_of(trades["currency"], *_METALS) | one_of(trades["currency_2"], *_METALS)
        message = say(
            "{trade_id} is on a precious metal, but as a {product} takes a currency's far lower add-on under "
            "SA-CCR. Enter it as a commodity trade, with the subclass gold or precious_metals."
        )
        _warn(review, "metal_as_currency", metal & one_of(product, *FX_PRODUCTS), "product", message)


def _check_exercises(review: BookReview) -> None:
    trades = review.tables["trades"]
    start, expiry, first_call = (trades[name].to_numpy() for name in ("start", "expiry", "first_call"))
    has_right, bermudan = ~one_of(trades["call_right"], ""), is_bermudan(trades)
    message = say(
        "{trade_id} is a Bermudan with no start, so it counts as exercisable from its next period. Give its "
        "first exercise date as start, and its last as expiry."
    )
    _warn(
        review, "bermudan_no_start", bermudan & np.isnan(start) & np.isnan(first_call) & (expiry > 0), "start", message
    )
    message = say(
        "{trade_id} is a Bermudan, but has one exercise date. Give the first as start, and the last as expiry."
    )
    _warn(review, "bermudan_one_date", bermudan & (expiry > 0) & (start > expiry - _SPOT_LAG), "expiry", message)
    swap = one_of(trades["product"], "swap")
    called = one_of(trades["exercise"], "bermudan", "american") | ~np.isnan(first_call)
    message = say("{trade_id} has call dates but no call_right, so it counts until its end. Give own or counterparty.")
    _warn(review, "no_call_right", swap & called & ~has_right, "call_right", message)
    if has_right.any():
        message = say(
            "{trade_id} has a call_right, but counts until its end: only a fixed-for-floating swap can be called."
        )
        _warn(review, "call_right_unused", has_right & ~(swap & ~legs_of(trades).basis), "call_right", message)
    message = say("{trade_id}'s first_call on {first_call} is after its last call, or its end. Correct either date.")
    late = (has_right | bermudan) & (first_call > np.fmin(expiry + _SPOT_LAG, trades["end"].to_numpy()))
    _refuse(review, "first_call_too_late", late, "first_call", message)


def _check_times(review: BookReview) -> None:
    trades = review.tables["trades"]
    product, start, expiry = trades["product"], start_of(trades).years, trades["expiry"].to_numpy()
    undated = np.isnan(expiry)
    message = say(
        "{trade_id} does not say when its underlying period starts, so it runs from today to its end. Give start."
    )
    unsaid = np.isnan(start) & undated & ~delivered_at_end(trades)
    _warn(review, "no_start", one_of(product, *SETTLED_AT_START) & unsaid, "start", message)
    message = say(
        "{trade_id} has no expiry and no coming start, so it counts as exercisable until its end. Give its "
        "expiry or, if it was exercised, enter the swap."
    )
    _warn(review, "no_expiry", one_of(product, "swaption") & undated & ~(start >= 0), "expiry", message)
    early = one_of(product, "swaption") & (expiry > 0) & (start < expiry - _SPOT_LAG)
    message = say(
        "{trade_id} starts before its expiry, so it is measured as a Bermudan, from its start, but priced as "
        "a European. Give its exercise."
    )
    _warn(review, "start_before_expiry", early & one_of(trades["exercise"], ""), "start", message)
    if review.book.as_of:
        later = trades["trade_date"].to_numpy() > np.datetime64(review.book.as_of)
        message = say(
            "{trade_id} was dealt on {trade_date}, after the reporting date, but counts. Correct or remove it."
        )
        _warn(review, "dealt_later", later, "trade_date", message)
    message = say(
        "{trade_id}'s mandatory break on {break_date} has passed, so it counts until its end. Give the next date."
    )
    _warn(review, "past_break_date", trades["break_date"].to_numpy() <= 0, "break_date", message)
    message = say("{trade_id}'s next reset on {next_reset} has passed, so it counts until its end. Give the next date.")
    _warn(review, "past_next_reset", trades["next_reset"].to_numpy() <= 0, "next_reset", message)


def _check_structures(review: BookReview) -> None:
    trades = review.tables["trades"]
    product, strike, other = trades["product"], trades["strike"].to_numpy(), trades["strike_2"].to_numpy()
    collar, by_formula = one_of(product, *COLLARS), np.isnan(trades["delta"].to_numpy())
    message = say("{trade_id} is a {product}, which has two strikes. Give both strike and strike_2.")
    _refuse(review, "collar_strikes", collar & by_formula & ~(np.abs(strike - other) >= 0), "strike_2", message)
    message = say(
        "{trade_id} has a strike_2, which a {product} does not use. If it has two options, enter it as a "
        "collar or an fx_collar, or give each its own row."
    )
    _warn(review, "second_strike", ~collar & ~one_of(product, "fx_swap") & (np.abs(other) > 0), "strike_2", message)
    message = say(
        "{trade_id}'s near rate of {strike_2:g} is far from its far rate. Give it as a rate, and not as points."
    )
    far = np.where(strike > 0, strike, ratio(trades["notional_2"], trades["notional"], if_zero=np.nan))
    apart = (other != 0) & ((other > _WIDEST_SWAP * far) | (other < far / _WIDEST_SWAP))
    _warn(review, "near_rate", one_of(product, "fx_swap") & apart, "strike_2", message)
    message = say(
        "{trade_id} has a barrier, but a {product} is measured as if it had none. Give its mtm and delta, and "
        "its netting set's own profile in exposures."
    )
    has_barrier = (trades["barrier"].to_numpy() > 0) | ~one_of(trades["barrier_type"], "")
    _warn(review, "barrier", has_barrier & (collar | ~one_of(product, *FX_OPTIONS)), "barrier", message)
    message = say("{trade_id} is marked as resetting, which only a cross_currency_swap reads. Give its next_reset.")
    resets = one_of(trades["resets"], "yes", "first", "second") & ~one_of(product, "cross_currency_swap")
    _warn(review, "resets", resets & np.isnan(trades["next_reset"].to_numpy()), "resets", message)
    on_bond = one_of(product, "total_return_swap", "bond_future")
    message = say(
        "{trade_id}'s bond matures on {underlying_end_date}, before its end on {end_date}. Correct either date."
    )
    early = trades["underlying_end_date"].to_numpy() < trades["end_date"].to_numpy()
    _refuse(review, "bond_matures", on_bond & early, "underlying_end", message)
