"""Loading a book, and starting and cancelling its runs."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from django.db import transaction

from calculations.book.editing import with_settings
from calculations.book.frozen import freeze
from calculations.book.mapping import SourceMapping
from calculations.book.model import Book
from calculations.book.reading import read_files, source_files
from calculations.core import progress
from calculations.core.findings import BookRefused
from calculations.engine.refusals import all_findings
from calculations.language import say
from calculations.results.frozen import digest_of_hashes
from xvareg import audit
from xvareg.accounts.access import Actor, as_user, require_role
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Institution, Role
from xvareg.accounts.services import ensure_institution
from xvareg.approvals.periods import require_open
from xvareg.audit import blobs
from xvareg.jobs import dispatch
from xvareg.portfolio.current import current_book, require_not_withdrawn
from xvareg.portfolio.models import BookVersion
from xvareg.portfolio.selectors import book_of
from xvareg.portfolio.services import home_of, names_of, require_own_book, require_same_level, store_book
from xvareg.runs import code, outcomes, prices
from xvareg.runs.freezing import Inputs, Preparation, assemble, check
from xvareg.runs.models import Job, Run, Status


class Reading(NamedTuple):
    sources: dict[str, bytes]
    book: Book
    checked: Preparation | None = None


def read_ahead(*, path: Path, members: Sequence[Path] = (), settings: Mapping[str, str]) -> Reading:
    """Read and check a book without the database, for `close_book` to take up. Raises BookRefused."""
    reading = _read(path, settings, None, members)
    return reading._replace(checked=check(reading.book))


def load_book(
    *,
    actor: Actor,
    path: Path,
    institution: Institution | None = None,
    settings: Mapping[str, str] | None = None,
    mapping: SourceMapping | None = None,
    name: str = "",
) -> BookVersion:
    """Read a book, check that it can be run, and store it. Raises BookRefused or Refused, with nothing stored.

    Without `institution`, the book's own is used, and created if the actor is at the command line.
    """
    return _load(actor, path, institution, settings or {}, mapping, name)[0]


def close_book(
    *,
    actor: Actor,
    path: Path,
    institution: Institution | None = None,
    settings: Mapping[str, str] | None = None,
    mapping: SourceMapping | None = None,
    name: str = "",
    members: Sequence[Path] = (),
    reading: Reading | None = None,
) -> Run:
    """`load_book` and then `start_run`, checking the book only once. With `members`, the book is a group's own."""
    if members and reading is None:
        reading = _read(path, settings or {}, mapping, members)
    version, inputs = _load(actor, path, institution, settings or {}, mapping, name, reading)
    return _start(actor, version, inputs, {})


def start_run(*, actor: Actor, book: BookVersion, settings: Mapping[str, str] | None = None) -> Run:
    """Freeze a stored book under the overrides now in force, and hand it to the workers.

    Raises BookRefused if it cannot be run so, and Refused if the actor may not run it or its period is locked.
    """
    require_role(actor=actor, institution=book.institution, roles=[Role.PREPARER])
    require_open(institution=book.institution, as_of=book.as_of)
    require_not_withdrawn(book)
    progress.report(0, say("Checking the book"))
    content = with_settings(book_of(book), settings) if settings else book_of(book)
    if book.institution.name not in names_of(content) or content.as_of != book.as_of:
        raise Conflict(say("A run cannot change its book's institution or date. Load another book."))
    relabelled = settings and content.settings["reporting_level"] != book_of(book).settings["reporting_level"]
    if relabelled and any("reporting_level" not in run.own_settings for run in book.runs.all()):
        raise Conflict(say("A run at another reporting_level would take the place of this book's own. Load it apart."))
    return _start(actor, book, assemble(institution=book.institution, book=content), settings or {})


def run_again(*, actor: Actor, run: Run) -> Run:
    """`start_run` for the current book of the run's date, with the settings that were given for that run."""
    require_role(actor=actor, institution=run.institution, roles=[Role.PREPARER])
    return start_run(actor=actor, book=book_to_run_again(run), settings=run.own_settings)


def book_to_run_again(run: Run) -> BookVersion:
    return current_book(institution=run.institution, as_of=run.as_of) or run.book


@transaction.atomic
def cancel_run(*, actor: Actor, run: Run) -> Run:
    """End an unfinished run. Its workers stop at their next step."""
    require_role(actor=actor, institution=run.institution, roles=[Role.PREPARER])
    if not outcomes.end(run.pk, Status.CANCELLED, actor=actor):
        raise Conflict(say("Run {number} has already ended.", number=run.pk))
    return Run.objects.get(pk=run.pk)


def _read(
    path: Path, settings: Mapping[str, str], mapping: SourceMapping | None, members: Sequence[Path] = ()
) -> Reading:
    progress.report(0, say("Reading the book"))
    if members:
        from calculations.engine.groups import read_group

        with progress.step(say("Reading the members' books"), 0, 0.25):
            group = read_group(path, members, settings=settings, mapping=mapping)
        return Reading(group.sources, group.book)
    sources = source_files(path)
    try:
        return Reading(sources, read_files(sources, settings=settings, mapping=mapping))
    except BookRefused as refusal:
        raise BookRefused(all_findings(refusal)) from None


def _load(
    actor: Actor,
    path: Path,
    institution: Institution | None,
    settings: Mapping[str, str],
    mapping: SourceMapping | None,
    name: str,
    reading: Reading | None = None,
) -> tuple[BookVersion, Inputs]:
    if institution:
        require_role(actor=actor, institution=institution, roles=[Role.PREPARER])
    sources, book, checked = reading or _read(path, settings, mapping)
    progress.report(0.25, say("Checking the book"))
    institution = institution or Institution.objects.filter(name=home_of(book)).first()
    if institution is None:
        if checked is None:
            checked = check(book)  # first, so that a refused book leaves no institution behind
        institution = ensure_institution(actor=actor, name=home_of(book), lei=book.settings["lei"] or "")
    require_own_book(actor=actor, institution=institution, book=book)
    require_same_level(institution=institution, book=book)
    inputs = assemble(institution=institution, book=book, checked=checked)
    name = name or path.resolve().name
    with progress.step(say("Storing the book"), 0.35, 0.95):
        version = store_book(
            actor=actor, institution=institution, book=book, sources=sources, name=name, options=settings
        )
    return version, inputs


def _start(actor: Actor, version: BookVersion, inputs: Inputs, settings: Mapping[str, str]) -> Run:
    progress.report(0.95, say("Freezing the run's inputs"))
    files, seed = blobs.put_all(freeze(inputs.book)), inputs.book.settings.get("seed")
    priced = prices.leave(inputs.checked.prices)
    run = Run(
        institution=version.institution,
        book=version,
        as_of=version.as_of,
        created_by=as_user(actor),
        actor=audit.actor_name(actor),
        options={**version.options, **settings},
        patches=inputs.patches,
        previous=inputs.previous,
        inputs=files,
        input_hash=digest_of_hashes(files),
        rulebook=inputs.rules.name,
        rulebook_hash=blobs.put(inputs.rules.to_json()),
        seed="" if seed is None else str(int(seed)),
        code_version=code.CODE_VERSION,
    )
    with transaction.atomic():
        audit.lock()
        require_open(institution=run.institution, as_of=run.as_of)
        require_not_withdrawn(version)
        run.save()
        new_job = partial(Job, run=run, prices=priced)
        simulations = [new_job(kind=Job.Kind.SIMULATE, number=number) for number in range(inputs.checked.batches)]
        last = new_job(kind=Job.Kind.CALCULATE, state=Job.State.BLOCKED if simulations else Job.State.READY)
        jobs = Job.objects.bulk_create([*simulations, last])
        audit.record("run.requested", actor=actor, subject=run, files=[*files.values(), run.rulebook_hash])
        dispatch.send_on_commit(job for job in jobs if job.state == Job.State.READY)
    return run
