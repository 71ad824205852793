"""Runs: their list, and each one's progress, provenance, reports and replay."""

from functools import partial

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django_htmx.http import HttpResponseClientRefresh

from calculations.language import say, say_as
from reports.document.formatting import long_date
from xvareg.accounts.access import READERS, TEAM
from xvareg.accounts.models import Role
from xvareg.approvals.freezing import describe
from xvareg.approvals.periods import is_locked
from xvareg.filings.services import can_submit
from xvareg.operations import asking
from xvareg.runs import packs, selectors, services
from xvareg.runs.models import Run
from xvareg.web.access import POST, PageRequest, item_or_404, page, to
from xvareg.web.findings import findings_panel
from xvareg.web.forms import done, settings_text
from xvareg.web.history import history_panel
from xvareg.web.listing import listing
from xvareg.web.navigation import Entry
from xvareg.web.override_parts import applied_link
from xvareg.web.pages.jobs import follow
from xvareg.web.parts import (
    Cell,
    Columns,
    Facts,
    Link,
    Panel,
    Part,
    Progress,
    Text,
    attachment,
    facts_panel,
    show,
    text_of,
)
from xvareg.web.run_files import report_panels
from xvareg.web.run_frame import amounts_in, filing_link, headline_tiles, run_frame, run_link, run_or_404, run_row
from xvareg.web.standings import book_standing, run_standing, standings_of
from xvareg.web.states import state_of, status_of

_COUNTED = {"error": say("Errors"), "warning": say("Warnings"), "note": say("Notes")}


@page(*READERS)
def run_list(request: PageRequest) -> HttpResponse:
    found = selectors.runs(institution=request.institution).select_related("book", "institution")
    return show(request, say("Runs"), [listing(request, found, partial(run_row, request))])


def _rulebook(run: Run) -> Cell:
    return Cell(run.rulebook, note=selectors.quarter_of(run).rules["rulebook.title"] if run.is_completed else "")


def _provenance(request: PageRequest, run: Run) -> Panel:
    overrides = [
        (say("Override applied"), Link(f"{each['number']}: " + describe(each), applied_link(request, run, each).url))
        for each in run.patches.get("overrides", ())
    ]
    book = str(run.book).capitalize() + " (" + book_standing(request, run.book).label + ")"
    facts = [
        (say("Book"), Link(book, to(request, "book", run.book_id))),
        (say("Rulebook"), _rulebook(run)),
        (say("Settings given"), settings_text(run.options)),
        *overrides,
        (say("Movements start from"), run_link(request, run.previous_id) if run.previous_id else ""),
        (say_as("run", "Started"), say("{time} by {person}", time=text_of(run.created_at), person=run.actor)),
        (say_as("when", "Ended"), run.finished_at),
        (say("Methodology"), selectors.methodology_of(run)),
        (say_as("software", "Code"), run.code_version),
        (say("Seed"), run.seed),
        (say("Inputs, SHA-256"), Cell(run.input_hash, css="digest")),
        (say("Rulebook, SHA-256"), Cell(run.rulebook_hash, css="digest")),
        (say("Results, SHA-256"), Cell(run.result_hash, css="digest")),
    ]
    return facts_panel(say("Provenance"), facts)


def _outcome(request: PageRequest, run: Run) -> list[Part]:
    if not run.is_finished:
        return [Progress(run.step, run.percent, to(request, "run_progress", run.pk)), _provenance(request, run)]
    if not run.is_completed:
        faults = selectors.refusal_findings(run)
        reason: Part = findings_panel(say("Why it failed"), faults) if faults else Text(run.error, "error")
        return [*([reason] if faults or run.error else []), _provenance(request, run)]
    counts = [(label, run.finding_counts.get(name, 0)) for name, label in _COUNTED.items()]
    read = [Link(say("Read and explain them"), to(request, "run_findings", run.pk))]
    left = [Panel(say("Findings"), [Facts(counts)], read), *report_panels(request, run)]
    return [*headline_tiles(request, run), Columns([left, [_provenance(request, run)]])]


def _preparers_actions(request: PageRequest, run: Run) -> list[Link]:
    if Role.PREPARER not in request.roles or is_locked(institution=request.institution, as_of=run.as_of):
        return []
    if not run.is_finished:
        return [Link(say("Cancel the run"), to(request, "run_cancel", run.pk), post=True)]
    book = standings_of(request).books.current.get(run.as_of)
    if book == run.book_id:
        return [Link(say("Run again"), to(request, "run_new", book, like=run.pk))]
    restore = Link(say("Make its book current again"), to(request, "book_make_current", run.book_id))
    return [restore, *([Link(say("Run the current book"), to(request, "run_new", book, like=run.pk))] if book else [])]


@page(*READERS)
def run_page(request: PageRequest, pk: int) -> HttpResponse:
    run, actions = run_or_404(request, pk), []
    if run.is_completed:
        actions.append(Link(say_as("button", "Replay"), to(request, "run_replay", pk), post=True))
    actions += _preparers_actions(request, run)
    if can_submit(actor=request.user, run=run):
        actions.append(Link(say("Submit"), to(request, "submit", pk), primary=True))
    actions += [filing_link(request, filing) for filing in run.filings.all()]
    frame, standing = run_frame(request, run), run_standing(request, pk)
    frame |= {
        "trail": frame["trail"][:1],
        "states": [status_of(run)] + [state_of(standing)] * (standing != run.status),
        "actions": actions,
    }
    parts = [*_outcome(request, run), history_panel(request, run)]
    return show(
        request,
        say("Run {number} of {as_of}", number=pk, as_of=long_date(run.as_of)),
        parts,
        lede=amounts_in(run) if run.is_completed else "",
        **frame,
    )


@page(*READERS, logged=False)  # it is asked for every second, and shows no figure
def progress(request: PageRequest, pk: int) -> HttpResponse:
    run = run_or_404(request, pk)
    if run.is_finished:
        return HttpResponseClientRefresh()
    return render(request, Progress.template, {"part": Progress(run.step, run.percent, request.path)})


@page(Role.PREPARER, methods=POST)
def cancel(request: PageRequest, pk: int) -> HttpResponse:
    services.cancel_run(actor=request.user, run=run_or_404(request, pk))
    return done(request, say("The run is cancelled."), to(request, "run", pk))


@page(*READERS, methods=POST)
def replay(request: PageRequest, pk: int) -> HttpResponse:
    return follow(request, asking.to_replay(actor=request.user, run=run_or_404(request, pk)))


@page(*TEAM, methods=POST)
def seal(request: PageRequest, pk: int) -> HttpResponse:
    return follow(request, asking.to_seal(actor=request.user, run=run_or_404(request, pk)))


@page(*READERS, download=True)
def draft_file(request: PageRequest, pk: int, name: str) -> HttpResponse:
    return attachment(item_or_404(packs.stored_draft(run_or_404(request, pk)) or {}, name), name)


urlpatterns = [
    path("runs/", run_list, name="runs"),
    path("runs/<int:pk>/", run_page, name="run"),
    path("runs/<int:pk>/progress/", progress, name="run_progress"),
    path("runs/<int:pk>/cancel/", cancel, name="run_cancel"),
    path("runs/<int:pk>/replay/", replay, name="run_replay"),
    path("runs/<int:pk>/seal/", seal, name="run_seal"),
    path("runs/<int:pk>/files/<str:name>", draft_file, name="run_file"),
]
MENU = [Entry("Review", say("Runs"), "runs", 10)]
