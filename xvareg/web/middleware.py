from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from calculations.language import say
from xvareg.accounts.errors import Refused
from xvareg.audit.blobs import BlobDamaged
from xvareg.web import errors, unsent
from xvareg.web.access import View, access_of
from xvareg.web.login_events import MUST_CHANGE_PASSWORD

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; "
    "connect-src 'self'; base-uri 'none'; frame-ancestors 'none'; form-action 'self'"
)


def security_headers(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", _POLICY + _sign_on_targets(request))
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return middleware


def _sign_on_targets(request: HttpRequest) -> str:
    """Browsers hold a form's redirects to `form-action`, and a provider may pass its user on to any host of its own."""
    providers = settings.SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"]
    if not providers or getattr(request.resolver_match, "url_name", "") != "account_login":
        return ""
    issuer = urlsplit(providers[0]["settings"]["server_url"])
    return f" https: {issuer.scheme}://{issuer.netloc}"


class Gate(MiddlewareMixin):
    """Holds each view to what it declared, and turns a service's refusal into a page."""

    def process_view(self, request: HttpRequest, view: View, *_: Any) -> HttpResponse | None:
        if request.path_info.startswith("/api/"):
            return None  # the API takes tokens, and never a session
        access = access_of(view)
        if access is None:
            raise PermissionDenied
        if not access.login:
            return None
        if not request.user.is_authenticated:
            return _sign_in(request)
        return None if access.setup else _unfinished_setup(request)

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if isinstance(exception, Refused):
            return errors.refused(request, exception)
        if isinstance(exception, BlobDamaged):
            text = say(
                "Nothing is shown because {exception}. Verify the audit trail, then restore the file from a backup.",
                exception=exception,
            )
            return errors.notice(request, 500, say("Stored data was altered"), text)
        return None


def _sign_in(request: HttpRequest) -> HttpResponse:
    """A part of a page has the whole page loaded again, which then leads to the sign-in."""
    if unsent.keep(request):
        messages.info(request, say("Your sign-in has ended. Sign in again to get back what you typed."))
    return (
        HttpResponseClientRefresh() if getattr(request, "htmx", False) else redirect_to_login(request.get_full_path())
    )


def _unfinished_setup(request: HttpRequest) -> HttpResponse | None:
    if request.session.get(MUST_CHANGE_PASSWORD):
        messages.info(request, say("Your administrator has seen this password. Choose your own to go on."))
        return redirect("account_change_password")
    if settings.REQUIRE_TOTP and not is_mfa_enabled(request.user):
        messages.info(request, say("This installation requires an authenticator app. Set one up to go on."))
        return redirect("mfa_activate_totp")
    return None
