"""A supervisor's questions on figures, and the team's answers. Nothing in them can be edited."""

import math
from numbers import Real

from django.contrib.auth.models import User
from django.db.models import QuerySet

from calculations.language import say
from xvareg import audit
from xvareg.accounts.access import READERS, TEAM, Actor, decision, permits, require_person, roles_of
from xvareg.accounts.errors import Conflict, Invalid, checked, required
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Institution, Role
from xvareg.accounts.selectors import people
from xvareg.review.figures import Figure
from xvareg.review.models import Question
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of


def questions(*, institution: Institution, status: str = "") -> QuerySet[Question]:
    found = institution.questions.select_related("run", "asked_by").prefetch_related("replies__author")
    return found.filter(status=status) if status else found


@decision
def ask_question(
    *, actor: Actor, run: Run, text: str, table: str = "summary", key: str = "", figure: str = ""
) -> Question:
    """`table`, `key` and `figure` name what it is about, as a `Figure` does. Its value is recorded with it."""
    supervisor = require_person(actor, run.institution, [Role.SUPERVISOR])
    text, key = required(text, field="text", message=say("Write the question.")), checked(key, field="key")
    if (about := Figure(table, key, figure)).on_form and figure:
        raise Invalid(
            say("{table} is no result table. Name a form's cell by its key alone.", table=table), field="table"
        )
    found, _ = about.read(quarter_of(run))
    value = float(found) if isinstance(found, Real) and math.isfinite(found) else None
    question = run.questions.create(
        institution=run.institution, table=table, key=key, figure=figure, value=value, text=text, asked_by=supervisor
    )
    audit.record("question.asked", actor=supervisor, subject=question)
    _tell_team(question, text)
    return question


def check_reply(*, actor: Actor, question: Question, roles: tuple[Role, ...] = READERS) -> User:
    author = require_person(actor, question.institution, roles)
    if question.status == Question.State.CLOSED:
        raise Conflict(say("The question is closed. The supervisor may ask another."))
    return author


@decision
def reply(*, actor: Actor, question: Question, text: str) -> Question:
    """The team's reply answers the question, and the supervisor's opens it again."""
    question.refresh_from_db()
    author = check_reply(actor=actor, question=question)
    text = required(text, field="text", message=say("Write the reply."))
    written = question.replies.create(author=author, text=text)
    audit.record("question.replied", actor=author, subject=written, institution=question.institution)
    if Role.SUPERVISOR in roles_of(author, question.institution):
        _tell_team(question, text)
        return _move(question, Question.State.OPEN, author, "question.reopened")
    subject = say("Your {question} was answered", question=question)
    notify(
        people=[question.asked_by], institution=question.institution, subject=subject, body=say("Read it in the site.")
    )
    return _move(question, Question.State.ANSWERED, author, "question.answered")


@decision
def close_question(*, actor: Actor, question: Question) -> Question:
    question.refresh_from_db()
    supervisor = check_reply(actor=actor, question=question, roles=(Role.SUPERVISOR,))
    return _move(question, Question.State.CLOSED, supervisor, "question.closed")


def available_actions(*, actor: Actor, question: Question) -> list[str]:
    roles = {"reply": READERS, "close": (Role.SUPERVISOR,)}
    return [name for name in roles if permits(check_reply, actor=actor, question=question, roles=roles[name])]


def _move(question: Question, status: str, actor: User, action: str) -> Question:
    if question.status != status:
        question.status = status
        question.save()
        audit.record(action, actor=actor, subject=question)
    return question


def _tell_team(question: Question, text: str) -> None:
    institution, subject = question.institution, say("The supervisor has a {question}", question=question)
    notify(people=people(institution=institution, roles=TEAM), institution=institution, subject=subject, body=text)
