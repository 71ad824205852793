"""A supervisor's questions on figures, and the team's answers. Nothing in them can be edited."""

import math
from numbers import Real

from django.contrib.auth.models import User
from django.db.models import QuerySet

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.overrides.targets import SEPARATOR
from xvareg import audit
from xvareg.accounts.access import READERS, TEAM, Actor, decision, permits, require_role, roles_of
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed, checked, required
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Institution, Role
from xvareg.accounts.selectors import people
from xvareg.review.models import Question
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of


def questions(*, institution: Institution, status: str = "") -> QuerySet[Question]:
    found = institution.questions.select_related("run", "asked_by").prefetch_related("replies__author")
    return found.filter(status=status) if status else found


def _person(actor: Actor, institution: Institution, *roles: Role) -> User:
    require_role(actor=actor, institution=institution, roles=roles)
    if not isinstance(actor, User):
        raise NotAllowed("This is done by a named person, in the site or with their API token.")
    return actor


@decision
def ask_question(
    *, actor: Actor, run: Run, text: str, table: str = "summary", key: str = "", figure: str = ""
) -> Question:
    """The figure is a measure of the summary, or a column in the row of another result table that has `key`."""
    supervisor = _person(actor, run.institution, Role.SUPERVISOR)
    text, key = required(text, field="text", message="Write the question."), checked(key, field="key")
    value = _value(run, table, key, figure)
    question = run.questions.create(
        institution=run.institution, table=table, key=key, figure=figure, value=value, text=text, asked_by=supervisor
    )
    audit.record("question.asked", actor=supervisor, subject=question)
    _tell_team(question, text)
    return question


def _value(run: Run, table: str, key: str, figure: str) -> float | None:
    if table not in RESULT_TABLES:
        raise Invalid(f"There is no result table {table}.", field="table")
    results, declared = quarter_of(run).results, RESULT_TABLES[table]
    if figure and figure not in (MEASURES if table == "summary" else [field.name for field in declared.fields]):
        raise Invalid(f"{table} has no figure {figure}.", field="figure")
    value: object = results.summary.get(figure) if table == "summary" else None
    if key:
        rows = results[table]
        for column, part in zip(declared.key, key.split(SEPARATOR, len(declared.key) - 1), strict=False):
            rows = rows[rows[column].astype("str") == part]
        if rows.empty:
            raise Invalid(f"{table} has no row {key} in run {run.pk}.", field="key")
        value = rows[figure].iloc[0] if figure in rows and len(rows) == 1 else None
    return float(value) if isinstance(value, Real) and math.isfinite(value) else None


def check_reply(*, actor: Actor, question: Question, roles: tuple[Role, ...] = READERS) -> User:
    author = _person(actor, question.institution, *roles)
    if question.status == Question.State.CLOSED:
        raise Conflict("The question is closed. The supervisor may ask another.")
    return author


@decision
def reply(*, actor: Actor, question: Question, text: str) -> Question:
    """The team's reply answers the question, and the supervisor's opens it again."""
    question.refresh_from_db()
    author, text = check_reply(actor=actor, question=question), required(text, field="text", message="Write the reply.")
    written = question.replies.create(author=author, text=text)
    audit.record("question.replied", actor=author, subject=written, institution=question.institution)
    if Role.SUPERVISOR in roles_of(author, question.institution):
        _tell_team(question, text)
        return _move(question, Question.State.OPEN, author, "question.reopened")
    subject = f"Your {question} was answered"
    notify(people=[question.asked_by], institution=question.institution, subject=subject, body="Read it in the site.")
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
    team = people(institution=question.institution, roles=TEAM)
    notify(people=team, institution=question.institution, subject=f"The supervisor has a {question}", body=text)
