from collections import defaultdict
from datetime import datetime
from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Schema
from ninja.pagination import RouterPaginated

from calculations.language import LANGUAGES
from xvareg.accounts import invitations, models, profiles, selectors, services, tokens
from xvareg.accounts.access import full_name, institutions_of, live_memberships
from xvareg.api.access import Token, one
from xvareg.api.shapes import Body, Username

PREFIX = "/me"
router = RouterPaginated(auth=Token())


class Request(HttpRequest):
    auth: User


class HeldRoles(Schema):
    institution: str
    name: str
    roles: list[str]


class Me(Schema):
    username: str
    name: str
    email: str
    email_confirmed: bool = Field(description="Until it is, single sign-on does not match the address.")
    home: str | None = Field(description="The institution whose administrators look after your account.")
    institutions: list[HeldRoles]
    language: str | None = Field(description="Of your pages and e-mail, once you have chosen. The API is in English.")


class Language(Body):
    language: str = Field(description=f"One of {', '.join(LANGUAGES)}.")


class Address(Body):
    email: str


class OfferOut(Schema):
    id: int
    institution: str = Field(alias="institution.slug")
    name: str = Field(alias="institution.name")
    role: str
    invited_by: Username | None
    expires_at: datetime


class TokenOut(Schema):
    id: int
    name: str
    prefix: str
    created_at: datetime
    expires_at: datetime
    revoked_at: datetime | None
    last_used_at: datetime | None


@router.get("", response=Me)
def get_me(request: Request) -> dict[str, Any]:
    """Who the token belongs to, and the `institution` to put in other paths."""
    roles = defaultdict(list)
    for held in live_memberships().filter(user=request.auth).select_related("institution"):
        roles[held.institution].append(held.role)
    institutions = [{"institution": each.slug, "name": each.name, "roles": roles[each]} for each in roles]
    user, home = request.auth, selectors.home_of(request.auth)
    return {
        "username": user.username,
        "name": full_name(user),
        "email": user.email,
        "email_confirmed": selectors.email_is_confirmed(user),
        "home": home.slug if home else None,
        "institutions": institutions,
        "language": selectors.chosen_language(user) or None,
    }


@router.post("/language", response={204: None})
def choose_language(request: Request, body: Language) -> None:
    """Choose the language of your pages and e-mail."""
    profiles.choose_language(actor=request.auth, user=request.auth, language=body.language)


@router.post("/email/confirm", response={204: None})
def confirm_email(request: Request, body: Address) -> None:
    """Say that the address which your administrator gave you is yours."""
    profiles.confirm_email(actor=request.auth, user=request.auth, email=body.email)


@router.get("/invitations", response=list[OfferOut])
def list_my_invitations(request: Request) -> QuerySet[models.Invitation]:
    """Those that await your answer."""
    return selectors.awaiting_answer(request.auth)


@router.post("/invitations/{int:invitation}/accept", response={204: None}, description=invitations.WHAT_IT_SHARES)
def accept_invitation(request: Request, invitation: int) -> None:
    invitations.accept(actor=request.auth, invitation=one(selectors.invitations_to(request.auth), pk=invitation))


@router.post("/invitations/{int:invitation}/decline", response={204: None})
def decline_invitation(request: Request, invitation: int) -> None:
    invitations.decline(actor=request.auth, invitation=one(selectors.invitations_to(request.auth), pk=invitation))


@router.post("/institutions/{slug}/leave", response={204: None})
def leave_institution(request: Request, slug: str) -> None:
    """Give up your roles where you are a guest."""
    services.leave(actor=request.auth, institution=one(institutions_of(request.auth), slug=slug))


@router.post("/institutions/{slug}/move", response={204: None})
def move_account(request: Request, slug: str) -> None:
    """Make it your account's home, once you hold no role in the present one."""
    institution = one(institutions_of(request.auth), slug=slug)
    services.move_account(actor=request.auth, user=request.auth, institution=institution)


@router.get("/tokens", response=list[TokenOut])
def list_tokens(request: Request) -> QuerySet[models.Token]:
    """A token cannot issue another, or a stolen one could outlive its revocation."""
    return request.auth.tokens.all()


@router.delete("/tokens/{int:token}", response={204: None})
def revoke_token(request: Request, token: int) -> None:
    tokens.revoke_token(actor=request.auth, token=one(request.auth.tokens.all(), pk=token))
