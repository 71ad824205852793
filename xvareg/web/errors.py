"""Error pages. Each says what happened and what to do."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django_htmx.http import HttpResponseClientRefresh

from calculations.language import say
from xvareg.accounts.errors import Refused
from xvareg.web import unsent

_TITLES = {403: say("Not allowed"), 404: say("Not found"), 409: say("No longer possible")}


def notice(request: HttpRequest, status: int, title: str, text: str) -> HttpResponse:
    if request.path_info.startswith("/api/"):
        return JsonResponse({"detail": text}, status=status)
    return render(request, "web/notice.html", {"title": title, "text": text}, status=status)


def refused(request: HttpRequest, refusal: Refused) -> HttpResponse:
    return notice(request, refusal.status, _TITLES.get(refusal.status, say("Not possible")), refusal.message)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    text = say(
        "The request was malformed, too large, or for a host name that is not in XVAREG_URL or XVAREG_ALLOWED_HOSTS."
    )
    return _without_session(request, 400, say("Bad request"), text)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return notice(request, 403, _TITLES[403], say("You may not open this page."))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return notice(request, 404, _TITLES[404], say("There is nothing at this address."))


def server_error(request: HttpRequest) -> HttpResponse:
    text = say("The server met a fault, and has logged it. Try again, and tell your administrator if it happens twice.")
    return _without_session(request, 500, say("Something went wrong"), text)


def _without_session(request: HttpRequest, status: int, title: str, text: str) -> HttpResponse:
    """A page that needs neither the session nor the database, either of which may be the fault."""
    if request.path_info.startswith("/api/"):
        return notice(request, status, title, text)
    return HttpResponse(render_to_string("web/notice.html", {"title": title, "text": text}), status=status)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    if unsent.keep(request):  # its user has signed in afresh in another tab
        return HttpResponseClientRefresh() if getattr(request, "htmx", False) else redirect(request.get_full_path())
    text = say("Nothing was changed. The form was opened before you last signed in, or on another site. Open it again.")
    return notice(request, 403, say("The form has expired"), text)


def locked_out(request: HttpRequest, *_: Any) -> HttpResponse:
    minutes = settings.AXES_COOLOFF_TIME.total_seconds() / 60
    text = say(
        "There were too many failed attempts. Wait {minutes:.0f} minutes, or ask your administrator to unlock it.",
        minutes=minutes,
    )
    return notice(request, 429, say("This account is locked"), text)
