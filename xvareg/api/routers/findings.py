from datetime import date
from typing import Any

from ninja import Field, Schema
from ninja.pagination import RouterPaginated

from calculations.core.findings import Severity
from calculations.overrides.governed import Deviation
from xvareg.accounts.selectors import person
from xvareg.api.access import APPROVE, PREPARE, READ, Request, one
from xvareg.api.routers.runs import run_at
from xvareg.api.routers.standing import ResolutionOut
from xvareg.api.shapes import Body, Comment, Username, plain
from xvareg.filings import checks
from xvareg.review import findings
from xvareg.review.models import Explanation
from xvareg.review.reading import new_explanations

router = RouterPaginated(auth=READ)


class ExplanationOut(Schema):
    id: int
    as_of: date
    code: str
    text: str
    owner: Username
    author: Username


class FindingOut(Schema):
    finding: dict[str, Any]
    kind: str = Field(description="The code, in words.")
    explanation: ExplanationOut | None
    lapsed: ExplanationOut | None = Field(description="The latest explanation, if the finding has changed since.")
    owner: Username | None
    revision: int
    choice: ResolutionOut | None = Field(description="What was chosen, where the upload disagrees with a change.")
    carried: bool
    accepted_by: Username | None
    needs_explanation: bool
    needs_acceptance: bool

    @staticmethod
    def resolve_finding(reviewed: findings.ReviewedFinding) -> dict[str, Any]:
        return plain(reviewed.finding)


class ExplanationIn(Body):
    code: str
    subject: str | None = Field(None, description="Leave out to cover every finding of this run with the code.")
    text: str = Field("", description="Leave out to keep the text, and change only the owner.")
    owner: str | None = Field(None, description="Leave out to keep the owner.")
    only_open: bool = Field(False, description="Leave alone the subjects that are explained.")
    revision: int | None = Field(None, description="The highest that you read among those findings.")


class DeviationOut(Schema):
    kind: str
    target: str
    scope: str
    value: str
    expected: str


@router.get("/runs/{int:run}/findings", response=list[FindingOut])
def list_findings(
    request: Request, run: int, severity: Severity | None = None, code: str = ""
) -> list[findings.ReviewedFinding]:
    reviewed = findings.reviewed_findings(run=run_at(request, run))
    return [each for each in reviewed if severity in (None, each.finding.severity) and code in ("", each.finding.code)]


@router.get("/runs/{int:run}/explanations", response=list[ExplanationOut])
def list_new_explanations(request: Request, run: int) -> list[Explanation]:
    """Those that the run's approver has to read, since no other filed return has carried them."""
    return list(new_explanations(run=run_at(request, run)))


@router.post("/runs/{int:run}/explanations", response={201: ExplanationOut}, auth=PREPARE)
def explain_finding(request: Request, run: int, body: ExplanationIn) -> Explanation:
    owner = person(institution=request.auth.institution, username=body.owner, field="owner") if body.owner else None
    given = body.dict(exclude={"owner"})
    return findings.explain(actor=request.auth.user, run=run_at(request, run), owner=owner, **given)


@router.post("/runs/{int:run}/explanations/{int:explanation}/accept", response=ExplanationOut, auth=APPROVE)
def accept_explanation(request: Request, run: int, explanation: int, body: Comment) -> Explanation:
    found = one(Explanation.objects.filter(institution=request.auth.institution), pk=explanation)
    findings.accept_explanation(
        actor=request.auth.user, run=run_at(request, run), explanation=found, comment=body.comment
    )
    return found


@router.get("/runs/{int:run}/unapproved", response=list[DeviationOut])
def list_unapproved_values(request: Request, run: int) -> list[Deviation]:
    """The values in the run's book or settings that block submission until an override approves them."""
    return checks.deviations(run=run_at(request, run))
