"""API tokens. The secret is shown once; a token has 256 random bits, so a plain hash protects it."""

import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth.models import User
from django.utils import timezone

from calculations.language import say
from xvareg.accounts.access import Actor, decision, is_operator
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed, NotFound, required
from xvareg.accounts.models import Token
from xvareg.accounts.services import record_for_user

DEFAULT_DAYS, MOST_DAYS = 90, 366
PREFIX_LENGTH = 12
_LAST_USED_PRECISION = timedelta(minutes=5)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@decision
def issue_token(*, actor: Actor, user: User, name: str, days: int = DEFAULT_DAYS) -> tuple[Token, str]:
    """The token and its secret. An administrator cannot issue one for another person, whose roles it would carry."""
    if actor != user and not is_operator(actor):
        raise NotAllowed(say("A token is issued only to the person who asks for it."))
    name = required(name, field="name", message=say("Name the token after what will use it."), longest=100)
    if not 1 <= days <= MOST_DAYS:
        raise Invalid(say("A token lasts from 1 to {most_days} days.", most_days=MOST_DAYS), field="days")
    secret = f"xvr_{secrets.token_urlsafe(32)}"
    expiry = timezone.now() + timedelta(days=days)
    token = Token.objects.create(
        user=user, name=name, prefix=secret[:PREFIX_LENGTH], digest=_digest(secret), expires_at=expiry
    )
    record_for_user("token.issued", actor=actor, user=user, subject=token, owner=user.username)
    return token, secret


@decision
def revoke_token(*, actor: Actor, token: Token) -> None:
    if actor != token.user and not is_operator(actor):
        raise NotFound(say("You have no such token."))
    if not Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        raise Conflict(say("That token was already revoked."))
    record_for_user("token.revoked", actor=actor, user=token.user, subject=token, owner=token.user.username)


def authenticate(secret: str) -> Token | None:
    """The live token with this secret, if its owner is active."""
    token = Token.objects.select_related("user").filter(digest=_digest(secret), user__is_active=True).first()
    if token is None or not token.is_live:
        return None
    now = timezone.now()
    if token.last_used_at is None or now - token.last_used_at > _LAST_USED_PRECISION:
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token
