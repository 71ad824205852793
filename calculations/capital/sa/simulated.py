"""SA-CVA sensitivities of the regulatory CVA of simulated netting sets, by shifting the market on the same paths."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculations.book.frames import complete
from calculations.book.model import Book
from calculations.capital.availability import doubt, report_missing
from calculations.capital.hedges import Hedges
from calculations.capital.profiles import has_profile, hedge_curves, hedge_points, profile_points, set_curves
from calculations.capital.regulatory_cva import Points, period_values, todays_spreads
from calculations.capital.sa.shifts import Shift, market_shifts, tenor_share
from calculations.capital.scope import in_cva_scope
from calculations.capital.units import sets_with
from calculations.core.arrays import Bools, Floats, rows_where
from calculations.core.findings import Severity
from calculations.language import say, together
from calculations.market.credit.spreads import spread_curves
from calculations.results import Results
from calculations.simulation.stage import shifted_batches, shifted_profiles, simulated_sets
from calculations.stages.calculation import Batch, Calculation
from calculations.stages.subjects import on_sets

_BLANK = {"name": "", "tenor": "", "quality": "", "group": "", "amount": 0.0, "hedge_amount": 0.0}
_NOT_SIMULATED = {"credit": "reference_spread", "equity": "equity", "commodity": "commodity"}


@dataclass(frozen=True)
class Simulated:
    rows: pd.DataFrame  # as in the book's `sensitivities`
    sets: Bools
    hedges: Bools


def simulated_sensitivities(calc: Calculation, hedges: Hedges, wanted: Bools) -> Simulated | None:
    """Each risk class and measure for which the book gives no amount. None if no set can be simulated."""
    sets = wanted & has_profile(calc, "simulated") & (set_curves(calc) >= 0)
    if not sets.any():
        message = say(
            "simulate_sensitivities needs a netting set in CVA scope with simulated exposure and a spread curve."
        )
        if calc.book["sensitivities"].empty:
            report_missing(calc, "sa", together([message, say("Add the market data.")]), table="settings")
        else:
            message = together([message, say("Only the book's count.")])
            calc.report(doubt(calc, "sa"), "sa.not_simulated", message, table="settings")
        return None
    supplied = _supplied(calc)
    _report_limits(calc, wanted & ~sets, _trades_of(calc, sets), {risk_class for risk_class, _ in supplied})
    _note_minimum_transfers(calc, sets)

    parts, used = [_market_rows(calc, sets)], np.zeros(len(hedges.rows), bool)
    if ("counterparty_spread", "delta") not in supplied:
        used = hedges.eligible(calc, sets) & (hedge_curves(calc, hedges) >= 0)
        parts += [_counterparty_rows(calc, sets), _hedge_rows(calc, hedges, used)]
        message = say("{hedge} has no curve in credit_spreads, so SA-CVA leaves it out. Give its credit_curve.")
        unquoted = hedges.rows[hedges.eligible(calc, sets) & ~used]
        calc.report_rows(doubt(calc, "sa"), "sa.hedge_no_curve", "hedges", unquoted, message, subject="hedge")
    rows = pd.concat(parts, ignore_index=True).reindex(columns=["risk_class", "measure", "bucket", *_BLANK])
    calc.tables["simulated_sensitivities"] = rows = rows.fillna(_BLANK)
    return Simulated(rows, sets, used)


def _supplied(calc: Calculation) -> set[tuple[str, str]]:
    given = rows_where(table := calc.book["sensitivities"], table["amount"].to_numpy() != 0)
    return set(zip(given["risk_class"], given["measure"], strict=True))


def _trades_of(calc: Calculation, sets: Bools) -> pd.DataFrame:
    return calc.portfolio.trades[sets[calc.portfolio.trades["set_index"]]]


def _shifts(calc: Calculation, sets: Bools) -> list[Shift]:
    supplied = _supplied(calc)
    shifts = market_shifts(calc, _trades_of(calc, sets))
    return [each for each in shifts if (each.risk_class, each.measure) not in supplied]


def sensitivity_batches(calc: Calculation) -> list[Callable[[], Batch]]:
    """What `simulated_sensitivities` will simulate, known as soon as CVA scope is."""
    if not calc.book.settings["simulate_sensitivities"]:
        return []
    wanted = sets_with(calc, in_cva_scope(calc)) & ~calc.portfolio.netting_sets["sa_cva_carve_out"].to_numpy()
    sets = wanted & simulated_sets(calc) & (set_curves(calc) >= 0)
    books = [each.book for each in _shifts(calc, sets)] if sets.any() else []
    return shifted_batches(calc, books, sets) if books else []


def with_stored_sensitivities(book: Book, results: Results) -> Book:
    """The book with a run's simulated sensitivities written in as supplied ones, so that it needs no simulation."""
    rows, sets = results["simulated_sensitivities"], book["netting_sets"]
    if rows.empty:
        return book
    kinds = book["sensitivities"].dtypes
    columns = {name: rows[name].astype(kinds[name]) for name in rows}
    stored = complete("sensitivities", columns, np.zeros(len(rows), int))
    left_out = results["netting_sets"].query("cva_method in ('ba_reduced', 'ba_full')")["netting_set"]
    tables = {
        "sensitivities": pd.concat([book["sensitivities"], stored], ignore_index=True),
        "netting_sets": sets.assign(sa_cva_carve_out=sets["sa_cva_carve_out"] | sets["netting_set"].isin(left_out)),
    }
    return replace(book, tables={**book.tables, **tables}, settings={**book.settings, "simulate_sensitivities": False})


def _report_limits(calc: Calculation, left_out: Bools, trades: pd.DataFrame, supplied: set[str]) -> None:
    message = say("{netting_set} has no simulated exposure or no spread curve, so it is carved out of SA-CVA.")
    rows = calc.portfolio.netting_sets[left_out]
    calc.report_rows(doubt(calc, "sa"), "sa.carved_out", "netting_sets", rows, message, subject="netting_set")
    for asset_class, risk_class in _NOT_SIMULATED.items():
        if risk_class not in supplied and (trades["asset_class"] == asset_class).any():
            message = say(
                "SA-CVA covers {asset_class} trades but has no {risk_class} sensitivities, which are not "
                "simulated. Add them to sensitivities, or carve those netting sets out.",
                asset_class=asset_class,
                risk_class=risk_class,
            )
            calc.report(doubt(calc, "sa"), "sa.class_missing", message, table="sensitivities", subject=risk_class)


def _note_minimum_transfers(calc: Calculation, sets: Bools) -> None:
    terms = calc.portfolio.netting_sets
    calls = terms["margined"] & (terms[["mta", "own_mta"]] > 0).any(axis=1) & sets[terms["main_index"]]
    message = say(
        "{netting_set} has a minimum transfer, so a shift changes whole margin calls on a few paths. That adds "
        "sampling error to its SA-CVA sensitivities. Another seed shows how much, and more paths lower it."
    )
    on_sets(calc, "sa.minimum_transfer", calls, message, "mta", Severity.NOTE)


def _pathwise(calc: Calculation, profiles: pd.DataFrame, sets: Bools) -> Points:
    """SA-CVA discounts exposure along each path, where the old Art. 383 multiplied EE by today's discount factor."""
    return profile_points(calc, profiles, profiles["discounted_ee"], sets, profiles.get("period_discounted_ee"))


def _market_rows(calc: Calculation, sets: Bools) -> pd.DataFrame:
    def cva(profiles: pd.DataFrame) -> float:
        points, curves = _pathwise(calc, profiles, sets), spread_curves(calc)
        return period_values(points, todays_spreads(points, curves), curves).sum()

    base, shifts, rows = cva(calc.tables["exposure_profiles"]), _shifts(calc, sets), []
    shifted = shifted_profiles(calc, [each.book for each in shifts], sets).groupby("shift") if shifts else ()
    for each, (_, profiles) in zip(shifts, shifted, strict=True):
        rows.append((each.risk_class, each.measure, each.bucket, each.tenor, (cva(profiles) - base) / each.size))
    return pd.DataFrame(rows, columns=["risk_class", "measure", "bucket", "tenor", "amount"])


def _spread_deltas(calc: Calculation, points: Points, owners: int) -> dict[str, Floats]:
    """For each tenor, each owner's change in value over the shift. Spreads do not move exposure."""
    curves, tenors, size = spread_curves(calc), calc.rules["sa_cva.spread_tenors"], calc.rules["sa_cva.absolute_shift"]
    spreads = todays_spreads(points, curves)
    base = period_values(points, spreads, curves)
    moved = {
        each: period_values(points, spreads + size * tenor_share(points.time, tenors, each), curves) for each in tenors
    }
    return {tenor: points.by_owner(values - base, owners) / size for tenor, values in moved.items()}


def _counterparty_rows(calc: Calculation, sets: Bools) -> pd.DataFrame:
    portfolio = calc.portfolio
    names = portfolio.counterparties[["counterparty", "sector"]].set_axis(["name", "bucket"], axis=1).astype("str")
    deltas = _spread_deltas(calc, _pathwise(calc, calc.tables["exposure_profiles"], sets), len(sets))
    charged = portfolio.by_party(sets) > 0
    rows = pd.concat(
        names.assign(tenor=tenor, amount=portfolio.by_party(each))[charged] for tenor, each in deltas.items()
    )
    return rows.assign(risk_class="counterparty_spread", measure="delta")


def _hedge_rows(calc: Calculation, hedges: Hedges, used: Bools) -> pd.DataFrame:
    """A direct hedge shares its counterparty's risk factors. Any other is a name of its own, known by its curve."""
    rows, parties = hedges.rows, calc.portfolio.counterparties
    party, direct = parties.reindex(rows["party"]).set_axis(rows.index), hedges.direct & ~rows["is_index"]
    reference = hedges.names.groupby("hedge").agg(sector=("sector", "first"), step=("step", "median"))
    step = reference["step"].astype(int).astype("str").replace("0", "NR")
    family = party["parent"].where(party["parent"] != "", party["counterparty"])
    names = pd.DataFrame(
        {
            "name": rows["counterparty"].where(
                direct, "hedge " + rows["credit_curve"].mask(rows["credit_curve"] == "", rows["hedge"])
            ),
            "bucket": np.select([rows["is_index"], direct], ["index", party["sector"]], reference["sector"]),
            "quality": step.mask(direct, ""),
            "group": family.where((rows["relation"] == "related") & ~rows["is_index"], ""),
        }
    )
    deltas = _spread_deltas(calc, hedge_points(calc, hedges, used), len(rows))
    found = pd.concat(names.assign(tenor=tenor, hedge_amount=each)[used] for tenor, each in deltas.items())
    return found.assign(risk_class="counterparty_spread", measure="delta")
