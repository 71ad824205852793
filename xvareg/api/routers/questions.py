from datetime import datetime

from django.db.models import QuerySet
from ninja import Field, Schema
from ninja.pagination import RouterPaginated

from xvareg.accounts.models import Role
from xvareg.api.access import READ, Allow, Request, one
from xvareg.api.routers.runs import run_at
from xvareg.api.shapes import Body, Username
from xvareg.api.standings import NamesRun
from xvareg.review import questions
from xvareg.review.models import Question

router = RouterPaginated(auth=READ)
SUPERVISE = Allow(Role.SUPERVISOR)


class ReplyOut(Schema):
    author: Username
    text: str
    at: datetime


class QuestionOut(NamesRun):
    id: int
    run: int = Field(alias="run_id")
    table: str
    key: str
    figure: str
    value: float | None
    text: str
    status: str
    asked_by: Username
    asked_at: datetime
    replies: list[ReplyOut]


class ReplyIn(Body):
    text: str


class QuestionIn(ReplyIn):
    table: str = "summary"
    key: str = ""
    figure: str = ""


def _question(request: Request, question: int) -> Question:
    return one(questions.questions(institution=request.auth.institution), pk=question)


@router.get("/questions", response=list[QuestionOut])
def list_questions(request: Request, status: Question.State | None = None) -> QuerySet[Question]:
    return questions.questions(institution=request.auth.institution, status=status or "")


@router.post("/runs/{int:run}/questions", response={201: QuestionOut}, auth=SUPERVISE)
def ask_question(request: Request, run: int, body: QuestionIn) -> Question:
    return questions.ask_question(actor=request.auth.user, run=run_at(request, run), **body.dict())


@router.get("/questions/{int:question}", response=QuestionOut)
def get_question(request: Request, question: int) -> Question:
    return _question(request, question)


@router.post("/questions/{int:question}/replies", response=QuestionOut)
def reply_to_question(request: Request, question: int, body: ReplyIn) -> Question:
    return questions.reply(actor=request.auth.user, question=_question(request, question), text=body.text)


@router.post("/questions/{int:question}/close", response=QuestionOut, auth=SUPERVISE)
def close_question(request: Request, question: int) -> Question:
    return questions.close_question(actor=request.auth.user, question=_question(request, question))
