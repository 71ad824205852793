"""A run's findings row by row: explaining them, accepting explanations, and choosing in a conflict."""

from collections import Counter
from dataclasses import fields
from functools import partial
from typing import Any

import pandas as pd
from django import forms
from django.http import Http404, HttpResponse
from django.urls import path

from calculations.book.tables import TABLES
from calculations.catalog.schema import Unit
from calculations.core.csv_output import csv_bytes
from calculations.core.findings import Finding, Severity
from calculations.language import localised, say, say_as, say_counted, together
from calculations.overrides.labels import label
from reports.document.finding_kinds import finding_kind
from reports.document.formatting import format_value
from reports.quarter.labels import in_column
from xvareg.accounts.access import READERS, TEAM, full_name
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Role
from xvareg.accounts.selectors import people
from xvareg.approvals.models import Resolution, StandingChange
from xvareg.filings import standing
from xvareg.review import findings
from xvareg.review.findings import ReviewedFinding
from xvareg.review.models import Explanation
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of
from xvareg.web.access import FORM, PageRequest, one, page, to
from xvareg.web.changes import until_changed
from xvareg.web.forms import comment_form, done, form_page, form_with, options, revision_field, words
from xvareg.web.listing import asked, listing, requery
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.parts import (
    Cell,
    Heading,
    Link,
    Panel,
    Part,
    Row,
    Text,
    attachment,
    show,
    table_if_any,
    table_panel,
    text_of,
)
from xvareg.web.records import value_text
from xvareg.web.run_frame import run_frame, run_or_404
from xvareg.web.states import severity, state

MOST_ABOVE = 10  # more findings are listed below the form


class FindingFilter(forms.Form):
    show = forms.ChoiceField(
        label=say("Only"),
        choices=[
            *options(Severity, say_as("findings", "all"), partial(in_column, "severity")),
            ("unexplained", say("unexplained")),
        ],
        required=False,
    )


def _matches(each: ReviewedFinding, only: str, words: list[str]) -> bool:
    wanted = each.needs_explanation if only == "unexplained" else only in ("", each.finding.severity)
    if not (wanted and words):
        return wanted
    shown = " ".join(map(localised, (str(each.finding), each.finding.code, each.kind, each.answer))).lower()
    return all(word in shown for word in words)


def _lapse(each: ReviewedFinding) -> str:
    if each.lapsed is None:
        return ""
    then = say("Then: {finding}", finding=each.was.message) if each.was else ""
    return together(
        [say("It has changed since it was explained as “{explanation}”", explanation=each.lapsed.text), then]
    )


def _row(request: PageRequest, run: Run, each: ReviewedFinding, may_explain: bool) -> Row:
    finding, action = each.finding, Link("", "")
    source = ""
    if finding.row and finding.table in TABLES:
        row = quarter_of(run).book.row_from(finding.table, finding.file, finding.row)
        source = to(request, "source_row", run.book_id, finding.table, row)
    if each.needs_acceptance and each.explanation and each.text and Role.APPROVER in request.roles:
        action = Link(say("Accept"), to(request, "finding_accept", run.pk, each.explanation.pk))
    elif may_explain and (each.needs_explanation or each.text):
        url = to(request, "finding_explain", run.pk, code=finding.code, subject=finding.subject)
        action = Link(say("Revise") if each.text else say("Explain"), url)
    notes = [
        say("Owner: {owner}.", owner=full_name(each.owner)) if each.owner else "",
        say("Carried forward from {as_of}.", as_of=each.explanation.as_of) if each.explanation and each.carried else "",
        say("Accepted by {person}.", person=full_name(each.accepted_by)) if each.accepted_by else "",
        _lapse(each),
    ]
    said = Cell(each.answer, note=together(notes))
    if each.needs_explanation and not each.answer:
        said = state("to_do", note=said.note)
    return {
        say("Severity"): severity(finding.severity),
        say("Where"): Cell(finding.file or finding.table, note=finding.column),
        Heading(say("Row"), number=True): Cell(finding.row, source),
        say("Finding"): Cell(finding.message, note=each.kind),
        say("Explanation"): said,
        "": action,
    }


def _conflict_row(request: PageRequest, run: Run, each: standing.Disagreement) -> Row:
    target = f"{each.change.table}.{each.column}"
    choose = Link(say("Choose"), to(request, "conflict", run.pk, each.change.pk, each.column))
    return {
        say("Record"): Link(each.change.key, to(request, "change", each.change.pk)),
        say("Column"): label(each.column),
        say("The upload has"): value_text(target, each.uploaded),
        say("The approved change has"): value_text(target, each.value),
        "": choose if Role.PREPARER in request.roles else "",
    }


def _unexplained(request: PageRequest, run: Run, reviewed: list[ReviewedFinding], may_explain: bool) -> list[Panel]:
    waiting = [each.finding for each in reviewed if each.needs_explanation]
    examples = {each.code: each.message for each in reversed(waiting)}
    rows = [
        {
            say("Kind"): Link(finding_kind(code), to(request, "run_findings", run.pk, q=code)),
            Heading(say("Warnings"), number=True): format_value(count, Unit.COUNT),
            say_as("finding", "The first"): examples[code],
            "": Link(say("Explain all"), to(request, "finding_explain", run.pk, code=code, open=1))
            if may_explain
            else "",
        }
        for code, count in Counter(each.code for each in waiting).items()
    ]
    return table_if_any(say("To explain before submission"), rows)


def _found(request: PageRequest, reviewed: list[ReviewedFinding]) -> list[ReviewedFinding]:
    only, searched = asked(request, "show"), asked(request, "q").lower().split()
    found = [each for each in reviewed if _matches(each, only, searched)]
    return sorted(found, key=lambda each: (each.finding.severity != "error", not each.needs_explanation))


@page(*READERS)
def finding_list(request: PageRequest, pk: int) -> HttpResponse:
    run = run_or_404(request, pk)
    reviewed = until_changed(request, findings.reviewed_findings, run=run)
    may_explain, found = findings.can_explain(actor=request.user, run=run), _found(request, reviewed)
    rows = listing(
        request,
        found,
        lambda each: _row(request, run, each, may_explain),
        total=len(found),
        searchable=True,
        filters=FindingFilter(request.GET),
        empty=say("The run has no findings."),
        downloads=[Link(say("Download as CSV"), to(request, "findings_csv", pk) + requery(request))],
    )
    conflicts = [_conflict_row(request, run, each) for each in standing.conflicts(run=run)]
    disagreeing = table_if_any(say("The upload disagrees with changes made in the site"), conflicts)
    parts: list[Part] = [*disagreeing, *_unexplained(request, run, reviewed, may_explain), rows]
    lede = say("An error blocks submission, and a warning needs a written explanation.")
    return show(request, say("Findings and explanations"), parts, lede=lede, **run_frame(request, run))


@page(*READERS, download=True)
def findings_csv(request: PageRequest, pk: int) -> HttpResponse:
    def row(each: ReviewedFinding) -> list[object]:
        written = each.explanation if each.text else None
        people = (written.author if written else None, each.owner, each.accepted_by)
        said = [each.kind, each.answer, written.as_of if written else ""]
        return [
            *(getattr(each.finding, name) for name in own),
            *said,
            *(full_name(person) if person else "" for person in people),
        ]

    own = [field.name for field in fields(Finding) if field.name != "arguments"]
    found = _found(request, findings.reviewed_findings(run=run_or_404(request, pk)))
    added = ("kind", "explanation", "written_for", "author", "owner", "accepted_by")
    rows = [[text_of(value) for value in row(each)] for each in found]
    table = pd.DataFrame(rows, columns=[*own, *added], dtype="str")
    return attachment(csv_bytes(table), "findings.csv", "text/csv; charset=utf-8")


def _frame(request: PageRequest, run: Run) -> dict[str, Any]:
    return run_frame(request, run, menu_link(request, "run_findings", run.pk))


def _quoted(covered: list[ReviewedFinding]) -> Panel:
    rows = [{say("Finding"): Cell(each.finding, note=_lapse(each))} for each in covered]
    return table_panel(say("Findings"), rows, bare=True)


@page(Role.PREPARER, methods=FORM)
def explain(request: PageRequest, pk: int) -> HttpResponse:
    run, code, only_open = run_or_404(request, pk), asked(request, "code"), bool(asked(request, "open"))
    subject = asked(request, "subject") or None
    if not (every := findings.named(run=run, code=code, subject=subject)):
        raise Http404
    covered = (only_open and findings.named(run=run, code=code, subject=subject, only_open=True)) or every
    team = {str(each.pk): each for each in people(institution=request.institution, roles=TEAM)}
    texts = {each.text for each in covered}
    shown = texts.pop() if len(texts) == 1 else ""
    text = words(say("Explanation"), required=False, help_text=say("Leave it blank to change only the owner."), rows=4)
    owner = forms.ChoiceField(
        label=say("Owner"),
        choices=options(team, "", lambda key: full_name(team[key])),
        required=False,
        help_text=say("Blank keeps the owner, or makes it you if there is none."),
    )
    form = form_with(request, text=text, owner=owner, revision=revision_field(findings.revision_of(every), first=0))
    form.initial["text"] = shown

    def act(values: dict[str, Any]) -> HttpResponse:
        owner = team.get(values.pop("owner"))
        if owner and values["text"] == shown:  # handing it over does not make one its author
            values["text"] = ""
        findings.explain(
            actor=request.user, run=run, code=code, subject=subject, only_open=only_open, owner=owner, **values
        )
        return done(request, say("It is on the record."), to(request, "run_findings", pk))

    explained = sum(bool(each.text) for each in covered)
    warnings = [
        say("{explained:,} of these already have an explanation, which yours replaces.", explained=explained)
    ] * (len(covered) > 1 and explained > 0)
    quoted = {"before" if len(covered) <= MOST_ABOVE else "parts": [_quoted(covered)]}
    lede = say_counted(
        len(covered),
        "It covers the {count:,} finding on this page, until their figures change much.",
        "It covers the {count:,} findings on this page, until their figures change much.",
    )
    frame = _frame(request, run) | quoted | {"warnings": warnings, "lede": lede}
    return form_page(request, say("Explain “{kind}”", kind=finding_kind(code)), form, act, submit=say("Save"), **frame)


@page(Role.APPROVER, methods=FORM)
def accept(request: PageRequest, pk: int, explanation: int) -> HttpResponse:
    run = run_or_404(request, pk)
    found = one(Explanation.objects.filter(institution=request.institution), pk=explanation)

    def act(values: dict[str, Any]) -> HttpResponse:
        findings.accept_explanation(actor=request.user, run=run, explanation=found, **values)
        return done(request, say("The explanation is accepted for this run."), to(request, "run_findings", pk))

    covered = [each for each in findings.reviewed_findings(run=run) if each.explanation == found]
    before = [
        _quoted(covered),
        Panel(say("Explanation by {author}", author=full_name(found.author)), [Text(found.text)]),
    ]
    title, form = say("Accept the {explanation}", explanation=found), comment_form(request, needed=False)
    return form_page(request, title, form, act, submit=say("Accept"), before=before, **_frame(request, run))


@page(Role.PREPARER, methods=FORM)
def conflict(request: PageRequest, pk: int, change: int, column: str) -> HttpResponse:
    run = run_or_404(request, pk)
    approved = one(StandingChange.objects.filter(institution=request.institution), pk=change)
    found = next(
        (each for each in standing.conflicts(run=run) if (each.change, each.column) == (approved, column)), None
    )
    if found is None:
        raise Conflict(say("That conflict is no longer open."))
    kept, uploaded = (value_text(f"{approved.table}.{column}", value) for value in (found.value, found.uploaded))
    choices = {
        Resolution.Choice.SITE: say("Keep the approved change: {value}", value=kept),
        Resolution.Choice.UPLOAD: say("Take the uploaded value: {value}. The book must be run again.", value=uploaded),
    }
    choice = forms.ChoiceField(label=say("Choice"), choices=choices, widget=forms.RadioSelect)
    form = form_with(request, choice=choice, comment=words(say("Why")))

    def act(values: dict[str, Any]) -> HttpResponse:
        standing.resolve_conflict(actor=request.user, run=run, change=approved, column=column, **values)
        return done(request, say("Your choice is recorded."), to(request, "run_findings", pk))

    title = say("Choose the {column} of {key}", column=label(column), key=approved.key)
    lede = say(
        "The upload disagrees with a change that was approved from {starts}. Its reason: {reason}",
        starts=approved.starts,
        reason=approved.reason,
    )
    return form_page(request, title, form, act, submit=say("Choose"), lede=lede, **_frame(request, run))


urlpatterns = [
    path("runs/<int:pk>/findings/", finding_list, name="run_findings"),
    path("runs/<int:pk>/findings.csv", findings_csv, name="findings_csv"),
    path("runs/<int:pk>/findings/explain/", explain, name="finding_explain"),
    path("runs/<int:pk>/findings/accept/<int:explanation>/", accept, name="finding_accept"),
    path("runs/<int:pk>/conflicts/<int:change>/<slug:column>/", conflict, name="conflict"),
]
RUN_MENU = [Entry("Review", say("Findings and explanations"), "run_findings", 10)]
