"""A supplied profile against what is possible, and against the trades that it stands for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Floats, fill, group_max, group_sum, lookup, positions
from calculations.core.findings import Severity
from calculations.language import say
from calculations.simulation.supplied import exposure_today, is_unsecured, misstated_starts
from calculations.stages.calculation import Calculation

_ROUNDING = 0.01  # of a discount factor


@dataclass(frozen=True)
class SuppliedRules:
    tolerance: float
    slack_days: float
    least_share_of_value: float
    most_times_size: dict[str, float]
    rate_range: dict[str, float]
    usual_rate_range: dict[str, float]


def check(calc: Calculation) -> None:
    table, sets = calc.portfolio.profiles, calc.portfolio.netting_sets
    if table.empty:
        return
    points = table.assign(set_index=positions(table["netting_set"], sets["netting_set"]))
    points = points[(points["set_index"] >= 0) & (points["time"] >= 0)].sort_values(["set_index", "time"])
    if points.empty:
        return
    rules = calc.rules.section("supplied", SuppliedRules)
    for check_points in (_check_form, _check_discounting, _check_size, _check_span, _check_start, _check_fall):
        check_points(calc, points, rules)


def _report(calc: Calculation, severity: Severity, code: str, points: pd.DataFrame, column: str, message: str) -> None:
    """One finding for each set, on the first of its points that has the fault."""
    first = points.drop_duplicates("set_index")
    calc.report_rows(severity, f"profile.{code}", "exposures", first, message, column=column, subject="netting_set")


def _anywhere_in_set(points: pd.DataFrame, marked: pd.Series) -> pd.Series:
    return marked.groupby(points["set_index"]).transform("any")


def _check_form(calc: Calculation, points: pd.DataFrame, rules: SuppliedRules) -> None:
    twice = points[points.duplicated(["set_index", "time_date"])]
    message = say("{netting_set}'s profile has two points on {time_date:%Y-%m-%d}. Remove one.")
    _report(calc, Severity.ERROR, "same_date", twice, "time", message)
    material = rules.tolerance * points["nee"].abs().groupby(points["set_index"]).transform("max")
    mixed = points[(points["nee"] > material) & _anywhere_in_set(points, points["nee"] < -material)]
    message = say(
        "{netting_set}'s nee has both signs, which an expected negative exposure cannot. Give the mean of the "
        "negative part of its value, not of the value."
    )
    _report(calc, Severity.ERROR, "nee_signs", mixed, "nee", message)
    gaps = points["stressed_ee"].isna() & (points["time"] > 0) & (points["ee"] > 0)
    message = say("{netting_set}'s stressed_ee is blank on some points, where its ee stands for it. Give every point.")
    unstressed = points[gaps & _anywhere_in_set(points, points["stressed_ee"].notna())]
    _report(calc, Severity.WARNING, "stress_gaps", unstressed, "stressed_ee", message)


def _check_discounting(calc: Calculation, points: pd.DataFrame, rules: SuppliedRules) -> None:
    """Each factor against the one before it, or against 1 today."""
    given = points[points["discount_factor"].notna()]
    before = given.groupby("set_index")[["time", "discount_factor"]].shift()
    years, earlier = given["time"] - before["time"].fillna(0), before["discount_factor"].fillna(1)
    factor, rows = given["discount_factor"], given.assign(earlier=earlier)

    def outside(rates: dict[str, float]) -> pd.Series:
        highest, lowest = (earlier * np.exp(-rates[name] * years) for name in ("lowest", "highest"))
        beyond = (factor > highest * (1 + _ROUNDING)) | (factor < lowest * (1 - _ROUNDING)) | (factor == 0)
        return beyond & (factor + earlier > 2 * _ROUNDING)

    impossible = outside(rules.rate_range)
    message = say(
        "no interest rate gives {netting_set} a discount factor of {discount_factor:g} at {time:.3g} years, "
        "after {earlier:g}. Give a factor such as 0.97, not a rate or a percentage."
    )
    _report(calc, Severity.ERROR, "discount_factor", rows[impossible], "discount_factor", message)
    message = say(
        "only an extreme interest rate gives {netting_set} a discount factor of {discount_factor:g} at "
        "{time:.3g} years, after {earlier:g}. Check that it is a discount factor, and not a rate or its "
        "inverse."
    )
    doubted = outside(rules.usual_rate_range) & ~_anywhere_in_set(given, impossible)
    _report(calc, Severity.WARNING, "odd_discounting", rows[doubted], "discount_factor", message)


def _sizes(calc: Calculation) -> Floats:
    """Each set's notionals, absolute values and collateral: about the most that either party can come to owe."""
    portfolio, balances = calc.portfolio, calc.book["collateral"]
    trades, sets = portfolio.trades, portfolio.netting_sets
    of_trade = np.fmax(trades["exposure_notional"], trades["adjusted_notional"]) + trades["value"].abs()
    owner = positions(balances["netting_set"], sets["netting_set"])
    amount = (balances["amount"].abs() * lookup(balances["currency"], calc.book.fx_rates)).to_numpy()[owner >= 0]
    traded = portfolio.by_set(of_trade) + portfolio.units_by_set(portfolio.units["sft_size"])
    return traded + group_sum(sets["main_index"].to_numpy()[owner[owner >= 0]], amount, len(sets))


def _check_size(calc: Calculation, points: pd.DataFrame, rules: SuppliedRules) -> None:
    size = _sizes(calc)[points["set_index"]]
    message = say(
        "{netting_set}'s exposure of {amount:,.0f} is {times:,.0f} times its trades' notionals and values. "
        "Check that the profile is this set's, in units of the reporting currency."
    )
    for column in ("ee", "stressed_ee", "nee"):
        rows = points.assign(amount=points[column].abs(), times=points[column].abs() / np.where(size > 0, size, np.inf))
        refused = _anywhere_in_set(rows, rows["times"] > rules.most_times_size["refused"])
        rows = rows[rows["times"] > rules.most_times_size["doubted"]].sort_values("times", ascending=False)
        _report(calc, Severity.ERROR, "too_large", rows[refused[rows.index]], column, message)
        if column == "ee":
            _report(calc, Severity.WARNING, "large", rows[~refused[rows.index]], column, message)


def _longest(calc: Calculation, years: Floats | pd.Series) -> Floats:
    """For each set, the longest of a time of its trades, or of the life of the financing that its profile covers."""
    trades, units, count = calc.portfolio.trades, calc.portfolio.units, len(calc.portfolio.netting_sets)
    financed = group_max(units["set_index"].to_numpy(), units["sft_life"], count)
    return np.maximum(group_max(trades["set_index"].to_numpy(), years, count), financed)


def _can_be_assets(calc: Calculation) -> Bools:
    trades = calc.portfolio.trades
    return ~(trades["is_option"] & (trades["sign"] < 0)).to_numpy()


def _check_span(calc: Calculation, points: pd.DataFrame, rules: SuppliedRules) -> None:
    owner, time = points["set_index"].to_numpy(), points["time"]
    life = _longest(calc, calc.portfolio.trades["last_payment"])[owner]
    exposed_life = _longest(calc, calc.portfolio.lives_to_break() * _can_be_assets(calc))[owner]
    slack = np.maximum(rules.tolerance * life, rules.slack_days / DAYS_A_YEAR)
    rows = points.assign(life=life, exposed_life=exposed_life)

    reach = time.groupby(owner).transform("max")
    short = (time == reach) & ((reach < exposed_life - slack) | ((reach == 0) & (exposed_life > 0)))
    message = say(
        "{netting_set}'s profile ends at {time:.3g} years and its trades at {exposed_life:.3g}, so CVA and "
        "the effective maturity leave out the rest. Extend the profile."
    )
    _report(calc, Severity.WARNING, "ends_early", rows[short], "time", message)

    message = say(
        "{netting_set}'s profile has an exposure of {ee:,.0f} at {time:.3g} years, but its trades end at "
        "{life:.3g}. It counts as given. Check that the profile is of today's trades, or add those that are "
        "missing."
    )
    late = (time > life + slack) & (life > 0) & (points["ee"] > 0)
    _report(calc, Severity.WARNING, "outlives_trades", rows[late], "time", message)
    message = say(
        "{netting_set} has a profile but no live trade. The profile counts as given. Remove it, or add the trades."
    )
    _report(calc, Severity.WARNING, "no_trades", rows[(life == 0) & (points["ee"] > 0)], "netting_set", message)

    message = say(
        "{netting_set}'s profile shows no exposure after today, although its trades run for "
        "{exposed_life:.3g} years without margin, so it has no CVA. Give points within their life."
    )
    unseen = ~_anywhere_in_set(points, (time > 0) & (points["ee"] > 0)) & (reach > 0) & (exposed_life > 0)
    _report(calc, Severity.WARNING, "no_exposure", rows[unseen & (time > 0) & is_unsecured(calc)[owner]], "ee", message)


def _check_start(calc: Calculation, points: pd.DataFrame, rules: SuppliedRules) -> None:
    """CRR Art. 284(5): a profile starts from the current exposure."""
    starts = misstated_starts(calc, points)
    message = say(
        "{netting_set}'s profile starts at {ee:,.0f}, but its trades' value less collateral is an exposure of "
        "{current:,.0f}. {outcome!t} Check that the profile is of today's trades and collateral."
    )
    outcome = np.where(starts["replaced"], say("That replaces it."), say("It counts as given."))
    _report(calc, Severity.WARNING, "start", starts.assign(outcome=outcome), "ee", message)


def _check_fall(calc: Calculation, points: pd.DataFrame, rules: SuppliedRules) -> None:
    """A mean of the positive part is no less than the mean, so only payments and margin bring exposure down fast."""
    portfolio, rows = calc.portfolio, points.assign(current=exposure_today(calc)[points["set_index"]])
    first = rows[rows["time"] > 0].drop_duplicates("set_index")
    first_time = np.full(len(portfolio.netting_sets), np.inf)
    first_time[first["set_index"]] = first["time"]
    trades = portfolio.trades
    left = np.maximum(1 - first_time[trades["set_index"]] / trades["last_payment"].to_numpy(), 0)
    lasting = np.minimum(portfolio.by_set(fill(trades["value"], 0) * left)[first["set_index"]], first["current"])
    low = (first["ee"] < rules.least_share_of_value * lasting) & is_unsecured(calc)[first["set_index"]]
    message = say(
        "{netting_set}'s exposure falls from {current:,.0f} today to {ee:,.0f} at {time:.3g} years, without "
        "margin. Check that the profile is of today's trades, in units of the reporting currency."
    )
    _report(calc, Severity.WARNING, "low", first[low], "ee", message)
