"""What awaits each person, and the daily reminder of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from django.contrib.auth.models import User
from django.utils import timezone

from calculations.language import say, together
from xvareg.accounts.access import TEAM, decision, permits, roles_of
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Institution, Role, role_name
from xvareg.accounts.selectors import awaiting_answer, people
from xvareg.approvals import overrides, proposals
from xvareg.approvals import selectors as approvals
from xvareg.approvals.models import GRANTED
from xvareg.approvals.models import Status as Proposed
from xvareg.filings import restatements, selectors, services
from xvareg.filings.checks import stale_reasons
from xvareg.filings.due import is_quarter_end
from xvareg.filings.models import UNDER_REVIEW, Reminder, Status
from xvareg.review.findings import reviewed_findings
from xvareg.review.models import Question
from xvareg.runs.current import standings

NOTICE = timedelta(days=30)  # of an override's expiry
REMIND_WITHIN = timedelta(days=10)  # of a due date


@dataclass(frozen=True)
class Task:
    kind: str  # quarter, filing, findings, override, standing_change, permission, confirmation, question or invitation
    key: str  # a quarter's date, a run's id for findings, an override's number, else the record's id
    title: str
    due: date | None = None


def work_queue(*, user: User, institution: Institution, today: date | None = None) -> list[Task]:
    """Only what this person may do themselves, soonest due first."""
    roles, today = roles_of(user, institution), today or timezone.localdate()
    tasks = [*_questions(user, institution, roles), *_invitations(user)]
    if roles & set(TEAM):
        tasks += [
            *_quarters(user, institution, roles),
            *_filings(user, institution, roles),
            *_flags(user, institution, roles),
            *_renewals(user, institution, today),
        ]
    if Role.APPROVER in roles:
        tasks += _decisions(user, institution)
    return sorted(tasks, key=lambda task: task.due or date.max)


def _quarters(user: User, institution: Institution, roles: frozenset[Role]) -> Iterator[Task]:
    stands = standings(institution=institution)
    statuses = dict(institution.filings.exclude(status=Status.ABANDONED).reverse().values_list("as_of", "status"))
    closes = [day for day in stands.books.current if is_quarter_end(day) or day in statuses]
    for as_of in (day for day in closes if statuses.get(day, Status.DRAFT) == Status.DRAFT):
        due = selectors.due(institution=institution, as_of=as_of)
        if Role.PREPARER in roles:
            yield Task("quarter", as_of.isoformat(), say("Prepare and submit the filing for {as_of}", as_of=as_of), due)
        if run := institution.runs.filter(pk=stands.current.get(as_of, 0)).first():
            mine = [each for each in reviewed_findings(run=run) if each.owner == user and not each.text]
            if mine:
                title = say(
                    "Findings of {as_of} that you own and must explain: {count:,}", as_of=as_of, count=len(mine)
                )
                yield Task("findings", str(run.pk), title, due)


def _filings(user: User, institution: Institution, roles: frozenset[Role]) -> Iterator[Task]:
    for filing in selectors.filings(institution=institution).filter(status__in=UNDER_REVIEW):
        titles = {
            "approve": say("Approve the {filing}", filing=filing),
            "sign": say("Sign the {filing}", filing=filing),
            "file": say("Send the {filing}, and mark it filed", filing=filing),
        }
        mine = [titles[each] for each in services.available_actions(actor=user, filing=filing) if each in titles]
        if (mine or Role.PREPARER in roles) and filing.run and stale_reasons(run=filing.run):
            mine = [say("Send back the {filing}, whose run is stale", filing=filing)]
        for title in mine:
            yield Task("filing", str(filing.pk), title, selectors.due(institution=institution, as_of=filing.as_of))


def _flags(user: User, institution: Institution, roles: frozenset[Role]) -> Iterator[Task]:
    for flag in selectors.open_flags(institution=institution):
        if permits(restatements.check_clear, actor=user, flag=flag):
            title = say("Decide whether the {filing} must be restated too")
            if flag.impact:
                title = say("Decide whether the {filing} must be restated for corrections to the calculation")
            yield Task("filing", str(flag.filing_id), title.format(filing=flag.filing))
        elif Role.PREPARER in roles and permits(services.check_restate, actor=user, filing=flag.filing):
            title = say("The {filing} is flagged: restate it, or ask an approver to let it stand", filing=flag.filing)
            yield Task("filing", str(flag.filing_id), title)


def _renewals(user: User, institution: Institution, today: date) -> Iterator[Task]:
    owned = approvals.overrides(institution=institution).filter(owner=user, status__in=GRANTED)
    for override in owned.filter(expires__range=(today - NOTICE, today + NOTICE)):
        if not override.renewed_by.filter(status__in=[Proposed.PENDING, *GRANTED]).exists():
            title = say("Renew the {override}, or let it lapse", override=override)
            yield Task("override", str(override.number), title, override.expires)


def _decisions(user: User, institution: Institution) -> Iterator[Task]:
    for override in approvals.overrides(institution=institution):
        waiting = overrides.awaits_approval(override) and user not in override.approvers
        if waiting and permits(proposals.require_decider, actor=user, proposal=override):
            title = say("Decide on {override}: {description}", override=override, description=override.description)
            yield Task("override", str(override.number), title)
    for records in (
        approvals.standing_changes(institution=institution),
        approvals.permissions(institution=institution),
        approvals.confirmations(institution=institution),
    ):
        for record in records.filter(status=Proposed.PENDING):
            if permits(proposals.check_decide, actor=user, proposal=record):
                yield Task(record.subject_name, str(record.pk), say("Decide on the {proposal}", proposal=record))


def _questions(user: User, institution: Institution, roles: frozenset[Role]) -> Iterator[Task]:
    if roles & set(TEAM):
        for question in institution.questions.filter(status=Question.State.OPEN):
            yield Task("question", str(question.pk), say("Answer the supervisor's {question}", question=question))
    if Role.SUPERVISOR in roles:
        for question in institution.questions.filter(status=Question.State.ANSWERED, asked_by=user):
            yield Task("question", str(question.pk), say("Read the answer to your {question}", question=question))


def _invitations(user: User) -> Iterator[Task]:
    for each in awaiting_answer(user):
        title = say(
            "Answer the invitation to be {role} at {institution}",
            role=role_name(each.role),
            institution=each.institution,
        )
        yield Task("invitation", str(each.pk), title, each.expires_at.date())


def send_reminders(*, today: date) -> int:
    """Write to each member of a team who has something waiting or soon due, once a day. Returns how many."""
    sent = 0
    for institution in Institution.objects.all():
        for user in people(institution=institution, roles=TEAM).exclude(email=""):
            queue = work_queue(user=user, institution=institution, today=today)
            if pressing := [task for task in queue if task.due is None or task.due <= today + REMIND_WITHIN]:
                sent += _remind(user, institution, pressing, today)
    return sent


@decision
def _remind(user: User, institution: Institution, tasks: list[Task], today: date) -> bool:
    _, first = Reminder.objects.get_or_create(institution=institution, user=user, day=today)
    if first:
        lines = (together(["-", task.title, say("(due {day})", day=task.due) if task.due else ""]) for task in tasks)
        notify(people=[user], institution=institution, subject=say("Work awaits you"), body=together(lines, "\n"))
    return first
