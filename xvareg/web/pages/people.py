"""User administration."""

import secrets
from typing import Any

from allauth.mfa.models import Authenticator
from django import forms
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef, Prefetch, Q
from django.http import HttpResponse
from django.urls import path

from xvareg import audit
from xvareg.accounts import recovery, selectors, services
from xvareg.accounts.access import full_name
from xvareg.accounts.errors import Invalid, NotFound
from xvareg.accounts.models import Role
from xvareg.audit.selectors import events_of
from xvareg.web.access import FORM, POST, PageRequest, one, page, to
from xvareg.web.forms import done, form_page, options, posted
from xvareg.web.history import action_words, gist
from xvareg.web.listing import asked, listing
from xvareg.web.login_events import PASSWORD_ISSUED
from xvareg.web.navigation import Entry
from xvareg.web.parts import Columns, Facts, Grid, Link, Panel, Part, Text, show, state

_ROLE_HELP = "Preparer, approver and signer can be combined. A supervisor or an administrator holds no other role."


def _people(request: PageRequest) -> Any:
    """Everyone who holds or held a role here, with the roles that they hold now as `held`."""
    return (
        User.objects.filter(pk__in=request.institution.memberships.values("user"))
        .annotate(has_totp=Exists(Authenticator.objects.filter(user=OuterRef("pk"))))
        .prefetch_related(Prefetch("memberships", selectors.memberships(institution=request.institution), "held"))
        .order_by("username")
    )


def _standing(user: User, locked: set[str]) -> str:
    return (
        "deactivated"
        if not user.is_active
        else "locked out"
        if recovery.lock_name(user.username) in locked
        else "active"
    )


@page(Role.ADMINISTRATOR)
def people(request: PageRequest) -> HttpResponse:
    found, locked = _people(request), recovery.locked_usernames()
    for word in asked(request, "q").split():
        found = found.filter(Q(username__icontains=word) | Q(first_name__icontains=word) | Q(last_name__icontains=word))

    def row(user: Any) -> list[object]:
        name, roles = Link(user.username, to(request, "person", user.pk)), ", ".join(each.role for each in user.held)
        standing = state(_standing(user, locked))
        return [name, user.get_full_name(), user.email, roles or "none", standing, user.has_totp, user.last_login]

    headings = ["Username", "Name", "E-mail", "Roles", "State", "Authenticator", "Last signed in"]
    actions = [
        Link("Add a person", to(request, "person_new"), primary=True),
        Link("Give a role to an existing account", to(request, "role_grant")),
    ]
    return show(request, "People", [listing(request, found, headings, row, searchable=True)], actions=actions)


class PersonForm(forms.Form):
    username = forms.CharField()
    first_name = forms.CharField()
    last_name = forms.CharField(help_text="The name goes into the signatures of reports.")
    email = forms.EmailField(label="E-mail", required=False, help_text="For notices, and to match a single sign-on.")
    role = forms.ChoiceField(choices=options(Role.values), help_text=_ROLE_HELP)
    sso_only = forms.BooleanField(label="Single sign-on only: give no password", required=False)


@page(Role.ADMINISTRATOR, methods=FORM)
def add_person(request: PageRequest) -> HttpResponse:
    trail = [Link("People", to(request, "people"))]

    @transaction.atomic
    def add(values: dict[str, Any]) -> HttpResponse:
        password = None if values.pop("sso_only") else secrets.token_urlsafe(12)
        user = services.create_user(actor=request.user, institution=request.institution, password=password, **values)
        if password is None:
            return done(request, f"{user} can now sign in through the identity provider.", to(request, "people"))
        audit.record(PASSWORD_ISSUED, actor=request.user, institution=request.institution, subject=user)
        advice = Text("Pass it on now: it is not shown again. They must change it when they first sign in.")
        return show(request, f"First password of {user}", [Panel("", [Text(password, "code"), advice])], trail=trail)

    return form_page(request, "Add a person", PersonForm(*posted(request)), add, submit="Add", trail=trail)


class RoleForm(forms.Form):
    username = forms.CharField()
    role = forms.ChoiceField(choices=options(Role.values), help_text=_ROLE_HELP)


@page(Role.ADMINISTRATOR, methods=FORM)
def grant_role(request: PageRequest) -> HttpResponse:
    def grant(values: dict[str, Any]) -> HttpResponse:
        user = User.objects.filter(username=values["username"]).first()
        if user is None:
            raise Invalid("There is no such account. Check the spelling, or add the person.", field="username")
        services.grant_role(actor=request.user, institution=request.institution, user=user, role=values["role"])
        return done(request, f"{user} is now {values['role']}.", to(request, "person", user.pk))

    form = RoleForm(*posted(request), initial={"username": asked(request, "username")})
    return form_page(request, "Give a role", form, grant, submit="Grant", trail=[Link("People", to(request, "people"))])


@page(Role.ADMINISTRATOR)
def person(request: PageRequest, pk: int) -> HttpResponse:
    user = one(_people(request), pk=pk)
    standing = _standing(user, recovery.locked_usernames())
    offered = {
        "unlock": ("Unlock", standing == "locked out"),
        "remove-authenticator": ("Remove the authenticator", user.has_totp),
        "deactivate": ("Deactivate", user.is_active),
        "activate": ("Activate", not user.is_active),
    }
    others = user != request.user
    actions = [
        Link(label, to(request, "person_change", pk, change), post=True)
        for change, (label, possible) in offered.items()
        if possible and others
    ]
    role_actions = [Link("Give a role", to(request, "role_grant", username=user.username))] + [
        Link(f"Revoke {each.role}", to(request, "role_revoke", pk, each.role), post=True) for each in user.held
    ]
    facts = [("Username", user.username), ("E-mail", user.email), ("Password", user.has_usable_password())]
    facts += [("Authenticator", user.has_totp), ("Last signed in", user.last_login or "never")]
    roles = [[each.role, each.granted_at, each.granted_by or "the command line"] for each in user.held]
    events = events_of(user).filter(institution_id=request.institution.pk).order_by("-id")
    parts: list[Part] = [
        Columns(
            [
                [Panel("Account", [Facts(facts)])],
                [Panel("Roles", [Grid(["Role", "Since", "Granted by"], roles)], role_actions if others else ())],
            ]
        ),
        listing(request, events, ["When", "Who", "What", "Detail"], _event_row, title="History"),
    ]
    trail = [Link("People", to(request, "people"))]
    return show(request, full_name(user), parts, states=[standing], actions=actions, trail=trail)


def _event_row(event: Any) -> list[object]:
    return [event.at, event.actor, action_words(event), gist(event)]


@page(Role.ADMINISTRATOR, methods=POST)
def revoke_role(request: PageRequest, pk: int, role: str) -> HttpResponse:
    user = one(_people(request), pk=pk)
    services.revoke_role(actor=request.user, institution=request.institution, user=user, role=role)
    return done(request, f"{user} is no longer {role}.", to(request, "person", pk))


@page(Role.ADMINISTRATOR, methods=POST)
def change_person(request: PageRequest, pk: int, change: str) -> HttpResponse:
    user = one(_people(request), pk=pk)
    if change in ("activate", "deactivate"):
        services.set_active(actor=request.user, user=user, active=change == "activate")
    elif change == "unlock":
        recovery.unlock(actor=request.user, user=user)
    elif change == "remove-authenticator":
        recovery.remove_authenticator(actor=request.user, user=user)
    else:
        raise NotFound("There is nothing at this address.")
    return done(request, f"The account of {user} was changed.", to(request, "person", pk))


class MaterialityForm(forms.Form):
    share = forms.FloatField(label="Threshold, as a decimal", help_text="0.01 is 1%.", widget=forms.TextInput)


@page(Role.ADMINISTRATOR, methods=FORM)
def materiality(request: PageRequest) -> HttpResponse:
    def change(values: dict[str, Any]) -> HttpResponse:
        services.set_materiality(actor=request.user, institution=request.institution, **values)
        return done(request, "The threshold is set.", request.path)

    form = MaterialityForm(*posted(request), initial={"share": request.institution.materiality})
    lede = "An override that moves a total by more than this share needs two approvers."
    return form_page(request, "Materiality", form, change, submit="Set", lede=lede)


urlpatterns = [
    path("materiality/", materiality, name="materiality"),
    path("people/", people, name="people"),
    path("people/new/", add_person, name="person_new"),
    path("people/grant/", grant_role, name="role_grant"),
    path("people/<int:pk>/", person, name="person"),
    path("people/<int:pk>/revoke/<slug:role>/", revoke_role, name="role_revoke"),
    path("people/<int:pk>/<slug:change>/", change_person, name="person_change"),
]
MENU = [Entry("People", "People", "people"), Entry("Settings", "Materiality", "materiality")]
