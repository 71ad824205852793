"""The user's own password and tokens, which belong to no institution."""

from typing import Any

from allauth.account import views as account
from allauth.account.forms import ChangePasswordForm
from django import forms
from django.http import HttpResponse
from django.urls import reverse

from calculations.language import say, say_as
from xvareg.accounts import tokens as token_services
from xvareg.accounts.errors import NotAllowed
from xvareg.accounts.models import Token
from xvareg.web.access import PageRequest, one, signed_in
from xvareg.web.forms import VERBS, done, form_page, form_with
from xvareg.web.listing import listing
from xvareg.web.parts import Link, Panel, Row, Text, show
from xvareg.web.states import state


class PasswordForm(ChangePasswordForm):
    def __init__(self, *data: Any, **more: Any) -> None:
        super().__init__(*data, **more)
        self.fields["oldpassword"].help_text = ""
        self.fields["password1"].help_text = say("At least 12 characters, and not a common password or your name.")

    def clean(self) -> dict[str, Any]:
        values = super().clean()
        if values.get("password1") and values["password1"] == values.get("oldpassword"):
            self.add_error("password1", say("Choose a password that differs from the present one."))
        return values


def _change_password(request: PageRequest) -> HttpResponse:
    if not request.user.has_usable_password():
        raise NotAllowed(say("You sign in through your identity provider, so you have no password here."))
    return account.password_change(request)


change_password = signed_in(_change_password, setup=True)


@signed_in
def tokens(request: PageRequest) -> HttpResponse:
    def issue(values: dict[str, Any]) -> HttpResponse:
        token, secret = token_services.issue_token(actor=request.user, user=request.user, **values)
        advice = Text(say("Copy it now: it is not shown again. Send it as the header Authorization: Bearer <token>."))
        back = [Link(say("API tokens"), reverse("tokens"))]
        return show(
            request, say("New token: {name}", name=token.name), [Panel("", [Text(secret, "code"), advice])], trail=back
        )

    def row(token: Token) -> Row:
        return {
            say("Name"): token.name,
            say("Starts with"): f"{token.prefix}…",
            say("State"): state("live" if token.is_live else "revoked" if token.revoked_at else "expired"),
            say_as("token", "Issued"): token.created_at,
            say("Expires"): token.expires_at,
            say("Last used"): token.last_used_at,
            "": Link(VERBS["revoke"], reverse("token_revoke", args=[token.pk])) if token.is_live else "",
        }

    held = listing(request, request.user.tokens.all(), row)
    lede = say("A token lets a program act as you, with your roles. The API is described at /api/openapi.json.")
    name = forms.CharField(label=say("Name"), help_text=say("What will use it."))
    days = forms.IntegerField(label=say("Days until it expires"), initial=token_services.DEFAULT_DAYS)
    form = form_with(request, name=name, days=days)
    return form_page(request, say("API tokens"), form, issue, submit=say("Issue a token"), before=[held], lede=lede)


@signed_in
def revoke_token(request: PageRequest, pk: int) -> HttpResponse:
    token = one(request.user.tokens.all(), pk=pk)

    def revoke(_: object) -> HttpResponse:
        token_services.revoke_token(actor=request.user, token=token)
        return done(request, say("The token is revoked."), reverse("tokens"))

    title, lede = say("Revoke {token}", token=token), say("Whatever uses it stops working at once.")
    trail = [Link(say("API tokens"), reverse("tokens"))]
    return form_page(request, title, form_with(request), revoke, submit=VERBS["revoke"], lede=lede, trail=trail)
