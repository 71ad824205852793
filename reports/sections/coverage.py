"""The IMM-coverage return: three ratios against their limits."""

from calculations.catalog import RESULT_TABLES
from calculations.catalog.schema import Unit
from reports.document import Block, Chart, Figure, Figures, Paragraph, result_table
from reports.document.formatting import format_value
from reports.quarter import Quarter

TITLE = "IMM coverage"

MONTHS_SHOWN = 12


def blocks(quarter: Quarter) -> list[Block]:
    results, limits = quarter.results, quarter.rules["coverage.limits"]
    quarters, months = results["coverage"], results["coverage_months"].tail(MONTHS_SHOWN)
    if quarters.empty:
        return []
    latest = quarters.iloc[-1]
    if latest["must_notify"]:
        verdict = Paragraph(
            f"{latest['quarter']} is the second quarter running in breach. The institution must notify its supervisor, "
            "and its non-IMM netting sets take the standardised CVA charge.",
            "warning",
        )
    elif not quarter.rules["coverage.binding"]:
        verdict = Paragraph(
            "The limits belong to the advanced CVA method, which this rulebook does not have. The ratios are for "
            "information, and nothing must be notified."
        )
    elif latest["breach"]:
        verdict = Paragraph(f"{latest['quarter']} is in breach. A second quarter running must be notified.", "warning")
    else:
        verdict = Paragraph(f"In {latest['quarter']} the mean of each ratio is within its limit.")
    label = {name: RESULT_TABLES["coverage"].field(name).label for name in limits}
    figures = [
        Figure(label[name], latest[name], Unit.PERCENT, f"limit {format_value(limit, Unit.PERCENT)}")
        for name, limit in limits.items()
    ]
    used = {label[name]: (months[name] / limit).tolist() for name, limit in limits.items() if limit}
    note = (
        f"Over trades in CVA scope ({quarter.rules.article('coverage.limits')}). Size is the mark-to-market method's "
        "exposure, with netting and without collateral."
    )
    return [
        verdict,
        Figures(figures),
        Chart(
            "line",
            "Each ratio as a share of its limit",
            months["date"].dt.strftime("%Y-%m").tolist(),
            used,
            Unit.PERCENT,
            1,
        ),
        result_table(results, "coverage", rows=quarters.tail(8)),
        result_table(results, "coverage_months", rows=months, note=note),
    ]
