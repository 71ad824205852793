"""How the model's forecasts of risk factors and netting sets compare with what followed (CRR Art. 294)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.backtests.stage import FACTOR, NETTING_SET
from calculations.catalog.schema import Unit
from reports.document import Block, Chart, Figure, Figures, Paragraph, result_table
from reports.document.formatting import counted
from reports.quarter import Quarter

TITLE = "Back-testing"

_OUTCOMES = ("red", "amber", "green")
_SHOWN = (
    "subject", "horizon_days", "outcome", "reason", "observations", "volatility_ratio", "bias", "exceptions",
    "p_value", "power",
)  # fmt: skip
_LINES = {"realised": "Realised", "low": "Forecast, low", "median": "Median", "high": "Forecast, high"}
_CHARTED, _MOST_NAMED, _TENTHS = 2, 12, 10


def blocks(quarter: Quarter) -> list[Block]:
    tests, sets = quarter.results["backtests"], quarter.results["netting_sets"]
    if tests.empty:
        text = (
            "The internal model was not back-tested in this run, which CRR Art. 294 requires. That needs price_history "
            "for the simulated factors, or an earlier forecast of a netting set."
        )
        return [Paragraph(text, "note")] if (sets["method"] == "imm").any() else []
    tests, rules = tests.sort_values("p_value", kind="stable"), quarter.rules
    text = (
        "A transform is the probability that a forecast gave to no more than what was realised. If the model is right, "
        f"transforms are spread evenly, and {rules['backtest.exception_level'] * 100:g}% fall in each tail as "
        "exceptions. The forecasts' width, centre and tails are tested, allowing for the overlap of their windows. A "
        f"back-test is amber at a p-value below {rules['backtest.amber_level'] * 100:g}%, and red below "
        f"{rules['backtest.red_level'] * 100:g}%. Power is how often half the true volatility would be red on the same "
        "windows: where it is low, green says little. Horizons are business days."
    )
    counts = [Figure(each.capitalize(), int((tests["outcome"] == each).sum()), Unit.COUNT) for each in _OUTCOMES]
    factors, of_sets = (tests[tests["kind"] == kind] for kind in (FACTOR, NETTING_SET))
    return [Figures(counts), Paragraph(text), *_factors(quarter, factors), *_netting_sets(quarter, of_sets)]


def _factors(quarter: Quarter, tests: pd.DataFrame) -> Iterator[Block]:
    results = quarter.results
    yield Paragraph("Risk factors", "heading")
    if len(tests):
        yield Paragraph(
            "Today's calibration is set down on past dates, and compared with the moves that followed. A price is "
            "expected to earn today's carry, and a short rate to stay. A volatility that was estimated from the same "
            "history is tested on data that it has seen."
        )
        yield result_table(results, "backtests", _SHOWN, title="Factors, the weakest first", rows=tests, most_rows=30)
    if untested := sorted(set(results["martingale_checks"]["factor"]) - set(tests["subject"])):
        named = ", ".join(untested[:_MOST_NAMED]) + " and others" * (len(untested) > _MOST_NAMED)
        yield Paragraph(f"Too little price history to test {counted(len(untested), 'factor')}: {named}.", "note")
    for title, rows in _weakest(tests, results["backtest_moves"], "factor"):
        years = (rows["end"] - pd.Timestamp(quarter.book.as_of)).dt.days / 365
        series = {label: rows[column].tolist() for column, label in _LINES.items() if column != "median"}
        yield Chart("line", f"Moves of {title}", years.tolist(), series, Unit.PERCENT, x_label="Years from today")
        yield _transforms(f"Transforms of {title}", rows)


def _netting_sets(quarter: Quarter, tests: pd.DataFrame) -> Iterator[Block]:
    results, values = quarter.results, quarter.results["backtest_values"]
    yield Paragraph("Netting sets", "heading")
    if tests.empty:
        yield Paragraph("None is tested: no earlier run forecast this date for trades that are still held.", "note")
        return
    yield Paragraph(
        "An earlier run's forecast of a set's value, before collateral, is compared with the market value that a later "
        "run found. Both cover the trades that the set held on both dates on the same terms, and both leave out what "
        "was paid in between. Sets share their risk factors, so their outcomes are not independent."
    )
    yield result_table(results, "backtests", _SHOWN, title="Netting sets, the weakest first", rows=tests, most_rows=15)
    latest = values[values["end"] == values["end"].max()]
    latest = latest.loc[(latest["transform"] - 0.5).abs().sort_values(ascending=False, kind="stable").index]
    columns = ["netting_set", "date", "trades", "low", "median", "high", "realised", "transform"]
    shown = result_table(results, "backtest_values", columns, rows=latest, most_rows=10)
    yield replace(shown, title="The latest values, the furthest from their forecasts first")
    yield _transforms("Transforms of all netting sets", values)
    for title, rows in _weakest(tests[tests["observations"] > 1], values, "netting_set"):
        series = {label: rows[column].tolist() for column, label in _LINES.items()}
        yield Chart("line", f"Value of {title}", rows["end"].dt.strftime("%Y-%m-%d").tolist(), series)


def _weakest(tests: pd.DataFrame, observed: pd.DataFrame, column: str) -> Iterator[tuple[str, pd.DataFrame]]:
    for test in tests.drop_duplicates("subject").head(_CHARTED).itertuples():
        rows = observed[(observed[column] == test.subject) & (observed["horizon_days"] == test.horizon_days)]
        yield f"{test.subject} over {test.horizon_days:g} days", rows


def _transforms(title: str, rows: pd.DataFrame) -> Chart:
    shares = np.histogram(rows["transform"], _TENTHS, (0, 1))[0] / len(rows)
    tenths = [f"{10 * tenth}–{10 * tenth + 10}%" for tenth in range(_TENTHS)]
    return Chart(
        "bar", title, tenths, {"Share of windows": shares.tolist()}, Unit.PERCENT, 1 / _TENTHS, limit_name="Even"
    )
