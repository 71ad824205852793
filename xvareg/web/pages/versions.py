"""Every version of every book with its standing, and withdrawing one or making it current again."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.language import say, say_as, together
from xvareg.accounts.access import READERS
from xvareg.accounts.models import Role
from xvareg.filings import books, notices
from xvareg.portfolio.current import BookStanding, current_book, withdrawal
from xvareg.portfolio.models import BookVersion
from xvareg.portfolio.selectors import versions
from xvareg.web.access import FORM, PageRequest, page, to
from xvareg.web.forms import CommentForm, done, form_page, posted
from xvareg.web.listing import listing
from xvareg.web.navigation import Entry
from xvareg.web.pages.records import book_frame, version_or_404
from xvareg.web.parts import Link, show
from xvareg.web.run_frame import quarter_link
from xvareg.web.standings import book_standing
from xvareg.web.states import state_of
from xvareg.web.verbs import VERBS


class Move(NamedTuple):
    label: str
    service: Callable[..., BookVersion]
    means: str


_MOVES = {
    "make_current": Move(
        say("Make current again"),
        books.make_current,
        say("Its runs count again, and those of the other versions are stale."),
    ),
    "withdraw": Move(
        VERBS["withdraw"],
        books.withdraw,
        say("It and its runs stop counting, and stay on the record. Nothing is deleted."),
    ),
}
VERSION_HEADINGS = [say("Book"), say("Standing"), say_as("book", "Uploaded"), say("Name"), say("By")]


def version_row(request: PageRequest, version: BookVersion) -> list[object]:
    name = Link(say("Version {number}", number=version.number), to(request, "book", version.pk))
    return [name, state_of(book_standing(request, version)), version.created_at, version.name, version.actor]


def move_links(request: PageRequest, version: BookVersion) -> list[Link]:
    possible = books.available_actions(actor=request.user, book=version)
    return [Link(_MOVES[verb].label, to(request, f"book_{verb}", version.pk)) for verb in possible]


def standing_warnings(request: PageRequest, version: BookVersion) -> list[str]:
    standing = book_standing(request, version)
    if standing == BookStanding.CURRENT:
        return []
    why = withdrawal(version) if standing == BookStanding.WITHDRAWN else say("This version is superseded.")
    return [together([why, books.what_stands(version)])]


@page(*READERS)
def book_list(request: PageRequest) -> HttpResponse:
    def row(version: BookVersion) -> list[object]:
        return [quarter_link(request, version), *version_row(request, version)]

    found, headings = versions(institution=request.institution), [say("Reporting date"), *VERSION_HEADINGS]
    lede = say("Each date has one current version. The others are kept, and so are those that were withdrawn.")
    return show(
        request, say("Books"), [listing(request, found, headings, row, empty=say("None has been uploaded."))], lede=lede
    )


class MoveForm(CommentForm):
    revision = forms.IntegerField(widget=forms.HiddenInput, min_value=0)  # the version that was current


@page(Role.PREPARER, methods=FORM)
def move(request: PageRequest, pk: int, verb: str) -> HttpResponse:
    version, chosen = version_or_404(request, pk), _MOVES[verb]

    def act(values: dict[str, Any]) -> HttpResponse:
        chosen.service(actor=request.user, book=version, comment=values["comment"], seen=values["revision"])
        return done(
            request, together([say("It is on the record."), books.what_stands(version)]), to(request, "book", pk)
        )

    now = current_book(institution=request.institution, as_of=version.as_of)
    form = MoveForm(*posted(request), needed=True, initial={"revision": now.pk if now else 0})
    form.fields["comment"].label = say("Reason")
    return form_page(
        request,
        together([chosen.label, str(version)], ": "),
        form,
        act,
        submit=chosen.label,
        lede=together([chosen.means, books.what_stands(version)]),
        warnings=notices.of_another_book(institution=request.institution, as_of=version.as_of),
        **book_frame(request, version),
    )


urlpatterns = [
    path("books/", book_list, name="books"),
    path("books/<int:pk>/make-current/", move, {"verb": "make_current"}, "book_make_current"),
    path("books/<int:pk>/withdraw/", move, {"verb": "withdraw"}, "book_withdraw"),
]
MENU = [Entry("Book", say("Books and versions"), "books", 2)]
