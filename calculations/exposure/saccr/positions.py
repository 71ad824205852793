"""SA-CCR's risk positions: one for each trade, and one for each further risk driver (CRR Art. 277(3))."""

import numpy as np
import pandas as pd

from calculations.arrays import lookup, positions
from calculations.book.tables.core import ASSET_CLASSES, PRODUCT_CLASS
from calculations.calculation import Calculation

_OPTIONAL_OPTIONS = ("cds", "cds_index", "other")  # these are options when they give an option type


def risk_positions(calc: Calculation) -> pd.DataFrame:
    """The portfolio's trades, then their further drivers, in the trades' columns. `trade` is the trade's position."""
    trades = calc.portfolio.trades
    is_fx = (trades["asset_class"] == "fx").to_numpy()
    strike, price = trades["strike"].to_numpy(), trades["underlying_price"].to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):
        contract_rate = trades["notional_2"].to_numpy() / trades["notional"].to_numpy()
    spot = trades["fx_rate"].to_numpy() / trades["fx_rate_2"].to_numpy()
    is_option = trades["is_option"] | (trades["product"].isin(_OPTIONAL_OPTIONS) & (trades["option_type"] != ""))
    primary = trades.assign(
        trade=np.arange(len(trades)),
        is_option=is_option,
        expiry=trades["expiry"].fillna(trades["end"]),
        strike=np.where(is_fx & np.isnan(strike), contract_rate, strike),
        underlying_price=np.where(is_fx & np.isnan(price), spot, price),
    )
    if calc.book["risk_drivers"].empty:
        return primary
    return pd.concat([primary, _further(calc, primary)], ignore_index=True)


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
            volatility_trade=False,
            delta=np.nan,
            adjusted_notional=np.nan,
            exchanges=1.0,
            **blank,
        )
    )
