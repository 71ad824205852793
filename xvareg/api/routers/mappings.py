from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils import timezone
from ninja import File, Form, Schema, Status, UploadedFile
from ninja.pagination import RouterPaginated

from calculations.book.mapping import SourceMapping
from calculations.book.preview import preview, sample_of
from calculations.book.tables import TABLES
from xvareg.accounts.errors import Invalid
from xvareg.api.access import PREPARE, READ, Request
from xvareg.api.routers.books import BookOut, book_at
from xvareg.api.routers.jobs import AsJob, JobDetail, accepted
from xvareg.api.shapes import Body, plain
from xvareg.mappings import replacing, selectors, services
from xvareg.mappings.models import MappingVersion
from xvareg.operations import asking
from xvareg.portfolio.models import BookVersion

router = RouterPaginated(auth=READ)


class MappingOut(Schema):
    name: str
    number: int
    definition: dict[str, Any]
    comment: str
    actor: str
    created_at: datetime


class MappingIn(Body):
    name: str
    definition: dict[str, Any]
    comment: str = ""
    based_on: int | None = None


@router.get("/mappings", response=list[MappingOut])
def list_mappings(request: Request, name: str = "") -> QuerySet[MappingVersion]:
    """The latest version of each mapping or, with `name`, every version of that one."""
    institution = request.auth.institution
    return selectors.versions(institution=institution, name=name) if name else selectors.mappings(institution)


@router.post("/mappings", response={201: MappingOut}, auth=PREPARE)
def save_mapping(request: Request, body: MappingIn) -> MappingVersion:
    """Save the next version. With `based_on`, the version that you read, nothing is saved if another came since."""
    return services.save_mapping(actor=request.auth.user, institution=request.auth.institution, **body.model_dump())


@router.post("/mappings/preview", response=dict[str, Any], auth=PREPARE)
def preview_mapping(
    request: Request, file: File[UploadedFile], table: Form[str], definition: Form[str] = "{}", sheet: Form[str] = ""
) -> dict[str, Any]:
    """How a definition, as JSON, would read a sample of a file. Nothing is stored."""
    if table not in TABLES:
        raise Invalid(f"There is no input table {table}. Use one of {', '.join(TABLES)}.", field="table")
    mapping = SourceMapping.from_json(definition.encode(), "definition")
    sample = sample_of(table, file.name or table, file.read(), mapping, sheet_name=sheet)
    shown = preview(sample, mapping, timezone.now().date())
    return {
        "columns": [
            {"header": header, "column": ours} for header, ours in zip(sample.headers, shown.columns, strict=True)
        ],
        "unknown_codes": shown.unknown_codes,
        "rows": plain(shown.rows),
        "mapped_rows": plain(shown.mapped_rows),
        "findings": plain(shown.findings),
    }


@router.post("/books/{int:book}/replace", response={201: BookOut, 202: JobDetail}, auth=PREPARE)
def replace_table(
    request: Request, book: int, file: File[UploadedFile], table: Form[str], mapping: Form[str] = "", job: AsJob = False
) -> Status[BookVersion] | HttpResponse:
    """Store the book's next version, in which the file takes one table's place. `mapping` names a saved one."""
    user, found = request.auth.user, book_at(request, book)
    if job:
        return accepted(asking.to_replace(actor=user, book=found, file=file, table=table, mapping=mapping))
    saved = selectors.mapping_named(institution=request.auth.institution, name=mapping)
    sent: dict[str, Any] = {"file": file.name or "", "content": file.read(), "mapping": saved}
    return Status(201, replacing.replace_table(actor=user, version=found, table=table, **sent))
