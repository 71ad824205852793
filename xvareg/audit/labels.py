"""Events in the words that people read. The trail itself keeps its codes and its English."""

from collections import defaultdict
from collections.abc import Iterable

from django.apps import apps

from calculations.language import say, say_as
from xvareg.audit.models import Event

# Every action that any release records.
ACTIONS = {
    "affiliation.requested": say("Affiliation requested"),
    "affiliation.consented": say("Affiliation consented to"),
    "affiliation.declined": say("Affiliation declined"),
    "affiliation.ended": say("Affiliation ended"),
    "backup.started": say("Backup started"),
    "backup.restored": say("Backup restored"),
    "book.loaded": say("Book loaded"),
    "book.reloaded": say("Same book loaded again"),
    "book.made_current": say("Book made current"),
    "book.withdrawn": say("Book withdrawn"),
    "book.consolidated": say("Members' books consolidated"),
    "book.taken_by_group": say("Book taken by a group"),
    "commentary.written": say("Commentary written"),
    "confirmation.proposed": say("Confirmation of a parameter proposed"),
    "confirmation.approved": say("Confirmation of a parameter approved"),
    "confirmation.rejected": say("Confirmation of a parameter rejected"),
    "confirmation.withdrawn": say("Confirmation of a parameter withdrawn"),
    "confirmation.revoked": say("Confirmation of a parameter revoked"),
    "corrections.requested": say("Review of corrections requested"),
    "coverage.missed": say("Month-end IMM coverage not observed"),
    "demo.loaded": say("Example bank loaded"),
    "filing.opened": say("Filing opened"),
    "filing.submitted": say("Filing submitted"),
    "filing.merged": say("Filing merged with the rest of its module"),
    "filing.approved": say("Filing approved"),
    "filing.signed": say("Filing signed"),
    "filing.filed": say("Filing marked as filed"),
    "filing.sent_back": say("Filing sent back"),
    "filing.commented": say("Comment on a filing"),
    "filing.restated": say("Restatement opened"),
    "filing.abandoned": say("Restatement abandoned"),
    "filing.superseded": say("Filing superseded"),
    "filing.flagged": say("Filing flagged"),
    "filing.flag_cleared": say("Flagged filing let stand"),
    "finding.assigned": say("Finding given an owner"),
    "finding.explained": say("Finding explained"),
    "finding.accepted": say("Explanation accepted"),
    "finding.read": say("Explanations read by the approver"),
    "institution.created": say("Institution created"),
    "institution.attestation_set": say("Signer's statement worded"),
    "institution.materiality_set": say("Materiality threshold set"),
    "job.requested": say("Job requested"),
    "job.completed": say("Job completed"),
    "job.failed": say("Job failed"),
    "keys.rotated": say("Signing keys rotated"),
    "keys.set": say("Own signing key set"),
    "keys.unset": say("Own signing key removed"),
    "keys.time_authority_set": say("Time-stamping authority set"),
    "keys.trusted": say("Certificates trusted"),
    "mapping.saved": say("Mapping saved"),
    "override.proposed": say("Override proposed"),
    "override.renewal_proposed": say("Renewal of an override proposed"),
    "override.edited": say("Override edited"),
    "override.assessed": say("Effect of an override measured"),
    "override.assessed_together": say("Effect of overrides measured together"),
    "override.found_material": say("Override found material"),
    "override.first_approval": say("Override given the first of two approvals"),
    "override.second_approval": say("Override given a second approval"),
    "override.approved": say("Override approved"),
    "override.rejected": say("Override rejected"),
    "override.withdrawn": say("Override withdrawn"),
    "override.edit_rejected": say("Edit of an override rejected"),
    "override.edit_withdrawn": say("Edit of an override withdrawn"),
    "override.revoked": say("Override revoked"),
    "override.expired": say("Override expired"),
    "override.versions_kept": say("Versions of an override kept in an upgrade"),
    "period.locked": say("Period locked"),
    "period.unlocked": say("Period unlocked"),
    "permission.proposed": say("Permission proposed"),
    "permission.approved": say("Permission approved"),
    "permission.rejected": say("Permission rejected"),
    "permission.withdrawn": say("Permission withdrawn"),
    "permission.revoked": say("Permission revoked"),
    "question.asked": say("Question asked"),
    "question.replied": say("Reply to a question"),
    "question.answered": say("Question answered"),
    "question.reopened": say("Question reopened"),
    "question.closed": say("Question closed"),
    "report.requested": say("Reports requested"),
    "report.sealed": say("Draft reports sealed"),
    "role.granted": say("Role granted"),
    "role.revoked": say("Role revoked"),
    "role.invited": say("Invitation sent"),
    "role.invitation_accepted": say("Invitation accepted"),
    "role.invitation_declined": say("Invitation declined"),
    "role.invitation_withdrawn": say("Invitation withdrawn"),
    "run.requested": say("Run requested"),
    "run.started": say("Run started"),
    "run.requeued": say("Run handed to another worker"),
    "run.completed": say("Run completed"),
    "run.failed": say("Run failed"),
    "run.cancelled": say("Run cancelled"),
    "run.replayed": say("Run replayed"),
    "run.recalculated": say("Effect of corrections on a run calculated"),
    "run.overrides_judged": say("Materiality of a run's overrides judged"),
    "run.approvals_kept": say("Approvals of a run kept in an upgrade"),
    "standing_change.proposed": say("Standing change proposed"),
    "standing_change.approved": say("Standing change approved"),
    "standing_change.rejected": say("Standing change rejected"),
    "standing_change.withdrawn": say("Standing change withdrawn"),
    "standing_change.revoked": say("Standing change revoked"),
    "standing_change.conflict_resolved": say("Conflict with a standing change resolved"),
    "supervisor.viewed": say("Supervisor viewed a page"),
    "supervisor.downloaded": say("Supervisor downloaded a file"),
    "token.issued": say("API token issued"),
    "token.revoked": say("API token revoked"),
    "trail.verified": say("Audit trail verified"),
    "trail.broken": say("Audit trail failed verification"),
    "user.created": say("User created"),
    "user.activated": say("User activated"),
    "user.deactivated": say("User deactivated"),
    "user.renamed": say("User renamed"),
    "user.moved_in": say("Account moved to this institution"),
    "user.moved_out": say("Account moved to another institution"),
    "user.email_changed": say("E-mail address changed"),
    "user.email_confirmed": say("E-mail address confirmed"),
    "user.language_chosen": say("Language chosen"),
    "user.identity_linked": say("Single sign-on linked"),
    "user.password_issued": say("Temporary password issued"),
    "user.password_set": say("Password set"),
    "user.password_changed": say("Password changed"),
    "user.second_factor_set": say("Second factor set"),
    "user.second_factor_removed": say("Second factor removed"),
    "user.signed_in": say("User signed in"),
    "user.signed_out": say("User signed out"),
    "user.sign_in_failed": say("Sign-in failed"),
    "user.locked_out": say("User locked out"),
    "user.unlocked": say("User unlocked"),
}

# The first parts of actions by which people filter.
TOPICS = {
    "book": say_as("topic", "book"),
    "run": say_as("topic", "run"),
    "report": say_as("topic", "report"),
    "finding": say_as("topic", "finding"),
    "mapping": say_as("topic", "mapping"),
    "override": say_as("topic", "override"),
    "standing_change": say_as("topic", "standing change"),
    "permission": say_as("topic", "permission"),
    "confirmation": say_as("topic", "confirmation"),
    "commentary": say_as("topic", "commentary"),
    "filing": say_as("topic", "filing"),
    "period": say_as("topic", "period"),
    "question": say_as("topic", "question"),
    "supervisor": say_as("topic", "supervisor"),
    "user": say_as("topic", "user"),
    "role": say_as("topic", "role"),
    "token": say_as("topic", "token"),
}

_DETAILS = {
    "address": say_as("detail", "address"),
    "agrees": say_as("detail", "agrees"),
    "certificate": say_as("detail", "certificate"),
    "change": say_as("detail", "change"),
    "code_version": say_as("detail", "code version"),
    "comment": say_as("detail", "comment"),
    "confirmed": say_as("detail", "confirmed"),
    "database": say_as("detail", "database"),
    "each_confirmed": say_as("detail", "each confirmed"),
    "error": say_as("detail", "error"),
    "factor": say_as("detail", "factor"),
    "fault": say_as("detail", "fault"),
    "group": say_as("detail", "group"),
    "head": say_as("detail", "head"),
    "holder": say_as("detail", "holder"),
    "identical": say_as("detail", "identical"),
    "job": say_as("detail", "job"),
    "kind": say_as("detail", "kind"),
    "language": say_as("detail", "language"),
    "lost_worker": say_as("detail", "lost worker"),
    "made": say_as("detail", "made"),
    "material": say_as("detail", "material"),
    "method": say_as("detail", "method"),
    "month_end": say_as("detail", "month end"),
    "moves": say_as("detail", "moves"),
    "name": say_as("detail", "name"),
    "now": say_as("detail", "now"),
    "outcome": say_as("detail", "outcome"),
    "owner": say_as("detail", "owner"),
    "path": say_as("detail", "path"),
    "reason": say_as("detail", "reason"),
    "refusal": say_as("detail", "refusal"),
    "result_hash": say_as("detail", "result hash"),
    "root": say_as("detail", "root"),
    "run": say_as("detail", "run"),
    "source": say_as("detail", "source"),
    "status": say_as("detail", "status"),
    "threshold": say_as("detail", "threshold"),
    "version": say_as("detail", "version"),
    "was": say_as("detail", "was"),
    "with_keys": say_as("detail", "with keys"),
    "worker": say_as("detail", "worker"),
}

_CHOICES = {  # by detail, the values that are words of ours
    "method": (say_as("detail", "password"), say("single sign-on")),
    "factor": (say_as("detail", "password"), say_as("detail", "code")),
    "status": (say_as("detail", "draft"), say_as("detail", "final")),
}


def action_label(action: str) -> str:
    """One that this release does not know is shown as it is recorded."""
    return ACTIONS.get(action, action)


def detail_label(name: str) -> str:
    return _DETAILS.get(name, name)


def detail_value(name: str, value: object) -> object:
    return next((each for each in _CHOICES.get(name, ()) if each == value), value)


def subject_names(events: Iterable[Event]) -> dict[int, str]:
    """Each event's `label` by its number: a phrase, where its subject is still called so. A query for each model."""
    by_model = defaultdict(list)
    for event in events:
        by_model[event.subject_type].append(event)
    names: dict[int, str] = {}
    models = {model._meta.label_lower: model for model in apps.get_models()}
    for kind, about in by_model.items():
        ids = {int(each.subject_id) for each in about if each.subject_id.isdecimal()}
        subjects = models[kind]._base_manager.select_related().in_bulk(ids) if kind in models else {}
        now = {str(pk): str(subject) for pk, subject in subjects.items()}
        names |= {
            each.pk: now[each.subject_id] if now.get(each.subject_id) == each.label else each.label for each in about
        }
    return names
