"""Who is in a group, what it may read, and whether what it took still stands."""

from datetime import date

from django.db.models import Q, QuerySet

from calculations.language import say, together
from xvareg.accounts.models import Institution
from xvareg.approvals.freezing import changes_since
from xvareg.groups.models import Affiliation, Constituent
from xvareg.portfolio.current import BookStanding, book_standings
from xvareg.portfolio.models import BookVersion
from xvareg.runs.current import standings
from xvareg.runs.models import Run


def affiliations(*, institution: Institution) -> QuerySet[Affiliation]:
    """Those that it asked for as a group, and those asked of it."""
    either = Q(institution=institution) | Q(name=institution.name)
    return Affiliation.objects.filter(either).select_related("institution", "member")


def members(*, group: Institution) -> QuerySet[Institution]:
    """Those that now let the group read their books."""
    return Institution.objects.filter(
        pk__in=group.affiliations.filter(status=Affiliation.Status.ACTIVE).values("member")
    )


def member_books(*, group: Institution, as_of: date | None = None) -> list[tuple[BookVersion, BookStanding]]:
    """The versions that the group may take, by member and then latest first."""
    found = []
    for member in members(group=group):
        stands = book_standings(institution=member)
        versions = member.books.filter(pk__in=set(stands.dates) - stands.withdrawn).select_related("institution")
        found += [(each, stands.of(each.pk)) for each in (versions.filter(as_of=as_of) if as_of else versions)]
    return found


def constituents(book: BookVersion) -> list[Constituent]:
    """What the version was last derived from. Empty for a book that was not derived on the site."""
    rows = book.constituents.select_related("member_book__institution", "member_run")
    return list({each.member_book.institution_id: each for each in rows}.values())


def watched(book: BookVersion) -> list[Constituent]:
    """A member that has taken back its consent tells the group nothing more."""
    taken = constituents(book)
    consenting = set(members(group=book.institution)) if taken else set()
    return [each for each in taken if each.member in consenting]


def what_changed(taken: Constituent) -> str:
    """Why the member's book no longer stands as the group took it. Blank while it does."""
    version, stands = taken.member_book, standings(institution=taken.member)
    of_record = Run.objects.filter(pk=stands.of_record.get(version.as_of, 0)).first()
    filed = of_record if of_record and stands.was_filed(of_record.pk) else None
    if filed and filed.pk == taken.member_run_id:
        return ""
    standing = stands.books.of(version.pk)
    if standing != BookStanding.CURRENT and not (filed and filed.book_id == version.pk):
        return say("{book}, is {standing}", book=taken, standing=standing.label)
    if changed := changes_since(institution=taken.member, as_of=version.as_of, record=taken.patches):
        return say(
            "{member}'s {changed} changed after the group took its book",
            member=taken.member,
            changed=together(changed, ", "),
        )
    return ""


def stale_reasons(book: BookVersion) -> list[str]:
    if "members" not in book.row_counts:
        return []
    return [
        say("The run is stale: {why}. Consolidate again.", why=why)
        for each in watched(book)
        if (why := what_changed(each))
    ]
