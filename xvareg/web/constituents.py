"""The members' books from which a version was derived."""

from calculations.language import say, say_as
from xvareg.groups import selectors
from xvareg.groups.models import Constituent
from xvareg.portfolio.models import BookVersion
from xvareg.web.parts import Grid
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

    def row(each: Constituent) -> list[object]:
        why = selectors.what_changed(each) if each in watched else ""
        code = "ended" if each not in watched else "stale" if why else "stands"
        now = state(code, _STATES[code], note=why)
        figures = (
            say("Run {number}", number=each.member_run_id) if each.member_run_id else say("Calculated for the group")
        )
        return [each.member.name, each.member_book.number, figures, len(each.patches.get("overrides", ())), now]

    return Grid(
        [say("Member"), say("Version"), say("Own figures"), say("Overrides"), say("Now")], [row(each) for each in taken]
    )
