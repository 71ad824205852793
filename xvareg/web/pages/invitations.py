"""The invitations that an institution has sent. The invited person answers in `web/belonging.py`."""

from typing import Any

from django.http import HttpResponse
from django.urls import path

from calculations.language import say, say_as
from xvareg.accounts import invitations as services
from xvareg.accounts.models import Invitation, Role, role_name
from xvareg.web.access import FORM, PageRequest, one, page, to
from xvareg.web.forms import VERBS, done, form_page, form_with, posted
from xvareg.web.listing import listing
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.pages.people import RoleForm
from xvareg.web.parts import Link, Row
from xvareg.web.states import state


@page(Role.ADMINISTRATOR, methods=FORM)
def invitations(request: PageRequest) -> HttpResponse:
    def invite(values: dict[str, Any]) -> HttpResponse:
        sent = services.invite(actor=request.user, institution=request.institution, **values)
        said = say("If {username} has an account, they can now accept or decline.", username=sent.username)
        return done(request, said, request.path)

    def row(each: Invitation) -> Row:
        ending = Link(VERBS["withdraw"], to(request, "invitation_withdraw", each.pk))
        return {
            say("Username"): each.username,
            say("Role"): role_name(each.role),
            say("State"): state(each.state, each.state_label),
            say("Invited by"): each.invited_by or say("the command line"),
            say_as("when", "Sent"): each.invited_at,
            say("Expires"): each.expires_at,
            "": ending if each.state == Invitation.Status.PENDING else "",
        }

    found = request.institution.invitations.select_related("invited_by")
    sent = listing(request, found, row, title=say_as("invitations", "Sent"))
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

    title = say("Withdraw the {invitation}", invitation=invitation)
    trail = [menu_link(request, "invitations")]
    return form_page(request, title, form_with(request), act, submit=VERBS["withdraw"], trail=trail)


urlpatterns = [
    path("invitations/", invitations, name="invitations"),
    path("invitations/<int:pk>/withdraw/", withdraw, name="invitation_withdraw"),
]
MENU = [Entry("People", say("Invitations"), "invitations", 20)]
