"""The standing of books and runs, for showing."""

from xvareg.accounts.models import Role
from xvareg.approvals.periods import is_locked
from xvareg.portfolio.current import BookStanding
from xvareg.portfolio.models import BookVersion
from xvareg.runs.current import Standing, Standings, standings
from xvareg.web.access import PageRequest
from xvareg.web.changes import until_changed


def standings_of(request: PageRequest) -> Standings:
    return until_changed(request, standings, institution=request.institution)


def run_standing(request: PageRequest, pk: int) -> Standing:
    known = standings_of(request)
    return (known if pk in known else standings(institution=request.institution)).of(pk)  # it may just have been made


def book_standing(request: PageRequest, version: BookVersion) -> BookStanding:
    known = standings_of(request).books
    return (known if version.pk in known.dates else standings(institution=request.institution).books).of(version.pk)


def may_change(request: PageRequest, version: BookVersion) -> bool:
    """Whether to offer to run it, or to replace one of its tables."""
    if Role.PREPARER not in request.roles or book_standing(request, version) != BookStanding.CURRENT:
        return False
    return not is_locked(institution=request.institution, as_of=version.as_of)
