"""What awaits each person, and the daily reminder of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from django.contrib.auth.models import User
from django.utils import timezone

from xvareg.accounts.access import TEAM, decision, permits, roles_of
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Institution, Role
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
    kind: str  # quarter, filing, findings, override, standing_change, permission, question or invitation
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
            yield Task("quarter", as_of.isoformat(), f"Prepare and submit the filing for {as_of}", due)
        if run := institution.runs.filter(pk=stands.current.get(as_of, 0)).first():
            mine = [each for each in reviewed_findings(run=run) if each.owner == user and not each.text]
            if mine:
                yield Task(
                    "findings", str(run.pk), f"Findings of {as_of} that you own and must explain: {len(mine):,}", due
                )


def _filings(user: User, institution: Institution, roles: frozenset[Role]) -> Iterator[Task]:
    for filing in selectors.filings(institution=institution).filter(status__in=UNDER_REVIEW):
        titles = {
            "approve": f"Approve the {filing}",
            "sign": f"Sign the {filing}",
            "file": f"Send the {filing}, and mark it filed",
        }
        mine = [titles[each] for each in services.available_actions(actor=user, filing=filing) if each in titles]
        if (mine or Role.PREPARER in roles) and filing.run and stale_reasons(run=filing.run):
            mine = [f"Send back the {filing}, whose run is stale"]
        for title in mine:
            yield Task("filing", str(filing.pk), title, selectors.due(institution=institution, as_of=filing.as_of))


def _flags(user: User, institution: Institution, roles: frozenset[Role]) -> Iterator[Task]:
    for flag in selectors.open_flags(institution=institution):
        why = "for corrections to the calculation" if flag.impact else "too"
        if permits(restatements.check_clear, actor=user, flag=flag):
            yield Task("filing", str(flag.filing_id), f"Decide whether the {flag.filing} must be restated {why}")
        elif Role.PREPARER in roles and permits(services.check_restate, actor=user, filing=flag.filing):
            title = f"The {flag.filing} is flagged: restate it, or ask an approver to let it stand"
            yield Task("filing", str(flag.filing_id), title)


def _renewals(user: User, institution: Institution, today: date) -> Iterator[Task]:
    owned = approvals.overrides(institution=institution).filter(owner=user, status__in=GRANTED)
    for override in owned.filter(expires__range=(today - NOTICE, today + NOTICE)):
        if not override.renewed_by.filter(status__in=[Proposed.PENDING, *GRANTED]).exists():
            yield Task("override", str(override.number), f"Renew the {override}, or let it lapse", override.expires)


def _decisions(user: User, institution: Institution) -> Iterator[Task]:
    for override in approvals.overrides(institution=institution):
        waiting = overrides.awaits_approval(override) and user not in override.approvers
        if waiting and permits(proposals.require_decider, actor=user, proposal=override):
            yield Task("override", str(override.number), f"Decide on {override}: {override.description}")
    for records in (
        approvals.standing_changes(institution=institution),
        approvals.permissions(institution=institution),
    ):
        for record in records.filter(status=Proposed.PENDING):
            if permits(proposals.check_decide, actor=user, proposal=record):
                yield Task(record.subject_name, str(record.pk), f"Decide on the {record}")


def _questions(user: User, institution: Institution, roles: frozenset[Role]) -> Iterator[Task]:
    if roles & set(TEAM):
        for question in institution.questions.filter(status=Question.State.OPEN):
            yield Task("question", str(question.pk), f"Answer the supervisor's {question}")
    if Role.SUPERVISOR in roles:
        for question in institution.questions.filter(status=Question.State.ANSWERED, asked_by=user):
            yield Task("question", str(question.pk), f"Read the answer to your {question}")


def _invitations(user: User) -> Iterator[Task]:
    for each in awaiting_answer(user):
        title = f"Answer the invitation to be {each.role} at {each.institution}"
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
        lines = [f"- {task.title}" + (f" (due {task.due})" if task.due else "") for task in tasks]
        notify(people=[user], institution=institution, subject="Work awaits you", body="\n".join(lines))
    return first
