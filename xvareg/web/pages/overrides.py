"""Model overrides: the register, and each override with its effect and the decisions on it."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import Q
from django.http import Http404, HttpResponse
from django.urls import path

from xvareg.accounts.access import READERS, TEAM, full_name, permits
from xvareg.accounts.models import Role
from xvareg.approvals import overrides as services
from xvareg.approvals import selectors
from xvareg.approvals.models import Override, OverrideVersion, Status
from xvareg.approvals.versions import kept_dates
from xvareg.audit import blobs
from xvareg.filings import notices
from xvareg.filings.materiality import register_of
from xvareg.operations import asking
from xvareg.web.access import FORM, POST, PageRequest, one, page, to
from xvareg.web.forms import CommentForm, done, form_page, options, posted
from xvareg.web.history import history_panel
from xvareg.web.listing import asked, listing, whole
from xvareg.web.navigation import Entry
from xvareg.web.override_parts import (
    EFFECTS,
    applied_parts,
    effect_cells,
    override_link,
    version_parts,
    versions_panel,
)
from xvareg.web.pages.jobs import follow
from xvareg.web.parts import Cell, Heading, Headings, Link, attachment, show, state
from xvareg.web.run_frame import run_link, run_or_404

_DECISIONS: dict[str, Callable[..., object]] = {
    "approve": services.approve_override,
    "reject": services.reject_override,
    "withdraw": services.withdraw_override,
    "revoke": services.revoke_override,
}


def override_or_404(request: PageRequest, number: int) -> Override:
    return one(selectors.overrides(institution=request.institution), number=number)


def _version_or_404(override: Override, revision: int) -> OverrideVersion:
    found = next((each for each in override.versions.all() if each.revision == revision), None)
    if found is None:
        raise Http404
    return found


def _trail(request: PageRequest, *numbers: int) -> list[Link]:
    return [Link("Overrides", to(request, "overrides")), *(override_link(request, each) for each in numbers)]


class RegisterFilter(forms.Form):
    status = forms.ChoiceField(label="State", choices=options(Status.values, "any"), required=False)


@page(*READERS)
def register(request: PageRequest) -> HttpResponse:
    found, filters = selectors.overrides(institution=request.institution), RegisterFilter(request.GET)
    if filters.is_valid() and filters.cleaned_data["status"]:
        found = found.filter(status=filters.cleaned_data["status"])
    for word in asked(request, "q").split():
        found = found.filter(Q(target__icontains=word) | Q(scope__icontains=word) | Q(reason__icontains=word))

    def row(each: Override) -> list[object]:
        in_force = f"Version {each.amended.revision} is in force meanwhile." if each.amended else ""
        terms = [Cell(each.description, note=in_force), state(each.status), each.starts, each.expires]
        return [
            override_link(request, each.number),
            *terms,
            full_name(each.owner),
            each.renewals,
            *effect_cells(each.assessment),
        ]

    headings: Headings = [
        "Override",
        "Change",
        "State",
        "From",
        "To",
        "Owner",
        Heading("Renewals", number=True),
        *EFFECTS,
    ]
    actions = [Link("Propose an override", to(request, "override_new"), primary=True)]
    return show(
        request,
        "Register of overrides",
        [listing(request, found, headings, row, searchable=True, filters=filters)],
        lede="An override patches a run's inputs when they are frozen. The uploaded data never changes.",
        actions=actions if "preparer" in request.roles else [],
    )


def _cautions(override: Override) -> list[str]:
    cautions = []
    if override.status != Status.PENDING and services.awaits_approval(override):
        cautions.append("It has become material since it was approved, and awaits a second approver.")
    elif override.status == Status.PENDING and override.approvers:
        cautions.append("It has one of the two approvals that it needs.")
    if in_force := override.amended:
        waiting = "Submission waits until the edit is approved, rejected or withdrawn."
        cautions.append(f"Version {in_force.revision} was approved, and stays in force meanwhile. {waiting}")
    if override.status == Status.PENDING:
        cautions += notices.of_an_override(override)
    for version in override.versions.all() if override.kept_for else ():
        cautions += [f"{day} was filed with version {version.revision}, and keeps it." for day in kept_dates(version)]
    return cautions


def _seconding(request: PageRequest, version: OverrideVersion) -> list[Link]:
    url = to(request, "override_second", version.number, version.revision)
    possible = permits(services.check_second, actor=request.user, version=version)
    return [Link("Add a second approval", url)] if possible else []


@page(*READERS)
def override(request: PageRequest, number: int) -> HttpResponse:
    found = override_or_404(request, number)
    possible = services.available_actions(actor=request.user, override=found)
    steps = {verb: to(request, "override_decide", number, verb) for verb in _DECISIONS}
    steps |= {verb: to(request, f"override_{verb}", number) for verb in ("edit", "renew")}
    actions = [Link(verb.capitalize(), steps[verb], verb == "approve") for verb in possible if verb in steps]
    if "approve" not in possible:
        actions += _seconding(request, found.version)
    label = "Calculate again" if found.assessment else "Calculate the effect"
    assess = [Link(label, to(request, "override_assess", number), post=True)] if "assess" in possible else []
    parts = [*version_parts(request, found.version, assess), *versions_panel(request, found)]
    frame = {
        "trail": _trail(request),
        "states": [found.status],
        "lede": found.description,
        "warnings": _cautions(found),
    }
    return show(request, f"Override {number}", [*parts, history_panel(request, found)], actions=actions, **frame)


@page(*READERS)
def version_page(request: PageRequest, number: int, revision: int) -> HttpResponse:
    """With `run`, it has the approvals and the effect that it has in that run."""
    found = override_or_404(request, number)
    version, actions = _version_or_404(found, revision), []
    parts, lede = version_parts(request, version), version.description
    if named := whole(request, "run"):
        run = run_or_404(request, named)
        register = register_of(run)
        used = [each for each in register.overrides if (each.number, each.revision) == (number, revision)]
        if not used:
            raise Http404
        parts, actions = applied_parts(request, version, used[0]), [run_link(request, run.pk)]
        lede += f", as it was {'submitted' if register.submitted else 'applied'} with run {run.pk} for {run.as_of}."
    return show(
        request,
        f"Override {number}, version {revision}",
        [*parts, *versions_panel(request, found)],
        actions=[*actions, *_seconding(request, version)],
        trail=_trail(request, number),
        states=[version.status],
        lede=lede,
    )


class DecisionForm(CommentForm):
    revision = forms.IntegerField(widget=forms.HiddenInput, min_value=1)


@page(*TEAM, methods=FORM)
def decide(request: PageRequest, number: int, verb: str) -> HttpResponse:
    if verb not in _DECISIONS:
        raise Http404
    found = override_or_404(request, number)

    def act(values: dict[str, Any]) -> HttpResponse:
        _DECISIONS[verb](actor=request.user, override=found, **values)
        outcome = "It now waits for a second approver." if services.awaits_approval(found) else f"It is {found.status}."
        if found.revision != values["revision"]:
            outcome = f"Version {found.revision} stays in force."
        return done(request, f"Your decision is recorded. {outcome}", to(request, "override", number))

    form = DecisionForm(*posted(request), initial={"revision": found.revision}, needed=verb in ("reject", "revoke"))
    return form_page(
        request,
        f"{verb.capitalize()} {'the edit of ' if found.amended else ''}override {number}",
        form,
        act,
        submit=verb.capitalize(),
        lede=found.description,
        warnings=notices.of_an_override(found) if verb in ("approve", "revoke") else [],
        before=version_parts(request, found.version),
        trail=_trail(request, number),
    )


@page(Role.APPROVER, methods=FORM)
def second(request: PageRequest, number: int, revision: int) -> HttpResponse:
    version = _version_or_404(override_or_404(request, number), revision)

    def act(values: dict[str, Any]) -> HttpResponse:
        services.second_version(actor=request.user, version=version, **values)
        return done(request, "Your approval is recorded.", to(request, "override", number))

    form, title = CommentForm(*posted(request), needed=False), f"Add a second approval to {version}"
    frame = {"before": version_parts(request, version), "trail": _trail(request, number), "lede": version.description}
    return form_page(request, title, form, act, submit="Approve", **frame)


@page(*TEAM, methods=POST)
def assess(request: PageRequest, number: int) -> HttpResponse:
    return follow(request, asking.to_assess(actor=request.user, override=override_or_404(request, number)))


@page(*READERS, download=True)
def download_attachment(request: PageRequest, number: int) -> HttpResponse:
    override = override_or_404(request, number)
    found = _version_or_404(override, whole(request, "version", override.revision))
    if not found.attachment:
        raise Http404
    return attachment(blobs.get(found.attachment), found.attachment_name)


urlpatterns = [
    path("overrides/", register, name="overrides"),
    path("overrides/<int:number>/", override, name="override"),
    path("overrides/<int:number>/versions/<int:revision>/", version_page, name="override_version"),
    path("overrides/<int:number>/versions/<int:revision>/second/", second, name="override_second"),
    path("overrides/<int:number>/assess/", assess, name="override_assess"),
    path("overrides/<int:number>/attachment/", download_attachment, name="override_attachment"),
    path("overrides/<int:number>/decide/<slug:verb>/", decide, name="override_decide"),
]
MENU = [Entry("Overrides", "Overrides", "overrides")]
