"""The figures that a signer reads first, and what needs their attention."""

from collections.abc import Iterator

import pandas as pd

from calculations.catalog import MEASURES
from calculations.catalog.schema import Field, Unit
from reports.document import Block, Chart, Paragraph, Table, measure_figures
from reports.document.formatting import counted, format_short, long_date
from reports.quarter import Quarter
from reports.quarter.labels import term

TITLE = "Headline figures"
CAPITAL = ("ead", "rwa", "k_ccr", "k_cva")
OTHERS = ("mtm", "cva", "dva", "fva", "provision", "roe")
_CAUTIONS = {
    "fva": "FVA is not booked.",
    "provision": "The general provision covers every portfolio under Provisions, and is not an IFRS 9 allowance.",
    "roe": "ROE is over the deals' whole life, not a year.",
}


def blocks(quarter: Quarter) -> list[Block]:
    others = measure_figures(quarter.results, *OTHERS)
    found: list[Block] = [Paragraph(_in_words(quarter)), measure_figures(quarter.results, *CAPITAL), others]
    if cautions := [text for name, text in _CAUTIONS.items() if quarter.results.has(name)]:
        found.append(Paragraph(" ".join(cautions), "note"))
    if attention := list(_attention(quarter)):
        found.append(Paragraph("\n".join(attention), "warning"))
    return [*found, *_against_previous(quarter), *_by_class(quarter)]


def _in_words(quarter: Quarter) -> str:
    book, summary = quarter.book, quarter.results.summary
    parties = int((quarter.results["counterparties"]["trades"] > 0).sum())
    financing = len(quarter.results["sfts"])
    besides = f", and {counted(financing, 'securities financing transaction')}" if financing else ""

    def money(value: float) -> str:
        return f"{book.reporting_currency} {format_short(value)}"

    return (
        f"On {long_date(book.as_of)}, {book.institution} had {counted(int(summary['trades']), 'derivative trade')} "
        f"with {counted(parties, 'counterparty', 'counterparties')}, for a notional of {money(summary['notional'])}"
        f"{besides}. "
        f"They need {money(summary['k_ccr'] + summary['k_cva'])} of own funds: {money(summary['k_ccr'])} for "
        f"counterparty credit risk (CCR) and {money(summary['k_cva'])} for credit valuation adjustment (CVA) risk."
        + (f" Default funds need {money(funds)} more." if (funds := summary.get("k_default_fund", 0)) > 0 else "")
    )


def _attention(quarter: Quarter) -> Iterator[str]:
    results = quarter.results
    if len(coverage := results["coverage"]) and coverage["must_notify"].iloc[-1]:
        yield "IMM coverage is in breach for the second quarter running. The supervisor must be notified."
    elif len(coverage) and coverage["breach"].iloc[-1] and quarter.rules["coverage.binding"]:
        yield "IMM coverage is in breach this quarter."
    for measure, thing in (("limit_breaches", "limit"), ("trigger_breaches", "downgrade trigger")):
        if results.has(measure) and results.summary[measure]:
            yield f"In breach: {counted(int(results.summary[measure]), thing)}."
    if stated := len(quarter.book["stated_results"]):
        yield f"Stated in place of calculated: {counted(stated, 'figure')}. See the findings."
    if entered := len(quarter.book["entered_cells"]):
        yield f"Entered in the forms, and not calculated: {counted(entered, 'cell')}. See the findings."
    if changed := sum(each.status == "changed" for each in quarter.rules.parameters.values()):
        yield f"Changed from the rulebook: {counted(changed, 'parameter')}. See the basis of preparation."
    if warnings := int((results["findings"]["severity"] == "warning").sum()):
        yield f"The run has {counted(warnings, 'warning')}. See the findings."


def _against_previous(quarter: Quarter) -> Iterator[Block]:
    previous = quarter.book["previous"]
    previous = previous[(previous["table"] == "summary") & (previous["date"] == previous["date"].max())]
    before = dict(zip(previous["measure"], previous["value"], strict=True))
    names = [name for name in ("trades", "notional", *CAPITAL, *OTHERS) if name in before and quarter.results.has(name)]
    if not names:
        return
    rows = pd.DataFrame([(MEASURES[name].label, before[name], quarter.results.summary[name]) for name in names])
    rows = rows.set_axis(["measure", "before", "now"], axis=1).assign(change=lambda rows: rows["now"] - rows["before"])
    fields = [
        Field("measure", Unit.TEXT, "Measure"),
        Field("before", Unit.AMOUNT, long_date(previous["date"].max())),
        Field("now", Unit.AMOUNT, long_date(quarter.book.as_of)),
        Field("change", Unit.AMOUNT, "Change"),
    ]
    note = "Part of the change is due to corrections to the calculation since that close."
    note = note if before.get("corrected") == 1 else ""
    yield Table(
        "Against the previous close", rows, fields, note=note, row_units=[MEASURES[name].unit for name in names]
    )


def _by_class(quarter: Quarter) -> Iterator[Block]:
    parties = quarter.results["counterparties"]
    capital = parties[(parties["trades"] > 0) | (parties["sfts"] > 0)].groupby("class")[["k_ccr", "k_cva"]].sum()
    if len(capital) > 1:
        capital = capital.loc[capital.sum(axis=1).sort_values(ascending=False, kind="stable").index]
        names = [term(name) for name in capital.index]
        series = {MEASURES[name].label: capital[name].tolist() for name in capital.columns}
        yield Chart("horizontal_bar", "Own funds requirement by class of counterparty", names, series)
