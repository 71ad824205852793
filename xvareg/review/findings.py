"""A run's findings, with who owns each and what explains it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import pandas as pd
from django.contrib.auth.models import User

from calculations.core.cache import Cache
from calculations.core.findings import Finding, Severity
from calculations.language import say, together
from reports.document.finding_kinds import finding_kind
from xvareg import audit
from xvareg.accounts.access import TEAM, Actor, decision, full_name, permits, require_second_person, roles_of
from xvareg.accounts.errors import Conflict, Invalid, checked
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Role
from xvareg.approvals.freezing import CONFLICT, SETTLED
from xvareg.approvals.models import Resolution
from xvareg.approvals.overrides import not_in_team
from xvareg.approvals.periods import require_open
from xvareg.approvals.proposals import require_author
from xvareg.approvals.standing import choices_in
from xvareg.audit.models import Event
from xvareg.review import gaps
from xvareg.review.drift import still_holds
from xvareg.review.models import Acceptance, Explanation
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

BLOCK_APPROVAL = ("ledger.break", "validation.error")  # whatever explains them
NEED_ACCEPTANCE = ("validation.warning",)
NEVER_CARRIED = ("quality.large_move", "provision.parameter_changed", *gaps.CODES)  # each quarter's is another event

_findings: Cache[tuple[Finding, ...]] = Cache()


@dataclass(frozen=True)
class ReviewedFinding:
    finding: Finding
    explanation: Explanation | None = None  # the one that covers it, or else one that only names its owner
    owner: User | None = None
    carried: bool = False  # the explanation was written for an earlier quarter
    accepted_by: User | None = None
    lapsed: Explanation | None = None  # the latest one written, if the finding has changed since
    was: Finding | None = None  # the finding as that one's author saw it
    revision: int = 0  # rises whenever someone explains it or hands it over
    choice: Resolution | None = None  # where an upload disagrees with a standing change

    @property
    def kind(self) -> str:
        return finding_kind(self.finding.code)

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
    def answer(self) -> str:
        """Its explanation or, for a conflict, what was chosen and why."""
        return self.choice.description if self.choice else self.text


def findings_of(run: Run) -> tuple[Finding, ...]:
    """Those that were stored with its results, errors first."""
    return _findings.get(run.result_hash, lambda: tuple(_stored_findings(run)))


def _stored_findings(run: Run) -> Iterator[Finding]:
    for row in quarter_of(run).results["findings"].to_dict("records"):
        line = None if pd.isna(row["row"]) else int(row["row"])
        yield Finding(**row | {"severity": Severity(row["severity"]), "row": line})


def reviewed_findings(*, run: Run) -> list[ReviewedFinding]:
    """Each finding with its latest explanation, unless that was written for something else than it now says.

    An approved run stays as it was approved. Earlier releases had no warnings of gaps, let no explanation lapse, and
    let one of a whole code cover any subject in its quarter.
    """
    filing = next((each for each in run.filings.all() if each.is_under_review or each.filed_at), None)
    submitted = filing.steps.filter(action="submitted").last() if filing else None
    settled = bool(filing and filing.approver_id)
    findings = (*findings_of(run), *gaps.gaps_of(run))
    written = _written(run, findings, until=submitted.at if submitted else None, whole_codes=settled)
    texts = {key: text for key, found in written.items() if (text := next((each for each in found if each.text), None))}
    seen = {} if settled else _seen(set(texts.values()))
    accepted = {
        each.explanation_id: each.approver for each in Acceptance.objects.filter(run=run).select_related("approver")
    }

    chosen = choices_in(run.patches, as_of=run.as_of)

    def review(finding: Finding) -> ReviewedFinding:
        place = finding.table, finding.subject, finding.column
        if finding.code in (CONFLICT, SETTLED) and place in chosen:
            return ReviewedFinding(finding, choice=chosen[place])
        if (key := (finding.code, finding.subject)) not in written:
            return ReviewedFinding(finding)
        latest, text = written[key][0], texts.get(key)
        before = seen.get((text.pk, finding.subject), []) if text else []
        if text and not settled and finding not in before and not any(still_holds(each, finding) for each in before):
            handed, was = None if latest is text else latest, next(iter(before), None)
            return ReviewedFinding(finding, handed, latest.owner, lapsed=text, was=was, revision=latest.pk)
        shown = text or latest
        return ReviewedFinding(
            finding, shown, latest.owner, shown.as_of < run.as_of, accepted.get(shown.pk), revision=latest.pk
        )

    reviewed = map(review, findings)
    return [each for each in reviewed if each.text or not (settled and each.finding.code in gaps.CODES)]


def _written(
    run: Run, findings: Sequence[Finding], *, until: datetime | None, whole_codes: bool
) -> dict[tuple[str, str], list[Explanation]]:
    """By code and subject, latest first."""
    subjects = defaultdict(set)
    for finding in findings:
        subjects[finding.code].add(finding.subject)
    stored = Explanation.objects.filter(institution_id=run.institution_id, as_of__lte=run.as_of, code__in=subjects)
    stored = stored.exclude(code__in=NEVER_CARRIED, as_of__lt=run.as_of)
    found = defaultdict(list)
    for each in (stored.filter(at__lte=until) if until else stored).select_related("owner", "author").reverse():
        whole = whole_codes and each.whole_code and each.as_of == run.as_of
        for subject in subjects[each.code] if whole else subjects[each.code].intersection(each.subjects):
            found[each.code, subject].append(each)
    return found


def _seen(explanations: Collection[Explanation]) -> dict[tuple[int, str], list[Finding]]:
    """The findings that each one's author had before them, by its id and their subject. Its event names that run."""
    by_id = {str(each.pk): each for each in explanations}
    events = Event.objects.filter(subject_type=Explanation._meta.label_lower, subject_id__in=by_id)
    run_ids = {by_id[event.subject_id]: event.details["run"] for event in events}
    runs, seen = Run.objects.in_bulk(set(run_ids.values())), defaultdict(list)
    for explanation, run_id in run_ids.items():
        for finding in (gaps.gaps_of if explanation.code in gaps.CODES else findings_of)(runs[run_id]):
            if finding.code == explanation.code:
                seen[explanation.pk, finding.subject].append(finding)
    return seen


def named(*, run: Run, code: str, subject: str | None, only_open: bool = False) -> list[ReviewedFinding]:
    """The findings with a code, and a subject if one is given. `only_open` leaves out subjects that are explained."""
    of_code = (each for each in reviewed_findings(run=run) if each.finding.code == code)
    found = [each for each in of_code if subject in (None, each.finding.subject)]
    return _still_open(found) if only_open else found


def _still_open(found: list[ReviewedFinding]) -> list[ReviewedFinding]:
    wanted = {each.finding.subject for each in found if not each.text}
    return [each for each in found if each.finding.subject in wanted]


def revision_of(reviewed: Iterable[ReviewedFinding]) -> int:
    return max((each.revision for each in reviewed), default=0)


def check_explain(*, actor: Actor, run: Run) -> User:
    author = require_author(actor=actor, institution=run.institution)
    require_open(institution=run.institution, as_of=run.as_of)
    for filing in run.institution.filings.filter(as_of=run.as_of):
        if filing.is_under_review:
            message = say("The {filing} is {status}. Send it back before you change an explanation.")
            raise Conflict(filing.worded(message))
    return author


@decision
def explain(
    *,
    actor: Actor,
    run: Run,
    code: str,
    subject: str | None,
    text: str,
    owner: User | None = None,
    only_open: bool = False,
    revision: int | None = None,
) -> Explanation:
    """Explain this run's findings with a code and subject, or with no subject all those that have the code.

    What is not given is kept: with no text they are only handed to `owner`, and with no owner each keeps its own.
    `revision` is the highest that the author saw among them.
    """
    author, text = check_explain(actor=actor, run=run), checked(text, field="text")
    if not text and owner is None:
        raise Invalid(say("Write the explanation, or name the owner who will."), field="text")
    if owner and not _in_team(owner, run):
        raise Invalid(not_in_team(owner, run.institution), field="owner")
    if not (covered := named(run=run, code=code, subject=subject)):
        raise Invalid(
            say("Run {number} has no such finding. Check the code and the subject.", number=run.pk), field="code"
        )
    if revision not in (None, latest := revision_of(covered)):
        raise Conflict(_changed_meanwhile(Explanation.objects.filter(pk=latest).first()))
    if only_open and not (covered := _still_open(covered)):
        raise Conflict(say("These findings are all explained already."))
    staying = {person for person in {each.owner for each in covered} if person and _in_team(person, run)}
    subjects = defaultdict(set)
    for each in covered:
        subjects[owner or (each.owner if each.owner in staying else None) or author].add(each.finding.subject)
    made = [_write(run, code, theirs, text, person, author) for person, theirs in subjects.items()]
    if owner and owner != author and any(each.owner != owner for each in covered):
        body = say(
            "{author} made you the owner of “{kind}” for {as_of}.",
            author=author,
            kind=finding_kind(code),
            as_of=run.as_of,
        )
        notify(people=[owner], institution=run.institution, subject=say("A finding is yours"), body=body)
    return made[0]


def _in_team(person: User, run: Run) -> bool:
    return bool(roles_of(person, run.institution) & set(TEAM))


def _changed_meanwhile(other: Explanation | None) -> str:
    if other is None:
        return say("Nobody has explained this yet, so its revision is 0.")
    author = full_name(other.author)
    if other.text:
        since = say("Since you looked, {author} wrote “{text}”.", author=author, text=other.text)
    else:
        since = say("Since you looked, {author} handed it to {owner}.", author=author, owner=full_name(other.owner))
    return together([since, say("Send yours again if it should replace that.")])


def _write(run: Run, code: str, subjects: set[str], text: str, owner: User, author: User) -> Explanation:
    explanation = Explanation.objects.create(
        institution=run.institution,
        as_of=run.as_of,
        code=code,
        whole_code=False,
        subjects=sorted(subjects),
        text=text,
        owner=owner,
        author=author,
    )
    audit.record("finding.explained" if text else "finding.assigned", actor=author, subject=explanation, run=run.pk)
    return explanation


def check_accept(*, actor: Actor, run: Run, explanation: Explanation) -> User:
    owners = [each.owner for each in reviewed_findings(run=run) if each.explanation == explanation and each.owner]
    people = [explanation.author, explanation.owner, *owners]
    work = say("the {explanation}", explanation=explanation)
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
        raise Conflict(
            say(
                "That explanation does not await acceptance for run {number}. It may have been replaced.", number=run.pk
            )
        )
    acceptance = explanation.acceptances.create(run=run, approver=approver, comment=checked(comment, field="comment"))
    audit.record("finding.accepted", actor=approver, subject=acceptance, institution=run.institution)
    return acceptance


def can_explain(*, actor: Actor, run: Run) -> bool:
    return permits(check_explain, actor=actor, run=run)
