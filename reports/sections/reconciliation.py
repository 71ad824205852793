"""Whether the book is complete and the run sound: the ledger, its own bounds, large moves and a parallel run."""

from dataclasses import replace

from calculations.catalog import MEASURES
from calculations.catalog.schema import Unit
from calculations.language import say
from reports.document import Block, Paragraph, result_table, with_phrase_columns
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.words import CONTROL_TOTALS
from reports.sections.attention import outside_bounds

TITLE = say("Reconciliation and data quality")


def blocks(quarter: Quarter) -> list[Block]:
    return [*_ledger(quarter), *_self_checks(quarter), *_moves(quarter), *_parallel_run(quarter)]


def _ledger(quarter: Quarter) -> list[Block]:
    lines = quarter.results["reconciliation"]
    if lines.empty:
        return [Paragraph(say("The book has no ledger table, so it was not reconciled to control totals."), "note")]
    breaks = int((~lines["reconciled"].astype(bool)).sum())
    verdict = Paragraph(
        say("Every control total agrees with the ledger within its tolerance ({count:,} checked).", count=len(lines))
    )
    if breaks:
        text = say(
            "Open breaks to the ledger: {breaks:,} of {count:,} control totals. They block approval.",
            breaks=breaks,
            count=len(lines),
        )
        verdict = Paragraph(text, "warning")
    lines = lines.sort_values(["reconciled", "counterparty"], kind="stable")
    shown = worded(lines, measure=CONTROL_TOTALS)
    note = say(
        "Breaks come first. A line without a counterparty is for the whole book. The book is added up as the "
        "ledger holds it, with excluded trades, each trade's first-leg notional, and all collateral before "
        "haircuts, so these totals can differ from the regulatory ones elsewhere in this report."
    )
    table = result_table(quarter.results, "reconciliation", rows=shown, most_rows=16, note=note)
    units = [Unit.COUNT if measure in ("trades", "sfts") else Unit.AMOUNT for measure in lines["measure"]]
    return [verdict, replace(table, row_units=units)]


def _self_checks(quarter: Quarter) -> list[Block]:
    checks = quarter.results["self_checks"]
    if checks.empty:
        return []
    tested, breaches = (int(checks[name].sum()) for name in ("figures", "breaches"))
    if breaches:
        return [Paragraph(outside_bounds(breaches), "warning")]
    text = say("The run tested {tested:,} of its own figures against bounds that must hold, and all do.", tested=tested)
    return [Paragraph(text)]


def _moves(quarter: Quarter) -> list[Block]:
    moves = quarter.results["large_moves"]
    if moves.empty:
        return []
    moves = moves.sort_values("change", key=abs, ascending=False)
    shown = with_phrase_columns(moves, measure=(MEASURES[name].label for name in moves["measure"]))
    note = say(
        "Changes of more than {large_move:.0%}. A line without a counterparty is a total.",
        large_move=quarter.rules["quality.large_move"],
    )
    return [result_table(quarter.results, "large_moves", rows=shown, most_rows=10, note=note)]


def _parallel_run(quarter: Quarter) -> list[Block]:
    pairs = quarter.results["parallel_run"]
    if pairs.empty:
        return []
    text = say(
        "{agreeing:,} of {count:,} exposures are within {tolerance:.1%} of the other system's. The "
        "largest differences come first.",
        agreeing=int(pairs["agrees"].sum()),
        count=len(pairs),
        tolerance=quarter.rules["quality.parallel_tolerance"],
    )
    columns = ("netting_set", "counterparty", "legacy_ead", "ead", "difference", "relative")
    return [result_table(quarter.results, "parallel_run", columns, totals=columns[2:5], most_rows=15, note=text)]
