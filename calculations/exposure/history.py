"""Month-end observations: the book's earlier ones, and the run's own."""

import pandas as pd

from calculations.catalog import reasons
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation


def with_today(calc: Calculation, table: str, today: dict[str, float]) -> pd.DataFrame:
    """The table's rows before the reporting date, in order, and then `today`, whose keys are the columns kept."""
    rows, as_of = calc.book[table], pd.Timestamp(calc.book.as_of)
    late = rows[rows["date"] >= as_of]
    calc.exclude(table, late, subject="date", reason=reasons.NOT_BEFORE_REPORTING_DATE)
    message = say(
        "{date:%Y-%m-%d} is not before the reporting date, and is left out. The run makes that day's observation."
    )
    calc.report_rows(Severity.NOTE, f"{table}.not_earlier", table, late, message, column="date")
    earlier = rows.loc[rows["date"] < as_of, ["date", *today]].sort_values("date")
    latest = pd.DataFrame([{"date": as_of, **today}]).astype(earlier.dtypes)
    return pd.concat([earlier, latest], ignore_index=True)
