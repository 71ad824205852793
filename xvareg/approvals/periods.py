"""The period lock. Filings set it; whatever stores a book or starts a run checks it."""

from datetime import date
from typing import Any

from calculations.language import say
from xvareg import audit
from xvareg.accounts.access import Actor
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Institution
from xvareg.approvals.models import Period

__all__ = ["Period", "filed_patches", "is_locked", "lock_period", "require_open", "unlock_period"]


def is_locked(*, institution: Institution, as_of: date) -> bool:
    return institution.periods.filter(as_of=as_of, locked=True).exists()


def filed_patches(*, institution: Institution, restated_too: bool = False) -> list[tuple[date, dict[str, Any]]]:
    """Each locked date, with the record of the overrides and standing changes that its filed run applied.

    `restated_too` adds the dates that are unlocked for a restatement.
    """
    periods = institution.periods.all() if restated_too else institution.periods.filter(locked=True)
    filed = [int(run) for run in periods.values_list("filed_run", flat=True) if run]
    return list(institution.runs.filter(pk__in=filed).order_by("as_of").values_list("as_of", "patches"))


def require_open(*, institution: Institution, as_of: date) -> None:
    if is_locked(institution=institution, as_of=as_of):
        raise Conflict(
            say(
                "{institution} has filed {as_of}, so the period is locked. Open a restatement to change it.",
                institution=institution,
                as_of=as_of,
            )
        )


def lock_period(*, actor: Actor, institution: Institution, as_of: date, filed_run: str) -> None:
    period, _ = institution.periods.update_or_create(as_of=as_of, defaults={"locked": True, "filed_run": filed_run})
    audit.record("period.locked", actor=actor, subject=period)


def unlock_period(*, actor: Actor, institution: Institution, as_of: date) -> None:
    period = institution.periods.get(as_of=as_of)
    period.locked = False
    period.save()
    audit.record("period.unlocked", actor=actor, subject=period)
