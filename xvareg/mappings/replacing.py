"""Replacing one table of a stored book."""

from pathlib import PurePosixPath

from calculations.book.editing import with_table
from calculations.book.mapping import SourceMapping
from calculations.book.sources import printable
from calculations.core import progress
from calculations.language import say
from xvareg import audit
from xvareg.accounts.access import Actor, require_role
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Role
from xvareg.approvals.periods import require_open
from xvareg.portfolio.current import current_book, require_not_withdrawn
from xvareg.portfolio.models import BookVersion
from xvareg.portfolio.selectors import book_of, sources_of, versions
from xvareg.portfolio.services import store_book


def replace_table(
    *, actor: Actor, version: BookVersion, table: str, file: str, content: bytes, mapping: SourceMapping | None = None
) -> BookVersion:
    """Store the next version of a book, in which a file takes one table's place. Raises BookRefused.

    `version` is the one that the actor saw. If another has become current since, the file goes into that one, so that
    no correction is lost; but it is refused if someone else has changed this very table.

    The other tables are not read again. Their files stay among the sources, and so does a workbook or an archive
    that held the old table, since it is the evidence for the rest.
    """
    require_role(actor=actor, institution=version.institution, roles=[Role.PREPARER])
    version = _base(actor, version, table)
    progress.report(0, say("Reading the file"))
    book, stored = book_of(version), sources_of(version)
    others = [label for name, label in book.files.items() if name != table]
    old = book.files.get(table, "")
    sources = {name: stored[name] for name in stored if name != old or name in others}
    path = PurePosixPath(printable(file.replace("\\", "/")) or table)
    name, copy = path.name, 1
    while name in sources or name in others:
        name = f"{path.stem} ({(copy := copy + 1)}){path.suffix}"
    book = with_table(book, table, name, content, mapping=mapping, settings=version.options)
    with progress.step(say("Storing the book"), 0.3, 0.8):
        return store_book(
            actor=actor,
            institution=version.institution,
            book=book,
            sources={**sources, name: content},
            name=say("version {number}, with {table} from {file}", number=version.number, table=table, file=name),
            options=version.options,
            based_on=version,
        )


def _base(actor: Actor, seen: BookVersion, table: str) -> BookVersion:
    require_open(institution=seen.institution, as_of=seen.as_of)
    require_not_withdrawn(seen)
    base = current_book(institution=seen.institution, as_of=seen.as_of) or seen
    content = content_of(base, table)
    if content != content_of(seen, table):
        stored = versions(institution=seen.institution, as_of=seen.as_of).reverse()
        first = next(each for each in stored if content_of(each, table) == content)
        if first.actor != audit.actor_name(actor):
            raise Conflict(
                say(
                    "Version {seen} is superseded, and {actor} has changed {table}. Look at version {current}, and "
                    "replace the table there if you still mean to.",
                    seen=seen.number,
                    actor=first.actor,
                    table=table,
                    current=base.number,
                )
            )
    return base


def content_of(version: BookVersion, table: str) -> object:
    """What is equal for two versions only if their table is."""
    if table != "settings":
        return version.tables.get(table)
    book = book_of(version)
    return book.settings, book.parameters
