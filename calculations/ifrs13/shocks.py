"""Named market shocks, and their effect on exposure, CVA and limits (CRR Art. 290).

A shock is instant. Simulated sets are simulated again on the same paths; a supplied profile answers to spreads only.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.core.arrays import Floats, fill, one_of, positions
from calculations.core.findings import Severity
from calculations.ifrs13.cva import Measurement
from calculations.ifrs13.fair_value import booked_shares
from calculations.ifrs13.limits import peak_pfe
from calculations.ifrs13.periods import Periods, periods_of
from calculations.ifrs13.scenarios import reached, requoted, shocked_book, spread_shifts
from calculations.ifrs13.totals import by_party
from calculations.ifrs13.unit_of_account import accounting_view
from calculations.language import say
from calculations.market.credit.hazards import shifted_curves
from calculations.simulation.stage import resimulate
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import Subjects

_on_shocks = Subjects("shocks", "scenario")
_FIGURES = ["mtm_change", "peak_exposure", "peak_change", "cva", "cva_change", "dva_change"]


def check(calc: Calculation) -> None:
    shocks, book = calc.book["shocks"], calc.book
    if shocks.empty:
        return
    moves = np.array([reached(calc, *named).any() for named in zip(shocks["risk"], shocks["factor"], strict=True)])
    message = say("{scenario}: the book has no {risk} data for '{factor}', so this row moves nothing. Check the name.")
    _on_shocks(calc, "shock.idle", ~moves, message, "factor")
    total_loss = one_of(shocks["risk"], "fx", "price") & (shocks["shift"] <= -1)
    message = say("{scenario}: a price or exchange rate cannot fall by all of it. Give a shift above -100%.")
    _on_shocks(calc, "shock.total", total_loss, message, "shift", Severity.ERROR)
    is_built = not any(each.severity == Severity.ERROR and each.table == "quotes" for each in calc.findings)
    for _, rows in shocks[shocks["risk"] == "quote"].groupby("scenario") if is_built else ():
        if faults := requoted(calc, rows)[1]:
            message = say("{scenario}: after this shift, {fault}", fault=faults[0].message)
            _on_shocks(calc, "shock.no_fit", shocks.index == rows.index[0], message, "shift", Severity.ERROR)
    if len(book["exposures"]) and (shocks["risk"] != "credit_spread").any():
        message = say("Supplied profiles cannot be revalued, so only the credit spreads of a shock reach their sets.")
        calc.report(Severity.NOTE, "shock.supplied", message, table="shocks")


def record(calc: Calculation, base: Measurement | None) -> None:
    shocks = calc.book["shocks"]
    if shocks.empty:
        return
    if base is None:
        message = say("The shocks are not run, since no netting set has an exposure profile.")
        calc.report(Severity.NOTE, "shock.no_profiles", message, table="shocks")
        return
    table = pd.concat([_effect(calc, base, rows).assign(scenario=name) for name, rows in shocks.groupby("scenario")])
    calc.tables["stress_by_counterparty"] = table
    scenarios = table.groupby("scenario")
    totals = scenarios[_FIGURES].sum(min_count=1).assign(limit_breaches=scenarios["over_limit"].sum())
    calc.tables["stress_tests"] = totals.reset_index()


def _effect(calc: Calculation, base: Measurement, rows: pd.DataFrame) -> pd.DataFrame:
    portfolio, before = calc.portfolio, calc.tables["exposure_profiles"]
    after, view = _profiles(calc, rows), accounting_view(calc)
    periods = periods_of(
        after if view is calc else _profiles(view, rows), portfolio, calc.rules["ifrs13.period_exposure"]
    )
    curves = shifted_curves(calc, spread_shifts(calc, rows)[:, None])
    cva_change, dva_change = _changes(calc, base, base.with_credit(market=curves, own_market=curves), periods)

    peak_change = peak_pfe(portfolio, after) - peak_pfe(portfolio, before)
    peak = calc.column("counterparties", "peak_exposure") + peak_change
    effect = {
        "counterparty": portfolio.counterparties["counterparty"],
        "mtm_change": _value_today(calc, after) - _value_today(calc, before),
        "peak_exposure": peak,
        "peak_change": peak_change,
        "cva": calc.column("counterparties", "cva") + fill(cva_change, 0),
        "cva_change": cva_change,
        "dva_change": dva_change,
        "over_limit": peak > portfolio.counterparties["limit"].to_numpy(),
    }
    return pd.DataFrame(effect)[calc.column("counterparties", "trades") > 0]


def _changes(calc: Calculation, base: Measurement, wider: Measurement, periods: Periods) -> Iterator[Floats]:
    """The changes in each counterparty's booked CVA and DVA.

    A stated figure follows spreads in proportion. Exposure is scaled down with it but never up, since a figure stated
    on a set with next to no exposure would multiply the shock without bound.
    """
    shocked = replace(wider, periods=periods)
    for figure, share in zip((Measurement.cva, Measurement.dva), booked_shares(calc, base), strict=True):
        change = np.minimum(share, 1) * (figure(shocked) - figure(base))
        if (share > 1).any():
            change += np.maximum(share - 1, 0) * (figure(wider) - figure(base))
        yield by_party(calc.portfolio, change)


def _profiles(calc: Calculation, rows: pd.DataFrame) -> pd.DataFrame:
    profiles = calc.tables["exposure_profiles"]
    simulated = profiles["source"] == "simulated"
    if not (simulated.any() and _moves_values(calc, rows)):
        return profiles
    return pd.concat([profiles[~simulated], resimulate(calc, shocked_book(calc, rows))], ignore_index=True)


def _moves_values(calc: Calculation, rows: pd.DataFrame) -> bool:
    return bool((rows["risk"] != "credit_spread").any() or (calc.portfolio.trades["asset_class"] == "credit").any())


def shocked_books(calc: Calculation) -> list[Book]:
    """The versions of the book that `record` will simulate."""
    scenarios = calc.book["shocks"].groupby("scenario")
    return [shocked_book(calc, rows) for _, rows in scenarios if _moves_values(calc, rows)]


def _value_today(calc: Calculation, profiles: pd.DataFrame) -> Floats:
    sets = calc.portfolio.netting_sets["netting_set"]
    today, value = profiles[profiles["time"] == 0], np.zeros(len(sets))
    if "discounted_value" in today:
        value[positions(today["netting_set"], sets)] = fill(today["discounted_value"], 0)
    return calc.portfolio.by_party(value)
