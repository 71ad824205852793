"""The drill-down: from any figure to counterparty, netting set, hedging set, trade and the source file's row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.utils.text import slugify

from calculations.book.tables import TRANSACTION_TABLES
from calculations.core.cache import Cache
from calculations.language import say, say_as
from calculations.overrides.labels import label, target_label, value_label
from calculations.overrides.targets import SEPARATOR
from reports.document import Table
from reports.explain import Explanation, Step, backtest_row, explain
from reports.sections.backtests import TITLE, charts
from xvareg.accounts.access import READERS
from xvareg.accounts.errors import NotFound
from xvareg.accounts.models import Role
from xvareg.filings.materiality import register_of
from xvareg.portfolio.selectors import history
from xvareg.review.figures import key_at
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of
from xvareg.web.access import PageRequest, page, to
from xvareg.web.blocks import TABLE_OF_LEVEL, Leads, chart_panel, table_grid
from xvareg.web.frames import Frame
from xvareg.web.listing import asked, first_of, requery
from xvareg.web.navigation import Entry
from xvareg.web.override_parts import applied_link
from xvareg.web.pages.results import profile_chart, profile_of
from xvareg.web.parts import Grid, Link, Panel, Part, table_if_any
from xvareg.web.records import value_text
from xvareg.web.run_frame import run_or_404, show_figures

ROWS_SHOWN = 25
FEW_STEPS = 6  # more push what follows them off the screen
FEWEST_ROWS_KEPT = 50_000

_large: Cache[Explanation] = Cache()


@dataclass(frozen=True)
class Working:
    template: ClassVar[str] = "web/parts/working.html"
    steps: Sequence[Step]


def _below(request: PageRequest, table: Table, leads: Leads) -> Panel:
    grid = table_grid(replace(table, most_rows=ROWS_SHOWN), leads)
    more = Link(say("Search all {count:,}", count=len(table.rows)), requery(request, table=table.source))
    return Panel(table.title, [replace(grid, more=more if len(table.rows) > ROWS_SHOWN else None)])


def _whole(request: PageRequest, run: Run, found: Explanation, table: Table, leads: Leads) -> Part:
    identity = "/".join([*run.hashes, table.source, found.level, found.key])
    frame = Frame.of_results(identity, table.rows, table.fields, table=table.source)
    return frame.listing(request, frame.figures(leads), title=table.title)


def _patches(request: PageRequest, run: Run, found: Explanation) -> list[Panel]:
    """The overrides and changes that name this row. One that holds for the whole book is listed with the totals."""
    key = "" if found.level == "measure" else found.key
    rows = [
        [
            applied_link(request, run, each.entry),
            target_label(each.entry["kind"], each.entry["target"]),
            value_text(
                each.entry["target"], each.replaced.get(named, old) if each.measured else old, each.entry["kind"]
            ),
            value_label(each.entry["target"], each.entry["value"]),
        ]
        for each in (register_of(run).overrides if run.patches.get("overrides") else ())
        for named, old in each.entry["replaced"].items()
        if key in (named, *named.split("|"))
    ]
    rows += [
        [
            Link(say("Approved change"), to(request, "change", each["change"])),
            target_label("input", each["column"]),
            *(value_label(f"{each['table']}.{each['column']}", each[side]) for side in ("uploaded", "value")),
        ]
        for each in run.patches.get("standing", ())
        if each["key"] == key and each["uploaded"] != each["value"]
    ]
    grid = Grid([say("By"), say("What"), say("In place of"), say_as("value", "Used")], rows)
    return [Panel(say("Overrides and changes applied"), [grid])] if rows and found.level != "hedging_set" else []


def _sources(request: PageRequest, run: Run, found: Explanation) -> list[Panel]:
    book = quarter_of(run).book
    rows = [
        {
            say("Table"): label(each.table),
            say("Row"): Link(
                say("{file}, row {row:,}", file=each.file, row=each.row),
                to(request, "source_row", run.book_id, each.table, book.row_from(each.table, each.file, each.row)),
            ),
        }
        for each in found.sources[:ROWS_SHOWN]
    ]
    return table_if_any(say("Source rows"), rows, note=first_of(len(rows), len(found.sources)), bare=True)


def _charts(request: PageRequest, run: Run, found: Explanation) -> list[Panel]:
    if found.level == "backtest":
        quarter = quarter_of(run)
        return [chart_panel(chart) for chart in charts(quarter, backtest_row(quarter, found.key))]
    if found.level != "netting_set" or (profile := profile_of(run, found.key)).empty:
        return []
    more = [Link(say("By date"), to(request, "run_profile", run.pk, key=found.key))]
    return [replace(chart_panel(profile_chart(profile, say("Exposure profile"))), actions=more)]


def _actions(request: PageRequest, run: Run, found: Explanation) -> list[Link]:
    table, actions = TABLE_OF_LEVEL.get(found.level), []
    if found.level == "trade" and any(source.table == "sfts" for source in found.sources):
        table = "sfts"
    if table and any(source.table == table for source in found.sources):
        actions.append(Link(say("Terms and history"), to(request, "record", run.book_id, table, key=found.key)))
    if Role.SUPERVISOR in request.roles:
        about = {"table": table, "key": found.key, "figure": "mtm" if found.level == "trade" else "ead"}
        if table == "sfts":
            about["figure"] = "given"
        elif found.level == "measure":
            about = {"figure": found.key}
        elif found.level == "hedging_set":
            key = key_at(quarter_of(run), "hedging_sets", int(found.key))
            about = {"table": "hedging_sets", "key": key, "figure": "addon"}
        elif found.level == "backtest":
            about = {"table": "backtests", "key": found.key.partition(SEPARATOR)[2], "figure": "p_value"}
        actions.append(Link(say("Ask about this"), to(request, "question_new", run.pk, **about), primary=True))
    return actions


def preload(run: Run) -> None:
    """One trade's way up to the total reads every table that any other's does. The largest set is the slowest."""
    results = quarter_of(run).results
    for link in _explained(run, "trade", results["trades"]["trade_id"].iloc[0]).trail:
        _explained(run, link.level, link.key)
    _explained(run, "netting_set", results["netting_sets"].nlargest(1, "trades")["netting_set"].item())


def _explained(run: Run, level: str, key: str) -> Explanation:
    """Kept only if it lists so many rows that ordering them takes a while."""
    identity, keep = (*run.hashes, level, key), False
    try:
        found = _large.get(identity, lambda: explain(quarter_of(run), level, key))
        keep = any(len(table.rows) >= FEWEST_ROWS_KEPT for table in found.blocks)
        return found
    finally:
        if not keep:
            _large.forget(identity)


def _to_its_record(request: PageRequest, run: Run, level: str, key: str) -> HttpResponse:
    """A movement names what has left the book, whose record tells when. A lone trade is its own netting set."""
    absent = say(
        "Run {number} has no figures for {key}. It may have matured, been excluded or left the book.",
        number=run.pk,
        key=key,
    )
    transactions = TRANSACTION_TABLES if level in ("trade", "netting_set") else ()
    for table in filter(None, (TABLE_OF_LEVEL.get(level), *transactions)):
        if history(institution=request.institution, table=table, key=key):
            messages.info(request, absent)
            return redirect(to(request, "record", run.book_id, table, key=key))
    raise NotFound(absent)


@page(*READERS)
def explanation(request: PageRequest, pk: int) -> HttpResponse:
    run = run_or_404(request, pk)
    level, key = asked(request, "level") or "measure", asked(request, "key") or "ead"
    try:
        found = _explained(run, level, key)
    except LookupError:
        return _to_its_record(request, run, level, key)
    leads = Leads(request, run)
    trail = [Link(each.label, leads.explain(each.level, each.key)) for each in found.trail]
    if level == "backtest":
        trail.append(Link(TITLE, to(request, "run_section", run.pk, "backtests")))
    if chosen := next((table for table in found.blocks if table.source == asked(request, "table")), None):
        parts = [_whole(request, run, found, chosen, leads)]
        trail.append(Link(found.title, leads.explain(level, key)))
    else:
        below = [
            *_patches(request, run, found),
            *(_below(request, table, leads) for table in found.blocks),
            *_charts(request, run, found),
            *_sources(request, run, found),
        ]
        jumps = [Link("↓ " + panel.title, f"#on-{slugify(panel.title)}") for panel in below]
        working = Panel(
            say("How it is calculated"), [Working(found.steps)], jumps if len(found.steps) > FEW_STEPS else ()
        )
        parts = [working, *below] if found.steps else [*below]
    return show_figures(request, run, found.title, parts, *trail, actions=_actions(request, run, found))


urlpatterns = [path("runs/<int:pk>/explain/", explanation, name="explain")]
RUN_MENU = [Entry("Review", say("Drill-down"), "explain", 5)]
