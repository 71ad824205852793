"""An override's life: proposed, assessed, approved by one or two others, and in the end expired or revoked.

`revision` is the one that the actor saw. If the override has been edited since, they are told so and nothing changes.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import PurePosixPath
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Max

from calculations.language import say, say_as
from calculations.overrides.patches import BadPatch, Patch, make_patch
from calculations.overrides.targets import EXCLUDED
from xvareg import audit
from xvareg.accounts.access import TEAM, Actor, decision, permits, roles_of
from xvareg.accounts.errors import ChangedMeanwhile, Conflict, Difference, Invalid, checked, required
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Institution
from xvareg.approvals import proposals, versions
from xvareg.approvals.models import GRANTED, Assessment, Override, OverrideVersion, Status
from xvareg.audit import blobs

MOST_ATTACHMENT_BYTES = 20 * 2**20
LONGEST_SCOPE = 200_000
_LIVE = (Status.PENDING, *GRANTED)


@dataclass(frozen=True)
class Attachment:
    name: str
    content: bytes


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a preparer proposes. `calculations.overrides.targets` lists the targets of each kind, and their scopes."""

    kind: str
    target: str = ""
    scope: str = ""
    value: str = ""
    reason: str
    starts: date
    expires: date
    owner: User | None = None  # the proposer, or for an edit the present owner
    attachment: Attachment | None = None  # for an edit, none keeps the present one


def terms_of(override: Override) -> Terms:
    names = ("kind", "target", "scope", "value", "reason", "starts", "expires", "owner")
    return Terms(**{name: getattr(override, name) for name in names})


def patch_of(version: OverrideVersion) -> Patch:
    value = f"approved override {version.number}" if version.kind == Override.Kind.EXCLUSION else version.value
    return Patch(version.kind, version.target, tuple(version.keys), value, version.starts)


@decision
def propose_override(*, actor: Actor, institution: Institution, terms: Terms) -> Override:
    author = proposals.require_author(actor=actor, institution=institution)
    return _propose(Override(institution=institution, author=author, owner=author), terms, "override.proposed")


def check_renew(*, actor: Actor, override: Override) -> User:
    author = proposals.require_author(actor=actor, institution=override.institution)
    proposals.require_status(override, *GRANTED, to=say_as("cannot be", "renewed"))
    if renewal := override.renewed_by.filter(status__in=_LIVE).first():
        raise Conflict(say("The {override} is already continued by {renewal}.", override=override, renewal=renewal))
    return author


@decision
def renew_override(
    *, actor: Actor, override: Override, expires: date, reason: str, revision: int | None = None
) -> Override:
    """Propose the same change from the day after this one expires. It is approved afresh."""
    _reload(override, revision)
    author = check_renew(actor=actor, override=override)
    if expires <= override.expires:
        raise Invalid(
            say("Give a date after the present expiry, {expires}.", expires=override.expires), field="expires"
        )
    owner = override.owner if roles_of(override.owner, override.institution) & set(TEAM) else author
    starts = override.expires + timedelta(days=1)
    renewal = Override(institution=override.institution, author=author, renews=override, renewals=override.renewals + 1)
    renewal.attachment, renewal.attachment_name = override.attachment, override.attachment_name
    terms = replace(terms_of(override), starts=starts, expires=expires, reason=reason, owner=owner)
    return _propose(renewal, terms, "override.renewal_proposed", *override.contributors.all())


def _propose(override: Override, terms: Terms, action: str, *earlier: User) -> Override:
    last = Override.objects.filter(institution=override.institution).aggregate(last=Max("number"))["last"]
    override.number = (last or 0) + 1
    _write(override, terms)
    if override.renews is None and (predecessor := _predecessor(override)):
        override.renews, override.renewals = predecessor, predecessor.renewals + 1
    override.save()
    override.contributors.add(*earlier)
    return _put_forward(override, override.author, action)


def _predecessor(override: Override) -> Override | None:
    """The same change, proposed afresh after it was in force, counts as a renewal too."""
    same = {name: getattr(override, name) for name in ("institution", "kind", "target", "scope", "value")}
    earlier = Override.objects.filter(**same, status__in=GRANTED, expires__lt=override.starts)
    return earlier.order_by("-expires").first()


def check_edit(*, actor: Actor, override: Override) -> User:
    editor = proposals.require_author(actor=actor, institution=override.institution)
    proposals.require_status(override, Status.PENDING, Status.APPROVED, to=say_as("cannot be", "edited"))
    return editor


def require_unedited(*, override: Override, terms: Terms, revision: int | None) -> None:
    """Refuse an edit of a version that is no longer the one shown, and say where its terms and the present differ."""
    try:
        _reload(override, revision)
    except Conflict as refusal:
        theirs, yours = _as_text(terms_of(override)), _as_text(replace(terms, owner=terms.owner or override.owner))
        differing = [Difference(name, theirs[name], text) for name, text in yours.items() if text != theirs[name]]
        raise ChangedMeanwhile(refusal.message, differing) from None


def _as_text(terms: Terms) -> dict[str, str]:
    changed = {"target": terms.target, "value": terms.value}
    if terms.kind == Override.Kind.EXCLUSION:
        changed = {"target": terms.target or EXCLUDED[0]}
    named = {name: getattr(terms, name) for name in ("kind", "scope", "reason", "starts", "expires", "owner")}
    return {"target": "", "value": ""} | {
        name: "\n".join(str(value).strip().splitlines()) for name, value in (changed | named).items()
    }


@decision
def edit_override(*, actor: Actor, override: Override, terms: Terms, revision: int | None = None) -> Override:
    """Propose a new version, unless the terms are the same. An approved one stays in force until this is approved."""
    require_unedited(override=override, terms=terms, revision=revision)
    editor, shown = check_edit(actor=actor, override=override), override.version
    _write(override, terms)
    if override.stored_terms() == shown.stored_terms():
        return override
    amends = shown.revision if override.status == Status.APPROVED else shown.amends
    override.revision = max(each.revision for each in override.versions.all()) + 1
    override.status, override.approvals_needed = Status.PENDING, 1
    override.save()
    return _put_forward(override, editor, "override.edited", amends)


def _put_forward(override: Override, preparer: User, action: str, amends: int | None = None) -> Override:
    terms = override.stored_terms()
    version = override.versions.create(revision=override.revision, amends=amends, author=preparer, **terms)
    override.contributors.add(preparer, override.owner)
    files = [override.attachment] if override.attachment else []
    audit.record(action, actor=preparer, subject=override, covers=[version], files=files, change=override.change)
    proposals.ask_approvers(override, summary=override.description)
    return override


def checked_patch(terms: Terms) -> Patch:
    texts = {name: checked(getattr(terms, name), field=name, longest=200) for name in ("kind", "target", "value")}
    try:
        return make_patch(scope=checked(terms.scope, field="scope", longest=LONGEST_SCOPE), **texts)
    except BadPatch as error:
        raise Invalid(str(error), field=error.field) from None


def _write(override: Override, terms: Terms) -> None:
    patch = checked_patch(terms)
    if terms.expires < terms.starts:
        raise Invalid(say("The override expires before it starts."), field="expires")
    owner = terms.owner or override.owner
    if not roles_of(owner, override.institution) & set(TEAM):
        raise Invalid(not_in_team(owner, override.institution), field="owner")
    reason = required(terms.reason, field="reason", message=say("Say why the override is needed."))
    if reason.splitlines() != override.reason.splitlines():  # a browser sends other line ends than the API does
        override.reason = reason
    override.kind, override.target, override.value = patch.kind, patch.target, patch.value
    override.scope, override.owner = "\n".join(patch.keys), owner
    override.starts, override.expires = terms.starts, terms.expires
    _refuse_overlap(override)
    if terms.attachment:
        _attach(override, terms.attachment)


def not_in_team(owner: User, institution: Institution) -> str:
    return say(
        "{owner} is not in the team at {institution}. Choose another owner.", owner=owner, institution=institution
    )


def _refuse_overlap(override: Override) -> None:
    if not (found := versions.rival_of(override)):
        return
    rival, filed = found
    if filed:
        message = say(
            "{as_of} was filed with {override}, which changes the same thing. Start after that date, or open a "
            "restatement of it and have that override revoked there first.",
            as_of=filed[-1],
            override=rival.override,
        )
    else:
        message = say(
            "The {override} ({status}) changes the same thing from {starts} to {expires}. Edit it, or use other dates.",
            override=rival.override,
            status=rival.status_label,
            starts=rival.starts,
            expires=rival.expires,
        )
    raise Conflict(message)


def _attach(override: Override, attachment: Attachment) -> None:
    if not 0 < len(attachment.content) <= MOST_ATTACHMENT_BYTES:
        message = say(
            "The attachment is empty or larger than {most} MB. Attach another.",
            most=MOST_ATTACHMENT_BYTES >> 20,
        )
        raise Invalid(message, field="attachment")
    name = PurePosixPath(attachment.name.replace("\\", "/")).name
    override.attachment_name = "".join(filter(str.isprintable, name))[-200:].lstrip(".") or "attachment"
    override.attachment = blobs.put(attachment.content)


@decision
def record_assessment(
    *,
    actor: Actor,
    version: OverrideVersion,
    run_id: str,
    as_of: date,
    replaced: dict[str, str],
    before: dict[str, float],
    after: dict[str, float],
) -> Assessment:
    """Keep a calculated effect. If it is material, a second approver is asked for."""
    override = version.override
    override.refresh_from_db()
    assessment = Assessment(override=override, revision=version.revision, replaced=replaced, before=before, after=after)
    assessment.run_id, assessment.as_of = run_id, as_of
    assessment.material = assessment.is_material(override.institution.materiality)
    assessment.save()
    if assessment.material:
        _ask_for_second(version)
    details: dict[str, Any] = {"run": run_id, "material": assessment.material}
    audit.record(
        "override.assessed", actor=actor, subject=override, covers=[assessment], before=before, after=after, **details
    )
    return assessment


@decision
def ask_for_second(*, actor: Actor, version: OverrideVersion, reason: str) -> None:
    """Put an approved version in the approvers' queues, since a submission found it material."""
    version.override.refresh_from_db()
    if _ask_for_second(version):
        audit.record("override.found_material", actor=actor, subject=version.override, comment=reason)


def _ask_for_second(version: OverrideVersion) -> bool:
    override = version.override
    if override.approvals_needed > 1 or override.revision != version.revision:
        return False
    override.approvals_needed = 2
    override.save()
    if override.status in GRANTED and len(version.approvers) < override.approvals_needed:
        proposals.ask_approvers(
            override, summary=say("Now material: {description}", description=version.description), but=version.approvers
        )
    return True


def awaits_approval(override: Override) -> bool:
    """An approved override awaits a second approver when its effect has since become material."""
    short = override.status in GRANTED and len(override.approvers) < override.approvals_needed
    return override.status == Status.PENDING or short


def check_approve(*, actor: Actor, override: Override) -> User:
    approver = proposals.require_decider(actor=actor, proposal=override)
    if not awaits_approval(override):
        raise proposals.wrong_status(override, to=say_as("cannot be", "approved"))
    if approver in override.approvers:
        raise Conflict(
            say("You have approved the {override}. It is material, so it needs a second approver.", override=override)
        )
    if override.assessment is None:
        raise Conflict(
            say(
                "The effect of the {override} has not been calculated. Calculate it before deciding.", override=override
            )
        )
    return approver


@decision
def approve_override(*, actor: Actor, override: Override, comment: str = "", revision: int | None = None) -> Override:
    """Whether it takes two is judged by the threshold now in force, too."""
    _reload(override, revision)
    approver, version = check_approve(actor=actor, override=override), override.version
    comment = checked(comment, field="comment")
    if version.assessment and version.assessment.is_material(override.institution.materiality):
        override.approvals_needed = 2
    if len(version.approvers) + 1 < override.approvals_needed:
        _decide(version, approver, Status.APPROVED, comment, action="first_approval")
        proposals.ask_approvers(
            override, summary=say("Second approval: {description}", description=override.description), but=[approver]
        )
        return override
    if override.status == Status.PENDING:
        filed = {*map(date.fromisoformat, override.kept_for), *proposals.filed_with(override)}
        override.kept_for = [str(day) for day in sorted(filed) if not version.covers(day)]
        override.status = Status.APPROVED
    _decide(version, approver, Status.APPROVED, comment)
    proposals.tell_authors(override, actor=approver, comment=comment)
    return override


def check_second(*, actor: Actor, version: OverrideVersion) -> User:
    approver = proposals.require_decider(actor=actor, proposal=version.override)
    if len(version.approvers) != 1 or not versions.is_in_force(version):
        raise Conflict(
            say(
                "Only a version that is in force with one approval takes a second, and {version} is not.",
                version=version,
            )
        )
    if approver in version.approvers:
        raise Conflict(
            say("You have approved {version}. A second approval must be another approver's.", version=version)
        )
    return approver


@decision
def second_version(*, actor: Actor, version: OverrideVersion, comment: str = "") -> OverrideVersion:
    """Add a second approval to any version in force, whether or not a submission has yet asked for it."""
    version.override.refresh_from_db()
    approver, comment = check_second(actor=actor, version=version), checked(comment, field="comment")
    if version.revision == version.override.revision:
        version.override.approvals_needed = 2
    _decide(version, approver, Status.APPROVED, comment, action="second_approval")
    return version


@decision
def reject_override(*, actor: Actor, override: Override, comment: str, revision: int | None = None) -> Override:
    _reload(override, revision)
    approver, comment = proposals.check_decide(actor=actor, proposal=override), proposals.why(comment)
    return _turn_down(override, approver, Status.REJECTED, comment)


@decision
def withdraw_override(*, actor: Actor, override: Override, comment: str = "", revision: int | None = None) -> Override:
    _reload(override, revision)
    preparer = proposals.check_withdraw(actor=actor, proposal=override)
    return _turn_down(override, preparer, Status.WITHDRAWN, checked(comment, field="comment"))


def _turn_down(override: Override, actor: User, verdict: Status, comment: str) -> Override:
    """End the pending version. If it is an edit of an approved one, the override goes on as that was."""
    version, approved = override.version, override.amended
    override.status = verdict
    if approved:
        for name, value in approved.stored_terms().items():
            setattr(override, name, value)
        material = any(each.material for each in override.assessments.all() if each.revision == approved.revision)
        override.revision, override.status = approved.revision, Status.APPROVED
        override.approvals_needed = 2 if material else len(approved.approvers)
    _decide(version, actor, verdict, comment, action=f"edit_{verdict}" if approved else "")
    subject = say(
        "The edit of {override} was {verdict} by {actor}", override=override, verdict=verdict.label.lower(), actor=actor
    )
    proposals.tell_authors(override, actor=actor, comment=comment, subject=subject if approved else "")
    return override


@decision
def revoke_override(*, actor: Actor, override: Override, comment: str, revision: int | None = None) -> Override:
    """Take it out of force for every quarter that is not filed."""
    _reload(override, revision)
    approver, comment = proposals.check_revoke(actor=actor, proposal=override), proposals.why(comment)
    proposals.mark_revoked(override)
    _decide(override.version, approver, Status.REVOKED, comment)
    proposals.tell_authors(override, actor=approver, comment=comment)
    return override


@decision
def expire_overrides(*, today: date) -> list[Override]:
    """Mark the approved overrides whose last date has passed, and tell the owners of those not renewed."""
    lapsed = list(Override.objects.filter(status=Status.APPROVED, expires__lt=today))
    for override in lapsed:
        override.status = Status.EXPIRED
        override.save()
        audit.record("override.expired", actor=audit.SYSTEM, subject=override)
        if not override.renewed_by.filter(status__in=_LIVE).exists():
            body = say(
                "{description}: this does not apply after {expires}. Renew it if it is still needed.",
                description=override.description,
                expires=override.expires,
            )
            notify(
                people=[override.owner],
                institution=override.institution,
                subject=say("The {override} expired", override=override),
                body=body,
            )
    return lapsed


def _reload(override: Override, revision: int | None) -> None:
    seen = override.revision if revision is None else revision
    override.refresh_from_db()
    if override.revision != seen:
        raise Conflict(
            say("The {override} was edited since you saw it. Read it again before you act.", override=override)
        )


def _decide(version: OverrideVersion, actor: User, verdict: Status, comment: str, action: str = "") -> None:
    override = version.override
    override.save()
    decided = override.decisions.create(
        revision=version.revision, verdict=verdict, actor=actor, comment=comment, assessment=version.assessment
    )
    audit.record(f"override.{action or verdict}", actor=actor, subject=override, covers=[decided], comment=comment)


def available_actions(*, actor: Actor, override: Override) -> list[str]:
    """Which of assess, approve, reject, edit, withdraw, revoke and renew the actor may do now."""
    allowed = {
        "assess": override.status in _LIVE and bool(roles_of(actor, override.institution) & set(TEAM)),
        "approve": permits(check_approve, actor=actor, override=override),
        "reject": permits(proposals.check_decide, actor=actor, proposal=override),
        "edit": permits(check_edit, actor=actor, override=override),
        "withdraw": permits(proposals.check_withdraw, actor=actor, proposal=override),
        "revoke": permits(proposals.check_revoke, actor=actor, proposal=override),
        "renew": permits(check_renew, actor=actor, override=override),
    }
    return [name for name, possible in allowed.items() if possible]
