"""Model overrides: the register, and each override with its effect and the decisions on it."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import Http404, HttpResponse
from django.urls import path

from calculations.catalog.schema import Unit
from reports.document.formatting import format_value
from xvareg.accounts.access import READERS, TEAM, full_name
from xvareg.approvals import overrides as services
from xvareg.approvals.models import Assessment, Override, Status
from xvareg.approvals.periods import is_locked
from xvareg.audit import blobs
from xvareg.filings.effects import assess_override
from xvareg.runs.models import Run
from xvareg.web.access import FORM, POST, PageRequest, one, page, to
from xvareg.web.forms import CommentForm, done, form_page, options, posted
from xvareg.web.history import history_panel
from xvareg.web.listing import asked, listing
from xvareg.web.navigation import Entry
from xvareg.web.parts import (
    Cell,
    Columns,
    Facts,
    Grid,
    Heading,
    Headings,
    Link,
    Panel,
    Part,
    Text,
    attachment,
    show,
    state,
)
from xvareg.web.run_frame import run_link

REGISTER_MEASURES = {"ead": "EAD", "rwa": "RWA", "cva": "CVA", "k_cva": "CVA capital"}
MOST_ROWS_NAMED = 20
_EFFECTS = [Heading(f"Effect on {label}", number=True) for label in REGISTER_MEASURES.values()]
_DECISIONS: dict[str, Callable[..., object]] = {
    "approve": services.approve_override,
    "reject": services.reject_override,
    "withdraw": services.withdraw_override,
    "revoke": services.revoke_override,
}


def _overrides(request: PageRequest) -> QuerySet[Override]:
    found = Override.objects.filter(institution=request.institution).select_related("institution", "author", "owner")
    return found.prefetch_related("assessments", "decisions__actor")


def override_or_404(request: PageRequest, number: int) -> Override:
    return one(_overrides(request), number=number)


def override_link(request: PageRequest, number: int) -> Link:
    return Link(f"Override {number}", to(request, "override", number))


def signed(change: float | None, unit: Unit = Unit.AMOUNT) -> str:
    return ("+" if change and change > 0 else "") + format_value(change, unit)


class RegisterFilter(forms.Form):
    status = forms.ChoiceField(label="State", choices=options(Status.values, "any"), required=False)


@page(*READERS)
def register(request: PageRequest) -> HttpResponse:
    found, filters = _overrides(request), RegisterFilter(request.GET)
    if filters.is_valid() and filters.cleaned_data["status"]:
        found = found.filter(status=filters.cleaned_data["status"])
    for word in asked(request, "q").split():
        found = found.filter(Q(target__icontains=word) | Q(scope__icontains=word) | Q(reason__icontains=word))

    def row(each: Override) -> list[object]:
        changes = each.assessment.changes if each.assessment else {}
        terms = [each.change, state(each.status), each.starts, each.expires, full_name(each.owner), each.renewals]
        return [override_link(request, each.number), *terms, *(signed(changes.get(name)) for name in REGISTER_MEASURES)]

    headings: Headings = [
        "Override",
        "Change",
        "State",
        "From",
        "To",
        "Owner",
        Heading("Renewals", number=True),
        *_EFFECTS,
    ]
    actions = [Link("Propose an override", to(request, "override_new"), primary=True)]
    return show(
        request,
        "Register of overrides",
        [listing(request, found, headings, row, searchable=True, filters=filters)],
        lede="An override patches a run's inputs when they are frozen. The uploaded data never changes.",
        actions=actions if "preparer" in request.roles else [],
    )


def _terms(request: PageRequest, override: Override) -> Panel:
    approvers = ", ".join(full_name(each) for each in override.approvers)
    assessment = override.assessment
    replaced = list(assessment.replaced.items())[:MOST_ROWS_NAMED] if assessment else []
    facts = [
        ("Kind", override.get_kind_display()),
        ("Target", override.target),
        ("Scope", ", ".join(override.scope.splitlines())),
        ("Value", override.value),
        ("In place of", "\n".join(f"{old or 'blank'}{f' ({key})' if key else ''}" for key, old in replaced)),
        ("Reporting dates", f"{override.starts} to {override.expires}"),
        ("Reason", override.reason),
        ("Attachment", Link(override.attachment_name, to(request, "override_attachment", override.number))),
        ("Owner", full_name(override.owner)),
        ("Proposed by", full_name(override.author)),
        ("Approvals", f"{len(override.approvers)} of {override.approvals_needed}" + (approvers and f": {approvers}")),
        ("Revision", override.revision if override.revision > 1 else ""),
        ("Continues", override_link(request, override.renews.number) if override.renews else ""),
        ("Times renewed", override.renewals or ""),
    ]
    return Panel("Terms", [Facts(facts)])


def _effect(request: PageRequest, override: Override, actions: list[Link]) -> Panel:
    found = override.assessment
    if found is None:
        return Panel("Effect", [Text("Not yet calculated. Nobody can approve it until it is.", "note")], actions)
    rows = [
        [
            row["label"],
            *(format_value(row[side]) for side in ("before", "after")),
            Cell(signed(row["change"]), css="fw-semibold"),
            signed(row["share"], Unit.PERCENT),
        ]
        for row in found.rows
    ]
    headings = [Heading("Measure"), *(Heading(label, True) for label in ("Without", "With", "Change", "Relative"))]
    grid = Grid(headings, rows, note=f"On the book of {found.as_of}.", more=run_link(request, found.run_id))
    material = [Text("The effect is material, so it needs two approvers.", "warning")] if found.material else []
    return Panel("Effect", [*material, grid], actions)


def _cautions(override: Override) -> list[str]:
    cautions = []
    if override.status != Status.PENDING and services.awaits_approval(override):
        cautions.append("It has become material since it was approved. Submission waits for a second approver.")
    if services.is_suspended(override):
        cautions.append("It was edited after an approval. Submission waits until an approver approves or rejects it.")
    if override.status == Status.PENDING and is_locked(institution=override.institution, as_of=override.expires):
        cautions.append(f"Its last date, {override.expires}, is filed. It changes that date only in a restatement.")
    return cautions


def applied_panel(request: PageRequest, run: Run) -> Panel:
    """The overrides in a run, each with its effect on that run once that is known."""
    found = Assessment.objects.filter(run_id=str(run.pk)).reverse()
    effects = {(each.override_id, each.revision): each.changes for each in found}
    rows = [
        [
            override_link(request, each["number"]),
            Cell(each["change"], note=each["reason"]),
            *(signed(effects.get((each["id"], each["revision"]), {}).get(name)) for name in REGISTER_MEASURES),
        ]
        for each in run.patches.get("overrides", ())
    ]
    return Panel("Overrides in these figures", [Grid(["Override", "Change", *_EFFECTS], rows, empty="None.")])


@page(*READERS)
def override(request: PageRequest, number: int) -> HttpResponse:
    found = override_or_404(request, number)
    possible = services.available_actions(actor=request.user, override=found)
    steps = {verb: to(request, "override_decide", number, verb) for verb in _DECISIONS}
    steps |= {verb: to(request, f"override_{verb}", number) for verb in ("edit", "renew")}
    actions = [Link(verb.capitalize(), steps[verb], verb == "approve") for verb in possible if verb in steps]
    label = "Calculate again" if found.assessment else "Calculate the effect"
    assess = [Link(label, to(request, "override_assess", number), post=True)] if "assess" in possible else []
    parts: list[Part] = [
        Columns([[_terms(request, found)], [_effect(request, found, assess)]]),
        history_panel(request, found),
    ]
    frame = {"trail": [Link("Overrides", to(request, "overrides"))], "states": [found.status], "lede": found.change}
    return show(request, f"Override {number}", parts, actions=actions, warnings=_cautions(found), **frame)


class DecisionForm(CommentForm):
    revision = forms.IntegerField(widget=forms.HiddenInput, min_value=1)


@page(*TEAM, methods=FORM)
def decide(request: PageRequest, number: int, verb: str) -> HttpResponse:
    if verb not in _DECISIONS:
        raise Http404
    found = override_or_404(request, number)

    def act(values: dict[str, Any]) -> HttpResponse:
        seen = {"revision": values["revision"]} if verb in ("approve", "reject") else {}
        _DECISIONS[verb](actor=request.user, override=found, comment=values["comment"], **seen)
        waiting = "It now waits for a second approver." if services.awaits_approval(found) else f"It is {found.status}."
        return done(request, f"Your decision is recorded. {waiting}", to(request, "override", number))

    form = DecisionForm(*posted(request), initial={"revision": found.revision}, needed=verb in ("reject", "revoke"))
    return form_page(
        request,
        f"{verb.capitalize()} override {number}",
        form,
        act,
        submit=verb.capitalize(),
        before=[Columns([[_terms(request, found)], [_effect(request, found, [])]])],
        trail=[Link("Overrides", to(request, "overrides")), override_link(request, number)],
    )


@page(*TEAM, methods=POST)
def assess(request: PageRequest, number: int) -> HttpResponse:
    assess_override(actor=request.user, override=override_or_404(request, number))
    return done(request, "The effect is calculated.", to(request, "override", number))


@page(*READERS, download=True)
def download_attachment(request: PageRequest, number: int) -> HttpResponse:
    found = override_or_404(request, number)
    if not found.attachment:
        raise Http404
    return attachment(blobs.get(found.attachment), found.attachment_name)


urlpatterns = [
    path("overrides/", register, name="overrides"),
    path("overrides/<int:number>/", override, name="override"),
    path("overrides/<int:number>/assess/", assess, name="override_assess"),
    path("overrides/<int:number>/attachment/", download_attachment, name="override_attachment"),
    path("overrides/<int:number>/decide/<slug:verb>/", decide, name="override_decide"),
]
MENU = [Entry("Overrides", "Overrides", "overrides")]
