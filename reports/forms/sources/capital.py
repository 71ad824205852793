"""The filed CVA charge and its working."""

import numpy as np
import pandas as pd

from calculations.core.arrays import shares
from reports.quarter import Quarter


def _filed(quarter: Quarter) -> pd.DataFrame:
    parts = quarter.results["cva_charges"]
    return parts[parts["filed"].to_numpy(bool)]


def charges(quarter: Quarter) -> pd.DataFrame:
    """Where an override states the charge, the parts share it as they did the calculated one."""
    parts, rules = _filed(quarter), quarter.rules
    charge, stated = parts["charge"].to_numpy(), quarter.results.summary["k_cva"]
    if not np.isclose(charge.sum(), stated, rtol=1e-12, atol=0):
        charge = stated * shares(np.zeros(len(parts), np.intp), charge, 1)
    return parts.assign(
        charge=charge,
        risk_exposure_amount=charge / rules["risk_weight.capital_ratio"],
        unhedged=parts["k_reduced"] * rules["ba_cva.discount_scalar"],  # Art. 384(3) has the scalar; 384(2) has not
        hedged=parts["k_hedged"],
        proxied=parts["proxied"].fillna(0),
        multiplier=rules["sa_cva.multiplier"],
    )


def savings(quarter: Quarter) -> pd.DataFrame:
    rows, capital_ratio = quarter.results["cva_exemptions"], quarter.rules["risk_weight.capital_ratio"]
    return rows.assign(
        part=rows["method"],
        k_ccr=rows["rwa"] * capital_ratio,
        charge=rows["saving"],
        risk_exposure_amount=rows["saving"] / capital_ratio,
    )[rows["netting_sets"] > 0]


def stand_alone(quarter: Quarter) -> pd.DataFrame:
    rows = quarter.results["cva_contributions"]
    return rows[rows["method"].isin(_filed(quarter)["method"]) & rows["scva"].notna()]


def hedges(quarter: Quarter) -> pd.DataFrame:
    rows = quarter.results["cva_hedges"]
    return rows[rows["recognised"].to_numpy(bool, na_value=False)]


def value_at_risk(quarter: Quarter) -> pd.DataFrame:
    rows = quarter.results["cva_var"]
    rows = rows.assign(risk_exposure_amount=rows["charge"] / quarter.rules["risk_weight.capital_ratio"])
    return rows if "advanced" in set(_filed(quarter)["part"]) else rows.iloc[:0]


def risk_classes(quarter: Quarter) -> pd.DataFrame:
    rows = quarter.results["sa_cva_classes"]
    return rows if "sa" in set(_filed(quarter)["part"]) else rows.iloc[:0]
