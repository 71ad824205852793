"""What each kind of job does, and who may have it done. Each calls the service that a command would call.

A job whose worker died is begun again, so one that decides something first looks at what it has `recorded`.
"""

import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from calculations.core import progress
from calculations.language import say
from reports.signing.errors import SigningError
from xvareg.accounts import mail
from xvareg.accounts.access import READERS, TEAM
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Role
from xvareg.approvals.models import Override
from xvareg.filings import corrections, effects, packs
from xvareg.filings import services as filings
from xvareg.filings.models import Filing
from xvareg.filings.verification import verify_report
from xvareg.groups.services import consolidate
from xvareg.jobs import uploads
from xvareg.jobs.models import Job, Kind
from xvareg.jobs.selectors import subject_of
from xvareg.mappings.replacing import replace_table
from xvareg.mappings.selectors import mapping_named
from xvareg.operations import answers
from xvareg.operations.verification import verify_trail
from xvareg.plain import plain
from xvareg.portfolio.current import LOADED, RELOADED
from xvareg.portfolio.models import BookVersion
from xvareg.review.attributions import attribution
from xvareg.runs import code
from xvareg.runs import services as runs
from xvareg.runs.models import Run
from xvareg.runs.replay import replay_run

Result = dict[str, Any]
Files = list[list[str]]  # each one's name and digest


@contextmanager
def _fetched(job: Job, files: Files, *, named: bool = False) -> Iterator[list[Path]]:
    """In a folder of their own, under their own names if `named`."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / (name if named else str(place)) for place, (name, _) in enumerate(files)]
        for path, (name, digest) in zip(paths, files, strict=True):
            if not uploads.fetch(job.upload, digest, path):
                raise Conflict(say("{file} is no longer in the file store as it was sent. Upload it again.", file=name))
        yield paths


def _run(job: Job, run: int) -> Run:
    return Run.objects.get(institution=job.institution, pk=run)


def _book(job: Job, book: int) -> BookVersion:
    return BookVersion.objects.get(institution=job.institution, pk=book)


def _stored(job: Job) -> int | None:
    return subject_of(job, LOADED, RELOADED)


def _load(job: Job, files: Files, as_folder: bool, settings: dict[str, str], mapping: str, run: bool) -> Result:
    if book := _stored(job):
        return _start(job, book, {}) if run else {"book": book}
    with _fetched(job, files, named=True) as paths:
        given: dict[str, Any] = {
            "actor": job.actor,
            "institution": job.institution,
            "path": paths[0].parent if as_folder else paths[0],
            "name": say("{count} files", count=len(paths)) if as_folder else paths[0].name,
            "settings": settings,
            "mapping": mapping_named(institution=job.institution, name=mapping),
        }
        if not run:
            return {"book": runs.load_book(**given).pk}
        started = runs.close_book(**given)
        return {"book": started.book_id, "run": started.pk}


def _replace(
    job: Job, files: Files, book: int, table: str, mapping: str, run: bool, settings: dict[str, str]
) -> Result:
    if not (made := _stored(job)):
        with _fetched(job, files) as (path,):
            made = replace_table(
                actor=job.actor,
                version=_book(job, book),
                file=files[0][0],
                content=path.read_bytes(),
                mapping=mapping_named(institution=job.institution, name=mapping),
                table=table,
            ).pk
    return _start(job, made, settings) if run else {"book": made}


def _consolidate(job: Job, books: list[int], settings: dict[str, str], run: bool, files: Files | None = None) -> Result:
    if not (made := _stored(job)):
        with _fetched(job, files or [], named=True) as paths:
            own = {path.name: path.read_bytes() for path in paths}
        made = consolidate(actor=job.actor, group=job.institution, files=own, books=books, settings=settings).pk
    return _start(job, made, {}) if run else {"book": made}


def _start(job: Job, book: int, settings: dict[str, str]) -> Result:
    run = subject_of(job, "run.requested")
    return {"book": book, "run": run or runs.start_run(actor=job.actor, book=_book(job, book), settings=settings).pk}


def _submit(job: Job, run: int, comment: str) -> Result:
    filing = subject_of(job, "filing.submitted")
    return {"filing": filing or filings.submit_filing(actor=job.actor, run=_run(job, run), comment=comment).pk}


def _merge(job: Job, files: Files, filing: int, explanation: str, revision: int) -> Result:
    if "filing.merged" not in job.recorded:
        submitted = Filing.objects.get(institution=job.institution, pk=filing)
        with _fetched(job, files) as (path,):
            given: dict[str, Any] = {"name": files[0][0], "content": path.read_bytes(), "explanation": explanation}
        filings.merge_filing(actor=job.actor, filing=submitted, revision=revision, **given)
    return {"filing": filing}


def _sign(job: Job, filing: int, comment: str, revision: int) -> Result:
    if "filing.signed" not in job.recorded:
        approved = Filing.objects.get(institution=job.institution, pk=filing)
        filings.sign_filing(actor=job.actor, filing=approved, comment=comment, revision=revision)
    return {"filing": filing}


def _seal(job: Job, run: int) -> Result:
    try:
        return {"run": run, "files": list(packs.draft_pack(actor=job.actor, run=_run(job, run)))}
    except SigningError as error:
        raise Conflict(say("The reports were not signed. {error}", error=error)) from None


def _replay(job: Job, run: int) -> Result:
    return answers.of_replay(replay_run(actor=job.actor, run=_run(job, run)))


def _compare(job: Job, before: int, after: int, code_version: str) -> Result:
    if code_version != code.CODE_VERSION:
        raise Conflict(
            say(
                "It was asked of xvareg {site}, but its worker has {worker}. Restart the site and the workers, "
                "and try again.",
                site=code_version,
                worker=code.CODE_VERSION,
            )
        )
    progress.report(0, say("Loading both runs"))
    return {"causes": plain(attribution(before=_run(job, before), after=_run(job, after)))}


def _assess(job: Job, override: int, revision: int | None = None) -> Result:
    """One that nobody asked for is left out if someone has measured it meanwhile.

    Its `revision` only keeps it from being taken for a job that is still measuring the terms before an edit.
    """
    found = Override.objects.get(institution=job.institution, pk=override)
    if job.user:
        effects.assess_override(actor=job.user, override=found)
    elif found.assessment is None:
        effects.assess(job.actor, found)
    return {"override": found.number}


def _review(job: Job, run: int) -> Result:
    corrections.review_run(actor=job.actor, run=_run(job, run))
    return {"run": run}


def _verify_trail(job: Job) -> Result:
    found = verify_trail(actor=job.actor, institution=job.institution)
    return {name: getattr(found, name) for name in ("ok", "fault", "head", "events", "rows", "files")}


def _verify_report(job: Job, files: Files, recompute: bool) -> Result:
    with _fetched(job, files) as (report, *signature):
        detached = signature[0].read_bytes() if signature else None
        verdict = verify_report(
            report.read_bytes(), institution=job.institution, detached=detached, recompute=recompute
        )
    return answers.of_verdict(verdict, job.institution)


def _mail(job: Job, **message: str) -> Result:
    mail.deliver(job, **message)
    return {}


class Work(NamedTuple):
    do: Callable[..., Result]  # takes the job, and then its arguments
    roles: Collection[Role] = ()  # of which whoever asks must hold one, then and until it is done


WORK: dict[str, Work] = {
    Kind.LOAD: Work(_load, [Role.PREPARER]),
    Kind.REPLACE: Work(_replace, [Role.PREPARER]),
    Kind.CONSOLIDATE: Work(_consolidate, [Role.PREPARER]),
    Kind.START: Work(_start, [Role.PREPARER]),
    Kind.SUBMIT: Work(_submit, [Role.PREPARER]),
    Kind.MERGE: Work(_merge, [Role.PREPARER]),
    Kind.SIGN: Work(_sign, [Role.SIGNER]),
    Kind.SEAL: Work(_seal, READERS),
    Kind.REPLAY: Work(_replay, READERS),
    Kind.COMPARE: Work(_compare, READERS),
    Kind.ASSESS: Work(_assess, TEAM),
    Kind.REVIEW: Work(_review, TEAM),
    Kind.VERIFY_TRAIL: Work(_verify_trail, READERS),
    Kind.VERIFY_REPORT: Work(_verify_report, READERS),
    Kind.MAIL: Work(_mail),
}
