"""The price of an option's underlying, where the book leaves it to the market data."""

import numpy as np

from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.names import exchange_curve_name, name_key
from calculations.core.arrays import Floats, fill, lookup, one_of
from calculations.market.curves import days_after, read_curves
from calculations.stages.calculation import Calculation


def fill_strikes(calc: Calculation) -> None:
    """The strike of a cap, floor or swaption may be given as its `rate`. A callable swap's is its fixed rate."""
    trades = calc.portfolio.trades
    on_rates = trades["is_option"].to_numpy() & one_of(trades["asset_class"], "interest_rate")
    if on_rates.any():
        trades["strike"] = fill(trades["strike"], trades["rate"].where(on_rates))
    if trades["is_callable"].to_numpy().any():
        trades["strike"] = fill(trades["rate"].where(trades["is_callable"]), trades["strike"])


def fill_underlying_prices(calc: Calculation, forward_rates: Floats | None) -> None:
    """The forward for delivery; or the spot, where a curve that the forward needs is missing."""
    trades = calc.portfolio.trades
    optional = trades["is_option"].to_numpy() | trades["is_callable"].to_numpy()
    if not len(blank := np.flatnonzero(optional & np.isnan(trades["underlying_price"].to_numpy()))):
        return
    rows = trades.iloc[blank]
    delivery = rows["end_date"].mask(rows["settlement"] == "cash", rows["expiry_date"])
    years = np.maximum(days_after(calc.book, delivery), 0) / DAYS_A_YEAR
    first, second = np.full((2, len(rows)), np.nan)
    curves, exchanged = read_curves(calc), (rows["currency"] != rows["currency_2"]).to_numpy()
    for name, curve in curves.items():
        for factors, column in ((first, "currency"), (second, "currency_2")):
            chosen = one_of(rows[column], name)
            factors[chosen] = curve.discount(years[chosen])
            if with_basis := curves.get(exchange_curve_name(name)):
                factors[chosen & exchanged] = with_basis.discount(years[chosen & exchanged])

    models, names = calc.book["models"], rows["underlying"].map(name_key)
    spot, income = (
        lookup(names, dict(zip(given["factor"].map(name_key), given["value"], strict=True)))
        for given in (models[models["parameter"] == name] for name in ("spot", "yield"))
    )
    kind, prices = rows["asset_class"], trades["underlying_price"].to_numpy(copy=True)
    prices[blank] = np.select(
        [kind == "fx", kind.isin(("equity", "commodity"))],
        [
            rows["fx_rate"] / rows["fx_rate_2"] * fill(first / second, 1),
            spot * fill(np.exp(-fill(income, 0) * years) / first, 1),
        ],
        np.nan if forward_rates is None else forward_rates[blank],
    )
    trades["underlying_price"] = prices
