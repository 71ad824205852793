"""Give the overrides of earlier releases their versions, and their filings the approvals that they were made with.

Each version's terms are in the event that proposed it. What is added here is recorded in events of its own, which
vouch for nothing that was there before.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.migrations.exceptions import IrreversibleError
from django.utils import timezone

from reports.pack.chain import event_hash
from xvareg.audit import chain

TERMS = ("kind", "target", "scope", "value", "reason", "starts", "expires", "owner_id", "attachment", "attachment_name")
GRANTED = ("approved", "expired")
Row = Any  # of a model as it is at this migration
State = dict[str, Any]


def keep_versions(apps: Apps, _: object) -> None:
    filed = _filed_dates(apps)
    for override in apps.get_model("approvals", "Override").objects.order_by("id"):
        history = list(_history(apps, override))
        versions = _make_versions(apps, override, history)
        content: State = {
            "label": f"override {override.number}",
            "covers": [_covered(each) for each in versions.values()],
        }
        if history and (left := _filed_dates_left(override, versions, filed[override.pk])):
            override.kept_for = left
            override.save(update_fields=["kept_for"])
            content["state"] = history[-1][1] | {"kept_for": left}
        _record(apps, "override.versions_kept", override, content)


def _history(apps: Apps, override: Row) -> Iterator[tuple[Row, State]]:
    """Each event that recorded the override's state. One that cannot be read is for verification to name."""
    events = apps.get_model("audit", "Event").objects.order_by("id")
    for event in events.filter(subject_type="approvals.override", subject_id=str(override.pk)):
        with suppress(ValueError, TypeError, KeyError):
            state = json.loads(event.payload)["state"]
            if all(name in state for name in (*TERMS, "revision", "status")):
                yield event, state


def _make_versions(apps: Apps, override: Row, history: list[tuple[Row, State]]) -> dict[Any, Row]:
    users, found, approved = apps.get_model("auth", "User").objects, {}, None
    for event, state in history:
        if state["revision"] not in found:
            author = users.filter(username=event.actor).values_list("pk", flat=True).first() or override.author_id
            written = {"amends": approved, "author_id": author, "created_at": event.at}
            found[state["revision"]] = {name: state[name] for name in TERMS} | written
        approved = state["revision"] if state["status"] in GRANTED else approved
    shown = {name: getattr(override, name) for name in (*TERMS, "author_id", "created_at")}
    found.setdefault(override.revision, shown | {"amends": approved})
    for revision, fields in found.items():
        override.versions.create(revision=revision, **fields)
    return {each.revision: each for each in override.versions.order_by("revision")}


def _filed_dates(apps: Apps) -> dict[int, list[date]]:
    """By override, the locked dates that were filed with it."""
    runs = apps.get_model("runs", "Run").objects
    filed = defaultdict(list)
    for period in apps.get_model("approvals", "Period").objects.filter(locked=True).exclude(filed_run=""):
        for patches in runs.filter(pk=int(period.filed_run)).values_list("patches", flat=True):
            for applied in patches.get("overrides", ()):
                filed[applied["id"]].append(period.as_of)
    return filed


def _filed_dates_left(override: Row, versions: dict[Any, Row], filed: list[date]) -> list[str]:
    """Earlier releases let an edit, even a rejected one, take an override out of a filed date."""
    if override.status == "revoked":
        return []
    revision = {"pending": versions[override.revision].amends, **dict.fromkeys(GRANTED, override.revision)}
    approved = versions.get(revision.get(override.status))
    return [str(day) for day in sorted(filed) if not (approved and approved.starts <= day <= approved.expires)]


def keep_judgements(apps: Apps, _: object) -> None:
    """A signed filing's register showed the approvals and effects that there were when it was signed."""
    filings = apps.get_model("filings", "Filing").objects.exclude(status__in=["draft", "abandoned"]).exclude(run=None)
    for filing in filings.order_by("id"):
        run: Row = filing.run
        if not (ids := [each["id"] for each in run.patches.get("overrides", ())]):
            continue
        signed = filing.steps.filter(action="signed").order_by("id").last() if filing.signer_id else None
        until = signed.at if signed else timezone.now()
        decisions = apps.get_model("approvals", "Decision").objects.filter(override__in=ids, at__lte=until)
        effects = apps.get_model("approvals", "Assessment").objects.filter(override__in=ids, created_at__lte=until)
        judgement = apps.get_model("approvals", "Judgement").objects.create(
            institution_id=filing.institution_id,
            run_id=str(run.pk),
            decisions=sorted(decisions.values_list("pk", flat=True)),
            assessments=sorted(effects.values_list("pk", flat=True)),
            joint_assessments=[],
        )
        _record(apps, "run.approvals_kept", run, {"label": f"run {run.pk}", "covers": [_covered(judgement)]})


def _covered(row: Row) -> State:
    names = [field.attname for field in row._meta.fields if not field.primary_key]
    return {"type": row._meta.label_lower, "id": str(row.pk), "state": {name: getattr(row, name) for name in names}}


def _record(apps: Apps, action: str, subject: Row, content: State) -> None:
    """`audit.record`, for the models as they are at this migration."""
    events = apps.get_model("audit", "Event").objects
    number, previous = events.order_by("-id").values_list("id", "hash").first() or (0, chain.GENESIS)
    event = {
        "id": number + 1,
        "format": 1,
        "at": timezone.now(),
        "actor": "system:xvareg",
        "action": action,
        "institution_id": subject.institution_id,
        "subject_type": subject._meta.label_lower,
        "subject_id": str(subject.pk),
        "payload": chain.payload_text(content),
        "previous_hash": previous,
    }
    hashed = {name: event[field] for field, name in chain.HASHED.items()} | {"at": chain.timestamp(event["at"])}
    events.create(**event, hash=event_hash(hashed))


def require_none_kept(apps: Apps, _: object) -> None:
    """The trail vouches for what was kept, and cannot be taken back."""
    if any(apps.get_model("approvals", name).objects.exists() for name in ("OverrideVersion", "Judgement")):
        raise IrreversibleError("Overrides' versions are on the audit trail. Restore a backup to go back.")


class Migration(migrations.Migration):
    dependencies = [
        ("approvals", "0002_override_versions"),
        ("audit", "0002_event_change"),
        ("filings", "0002_corrections"),
    ]
    operations = [
        migrations.RunPython(keep_versions, require_none_kept),
        migrations.RunPython(keep_judgements, require_none_kept),
    ]
