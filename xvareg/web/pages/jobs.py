"""Long work: its progress while it lasts, and its outcome afterwards."""

from datetime import datetime
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django_htmx.http import HttpResponseClientRefresh

from calculations.core.findings import BookRefused
from calculations.corrections.recalculation import Outcome
from calculations.language import say, say_as, together
from xvareg.accounts import mail
from xvareg.accounts.access import READERS, full_name, permits
from xvareg.accounts.errors import Refused
from xvareg.accounts.models import Role, role_name
from xvareg.filings import notices
from xvareg.filings.models import Filing
from xvareg.jobs import selectors
from xvareg.jobs.models import BOOK_KINDS, Job, Kind
from xvareg.operations import askers
from xvareg.operations.answers import result_of
from xvareg.portfolio.models import BookVersion
from xvareg.web.access import POST, PageRequest, one, page, to
from xvareg.web.corrected import recalculation_parts
from xvareg.web.findings import refusal_parts
from xvareg.web.forms import done, settings_text
from xvareg.web.listing import listing
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.parts import Link, Part, Progress, Row, Text, facts_panel, show, table_panel
from xvareg.web.run_frame import filing_link
from xvareg.web.states import status_of

MOST_DIFFERENCES = 5
Result = dict[str, Any]
_OF_FILINGS: dict[str, str] = {
    Kind.SUBMIT: say("The {filing} waits for approval."),
    Kind.SIGN: say("The {filing} is now signed."),
    Kind.MERGE: say("The {filing} is merged. Its checks say whether it can be approved."),
}


def follow(request: PageRequest, job: Job) -> HttpResponse:
    """Where asking leads. If the job has already been refused, that is raised, for the form to show."""
    if job.is_finished and (made := _made(request, job, result_of(job))):
        return _arrive(request, job, made)
    return redirect(to(request, "job", job.pk))


def _arrive(request: PageRequest, job: Job, made: Link) -> HttpResponse:
    for notice in _notices(job):
        messages.warning(request, notice)
    return done(request, made.label, made.url)


def _notices(job: Job) -> list[str]:
    """What whoever stored a book must know of its date's filing."""
    if job.kind not in BOOK_KINDS:
        return []
    book = BookVersion.objects.get(pk=result_of(job)["book"])
    return list(notices.of_the_current_book(institution=job.institution, as_of=book.as_of))


def progress_part(request: PageRequest, job: Job) -> Progress:
    return Progress(together([job.title, job.step], ": "), job.percent, to(request, "job_progress", job.pk))


def _made(request: PageRequest, job: Job, result: Result) -> Link | None:
    """What to say of work that made something, and the page that shows it."""
    match job.kind:
        case Kind.LOAD | Kind.REPLACE | Kind.CONSOLIDATE:
            url = to(request, "run", result["run"]) if "run" in result else to(request, "book", result["book"])
            return Link(
                say("The {book} is stored, and is current.", book=BookVersion.objects.get(pk=result["book"])), url
            )
        case Kind.START:
            return Link(say("Run {number} is started.", number=result["run"]), to(request, "run", result["run"]))
        case Kind.SUBMIT | Kind.SIGN | Kind.MERGE:
            filing = Filing.objects.get(pk=result["filing"])
            return Link(_OF_FILINGS[job.kind].format(filing=filing), to(request, "filing", filing.pk))
        case Kind.SEAL:
            return Link(say("The draft reports are ready."), to(request, "run", result["run"]))
        case Kind.ASSESS:
            return Link(say("The effect is calculated."), to(request, "override", result["override"]))
    return None


def _asked_at(request: PageRequest, job: Job) -> str:
    """The page from which it was asked for."""
    given = job.arguments
    match job.kind:
        case Kind.COMPARE:
            return to(request, "compare", before=given["before"], after=given["after"])
        case Kind.MERGE | Kind.SIGN:
            return to(request, "filing", given["filing"])
        case Kind.CONSOLIDATE:
            return to(request, "group")
        case Kind.REPLACE | Kind.START:
            return to(request, "book", given["book"])
        case Kind.SUBMIT | Kind.SEAL | Kind.REPLAY | Kind.REVIEW:
            return to(request, "run", given["run"])
    lists: dict[str, str] = {Kind.ASSESS: "overrides", Kind.VERIFY_TRAIL: "audit", Kind.VERIFY_REPORT: "verify"}
    return to(request, lists.get(job.kind, "upload" if Role.PREPARER in request.roles else "quarters"))


def _replay(run: int, found: Result) -> list[Part]:
    notes: list[Part] = [Text(note, "warning") for note in found["notes"]]
    if found["outcome"] == Outcome.CORRECTED:
        said = say("Run {run} is authentic. Today's figures differ because of the corrections named here.", run=run)
        return [*notes, Text(said, "success"), *recalculation_parts(found)]
    if found["agrees"]:
        said = say(
            "Run {run} was calculated again from its frozen inputs, and agrees to within the last digits.", run=run
        )
        if found["identical"]:
            said = say("Run {run} was calculated again from its frozen inputs, and agrees byte for byte.", run=run)
        return [*notes, Text(said, "success")]
    differences = together(found["unexplained"][:MOST_DIFFERENCES], "; ")
    return [
        *notes,
        Text(say("The replay of run {run} does not agree. {differences}", run=run, differences=differences), "error"),
    ]


def _trail(found: Result) -> Text:
    if not found["ok"]:
        return Text(say("The audit trail does not verify: {fault}", fault=found["fault"]), "error")
    said = say("The audit trail is intact: {events:,} events, {rows:,} stored rows and {files:,} files were checked.")
    return Text(said.format(**found), "success")


def _recomputed(found: Result | None) -> list[Part]:
    if found is None:
        return [Text(say("It holds no inputs, so nothing was recomputed. Give the evidence pack for that."), "warning")]
    if found["outcome"] == Outcome.AGREES:
        return [Text(say("Its figures recompute."), "success")]
    said = Text(say("It is authentic. Today's figures differ because of the corrections named here."), "warning")
    return [said, *recalculation_parts(found)]


def _report(request: PageRequest, job: Job, found: Result) -> list[Part]:
    name = job.arguments["files"][0][0]
    if not found["ok"]:
        return [Text(together([say("{name} does not verify.", name=name), *found["faults"]], "\n"), "error")]
    filed = Filing.objects.filter(pk=found["filed"]).first()
    signers = [
        {
            say("Name"): each["name"],
            say("Role"): role_name(each["role"]),
            say("When"): datetime.fromisoformat(each["signed_at"]),
            say("Time-stamped"): each["time_stamped"],
        }
        for each in found["signers"]
    ]
    return [
        Text(say("{name} is unaltered, and its signatures lead to this installation's root.", name=name), "success"),
        Text(found["detail"], "success" if found["standing"] == "filed" else "warning"),
        *([facts_panel("", [(say("Filed when it was checked"), filing_link(request, filed))])] if filed else []),
        *(_recomputed(found["recomputed"]) if job.arguments["recompute"] else ()),
        table_panel(say("Signed by"), signers, note=together(found["notes"])),
        facts_panel(say("About the report"), found["provenance"]),
    ]


def _outcome(request: PageRequest, job: Job) -> list[Part]:
    try:
        result = result_of(job)
    except BookRefused as refusal:
        return refusal_parts(refusal)
    except Refused as refusal:
        return [Text(refusal.message, "error")]
    match job.kind:
        case Kind.REPLAY:
            return _replay(job.arguments["run"], result)
        case Kind.VERIFY_TRAIL:
            return [_trail(result)]
        case Kind.VERIFY_REPORT:
            return _report(request, job, result)
    made = _made(request, job, result) or Link(say("It is done."), _asked_at(request, job))
    return [*(Text(each, "warning") for each in _notices(job)), facts_panel("", [(say("Outcome when it ended"), made)])]


def _asker(job: Job) -> str:
    return full_name(job.user) if job.user else "xvareg"


def _job(request: PageRequest, pk: int) -> Job:
    job = one(selectors.jobs(institution=request.institution), pk=pk)
    askers.check_read(actor=request.user, job=job)
    return job


@page(*READERS)
def job_page(request: PageRequest, pk: int) -> HttpResponse:
    job = _job(request, pk)
    facts = [
        (say_as("job", "Asked by"), _asker(job)),
        (say_as("when", "Asked"), job.created_at),
        (say_as("when", "Ended"), job.finished_at),
        (say("Files"), "\n".join(name for name, _ in job.arguments.get("files", ()))),
        (say("Mapping"), job.arguments.get("mapping")),
        (say("Settings given"), settings_text(job.arguments.get("settings", {}))),
        (say("Comment"), job.arguments.get("comment")),
    ]
    parts = _outcome(request, job) if job.is_finished else [progress_part(request, job)]
    actions = [Link(say("Back"), _asked_at(request, job))]
    if permits(askers.check_cancel, actor=request.user, job=job):
        actions.append(Link(say("Cancel the job"), to(request, "job_cancel", pk), post=True))
    frame = {"trail": [menu_link(request, "jobs")], "actions": actions}
    return show(request, job.title, [*parts, facts_panel(say("About"), facts)], states=[status_of(job)], **frame)


@page(*READERS, logged=False)  # it is asked for every second, and shows no figure
def progress(request: PageRequest, pk: int) -> HttpResponse:
    job = _job(request, pk)
    if not job.is_finished:
        return render(request, Progress.template, {"part": progress_part(request, job)})
    made = None if job.error else _made(request, job, result_of(job))
    return _arrive(request, job, made) if made else HttpResponseClientRefresh()


@page(*READERS, methods=POST)
def cancel(request: PageRequest, pk: int) -> HttpResponse:
    askers.cancel_job(actor=request.user, job=_job(request, pk))
    return done(request, say("The job is cancelled."), to(request, "job", pk))


@page(*READERS)
def job_list(request: PageRequest) -> HttpResponse:
    def row(job: Job) -> Row:
        readable = permits(askers.check_read, actor=request.user, job=job)
        return {
            say("Job"): Link(job.title, to(request, "job", job.pk) if readable else ""),
            say("State"): status_of(job),
            say_as("job", "Asked by"): _asker(job),
            say_as("when", "Asked"): job.created_at,
            say_as("when", "Ended"): job.finished_at,
        }

    lede = say("Uploads, signatures, checks and other long work, with what came of each.")
    return show(
        request, say("Jobs"), [listing(request, selectors.jobs(institution=request.institution), row)], lede=lede
    )


@page(Role.ADMINISTRATOR)
def undelivered_mail(request: PageRequest) -> HttpResponse:
    def row(job: Job) -> Row:
        return {
            say_as("e-mail", "To"): _asker(job),
            say_as("e-mail", "Written"): job.created_at,
            say("State"): status_of(job),
            say("Why it has not gone"): job.error or job.fault,
        }

    found = listing(request, mail.undelivered(institution=request.institution), row, empty=say("None."))
    lede = say("A message is tried for a day, and listed for thirty.")
    return show(request, say("Undelivered e-mail"), [found], lede=lede)


urlpatterns = [
    path("jobs/", job_list, name="jobs"),
    path("jobs/<int:pk>/", job_page, name="job"),
    path("jobs/<int:pk>/progress/", progress, name="job_progress"),
    path("jobs/<int:pk>/cancel/", cancel, name="job_cancel"),
    path("mail/", undelivered_mail, name="undelivered_mail"),
]
MENU = [Entry("Review", say("Jobs"), "jobs", 80), Entry("Settings", say("Undelivered e-mail"), "undelivered_mail", 80)]
