"""The booked CVA and DVA, from each set's exposure profile and the survival probabilities (IFRS 13.56)."""

import numpy as np
import pandas as pd

from calculations.catalog.schema import Unit
from calculations.core.arrays import fill, positions, ratio
from calculations.language import say
from reports.quarter import Quarter
from reports.workbook.formulas import Term, choose, greatest, pick, total, total_if
from reports.workbook.reperformance.working import Working, Workings
from reports.workbook.results import MOST_ROWS

_EXPOSURES = {"ee": (say("EE"), say("Prudence in EE")), "nee": (say("NEE"), say("Prudence in NEE"))}


def add_fair_value(workings: Workings) -> None:
    results = workings.quarter.results
    names = [name for name in ("cva", "dva") if results["cva_periods"][name].notna().any()]
    if not names:
        return
    periods, sets = results["cva_periods"], results["netting_sets"]
    if max(len(periods), len(sets)) > MOST_ROWS:
        workings.remark(
            say(
                "The profiles have too many dates to re-perform CVA on a sheet. Every term is in "
                "results/cva_periods.csv."
            )
        )
        return
    owner, by_period = _add_periods(workings, names)
    sheet = workings.working(say("CVA by set"), say("The booked CVA and DVA of each netting set"), "netting_sets")
    sheet.show("netting_set", "counterparty")
    number = sheet.numbered()
    for name in names:
        calculated = sheet.formula(
            say("{figure}, calculated", figure=name.upper()), total_if(owner, number, by_period[name])
        )
        booked = sheet.checked(name, workings.unless_stated(sheet, name, calculated))
        workings.measure(name, total(sheet.whole(booked)))


def _add_periods(workings: Workings, names: list[str]) -> tuple[Term, dict[str, Term]]:
    """The whole columns of each period's set number, and of its terms in CVA and DVA."""
    results = workings.quarter.results
    about = say("Exposure, discounting, default probability and LGD, by date")
    sheet = workings.working(say("CVA by date"), about, "cva_periods")
    sheet.show("netting_set", "date")
    places = positions(sheet.rows["netting_set"], results["netting_sets"]["netting_set"])
    owner, parties = sheet.given(say("Set no."), places + 1, Unit.COUNT), results["counterparties"]
    parties = parties.take(positions(results["netting_sets"]["counterparty"].take(places), parties["counterparty"]))
    ends = _ends_of_periods(workings.quarter)
    if ends is None:
        workings.remark(say("CVA starts from the discounted exposures, since the run does not keep their profiles."))
    default, own_default = _default_probabilities(workings, sheet, np.diff(places, prepend=-1) == 0)
    terms = {}
    if "cva" in names:
        loss = sheet.given(say("LGD"), parties["cva_lgd"], Unit.PERCENT) * default
        if (sheet.rows["wrong_way_multiplier"] != 1).any():
            loss = loss * sheet["wrong_way_multiplier"]
        terms["cva"] = sheet.checked("cva", loss * _discounted(workings, sheet, ends, "ee"))
    if "dva" in names:
        loss = workings.given(say("Own LGD"), results.summary["own_lgd"], Unit.PERCENT) * own_default
        if (exempt := parties["spread_source"] == "ccp_policy").any():
            loss = choose(sheet.given(say("No adjustment, by policy"), exempt, Unit.FLAG), 0, loss)
        terms["dva"] = sheet.checked("dva", loss * _discounted(workings, sheet, ends, "nee"))
    return sheet.whole(owner), {name: sheet.whole(each) for name, each in terms.items()}


def _default_probabilities(workings: Workings, sheet: Working, follows: np.ndarray) -> tuple[Term, Term]:
    """The fall in survival over the period, of the counterparty and of the institution."""
    rows = sheet.rows
    if rows["own_survival"].isna().all() and rows["own_default_probability"].notna().any():  # before 0.4.0
        return sheet["default_probability"], sheet["own_default_probability"]
    before = sheet.given(say("No. of the period before"), np.arange(len(rows)) * follows, Unit.COUNT)

    def survival(name: str, label: str) -> tuple[Term, Term]:
        end = sheet.given(sheet.declared.field(name).label, rows[name].fillna(1), Unit.PERCENT)  # without a curve
        start = choose(before > 0, pick(sheet.whole(end), greatest(before, 1)), 1)
        return sheet.formula(label, start, Unit.PERCENT), end

    start, end = survival("survival", say("Survival at its start"))
    own_start, own_end = survival("own_survival", say("Own survival at its start"))
    default, own_default = start - end, own_start - own_end
    if workings.quarter.rules["ifrs13.first_to_default"]:
        default, own_default = default * (own_start + own_end) / 2, own_default * (start + end) / 2
    return sheet.checked("default_probability", default), sheet.checked("own_default_probability", own_default)


def _ends_of_periods(quarter: Quarter) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The profile's points at each period's start and end. None if fair value rests on unstored, gross ones."""
    points = quarter.results["exposure_profiles"]
    if quarter.book.settings["portfolio_exception"] == "not_applied" and (points["source"] == "simulated").any():
        return None
    at = np.flatnonzero(points["time"] > 0)
    opens = (points["netting_set"] != points["netting_set"].shift()).to_numpy()[at]
    return points.take(np.where(opens, at, at - 1)).reset_index(drop=True), points.take(at).reset_index(drop=True)


def _discounted(workings: Workings, sheet: Working, ends: tuple[pd.DataFrame, pd.DataFrame] | None, name: str) -> Term:
    """Exposure × discount factor, less the prudence that only capital counts.

    A simulation discounts each path, so its factor is the ratio of the two means. It keeps a period's mean of NEE only
    discounted, so that is divided by today's factor for its end.
    """
    if ends is None:
        return sheet[f"discounted_{name}"]
    (start, end), (label, prudence_label) = ends, _EXPOSURES[name]
    averaged = end[f"period_discounted_{name}"].notna().to_numpy()

    def met(points: pd.DataFrame, column: str) -> np.ndarray:
        return fill(end.get(f"period_{column}", np.nan), points[column])

    def at(points: pd.DataFrame, labels: tuple[str, str], known: np.ndarray) -> Term:
        exposure, factor = met(points, name), fill(points["discount_factor"], 1)
        discounted, simulated = met(points, f"discounted_{name}"), (points["source"] == "simulated").to_numpy()
        if name == "nee":
            exposure = np.where(averaged, ratio(discounted, factor, if_zero=0), exposure)
        factor = np.where(simulated, fill(ratio(discounted, exposure, if_zero=np.nan), factor), factor)
        return sheet.given(labels[0], np.where(known, exposure, np.nan)) * sheet.given(labels[1], factor, Unit.FACTOR)

    both_ends = workings.quarter.rules["ifrs13.period_exposure"] == "average"
    used = [end, start] if both_ends else [end]
    known = ~np.isnan(sum(met(points, f"discounted_{name}") for points in used))
    discounted = at(end, (label, say("Discount factor")), known)
    if both_ends:
        labels = say("{figure} at its start", figure=label), say("Discount factor at its start")
        discounted = (discounted + at(start, labels, known)) / 2
    if (prudence := fill(np.mean([met(points, f"{name}_prudence") for points in used], axis=0), 0)).any():
        discounted = discounted - sheet.given(prudence_label, prudence)
    return sheet.checked(f"discounted_{name}", discounted)
