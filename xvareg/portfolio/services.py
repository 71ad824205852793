"""Storing a book."""

from collections.abc import Callable, Mapping

from django.db import connection, transaction
from django.db.models import Max

from calculations.book.frozen import freeze
from calculations.book.model import Book
from calculations.core import progress
from calculations.language import say, say_as
from calculations.results.frozen import digest_of_hashes
from xvareg import audit
from xvareg.accounts.access import Actor, as_user, decision, require_role
from xvareg.accounts.errors import Conflict, Invalid
from xvareg.accounts.models import Institution, Role
from xvareg.approvals.periods import require_open
from xvareg.audit import blobs
from xvareg.audit.chain import storable
from xvareg.portfolio import current, rows
from xvareg.portfolio.models import BookVersion, StoredTable, model_for
from xvareg.portfolio.selectors import cached_book

LOADING_LOCK = 0x7876_6103
_LEVELS = {"individual": say_as("book", "individual"), "consolidated": say_as("book", "consolidated")}


Also = Callable[[BookVersion], None]


def names_of(book: Book) -> tuple[str, str]:
    """The institutions whose book it may be: the one that it names, and one that keeps that one's other level apart."""
    name = book.institution.strip()
    return name, f"{name} ({book.settings['reporting_level']})"


def _has_other_level(version: BookVersion | None, book: Book) -> bool:
    return version is not None and cached_book(version).settings["reporting_level"] != book.settings["reporting_level"]


def home_of(book: Book) -> str:
    """The name of the institution that is to hold the book, so that solo and consolidated ones never mix."""
    named, apart = names_of(book)
    if Institution.objects.filter(name=apart).exists():
        return apart
    if found := Institution.objects.filter(name=named).first():
        held = current.current_book(institution=found, as_of=book.as_of) or current.current_book(institution=found)
        return apart if _has_other_level(held, book) else named
    return named


def require_same_level(*, institution: Institution, book: Book) -> None:
    if _has_other_level(held := current.current_book(institution=institution, as_of=book.as_of), book):
        raise Conflict(
            say(
                "This book is {level}, and would take the place of the {book}, which is not. Load it "
                "into an institution of its own, such as {institution}, or withdraw that book.",
                level=_LEVELS[book.settings["reporting_level"]],
                book=held,
                institution=names_of(book)[1],
            )
        )


def require_own_book(*, actor: Actor, institution: Institution, book: Book) -> None:
    """Refuse unless the actor may load this book into this institution now."""
    require_role(actor=actor, institution=institution, roles=[Role.PREPARER])
    if institution.name not in names_of(book):
        raise Invalid(
            say(
                "This book is of {named}, not {institution}. Correct institution in its settings.",
                named=book.institution,
                institution=institution,
            )
        )
    require_open(institution=institution, as_of=book.as_of)


def store_book(
    *,
    actor: Actor,
    institution: Institution,
    book: Book,
    sources: Mapping[str, bytes],
    name: str = "",
    options: Mapping[str, str] | None = None,
    based_on: BookVersion | None = None,
    also: Also = lambda _: None,
) -> BookVersion:
    """Store a book that was read from `sources`, whole or not at all, as its date's current version.

    The same files make no second version, but make theirs current again. A book that was made from another version
    names it as `based_on`, and is refused if that is no longer current. `also` is done in the same transaction.
    """
    require_own_book(actor=actor, institution=institution, book=book)
    version = BookVersion(
        institution=institution,
        as_of=book.as_of,
        name=storable(name),
        options={storable(key): storable(value) for key, value in (options or {}).items()},
        sources=blobs.put_all({storable(file): content for file, content in sources.items()}),
        frozen=blobs.put_all(freeze(book)),
        row_counts={table: len(frame) for table, frame in book.tables.items() if len(frame)},
        created_by=as_user(actor),
        actor=audit.actor_name(actor),
    )
    version.digest = digest_of_hashes(
        {"sources": digest_of_hashes(version.sources), "frozen": digest_of_hashes(version.frozen)}
    )
    if stored := _same(version):
        return _reload(actor, stored, based_on, also)
    digests = {table: blobs.put(rows.encode(table, book[table])) for table in version.row_counts}
    return _store(actor, version, digests, based_on, also)


def _same(version: BookVersion) -> BookVersion | None:
    return BookVersion.objects.filter(
        institution=version.institution, as_of=version.as_of, digest=version.digest
    ).first()


def _require_unchanged(version: BookVersion, based_on: BookVersion | None) -> None:
    """What may have happened while the book was being read."""
    require_open(institution=version.institution, as_of=version.as_of)
    if based_on and current.book_standing(based_on) != current.BookStanding.CURRENT:
        raise Conflict(
            say(
                "Someone changed the book of {as_of} while your file was read. Send the file again.",
                as_of=version.as_of,
            )
        )


@decision
def _reload(actor: Actor, stored: BookVersion, based_on: BookVersion | None, also: Also) -> BookVersion:
    _require_unchanged(stored, based_on)
    current.require_not_withdrawn(stored)
    audit.record(current.RELOADED, actor=actor, subject=stored)
    also(stored)
    return stored


@transaction.atomic
def _store(
    actor: Actor, version: BookVersion, digests: Mapping[str, str], based_on: BookVersion | None, also: Also
) -> BookVersion:
    _wait_for_other_loads(version.institution)
    if stored := _same(version):
        return _reload(actor, stored, based_on, also)
    tables = {}
    for name, start, end in progress.parts(version.row_counts, start=0.3):
        with progress.step(say("Storing {table}", table=name), start, end):
            tables[name] = _store_table(version, name, digests[name])

    audit.lock()  # only now, so that on PostgreSQL others can work while the rows go in
    _require_unchanged(version, based_on)
    earlier = BookVersion.objects.filter(institution=version.institution, as_of=version.as_of)
    version.number = (earlier.aggregate(last=Max("number"))["last"] or 0) + 1
    version.tables = {name: table.pk for name, (table, _) in tables.items()}
    before = earlier.values("number", "row_counts").first()
    version.save()
    audit.record(
        current.LOADED,
        actor=actor,
        subject=version,
        before=before,
        after={"number": version.number, "row_counts": version.row_counts},
        files=[*version.sources.values(), *version.frozen.values(), *digests.values()],
        covers=[table for table, new in tables.values() if new],
    )
    also(version)
    return version


def _wait_for_other_loads(institution: Institution) -> None:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s::int, %s::int)", [LOADING_LOCK, institution.pk])


def _store_table(version: BookVersion, name: str, digest: str) -> tuple[StoredTable, bool]:
    model = model_for(name)
    table, new = StoredTable.objects.get_or_create(
        institution=version.institution,
        name=name,
        digest=digest,
        defaults={"model": model.__name__, "rows": version.row_counts[name]},
    )
    if new:
        rows.insert(model, table.pk, blobs.get(digest))
    return table, new
