"""Asking for long work. Each function refuses what it can see to be wrong, and otherwise gives the job.

Work that takes about as long as a page is done before the answer, as the same job. The rest is left to a worker.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.core.files import File

from calculations.language import say
from xvareg.accounts.access import require_reader, require_role
from xvareg.accounts.errors import Conflict, Invalid, checked, require_text
from xvareg.accounts.models import Institution
from xvareg.approvals.models import Override
from xvareg.filings import merging, verification
from xvareg.filings import services as filings
from xvareg.filings.models import Filing
from xvareg.filings.packs import has_current_draft
from xvareg.groups.selectors import member_books
from xvareg.jobs.models import Job, Kind
from xvareg.jobs.services import enqueue
from xvareg.mappings.selectors import version_named
from xvareg.operations.performing import perform
from xvareg.operations.work import WORK
from xvareg.portfolio.models import BookVersion
from xvareg.review import attributions
from xvareg.runs.models import Run

SMALL_FILES = 200_000  # bytes in all
SMALL_BOOK = 2_000  # trades
LONGEST_NAME = 255  # bytes


def _ask(
    kind: Kind,
    actor: User | None,
    institution: Institution,
    title: str,
    arguments: Mapping[str, Any],
    *,
    files: Sequence[File] = (),
    at_once: bool = False,
) -> Job:
    if actor:
        require_role(actor=actor, institution=institution, roles=WORK[kind].roles)
    require_text(dict(arguments), field="")
    job = enqueue(
        kind=kind,
        institution=institution,
        title=title,
        arguments=arguments,
        user=actor,
        files=files,
        announce=not at_once,
    )
    if at_once:
        perform(job.pk)
    job.refresh_from_db()
    return job


def _are_small(files: Sequence[File]) -> bool:
    return sum(file.size for file in files) <= SMALL_FILES


def _is_small(book: BookVersion) -> bool:
    return book.row_counts.get("trades", 0) <= SMALL_BOOK


def _pinned(actor: User, institution: Institution, mapping: str) -> str:
    """The version that is the latest now, whatever is saved while the job waits."""
    require_reader(actor=actor, institution=institution)
    return str(version_named(institution=institution, name=mapping)) if mapping else ""


def _require_results(actor: User, run: Run) -> None:
    require_reader(actor=actor, institution=run.institution)
    if not run.is_completed:
        raise Conflict(say("Run {number} is {status}, so it has no results.", number=run.pk, status=run.status_label))


def require_names(files: Sequence[File], *, field: str) -> None:
    """Refuse files that could not lie in one folder under their own names."""
    names = [file.name or "" for file in files]
    for name in names:
        require_text(name, field=field)
        if not name.strip(".") or "/" in name or len(name.encode()) > LONGEST_NAME or names.count(name) > 1:
            raise Invalid(
                say("The file name '{name}' is blank, is too long or is given twice. Rename it.", name=name),
                field=field,
            )


def to_load(
    *,
    actor: User,
    institution: Institution,
    files: Sequence[File],
    as_folder: bool,
    settings: Mapping[str, str],
    mapping: str = "",
    run: bool = False,
    field: str = "files",
) -> Job:
    """`as_folder` if each file is a table, and not the one file a whole book. With `run`, a run is started too."""
    require_names(files, field=field)
    title = (
        say("Loading {count} files", count=len(files)) if len(files) > 1 else say("Loading {file}", file=files[0].name)
    )
    given = {"as_folder": as_folder, "settings": dict(settings), "mapping": _pinned(actor, institution, mapping)}
    return _ask(Kind.LOAD, actor, institution, title, given | {"run": run}, files=files, at_once=_are_small(files))


def to_replace(
    *,
    actor: User,
    book: BookVersion,
    table: str,
    file: File,
    mapping: str = "",
    run: bool = False,
    settings: Mapping[str, str] | None = None,
) -> Job:
    """With `run`, a run is started too, with those `settings`."""
    given = {"book": book.pk, "table": table, "mapping": _pinned(actor, book.institution, mapping)}
    given |= {"run": run, "settings": dict(settings or {})}
    title, small = say("Replacing a table of the {book}", book=book), _is_small(book) and _are_small([file])
    return _ask(Kind.REPLACE, actor, book.institution, title, given, files=[file], at_once=small)


def to_consolidate(
    *,
    actor: User,
    group: Institution,
    files: Sequence[File],
    books: Sequence[int],
    settings: Mapping[str, str],
    run: bool = False,
) -> Job:
    """`books` are the members' versions, and `files` the group's own book. With `run`, a run is started too."""
    require_names(files, field="files")
    given = {"books": list(books), "settings": dict(settings), "run": run}
    chosen = [book for book, _ in member_books(group=group) if book.pk in books or not books]
    small = _are_small(files) and all(
        _is_small(book) and {"curves", "quotes"}.isdisjoint(book.row_counts) for book in chosen
    )
    return _ask(
        Kind.CONSOLIDATE, actor, group, say("Consolidating the members' books"), given, files=files, at_once=small
    )


def to_start(*, actor: User, book: BookVersion, settings: Mapping[str, str]) -> Job:
    """To check the book under the overrides in force, and start its run."""
    given = {"book": book.pk, "settings": dict(settings)}
    title = say("Starting a run of the {book}", book=book)
    return _ask(Kind.START, actor, book.institution, title, given, at_once=_is_small(book))


def to_submit(*, actor: User, run: Run, comment: str = "") -> Job:
    filings.check_submit(actor=actor, run=run)
    given = {"run": run.pk, "comment": checked(comment, field="comment")}
    nothing_to_measure = not run.patches.get("overrides")
    title = say("Submitting run {number}", number=run.pk)
    return _ask(Kind.SUBMIT, actor, run.institution, title, given, at_once=nothing_to_measure)


def to_merge(*, actor: User, filing: Filing, package: File, explanation: str = "", revision: int | None = None) -> Job:
    filings.check_ready_to_merge(actor=actor, filing=filing, revision=revision)
    merging.require_size(package.size)
    given = {"filing": filing.pk, "explanation": checked(explanation, field="explanation"), "revision": filing.revision}
    title, files = say("Merging the {filing}", filing=filing), [package]
    small = _are_small(files) and filing.run is not None and _is_small(filing.run.book)
    return _ask(Kind.MERGE, actor, filing.institution, title, given, files=files, at_once=small)


def to_sign(*, actor: User, filing: Filing, comment: str = "", revision: int | None = None) -> Job:
    """Only the revision that the signer saw is signed."""
    filings.check_ready_to_sign(actor=actor, filing=filing, revision=revision)
    given = {"filing": filing.pk, "comment": checked(comment, field="comment"), "revision": filing.revision}
    return _ask(Kind.SIGN, actor, filing.institution, say("Signing the {filing}", filing=filing), given)


def to_seal(*, actor: User, run: Run) -> Job:
    _require_results(actor, run)
    title, made = say("Making the draft reports of run {number}", number=run.pk), has_current_draft(run)
    return _ask(Kind.SEAL, actor, run.institution, title, {"run": run.pk}, at_once=made)


def to_replay(*, actor: User, run: Run) -> Job:
    _require_results(actor, run)
    return _ask(Kind.REPLAY, actor, run.institution, say("Replaying run {number}", number=run.pk), {"run": run.pk})


def to_compare(*, actor: User | None, before: Run, after: Run, again: bool = True, at_once: bool = False) -> Job:
    """The job that has done it or is doing it, whoever asked, else a new one. One that failed stands unless `again`."""
    if actor:
        require_reader(actor=actor, institution=after.institution)
    attributions.require_comparable(before=before, after=after)
    if (job := attributions.job_for(before=before, after=after)) and not (again and job.error):
        return job
    small = all(_is_small(run.book) and not run.batches for run in (before, after))
    title = say("Comparing run {before} with run {after}", before=before.pk, after=after.pk)
    given = attributions.arguments(before=before, after=after)
    return _ask(Kind.COMPARE, actor, after.institution, title, given, at_once=at_once or small)


def to_assess(*, actor: User, override: Override) -> Job:
    title = say("Measuring override {number}", number=override.number)
    return _ask(Kind.ASSESS, actor, override.institution, title, {"override": override.pk})


def to_verify_trail(*, actor: User, institution: Institution) -> Job:
    return _ask(Kind.VERIFY_TRAIL, actor, institution, say("Verifying the audit trail"), {})


def to_verify_report(
    *, actor: User, institution: Institution, report: File, signature: File | None = None, recompute: bool = False
) -> Job:
    verification.require_sizes(report=report, signature=signature)
    files, title = [report] if signature is None else [report, signature], say("Verifying {file}", file=report.name)
    return _ask(Kind.VERIFY_REPORT, actor, institution, title, {"recompute": recompute}, files=files)
