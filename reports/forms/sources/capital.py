"""The filed CVA charge and its working."""

import numpy as np
import pandas as pd

from calculations.core.arrays import rows_where, shares
from reports.quarter import Quarter


def charges(quarter: Quarter) -> pd.DataFrame:
    """Where an override states the charge, the parts share it as they did the calculated one."""
    parts, rules = quarter.results["cva_charges"], quarter.rules
    parts = rows_where(parts, parts["filed"].to_numpy(bool))
    charge, stated = parts["charge"].to_numpy(), quarter.results.summary["k_cva"]
    if not np.isclose(charge.sum(), stated, rtol=1e-12, atol=0):
        charge = stated * shares(np.zeros(len(parts), np.intp), charge, 1)
    proxied, multiplier = parts["proxied"].fillna(0), rules["sa_cva.multiplier"]
    return _with_working(quarter, parts.assign(charge=charge, proxied=proxied, multiplier=multiplier))


def savings(quarter: Quarter) -> pd.DataFrame:
    rows = quarter.results["cva_exemptions"]
    rows = rows[rows["netting_sets"] > 0]
    as_charge = rows.rename(columns={"saving": "charge", "k_reduced_rise": "k_reduced", "k_hedged_rise": "k_hedged"})
    k_ccr = rows["rwa"] * quarter.rules["risk_weight.capital_ratio"]
    return _with_working(quarter, as_charge.assign(part=rows["method"], k_ccr=k_ccr))


def subsets(quarter: Quarter) -> pd.DataFrame:
    return _with_working(quarter, quarter.results["cva_subsets"])


def _with_working(quarter: Quarter, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(
        risk_exposure_amount=rows["charge"] / quarter.rules["risk_weight.capital_ratio"],
        unhedged=rows["k_reduced"] * quarter.rules["ba_cva.discount_scalar"],  # Art. 384(3) has it; 384(2) has not
        hedged=rows["k_hedged"],
    )


def stand_alone(quarter: Quarter, methods: set[str]) -> pd.DataFrame:
    rows = quarter.results["cva_contributions"]
    return rows[rows["method"].isin(methods) & rows["scva"].notna()]


def hedges(quarter: Quarter) -> pd.DataFrame:
    rows = quarter.results["cva_hedges"]
    return rows[rows["recognised"].to_numpy(bool, na_value=False)]


def value_at_risk(quarter: Quarter) -> pd.DataFrame:
    rows = quarter.results["cva_var"]
    return rows.assign(risk_exposure_amount=rows["charge"] / quarter.rules["risk_weight.capital_ratio"])
