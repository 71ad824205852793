from collections.abc import Collection
from typing import Any

from django.contrib.auth.models import User
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from calculations.language import say
from xvareg.accounts.access import live_memberships
from xvareg.accounts.errors import NotFound
from xvareg.accounts.models import Institution, Invitation, Membership, Move, Preference, Role
from xvareg.audit.selectors import events_of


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
        raise NotFound(
            say("{username} has no role at {institution}.", username=username, institution=institution), field=field
        )
    return found


def _with_homes() -> QuerySet[Any]:
    moved = Move.objects.filter(user=OuterRef("pk")).order_by("-id").values("institution")[:1]
    first = Membership.objects.filter(user=OuterRef("pk")).order_by("id").values("institution")[:1]
    return User.objects.annotate(home_id=Coalesce(Subquery(moved), Subquery(first)))


def home_of(user: User) -> Institution | None:
    """The one institution whose administrators look after the account, whether or not its holder has a role there."""
    return Institution.objects.filter(pk__in=_with_homes().filter(pk=user.pk).values("home_id")).first()


def members(*, institution: Institution) -> QuerySet[User]:
    """All whom its administrators may see: its own people, and guests while they hold a role. Each has `home_id`."""
    holders = institution.memberships.filter(revoked_at=None).values("user")
    return _with_homes().filter(Q(home_id=institution.pk) | Q(pk__in=holders)).order_by("username")


def member(*, institution: Institution, username: str) -> User:
    """One of the `members`. The refusal is the same whether or not another institution has such an account."""
    found = members(institution=institution).filter(username=username).first()
    if found is None:
        message = say(
            "{institution} has nobody called {username}. Add them, or invite them if they have an account.",
            institution=institution,
            username=username,
        )
        raise NotFound(message, field="username")
    return found


def held_by(user: User) -> QuerySet[Membership]:
    """Their roles in every institution, even while they are deactivated."""
    return user.memberships.filter(revoked_at=None)


def open_invitations() -> QuerySet[Invitation]:
    return Invitation.objects.filter(status=Invitation.Status.PENDING, expires_at__gt=timezone.now())


def invitations_to(user: User) -> QuerySet[Invitation]:
    """Whatever their state. One that is older than the account was meant for someone else."""
    theirs = Invitation.objects.filter(username__iexact=user.username, invited_at__gte=user.date_joined)
    return theirs.select_related("institution", "invited_by")


def awaiting_answer(user: User) -> QuerySet[Invitation]:
    return invitations_to(user) & open_invitations()


def chosen_language(user: User) -> str:
    """Blank until they choose one."""
    return Preference.objects.filter(user_id=user.pk).values_list("language", flat=True).first() or ""


def shares_email(user: User) -> bool:
    """Whether another account has this address, which releases before 0.3.0 allowed."""
    return bool(user.email) and User.objects.filter(email__iexact=user.email).exclude(pk=user.pk).exists()


def email_is_confirmed(user: User) -> bool:
    """Whether single sign-on may find the account by its address. See `profiles.correct`."""
    latest = events_of(user).filter(action__startswith="user.email_").last()
    return latest is None or latest.details.get("confirmed", True)
