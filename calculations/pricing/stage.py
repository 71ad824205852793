"""The engine's way into this package. QuantLib and SciPy are imported only for a book that has curves."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calculations.book.life import is_bermudan
from calculations.core.arrays import Bools, fill
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.curves import on_zero_rates
from calculations.market.market_data import read_market
from calculations.market.underlyings import fill_strikes, fill_underlying_prices
from calculations.pricing.caveats import review_terms
from calculations.pricing.quotes import build_curves
from calculations.pricing.state import KnownPrices, Priced
from calculations.stages.calculation import Calculation

if TYPE_CHECKING:
    from calculations.pricing.prices import Prices
    from calculations.pricing.reuse import Reuse


def price(calc: Calculation) -> None:
    """Give every trade a market value, or say why it has none."""
    trades, prices = calc.portfolio.trades, known.prices if (known := calc.get(KnownPrices)) else None
    build_curves(calc)
    found = price_book(calc, prices=prices) if len(on_zero_rates(calc)["curves"]) and len(trades) else None
    if found:
        from calculations.pricing.model_values import record_prices

        record_prices(calc, found)
    elif calc.book.settings["cashflows"] and len(trades):
        message = say(
            "no cash flows are listed, because the book has no curves. Add each currency's to curves or quotes."
        )
        calc.report(Severity.NOTE, "cashflows.no_curves", message, table="curves")
    if calc.warns:
        review_terms(calc)
    if (on_dates := is_bermudan(trades) | trades["is_callable"].to_numpy()).any():
        from calculations.pricing.exercises import fill_exercise_dates

        fill_exercise_dates(calc, on_dates)
    fill_strikes(calc)
    fill_underlying_prices(calc, found.prices.forward if found else None)
    if (blank := np.isnan(trades["value"].to_numpy())).any():
        rows, no_curve = trades[blank], say("there is no {code} curve. Add it to curves")
        reasons = found.prices.unpriced[blank] if found else [no_curve.format(code=code) for code in rows["currency"]]
        message = say("{trade_id} has no mtm and cannot be priced: {reason}, or give its mtm.")
        rows = rows.assign(reason=pd.Series(reasons, rows.index, object))
        calc.report_rows(Severity.ERROR, "trade.no_value", "trades", rows, message, column="mtm", subject="trade_id")


def price_book(
    calc: Calculation,
    base: Priced | None = None,
    prices: "Prices | None" = None,
    reuse: "Reuse | None" = None,
    wanted: Bools | None = None,
) -> Priced:
    from calculations.market.model.parameters import calibration
    from calculations.pricing.prices import price_trades

    build_curves(calc)
    trades, market = calc.portfolio.trades, read_market(calc)
    calibrated = calibration(calc, market, base.calibration if base else None)
    prices = prices or price_trades(calc, market, calibrated.current, reuse, wanted)
    trades["value"] = value = fill(trades["value"], prices.value)
    calc.put(Priced(market, calibrated, prices, fill(value - prices.value, 0)))
    return calc[Priced]
