"""Every version of every book with its standing, and withdrawing one or making it current again."""

from typing import Any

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
from xvareg.web.forms import VERBS, Move, done, form_page, form_with, revision_field, words
from xvareg.web.listing import listing
from xvareg.web.navigation import Entry
from xvareg.web.pages.records import book_frame, version_or_404
from xvareg.web.parts import Link, Row, show
from xvareg.web.run_frame import quarter_link
from xvareg.web.standings import book_standing
from xvareg.web.states import state_of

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


def version_row(request: PageRequest, version: BookVersion) -> Row:
    return {
        say("Book"): Link(say("Version {number}", number=version.number), to(request, "book", version.pk)),
        say("Standing"): state_of(book_standing(request, version)),
        say_as("book", "Uploaded"): version.created_at,
        say("Name"): version.name,
        say("By"): version.actor,
    }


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
    def row(version: BookVersion) -> Row:
        return {say("Reporting date"): quarter_link(request, version), **version_row(request, version)}

    found = listing(request, versions(institution=request.institution), row, empty=say("None has been uploaded."))
    lede = say("Each date has one current version. The others are kept, and so are those that were withdrawn.")
    return show(request, say("Books"), [found], lede=lede)


@page(Role.PREPARER, methods=FORM)
def move(request: PageRequest, pk: int, verb: str) -> HttpResponse:
    version, chosen = version_or_404(request, pk), _MOVES[verb]

    def act(values: dict[str, Any]) -> HttpResponse:
        chosen.service(actor=request.user, book=version, comment=values["comment"], seen=values["revision"])
        return done(
            request, together([say("It is on the record."), books.what_stands(version)]), to(request, "book", pk)
        )

    now = current_book(institution=request.institution, as_of=version.as_of)
    seen = revision_field(now.pk if now else 0, first=0)  # the version that was current
    form = form_with(request, comment=words(say("Reason")), revision=seen)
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
