"""Standing changes, checked against the stored books, and the conflicts that uploads raise with them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from xvareg.accounts.access import Actor
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Institution
from xvareg.approvals import standing
from xvareg.approvals.models import Resolution, StandingChange
from xvareg.approvals.periods import is_locked
from xvareg.approvals.proposals import require_author
from xvareg.portfolio.selectors import book_of, versions
from xvareg.runs.models import Run


@dataclass(frozen=True)
class Disagreement:
    """An uploaded value and the approved change that differs from it."""

    change: StandingChange
    column: str
    value: str
    uploaded: str

    def __str__(self) -> str:
        both = f"the upload has {self.uploaded or 'a blank'}, and the approved change {self.value or 'a blank'}"
        return f"{self.column} of {self.change.key}: {both}."


def propose_change(
    *,
    actor: Actor,
    institution: Institution,
    table: str,
    key: str,
    values: Mapping[str, str],
    reason: str,
    starts: date | None = None,
) -> StandingChange:
    """Propose new values for a row of the latest book. By default they start with the first date that is not filed."""
    require_author(actor=actor, institution=institution)
    latest = versions(institution=institution).first()
    if latest is None:
        raise Conflict("There is no book to change yet. Upload one first.")
    starts = starts or latest.as_of + timedelta(days=is_locked(institution=institution, as_of=latest.as_of))
    return standing.propose_change(
        actor=actor,
        institution=institution,
        book=book_of(latest),
        table=table,
        key=key,
        values=values,
        reason=reason,
        starts=starts,
    )


def conflicts(*, run: Run) -> list[Disagreement]:
    """Those of the run's upload on which nobody has chosen."""
    uploaded = {(each["change"], each["column"]): each["uploaded"] for each in run.patches.get("standing", ())}
    return [
        Disagreement(cell.change, cell.column, cell.value, value)
        for cell in standing.cells_in_force(institution=run.institution, as_of=run.as_of)
        if (value := uploaded.get((cell.change.pk, cell.column))) is not None
        and not standing.is_settled(cell, as_of=run.as_of, uploaded=value)
    ]


def resolve_conflict(
    *, actor: Actor, run: Run, change: StandingChange, column: str, choice: str, comment: str
) -> Resolution:
    """`site` keeps the change. `upload` ends it, and the book must then be run again."""
    require_author(actor=actor, institution=run.institution)
    found = next((each for each in conflicts(run=run) if (each.change, each.column) == (change, column)), None)
    if found is None:
        raise Conflict(f"Run {run.pk} has no open conflict over {column} of {change.key}.")
    cell = standing.Cell(found.change, column)
    return standing.resolve(
        actor=actor, cell=cell, as_of=run.as_of, uploaded=found.uploaded, choice=choice, comment=comment
    )
