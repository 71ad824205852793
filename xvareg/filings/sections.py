"""The report's sections that draw on more than a run: its history, and what people decided and wrote."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from calculations.catalog.schema import Field, Unit
from calculations.language import Day, say, say_as, together
from calculations.overrides.labels import BLANKS, target_label
from calculations.overrides.targets import Kind
from reports.document import Block, Paragraph, Section, Table, phrase_frame
from reports.document.formatting import long_date
from reports.sections import parameters
from reports.sections.movement import VISIBLE
from xvareg.accounts.access import full_name
from xvareg.accounts.errors import Invalid
from xvareg.approvals.freezing import describe
from xvareg.approvals.models import Confirmation, Effect, StandingChange
from xvareg.approvals.standing import choices_in
from xvareg.filings import briefs, confirmations
from xvareg.filings.attestation import statement_of
from xvareg.filings.briefs import texts
from xvareg.filings.commentary import of_run as commentary_of
from xvareg.filings.materiality import AppliedOverride, percent, register_of
from xvareg.filings.merging import failures_of
from xvareg.filings.models import UNDER_REVIEW, Filing, Status, Step
from xvareg.filings.restatements import changed_figures
from xvareg.groups.selectors import constituents
from xvareg.review.comparison import compare, in_brief
from xvareg.review.findings import reviewed_findings
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

MOVEMENT = say("Movement since the previous close")
COMMENTARY = say("The team's commentary")
MOST_CHANGES_SHOWN = 40
_EFFECTS = {"ead": "EAD", "rwa": say("RWA"), "cva": "CVA", "capital": say("Capital")}
_RARER_EFFECTS = {"dva": "DVA", "provision": say("Provision")}  # shown where an override moves them
_DOUBTFUL_STARTS = {
    "unfiled": say("The earlier figures are those of run {number} for {day}, a close that has not been filed here."),
    "replaced": say("The earlier figures are those of run {number} for {day}. Other figures are filed for that date."),
}


def _table(title: str, rows: Sequence[dict[str, Any]], fields: Sequence[Field], note: str = "") -> Table:
    return Table(title, phrase_frame(rows, [field.name for field in fields]), fields, note=note)


def draft_sections(run: Run) -> list[Section]:
    """What a run's reports gain from the stored history. Under review, the summary has all that will be attested."""
    found = _of_run(run, confirmations.in_force(run), is_final=False)
    if filing := run.filings.filter(status__in=UNDER_REVIEW).first():
        found += [restatement(filing), Section("package", "", brief=briefs.package(filing))]
    return found


def filing_sections(filing: Filing, *, signing: Step, confirmed: Sequence[Confirmation]) -> list[Section]:
    """`signing` is the signature that is being given, which is not yet among the filing's steps."""
    assert filing.run
    of_run = _of_run(filing.run, confirmed, is_final=True)
    return [restatement(filing), *of_run, package(filing), sign_off(filing, signing)]


def _of_run(run: Run, confirmed: Sequence[Confirmation], *, is_final: bool) -> list[Section]:
    return [
        movement(run),
        commentary(run),
        replace(register(run, even_if_empty=is_final), brief=briefs.overrides(run)),
        replace(explanations(run), brief=briefs.warnings(run)),
        _parameters(run, confirmed),
    ]


def commentary(run: Run) -> Section:
    written = commentary_of(run)
    if written is None or not written.text:
        return Section("commentary", COMMENTARY, brief=[Paragraph(say("None has been written."), "note")])
    by = say("Last changed by {author} on {day}.", author=written.author_name, day=long_date(written.at.date()))
    blocks = [Paragraph(written.text), Paragraph(by, "note")]
    return Section("commentary", COMMENTARY, blocks, blocks)


def rulebook_parameters(run: Run) -> Section:
    """The run's own section, with what the institution has confirmed."""
    return _parameters(run, confirmations.in_force(run))


def _parameters(run: Run, confirmed: Sequence[Confirmation]) -> Section:
    given = quarter_of(run), confirmations.as_reported(confirmed)
    return Section("parameters", parameters.TITLE, parameters.blocks(*given), parameters.brief(*given))


def movement(run: Run) -> Section:
    """The waterfall from the close that the run started from, whether or not that is filed."""
    if run.previous is None:
        return Section("movement", MOVEMENT)
    try:
        blocks, brief = compare(before=run.previous, after=run).blocks, in_brief(before=run.previous, after=run)
    except Invalid as refusal:
        why = [Paragraph(refusal.message, "note")]
        return Section("movement", MOVEMENT, why, why)
    start = {"number": run.previous.pk, "day": long_date(run.previous.as_of)}
    if doubt := doubt_of_start(run):
        warning = Paragraph(_DOUBTFUL_STARTS[doubt].format(**start), "warning")
        return Section("movement", MOVEMENT, [warning, *blocks], [warning, *brief])
    source = say("The causes are measured from the figures filed for {day}.", day=start["day"])
    return Section("movement", MOVEMENT, blocks, [*brief, Paragraph(source, "note")])


def doubt_of_start(run: Run) -> str:
    """Blank if the run has no earlier close, or started from the figures that are now filed for it."""
    if run.previous is None:
        return ""
    filed = run.institution.filings.filter(as_of=run.previous.as_of, status=Status.FILED).first()
    if filed is None or filed.run is None:
        return "unfiled"
    return "" if filed.run.result_hash == run.previous.result_hash else "replaced"


def restatement(filing: Filing) -> Section:
    if filing.restates is None:
        return Section("restatement", say("Restatement"))
    changes = changed_figures(filing=filing)
    filed = long_date(filing.restates.filed_at.date()) if filing.restates.filed_at else ""
    blocks: list[Block] = [
        Paragraph(
            say(
                "This version replaces version {version}, which was filed on {day}.",
                version=filing.restates.version,
                day=filed,
            ),
            "warning",
        ),
        Paragraph(say("Reason: {reason}", reason=filing.reason)),
    ]
    amounts = [
        Field(name, Unit.AMOUNT, label)
        for name, label in (("filed", say("As filed")), ("restated", say("Restated")), ("change", say("Change")))
    ]
    parts = (
        ("summary", say("Totals that changed"), texts(label=say("Figure"))),
        ("counterparties", say("Counterparties that changed"), texts(key=say("Counterparty"), label=say("Figure"))),
        ("netting_sets", say("Netting sets that changed"), texts(key=say("Netting set"), label=say("Figure"))),
    )
    for table, title, fields in parts:
        if len(rows := changes[changes["table"] == table].reset_index(drop=True)):
            most = None if table == "summary" else MOST_CHANGES_SHOWN
            blocks.append(
                Table(title, rows, [*fields, *amounts], most_rows=most, row_units=[Unit(each) for each in rows["unit"]])
            )
    if changes.empty:
        blocks.append(Paragraph(say("No figure changed.")))
    return Section("restatement", say("Restatement"), blocks, briefs.restatement(blocks))


def register(run: Run, *, even_if_empty: bool = False) -> Section:
    """The overrides and standing changes that the run applied, as they were when it was made."""
    blocks = [*_overrides(run), *_standing(run), *_of_members(run)]
    if not blocks and even_if_empty:
        blocks = [Paragraph(say("No override or standing change was in force."))]
    return Section("overrides", say("Override register"), blocks)


def _overrides(run: Run) -> Iterator[Block]:
    applied = register_of(run)
    rows = [_register_row(each) for each in applied.overrides]
    if not rows:
        return
    dates = texts(starts=say_as("date", "From"), expires=say_as("date", "To"))
    counts = [Field("renewals", Unit.COUNT, say_as("how many times", "Renewed"))]
    yield _table(
        say("Overrides in force"),
        rows,
        [
            *texts(number=say("No."), change=say_as("what an override does", "Change"), was=say("In place of")),
            *dates,
            *counts,
        ],
    )
    yield _table(
        say("Reasons and approvals"),
        rows,
        texts(number=say("No."), reason=say("Reason"), owner=say("Owner"), approvers=say("Approved by")),
    )
    moved = {name: label for name, label in _RARER_EFFECTS.items() if any(abs(row[name]) >= VISIBLE for row in rows)}
    effects = [Field(name, Unit.AMOUNT, label) for name, label in (_EFFECTS | moved).items()]
    note = say(
        "The totals with the override less those without it, all else as in the run measured. Effects need not add up."
    )
    if applied.submitted and applied.threshold is not None:
        note += " " + say(
            "At submission, a move of over {threshold}, singly or together, took two approvers.",
            threshold=percent(applied.threshold),
        )
    if applied.together:
        measured = _measured(run.pk, run.as_of)
        rows.append({"number": say_as("overrides", "All"), "measured": measured, **_effects(applied.together)})
    fields = [*texts(number=say("No."), measured=say("Measured on")), *effects]
    yield _table(say("Effect of each override"), rows, fields, note)


def _register_row(applied: AppliedOverride) -> dict[str, Any]:
    entry, effect = applied.entry, applied.effect
    blank = BLANKS.get(entry["kind"], say("blank"))
    version = say("version {number}", number=applied.revision) if applied.revision > 1 else ""
    return entry | {
        "number": together([str(applied.number), version], ", "),
        "change": applied.description,
        "was": together(sorted({old or blank for old in applied.replaced.values()})[:3], ", ")
        or say("not in the book"),
        **{name: Day(date.fromisoformat(entry[name])) for name in ("starts", "expires")},
        "approvers": together(map(full_name, applied.approvers), " " + say("and") + " "),
        "measured": _measured(effect.run_id, effect.as_of) if effect else "",
        **_effects(effect),
    }


def _measured(run: int | str, as_of: date) -> str:
    return say("run {number}, {as_of}", number=run, as_of=as_of)


def _effects(effect: Effect | None) -> dict[str, float]:
    changes = effect.changes if effect else {}
    return {name: changes.get(name, float("nan")) for name in _EFFECTS | _RARER_EFFECTS}


def _of_members(run: Run) -> Iterator[Block]:
    """A group takes each member's book as the member's own overrides left it."""
    rows = [
        {"member": taken.member.name, "number": str(each["number"]), "change": describe(each), "reason": each["reason"]}
        for taken in constituents(run.book)
        for each in taken.patches.get("overrides", ())
    ]
    if rows:
        change = say_as("what an override does", "Change")
        fields = texts(member=say("Institution"), number=say("No."), change=change, reason=say("Reason"))
        yield _table(say("The members' own overrides"), rows, fields)


def _standing(run: Run) -> Iterator[Block]:
    applied = [each for each in run.patches.get("standing", ()) if each["uploaded"] not in (None, each["value"])]
    changes = StandingChange.objects.select_related("author", "approver").in_bulk([each["change"] for each in applied])
    chosen = {place: each.description for place, each in choices_in(run.patches, as_of=run.as_of).items()}
    rows = [
        each
        | {
            "column": target_label(Kind.INPUT, each["column"]),
            "reason": together([change.reason, chosen.get((each["table"], each["key"], each["column"]), "")]),
            "people": " / ".join(full_name(one) for one in (change.author, change.approver) if one),
        }
        for each in applied
        if (change := changes[each["change"]])
    ]
    if rows:
        fields = texts(
            key=say("Record"),
            column=say_as("of an agreement", "Term"),
            uploaded=say_as("value", "Uploaded"),
            value=say_as("value", "Used"),
            reason=say("Reason"),
            people=say("Proposed / approved"),
        )
        yield _table(say("Standing changes that replaced uploaded values"), rows, fields)


def explanations(run: Run) -> Section:
    grouped: dict[tuple[int, int], dict[str, Any]] = {}
    for each in reviewed_findings(run=run):
        if each.explanation and each.owner and each.text:
            written = {"kind": each.kind, "text": each.text, "owner": full_name(each.owner)}
            row = grouped.setdefault((each.explanation.pk, each.owner.pk), written | {"count": 0, "accepted": ""})
            row["count"] += 1
            row["quarter"] = Day(each.explanation.as_of)
            row["accepted"] = full_name(each.accepted_by) if each.accepted_by else row["accepted"]
    fields = [
        *texts(kind=say("Finding")),
        Field("count", Unit.COUNT, say("Cases")),
        *texts(text=say("Explanation"), owner=say("Owner"), quarter=say("Written for")),
        *(texts(accepted=say("Accepted by")) if any(row["accepted"] for row in grouped.values()) else ()),
    ]
    blocks = [_table(say("Explanations"), list(grouped.values()), fields)] if grouped else []
    return Section("explanations", say("Explanations of warnings"), blocks)


def package(filing: Filing) -> Section:
    title, merge = say("The package to be sent"), filing.merge
    if merge is None:
        return Section("package", title)
    failures, outcome = failures_of(merge), merge.outcome
    said = say(
        "{actor} merged these forms with the rest of the module on {day}. The result holds {facts:,} facts in "
        "{templates} templates. Of the {rules} rules that were run on it, {failed} failed. Rules that read "
        "none of this report's forms were not run.",
        actor=full_name(merge.actor),
        day=long_date(merge.at.date()),
        facts=outcome["facts"],
        templates=len(outcome["templates"]),
        rules=len(outcome["verdicts"]),
        failed=len(failures) or say_as("feminine", "none"),
    )
    blocks: list[Block] = [
        Paragraph(together([said, *outcome["notes"]])),
        Paragraph(say("To be sent: {name}, with SHA-256 {digest}.", name=merge.name, digest=merge.digest)),
        Paragraph(
            say(
                "The rest of the module: {name}, with SHA-256 {digest}.",
                name=merge.rest_name,
                digest=merge.rest_digest,
            )
        ),
    ]
    if failures:
        fields = texts(rule=say("Rule"), severity=say("Severity"), detail=say("Detail"))
        rows = [asdict(each) | {"severity": each.severity_label} for each in failures]
        blocks.append(_table(say("Failed rules"), rows, fields))
    if merge.explanation:
        blocks.append(Paragraph(say("Explanation: {explanation}", explanation=merge.explanation)))
    return Section("package", title, blocks, briefs.package(filing))


def sign_off(filing: Filing, signing: Step) -> Section:
    steps = [*filing.steps.exclude(action="opened").select_related("actor"), signing]
    rows = [
        {
            "step": step.label.capitalize(),
            "name": full_name(step.actor),
            "at": Day(step.at) + f" {step.at:%H:%M} UTC",
            "run": str(step.run_id or ""),
            "comment": step.comment,
        }
        for step in steps
    ]
    opening = say(
        "Version {version} of the return for {as_of}, from run {run}.",
        version=filing.version,
        as_of=long_date(filing.as_of),
        run=filing.run_id,
    )
    table = _table(
        say("Steps"),
        rows,
        texts(step=say("Step"), name=say("By"), at=say("When"), run=say("Run"), comment=say("Comment")),
    )
    attested = [Paragraph(opening + " " + say("Its signer attests:")), Paragraph(statement_of(filing), "quoted")]
    return Section("sign_off", say("Sign-off sheet"), [*attested, table], attested)
