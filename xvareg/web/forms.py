"""The form page. A form only collects values; the service that it calls decides whether they will do."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django_htmx.http import HttpResponseClientRedirect

from calculations.book.schema import Column, Kind
from calculations.core.findings import BookRefused
from calculations.language import localised, say, say_as
from reports.quarter.labels import in_column
from xvareg.accounts.errors import Conflict, Refused
from xvareg.web import unsent
from xvareg.web.editing import EditForm
from xvareg.web.findings import refusal_parts
from xvareg.web.spelling import DayField, as_meant, as_offered

# What can be done to a proposal, by the name that its service and its route give it.
VERBS = {
    "approve": say_as("button", "Approve"),
    "reject": say_as("button", "Reject"),
    "withdraw": say_as("button", "Withdraw"),
    "revoke": say_as("button", "Revoke"),
    "edit": say_as("button", "Edit"),
    "renew": say_as("button", "Renew"),
}


def words(label: str, *, required: bool = True, help_text: str = "", rows: int = 3) -> forms.CharField:
    return forms.CharField(label=label, required=required, help_text=help_text, widget=forms.Textarea({"rows": rows}))


def day(label: str, *, required: bool = True, help_text: str = "") -> forms.DateField:
    invalid = say("Give a date such as {example}.", example=date(2026, 9, 30))
    return DayField(label=label, required=required, help_text=help_text, error_messages={"invalid": invalid})


def options(
    values: Iterable[str], blank: str | None = None, label: Callable[[str], str] = str
) -> list[tuple[str, str]]:
    """Without a `label`, they are codes that files have too."""
    listed = [(value, label(value)) for value in values]
    return listed if blank is None else [("", blank), *listed]


def column_options(column: Column, blank: str) -> list[tuple[str, str]]:
    """What an input column may hold. It is empty for one that is typed."""
    if column.kind == Kind.FLAG:
        return [("", blank), ("yes", say("yes")), ("no", say("no"))]
    return options(column.choices, blank, partial(in_column, column.name)) if column.choices else []


def revision_field(seen: int, *, first: int = 1) -> forms.IntegerField:
    """The revision that the page shows, so that the service can refuse to act on another."""
    return forms.IntegerField(widget=forms.HiddenInput, min_value=first, initial=seen)


def settings_text(settings: Mapping[str, str]) -> str:
    return "\n".join(f"{key}={value}" for key, value in settings.items())


class SettingsField(forms.CharField):
    """What `--set` gives at the command line, one to a line."""

    def __init__(self, label: str = say("Settings")) -> None:
        text = say(
            "KEY=VALUE, one to a line, in place of the book's own. A change of model still needs an approved override."
        )
        super().__init__(label=label, required=False, help_text=text, widget=forms.Textarea({"rows": 2}))
        self.stored: Mapping[str, str] = {}

    def offer(self, settings: Mapping[str, str]) -> None:
        self.stored = {key: str(value) for key, value in settings.items()}
        self.initial = settings_text({key: as_offered(value, key) for key, value in self.stored.items()})

    def clean(self, value: Any) -> dict[str, str]:
        pairs = [line.partition("=") for line in super().clean(value).splitlines() if line.strip()]
        if faulty := [key for key, equals, _ in pairs if not equals]:
            raise forms.ValidationError(
                say("{line} is not KEY=VALUE. Write a line such as date_order=dmy.", line=faulty[0])
            )
        typed = {key.strip(): text.strip() for key, _, text in pairs}
        return {key: as_meant(text, key, self.stored.get(key, "")) for key, text in typed.items()}


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class Files(forms.FileField):
    """One or more files. An empty one gets through, since the reader has more to say about it."""

    widget = _FilesInput

    def __init__(self, **more: Any) -> None:
        super().__init__(allow_empty_file=True, error_messages={"required": say("Choose a file.")}, **more)

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [forms.FileField.clean(self, each, initial) for each in data or [None]]


class Suggesting(forms.TextInput):
    """Free text, with suggestions and what each means."""

    def __init__(self, suggestions: Mapping[str, str]) -> None:
        super().__init__({"autocomplete": "off"})
        self.suggestions = suggestions

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        box = super().render(name, value, {**(attrs or {}), "list": f"{name}-options"}, renderer)
        listed = format_html_join("", '<option value="{}">{}</option>', self.suggestions.items())
        return format_html('{}<datalist id="{}-options">{}</datalist>', box, name, listed)


class Described(forms.Select):
    """A list in which each option says what it means when it is pointed at."""

    def __init__(self, meanings: Mapping[str, str]) -> None:
        super().__init__()
        self.meanings = meanings

    def create_option(self, name: str, value: Any, *args: Any, **more: Any) -> dict[str, Any]:
        option = super().create_option(name, value, *args, **more)
        if meaning := self.meanings.get(value):
            option["attrs"]["title"] = localised(meaning)
        return option


@dataclass(frozen=True)
class Move:
    """A step that a person takes on a record."""

    label: str
    service: Callable[..., Any]
    means: str
    needs_text: bool = False


@dataclass(frozen=True)
class Query:
    """A form that changes nothing, as a part of a page. Its values go into the address, which can then be shared."""

    template: ClassVar[str] = "web/parts/query.html"
    form: forms.BaseForm
    submit: str


def posted(request: HttpRequest) -> tuple[Any, Any]:
    """A form's first two arguments: what was sent, or what was typed before a sign-in ended, or else nothing."""
    return (request.POST, request.FILES) if request.method == "POST" else (unsent.take(request), None)


def form_with(request: HttpRequest, **fields: forms.Field) -> forms.Form:
    """A form that needs no class of its own. Without fields, it only asks for a confirmation."""
    form = forms.Form(*posted(request))
    form.fields.update(fields)
    return form


def comment_form(request: HttpRequest, *, needed: bool, **more: forms.Field) -> forms.Form:
    return form_with(request, comment=words(say("Comment"), required=needed), **more)


def done(request: HttpRequest, message: str, url: str) -> HttpResponse:
    messages.success(request, message)
    return HttpResponseClientRedirect(url) if getattr(request, "htmx", False) else redirect(url)


def form_page(
    request: HttpRequest,
    title: str,
    form: forms.BaseForm,
    act: Callable[[dict[str, Any]], HttpResponse],
    *,
    submit: str,
    **frame: Any,
) -> HttpResponse:
    """Show the form or, once it is valid, `act` on its values. A refusal shows it again with all that was typed.

    `frame` is as for `parts.show`, with `before` for parts above the form and `parts` for those below. `before`
    may be a function, which is called after `act`. A refused book's findings take its place.
    """
    if request.method == "POST" and form.is_valid():
        try:
            if isinstance(form, EditForm):
                form.require_no_clash()
            return act(form.cleaned_data)
        except BookRefused as refusal:
            frame["before"] = refusal_parts(refusal)
        except Refused as refusal:
            form.add_error(refusal.field if refusal.field in form.fields else None, refusal.message)
            if isinstance(refusal, Conflict):
                _catch_up(form)
    return render(request, "web/form.html", {"title": title, "form": form, "submit": submit, **frame})


def _catch_up(form: forms.BaseForm) -> None:
    """The page now shows the record as it stands, so a second try may go through."""
    if isinstance(form, EditForm):
        form.catch_up()
    if "revision" in form.fields:
        form.data = form.data.copy()  # type: ignore[attr-defined]
        form.data["revision"] = form["revision"].initial
