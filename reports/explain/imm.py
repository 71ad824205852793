"""The periods over which an exposure profile is averaged, so that a reader can work effective EPE again."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculations.book.tenors import DAYS_A_YEAR
from calculations.catalog.schema import Field, Unit
from calculations.language import say, together
from calculations.simulation.effective_epe import profile_periods
from reports.document import Table
from reports.explain.model import Row, is_known
from reports.quarter import Quarter
from reports.quarter.lookup import matching

_FIELDS = (
    Field("lone_trade", Unit.TEXT, say("Lone trade")),
    Field("date", Unit.DATE, say("Step's end")),
    Field("days", Unit.YEARS, say("Days in first year"), say("The step's length within the horizon.")),  # two decimals
    Field("effective_ee", Unit.AMOUNT, say("Effective EE")),
    Field("eepe", Unit.AMOUNT, say("Part of effective EPE")),
    Field("stressed_effective_ee", Unit.AMOUNT, say("Stressed effective EE")),
    Field("stressed_eepe", Unit.AMOUNT, say("Part of stressed")),
    Field("later_days", Unit.YEARS, say("Days after"), say("The step's length beyond the first year.")),
    Field("ee", Unit.AMOUNT, "EE"),
    Field("discount_factor", Unit.FACTOR, say("Discount factor")),
)
_HOW = say(
    "A step's part is its effective EE × its days / the days of all its profile's steps in the first year. Effective "
    "maturity is 1 + Σ EE × days after × discount factor / Σ effective EE × days in the first year × discount factor. "
    "A simulated step counts at its mean, and a supplied one at its end."
)


def period_tables(quarter: Quarter, row: Row) -> list[Table]:
    """For a netting set that the model measures. They come from its stored profile, by the run's own function."""
    if row["method"] != "imm" or not (parts := list(_periods(quarter, row["netting_set"]))):
        return []
    rows = pd.concat(parts, ignore_index=True)
    hidden = {"lone_trade"} if (rows["lone_trade"] == "").all() else set()
    hidden |= set() if is_known(row["stressed_eepe"]) else {"stressed_effective_ee", "stressed_eepe"}
    note = _HOW
    if not np.isclose(rows["eepe"].sum(), row["eepe"], rtol=1e-9):
        differs = say("These parts do not sum to the set's figure, as when an earlier release averaged it another way.")
        note = together([note, differs])
    totals = [name for name in ("days", "eepe", "stressed_eepe") if name not in hidden]
    fields = [field for field in _FIELDS if field.name not in hidden]
    return [Table(say("Steps of effective EPE"), rows, fields, totals, source="exposure_profiles", note=note)]


def _periods(quarter: Quarter, key: str) -> Iterator[pd.DataFrame]:
    """Those of each netting unit if all have a profile of their own, and otherwise the set's."""
    results, horizon = quarter.results, quarter.rules["imm.horizon"]
    units = matching(results["netting_units"], netting_set=key)
    longest = units[units["eepe"].notna()].groupby("lone_trade")["longest_maturity"].max()
    own = dict(list(matching(results["unit_profiles"], netting_set=key).groupby("lone_trade")))
    if not set(longest.index) <= set(own):
        own, longest = {"": matching(results["exposure_profiles"], netting_set=key)}, pd.Series({"": longest.max()})
    for unit, life in longest.items():
        profile = own[unit]
        periods, _, (span,) = profile_periods(profile, pd.Series([key]), np.array([life]), horizon)
        weight = periods["first_year"] / span if span > 0 else 1.0
        yield periods.assign(
            lone_trade=unit,
            date=profile["date"],
            days=periods["first_year"] * DAYS_A_YEAR,
            later_days=periods["later"] * DAYS_A_YEAR,
            eepe=periods["effective_ee"] * weight,
            stressed_eepe=periods["stressed_effective_ee"] * weight,
        )
