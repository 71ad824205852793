"""Peak potential future exposure against limits, and its concentration."""

from collections import defaultdict

import numpy as np
import pandas as pd

from calculations.catalog.ifrs13 import NOT_GIVEN
from calculations.core.arrays import Floats, Ints, fill, group_max, number_groups, positions, ratio
from calculations.core.findings import Severity
from calculations.language import say
from calculations.portfolio import Portfolio
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_parties


def record(calc: Calculation) -> None:
    """A set without a simulated PFE counts at its EAD, or at its peak expected exposure if that is higher.

    Securities financing that its set's profile does not cover is added at its EAD.
    """
    portfolio, profiles = calc.portfolio, calc.tables["exposure_profiles"]
    parties, sets = portfolio.counterparties, len(portfolio.netting_sets)
    financing = _unprofiled_financing(calc)
    peak, stand_in = np.zeros(len(parties)), fill(calc.column("netting_sets", "ead"), 0) - financing
    simulated = np.zeros(sets, bool)
    if len(profiles):
        owner = positions(profiles["netting_set"], portfolio.netting_sets["netting_set"])
        simulated[owner[~np.isnan(calc.column("exposure_profiles", "pfe"))]] = True
        peak = peak_pfe(portfolio, profiles)
        stand_in = np.maximum(stand_in, group_max(owner, profiles["ee"], sets))
    stand_in = portfolio.by_party(np.where(simulated, 0, stand_in) + financing)
    basis = np.where(portfolio.by_party(simulated) > 0, np.where(stand_in > 0, "pfe_and_ead", "pfe"), "ead")

    exposure, limit = peak + stand_in, parties["limit"].to_numpy()
    use = ratio(exposure, limit, if_zero=np.nan)
    status = np.select(
        [np.isnan(limit), exposure > limit, use >= calc.rules["limits.near_use"]], ["", "breached", "near"], "within"
    )
    figures = {"peak_exposure": exposure, "limit_use": use, "limit_status": status}
    calc.add("counterparties", limit=limit, limit_basis=basis, limit_headroom=limit - exposure, **figures)
    if not np.isnan(limit).all():
        calc.measures["limit_breaches"] = (status == "breached").sum()
        message = say("{counterparty} peaks at {peak_exposure:,.0f}, over its limit of {limit:,.0f}.")
        on_parties(calc, "limit.breached", status == "breached", message, "limit", peak_exposure=exposure)
        message = say("{counterparty} uses {limit_use:.0%} of its limit of {limit:,.0f}.")
        on_parties(calc, "limit.near", status == "near", message, "limit", Severity.NOTE, limit_use=use)
    if not calc.filed_only:
        calc.tables["concentration"] = _concentration(parties, exposure, calc.column("counterparties", "cva"))


def _unprofiled_financing(calc: Calculation) -> Floats:
    sfts, apart = calc.portfolio.sfts, np.zeros(len(calc.portfolio.netting_sets), bool)
    if len(sfts):
        apart[sfts.loc[~sfts["profiled"], "set_index"]] = True
    return np.where(apart, calc.column("netting_sets", "ead_sft"), 0)


def peak_pfe(portfolio: Portfolio, profiles: pd.DataFrame) -> Floats:
    """The largest sum, on one date, over each counterparty's sets. PFE is linear between a set's own dates."""
    if "pfe" not in profiles:
        return np.zeros(len(portfolio.counterparties))
    known, party_of_set = profiles["pfe"].notna().to_numpy(), portfolio.netting_sets["party_index"].to_numpy()
    owner = positions(profiles["netting_set"], portfolio.netting_sets["netting_set"])[known]
    time, pfe = profiles["time"].to_numpy()[known], profiles["pfe"].to_numpy()[known]
    peak = group_max(party_of_set[owner], pfe, len(portfolio.counterparties))
    points_by_party: dict[int, list[Ints]] = defaultdict(list)
    for index, points in pd.Series(owner).groupby(owner).indices.items():
        points_by_party[party_of_set[index]].append(points[np.argsort(time[points])])
    for party, sets in points_by_party.items():
        if len(sets) > 1:
            times = np.unique(time[np.concatenate(sets)])
            peak[party] = np.max(sum(np.interp(times, time[points], pfe[points], right=0) for points in sets))
    return peak


def _concentration(parties: pd.DataFrame, exposure: Floats, cva: Floats) -> pd.DataFrame:
    """Peaks fall on different dates, so their sum is an upper bound."""
    dimensions = {"group": _groups(parties), "sector": parties["sector"], "region": parties["region"]}
    exposed = np.flatnonzero(exposure > 0)
    names = np.concatenate([np.asarray(values, object)[exposed] for values in dimensions.values()])
    name, distinct = pd.factorize(np.where(names == "", NOT_GIVEN, names))
    row, first = number_groups(np.repeat(np.arange(len(dimensions)), len(exposed)) * len(distinct) + name)
    amounts = np.tile(np.column_stack([exposure, cva])[exposed], (len(dimensions), 1))
    peak, cva = pd.DataFrame(amounts).groupby(row).sum(min_count=1).to_numpy().T
    keys = {"dimension": np.repeat(list(dimensions), len(exposed))[first], "name": distinct[name[first]]}
    figures = {"counterparties": np.bincount(row), "peak_exposure": peak, "cva": cva}
    return pd.DataFrame(keys | figures | {"share": ratio(peak, exposure.sum(), if_zero=0)})


def _groups(parties: pd.DataFrame) -> np.ndarray:
    """Each counterparty's ultimate parent, or itself. Parents that form a ring are named after its first member."""
    name, parent = parties["counterparty"].to_numpy(object), parties["parent"].to_numpy(object)
    above = positions(parties["parent"], parties["counterparty"])
    top: Ints = np.where(above >= 0, above, np.arange(len(parties)))
    first = top.copy()  # the first-named among the ancestors passed so far
    for _ in range(len(parties).bit_length()):
        first, top = np.minimum(first, first[top]), top[top]
    head = first[top]
    return np.where((above[head] < 0) & (parent[head] != ""), parent[head], name[head])
