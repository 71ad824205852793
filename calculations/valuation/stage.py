"""The engine's way into this package."""

from calculations.calculation import Calculation
from calculations.findings import Severity
from calculations.valuation.supplied import supplied_profiles


def price(calc: Calculation) -> None:
    """Give every trade a market value, or say why it has none."""
    trades = calc.portfolio.trades
    message = "{trade_id} has no mtm and cannot be priced: no curve for {currency}. Give its mtm, or add the curve."
    blank = trades[trades["value"].isna()]
    calc.report_rows(Severity.ERROR, "trade.no_value", "trades", blank, message, column="mtm", subject="trade_id")


def check(calc: Calculation) -> None:
    """Not built yet."""


def profiles(calc: Calculation) -> None:
    """Leave each set's exposure profile in the table `exposure_profiles`."""
    rows = supplied_profiles(calc)
    rows["effective_ee"] = rows.groupby("set_index")["ee"].cummax()
    calc.tables["exposure_profiles"] = rows.drop(columns="set_index")
