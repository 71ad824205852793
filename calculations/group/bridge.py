"""From the sum of the members' own figures to the group's."""

import numpy as np
import pandas as pd

from calculations.book.tables.groups import BRIDGED
from calculations.capital.formulas import FORMULAS, formula_charge
from calculations.capital.hedges import arrange_hedges
from calculations.capital.scope import charged_units
from calculations.catalog.groups import BRIDGE_STEPS
from calculations.core.arrays import Floats, group_sum, lookup, positions
from calculations.exposure.table import ExposureTable
from calculations.group.members import member_of
from calculations.rulebooks import filed_method
from calculations.stages.calculation import Calculation

_ROUNDING = 1e-11  # of a total: what adding up in another order can change


def bridge(calc: Calculation) -> None:
    """The steps between `sum` and `group` add up to their difference. `rules` is what the others leave."""
    members = calc.book["members"].sort_values("member", ignore_index=True)
    rate = lookup(members["currency"], calc.book.fx_rates)
    of_set = member_of(calc.portfolio.netting_sets["netting_set"])
    owner = positions(of_set, members["member"])
    calc.add("netting_sets", member=of_set.where(owner >= 0, ""))

    alone, together, hedged = _cva_charges(calc, members["member"], owner)
    parts = {
        name: _by_member(calc.column("netting_sets", name), owner, len(members)) for name in BRIDGED if name != "k_cva"
    }
    about = members[["member", "institution", "lei", "currency", "rulebook", "exposure_method", "cva_method", "source"]]
    calc.tables["group_members"] = about.assign(rate=rate, k_cva=alone, **parts)

    scale = np.column_stack([np.ones(len(rate)) if name == "trades" else rate for name in BRIDGED])
    own = members[list(BRIDGED)].to_numpy() * scale
    within = members[[f"intragroup_{name}" for name in BRIDGED]].to_numpy() * scale
    is_charge = np.array([name == "k_cva" for name in BRIDGED])
    group = np.array([calc.measures.get(name, np.nan) for name in BRIDGED])
    steps = {
        "sum": np.nansum(own, axis=0),
        "intragroup": 0 - np.nansum(within, axis=0),
        "diversification": np.nan_to_num(together - alone.sum()) * is_charge + 0.0,
        "hedges": np.nan_to_num(hedged - together) * is_charge + 0.0,
    }
    rest = np.nan_to_num(group) - np.sum(list(steps.values()), axis=0)
    steps |= {"rules": np.where(np.abs(rest) <= _ROUNDING * np.abs(group), 0, rest), "group": group}
    figures = pd.DataFrame([*own, *(steps[step] for step in BRIDGE_STEPS)], columns=list(BRIDGED))
    figures.loc[:, np.isnan(group) & np.isnan(own).all(axis=0)] = np.nan
    calc.tables["group_bridge"] = figures.assign(
        step=["member"] * len(members) + list(BRIDGE_STEPS),
        member=[*members["member"], *[""] * len(BRIDGE_STEPS)],
        description=[*members["institution"], *BRIDGE_STEPS.values()],
    )


def _by_member(per_set: Floats, owner: np.ndarray, size: int) -> Floats:
    if len(per_set) and np.isnan(per_set).all():
        return np.full(size, np.nan)
    return group_sum(owner[owner >= 0], np.nan_to_num(per_set[owner >= 0]), size)


def _cva_charges(calc: Calculation, codes: pd.Series, owner: np.ndarray) -> tuple[Floats, float, float]:
    """The filed formula on each member alone, on all with the members' hedges, and with the group's too.

    A model's charge cannot be taken apart so, and gives NaN.
    """
    if (method := filed_method(calc.book, calc.rules, "cva_method")) not in FORMULAS:
        return np.full(len(codes), np.nan), np.nan, np.nan
    units, hedges = charged_units(calc), arrange_hedges(calc)
    of_unit, of_hedge = owner[calc[ExposureTable].set_index], positions(member_of(hedges.rows["hedge"]), codes)
    alone = [formula_charge(calc, method, units & (of_unit == at), of_hedge == at).total for at in range(len(codes))]
    return np.array(alone), formula_charge(calc, method, held=of_hedge >= 0).total, formula_charge(calc, method).total
