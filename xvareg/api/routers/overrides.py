import base64
from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse, HttpResponse
from ninja import Field, Schema
from ninja.pagination import RouterPaginated

from calculations.overrides.targets import Kind, Target, targets
from xvareg.accounts.errors import Invalid
from xvareg.accounts.selectors import person
from xvareg.api.access import APPROVE, DOWNLOAD, PREPARE, READ, WORK, Request, one
from xvareg.api.routers.jobs import AsJob, JobDetail, accepted
from xvareg.api.routers.runs import run_at
from xvareg.api.shapes import Body, Comment, Seen, Username, download
from xvareg.approvals import models, overrides, selectors
from xvareg.approvals.models import Override
from xvareg.audit import blobs
from xvareg.filings import effects, notices
from xvareg.filings.materiality import Register, register_of
from xvareg.operations import asking

router = RouterPaginated(auth=READ)


class EffectOut(Schema):
    run: int = Field(alias="run_id")
    as_of: date
    material: bool
    replaced: dict[str, str]
    measures: list[dict[str, Any]] = Field(alias="rows")


class DecisionOut(Schema):
    revision: int
    verdict: str
    actor: Username
    comment: str
    at: datetime


class JointEffectOut(Schema):
    overrides: list[int] = Field(alias="numbers")
    measures: list[dict[str, Any]] = Field(alias="rows")


class AppliedOut(Schema):
    number: int
    revision: int
    description: str
    approvers: list[Username]
    effect: EffectOut | None


class RegisterOut(Schema):
    submitted: bool = Field(description="If so, all else is as it stood at submission.")
    threshold: float | None
    overrides: list[AppliedOut]
    together: list[JointEffectOut] = Field(alias="joint")


class VersionOut(Schema):
    number: int
    description: str
    revision: int
    status: str
    kind: str
    target: str
    scope: list[str]
    value: str
    reason: str
    starts: date
    expires: date
    owner: Username
    author: Username
    attachment_name: str
    approvers: list[Username]
    effect: EffectOut | None = Field(alias="assessment")

    @staticmethod
    def resolve_scope(terms: models.OverrideTerms) -> list[str]:
        return terms.scope.splitlines()


class OverrideOut(VersionOut):
    renews: int | None = Field(None, alias="renews.number")
    renewals: int
    approvals_needed: int
    decisions: list[DecisionOut]
    amends: VersionOut | None = Field(alias="amended", description="While an edit is pending, the version in force.")
    warnings: list[str] = Field(description="While it is pending: the filings that it would reach.")

    @staticmethod
    def resolve_warnings(override: Override) -> list[str]:
        return notices.of_an_override(override) if override.status == models.Status.PENDING else []


class TargetOut(Schema):
    name: str
    help: str
    scope: str


class AttachmentIn(Body):
    name: str
    base64: str


class OverrideIn(Body):
    kind: Kind
    target: str = ""
    scope: list[str] = Field([], description="The keys of the rows, as the target's `scope` describes them.")
    value: str = ""
    reason: str
    starts: date
    expires: date
    owner: str | None = None
    attachment: AttachmentIn | None = None


class OverrideEdit(OverrideIn):
    revision: int


class Renewal(Body):
    expires: date
    reason: str
    revision: int | None = None


class Verdict(Comment):
    revision: int | None = Field(None, description="The revision that you read. If it has changed, nothing is done.")


def _override(request: Request, number: int) -> Override:
    return one(selectors.overrides(institution=request.auth.institution), number=number)


def _version(request: Request, number: int, revision: int) -> models.OverrideVersion:
    return one(_override(request, number).versions.all(), revision=revision)


def _decoded(attached: AttachmentIn) -> overrides.Attachment:
    try:
        return overrides.Attachment(attached.name, base64.b64decode(attached.base64, validate=True))
    except ValueError:
        raise Invalid("The attachment is not Base64. Encode it without line breaks.", field="attachment") from None


def _terms(request: Request, body: OverrideIn) -> overrides.Terms:
    owner = person(institution=request.auth.institution, username=body.owner, field="owner") if body.owner else None
    attachment = _decoded(body.attachment) if body.attachment else None
    given = body.dict(include={"kind", "target", "value", "reason", "starts", "expires"})
    return overrides.Terms(**given, scope="\n".join(body.scope), owner=owner, attachment=attachment)


@router.get("/override-targets/{kind}", response=list[TargetOut])
def list_override_targets(request: Request, kind: Kind) -> list[Target]:
    return list(targets(kind).values())


@router.get("/overrides", response=list[OverrideOut])
def list_overrides(request: Request, status: models.Status | None = None) -> QuerySet[Override]:
    """The register."""
    return selectors.overrides(institution=request.auth.institution, status=status or "")


@router.post("/overrides", response={201: OverrideOut}, auth=PREPARE)
def propose_override(request: Request, body: OverrideIn) -> Override:
    terms = _terms(request, body)
    return effects.propose_override(actor=request.auth.user, institution=request.auth.institution, terms=terms)


@router.get("/overrides/{int:number}", response=OverrideOut)
def get_override(request: Request, number: int) -> Override:
    return _override(request, number)


@router.put("/overrides/{int:number}", response=OverrideOut, auth=PREPARE)
def edit_override(request: Request, number: int, body: OverrideEdit) -> Override:
    """An edit is a new version, approved afresh. An approved version stays in force until then."""
    override, terms = _override(request, number), _terms(request, body)
    return effects.edit_override(actor=request.auth.user, override=override, terms=terms, revision=body.revision)


@router.get("/overrides/{int:number}/versions", response=list[VersionOut])
def list_override_versions(request: Request, number: int) -> list[models.OverrideVersion]:
    """Oldest first. A version never changes."""
    return list(_override(request, number).versions.all())


@router.post("/overrides/{int:number}/versions/{int:revision}/second", response=VersionOut, auth=APPROVE)
def second_override_version(request: Request, number: int, revision: int, body: Comment) -> models.OverrideVersion:
    """Add a second approval to a version in force, whether or not a submission has asked for it."""
    return overrides.second_version(actor=request.auth.user, version=_version(request, number, revision), **body.dict())


@router.get("/runs/{int:run}/overrides", response=RegisterOut)
def get_run_overrides(request: Request, run: int) -> Register:
    """The versions that the run used, with their approvals and effects."""
    return register_of(run_at(request, run))


@router.get("/overrides/{int:number}/attachment", auth=DOWNLOAD)
def download_attachment(request: Request, number: int, revision: int | None = None) -> FileResponse:
    override = _override(request, number) if revision is None else _version(request, number, revision)
    files = {override.attachment_name: override.attachment} if override.attachment else {}
    return download(blobs.StoredFiles(files), override.attachment_name or "attached")


@router.post("/overrides/{int:number}/assess", response={200: EffectOut, 202: JobDetail}, auth=WORK)
def assess_override(request: Request, number: int, job: AsJob = False) -> models.Assessment | HttpResponse:
    """Calculate its effect again, on the latest run."""
    user, override = request.auth.user, _override(request, number)
    if job:
        return accepted(asking.to_assess(actor=user, override=override))
    return effects.assess_override(actor=user, override=override)


@router.post("/overrides/{int:number}/approve", response=OverrideOut, auth=APPROVE)
def approve_override(request: Request, number: int, body: Seen) -> Override:
    """A material override stays pending until a second approver has done the same."""
    return overrides.approve_override(actor=request.auth.user, override=_override(request, number), **body.dict())


@router.post("/overrides/{int:number}/reject", response=OverrideOut, auth=APPROVE)
def reject_override(request: Request, number: int, body: Verdict) -> Override:
    return overrides.reject_override(actor=request.auth.user, override=_override(request, number), **body.dict())


@router.post("/overrides/{int:number}/withdraw", response=OverrideOut, auth=PREPARE)
def withdraw_override(request: Request, number: int, body: Verdict) -> Override:
    return overrides.withdraw_override(actor=request.auth.user, override=_override(request, number), **body.dict())


@router.post("/overrides/{int:number}/revoke", response=OverrideOut, auth=APPROVE)
def revoke_override(request: Request, number: int, body: Verdict) -> Override:
    return overrides.revoke_override(actor=request.auth.user, override=_override(request, number), **body.dict())


@router.post("/overrides/{int:number}/renew", response={201: OverrideOut}, auth=PREPARE)
def renew_override(request: Request, number: int, body: Renewal) -> Override:
    return effects.renew_override(actor=request.auth.user, override=_override(request, number), **body.dict())
