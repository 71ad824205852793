from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from calculations.language import say, say_as, together
from xvareg.accounts.access import full_name
from xvareg.accounts.models import Institution
from xvareg.audit.models import AppendOnly
from xvareg.runs.models import Impact, Run
from xvareg.wording import Worded


class Status(models.TextChoices):
    DRAFT = "draft", say_as("filing", "Draft")
    SUBMITTED = "submitted", say_as("filing", "Submitted")
    APPROVED = "approved", say_as("filing", "Approved")
    SIGNED = "signed", say_as("filing", "Signed")
    FILED = "filed", say_as("filing", "Filed")
    SUPERSEDED = "superseded", say_as("filing", "Superseded")  # it was filed, and a restatement has been filed since
    ABANDONED = "abandoned", say_as("filing", "Abandoned")  # a restatement that was given up


UNDER_REVIEW = (Status.SUBMITTED, Status.APPROVED, Status.SIGNED)
OPEN = (Status.DRAFT, *UNDER_REVIEW)
MOST_NAMED = 6  # of the figures in a flag's message
_STEPS = {
    **{status.value: status.label.lower() for status in Status},
    "opened": say_as("filing", "opened"),
    "merged": say_as("filing", "merged"),
    "sent_back": say_as("filing", "sent back"),
    "commented": say_as("filing", "commented"),
    "restated": say_as("filing", "restated"),
}
FLAG_STATES = {
    "flagged": say_as("filing", "flagged"),
    "stands": say_as("filing", "stands"),
    "restated": _STEPS["restated"],
}


class Commentary(AppendOnly):
    """One revision of what the team says of a reporting date."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    as_of = models.DateField()
    revision = models.PositiveIntegerField()
    text = models.TextField(blank=True)
    author = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # none for the command line
    actor = models.TextField()
    at = models.DateTimeField(default=timezone.now)

    audited_fields = ("institution_id", "as_of", "revision", "text", "author_id", "actor", "at")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["institution", "as_of", "revision"], name="one_commentary")]

    def __str__(self) -> str:
        return say("commentary on {as_of}, revision {revision}", as_of=self.as_of, revision=self.revision)

    @property
    def author_name(self) -> str:
        return full_name(self.author) if self.author else self.actor


class Filing(models.Model):
    """One version of an institution's return for a date. A restatement is the next version."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="filings")
    as_of = models.DateField()
    version = models.PositiveIntegerField(default=1)
    status = models.CharField(max_length=20, choices=Status, default=Status.DRAFT)
    revision = models.PositiveIntegerField(default=1)  # every move raises it
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="filings")
    restates = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    reason = models.TextField(blank=True)  # for restating
    preparer = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approver = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    signer = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    merge = models.ForeignKey("Merge", models.PROTECT, null=True, related_name="+")  # the one that stands
    commentary = models.ForeignKey(Commentary, models.PROTECT, null=True, related_name="+")  # as it was submitted
    statement = models.TextField(blank=True)  # what its signer attests, as it was submitted
    confirmations = models.JSONField(default=list)  # the ids of those submitted, and then of those signed
    pack = models.JSONField(default=dict)  # the digest of each final, signed file, by name
    baseline = models.JSONField(default=list)  # once filed: the model parameters to which later books are held
    reference = models.CharField(max_length=200, blank=True)  # the supervisor's receipt
    filed_at = models.DateTimeField(null=True)

    audited_fields = (
        *("institution_id", "as_of", "version", "status", "revision", "run_id", "restates_id", "reason"),
        *("preparer_id", "approver_id", "signer_id", "pack", "baseline", "reference", "filed_at", "merge_id"),
        *("commentary_id", "statement", "confirmations"),
    )
    added_fields = ("merge_id", "commentary_id", "statement", "confirmations")

    class Meta:
        ordering = ["-as_of", "-version"]
        constraints = [
            models.UniqueConstraint(fields=["institution", "as_of", "version"], name="one_filing_version"),
            models.UniqueConstraint(
                fields=["institution", "as_of"], condition=models.Q(status__in=OPEN), name="one_open_filing"
            ),
            models.UniqueConstraint(
                fields=["institution", "as_of"], condition=models.Q(status=Status.FILED), name="one_filed_filing"
            ),
        ]

    def __str__(self) -> str:
        if self.version > 1:
            return say("filing for {as_of}, version {version}", as_of=self.as_of, version=self.version)
        return say("filing for {as_of}", as_of=self.as_of)

    @property
    def status_label(self) -> str:
        return self.get_status_display().lower()

    @property
    def is_under_review(self) -> bool:
        return self.status in UNDER_REVIEW

    def worded(self, message: str, **more: object) -> str:
        """The message with this as its `filing`, and its `status`."""
        return message.format(filing=self, status=self.status_label, **more)


class Step(AppendOnly, Worded):
    """A move of a filing, or a comment on it."""

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="steps")
    action = models.CharField(max_length=30)  # opened, submitted, sent_back, approved, signed, filed, commented...
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")
    actor = models.ForeignKey(User, models.PROTECT, related_name="+")
    comment = models.TextField(blank=True)
    at = models.DateTimeField(default=timezone.now)

    audited_fields = ("filing_id", "action", "run_id", "actor_id", "comment", "at", "wording")
    added_fields = ("wording",)
    worded_fields = ("comment",)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return together([str(self.filing), self.label])

    @property
    def label(self) -> str:
        return _STEPS[self.action]


class Merge(AppendOnly, Worded):
    """A run's xBRL-CSV package joined to the rest of its module. The digests name files in the store."""

    OURS, REST = "our-part.zip", "rest-of-module.zip"

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="merges")
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)  # the official one
    digest = models.CharField(max_length=64)
    our_digest = models.CharField(max_length=64)
    rest_name = models.TextField()
    rest_digest = models.CharField(max_length=64)
    outcome = models.JSONField()  # what it holds, and the rules' verdicts
    explanation = models.TextField(blank=True)  # of the warnings that it fails
    actor = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    audited_fields = (
        *("filing_id", "run_id", "name", "digest", "our_digest", "rest_name", "rest_digest", "outcome"),
        *("explanation", "actor_id", "at", "wording"),
    )
    worded_fields = ("outcome",)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return say("merge of the {filing}", filing=self.filing)

    @property
    def files(self) -> dict[str, str]:
        return {self.name: self.digest, self.OURS: self.our_digest, self.REST: self.rest_digest}


class Flag(Worded):
    """A filed quarter rests on an earlier one or a member's that has been restated, or a correction moves it."""

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="flags")
    cause = models.ForeignKey(Filing, models.PROTECT, null=True, related_name="+")  # the restatement,
    impact = models.ForeignKey(Impact, models.PROTECT, null=True, related_name="+")  # or else the corrections
    figures = models.JSONField()  # the names of those that changed
    cleared_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    comment = models.TextField(blank=True)  # why the quarter need not be restated

    audited_fields = ("filing_id", "cause_id", "impact_id", "figures", "cleared_by_id", "comment", "wording")
    added_fields = ("wording",)
    worded_fields = ("figures",)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return say("flag on the {filing}", filing=self.filing)

    @property
    def is_open(self) -> bool:
        return self.cleared_by_id is None and self.filing.status == Status.FILED

    @property
    def status(self) -> str:
        """flagged while it is open, then stands or restated."""
        return "flagged" if self.is_open else "stands" if self.cleared_by_id else "restated"

    @property
    def status_label(self) -> str:
        return FLAG_STATES[self.status]

    @property
    def own_cause(self) -> Filing | None:
        """None if a correction or a member of the group raised it."""
        return self.cause if self.cause and self.cause.institution_id == self.filing.institution_id else None

    @property
    def message(self) -> str:
        named, more = together(self.figures[:MOST_NAMED], ", "), len(self.figures) - MOST_NAMED
        if self.cause and not self.own_cause:
            filed = say(
                "Its member {member} has filed another return than the one consolidated: the {filing}.",
                member=self.cause.institution,
                filing=self.cause,
            )
            return together([filed, named and say("It changes the member's {figures}.", figures=named)])
        if self.impact:
            named = say("{names} and {count} more", names=named, count=more) if more > 0 else named
            moved = say("Corrections to the calculation move its figures: {figures}.", figures=named)
            return together([moved if named else say("The calculation has been corrected."), *self.impact.remarks])
        figures = together(self.figures, ", ")
        return say("It starts from figures that the {filing} changed: {figures}.", filing=self.cause, figures=figures)


class Reminder(models.Model):
    """A day on which someone was reminded, so that they are reminded once however often the task runs."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    day = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["institution", "user", "day"], name="reminded_once")]

    def __str__(self) -> str:
        return say("reminder of {day}", day=self.day)
