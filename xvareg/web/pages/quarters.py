"""The quarters, and the dashboard of each."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from django.http import Http404, HttpResponse
from django.urls import path
from django.utils import timezone

from calculations.catalog import MEASURES
from calculations.language import Day, Number, say, say_as, say_counted, together
from reports.document import Chart
from reports.document.formatting import MINUS, format_value, long_date
from xvareg.accounts.access import READERS
from xvareg.accounts.models import Role
from xvareg.approvals import selectors as approvals
from xvareg.filings import commentary, restatements, selectors, services
from xvareg.filings.checks import Check
from xvareg.filings.models import FLAG_STATES, Filing, Flag, Status
from xvareg.portfolio.current import BookStanding
from xvareg.portfolio.selectors import versions
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of, runs
from xvareg.web.access import PageRequest, page, to
from xvareg.web.blocks import HALF_WIDTH, Leads, chart_panel, parts_of
from xvareg.web.changes import until_changed
from xvareg.web.filing_parts import commentary_panel
from xvareg.web.listing import listing
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.pages.versions import version_row
from xvareg.web.parts import (
    Cell,
    Columns,
    Grid,
    Link,
    Panel,
    Part,
    Row,
    Tile,
    Tiles,
    show,
    table_panel,
)
from xvareg.web.run_frame import HEADLINES, TILES, filing_link, headline_cells, run_link, run_row
from xvareg.web.standings import standings_of
from xvareg.web.states import state, state_of, status_of

TREND_DATES, RECENT, MOST_PROBLEMS = 8, 6, 3
_TRENDS = {say("Exposure and risk-weighted assets"): ("ead", "rwa"), say("CVA capital and CVA"): ("k_cva", "cva")}
_AMONG_FINDINGS = ("errors", "warnings", "conflicts", "validation", "ledger", "self_checks")
_FIXED_AT = dict.fromkeys(_AMONG_FINDINGS, "run_findings") | {"current": "run", "parameters": "submit"}

Summaries = Mapping[date, Mapping[str, float]]


def _summaries(request: PageRequest) -> dict[date, Mapping[str, float]]:
    """Of each date's run of record."""
    found = Run.objects.filter(pk__in=standings_of(request).of_record.values())
    return dict(found.order_by("as_of").values_list("as_of", "summary"))


def _trends(summaries: Summaries) -> list[Chart]:
    recent = dict(list(summaries.items())[-TREND_DATES:])
    return [
        Chart("bar", title, [Day(day) for day in recent], series)
        for title, names in _TRENDS.items()
        if len(recent) > 1
        and (
            series := {
                HEADLINES[name]: [summary.get(name, float("nan")) for summary in recent.values()]
                for name in names
                if any(name in summary for summary in recent.values())
            }
        )
    ]


def flag_cell(request: PageRequest, flags: Iterable[Flag]) -> Cell | str:
    """An open flag if there is one, else the latest with its outcome."""
    flag = max(flags, key=lambda each: (each.is_open, each.pk), default=None)
    if flag is None:
        return ""
    url = to(request, "filing", flag.filing_id)
    return state(flag.status, flag.status_label, url=url, note=restatements.outcome(flag))


def _states(filings: Sequence[Filing]) -> list[object]:
    """The state and date of the filing whose figures stand, and that of any restatement. The latest comes first."""
    stands = next((each for each in filings if each.status == Status.FILED), filings[0] if filings else None)
    if stands is None:
        return [state_of(Status.DRAFT), "", None]
    restatement: Cell | str = state("restated", FLAG_STATES["restated"]) if stands.version > 1 else ""
    if filings[0] != stands:
        restatement = state("under_way", say("restatement {status}", status=filings[0].status_label))
    return [status_of(stands), restatement, stands.filed_at]


@page(*READERS)
def quarters(request: PageRequest) -> HttpResponse:
    stands, summaries = standings_of(request), _summaries(request)
    filings: dict[date, list[Filing]] = defaultdict(list)
    live = request.institution.filings.exclude(status=Status.ABANDONED).defer("baseline")
    for filing in live.prefetch_related("flags__cleared_by"):
        filings[filing.as_of].append(filing)

    def row(day: date) -> Row:
        (status, restatement, filed_at), run = _states(filings[day]), stands.of_record.get(day)
        return {
            say("Reporting date"): Link(long_date(day), to(request, "quarter", day)),
            say("State"): status,
            "": restatement,
            say_as("when", "Filed"): filed_at,
            say_as("filing", "Flag"): flag_cell(request, [flag for each in filings[day] for flag in each.flags.all()]),
            say("Figures from"): run_link(request, run) if run else say("Not run"),
            **headline_cells(summaries.get(day, {})),
        }

    found = listing(request, list(stands.books.current)[::-1], row, empty=say("No book has been uploaded yet."))
    upload = [Link(say("Upload a book"), to(request, "upload"), primary=True)] if Role.PREPARER in request.roles else []
    return show(request, say("Quarters"), [found, *parts_of(_trends(summaries))], actions=upload)


def checklist_grid(request: PageRequest, checks: Sequence[Check], run: Run | None) -> Grid:
    def row(check: Check) -> list[object]:
        more = [say("And {count:,} more.", count=len(check.problems) - MOST_PROBLEMS)] * (
            len(check.problems) > MOST_PROBLEMS
        )
        note = together(check.problems[:MOST_PROBLEMS] + more, "\n") if check.blocks else ""
        url = to(request, _FIXED_AT[check.name], run.pk) if run and check.name in _FIXED_AT else ""
        if check.name == "permissions":
            url = to(request, "permissions")
        if check.name == "materiality" or (check.name == "parameters" and Role.PREPARER not in request.roles):
            url = to(request, "overrides")
        if check.done and check.unmeasured:
            return [
                state("at_submission"),
                Cell(check.label, note=say("They are measured on this run when it is submitted.")),
            ]
        return [state("done" if check.done else "to_do"), Cell(check.label, "" if check.done else url, note=note)]

    return Grid(["", say("Check")], [row(check) for check in checks], bare=True)


def _tiles(request: PageRequest, run: Run, earlier: Summaries) -> Tiles:
    stands = standings_of(request)
    since = next((day for day in earlier if stands.of_record[day] == stands.previous(run.as_of)), None)
    before = earlier[since] if since else {}
    leads = Leads(request, run)

    def note(name: str) -> str:
        if not before.get(name):
            return ""
        change = Number(f"{run.summary[name] / before[name] - 1:+.1%}".replace("-", MINUS))
        return say("{change} on {since}", change=change, since=since)

    shown = [name for name in TILES if name in run.summary]
    cells = [Cell(format_value(run.summary[name]), leads.measure(name)) for name in shown]
    return Tiles([Tile(MEASURES[name].label, cell, note(name)) for name, cell in zip(shown, cells, strict=True)])


def _due(checklist: selectors.Checklist) -> tuple[str, list[Cell]]:
    """A sentence, and a badge if it is late."""
    if checklist.due is None:
        return say("These rules set no date for the return."), []
    filing, left, due = checklist.filing, (checklist.due - timezone.localdate()).days, long_date(checklist.due)
    if filing and (filed := filing.filed_at or (filing.restates and filing.restates.filed_at)):
        said = say("Due on {due}; filed on {day}.") if filing.filed_at else say("Due on {due}; last filed on {day}.")
        return said.format(due=due, day=long_date(filed.date())), []
    if left < 0:
        said = say_counted(-left, "Due on {due}, {count:,} day ago.", "Due on {due}, {count:,} days ago.", due=due)
        return said, [state("overdue")]
    if left == 0:
        return say("Due on {due}: today.", due=due), []
    return say_counted(left, "Due on {due}, in {count:,} day.", "Due on {due}, in {count:,} days.", due=due), []


def _actions(request: PageRequest, checklist: selectors.Checklist, latest: Run | None) -> list[Link]:
    """A new run is offered the settings of the `latest`."""
    run, filing, book = checklist.run, checklist.filing, checklist.book
    actions = [Link(say("Results of run {number}", number=run.pk), run_link(request, run.pk).url)] if run else []
    if Role.PREPARER in request.roles and checklist.status == Status.DRAFT:
        actions.append(Link(say("Upload a book"), to(request, "upload"), not book))
        if book:
            actions.append(
                Link(say_as("button", "Run"), to(request, "run_new", book.pk, like=latest and latest.pk), not run)
            )
    if filing:
        actions.append(Link(say("Filing"), filing_link(request, filing).url, primary=filing.status != Status.DRAFT))
    if run and services.can_submit(actor=request.user, run=run):
        actions.append(Link(say("Submit"), to(request, "submit", run.pk), primary=True))
    return actions


def _undecided(request: PageRequest, checklist: selectors.Checklist) -> list[str]:
    """Approving one of these later makes the run stale, and so undoes the submission."""
    day, pending = checklist.as_of, approvals.overrides(institution=request.institution, status="pending")
    waiting = [] if checklist.status == Status.FILED else pending.filter(starts__lte=day, expires__gte=day)
    edit = say("An edit of override {number} awaits a decision and is left out here: {change}.")
    new = say("Override {number} awaits a decision and is left out here: {change}.")
    return [(edit if each.amended else new).format(number=each.number, change=each.description) for each in waiting]


def _commentary(request: PageRequest, checklist: selectors.Checklist) -> Panel:
    found = until_changed(request, commentary.of_date, institution=request.institution, as_of=checklist.as_of)
    write = Link(say("Write the commentary"), to(request, "commentary", checklist.as_of))
    return commentary_panel(
        found, [write] if Role.PREPARER in request.roles and checklist.status == Status.DRAFT else []
    )


@page(*READERS)
def dashboard(request: PageRequest, as_of: date) -> HttpResponse:
    books = list(versions(institution=request.institution, as_of=as_of)[:RECENT])
    if not books:
        raise Http404
    checklist = until_changed(request, selectors.checklist, institution=request.institution, as_of=as_of)
    run, (lede, late) = checklist.run, _due(checklist) if checklist.book else (say("Its books are all withdrawn."), [])
    if checklist.book and checklist.book not in books:
        books.append(checklist.book)
    earlier = {day: summary for day, summary in _summaries(request).items() if day < as_of}
    trends = _trends({**earlier, as_of: run.summary} if run else earlier)
    recent = list(runs(institution=request.institution, as_of=as_of).select_related("book", "institution")[:RECENT])
    checks = Panel(say("Checklist"), [checklist_grid(request, checklist.items, run)])
    parts: list[Part] = [
        *([_tiles(request, run, earlier)] if run else []),
        Columns([[checks], [chart_panel(chart, HALF_WIDTH) for chart in trends]]) if trends else checks,
        _commentary(request, checklist),
        table_panel(say("Latest runs"), [run_row(request, each) for each in recent], empty=say("None yet.")),
        table_panel(say("Latest uploads"), [version_row(request, each) for each in books]),
    ]
    if run:
        currency, source = quarter_of(run).book.reporting_currency, run_link(request, run.pk).label.lower()
        lede = together([lede, say("Amounts in {currency}, from {run}.", currency=currency, run=source)])
    flags = selectors.open_flags(institution=request.institution).filter(filing__as_of=as_of)
    return show(
        request,
        long_date(as_of),
        parts,
        states=[status_of(checklist) if checklist.book else state_of(BookStanding.WITHDRAWN), *late],
        lede=lede,
        warnings=[*(flag.message for flag in flags), *_undecided(request, checklist)],
        actions=_actions(request, checklist, recent[0] if recent else None),
        trail=[menu_link(request, "quarters")],
    )


urlpatterns = [
    path("quarters/", quarters, name="quarters"),
    path("quarters/<date:as_of>/", dashboard, name="quarter"),
]
MENU = [Entry("Quarters", say("Quarters"), "quarters")]
