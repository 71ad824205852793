"""Verifying the audit trail and everything that it covers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from calculations.core import progress
from calculations.language import say
from xvareg import audit
from xvareg.accounts.access import require_reader
from xvareg.accounts.models import Institution
from xvareg.audit import guards
from xvareg.audit import verification as trail
from xvareg.audit.selectors import Head
from xvareg.audit.snapshot import snapshot
from xvareg.portfolio.verification import check_tables


@dataclass(frozen=True)
class Outcome:
    fault: str = ""  # the first thing found altered
    institution_id: int | None = None  # whose data that is
    events: int = 0
    rows: int = 0
    files: int = 0
    head: str = ""
    missing_triggers: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.fault


def check(heads: Mapping[str, Head] | None = None) -> Outcome:
    """Verify the installation, and change nothing. `heads` were taken from reports, by the report's name."""
    missing = tuple(guards.missing())
    try:
        with snapshot():
            with progress.step(say("Checking the chain of events"), 0, 0.15):
                vouched = trail.check_chain()
            for source, head in (heads or {}).items():
                trail.check_head(head, source)
            rows = trail.check_rows(vouched)
            trail.check_not_emptied()
            with progress.step(say("Checking the stored files"), 0.15, 0.25):
                files = trail.check_files(vouched)
            with progress.step(say("Checking the books' rows"), 0.25, 1):
                rows += check_tables()
    except trail.Altered as altered:
        return Outcome(str(altered), altered.institution_id, missing_triggers=missing)
    return Outcome(events=vouched.head.number, rows=rows, files=files, head=vouched.head.hash, missing_triggers=missing)


def verify_trail(*, actor: Any, institution: Institution | None = None) -> Outcome:
    """Verify the installation on the record. Someone who asks for an institution learns nothing of the others."""
    if institution:
        require_reader(actor=actor, institution=institution)
    outcome = check()
    if institution and outcome.institution_id not in (None, institution.pk):
        outcome = replace(outcome, fault=say("Another institution's data was altered. `xvareg audit verify` names it."))
    action = "trail.verified" if outcome.ok else "trail.broken"
    details: dict[str, Any] = {"missing_triggers": outcome.missing_triggers} if outcome.missing_triggers else {}
    audit.record(action, actor=actor, institution=institution, head=outcome.head, fault=outcome.fault, **details)
    return outcome
