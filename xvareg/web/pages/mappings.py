"""Mappings: matching a source system's columns and codes to ours, with a preview."""

import secrets
from dataclasses import asdict
from typing import Any

import pandas as pd
from django.contrib import messages
from django.core import signing
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone

from calculations.book.mapping import SourceMapping, TableMapping
from calculations.book.preview import Preview, Sample, preview, sample_of
from calculations.book.reshaping.filters import worded_reason
from calculations.book.tables.mapped import FILTERED
from calculations.core.findings import BookRefused, Severity
from calculations.language import Number, say, say_as, together, upper_first
from calculations.overrides.labels import label
from xvareg.accounts.access import READERS
from xvareg.accounts.errors import Invalid, Refused
from xvareg.accounts.models import Role
from xvareg.mappings import selectors, services
from xvareg.mappings.models import MappingVersion
from xvareg.web.access import FORM, PageRequest, page, to
from xvareg.web.forms import done, form_page, posted
from xvareg.web.listing import asked, listing
from xvareg.web.mapping_forms import MatchForm, SampleForm
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.parts import Grid, Link, Panel, Part, Row, attachment, facts_panel, show, table_if_any
from xvareg.web.states import severity

_DRAFTS = "mapping_drafts"  # the session's key for the samples that are being matched, by token
_MOST_DRAFTS = 5
_LONGEST_CARRIED = 2**20  # a post may hold 2.5 MB
_MOST_FINDINGS = 30


@page(*READERS)
def mappings(request: PageRequest) -> HttpResponse:
    if asked(request, "name"):
        return _mapping(request, selectors.version_named(institution=request.institution, name=asked(request, "name")))

    def row(version: MappingVersion) -> Row:
        return {
            say("Name"): Link(version.name, to(request, "mappings", name=version.name)),
            say("Version"): version.number,
            say("Tables"): ", ".join(version.definition["tables"]),
            say("Saved by"): version.actor,
            say("When"): version.created_at,
        }

    found = listing(request, selectors.mappings(request.institution), row)
    actions = (
        [Link(say("New mapping"), to(request, "mapping_new"), primary=True)] if Role.PREPARER in request.roles else []
    )
    lede = say("A mapping reads a source system's own files, headers and codes. Choose one when you upload a book.")
    return show(request, say("Mappings"), [found], lede=lede, actions=actions)


def _table_panel(name: str, table: TableMapping) -> Panel:
    rows = [[say("Header"), header, ours or say_as("header", "ignored"), ""] for header, ours in table.columns.items()]
    rows += [
        [say("Code"), theirs, column, ours] for column, pairs in table.codes.items() for theirs, ours in pairs.items()
    ]
    rows += [[say("Constant"), "", column, value] for column, value in table.constants.items()]
    grid = Grid([say("What"), say("Theirs"), say("Our column"), say("Our value")], rows)
    steps = Grid.of([{say("Steps, in order"): upper_first(str(step))} for step in table.steps])
    title = say("{table}, from {source}", table=name, source=table.source) if table.source else name
    return Panel(title, [steps, grid] if table.steps else [grid])


def _mapping(request: PageRequest, version: MappingVersion) -> HttpResponse:
    mapping = version.as_mapping()
    if asked(request, "download"):
        return attachment(mapping.to_json(), f"{version}.json", "application/json")
    conventions = [(label(key), value) for key, value in mapping.settings.items()]
    parts = [facts_panel("", [(say("Saved by"), version.actor), (say("When"), version.created_at), *conventions])]
    parts += [_table_panel(name, table) for name, table in mapping.tables.items()]
    history = [
        [Link(str(each), to(request, "mappings", name=each)), each.actor, each.created_at, each.comment]
        for each in selectors.versions(institution=request.institution, name=version.name)
    ]
    parts.append(
        Panel(say("Versions"), [Grid([say("Version"), say("Saved by"), say("When"), say("Comment")], history)])
    )
    actions = [Link(say("Download as JSON"), to(request, "mappings", name=version, download="json"))]
    if Role.PREPARER in request.roles:
        actions.append(Link(say("Add or change a table"), to(request, "mapping_new", name=version.name), primary=True))
    title = say("{name}, version {number}", name=version.name, number=version.number)
    return show(request, title, parts, trail=[menu_link(request, "mappings")], actions=actions)


@page(Role.PREPARER, methods=FORM)
def new_mapping(request: PageRequest) -> HttpResponse:
    def take_sample(values: dict[str, Any]) -> HttpResponse:
        name, file = services.valid_name(values["name"]), values["file"]
        latest = selectors.versions(institution=request.institution, name=name).first()
        base = latest.as_mapping() if latest else SourceMapping()
        try:
            sample = sample_of(values["table"], file.name, file.read(), base, sheet_name=values["sheet"])
        except BookRefused as refusal:
            raise Invalid(str(refusal), field="file") from refusal
        token = secrets.token_hex(8)
        about = {"token": token, "institution": request.institution.pk, "name": name}
        _hold(request, {**about, "base": base.to_dict(), "sample": asdict(sample)})
        return redirect(to(request, "mapping_new", draft=token))

    token, sent = asked(request, "draft"), posted(request)
    draft = request.session.get(_DRAFTS, {}).get(token) or _carried(request, token, sent[0])
    if draft and draft["institution"] == request.institution.pk:
        return _match(request, draft, sent[0])
    data, files = (None, None) if token and not request.FILES else sent
    form = SampleForm(data, files, initial={"name": asked(request, "name")})
    warnings = [say("That sample is no longer held. Choose the file again.")] if token else []
    return form_page(
        request,
        say("Map a file"),
        form,
        take_sample,
        submit=say("Match its columns"),
        trail=[menu_link(request, "mappings")],
        warnings=warnings,
    )


def _hold(request: PageRequest, draft: dict[str, Any]) -> None:
    """Each tab has its own. It outlasts saving, so that a second click or the Back button finds it."""
    others = [each for each in request.session.get(_DRAFTS, {}).values() if each["token"] != draft["token"]]
    request.session[_DRAFTS] = {each["token"]: each for each in [*others, draft][-_MOST_DRAFTS:]}


def _carried(request: PageRequest, token: str, sent: QueryDict | None) -> dict[str, Any] | None:
    """The form carries a copy of its draft, since the session's own goes when the sign-in ends."""
    try:
        draft = signing.loads(sent.get("carried", "") if sent else "", salt=f"{_DRAFTS}/{token}")
    except signing.BadSignature:
        return None
    _hold(request, draft)
    return draft


def _match(request: PageRequest, draft: dict[str, Any], sent: Any) -> HttpResponse:
    sample, mapping = Sample(**draft["sample"]), SourceMapping.from_dict(draft["base"], "")
    today = timezone.now().date()
    shown = preview(sample, mapping, today)
    form = MatchForm(sent, sample=sample, base=mapping, columns=shown.columns)
    if form.is_valid():
        try:
            unanswered = preview(sample, services.valid_mapping(form.definition([])), today)
            mapping = services.valid_mapping(form.definition(form.answers(unanswered.unknown_codes)))
            shown = preview(sample, mapping, today)
            if "save" in request.POST:
                return _save(request, draft, mapping, shown, form.cleaned_data["comment"])
            form = MatchForm(None, sample=sample, base=mapping, columns=shown.columns)
            form.initial["comment"] = sent.get("comment", "")
        except Refused as refusal:
            form.add_error(None, refusal.message)
    form.ask_for(shown.unknown_codes)
    carried = signing.dumps(draft, salt=f"{_DRAFTS}/{draft['token']}", compress=True)
    frame = {
        "carried": carried if len(carried) <= _LONGEST_CARRIED else "",
        "title": say("Map {file} to {table}", file=sample.file, table=sample.table),
        "lede": say("Mapping: {name}", name=draft["name"]),
        "trail": [menu_link(request, "mappings")],
    }
    return render(request, "web/mapping.html", {"form": form, "parts": _preview(sample, shown), **frame})


def _save(
    request: PageRequest, draft: dict[str, Any], mapping: SourceMapping, shown: Preview, comment: str
) -> HttpResponse:
    name, table, base = draft["name"], draft["sample"]["table"], SourceMapping.from_dict(draft["base"], "")
    try:
        version = services.save_table(
            actor=request.user,
            institution=request.institution,
            name=name,
            table=table,
            base=base,
            edited=mapping,
            comment=comment,
        )
    finally:  # saved or refused, its user has now seen the latest version
        if latest := selectors.versions(institution=request.institution, name=name).first():
            _hold(request, draft | {"base": latest.definition})
    lacking = [found.column for found in shown.findings if found.code == "column.missing"]
    unmatched = [say("the required column {column}", column=column) for column in lacking]
    unmatched += [say("codes of {column}", column=column) for column in shown.unknown_codes]
    if unmatched:
        left = together(unmatched, "; ")
        messages.warning(request, say("A file like the sample will be refused. Still to match: {left}.", left=left))
    return done(
        request, say("Saved as version {number}.", number=version.number), to(request, "mappings", name=version.name)
    )


def _cell(value: Any) -> object:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return Number(f"{value:,.15g}")
    return value.date() if isinstance(value, pd.Timestamp) else value


def _extent(sample: Sample, shown: int, filtered: int, joined: int) -> str:
    if not (filtered or joined):
        return say("The first {shown:,} of {count:,} rows, as they would be read.", shown=shown, count=sample.total)
    steps = say("Of the file's rows, {filtered:,} are filtered out, and {joined:,} joined to another.")
    if sample.is_partial:
        steps = say(
            "Of a sample of {count:,} of the file's rows, {filtered:,} are filtered out, "
            "and {joined:,} joined to another."
        )
    first = say("The first {shown:,} rows, as they would be read.", shown=shown)
    return together([first, steps.format(count=len(sample.rows), filtered=filtered, joined=joined)])


def _preview(sample: Sample, shown: Preview) -> list[Part]:
    rows = [[_cell(value) for value in row.values()] for row in shown.rows.to_dict("records")]
    filtered = shown.mapped_rows[shown.mapped_rows["treatment"] == FILTERED]
    note = together(
        [
            _extent(sample, len(rows), len(filtered), len(shown.mapped_rows) - len(filtered)),
            say("Tenors count from today here."),
        ]
    )
    left_out = [
        {
            say("Row"): int(each.file_row),
            say("Identifier"): each.subject,
            say("Reason"): worded_reason(str(each.reason)),
        }
        for each in filtered.head(_MOST_FINDINGS).itertuples()
    ]
    ranked = sorted(shown.findings, key=lambda found: list(Severity).index(found.severity))
    distinct = list({(found.column, found.message): found for found in reversed(ranked)}.values())
    findings = [
        [severity(found.severity), found.row, found.column, found.message]
        for found in sorted(distinct, key=ranked.index)[:_MOST_FINDINGS]
    ]
    return [
        Panel(say("Preview"), [Grid(list(shown.rows.columns), rows, note=note)]),
        *table_if_any(say("Filtered out of the sample"), left_out),
        Panel(
            say("Findings in the sample"),
            [Grid([say("Severity"), say("Row"), say("Column"), say("Message")], findings)],
        ),
    ]


urlpatterns = [path("mappings/", mappings, name="mappings"), path("mappings/new/", new_mapping, name="mapping_new")]
MENU = [Entry("Book", say("Mappings"), "mappings", 90)]
