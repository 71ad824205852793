from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from ninja import Field, File, Form, Schema, Status, UploadedFile
from ninja.pagination import RouterPaginated

from xvareg.api.access import ADMINISTER, PREPARE, READ, Request, one
from xvareg.api.routers.books import BookOut, book_at, settings_of
from xvareg.api.routers.jobs import AsJob, JobDetail, accepted
from xvareg.api.shapes import Body
from xvareg.groups import affiliations, selectors, services
from xvareg.groups.models import Affiliation
from xvareg.operations import asking
from xvareg.portfolio.current import BookStanding
from xvareg.portfolio.models import BookVersion

router = RouterPaginated(auth=READ)


class AffiliationOut(Schema):
    id: int
    group: str = Field(alias="institution.name")
    name: str = Field(description="The member's.")
    status: Affiliation.Status
    requested_at: datetime


class NewAffiliation(Body):
    name: str = Field(description="The member's name, exactly as its books have it.")


class MemberBook(Schema):
    id: int
    member: str
    as_of: date
    number: int
    standing: BookStanding


class ConstituentOut(Schema):
    member: str
    book: int
    number: int
    run: int | None = Field(description="The member's run that gave its own figures, if one did.")
    changed: str = Field(description="Why it no longer stands as it was taken. Blank while it does.")


def _affiliation(request: Request, affiliation: int) -> Affiliation:
    return one(selectors.affiliations(institution=request.auth.institution), pk=affiliation)


@router.get("/affiliations", response=list[AffiliationOut], auth=ADMINISTER)
def list_affiliations(request: Request) -> QuerySet[Affiliation]:
    """Those that the institution asked for as a group, and those asked of it."""
    return selectors.affiliations(institution=request.auth.institution)


@router.post("/affiliations", response={201: AffiliationOut}, auth=ADMINISTER)
def request_affiliation(request: Request, body: NewAffiliation) -> Affiliation:
    """Ask an institution to let this one read its books, as its group."""
    return affiliations.request(actor=request.auth.user, group=request.auth.institution, name=body.name)


@router.post("/affiliations/{int:affiliation}/consent", response=AffiliationOut, auth=ADMINISTER)
def consent_to_affiliation(request: Request, affiliation: int) -> Affiliation:
    found, (user, member) = _affiliation(request, affiliation), (request.auth.user, request.auth.institution)
    return affiliations.answer(actor=user, member=member, affiliation=found, consent=True)


@router.post("/affiliations/{int:affiliation}/decline", response=AffiliationOut, auth=ADMINISTER)
def decline_affiliation(request: Request, affiliation: int) -> Affiliation:
    found, (user, member) = _affiliation(request, affiliation), (request.auth.user, request.auth.institution)
    return affiliations.answer(actor=user, member=member, affiliation=found, consent=False)


@router.post("/affiliations/{int:affiliation}/end", response=AffiliationOut, auth=ADMINISTER)
def end_affiliation(request: Request, affiliation: int) -> Affiliation:
    """Either side may. The group keeps the books that it has taken."""
    found = _affiliation(request, affiliation)
    return affiliations.end(actor=request.auth.user, institution=request.auth.institution, affiliation=found)


@router.get("/member-books", response=list[MemberBook])
def list_member_books(request: Request, as_of: date | None = None) -> list[dict[str, Any]]:
    """The members' versions that the group may consolidate."""
    return [
        {"id": book.pk, "member": book.institution.name, "as_of": book.as_of, "number": book.number, "standing": each}
        for book, each in selectors.member_books(group=request.auth.institution, as_of=as_of)
    ]


@router.post("/consolidations", response={201: BookOut, 202: JobDetail}, auth=PREPARE)
def consolidate(
    request: Request,
    files: File[list[UploadedFile] | None] = None,
    books: Form[list[int] | None] = None,
    settings: Form[str] = "{}",
    job: AsJob = False,
) -> Status[BookVersion] | HttpResponse:
    """Derive the group's book. `books` are ids from `/member-books`; without any, each member's current one is taken.

    `files` are the group's own book, as for `/books`; without any, those last used for the date of `books`.
    """
    sent = files or []
    given: dict[str, Any] = {"actor": request.auth.user, "group": request.auth.institution}
    given |= {"books": books or [], "settings": settings_of(settings)}
    if job:
        return accepted(asking.to_consolidate(files=sent, **given))
    asking.require_names(sent, field="files")
    return Status(201, services.consolidate(files={str(file.name): file.read() for file in sent}, **given))


@router.get("/books/{int:book}/members", response=list[ConstituentOut])
def list_constituents(request: Request, book: int) -> list[dict[str, Any]]:
    """The members' versions from which a group's book was derived."""
    version = book_at(request, book)
    watched = selectors.watched(version)
    return [
        {"member": each.member.name, "book": each.member_book_id, "number": each.member_book.number}
        | {"run": each.member_run_id, "changed": selectors.what_changed(each) if each in watched else ""}
        for each in selectors.constituents(version)
    ]
