from collections import defaultdict
from datetime import datetime
from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Router, Schema, Status
from ninja.pagination import paginate

from xvareg.accounts import models, tokens
from xvareg.accounts.access import full_name, live_memberships
from xvareg.api.access import Token, one
from xvareg.api.shapes import Pages

PREFIX = "/me"
router = Router(auth=Token())


class Request(HttpRequest):
    auth: User


class HeldRoles(Schema):
    institution: str
    name: str
    roles: list[str]


class Me(Schema):
    username: str
    name: str
    institutions: list[HeldRoles]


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
    return {"username": request.auth.username, "name": full_name(request.auth), "institutions": institutions}


@router.get("/tokens", response=list[TokenOut])
@paginate(Pages)
def list_tokens(request: Request) -> QuerySet[models.Token]:
    """A token cannot issue another, or a stolen one could outlive its revocation."""
    return request.auth.tokens.all()


@router.delete("/tokens/{int:token}", response={204: None})
def revoke_token(request: Request, token: int) -> Status[None]:
    tokens.revoke_token(actor=request.auth, token=one(request.auth.tokens.all(), pk=token))
    return Status(204, None)
