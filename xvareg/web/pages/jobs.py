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
from xvareg.accounts import mail
from xvareg.accounts.access import READERS, full_name, permits
from xvareg.accounts.errors import Refused
from xvareg.accounts.models import Role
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
from xvareg.web.forms import done
from xvareg.web.listing import listing
from xvareg.web.navigation import Entry
from xvareg.web.parts import Facts, Grid, Link, Panel, Part, Progress, Text, show, state
from xvareg.web.run_frame import filing_link

MOST_DIFFERENCES = 5
Result = dict[str, Any]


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
    return Progress(f"{job.title}: {job.step}", job.percent, to(request, "job_progress", job.pk))


def _made(request: PageRequest, job: Job, result: Result) -> Link | None:
    """What to say of work that made something, and the page that shows it."""
    match job.kind:
        case Kind.LOAD | Kind.REPLACE | Kind.CONSOLIDATE:
            url = to(request, "run", result["run"]) if "run" in result else to(request, "book", result["book"])
            return Link(f"The {BookVersion.objects.get(pk=result['book'])} is stored, and is current.", url)
        case Kind.START:
            return Link(f"Run {result['run']} is started.", to(request, "run", result["run"]))
        case Kind.SUBMIT | Kind.SIGN:
            now = "is now signed" if job.kind == Kind.SIGN else "waits for approval"
            return Link(
                f"The {Filing.objects.get(pk=result['filing'])} {now}.", to(request, "filing", result["filing"])
            )
        case Kind.MERGE:
            merged = (
                f"The {Filing.objects.get(pk=result['filing'])} is merged. Its checks say whether it can be approved."
            )
            return Link(merged, to(request, "filing", result["filing"]))
        case Kind.SEAL:
            return Link("The draft reports are ready.", to(request, "run", result["run"]))
        case Kind.ASSESS:
            return Link("The effect is calculated.", to(request, "override", result["override"]))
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
        said = f"Run {run} is authentic. Today's figures differ because of the corrections named here."
        return [*notes, Text(said, "success"), *recalculation_parts(found)]
    if found["agrees"]:
        how = "byte for byte" if found["identical"] else "to within the last digits"
        return [*notes, Text(f"Run {run} was calculated again from its frozen inputs, and agrees {how}.", "success")]
    first = "; ".join(found["unexplained"][:MOST_DIFFERENCES])
    return [*notes, Text(f"The replay of run {run} does not agree. {first}", "error")]


def _trail(found: Result) -> Text:
    if not found["ok"]:
        return Text(f"The audit trail does not verify: {found['fault']}", "error")
    checked = f"{found['events']:,} events, {found['rows']:,} stored rows and {found['files']:,} files"
    return Text(f"The audit trail is intact: {checked} were checked.", "success")


def _recomputed(found: Result | None) -> list[Part]:
    if found is None:
        return [Text("It holds no inputs, so nothing was recomputed. Give the evidence pack for that.", "warning")]
    if found["outcome"] == Outcome.AGREES:
        return [Text("Its figures recompute.", "success")]
    said = Text("It is authentic. Today's figures differ because of the corrections named here.", "warning")
    return [said, *recalculation_parts(found)]


def _report(request: PageRequest, job: Job, found: Result) -> list[Part]:
    name = job.arguments["files"][0][0]
    if not found["ok"]:
        return [Text("\n".join([f"{name} does not verify.", *found["faults"]]), "error")]
    filed = Filing.objects.filter(pk=found["filed"]).first()
    signers = [
        [each["name"], each["role"], datetime.fromisoformat(each["signed_at"]), each["time_stamped"]]
        for each in found["signers"]
    ]
    return [
        Text(f"{name} is unaltered, and its signatures lead to this installation's root.", "success"),
        Text(found["detail"], "success" if found["standing"] == "filed" else "warning"),
        *([Panel("", [Facts([("Filed when it was checked", filing_link(request, filed))])])] if filed else []),
        *(_recomputed(found["recomputed"]) if job.arguments["recompute"] else ()),
        Panel("Signed by", [Grid(["Name", "Role", "When", "Time-stamped"], signers, note=" ".join(found["notes"]))]),
        Panel("About the report", [Facts(found["provenance"])]),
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
    made = _made(request, job, result) or Link("It is done.", _asked_at(request, job))
    return [*(Text(each, "warning") for each in _notices(job)), Panel("", [Facts([("Outcome when it ended", made)])])]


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
        ("Asked by", _asker(job)),
        ("Asked", job.created_at),
        ("Ended", job.finished_at),
        ("Files", "\n".join(name for name, _ in job.arguments.get("files", ()))),
        ("Mapping", job.arguments.get("mapping")),
        ("Settings given", "\n".join(f"{key}={value}" for key, value in job.arguments.get("settings", {}).items())),
        ("Comment", job.arguments.get("comment")),
    ]
    parts = _outcome(request, job) if job.is_finished else [progress_part(request, job)]
    actions = [Link("Back", _asked_at(request, job))]
    if permits(askers.check_cancel, actor=request.user, job=job):
        actions.append(Link("Cancel the job", to(request, "job_cancel", pk), post=True))
    frame = {"trail": [Link("Jobs", to(request, "jobs"))], "actions": actions}
    return show(request, job.title, [*parts, Panel("About", [Facts(facts)])], states=[job.status], **frame)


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
    return done(request, "The job is cancelled.", to(request, "job", pk))


@page(*READERS)
def job_list(request: PageRequest) -> HttpResponse:
    def row(job: Job) -> list[object]:
        readable = permits(askers.check_read, actor=request.user, job=job)
        title = Link(job.title, to(request, "job", job.pk)) if readable else job.title
        return [title, state(job.status), _asker(job), job.created_at, job.finished_at]

    found = listing(
        request, selectors.jobs(institution=request.institution), ["Job", "State", "Asked by", "Asked", "Ended"], row
    )
    return show(
        request, "Jobs", [found], lede="Uploads, signatures, checks and other long work, with what came of each."
    )


@page(Role.ADMINISTRATOR)
def undelivered_mail(request: PageRequest) -> HttpResponse:
    def row(job: Job) -> list[object]:
        return [_asker(job), job.created_at, state(job.status), job.error or job.fault]

    headings = ["To", "Written", "State", "Why it has not gone"]
    found = listing(request, mail.undelivered(institution=request.institution), headings, row, empty="None.")
    return show(request, "Undelivered e-mail", [found], lede="A message is tried for a day, and listed for thirty.")


urlpatterns = [
    path("jobs/", job_list, name="jobs"),
    path("jobs/<int:pk>/", job_page, name="job"),
    path("jobs/<int:pk>/progress/", progress, name="job_progress"),
    path("jobs/<int:pk>/cancel/", cancel, name="job_cancel"),
    path("mail/", undelivered_mail, name="undelivered_mail"),
]
MENU = [Entry("Review", "Jobs", "jobs", 80), Entry("Settings", "Undelivered e-mail", "undelivered_mail", 80)]
