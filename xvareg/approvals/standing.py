"""Changes to counterparties and terms made in the site. `proposals` approves, rejects, withdraws and revokes them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from calculations.book.model import Book
from calculations.core.findings import BookRefused
from calculations.overrides.patches import Patch, apply_patch, current_values
from calculations.overrides.targets import Kind, editable_columns
from xvareg import audit
from xvareg.accounts.access import Actor, decision
from xvareg.accounts.errors import Conflict, Invalid, checked, required
from xvareg.accounts.models import Institution
from xvareg.approvals import proposals
from xvareg.approvals.models import Resolution, StandingChange, Status
from xvareg.approvals.periods import require_open


@dataclass(frozen=True)
class Cell:
    """One value of a standing change."""

    change: StandingChange
    column: str

    @property
    def value(self) -> str:
        return self.change.values[self.column]

    @property
    def patch(self) -> Patch:
        return Patch(Kind.INPUT, f"{self.change.table}.{self.column}", (self.change.key,), self.value)


def cells_in_force(*, institution: Institution, as_of: date) -> list[Cell]:
    """The latest approved value of each cell, unless someone has since taken an upload's in its place."""
    changes = StandingChange.objects.filter(institution=institution).prefetch_related("resolutions")
    latest = {
        (change.table, change.key, column): Cell(change, column)
        for change in changes.order_by("starts", "id")
        if proposals.applies(change, as_of)
        for column in sorted(change.values)
    }
    return [cell for cell in latest.values() if not _chosen(cell, as_of, Resolution.Choice.UPLOAD)]


def is_settled(cell: Cell, *, as_of: date, uploaded: str) -> bool:
    """Whether someone has already preferred the change to this uploaded value, in proposing it or since."""
    change = cell.change
    if uploaded == cell.value or (as_of <= change.replaced_as_of and uploaded == change.replaced.get(cell.column)):
        return True
    return any(each.uploaded == uploaded for each in _chosen(cell, as_of, Resolution.Choice.SITE))


def _chosen(cell: Cell, as_of: date, choice: str) -> list[Resolution]:
    resolutions = cell.change.resolutions.all()
    return [each for each in resolutions if (each.column, each.choice) == (cell.column, choice) and each.as_of <= as_of]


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
) -> StandingChange:
    """`book` is the upload against which the values are checked. Values that would change nothing are dropped."""
    author = proposals.require_author(actor=actor, institution=institution)
    if table not in StandingChange.Table.values:
        raise Invalid(f"Only {', '.join(StandingChange.Table.values)} can be changed here.", field="table")
    reason = required(reason, field="reason", message="Say why, and cite the amendment or source.")
    key = checked(key, field="key")
    uploaded, wanted = _parsed(book, table, key, values)
    cells = cells_in_force(institution=institution, as_of=starts)
    present = uploaded | {
        cell.column: cell.value for cell in cells if (cell.change.table, cell.change.key) == (table, key)
    }
    changed = {column: value for column, value in wanted.items() if value != present[column]}
    if not changed:
        raise Invalid(f"{key} already has those values. Change at least one.", field="values")
    for rival in StandingChange.objects.filter(institution=institution, table=table, key=key, status=Status.PENDING):
        if shared := sorted(rival.values.keys() & changed.keys()):
            raise Conflict(f"A change to {shared[0]} of {key} is pending. Have it decided, or withdraw it.")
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
    proposals.ask_approvers(change, summary=change.change)
    return change


def _parsed(book: Book, table: str, key: str, values: Mapping[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The book's values and the wanted ones, both in the book's own spelling, so that they can be compared."""
    uploaded, wanted = {}, {}
    for column, text in values.items():
        if column not in editable_columns(table):
            raise Invalid(f"{column} is not a column of {table} that can be changed.", field="values")
        patch = Patch(Kind.INPUT, f"{table}.{column}", (key,), checked(text, field=column))
        if not (present := current_values(book, patch)):
            raise Invalid(f"{table} has no {key} in the book of {book.as_of}. Upload a book that has it.", field="key")
        try:
            book = apply_patch(book, patch)
        except BookRefused as refusal:
            raise Invalid(str(refusal), field=column) from None
        uploaded[column], wanted[column] = present[key], current_values(book, patch)[key]
    return uploaded, wanted


@decision
def resolve(*, actor: Actor, cell: Cell, as_of: date, uploaded: str, choice: str, comment: str) -> Resolution:
    """Choose between the change and an upload, for this quarter and later ones."""
    institution = cell.change.institution
    preparer = proposals.require_author(actor=actor, institution=institution)
    require_open(institution=institution, as_of=as_of)
    if choice not in Resolution.Choice.values:
        raise Invalid("Choose site, to keep the approved change, or upload.", field="choice")
    live = next((each for each in cells_in_force(institution=institution, as_of=as_of) if each == cell), None)
    if live is None or is_settled(live, as_of=as_of, uploaded=uploaded):
        raise Conflict(f"The conflict over {cell.column} of {cell.change.key} is already settled.")
    facts = {
        "column": cell.column,
        "uploaded": uploaded,
        "choice": choice,
        "as_of": as_of,
        "comment": proposals.why(comment),
    }
    resolution = cell.change.resolutions.create(actor=preparer, **facts)
    audit.record(
        "standing_change.conflict_resolved", actor=preparer, subject=cell.change, covers=[resolution], after=facts
    )
    return resolution
