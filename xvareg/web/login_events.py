"""Sign-ins, failures and changes of credentials, in the audit trail. The libraries tell of them only by signals."""

import time
from typing import Any

from allauth.account import signals as account
from allauth.mfa import signals as mfa
from axes.signals import user_locked_out
from django.contrib.auth.models import User
from django.contrib.auth.signals import user_logged_out, user_login_failed
from django.db import transaction
from django.dispatch import receiver
from django.http import HttpRequest

from xvareg.accounts.profiles import choose_language
from xvareg.accounts.selectors import chosen_language
from xvareg.accounts.services import record_for_user
from xvareg.audit.selectors import events_of
from xvareg.web.languages import switched_to

MUST_CHANGE_PASSWORD = "must_change_password"
SIGNED_IN_AT = "signed_in_at"
PASSWORD_ISSUED = "user.password_issued"


@transaction.atomic
def _record(action: str, user: User | None, **details: Any) -> None:
    """An attempt on an unknown name leaves no event: the name may be a mistyped password."""
    if user is not None:
        record_for_user(action, actor=user, user=user, **details)


def _named(username: str | None) -> User | None:
    return User.objects.filter(username__iexact=username).first() if username else None


@receiver(account.user_logged_in)
def _signed_in(request: HttpRequest, user: User, sociallogin: object = None, **_: Any) -> None:
    _record("user.signed_in", user, method="single sign-on" if sociallogin else "password")
    if (locale := switched_to(request)) and not chosen_language(user):
        choose_language(actor=user, user=user, language=locale)
    request.session[SIGNED_IN_AT] = time.time()
    latest = events_of(user).filter(action__startswith="user.password_").last()
    request.session[MUST_CHANGE_PASSWORD] = bool(not sociallogin and latest and latest.action == PASSWORD_ISSUED)


@receiver(user_logged_out)
def _signed_out(user: User | None, **_: Any) -> None:
    _record("user.signed_out", user)


@receiver(user_login_failed)
def _failed(credentials: dict[str, str], request: HttpRequest | None = None, **_: Any) -> None:
    if not getattr(request, "axes_locked_out", False):
        _record("user.sign_in_failed", _named(credentials.get("username")), factor="password")


@receiver(mfa.authentication_failed)
def _wrong_code(user: User, **_: Any) -> None:
    _record("user.sign_in_failed", user, factor="code")


@receiver(user_locked_out)
def _locked(username: str, **_: Any) -> None:
    """Once for a run of attempts, so that a stranger cannot fill the trail."""
    user = _named(username)
    if user and getattr(events_of(user).last(), "action", "") != "user.locked_out":
        _record("user.locked_out", user)


@receiver(account.password_changed)
def _password_changed(request: HttpRequest, user: User, **_: Any) -> None:
    request.session.pop(MUST_CHANGE_PASSWORD, None)
    _record("user.password_changed", user)


@receiver([mfa.authenticator_added, mfa.authenticator_reset, mfa.authenticator_removed])
def _second_factor_changed(signal: object, user: User, authenticator: Any, **_: Any) -> None:
    change = "removed" if signal is mfa.authenticator_removed else "set"
    _record(f"user.second_factor_{change}", user, kind=str(authenticator.type))
