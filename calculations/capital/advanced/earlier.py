"""What the model's earlier figures add: the averages (Art. 364(1), 383(5)(d)) and back-testing (Art. 366)."""

import numpy as np
import pandas as pd

from calculations.capital.availability import doubt
from calculations.catalog import reasons
from calculations.core.arrays import Floats, fill
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation


def exclude_later(calc: Calculation) -> None:
    rows = calc.book["cva_var_history"]
    later = rows[rows["date"] >= pd.Timestamp(calc.book.as_of)]
    calc.exclude("cva_var_history", later, subject="date", reason=reasons.NOT_BEFORE_REPORTING_DATE)
    message = say("{date:%Y-%m-%d} is not before the reporting date, so its figures are left out.")
    calc.report_rows(Severity.NOTE, "advanced.later_var", "cva_var_history", later, message, column="date")


def figures_to_average(calc: Calculation, column: str) -> Floats:
    """The earlier figures that join today's in the average. Figures count as daily if most days have one."""
    rows, days = _since(calc, None).dropna(subset=column), calc.rules["cva_advanced.average_days"]
    recent = _since(calc, days - 1).dropna(subset=column)
    if 2 * len(recent) > days:
        return recent[column].to_numpy()
    months = pd.DateOffset(months=calc.rules["cva_advanced.average_months"])
    as_of = pd.Timestamp(calc.book.as_of)
    start = as_of - months + pd.offsets.MonthEnd(0) if as_of.is_month_end else as_of - months
    return rows.loc[rows["date"] > start, column].to_numpy()


def multiplier(calc: Calculation) -> float:
    """The multiplier with its addend for exceptions. The back-test goes into the results."""
    rules = calc.rules
    rows = _since(calc, rules["cva_advanced.backtest_days"])
    limit = fill(rows["one_day_var"], rows["var"] / np.sqrt(rules["cva_advanced.holding_days"]))
    tested = rows.assign(one_day_var=limit)[["date", "one_day_var", "loss"]].dropna()
    if tested.empty:
        message = say(
            "No daily losses are given, so back-testing adds nothing to the CVA multiplier. Give each day's loss."
        )
        calc.report(doubt(calc, "advanced"), "advanced.no_backtest", message, table="cva_var_history", column="loss")
        return rules["cva_advanced.multiplier"]
    calc.tables["cva_backtest"] = tested = tested.assign(exception=tested["loss"] > tested["one_day_var"])
    calc.measures["cva_exceptions"] = count = int(tested["exception"].sum())
    addends = [0.0, *rules["cva_advanced.addends"]]
    if addend := addends[min(count, len(addends) - 1)]:
        message = say(
            "The CVA VaR was exceeded on {count} of {days} days, which adds {addend:g} to the multiplier.",
            count=count,
            days=len(tested),
            addend=addend,
        )
        calc.report(doubt(calc, "advanced"), "advanced.exceptions", message, table="cva_var_history")
    return rules["cva_advanced.multiplier"] + addend


def _since(calc: Calculation, business_days: int | None) -> pd.DataFrame:
    rows, as_of = calc.book["cva_var_history"].sort_values("date"), np.datetime64(calc.book.as_of)
    rows = rows[rows["date"] < as_of]
    if business_days is None:
        return rows
    return rows[rows["date"] >= np.busday_offset(as_of, -business_days, roll="backward")]
