"""The IMM-coverage ratios, their quarterly means and the two-quarter rule (RTS 526/2014 Art. 3)."""

import pandas as pd

from calculations.catalog.schema import Unit
from calculations.language import say
from reports.workbook.cells import YES
from reports.workbook.formulas import both, choose, either, mean_if, rounded, total_if
from reports.workbook.reperformance.working import Workings


def add_coverage(workings: Workings) -> None:
    if workings.quarter.results["coverage"].empty:
        return
    months = workings.working(say("Coverage ratios"), say("IMM coverage at each month-end"), "coverage_months")
    months.show("date")
    in_quarter = months.given(say("Quarter no."), _numbers(months.rows["date"]), Unit.COUNT)
    trades, size = months["trades"], months["size"]
    shares = {
        "trade_ratio": (months["non_imm_trades"], trades),
        "largest_ratio": (months["largest_non_imm_size"], size),
        "size_ratio": (months["non_imm_size"], size),
    }
    ratios = {name: months.checked(name, choose(whole > 0, part / whole, 0)) for name, (part, whole) in shares.items()}

    quarters = workings.working(say("Coverage test"), say("IMM coverage by quarter"), "coverage")
    quarters.show("quarter")
    number, over = quarters.given(say("Quarter no."), _numbers(quarters.rows["quarter"]), Unit.COUNT), []
    for name, ratio in ratios.items():
        mean = quarters.checked(name, mean_if(months.whole(in_quarter), number, months.whole(ratio)))
        over.append(
            rounded(mean, workings.parameter("coverage.decimals")) > workings.parameter("coverage.limits", name)
        )
    breach = quarters.checked("breach", either(*over)).equals(YES)
    counted = quarters.formula(say("Breach, as 1 or 0"), choose(breach, 1, 0), Unit.COUNT)
    second = both(breach, total_if(quarters.whole(number), number - 1, quarters.whole(counted)) > 0)
    if workings.quarter.rules["coverage.binding"]:
        quarters.checked("must_notify", second)


def _numbers(times: pd.Series) -> pd.Series:
    """Quarters numbered so that each follows the one before."""
    periods = pd.PeriodIndex(times, freq="Q")
    return pd.Series(periods.year * 4 + periods.quarter)
