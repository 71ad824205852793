"""The three IMM-coverage ratios, their quarterly means and the two-quarter rule (RTS 526/2014 Art. 3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.core.arrays import is_blank, ratio
from calculations.core.findings import Severity
from calculations.exposure.history import with_today
from calculations.exposure.table import ExposureTable
from calculations.language import say
from calculations.stages.calculation import Calculation

RATIOS = {
    "trade_ratio": ("non_imm_trades", "trades"),
    "largest_ratio": ("largest_non_imm_size", "size"),
    "size_ratio": ("non_imm_size", "size"),
}
MONTHS_IN_A_QUARTER = 3


def observe(units: pd.DataFrame, in_model: np.ndarray) -> dict[str, float]:
    """Today's counts and sizes, over units in CVA scope. Size is the CEM exposure with netting and no collateral.

    A trade that nets with nothing is a netting set of its own, and the parts of a set are one.
    """
    in_scope = units["in_cva_scope"].to_numpy(bool)
    outside = in_scope & ~in_model
    trades, size = units["trades"].to_numpy() + units["sfts"].to_numpy(), units["coverage_size"].to_numpy()
    by_set = size[outside]
    if not is_blank(units["part"]):
        by_set = units[outside].groupby(["netting_set", "lone_trade"])["coverage_size"].sum().to_numpy()
    return {
        "trades": trades[in_scope].sum(),
        "non_imm_trades": trades[outside].sum(),
        "size": size[in_scope].sum(),
        "non_imm_size": size[outside].sum(),
        "largest_non_imm_size": by_set.max(initial=0),
    }


def quarterly(observations: pd.DataFrame, limits: dict[str, float], decimals: int) -> pd.DataFrame:
    """A quarter is in breach when the mean of any ratio is over its limit; a second one running must be notified."""
    by_quarter = observations.groupby(observations["date"].dt.to_period("Q"))
    means = by_quarter[list(RATIOS)].mean()
    breach = (means.round(decimals) > pd.Series(limits)[list(RATIOS)]).any(axis=1)
    before = breach.reindex(breach.index - 1, fill_value=False).to_numpy()
    return means.assign(
        quarter=means.index.astype(str), observations=by_quarter.size(), breach=breach, must_notify=breach & before
    ).reset_index(drop=True)


@dataclass(frozen=True)
class CoverageTest:
    failed: bool  # whether or not the rulebook makes it binding, for a charge that is only compared


def imm_coverage(calc: Calculation) -> None:
    in_model = calc.portfolio.netting_sets["imm"].to_numpy()[calc[ExposureTable].set_index]
    in_model = in_model & ~calc[ExposureTable].by_formula_apart(calc.tables["netting_units"]["method"])
    months = with_today(calc, "coverage", observe(calc.tables["netting_units"], in_model))
    months |= {name: ratio(months[part], months[whole], if_zero=0) for name, (part, whole) in RATIOS.items()}
    calc.tables["coverage_months"] = observations = pd.DataFrame(months)
    if not in_model.any() and (months["non_imm_trades"] == months["trades"]).all():
        return  # the limits bind only an institution that uses the internal model
    quarters = quarterly(observations, calc.rules["coverage.limits"], calc.rules["coverage.decimals"])
    calc.put(CoverageTest(failed=bool(quarters["must_notify"].iloc[-1])))
    calc.tables["coverage"] = quarters.assign(must_notify=quarters["must_notify"] & calc.rules["coverage.binding"])
    if calc.rules["coverage.binding"]:
        _report(calc, quarters.iloc[-1], observations)


def _report(calc: Calculation, latest: pd.Series, observations: pd.DataFrame) -> None:
    place = {"table": "coverage", "subject": latest["quarter"]}
    if latest["must_notify"]:
        message = say(
            "IMM coverage is in breach in {quarter}, the second quarter running. Notify the supervisor.",
            quarter=latest["quarter"],
        )
        calc.report(Severity.WARNING, "coverage.must_notify", message, **place)
    elif latest["breach"]:
        message = say(
            "IMM coverage is in breach in {quarter}. A second quarter running must be notified.",
            quarter=latest["quarter"],
        )
        calc.report(Severity.WARNING, "coverage.breach", message, **place)
    months = observations["date"].dt.to_period("M").drop_duplicates()
    seen = int((months.dt.asfreq("Q").astype(str) == latest["quarter"]).sum())
    if seen <= (calc.book.as_of.month - 1) % MONTHS_IN_A_QUARTER:
        message = say(
            "{quarter}'s mean rests on {seen} of its month-ends. Add the earlier ones to coverage.",
            quarter=latest["quarter"],
            seen=seen,
        )
        calc.report(Severity.WARNING, "coverage.month_missing", message, **place)
