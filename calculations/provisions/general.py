"""The general provision: every method that has data, side by side, and the filed one's movement."""

import numpy as np
import pandas as pd

from calculations.book.previous import previous_close
from calculations.book.tables.provisions import METHODS
from calculations.catalog import reasons
from calculations.catalog.provisions import FUND, METHOD_NAMES
from calculations.core.arrays import Bools, Floats, arrays, fill, group_sum
from calculations.core.findings import Severity
from calculations.language import say, together
from calculations.provisions import fund
from calculations.provisions.portfolios import (
    check_periods,
    completed_rows,
    given_rows,
    is_derivatives,
    months_between,
    reported,
)
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_provisions

_NEEDS = {"a": ("expected_loss",), "b": ("expected_loss", "lip"), "bde": ("balance", "risk_class")}
_ASKED = {"expected_loss": say("expected_loss, or pd, lgd and ead")}


def check(calc: Calculation) -> None:
    table, rows = calc.book["provisions"], given_rows(calc)
    if len(later := table[table["date"] > pd.Timestamp(calc.book.as_of)]):
        calc.exclude("provisions", later, subject="portfolio", reason=reasons.AFTER_REPORTING_DATE)
        message = say("{date:%Y-%m-%d} is after the reporting date, so its rows are left out.")
        calc.report_rows(Severity.WARNING, "provision.later", "provisions", later.drop_duplicates("date"), message)
    if rows.empty:
        return
    check_periods(calc, rows)
    filed = filed_method(calc, rows)
    for column, lacking in _lacking(calc, rows, filed).items():
        message = say(
            "{method} is filed, and needs {column} for {portfolio}.",
            method=METHOD_NAMES[filed],
            column=_ASKED.get(column, column),
        )
        on_provisions(calc, "provision.missing", lacking, message, column, Severity.ERROR, among=rows)
    _report_assumptions(calc, rows, filed)


def _report_assumptions(calc: Calculation, rows: pd.DataFrame, filed: str) -> None:
    blank = (rows["period"] > 0) & rows["specific_charge"].isna() & ~is_derivatives(calc, rows)
    if filed != "b":
        message = say("{portfolio} has no specific_charge for {date:%Y-%m-%d}, so it counts as zero.")
        on_provisions(calc, "provision.no_charge", blank, message, "specific_charge", among=rows)
    if calc.book.settings["provision_opening"] is None:
        start = say("expected loss × lip") if _opening(calc, filed, rows) else say("zero")
        message = say(
            "The fund starts at {start} on {date:%Y-%m-%d}. Give provision_opening if it differed.",
            start=start,
            date=rows["date"].min(),
        )
        calc.report(Severity.WARNING, "provision.no_opening", message, table="settings", column="provision_opening")
    if rows["date"].max().date() < calc.book.as_of:
        message = say(
            "The provision is that of {date:%Y-%m-%d}, the last date given. Add the latest period.",
            date=rows["date"].max(),
        )
        calc.report(Severity.WARNING, "provision.stale", message, table="provisions", column="date")


def _lacking(calc: Calculation, rows: pd.DataFrame, method: str) -> dict[str, Bools]:
    """The rows that lack each column that a method needs. Procedure B needs nothing of the opening position."""
    asked = ~is_derivatives(calc, rows).to_numpy() & ((rows["period"].to_numpy() > 0) | (method != "b"))
    blanks = {name: asked & (rows[name].isna() | (rows[name] == "")).to_numpy() for name in _NEEDS[method]}
    return {column: lacking for column, lacking in blanks.items() if lacking.any()}


def _missing_columns(calc: Calculation, rows: pd.DataFrame, method: str) -> list[str]:
    later = rows["specific_charge"][rows["period"] > 0]
    no_charges = method != "b" and len(later) > 0 and later.isna().all()
    return [*_lacking(calc, rows, method), *["specific_charge"] * bool(no_charges)]


def filed_method(calc: Calculation, rows: pd.DataFrame) -> str:
    complete = (method for method in METHODS if not _missing_columns(calc, rows, method))
    return calc.book.settings["provision_method"] or next(complete, METHODS[0])


def record(calc: Calculation) -> None:
    given = given_rows(calc)
    if given.empty:
        return
    rows, filed = completed_rows(calc), filed_method(calc, given)
    periods = _periods(calc, rows)
    tables = {}
    for method in METHODS:
        if method != filed and (missing := _missing_columns(calc, given, method)):
            message = say(
                "{method} is not shown, since rows lack {missing}.",
                method=METHOD_NAMES[method],
                missing=together(missing, say(" and ")),
            )
            calc.report(Severity.NOTE, f"provision.no_{method}", message, table="provisions")
            continue
        tables[method] = _fund(calc, method, rows, periods).table().assign(date=periods["date"], method=method)
        calc.measures[f"provision_{method}"] = tables[method]["closing"].iloc[-1]

    table = tables[filed].assign(**periods)
    calc.tables["provisions"] = table.assign(total_charge=table["specific_charge"] + table["charge"])
    calc.tables["provision_methods"] = pd.concat(tables.values())[["method", "date", *(field.name for field in FUND)]]
    latest = rows[rows["period"] == len(periods) - 1]
    shown = ["portfolio", "expected_loss", "specific_charge", "lip", "balance", "risk_class", "alpha", "beta"]
    calc.tables["provision_portfolios"] = latest[shown].assign(provision_b=latest["expected_loss"] * latest["lip"])
    calc.measures.update(provision=table["closing"].iloc[-1], provision_charge=table["charge"].iloc[-1])
    if "a" in tables:
        calc.measures["provision_rho"] = _rho(calc)


def _rho(calc: Calculation) -> float:
    stated = calc.book.settings["provision_rho"]
    return calc.rules["provisions.rho"] if stated is None else stated


def _by_period(rows: pd.DataFrame, figures: pd.Series | Floats) -> Floats:
    return group_sum(rows["period"].to_numpy(), figures, rows["period"].max() + 1)


def _periods(calc: Calculation, rows: pd.DataFrame) -> pd.DataFrame:
    """The whole institution's figures, so that portfolios offset. A new ρ applies from the previous close onwards."""
    dates = pd.Series(np.sort(rows["date"].unique()))
    index, previous = pd.DatetimeIndex(dates), previous_close(calc.book)
    rho = np.full(len(dates), np.nan)
    if previous and previous.filed:
        as_last_filed = np.where(dates <= pd.Timestamp(previous.date), previous.measure("provision_rho"), np.nan)
        rho = fill(reported(calc, "rho", index), as_last_filed)
    derivatives = rows[is_derivatives(calc, rows)].set_index("date")["expected_loss"].reindex(index)
    specific = _by_period(rows, fill(rows["specific_charge"], 0) * (rows["period"] > 0))
    columns = {
        "date": dates,
        "years": months_between(dates) / 12,
        "rho": fill(rho, _rho(calc)),
        "expected_loss": _by_period(rows, rows["expected_loss"]),
        "derivative_expected_loss": derivatives.to_numpy(),
        "specific_charge": specific,
    }
    return pd.DataFrame(columns)


def _opening(calc: Calculation, method: str, rows: pd.DataFrame) -> float:
    """The fund at the first date. Where none is given, procedure B's formula gives it if it can, and else it is nil."""
    given, first = calc.book.settings["provision_opening"], rows[rows["period"] == 0]
    if given is not None:
        return given
    by_formula = (first["expected_loss"] * first["lip"]).sum(skipna=False)
    return float(np.nan_to_num(by_formula)) if method == "b" else 0.0


def _fund(calc: Calculation, method: str, rows: pd.DataFrame, periods: pd.DataFrame) -> fund.Fund:
    opening, rules = _opening(calc, method, rows), calc.rules
    specific, years, loss, rho = arrays(periods, "specific_charge", "years", "expected_loss", "rho")
    if method == "a":
        return fund.procedure_a(opening, loss, specific, years, rho)
    if method == "b":
        return fund.procedure_b(opening, _by_period(rows, rows["expected_loss"] * rows["lip"]))
    latent, yearly = (_by_period(rows, rows[name] * rows["balance"]) for name in ("alpha", "beta"))
    bounds = {"floor": rules["provisions.bde_floor"], "cap": rules["provisions.bde_cap"]}
    return fund.alpha_beta(opening, latent, yearly, specific, years, **bounds)
