"""Joining a second institution, which takes the person's consent. Until they give it, the inviter learns nothing."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.utils import timezone

from calculations.language import say, together
from xvareg import audit
from xvareg.accounts import selectors
from xvareg.accounts.access import Actor, as_user, decision, full_name, require_role, roles_of
from xvareg.accounts.errors import Conflict, NotFound, required
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Institution, Invitation, Membership, Role, role_name
from xvareg.accounts.services import add_role, check_role

LASTS = timedelta(days=14)
WHAT_IT_SHARES = say(
    "If you accept, the institution sees your name and e-mail address and, while you hold a role there, your "
    "sign-ins and changes to your account. It cannot change or deactivate your account, and you can leave at "
    "any time."
)


@decision
def invite(*, actor: Actor, institution: Institution, username: str, role: str) -> Invitation:
    """The outcome is the same whether the account exists, is deactivated or is unknown."""
    require_role(actor=actor, institution=institution, roles=[Role.ADMINISTRATOR])
    username = required(username, field="username", message=say("Give the person's username."), longest=150)
    check_role(role)
    if selectors.members(institution=institution).filter(username__iexact=username).exists():
        raise Conflict(
            say(
                "{username} is already one of the people of {institution}. Give them a role.",
                username=username,
                institution=institution,
            ),
            field="username",
        )
    if selectors.open_invitations().filter(institution=institution, username__iexact=username).exists():
        raise Conflict(
            say("{username} is already invited. Wait for the answer, or withdraw that.", username=username),
            field="username",
        )
    invitation = institution.invitations.create(
        username=username, role=role, invited_by=as_user(actor), expires_at=timezone.now() + LASTS
    )
    audit.record("role.invited", actor=actor, subject=invitation)
    notify(
        people=User.objects.filter(username__iexact=username),
        institution=institution,
        subject=say("You are invited as {role}", role=role_name(role)),
        body=together(
            [say("Sign in to accept or decline, by {day}.", day=invitation.expires_at.date()), WHAT_IT_SHARES]
        ),
        path="/accounts/institutions/",
    )
    return invitation


@decision
def withdraw(*, actor: Actor, invitation: Invitation) -> None:
    require_role(actor=actor, institution=invitation.institution, roles=[Role.ADMINISTRATOR])
    _close(invitation, Invitation.Status.WITHDRAWN, actor)


@decision
def accept(*, actor: User, invitation: Invitation) -> Membership:
    """The role counts as granted by the inviter, so the rule on independent approvers holds for it too."""
    _require_invited(actor, invitation)
    institution, inviter = invitation.institution, invitation.invited_by
    _close(invitation, Invitation.Status.ACCEPTED, actor)
    if inviter and Role.ADMINISTRATOR not in roles_of(inviter, institution):
        raise Conflict(
            say(
                "Whoever invited you no longer administers {institution}. Decline, and ask to be invited anew.",
                institution=institution,
            )
        )
    membership = add_role(actor=actor, institution=institution, user=actor, role=invitation.role, granted_by=inviter)
    _tell_inviter(invitation, say("{person} is now {role}.", person=full_name(actor), role=role_name(invitation.role)))
    return membership


@decision
def decline(*, actor: User, invitation: Invitation) -> None:
    _require_invited(actor, invitation)
    _close(invitation, Invitation.Status.DECLINED, actor)
    _tell_inviter(invitation, say("{username} did not take the role.", username=invitation.username))


def _require_invited(actor: User, invitation: Invitation) -> None:
    if not selectors.invitations_to(actor).filter(pk=invitation.pk).exists():
        raise NotFound(say("You have no such invitation."))


def _close(invitation: Invitation, status: Invitation.Status, actor: Actor) -> None:
    invitation.refresh_from_db()
    if invitation.state != Invitation.Status.PENDING:
        raise Conflict(say("The invitation is already {state}.", state=invitation.state_label))
    invitation.status = status
    invitation.save(update_fields=["status"])
    audit.record(f"role.invitation_{status}", actor=actor, subject=invitation)


def _tell_inviter(invitation: Invitation, body: str) -> None:
    administrators = selectors.people(institution=invitation.institution, roles=[Role.ADMINISTRATOR])
    notify(
        people=[each for each in administrators if each == invitation.invited_by],
        institution=invitation.institution,
        subject=say("The {invitation} was {state}", invitation=invitation, state=invitation.state_label),
        body=body,
    )
