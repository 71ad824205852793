"""The members' books from which a version was derived."""

from xvareg.groups import selectors
from xvareg.groups.models import Constituent
from xvareg.portfolio.models import BookVersion
from xvareg.web.parts import Cell, Grid


def constituents_grid(book: BookVersion) -> Grid | None:
    """None for a book that was not derived on the site."""
    if "members" not in book.row_counts or not (taken := selectors.constituents(book)):
        return None
    watched = selectors.watched(book)

    def row(each: Constituent) -> list[object]:
        why = selectors.what_changed(each) if each in watched else ""
        now = Cell("ended" if each not in watched else "stale" if why else "stands", state=True, note=why)
        figures = f"Run {each.member_run_id}" if each.member_run_id else "Calculated for the group"
        return [each.member.name, each.member_book.number, figures, len(each.patches.get("overrides", ())), now]

    return Grid(["Member", "Version", "Own figures", "Overrides", "Now"], [row(each) for each in taken])
