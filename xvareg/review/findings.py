"""A run's findings, with who owns each and what explains it."""

from dataclasses import dataclass

import pandas as pd
from django.contrib.auth.models import User

from calculations.core.cache import Cache
from calculations.core.findings import Finding, Severity
from xvareg import audit
from xvareg.accounts.access import TEAM, Actor, decision, permits, require_second_person, roles_of
from xvareg.accounts.errors import Conflict, Invalid, checked
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Role
from xvareg.approvals.freezing import CONFLICT
from xvareg.approvals.periods import require_open
from xvareg.approvals.proposals import require_author
from xvareg.review.models import Acceptance, Explanation
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

BLOCK_APPROVAL = ("ledger.break", "validation.error")  # whatever explains them
NEED_ACCEPTANCE = ("validation.warning",)
NEVER_CARRIED = ("quality.large_move", "provision.parameter_changed")  # each quarter's is another event

_findings: Cache[tuple[Finding, ...]] = Cache()


@dataclass(frozen=True)
class Reviewed:
    finding: Finding
    explanation: Explanation | None
    carried: bool  # the explanation was written for an earlier quarter
    accepted_by: User | None

    @property
    def needs_explanation(self) -> bool:
        """A conflict with a standing change is resolved instead."""
        return self.finding.severity == Severity.WARNING and self.finding.code != CONFLICT and not self.text

    @property
    def needs_acceptance(self) -> bool:
        return self.finding.code in NEED_ACCEPTANCE and self.accepted_by is None

    @property
    def text(self) -> str:
        return self.explanation.text if self.explanation else ""

    @property
    def owner(self) -> User | None:
        return self.explanation.owner if self.explanation else None


def findings_of(run: Run) -> tuple[Finding, ...]:
    """Errors first."""
    return _findings.get(run.result_hash, lambda: _stored_findings(run))


def _stored_findings(run: Run) -> tuple[Finding, ...]:
    rows = quarter_of(run).results["findings"].to_dict("records")
    typed = (
        {"severity": Severity(row["severity"]), "row": None if pd.isna(row["row"]) else int(row["row"])} for row in rows
    )
    return tuple(Finding(**row | exact) for row, exact in zip(rows, typed, strict=True))


def reviewed_findings(*, run: Run) -> list[Reviewed]:
    """Each finding with its latest explanation. Those of a run that was filed stay as they then were."""
    written = Explanation.objects.filter(institution_id=run.institution_id, as_of__lte=run.as_of)
    written = written.exclude(code__in=NEVER_CARRIED, as_of__lt=run.as_of)
    if filed := run.filings.exclude(filed_at=None).first():
        written = written.filter(at__lte=filed.filed_at)
    by_subject: dict[tuple[str, str], Explanation] = {}
    by_code: dict[str, Explanation] = {}
    for explanation in written.select_related("owner", "author"):
        by_subject |= {(explanation.code, subject): explanation for subject in explanation.subjects}
        if explanation.whole_code and explanation.as_of == run.as_of:
            by_code[explanation.code] = explanation
    accepted = {
        each.explanation_id: each.approver for each in Acceptance.objects.filter(run=run).select_related("approver")
    }

    def review(finding: Finding) -> Reviewed:
        candidates = filter(None, (by_subject.get((finding.code, finding.subject)), by_code.get(finding.code)))
        latest = max(candidates, key=lambda each: (each.as_of, each.pk), default=None)
        if latest is None:
            return Reviewed(finding, None, False, None)
        return Reviewed(finding, latest, latest.as_of < run.as_of, accepted.get(latest.pk))

    return [review(finding) for finding in findings_of(run)]


def check_explain(*, actor: Actor, run: Run) -> User:
    author = require_author(actor=actor, institution=run.institution)
    require_open(institution=run.institution, as_of=run.as_of)
    for filing in run.institution.filings.filter(as_of=run.as_of):
        if filing.is_under_review:
            raise Conflict(f"The {filing} is {filing.status}. Send it back before you change an explanation.")
    return author


@decision
def explain(
    *, actor: Actor, run: Run, code: str, subject: str | None, text: str, owner: User | None = None
) -> Explanation:
    """Explain the findings with a code and subject, or with no subject all that have the code.

    With an owner and no text, it hands them to that person to explain.
    """
    author, text = check_explain(actor=actor, run=run), checked(text, field="text")
    if not text and owner is None:
        raise Invalid("Write the explanation, or name the owner who will.", field="text")
    if owner and not roles_of(owner, run.institution) & set(TEAM):
        raise Invalid(f"{owner} is not in the team at {run.institution}. Choose another owner.", field="owner")
    subjects = {each.subject for each in findings_of(run) if each.code == code and subject in (None, each.subject)}
    if not subjects:
        raise Invalid(f"Run {run.pk} has no such finding. Check the code and the subject.", field="code")
    explanation = Explanation.objects.create(
        institution=run.institution,
        as_of=run.as_of,
        code=code,
        whole_code=subject is None,
        subjects=sorted(subjects),
        text=text,
        owner=owner or author,
        author=author,
    )
    audit.record("finding.explained" if text else "finding.assigned", actor=author, subject=explanation, run=run.pk)
    if owner and owner != author:
        body = f"{author} made you the owner of {code} for {run.as_of}."
        notify(people=[owner], institution=run.institution, subject="A finding is yours", body=body)
    return explanation


def check_accept(*, actor: Actor, run: Run, explanation: Explanation) -> User:
    people = [explanation.author, explanation.owner]
    work = f"the {explanation}"
    approver = require_second_person(
        actor=actor, institution=run.institution, role=Role.APPROVER, involved=people, work=work
    )
    require_open(institution=run.institution, as_of=run.as_of)
    return approver


@decision
def accept_explanation(*, actor: Actor, run: Run, explanation: Explanation, comment: str = "") -> Acceptance:
    """Accept it for this run only: another run's figures may break the same rule by more."""
    approver = check_accept(actor=actor, run=run, explanation=explanation)
    waiting = [each for each in reviewed_findings(run=run) if each.needs_acceptance and each.text]
    if explanation not in [each.explanation for each in waiting]:
        raise Conflict(f"That explanation does not await acceptance for run {run.pk}. It may have been replaced.")
    acceptance = explanation.acceptances.create(run=run, approver=approver, comment=checked(comment, field="comment"))
    audit.record("finding.accepted", actor=approver, subject=acceptance, institution=run.institution)
    return acceptance


def can_explain(*, actor: Actor, run: Run) -> bool:
    return permits(check_explain, actor=actor, run=run)
