"""A filing's steps from draft to filed, its signed reports, and its restatement."""

from dataclasses import dataclass
from typing import Any, ClassVar

from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.catalog.schema import Unit
from calculations.language import say, say_as, together, upper_first
from calculations.overrides.governed import Deviation
from reports.document.formatting import format_value
from xvareg.accounts.access import READERS, TEAM, full_name, permits
from xvareg.accounts.models import Role
from xvareg.audit import blobs
from xvareg.filings import attestation, checks, commentary, merging, restatements, selectors, services
from xvareg.filings.models import UNDER_REVIEW, Filing, Status
from xvareg.jobs.models import Job
from xvareg.operations import asking
from xvareg.runs.models import Run
from xvareg.web.access import FORM, PageRequest, item_or_404, one, page, to
from xvareg.web.blocks import LEVEL_OF_TABLE, Leads, records
from xvareg.web.corrected import impact_parts
from xvareg.web.filing_parts import (
    commentary_panel,
    confirmation_panels,
    explanations_panel,
    merge_panels,
    statement_panels,
    take_ticks,
    ticks,
)
from xvareg.web.forms import VERBS, Move, comment_form, done, form_page, form_with, posted, revision_field, words
from xvareg.web.listing import listing, paged, window
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.override_parts import applied_panel, signed
from xvareg.web.pages.jobs import follow
from xvareg.web.pages.quarters import checklist_grid, flag_cell
from xvareg.web.parts import (
    Cell,
    Columns,
    Heading,
    Link,
    Panel,
    Part,
    Row,
    Thread,
    attachment,
    facts_panel,
    show,
    table_if_any,
    text_of,
)
from xvareg.web.run_files import files_grid, report_panels
from xvareg.web.run_frame import HEADLINES, amounts_in, filing_link, headline_tiles, quarter_link, run_link, run_or_404
from xvareg.web.states import status_of

MOST_DEVIATIONS = 50
_ORDER = (Status.SUBMITTED, Status.APPROVED, Status.SIGNED, Status.FILED)


_MOVES = {
    "comment": Move(
        say_as("button", "Comment"), services.add_comment, say("A comment stays on the record."), needs_text=True
    ),
    "send_back": Move(
        say("Send back"), services.send_back, say("Its merge, approval and signatures lapse."), needs_text=True
    ),
    "abandon": Move(
        say("Abandon"), services.abandon_restatement, say("The period locks again as filed."), needs_text=True
    ),
    "restate": Move(
        say("Restate"),
        services.restate_filing,
        say("This unlocks the period for a new version. This one stays."),
        needs_text=True,
    ),
    "approve": Move(
        VERBS["approve"], services.approve_filing, say("You approve these figures and the commentary for signature.")
    ),
    "sign": Move(
        say_as("button", "Sign"),
        asking.to_sign,
        say("You attest the statement below. The final reports are made, signed in the preparer's name and yours."),
    ),
    "file": Move(
        say("Mark as filed"), services.file_filing, say("Do this once the return is sent. It locks the period.")
    ),
}


@dataclass(frozen=True)
class Steps:
    template: ClassVar[str] = "web/parts/steps.html"
    steps: list[tuple[str, bool, str]]


def _filing(request: PageRequest, pk: int) -> Filing:
    return one(selectors.filings(institution=request.institution), pk=pk)


def _names(filing: Filing) -> list[str]:
    return [full_name(each) if each else "" for each in (filing.preparer, filing.approver, filing.signer)]


@page(*READERS)
def filing_list(request: PageRequest) -> HttpResponse:
    def row(each: Filing) -> Row:
        name = say("{as_of}, version {number}", as_of=each.as_of, number=each.version)
        return {
            say("Filing"): Link(name, to(request, "filing", each.pk)),
            say("State"): status_of(each),
            say_as("filing", "Flag"): flag_cell(request, each.flags.all()),
            say("Run"): run_link(request, each.run_id) if each.run_id else "",
            **dict(zip((say("Prepared by"), say("Approved by"), say("Signed by")), _names(each), strict=True)),
            say_as("when", "Filed"): each.filed_at,
            say("Reason for restating"): each.reason,
        }

    found = selectors.filings(institution=request.institution).prefetch_related("flags__cleared_by")
    return show(
        request, say("Filings"), [listing(request, found, row, empty=say("None yet. Submit a run to begin one."))]
    )


def _changed_figures(request: PageRequest, filing: Filing, run: Run) -> Part:
    changed, leads = restatements.changed_figures(filing=filing), Leads(request, run)

    changed = changed.sort_values(
        "figure", key=lambda name: ~(name.isin(HEADLINES) & changed["key"].eq("")), kind="stable"
    )

    def row(each: dict[str, Any]) -> Row:
        unit, level, key = Unit(each["unit"]), LEVEL_OF_TABLE.get(each["table"]), each["key"]
        of = Link(key, leads.explain(level, key)) if level else Link(say("Total"), leads.measure(each["figure"]))
        return {
            say("Figure"): each["label"],
            say_as("figure", "Of"): of,
            Heading(say("As filed"), number=True): format_value(each["filed"], unit),
            Heading(say_as("figure", "Restated"), number=True): format_value(each["restated"], unit),
            Heading(say_as("movement", "Change"), number=True): signed(each["change"], unit),
        }

    rows = [row(each) for each in records(changed.iloc[window(request)])]
    return paged(request, rows, total=len(changed), title=say("Changed figures"), empty=say("No figure changed."))


def _about(request: PageRequest, filing: Filing) -> Panel:
    others = selectors.filings(institution=request.institution, as_of=filing.as_of).exclude(pk=filing.pk)
    compare = ""
    if filing.restates and filing.run_id:
        compare = to(request, "compare", before=filing.restates.run_id, after=filing.run_id)
    since = to(request, "movement", filing.run_id) if filing.run and filing.run.previous_id else ""
    facts: list[tuple[str, object]] = [
        (say("Run"), run_link(request, filing.run_id) if filing.run_id else say("None has been submitted.")),
        (say("Reason for restating"), filing.reason),
        (say("Movement"), Link(say("From the version before"), compare) if compare else ""),
        (say("Movement in the quarter"), Link(say("By cause"), since) if since else ""),
        (say("Supervisor's reference"), filing.reference),
    ]
    for flag in filing.flags.exclude(impact=None):
        moved = to(request, "correction_impact", filing.run_id)
        facts.append((say("Corrections"), Cell(say("Old and new figures"), moved, note=flag.comment)))
    for flag in filing.flags.exclude(cause=None):
        cause = to(request, "filing", flag.cause_id) if flag.own_cause else ""
        facts.append((say_as("filing", "Flag"), Cell(flag.message, cause, note=restatements.outcome(flag))))
    facts += [(upper_first(each.status_label), filing_link(request, each)) for each in others]
    return facts_panel(say("About"), facts)


def _trail(request: PageRequest, filing: Filing) -> list[Link]:
    return [quarter_link(request, filing), filing_link(request, filing)]


def _words(filing: Filing) -> list[Part]:
    return [commentary_panel(filing.commentary), *statement_panels(attestation.statement_of(filing))]


def _steps(filing: Filing) -> Steps:
    status = Status.FILED if filing.status == Status.SUPERSEDED else filing.status
    reached = _ORDER.index(Status(status)) if status in _ORDER else -1
    people = [*_names(filing), text_of(filing.filed_at)]
    return Steps(
        [(Status.DRAFT.label, True, ""), *((step.label, n <= reached, people[n]) for n, step in enumerate(_ORDER))]
    )


@page(*READERS)
def filing_page(request: PageRequest, pk: int) -> HttpResponse:
    filing = _filing(request, pk)
    possible, run = services.available_actions(actor=request.user, filing=filing), filing.run
    actions = [
        Link(move.label, to(request, "filing_move", pk, verb), primary=verb in ("approve", "sign", "file"))
        for verb, move in _MOVES.items()
        if verb in possible
    ]
    if "merge" in possible:
        label = say("Merge again") if filing.merge else say("Merge with the rest of the module")
        actions.append(Link(label, to(request, "filing_merge", pk), primary=not filing.merge))
    flags = list(selectors.open_flags(institution=request.institution).filter(filing=filing))
    actions += [
        Link(say("No restatement is needed"), to(request, "flag_clear", flag.pk))
        for flag in flags
        if permits(restatements.check_clear, actor=request.user, flag=flag)
    ]
    if filing.status == Status.DRAFT:
        actions.append(Link(say("Prepare it on the quarter's page"), quarter_link(request, filing).url, primary=True))
    right = [Panel(say("Signed reports"), [files_grid(request, "filing_file", pk, filing.pack)])] if filing.pack else []
    if run and filing.status in UNDER_REVIEW:
        right.append(Panel(say("Checks"), [checklist_grid(request, checks.checks(run=run), run)]))
    taken = filing.steps.select_related("actor")
    steps = [
        (
            say("{step} by {person}", step=each.label.capitalize(), person=full_name(each.actor)),
            text_of(each.at),
            each.comment,
        )
        for each in taken
    ]
    left = [_about(request, filing), Panel(say_as("history", "Record"), [Thread(steps)])]
    parts = [_steps(filing), *headline_tiles(request, run), Columns([left, right] if right else [left])]
    if filing.status not in (Status.DRAFT, Status.ABANDONED):
        parts += _words(filing)
    parts += merge_panels(request, filing)
    if run:
        parts.append(applied_panel(request, run))
    if run and filing.restates:
        parts.append(_changed_figures(request, filing, run))
    trail = [menu_link(request, "filings"), quarter_link(request, filing)]
    stale = checks.stale_reasons(run=run) if run and filing.status in UNDER_REVIEW else []
    frame = {"states": [status_of(filing)], "warnings": [*(flag.message for flag in flags), *stale], "trail": trail}
    return show(request, str(filing).capitalize(), parts, lede=amounts_in(run) if run else "", actions=actions, **frame)


def _deviation_row(request: PageRequest, deviation: Deviation) -> Row:
    terms = {name: getattr(deviation, name) for name in ("kind", "target", "scope", "value")}
    return {say_as("edit", "Change"): str(deviation), "": Link(say("Propose it"), to(request, "override_new", **terms))}


@page(Role.PREPARER, methods=FORM)
def submit(request: PageRequest, pk: int) -> HttpResponse:
    run = run_or_404(request, pk)

    def act(values: dict[str, Any]) -> HttpResponse:
        return follow(request, asking.to_submit(actor=request.user, run=run, **values))

    def before() -> list[Part]:
        """Made last, since a submission that is refused has measured the overrides."""
        write = Link(say("Write the commentary"), to(request, "commentary", run.as_of))
        deviations = [_deviation_row(request, each) for each in checks.deviations(run=run)[:MOST_DEVIATIONS]]
        return [
            *headline_tiles(request, run),
            Panel(say("Checks"), [checklist_grid(request, checks.checks(run=run), run)]),
            commentary_panel(commentary.of_run(run), [write]),
            *table_if_any(say("Model changes that need an override"), deviations, bare=True),
            *([applied_panel(request, run)] if run.patches.get("overrides") else []),
        ]

    title = say("Submit run {number} for {as_of}", number=pk, as_of=run.as_of)
    form, trail = comment_form(request, needed=False), [quarter_link(request, run)]
    return form_page(request, title, form, act, submit=say("Submit"), before=before, trail=trail)


def _move_form(request: PageRequest, verb: str, filing: Filing) -> forms.Form:
    fields = ticks(filing.run) if verb == "approve" and filing.run else {}
    fields["comment"] = words(say("Reason") if verb == "restate" else say("Comment"), required=_MOVES[verb].needs_text)
    if verb not in ("comment", "restate"):
        fields["revision"] = revision_field(filing.revision)
    if verb == "file":
        fields["reference"] = forms.CharField(
            label=say("The supervisor's reference"), required=False, help_text=say("From its receipt.")
        )
    return form_with(request, **fields)


def _grounds_for_decision(request: PageRequest, filing: Filing, verb: str) -> list[Part]:
    """What an approver or a signer answers for, beside the figures."""
    if verb not in ("approve", "sign") or (run := filing.run) is None:
        return []
    failed = [each for each in checks.checks(run=run) if not each.done]
    blocking = [Panel(say("What blocks it"), [checklist_grid(request, failed, run)])] if failed else []
    grounds = [*merge_panels(request, filing), *explanations_panel(request, run), applied_panel(request, run)]
    return [*blocking, *report_panels(request, run), *grounds, *confirmation_panels(request, run), *_words(filing)]


def _now(filing: Filing) -> str:
    if filing.status == Status.DRAFT:
        return say("The {filing} is now a draft.", filing=filing)
    return say("The {filing} is now {status}.", filing=filing, status=filing.status_label)


@page(*TEAM, methods=FORM)
def move(request: PageRequest, pk: int, verb: str) -> HttpResponse:
    chosen, filing = item_or_404(_MOVES, verb), _filing(request, pk)

    def act(values: dict[str, Any]) -> HttpResponse:
        if verb == "restate":
            values["reason"] = values.pop("comment")
        if verb == "approve":
            values["read"] = take_ticks(values)
        moved = chosen.service(actor=request.user, filing=filing, **values)
        if isinstance(moved, Job):
            return follow(request, moved)
        said = say("The comment is recorded.") if verb == "comment" else _now(moved)
        return done(request, said, to(request, "filing", moved.pk))

    return form_page(
        request,
        together([chosen.label, str(filing)], ": "),
        _move_form(request, verb, filing),
        act,
        submit=chosen.label,
        lede=chosen.means,
        before=[*headline_tiles(request, filing.run), *_grounds_for_decision(request, filing, verb)],
        trail=_trail(request, filing),
    )


class MergeForm(forms.Form):
    keeps_file = True  # the page is not reloaded on a refusal, so the chosen file stays chosen

    package = forms.FileField(
        label=say("The rest of the module"),
        help_text=say("The xBRL-CSV package, as a ZIP file, with every form that xvareg does not fill."),
        widget=forms.FileInput({"hx-preserve": "true"}),
    )
    explanation = words(
        say("Explanation"), required=False, help_text=say("Needed if the merged package fails a new warning.")
    )
    revision = forms.IntegerField(widget=forms.HiddenInput, min_value=1)


@page(Role.PREPARER, methods=FORM)
def merge(request: PageRequest, pk: int) -> HttpResponse:
    filing = _filing(request, pk)

    def act(values: dict[str, Any]) -> HttpResponse:
        return follow(request, asking.to_merge(actor=request.user, filing=filing, **values))

    return form_page(
        request,
        say("Merge: {filing}", filing=filing),
        MergeForm(*posted(request), initial={"revision": filing.revision}),
        act,
        submit=say_as("button", "Merge"),
        lede=say(
            "The merged package is what is approved, signed and sent. An approval that was given before it lapses."
        ),
        parts=merge_panels(request, filing) if filing.merge else [],
        trail=_trail(request, filing),
    )


@page(*READERS, download=True)
def merge_file(request: PageRequest, pk: int, name: str) -> HttpResponse:
    return attachment(item_or_404(merging.files_of(_filing(request, pk).merge), name), name)


@page(Role.APPROVER, methods=FORM)
def clear_flag(request: PageRequest, pk: int) -> HttpResponse:
    flag = one(selectors.open_flags(institution=request.institution), pk=pk)

    def act(values: dict[str, Any]) -> HttpResponse:
        restatements.clear_flag(actor=request.user, flag=flag, **values)
        return done(request, say("Your decision is recorded."), to(request, "filing", flag.filing_id))

    form, cause = form_with(request, comment=words(say("Why it need not be restated"))), flag.own_cause
    before: list[Part] = []
    parts = impact_parts(flag.impact) if flag.impact else []
    if cause:
        changed_by = Link(str(cause).capitalize(), to(request, "filing", cause.pk))
        before = [facts_panel("", [(say("Changed by"), changed_by), (say("Reason"), cause.reason)])]
        parts = [_changed_figures(request, cause, cause.run)] if cause.run and cause.restates else []
    return form_page(
        request,
        say("Let the {filing} stand", filing=flag.filing),
        form,
        act,
        submit=say_as("button", "Record"),
        lede=flag.message,
        before=before,
        parts=parts,
        trail=_trail(request, flag.filing),
    )


@page(*READERS, download=True)
def final_file(request: PageRequest, pk: int, name: str) -> HttpResponse:
    return attachment(blobs.get(item_or_404(_filing(request, pk).pack, name)), name)


urlpatterns = [
    path("filings/", filing_list, name="filings"),
    path("filings/<int:pk>/", filing_page, name="filing"),
    path("filings/<int:pk>/files/<str:name>", final_file, name="filing_file"),
    path("filings/<int:pk>/merge/", merge, name="filing_merge"),
    path("filings/<int:pk>/merge/<str:name>", merge_file, name="filing_merge_file"),
    path("filings/<int:pk>/move/<slug:verb>/", move, name="filing_move"),
    path("filings/flags/<int:pk>/", clear_flag, name="flag_clear"),
    path("runs/<int:pk>/submit/", submit, name="submit"),
]
MENU = [Entry("Filings", say("Filings"), "filings")]
