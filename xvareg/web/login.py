"""How allauth and axes behave here."""

import base64
import time
from collections.abc import Mapping
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.crypto import salted_hmac

from calculations.language import say
from xvareg.accounts.errors import Conflict, NotAllowed
from xvareg.accounts.recovery import attempts_key, lock_name, locked_usernames
from xvareg.web.login_events import SIGNED_IN_AT

FRESH_SECONDS = 300


def attempted_username(request: HttpRequest, credentials: Mapping[str, Any] | None) -> str:
    return lock_name((credentials or {}).get("username") or request.POST.get("login", ""))


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def pre_authenticate(self, request: HttpRequest, **credentials: Any) -> None:
        """Tries at a locked account are left to axes. Counted here too, they would outlast its lock."""
        if attempted_username(request, credentials) not in locked_usernames():
            super().pre_authenticate(request, **credentials)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        return attempts_key(credentials.get("username", ""))

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("home")

    def is_reauthentication_required(self, **_: Any) -> bool:
        """A fresh sign-in counts. It is the only proof open to someone who has no password here."""
        if time.time() - self.request.session.get(SIGNED_IN_AT, 0) < FRESH_SECONDS:
            return False
        if not self.get_reauthentication_methods(self.request.user):
            raise NotAllowed(say("Sign out and in again, and then do this within five minutes."))
        return True

    def add_message(self, request: HttpRequest, level: int, template: str | None = None, *a: Any, **k: Any) -> None:
        if template != "account/messages/logged_in.txt":
            super().add_message(request, level, template, *a, **k)


class TotpAdapter(DefaultMFAAdapter):
    """Encrypts TOTP secrets and recovery codes under a key that is not in the database."""

    def encrypt(self, text: str) -> str:
        return _cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return _cipher().decrypt(encrypted_text).decode()
        except InvalidToken:
            message = say(
                "Your authenticator was set up under another secret key. Ask your administrator to remove it."
            )
            raise Conflict(message) from None

    def can_delete_authenticator(self, authenticator: object) -> bool:
        return not settings.REQUIRE_TOTP


def _cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac("xvareg.totp", "1", algorithm="sha256").digest()))
