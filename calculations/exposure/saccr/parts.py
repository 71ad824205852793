"""The trades that stand for more than one position, and those positions (CRR Art. 274(6), 277(3); CRE52.42)."""

import numpy as np
import pandas as pd

from calculations.book.life import Times
from calculations.book.tenors import band_years
from calculations.conventions.products import COLLARS
from calculations.core.arrays import Bools, Figures, Floats, fill, is_among, one_of, ratio
from calculations.stages.calculation import Calculation

DRIVER, SOLD_OPTION, SPREAD, NEAR_LEG = "risk_driver", "sold_option", "digital_spread", "near_leg"
POSITIONS = ("", DRIVER, SOLD_OPTION, SPREAD, NEAR_LEG)  # a trade's own has no name


def has_parts(trades: pd.DataFrame) -> bool:
    return bool(one_of(trades["product"], *COLLARS, "fx_digital_option", "fx_swap", "total_return_swap").any())


def in_parts(calc: Calculation, primary: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The trades' own positions; then the other parts of their payoffs; and last the rate risk of bonds.

    Each is named as in POSITIONS. A trade with a stated delta stays whole.
    """
    product, by_formula, parts = primary["product"], np.isnan(primary["delta"].to_numpy()), {}
    if (collar := by_formula & one_of(product, *COLLARS)).any():
        parts[SOLD_OPTION] = _sold_options(calc, primary[collar])
    if (digital := by_formula & one_of(product, "fx_digital_option")).any():
        digitals = primary[digital]
        near, far = (_spread_leg(calc, digitals, first=first) for first in (True, False))
        parts[SPREAD] = digitals.assign(**far, sign=-digitals["sign"])
        primary = primary.assign(
            **{name: primary[name].mask(digital, pd.Series(near[name], digitals.index)) for name in near}
        )
    if has_near_leg(primary).any():
        parts[NEAR_LEG] = near_legs(calc, primary)
    found = [("", primary), *((name, rows.assign(value=0.0, reporting_notional=0.0)) for name, rows in parts.items())]
    return [*found, (DRIVER, _bond_rates(calc, primary))] if one_of(product, "total_return_swap").any() else found


def _foreign_notional(calc: Calculation, trades: pd.DataFrame, first: Floats, second: Floats) -> Floats:
    """Of legs in the reporting currency: the foreign one, or the larger of two (Art. 279b(1)(b))."""
    home = calc.book.reporting_currency
    return np.maximum(first * ~one_of(trades["currency"], home), second * ~one_of(trades["currency_2"], home))


def _sold_options(calc: Calculation, collars: pd.DataFrame) -> pd.DataFrame:
    """That of an FX collar exchanges the same notional for another amount of the second currency."""
    kind, first = collars["option_type"], collars["leg_notional"].to_numpy()
    is_fx = one_of(collars["asset_class"], "fx")
    at_strike = first / collars["fx_rate"] * collars["strike_2"] * collars["fx_rate_2"]
    second = np.where(is_fx, at_strike, collars["leg_notional_2"])
    share = ratio(_foreign_notional(calc, collars, first, second), collars["exposure_notional"], if_zero=1)
    sizes = {name: collars[name] * np.where(is_fx, share, 1) for name in ("average_notional", "exposure_notional")}
    return collars.assign(
        **sizes, leg_notional_2=second, sign=-collars["sign"], strike=collars["strike_2"],
        option_type=kind.mask(kind == "call", "put").mask(kind == "put", "call"),
    )  # fmt: skip


def _spread_leg(calc: Calculation, digitals: pd.DataFrame, *, first: bool) -> Figures:
    """The terms of one of two options, struck just either side of a digital, that pay what it does outside them.

    The first is on the digital's own side, and comes into the money first.
    """
    width, strike = calc.rules["saccr.digital_spread"], digitals["strike"].to_numpy()
    above = np.where(one_of(digitals["option_type"], "put") == first, 1.0, -1.0)
    in_first_currency = digitals["notional_2"].isna().to_numpy()
    units = digitals["notional"].to_numpy() * (1 - above * width * in_first_currency) / (2 * width)
    struck = strike * (1 + above * width)
    legs = units * digitals["fx_rate"].to_numpy(), units * fill(struck, 0) * digitals["fx_rate_2"].to_numpy()
    multiple = ratio(_foreign_notional(calc, digitals, *legs), digitals["reporting_notional"], if_zero=0)
    return {"strike": struck, "multiple": multiple, "leg_notional": legs[0], "leg_notional_2": legs[1]}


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
    swaps = primary[one_of(primary["product"], "total_return_swap") & one_of(primary["index"], "")]
    swaps = swaps[~is_among(swaps["trade_id"], calc.book["risk_drivers"]["trade_id"])]
    every = np.ones(len(swaps), bool)
    return swaps.assign(
        product=swaps["product"].mask(every, "swap"), delta=np.nan, adjusted_notional=np.nan,
        asset_class=swaps["asset_class"].mask(every, "interest_rate"), underlying="", underlying_2="", subclass="",
    )  # fmt: skip
