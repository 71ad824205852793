"""A group's members, their consent, and consolidating their books."""

from datetime import date
from typing import Any, NamedTuple

from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.language import Day, say, say_as
from xvareg.accounts.access import READERS
from xvareg.accounts.errors import Invalid
from xvareg.accounts.models import Role
from xvareg.filings import notices
from xvareg.groups import affiliations as services
from xvareg.groups import selectors
from xvareg.groups.models import Affiliation
from xvareg.operations import asking
from xvareg.portfolio.current import BookStanding, current_books
from xvareg.web.access import FORM, PageRequest, item_or_404, one, page, to
from xvareg.web.constituents import constituents_grid
from xvareg.web.forms import Files, SettingsField, done, form_page, form_with, posted
from xvareg.web.listing import asked
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.pages.jobs import follow
from xvareg.web.parts import Grid, Link, Panel, Part, Text, show
from xvareg.web.states import status_of

RECENT_DATES = 8


class Act(NamedTuple):
    label: str
    title: str
    means: str


_ACTS = {
    "consent": Act(say_as("button", "Consent"), say("Consent to the {affiliation}"), services.WHAT_IT_SHARES),
    "decline": Act(
        say_as("button", "Decline"), say("Decline the {affiliation}"), say("The group is told, and reads nothing.")
    ),
    "end": Act(
        say_as("button", "End"),
        say("End the {affiliation}"),
        say("The group keeps the books that it has taken. It takes no more, and is not told of restatements."),
    ),
}


@page(Role.ADMINISTRATOR, methods=FORM)
def affiliations(request: PageRequest) -> HttpResponse:
    def ask(values: dict[str, Any]) -> HttpResponse:
        sent = services.request(actor=request.user, group=request.institution, **values)
        said = say("If {name} is here, its administrator can now consent or decline.", name=sent.name)
        return done(request, said, request.path)

    def row(each: Affiliation, other: str) -> list[object]:
        mine = each.institution == request.institution
        acts = ("end",) if mine or each.member else ("consent", "decline")
        links = [Link(_ACTS[act].label, to(request, "affiliation", each.pk, act)) for act in acts if each.is_open]
        return [other, status_of(each), each.requested_at, *links, *[""] * (2 - len(links))]

    found = list(selectors.affiliations(institution=request.institution))
    theirs = [row(each, each.institution.name) for each in found if each.institution != request.institution]
    ours = [row(each, each.name) for each in found if each.institution == request.institution]
    headings = [say("State"), say_as("when", "Asked"), "", ""]
    before = [Panel(say("Groups that ask for your books"), [Grid([say("Group"), *headings], theirs)])]
    parts = [Panel(say("Your members"), [Grid([say("Member"), *headings], ours)])]
    name = forms.CharField(label=say("Member"), help_text=say("The institution's name, exactly as its books have it."))
    lede = say("A group reads a member's books only while that member's administrator consents.")
    frame = {"before": before if theirs else [], "parts": parts, "lede": lede}
    return form_page(
        request, say("Group affiliations"), form_with(request, name=name), ask, submit=say_as("request", "Ask"), **frame
    )


@page(Role.ADMINISTRATOR, methods=FORM)
def affiliation(request: PageRequest, pk: int, act: str) -> HttpResponse:
    found = one(selectors.affiliations(institution=request.institution), pk=pk)
    chosen = item_or_404(_ACTS, act)

    def decide(_: object) -> HttpResponse:
        if act == "end":
            services.end(actor=request.user, institution=request.institution, affiliation=found)
        else:
            services.answer(actor=request.user, member=request.institution, affiliation=found, consent=act == "consent")
        said = say("The {affiliation} is {status}.", affiliation=found, status=found.status_label)
        return done(request, said, to(request, "affiliations"))

    title, trail = chosen.title.format(affiliation=found), [menu_link(request, "affiliations")]
    return form_page(request, title, form_with(request), decide, submit=chosen.label, lede=chosen.means, trail=trail)


@page(*READERS)
def group(request: PageRequest) -> HttpResponse:
    members, readable = list(selectors.members(group=request.institution)), _by_date(request)
    parts: list[Part] = []
    if members:
        rows = [[_consolidate_link(request, day), ", ".join(names)] for day, names in readable.items()]
        grid = Grid(
            [say("Date"), say("Members with a book")], rows[:RECENT_DATES], empty=say("No member has a book yet.")
        )
        parts.append(
            Panel(say("Members"), [Grid([say("Member"), "LEI"], [[each.name, each.lei] for each in members]), grid])
        )
    else:
        parts.append(
            Text(say("This institution has no members. Its administrator asks for them, under Settings."), "note")
        )
    for book in current_books(institution=request.institution)[:RECENT_DATES]:
        if taken := constituents_grid(book):
            parts.append(
                Panel(str(book).capitalize(), [taken], [Link(say_as("button", "Open"), to(request, "book", book.pk))])
            )
    may_consolidate = readable and Role.PREPARER in request.roles
    actions = [Link(say("Consolidate"), to(request, "consolidate"), True)] if may_consolidate else []
    lede = say("A group's book is derived from its members' stored books, and is then run and filed like any other.")
    return show(request, say("Group"), parts, actions=actions, lede=lede)


def _by_date(request: PageRequest) -> dict[date, list[str]]:
    """The members that have a current book, latest date first."""
    found: dict[date, list[str]] = {}
    for version, standing in selectors.member_books(group=request.institution):
        if standing == BookStanding.CURRENT:
            found.setdefault(version.as_of, []).append(version.institution.name)
    return dict(sorted(found.items(), reverse=True))


def _consolidate_link(request: PageRequest, day: date) -> Link:
    return Link(Day(day), to(request, "consolidate", as_of=day) if Role.PREPARER in request.roles else "")


class ConsolidateForm(forms.Form):
    upload = Files(
        label=say("The group's own book"),
        required=False,
        help_text=say(
            "Its settings and fx, and any market data or hedges. Without files, those last used for the date."
        ),
    )
    settings = SettingsField()
    run = forms.BooleanField(label=say("Start a run at once"), required=False, initial=True)

    def __init__(self, request: PageRequest, as_of: date | None) -> None:
        super().__init__(*posted(request))
        readable, own = selectors.member_books(group=request.institution, as_of=as_of), list(self.fields)
        for member in selectors.members(group=request.institution):
            theirs = [(book, standing) for book, standing in readable if book.institution == member]
            choices = [
                (book.pk, say("Version {number} ({standing})", number=book.number, standing=standing.label))
                for book, standing in theirs
            ]
            current = next((book.pk for book, standing in theirs if standing == BookStanding.CURRENT), "")
            self.fields[f"member_{member.pk}"] = forms.ChoiceField(
                label=member.name, required=False, choices=[*choices, ("", say("Leave out"))], initial=current
            )
        self.order_fields([name for name in self.fields if name not in own])


@page(Role.PREPARER, methods=FORM)
def consolidate(request: PageRequest) -> HttpResponse:
    dates = list(_by_date(request))
    as_of = next((day for day in dates if str(day) == asked(request, "as_of")), dates[0] if dates else None)

    def act(values: dict[str, Any]) -> HttpResponse:
        books = [int(book) for name, book in values.items() if name.startswith("member_") and book]
        if not books:
            raise Invalid(say("Choose the book of at least one member."))
        given = {"files": list(filter(None, values["upload"])), "settings": values["settings"], "run": values["run"]}
        return follow(
            request, asking.to_consolidate(actor=request.user, group=request.institution, books=books, **given)
        )

    frame = {
        "lede": say(
            "Each member's book is taken under its own overrides. The group's settings and rates govern the rest."
        ),
        "trail": [menu_link(request, "group")],
        "warnings": notices.of_another_book(institution=request.institution, as_of=as_of) if as_of else [],
    }
    title = say("Consolidate {as_of}", as_of=as_of or "").strip()
    return form_page(request, title, ConsolidateForm(request, as_of), act, submit=say("Consolidate"), **frame)


urlpatterns = [
    path("group/", group, name="group"),
    path("group/consolidate/", consolidate, name="consolidate"),
    path("affiliations/", affiliations, name="affiliations"),
    path("affiliations/<int:pk>/<slug:act>/", affiliation, name="affiliation"),
]
MENU = [Entry("Book", say("Group"), "group", 90), Entry("Settings", say("Group affiliations"), "affiliations", 60)]
