from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from ninja import Field, Schema
from ninja.pagination import RouterPaginated

from xvareg.accounts import invitations, profiles, recovery, selectors, services
from xvareg.accounts.models import Institution, Invitation, Membership, Role
from xvareg.api.access import ADMINISTER, Request, one
from xvareg.api.shapes import Body, Username

router = RouterPaginated(auth=ADMINISTER)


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


class PersonOut(Schema):
    username: str
    first_name: str
    last_name: str
    email: str
    active: bool
    guest: bool = Field(description="Another institution looks after the account.")
    roles: list[str]


class Details(Body):
    """What is left out stays as it is."""

    first_name: str | None = None
    last_name: str | None = None
    email: str | None = None


class NewInvitation(Body):
    username: str
    role: Role


class InvitationOut(Schema):
    id: int
    username: str = Field(description="As it was typed. Whether there is such an account is not told.")
    role: str
    status: str = Field(alias="state", description="pending, accepted, declined, withdrawn or expired")
    invited_by: Username | None
    invited_at: datetime
    expires_at: datetime


class Active(Body):
    active: bool


class Materiality(Body):
    materiality: float = Field(description="The share of a total beyond which an override needs two approvers.")


class NewMateriality(Materiality):
    seen: float | None = Field(None, description="The share that you read. A newer one is not replaced.")


class Attestation(Body):
    attestation: str = Field(description="What signers attest. Blank for the default.")


class NewAttestation(Attestation):
    seen: str | None = Field(None, description="The wording that you read. A newer one is not replaced.")


class Correction(Details):
    seen: dict[str, str] | None = Field(None, description="The values that you read. A newer one is not replaced.")


@router.get("/people", response=list[MembershipOut])
def list_people(request: Request) -> QuerySet[Membership]:
    return selectors.memberships(institution=request.auth.institution)


@router.post("/people", response={201: MembershipOut})
def create_user(request: Request, body: NewUser) -> Membership:
    actor = request.auth.user
    with transaction.atomic():
        user = services.create_user(actor=actor, institution=request.auth.institution, **body.dict())
        if body.password:
            services.record_for_user("user.password_issued", actor=actor, user=user)
    return user.memberships.get()


@router.get("/people/{username}", response=PersonOut)
def get_person(request: Request, username: str) -> dict[str, Any]:
    """One of the institution's own people, with or without a role, or a guest who holds one."""
    institution = request.auth.institution
    user = selectors.member(institution=institution, username=username)
    roles = [each.role for each in selectors.held_by(user).filter(institution=institution)]
    details = {name: getattr(user, name) for name in ("username", *Details.model_fields)}
    return details | {"active": user.is_active, "guest": selectors.home_of(user) != institution, "roles": roles}


@router.patch("/people/{username}", response=PersonOut)
def correct_person(request: Request, username: str, body: Correction) -> dict[str, Any]:
    user = selectors.member(institution=request.auth.institution, username=username)
    profiles.correct(actor=request.auth.user, user=user, **body.dict())
    return get_person(request, username)


@router.put("/people/{username}/roles/{role}", response=MembershipOut)
def grant_role(request: Request, username: str, role: Role) -> Membership:
    """To one of the institution's own people, or a guest who holds a role. Anyone else needs an invitation."""
    user = selectors.member(institution=request.auth.institution, username=username)
    return services.grant_role(actor=request.auth.user, institution=request.auth.institution, user=user, role=role)


@router.delete("/people/{username}/roles/{role}", response={204: None})
def revoke_role(request: Request, username: str, role: Role) -> None:
    user = selectors.person(institution=request.auth.institution, username=username)
    services.revoke_role(actor=request.auth.user, institution=request.auth.institution, user=user, role=role)


@router.put("/people/{username}/active", response={204: None})
def set_active(request: Request, username: str, body: Active) -> None:
    user = selectors.person(institution=request.auth.institution, username=username)
    services.set_active(actor=request.auth.user, user=user, active=body.active)


@router.post("/people/{username}/unlock", response={204: None})
def unlock_user(request: Request, username: str) -> None:
    """End a lock-out after wrong passwords or codes."""
    user = selectors.person(institution=request.auth.institution, username=username)
    recovery.unlock(actor=request.auth.user, user=user)


@router.delete("/people/{username}/authenticator", response={204: None})
def remove_authenticator(request: Request, username: str) -> None:
    user = selectors.person(institution=request.auth.institution, username=username)
    recovery.remove_authenticator(actor=request.auth.user, user=user)


@router.get("/invitations", response=list[InvitationOut])
def list_invitations(request: Request) -> QuerySet[Invitation]:
    return request.auth.institution.invitations.select_related("invited_by")


@router.post("/invitations", response={201: InvitationOut})
def invite_person(request: Request, body: NewInvitation) -> Invitation:
    """Offer a role to someone from another institution. They answer under `/me/invitations`, or on the site."""
    return invitations.invite(actor=request.auth.user, institution=request.auth.institution, **body.dict())


@router.post("/invitations/{int:invitation}/withdraw", response=InvitationOut)
def withdraw_invitation(request: Request, invitation: int) -> Invitation:
    found = one(request.auth.institution.invitations.all(), pk=invitation)
    invitations.withdraw(actor=request.auth.user, invitation=found)
    return found


@router.put("/materiality", response=Materiality)
def set_materiality(request: Request, body: NewMateriality) -> Institution:
    services.set_materiality(
        actor=request.auth.user, institution=request.auth.institution, share=body.materiality, seen=body.seen
    )
    return request.auth.institution


@router.get("/attestation", response=Attestation)
def get_attestation(request: Request) -> Institution:
    return request.auth.institution


@router.put("/attestation", response=Attestation)
def set_attestation(request: Request, body: NewAttestation) -> Institution:
    """A filing keeps the words that it was submitted with."""
    services.set_attestation(
        actor=request.auth.user, institution=request.auth.institution, text=body.attestation, seen=body.seen
    )
    return request.auth.institution
