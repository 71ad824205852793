"""The three IMM-coverage ratios against their limits, over every quarter that the institution has run."""

from collections.abc import Mapping, Sequence

from django.http import HttpResponse
from django.urls import path

from calculations.catalog import RESULT_TABLES
from calculations.catalog.schema import Unit
from calculations.language import say, say_as, together
from reports.document import Chart
from reports.document.formatting import format_value
from xvareg.accounts.access import READERS
from xvareg.filings.continuity import coverage_contradictions
from xvareg.runs import selectors
from xvareg.runs.coverage import monthly_coverage, quarterly_coverage
from xvareg.runs.models import CoverageRatios, MonthlyCoverage, Run
from xvareg.web.access import PageRequest, page
from xvareg.web.blocks import parts_of
from xvareg.web.navigation import Entry
from xvareg.web.parts import Cell, Heading, Part, Text, Tile, Tiles, show, table_panel
from xvareg.web.run_frame import run_link
from xvareg.web.standings import standings_of
from xvareg.web.states import state

MONTHS_CHARTED = 24
_FROM = say_as("source", "From")


def _label(ratio: str) -> str:
    return RESULT_TABLES["coverage"].field(ratio).label


def _ratios(observed: CoverageRatios, limits: Mapping[str, float]) -> dict[Heading, str]:
    return {
        Heading(_label(ratio), number=True): format_value(getattr(observed, ratio), Unit.PERCENT) for ratio in limits
    }


def _chart(months: Sequence[MonthlyCoverage], ratio: str, limit: float) -> Chart:
    values = [float("nan") if (value := getattr(each, ratio)) is None else value for each in months]
    dates = [say("{year}-{month:02}", year=each.date.year, month=each.date.month) for each in months]
    return Chart(
        "line", say("{ratio}, by month", ratio=_label(ratio)), dates, {_label(ratio): values}, Unit.PERCENT, limit
    )


def _retold(request: PageRequest) -> list[str]:
    """Where a book that is not yet filed tells of a filed month otherwise. The page keeps to what was filed."""
    stands = standings_of(request)
    open_runs = Run.objects.filter(pk__in=[run for run in stands.current.values() if not stands.was_filed(run)])
    return [
        together([run_link(request, run.pk).label, problem], ": ")
        for run in open_runs.filter(book__row_counts__has_key="coverage")
        for problem in coverage_contradictions(run)
    ]


@page(*READERS)
def coverage(request: PageRequest) -> HttpResponse:
    quarters = quarterly_coverage(institution=request.institution)
    if not quarters:
        return show(request, say("IMM coverage"), [Text(say("No run has used the internal model method."), "note")])
    latest, months = quarters[-1], monthly_coverage(institution=request.institution)
    rules = selectors.quarter_of(latest.run).rules
    limits: Mapping[str, float] = rules["coverage.limits"]
    tiles = [
        Tile(
            together([_label(ratio), latest.quarter], ", "),
            Cell(text),
            say("The limit is {limit}.", limit=format_value(limit, Unit.PERCENT)),
        )
        for (ratio, limit), text in zip(limits.items(), _ratios(latest, limits).values(), strict=True)
    ]
    by_quarter = [
        {
            say("Quarter"): each.quarter,
            **_ratios(each, limits),
            say("State"): state("breach" if each.breach else "within_limits"),
            say("Must notify"): each.must_notify and selectors.quarter_of(each.run).rules["coverage.binding"],
            _FROM: run_link(request, each.run_id),
        }
        for each in reversed(quarters)
    ]
    by_month = [
        {say("Date"): each.date, **_ratios(each, limits), _FROM: run_link(request, each.run_id)}
        for each in reversed(months)
    ]
    parts: list[Part] = [
        Tiles(tiles),
        table_panel(say("Quarterly means"), by_quarter),
        *parts_of(_chart(months[-MONTHS_CHARTED:], ratio, limit) for ratio, limit in limits.items()),
        table_panel(say("Observations"), by_month),
    ]
    warnings = [say("A limit has been exceeded for two quarters running. Notify the supervisor.")] * latest.must_notify
    lede = say(
        "The netting sets outside the internal model, against the limits of {article}.",
        article=rules.article("coverage.limits"),
    )
    if not rules["coverage.binding"]:
        warnings = []
        lede = say(
            "The netting sets outside the internal model. The limits belong to the advanced CVA method, which "
            "this rulebook does not have, so nothing must be notified."
        )
    return show(request, say("IMM coverage"), parts, lede=lede, warnings=[*warnings, *_retold(request)])


urlpatterns = [path("coverage/", coverage, name="coverage")]
MENU = [Entry("Review", say("IMM coverage"), "coverage", 30)]
