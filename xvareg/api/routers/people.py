from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from xvareg.accounts import recovery, selectors, services
from xvareg.accounts.models import Institution, Membership, Role
from xvareg.api.access import ADMINISTER, Request, one
from xvareg.api.shapes import Body, Pages, Username

router = Router(auth=ADMINISTER)


class MembershipOut(Schema):
    user: Username
    active: bool = Field(alias="user.is_active")
    role: str
    granted_by: Username | None
    granted_at: datetime


class NewUser(Body):
    username: str
    role: Role
    password: str | None = Field(None, description="To be changed at first sign-in. Leave out for single sign-on.")
    first_name: str = ""
    last_name: str = ""
    email: str = ""


class Active(Body):
    active: bool


class Materiality(Body):
    materiality: float = Field(description="The share of a total beyond which an override needs two approvers.")


@router.get("/people", response=list[MembershipOut])
@paginate(Pages)
def list_people(request: Request) -> QuerySet[Membership]:
    return selectors.memberships(institution=request.auth.institution)


@router.post("/people", response={201: MembershipOut})
def create_user(request: Request, body: NewUser) -> Status[Membership]:
    actor = request.auth.user
    with transaction.atomic():
        user = services.create_user(actor=actor, institution=request.auth.institution, **body.dict())
        if body.password:
            services.record_for_user("user.password_issued", actor=actor, user=user, subject=user)
    return Status(201, user.memberships.get())


@router.put("/people/{username}/roles/{role}", response=MembershipOut)
def grant_role(request: Request, username: str, role: Role) -> Membership:
    user = one(User.objects.all(), username=username)
    return services.grant_role(actor=request.auth.user, institution=request.auth.institution, user=user, role=role)


@router.delete("/people/{username}/roles/{role}", response={204: None})
def revoke_role(request: Request, username: str, role: Role) -> Status[None]:
    user = selectors.person(institution=request.auth.institution, username=username)
    services.revoke_role(actor=request.auth.user, institution=request.auth.institution, user=user, role=role)
    return Status(204, None)


@router.put("/people/{username}/active", response={204: None})
def set_active(request: Request, username: str, body: Active) -> Status[None]:
    user = selectors.person(institution=request.auth.institution, username=username)
    services.set_active(actor=request.auth.user, user=user, active=body.active)
    return Status(204, None)


@router.post("/people/{username}/unlock", response={204: None})
def unlock_user(request: Request, username: str) -> Status[None]:
    """End a lock-out after wrong passwords."""
    user = selectors.person(institution=request.auth.institution, username=username)
    recovery.unlock(actor=request.auth.user, user=user)
    return Status(204, None)


@router.delete("/people/{username}/authenticator", response={204: None})
def remove_authenticator(request: Request, username: str) -> Status[None]:
    user = selectors.person(institution=request.auth.institution, username=username)
    recovery.remove_authenticator(actor=request.auth.user, user=user)
    return Status(204, None)


@router.put("/materiality", response=Materiality)
def set_materiality(request: Request, body: Materiality) -> Institution:
    services.set_materiality(actor=request.auth.user, institution=request.auth.institution, share=body.materiality)
    return request.auth.institution
