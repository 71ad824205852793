"""Standing changes to counterparties and terms, and supervisory permissions: proposed by one, approved by another."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.urls import path

from calculations.overrides.labels import label
from xvareg.accounts.access import READERS, TEAM, full_name
from xvareg.accounts.models import Role
from xvareg.approvals import permissions, proposals
from xvareg.approvals.models import Permission, Record, StandingChange, Status
from xvareg.filings import notices
from xvareg.filings.standing import values_replaced
from xvareg.portfolio.current import current_book
from xvareg.web.access import FORM, PageRequest, one, page, to
from xvareg.web.forms import CommentForm, day, done, form_page, posted, words
from xvareg.web.history import history_panel
from xvareg.web.listing import asked, listing
from xvareg.web.navigation import Entry
from xvareg.web.parts import Cell, Facts, Grid, Link, Panel, show, state

_MODELS: dict[str, Any] = {"change": StandingChange, "permission": Permission}
_LISTS = {"change": "Changes", "permission": "Permissions"}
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
    notes = [f"{label(column)}: the upload's value from {day}." for column, day in ended.items()]
    return Cell("ended" if ended.keys() == change.values.keys() else change.status, state=True, note=" ".join(notes))


@page(*READERS)
def changes(request: PageRequest) -> HttpResponse:
    def row(each: StandingChange) -> list[object]:
        name = Link(each.key, to(request, "change", each.pk))
        return [name, label(each.table), each.description, change_state(each), each.starts, *_people(each)]

    found = (
        _records(request, "change").filter(key__icontains=asked(request, "q").strip()).prefetch_related("resolutions")
    )
    headings = ["Record", "Table", "Change", "State", "From", "Proposed by", "Approved by"]
    lede = "A change is proposed on the page of a counterparty, agreement or netting set, and holds for later quarters."
    parts = [listing(request, found, headings, row, searchable=True)]
    return show(request, "Changes to counterparties and terms", parts, lede=lede)


@page(*READERS)
def permission_list(request: PageRequest) -> HttpResponse:
    def row(each: Permission) -> list[object]:
        name = Link(each.get_method_display(), to(request, "permission", each.pk))
        return [name, state(each.status), each.starts, each.ends or "no end", each.reason, *_people(each)]

    headings = ["Method", "State", "From", "To", "Supervisor's decision", "Recorded by", "Approved by"]
    record = [Link("Record a permission", to(request, "permission_new"), primary=True)]
    return show(
        request,
        "Supervisory permissions",
        [listing(request, _records(request, "permission"), headings, row)],
        lede="A filing that uses one of these methods is submitted only if a permission covers its reporting date.",
        actions=record if Role.PREPARER in request.roles else [],
    )


class PermissionForm(forms.Form):
    method = forms.ChoiceField(choices=Permission.Method.choices)
    starts = day("From")
    ends = day("To", required=False)
    reason = words("The supervisor's decision", help_text="Its reference and date.")


@page(Role.PREPARER, methods=FORM)
def propose_permission(request: PageRequest) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        made = permissions.propose_permission(actor=request.user, institution=request.institution, **values)
        return done(request, "The permission waits for approval.", to(request, "permission", made.pk))

    trail = [Link("Permissions", to(request, "permissions"))]
    return form_page(
        request, "Record a permission", PermissionForm(*posted(request)), act, submit="Propose", trail=trail
    )


def _terms(request: PageRequest, record: Any) -> list[Panel]:
    author, approver = _people(record)
    people = [
        ("Reason", record.reason),
        ("Proposed by", author),
        ("Approved by", approver),
        ("Comment", record.comment),
    ]
    if isinstance(record, Permission):
        period = [("From", record.starts), ("To", record.ends or "no end")]
        return [Panel("Terms", [Facts([("Method", record.get_method_display()), *period, *people])])]
    book = current_book(institution=request.institution, as_of=record.replaced_as_of)
    subject = Link(record.key, to(request, "record", book.pk, record.table, key=record.key)) if book else record.key
    sides = (record.replaced, values_replaced(record), record.values)
    rows = [[label(name), *(side[name] or "blank" for side in sides)] for name in record.values]
    without = "In force" if record.status == Status.PENDING else "In force before it"
    return [
        Panel("Terms", [Facts([("Record", subject), ("From", record.starts), *people])]),
        Panel("Values", [Grid(["Column", f"Uploaded for {record.replaced_as_of}", without, "New"], rows)]),
        *_choices(record),
    ]


def _choices(change: StandingChange) -> list[Panel]:
    rows = [
        [each.as_of, label(each.column), each.uploaded or "blank", each.outcome, full_name(each.actor), each.comment]
        for each in change.resolutions.select_related("actor")
    ]
    grid = Grid(["From", "Column", "The upload had", "Choice", "By", "Why"], rows)
    return [Panel("Where an upload disagreed", [grid])] if rows else []


def _reach(record: Record) -> list[str]:
    if isinstance(record, Permission):  # it is no part of a run
        return []
    return notices.of_a_change(institution=record.institution, starts=record.starts)


def _title(record: Record) -> str:
    return record.get_method_display() if isinstance(record, Permission) else f"C{str(record)[1:]}"


@page(*READERS)
def proposal(request: PageRequest, kind: str, pk: int) -> HttpResponse:
    found = one(_records(request, kind), pk=pk)
    actions = [
        Link(verb.capitalize(), to(request, f"{kind}_decide", pk, verb), primary=verb == "approve")
        for verb in proposals.available_actions(actor=request.user, record=found)
    ]
    trail = [Link(_LISTS[kind], to(request, f"{kind}s"))]
    warnings = _reach(found) if found.status == Status.PENDING else []
    parts = [*_terms(request, found), history_panel(request, found)]
    shown = change_state(found).value if kind == "change" else found.status
    return show(request, _title(found), parts, states=[shown], warnings=warnings, actions=actions, trail=trail)


@page(*TEAM, methods=FORM)
def decide(request: PageRequest, kind: str, pk: int, verb: str) -> HttpResponse:
    if verb not in _DECISIONS:
        raise Http404
    found = one(_records(request, kind), pk=pk)

    def act(values: dict[str, Any]) -> HttpResponse:
        _DECISIONS[verb](actor=request.user, record=found, **values)
        return done(request, f"The {found} is {found.status}.", to(request, kind, pk))

    form = CommentForm(*posted(request), needed=verb in ("reject", "revoke"))
    frame: dict[str, Any] = {"before": _terms(request, found), "trail": [Link(_title(found), to(request, kind, pk))]}
    frame["warnings"] = _reach(found) if verb in ("approve", "revoke") else []
    return form_page(request, f"{verb.capitalize()} the {found}", form, act, submit=verb.capitalize(), **frame)


urlpatterns = [
    path("changes/", changes, name="changes"),
    path("changes/<int:pk>/", proposal, {"kind": "change"}, "change"),
    path("changes/<int:pk>/<slug:verb>/", decide, {"kind": "change"}, "change_decide"),
    path("permissions/", permission_list, name="permissions"),
    path("permissions/new/", propose_permission, name="permission_new"),
    path("permissions/<int:pk>/", proposal, {"kind": "permission"}, "permission"),
    path("permissions/<int:pk>/<slug:verb>/", decide, {"kind": "permission"}, "permission_decide"),
]
MENU = [Entry("Book", "Changes", "changes", 60), Entry("Book", "Permissions", "permissions", 70)]
