"""Every view declares who may open it, with one of these decorators. `middleware.Gate` refuses one that does not."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache, wraps
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import get_script_prefix, reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_http_methods

from calculations.language import say
from xvareg.accounts.access import enter
from xvareg.accounts.errors import NotFound
from xvareg.accounts.models import Institution, Role
from xvareg.accounts.services import record_access
from xvareg.audit.selectors import latest_change

T = TypeVar("T")
View = Callable[..., HttpResponseBase]
GET, POST, FORM = ("GET", "HEAD"), ("POST",), ("GET", "HEAD", "POST")


@dataclass(frozen=True)
class Access:
    login: bool = True
    roles: frozenset[Role] = frozenset()  # any one of them, in the institution that the path names
    methods: tuple[str, ...] = FORM
    setup: bool = False  # open to someone who has still to change their password or enrol in TOTP


class PageRequest(HttpRequest):
    """A request that `page` has let through."""

    user: User
    institution: Institution
    roles: frozenset[Role]
    latest_change: str  # in the audit trail, before the view read anything


def _declared(view: View, access: Access) -> View:
    checked = require_http_methods(list(access.methods))(view)
    checked.access = access  # type: ignore[attr-defined]
    return checked


def access_of(view: View) -> Access | None:
    return getattr(view, "access", None)


def public(view: View, *, methods: tuple[str, ...] = FORM) -> View:
    return _declared(view, Access(login=False, methods=methods))


def signed_in(view: View, *, setup: bool = False) -> View:
    """For pages about the user alone, which show no institution's data."""
    return _declared(view, Access(setup=setup))


def page(
    *roles: Role, methods: Collection[str] = GET, download: bool = False, logged: bool = True
) -> Callable[[View], View]:
    """For pages of one institution. A stranger gets 404, a member without the role 403, and a supervisor is logged."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: PageRequest, institution: str, **arguments: Any) -> HttpResponseBase:
            request.institution, request.roles = enter(user=request.user, slug=institution, roles=roles)
            request.latest_change = latest_change()
            response = view(request, **arguments)
            if logged and Role.SUPERVISOR in request.roles and response.status_code == 200:
                path = request.get_full_path()
                record_access(actor=request.user, institution=request.institution, path=path, download=download)
            return response

        return _declared(guarded, Access(roles=frozenset(roles), methods=tuple(methods)))

    return decorate


def to(request: PageRequest, route: str, /, *arguments: object, **query: object) -> str:
    """The address of a page of the request's institution. Blank query values are left out."""
    given = {key: str(value) for key, value in query.items() if value not in ("", None)}
    path = _path(get_script_prefix(), route, request.institution.slug, *arguments)
    return f"{path}?{urlencode(given)}" if given else path


@lru_cache(maxsize=4096)
def _path(script_prefix: str, route: str, *arguments: object) -> str:
    """Every page asks for the same fifty addresses of its menus."""
    return reverse(route, args=arguments)


def one(records: "QuerySet[Any]", **lookup: object) -> Any:
    """The record, from a query that is already confined to the institution."""
    found: Model | None = records.filter(**lookup).first()
    if found is None:
        raise NotFound(say("There is no such record in an institution of yours."))
    return found


def item_or_404(items: Mapping[Any, T], key: object) -> T:
    """What a part of the address names."""
    if key not in items:
        raise Http404
    return items[key]
