"""The quarters, and the dashboard of each."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from django.http import Http404, HttpResponse
from django.urls import path
from django.utils import timezone

from calculations.catalog import MEASURES
from reports.document import Chart
from reports.document.formatting import MINUS, format_value, long_date
from xvareg.accounts.access import READERS
from xvareg.accounts.models import Role
from xvareg.approvals import selectors as approvals
from xvareg.filings import restatements, selectors, services
from xvareg.filings.checks import Check
from xvareg.filings.models import Filing, Flag, Status
from xvareg.portfolio.selectors import versions
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of, runs
from xvareg.web.access import PageRequest, page, to
from xvareg.web.blocks import HALF_WIDTH, Leads, chart_panel, parts_of
from xvareg.web.changes import until_changed
from xvareg.web.listing import listing
from xvareg.web.navigation import Entry
from xvareg.web.pages.versions import VERSION_HEADINGS, version_row
from xvareg.web.parts import Cell, Columns, Grid, Heading, Headings, Link, Panel, Part, Tile, Tiles, show, state
from xvareg.web.run_frame import HEADLINES, RUN_HEADINGS, filing_link, run_link, run_row
from xvareg.web.standings import standings_of

TREND_DATES, RECENT, MOST_PROBLEMS = 8, 6, 3
_TILES = ("ead", "rwa", "k_ccr", "k_cva", "cva", "dva")
_TRENDS = {"Exposure and risk-weighted assets": ("ead", "rwa"), "CVA capital and CVA": ("k_cva", "cva")}
_FIXED_AT = {"errors": "run_findings", "warnings": "run_findings", "conflicts": "run_findings"}
_FIXED_AT |= {"validation": "run_findings", "ledger": "run_findings", "current": "run", "parameters": "submit"}
_FIXED_AT |= {"self_checks": "run_findings"}

Summaries = Mapping[date, Mapping[str, float]]


def _summaries(request: PageRequest) -> dict[date, Mapping[str, float]]:
    """Of each date's run of record."""
    found = Run.objects.filter(pk__in=standings_of(request).of_record.values())
    return dict(found.order_by("as_of").values_list("as_of", "summary"))


def _trends(summaries: Summaries) -> list[Chart]:
    recent = dict(list(summaries.items())[-TREND_DATES:])
    return [
        Chart("bar", title, [str(day) for day in recent], series)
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
    return Cell(restatements.flag_state(flag), url, state=True, note=restatements.outcome(flag))


def _states(filings: Sequence[Filing]) -> list[object]:
    """The state and date of the filing whose figures stand, and that of any restatement. The latest comes first."""
    stands = next((each for each in filings if each.status == Status.FILED), filings[0] if filings else None)
    if stands is None:
        return [state(Status.DRAFT), "", None]
    under_way = f"restatement {filings[0].status}" if filings[0] != stands else ""
    return [state(stands.status), state(under_way or "restated" * (stands.version > 1)), stands.filed_at]


@page(*READERS)
def quarters(request: PageRequest) -> HttpResponse:
    stands, summaries = standings_of(request), _summaries(request)
    filings: dict[date, list[Filing]] = defaultdict(list)
    live = request.institution.filings.exclude(status=Status.ABANDONED).defer("baseline")
    for filing in live.prefetch_related("flags__cleared_by"):
        filings[filing.as_of].append(filing)

    def row(day: date) -> list[object]:
        figures = [format_value(summaries.get(day, {}).get(name)) for name in HEADLINES]
        name, run = Link(long_date(day), to(request, "quarter", day)), stands.of_record.get(day)
        flag = flag_cell(request, [flag for each in filings[day] for flag in each.flags.all()])
        return [name, *_states(filings[day]), flag, run_link(request, run) if run else "Not run", *figures]

    amounts = [Heading(label, number=True) for label in HEADLINES.values()]
    headings: Headings = ["Reporting date", "State", "", "Filed", "Flag", "Figures from", *amounts]
    found = listing(request, list(stands.books.current)[::-1], headings, row, empty="No book has been uploaded yet.")
    upload = [Link("Upload a book", to(request, "upload"), primary=True)] if Role.PREPARER in request.roles else []
    return show(request, "Quarters", [found, *parts_of(_trends(summaries))], actions=upload)


def checklist_grid(request: PageRequest, checks: Sequence[Check], run: Run | None) -> Grid:
    def row(check: Check) -> list[object]:
        more = [f"And {len(check.problems) - MOST_PROBLEMS:,} more."] * (len(check.problems) > MOST_PROBLEMS)
        note = "\n".join(check.problems[:MOST_PROBLEMS] + more) if check.blocks else ""
        url = to(request, _FIXED_AT[check.name], run.pk) if run and check.name in _FIXED_AT else ""
        if check.name == "permissions":
            url = to(request, "permissions")
        if check.name == "materiality" or (check.name == "parameters" and Role.PREPARER not in request.roles):
            url = to(request, "overrides")
        if check.done and check.unmeasured:
            return [
                state("at submission"),
                Cell(check.label, note="They are measured on this run when it is submitted."),
            ]
        return [state("done" if check.done else "to do"), Cell(check.label, "" if check.done else url, note=note)]

    return Grid(["", "Check"], [row(check) for check in checks], bare=True)


def _tiles(request: PageRequest, run: Run, earlier: Summaries) -> Tiles:
    stands = standings_of(request)
    since = next((day for day in earlier if stands.of_record[day] == stands.previous(run.as_of)), None)
    before = earlier[since] if since else {}
    leads = Leads(request, run)

    def note(name: str) -> str:
        if not before.get(name):
            return ""
        return f"{run.summary[name] / before[name] - 1:+.1%} on {since}".replace(
            "-", MINUS, run.summary[name] < before[name]
        )

    shown = [name for name in _TILES if name in run.summary]
    cells = [Cell(format_value(run.summary[name]), leads.measure(name)) for name in shown]
    return Tiles([Tile(MEASURES[name].label, cell, note(name)) for name, cell in zip(shown, cells, strict=True)])


def _due(checklist: selectors.Checklist) -> tuple[str, list[str]]:
    """A sentence, and a badge if it is late."""
    if checklist.due is None:
        return "These rules set no date for the return.", []
    filing, left = checklist.filing, (checklist.due - timezone.localdate()).days
    due = f"Due on {long_date(checklist.due)}"
    if filing and (filed := filing.filed_at or (filing.restates and filing.restates.filed_at)):
        return f"{due}; {'filed' if filing.filed_at else 'last filed'} on {long_date(filed.date())}.", []
    days = f"{abs(left):,} day{'s' * (abs(left) != 1)}"
    return (
        (f"{due}, {days} ago.", ["overdue"]) if left < 0 else (f"{due}, in {days}." if left else f"{due}: today.", [])
    )


def _actions(request: PageRequest, checklist: selectors.Checklist, latest: Run | None) -> list[Link]:
    """A new run is offered the settings of the `latest`."""
    run, filing, book = checklist.run, checklist.filing, checklist.book
    actions = [Link(f"Results of run {run.pk}", run_link(request, run.pk).url)] if run else []
    if Role.PREPARER in request.roles and checklist.status == Status.DRAFT:
        actions.append(Link("Upload a book", to(request, "upload"), not book))
        if book:
            actions.append(Link("Run", to(request, "run_new", book.pk, like=latest and latest.pk), not run))
    if filing:
        actions.append(Link("Filing", filing_link(request, filing).url, primary=filing.status != Status.DRAFT))
    if run and services.can_submit(actor=request.user, run=run):
        actions.append(Link("Submit", to(request, "submit", run.pk), primary=True))
    return actions


def _undecided(request: PageRequest, checklist: selectors.Checklist) -> list[str]:
    """Approving one of these later makes the run stale, and so undoes the submission."""
    day, pending = checklist.as_of, approvals.overrides(institution=request.institution, status="pending")
    waiting = [] if checklist.status == Status.FILED else pending.filter(starts__lte=day, expires__gte=day)
    named = ((f"An edit of {each}" if each.amended else str(each).capitalize(), each.description) for each in waiting)
    return [f"{name} awaits a decision and is left out here: {change}." for name, change in named]


@page(*READERS)
def dashboard(request: PageRequest, as_of: date) -> HttpResponse:
    books = list(versions(institution=request.institution, as_of=as_of)[:RECENT])
    if not books:
        raise Http404
    checklist = until_changed(request, selectors.checklist, institution=request.institution, as_of=as_of)
    run, (lede, late) = checklist.run, _due(checklist) if checklist.book else ("Its books are all withdrawn.", [])
    if checklist.book and checklist.book not in books:
        books.append(checklist.book)
    earlier = {day: summary for day, summary in _summaries(request).items() if day < as_of}
    trends = _trends({**earlier, as_of: run.summary} if run else earlier)
    recent = list(runs(institution=request.institution, as_of=as_of).select_related("book", "institution")[:RECENT])
    checks = Panel("Checklist", [checklist_grid(request, checklist.items, run)])
    parts: list[Part] = [
        *([_tiles(request, run, earlier)] if run else []),
        Columns([[checks], [chart_panel(chart, HALF_WIDTH) for chart in trends]]) if trends else checks,
        Panel("Latest runs", [Grid(RUN_HEADINGS, [run_row(request, each) for each in recent], empty="None yet.")]),
        Panel("Latest uploads", [Grid(VERSION_HEADINGS, [version_row(request, each) for each in books])]),
    ]
    if run:
        lede += (
            f" Amounts in {quarter_of(run).book.reporting_currency}, from {run_link(request, run.pk).label.lower()}."
        )
    flags = selectors.open_flags(institution=request.institution).filter(filing__as_of=as_of)
    return show(
        request,
        long_date(as_of),
        parts,
        states=[checklist.status if checklist.book else "withdrawn", *late],
        lede=lede,
        warnings=[*(flag.message for flag in flags), *_undecided(request, checklist)],
        actions=_actions(request, checklist, recent[0] if recent else None),
        trail=[Link("Quarters", to(request, "quarters"))],
    )


urlpatterns = [
    path("quarters/", quarters, name="quarters"),
    path("quarters/<date:as_of>/", dashboard, name="quarter"),
]
MENU = [Entry("Quarters", "Quarters", "quarters")]
