import json
import tempfile
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal

from django.db.models import QuerySet
from django.http import FileResponse, HttpResponse
from ninja import Field, File, Form, Query, Schema, Status, UploadedFile
from ninja.pagination import RouterPaginated

from calculations.book.tables import TABLES
from xvareg.accounts.errors import Invalid, NotFound, require_text
from xvareg.api.access import DOWNLOAD, PREPARE, READ, Request, one
from xvareg.api.routers.jobs import AsJob, JobDetail, accepted
from xvareg.api.shapes import Body, Paging, Rows, download, page_of, plain
from xvareg.api.standings import Context, standings_in
from xvareg.filings import books
from xvareg.mappings.selectors import mapping_named
from xvareg.operations import asking
from xvareg.portfolio import selectors
from xvareg.portfolio.current import BookStanding
from xvareg.portfolio.models import BookVersion
from xvareg.runs.services import load_book

router = RouterPaginated(auth=READ)


class BookOut(Schema):
    id: int
    as_of: date
    number: int
    name: str
    options: dict[str, str]
    sources: dict[str, str]
    row_counts: dict[str, int]
    actor: str
    created_at: datetime
    standing: BookStanding

    @staticmethod
    def resolve_standing(book: BookVersion, context: Context) -> BookStanding:
        return standings_in(context).books.of(book.pk)


class BookChoice(Body):
    comment: str = Field(description="Why, for the record.")
    current: int | None = Field(
        None, description="The book that you saw as current, or 0 for none. If another is now, nothing is done."
    )


def book_at(request: Request, book: int) -> BookVersion:
    return one(selectors.versions(institution=request.auth.institution), pk=book)


@router.get("/books", response=list[BookOut])
def list_books(request: Request, as_of: date | None = None) -> QuerySet[BookVersion]:
    return selectors.versions(institution=request.auth.institution, as_of=as_of)


@router.post("/books", response={201: BookOut, 202: JobDetail}, auth=PREPARE)
def upload_book(
    request: Request,
    files: File[list[UploadedFile]],
    settings: Form[str] = "{}",
    mapping: Form[str] = "",
    job: AsJob = False,
) -> Status[BookVersion] | HttpResponse:
    """`files` is a workbook, a ZIP, or a file for each table. `settings` is a JSON object, like `--set`.

    `mapping` names a saved mapping.
    """
    given: dict[str, Any] = {"actor": request.auth.user, "institution": request.auth.institution}
    given["settings"] = settings_of(settings)
    if job:
        return accepted(asking.to_load(files=files, as_folder=len(files) > 1, mapping=mapping, **given))
    asking.require_names(files, field="files")
    with tempfile.TemporaryDirectory() as folder:
        paths = [_save(file, Path(folder)) for file in files]
        path, name = (paths[0], paths[0].name) if len(paths) == 1 else (Path(folder), f"{len(paths)} files")
        saved = mapping_named(institution=request.auth.institution, name=mapping)
        return Status(201, load_book(path=path, mapping=saved, name=name, **given))


def settings_of(text: str) -> dict[str, str]:
    with suppress(ValueError, RecursionError):
        given = json.loads(text)
        if isinstance(given, dict) and all(isinstance(value, str | int | float) for value in given.values()):
            require_text(given, field="settings")
            return {key: str(value) for key, value in given.items()}
    raise Invalid('Give the settings as a JSON object, such as {"rulebook": "basel"}.', field="settings")


def _save(file: UploadedFile, folder: Path) -> Path:
    path = folder / str(file.name)
    with path.open("wb") as saved:
        saved.writelines(file.chunks())
    return path


@router.get("/books/{int:book}", response=BookOut)
def get_book(request: Request, book: int) -> BookVersion:
    return book_at(request, book)


@router.post("/books/{int:book}/withdraw", response=BookOut, auth=PREPARE)
def withdraw_book(request: Request, book: int, body: BookChoice) -> BookVersion:
    """Stop a wrong book and its runs from counting. Nothing is deleted."""
    return books.withdraw(actor=request.auth.user, book=book_at(request, book), comment=body.comment, seen=body.current)


@router.post("/books/{int:book}/make-current", response=BookOut, auth=PREPARE)
def make_book_current(request: Request, book: int, body: BookChoice) -> BookVersion:
    """Make a superseded or withdrawn version the one that counts for its date."""
    found = book_at(request, book)
    return books.make_current(actor=request.auth.user, book=found, comment=body.comment, seen=body.current)


@router.get("/books/{int:book}/findings", response=list[dict[str, Any]])
def list_book_findings(request: Request, book: int) -> list[dict[str, Any]]:
    """What the reader noted. A run adds the findings of its calculations."""
    return plain(selectors.book_of(book_at(request, book)).findings)


@router.get("/books/{int:book}/tables/{table}", response=Rows)
def list_book_rows(
    request: Request,
    book: int,
    table: str,
    paging: Query[Paging],
    counterparty: str = "",
    netting_set: str = "",
    trade_id: str = "",
) -> dict[str, Any]:
    """An input table as it was read, without overrides. `row` is the row in its source file."""
    content = selectors.cached_book(book_at(request, book))
    if table not in TABLES:
        raise NotFound(f"There is no input table {table}. Use one of {', '.join(TABLES)}.")
    return page_of(content[table], paging, counterparty=counterparty, netting_set=netting_set, trade_id=trade_id)


@router.get("/books/{int:book}/files/{path:name}", auth=DOWNLOAD)
def download_source(request: Request, book: int, name: str) -> FileResponse:
    return download(selectors.sources_of(book_at(request, book)), name)


@router.get("/history/{table}", response=list[dict[str, Any]])
def list_history(
    request: Request,
    table: Literal["counterparties", "agreements", "netting_sets", "trades", "sfts", "default_funds", "hedges"],
    key: str,
) -> list[dict[str, Any]]:
    """How one record changed from upload to upload, latest first. A default fund's key is `counterparty|fund`."""
    revisions = selectors.history(institution=request.auth.institution, table=table, key=key)
    return [
        {
            "book": each.version.pk,
            "as_of": each.version.as_of,
            "row": each.row,
            "cells": each.cells,
            "changes": each.changes,
        }
        for each in revisions
    ]
