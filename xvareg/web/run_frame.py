"""What the pages of one run share."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.http import HttpResponse

from calculations.catalog import RESULT_TABLES
from calculations.language import say, say_as, together
from reports import sections
from reports.document import measure_figures
from reports.document.formatting import format_value, long_date
from xvareg.filings.checks import stale_reasons
from xvareg.filings.continuity import contradictions
from xvareg.filings.models import Filing
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of, runs
from xvareg.web.access import PageRequest, one, to
from xvareg.web.blocks import Leads, parts_of
from xvareg.web.changes import until_changed
from xvareg.web.navigation import Group, links
from xvareg.web.parts import Heading, Link, Part, Row, show
from xvareg.web.standings import run_standing
from xvareg.web.states import state_of

MOST_CONTRADICTIONS = 3
_LEVELS = ("counterparties", "netting_sets", "trades")
HEADLINES = {"ead": "EAD", "rwa": say("RWA"), "k_cva": say("CVA capital"), "cva": "CVA"}
TILES = ("ead", "rwa", "k_ccr", "k_cva", "cva", "dva")


def run_or_404(request: PageRequest, pk: int) -> Run:
    return one(runs(institution=request.institution), pk=pk)


def amounts_in(run: Run) -> str:
    return say("Amounts in {currency}.", currency=quarter_of(run).book.reporting_currency)


def run_link(request: PageRequest, pk: int | str) -> Link:
    """With its standing, so that no figure is taken for what it is not."""
    standing = run_standing(request, int(pk)).label
    return Link(say("Run {number} ({standing})", number=pk, standing=standing), to(request, "run", pk))


def filing_link(request: PageRequest, filing: Filing) -> Link:
    return Link(say("Filing, version {version}", version=filing.version), to(request, "filing", filing.pk))


def quarter_link(request: PageRequest, record: Any) -> Link:
    return Link(long_date(record.as_of), to(request, "quarter", record.as_of))


def headline_cells(summary: Mapping[str, float]) -> Row:
    return {Heading(label, number=True): format_value(summary.get(name)) for name, label in HEADLINES.items()}


def headline_tiles(request: PageRequest, run: Run | None) -> list[Part]:
    if run is None or not run.is_completed:
        return []
    return parts_of([measure_figures(quarter_of(run).results, *TILES)], Leads(request, run))


def run_row(request: PageRequest, run: Run) -> Row:
    return {
        say("Run"): Link(say("Run {number}", number=run.pk), to(request, "run", run.pk)),
        say("Date"): run.as_of,
        say("Book"): Link(say("version {number}", number=run.book.number), to(request, "book", run.book_id)),
        say("Standing"): state_of(run_standing(request, run.pk)),
        say_as("run", "Started"): run.created_at,
        say("By"): run.actor,
        **headline_cells(run.summary),
    }


def _warnings(run: Run) -> tuple[str, ...]:
    """A run that was filed stays what it was, whatever has been approved since."""
    if not run.is_completed or run.filings.exclude(filed_at=None).exists():
        return ()
    return (*stale_reasons(run=run), *contradictions(run)[:MOST_CONTRADICTIONS])


def run_frame(request: PageRequest, run: Run, *trail: Link) -> dict[str, Any]:
    """The side menu, the breadcrumbs and any warning that the run is stale, as keyword arguments for `parts.show`."""
    frame: dict[str, Any] = {"trail": [quarter_link(request, run), run_link(request, run.pk), *trail]}
    frame["warnings"] = until_changed(request, _warnings, run=run)
    if run.is_completed:
        report = [Link(sections.title(slug), to(request, "run_section", run.pk, slug)) for slug in sections.SLUGS]
        added = {group: links(request, group, "RUN_MENU", run.pk) for group in ("Report", "Detail", "Review")}
        detail = [Link(RESULT_TABLES[name].title, to(request, "run_table", run.pk, name)) for name in _LEVELS]
        frame["side"] = [
            Group(
                run_link(request, run.pk).label, [Link(say("Overview"), to(request, "run", run.pk)), *added["Review"]]
            ),
            Group(say("Report"), report + added["Report"]),
            Group(say("Detail"), detail + added["Detail"]),
        ]
    return frame


def show_figures(
    request: PageRequest, run: Run, title: str, parts: Sequence[Part], *trail: Link, note: str = "", **frame: Any
) -> HttpResponse:
    """A page of the run's amounts, which says their currency and then the `note`."""
    return show(
        request, title, parts, lede=together([amounts_in(run), note]), **run_frame(request, run, *trail), **frame
    )
