"""The trades that stand for more than one position, and those positions (CRR Art. 274(6), 277(3); CRE52.42)."""

import numpy as np
import pandas as pd

from calculations.book.life import Times
from calculations.book.tenors import band_years
from calculations.conventions.products import COLLARS
from calculations.core.arrays import Bools, Floats, fill, is_among, one_of, ratio
from calculations.stages.calculation import Calculation

DRIVER, SOLD_OPTION, SPREAD, NEAR_LEG = "risk_driver", "sold_option", "digital_spread", "near_leg"
_IN_PARTS = (*COLLARS, "fx_digital_option", "fx_swap", "total_return_swap")


def in_parts(calc: Calculation, primary: pd.DataFrame) -> list[pd.DataFrame]:
    """The trades' own positions; then the other parts of their payoffs; and last the rate risk of bonds.

    A trade with a stated delta stays whole.
    """
    product = primary["product"]
    if not one_of(product, *_IN_PARTS).any():
        return [primary]
    by_formula = primary["delta"].isna().to_numpy()
    digital = by_formula & one_of(product, "fx_digital_option")
    near, far = (_spread_leg(calc, primary[digital], first=first) for first in (True, False))
    collars, primary = primary[by_formula & one_of(product, *COLLARS)], primary.copy()
    for name in ("strike", "multiple", "leg_notional", "leg_notional_2"):
        primary.loc[digital, name] = near[name]
    parts = (
        _sold_options(calc, collars).assign(position=SOLD_OPTION),
        far.assign(position=SPREAD, sign=-far["sign"]),
        near_legs(calc, primary).assign(position=NEAR_LEG),
    )
    of_one_trade = (each.assign(value=0.0, reporting_notional=0.0) for each in parts)
    return [primary, *of_one_trade, _bond_rates(calc, primary)]


def _foreign_notional(calc: Calculation, trades: pd.DataFrame, first: Floats, second: Floats) -> Floats:
    """Of legs in the reporting currency: the foreign one, or the larger of two (Art. 279b(1)(b))."""
    home = calc.book.reporting_currency
    return np.maximum(
        first * (trades["currency"] != home).to_numpy(), second * (trades["currency_2"] != home).to_numpy()
    )


def _sold_options(calc: Calculation, collars: pd.DataFrame) -> pd.DataFrame:
    """That of an FX collar exchanges the same notional for another amount of the second currency."""
    kind, first, is_fx = (
        collars["option_type"],
        collars["leg_notional"].to_numpy(),
        one_of(collars["asset_class"], "fx"),
    )
    at_strike = first / collars["fx_rate"] * collars["strike_2"] * collars["fx_rate_2"]
    second = np.where(is_fx, at_strike, collars["leg_notional_2"])
    share = ratio(_foreign_notional(calc, collars, first, second), collars["exposure_notional"], if_zero=1)
    sizes = {name: collars[name] * np.where(is_fx, share, 1) for name in ("average_notional", "exposure_notional")}
    return collars.assign(
        **sizes, leg_notional_2=second, sign=-collars["sign"], strike=collars["strike_2"],
        option_type=kind.mask(kind == "call", "put").mask(kind == "put", "call"),
    )  # fmt: skip


def _spread_leg(calc: Calculation, digitals: pd.DataFrame, *, first: bool) -> pd.DataFrame:
    """One of the two options, struck just either side of a digital's strike, that pay what it does outside them.

    The first is on the digital's own side, and comes into the money first.
    """
    width, strike = calc.rules["saccr.digital_spread"], digitals["strike"].to_numpy()
    above = np.where(one_of(digitals["option_type"], "put") == first, 1.0, -1.0)
    in_first_currency = digitals["notional_2"].isna().to_numpy()
    units = digitals["notional"].to_numpy() * (1 - above * width * in_first_currency) / (2 * width)
    struck = strike * (1 + above * width)
    legs = units * digitals["fx_rate"].to_numpy(), units * fill(struck, 0) * digitals["fx_rate_2"].to_numpy()
    multiple = ratio(_foreign_notional(calc, digitals, *legs), digitals["reporting_notional"], if_zero=0)
    return digitals.assign(strike=struck, multiple=multiple, leg_notional=legs[0], leg_notional_2=legs[1])


def has_near_leg(trades: pd.DataFrame) -> Bools:
    return one_of(trades["product"], "fx_swap") & (trades["start"].to_numpy() > 0)


def near_legs(calc: Calculation, trades: pd.DataFrame) -> pd.DataFrame:
    """The FX swaps' near legs that are still to come, each as a forward of its own."""
    swaps = trades[has_near_leg(trades)]
    start, first = Times.of(swaps, "start"), swaps["leg_notional"].to_numpy()
    second = fill(swaps["notional"] * swaps["strike_2"] * swaps["fx_rate_2"], swaps["leg_notional_2"])
    notional, band = _foreign_notional(calc, swaps, first, second), band_years(*start, calc.book.as_of)
    sizes = dict.fromkeys(("reporting_notional", "average_notional", "exposure_notional"), notional)
    return swaps.assign(
        **start.columns("maturity"), **sizes, end=start.years, band_maturity=band, band_end=band, start=np.nan,
        sign=-swaps["sign"], delta=-swaps["delta"], leg_notional_2=second,
    )  # fmt: skip


def _bond_rates(calc: Calculation, primary: pd.DataFrame) -> pd.DataFrame:
    """Who receives the return of a bond with a fixed coupon receives fixed, unless the book lists its own drivers."""
    swaps = primary[one_of(primary["product"], "total_return_swap") & (primary["index"] == "").to_numpy()]
    swaps = swaps[~is_among(swaps["trade_id"], calc.book["risk_drivers"]["trade_id"])]
    every = np.ones(len(swaps), bool)
    return swaps.assign(
        position=DRIVER, product=swaps["product"].mask(every, "swap"), delta=np.nan, adjusted_notional=np.nan,
        asset_class=swaps["asset_class"].mask(every, "interest_rate"), underlying="", underlying_2="", subclass="",
    )  # fmt: skip
