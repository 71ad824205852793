"""The example bank's group: its subsidiary closes, both let the group read their books, and it consolidates them."""

from collections.abc import Callable
from pathlib import Path

from django.contrib.auth.models import User

from calculations.book.reading import read_files
from calculations.book.sources import source_files
from xvareg.accounts.access import Actor
from xvareg.accounts.models import Institution
from xvareg.accounts.services import ensure_institution
from xvareg.groups import affiliations, selectors
from xvareg.groups.services import consolidate
from xvareg.runs.current import run_of_record
from xvareg.runs.models import Run
from xvareg.runs.services import close_book, start_run


def found_group(*, operator: Actor, books: Path) -> Institution:
    own = read_files(source_files(books / "group"), of_group=True)
    return ensure_institution(actor=operator, name=own.institution, lei=own.settings["lei"])


def close_group(
    *, operator: Actor, preparer: User, parent: Institution, books: Path, completed: Callable[[Run], Run]
) -> None:
    """The run is left as a draft, beside the parent's own for the date."""
    group = found_group(operator=operator, books=books)
    if run_of_record(institution=group):
        return
    subsidiary = completed(close_book(actor=operator, path=books / "mexico")).institution
    for member in (parent, subsidiary):
        if member not in selectors.members(group=group):
            asked = group.affiliations.filter(name=member.name, status="pending").first()
            asked = asked or affiliations.request(actor=operator, group=group, name=member.name)
            affiliations.answer(actor=operator, member=member, affiliation=asked, consent=True)
    book = consolidate(actor=preparer, group=group, files=source_files(books / "group"))
    completed(start_run(actor=preparer, book=book))
