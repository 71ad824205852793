"""Applying what is approved to a book, at the moment when a run's inputs are frozen."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from calculations.book.model import Book
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.overrides.governed import governed, to_rows
from calculations.overrides.patches import Patch, apply_patch, current_values, source_row
from calculations.overrides.targets import Kind
from calculations.rulebooks import Rulebook, rulebook_for
from xvareg.accounts.access import full_name
from xvareg.accounts.models import Institution
from xvareg.approvals import proposals
from xvareg.approvals.models import Override
from xvareg.approvals.overrides import patch_of
from xvareg.approvals.standing import Cell, cells_in_force, is_settled

FORMAT_VERSION = 1
CONFLICT = "standing.conflict"
MOST_NOTES = 50  # rows of one override that each get a note; the run's record names them all
_RECORDED = (
    *("id", "number", "revision", "kind", "target", "value", "change", "reason", "renewals"),
    *("attachment", "attachment_name"),
)
Entry = dict[str, Any]


@dataclass(frozen=True)
class Applied:
    """What a run freezes. `record` is JSON:

    overrides   each one in force, with the values that it replaced by row
    standing    each standing value in force, with the uploaded one (None if the row is not in the book)
    source      the values that need approval, as uploaded
    effective   the same once patched
    """

    book: Book
    rules: Rulebook
    record: dict[str, Any]


def overrides_in_force(*, institution: Institution, as_of: date) -> list[Override]:
    """In the order in which they apply: results last, since an exclusion can remove the figure that one replaces."""
    dated = Override.objects.filter(institution=institution, starts__lte=as_of, expires__gte=as_of)
    granted = [each for each in dated if proposals.applies(each, as_of)]
    return sorted(granted, key=lambda each: (each.kind == Kind.RESULT, each.kind != Kind.SETTING, each.number))


def apply_in_force(*, institution: Institution, book: Book) -> Applied:
    """The book under its standing changes and then its overrides. The upload is untouched. Raises BookRefused."""
    rulebook_for(book)
    source, standing, overrides = governed(book), [], []
    cells = cells_in_force(institution=institution, as_of=book.as_of)
    in_force = overrides_in_force(institution=institution, as_of=book.as_of)
    for cell in cells:
        book, entry = _apply_cell(book, cell)
        standing.append(entry)
    for override in in_force:
        book, entry = _apply_override(book, override)
        overrides.append(entry)
    record = {
        "format": FORMAT_VERSION,
        "overrides": overrides,
        "standing": standing,
        "source": to_rows(source),
        "effective": to_rows(governed(book) if in_force else source),
    }
    return Applied(book, rulebook_for(book), record)


def is_stale(*, institution: Institution, as_of: date, record: dict[str, Any]) -> bool:
    """Whether the overrides or standing changes in force for the date are no longer those that a run applied."""
    return bool(changes_since(institution=institution, as_of=as_of, record=record))


def changes_since(*, institution: Institution, as_of: date, record: dict[str, Any]) -> list[str]:
    """The names of what came into force, or left it, since a run was frozen."""
    then: set[tuple[str, int]] = {
        (f"override {each['number']}", each["revision"]) for each in record.get("overrides", ())
    }
    then |= {(f"{each['column']} of {each['key']}", each["change"]) for each in record.get("standing", ())}
    now = {(str(each), each.revision) for each in overrides_in_force(institution=institution, as_of=as_of)}
    cells = cells_in_force(institution=institution, as_of=as_of)
    now |= {(f"{cell.column} of {cell.change.key}", cell.change.pk) for cell in cells}
    return sorted({name for name, _ in then ^ now})


def _apply_cell(book: Book, cell: Cell) -> tuple[Book, Entry]:
    change, patch = cell.change, cell.patch
    uploaded = current_values(book, patch).get(change.key)
    place = {"change": change.pk, "table": change.table, "key": change.key, "column": cell.column}
    entry = place | {"value": cell.value, "uploaded": uploaded}
    if uploaded in (None, cell.value):
        return book, entry
    both = (
        f"the upload has {uploaded or 'a blank'} for {change.key}, and an approved change has {cell.value or 'a blank'}"
    )
    if is_settled(cell, as_of=book.as_of, uploaded=uploaded):
        book = _noted(book, patch, Severity.NOTE, "standing.applied", f"{both}, which is used.")
    else:
        book = _noted(book, patch, Severity.WARNING, CONFLICT, f"{both}. The change is used until someone chooses.")
    return _patched(book, patch, f"The approved {change}"), entry


def _apply_override(book: Book, override: Override) -> tuple[Book, Entry]:
    patch = patch_of(override)
    replaced = current_values(book, patch)
    entry = {name: getattr(override, name) for name in _RECORDED}
    entry |= {"starts": str(override.starts), "expires": str(override.expires), "owner": full_name(override.owner)}
    entry |= {"keys": list(patch.keys), "replaced": replaced}
    for key in patch.keys:
        one = replace(patch, keys=(key,))
        name = f"{patch.target} of {key}" if key else patch.target
        if key not in replaced:
            book = _noted(
                book, one, Severity.NOTE, "override.unused", f"{override} names {key}, which is not in the book."
            )
        elif patch.kind not in (Kind.EXCLUSION, Kind.RESULT) and len(patch.keys) <= MOST_NOTES:
            message = f"{override} sets {name} to {patch.value or 'blank'}, in place of {replaced[key] or 'blank'}."
            book = _noted(book, one, Severity.NOTE, "override.applied", message)
    return _patched(book, patch, f"The approved {override}"), entry


def _noted(book: Book, patch: Patch, severity: Severity, code: str, message: str) -> Book:
    table, column = patch.place
    row = source_row(book, patch) if code != "override.unused" else None
    finding = Finding(
        severity=severity, code=code, table=table, row=row, column=column, subject=patch.keys[0], message=message
    )
    return replace(book, findings=(*book.findings, finding))


def _patched(book: Book, patch: Patch, what: str) -> Book:
    try:
        return apply_patch(book, patch)
    except BookRefused as refusal:
        prefix = f"{what} does not fit this book, so correct the book or revoke it"
        raise BookRefused(replace(each, message=f"{prefix}: {each.message}") for each in refusal.findings) from None
