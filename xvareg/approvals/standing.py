"""Changes to counterparties and terms made in the site. `proposals` approves, rejects, withdraws and revokes them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import QuerySet

from calculations.book.model import Book
from calculations.core.findings import BookRefused
from calculations.language import say
from calculations.overrides.cells import column_text, row_keys
from calculations.overrides.labels import subject_label
from calculations.overrides.patches import Patch, apply_patch, current_values
from calculations.overrides.targets import Kind, editable_columns
from xvareg import audit
from xvareg.accounts.access import Actor, decision
from xvareg.accounts.errors import Conflict, Invalid, checked, require_as_seen, required
from xvareg.accounts.models import Institution
from xvareg.approvals import proposals
from xvareg.approvals.models import Resolution, StandingChange, Status
from xvareg.approvals.periods import require_open


@dataclass(frozen=True)
class ChangedValue:
    """One value of a standing change."""

    change: StandingChange
    column: str

    def __str__(self) -> str:
        return subject_label(Kind.INPUT, self.patch.target, self.patch.keys)

    @property
    def value(self) -> str:
        return self.change.values[self.column]

    @property
    def patch(self) -> Patch:
        return Patch(Kind.INPUT, f"{self.change.table}.{self.column}", (self.change.key,), self.value)


def values_in_force(*, institution: Institution, as_of: date) -> list[ChangedValue]:
    """The latest approved value of each record's column, unless someone has since taken an upload's in its place."""
    return _in_force(StandingChange.objects.filter(institution=institution), as_of)


def _in_force(changes: QuerySet[StandingChange], as_of: date) -> list[ChangedValue]:
    latest = {
        (change.table, change.key, column): ChangedValue(change, column)
        for change in changes.prefetch_related("resolutions").order_by("starts", "id")
        if proposals.applies(change, as_of)
        for column in sorted(change.values)
    }
    return [each for each in latest.values() if not _chosen(each, as_of, Resolution.Choice.UPLOAD)]


def record_in_force(
    *, institution: Institution, book: Book, table: str, key: str, as_of: date, before: StandingChange | None = None
) -> dict[str, str]:
    """A record's values for a date: the book's, under the approved changes, or under those made `before` one."""
    rows = book[table]
    found = rows[row_keys(rows, table) == key]
    uploaded = {column: text for column in editable_columns(table) for text in column_text(found, table, column)}
    changes = StandingChange.objects.filter(institution=institution, table=table, key=key)
    earlier = changes.filter(pk__lt=before.pk) if before else changes
    return uploaded | {each.column: each.value for each in _in_force(earlier, as_of)}


def choices_in(record: Mapping[str, Any], *, as_of: date) -> dict[tuple[str, str, str], Resolution]:
    """By table, key and column, what was chosen where the upload in a run's record disagrees with a change."""
    applied = {(each["change"], each["column"], each["uploaded"]): each for each in record.get("standing", ())}
    made = Resolution.objects.filter(change__in={change for change, *_ in applied}, as_of__lte=as_of)
    return {
        (entry["table"], entry["key"], each.column): each
        for each in made.select_related("actor").reverse()
        if (entry := applied.get((each.change_id, each.column, each.uploaded)))
    }


def is_settled(changed: ChangedValue, *, as_of: date, uploaded: str) -> bool:
    """Whether someone has already preferred the change to this uploaded value, in proposing it or since."""
    change = changed.change
    if uploaded == changed.value or (
        as_of <= change.replaced_as_of and uploaded == change.replaced.get(changed.column)
    ):
        return True
    return any(each.uploaded == uploaded for each in _chosen(changed, as_of, Resolution.Choice.SITE))


def _chosen(changed: ChangedValue, as_of: date, choice: str) -> list[Resolution]:
    resolutions = changed.change.resolutions.all()
    return [
        each for each in resolutions if (each.column, each.choice) == (changed.column, choice) and each.as_of <= as_of
    ]


@decision
def propose_change(
    *,
    actor: Actor,
    institution: Institution,
    book: Book,
    table: str,
    key: str,
    values: Mapping[str, str],
    reason: str,
    starts: date,
    seen: Mapping[str, str] | None = None,
) -> StandingChange:
    """`book` is the upload against which the values are checked. Values that would change nothing are dropped.

    `seen` has the values that the actor took to be in force. One that has changed since is not replaced.
    """
    author = proposals.require_author(actor=actor, institution=institution)
    if table not in StandingChange.Table.values:
        raise Invalid(
            say("Only {tables} can be changed here.", tables=", ".join(StandingChange.Table.values)), field="table"
        )
    reason = required(reason, field="reason", message=say("Say why, and cite the amendment or source."))
    key = checked(key, field="key")
    uploaded, wanted = _parsed(book, table, key, values)
    present = record_in_force(institution=institution, book=book, table=table, key=key, as_of=starts)
    differing = {name: text for name, text in (seen or {}).items() if name in wanted and text != present[name]}
    require_as_seen(seen=_parsed(book, table, key, differing)[1], present=present, wanted=wanted)
    changed = {column: value for column, value in wanted.items() if value != present[column]}
    if not changed:
        raise Invalid(say("{key} already has those values. Change at least one.", key=key), field="values")
    for rival in StandingChange.objects.filter(institution=institution, table=table, key=key, status=Status.PENDING):
        if rival.values.keys() & changed.keys():
            raise Conflict(
                say(
                    "Another change to {key} is pending: {description}. Have it decided, or withdraw it.",
                    key=key,
                    description=rival.description,
                )
            )
    change = StandingChange.objects.create(
        institution=institution,
        table=table,
        key=key,
        values=changed,
        replaced={column: uploaded[column] for column in changed},
        replaced_as_of=book.as_of,
        reason=reason,
        starts=starts,
        author=author,
    )
    audit.record("standing_change.proposed", actor=author, subject=change, before=change.replaced, after=changed)
    proposals.ask_approvers(change, summary=change.description)
    return change


def _parsed(book: Book, table: str, key: str, values: Mapping[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The book's values and the wanted ones, both in the book's own spelling, so that they can be compared."""
    uploaded, wanted = {}, {}
    for column, text in values.items():
        if column not in editable_columns(table):
            raise Invalid(
                say("{column} is not a column of {table} that can be changed.", column=column, table=table),
                field="values",
            )
        patch = Patch(Kind.INPUT, f"{table}.{column}", (key,), checked(text, field=column))
        if not (present := current_values(book, patch)):
            raise Invalid(
                say(
                    "{table} has no {key} in the book of {as_of}. Upload a book that has it.",
                    table=table,
                    key=key,
                    as_of=book.as_of,
                ),
                field="key",
            )
        try:
            book = apply_patch(book, patch)
        except BookRefused as refusal:
            raise Invalid(str(refusal), field=column) from None
        uploaded[column], wanted[column] = present[key], current_values(book, patch)[key]
    return uploaded, wanted


@decision
def resolve(
    *, actor: Actor, changed: ChangedValue, as_of: date, uploaded: str, choice: str, comment: str
) -> Resolution:
    """Choose between the change and an upload, for this quarter and later ones."""
    institution = changed.change.institution
    preparer = proposals.require_author(actor=actor, institution=institution)
    require_open(institution=institution, as_of=as_of)
    if choice not in Resolution.Choice.values:
        raise Invalid(say("Choose site, to keep the approved change, or upload."), field="choice")
    live = next((each for each in values_in_force(institution=institution, as_of=as_of) if each == changed), None)
    if live is None or is_settled(live, as_of=as_of, uploaded=uploaded):
        raise Conflict(say("{value}: the conflict is already settled.", value=changed))
    facts = {
        "column": changed.column,
        "uploaded": uploaded,
        "choice": choice,
        "as_of": as_of,
        "comment": proposals.why(comment),
    }
    resolution = changed.change.resolutions.create(actor=preparer, **facts)
    audit.record(
        "standing_change.conflict_resolved", actor=preparer, subject=changed.change, covers=[resolution], after=facts
    )
    return resolution
