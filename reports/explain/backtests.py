"""A back-test's outcome with the numbers, and the observations behind it."""

from collections.abc import Iterator

import pandas as pd

from calculations.book.bounds import currency_factors
from calculations.catalog import RESULT_TABLES
from calculations.language import say
from calculations.market.model.factors import factor_named
from calculations.overrides.targets import SEPARATOR
from reports.document.maths import maths
from reports.explain.model import Row, Step, changed, notes, percent
from reports.quarter import Quarter
from reports.quarter.lookup import matching
from reports.quarter.words import BACKTEST_OUTCOMES

_TESTS = ("p_width", "p_centre", "p_tails")


def backtest_key(test: Row) -> str:
    """A share and a netting set may have one name, so the key starts with the kind."""
    return SEPARATOR.join([test["kind"], test["subject"], f"{test['horizon_days']:g}"])


def backtest_row(quarter: Quarter, key: str) -> pd.Series:
    subject = key.partition(SEPARATOR)[2].rpartition(SEPARATOR)[0]
    for _, test in matching(quarter.results["backtests"], subject=subject).iterrows():
        if backtest_key(test.to_dict()) == key:
            return test
    raise LookupError("The run has no such back-test.")


def steps(quarter: Quarter, test: Row) -> Iterator[Step]:
    rules = quarter.rules

    def step(name: str, formula: str = "", filled: str = "", *, rule: str = "", applied: str = "") -> Step:
        field, article = RESULT_TABLES["backtests"].field(name), rule and rules.article(rule)
        return Step(field.label, formula or field.help, filled, test[name], field.unit, article, applied)

    windows = say(
        "Windows: {all:,.0f}. Separate: {separate:,.0f}", all=test["observations"], separate=test["independent"]
    )
    level, rule = percent(rules["backtest.exception_level"]), "backtest.exception_level"
    yield step("volatility_ratio", say("√(mean of the squared scores), where a score is Φ⁻¹(transform)"), windows)
    yield step("p_width", say("a right model's chance of a ratio so far from 1, on these overlapping windows"))
    yield step("bias")
    yield step("p_centre", say("a right model's chance of a bias so far from 0"))
    yield step("exceptions", say("transforms within {level} of either end", level=level), rule=rule)
    filled = maths(f"2 × {level} × {test['observations']:,.0f}")
    yield step("expected_exceptions", say("2 × level × windows"), filled, applied=changed(rules, rule))
    yield step(
        "p_tails",
        say("the binomial chance of so many exceptions among the separate windows"),
        say(
            "{exceptions:,.0f} in {windows:,.0f}",
            exceptions=test["independent_exceptions"],
            windows=test["independent"],
        ),
    )
    outcome = say(
        "{outcome}: amber is below {amber}, and red below {red}.",
        outcome=BACKTEST_OUTCOMES[test["outcome"]],
        amber=percent(rules["backtest.amber_level"]),
        red=percent(rules["backtest.red_level"]),
    )
    reason = test["reason"] and say("The forecasts were {reason!t}.", reason=test["reason"])
    yield step(
        "p_value",
        say("three times the least of the three chances, and at most 100%"),
        maths(f"3 × min({', '.join(percent(test[name]) for name in _TESTS)})"),
        rule="backtest.red_level",
        applied=notes(outcome, reason, changed(rules, "backtest.amber_level", "backtest.red_level")),
    )
    yield step("power")


def price_rows(quarter: Quarter, factor: str, windows: pd.DataFrame) -> list[int]:
    """Those of `price_history` on which the windows start and end, in their order, however they spell the factor."""
    book, prices = quarter.book, quarter.book["price_history"]
    currencies = currency_factors(book)
    names = {
        text: factor_named(text, book.reporting_currency, currencies)[0]
        for text in {factor, *prices["factor"].unique()}
    }
    own = prices[prices["factor"].map(names) == names[factor]].drop_duplicates("date")
    days = pd.unique(windows[["date", "end"]].to_numpy().ravel())
    return own.set_index("date")["row"].reindex(days).dropna().astype(int).tolist()


def covered_trades(quarter: Quarter, netting_set: str, windows: pd.DataFrame) -> pd.DataFrame:
    """The trades whose values make up what was realised today. Earlier windows' trades are in their own runs."""
    made_on = windows.loc[windows["end"] == pd.Timestamp(quarter.book.as_of), "date"]
    listed, trades = matching(quarter.book["forecast_trades"], netting_set=netting_set), quarter.results["trades"]
    if not matching(quarter.book["forecasts"], netting_set=netting_set)["date"].isin(made_on).any():
        return trades[:0]
    names = listed.loc[listed["date"].isin(made_on), "trade_id"]
    return trades[trades["trade_id"].isin(names)] if len(names) else matching(trades, netting_set=netting_set)
