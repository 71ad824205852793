"""Deriving a group's book from its members' stored versions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from calculations.book.reading import read_files
from calculations.core import progress
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.engine.groups import group_of, measured
from calculations.group.members import Member
from calculations.language import say, say_counted
from xvareg import audit
from xvareg.accounts.access import Actor, require_role
from xvareg.accounts.errors import Conflict, Invalid
from xvareg.accounts.models import Institution, Role
from xvareg.approvals.freezing import apply_in_force
from xvareg.groups import selectors
from xvareg.groups.models import Constituent
from xvareg.portfolio.current import BookStanding, current_book
from xvareg.portfolio.models import BookVersion
from xvareg.portfolio.selectors import book_of, sources_of
from xvareg.portfolio.services import require_own_book, require_same_level, store_book
from xvareg.runs.current import Standing, standings
from xvareg.runs.freezing import assemble
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

_UNUSABLE = (Standing.STALE, Standing.SUPERSEDED, Standing.WITHDRAWN)


def consolidate(
    *,
    actor: Actor,
    group: Institution,
    files: Mapping[str, bytes] | None = None,
    books: Sequence[int] = (),
    as_of: date | None = None,
    settings: Mapping[str, str] | None = None,
) -> BookVersion:
    """Derive the group's book and store it as its date's current version. Raises BookRefused or Refused.

    `books` are the members' versions, by id; without any, each member's current one is taken. Without `files`, the
    group's own are those of its last consolidation for the date of `books`, or for `as_of`.
    """
    require_role(actor=actor, institution=group, roles=[Role.PREPARER])
    chosen = _chosen(group, books)
    if not files:
        files, given = _earlier_files(group, chosen[0].as_of if chosen else as_of)
        settings = {**given, **(settings or {})}
    own = read_files(files, settings=settings, of_group=True)
    own = replace(own, settings={**own.settings, "reporting_level": "consolidated"})
    require_own_book(actor=actor, institution=group, book=own)
    require_same_level(institution=group, book=own)

    readable = selectors.member_books(group=group, as_of=own.as_of)
    chosen = chosen or [version for version, standing in readable if standing == BookStanding.CURRENT]
    if not chosen:
        raise Conflict(
            say("No member that lets {group} read its books has one for {as_of}.", group=group, as_of=own.as_of)
        )
    with progress.step(say("Taking the members' books"), 0, 0.4):
        taken = [_take(group, version) for version in progress.through(chosen)]
    own = replace(own, findings=(*own.findings, *_absences(group, chosen)))
    derived = group_of(own, files, [(member, sources_of(each.member_book)) for each, member in taken])
    progress.report(0.5, say("Checking the book"))
    assemble(institution=group, book=derived.book)
    with progress.step(say("Storing the book"), 0.6, 1):
        return store_book(
            actor=actor,
            institution=group,
            book=derived.book,
            sources=derived.sources,
            name=say_counted(len(taken), "Consolidation of {count} member", "Consolidation of {count} members"),
            options=settings,
            also=partial(_record, actor, [each for each, _ in taken]),
        )


def _chosen(group: Institution, books: Sequence[int]) -> list[BookVersion]:
    readable = {version.pk: version for version, _ in selectors.member_books(group=group)} if books else {}
    if unknown := [book for book in books if book not in readable]:
        raise Invalid(
            say(
                "Book {number} is withdrawn, or not of a member that lets {group} read it.",
                number=unknown[0],
                group=group,
            ),
            field="books",
        )
    return [readable[book] for book in books]


def _earlier_files(group: Institution, as_of: date | None) -> tuple[dict[str, bytes], dict[str, str]]:
    """The members' files lie in folders, and the group's own do not."""
    last = current_book(institution=group, as_of=as_of) if as_of else None
    if last is None or "members" not in last.row_counts:
        raise Invalid(say("Give the group's own book for this date: its settings and its fx."), field="files")
    sources = sources_of(last)
    return {name: sources[name] for name in sources if "/" not in name}, last.options


def _absences(group: Institution, chosen: Sequence[BookVersion]) -> list[Finding]:
    absent = selectors.members(group=group).exclude(pk__in=[version.institution_id for version in chosen])
    message = say(
        "{member} is a member, but no book of it is in this one. Consolidate again with it, or explain why it is out."
    )
    return [
        Finding(severity=Severity.WARNING, code="group.absent", subject=each.name, message=message.format(member=each))
        for each in absent
    ]


def _take(group: Institution, version: BookVersion) -> tuple[Constituent, Member]:
    """The version under its own overrides, with the figures of the run that stands for it, or else calculated now."""
    taken, source = Constituent(institution=group, member_book=version), say("version {number}", number=version.number)
    if run := _run_of(version):
        quarter, taken.member_run, taken.patches = quarter_of(run), run, run.patches
        return taken, Member(
            quarter.book, lambda: quarter.results, say("{version}, run {number}", version=source, number=run.pk)
        )
    try:
        applied = apply_in_force(institution=version.institution, book=book_of(version))
    except BookRefused as refusal:
        raise Conflict(
            say(
                "The {book} of {institution} cannot be run. Ask it to correct that.",
                book=version,
                institution=version.institution,
            )
        ) from refusal
    taken.patches = applied.record
    return taken, measured(applied.book, source, applied.rules)


def _run_of(version: BookVersion) -> Run | None:
    stands = standings(institution=version.institution)
    for number in (stands.of_record.get(version.as_of), stands.current.get(version.as_of)):
        run = version.runs.filter(pk=number or 0).first()
        if run and stands.of(run.pk) not in _UNUSABLE:
            return run
    return None


def _record(actor: Actor, taken: Sequence[Constituent], book: BookVersion) -> None:
    """In the transaction that stores the book, so a consent that was taken back meanwhile undoes it."""
    consenting = set(selectors.members(group=book.institution))
    for each in taken:
        if each.member not in consenting:
            raise Conflict(
                say(
                    "{member} no longer lets {group} read its books.",
                    member=each.member,
                    group=book.institution,
                )
            )
        each.pk, each.book = None, book
        each.save(force_insert=True)
        audit.record("book.taken_by_group", actor=actor, subject=each.member_book, group=book.institution.name)
    audit.record("book.consolidated", actor=actor, subject=book, covers=taken, members=[str(each) for each in taken])
