"""Each page is in its reader's language: the one that they chose, or else their browser's. The API has none."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.messages.storage.fallback import FallbackStorage
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import Resolver404, resolve, reverse
from django.utils import translation
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation.trans_real import parse_accept_lang_header

from calculations.language import ENGLISH, LANGUAGES, language_for, localised, speaking
from calculations.language.languages import language_of
from xvareg.accounts import profiles
from xvareg.accounts.selectors import chosen_language
from xvareg.web.access import POST, access_of, public

COOKIE = "language"  # what was chosen at this browser before signing in
COOKIE_SECONDS = 365 * 24 * 3600

Handler = Callable[[HttpRequest], HttpResponse]


def browsers_language(get_response: Handler) -> Handler:
    """It needs neither the session nor the database, and so holds for the pages that report their faults."""
    return _speaking(get_response, lambda request: switched_to(request) or _accepted(request))


def persons_language(get_response: Handler) -> Handler:
    return _speaking(
        get_response, lambda request: chosen_language(request.user) if request.user.is_authenticated else ""
    )


def _speaking(get_response: Handler, locale_of: Callable[[HttpRequest], str]) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith("/api/") or not (locale := locale_of(request)):
            return get_response(request)
        with _in(locale):
            return get_response(request)

    return middleware


@contextmanager
def _in(locale: str) -> Iterator[None]:
    """Django's own catalogs have allauth's pages, and what its forms say of a value."""
    with speaking(locale), translation.override(translation.to_language(locale)):
        yield


class Messages(FallbackStorage):
    """A message is kept as plain text until the next page, so it is translated as it is added."""

    def add(self, level: int, message: str, extra_tags: str | None = "") -> None:
        super().add(level, localised(message), extra_tags)


def switched_to(request: HttpRequest) -> str:
    locale = request.COOKIES.get(COOKIE, "")
    return locale if locale in LANGUAGES else ""


def _accepted(request: HttpRequest) -> str:
    wanted = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
    return next((locale for tag, weight in wanted if weight and (locale := _nearest(tag))), ENGLISH)


@lru_cache(maxsize=256)
def _nearest(tag: str) -> str:
    """Ours in that language which writes numbers as that region does: Mexico's for es-419, and Spain's for es-AR."""
    language, _, region = tag.partition("-")
    ours = [locale for locale in LANGUAGES if locale.partition("_")[0] == language]
    if len(ours) < 2:
        return next(iter(ours), "")
    mark = language_of(language_for(language, region.partition("-")[0].upper())).number(".")
    return next((locale for locale in ours if language_of(locale).number(".") == mark), ours[0])


def _choose(request: HttpRequest, locale: str) -> HttpResponse:
    if locale not in LANGUAGES:
        raise Http404
    response = redirect(_came_from(request))
    if request.user.is_authenticated:
        profiles.choose_language(actor=request.user, user=request.user, language=locale)
    else:
        secure = settings.SESSION_COOKIE_SECURE
        response.set_cookie(COOKIE, locale, COOKIE_SECONDS, secure=secure, httponly=True, samesite="Lax")
    return response


choose = public(_choose, methods=POST)


def _came_from(request: HttpRequest) -> str:
    """The page on which the language was chosen, if it is ours and can be opened again."""
    address = request.headers.get("Referer", "")
    if url_has_allowed_host_and_scheme(address, request.get_host(), request.is_secure()):
        with suppress(Resolver404):
            if (access := access_of(resolve(urlsplit(address).path).func)) and "GET" in access.methods:
                return address
    return reverse("home")
