"""Institutions, people and their roles."""

from collections.abc import Collection
from typing import Any

from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db.models import Model, Q
from django.utils import timezone
from django.utils.text import slugify

from calculations.language import say, together, upper_first
from xvareg import audit
from xvareg.accounts import selectors
from xvareg.accounts.access import (
    TEAM,
    Actor,
    as_user,
    decision,
    is_operator,
    require_reader,
    require_role,
    roles_of,
)
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed, checked, field_name, require_as_seen, required
from xvareg.accounts.models import Institution, Membership, Move, Role, role_name
from xvareg.audit.models import DOWNLOADED, VIEWED

# An institution's pages are under /<slug>/, beside these.
_RESERVED_SLUGS = frozenset({"account", "accounts", "admin", "api", "health", "login", "logout", "static", "tokens"})
MOST_MATERIALITY = 0.1
LONGEST_ATTESTATION, MOST_ATTESTATION_LINES = 1_500, 15  # the summary never cuts it short


@decision
def ensure_institution(*, actor: Actor, name: str, lei: str = "") -> Institution:
    """The institution of that name, created if it is new. Only the command line creates one."""
    name = required(name, field="name", message=say("Name the institution."), longest=200)
    if found := Institution.objects.filter(name=name).first():
        require_role(actor=actor, institution=found, roles=tuple(Role))
        return found
    if not is_operator(actor):
        raise NotAllowed(say("An institution is created at the command line, with `xvareg user add`."))
    defaults = {"slug": _free_slug(name), "lei": checked(lei, field="lei", longest=40)}
    institution, created = Institution.objects.get_or_create(name=name, defaults=defaults)
    if created:
        audit.record("institution.created", actor=actor, institution=institution, subject=institution, lei=lei)
    return institution


def _free_slug(name: str) -> str:
    taken = _RESERVED_SLUGS | set(Institution.objects.values_list("slug", flat=True))
    stem = slugify(name)[:70].strip("-") or "institution"
    return next(slug for n in range(1, len(taken) + 2) if (slug := stem if n == 1 else f"{stem}-{n}") not in taken)


@decision
def create_user(
    *,
    actor: Actor,
    institution: Institution,
    username: str,
    role: str,
    password: str | None = None,
    first_name: str = "",
    last_name: str = "",
    email: str = "",
) -> User:
    """A new person of the institution, with a first role. Without a password they can enter only by single sign-on."""
    require_role(actor=actor, institution=institution, roles=[Role.ADMINISTRATOR])
    texts = {"username": username, "first_name": first_name, "last_name": last_name, "email": email}
    user = User(**{field: checked(text, field=field) for field, text in texts.items()})
    if User.objects.filter(username__iexact=user.username).exists():
        raise Invalid(
            say("The username {username} is taken. Choose another, or invite its holder.", username=username),
            field="username",
        )
    _give_password(user, password)
    check_fields(user, texts)
    user.save()
    audit.record("user.created", actor=actor, institution=institution, subject=user, name=user.get_full_name())
    add_role(actor=actor, institution=institution, user=user, role=role, granted_by=as_user(actor))
    return user


def check_fields(user: User, fields: Collection[str]) -> None:
    """Refuse the first of these fields that is malformed, or an address that is another person's."""
    try:
        user.full_clean(exclude=[field.name for field in User._meta.fields if field.name not in fields])
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise Invalid(together([upper_first(field_name(field)), messages[0]], ": "), field=field) from None
    if "email" in fields and selectors.shares_email(user):
        raise Invalid(
            say("Another account has the address {email}. Give each person their own.", email=user.email), field="email"
        )


def _give_password(user: User, password: str | None) -> None:
    if password is not None:
        try:
            validate_password(password, user)
        except ValidationError as error:
            raise Invalid(" ".join(error.messages), field="password") from None
    user.set_password(password)


@decision
def grant_role(*, actor: Actor, institution: Institution, user: User, role: str) -> Membership:
    """An administrator gives roles to the institution's `members`. Anyone else must accept an invitation."""
    require_role(actor=actor, institution=institution, roles=[Role.ADMINISTRATOR])
    if actor == user:
        raise NotAllowed(say("Nobody grants a role to themselves. Ask another administrator."))
    if not is_operator(actor):
        selectors.member(institution=institution, username=user.username)
    return add_role(actor=actor, institution=institution, user=user, role=role, granted_by=as_user(actor))


def check_role(role: str) -> None:
    if role not in Role.values:
        raise Invalid(
            say("{role} is not a role. Use one of {roles}.", role=role, roles=", ".join(Role.values)), field="role"
        )


def add_role(*, actor: Actor, institution: Institution, user: User, role: str, granted_by: User | None) -> Membership:
    """For a service that has checked who may. The team's three roles may be combined, and the other two with none."""
    check_role(role)
    held = set(selectors.held_by(user).filter(institution=institution).values_list("role", flat=True))
    if role in held:
        raise Conflict(
            say("{user} is already {role} at {institution}.", user=user, role=role_name(role), institution=institution),
            field="role",
        )
    if held and not held | {role} <= set(TEAM):
        roles = together(map(role_name, sorted(held)), say(" and "))
        message = say(
            "{user} is {roles}, which cannot be combined with {role}. Revoke that first.",
            user=user,
            roles=roles,
            role=role_name(role),
        )
        raise Invalid(message, field="role")
    membership = Membership.objects.create(user=user, institution=institution, role=role, granted_by=granted_by)
    audit.record("role.granted", actor=actor, institution=institution, subject=membership)
    return membership


@decision
def revoke_role(*, actor: Actor, institution: Institution, user: User, role: str) -> None:
    require_role(actor=actor, institution=institution, roles=[Role.ADMINISTRATOR])
    if actor == user:
        raise NotAllowed(say("Nobody changes their own roles. Ask another administrator."))
    membership = user.memberships.filter(institution=institution, role=role, revoked_at=None).first()
    if membership is None:
        raise Conflict(
            say("{user} is not {role} at {institution}.", user=user, role=role_name(role), institution=institution),
            field="role",
        )
    _end(membership, actor)


def _end(membership: Membership, actor: Actor) -> None:
    membership.revoked_at = timezone.now()
    membership.save()
    audit.record("role.revoked", actor=actor, subject=membership)


def check_leave(*, actor: User, institution: Institution) -> None:
    require_role(actor=actor, institution=institution, roles=tuple(Role))
    if institution == selectors.home_of(actor):
        raise NotAllowed(
            say(
                "Your account belongs to {institution}. Ask its administrator to revoke your roles.",
                institution=institution,
            )
        )


@decision
def leave(*, actor: User, institution: Institution) -> None:
    """A guest takes back their consent, and gives up every role in the institution."""
    check_leave(actor=actor, institution=institution)
    for membership in selectors.held_by(actor).filter(institution=institution):
        _end(membership, actor)


def check_move(*, actor: Actor, user: User, institution: Institution) -> None:
    if actor != user and not is_operator(actor):
        raise NotAllowed(say("An account is moved by its holder, or at the command line."))
    home = selectors.home_of(user)
    if home == institution:
        raise Conflict(
            say("The account of {user} already belongs to {institution}.", user=user, institution=institution)
        )
    if not selectors.held_by(user).filter(institution=institution).exists():
        raise Conflict(say("{user} needs a role at {institution} first.", user=user, institution=institution))
    if actor == user and selectors.held_by(user).filter(institution=home).exists():
        raise Conflict(say("Your account stays with {home} while you hold a role there.", home=home))


@decision
def move_account(*, actor: Actor, user: User, institution: Institution) -> None:
    """Make the institution the home of someone who has changed employer. Neither is told which the other is."""
    check_move(actor=actor, user=user, institution=institution)
    audit.record("user.moved_out", actor=actor, institution=selectors.home_of(user), subject=user)
    move = Move.objects.create(user=user, institution=institution)
    audit.record("user.moved_in", actor=actor, institution=institution, subject=user, covers=[move])


@decision
def set_materiality(*, actor: Actor, institution: Institution, share: float, seen: float | None = None) -> None:
    """Set the share by which overrides must move a total to need two approvers. `seen` is the one the actor saw."""
    require_role(actor=actor, institution=institution, roles=[Role.ADMINISTRATOR])
    if not 0 <= share <= MOST_MATERIALITY:
        raise Invalid(
            say("Give a share from 0 to {most}, such as {example} for 1%.", most=MOST_MATERIALITY, example=0.01),
            field="share",
        )
    institution.refresh_from_db(fields=["materiality"])
    if seen is not None:
        require_as_seen(seen={"share": seen}, present={"share": institution.materiality}, wanted={"share": share})
    before, institution.materiality = institution.materiality, share
    institution.save(update_fields=["materiality"])
    audit.record("institution.materiality_set", actor=actor, subject=institution, before=before, after=share)


@decision
def set_attestation(*, actor: Actor, institution: Institution, text: str, seen: str | None = None) -> None:
    """Word what signers attest of filings that are submitted from now on. A blank text restores the default."""
    require_role(actor=actor, institution=institution, roles=[Role.ADMINISTRATOR])
    text = checked("\n".join(text.splitlines()), field="text", longest=LONGEST_ATTESTATION)
    if text.count("\n") >= MOST_ATTESTATION_LINES:
        raise Invalid(say("Keep the statement to {most} lines.", most=MOST_ATTESTATION_LINES), field="text")
    institution.refresh_from_db(fields=["attestation"])
    if seen is not None:
        require_as_seen(seen={"text": seen}, present={"text": institution.attestation}, wanted={"text": text})
    before, institution.attestation = institution.attestation, text
    institution.save(update_fields=["attestation"])
    audit.record("institution.attestation_set", actor=actor, subject=institution, before=before, after=text)


@decision
def set_password(*, actor: Actor, user: User, password: str) -> None:
    """Only at the command line: an administrator who knew an approver's password could approve."""
    if not is_operator(actor):
        raise NotAllowed(say("A forgotten password is reset at the command line, with `xvareg user password`."))
    _give_password(user, password)
    user.save(update_fields=["password"])
    record_for_user("user.password_set", actor=actor, user=user)


def require_own_administrator(*, actor: Actor, user: User, themselves: bool = False) -> None:
    """An account is looked after by the administrators of its home alone, and usually not by its own holder."""
    home = selectors.home_of(user)
    if not is_operator(actor) and (home is None or Role.ADMINISTRATOR not in roles_of(actor, home)):
        raise NotAllowed(
            say("Only an administrator of the institution that {user} belongs to can change their account.", user=user)
        )
    if actor == user and not themselves:
        raise NotAllowed(say("Nobody does this to their own account. Ask another administrator."))


@decision
def set_active(*, actor: Actor, user: User, active: bool) -> None:
    """Shut a person out of every institution, or let them back."""
    require_own_administrator(actor=actor, user=user)
    user.is_active = active
    user.save(update_fields=["is_active"])
    record_for_user("user.activated" if active else "user.deactivated", actor=actor, user=user)


def record_for_user(action: str, *, actor: Actor, user: User, subject: Model | None = None, **details: Any) -> None:
    """Record an event about a person in the trail of their home, and of each institution where they hold a role."""
    home = selectors.home_of(user)
    theirs = Q(pk__in=selectors.held_by(user).values("institution")) | Q(pk=home.pk if home else None)
    institutions: list[Institution | None] = [*Institution.objects.filter(theirs)]
    for institution in institutions or [None]:
        audit.record(action, actor=actor, institution=institution, subject=subject or user, **details)


def record_access(*, actor: Actor, institution: Institution, path: str, download: bool = False) -> None:
    """Check that the actor may read the institution's data, and log what a supervisor views or downloads.

    It is no `decision`, so that readers queue for the trail only while their event is written.
    """
    if Role.SUPERVISOR in require_reader(actor=actor, institution=institution):
        audit.record(DOWNLOADED if download else VIEWED, actor=actor, institution=institution, path=path[:2000])
