"""How the model's forecasts of risk factors and netting sets compare with what followed (CRR Art. 294)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.backtests.stage import FACTOR, NETTING_SET
from calculations.catalog.schema import Unit
from calculations.language import Day, Number, say, say_as, say_counted
from reports.document import Block, Chart, Figure, Figures, Paragraph, result_table
from reports.quarter import Quarter
from reports.quarter.backtests import windows_of
from reports.quarter.words import BACKTEST_OUTCOMES

TITLE = say("Back-testing")


_SHOWN = (
    "subject", "horizon_days", "outcome", "reason", "observations", "volatility_ratio", "bias", "exceptions",
    "p_value", "power",
)  # fmt: skip
_LINES = {
    "realised": say("Realised"),
    "low": say("Forecast, low"),
    "median": say("Median"),
    "high": say("Forecast, high"),
}
_CHARTED, _MOST_NAMED, _TENTHS = 2, 12, 10


def blocks(quarter: Quarter) -> list[Block]:
    tests, sets = quarter.results["backtests"], quarter.results["netting_sets"]
    if tests.empty:
        text = say(
            "The internal model was not back-tested in this run, which CRR Art. 294 requires. That needs "
            "price_history for the simulated factors, or an earlier forecast of a netting set."
        )
        return [Paragraph(text, "note")] if (sets["method"] == "imm").any() else []
    tests, rules = tests.sort_values("p_value", kind="stable"), quarter.rules
    text = say(
        "A transform is the probability that a forecast gave to no more than what was realised. If the model "
        "is right, transforms are spread evenly, and {exception_level:g}% fall in each tail as exceptions. "
        "The forecasts' width, centre and tails are tested, allowing for the overlap of their windows. A "
        "back-test is amber at a p-value below {amber_level:g}%, and red below {red_level:g}%. Power is how "
        "often half the true volatility would be red on the same windows: where it is low, green says little. "
        "Horizons are business days.",
        exception_level=rules["backtest.exception_level"] * 100,
        amber_level=rules["backtest.amber_level"] * 100,
        red_level=rules["backtest.red_level"] * 100,
    )
    counts = [
        Figure(label, int((tests["outcome"] == code).sum()), Unit.COUNT) for code, label in BACKTEST_OUTCOMES.items()
    ]
    factors, of_sets = (tests[tests["kind"] == kind] for kind in (FACTOR, NETTING_SET))
    return [Figures(counts), Paragraph(text), *_factors(quarter, factors), *_netting_sets(quarter, of_sets)]


def _factors(quarter: Quarter, tests: pd.DataFrame) -> Iterator[Block]:
    results = quarter.results
    yield Paragraph(say("Risk factors"), "heading")
    if len(tests):
        yield Paragraph(
            say(
                "Today's calibration is set down on past dates, and compared with the moves that followed. A "
                "price is expected to earn today's carry, and a short rate to stay. A volatility that was "
                "estimated from the same history is tested on data that it has seen."
            )
        )
        yield result_table(
            results, "backtests", _SHOWN, title=say("Factors, the weakest first"), rows=tests, most_rows=30
        )
    if untested := sorted(set(results["martingale_checks"]["factor"]) - set(tests["subject"])):
        named = ", ".join(untested[:_MOST_NAMED])
        text = say_counted(
            len(untested),
            "Too little price history to test {count:,} factor: {names}.",
            "Too little price history to test {count:,} factors: {names}.",
            names=say("{names} and others", names=named) if len(untested) > _MOST_NAMED else named,
        )
        yield Paragraph(text, "note")
    yield from _of_the_weakest(quarter, tests)


def _netting_sets(quarter: Quarter, tests: pd.DataFrame) -> Iterator[Block]:
    results, values = quarter.results, quarter.results["backtest_values"]
    yield Paragraph(say("Netting sets"), "heading")
    if tests.empty:
        yield Paragraph(
            say("None is tested: no earlier run forecast this date for trades that are still held."), "note"
        )
        return
    yield Paragraph(
        say(
            "An earlier run's forecast of a set's value, before collateral, is compared with the market value "
            "that a later run found. Both cover the trades that the set held on both dates on the same terms, and "
            "both leave out what was paid in between. Sets share their risk factors, so their outcomes are not "
            "independent."
        )
    )
    yield result_table(
        results, "backtests", _SHOWN, title=say("Netting sets, the weakest first"), rows=tests, most_rows=15
    )
    latest = values[values["end"] == values["end"].max()]
    latest = latest.loc[(latest["transform"] - 0.5).abs().sort_values(ascending=False, kind="stable").index]
    columns = ["netting_set", "date", "trades", "low", "median", "high", "realised", "transform"]
    shown = result_table(results, "backtest_values", columns, rows=latest, most_rows=10)
    yield replace(shown, title=say("The latest values, the furthest from their forecasts first"))
    yield _transforms(say("Transforms of all netting sets"), values)
    yield from _of_the_weakest(quarter, tests)


def _of_the_weakest(quarter: Quarter, tests: pd.DataFrame) -> Iterator[Chart]:
    charted = tests[(tests["kind"] == FACTOR) | (tests["observations"] > 1)]
    for _, test in charted.drop_duplicates("subject").head(_CHARTED).iterrows():
        yield from charts(quarter, test)


def charts(quarter: Quarter, test: pd.Series) -> Iterator[Chart]:
    """What was realised in one back-test's windows, beside the forecasts."""
    title = say("{subject} over {days:g} days", subject=test["subject"], days=test["horizon_days"])
    rows = windows_of(quarter.results, test.to_dict())[1]
    series = {label: rows[column].tolist() for column, label in _LINES.items()}
    if test["kind"] == FACTOR:
        years = (rows["end"] - pd.Timestamp(quarter.book.as_of)).dt.days / 365
        del series[_LINES["median"]]
        moves = say("Moves of {test}", test=title)
        yield Chart("line", moves, years.tolist(), series, Unit.PERCENT, x_label=say("Years from today"))
        yield _transforms(say("Transforms of {test}", test=title), rows)
    elif len(rows) > 1:
        yield Chart("line", say("Value of {test}", test=title), [Day(end) for end in rows["end"]], series)


def _transforms(title: str, rows: pd.DataFrame) -> Chart:
    shares = np.histogram(rows["transform"], _TENTHS, (0, 1))[0] / len(rows)
    tenths = [Number(f"{10 * tenth}–{10 * tenth + 10}%") for tenth in range(_TENTHS)]
    series = {say("Share of windows"): shares.tolist()}
    return Chart(
        "bar", title, tenths, series, Unit.PERCENT, 1 / _TENTHS, limit_name=say_as("spread of transforms", "Even")
    )
