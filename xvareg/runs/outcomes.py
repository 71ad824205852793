"""The ways in which a run ends. Whichever comes first stands."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Model
from django.utils import timezone

from calculations.core.findings import BookRefused, Severity
from calculations.language import say
from calculations.results import Results
from calculations.results.frozen import digest_of_hashes
from xvareg import audit
from xvareg.audit import blobs
from xvareg.audit.chain import storable
from xvareg.runs import code, prices
from xvareg.runs.models import UNFINISHED, Job, KeptCode, MonthlyCoverage, QuarterlyCoverage, Run, Status
from xvareg.wording import with_wording


@transaction.atomic
def end(
    run_id: int,
    status: Status,
    *,
    actor: audit.Actor = audit.SYSTEM,
    files: Iterable[str] = (),
    rows: Sequence[Model] = (),
    **fields: Any,
) -> bool:
    """End the run, saving `rows` with it. False if it had already ended."""
    audit.lock()
    unfinished = Run.objects.filter(pk=run_id, status__in=UNFINISHED)
    before = unfinished.values("status").first()
    if before is None:
        return False
    unfinished.update(status=status, finished_at=timezone.now(), **with_wording(step=status.label, **fields))
    jobs = Job.objects.filter(run=run_id)
    transaction.on_commit(partial(prices.discard, set(jobs.values_list("prices", flat=True))))
    jobs.delete()
    for row in rows:
        row.save()
    run, after = Run.objects.get(pk=run_id), {"status": status}
    audit.record(f"run.{status}", actor=actor, subject=run, before=before, after=after, files=files, covers=rows)
    return True


def fail(run_id: int, error: str) -> None:
    end(run_id, Status.FAILED, error=storable(error))


def refuse(run_id: int, refusal: BookRefused) -> None:
    """Fail the run for faults of its book that showed only in calculating."""
    findings = blobs.put(json.dumps([asdict(finding) for finding in refusal.findings]).encode())
    errors = [finding for finding in refusal.findings if finding.severity == Severity.ERROR]
    error = say("The book was refused. Errors: {count:,}. The first: {first}", count=len(errors), first=errors[0])
    end(run_id, Status.FAILED, files=[findings], error=storable(error), refusal=findings)


def complete(run: Run, results: Results, files: Mapping[str, str], batches: list[dict[str, str]]) -> None:
    """`files` and `batches` are already in the file store."""
    counts = results["findings"]["severity"].value_counts()
    kept = KeptCode(institution_id=run.institution_id, run=run, archive=blobs.put(code.archive()))
    end(
        run.pk,
        Status.COMPLETED,
        files=[kept.archive, *files.values(), *(digest for batch in batches for digest in batch.values())],
        rows=[
            kept,
            *_ratios(run, results, "coverage_months", MonthlyCoverage),
            *_ratios(run, results, "coverage", QuarterlyCoverage),
        ],
        progress=1,
        results=files,
        result_hash=digest_of_hashes(files),
        batches=batches,
        summary={name: value for name, value in results.summary.items() if math.isfinite(value)},
        finding_counts={severity.value: int(counts.get(severity.value, 0)) for severity in Severity},
        libraries=code.libraries(),
    )


def _ratios(run: Run, results: Results, table: str, model: type[MonthlyCoverage | QuarterlyCoverage]) -> list[Model]:
    frame = results[table][[name for name in model.audited_fields if not name.endswith("_id")]]
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return [model(institution_id=run.institution_id, run=run, **row) for row in rows]
