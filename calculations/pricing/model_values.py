"""Model values as results: beside the market values of record, by product, and as cash flows."""

import numpy as np
import pandas as pd

from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.model.parameters import parameter_table, step_table
from calculations.pricing.discounting import discounting, review_collateral
from calculations.pricing.europeans import rights_and_europeans
from calculations.pricing.state import Priced
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_trades


def record_prices(calc: Calculation, found: Priced) -> None:
    trades, prices = calc.portfolio.trades, found.prices
    is_priced = ~np.isnan(prices.value)
    difference = trades["value"].to_numpy() - prices.value
    defaults = np.where(is_priced, prices.defaults, "")
    calc.add("trades", model_value=prices.value, model_difference=difference, default_terms=defaults)
    calc.add("trades", discounting=np.where(is_priced, discounting(calc, found.market).names, ""))
    if len(prices.terms.bermudans) and not calc.filed_only:
        right, european = rights_and_europeans(prices, found.calibration.current)
        calc.add("trades", bermudan_value=right, best_european=european)
    review_collateral(calc, found.market)
    by_trade = pd.DataFrame(
        {
            "product": trades["product"].astype("str"), "trades": 1, "priced": is_priced.astype(int),
            "mtm": np.where(is_priced, trades["value"], np.nan), "model_value": prices.value,
            "model_difference": difference, "gross_difference": np.abs(difference),
        }
    )  # fmt: skip
    calc.tables["model_values"] = by_trade.groupby("product", as_index=False).sum(min_count=1)
    calc.tables["model_parameters"] = parameter_table(found.calibration)
    if found.calibration.current.shapes:
        calc.tables["volatility_steps"] = step_table(found.calibration)
    if calc.book.settings["cashflows"]:
        calc.tables["cashflows"] = _cashflows(calc, found)

    notional = trades["reporting_notional"].to_numpy()
    apart = np.abs(difference) > calc.rules["valuation.difference_tolerance"] * notional
    message = say(
        "{trade_id} has a market value of {value:,.0f} and a model value of {model_value:,.0f}. Check its terms."
    )
    on_trades(calc, "model.difference", apart, message, "mtm", model_value=prices.value)
    if count := int((defaults != "").sum()):
        message = say(
            "{count:,} trade(s) have blank terms that pricing filled in. The result default_terms lists them.",
            count=count,
        )
        calc.report(Severity.NOTE, "model.default_terms", message, table="trades")
    for (name, parameter), (value, _, source) in found.calibration.parameters.items():
        if source == "default":
            message = say(
                "{name} has no {parameter}, so it takes {value:g}. Add it to models.",
                name=name,
                parameter=parameter,
                value=value,
            )
            calc.report(Severity.NOTE, "model.default_parameter", message, table="models", subject=name)


def _cashflows(calc: Calculation, found: Priced) -> pd.DataFrame:
    flows = found.prices.flows
    rows = pd.DataFrame(
        {
            "trade_id": calc.portfolio.trades["trade_id"].array.take(flows.trade),
            "leg": flows.leg,
            "date": np.datetime64(calc.book.as_of) + flows.day.astype("timedelta64[D]"),
            "kind": np.where(flows.principal, "principal", "interest"),
            "currency": np.array(found.market.currencies, "str")[flows.currency],
            "amount": flows.amount,
            "projected": flows.projected,
            "present_value": flows.value,
        }
    )
    same = rows.groupby(["trade_id", "leg", "date", "kind", "currency"], as_index=False)
    return same.agg({"amount": "sum", "projected": "any", "present_value": "sum"})
