from collections.abc import Collection

from django.contrib.auth.models import User
from django.db.models import QuerySet

from xvareg.accounts.access import live_memberships
from xvareg.accounts.errors import NotFound
from xvareg.accounts.models import Institution, Membership, Role


def memberships(*, institution: Institution) -> QuerySet[Membership]:
    """The roles now held, including those of people who are deactivated."""
    held = institution.memberships.filter(revoked_at=None)
    return held.select_related("user", "granted_by").order_by("user__username", "role")


def people(*, institution: Institution, roles: Collection[Role] = tuple(Role)) -> QuerySet[User]:
    held = live_memberships().filter(institution=institution, role__in=roles)
    return User.objects.filter(pk__in=held.values("user")).order_by("username")


def person(*, institution: Institution, username: str, field: str = "username") -> User:
    """Someone who holds or held a role in the institution."""
    found = User.objects.filter(username=username, memberships__institution=institution).first()
    if found is None:
        raise NotFound(f"{username} has no role at {institution}.", field=field)
    return found
