"""The loan book behind the provisions: portfolios quarter by quarter, and loans in default."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from calculations.synthetic import market
from calculations.synthetic.draft import Draft

_FIRST_DATE = pd.Timestamp("2022-12-31")
_LOANS_A_QUARTER = 4
_QUARTERS_TO_WRITE_OFF = 6


class Portfolio(NamedTuple):
    balance: float
    pd: float
    lgd: float
    lip: float
    risk_class: str


_PORTFOLIOS = {
    "Mortgages": Portfolio(14e9, 0.007, 0.15, 2.0, "low"),
    "Corporate loans": Portfolio(9e9, 0.013, 0.42, 1.5, "medium"),
    "Leasing": Portfolio(1.6e9, 0.015, 0.3, 1.0, "medium_low"),
    "Consumer credit": Portfolio(2.2e9, 0.022, 0.55, 0.75, "medium_high"),
    "Cards": Portfolio(0.5e9, 0.03, 0.65, 0.5, "high"),
}


def extend(draft: Draft) -> None:
    """Every figure depends on its date alone, so each quarter opens where the one before closed."""
    today = pd.Timestamp(draft.as_of)
    first = _FIRST_DATE if today.year > _FIRST_DATE.year else pd.Timestamp(today.year - 3, 12, 31)
    dates = pd.date_range(first, today, freq="QE")
    draft.tables["provisions"] = pd.concat([_rows(name, dates) for name in _PORTFOLIOS]).sort_values(
        "date", kind="stable"
    )
    draft.tables["defaulted_loans"] = _defaulted_loans(draft, dates[-1])
    draft.settings |= {"provision_method": "a", "provision_rho": 0.5, "provision_opening": 120e6, "credit_rwa": 15e9}


def _rows(name: str, dates: pd.DatetimeIndex) -> pd.DataFrame:
    terms, days = _PORTFOLIOS[name], dates.to_numpy()
    balance = (terms.balance * np.exp(0.03 * market.years(days) + 0.02 * market.wave(name, days))).round(-3)
    cycle = np.exp(0.6 * market.wave("defaults", days) + 0.15 * market.wave(f"{name} defaults", days))
    charge = (balance * terms.pd * terms.lgd / 4 * cycle).round(-3)
    charge[0] = np.nan
    figures = terms._asdict() | {"balance": balance, "ead": balance, "specific_charge": charge}
    return pd.DataFrame({"date": dates, "portfolio": name, **figures})


def _defaulted_loans(draft: Draft, latest: pd.Timestamp) -> pd.DataFrame:
    """The largest defaults of each quarter. The first of each is assessed individually, and all end written off."""
    rows = []
    for age, quarter in enumerate(pd.date_range(end=latest, periods=_QUARTERS_TO_WRITE_OFF + 1, freq="QE")[::-1]):
        random = draft.random(f"defaults {quarter.date()}")
        for number in range(_LOANS_A_QUARTER):
            significant = number == 0
            balance = round(random.uniform(2e6, 9e6) if significant else random.uniform(1e5, 9e5), -3)
            lost = age == _QUARTERS_TO_WRITE_OFF
            rows.append(
                {
                    "loan": f"L{quarter:%y%m}-{number + 1}",
                    "portfolio": "Corporate loans" if number < 3 else "Leasing",
                    "default_date": quarter - pd.Timedelta(days=int(random.integers(1, 89))),
                    "balance": 0.0 if lost else balance,
                    "lgd": round(random.uniform(0.3, 0.7), 2) if significant else np.nan,
                    "written_off": round(balance * 0.6, -3) if lost else 0.0,
                }
            )
    return pd.DataFrame(rows)
