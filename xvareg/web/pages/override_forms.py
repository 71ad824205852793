"""Proposing, editing and renewing an override."""

from itertools import groupby
from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.book.wording import in_words
from calculations.conventions.cell_names import EXAMPLE
from calculations.language import say, say_as, together
from calculations.overrides.labels import label, target_label
from calculations.overrides.targets import SEPARATOR, Target, targets
from xvareg.accounts.access import TEAM, full_name
from xvareg.accounts.models import Role
from xvareg.accounts.selectors import people
from xvareg.approvals import overrides as services
from xvareg.approvals.models import Override
from xvareg.filings import effects
from xvareg.web.access import FORM, PageRequest, page, to
from xvareg.web.editing import EditForm
from xvareg.web.forms import Described, Suggesting, day, done, form_page, form_with, posted, revision_field, words
from xvareg.web.listing import asked
from xvareg.web.navigation import menu_link
from xvareg.web.override_parts import override_link
from xvareg.web.pages.overrides import override_or_404
from xvareg.web.pages.records import book_in_hand
from xvareg.web.parts import Link, show, table_panel
from xvareg.web.spelling import as_meant, as_offered

_TARGET = say_as("override", "Target")
_KINDS = {
    Override.Kind.INPUT: say("A rating, market value, LGD, credit curve, margin period or other cell of the book."),
    Override.Kind.EXCLUSION: say("Leave derivatives, or securities financing transactions (SFTs), out of the run."),
    Override.Kind.MODEL: say("A volatility, mean reversion, correlation or other value of a model."),
    Override.Kind.SETTING: say("A method, the number of paths, or another choice of model in the book's settings."),
    Override.Kind.PARAMETER: say("A supervisory number, or a chosen reading of a rule."),
    Override.Kind.RESULT: say("As a last resort, a stated figure in place of a calculated one."),
    Override.Kind.CELL: say("A cell of a supervisor's form that xvareg cannot calculate."),
}


def _target_field(kind: str, offered: list[Target]) -> forms.ChoiceField:
    """Columns are listed under their tables."""
    choices: list[Any] = [("", "")]
    for table, found in groupby(offered, key=lambda each: each.name.rpartition(".")[0]):
        named = [(each.name, target_label(kind, each.name)) for each in found]
        choices += [(label(table), named)] if table else named
    return forms.ChoiceField(
        label=_TARGET, choices=choices, widget=Described({each.name: each.help for each in offered})
    )


class TermsForm(forms.Form):
    keeps_file = True  # the page is not reloaded on a refusal, so the chosen file stays chosen

    target = forms.CharField(label=_TARGET, help_text=say("Start typing to see what can be changed."))
    scope = words(say_as("override", "Scope"), required=False, rows=2)
    value = forms.CharField(
        label=say("Value"),
        required=False,
        help_text=say("As you would write it in the book, such as BBB or 45%. Blank clears an input."),
    )
    reason = words(say("Reason"))
    starts = day(say("First reporting date"))
    expires = day(say("Last reporting date"), help_text=say("It applies to no later date unless it is renewed."))
    owner = forms.TypedChoiceField(
        label=say("Owner"), coerce=int, help_text=say("Who answers for it. They cannot approve it.")
    )
    attachment = forms.FileField(
        label=say("Attachment"), required=False, widget=forms.FileInput({"hx-preserve": "true"})
    )

    def __init__(self, request: PageRequest, kind: str, initial: dict[str, Any]) -> None:
        super().__init__(*posted(request), initial=initial | {"value": as_offered(initial["value"], initial["target"])})
        self.kind, self.stored, offered = kind, initial["value"], list(targets(kind).values())
        if (table := initial["target"]).endswith("."):  # it was opened from a record
            offered = [each for each in offered if each.name.startswith(table)] or offered
        self.team = {each.pk: each for each in people(institution=request.institution, roles=TEAM)}
        self.fields["owner"].choices = [(pk, full_name(each)) for pk, each in self.team.items()]  # type: ignore[attr-defined]
        if kind == Override.Kind.PARAMETER:  # typed, since it may name an entry of a table
            self.fields["target"].widget = Suggesting(
                {each.name: together([target_label(kind, each.name), each.help], ". ") for each in offered}
            )
        else:
            self.fields["target"] = _target_field(kind, offered)
        if scopes := dict.fromkeys(each.scope for each in offered if each.scope):
            keys = together((together(map(in_words, each.split(SEPARATOR)), SEPARATOR) for each in scopes), ", ")
            self.fields["scope"].help_text = say("One row to a line, named by its key: {keys}.", keys=keys)
            self.fields["scope"].required = all(each.scope for each in offered)
        else:
            del self.fields["scope"]
        if kind == Override.Kind.CELL:
            del self.fields["target"]
            self.fields["scope"].label = say("Cells")
            self.fields["scope"].help_text = say("One to a line, such as {example}.", example=EXAMPLE)
            self.fields["value"].help_text = say(
                "An amount in units of the reporting currency, a number, 45%, or an answer."
            )
        if kind == Override.Kind.EXCLUSION:
            del self.fields["value"]
            tables = [(each.name, label(each.name.partition(".")[0])) for each in offered]
            self.fields["target"] = forms.ChoiceField(label=say("Table"), choices=tables, required=False)
        else:
            self.fields["value"].required = kind != Override.Kind.INPUT

    def clean_value(self) -> str:
        return as_meant(self.cleaned_data["value"], self.cleaned_data.get("target", ""), self.stored)

    def terms(self) -> services.Terms:
        values, file = self.cleaned_data, self.cleaned_data["attachment"]
        content = services.Attachment(file.name, file.read(services.MOST_ATTACHMENT_BYTES + 1)) if file else None
        given: dict[str, Any] = {name: values[name] for name in TermsForm.base_fields if name in values}
        given |= {"owner": self.team[values["owner"]], "attachment": content}
        return services.Terms(kind=self.kind, **given)


def _put_forward(request: PageRequest, override: Override) -> HttpResponse:
    return done(
        request, say("The {override} waits for approval.", override=override), to(request, "override", override.number)
    )


@page(Role.PREPARER, methods=FORM)
def propose(request: PageRequest) -> HttpResponse:
    kind, trail = asked(request, "kind"), [menu_link(request, "overrides")]
    if kind not in _KINDS:
        rows = [
            {
                say("What to change"): Link(each.label, to(request, "override_new", kind=each.value)),
                say_as("override", "Covers"): text,
            }
            for each, text in _KINDS.items()
        ]
        return show(request, say("Propose an override"), [table_panel("", rows)], trail=trail)
    latest = book.as_of if (book := book_in_hand(request)) else None
    initial = {name: asked(request, name) for name in ("target", "scope", "value")}
    form = TermsForm(request, kind, initial | {"starts": latest, "expires": latest, "owner": request.user.pk})

    def act(_: object) -> HttpResponse:
        made = effects.propose_override(actor=request.user, institution=request.institution, terms=form.terms())
        return _put_forward(request, made)

    title = say("Propose an override: {kind}", kind=Override.Kind(kind).label.lower())
    return form_page(request, title, form, act, submit=say("Propose"), trail=trail, lede=_KINDS[Override.Kind(kind)])


class VersionForm(TermsForm, EditForm):
    revision = forms.IntegerField(widget=forms.HiddenInput, min_value=1)


@page(Role.PREPARER, methods=FORM)
def edit(request: PageRequest, number: int) -> HttpResponse:
    found = override_or_404(request, number)
    initial = {name: getattr(found, name) for name in ("target", "scope", "value", "reason", "starts", "expires")}
    form = VersionForm(request, found.kind, initial | {"owner": found.owner_id, "revision": found.revision})
    warnings = []
    if found.owner_id not in form.team:
        warnings = [say("Its owner, {owner}, has left the team. Choose another.", owner=full_name(found.owner))]
        form.fields["owner"].choices = [("", ""), *form.fields["owner"].choices]  # type: ignore[attr-defined]
    if found.attachment:
        form.fields["attachment"].help_text = say(
            "Blank keeps {attachment_name}.", attachment_name=found.attachment_name
        )

    def act(values: dict[str, Any]) -> HttpResponse:
        effects.edit_override(actor=request.user, override=found, terms=form.terms(), revision=values["revision"])
        if found.revision == values["revision"]:
            return done(request, say("You changed nothing, so it is as it was."), to(request, "override", number))
        return _put_forward(request, found)

    lede = say("An edit is a new version, approved afresh. An approved version stays in force until then.")
    frame = {"trail": [override_link(request, number)], "lede": lede, "warnings": warnings}
    return form_page(request, say("Edit override {number}", number=number), form, act, submit=say("Save"), **frame)


@page(Role.PREPARER, methods=FORM)
def renew(request: PageRequest, number: int) -> HttpResponse:
    found = override_or_404(request, number)

    def act(values: dict[str, Any]) -> HttpResponse:
        return _put_forward(request, effects.renew_override(actor=request.user, override=found, **values))

    frame = {
        "trail": [override_link(request, number)],
        "lede": say("{description}, which ends on {expires}.", description=found.description, expires=found.expires),
    }
    expires, reason = day(say("New last reporting date")), words(say("Why it is still needed"))
    form = form_with(request, expires=expires, reason=reason, revision=revision_field(found.revision))
    return form_page(request, say("Renew override {number}", number=number), form, act, submit=say("Propose"), **frame)


urlpatterns = [
    path("overrides/new/", propose, name="override_new"),
    path("overrides/<int:number>/edit/", edit, name="override_edit"),
    path("overrides/<int:number>/renew/", renew, name="override_renew"),
]
