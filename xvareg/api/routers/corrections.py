from datetime import date
from typing import Any

from ninja import Field, Schema
from ninja.pagination import RouterPaginated

from calculations.methodology import CORRECTIONS, Correction
from xvareg.api.access import READ, WORK, Request
from xvareg.api.standings import NamesRun
from xvareg.filings import corrections

router = RouterPaginated(auth=READ)


class CorrectionOut(Schema):
    id: str
    release: str
    wrong: str
    books: str
    figures: list[str] = Field(description="The first that move. Those calculated from them follow.")
    parameters: list[str]
    refuses: list[str]
    on_reading: bool


class FigureOut(Schema):
    figure: str
    label: str
    unit: str
    old: float | str | None
    new: float | str | None


class ImpactOut(Schema):
    code_version: str
    corrections: list[str]
    parameters: list[str] = Field(description="The rulebook values that have changed since the run.")
    figures: list[FigureOut]
    refusals: list[str]
    unexplained: list[str]
    on_reading: list[str] = Field(description="Corrections that may show if the book's files are loaded again.")


class ReviewedOut(NamesRun):
    institution: str = Field(alias="run.institution.name")
    as_of: date
    run: int = Field(alias="run.id")
    methodology: str
    filing: int | None = Field(None, alias="filing.id")
    flag: int | None = Field(None, alias="flag.id")
    state: str = Field(description="pending, unmoved, stale, flagged or stands.")
    impact: ImpactOut | None


class RecalculationOut(Schema):
    outcome: str = Field(description="agrees; corrected, if corrections reach all that differs; or failed.")
    corrections: list[str]
    corrected: list[dict[str, Any]] = Field(description="Each column that they move, with `stored` and `now`.")
    unexplained: list[str]
    notes: list[str]


@router.get("/corrections", response=list[CorrectionOut])
def list_corrections(request: Request) -> list[Correction]:
    return list(CORRECTIONS)


@router.get("/corrections/runs", response=list[ReviewedOut])
def list_corrected_runs(request: Request) -> list[corrections.ReviewedRun]:
    """Each filed quarter, and each date's latest run, of an older methodology or rulebook, with what moves."""
    return corrections.reviewed_runs(institution=request.auth.institution)


@router.post("/corrections/review", response={202: list[int]}, auth=WORK)
def review_corrected_runs(request: Request) -> list[int]:
    """Have the workers calculate the pending runs again. Answers with their ids."""
    runs = corrections.request_review(actor=request.auth.user, institution=request.auth.institution)
    return [run.pk for run in runs]
