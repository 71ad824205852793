"""Standing changes, supervisory permissions and confirmations of parameters: one proposes, and another approves."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse
from django.urls import path

from calculations.language import say, say_as, together, upper_first, without_backticks
from calculations.overrides.labels import label
from calculations.rulebooks import load_rulebook
from reports.sections import parameters
from xvareg.accounts.access import READERS, TEAM, full_name
from xvareg.accounts.models import Role
from xvareg.approvals import permissions, proposals, selectors
from xvareg.approvals.models import Confirmation, Permission, Record, Resolution, StandingChange, Status
from xvareg.filings import notices
from xvareg.filings.standing import values_replaced
from xvareg.portfolio.current import current_book
from xvareg.web.access import FORM, PageRequest, item_or_404, one, page, to
from xvareg.web.forms import VERBS, comment_form, day, done, form_page, posted, words
from xvareg.web.history import history_panel
from xvareg.web.listing import asked, listing
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.parts import Cell, Grid, Link, Panel, Row, facts_panel, show, table_if_any
from xvareg.web.records import value_text
from xvareg.web.states import state, status_of

_SELECTORS: dict[str, Callable[..., QuerySet[Any]]] = {
    "change": selectors.standing_changes,
    "permission": selectors.permissions,
    "confirmation": selectors.confirmations,
}
_CONFIRMED = say("Confirmed parameters")
_FROM, _TO = say_as("date", "From"), say_as("date", "To")
_DECISIONS: dict[str, Callable[..., object]] = {
    "approve": proposals.approve,
    "reject": proposals.reject,
    "withdraw": proposals.withdraw,
    "revoke": proposals.revoke,
}


def _records(request: PageRequest, kind: str) -> QuerySet[Any]:
    return _SELECTORS[kind](institution=request.institution)


def _people(record: Record, author: str = say("Proposed by")) -> dict[str, str]:
    return {author: full_name(record.author), say("Approved by"): full_name(record.approver) if record.approver else ""}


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
    def row(each: StandingChange) -> Row:
        return {
            say("Record"): Link(each.key, to(request, "change", each.pk)),
            say("Table"): label(each.table),
            say_as("edit", "Change"): each.description,
            say("State"): change_state(each),
            _FROM: each.starts,
            **_people(each),
        }

    found = _records(request, "change").filter(key__icontains=asked(request, "q").strip())
    lede = say(
        "A change is proposed on the page of a counterparty, agreement or netting set, and holds for later quarters."
    )
    parts = [listing(request, found, row, searchable=True)]
    return show(request, say("Changes to counterparties and terms"), parts, lede=lede)


@page(*READERS)
def permission_list(request: PageRequest) -> HttpResponse:
    def row(each: Permission) -> Row:
        return {
            say("Method"): Link(each.get_method_display(), to(request, "permission", each.pk)),
            say("State"): status_of(each),
            _FROM: each.starts,
            _TO: each.ends or say("no end"),
            say("Supervisor's decision"): each.reason,
            **_people(each, say("Recorded by")),
        }

    record = [Link(say("Record a permission"), to(request, "permission_new"), primary=True)]
    return show(
        request,
        say("Supervisory permissions"),
        [listing(request, _records(request, "permission"), row)],
        lede=say(
            "A filing that uses one of these methods is submitted only if a permission covers its reporting date."
        ),
        actions=record if Role.PREPARER in request.roles else [],
    )


@page(*READERS)
def confirmation_list(request: PageRequest) -> HttpResponse:
    def row(each: Confirmation) -> Row:
        return {
            say("Parameter"): Link(each.parameter, to(request, "confirmation", each.pk)),
            say("Rulebook"): each.rulebook,
            say("Value"): _confirmed_value(each),
            say("State"): status_of(each),
            _FROM: each.starts,
            say("Checked against"): each.reason,
            **_people(each),
        }

    found = listing(request, _records(request, "confirmation"), row)
    lede = say("A parameter is confirmed from a run's page. It counts as confirmed only while it has the value shown.")
    return show(request, _CONFIRMED, [found], lede=lede)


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

    trail = [menu_link(request, "permissions")]
    return form_page(
        request, say("Record a permission"), PermissionForm(*posted(request)), act, submit=say("Propose"), trail=trail
    )


def _terms(request: PageRequest, record: Any) -> list[Panel]:
    people = [(say("Reason"), record.reason), *_people(record).items(), (say("Comment"), record.comment)]
    if isinstance(record, Confirmation):
        return [facts_panel(say("Terms"), [*_confirmed(record), *people[1:]])]
    if isinstance(record, Permission):
        period = [(_FROM, record.starts), (_TO, record.ends or say("no end"))]
        return [facts_panel(say("Terms"), [(say("Method"), record.get_method_display()), *period, *people])]
    book = current_book(institution=request.institution, as_of=record.replaced_as_of)
    subject = Link(record.key, to(request, "record", book.pk, record.table, key=record.key)) if book else record.key
    sides = (record.replaced, values_replaced(record), record.values)
    rows = [
        [label(name), *(value_text(f"{record.table}.{name}", side[name]) for side in sides)] for name in record.values
    ]
    without = say("In force") if record.status == Status.PENDING else say("In force before it")
    headings = [
        say("Column"),
        say("Uploaded for {as_of}", as_of=record.replaced_as_of),
        without,
        say_as("value", "New"),
    ]
    return [
        facts_panel(say("Terms"), [(say("Record"), subject), (_FROM, record.starts), *people]),
        Panel(say("Values"), [Grid(headings, rows)]),
        *table_if_any(say("Where an upload disagreed"), [_choice(each) for each in record.resolutions.all()]),
    ]


def _choice(made: Resolution) -> Row:
    return {
        _FROM: made.as_of,
        say("Column"): label(made.column),
        say("The upload had"): value_text(f"{made.change.table}.{made.column}", made.uploaded),
        say("Choice"): made.outcome,
        say("By"): full_name(made.actor),
        say("Why"): made.comment,
    }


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
    trail = [menu_link(request, f"{kind}s")]
    warnings = _reach(found) if found.status == Status.PENDING else []
    parts = [*_terms(request, found), history_panel(request, found)]
    shown = replace(change_state(found), note="") if kind == "change" else status_of(found)
    return show(request, _title(found), parts, states=[shown], warnings=warnings, actions=actions, trail=trail)


@page(*TEAM, methods=FORM)
def decide(request: PageRequest, kind: str, pk: int, verb: str) -> HttpResponse:
    service, found = item_or_404(_DECISIONS, verb), one(_records(request, kind), pk=pk)

    def act(values: dict[str, Any]) -> HttpResponse:
        service(actor=request.user, record=found, **values)
        said = say("The {proposal} is {status}.", proposal=found, status=found.status_label)
        return done(request, said, to(request, kind, pk))

    form = comment_form(request, needed=verb in ("reject", "revoke"))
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
    Entry("Book", _CONFIRMED, "confirmations", 80),
]
