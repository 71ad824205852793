"""The engine's way into this package. A book with nothing to back-test imports none of the rest."""

import pandas as pd

from calculations.core.findings import Severity
from calculations.language import say
from calculations.pricing.state import why_no_simulation
from calculations.stages.calculation import Calculation

FACTOR, NETTING_SET = "factor", "netting set"


def backtest(calc: Calculation) -> None:
    book, found = calc.book, []
    if len(book["price_history"]) and not why_no_simulation(calc):
        from calculations.backtests.factors import factor_moves

        found += _judged(calc, "backtest_moves", factor_moves(calc), "factor", FACTOR)
    if len(book["forecasts"]) or len(book["past_backtests"]):
        from calculations.backtests.netting_sets import set_values

        found += _judged(calc, "backtest_values", set_values(calc), "netting_set", NETTING_SET)
    if found:
        calc.tables["backtests"] = rows = pd.DataFrame(found)
        _report(calc, rows)


def _judged(calc: Calculation, table: str, rows: pd.DataFrame, subject: str, kind: str) -> list[dict[str, object]]:
    """Record the observations in `table`, and judge those of each subject and horizon."""
    from calculations.backtests.verdict import BacktestRules, is_exception, judge

    if rows.empty:
        return []
    rules, rows = calc.rules.section("backtest", BacktestRules), rows.sort_values("date", kind="stable")
    scores = rows.pop("score").to_numpy()
    calc.tables[table] = rows.assign(exception=is_exception(rows["transform"].to_numpy(), rules))
    start, end = (rows[name].to_numpy("datetime64[D]") for name in ("date", "end"))
    return [
        {"subject": name, "horizon_days": days, "kind": kind, "start": start[own[0]], "end": end[own].max()}
        | judge(scores[own], start[own].astype(int), end[own].astype(int), rules)._asdict()
        for (name, days), own in rows.groupby([subject, "horizon_days"]).indices.items()
    ]


def _report(calc: Calculation, rows: pd.DataFrame) -> None:
    """An institution with an internal model must act on a failure (CRR Art. 294(1)(d)), so it explains each."""
    failure = Severity.WARNING if calc.portfolio.netting_sets["imm"].any() else Severity.NOTE
    for outcome, colour, severity, advice in (
        ("red", say("red"), failure, say("Recalibrate the model, or explain why it stands.")),
        ("amber", say("amber"), Severity.NOTE, say("Watch it.")),
    ):
        message = say(
            "the back-test of {subject} over {horizon_days} business days is {colour}: the forecasts were {reason!t}. "
            "Its moves were {volatility_ratio:.2f} times the model's, with {exceptions} exception(s) in "
            "{observations} window(s) where {expected_exceptions:.1f} are expected. {advice}",
            colour=colour,
            advice=advice,
        )
        failed = rows[rows["outcome"] == outcome]
        failed = failed.assign(test=failed["subject"] + " over " + failed["horizon_days"].astype("str") + " days")
        calc.report_rows(severity, f"backtest.{outcome}", "", failed, message, subject="test")
