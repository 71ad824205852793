"""Standing changes, checked against the stored books, and the conflicts that uploads raise with them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from calculations.language import say
from xvareg.accounts.access import Actor, decision
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Institution
from xvareg.approvals import standing
from xvareg.approvals.models import Resolution, StandingChange, Status
from xvareg.approvals.periods import is_locked
from xvareg.approvals.proposals import require_author
from xvareg.portfolio.current import book_standings, current_book
from xvareg.portfolio.selectors import book_of, cached_book
from xvareg.runs.current import require_current_book
from xvareg.runs.models import Run


@dataclass(frozen=True)
class Disagreement:
    """An uploaded value and the approved change that differs from it."""

    change: StandingChange
    column: str
    value: str
    uploaded: str

    def __str__(self) -> str:
        return say(
            "{value}, where the upload has {uploaded}, and the approved change {approved}.",
            value=standing.ChangedValue(self.change, self.column),
            uploaded=self.uploaded or say("a blank"),
            approved=self.value or say("a blank"),
        )


def propose_change(
    *,
    actor: Actor,
    institution: Institution,
    table: str,
    key: str,
    values: Mapping[str, str],
    reason: str,
    starts: date | None = None,
    as_of: date | None = None,
    seen: Mapping[str, str] | None = None,
) -> StandingChange:
    """Propose new values for a row of the current book of `as_of`, by default the latest date."""
    require_author(actor=actor, institution=institution)
    book = current_book(institution=institution, as_of=as_of)
    if book is None:
        if as_of:
            raise Conflict(say("There is no book of {as_of} to change yet. Upload one first.", as_of=as_of))
        raise Conflict(say("There is no book to change yet. Upload one first."))
    starts = starts or first_open(institution=institution, as_of=book.as_of)
    return standing.propose_change(
        actor=actor,
        institution=institution,
        book=book_of(book),
        table=table,
        key=key,
        values=values,
        reason=reason,
        starts=starts,
        seen=seen,
    )


def first_open(*, institution: Institution, as_of: date) -> date:
    """Where a change to a date's book starts by default: that date or, if it is filed, just after what is filed."""
    start = as_of
    for day in (day for day in book_standings(institution=institution).current if day >= as_of):
        if not is_locked(institution=institution, as_of=day):
            break
        start = day + timedelta(days=1)
    return start


def values_replaced(change: StandingChange) -> dict[str, str]:
    """What is in force, from its first date, without a change and those after it."""
    version = current_book(institution=change.institution, as_of=change.replaced_as_of)
    if version is None:
        return change.replaced
    present = standing.record_in_force(
        institution=change.institution,
        book=cached_book(version),
        table=change.table,
        key=change.key,
        as_of=change.starts,
        before=None if change.status == Status.PENDING else change,
    )
    return {column: present.get(column, uploaded) for column, uploaded in change.replaced.items()}


def conflicts(*, run: Run) -> list[Disagreement]:
    """Those of the run's upload on which nobody has chosen."""
    uploaded = {(each["change"], each["column"]): each["uploaded"] for each in run.patches.get("standing", ())}
    return [
        Disagreement(changed.change, changed.column, changed.value, value)
        for changed in standing.values_in_force(institution=run.institution, as_of=run.as_of)
        if (value := uploaded.get((changed.change.pk, changed.column))) is not None
        and not standing.is_settled(changed, as_of=run.as_of, uploaded=value)
    ]


@decision
def resolve_conflict(
    *, actor: Actor, run: Run, change: StandingChange, column: str, choice: str, comment: str
) -> Resolution:
    """`site` keeps the change. `upload` ends it, and the book must then be run again."""
    require_author(actor=actor, institution=run.institution)
    require_current_book(run)
    found = next((each for each in conflicts(run=run) if (each.change, each.column) == (change, column)), None)
    if found is None:
        raise Conflict(
            say(
                "Run {number} has no open conflict over {column} of {key}.",
                number=run.pk,
                column=column,
                key=change.key,
            )
        )
    changed = standing.ChangedValue(found.change, column)
    return standing.resolve(
        actor=actor, changed=changed, as_of=run.as_of, uploaded=found.uploaded, choice=choice, comment=comment
    )
