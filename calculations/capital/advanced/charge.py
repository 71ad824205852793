"""VaR plus stressed VaR of regulatory CVA, and the standardised charge on what the model leaves out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calculations.capital.advanced import earlier
from calculations.capital.advanced.scenarios import Scenarios, overlapping_moves, years_after
from calculations.capital.advanced.var import point_losses, quantile_scenario, scenario_losses, worst_year
from calculations.capital.availability import doubt, is_in_rulebook, report_missing
from calculations.capital.formulas import Charge, formula_charge, shares
from calculations.capital.hedges import Hedges
from calculations.capital.profiles import follows_profile, hedge_curves, hedge_points, unit_curves, unit_points
from calculations.capital.regulatory_cva import Points, period_values, regulatory_cs01, todays_spreads
from calculations.capital.units import is_in_model, parties_with, sets_with
from calculations.core.arrays import Bools, Floats, group_sum, is_among, ratio
from calculations.core.findings import Severity
from calculations.exposure.coverage import CoverageTest
from calculations.exposure.table import ExposureTable
from calculations.language import say
from calculations.market.credit.spreads import history, party_curves, spread_curves
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_hedges, on_parties, on_sets


@dataclass(frozen=True)
class HedgePositions:
    """The hedges as the model counts them: short positions, owned by their place in `Hedges.rows`."""

    points: Points
    party: np.ndarray  # of each hedge; -1 for an index
    cs01: Floats
    share: Floats
    party_share: Floats


@dataclass(frozen=True)
class ValueAtRisk:
    """One of the two figures: its line of `cva_var`, its scenarios, and who loses what in the one at the quantile."""

    line: dict[str, Any]
    scenarios: pd.DataFrame
    by_party: Floats


def check_advanced(calc: Calculation) -> None:
    start, end = calc.book.settings["stress_start"], calc.book.settings["stress_end"]
    if not (start or end or is_in_rulebook(calc, "advanced")):
        return
    if calc.book["credit_spreads"].empty:
        message = say("the advanced CVA charge needs spreads and a year of their history. Add credit_spreads.")
        report_missing(calc, "advanced", message, table="credit_spreads")
    if not (start and end):
        message = say("the advanced CVA charge needs a stress window. Give both stress_start and stress_end.")
        report_missing(calc, "advanced", message, table="settings", column="stress_end" if start else "stress_start")
    elif abs((end - start).days / 365 - (years := calc.rules["cva_advanced.stress_years"])) > 1 / 12:
        message = say(
            "the stress window from {start} to {end} does not span {years} years, as Art. 383(5)(b) requires.",
            start=start,
            end=end,
            years=years,
        )
        calc.report(doubt(calc, "advanced"), "advanced.window", message, table="settings", column="stress_end")


def advanced_parts(calc: Calculation, hedges: Hedges, units: Bools, usable: Bools) -> list[Charge]:
    """The model's charge, then the standardised one if any set is left to it. Empty without the data."""
    settings = calc.book.settings
    if not (settings["stress_start"] and settings["stress_end"]) or calc.book["credit_spreads"].empty:
        return []
    modelled = _modelled_units(calc, units)
    if modelled is None:
        return []
    used = _modelled_hedges(calc, hedges, modelled, usable)
    if modelled.any():
        model = _model_charge(calc, hedges, modelled, used)
    else:
        model = Charge("advanced", 0.0, np.zeros(len(calc.portfolio.counterparties)), modelled, used)
        calc.measures |= {"cva_var": 0.0, "cva_stressed_var": 0.0}
    if model is None:
        return []
    rest = units & ~modelled
    return [model, formula_charge(calc, "standardised", rest, ~used)] if rest.any() else [model]


def _modelled_units(calc: Calculation, units: Bools) -> Bools | None:
    """Non-IMM sets leave after two quarters in breach (RTS 526/2014 Art. 3), and any without a spread (Art. 383(6))."""
    if calc.get(CoverageTest) == CoverageTest(failed=True) and (outside := units & ~is_in_model(calc)).any():
        message = say(
            "IMM coverage has been in breach for two quarters running, so the netting sets outside the "
            "internal model move from the advanced CVA charge to the standardised one: {count:,} sets.",
            count=sets_with(calc, outside).sum(),
        )
        calc.report(doubt(calc, "advanced"), "advanced.coverage_failed", message, table="netting_sets")
        units = units & is_in_model(calc)
    quoted = units & (unit_curves(calc) >= 0)
    if units.any() and not quoted.any():
        message = say(
            "the advanced CVA charge needs spreads, and no counterparty in scope has any. Give each a credit_curve."
        )
        report_missing(calc, "advanced", message, table="counterparties", column="credit_curve")
        return None
    unquoted = parties_with(calc, units & ~quoted)
    message = say(
        "{counterparty} has no spread curve and no proxy, so it takes the standardised charge, not the advanced."
    )
    on_parties(calc, "advanced.no_spread", unquoted, message, "credit_curve", doubt(calc, "advanced"))
    return quoted


def _modelled_hedges(calc: Calculation, hedges: Hedges, modelled: Bools, usable: Bools) -> Bools:
    wanted, quoted = usable & hedges.direct & hedges.eligible_for(calc, modelled), hedge_curves(calc, hedges) >= 0
    message = say(
        "{hedge} has no curve in credit_spreads, so the advanced CVA model leaves it out. Give its credit_curve."
    )
    on_hedges(
        calc, "hedge.no_curve", wanted & ~quoted, message, "credit_curve", doubt(calc, "advanced"), among=hedges.rows
    )
    return wanted & quoted


def _model_charge(calc: Calculation, hedges: Hedges, units: Bools, used: Bools) -> Charge | None:
    windows = _windows(calc, np.union1d(unit_curves(calc)[units], hedge_curves(calc, hedges)[used]))
    if windows is None:
        return None
    on_profile = is_in_model(calc) & follows_profile(calc)
    _report_unstressed(calc, sets_with(calc, units & on_profile))
    exposures = {name: unit_points(calc, units, on_profile, stressed=name == "stressed") for name in windows}
    cs01 = _by_party(calc, exposures["current"], regulatory_cs01(exposures["current"], spread_curves(calc)))
    hedging, charged = _hedge_positions(calc, hedges, used, cs01), parties_with(calc, units)

    earlier.exclude_later(calc)
    multiplier = earlier.multiplier(calc)
    found = [_value_at_risk(calc, name, exposures[name], hedging, windows[name], charged) for name in windows]
    lines = [each.line | _requirement(calc, each.line, multiplier) for each in found]
    calc.tables["cva_var"] = pd.DataFrame(lines)
    calc.tables["cva_scenarios"] = pd.concat([each.scenarios for each in found])
    calc.measures |= {"cva_var": lines[0]["latest"], "cva_stressed_var": lines[1]["latest"]}
    contributions = sum(
        line["charge"] * shares(each.by_party if line["latest"] > 0 else np.abs(cs01), charged)
        for line, each in zip(lines, found, strict=True)
    )
    proxied = charged & (party_curves(calc)["spread_source"] != "own").to_numpy()
    return Charge(
        "advanced",
        sum(line["charge"] for line in lines),
        np.asarray(contributions),
        units,
        used,
        terms={"proxied": proxied.sum()},
        by_party={
            "cs01": cs01,
            "hedge_share": hedging.party_share,
            "var": found[0].by_party,
            "stressed_var": found[1].by_party,
        },
        by_hedge={"advanced_cs01": np.where(used, hedging.cs01, np.nan), "advanced_share": hedging.share},
    )


def _windows(calc: Calculation, curves: np.ndarray) -> dict[str, Scenarios] | None:
    """The scenarios of the last year and of the stress window; None if either has too few."""
    rules, settings = calc.rules, calc.book.settings
    today = np.datetime64(calc.book.as_of)
    (year_ago,) = years_after(np.array([today]), -rules["cva_advanced.observation_years"])
    spans = {
        "current": (year_ago, today),
        "stressed": (np.datetime64(settings["stress_start"]), np.datetime64(settings["stress_end"])),
    }
    days, holiday = int(rules["cva_advanced.holding_days"]), rules["cva_advanced.longest_holiday"]
    moves = overlapping_moves(history(calc, curves), curves, days, holiday)
    taken, enough = {name: moves.within(*span) for name, span in spans.items()}, True
    for name, (first, last) in spans.items():
        count, least = taken[name].sum(), max(rules["cva_advanced.least_scenarios"], 1)
        shortage = say(
            "the history gives {count} spread moves of {days} business days from {first} to {last}",
            count=count,
            days=days,
            first=first.item(),
            last=last.item(),
        )
        if count < least:
            message = say(
                "{shortage}, and the advanced CVA charge needs at least {least}. Add a year of daily quotes.",
                shortage=shortage,
                least=least,
            )
            report_missing(calc, "advanced", message, table="credit_spreads", column="date")
            enough = False
        elif count < rules["cva_advanced.full_scenarios"]:
            message = say(
                "{shortage}, which is less than the year that Art. 365(1) requires. Add the other days.",
                shortage=shortage,
            )
            calc.report(
                doubt(calc, "advanced"), "advanced.short_history", message, table="credit_spreads", subject=name
            )
    if not enough:
        return None
    _report_gaps(calc, moves.select(taken["current"] | taken["stressed"]))
    return {name: moves.select(rows) for name, rows in taken.items()}


def _report_gaps(calc: Calculation, scenarios: Scenarios) -> None:
    gaps = scenarios.gaps().assign(curve=spread_curves(calc).names[scenarios.curves])
    calc.tables["spread_gaps"] = gaps = gaps[gaps["carried"] + gaps["absent"] > 0]
    message = say(
        "{curve} has gaps in the {days} days of history that the advanced CVA charge uses. Its last quote "
        "stands in on {carried}, and it moves as the mean of the other curves on {absent} before its first."
    )
    calc.report_rows(doubt(calc, "advanced"), "advanced.gaps", "credit_spreads", gaps, message, subject="curve")


def _report_unstressed(calc: Calculation, sets: Bools) -> None:
    profiles, rows = calc.tables["exposure_profiles"], calc.portfolio.netting_sets
    blank = is_among(rows["netting_set"], profiles["netting_set"][profiles["stressed_ee"].isna()])
    message = say(
        "{netting_set} lacks stressed exposure, so its current exposure stands in for it in the stressed CVA VaR."
    )
    on_sets(calc, "advanced.unstressed", sets & blank, message, severity=doubt(calc, "advanced"))


def _hedge_positions(calc: Calculation, hedges: Hedges, used: Bools, exposure_cs01: Floats) -> HedgePositions:
    """Art. 386: an index counts in part, and a name's hedges only up to the CS01 of its CVA."""
    points, party = hedge_points(calc, hedges, used), hedges.rows["party"].to_numpy()
    cs01 = points.by_owner(regulatory_cs01(points, spread_curves(calc)), len(used))
    held = group_sum(party[party >= 0], cs01[party >= 0], len(exposure_cs01))
    party_share = np.clip(ratio(exposure_cs01, held, if_zero=np.nan), 0, 1)
    share = np.nan_to_num(np.append(party_share, calc.rules["cva_advanced.index_share"])[party]) * used
    message = say(
        "{counterparty} is over-hedged, so the advanced CVA charge counts {share:.0%} of its single-name hedges."
    )
    on_parties(calc, "hedge.over", party_share < 1, message, severity=Severity.NOTE, share=party_share)
    return HedgePositions(points.scaled(-share), party, cs01, share, party_share)


def _value_at_risk(
    calc: Calculation, calibration: str, exposure: Points, hedging: HedgePositions, scenarios: Scenarios, charged: Bools
) -> ValueAtRisk:
    rules, curves = calc.rules, spread_curves(calc)
    confidence, revaluation = rules["cva_advanced.confidence"], rules["cva_advanced.revaluation"]
    losses = scenario_losses(exposure + hedging.points, curves, scenarios, revaluation)
    year = worst_year(scenarios, losses, rules["cva_advanced.observation_years"], confidence)
    at = year[quantile_scenario(losses[year], confidence)]

    scenario = scenarios.select(np.array([at]))
    gross = _by_party(calc, exposure, point_losses(exposure, curves, scenario, revaluation))
    hedged = point_losses(hedging.points, curves, scenario, revaluation)
    index, *single = group_sum(hedging.party[hedging.points.owner] + 1, hedged, len(gross) + 1)
    line = {
        "calibration": calibration,
        "start": scenarios.starts[year[0]],
        "end": scenarios.ends[year[-1]],
        "scenarios": len(year),
        "scenario_date": scenarios.ends[at],
        "regulatory_cva": period_values(exposure, todays_spreads(exposure, curves), curves).sum(),
        "latest": max(losses[at], 0.0),
    }
    counted = np.isin(np.arange(len(losses)), year)
    table = pd.DataFrame({"calibration": calibration, "date": scenarios.ends, "loss": losses, "counted": counted})
    return ValueAtRisk(line, table, gross + single + index * shares(np.abs(gross), charged))


def _requirement(calc: Calculation, line: dict[str, Any], multiplier: float) -> dict[str, float]:
    """Art. 364(1): the greater of the latest figure and the multiplied average."""
    column, label = ("var", say("VaR")) if line["calibration"] == "current" else ("stressed_var", say("stressed VaR"))
    figures = np.append(earlier.figures_to_average(calc, column), line["latest"])
    if len(figures) == 1:
        message = say(
            "There are no earlier figures of CVA {figure}, so the current one stands for the average. Add them.",
            figure=label,
        )
        place = {"table": "cva_var_history", "column": column, "subject": column}
        calc.report(doubt(calc, "advanced"), "advanced.no_average", message, **place)
    multiplied = multiplier * figures.mean()
    return {
        "observations": len(figures),
        "average": figures.mean(),
        "multiplier": multiplier,
        "multiplied_average": multiplied,
        "charge": max(line["latest"], multiplied),
    }


def _by_party(calc: Calculation, points: Points, per_point: Floats) -> Floats:
    return calc[ExposureTable].by_party(points.by_owner(per_point, len(calc[ExposureTable])))
