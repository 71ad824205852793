"""Capital is worked out by netting unit, a row of the table of exposures. These carry figures to sets and parties."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, Ints, group_max, group_sum, one_of, ratio
from calculations.core.findings import Severity
from calculations.exposure.table import ExposureTable
from calculations.results import Results
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_sets


def set_index(calc: Calculation) -> Ints:
    return calc[ExposureTable].set_index


def party_index(calc: Calculation) -> Ints:
    return calc[ExposureTable].party_index


def set_flag(calc: Calculation, name: str) -> Bools:
    """A flag of the book's netting sets, for each unit."""
    return calc.portfolio.netting_sets[name].to_numpy(bool)[set_index(calc)]


def is_wrong_way(calc: Calculation) -> Bools:
    return calc[ExposureTable].rows["wrong_way"].to_numpy(bool)


def is_in_model(calc: Calculation) -> Bools:
    return one_of(calc.tables["netting_units"]["method"], "imm")


def unit_columns(calc: Calculation, *names: str) -> list[Floats]:
    return [calc.column("netting_units", name) for name in names]


def is_live(calc: Calculation) -> Bools:
    """Units with a transaction, or with an exposure to the collateral that they have posted."""
    return calc[ExposureTable].has_transactions | (calc.column("netting_units", "ead") > 0)


def sets_with(calc: Calculation, units: Bools) -> Bools:
    return calc[ExposureTable].by_set(units) > 0


def parties_with(calc: Calculation, units: Bools) -> Bools:
    return calc[ExposureTable].by_party(units) > 0


def totals(calc: Calculation, units: Bools) -> dict[str, float]:
    """What a line of a result table says about these units."""
    amounts = ("notional", "ead", "exposure_value", "rwa", "incurred_cva")
    return {
        "netting_sets": int(sets_with(calc, units).sum()),
        "counterparties": int(parties_with(calc, units).sum()),
        **{name: calc.column("netting_units", name)[units].sum() for name in amounts},
    }


def report_sets(calc: Calculation, severity: Severity, code: str, units: Bools, message: str, column: str = "") -> None:
    """A finding for each netting set that has one of `units`."""
    on_sets(calc, code, sets_with(calc, units), message, column, severity)


def set_means(calc: Calculation, per_unit: Floats) -> Floats:
    """For each row of netting sets, the mean over its set's units by EAD."""
    sets = calc.portfolio.netting_sets
    if np.array_equal(set_index(calc), np.arange(len(sets))):
        return per_unit
    return mean_by_ead(calc, per_unit, set_index(calc), len(sets))[sets["main_index"].to_numpy()]


def mean_by_ead(calc: Calculation, per_unit: Floats, group: Ints, size: int) -> Floats:
    """Exact where a group's units all have the same figure. NaN if it has none, or one with exposure lacks it."""
    ead, known = calc.column("netting_units", "ead"), ~np.isnan(per_unit)
    highest = group_max(group[known], per_unit[known], size, initial=-np.inf)
    highest[np.isinf(highest)] = np.nan
    below = np.where(ead > 0, (highest[group] - per_unit) * ead, 0)
    return highest - ratio(group_sum(group, below, size), group_sum(group, ead, size), if_zero=0)


def stored_units(results: Results) -> tuple[str, pd.DataFrame]:
    """The table by which a stored run was weighted and charged. Before 0.3.0 that was its netting sets."""
    name = "netting_sets" if results["netting_units"]["ead"].isna().any() else "netting_units"
    return name, results[name]
