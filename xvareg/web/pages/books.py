"""Uploading a book, and each version of one with the files that it came from."""

from pathlib import Path
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.urls import path

from calculations.book import origin
from calculations.book.model import Origin
from calculations.book.reshaping.filters import worded_reason
from calculations.book.sheet import Sheet
from calculations.book.tables import GIVEN_TABLES, TABLES
from calculations.book.tables.mapped import JOINED
from calculations.book.template import template_bytes
from calculations.book.wording import in_words
from calculations.catalog.schema import Unit
from calculations.core.cache import Cache
from calculations.language import current_language, say, say_as
from calculations.overrides.labels import label, target_label
from calculations.overrides.targets import Kind
from reports.document.formatting import format_value
from xvareg.accounts.access import READERS
from xvareg.accounts.models import Role
from xvareg.filings import notices
from xvareg.mappings.selectors import mappings, name_used
from xvareg.operations import asking
from xvareg.portfolio.models import BookVersion
from xvareg.portfolio.selectors import cached_book, sources_of
from xvareg.runs.current import current_run
from xvareg.runs.models import Run
from xvareg.runs.selectors import runs
from xvareg.web.access import FORM, PageRequest, item_or_404, page, to
from xvareg.web.constituents import constituents_grid
from xvareg.web.findings import findings_panel
from xvareg.web.forms import Files, SettingsField, form_page, form_with, options, posted
from xvareg.web.frames import rows_where
from xvareg.web.history import history_panel
from xvareg.web.listing import asked, whole
from xvareg.web.navigation import Entry
from xvareg.web.pages.jobs import follow
from xvareg.web.pages.records import book_frame, title_of, version_or_404
from xvareg.web.pages.versions import move_links, standing_warnings
from xvareg.web.parts import (
    Cell,
    Columns,
    Facts,
    Grid,
    Heading,
    Link,
    Panel,
    Part,
    Text,
    attachment,
    facts_panel,
    show,
    table_panel,
)
from xvareg.web.records import input_facts, input_text, value_text
from xvareg.web.run_frame import run_row
from xvareg.web.standings import book_standing, may_change
from xvareg.web.states import state_of

RECENT_RUNS = 10

_sheets: Cache[Sheet | None] = Cache()
_workbooks: Cache[bytes] = Cache()


class LoadForm(forms.Form):
    mapping = forms.ChoiceField(
        label=say("Mapping"), required=False, help_text=say("For files in a layout of your own.")
    )
    run = forms.BooleanField(label=say("Start a run at once"), required=False, initial=True)

    def __init__(self, request: PageRequest, **more: Any) -> None:
        super().__init__(*posted(request), **more)
        self.order_fields(["table", "upload", "mapping", "settings"])
        saved = [(each.name, each.name) for each in mappings(institution=request.institution)]
        self.fields["mapping"].choices = [("", say_as("mapping", "None")), *saved]  # type: ignore[attr-defined]
        if not saved:
            del self.fields["mapping"]


class UploadForm(LoadForm):
    upload = Files(
        label=say("Files"),
        help_text=say("A workbook, a ZIP of CSV files, or the CSV files themselves, all chosen together."),
    )
    settings = SettingsField()


class ReplaceForm(LoadForm):
    table = forms.ChoiceField(label=say("Table"), choices=options([*GIVEN_TABLES, "settings"], label=in_words))
    upload = forms.FileField(
        label=say("File"), allow_empty_file=True, help_text=say("It takes the place of the whole table.")
    )
    settings = SettingsField(say("Settings of the run"))


def _like(run: Run | None, form: forms.Form) -> forms.Form:
    """The form, starting from the settings that were given for a run."""
    form.fields["settings"].offer(run.own_settings if run else {})  # type: ignore[attr-defined]
    return form


@page(Role.PREPARER, methods=FORM)
def upload(request: PageRequest) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        files = values["upload"]
        job = asking.to_load(
            actor=request.user,
            institution=request.institution,
            files=files,
            as_folder=len(files) > 1 or files[0].name.lower().endswith(".csv"),
            settings=values["settings"],
            mapping=values.get("mapping", ""),
            run=values["run"],
            field="upload",
        )
        return follow(request, job)

    lede = say("The reporting date is read from the book. A correction becomes a new version; none is replaced.")
    actions = [Link(say("Download an empty workbook"), to(request, "book_template"))]
    return form_page(
        request,
        say("Upload a book"),
        UploadForm(request),
        act,
        submit=say_as("button", "Upload"),
        lede=lede,
        actions=actions,
    )


@page(Role.PREPARER, methods=FORM)
def replace_table(request: PageRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)

    def act(values: dict[str, Any]) -> HttpResponse:
        return follow(request, asking.to_replace(actor=request.user, book=version, file=values.pop("upload"), **values))

    latest = current_run(institution=request.institution, as_of=version.as_of)
    table = asked(request, "table") or "trades"
    form = _like(
        latest, ReplaceForm(request, initial={"table": table, "mapping": name_used(cached_book(version), table)})
    )
    frame = book_frame(request, version) | {
        "lede": say("The other tables of the current version are kept. The result is a new version."),
        "warnings": [
            *standing_warnings(request, version),
            *notices.of_another_book(institution=request.institution, as_of=version.as_of),
        ],
    }
    return form_page(request, say("Replace one table"), form, act, submit=say_as("button", "Upload"), **frame)


@page(Role.PREPARER, methods=FORM)
def start_run(request: PageRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)

    def act(values: dict[str, Any]) -> HttpResponse:
        return follow(request, asking.to_start(actor=request.user, book=version, **values))

    like = runs(institution=request.institution).filter(pk=whole(request, "like")).first()
    form = _like(like, form_with(request, settings=SettingsField()))
    frame = book_frame(request, version) | {"lede": say("The overrides and changes now in force are applied.")}
    frame["warnings"] = standing_warnings(request, version)
    return form_page(request, say("Run the {book}", book=version), form, act, submit=say("Start the run"), **frame)


def _actions(request: PageRequest, version: BookVersion, latest: Run | None) -> list[Link]:
    actions = move_links(request, version)
    if may_change(request, version):
        if "members" in version.row_counts:
            actions.append(Link(say("Consolidate again"), to(request, "consolidate", as_of=version.as_of)))
        else:
            actions.append(Link(say("Replace one table"), to(request, "replace_table", version.pk)))
        actions.append(
            Link(say_as("button", "Run"), to(request, "run_new", version.pk, like=latest and latest.pk), True)
        )
    return actions


def _contents(request: PageRequest, version: BookVersion) -> Panel:
    files = cached_book(version).files
    rows = [
        {
            say("Table"): Link(title_of(name), to(request, "book_table", version.pk, name)),
            say("Read from"): files.get(name),
            Heading(say("Rows"), number=True): format_value(count, Unit.COUNT),
        }
        for name in TABLES
        if (count := version.row_counts.get(name))
    ]
    return table_panel(say("Tables"), rows)


@page(*READERS)
def book(request: PageRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    content = cached_book(version)
    about = [(say_as("book", "Uploaded"), version.created_at), (say("By"), version.actor), (say("Name"), version.name)]
    settings = [(label(key), input_text(value)) for key, value in content.settings.items()]
    settings += [
        (target_label(Kind.PARAMETER, key), value_text(key, value)) for key, value in content.parameters.items()
    ]
    sources = [
        [Link(name, to(request, "source_file", pk, name=name)), Cell(digest[:16], css="digest")]
        for name, digest in version.sources.items()
    ]
    recent = list(runs(institution=request.institution).filter(book=version).select_related("book")[:RECENT_RUNS])
    parts: list[Part] = [
        table_panel(say("Runs"), [run_row(request, run) for run in recent], empty=say("It has not been run."))
    ]
    if taken := constituents_grid(version):
        parts.append(Panel(say("Members' books"), [taken]))
    if content.findings:
        parts.append(findings_panel(say("Findings on reading"), map(content.located, content.findings)))
    given = Panel(say("Files as given"), [Facts(about), Grid([say("File"), say("SHA-256 starts with")], sources)])
    parts.append(Columns([[_contents(request, version)], [facts_panel(say("Settings"), settings), given]]))
    parts.append(history_panel(request, version))
    frame = book_frame(request, version)
    frame |= {"trail": frame["trail"][:1], "actions": _actions(request, version, recent[0] if recent else None)}
    frame |= {"states": [state_of(book_standing(request, version))], "warnings": standing_warnings(request, version)}
    return show(request, str(version).capitalize(), parts, **frame)


@page(*READERS, download=True)
def source_file(request: PageRequest, pk: int) -> HttpResponse:
    sources, name = sources_of(version_or_404(request, pk)), asked(request, "name")
    return attachment(item_or_404(sources, name), Path(name).name)


def _sheet(version: BookVersion, source: Origin) -> Sheet | None:
    return _sheets.get((version.digest, source), lambda: origin.source_sheet(sources_of(version), source))


def _as_written(title: str, sheet: Sheet, row: int) -> list[Panel]:
    written = origin.row_of(sheet, row)
    return [facts_panel(title, list(zip(*written, strict=False)))] if written else []


def preload(run: Run) -> None:
    _sheet(run.book, cached_book(run.book).origin("trades", 1))


@page(*READERS)
def source_row(request: PageRequest, pk: int, table: str, row: int) -> HttpResponse:
    version = version_or_404(request, pk)
    content = cached_book(version)
    mapped = next((each for each in rows_where(content["mapped_rows"], "file_row", row) if each["table"] == table), {})
    own = int(mapped["joined_to"]) if mapped.get("treatment") == JOINED else row
    found = rows_where(content[table], "row", own) if table in TABLES and row else []
    source = content.origin(table, row)
    if not (found or mapped or source.member):
        raise Http404
    why = (
        say("The mapping leaves it out, since its {reason}.", reason=worded_reason(mapped["reason"]))
        if mapped
        else say("The group's book leaves it out.")
    )
    read = Facts(input_facts(request, pk, table, found[0])) if found else Text(why, "note")
    stacks = [[Panel(say("As the group takes it") if source.member else say("As it was read"), [read])]]
    file, row, sheet = source.file or table, row - source.offset, _sheet(version, source)
    if sheet and (written := _as_written(say("As the file has it"), sheet, row)):
        legs = {own, *(int(each["file_row"]) for each in rows_where(content["mapped_rows"], "joined_to", own))}
        for other in sorted(legs - {row}) if table == "trades" and not source.member else ():
            written += _as_written(say("Its other leg, in row {row:,}", row=other), sheet, other)
        stacks.insert(0, written)
    frame = book_frame(request, version, Link(title_of(table), to(request, "book_table", pk, table)))
    return show(request, say("{file}, row {row:,}", file=file, row=row), [Columns(stacks)], **frame)


@page(Role.PREPARER, download=True)
def empty_workbook(request: PageRequest) -> HttpResponse:
    return attachment(_workbooks.get(current_language(), template_bytes), "book.xlsx")


urlpatterns = [
    path("upload/", upload, name="upload"),
    path("upload/book.xlsx", empty_workbook, name="book_template"),
    path("books/<int:pk>/", book, name="book"),
    path("books/<int:pk>/replace/", replace_table, name="replace_table"),
    path("books/<int:pk>/run/", start_run, name="run_new"),
    path("books/<int:pk>/source/", source_file, name="source_file"),
    path("books/<int:pk>/tables/<slug:table>/rows/<int:row>/", source_row, name="source_row"),
]
MENU = [Entry("Book", say("Upload a book"), "upload", 1)]
