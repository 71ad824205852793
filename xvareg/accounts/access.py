"""Who may do what. Services call these checks themselves, so no page, route or command can forget one."""

import getpass
import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Self

from django.contrib.auth.models import User
from django.db.models import QuerySet

from xvareg.accounts.errors import NotAllowed, NotFound
from xvareg.accounts.models import Institution, Membership, Role

TEAM = (Role.PREPARER, Role.APPROVER, Role.SIGNER)
READERS = (*TEAM, Role.SUPERVISOR)  # an administrator manages people, and sees no figures
_OPERATOR_ROLES = frozenset({Role.PREPARER, Role.ADMINISTRATOR})


@dataclass(frozen=True)
class Operator:
    """Whoever is at the server's command line. They may prepare and administer, and never approve or sign."""

    login: str

    @classmethod
    def current(cls) -> Self:
        try:
            return cls(getpass.getuser())
        except (KeyError, OSError):  # a container's user may have no name
            return cls(f"uid {os.getuid()}")

    def __str__(self) -> str:
        return f"{self.login} (command line)"


Actor = User | Operator


def as_user(actor: Actor) -> User | None:
    return actor if isinstance(actor, User) else None


def full_name(user: User) -> str:
    return user.get_full_name() or user.username


def live_memberships() -> QuerySet[Membership]:
    return Membership.objects.filter(revoked_at=None, user__is_active=True)


def roles_of(actor: Actor, institution: Institution) -> frozenset[Role]:
    """Django's superuser and staff flags grant nothing."""
    if isinstance(actor, Operator):
        return _OPERATOR_ROLES
    held = live_memberships().filter(user_id=actor.pk, institution=institution)
    return frozenset(Role(role) for role in held.values_list("role", flat=True))


def institutions_of(user: User, roles: Collection[Role] = tuple(Role)) -> QuerySet[Institution]:
    held = live_memberships().filter(user_id=user.pk, role__in=roles)
    return Institution.objects.filter(pk__in=held.values("institution"))


def require_role(*, actor: Actor, institution: Institution, roles: Collection[Role]) -> frozenset[Role]:
    """Every role that the actor holds, if one of them is among `roles`. A stranger learns nothing."""
    held = roles_of(actor, institution)
    if not held:
        raise NotFound("There is no such record in an institution of yours.")
    if held.isdisjoint(roles):
        raise NotAllowed(f"This needs the role of {' or '.join(roles)} at {institution}.")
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
        raise NotAllowed(f"You worked on {work}, so another {role} must decide on it.")
    if live_memberships().filter(user=actor, institution=institution, role=role, granted_by__in=people).exists():
        raise NotAllowed(f"Your role was granted by someone who worked on {work}, so another {role} must decide on it.")
    return actor
