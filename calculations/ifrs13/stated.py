"""How a change in a calculated adjustment carries over to one that an override states."""

import numpy as np

from calculations.core.arrays import Floats, fill, ratio
from calculations.core.findings import Severity
from calculations.ifrs13.cva import Measurement
from calculations.language import say
from calculations.stages.calculation import Calculation


def booked_shares(calc: Calculation, base: Measurement) -> tuple[Floats, Floats]:
    """Each set's booked CVA and DVA over the calculated ones, which is 1 unless a figure is stated."""
    return _share(calc, "cva", base.cva()), _share(calc, "dva", base.dva())


def report_unscalable(calc: Calculation, base: Measurement | None) -> None:
    stated, sets = calc.book["stated_results"], calc.portfolio.netting_sets["netting_set"]
    message = say(
        "{key} has no calculated {figure} to scale, so the sensitivities and stress tests leave out the stated "
        "{value:,.2f}."
    )
    for name in ("cva", "dva"):
        if len(rows := stated[(stated["figure"] == name) & (stated["value"] > 0)]):
            calculated = getattr(base, name)() if base else np.zeros(len(sets))
            rows = rows[~rows["key"].isin(sets[calculated > 0])]
            calc.report_rows(Severity.WARNING, "stated.no_sensitivity", "stated_results", rows, message, subject="key")


def _share(calc: Calculation, name: str, calculated: Floats) -> Floats:
    return fill(ratio(calc.column("netting_sets", name), calculated, if_zero=1), 1)
