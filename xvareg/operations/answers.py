"""What long work found, as JSON. A job stores it, and a route that does the work itself answers with the same."""

from typing import TYPE_CHECKING, Any

from calculations.core.findings import MORE_MAY_FOLLOW, BookRefused, Finding, Severity
from calculations.corrections.recalculation import Recalculation
from calculations.language import Day, say, together
from xvareg.accounts.errors import Refused
from xvareg.accounts.models import Institution
from xvareg.filings.verification import standing_of
from xvareg.jobs.models import Job
from xvareg.jobs.selectors import outcome_of
from xvareg.plain import plain
from xvareg.runs.replay import Replay

if TYPE_CHECKING:
    from reports.pack.verification import Verdict


def of_recalculation(found: Recalculation) -> dict[str, Any]:
    return {
        "outcome": found.outcome.value,
        "corrections": [each.id for each in found.corrections],
        "corrected": plain([each for each in found.differences if each.corrections]),
        "refusals": [str(each) for each in found.refusals],
        "unexplained": [str(each) for each in found.unexplained],
        "notes": found.notes,
    }


def of_replay(replay: Replay) -> dict[str, Any]:
    said = {name: getattr(replay, name) for name in ("agrees", "identical", "code_version", "refusal")}
    return said | {"differences": [str(each) for each in replay.differences]} | of_recalculation(replay.found)


def of_verdict(verdict: "Verdict", institution: Institution) -> dict[str, Any]:
    recomputed = {"recomputed": of_recalculation(verdict.recalculation) if verdict.recalculation else None}
    if not (verdict.ok and (made := verdict.provenance)):
        return {"ok": False, "faults": list(verdict.faults), **recomputed}
    standing = standing_of(institution=institution, made=made)
    facts = [
        (say("Institution"), made.institution),
        (say("Reporting date"), Day(made.as_of)),
        (say("Version"), made.version),
    ]
    return recomputed | plain(
        {
            "ok": True,
            "faults": [],
            "notes": verdict.notes,
            "signers": verdict.signers,
            "as_of": made.as_of,
            "version": made.version,
            "methodology": made.methodology,
            "provenance": [*facts, (say("Status"), made.status.label), *made.facts()],
            "standing": standing.status,
            "detail": standing.message,
            "filed": standing.filed.pk if standing.filed else None,
        }
    )


def of_refusal(error: Refused | BookRefused) -> dict[str, Any]:
    if isinstance(error, BookRefused):
        detail = together([say("The book was refused, and nothing was stored."), MORE_MAY_FOLLOW])
        return {"status": 422, "detail": detail, "findings": plain(error.findings)}
    extras = {"field": error.field, "problems": getattr(error, "problems", None)}
    extras["differences"] = [each._asdict() for each in getattr(error, "differences", ())]
    return {"status": error.status, "detail": error.message} | {name: each for name, each in extras.items() if each}


def result_of(job: Job) -> dict[str, Any]:
    """A finished job's result. Raises Refused or BookRefused as the work itself did."""
    outcome = outcome_of(job)
    if not (refusal := outcome.get("refusal")):
        return outcome["result"]
    if "findings" in refusal:
        raise BookRefused(Finding(**each | {"severity": Severity(each["severity"])}) for each in refusal["findings"])
    error = Refused(refusal["detail"], field=refusal.get("field", ""))
    error.status = refusal["status"]
    raise error
