"""Month-end observations: the book's earlier ones, and the run's own."""

import numpy as np

from calculations.catalog import reasons
from calculations.core.arrays import Figures
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation


def with_today(calc: Calculation, table: str, today: dict[str, float]) -> Figures:
    """The table's rows before the reporting date, in order, and then `today`, whose keys are the columns kept."""
    rows, as_of = calc.book[table], np.datetime64(calc.book.as_of, "s")
    dates = rows["date"].to_numpy()
    late, earlier = dates >= as_of, np.flatnonzero(dates < as_of)
    calc.exclude(table, rows, subject="date", reason=reasons.NOT_BEFORE_REPORTING_DATE, where=late)
    message = say(
        "{date:%Y-%m-%d} is not before the reporting date, and is left out. The run makes that day's observation."
    )
    calc.report_rows(Severity.NOTE, f"{table}.not_earlier", table, rows, message, column="date", where=late)
    earlier = earlier[np.argsort(dates[earlier])]
    months = {name: np.append(rows[name].to_numpy()[earlier], figure) for name, figure in today.items()}
    return {"date": np.append(dates[earlier], as_of)} | months
