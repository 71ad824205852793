"""A run's results: each section of its report, each result table, and each netting set's exposure profile."""

from dataclasses import replace
from typing import Any

import pandas as pd
from django.http import Http404, HttpResponse
from django.urls import path

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Field, ResultTable
from calculations.core.arrays import is_among
from calculations.core.cache import Cache
from calculations.language import current_language, localised, lower_first, say, together
from reports import sections
from reports.document import Block, Chart, result_table
from reports.quarter.labels import in_column
from xvareg.accounts.access import READERS
from xvareg.filings.sections import register, rulebook_parameters
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of
from xvareg.web.access import PageRequest, item_or_404, page, to
from xvareg.web.blocks import Leads, figure_cell, parts_of
from xvareg.web.frames import FILTER, Frame, table_links
from xvareg.web.listing import asked
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.parts import Link, Part, Text, show, table_panel
from xvareg.web.run_frame import run_frame, run_or_404, show_figures

# What a wide table shows until all its columns are asked for.
MAIN_COLUMNS = {
    "counterparties": "counterparty name class rating trades mtm ead risk_weight rwa k_cva cva",
    "netting_sets": "netting_set counterparty method trades mtm collateral rc pfe ead cva dva",
    "trades": "trade_id netting_set product notional mtm hedging_set adjusted_notional delta maturity_factor cva",
}
PROFILE_LINES = ("pfe", "effective_ee", "ee", "stressed_ee", "nee")

_sections: Cache[list[Part]] = Cache()


def preload(run: Run) -> None:
    for name in MAIN_COLUMNS:
        _frame(run, name, wide=True)[2].preload()
    for slug in sections.SLUGS:
        sections.section(slug, quarter_of(run))  # for the tables that it loads, and the forms that it fills


@page(*READERS)
def section(request: PageRequest, pk: int, slug: str) -> HttpResponse:
    if slug not in sections.SLUGS:
        raise Http404
    run = run_or_404(request, pk)

    def build() -> list[Part]:
        blocks = sections.section(slug, quarter_of(run)).blocks
        return parts_of(blocks, Leads(request, run)) or [Text(say("This run's book has no data on this."), "note")]

    if slug == "parameters":  # people confirm them after the run
        parts = parts_of(rulebook_parameters(run).blocks)
    else:
        parts = _sections.get((request.path, current_language(), run.input_hash, run.result_hash), build)
    actions = {
        "provisions": [Link(say("Simulate a cycle"), to(request, "cycle", rho=run.summary.get("provision_rho")))],
        "profiles": [menu_link(request, "run_profile", pk)],
        "parameters": [menu_link(request, "run_parameters", pk)],
        "findings": [menu_link(request, "run_findings", pk)],
    }.get(slug, [])
    return show_figures(request, run, sections.title(slug), parts, actions=actions)


@page(*READERS)
def applied_overrides(request: PageRequest, pk: int) -> HttpResponse:
    run = run_or_404(request, pk)
    built, actions = register(run, even_if_empty=True), [Link(say("The whole register"), to(request, "overrides"))]
    return show_figures(request, run, built.title, parts_of(built.blocks, Leads(request, run)), actions=actions)


@page(*READERS)
def tables(request: PageRequest, pk: int) -> HttpResponse:
    run = run_or_404(request, pk)
    rows = [
        {
            say("Table"): Link(table.title, to(request, "run_table", pk, name)),
            say("File"): Link(f"{name}.csv", to(request, "run_csv", pk, name)),
        }
        for name, table in sorted(RESULT_TABLES.items(), key=lambda each: localised(each[1].title))
        if f"{name}.parquet" in run.results
    ]
    lede = say("Every intermediate value of the calculation is a column of one of these.")
    return show(request, say("Result tables"), [table_panel("", rows)], lede=lede, **run_frame(request, run))


def _frame(run: Run, name: str, *, wide: bool) -> tuple[ResultTable, list[Field], Frame]:
    declared, rows = item_or_404(RESULT_TABLES, name), quarter_of(run).results[name]
    fields = [field for field in declared.fields if field.name != "arguments"]  # which only word the message
    if name in MAIN_COLUMNS and not wide:
        fields = [field for column in MAIN_COLUMNS[name].split() for field in fields if field.name == column]
    return declared, fields, Frame.of_results(f"{run.result_hash}/{name}", rows, fields, table=name)


@page(*READERS)
def table(request: PageRequest, pk: int, name: str) -> HttpResponse:
    run = run_or_404(request, pk)
    declared, fields, frame = _frame(run, name, wide=bool(asked(request, "all")))
    leads = Leads(request, run)

    def cells(row: dict[str, Any]) -> list[object]:
        measure = MEASURES.get(row["measure"]) if name == "summary" else None
        shown = [figure_cell(row, field, measure.unit if measure else field.unit, leads, name) for field in fields]
        return [replace(shown[0], note=measure.label), *shown[1:]] if measure else [*shown]

    downloads = table_links(request, to(request, "run_csv", pk, name), has_main_columns=name in MAIN_COLUMNS)
    filters = frame.filters(request)
    only = (
        say(
            "Only {column} {value}.",
            column=lower_first(declared.field(column).label),
            value=in_column(column, value, name),
        )
        for column, value in filters.items()
    )
    rows = frame.listing(request, cells, downloads=downloads, empty=say("This run has no such rows."))
    actions = [Link(say("Show all rows"), request.path)] if filters else []
    return show_figures(request, run, declared.title, [rows], note=together(only), actions=actions)


@page(*READERS, download=True)
def table_csv(request: PageRequest, pk: int, name: str) -> HttpResponse:
    *_, frame = _frame(run_or_404(request, pk), name, wide=bool(asked(request, "all")))
    return frame.download(request, f"{name}.csv")


def profile_chart(profile: pd.DataFrame, title: str) -> Chart:
    declared = RESULT_TABLES["exposure_profiles"]
    series = {
        declared.field(name).label: profile[name].tolist() for name in PROFILE_LINES if profile[name].notna().any()
    }
    return Chart("line", title, profile["time"].tolist(), series, x_label=say("Years"))


def profile_of(run: Run, netting_set: str) -> pd.DataFrame:
    profiles = quarter_of(run).results["exposure_profiles"]
    return profiles.iloc[
        slice(*(profiles["netting_set"].searchsorted(netting_set, side) for side in ("left", "right")))
    ]


@page(*READERS)
def profile(request: PageRequest, pk: int) -> HttpResponse:
    run, key = run_or_404(request, pk), asked(request, "key")
    results, leads = quarter_of(run).results, Leads(request, run)
    if not key:
        return _profiled_sets(request, run)
    rows = profile_of(run, key)
    if rows.empty:
        raise Http404
    columns = [
        "date",
        "time",
        *(name for name in (*PROFILE_LINES, "discounted_ee", "ee_error") if rows[name].notna().any()),
    ]
    blocks: list[Block] = [
        profile_chart(
            rows, say("Exposure, {source}", source=in_column("source", rows["source"].iloc[0], "exposure_profiles"))
        ),
        result_table(results, "exposure_profiles", columns, rows=rows, most_rows=None),
    ]
    actions = [
        Link(say("How its EAD is made up"), leads.explain("netting_set", key)),
        Link(say("Download as CSV"), to(request, "run_csv", pk, "exposure_profiles", **{f"{FILTER}netting_set": key})),
    ]
    title, above = say("Profile of {key}", key=key), Link(say("Profile of each set"), request.path)
    return show_figures(request, run, title, parts_of(blocks, leads), above, actions=actions)


def _profiled_sets(request: PageRequest, run: Run) -> HttpResponse:
    results, declared = quarter_of(run).results, RESULT_TABLES["netting_sets"]
    wanted = ("netting_set", "counterparty", "trades", "mtm", "eepe", "ead", "cva", "dva")
    fields = [declared.field(name) for name in wanted]
    sets = results["netting_sets"][list(wanted)]
    profiled = sets[is_among(sets["netting_set"], results["exposure_profiles"]["netting_set"])]
    frame = Frame.of_results(f"{run.result_hash}/profiled", profiled, fields, sort="-ead")

    def cells(row: dict[str, Any]) -> list[object]:
        name = Link(row["netting_set"], to(request, "run_profile", run.pk, key=row["netting_set"]))
        return [name, *(figure_cell(row, field, field.unit, None) for field in fields[1:])]

    found = frame.listing(request, cells, empty=say("No set has a profile: the book has neither models nor exposures."))
    return show_figures(request, run, say("Profile of each set"), [found])


urlpatterns = [
    path("runs/<int:pk>/report/<slug:slug>/", section, name="run_section"),
    path("runs/<int:pk>/overrides/", applied_overrides, name="run_overrides"),
    path("runs/<int:pk>/tables/", tables, name="run_tables"),
    path("runs/<int:pk>/tables/<slug:name>/", table, name="run_table"),
    path("runs/<int:pk>/tables/<slug:name>.csv", table_csv, name="run_csv"),
    path("runs/<int:pk>/profiles/", profile, name="run_profile"),
]
RUN_MENU = [
    Entry("Review", say("Overrides applied"), "run_overrides", 30),
    Entry("Detail", say("Profile of each set"), "run_profile", 20),
    Entry("Detail", say("All tables"), "run_tables", 90),
]
