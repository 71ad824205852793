"""Browsing a stored book: its tables, each record with its history, and proposing a change to one."""

from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import path

from calculations.book.schema import Column
from calculations.book.tables import TABLES
from calculations.book.wording import in_words
from calculations.language import say, say_as, together, without_backticks
from calculations.overrides.cells import row_keys
from calculations.overrides.labels import key_label, label, value_label
from calculations.overrides.targets import ADDRESS, EXCLUDED, editable_columns
from reports.quarter.lookup import positions_of
from xvareg.accounts.access import READERS
from xvareg.accounts.errors import NotFound
from xvareg.accounts.models import Role
from xvareg.approvals import standing
from xvareg.approvals.models import StandingChange
from xvareg.approvals.selectors import standing_changes
from xvareg.filings import standing as filing_changes
from xvareg.portfolio import selectors
from xvareg.portfolio.current import current_book
from xvareg.portfolio.models import BookVersion
from xvareg.portfolio.selectors import cached_book
from xvareg.runs.models import Run
from xvareg.web.access import FORM, PageRequest, item_or_404, one, page, to
from xvareg.web.blocks import LEVEL_OF, records
from xvareg.web.editing import EditForm
from xvareg.web.forms import column_options, day, done, form_page, posted, words
from xvareg.web.frames import FILTER, Frame, rows_where, table_links
from xvareg.web.listing import asked, whole
from xvareg.web.navigation import Entry, Group
from xvareg.web.pages.proposals import change_state
from xvareg.web.parts import (
    Cell,
    Columns,
    Facts,
    Heading,
    Link,
    Panel,
    Row,
    Text,
    show,
    table_if_any,
    table_panel,
)
from xvareg.web.records import KEYS, input_cell, input_facts, input_heading, input_text
from xvareg.web.run_frame import quarter_link
from xvareg.web.spelling import CellField, as_offered
from xvareg.web.standings import book_standing, may_change, standings_of

MAIN_COLUMNS = {
    "counterparties": "counterparty name class sector country rating lei limit",
    "agreements": "agreement counterparty form signed amended governing_law opinion_date downgrade_trigger",
    "netting_sets": "netting_set counterparty agreement enforceable margined one_way currency threshold mta imm",
    "trades": "trade_id netting_set counterparty product direction currency notional end mtm underlying",
}
TITLES = {"agreements": say("Master agreements"), "netting_sets": say("Netting sets and CSA terms")}
MOST_REVISIONS = 40
_CHANGE = say_as("edit", "Change")


def version_or_404(request: PageRequest, pk: int) -> BookVersion:
    return one(selectors.versions(institution=request.institution), pk=pk)


def book_in_hand(request: PageRequest) -> BookVersion | None:
    """The current book of the date whose page led here, as `book` in the query says; else that of the latest date."""
    came_from = version_or_404(request, pk).as_of if (pk := whole(request, "book")) else None
    return current_book(institution=request.institution, as_of=came_from)


def version_link(request: PageRequest, version: BookVersion) -> Link:
    return Link(
        say(
            "Book version {number} ({standing})", number=version.number, standing=book_standing(request, version).label
        ),
        to(request, "book", version.pk),
    )


def title_of(table: str) -> str:
    return TITLES.get(table, label(table))


def book_frame(request: PageRequest, version: BookVersion, *trail: Link) -> dict[str, Any]:
    names = [name for name in TABLES if name in version.row_counts]
    tables = [Link(label(name), to(request, "book_table", version.pk, name)) for name in names]
    side = [
        Group(say("Book of {as_of}", as_of=version.as_of), [Link(say("Overview"), to(request, "book", version.pk))]),
        Group(say("Tables"), tables),
    ]
    return {
        "trail": [quarter_link(request, version), version_link(request, version), *trail],
        "side": side,
        "menu": "Book",
    }


@page(*READERS)
def latest(request: PageRequest, table: str) -> HttpResponse:
    version = current_book(institution=request.institution)
    if version is None:
        return show(request, title_of(table), [Text(say("No book has been uploaded yet."), "note")])
    return redirect(to(request, "book_table", version.pk, table))


def preload(run: Run) -> None:
    for table in MAIN_COLUMNS:
        _frame(run.book, table, wide=True)[1].preload()


def _frame(version: BookVersion, table: str, *, wide: bool) -> tuple[list[Column], Frame]:
    columns = list(item_or_404(TABLES, table).columns)
    if table in MAIN_COLUMNS and not wide:
        columns = [TABLES[table].column(name) for name in MAIN_COLUMNS[table].split()]
    headings = {"row": Heading(say("Row"), True, say("In the source file."))} | {
        c.name: input_heading(c) for c in columns
    }
    return columns, Frame(f"{version.digest}/{table}", cached_book(version)[table], headings)


def _source_link(request: PageRequest, version: BookVersion, table: str, row: int, *, worded: bool = False) -> Link:
    origin = cached_book(version).origin(table, row)
    number = row - origin.offset if origin.member else row
    place = say("Row {row}", row=number) if worded else str(number)
    return Link(
        together([origin.member, place.lower()]) if origin.member else place,
        to(request, "source_row", version.pk, table, row),
    )


@page(*READERS)
def book_table(request: PageRequest, pk: int, table: str) -> HttpResponse:
    version = version_or_404(request, pk)
    columns, frame = _frame(version, table, wide=bool(asked(request, "all")))

    def cells(row: dict[str, Any]) -> list[object]:
        source = _source_link(request, version, table, row["row"]) if row["row"] else ""
        return [source, *(input_cell(request, pk, table, column, row) for column in columns)]

    filters = frame.filters(request)
    downloads = table_links(request, to(request, "book_csv", pk, table), has_main_columns=table in MAIN_COLUMNS)
    actions = [Link(say("Show all rows"), request.path)] if filters else []
    if may_change(request, version) and "members" not in version.row_counts:
        actions.append(Link(say("Replace this table"), to(request, "replace_table", pk, table=table)))
    only = (say("Only {column} {value}.", column=in_words(column), value=value) for column, value in filters.items())
    return show(
        request,
        title_of(table),
        [frame.listing(request, cells, downloads=downloads, empty=say("The book has no such rows."))],
        lede=together([say("As uploaded, before any approved change or override."), *only]),
        actions=actions,
        **book_frame(request, version),
    )


@page(*READERS, download=True)
def book_csv(request: PageRequest, pk: int, table: str) -> HttpResponse:
    _, frame = _frame(version_or_404(request, pk), table, wide=bool(asked(request, "all")))
    return frame.download(request, f"{table}.csv")


def _row(version: BookVersion, table: str, key: str) -> dict[str, Any] | None:
    if table not in KEYS:
        raise Http404
    rows, (column, *others) = cached_book(version)[table], ADDRESS[table]
    found = records(rows[row_keys(rows, table) == key]) if others else rows_where(rows, column, key)
    return next(iter(found), None)


def _history(request: PageRequest, table: str, key: str) -> list[Row]:
    def shown(column: str, value: Any) -> str:
        return value_label(f"{table}.{column}", value) if isinstance(value, str) else input_text(value)

    rows: list[Row] = []
    for each in selectors.history(institution=request.institution, table=table, key=key)[:MOST_REVISIONS]:
        pairs = [(label(name), shown(name, old), shown(name, new)) for name, (old, new) in each.changes.items()]
        changed = together(
            (name + ": " + (old or say("blank")) + " → " + (new or say("blank")) for name, old, new in pairs), "\n"
        )
        appeared = all(old is None for old, _ in each.changes.values()) and len(each.changes) == len(each.cells)
        what = say("No longer in the book") if not each.cells else say("First in the book") if appeared else changed
        url = to(request, "record", each.version.pk, table, key=key)
        name = say("{as_of}, version {number}", as_of=each.version.as_of, number=each.version.number)
        rows.append({say("Book"): Link(name, url), _CHANGE: Cell(what, css="written")})
    return rows


def _related(request: PageRequest, version: BookVersion, table: str, key: str) -> list[Link]:
    """The tables that refer to this record."""
    book = cached_book(version)
    return [
        Link(label(name), to(request, "book_table", version.pk, name, **{FILTER + column.name: key}))
        for name, declared in TABLES.items()
        for column in declared.columns
        if column.refers_to == table
        and name != table
        and name in version.row_counts
        and len(positions_of(book[name], column.name, key))
    ]


def _actions(request: PageRequest, version: BookVersion, table: str, key: str) -> list[Link]:
    actions = []
    stands = standings_of(request)
    made = list(version.runs.filter(status="completed").values_list("pk", flat=True))
    preferred = [stands.of_record.get(version.as_of), stands.current.get(version.as_of), *made]
    run = next((each for each in preferred if each in made), None)
    if run and KEYS[table] in LEVEL_OF:
        actions.append(Link(say("Its figures"), to(request, "explain", run, level=LEVEL_OF[KEYS[table]], key=key)))
    if Role.PREPARER in request.roles:
        mine = {"scope": key, "book": version.pk}
        actions.append(
            Link(say_as("button", "Override"), to(request, "override_new", kind="input", target=f"{table}.", **mine))
        )
        if (target := f"{table}.excluded") in EXCLUDED:
            actions.append(Link(say("Exclude"), to(request, "override_new", kind="exclusion", target=target, **mine)))
        if table in StandingChange.Table.values:
            actions.append(
                Link(say("Propose a change"), to(request, "record_change", table, key=key, book=version.pk), True)
            )
    return actions


@page(*READERS)
def record(request: PageRequest, pk: int, table: str) -> HttpResponse:
    version, key = version_or_404(request, pk), asked(request, "key")
    row = _row(version, table, key)
    history = _history(request, table, key)
    if row is None and not history:
        raise NotFound(say("No book has that record among its {table}.", table=in_words(table)))
    changes = standing_changes(institution=request.institution, table=table, key=key)[:MOST_REVISIONS]
    changed = [
        {
            _CHANGE: Link(each.description, to(request, "change", each.pk)),
            say("State"): change_state(each),
            say_as("date", "From"): each.starts,
        }
        for each in changes
    ]
    right = [*table_if_any(say("Changes made in the site"), changed), table_panel(say("History of uploads"), history)]
    if row is None:
        left, actions = Panel(say("As uploaded"), [Text(say("This version of the book does not have it."), "note")]), []
    else:
        source = _source_link(request, version, table, row["row"], worded=True)
        facts = Facts([*input_facts(request, pk, table, row), (say("Source"), source)])
        left = Panel(say("As uploaded"), [facts], _related(request, version, table, key))
        actions = _actions(request, version, table, key)
    frame = book_frame(request, version, Link(title_of(table), to(request, "book_table", pk, table)))
    title, lede = key_label(table, key), (row or {}).get("name", "")
    return show(request, title, [Columns([[left], right])], lede=lede, actions=actions, **frame)


class ChangeForm(EditForm):
    """The record's columns as they now stand, then the reason. Only what its user changes is proposed."""

    all_optional = in_columns = True

    def __init__(self, request: PageRequest, table: str, present: dict[str, str]) -> None:
        offered = {name: as_offered(text, f"{table}.{name}") for name, text in present.items()}
        super().__init__(*posted(request), initial=offered)
        for column in map(TABLES[table].column, editable_columns(table)):
            choices = column_options(column, "")
            self.fields[column.name] = CellField(
                f"{table}.{column.name}",
                present.get(column.name, ""),
                label=label(column.name),
                help_text=without_backticks(column.help),
                required=False,
                widget=forms.Select(choices=choices) if choices else forms.TextInput(),
            )
        self.fields["starts"] = day(say("First reporting date"), required=False)
        self.fields["reason"] = words(say("Reason"), help_text=say("Cite the amendment or the source."))


@page(Role.PREPARER, methods=FORM)
def propose_change(request: PageRequest, table: str) -> HttpResponse:
    version, key = book_in_hand(request), asked(request, "key")
    if version is None or table not in StandingChange.Table.values:
        raise Http404
    if _row(version, table, key) is None:
        raise NotFound(
            say(
                "The current book of {as_of} has no such record among its {table}.",
                as_of=version.as_of,
                table=in_words(table),
            )
        )
    pk, starts = version.pk, filing_changes.first_open(institution=request.institution, as_of=version.as_of)
    present = standing.record_in_force(
        institution=request.institution, book=cached_book(version), table=table, key=key, as_of=starts
    )

    def act(values: dict[str, Any]) -> HttpResponse:
        made = filing_changes.propose_change(
            actor=request.user,
            institution=request.institution,
            table=table,
            key=key,
            values=form.changes(),
            seen=present if values["starts"] in (None, starts) else None,
            reason=values["reason"],
            starts=values["starts"],
            as_of=version.as_of,
        )
        return done(request, say("The change waits for approval."), to(request, "change", made.pk))

    form = ChangeForm(request, table, present)
    form.fields["starts"].help_text = say("Blank is {day}.", day=starts)
    frame = book_frame(request, version, Link(key, to(request, "record", pk, table, key=key)))
    return form_page(
        request,
        say("Change {key}", key=key),
        form,
        act,
        submit=say("Propose"),
        lede=say("Another person approves it."),
        **frame,
    )


urlpatterns = [
    *(path(f"{table.replace('_', '-')}/", latest, {"table": table}, table) for table in MAIN_COLUMNS),
    path("books/<int:pk>/tables/<slug:table>/", book_table, name="book_table"),
    path("books/<int:pk>/tables/<slug:table>.csv", book_csv, name="book_csv"),
    path("books/<int:pk>/tables/<slug:table>/record/", record, name="record"),
    path("changes/new/<slug:table>/", propose_change, name="record_change"),
]
MENU = [Entry("Book", title_of(table), table, order) for order, table in enumerate(MAIN_COLUMNS, 10)]
