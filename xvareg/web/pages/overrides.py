"""Model overrides: the register, and each override with its effect and the decisions on it."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.urls import path

from calculations.language import localised, say, say_as, together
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
from xvareg.web.access import FORM, POST, PageRequest, item_or_404, one, page, to
from xvareg.web.forms import VERBS, comment_form, done, form_page, options, revision_field
from xvareg.web.history import history_panel
from xvareg.web.listing import asked, listing, whole
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.override_parts import applied_parts, effect_cells, override_link, version_parts, versions_panel
from xvareg.web.pages.jobs import follow
from xvareg.web.parts import Cell, Heading, Link, Row, attachment, show
from xvareg.web.run_frame import run_link, run_or_404
from xvareg.web.states import status_of

_DECISIONS: dict[str, Callable[..., object]] = {
    "approve": services.approve_override,
    "reject": services.reject_override,
    "withdraw": services.withdraw_override,
    "revoke": services.revoke_override,
}


def override_or_404(request: PageRequest, number: int) -> Override:
    return one(selectors.overrides(institution=request.institution), number=number)


def _version_or_404(override: Override, revision: int) -> OverrideVersion:
    return item_or_404({each.revision: each for each in override.versions.all()}, revision)


def _trail(request: PageRequest, *numbers: int) -> list[Link]:
    return [menu_link(request, "overrides"), *(override_link(request, each) for each in numbers)]


def _searched(override: Override) -> str:
    """What its reader sees of it, and the names that it has in a book."""
    return " ".join([localised(override.description), override.target, override.scope, override.reason]).lower()


class RegisterFilter(forms.Form):
    status = forms.ChoiceField(
        label=say("State"),
        choices=options(Status.values, say_as("state", "any"), lambda each: Status(each).label.lower()),
        required=False,
    )


@page(*READERS)
def register(request: PageRequest) -> HttpResponse:
    found, filters = selectors.overrides(institution=request.institution), RegisterFilter(request.GET)
    if filters.is_valid() and filters.cleaned_data["status"]:
        found = found.filter(status=filters.cleaned_data["status"])
    if words := asked(request, "q").lower().split():
        texts = {each.pk: _searched(each) for each in found.select_related(None).prefetch_related(None)}
        found = found.filter(pk__in=[pk for pk, text in texts.items() if all(word in text for word in words)])

    def row(each: Override) -> Row:
        amended = each.amended
        in_force = say("Version {revision} is in force meanwhile.", revision=amended.revision) if amended else ""
        return {
            say("Override"): override_link(request, each.number),
            say_as("edit", "Change"): Cell(each.description, note=in_force),
            say("State"): status_of(each),
            say_as("date", "From"): each.starts,
            say_as("date", "To"): each.expires,
            say("Owner"): full_name(each.owner),
            Heading(say("Renewals"), number=True): each.renewals,
            **effect_cells(each.assessment),
        }

    actions = [Link(say("Propose an override"), to(request, "override_new"), primary=True)]
    return show(
        request,
        say("Register of overrides"),
        [listing(request, found, row, searchable=True, filters=filters)],
        lede=say("An override patches a run's inputs when they are frozen. The uploaded data never changes."),
        actions=actions if "preparer" in request.roles else [],
    )


def _cautions(override: Override) -> list[str]:
    cautions = []
    if override.status != Status.PENDING and services.awaits_approval(override):
        cautions.append(say("It has become material since it was approved, and awaits a second approver."))
    elif override.status == Status.PENDING and override.approvers:
        cautions.append(say("It has one of the two approvals that it needs."))
    if in_force := override.amended:
        cautions.append(
            say(
                "Version {revision} was approved, and stays in force meanwhile. Submission waits until the edit "
                "is approved, rejected or withdrawn.",
                revision=in_force.revision,
            )
        )
    if override.status == Status.PENDING:
        cautions += notices.of_an_override(override)
    for version in override.versions.all() if override.kept_for else ():
        cautions += [
            say("{day} was filed with version {revision}, and keeps it.", day=day, revision=version.revision)
            for day in kept_dates(version)
        ]
    return cautions


def _seconding(request: PageRequest, version: OverrideVersion) -> list[Link]:
    url = to(request, "override_second", version.number, version.revision)
    possible = permits(services.check_second, actor=request.user, version=version)
    return [Link(say("Add a second approval"), url)] if possible else []


@page(*READERS)
def override(request: PageRequest, number: int) -> HttpResponse:
    found = override_or_404(request, number)
    possible = services.available_actions(actor=request.user, override=found)
    steps = {verb: to(request, "override_decide", number, verb) for verb in _DECISIONS}
    steps |= {verb: to(request, f"override_{verb}", number) for verb in ("edit", "renew")}
    actions = [Link(VERBS[verb], steps[verb], verb == "approve") for verb in possible if verb in steps]
    if "approve" not in possible:
        actions += _seconding(request, found.version)
    label = say("Calculate again") if found.assessment else say("Calculate the effect")
    assess = [Link(label, to(request, "override_assess", number), post=True)] if "assess" in possible else []
    return show(
        request,
        say("Override {number}", number=number),
        [
            *version_parts(request, found.version, assess),
            *versions_panel(request, found),
            history_panel(request, found),
        ],
        actions=actions,
        trail=_trail(request),
        states=[status_of(found)],
        lede=found.description,
        warnings=_cautions(found),
    )


@page(*READERS)
def version_page(request: PageRequest, number: int, revision: int) -> HttpResponse:
    """With `run`, it has the approvals and the effect that it has in that run."""
    found = override_or_404(request, number)
    version, actions = _version_or_404(found, revision), []
    parts, lede = version_parts(request, version), version.description
    if named := whole(request, "run"):
        run = run_or_404(request, named)
        register = register_of(run)
        used = item_or_404({(each.number, each.revision): each for each in register.overrides}, (number, revision))
        parts, actions = applied_parts(request, version, used), [run_link(request, run.pk)]
        how = say("{change}, as it was applied with run {number} for {as_of}.")
        if register.submitted:
            how = say("{change}, as it was submitted with run {number} for {as_of}.")
        lede = how.format(change=lede, number=run.pk, as_of=run.as_of)
    return show(
        request,
        say("Override {number}, version {revision}", number=number, revision=revision),
        [*parts, *versions_panel(request, found)],
        actions=[*actions, *_seconding(request, version)],
        trail=_trail(request, number),
        states=[status_of(version)],
        lede=lede,
    )


@page(*TEAM, methods=FORM)
def decide(request: PageRequest, number: int, verb: str) -> HttpResponse:
    service, found = item_or_404(_DECISIONS, verb), override_or_404(request, number)

    def act(values: dict[str, Any]) -> HttpResponse:
        service(actor=request.user, override=found, **values)
        outcome = say_as("override", "It is {status}.", status=found.status_label)
        if services.awaits_approval(found):
            outcome = say("It now waits for a second approver.")
        if found.revision != values["revision"]:
            outcome = say("Version {revision} stays in force.", revision=found.revision)
        return done(request, together([say("Your decision is recorded."), outcome]), to(request, "override", number))

    form = comment_form(request, needed=verb in ("reject", "revoke"), revision=revision_field(found.revision))
    title = say("{verb} the edit of override {number}") if found.amended else say("{verb} override {number}")
    return form_page(
        request,
        title.format(verb=VERBS[verb], number=number),
        form,
        act,
        submit=VERBS[verb],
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
        return done(request, say("Your approval is recorded."), to(request, "override", number))

    form, title = comment_form(request, needed=False), say("Add a second approval to {version}", version=version)
    frame = {"before": version_parts(request, version), "trail": _trail(request, number), "lede": version.description}
    return form_page(request, title, form, act, submit=VERBS["approve"], **frame)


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
MENU = [Entry("Overrides", say("Overrides"), "overrides")]
