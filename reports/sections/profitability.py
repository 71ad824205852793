"""Return on capital, under CEM and SA-CCR side by side, against the hurdle rate."""

import pandas as pd

from calculations.catalog.schema import Field, Unit
from reports.document import Block, Chart, Paragraph, Table, measure_figures, result_table
from reports.document.formatting import format_value
from reports.quarter import Quarter

TITLE = "Return on capital"

CHARTED = 10
_METHODS = {"As filed": "", "CEM throughout": "_cem", "SA-CCR throughout": "_saccr"}
_COLUMNS = ("net_income", "capital", "roe_cem", "roe_saccr", "roe", "annual_roe", "least_spread_bp", "meets_hurdle")


def blocks(quarter: Quarter) -> list[Block]:
    results, hurdle = quarter.results, quarter.book.settings["hurdle_rate"]
    if not results.has("net_income"):
        return []
    parties, sets = (
        results[name].dropna(subset="life").sort_values("capital", ascending=False, kind="stable")
        for name in ("counterparty_returns", "netting_set_returns")
    )
    columns = _COLUMNS if hurdle is not None else _COLUMNS[:-2]
    top = parties.dropna(subset="annual_roe").head(CHARTED)
    chart = Chart(
        "bar",
        "ROE a year of the largest users of capital",
        top["counterparty"].tolist(),
        {"ROE a year": top["annual_roe"].tolist()},
        Unit.PERCENT,
        limit_name="Hurdle",
    )
    beside = len(results["sfts"]) or len(results["default_funds"])
    shown: list[Block] = [
        measure_figures(results, "net_income", "capital", "roe", "annual_roe"),
        Paragraph(
            "ROE is income less costs, XVA and hedge cost over the deals' whole life, divided by today's capital for "
            "counterparty credit and CVA risk. It is a management figure. "
            + ("Securities financing and default funds are left out. " if beside else "")
            + _verdict(quarter, parties, hurdle)
        ),
        _methods(quarter),
        *([chart] if len(top) > 1 else []),
        result_table(
            results, "counterparty_returns", ("counterparty", *columns), rows=parties, totals=columns[:2], most_rows=15
        ),
    ]
    if len(sets) > len(parties):
        shown.append(
            result_table(
                results, "netting_set_returns", ("netting_set", *columns), rows=sets, totals=columns[:2], most_rows=10
            )
        )
    return shown


def _verdict(quarter: Quarter, parties: pd.DataFrame, hurdle: float | None) -> str:
    if not quarter.results.has("roe"):
        return "The book uses no capital, so it has no ROE."
    if hurdle is None:
        return "The book gives no hurdle rate."
    meeting = int(parties["meets_hurdle"].sum())
    rate = format_value(hurdle, Unit.PERCENT)
    return f"{meeting:,} of {len(parties):,} counterparties meet the hurdle of {rate} a year."


def _methods(quarter: Quarter) -> Table:
    summary = quarter.results.summary
    rows = pd.DataFrame(
        [
            {"method": label, "capital": summary[f"capital{end}"], "roe": summary[f"roe{end}"]}
            for label, end in _METHODS.items()
        ]
    )
    fields = (
        Field("method", Unit.TEXT, "Exposure method"),
        Field("capital", Unit.AMOUNT, "Capital"),
        Field("roe", Unit.PERCENT, "ROE"),
        Field("annual_roe", Unit.PERCENT, "ROE a year"),
    )
    return Table("The book under each exposure method", rows.assign(annual_roe=rows["roe"] / summary["life"]), fields)
