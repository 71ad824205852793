"""The netting units as the credit risk forms see them, and every risk exposure amount of the book."""

import numpy as np
import pandas as pd

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import fill, positions
from reports.quarter import Quarter

PD_BOUNDS = (0.001, 0.0015, 0.0025, 0.005, 0.0075, 0.0175, 0.025, 0.05, 0.1, 0.2, 0.3, 1)  # each starts a band
_OF_UNITS = ("netting_set", "counterparty", "weight_method", "exposure_class", "sme", "rwa")
_OF_IRB = ("irb_class", "own_lgd")


def under_irb(quarter: Quarter, units: pd.DataFrame) -> pd.DataFrame:
    units = units[units["weight_method"] == "irb"].reset_index(drop=True)
    stored, given = quarter.results["counterparties"], quarter.book["counterparties"].take(units["party"])
    estimates = stored.take(positions(units["counterparty"], stored["counterparty"]))
    by_party = given["lgd"].notna().to_numpy()  # as release 0.2.0 had it
    own_lgd = np.where(units["irb_own_lgd"].isna(), by_party, units["irb_own_lgd"].fillna(False)).astype(bool)
    kind = units["irb_class"]
    if quarter.rules.name == "crr3":  # it has no sheet for institutions with own estimates (Art. 151(8))
        own_lgd = own_lgd & (kind != "bank")
    else:
        kind = kind.replace("regional_government", "bank")  # Art. 147(4)(a)
    probability, lgd = estimates["irb_pd"].to_numpy(), fill(units["irb_lgd"], estimates["irb_lgd"])
    loss_rate = np.where(units["wrong_way"], lgd, fill(estimates["irb_elbe"], lgd))  # Art. 158(5)
    return units.assign(
        irb_class=kind,
        irb_pd=probability,
        irb_lgd=lgd,
        own_lgd=own_lgd | (kind == "retail"),
        is_retail=kind == "retail",
        band=np.searchsorted(PD_BOUNDS, probability.round(12), side="right"),
        large_financial=given["large_financial"].to_numpy(),
        maturity_days=units["irb_maturity"] * DAYS_A_YEAR,
        expected_loss=probability * loss_rate * units["exposure_value"],
    )


def risk_exposure_amounts(
    quarter: Quarter, units: pd.DataFrame, irb: pd.DataFrame, charges: pd.DataFrame
) -> pd.DataFrame:
    """`risk` is counterparty, default_fund or cva. `irb` has those of the units that are under IRB."""
    funds = quarter.results["default_funds"]
    standardised = (units["weight_method"] != "irb").to_numpy()
    parts = [
        {name: units[name].to_numpy()[standardised] for name in _OF_UNITS} | {"risk": "counterparty"},
        {name: irb[name].to_numpy() for name in (*_OF_UNITS, *_OF_IRB)} | {"risk": "counterparty"} if len(irb) else {},
        {"counterparty": funds["counterparty"], "rwa": funds["rwa_default_fund"], "risk": "default_fund"},
        {"part": charges["part"], "rwa": charges["risk_exposure_amount"], "risk": "cva"},
    ]
    parts = [part for part in parts if part]
    columns = {
        name: np.concatenate(
            [np.broadcast_to(np.asarray(part.get(name, ""), object), len(part["rwa"])) for part in parts]
        )
        for name in ("risk", "part", *_OF_UNITS, *_OF_IRB)
    }
    return pd.DataFrame(columns | {"rwa": columns["rwa"].astype(float)})
