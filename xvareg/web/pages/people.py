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

from calculations.language import say, say_as, together
from xvareg import audit
from xvareg.accounts import profiles, recovery, selectors, services
from xvareg.accounts.access import full_name, permits
from xvareg.accounts.errors import NotFound
from xvareg.accounts.models import Role, role_name
from xvareg.audit.selectors import events_of
from xvareg.web.access import FORM, POST, PageRequest, one, page, to
from xvareg.web.editing import EditForm
from xvareg.web.forms import done, form_page, options, posted
from xvareg.web.history import event_row
from xvareg.web.listing import asked, listing
from xvareg.web.login_events import PASSWORD_ISSUED
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.parts import Cell, Columns, Grid, Link, Panel, Part, Row, Text, facts_panel, show
from xvareg.web.spelling import NumberField, as_offered
from xvareg.web.states import state

_ROLE_HELP = say("Preparer, approver and signer can be combined. A supervisor or an administrator holds no other role.")


def _people(request: PageRequest) -> Any:
    """The institution's own people and its guests, with the roles that they hold now as `held`."""
    return (
        selectors.members(institution=request.institution)
        .annotate(has_totp=Exists(Authenticator.objects.filter(user=OuterRef("pk"))))
        .prefetch_related(Prefetch("memberships", selectors.memberships(institution=request.institution), "held"))
    )


def _belonging(request: PageRequest, user: Any) -> str:
    return say_as("account", "ours") if user.home_id == request.institution.pk else say_as("account", "guest")


def _standing(user: User, locked: set[str]) -> Cell:
    if not user.is_active:
        return state("deactivated")
    return state("locked_out" if recovery.lock_name(user.username) in locked else "active")


@page(Role.ADMINISTRATOR)
def people(request: PageRequest) -> HttpResponse:
    found, locked = _people(request), recovery.locked_usernames()
    for word in asked(request, "q").split():
        found = found.filter(Q(username__icontains=word) | Q(first_name__icontains=word) | Q(last_name__icontains=word))

    def row(user: Any) -> Row:
        return {
            say("Username"): Link(user.username, to(request, "person", user.pk)),
            say("Name"): user.get_full_name(),
            say("E-mail"): user.email,
            say("Roles"): together((role_name(each.role) for each in user.held), ", ") or say_as("role", "none"),
            say("Account"): _belonging(request, user),
            say("State"): _standing(user, locked),
            say("Authenticator"): user.has_totp,
            say("Last signed in"): user.last_login,
        }

    actions = [
        Link(say("Add a person"), to(request, "person_new"), primary=True),
        Link(say("Invite someone from another institution"), to(request, "invitations")),
    ]
    return show(request, say("People"), [listing(request, found, row, searchable=True)], actions=actions)


class RoleForm(forms.Form):
    username = forms.CharField(label=say("Username"))
    role = forms.ChoiceField(label=say("Role"), choices=options(Role.values, label=role_name), help_text=_ROLE_HELP)


class PersonForm(RoleForm):
    field_order = ("username", "first_name", "last_name", "email")
    first_name = forms.CharField(label=say("First name"))
    last_name = forms.CharField(label=say("Last name"), help_text=say("The name goes into the signatures of reports."))
    email = forms.EmailField(
        label=say("E-mail"), required=False, help_text=say("For notices, and to match a single sign-on.")
    )
    sso_only = forms.BooleanField(label=say("Single sign-on only: give no password"), required=False)


@page(Role.ADMINISTRATOR, methods=FORM)
def add_person(request: PageRequest) -> HttpResponse:
    trail = [menu_link(request, "people")]

    @transaction.atomic
    def add(values: dict[str, Any]) -> HttpResponse:
        password = None if values.pop("sso_only") else secrets.token_urlsafe(12)
        user = services.create_user(actor=request.user, institution=request.institution, password=password, **values)
        if password is None:
            return done(
                request, say("{user} can now sign in through the identity provider.", user=user), to(request, "people")
            )
        audit.record(PASSWORD_ISSUED, actor=request.user, institution=request.institution, subject=user)
        advice = Text(say("Pass it on now: it is not shown again. They must change it when they first sign in."))
        parts = [Panel("", [Text(password, "code"), advice])]
        return show(request, say("First password of {user}", user=user), parts, trail=trail)

    return form_page(
        request, say("Add a person"), PersonForm(*posted(request)), add, submit=say_as("button", "Add"), trail=trail
    )


class CorrectionForm(EditForm):
    all_optional = True
    first_name = forms.CharField(label=say("First name"), required=False)
    last_name = forms.CharField(
        label=say("Last name"), required=False, help_text=say("Reports that are already signed keep the old name.")
    )
    email = forms.EmailField(
        label=say("E-mail"),
        required=False,
        help_text=say(
            "Someone who has used their account must confirm a new address before it matches a single sign-on."
        ),
    )


@page(Role.ADMINISTRATOR, methods=FORM)
def correct_person(request: PageRequest, pk: int) -> HttpResponse:
    user = one(_people(request), pk=pk)
    services.require_own_administrator(actor=request.user, user=user, themselves=True)
    present = {name: getattr(user, name) for name in ("first_name", "last_name", "email")}
    form = CorrectionForm(*posted(request), initial=present)

    def correct(_: object) -> HttpResponse:
        profiles.correct(actor=request.user, user=user, seen=present, **form.changes())
        return done(request, say("The details of {user} are saved.", user=user), to(request, "person", pk))

    trail = [menu_link(request, "people"), Link(full_name(user), to(request, "person", pk))]
    return form_page(
        request, say("Correct the details of {user}", user=user), form, correct, submit=say("Save"), trail=trail
    )


@page(Role.ADMINISTRATOR, methods=FORM)
def grant_role(request: PageRequest) -> HttpResponse:
    def grant(values: dict[str, Any]) -> HttpResponse:
        user = selectors.member(institution=request.institution, username=values["username"])
        services.grant_role(actor=request.user, institution=request.institution, user=user, role=values["role"])
        said = say("{person} is now {role}.", person=user, role=role_name(values["role"]))
        return done(request, said, to(request, "person", user.pk))

    form = RoleForm(*posted(request), initial={"username": asked(request, "username")})
    return form_page(
        request, say("Give a role"), form, grant, submit=say("Grant"), trail=[menu_link(request, "people")]
    )


@page(Role.ADMINISTRATOR)
def person(request: PageRequest, pk: int) -> HttpResponse:
    user = one(_people(request), pk=pk)
    standing = _standing(user, recovery.locked_usernames())
    role_actions = [Link(say("Give a role"), to(request, "role_grant", username=user.username))] + [
        Link(say("Revoke {role}", role=role_name(each.role)), to(request, "role_revoke", pk, each.role), post=True)
        for each in user.held
    ]
    facts = [
        (say("Username"), user.username),
        (say("E-mail"), user.email),
        (say("Password"), user.has_usable_password()),
        (say("Authenticator"), user.has_totp),
        (say("Last signed in"), user.last_login or say("never")),
    ]
    roles = [[role_name(each.role), each.granted_at, each.granted_by or say("the command line")] for each in user.held]
    events = events_of(user).filter(institution_id=request.institution.pk).order_by("-id")
    grid = Grid([say("Role"), say("Since"), say("Granted by")], roles)
    held = Panel(say("Roles"), [grid], role_actions if user != request.user else ())
    parts: list[Part] = [
        Columns([[facts_panel(say("Account"), facts)], [held]]),
        listing(request, events, event_row, title=say("History")),
    ]
    frame: dict[str, Any] = {"actions": _account_actions(request, user), "warnings": _cautions(user)}
    if user.home_id != request.institution.pk:
        frame["lede"] = say(
            "A guest. You decide their roles here, and their own institution looks after their account."
        )
    return show(request, full_name(user), parts, states=[standing], trail=[menu_link(request, "people")], **frame)


def _account_actions(request: PageRequest, user: Any) -> list[Link]:
    if not permits(services.require_own_administrator, actor=request.user, user=user, themselves=True):
        return []
    offered = {
        "unlock": (say("Unlock"), user.is_active),  # wrong codes stop a person too, and no state shows that
        "remove-authenticator": (say("Remove the authenticator"), user.has_totp),
        "deactivate": (say("Deactivate"), user.is_active),
        "activate": (say("Activate"), not user.is_active),
    }
    return [Link(say("Correct name or e-mail"), to(request, "person_correct", user.pk))] + [
        Link(label, to(request, "person_change", user.pk, change), post=True)
        for change, (label, possible) in offered.items()
        if possible and user != request.user
    ]


def _cautions(user: User) -> list[str]:
    if selectors.shares_email(user):
        return [
            say("Another account has this e-mail address, so single sign-on finds neither by it. Correct one of them.")
        ]
    if not selectors.email_is_confirmed(user):
        return [
            say("Single sign-on does not match the new e-mail address until its holder confirms it under Your account.")
        ]
    return []


@page(Role.ADMINISTRATOR, methods=POST)
def revoke_role(request: PageRequest, pk: int, role: str) -> HttpResponse:
    user = one(_people(request), pk=pk)
    services.revoke_role(actor=request.user, institution=request.institution, user=user, role=role)
    still_seen = _people(request).filter(pk=pk).exists()
    url = to(request, "person", pk) if still_seen else to(request, "people")
    return done(request, say("{person} is no longer {role}.", person=user, role=role_name(role)), url)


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
        raise NotFound(say("There is nothing at this address."))
    return done(request, say("The account of {user} was changed.", user=user), to(request, "person", pk))


class MaterialityForm(EditForm):
    share = NumberField(label=say("Threshold, as a decimal"), help_text=say("{example} is 1%.", example=0.01))


@page(Role.ADMINISTRATOR, methods=FORM)
def materiality(request: PageRequest) -> HttpResponse:
    def change(_: object) -> HttpResponse:
        if not (changes := form.changes()):
            return done(request, say("You changed nothing."), request.path)
        services.set_materiality(actor=request.user, institution=request.institution, seen=present, **changes)
        return done(request, say("The threshold is set."), request.path)

    present = request.institution.materiality
    form = MaterialityForm(*posted(request), initial={"share": as_offered(str(present))})
    lede = say("Overrides that move a total by more than this share, singly or together, need two approvers.")
    return form_page(request, say("Materiality"), form, change, submit=say_as("button", "Set"), lede=lede)


urlpatterns = [
    path("materiality/", materiality, name="materiality"),
    path("people/", people, name="people"),
    path("people/new/", add_person, name="person_new"),
    path("people/grant/", grant_role, name="role_grant"),
    path("people/<int:pk>/", person, name="person"),
    path("people/<int:pk>/correct/", correct_person, name="person_correct"),
    path("people/<int:pk>/revoke/<slug:role>/", revoke_role, name="role_revoke"),
    path("people/<int:pk>/<slug:change>/", change_person, name="person_change"),
]
MENU = [Entry("People", say("People"), "people", 10), Entry("Settings", say("Materiality"), "materiality")]
