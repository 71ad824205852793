"""What people add to a quarter's reports: the commentary, and confirmations of rulebook parameters."""

from datetime import date, datetime
from typing import Any

from ninja import Field, Schema
from ninja.pagination import RouterPaginated

from xvareg.api.access import PREPARE, READ, Request
from xvareg.api.routers.runs import run_at
from xvareg.api.routers.standing import ConfirmationOut
from xvareg.api.shapes import Body
from xvareg.approvals.models import Confirmation
from xvareg.filings import commentary, confirmations
from xvareg.filings.models import Commentary

router = RouterPaginated(auth=READ)


class CommentaryOut(Schema):
    text: str = Field(description="Once the date's filing is submitted, that which it was submitted with.")
    revision: int = Field(description="Of that text; 0 if nobody has written.")
    actor: str | None
    at: datetime | None


class CommentaryIn(Body):
    text: str = Field(description="A blank one takes the commentary out.")
    revision: int = Field(description="The revision that you read. A newer one is not replaced.")


class DoubtOut(Schema):
    name: str
    method: str
    about: str = Field(alias="parameter.about")
    value: Any = Field(alias="parameter.value")
    article: str = Field(alias="parameter.article")
    source: str = Field(alias="parameter.status", description="What xvareg took it from: secondary or memory.")
    state: confirmations.State
    confirmation: ConfirmationOut | None


class ConfirmationIn(Body):
    parameter: str
    reason: str = Field(description="The text that you compared it with.")


def _out(found: Commentary | None) -> Commentary | dict[str, Any]:
    return found or {"text": "", "revision": 0, "actor": None, "at": None}


@router.get("/quarters/{as_of}/commentary", response=CommentaryOut)
def get_commentary(request: Request, as_of: date) -> Commentary | dict[str, Any]:
    return _out(commentary.of_date(institution=request.auth.institution, as_of=as_of))


@router.put("/quarters/{as_of}/commentary", response=CommentaryOut, auth=PREPARE)
def write_commentary(request: Request, as_of: date, body: CommentaryIn) -> Commentary | dict[str, Any]:
    """It cannot change while the filing is under review, or once it is filed."""
    mine: dict[str, Any] = {"actor": request.auth.user, "institution": request.auth.institution}
    return _out(commentary.write(**mine, as_of=as_of, **body.dict()))


@router.get("/runs/{int:run}/parameters", response=list[DoubtOut])
def list_unconfirmed_parameters(request: Request, run: int) -> list[confirmations.Doubt]:
    """Those of the run's methods that xvareg could not check against the legal text, and who has."""
    return confirmations.doubts_of(run_at(request, run))


@router.post("/runs/{int:run}/confirmations", response={201: ConfirmationOut}, auth=PREPARE)
def propose_confirmation(request: Request, run: int, body: ConfirmationIn) -> Confirmation:
    """Confirm the value that the run has, from its date on. It takes an approver."""
    return confirmations.propose_confirmation(actor=request.auth.user, run=run_at(request, run), **body.dict())
