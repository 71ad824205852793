"""A filing's merge: our package joined to the rest of its module, which is then approved, signed and sent."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import datetime

from django.utils import timezone

from calculations.language import say
from reports.forms.subject import package_findings
from reports.forms.validation import Outcome, Verdict
from reports.forms.xbrl import package
from xvareg.accounts.errors import Conflict, Invalid
from xvareg.audit import blobs
from xvareg.filings.models import Merge
from xvareg.filings.problems import Unmergeable
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

FORMAT_VERSION = 1  # of a merge's outcome


def _why_no_package(run: Run) -> str:
    quarter = quarter_of(run)
    return next((each.message for each in package_findings(quarter.book, quarter.rules.name)), "")


def has_package(run: Run) -> bool:
    return not _why_no_package(run)


def require_package(run: Run) -> None:
    if why := _why_no_package(run):
        raise Conflict(say("Run {number} has nothing to merge: {why}", number=run.pk, why=why))


def require_size(size: int) -> None:
    from reports.merge.reading import LARGEST

    if size > LARGEST:
        raise Invalid(
            say("The file is over {largest} MB, which is more than xvareg merges.", largest=LARGEST >> 20),
            field="package",
        )


def _our_package(run: Run, created: datetime) -> tuple[str, bytes]:
    return next(iter(package(quarter_of(run), created).items()), ("", b""))


def prepare(*, run: Run, name: str, content: bytes, explanation: str) -> Merge:
    """Merge, and store the files. The caller saves the record. Raises Invalid if the two cannot be one."""
    from reports.merge.joining import merge
    from reports.merge.reading import MergeRefused, read

    now = timezone.now()
    official, ours = _our_package(run, now)
    try:
        merged = merge(read(ours, say("run {number}", number=run.pk)), read(content, name))
    except MergeRefused as refusal:
        raise Unmergeable(say("Nothing was merged."), refusal.problems[:1000], field="package") from None
    if merged.new_failures and not explanation and not merged.failed("error"):
        what = say(
            "The merged package fails warnings. Correct the rest of the module, or explain them for the approver."
        )
        raise Unmergeable(what, [each.failure for each in merged.new_failures], field="explanation")
    outcome = {
        "format": FORMAT_VERSION,
        "facts": len(merged.package.facts),
        "templates": [template for template, reported in merged.package.indicators.items() if reported],
        "verdicts": [asdict(each) for each in merged.verdicts if each.outcome != Outcome.IDLE],
        "notes": merged.notes,
    }
    return Merge(
        run=run,
        name=official,
        digest=blobs.put(merged.package.zipped(official.removesuffix(".zip"))),
        our_digest=blobs.put(ours),
        rest_name=name,
        rest_digest=blobs.put(content),
        outcome=outcome,
        explanation=explanation,
        at=now,
    )


def verdicts_of(merge: Merge) -> list[Verdict]:
    """Of the rules that had something to check, as they were when it was made. Failures come first."""
    found = [Verdict(**each | {"outcome": Outcome(each["outcome"])}) for each in merge.outcome["verdicts"]]
    return sorted(found, key=lambda each: (each.outcome != Outcome.FAILED, each.severity != "error"))


def failures_of(merge: Merge) -> list[Verdict]:
    return [each for each in verdicts_of(merge) if each.outcome == Outcome.FAILED]


def problems(merge: Merge, *, run: Run, signed: bool) -> Iterator[str]:
    """Why it cannot be approved or signed. Until it is, our part must be what the reports would show."""
    if merge.run_id != run.pk or not (signed or _is_current(merge)):
        yield say(
            "The merge is stale: it does not hold the forms as run {number} now fills them. Merge again.", number=run.pk
        )
    for each in failures_of(merge):
        if each.severity == "error":
            yield say(
                "In the merged package, {failure} Correct the rest of the module, and merge again.",
                failure=each.failure,
            )


def _is_current(merge: Merge) -> bool:
    return hashlib.sha256(_our_package(merge.run, merge.at)[1]).hexdigest() == merge.our_digest


def files_of(merge: Merge | None) -> Mapping[str, bytes]:
    """The merged package under its official name, and the two that it was made from."""
    return blobs.StoredFiles(merge.files if merge else {})
