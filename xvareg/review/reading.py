"""The explanations that an approver has to read: those that no filed return has yet carried."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from django.contrib.auth.models import User

from calculations.language import say
from xvareg import audit
from xvareg.accounts.errors import Conflict
from xvareg.review.findings import ReviewedFinding, reviewed_findings
from xvareg.review.models import Acceptance, Explanation
from xvareg.runs.models import Run


def new_explanations(*, run: Run) -> dict[Explanation, list[ReviewedFinding]]:
    """Each with the findings that it covers. One from a month-end's draft is new, though it is carried forward."""
    covered = defaultdict(list)
    for each in reviewed_findings(run=run):
        if each.explanation and each.text:
            covered[each.explanation].append(each)
    filed = run.institution.filings.exclude(filed_at=None).exclude(run=run).filter(as_of__lte=run.as_of)
    accepted = Acceptance.objects.filter(explanation__in=covered, run__in=filed.values("run"))
    read = set(accepted.values_list("explanation", flat=True))
    return {explanation: found for explanation, found in covered.items() if explanation.pk not in read}


def record_reading(*, approver: User, run: Run, read: Collection[int] | None) -> None:
    """Approving a return accepts its new explanations. `read` holds the ids of those that the approver ticked."""
    new = new_explanations(run=run)
    if read is not None and (unread := [each for each in new if each.pk not in read]):
        raise Conflict(
            say(
                "Read each new explanation before you approve. Unread: {count:,}, first the {explanation}.",
                count=len(unread),
                explanation=unread[0],
            )
        )
    accepted = set(Acceptance.objects.filter(run=run).values_list("explanation", flat=True))
    made = [each.acceptances.create(run=run, approver=approver) for each in new if each.pk not in accepted]
    if new:
        details: dict[str, Any] = {
            "run": run.pk,
            "explanations": [each.pk for each in new],
            "each_confirmed": read is not None,
        }
        audit.record("finding.read", actor=approver, institution=run.institution, covers=made, **details)
