"""What the reader should know about the spreads behind CVA and DVA."""

import numpy as np
import pandas as pd

from calculations.catalog import reasons
from calculations.core.arrays import Bools, one_of, positions, rows_where
from calculations.core.findings import Severity
from calculations.ifrs13.periods import Periods
from calculations.language import say, together
from calculations.market.credit.default_risk import credit_of, riskless_sets
from calculations.market.credit.hazards import default_curves
from calculations.market.credit.spreads import history_ages, party_curves, quotes_after_as_of, spread_curves, tenor_name
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_parties, on_sets


def quotes(calc: Calculation) -> None:
    """Faults of `credit_spreads` itself, and of references to it."""
    current, parties = spread_curves(calc).quotes, calc.portfolio.counterparties
    future = quotes_after_as_of(calc)
    calc.exclude("credit_spreads", future, subject="curve", reason=reasons.AFTER_REPORTING_DATE)
    message = say("{curve} has quotes after the reporting date, which are left out.")
    _about_curves(calc, Severity.NOTE, "future", future, message, "date")
    message = say("{curve} has no quote at the reporting date, so that of {date:%Y-%m-%d} serves. Add today's.")
    _about_curves(calc, Severity.WARNING, "stale", rows_where(current, current["age"] > 0), message, "date")

    _unused_history(calc)

    table = calc.book["credit_spreads"]
    expired = rows_where(table, table["tenor"].to_numpy() <= 0)
    calc.exclude("credit_spreads", expired, subject="curve", reason=reasons.TENOR_PASSED)
    message = say("{curve} has a quote whose tenor is not after the reporting date, which is left out.")
    _about_curves(calc, Severity.WARNING, "expired", expired, message, "tenor")
    distinct = current.drop_duplicates(["curve", "tenor", "spread_bp"])
    message = say(
        "{curve} has two spreads at {tenor:g} years on one day; a blank date is the reporting date. Remove one."
    )
    _about_curves(
        calc, Severity.ERROR, "twice", distinct[distinct.duplicated(["curve", "tenor"])], message, "spread_bp"
    )
    other_lgd = rows_where(current, (current["lgd"] - spread_curves(calc).lgd[current["curve_index"]]).abs() > 0)
    message = say("{curve} has more than one market LGD. That of its shortest tenor serves; give one for the curve.")
    _about_curves(calc, Severity.WARNING, "lgd", other_lgd, message, "lgd")

    unknown = (parties["credit_curve"] != "") & (party_curves(calc)["spread_source"] != "own")
    message = say(
        "{credit_curve} has no quotes, so {counterparty} has no curve of its own. Add them to credit_spreads."
    )
    on_parties(calc, "spreads.unknown", unknown, message, "credit_curve")
    own = calc.book.settings["own_credit_curve"]
    if own and own not in spread_curves(calc).names:
        message = say("{curve} has no quotes, so DVA is not measured. Add them to credit_spreads.", curve=own)
        calc.report(Severity.WARNING, "spreads.unknown_own", message, table="settings", column="own_credit_curve")


def impossible_curves(calc: Calculation, periods: Periods | None) -> None:
    """Refuse one that reaches capital, through incurred CVA or the DVA deduction.

    The advanced charge has its own floor for them (CRR Art. 383(1)).
    """
    current, impossible = spread_curves(calc).quotes, default_curves(calc).impossible
    faulty = rows_where(current, current["tenor"].to_numpy() == impossible[current["curve_index"]])
    if faulty.empty:
        return
    lenient = calc.rules["spreads.impossible_curve"] == "nearest" or calc.book.settings["cva_method"] == "advanced"
    credit = credit_of(calc)
    relied_on = []
    if periods is not None and not lenient:
        exposed, unstated = np.unique(periods.party_index), calc.portfolio.counterparties["incurred_cva"].isna()
        relied_on = [*credit.curve[exposed[(unstated.to_numpy() & ~credit.riskless)[exposed]]], credit.own_curve]
    refused = faulty["curve_index"].isin(relied_on)
    faulty = faulty.assign(length=[tenor_name(years) for years in faulty["tenor"]])
    message = say(
        "No default probability gives {curve} a {length} spread of {spread_bp:g} bp, given its LGD and earlier tenors."
    )
    refusal = together([message, say("Correct the quote, or set spreads.impossible_curve to nearest.")])
    _about_curves(calc, Severity.ERROR, "impossible", faulty[refused], refusal, "spread_bp")
    warning = together([message, say("The nearest possible one serves.")])
    _about_curves(calc, Severity.WARNING, "impossible", faulty[~refused], warning, "spread_bp")


def coverage(calc: Calculation, periods: Periods) -> None:
    """Name what the total leaves out, and what rests on weaker evidence than a name's own quotes."""
    portfolio, credit = calc.portfolio, credit_of(calc)
    sets, parties = portfolio.netting_sets, portfolio.counterparties
    profiled = np.bincount(periods.set_index, minlength=len(sets)) > 0
    financing = portfolio.only_financing()  # it has an adjustment only if the book gives its profile
    traded = (calc.column("netting_sets", "trades") > 0) | financing
    unmeasured = np.isnan(calc.column("netting_sets", "cva"))
    message = say(
        "{netting_set} has no exposure profile, so CVA leaves it out. Supply one, or the data to simulate it."
    )
    _about_sets(calc, "cva.no_profile", unmeasured & ~profiled & ~financing, message)
    message = say("{netting_set} has a profile but no live trade, so its CVA is in no trade's share.")
    _about_sets(calc, "cva.no_trades", (calc.column("netting_sets", "cva") > 0) & ~traded, message)
    if credit.own_curve >= 0:
        message = say(
            "{netting_set}'s profile has no negative exposure, so DVA leaves it out. Give `nee` in exposures."
        )
        _about_sets(calc, "dva.no_profile", profiled & np.isnan(calc.column("netting_sets", "dva")), message)

    exposed, source = portfolio.by_party(profiled) > 0, credit.source
    message = say(
        "{counterparty} has no spread curve or proxy, so CVA leaves it out. Give its credit_curve, or a proxy curve."
    )
    lacking = portfolio.by_party(profiled & unmeasured) > 0
    on_parties(calc, "cva.no_curve", lacking, message, "credit_curve")
    message = say("{counterparty}'s CVA is booked from historical default rates. Approval: {historical_pd_approval}")
    booked = exposed & (source == "historical")
    on_parties(calc, "cva.historical", booked, message, "historical_pd_approval")
    served = party_curves(calc)
    distant = exposed & (source == "market") & (served["steps_apart"].to_numpy() > 0)
    message = say("{counterparty}'s proxy, {proxy}, is of another credit quality step. Add a proxy curve for its own.")
    on_parties(calc, "spreads.distant_proxy", distant, message, "rating", proxy=served["credit_curve"])
    flagged = portfolio.by_party(portfolio.by_set(one_of(portfolio.trades["wrong_way"], "general"))) > 0
    message = say(
        "{counterparty} has trades with general wrong-way risk. Give its wrong_way_correlation to book the effect."
    )
    unquantified = exposed & flagged & ~credit.riskless & parties["wrong_way_correlation"].isna()
    on_parties(calc, "cva.wrong_way", unquantified, message, "wrong_way_correlation")


def _about_curves(calc: Calculation, severity: Severity, code: str, rows: pd.DataFrame, text: str, column: str) -> None:
    if len(rows):
        first = rows.drop_duplicates("curve")
        calc.report_rows(severity, f"spreads.{code}", "credit_spreads", first, text, column=column, subject="curve")


def _about_sets(calc: Calculation, code: str, which: Bools, text: str) -> None:
    """Those that the policy for CCPs exempts lack nothing."""
    on_sets(calc, code, which & ~riskless_sets(calc), text)


def _unused_history(calc: Calculation) -> None:
    table = calc.book["spread_history"]
    if table.empty:
        return
    late, unquoted = history_ages(calc) <= 0, positions(table["curve"], spread_curves(calc).names) < 0
    for code, rows, reason in (
        ("late", table[late], reasons.NOT_BEFORE_REPORTING_DATE),
        ("unquoted", table[unquoted & ~late], reasons.UNQUOTED_CURVE),
    ):
        calc.exclude("spread_history", rows, subject="curve", reason=reason)
        message = say("rows of {curve} are left out: {reason}. Give today's quotes in credit_spreads.", reason=reason)
        first = rows.drop_duplicates("curve")
        calc.report_rows(Severity.WARNING, f"spreads.history_{code}", "spread_history", first, message, subject="curve")
