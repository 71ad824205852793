"""The report's sections that draw on more than one run: movement, restatement, override register and sign-off."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from calculations.catalog.schema import Field, Unit
from calculations.overrides.labels import BLANKS, target_label
from calculations.overrides.targets import Kind
from reports.document import Block, Paragraph, Section, Table
from reports.document.formatting import long_date
from xvareg.accounts.access import full_name
from xvareg.accounts.errors import Invalid
from xvareg.approvals.models import Effect, StandingChange
from xvareg.approvals.standing import choices_in
from xvareg.filings.materiality import AppliedOverride, percent, register_of
from xvareg.filings.merging import failures_of
from xvareg.filings.models import Filing, Step
from xvareg.filings.restatements import changed_figures
from xvareg.filings.selectors import previous_filed
from xvareg.review.comparison import compare
from xvareg.review.findings import reviewed_findings
from xvareg.runs.models import Run

MOST_CHANGES_SHOWN = 40
_EFFECTS = {"ead": "EAD", "rwa": "RWA", "cva": "CVA", "capital": "Capital"}


def _texts(**labels: str) -> list[Field]:
    return [Field(name, Unit.TEXT, label) for name, label in labels.items()]


def _table(title: str, rows: Sequence[dict[str, Any]], fields: Sequence[Field], note: str = "") -> Table:
    return Table(title, pd.DataFrame(list(rows), columns=[field.name for field in fields]), fields, note=note)


def draft_sections(run: Run) -> list[Section]:
    """What a run's reports gain from the stored history, before any filing."""
    return [section for section in (movement(run), register(run)) if section.blocks]


def filing_sections(filing: Filing, *, signing: Step | None = None) -> list[Section]:
    """`signing` is the signature that is being given, which is not yet among the filing's steps."""
    if filing.run is None:
        return []
    built = (
        restatement(filing),
        movement(filing.run),
        register(filing.run, even_if_empty=True),
        explanations(filing.run),
        package(filing),
        sign_off(filing, signing),
    )
    return [section for section in built if section.blocks]


def movement(run: Run) -> Section:
    """The waterfall from the previous filed quarter."""
    title, filed = "Movement since the last filing", previous_filed(institution=run.institution, as_of=run.as_of)
    if filed is None or filed.run is None:
        return Section("movement", title)
    try:
        return Section("movement", title, compare(before=filed.run, after=run).blocks)
    except Invalid as refusal:
        return Section("movement", title, [Paragraph(refusal.message, "note")])


def restatement(filing: Filing) -> Section:
    if filing.restates is None:
        return Section("restatement", "Restatement")
    changes = changed_figures(filing=filing)
    filed = long_date(filing.restates.filed_at.date()) if filing.restates.filed_at else ""
    blocks: list[Block] = [
        Paragraph(f"This version replaces version {filing.restates.version}, which was filed on {filed}.", "warning"),
        Paragraph(f"Reason: {filing.reason}"),
    ]
    amounts = [
        Field(name, Unit.AMOUNT, label)
        for name, label in (("filed", "As filed"), ("restated", "Restated"), ("change", "Change"))
    ]
    parts = (
        ("summary", "Totals that changed", _texts(label="Figure")),
        ("counterparties", "Counterparties that changed", _texts(key="Counterparty", label="Figure")),
        ("netting_sets", "Netting sets that changed", _texts(key="Netting set", label="Figure")),
    )
    for table, title, fields in parts:
        if len(rows := changes[changes["table"] == table].reset_index(drop=True)):
            most = None if table == "summary" else MOST_CHANGES_SHOWN
            blocks.append(
                Table(title, rows, [*fields, *amounts], most_rows=most, row_units=[Unit(each) for each in rows["unit"]])
            )
    return Section("restatement", "Restatement", blocks if len(changes) else [*blocks, Paragraph("No figure changed.")])


def register(run: Run, *, even_if_empty: bool = False) -> Section:
    """The overrides and standing changes that the run applied, as they were when it was made."""
    blocks = [*_overrides(run), *_standing(run)]
    if not blocks and even_if_empty:
        blocks = [Paragraph("No override or standing change was in force.")]
    return Section("overrides", "Override register", blocks)


def _overrides(run: Run) -> Iterator[Block]:
    applied = register_of(run)
    rows = [_register_row(each) for each in applied.overrides]
    if not rows:
        return
    dates = _texts(starts="From", expires="To")
    counts = [Field("renewals", Unit.COUNT, "Renewed")]
    yield _table(
        "Overrides in force", rows, [*_texts(number="No.", change="Change", was="In place of"), *dates, *counts]
    )
    yield _table(
        "Reasons and approvals", rows, _texts(number="No.", reason="Reason", owner="Owner", approvers="Approved by")
    )
    effects = [Field(name, Unit.AMOUNT, label) for name, label in _EFFECTS.items()]
    note = (
        "The totals with the override less those without it, all else as in the run measured. Effects need not add up."
    )
    if applied.submitted and applied.threshold is not None:
        note += f" At submission, a move of over {percent(applied.threshold)}, singly or together, took two approvers."
    together = [{"number": "All", "measured": f"run {run.pk}, {run.as_of}", **_effects(applied.together)}]
    fields = [*_texts(number="No.", measured="Measured on"), *effects]
    yield _table("Effect of each override", rows + together if applied.together else rows, fields, note)


def _register_row(applied: AppliedOverride) -> dict[str, Any]:
    entry, effect = applied.entry, applied.effect
    blank = BLANKS.get(entry["kind"], "blank")
    return entry | {
        "number": str(applied.number) + (f", version {applied.revision}" if applied.revision > 1 else ""),
        "change": applied.description,
        "was": ", ".join(sorted({old or blank for old in applied.replaced.values()})[:3]) or "not in the book",
        "approvers": " and ".join(map(full_name, applied.approvers)),
        "measured": f"run {effect.run_id}, {effect.as_of}" if effect else "",
        **_effects(effect),
    }


def _effects(effect: Effect | None) -> dict[str, float]:
    changes = effect.changes if effect else {}
    return {name: changes.get(name, float("nan")) for name in _EFFECTS}


def _standing(run: Run) -> Iterator[Block]:
    applied = [each for each in run.patches.get("standing", ()) if each["uploaded"] not in (None, each["value"])]
    changes = StandingChange.objects.select_related("author", "approver").in_bulk([each["change"] for each in applied])
    chosen = {place: each.description for place, each in choices_in(run.patches, as_of=run.as_of).items()}
    rows = [
        each
        | {
            "column": target_label(Kind.INPUT, each["column"]),
            "reason": f"{change.reason} {chosen.get((each['table'], each['key'], each['column']), '')}".strip(),
            "people": " / ".join(full_name(one) for one in (change.author, change.approver) if one),
        }
        for each in applied
        if (change := changes[each["change"]])
    ]
    if rows:
        fields = _texts(
            key="Record",
            column="Term",
            uploaded="Uploaded",
            value="Used",
            reason="Reason",
            people="Proposed / approved",
        )
        yield _table("Standing changes that replaced uploaded values", rows, fields)


def explanations(run: Run) -> Section:
    grouped: dict[tuple[int, int], dict[str, Any]] = {}
    for each in reviewed_findings(run=run):
        if each.explanation and each.owner and each.text:
            written = {"kind": each.kind, "text": each.text, "owner": full_name(each.owner)}
            row = grouped.setdefault((each.explanation.pk, each.owner.pk), written | {"count": 0, "accepted": ""})
            row["count"] += 1
            row["quarter"] = each.explanation.as_of.isoformat()
            row["accepted"] = full_name(each.accepted_by) if each.accepted_by else row["accepted"]
    fields = [
        *_texts(kind="Finding"),
        Field("count", Unit.COUNT, "Cases"),
        *_texts(text="Explanation", owner="Owner", quarter="Written for"),
        *(_texts(accepted="Accepted by") if any(row["accepted"] for row in grouped.values()) else ()),
    ]
    blocks = [_table("Explanations", list(grouped.values()), fields)] if grouped else []
    return Section("explanations", "Explanations of warnings", blocks)


def package(filing: Filing) -> Section:
    title, merge = "The package to be sent", filing.merge
    if merge is None:
        return Section("package", title)
    failures, outcome = failures_of(merge), merge.outcome
    said = (
        f"{full_name(merge.actor)} merged these forms with the rest of the module on {long_date(merge.at.date())}. "
        f"The result holds {outcome['facts']:,} facts in {len(outcome['templates'])} templates. Of the "
        f"{len(outcome['verdicts'])} rules that were run on it, {len(failures) or 'none'} failed. Rules that read "
        "none of this report's forms were not run."
    )
    blocks: list[Block] = [
        Paragraph(" ".join([said, *outcome["notes"]])),
        Paragraph(f"To be sent: {merge.name}, with SHA-256 {merge.digest}."),
        Paragraph(f"The rest of the module: {merge.rest_name}, with SHA-256 {merge.rest_digest}."),
    ]
    if failures:
        fields = _texts(rule="Rule", severity="Severity", detail="Detail")
        blocks.append(_table("Failed rules", [asdict(each) for each in failures], fields))
    if merge.explanation:
        blocks.append(Paragraph(f"Explanation: {merge.explanation}"))
    return Section("package", title, blocks)


def sign_off(filing: Filing, signing: Step | None = None) -> Section:
    steps = [*filing.steps.exclude(action="opened").select_related("actor"), *([signing] if signing else [])]
    rows = [
        {
            "step": step.label.capitalize(),
            "name": full_name(step.actor),
            "at": f"{step.at:%Y-%m-%d %H:%M} UTC",
            "run": str(step.run_id or ""),
            "comment": step.comment,
        }
        for step in steps
    ]
    opening = f"Version {filing.version} of the return for {long_date(filing.as_of)}, from run {filing.run_id}."
    table = _table("Steps", rows, _texts(step="Step", name="By", at="When", run="Run", comment="Comment"))
    return Section("sign_off", "Sign-off sheet", [Paragraph(opening), table])
