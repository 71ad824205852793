"""The rows of `provisions`, checked and completed, with the derivative book among them where it joins."""

import numpy as np
import pandas as pd

from calculations.book.previous import previous_close
from calculations.core.arrays import Floats, fill, lookup
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation, once
from calculations.stages.subjects import on_parties, on_provisions

DERIVATIVES = "derivatives"
_DAYS_A_MONTH = 365.25 / 12


def months_between(dates: pd.Series) -> Floats:
    """The whole months of the period that each date ends; 0 for the first."""
    return np.round(fill(dates.diff().dt.days, 0) / _DAYS_A_MONTH)


@once
def given_rows(calc: Calculation) -> pd.DataFrame:
    """The book's rows up to the reporting date, by date, with `period` counting from 0 at the opening position."""
    table = calc.book["provisions"]
    rows = table[table["date"] <= pd.Timestamp(calc.book.as_of)].sort_values(["date", "portfolio"], ignore_index=True)
    carried = rows.assign(risk_class=rows["risk_class"].astype("str").replace("", None)).groupby("portfolio")
    return rows.assign(
        period=pd.factorize(rows["date"])[0],
        expected_loss=rows["expected_loss"].fillna(rows["pd"] * rows["lgd"] * rows["ead"]),
        lip=carried["lip"].ffill(),
        risk_class=carried["risk_class"].ffill().fillna(""),
    )


def is_derivatives(calc: Calculation, rows: pd.DataFrame) -> pd.Series:
    return (rows["portfolio"] == DERIVATIVES) & bool(calc.book.settings["provision_derivatives"])


def check_periods(calc: Calculation, rows: pd.DataFrame) -> None:
    """Years may give way to quarters, but a long period between two equal shorter ones has lost a date."""
    ends = rows.drop_duplicates("date").reset_index(drop=True)
    ends = ends.assign(months=months_between(ends["date"]), since=ends["date"].shift()).iloc[1:]
    months = ends["months"]
    before, after = months.shift(), months.shift(-1)
    missing = ((before == after) & (months > before)) | ((months > 12) & (months > months.min()))
    span = say("{date:%Y-%m-%d} is {months:g} months after {since:%Y-%m-%d}")
    message = say("{span}, so a period is missing. Add its rows.", span=span)
    calc.report_rows(Severity.ERROR, "provision.missing_period", "provisions", ends[missing], message, column="date")
    message = say("{span}, a longer period than its neighbour. Check that none is missing.", span=span)
    odd_first = before.isna() & (months > after) & (months != 12)
    longer = ends[~missing & ((months > before) | odd_first)]
    calc.report_rows(Severity.WARNING, "provision.longer_period", "provisions", longer, message, column="date")

    earlier = rows.groupby("portfolio")["period"].shift()
    resumed = (rows["period"] > earlier + 1) & ~is_derivatives(calc, rows)
    skipped = rows["date"].unique()[np.where(resumed, earlier + 1, 0).astype(int)]
    message = say(
        "{portfolio} has no row for {skipped:%Y-%m-%d}, so a period is missing. Add one, with zeros if need be."
    )
    on_provisions(
        calc, "provision.missing_period", resumed, message, "date", Severity.ERROR, among=rows, skipped=skipped
    )


def completed_rows(calc: Calculation) -> pd.DataFrame:
    """The given rows and the derivative book's, with each one's α and β."""
    rows = given_rows(calc)
    if calc.book.settings["provision_derivatives"]:
        own = is_derivatives(calc, rows)
        rows = pd.concat([rows[~own], _derivative_rows(calc, rows, rows[own].set_index("date"))], ignore_index=True)
    return rows.assign(
        **{name: lookup(rows["risk_class"], calc.rules[f"provisions.{name}"]) for name in ("alpha", "beta")}
    )


def _derivative_rows(calc: Calculation, rows: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """A figure in the book comes first; then this run's for today, and the previous close's for earlier dates."""
    dates = pd.DatetimeIndex(rows["date"].unique())
    given = given.reindex(dates)
    loss = fill(given["expected_loss"], reported(calc, "derivative_expected_loss", dates))
    if dates[-1].date() == calc.book.as_of and np.isnan(given["expected_loss"].iloc[-1]):
        loss[-1] = derivative_expected_loss(calc)
    table = {
        "date": dates,
        "period": np.arange(len(dates)),
        "portfolio": DERIVATIVES,
        "expected_loss": loss,
        "specific_charge": given["specific_charge"].to_numpy(),
        "lip": fill(given["lip"].ffill(), calc.rules["provisions.derivatives_lip"]),
        "balance": 0.0,  # the α/β formula's base leaves out derivatives
        "risk_class": "negligible",
    }
    return pd.DataFrame(table).dropna(subset="expected_loss")


def reported(calc: Calculation, column: str, dates: pd.DatetimeIndex) -> Floats:
    """What the previous close showed in a column of `provisions` for each date; NaN where it showed nothing."""
    previous = previous_close(calc.book)
    if previous is None:
        return np.full(len(dates), np.nan)
    figures = previous.column("provisions", column)
    return lookup(pd.Series(dates.strftime("%Y-%m-%d")), {key[:10]: value for key, value in figures.items()})


def derivative_expected_loss(calc: Calculation) -> float:
    """PD × LGD × exposure value: the IRB formula's, else from the book's own PD and LGD."""
    parties, exposure = calc.portfolio.counterparties, calc.column("counterparties", "exposure_value")
    lgd = fill(parties["lgd"], calc.rules["spreads.market_lgd"])
    loss = fill(calc.column("counterparties", "expected_loss"), parties["pd"].to_numpy() * lgd * exposure)
    message = say("{counterparty} has no PD, so the derivatives' expected loss leaves it out. Give its pd.")
    on_parties(calc, "provision.no_pd", (exposure > 0) & np.isnan(loss), message, "pd")
    return float(np.nansum(loss))
