"""What the summary says of a restatement, the overrides, the warnings and the merged package."""

import math
from collections import defaultdict
from dataclasses import replace

from calculations.catalog.schema import Field, Unit
from calculations.core.findings import Severity
from calculations.language import say, say_as, say_counted, together, upper_first
from reports.document import Block, Paragraph, Table, phrase_frame
from reports.document.formatting import format_value
from reports.sections.movement import VISIBLE
from xvareg.accounts.access import full_name
from xvareg.approvals.models import Effect
from xvareg.filings.materiality import register_of
from xvareg.filings.merging import failures_of
from xvareg.filings.models import Filing
from xvareg.groups.selectors import constituents
from xvareg.review.findings import ReviewedFinding, reviewed_findings
from xvareg.runs.models import Run

_RESTATED = ("ead", "rwa", "k_ccr", "k_cva", "k_default_fund", "rwa_default_fund", "mtm", "cva", "dva", "provision")
_EFFECTS = {
    "capital": say("Effect on own funds required"),
    "cva": say("Effect on CVA"),
    "dva": say("Effect on DVA"),
    "provision": say("Effect on the provision"),
}
_GRAVEST = ("validation.", "ledger.", "coverage.", "limit.", "trigger.", "backtest.")


def texts(**labels: str) -> list[Field]:
    return [Field(name, Unit.TEXT, label) for name, label in labels.items()]


def restatement(blocks: list[Block]) -> list[Block]:
    """Its words, and the totals that the summary has."""
    found: list[Block] = []
    for block in blocks:
        if not isinstance(block, Table):
            found.append(block)
        elif len(rows := block.rows[(block.rows["table"] == "summary") & block.rows["figure"].isin(_RESTATED)]):
            found.append(replace(block, rows=rows, row_units=()))
    return found


def overrides(run: Run) -> list[Block]:
    """The largest effect first."""
    register = register_of(run)
    rows = [
        {
            "change": together([str(each.number), each.description], ". "),
            "reason": each.entry["reason"],
            "approvers": together(map(full_name, each.approvers), " " + say("and") + " "),
            **_changes(each.effect),
        }
        for each in sorted(register.overrides, key=lambda each: -_size(each.effect))
    ]
    of_members = _of_members(run)
    found: list[Block] = [] if of_members else [Paragraph(say("No override was applied."))]
    if rows:
        moved = [name for name in _EFFECTS if name == "capital" or any(abs(row[name]) >= VISIBLE for row in rows)]
        fields = texts(change=say("Override"), reason=say("Reason"), approvers=say("Approved by"))
        fields += [Field(name, Unit.AMOUNT, _EFFECTS[name]) for name in moved]
        note = say("Each amount is the figure with the override, less the figure without it.")
        if not all(each.measured for each in register.overrides):
            note += " " + say("Some were measured on another run. Submission measures them on this one.")
        columns = [each.name for each in fields]
        found = [Table("", phrase_frame(rows, columns), fields, most_rows=len(rows), note=note)]
        if register.together:
            found.append(_together(register.together, moved))
    applied = (each for each in run.patches.get("standing", ()) if each["uploaded"] not in (None, each["value"]))
    if changes := len({each["change"] for each in applied}):
        said = say_counted(
            changes,
            "{count:,} approved change to a counterparty or its terms replaced what was uploaded.",
            "{count:,} approved changes to counterparties or their terms replaced what was uploaded.",
        )
        found.append(Paragraph(said))
    return [*found, *of_members]


def _of_members(run: Run) -> list[Block]:
    if not (count := sum(len(each.patches.get("overrides", ())) for each in constituents(run.book))):
        return []
    said = say_counted(
        count,
        "The members' books were taken under {count:,} override of their own. The full report gives it.",
        "The members' books were taken under {count:,} overrides of their own. The full report lists them.",
    )
    return [Paragraph(said)]


def _together(effect: Effect, names: list[str]) -> Paragraph:
    changes = _changes(effect)
    each = (together([_EFFECTS[name], format_value(changes[name])], ": ") for name in names)
    return Paragraph(say("All of them together. {effects}.", effects=together(each, "; ")))


def _changes(effect: Effect | None) -> dict[str, float]:
    return {name: effect.changes.get(name, math.nan) if effect else math.nan for name in _EFFECTS}


def _size(effect: Effect | None) -> float:
    """One without which the book cannot be calculated counts as the largest."""
    if effect is None or not effect.changes:
        return math.inf
    return sum(abs(effect.changes.get(name, 0)) for name in _EFFECTS)


def warnings(run: Run) -> list[Block]:
    """By kind and explanation: the unexplained first, then breaches and failed rules, then the most frequent."""
    grouped: dict[tuple[str, str], list[ReviewedFinding]] = defaultdict(list)
    for each in reviewed_findings(run=run):
        if each.finding.severity == Severity.WARNING:
            grouped[each.finding.code, each.answer].append(each)
    if not grouped:
        return [Paragraph(say("The run has no warnings."))]
    order = sorted(grouped, key=lambda key: (bool(key[1]), not key[0].startswith(_GRAVEST), -len(grouped[key]), key))
    rows = [
        (first.kind, len(grouped[key]), upper_first(first.finding.message), first.answer or say("Not yet explained."))
        for key in order
        if (first := grouped[key][0])
    ]
    fields = [
        Field("kind", Unit.TEXT, say_as("finding", "Warning")),
        Field("count", Unit.COUNT, say("Cases")),
        *texts(message=say("The first of them"), text=say("Explanation")),
    ]
    frame = phrase_frame(rows, [each.name for each in fields])
    return [Table(say("Warnings, and the team's explanations"), frame, fields, most_rows=len(rows))]


def package(filing: Filing) -> list[Block]:
    if filing.merge is None or not (failures := failures_of(filing.merge)):
        return []
    said = say_counted(
        len(failures),
        "The package to be sent, merged with the rest of its module, fails {count:,} validation rule.",
        "The package to be sent, merged with the rest of its module, fails {count:,} validation rules.",
    )
    why = filing.merge.explanation and say("Explanation: {explanation}", explanation=filing.merge.explanation)
    return [Paragraph(together([said, why]), "warning")]
