"""Who may do what. Services call these checks themselves, so no page, route or command can forget one."""

import getpass
import os
import re
import socket
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import ParamSpec, Self, TypeVar

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Lower

from calculations.language import say, together
from xvareg import audit
from xvareg.accounts.errors import NotAllowed, NotFound, Refused
from xvareg.accounts.models import Institution, Membership, Role, role_name

P = ParamSpec("P")
T = TypeVar("T")

TEAM = (Role.PREPARER, Role.APPROVER, Role.SIGNER)
READERS = (*TEAM, Role.SUPERVISOR)  # an administrator manages people, and sees no figures
_OPERATOR_ROLES = frozenset({Role.PREPARER, Role.ADMINISTRATOR})
_STRANGER = say("There is no such record in an institution of yours.")
_OPERATOR_LOGIN = re.compile(r"(?:^command:|\(sudo by )([^@)]+)")


class Operator(str):
    """Whoever is at the server's command line. They may prepare and administer, and never approve or sign."""

    @classmethod
    def current(cls) -> Self:
        """The operating system's user. No login can contain the colon in this name."""
        try:
            user = getpass.getuser()
        except (KeyError, OSError):  # a container's user may have no name
            user = f"uid {os.getuid()}"
        through = f" (sudo by {os.environ['SUDO_USER']})" if os.environ.get("SUDO_USER") else ""
        return cls(f"command:{user}@{socket.gethostname()}{through}")


Actor = User | str  # a person, or an operator's name


def is_operator(actor: Actor) -> bool:
    return isinstance(actor, str) and actor.startswith("command:")


def users_behind(names: Iterable[str]) -> list[User]:
    """The people whom actors' names stand for. An operator is the user who has the same login, if one has."""
    logins = {login for name in names for login in _OPERATOR_LOGIN.findall(name) or [name]}
    return list(User.objects.alias(login=Lower("username")).filter(login__in={login.lower() for login in logins}))


def decision(service: Callable[P, T]) -> Callable[P, T]:
    """Run a service in one transaction, after every other writer. Of two that race, the second sees the first."""

    @wraps(service)
    def alone(*args: P.args, **kwargs: P.kwargs) -> T:
        with transaction.atomic():
            audit.lock()
            return service(*args, **kwargs)

    return alone


def as_user(actor: Actor) -> User | None:
    return actor if isinstance(actor, User) else None


def full_name(user: User) -> str:
    return user.get_full_name() or user.username


def live_memberships() -> QuerySet[Membership]:
    return Membership.objects.filter(revoked_at=None, user__is_active=True)


def roles_of(actor: Actor, institution: Institution) -> frozenset[Role]:
    """Django's superuser and staff flags grant nothing."""
    if isinstance(actor, str):
        return _OPERATOR_ROLES if is_operator(actor) else frozenset()
    held = live_memberships().filter(user_id=actor.pk, institution=institution)
    return frozenset(Role(role) for role in held.values_list("role", flat=True))


def institutions_of(user: User, roles: Collection[Role] = tuple(Role)) -> QuerySet[Institution]:
    held = live_memberships().filter(user_id=user.pk, role__in=roles)
    return Institution.objects.filter(pk__in=held.values("institution"))


def require_role(*, actor: Actor, institution: Institution, roles: Collection[Role]) -> frozenset[Role]:
    """Every role that the actor holds, if one of them is among `roles`. A stranger learns nothing."""
    return _require(roles_of(actor, institution), institution, roles)


def require_person(actor: Actor, institution: Institution, roles: Collection[Role]) -> User:
    require_role(actor=actor, institution=institution, roles=roles)
    if not isinstance(actor, User):
        raise NotAllowed(say("This is done by a named person, in the site or with their API token."))
    return actor


def enter(*, user: User, slug: str, roles: Collection[Role]) -> tuple[Institution, frozenset[Role]]:
    """The institution with that slug, and what `require_role` gives for it, from one query."""
    held = list(live_memberships().filter(user_id=user.pk, institution__slug=slug).select_related("institution"))
    if not held:
        raise NotFound(_STRANGER)
    return held[0].institution, _require(frozenset(Role(each.role) for each in held), held[0].institution, roles)


def _require(held: frozenset[Role], institution: Institution, roles: Collection[Role]) -> frozenset[Role]:
    if not held:
        raise NotFound(_STRANGER)
    if held.isdisjoint(roles):
        needed = together(map(role_name, roles), say(" or "))
        raise NotAllowed(say("This needs the role of {roles} at {institution}.", roles=needed, institution=institution))
    return held


def require_reader(*, actor: Actor, institution: Institution) -> frozenset[Role]:
    return require_role(actor=actor, institution=institution, roles=READERS)


def require_second_person(
    *, actor: Actor, institution: Institution, role: Role, involved: Iterable[User | None], work: str
) -> User:
    """The actor, if they hold `role` and are independent of everyone `involved` in the `work`.

    Someone who was given the role by a person involved is not independent: the account may be that person's own.
    """
    require_role(actor=actor, institution=institution, roles=[role])
    assert isinstance(actor, User)
    people = {person.pk for person in involved if person}
    if actor.pk in people:
        raise NotAllowed(
            say("You worked on {work}, so another {role} must decide on it.", work=work, role=role_name(role))
        )
    if live_memberships().filter(user=actor, institution=institution, role=role, granted_by__in=people).exists():
        raise NotAllowed(
            say(
                "Your role was granted by someone who worked on {work}, so another {role} must decide on it.",
                work=work,
                role=role_name(role),
            )
        )
    return actor


def permits(check: Callable[..., object], **arguments: object) -> bool:
    """Whether a check passes, so that a page offers only what will work."""
    try:
        check(**arguments)
    except Refused:
        return False
    return True
