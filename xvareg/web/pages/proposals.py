"""Standing changes, supervisory permissions and confirmations of parameters: one proposes, and another approves."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.urls import path

from calculations.language import say, say_as, together, upper_first, without_backticks
from calculations.overrides.labels import label
from calculations.rulebooks import load_rulebook
from reports.sections import parameters
from xvareg.accounts.access import READERS, TEAM, full_name
from xvareg.accounts.models import Role
from xvareg.approvals import permissions, proposals
from xvareg.approvals.models import Confirmation, Permission, Record, StandingChange, Status
from xvareg.filings import notices
from xvareg.filings.standing import values_replaced
from xvareg.portfolio.current import current_book
from xvareg.web.access import FORM, PageRequest, one, page, to
from xvareg.web.forms import CommentForm, day, done, form_page, posted, words
from xvareg.web.history import history_panel
from xvareg.web.listing import asked, listing
from xvareg.web.navigation import Entry
from xvareg.web.parts import Cell, Facts, Grid, Link, Panel, show
from xvareg.web.records import value_text
from xvareg.web.states import state, status_of
from xvareg.web.verbs import VERBS

_MODELS: dict[str, Any] = {"change": StandingChange, "permission": Permission, "confirmation": Confirmation}
_LISTS = {"change": say("Changes"), "permission": say("Permissions"), "confirmation": say("Confirmed parameters")}
_FROM, _TO = say_as("date", "From"), say_as("date", "To")
_DECISIONS: dict[str, Callable[..., object]] = {
    "approve": proposals.approve,
    "reject": proposals.reject,
    "withdraw": proposals.withdraw,
    "revoke": proposals.revoke,
}


def _records(request: PageRequest, kind: str) -> QuerySet[Any]:
    found = _MODELS[kind].objects.filter(institution=request.institution)
    return found.select_related("institution", "author", "approver")


def _people(record: Record) -> list[str]:
    return [full_name(record.author), full_name(record.approver) if record.approver else ""]


def change_state(change: StandingChange) -> Cell:
    """Taking an upload's value ends a change, or one of its columns, from that quarter."""
    ended = change.ended if change.status == Status.APPROVED else {}
    note = together(
        say("{column}: the upload's value from {day}.", column=label(column), day=day) for column, day in ended.items()
    )
    if ended.keys() == change.values.keys():
        return state("ended", say_as("change", "ended"), note=note)
    return state(change.status, change.status_label, note=note)


@page(*READERS)
def changes(request: PageRequest) -> HttpResponse:
    def row(each: StandingChange) -> list[object]:
        name = Link(each.key, to(request, "change", each.pk))
        return [name, label(each.table), each.description, change_state(each), each.starts, *_people(each)]

    found = (
        _records(request, "change").filter(key__icontains=asked(request, "q").strip()).prefetch_related("resolutions")
    )
    headings = [
        say("Record"),
        say("Table"),
        say_as("edit", "Change"),
        say("State"),
        _FROM,
        say("Proposed by"),
        say("Approved by"),
    ]
    lede = say(
        "A change is proposed on the page of a counterparty, agreement or netting set, and holds for later quarters."
    )
    parts = [listing(request, found, headings, row, searchable=True)]
    return show(request, say("Changes to counterparties and terms"), parts, lede=lede)


@page(*READERS)
def permission_list(request: PageRequest) -> HttpResponse:
    def row(each: Permission) -> list[object]:
        name = Link(each.get_method_display(), to(request, "permission", each.pk))
        return [name, status_of(each), each.starts, each.ends or say("no end"), each.reason, *_people(each)]

    headings = [
        say("Method"),
        say("State"),
        _FROM,
        _TO,
        say("Supervisor's decision"),
        say("Recorded by"),
        say("Approved by"),
    ]
    record = [Link(say("Record a permission"), to(request, "permission_new"), primary=True)]
    return show(
        request,
        say("Supervisory permissions"),
        [listing(request, _records(request, "permission"), headings, row)],
        lede=say(
            "A filing that uses one of these methods is submitted only if a permission covers its reporting date."
        ),
        actions=record if Role.PREPARER in request.roles else [],
    )


@page(*READERS)
def confirmation_list(request: PageRequest) -> HttpResponse:
    def row(each: Confirmation) -> list[object]:
        name = Link(each.parameter, to(request, "confirmation", each.pk))
        return [name, each.rulebook, _confirmed_value(each), status_of(each), each.starts, each.reason, *_people(each)]

    headings = [say("Parameter"), say("Rulebook"), say("Value"), say("State"), _FROM, say("Checked against")]
    found = listing(
        request, _records(request, "confirmation"), [*headings, say("Proposed by"), say("Approved by")], row
    )
    lede = say("A parameter is confirmed from a run's page. It counts as confirmed only while it has the value shown.")
    return show(request, _LISTS["confirmation"], [found], lede=lede)


def _confirmed_value(confirmation: Confirmation) -> str:
    return parameters.value_text(json.loads(confirmation.value))


def _confirmed(confirmation: Confirmation) -> list[tuple[str, object]]:
    declared = load_rulebook(confirmation.rulebook, confirmation.starts).parameters.get(confirmation.parameter)
    return [
        (say("Parameter"), Cell(confirmation.parameter, note=without_backticks(declared.about) if declared else "")),
        (say("Value"), _confirmed_value(confirmation)),
        (say("Article"), declared.article if declared else ""),
        (say("Rulebook"), confirmation.rulebook),
        (_FROM, confirmation.starts),
        (say("Checked against"), confirmation.reason),
    ]


class PermissionForm(forms.Form):
    method = forms.ChoiceField(label=say("Method"), choices=Permission.Method.choices)
    starts = day(_FROM)
    ends = day(_TO, required=False)
    reason = words(say("The supervisor's decision"), help_text=say("Its reference and date."))


@page(Role.PREPARER, methods=FORM)
def propose_permission(request: PageRequest) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        made = permissions.propose_permission(actor=request.user, institution=request.institution, **values)
        return done(request, say("The permission waits for approval."), to(request, "permission", made.pk))

    trail = [Link(say("Permissions"), to(request, "permissions"))]
    return form_page(
        request, say("Record a permission"), PermissionForm(*posted(request)), act, submit=say("Propose"), trail=trail
    )


def _terms(request: PageRequest, record: Any) -> list[Panel]:
    author, approver = _people(record)
    people = [
        (say("Reason"), record.reason),
        (say("Proposed by"), author),
        (say("Approved by"), approver),
        (say("Comment"), record.comment),
    ]
    if isinstance(record, Confirmation):
        return [Panel(say("Terms"), [Facts([*_confirmed(record), *people[1:]])])]
    if isinstance(record, Permission):
        period = [(_FROM, record.starts), (_TO, record.ends or say("no end"))]
        return [Panel(say("Terms"), [Facts([(say("Method"), record.get_method_display()), *period, *people])])]
    book = current_book(institution=request.institution, as_of=record.replaced_as_of)
    subject = Link(record.key, to(request, "record", book.pk, record.table, key=record.key)) if book else record.key
    sides = (record.replaced, values_replaced(record), record.values)
    rows = [
        [label(name), *(value_text(f"{record.table}.{name}", side[name]) for side in sides)] for name in record.values
    ]
    without = say("In force") if record.status == Status.PENDING else say("In force before it")
    return [
        Panel(say("Terms"), [Facts([(say("Record"), subject), (_FROM, record.starts), *people])]),
        Panel(
            say("Values"),
            [
                Grid(
                    [
                        say("Column"),
                        say("Uploaded for {as_of}", as_of=record.replaced_as_of),
                        without,
                        say_as("value", "New"),
                    ],
                    rows,
                )
            ],
        ),
        *_choices(record),
    ]


def _choices(change: StandingChange) -> list[Panel]:
    rows = [
        [
            each.as_of,
            label(each.column),
            value_text(f"{change.table}.{each.column}", each.uploaded),
            each.outcome,
            full_name(each.actor),
            each.comment,
        ]
        for each in change.resolutions.select_related("actor")
    ]
    grid = Grid([_FROM, say("Column"), say("The upload had"), say("Choice"), say("By"), say("Why")], rows)
    return [Panel(say("Where an upload disagreed"), [grid])] if rows else []


def _reach(record: Record) -> list[str]:
    if not isinstance(record, StandingChange):  # it is no part of a run
        return []
    return notices.of_a_change(institution=record.institution, starts=record.starts)


def _title(record: Record) -> str:
    return record.get_method_display() if isinstance(record, Permission) else upper_first(str(record))


@page(*READERS)
def proposal(request: PageRequest, kind: str, pk: int) -> HttpResponse:
    found = one(_records(request, kind), pk=pk)
    actions = [
        Link(VERBS[verb], to(request, f"{kind}_decide", pk, verb), primary=verb == "approve")
        for verb in proposals.available_actions(actor=request.user, record=found)
    ]
    trail = [Link(_LISTS[kind], to(request, f"{kind}s"))]
    warnings = _reach(found) if found.status == Status.PENDING else []
    parts = [*_terms(request, found), history_panel(request, found)]
    shown = replace(change_state(found), note="") if kind == "change" else status_of(found)
    return show(request, _title(found), parts, states=[shown], warnings=warnings, actions=actions, trail=trail)


@page(*TEAM, methods=FORM)
def decide(request: PageRequest, kind: str, pk: int, verb: str) -> HttpResponse:
    if verb not in _DECISIONS:
        raise Http404
    found = one(_records(request, kind), pk=pk)

    def act(values: dict[str, Any]) -> HttpResponse:
        _DECISIONS[verb](actor=request.user, record=found, **values)
        return done(
            request,
            say("The {proposal} is {status}.", proposal=found, status=found.status_label),
            to(request, kind, pk),
        )

    form = CommentForm(*posted(request), needed=verb in ("reject", "revoke"))
    frame: dict[str, Any] = {"before": _terms(request, found), "trail": [Link(_title(found), to(request, kind, pk))]}
    frame["warnings"] = _reach(found) if verb in ("approve", "revoke") else []
    title = say("{verb} the {proposal}", verb=VERBS[verb], proposal=found)
    return form_page(request, title, form, act, submit=VERBS[verb], **frame)


urlpatterns = [
    path("changes/", changes, name="changes"),
    path("changes/<int:pk>/", proposal, {"kind": "change"}, "change"),
    path("changes/<int:pk>/<slug:verb>/", decide, {"kind": "change"}, "change_decide"),
    path("permissions/", permission_list, name="permissions"),
    path("permissions/new/", propose_permission, name="permission_new"),
    path("permissions/<int:pk>/", proposal, {"kind": "permission"}, "permission"),
    path("permissions/<int:pk>/<slug:verb>/", decide, {"kind": "permission"}, "permission_decide"),
    path("confirmations/", confirmation_list, name="confirmations"),
    path("confirmations/<int:pk>/", proposal, {"kind": "confirmation"}, "confirmation"),
    path("confirmations/<int:pk>/<slug:verb>/", decide, {"kind": "confirmation"}, "confirmation_decide"),
]
MENU = [
    Entry("Book", say("Changes"), "changes", 60),
    Entry("Book", say("Permissions"), "permissions", 70),
    Entry("Book", _LISTS["confirmation"], "confirmations", 80),
]
