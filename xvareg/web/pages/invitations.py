"""The invitations that an institution has sent. The invited person answers in `web/belonging.py`."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.language import say, say_as
from xvareg.accounts import invitations as services
from xvareg.accounts.models import Invitation, Role, role_name
from xvareg.web.access import FORM, PageRequest, one, page, to
from xvareg.web.forms import done, form_page, posted
from xvareg.web.listing import listing
from xvareg.web.navigation import Entry
from xvareg.web.pages.people import RoleForm
from xvareg.web.parts import Link
from xvareg.web.states import state
from xvareg.web.verbs import VERBS


@page(Role.ADMINISTRATOR, methods=FORM)
def invitations(request: PageRequest) -> HttpResponse:
    def invite(values: dict[str, Any]) -> HttpResponse:
        sent = services.invite(actor=request.user, institution=request.institution, **values)
        return done(
            request,
            say("If {username} has an account, they can now accept or decline.", username=sent.username),
            request.path,
        )

    def row(each: Invitation) -> list[object]:
        is_open = each.state == Invitation.Status.PENDING
        ending = Link(VERBS["withdraw"], to(request, "invitation_withdraw", each.pk)) if is_open else ""
        inviter = each.invited_by or say("the command line")
        return [
            each.username,
            role_name(each.role),
            state(each.state, each.state_label),
            inviter,
            each.invited_at,
            each.expires_at,
            ending,
        ]

    headings = [
        say("Username"),
        say("Role"),
        say("State"),
        say("Invited by"),
        say_as("when", "Sent"),
        say("Expires"),
        "",
    ]
    sent = listing(
        request,
        request.institution.invitations.select_related("invited_by"),
        headings,
        row,
        title=say_as("invitations", "Sent"),
    )
    lede = say(
        "Someone whose account belongs to another institution joins only by accepting. Until then you see "
        "nothing about them, not even whether the username exists, so ask them for its spelling."
    )
    return form_page(
        request, say("Invitations"), RoleForm(*posted(request)), invite, submit=say("Invite"), parts=[sent], lede=lede
    )


@page(Role.ADMINISTRATOR, methods=FORM)
def withdraw(request: PageRequest, pk: int) -> HttpResponse:
    invitation = one(request.institution.invitations.all(), pk=pk)

    def act(_: object) -> HttpResponse:
        services.withdraw(actor=request.user, invitation=invitation)
        return done(request, say("The invitation is withdrawn."), to(request, "invitations"))

    form, trail = forms.Form(*posted(request)), [Link(say("Invitations"), to(request, "invitations"))]
    return form_page(
        request,
        say("Withdraw the {invitation}", invitation=invitation),
        form,
        act,
        submit=VERBS["withdraw"],
        trail=trail,
    )


urlpatterns = [
    path("invitations/", invitations, name="invitations"),
    path("invitations/<int:pk>/withdraw/", withdraw, name="invitation_withdraw"),
]
MENU = [Entry("People", say("Invitations"), "invitations", 20)]
