"""A parallel run: our exposures beside another system's, largest difference first."""

import numpy as np
import pandas as pd

from calculations.core.arrays import ratio
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation


def compare_with_legacy(calc: Calculation) -> None:
    legacy = calc.book["legacy_ead"]
    if legacy.empty:
        return
    table = _paired(calc, legacy.rename(columns={"ead": "legacy_ead"}))
    difference = table["ead"].fillna(0.0) - table["legacy_ead"].fillna(0.0)
    allowed = calc.rules["quality.parallel_tolerance"]
    table = table.assign(
        difference=difference,
        relative=ratio(difference, table["legacy_ead"], if_zero=np.nan),
        agrees=difference.abs() <= allowed * table["legacy_ead"].fillna(0.0),
        size=-difference.abs(),
    )
    table = table.sort_values(["size", "netting_set", "counterparty"]).drop(columns="size")
    calc.tables["parallel_run"] = table.assign(rank=np.arange(len(table)) + 1)
    if len(apart := table[~table["agrees"]]):
        first = apart.iloc[0]
        message = say(
            "{count:,} of {total:,} exposures differ from the other system's by more than {allowed:.1%}, "
            "most of all {largest}, by {difference:,.0f}. The table parallel_run lists them by size.",
            count=len(apart),
            total=len(table),
            allowed=allowed,
            largest=first["netting_set"] or first["counterparty"],
            difference=first["difference"],
        )
        calc.report(Severity.WARNING, "quality.parallel_run", message, table="legacy_ead")


def _paired(calc: Calculation, legacy: pd.DataFrame) -> pd.DataFrame:
    """Each exposure once: by counterparty where the other system gives only its total, else by netting set."""
    sets = calc.portfolio.netting_sets[["netting_set", "counterparty"]].assign(ead=calc.column("netting_sets", "ead"))
    of_set = legacy["netting_set"] != ""
    totals = legacy.loc[~of_set, ["netting_set", "counterparty", "legacy_ead"]]
    totals = totals.assign(ead=totals["counterparty"].map(sets.groupby("counterparty")["ead"].sum()).astype(float))
    theirs = legacy[of_set].groupby("netting_set", as_index=False).agg({"counterparty": "first", "legacy_ead": "sum"})
    pairs = sets.merge(theirs, on="netting_set", how="outer", suffixes=("", "_given"))
    pairs["counterparty"] = pairs["counterparty"].fillna(pairs.pop("counterparty_given"))
    unlisted = pairs["legacy_ead"].isna() & (pairs["counterparty"].isin(totals["counterparty"]) | (pairs["ead"] == 0))
    return pd.concat([pairs[~unlisted], totals], ignore_index=True)
