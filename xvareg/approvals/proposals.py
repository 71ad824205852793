"""What overrides, standing changes, permissions and confirmations share: who may take which step, and when."""

from collections.abc import Iterable
from datetime import date
from typing import Any, TypeVar

from django.contrib.auth.models import User

from calculations.language import say, say_as
from xvareg import audit
from xvareg.accounts.access import Actor, decision, permits, require_role, require_second_person
from xvareg.accounts.errors import Conflict, NotAllowed, checked, required
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Institution, Role
from xvareg.accounts.selectors import people
from xvareg.approvals.models import GRANTED, Override, Permission, Proposal, Record, StandingChange, Status
from xvareg.approvals.periods import filed_patches

R = TypeVar("R", bound=Record)


def applies(proposal: Record, as_of: date, *, ends: date | None = None) -> bool:
    """Whether it is in force for a reporting date. A revoked one still is for the quarters filed with it."""
    granted = proposal.status in GRANTED or as_of.isoformat() in proposal.kept_for
    return granted and proposal.starts <= as_of <= (ends or date.max)


def require_author(*, actor: Actor, institution: Institution) -> User:
    """Proposing takes a named preparer, so that the approver can be someone else."""
    require_role(actor=actor, institution=institution, roles=[Role.PREPARER])
    if not isinstance(actor, User):
        raise NotAllowed(say("This is done by a named preparer, in the site or with their API token."))
    return actor


def involved(proposal: Proposal) -> list[User]:
    return list(proposal.contributors.all()) if isinstance(proposal, Override) else [proposal.author]


def require_status(proposal: Proposal, *allowed: Status, to: str) -> None:
    if proposal.status not in allowed:
        raise wrong_status(proposal, to=to)


def wrong_status(proposal: Proposal, *, to: str) -> Conflict:
    status = proposal.status_label
    return Conflict(
        say("The {proposal} is {status}, so it cannot be {done}.", proposal=proposal, status=status, done=to)
    )


def require_decider(*, actor: Actor, proposal: Proposal) -> User:
    return require_second_person(
        actor=actor,
        institution=proposal.institution,
        role=Role.APPROVER,
        involved=involved(proposal),
        work=say("the {proposal}", proposal=proposal),
    )


def check_decide(*, actor: Actor, proposal: Proposal) -> User:
    approver = require_decider(actor=actor, proposal=proposal)
    require_status(proposal, Status.PENDING, to=say_as("cannot be", "decided on"))
    return approver


def check_withdraw(*, actor: Actor, proposal: Proposal) -> User:
    preparer = require_author(actor=actor, institution=proposal.institution)
    require_status(proposal, Status.PENDING, to=say_as("cannot be", "withdrawn"))
    return preparer


def check_revoke(*, actor: Actor, proposal: Proposal) -> User:
    """One that is already revoked can be revoked again, to take it out of a quarter that is being restated."""
    require_role(actor=actor, institution=proposal.institution, roles=[Role.APPROVER])
    assert isinstance(actor, User)
    if isinstance(proposal, Override) and proposal.amended:
        raise Conflict(
            say("An edit of the {proposal} awaits a decision. Have it rejected or withdrawn first.", proposal=proposal)
        )
    if proposal.status in GRANTED or _kept(proposal) == proposal.kept_for:
        require_status(proposal, *GRANTED, to=say_as("cannot be", "revoked"))
    return actor


def filed_with(proposal: Proposal) -> list[date]:
    """The locked dates whose filed run applied it."""
    return [day for day, patches in filed_patches(institution=proposal.institution) if _in(patches, proposal)]


def _kept(proposal: Proposal) -> list[str]:
    filed = [day.isoformat() for day in filed_with(proposal)]
    return [day for day in filed if proposal.status in GRANTED or day in proposal.kept_for]


def _in(patches: dict[str, Any], proposal: Proposal) -> bool:
    """Whether a run was made with it.

    A permission is no part of a run, and stays for every filed date. A filing lists its own confirmations.
    """
    if isinstance(proposal, Override):
        return any(each["id"] == proposal.pk for each in patches.get("overrides", ()))
    if isinstance(proposal, StandingChange):
        return any(each["change"] == proposal.pk for each in patches.get("standing", ()))
    return isinstance(proposal, Permission)


def mark_revoked(proposal: Proposal) -> None:
    proposal.kept_for, proposal.status = _kept(proposal), Status.REVOKED


def ask_approvers(proposal: Proposal, *, summary: str, but: Iterable[User] = ()) -> None:
    approvers = set(people(institution=proposal.institution, roles=[Role.APPROVER])) - {*involved(proposal), *but}
    subject = say("The {proposal} awaits your decision", proposal=proposal)
    notify(people=approvers, institution=proposal.institution, subject=subject, body=summary + "\n\n" + proposal.reason)


def tell_authors(proposal: Proposal, *, actor: User, comment: str, subject: str = "") -> None:
    status = Status.APPROVED.label.lower() if proposal.status in GRANTED else proposal.status_label
    subject = subject or say("The {proposal} was {status} by {actor}", proposal=proposal, status=status, actor=actor)
    notify(people=set(involved(proposal)) - {actor}, institution=proposal.institution, subject=subject, body=comment)


def why(comment: str) -> str:
    return required(comment, field="comment", message=say("Say why, for the record."))


@decision
def approve(*, actor: Actor, record: R, comment: str = "") -> R:
    """Approve a standing change, a permission or a confirmation."""
    record.refresh_from_db()
    record.approver, record.status = check_decide(actor=actor, proposal=record), Status.APPROVED
    return _decided(record, record.approver, checked(comment, field="comment"))


@decision
def reject(*, actor: Actor, record: R, comment: str) -> R:
    record.refresh_from_db()
    approver, comment = check_decide(actor=actor, proposal=record), why(comment)
    record.status = Status.REJECTED
    return _decided(record, approver, comment)


@decision
def withdraw(*, actor: Actor, record: R, comment: str = "") -> R:
    record.refresh_from_db()
    preparer, record.status = check_withdraw(actor=actor, proposal=record), Status.WITHDRAWN
    return _decided(record, preparer, checked(comment, field="comment"))


@decision
def revoke(*, actor: Actor, record: R, comment: str) -> R:
    record.refresh_from_db()
    approver, comment = check_revoke(actor=actor, proposal=record), why(comment)
    mark_revoked(record)
    return _decided(record, approver, comment)


def _decided(record: R, actor: User, comment: str) -> R:
    record.comment = comment
    record.save()
    audit.record(f"{record.subject_name}.{record.status}", actor=actor, subject=record, comment=comment)
    tell_authors(record, actor=actor, comment=comment)
    return record


def available_actions(*, actor: Actor, record: Record) -> list[str]:
    """Which of approve, reject, withdraw and revoke the actor may do now."""
    checks = {"approve": check_decide, "reject": check_decide, "withdraw": check_withdraw, "revoke": check_revoke}
    return [name for name, check in checks.items() if permits(check, actor=actor, proposal=record)]
