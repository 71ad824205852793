"""Letting someone back in who is locked out or has lost their authenticator."""

from allauth.mfa.models import Authenticator
from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from xvareg.accounts.access import Actor, institutions_of
from xvareg.accounts.errors import NotAllowed
from xvareg.accounts.models import Institution, Role
from xvareg.accounts.services import record_for_user


def lock_name(username: str) -> str:
    """Usernames match in any case, as the database sees case, so attempts are counted under one spelling."""
    return username.strip().upper().lower()[:150]


def locked_usernames() -> set[str]:
    """Each as `lock_name` spells it."""
    recent = AccessAttempt.objects.filter(attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME)
    counted = recent.values("username").annotate(failures=Sum("failures_since_start"))
    return {str(each["username"]) for each in counted.filter(failures__gte=settings.AXES_FAILURE_LIMIT)}


@transaction.atomic
def unlock(*, actor: Actor, user: User) -> None:
    _require_their_administrator(actor, user)
    AccessAttempt.objects.filter(username=lock_name(user.username)).delete()
    record_for_user("user.unlocked", actor=actor, user=user, subject=user)


@transaction.atomic
def remove_authenticator(*, actor: Actor, user: User) -> None:
    _require_their_administrator(actor, user)
    Authenticator.objects.filter(user=user).delete()
    record_for_user("user.second_factor_removed", actor=actor, user=user, subject=user)


def _require_their_administrator(actor: Actor, user: User) -> None:
    """An account opens every institution of its holder, so only someone who administers them all may loosen it."""
    if isinstance(actor, User):
        theirs = set(Institution.objects.filter(memberships__user=user, memberships__revoked_at=None))
        if actor == user or not theirs or not theirs <= set(institutions_of(actor, [Role.ADMINISTRATOR])):
            raise NotAllowed(f"This takes another person, who administers every institution of {user}.")
