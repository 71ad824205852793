"""Pages, tables, sections and files as the API returns them."""

import io
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import pandas as pd
from django.http import FileResponse
from ninja import Field, Schema
from ninja.pagination import LimitOffsetPagination
from pydantic import BeforeValidator, ConfigDict

from reports.document import Block, Form, Section, Table
from xvareg.accounts.errors import NotFound
from xvareg.plain import plain

MOST_PER_PAGE = 1000

Username = Annotated[str, BeforeValidator(str)]


class Body(Schema):
    """What a caller sends. A misspelt field is refused, rather than passed over."""

    model_config = ConfigDict(extra="forbid")


class Comment(Body):
    comment: str = ""


class Seen(Comment):
    revision: int = Field(description="The revision that you read. If it has changed since, nothing is done.")


class Paging(Schema):
    limit: int = Field(100, ge=1, le=MOST_PER_PAGE)
    offset: int = Field(0, ge=0, le=10**12)


class Pages(LimitOffsetPagination):
    """For each list of a `RouterPaginated`: answers with `items` and their whole `count`."""

    Input = Paging  # type: ignore[assignment]


class Rows(Schema):
    items: list[dict[str, Any]]
    count: int


def page_of(rows: pd.DataFrame, paging: Paging, **filters: str) -> dict[str, Any]:
    """A page of the rows that match every filter that is given. A filter on a column that they lack matches none."""
    for column, wanted in filters.items():
        if wanted:
            rows = rows[rows[column] == wanted] if column in rows else rows.iloc[:0]
    return {"items": plain(rows.iloc[paging.offset : paging.offset + paging.limit]), "count": len(rows)}


class SectionOut(Schema):
    slug: str
    title: str
    blocks: list[dict[str, Any]] = Field(description="Each has a `type`: paragraph, figures, table, chart or form.")


def section_out(section: Section) -> dict[str, Any]:
    return {"slug": section.slug, "title": section.title, "blocks": blocks_out(section.blocks)}


def blocks_out(blocks: Sequence[Block]) -> list[dict[str, Any]]:
    return [{"type": type(block).__name__.lower(), **_content(block)} for block in blocks]


def _content(block: Block) -> dict[str, Any]:
    if isinstance(block, Table):
        shown = block.shown[[field.name for field in block.fields]]
        content = {"rows": shown, "count": len(block.rows), "row_units": block.row_units[: len(shown)]}
        named = {name: getattr(block, name) for name in ("title", "fields", "source", "note")}
        return plain(named | content | {"totals": {name: block.total(name) for name in block.totals}})
    if isinstance(block, Form):
        cells = {row.code: {column.code: block.value(row, column) for column in block.columns} for row in block.rows}
        named = {
            name: getattr(block, name) for name in ("code", "title", "variant", "note", "rows", "columns", "entered")
        }
        return plain(named | {"cells": cells})
    return plain(block)


def download(files: Mapping[str, bytes], name: str) -> FileResponse:
    """Always as an attachment, so that no browser runs what someone uploaded."""
    if name not in files:
        raise NotFound(f"There is no file {name}. There are: {', '.join(files) or 'none'}.")
    filename = name.rpartition("/")[2]
    return FileResponse(
        io.BytesIO(files[name]), as_attachment=True, filename=filename, content_type="application/octet-stream"
    )
