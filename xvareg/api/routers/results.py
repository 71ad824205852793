from typing import Any

import pandas as pd
from django.http import FileResponse
from ninja import Query, Router

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.core.csv_output import csv_bytes
from reports import sections
from xvareg.accounts.errors import NotFound
from xvareg.api.access import DOWNLOAD, READ, Request
from xvareg.api.routers.runs import run_at
from xvareg.api.shapes import Paging, Rows, SectionOut, download, page_of, plain, section_out
from xvareg.filings import sections as history
from xvareg.runs.selectors import quarter_of

router = Router(auth=READ)

_FROM_HISTORY = {
    "movement": (history.MOVEMENT, history.movement),
    "commentary": (history.COMMENTARY, history.commentary),
    "parameters": (sections.title("parameters"), history.rulebook_parameters),
    "overrides": ("Override register", history.register),
    "explanations": ("Explanations of warnings", history.explanations),
}


def _table(request: Request, run: int, table: str) -> pd.DataFrame:
    results = quarter_of(run_at(request, run)).results
    if table not in RESULT_TABLES:
        raise NotFound(f"There is no result table {table}. Use one of {', '.join(RESULT_TABLES)}.")
    return results[table]


@router.get("/catalog", response=dict[str, list[dict[str, Any]]])
def get_catalog(request: Request) -> dict[str, Any]:
    """Every result table with its key and columns, every measure of the summary, and every report section."""
    titles = {slug: sections.title(slug) for slug in sections.SLUGS} | {
        slug: each[0] for slug, each in _FROM_HISTORY.items()
    }
    listed = [{"slug": slug, "title": title} for slug, title in titles.items()]
    return plain({"tables": list(RESULT_TABLES.values()), "measures": list(MEASURES.values()), "sections": listed})


@router.get("/runs/{int:run}/tables/{table}", response=Rows)
def list_result_rows(
    request: Request,
    run: int,
    table: str,
    paging: Query[Paging],
    counterparty: str = "",
    netting_set: str = "",
    trade_id: str = "",
) -> dict[str, Any]:
    rows = _table(request, run, table)
    return page_of(rows, paging, counterparty=counterparty, netting_set=netting_set, trade_id=trade_id)


@router.get("/runs/{int:run}/tables/{table}/csv", auth=DOWNLOAD)
def download_result_table(request: Request, run: int, table: str) -> FileResponse:
    """The whole table, with the bytes that `xvareg calculate` writes."""
    return download({f"{table}.csv": csv_bytes(_table(request, run, table))}, f"{table}.csv")


@router.get("/runs/{int:run}/sections/{section}", response=SectionOut)
def get_section(request: Request, run: int, section: str) -> dict[str, Any]:
    """A section of the report. It has no blocks when the run has nothing on its subject."""
    found = run_at(request, run)
    quarter = quarter_of(found)
    if section in _FROM_HISTORY:
        return section_out(_FROM_HISTORY[section][1](found))
    if section not in sections.SLUGS:
        known = dict.fromkeys([*sections.SLUGS, *_FROM_HISTORY])
        raise NotFound(f"There is no section {section}. Use one of {', '.join(known)}.")
    return section_out(sections.section(section, quarter))
