"""The IMM-coverage return: three ratios against their limits."""

from calculations.catalog import RESULT_TABLES
from calculations.catalog.schema import Unit
from calculations.language import say
from reports.document import Block, Chart, Figure, Figures, Paragraph, result_table
from reports.document.formatting import format_month, format_quarter, format_value
from reports.quarter import Quarter

TITLE = say("IMM coverage")

MONTHS_SHOWN = 12


def blocks(quarter: Quarter) -> list[Block]:
    results, limits = quarter.results, quarter.rules["coverage.limits"]
    quarters, months = results["coverage"], results["coverage_months"].tail(MONTHS_SHOWN)
    if quarters.empty:
        return []
    latest, binding = quarters.iloc[-1], quarter.rules["coverage.binding"]
    if latest["must_notify"]:
        text = say(
            "{quarter} is the second quarter running in breach. The institution must notify its supervisor, "
            "and its non-IMM netting sets take the standardised CVA charge."
        )
    elif not binding:
        text = say(
            "The limits belong to the advanced CVA method, which this rulebook does not have. The ratios are "
            "for information, and nothing must be notified."
        )
    elif latest["breach"]:
        text = say("{quarter} is in breach. A second quarter running must be notified.")
    else:
        text = say("In {quarter} the mean of each ratio is within its limit.")
    warns = latest["must_notify"] or (binding and latest["breach"])
    verdict = Paragraph(text.format(quarter=format_quarter(latest["quarter"])), "warning" if warns else "body")
    label = {name: RESULT_TABLES["coverage"].field(name).label for name in limits}
    figures = [
        Figure(label[name], latest[name], Unit.PERCENT, say("limit {limit}", limit=format_value(limit, Unit.PERCENT)))
        for name, limit in limits.items()
    ]
    used = {label[name]: (months[name] / limit).tolist() for name, limit in limits.items() if limit}
    note = say(
        "Over trades in CVA scope ({article}). Size is the mark-to-market method's exposure, with netting and "
        "without collateral.",
        article=quarter.rules.article("coverage.limits"),
    )
    return [
        verdict,
        Figures(figures),
        Chart(
            "line",
            say("Each ratio as a share of its limit"),
            [format_month(day) for day in months["date"]],
            used,
            Unit.PERCENT,
            1,
        ),
        result_table(results, "coverage", rows=quarters.tail(8)),
        result_table(results, "coverage_months", rows=months, note=note),
    ]
