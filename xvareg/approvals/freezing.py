"""Applying what is approved to a book, at the moment when a run's inputs are frozen."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from calculations.book.model import Book
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.language import say
from calculations.overrides.governed import governed, to_rows
from calculations.overrides.labels import change_label, subject_label
from calculations.overrides.patches import Patch, apply_patch, current_values, source_row
from calculations.overrides.targets import Kind
from calculations.rulebooks import Rulebook, rulebook_for
from xvareg.accounts.access import full_name
from xvareg.accounts.models import Institution
from xvareg.approvals.models import OverrideVersion, Proposal
from xvareg.approvals.overrides import patch_of
from xvareg.approvals.standing import ChangedValue, is_settled, values_in_force
from xvareg.approvals.versions import overrides_in_force

FORMAT_VERSION = 1
CONFLICT, SETTLED = "standing.conflict", "standing.applied"
MOST_NOTES = 50  # rows of one override that each get a note; the run's record names them all
_RECORDED = ("number", "revision", "kind", "target", "value", "change", "reason", "attachment", "attachment_name")
Entry = dict[str, Any]


@dataclass(frozen=True)
class PatchedBook:
    """What a run freezes. `record` is JSON:

    overrides   each one in force, with the values that it replaced by row
    standing    each standing value in force, with the uploaded one (None if the row is not in the book)
    source      the values that need approval, as uploaded
    effective   the same once patched
    """

    book: Book
    rules: Rulebook
    record: dict[str, Any]


def apply_in_force(*, institution: Institution, book: Book) -> PatchedBook:
    """The book under its standing changes and then its overrides. The upload is untouched. Raises BookRefused."""
    rulebook_for(book)
    source, standing, overrides = governed(book), [], []
    values = values_in_force(institution=institution, as_of=book.as_of)
    in_force = overrides_in_force(institution=institution, as_of=book.as_of)
    for changed in values:
        book, entry = _apply_value(book, changed)
        standing.append(entry)
    for version in in_force:
        book, entry = _apply_override(book, version)
        overrides.append(entry)
    record = {
        "format": FORMAT_VERSION,
        "overrides": overrides,
        "standing": standing,
        "source": to_rows(source),
        "effective": to_rows(governed(book) if in_force else source),
    }
    return PatchedBook(book, rulebook_for(book), record)


def is_stale(*, institution: Institution, as_of: date, record: dict[str, Any]) -> bool:
    """Whether the overrides or standing changes in force for the date are no longer those that a run applied."""
    return bool(changes_since(institution=institution, as_of=as_of, record=record))


def changes_since(*, institution: Institution, as_of: date, record: dict[str, Any]) -> list[str]:
    """The names of what came into force, or left it, since a run was frozen."""
    then: set[tuple[str, int]] = {
        (say("override {number}", number=each["number"]), each["revision"]) for each in record.get("overrides", ())
    }
    then |= {(_name(each["table"], each["column"], each["key"]), each["change"]) for each in record.get("standing", ())}
    now = {(str(each.override), each.revision) for each in overrides_in_force(institution=institution, as_of=as_of)}
    values = values_in_force(institution=institution, as_of=as_of)
    now |= {(str(changed), changed.change.pk) for changed in values}
    return sorted({name for name, _ in then ^ now})


def _name(table: str, column: str, key: str) -> str:
    return subject_label(Kind.INPUT, f"{table}.{column}", [key])


def describe(entry: Entry) -> str:
    """What an override in a run's record does, as people read it."""
    return change_label(entry["kind"], entry["target"], entry["keys"], entry["value"])


def _apply_value(book: Book, changed: ChangedValue) -> tuple[Book, Entry]:
    change, patch = changed.change, changed.patch
    uploaded = current_values(book, patch).get(change.key)
    place = {"change": change.pk, "table": change.table, "key": change.key, "column": changed.column}
    entry = place | {"value": changed.value, "uploaded": uploaded}
    if uploaded in (None, changed.value):
        return book, entry
    blank = say("a blank")
    both = say(
        "the upload has {uploaded} for {key}, and an approved change has {approved}",
        uploaded=uploaded or blank,
        key=change.key,
        approved=changed.value or blank,
    )
    if is_settled(changed, as_of=book.as_of, uploaded=uploaded):
        book = _noted(book, patch, Severity.NOTE, SETTLED, say("{both}, which is used.", both=both))
    else:
        book = _noted(book, patch, Severity.WARNING, CONFLICT, say("{both}. This run uses the change.", both=both))
    return _patched(book, patch, change), entry


def _apply_override(book: Book, version: OverrideVersion) -> tuple[Book, Entry]:
    override, patch = version.override, patch_of(version)
    replaced = current_values(book, patch)
    entry = {name: getattr(version, name) for name in _RECORDED} | {"id": override.pk, "renewals": override.renewals}
    entry |= {"starts": str(version.starts), "expires": str(version.expires), "owner": full_name(version.owner)}
    entry |= {"keys": list(patch.keys), "replaced": replaced}
    for key in patch.keys:
        one = replace(patch, keys=(key,))
        if key not in replaced:
            message = say("{override} names {key}, which is not in the book.", override=override, key=key)
            book = _noted(book, one, Severity.NOTE, "override.unused", message)
        elif patch.kind not in (Kind.EXCLUSION, Kind.RESULT) and len(patch.keys) <= MOST_NOTES:
            change = change_label(patch.kind, patch.target, [key], patch.value)
            message = say(
                "{change} by {override}, in place of {replaced}.",
                change=change,
                override=override,
                replaced=replaced[key] or say("blank"),
            )
            book = _noted(book, one, Severity.NOTE, "override.applied", message)
    return _patched(book, patch, override), entry


def _noted(book: Book, patch: Patch, severity: Severity, code: str, message: str) -> Book:
    table, column = patch.place
    row = source_row(book, patch) if code != "override.unused" else None
    finding = Finding(
        severity=severity, code=code, table=table, row=row, column=column, subject=patch.keys[0], message=message
    )
    return replace(book, findings=(*book.findings, finding))


def _patched(book: Book, patch: Patch, proposal: Proposal) -> Book:
    try:
        return apply_patch(book, patch)
    except BookRefused as refusal:
        prefix = say(
            "The approved {proposal} does not fit this book, so correct the book or revoke it", proposal=proposal
        )
        raise BookRefused(replace(each, message=prefix + ": " + each.message) for each in refusal.findings) from None
