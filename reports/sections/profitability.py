"""Return on capital, under CEM and SA-CCR side by side, against the hurdle rate."""

from collections.abc import Iterator

import pandas as pd

from calculations.catalog.schema import Field, Unit
from calculations.language import say, together
from reports.document import Block, Chart, Paragraph, Table, measure_figures, phrase_frame, result_table
from reports.document.formatting import format_value
from reports.quarter import Quarter
from reports.quarter.lookup import largest_first

TITLE = say("Return on capital")

CHARTED = 10
_METHODS = {say("As filed"): "", say("CEM throughout"): "_cem", say("SA-CCR throughout"): "_saccr"}
_COLUMNS = ("net_income", "capital", "roe_cem", "roe_saccr", "roe", "annual_roe", "least_spread_bp", "meets_hurdle")


def blocks(quarter: Quarter) -> Iterator[Block]:
    results, hurdle = quarter.results, quarter.book.settings["hurdle_rate"]
    if not results.has("net_income"):
        return
    parties, sets = (
        largest_first(results[name], "capital", results[name]["life"].notna())
        for name in ("counterparty_returns", "netting_set_returns")
    )
    columns = _COLUMNS if hurdle is not None else _COLUMNS[:-2]
    top = parties.dropna(subset="annual_roe").head(CHARTED)
    chart = Chart(
        "bar",
        say("ROE a year of the largest users of capital"),
        top["counterparty"].tolist(),
        {say("ROE a year"): top["annual_roe"].tolist()},
        Unit.PERCENT,
        limit_name=say("Hurdle"),
    )
    beside = len(results["sfts"]) or len(results["default_funds"])
    meaning = say(
        "ROE is income less costs, XVA and hedge cost over the deals' whole life, divided by today's capital for "
        "counterparty credit and CVA risk. It is a management figure."
    )
    left_out = say("Securities financing and default funds are left out.") if beside else ""
    yield measure_figures(results, "net_income", "capital", "roe", "annual_roe")
    yield Paragraph(together([meaning, left_out, _verdict(quarter, parties, hurdle)]))
    yield _methods(quarter)
    if len(top) > 1:
        yield chart
    yield result_table(
        results, "counterparty_returns", ("counterparty", *columns), rows=parties, totals=columns[:2], most_rows=15
    )
    if len(sets) > len(parties):
        yield result_table(
            results, "netting_set_returns", ("netting_set", *columns), rows=sets, totals=columns[:2], most_rows=10
        )


def _verdict(quarter: Quarter, parties: pd.DataFrame, hurdle: float | None) -> str:
    if not quarter.results.has("roe"):
        return say("The book uses no capital, so it has no ROE.")
    if hurdle is None:
        return say("The book gives no hurdle rate.")
    meeting = int(parties["meets_hurdle"].sum())
    rate = format_value(hurdle, Unit.PERCENT)
    return say(
        "{meeting:,} of {count:,} counterparties meet the hurdle of {rate} a year.",
        meeting=meeting,
        count=len(parties),
        rate=rate,
    )


def _methods(quarter: Quarter) -> Table:
    summary = quarter.results.summary
    lines = [(label, summary[f"capital{end}"], summary[f"roe{end}"]) for label, end in _METHODS.items()]
    rows = phrase_frame(lines, ["method", "capital", "roe"])
    fields = (
        Field("method", Unit.TEXT, say("Exposure method")),
        Field("capital", Unit.AMOUNT, say("Capital")),
        Field("roe", Unit.PERCENT, "ROE"),
        Field("annual_roe", Unit.PERCENT, say("ROE a year")),
    )
    return Table(
        say("The book under each exposure method"), rows.assign(annual_roe=rows["roe"] / summary["life"]), fields
    )
