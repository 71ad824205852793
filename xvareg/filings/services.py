"""A filing's moves: draft → submitted → approved → signed → filed, back to draft, and on to a restatement.

`revision` is the one that the actor saw. If the filing has moved since, they are told so and nothing changes.
"""

from collections.abc import Collection
from datetime import date

from django.contrib.auth.models import User
from django.utils import timezone

from calculations.language import say, say_as, together
from calculations.overrides import governed
from xvareg import audit
from xvareg.accounts.access import TEAM, Actor, decision, permits, require_person, require_role, require_second_person
from xvareg.accounts.errors import Conflict, Invalid, checked, required
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Institution, Role
from xvareg.accounts.selectors import people
from xvareg.approvals.periods import lock_period, require_open, unlock_period
from xvareg.approvals.proposals import require_author, why
from xvareg.filings import (
    attestation,
    checks,
    commentary,
    confirmations,
    effects,
    materiality,
    merging,
    packs,
    restatements,
)
from xvareg.filings.models import OPEN, UNDER_REVIEW, Filing, Merge, Status, Step
from xvareg.review.reading import record_reading
from xvareg.runs.models import Run

_NEXT = {
    Status.SUBMITTED: (Role.APPROVER, say("The {filing} awaits approval")),
    Status.APPROVED: (Role.SIGNER, say("The {filing} awaits signature")),
    Status.SIGNED: (Role.PREPARER, say("The {filing} awaits filing")),
}


@decision
def open_filing(*, actor: Actor, institution: Institution, as_of: date) -> Filing:
    """The date's open filing, which is begun as a draft if there is none."""
    preparer = require_author(actor=actor, institution=institution)
    require_open(institution=institution, as_of=as_of)
    if found := institution.filings.filter(as_of=as_of, status__in=OPEN).first():
        return found
    filing = Filing.objects.create(institution=institution, as_of=as_of)
    _record(filing, "opened", preparer, "")
    return filing


def check_submit(*, actor: Actor, run: Run) -> User:
    preparer = require_author(actor=actor, institution=run.institution)
    require_open(institution=run.institution, as_of=run.as_of)
    if filing := run.institution.filings.filter(as_of=run.as_of, status__in=UNDER_REVIEW).first():
        raise Conflict(filing.worded(say("The {filing} is already {status}. Send it back to submit another run.")))
    if not run.is_completed:
        raise Conflict(
            say("Run {number} is {status}, so it cannot be submitted.", number=run.pk, status=run.status_label)
        )
    if run.filings.filter(status__in=[Status.FILED, Status.SUPERSEDED]).exists():
        raise Conflict(say("Run {number} was already filed. A restatement needs a new run.", number=run.pk))
    return preparer


def submit_filing(*, actor: Actor, run: Run, comment: str = "") -> Filing:
    """Put a run forward as its date's return. Its overrides are first measured on it, to judge their materiality."""
    check_submit(actor=actor, run=run)
    checks.require_checks(run=run, to_be=Status.SUBMITTED, but=checks.MATERIALITY)
    effects.assess_applied(actor=actor, run=run)
    return _submit(actor, run, checked(comment, field="comment"))


@decision
def _submit(actor: Actor, run: Run, comment: str) -> Filing:
    preparer = check_submit(actor=actor, run=run)
    checks.require_checks(run=run, to_be=Status.SUBMITTED)
    filing = open_filing(actor=actor, institution=run.institution, as_of=run.as_of)
    materiality.record_judgement(actor=preparer, run=run)
    run.institution.refresh_from_db(fields=["attestation"])
    filing.run, filing.preparer, filing.statement = run, preparer, attestation.wording_for(run)
    filing.commentary = commentary.latest(institution=run.institution, as_of=run.as_of)
    filing.confirmations = [each.pk for each in confirmations.in_force(run)]
    return _move(filing, Status.SUBMITTED, preparer, comment)


def check_merge(*, actor: Actor, filing: Filing) -> User:
    preparer = _check_member(
        actor, filing, [Role.PREPARER], Status.SUBMITTED, Status.APPROVED, to=say_as("cannot be", "merged")
    )
    merging.require_package(_run(filing))
    return preparer


def check_ready_to_merge(*, actor: Actor, filing: Filing, revision: int | None) -> User:
    _reload(actor, filing, revision)
    return check_merge(actor=actor, filing=filing)


def merge_filing(
    *, actor: Actor, filing: Filing, name: str, content: bytes, explanation: str = "", revision: int | None = None
) -> Filing:
    """Join the run's package to the rest of its module. It replaces any earlier merge, and any approval lapses."""
    preparer = check_ready_to_merge(actor=actor, filing=filing, revision=revision)
    name, explanation = checked(name, field="package", longest=255), checked(explanation, field="explanation")
    merge = merging.prepare(run=_run(filing), name=name, content=content, explanation=explanation)
    return _merge(preparer, filing, merge)


@decision
def _merge(preparer: User, filing: Filing, merge: Merge) -> Filing:
    check_ready_to_merge(actor=preparer, filing=filing, revision=None)
    merge.filing, merge.actor = filing, preparer
    merge.save()
    filing.merge, filing.approver = merge, None
    comment = together([say("With {file}.", file=merge.rest_name), merge.explanation])
    return _move(filing, Status.SUBMITTED, preparer, comment, action="merged")


def check_approve(*, actor: Actor, filing: Filing) -> User:
    return _check_independent(actor, filing, Role.APPROVER, Status.SUBMITTED, to=checks.CANNOT_BE[Status.APPROVED])


def check_sign(*, actor: Actor, filing: Filing) -> User:
    return _check_independent(actor, filing, Role.SIGNER, Status.APPROVED, to=checks.CANNOT_BE[Status.SIGNED])


def _check_independent(actor: Actor, filing: Filing, role: Role, status: Status, *, to: str) -> User:
    require_role(actor=actor, institution=filing.institution, roles=[role])
    _require_status(filing, status, to=to)
    involved = checks.preparers(filing=filing)
    return require_second_person(
        actor=actor,
        institution=filing.institution,
        role=role,
        involved=involved,
        work=say("the {filing}", filing=filing),
    )


@decision
def approve_filing(
    *, actor: Actor, filing: Filing, comment: str = "", revision: int | None = None, read: list[int] | None = None
) -> Filing:
    """It accepts the new explanations too. If `read` is given, it must hold the id of each."""
    _reload(actor, filing, revision)
    approver, comment = check_approve(actor=actor, filing=filing), checked(comment, field="comment")
    if filing.merge and revision is None:
        message = say("A merged package can be replaced, so give the revision of the filing that you saw.")
        raise Invalid(message, field="revision")
    checks.require_checks(run=_run(filing), to_be=Status.APPROVED)
    record_reading(approver=approver, run=_run(filing), read=read)
    filing.approver = approver
    return _move(filing, Status.APPROVED, approver, comment)


def check_ready_to_sign(*, actor: Actor, filing: Filing, revision: int | None) -> User:
    _reload(actor, filing, revision)
    signer = check_sign(actor=actor, filing=filing)
    checks.require_checks(run=_run(filing), to_be=Status.SIGNED)
    return signer


def sign_filing(*, actor: Actor, filing: Filing, comment: str = "", revision: int | None = None) -> Filing:
    """Make the final reports, with the preparer's signature and the signer's. Others may work meanwhile."""
    signer = check_ready_to_sign(actor=actor, filing=filing, revision=revision)
    comment, confirmed = checked(comment, field="comment"), confirmations.in_force(_run(filing))
    pack = packs.final_pack(filing=filing, signer=signer, comment=comment, confirmed=confirmed)
    return _sign(signer, filing, pack, [each.pk for each in confirmed], comment)


@decision
def _sign(signer: User, filing: Filing, pack: dict[str, str], confirmed: list[int], comment: str) -> Filing:
    check_ready_to_sign(actor=signer, filing=filing, revision=None)
    if confirmed != [each.pk for each in confirmations.in_force(_run(filing))]:
        raise Conflict(say("A confirmation was revoked while the reports were being made. Look again, and then sign."))
    filing.signer, filing.pack, filing.confirmations = signer, pack, confirmed
    filing.statement = attestation.statement_of(filing)
    return _move(filing, Status.SIGNED, signer, comment)


def check_file(*, actor: Actor, filing: Filing) -> User:
    return _check_member(actor, filing, (Role.PREPARER, Role.SIGNER), Status.SIGNED, to=checks.CANNOT_BE[Status.FILED])


@decision
def file_filing(
    *, actor: Actor, filing: Filing, reference: str = "", comment: str = "", revision: int | None = None
) -> Filing:
    """Record that the return went to the supervisor, and lock its period."""
    _reload(actor, filing, revision)
    user, run = check_file(actor=actor, filing=filing), _run(filing)
    reference, comment = checked(reference, field="reference", longest=200), checked(comment, field="comment")
    checks.require_checks(run=run, to_be=Status.FILED)
    source, effective = (governed.from_rows(run.patches[name]) for name in ("source", "effective"))
    earlier = checks.baseline(institution=filing.institution, as_of=filing.as_of)
    filing.baseline = governed.to_rows(governed.next_baseline(source, effective, earlier))
    filing.reference, filing.filed_at = reference, timezone.now()
    if filing.restates:
        _move(filing.restates, Status.SUPERSEDED, user, say("Version {version} was filed.", version=filing.version))
    _move(filing, Status.FILED, user, comment)
    lock_period(actor=user, institution=filing.institution, as_of=filing.as_of, filed_run=str(run.pk))
    restatements.flag_later_quarters(actor=user, filing=filing)
    restatements.flag_groups(filing=filing)
    return filing


def check_send_back(*, actor: Actor, filing: Filing) -> User:
    return _check_member(actor, filing, TEAM, *UNDER_REVIEW, to=say_as("cannot be", "sent back"))


@decision
def send_back(*, actor: Actor, filing: Filing, comment: str, revision: int | None = None) -> Filing:
    """Return it to draft. Its merge, its approval and its signed reports no longer stand."""
    _reload(actor, filing, revision)
    user, comment = check_send_back(actor=actor, filing=filing), why(comment)
    told = {person for person in (filing.preparer, filing.approver, filing.signer) if person} - {user}
    notify(
        people=told,
        institution=filing.institution,
        subject=say("The {filing} was sent back by {user}", filing=filing, user=user),
        body=comment,
    )
    filing.preparer = filing.approver = filing.signer = filing.merge = filing.commentary = None
    filing.pack, filing.statement, filing.confirmations = {}, "", []
    return _move(filing, Status.DRAFT, user, comment, action="sent_back")


def check_comment(*, actor: Actor, filing: Filing) -> User:
    return _check_member(actor, filing, TEAM, *Status, to=say_as("cannot be", "commented on"))


@decision
def add_comment(*, actor: Actor, filing: Filing, comment: str) -> Filing:
    user = check_comment(actor=actor, filing=filing)
    filing.refresh_from_db()
    _record(filing, "commented", user, required(comment, field="comment", message=say("Write the comment.")))
    return filing


def check_restate(*, actor: Actor, filing: Filing) -> User:
    preparer = _check_member(actor, filing, [Role.PREPARER], Status.FILED, to=say_as("cannot be", "restated"))
    if other := filing.institution.filings.filter(as_of=filing.as_of, status__in=OPEN).first():
        raise Conflict(say("A restatement is already under way: the {filing}.", filing=other))
    return preparer


@decision
def restate_filing(*, actor: Actor, filing: Filing, reason: str) -> Filing:
    """Open the next version and unlock the period for it. This one stands until that one is filed."""
    _reload(actor, filing, None)
    preparer = check_restate(actor=actor, filing=filing)
    reason = required(reason, field="reason", message=say("Say why the quarter is restated. The report will show it."))
    version = filing.institution.filings.filter(as_of=filing.as_of).count() + 1
    restatement = filing.institution.filings.create(as_of=filing.as_of, version=version, restates=filing, reason=reason)
    _record(restatement, "restated", preparer, reason)
    unlock_period(actor=preparer, institution=filing.institution, as_of=filing.as_of)
    return restatement


def check_abandon(*, actor: Actor, filing: Filing) -> User:
    user = _check_member(actor, filing, TEAM, Status.DRAFT, to=say_as("cannot be", "abandoned"))
    if filing.restates is None:
        raise Conflict(say("Only a restatement can be abandoned."))
    return user


@decision
def abandon_restatement(*, actor: Actor, filing: Filing, comment: str, revision: int | None = None) -> Filing:
    """Give the restatement up, and lock the period again on what was filed."""
    _reload(actor, filing, revision)
    user = check_abandon(actor=actor, filing=filing)
    _move(filing, Status.ABANDONED, user, why(comment))
    filed_run = filing.institution.periods.get(as_of=filing.as_of).filed_run
    lock_period(actor=user, institution=filing.institution, as_of=filing.as_of, filed_run=filed_run)
    return filing


def available_actions(*, actor: Actor, filing: Filing) -> list[str]:
    """Which moves the actor may make. The checklist may still block one. For `submit`, see `can_submit`."""
    moves = {
        "merge": check_merge,
        "approve": check_approve,
        "sign": check_sign,
        "file": check_file,
        "send_back": check_send_back,
        "restate": check_restate,
        "abandon": check_abandon,
        "comment": check_comment,
    }
    return [name for name, check in moves.items() if permits(check, actor=actor, filing=filing)]


def can_submit(*, actor: Actor, run: Run) -> bool:
    return permits(check_submit, actor=actor, run=run)


def _check_member(actor: Actor, filing: Filing, roles: Collection[Role], *statuses: Status, to: str) -> User:
    person = require_person(actor, filing.institution, roles)
    _require_status(filing, *statuses, to=to)
    return person


def _require_status(filing: Filing, *statuses: Status, to: str) -> None:
    if filing.status not in statuses:
        raise Conflict(filing.worded(say("The {filing} is {status}, so it cannot be {done}."), done=to))


def _reload(actor: Actor, filing: Filing, revision: int | None) -> None:
    require_role(actor=actor, institution=filing.institution, roles=TEAM)
    seen = filing.revision if revision is None else revision
    filing.refresh_from_db()
    if filing.revision != seen:
        moved = say("Someone acted on the {filing} since you saw it, and it is now {status}. Look again.")
        raise Conflict(filing.worded(moved))


def _run(filing: Filing) -> Run:
    assert filing.run is not None  # it has had one since it was submitted
    return filing.run


def _move(filing: Filing, status: Status, user: User, comment: str, action: str = "") -> Filing:
    before, filing.status, filing.revision = filing.status, status, filing.revision + 1
    filing.save()
    _record(filing, action or status, user, comment, before=before)
    if status in _NEXT:
        role, subject = _NEXT[status]
        barred = () if role == Role.PREPARER else checks.preparers(filing=filing)
        told = set(people(institution=filing.institution, roles=[role])) - {user, *barred}
        notify(people=told, institution=filing.institution, subject=subject.format(filing=filing), body=comment)
    return filing


def _record(filing: Filing, action: str, user: User, comment: str, before: str | None = None) -> None:
    step = Step.objects.create(filing=filing, action=action, run=filing.run, actor=user, comment=comment)
    after = filing.status if before else None
    merge = filing.merge
    files = [*filing.pack.values(), *(merge.files.values() if merge else ())]
    audit.record(
        f"filing.{action}",
        actor=user,
        subject=filing,
        covers=[step, merge] if merge and action == "merged" else [step],
        before=before,
        after=after,
        files=files,
        comment=comment,
    )
