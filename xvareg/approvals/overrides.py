"""An override's life: proposed, assessed, approved by one or two others, and in the end expired or revoked."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import PurePosixPath

from django.contrib.auth.models import User
from django.db.models import Max

from calculations.overrides.measures import is_material
from calculations.overrides.patches import BadPatch, Patch, make_patch
from xvareg import audit
from xvareg.accounts.access import TEAM, Actor, decision, permits, roles_of
from xvareg.accounts.errors import Conflict, Invalid, checked, required
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Institution
from xvareg.approvals import proposals
from xvareg.approvals.models import Assessment, Decision, Override, Status
from xvareg.audit import blobs

MOST_ATTACHMENT_BYTES = 20 * 2**20
LONGEST_SCOPE = 200_000
_LIVE = (Status.PENDING, *proposals.GRANTED)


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


def patch_of(override: Override) -> Patch:
    value = f"approved override {override.number}" if override.kind == Override.Kind.EXCLUSION else override.value
    return Patch(override.kind, override.target, tuple(override.scope.split("\n")), value, override.starts)


@decision
def propose_override(*, actor: Actor, institution: Institution, terms: Terms) -> Override:
    author = proposals.require_author(actor=actor, institution=institution)
    return _propose(Override(institution=institution, author=author, owner=author), terms, "override.proposed")


def check_renew(*, actor: Actor, override: Override) -> User:
    author = proposals.require_author(actor=actor, institution=override.institution)
    proposals.require_status(override, *proposals.GRANTED, to="renewed")
    if renewal := override.renewed_by.filter(status__in=_LIVE).first():
        raise Conflict(f"The {override} is already continued by {renewal}.")
    return author


@decision
def renew_override(*, actor: Actor, override: Override, expires: date, reason: str) -> Override:
    """Propose the same change from the day after this one expires. It is approved afresh."""
    override.refresh_from_db()
    author = check_renew(actor=actor, override=override)
    if expires <= override.expires:
        raise Invalid(f"Give a date after the present expiry, {override.expires}.", field="expires")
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
    earlier = Override.objects.filter(**same, status__in=proposals.GRANTED, expires__lt=override.starts)
    return earlier.order_by("-expires").first()


def check_edit(*, actor: Actor, override: Override) -> User:
    editor = proposals.require_author(actor=actor, institution=override.institution)
    proposals.require_status(override, Status.PENDING, Status.APPROVED, to="edited")
    return editor


@decision
def edit_override(*, actor: Actor, override: Override, terms: Terms, revision: int | None = None) -> Override:
    """Any edit voids the approvals given so far, and takes the override out of force until it is approved again."""
    _reload(override, revision)
    editor = check_edit(actor=actor, override=override)
    override.revision, override.status, override.approvals_needed = override.revision + 1, Status.PENDING, 1
    _write(override, terms)
    return _put_forward(override, editor, "override.edited")


def _put_forward(override: Override, preparer: User, action: str) -> Override:
    override.contributors.add(preparer, override.owner)
    files = [override.attachment] if override.attachment else []
    audit.record(action, actor=preparer, subject=override, files=files, change=override.change)
    proposals.ask_approvers(override, summary=override.change)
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
        raise Invalid("The override expires before it starts.", field="expires")
    owner = terms.owner or override.owner
    if not roles_of(owner, override.institution) & set(TEAM):
        raise Invalid(f"{owner} is not in the team at {override.institution}. Choose another owner.", field="owner")
    override.reason = required(terms.reason, field="reason", message="Say why the override is needed.")
    override.kind, override.target, override.value = patch.kind, patch.target, patch.value
    override.scope, override.owner = "\n".join(patch.keys), owner
    override.starts, override.expires = terms.starts, terms.expires
    _refuse_overlap(override)
    if terms.attachment:
        _attach(override, terms.attachment)
    override.save()


def _refuse_overlap(override: Override) -> None:
    rivals = Override.objects.exclude(pk=override.pk).filter(
        institution=override.institution,
        kind=override.kind,
        target=override.target,
        status__in=_LIVE,
        starts__lte=override.expires,
        expires__gte=override.starts,
    )
    for rival in rivals:
        if set(rival.scope.split("\n")) & set(override.scope.split("\n")):
            period = f"from {rival.starts} to {rival.expires}"
            raise Conflict(
                f"The {rival} ({rival.status}) changes the same thing {period}. Edit it, or use other dates."
            )


def _attach(override: Override, attachment: Attachment) -> None:
    if not 0 < len(attachment.content) <= MOST_ATTACHMENT_BYTES:
        message = f"The attachment is empty or larger than {MOST_ATTACHMENT_BYTES >> 20} MB. Attach another."
        raise Invalid(message, field="attachment")
    name = PurePosixPath(attachment.name.replace("\\", "/")).name
    override.attachment_name = "".join(filter(str.isprintable, name))[-200:].lstrip(".") or "attachment"
    override.attachment = blobs.put(attachment.content)


@decision
def record_assessment(
    *,
    actor: Actor,
    override: Override,
    run_id: str,
    as_of: date,
    replaced: dict[str, str],
    before: dict[str, float],
    after: dict[str, float],
) -> Assessment:
    """Keep a calculated effect. Once any effect is material, the override needs two approvers as it stands."""
    _reload(override, None)
    material = is_material(before, after, override.institution.materiality)
    assessment = override.assessments.create(
        revision=override.revision,
        run_id=run_id,
        as_of=as_of,
        replaced=replaced,
        before=before,
        after=after,
        material=material,
    )
    if material and override.approvals_needed == 1:
        override.approvals_needed = 2
        override.save()
        if override.status in proposals.GRANTED:
            proposals.ask_approvers(override, summary=f"Now material: {override.change}", but=override.approvers)
    audit.record(
        "override.assessed",
        actor=actor,
        subject=override,
        covers=[assessment],
        before=before,
        after=after,
        run=run_id,
        material=material,
    )
    return assessment


def awaits_approval(override: Override) -> bool:
    """An approved override awaits a second approver when its effect has since become material."""
    short = override.status in proposals.GRANTED and len(override.approvers) < override.approvals_needed
    return override.status == Status.PENDING or short


def check_approve(*, actor: Actor, override: Override) -> User:
    approver = proposals.require_decider(actor=actor, proposal=override)
    if not awaits_approval(override):
        raise Conflict(f"The {override} is {override.status}, so it cannot be approved.")
    if approver in override.approvers:
        raise Conflict(f"You have approved the {override}. It is material, so it needs a second approver.")
    if override.assessment is None:
        raise Conflict(f"The effect of the {override} has not been calculated. Calculate it before deciding.")
    return approver


@decision
def approve_override(*, actor: Actor, override: Override, comment: str = "", revision: int | None = None) -> Override:
    """`revision` is the one that the approver saw, so that an edit made meanwhile is not approved unseen."""
    _reload(override, revision)
    approver = check_approve(actor=actor, override=override)
    comment = checked(comment, field="comment")
    if len(override.approvers) + 1 < override.approvals_needed:
        _decide(override, approver, Status.APPROVED, comment, action="override.first_approval")
        proposals.ask_approvers(override, summary=f"Second approval: {override.change}", but=[approver])
        return override
    if override.status == Status.PENDING:
        override.status = Status.APPROVED
    return _decide(override, approver, Status.APPROVED, comment)


@decision
def reject_override(*, actor: Actor, override: Override, comment: str, revision: int | None = None) -> Override:
    _reload(override, revision)
    approver, comment = proposals.check_decide(actor=actor, proposal=override), proposals.why(comment)
    override.status = Status.REJECTED
    return _decide(override, approver, Status.REJECTED, comment)


def is_suspended(override: Override) -> bool:
    """Whether an edit took back an approval. Only an approver ends that, or a preparer could revoke it alone."""
    earlier = (each for each in override.decisions.all() if each.revision < override.revision)
    return override.status == Status.PENDING and any(each.verdict == Status.APPROVED for each in earlier)


def check_withdraw(*, actor: Actor, override: Override) -> User:
    preparer = proposals.check_withdraw(actor=actor, proposal=override)
    if is_suspended(override):
        raise Conflict(f"The {override} was approved before it was edited. Ask an approver to reject it.")
    return preparer


@decision
def withdraw_override(*, actor: Actor, override: Override, comment: str = "") -> Override:
    override.refresh_from_db()
    preparer, override.status = check_withdraw(actor=actor, override=override), Status.WITHDRAWN
    return _decide(override, preparer, Status.WITHDRAWN, checked(comment, field="comment"))


@decision
def revoke_override(*, actor: Actor, override: Override, comment: str) -> Override:
    """Take it out of force for every quarter that is not filed."""
    override.refresh_from_db()
    approver, comment = proposals.check_revoke(actor=actor, proposal=override), proposals.why(comment)
    proposals.mark_revoked(override)
    return _decide(override, approver, Status.REVOKED, comment)


@decision
def expire_overrides(*, today: date) -> list[Override]:
    """Mark the approved overrides whose last date has passed, and tell the owners of those not renewed."""
    lapsed = list(Override.objects.filter(status=Status.APPROVED, expires__lt=today))
    for override in lapsed:
        override.status = Status.EXPIRED
        override.save()
        audit.record("override.expired", actor=audit.SYSTEM, subject=override)
        if not override.renewed_by.filter(status__in=_LIVE).exists():
            body = f"{override.change} does not apply after {override.expires}. Renew it if it is still needed."
            notify(
                people=[override.owner], institution=override.institution, subject=f"The {override} expired", body=body
            )
    return lapsed


def _reload(override: Override, revision: int | None) -> None:
    seen = override.revision if revision is None else revision
    override.refresh_from_db()
    if override.revision != seen:
        raise Conflict(f"The {override} was edited since you saw it. Read it again before you act.")


def _decide(override: Override, actor: User, verdict: Status, comment: str, action: str = "") -> Override:
    override.save()
    decided = Decision.objects.create(
        override=override,
        revision=override.revision,
        verdict=verdict,
        actor=actor,
        comment=comment,
        assessment=override.assessment,
    )
    audit.record(action or f"override.{verdict}", actor=actor, subject=override, covers=[decided], comment=comment)
    if not action:
        proposals.tell_authors(override, actor=actor, comment=comment)
    return override


def available_actions(*, actor: Actor, override: Override) -> list[str]:
    """Which of assess, approve, reject, edit, withdraw, revoke and renew the actor may do now."""
    allowed = {
        "assess": override.status in _LIVE and bool(roles_of(actor, override.institution) & set(TEAM)),
        "approve": permits(check_approve, actor=actor, override=override),
        "reject": permits(proposals.check_decide, actor=actor, proposal=override),
        "edit": permits(check_edit, actor=actor, override=override),
        "withdraw": permits(check_withdraw, actor=actor, override=override),
        "revoke": permits(proposals.check_revoke, actor=actor, proposal=override),
        "renew": permits(check_renew, actor=actor, override=override),
    }
    return [name for name, possible in allowed.items() if possible]
