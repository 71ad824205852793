"""Letting someone back in who is locked out or has lost their authenticator."""

from allauth.core import ratelimit
from allauth.mfa.models import Authenticator
from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Sum
from django.http import HttpRequest
from django.utils import timezone

from xvareg.accounts.access import Actor, decision
from xvareg.accounts.services import record_for_user, require_own_administrator
from xvareg.audit.selectors import events_of

UNLOCKED = "user.unlocked"


def lock_name(username: str) -> str:
    """Usernames match in any case, as the database sees case, so attempts are counted under one spelling."""
    return username.strip().upper().lower()[:150]


def locked_usernames() -> set[str]:
    """Each as `lock_name` spells it."""
    recent = AccessAttempt.objects.filter(attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME)
    counted = recent.values("username").annotate(failures=Sum("failures_since_start"))
    return {str(each["username"]) for each in counted.filter(failures__gte=settings.AXES_FAILURE_LIMIT)}


def attempts_key(username: str) -> str:
    """What allauth counts wrong passwords under. Each machine has its own cache, so an unlocking changes the key."""
    unlocked = events_of(*User.objects.filter(username__iexact=username)).filter(action=UNLOCKED).last()
    return f"{lock_name(username)}:{unlocked.pk if unlocked else 0}"


@decision
def unlock(*, actor: Actor, user: User) -> None:
    """Forget wrong passwords, which axes and allauth each count, and wrong codes."""
    require_own_administrator(actor=actor, user=user)
    AccessAttempt.objects.filter(username=lock_name(user.username)).delete()
    _forget_wrong_codes(user)
    record_for_user(UNLOCKED, actor=actor, user=user)


@decision
def remove_authenticator(*, actor: Actor, user: User) -> None:
    require_own_administrator(actor=actor, user=user)
    Authenticator.objects.filter(user=user).delete()
    _forget_wrong_codes(user)
    record_for_user("user.second_factor_removed", actor=actor, user=user)


def _forget_wrong_codes(user: User) -> None:
    ratelimit.clear(HttpRequest(), action="login_failed", key=f"mfa-auth-user-{user.pk}")  # allauth's own key
