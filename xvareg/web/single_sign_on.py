"""OpenID Connect. The provider says who someone is; their account and roles are always an administrator's doing."""

import logging
from typing import Any, NoReturn

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount, SocialLogin
from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from calculations.language import say
from xvareg.accounts.selectors import email_is_confirmed
from xvareg.accounts.services import record_for_user
from xvareg.web.access import public
from xvareg.web.errors import notice

log = logging.getLogger(__name__)


@public
def start(request: HttpRequest, provider_id: str) -> HttpResponse:
    views = _views(provider_id)
    return (
        _asking_provider(views.login, request, provider_id) if request.method == "POST" else redirect("account_login")
    )


@public
def finish(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _asking_provider(_views(provider_id).callback, request, provider_id)


def _views(provider_id: str) -> Any:
    if provider_id not in [app["provider_id"] for app in settings.SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"]]:
        raise Http404
    from allauth.socialaccount.providers.openid_connect import views

    return views


def _asking_provider(view: Any, request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        return view(request, provider_id)
    except OSError as error:  # every error of `requests` is one
        log.warning("The OpenID Connect provider did not answer: %s", error)
        return notice(
            request, 502, say("Single sign-on failed"), say("The identity provider did not answer. Try again later.")
        )


class Adapter(DefaultSocialAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest, sociallogin: SocialLogin) -> bool:
        return False

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        """Tie a new identity to its account. From then on only the provider's `sub` counts."""
        sociallogin.state["process"] = "login"  # nobody attaches a second identity to their own account
        if sociallogin.is_existing:
            return
        users = _accounts_claimed(sociallogin)
        if len(users) != 1 or SocialAccount.objects.filter(user=users[0]).exists():
            _stop(
                request, say("The provider knows you, but no account here matches you. Ask your administrator for one.")
            )
        if not settings.OIDC_USERNAME_CLAIM and not email_is_confirmed(users[0]):
            _stop(
                request, say("This address was changed. Sign in with your password, and confirm it under Your account.")
            )
        with transaction.atomic():
            sociallogin.user = sociallogin.account.user = user = users[0]
            sociallogin.account.save()
            record_for_user("user.identity_linked", actor=user, user=user, sub=sociallogin.account.uid)

    def on_authentication_error(self, request: HttpRequest, *_: Any, **details: Any) -> None:
        log.warning("Single sign-on failed: %s", details.get("exception") or details.get("error"))
        _stop(request, say("The identity provider did not confirm who you are. Try again."))


def _accounts_claimed(sociallogin: SocialLogin) -> list[User]:
    if settings.OIDC_USERNAME_CLAIM:
        answers = sociallogin.account.extra_data
        claims = answers.get("id_token", {}) | answers.get("userinfo", {})
        return list(User.objects.filter(username__iexact=str(claims.get(settings.OIDC_USERNAME_CLAIM, ""))))
    verified = [address.email for address in sociallogin.email_addresses if address.verified]
    return list(User.objects.filter(email__iexact=verified[0])) if verified else []


def _stop(request: HttpRequest, text: str) -> NoReturn:
    raise ImmediateHttpResponse(notice(request, 403, say("Single sign-on failed"), text))
