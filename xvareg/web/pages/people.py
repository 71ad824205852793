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
from xvareg.accounts import profiles, recovery, selectors, services
from xvareg.accounts.access import full_name, permits
from xvareg.accounts.errors import NotFound
from xvareg.accounts.models import Role
from xvareg.audit.selectors import events_of
from xvareg.web.access import FORM, POST, PageRequest, one, page, to
from xvareg.web.editing import EditForm
from xvareg.web.forms import done, form_page, options, posted
from xvareg.web.history import action_words, gist
from xvareg.web.listing import asked, listing
from xvareg.web.login_events import PASSWORD_ISSUED
from xvareg.web.navigation import Entry
from xvareg.web.parts import Columns, Facts, Grid, Link, Panel, Part, Text, show, state

_ROLE_HELP = "Preparer, approver and signer can be combined. A supervisor or an administrator holds no other role."


def _people(request: PageRequest) -> Any:
    """The institution's own people and its guests, with the roles that they hold now as `held`."""
    return (
        selectors.members(institution=request.institution)
        .annotate(has_totp=Exists(Authenticator.objects.filter(user=OuterRef("pk"))))
        .prefetch_related(Prefetch("memberships", selectors.memberships(institution=request.institution), "held"))
    )


def _belonging(request: PageRequest, user: Any) -> str:
    return "ours" if user.home_id == request.institution.pk else "guest"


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
        account = [_belonging(request, user), state(_standing(user, locked)), user.has_totp, user.last_login]
        return [name, user.get_full_name(), user.email, roles or "none", *account]

    headings = ["Username", "Name", "E-mail", "Roles", "Account", "State", "Authenticator", "Last signed in"]
    actions = [
        Link("Add a person", to(request, "person_new"), primary=True),
        Link("Invite someone from another institution", to(request, "invitations")),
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


class CorrectionForm(EditForm):
    all_optional = True
    first_name = forms.CharField(required=False)
    last_name = forms.CharField(required=False, help_text="Reports that are already signed keep the old name.")
    email = forms.EmailField(
        label="E-mail",
        required=False,
        help_text="Someone who has used their account must confirm a new address before it matches a single sign-on.",
    )


@page(Role.ADMINISTRATOR, methods=FORM)
def correct_person(request: PageRequest, pk: int) -> HttpResponse:
    user = one(_people(request), pk=pk)
    services.require_own_administrator(actor=request.user, user=user, themselves=True)
    present = {name: getattr(user, name) for name in ("first_name", "last_name", "email")}
    form = CorrectionForm(*posted(request), initial=present)

    def correct(_: object) -> HttpResponse:
        profiles.correct(actor=request.user, user=user, seen=present, **form.changes())
        return done(request, f"The details of {user} are saved.", to(request, "person", pk))

    trail = [Link("People", to(request, "people")), Link(full_name(user), to(request, "person", pk))]
    return form_page(request, f"Correct the details of {user}", form, correct, submit="Save", trail=trail)


class RoleForm(forms.Form):
    username = forms.CharField()
    role = forms.ChoiceField(choices=options(Role.values), help_text=_ROLE_HELP)


@page(Role.ADMINISTRATOR, methods=FORM)
def grant_role(request: PageRequest) -> HttpResponse:
    def grant(values: dict[str, Any]) -> HttpResponse:
        user = selectors.member(institution=request.institution, username=values["username"])
        services.grant_role(actor=request.user, institution=request.institution, user=user, role=values["role"])
        return done(request, f"{user} is now {values['role']}.", to(request, "person", user.pk))

    form = RoleForm(*posted(request), initial={"username": asked(request, "username")})
    return form_page(request, "Give a role", form, grant, submit="Grant", trail=[Link("People", to(request, "people"))])


@page(Role.ADMINISTRATOR)
def person(request: PageRequest, pk: int) -> HttpResponse:
    user = one(_people(request), pk=pk)
    standing = _standing(user, recovery.locked_usernames())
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
                [
                    Panel(
                        "Roles",
                        [Grid(["Role", "Since", "Granted by"], roles)],
                        role_actions if user != request.user else (),
                    )
                ],
            ]
        ),
        listing(request, events, ["When", "Who", "What", "Detail"], _event_row, title="History"),
    ]
    trail = [Link("People", to(request, "people"))]
    frame: dict[str, Any] = {"actions": _account_actions(request, user), "warnings": _cautions(user), "trail": trail}
    if user.home_id != request.institution.pk:
        frame["lede"] = "A guest. You decide their roles here, and their own institution looks after their account."
    return show(request, full_name(user), parts, states=[standing], **frame)


def _account_actions(request: PageRequest, user: Any) -> list[Link]:
    if not permits(services.require_own_administrator, actor=request.user, user=user, themselves=True):
        return []
    offered = {
        "unlock": ("Unlock", user.is_active),  # wrong codes stop a person too, and no state shows that
        "remove-authenticator": ("Remove the authenticator", user.has_totp),
        "deactivate": ("Deactivate", user.is_active),
        "activate": ("Activate", not user.is_active),
    }
    return [Link("Correct name or e-mail", to(request, "person_correct", user.pk))] + [
        Link(label, to(request, "person_change", user.pk, change), post=True)
        for change, (label, possible) in offered.items()
        if possible and user != request.user
    ]


def _cautions(user: User) -> list[str]:
    if selectors.shares_email(user):
        return ["Another account has this e-mail address, so single sign-on finds neither by it. Correct one of them."]
    if not selectors.email_is_confirmed(user):
        return ["Single sign-on does not match the new e-mail address until its holder confirms it under Your account."]
    return []


def _event_row(event: Any) -> list[object]:
    return [event.at, event.actor, action_words(event), gist(event)]


@page(Role.ADMINISTRATOR, methods=POST)
def revoke_role(request: PageRequest, pk: int, role: str) -> HttpResponse:
    user = one(_people(request), pk=pk)
    services.revoke_role(actor=request.user, institution=request.institution, user=user, role=role)
    still_seen = _people(request).filter(pk=pk).exists()
    url = to(request, "person", pk) if still_seen else to(request, "people")
    return done(request, f"{user} is no longer {role}.", url)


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


class MaterialityForm(EditForm):
    share = forms.FloatField(label="Threshold, as a decimal", help_text="0.01 is 1%.", widget=forms.TextInput)


@page(Role.ADMINISTRATOR, methods=FORM)
def materiality(request: PageRequest) -> HttpResponse:
    def change(_: object) -> HttpResponse:
        if not (changes := form.changes()):
            return done(request, "You changed nothing.", request.path)
        services.set_materiality(
            actor=request.user, institution=request.institution, seen=form.initial["share"], **changes
        )
        return done(request, "The threshold is set.", request.path)

    form = MaterialityForm(*posted(request), initial={"share": request.institution.materiality})
    lede = "Overrides that move a total by more than this share, singly or together, need two approvers."
    return form_page(request, "Materiality", form, change, submit="Set", lede=lede)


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
MENU = [Entry("People", "People", "people", 10), Entry("Settings", "Materiality", "materiality")]
