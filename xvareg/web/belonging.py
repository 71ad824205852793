"""The user's own account: where it belongs, where else they hold roles, and where they are invited."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import path, reverse

from calculations.language import LANGUAGES, say, say_as, together
from xvareg.accounts import invitations, profiles, selectors, services
from xvareg.accounts.access import full_name, institutions_of, permits
from xvareg.accounts.models import Institution, Invitation, role_name
from xvareg.web.access import PageRequest, one, signed_in
from xvareg.web.forms import done, form_page, form_with
from xvareg.web.listing import asked
from xvareg.web.parts import Facts, Grid, Link, Panel, Row, Text, show, table_if_any
from xvareg.web.states import state


@signed_in
def home(request: PageRequest) -> HttpResponse:
    found = list(institutions_of(request.user)[:2])
    if len(found) == 1 and not selectors.awaiting_answer(request.user).exists():
        return redirect("start", found[0].slug)
    return redirect("institutions")


def _trail() -> list[Link]:
    return [Link(say("Your account"), reverse("institutions"))]


def _done(request: PageRequest, message: str) -> HttpResponse:
    return done(request, message, reverse("institutions"))


def _link(label: str, route: str, record: Institution | Invitation) -> Link:
    return Link(label, reverse(route, args=[record.pk]))


@signed_in
def account(request: PageRequest) -> HttpResponse:
    user = request.user
    held = list(selectors.held_by(user))

    def row(each: Institution) -> list[object]:
        roles = together((role_name(role.role) for role in held if role.institution_id == each.pk), ", ")
        may_leave = permits(services.check_leave, actor=user, institution=each)
        may_move = permits(services.check_move, actor=user, user=user, institution=each)
        leaving = _link(say_as("button", "Leave"), "institution_leave", each) if may_leave else ""
        moving = _link(say("Move your account here"), "account_move", each) if may_move else ""
        return [Link(each.name, reverse("start", args=[each.slug])), each.lei, roles, leaving, moving]

    rows = [row(each) for each in institutions_of(user)]
    headings = [say("Institution"), "LEI", say("Your roles"), "", ""]
    grid = Grid(headings, rows, empty=say("You have no role. Ask your administrator."))
    invited = table_if_any(say("Invitations to answer"), [_offer(each) for each in selectors.awaiting_answer(user)])
    parts = [*invited, Panel(say("Your institutions"), [grid]), _details(request), _language(request)]
    return show(request, say("Your account"), parts)


def _offer(offer: Invitation) -> Row:
    name = _link(offer.institution.name, "invitation", offer)
    return {say("Institution"): name, say("Role"): role_name(offer.role), say("Expires"): offer.expires_at}


def _details(request: PageRequest) -> Panel:
    user = request.user
    facts = [(say("Username"), user.username), (say("Name"), user.get_full_name()), (say("E-mail"), user.email)]
    note = Text(say("Its administrator corrects your name and address, and unlocks your account."), "note")
    confirm = (
        [] if selectors.email_is_confirmed(user) else [Link(say("Confirm your new address"), reverse("email_confirm"))]
    )
    return Panel(say("Your details"), [Facts([*facts, (say("Belongs to"), selectors.home_of(user))]), note], confirm)


def _language(request: PageRequest) -> Panel:
    chosen = selectors.chosen_language(request.user)
    said = say("You have chosen none, so pages follow your browser, and e-mail is in English.")
    if chosen:
        said = say("Your pages and e-mail are in {language}.", language=LANGUAGES[chosen])
    others = [
        Link(name, reverse("language", args=[key]), post=True) for key, name in LANGUAGES.items() if key != chosen
    ]
    return Panel(say("Language"), [Text(said)], others)


@signed_in
def invitation(request: PageRequest, pk: int) -> HttpResponse:
    offer = one(selectors.invitations_to(request.user), pk=pk)
    answer = asked(request, "answer") if request.method == "POST" else ""
    if answer == "accept":
        invitations.accept(actor=request.user, invitation=offer)
        now = say("You are now {role} at {institution}.", role=role_name(offer.role), institution=offer.institution)
        return _done(request, now)
    if answer == "decline":
        invitations.decline(actor=request.user, invitation=offer)
        return _done(request, say("The invitation is declined."))
    inviter = full_name(offer.invited_by) if offer.invited_by else say("the command line")
    facts = [
        (say("Institution"), offer.institution),
        ("LEI", offer.institution.lei),
        (say("Role"), role_name(offer.role)),
    ]
    facts += [(say("Invited by"), inviter), (say("Expires"), offer.expires_at)]
    answers = [
        Link(say("Accept"), f"{request.path}?answer=accept", primary=True, post=True),
        Link(say_as("button", "Decline"), f"{request.path}?answer=decline", post=True),
    ]
    frame = {
        "states": [state(offer.state, offer.state_label)],
        "actions": answers if offer.state == Invitation.Status.PENDING else [],
    }
    parts = [Panel("", [Facts(facts), Text(invitations.WHAT_IT_SHARES)])]
    return show(
        request, say("Invitation from {institution}", institution=offer.institution), parts, trail=_trail(), **frame
    )


@signed_in
def leave(request: PageRequest, pk: int) -> HttpResponse:
    institution = one(institutions_of(request.user), pk=pk)

    def act(_: object) -> HttpResponse:
        services.leave(actor=request.user, institution=institution)
        return _done(request, say("You have left {institution}.", institution=institution))

    lede = say("Your roles there end, and what you did stays on its record. Coming back takes a new invitation.")
    title = say("Leave {institution}", institution=institution)
    return form_page(
        request, title, form_with(request), act, submit=say_as("button", "Leave"), lede=lede, trail=_trail()
    )


@signed_in
def move(request: PageRequest, pk: int) -> HttpResponse:
    institution = one(institutions_of(request.user), pk=pk)

    def act(_: object) -> HttpResponse:
        services.move_account(actor=request.user, user=request.user, institution=institution)
        return _done(request, say("Your account now belongs to {institution}.", institution=institution))

    lede = say("From then on, only its administrators can correct, unlock and deactivate your account.")
    title, form = say("Move your account to {institution}", institution=institution), form_with(request)
    return form_page(request, title, form, act, submit=say_as("button", "Move"), lede=lede, trail=_trail())


@signed_in
def confirm_email(request: PageRequest) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        profiles.confirm_email(actor=request.user, user=request.user, **values)
        return _done(request, say("Your address is confirmed."))

    lede = say(
        "Confirm {email} only if it is yours: whoever holds it can enter as you by single sign-on.",
        email=request.user.email,
    )
    form = form_with(request, email=forms.CharField(widget=forms.HiddenInput, initial=request.user.email))
    return form_page(request, say("Confirm your address"), form, act, submit=say("Confirm"), lede=lede, trail=_trail())


urlpatterns = [
    path("institutions/", account, name="institutions"),
    path("institutions/<int:pk>/leave/", leave, name="institution_leave"),
    path("institutions/<int:pk>/move/", move, name="account_move"),
    path("invitations/<int:pk>/", invitation, name="invitation"),
    path("email/confirm/", confirm_email, name="email_confirm"),
]
