"""Reading jobs and their outcomes."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from django.db.models import Model, QuerySet
from django.utils import timezone

from calculations.language import reworded, say
from xvareg import audit
from xvareg.audit import blobs
from xvareg.audit.models import Event
from xvareg.audit.selectors import events_of
from xvareg.jobs.models import SITE_KINDS, Job, Kind


def key_of(institution: Model, kind: str, arguments: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps([institution.pk, kind, arguments], sort_keys=True).encode()).hexdigest()


def jobs(*, institution: Any) -> QuerySet[Job]:
    """Newest first, without e-mail."""
    return Job.objects.filter(institution=institution).exclude(kind=Kind.MAIL).select_related("user")


def latest(*, institution: Model, kind: Kind, arguments: Mapping[str, Any]) -> Job | None:
    """The last job that was asked to do just this, whoever asked."""
    return Job.objects.filter(key=key_of(institution, kind, arguments)).first()


def due(*, for_site: bool) -> QuerySet[Job]:
    """What one sort of worker is doing, or could begin now. Oldest first."""
    found = Job.objects.filter(state__in=(Job.State.READY, Job.State.TAKEN), due_at__lte=timezone.now()).order_by("id")
    return found.filter(kind__in=SITE_KINDS) if for_site else found.exclude(kind__in=SITE_KINDS)


def request_of(job: Job) -> Event | None:
    return events_of(job).filter(action="job.requested", actor=audit.actor_name(job.actor)).first()


def subject_of(job: Job, *actions: str) -> int | None:
    """The id of the record on which it has already taken one of the actions."""
    events = Event.objects.filter(pk__in=[job.recorded[action] for action in actions if action in job.recorded])
    return next((int(event.subject_id) for event in events), None)


def is_as_asked(job: Job) -> bool:
    """Whether the trail records that its actor asked for just this."""
    asked = request_of(job)
    details = {"kind": job.kind, "arguments": job.arguments}
    return asked is not None and (asked.institution_id, asked.details) == (job.institution_id, details)


def outcome_of(job: Job) -> dict[str, Any]:
    """A finished job's `result` or its `refusal`, from the file that the trail names."""
    ended = events_of(job).filter(action__in=("job.completed", "job.failed")).first()
    outcome = json.loads(blobs.get(ended.content["files"][0])) if ended else {}
    if outcome.get("key") != job.key:
        raise blobs.BlobDamaged(say("job {number} is not as the trail records it", number=job.pk))
    wording = outcome.pop("wording", None)
    return reworded(outcome, wording)
