import json
from collections.abc import Callable
from datetime import date
from typing import Any

from django.db.models import QuerySet
from ninja import Field, Schema
from ninja.pagination import RouterPaginated

from xvareg.api.access import APPROVE, PREPARE, READ, Allow, Request, one
from xvareg.api.routers.runs import run_at
from xvareg.api.shapes import Body, Comment, Username
from xvareg.approvals import permissions, proposals, selectors
from xvareg.approvals.models import Confirmation, Permission, Record, Resolution, StandingChange
from xvareg.filings import notices, standing

router = RouterPaginated(auth=READ)


class RecordOut(Schema):
    id: int
    status: str
    reason: str
    starts: date
    author: Username
    approver: Username | None
    comment: str


class ResolutionOut(Schema):
    column: str
    uploaded: str
    choice: str
    as_of: date
    actor: Username
    comment: str


class StandingChangeOut(RecordOut):
    table: str
    key: str
    values: dict[str, str]
    replaced: dict[str, str]
    description: str
    in_force: dict[str, str] | None = Field(description="While it is pending: the values that it would replace.")
    resolutions: list[ResolutionOut]
    ended: dict[str, date] = Field(description="By column, the date from which an upload's value was taken instead.")
    warnings: list[str] = Field(description="While it is pending: the filings that it would reach.")

    @staticmethod
    def resolve_in_force(change: StandingChange) -> dict[str, str] | None:
        return standing.values_replaced(change) if change.status == "pending" else None

    @staticmethod
    def resolve_warnings(change: StandingChange) -> list[str]:
        if change.status != "pending":
            return []
        return notices.of_a_change(institution=change.institution, starts=change.starts)


class PermissionOut(RecordOut):
    method: str
    ends: date | None


class ConfirmationOut(RecordOut):
    rulebook: str
    parameter: str
    value: Any = Field(description="The confirmation counts only where the parameter has this value.")

    @staticmethod
    def resolve_value(confirmation: Confirmation) -> Any:
        return json.loads(confirmation.value)


class ConflictOut(Schema):
    change: int = Field(alias="change.id")
    table: str = Field(alias="change.table")
    key: str = Field(alias="change.key")
    column: str
    value: str
    uploaded: str


class StandingChangeIn(Body):
    table: StandingChange.Table
    key: str
    values: dict[str, str]
    seen: dict[str, str] | None = Field(None, description="The values that you read. A newer one is not replaced.")
    reason: str
    starts: date | None = Field(None, description="By default `as_of` or, if that is filed, just after what is filed.")
    as_of: date | None = Field(None, description="The date of the book that you are changing. By default the latest.")


class PermissionIn(Body):
    method: Permission.Method
    starts: date
    ends: date | None = None
    reason: str


class ResolutionIn(Body):
    change: int
    column: str
    choice: Resolution.Choice
    comment: str


@router.get("/standing-changes", response=list[StandingChangeOut])
def list_standing_changes(request: Request, table: str = "", key: str = "") -> QuerySet[StandingChange]:
    return selectors.standing_changes(institution=request.auth.institution, table=table, key=key)


@router.post("/standing-changes", response={201: StandingChangeOut}, auth=PREPARE)
def propose_standing_change(request: Request, body: StandingChangeIn) -> StandingChange:
    return standing.propose_change(actor=request.auth.user, institution=request.auth.institution, **body.dict())


@router.get("/runs/{int:run}/conflicts", response=list[ConflictOut])
def list_conflicts(request: Request, run: int) -> list[standing.Disagreement]:
    """Where the run's upload disagrees with a standing change, and nobody has chosen."""
    return standing.conflicts(run=run_at(request, run))


@router.post("/runs/{int:run}/conflicts", response={201: ResolutionOut}, auth=PREPARE)
def resolve_conflict(request: Request, run: int, body: ResolutionIn) -> Resolution:
    change = one(selectors.standing_changes(institution=request.auth.institution), pk=body.change)
    chosen = body.dict(exclude={"change"})
    return standing.resolve_conflict(actor=request.auth.user, run=run_at(request, run), change=change, **chosen)


@router.get("/permissions", response=list[PermissionOut])
def list_permissions(request: Request) -> QuerySet[Permission]:
    return selectors.permissions(institution=request.auth.institution)


@router.post("/permissions", response={201: PermissionOut}, auth=PREPARE)
def propose_permission(request: Request, body: PermissionIn) -> Permission:
    return permissions.propose_permission(actor=request.auth.user, institution=request.auth.institution, **body.dict())


@router.get("/confirmations", response=list[ConfirmationOut])
def list_confirmations(request: Request) -> QuerySet[Confirmation]:
    return selectors.confirmations(institution=request.auth.institution)


def _add_decision(
    path: str, records: Callable[..., QuerySet[Any]], shape: type[Schema], verb: str, auth: Allow
) -> None:
    def decide(request: Request, record: int, body: Comment) -> Record:
        found = one(records(institution=request.auth.institution), pk=record)
        return getattr(proposals, verb)(actor=request.auth.user, record=found, comment=body.comment)

    decide.__name__ = f"{verb}_{path.replace('-', '_').removesuffix('s')}"
    router.post(f"/{path}/{{int:record}}/{verb}", response=shape, auth=auth)(decide)


for _verb, _auth in {"approve": APPROVE, "reject": APPROVE, "withdraw": PREPARE, "revoke": APPROVE}.items():
    _add_decision("standing-changes", selectors.standing_changes, StandingChangeOut, _verb, _auth)
    _add_decision("permissions", selectors.permissions, PermissionOut, _verb, _auth)
    _add_decision("confirmations", selectors.confirmations, ConfirmationOut, _verb, _auth)
