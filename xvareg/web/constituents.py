"""The members' books from which a version was derived."""

from calculations.language import say, say_as
from xvareg.groups import selectors
from xvareg.groups.models import Constituent
from xvareg.portfolio.models import BookVersion
from xvareg.web.parts import Grid, Row
from xvareg.web.states import state

_STATES = {
    "stands": say_as("member's book", "stands"),
    "stale": say_as("member's book", "stale"),
    "ended": say_as("member's book", "ended"),
}


def constituents_grid(book: BookVersion) -> Grid | None:
    """None for a book that was not derived on the site."""
    if "members" not in book.row_counts or not (taken := selectors.constituents(book)):
        return None
    watched = selectors.watched(book)

    def row(each: Constituent) -> Row:
        why = selectors.what_changed(each) if each in watched else ""
        code = "ended" if each not in watched else "stale" if why else "stands"
        run = each.member_run_id
        return {
            say("Member"): each.member.name,
            say("Version"): each.member_book.number,
            say("Own figures"): say("Run {number}", number=run) if run else say("Calculated for the group"),
            say("Overrides"): len(each.patches.get("overrides", ())),
            say("Now"): state(code, _STATES[code], note=why),
        }

    return Grid.of([row(each) for each in taken])
