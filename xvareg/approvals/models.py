from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from calculations.language import say, say_as, together
from xvareg.accounts.access import full_name
from xvareg.accounts.models import Institution
from xvareg.audit.models import AppendOnly


class Status(models.TextChoices):
    PENDING = "pending", say_as("proposal", "Pending")
    APPROVED = "approved", say_as("proposal", "Approved")
    REJECTED = "rejected", say_as("proposal", "Rejected")
    WITHDRAWN = "withdrawn", say_as("proposal", "Withdrawn")
    REVOKED = "revoked", say_as("proposal", "Revoked")
    EXPIRED = (
        "expired",
        say_as("proposal", "Expired"),
    )  # its last reporting date has passed; it still applies to the dates that it covers


GRANTED = (Status.APPROVED, Status.EXPIRED)
SUPERSEDED = "superseded"  # a version's status, once another has taken its place


class Period(models.Model):
    """A reporting date that has been filed. It is locked, except while it is being restated."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="periods")
    as_of = models.DateField()
    locked = models.BooleanField()
    filed_run = models.CharField(max_length=100)  # the id of the run that was filed last

    audited_fields = ("institution_id", "as_of", "locked", "filed_run")

    class Meta:
        ordering = ["as_of"]
        constraints = [models.UniqueConstraint(fields=["institution", "as_of"], name="one_period")]

    def __str__(self) -> str:
        return say("period {as_of}", as_of=self.as_of)


class Proposal(models.Model):
    """What one person proposes and another decides on. Its dates are reporting dates, both included."""

    institution = models.ForeignKey(Institution, models.PROTECT)
    status = models.CharField(max_length=20, choices=Status, default=Status.PENDING)
    reason = models.TextField()
    starts = models.DateField()
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    kept_for = models.JSONField(default=list)  # filed dates that it has since left, where it still applies

    audited_fields: tuple[str, ...] = (
        "institution_id",
        "status",
        "reason",
        "starts",
        "author_id",
        "created_at",
        "kept_for",
    )

    class Meta:
        abstract = True

    @property
    def status_label(self) -> str:
        return self.get_status_display().lower()

    @property
    def subject_name(self) -> str:
        """The first part of its audit actions."""
        return {"standingchange": "standing_change"}.get(str(self._meta.model_name), str(self._meta.model_name))


class OverrideTerms(models.Model):
    """What an override changes, and until when. `calculations.overrides` says what each kind changes."""

    class Kind(models.TextChoices):
        PARAMETER = "parameter", say("Rulebook parameter")
        SETTING = "setting", say("Model setting")
        MODEL = "model", say("Model parameter")
        INPUT = "input", say_as("kind of override", "Input")
        EXCLUSION = "exclusion", say("Exclusion of a trade")
        RESULT = "result", say("Result")
        CELL = "cell", say("Entered cell")

    kind = models.CharField(max_length=20, choices=Kind)
    target = models.CharField(max_length=200)
    scope = models.TextField(blank=True)  # the rows, one key to a line
    value = models.TextField(blank=True)
    reason = models.TextField()
    starts = models.DateField()
    expires = models.DateField()
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    attachment = models.CharField(max_length=64, blank=True)  # its digest in the file store
    attachment_name = models.CharField(max_length=200, blank=True)

    # All that a version keeps of an override.
    TERMS = (
        *("kind", "target", "scope", "value", "reason", "starts", "expires"),
        *("owner_id", "attachment", "attachment_name"),
    )

    class Meta:
        abstract = True

    @property
    def keys(self) -> list[str]:
        """One blank key where the target has no rows."""
        return self.scope.split("\n")

    @property
    def change(self) -> str:
        """What it does, by the names of the book. This is what events and runs store."""
        keys = self.scope.splitlines()
        rows = ", ".join(keys[:3]) + (f" and {len(keys) - 3:,} more" if len(keys) > 3 else "")
        if self.kind == self.Kind.EXCLUSION:
            return f"exclude {rows}"
        return f"{self.target}{f' of {rows}' if rows else ''} = {self.value or 'blank'}"

    @property
    def description(self) -> str:
        """What it does, as people read it."""
        from calculations.overrides.labels import change_label

        return change_label(self.kind, self.target, self.keys, self.value)

    def stored_terms(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.TERMS}

    def covers(self, as_of: date) -> bool:
        return self.starts <= as_of <= self.expires


class Override(Proposal, OverrideTerms):
    """A dated patch on the rulebook, the book or a result.

    It shows the terms of one of its versions: the one that awaits a decision, or else the last that was approved.
    """

    number = models.PositiveIntegerField()  # counted within the institution
    revision = models.PositiveIntegerField(default=1)  # of the version that it shows
    contributors = models.ManyToManyField(User, related_name="+")  # everyone who ever wrote, edited or owned it
    renews = models.ForeignKey("self", models.PROTECT, null=True, related_name="renewed_by")
    renewals = models.PositiveIntegerField(default=0)  # how many earlier overrides it continues
    approvals_needed = models.PositiveSmallIntegerField(default=1)

    audited_fields = (
        *Proposal.audited_fields,
        *("number", "revision", "kind", "target", "scope", "value", "expires", "owner_id", "attachment"),
        *("attachment_name", "renews_id", "renewals", "approvals_needed"),
    )

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["institution", "number"], name="one_override_number")]

    def __str__(self) -> str:
        return say("override {number}", number=self.number)

    @property
    def version(self) -> "OverrideVersion":
        return self.version_at(self.revision)

    @property
    def amended(self) -> "OverrideVersion | None":
        """While an edit awaits a decision, the approved version that stays in force."""
        amends = self.version.amends if self.status == Status.PENDING else None
        return self.version_at(amends) if amends else None

    @property
    def approvers(self) -> list[User]:
        return self.version.approvers

    @property
    def assessment(self) -> "Assessment | None":
        return self.version.assessment

    def version_at(self, revision: int) -> "OverrideVersion":
        return next(each for each in self.versions.all() if each.revision == revision)


class OverrideVersion(AppendOnly, OverrideTerms):
    """An override's terms as they were once proposed. Runs, approvals and effects name it by its revision."""

    override = models.ForeignKey(Override, models.PROTECT, related_name="versions")
    revision = models.PositiveIntegerField()
    amends = models.PositiveIntegerField(null=True)  # the approved revision that it replaces once it is approved itself
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    audited_fields = ("override_id", "revision", "amends", *OverrideTerms.TERMS, "author_id", "created_at")

    class Meta:
        ordering = ["override_id", "revision"]
        constraints = [models.UniqueConstraint(fields=["override", "revision"], name="one_override_version")]

    def __str__(self) -> str:
        return say("version {revision} of override {number}", revision=self.revision, number=self.number)

    @property
    def number(self) -> int:
        return self.override.number

    @property
    def status(self) -> str:
        """A `Status`, or SUPERSEDED."""
        if self.revision == self.override.revision:
            return self.override.status
        if self == self.override.amended:
            return Status.APPROVED
        return next((each.verdict for each in self._decisions if each.verdict != Status.APPROVED), SUPERSEDED)

    @property
    def status_label(self) -> str:
        return say_as("proposal", "superseded") if self.status == SUPERSEDED else Status(self.status).label.lower()

    @property
    def _decisions(self) -> list["Decision"]:
        return [each for each in self.override.decisions.all() if each.revision == self.revision]

    @property
    def approvers(self) -> list[User]:
        return [each.actor for each in self._decisions if each.verdict == Status.APPROVED]

    @property
    def assessment(self) -> "Assessment | None":
        """The latest calculation of its effect."""
        return next((each for each in self.override.assessments.all() if each.revision == self.revision), None)


class Effect(AppendOnly):
    """A run's totals without some overrides and with them."""

    run_id = models.CharField(max_length=100)
    before = models.JSONField()  # by measure; empty when the book cannot be calculated without them
    after = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    @property
    def changes(self) -> dict[str, float]:
        return {name: value - self.before[name] for name, value in self.after.items() if name in self.before}

    @property
    def rows(self) -> list[dict[str, Any]]:
        """For each measure: measure, label, before, after, change and share. What is not known is None."""
        from calculations.overrides.measures import LABELS

        changes = self.changes
        return [
            {
                "measure": name,
                "label": label,
                "before": self.before.get(name),
                "after": self.after.get(name),
                "change": changes.get(name),
                "share": changes[name] / abs(self.before[name]) if name in changes and self.before[name] else None,
            }
            for name, label in LABELS.items()
            if name in self.before or name in self.after
        ]

    def is_material(self, threshold: float) -> bool:
        from calculations.overrides.measures import is_material

        return is_material(self.before, self.after, threshold)


class Assessment(Effect):
    """The effect of one version of an override on one run."""

    override = models.ForeignKey(Override, models.PROTECT, related_name="assessments")
    revision = models.PositiveIntegerField()
    as_of = models.DateField()
    replaced = models.JSONField()  # the value that it takes the place of, by row
    material = models.BooleanField()  # by the threshold in force when it was calculated

    audited_fields = (
        *("override_id", "revision", "run_id", "as_of", "replaced"),
        *("before", "after", "material", "created_at"),
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return say("effect of {override} at {as_of}", override=self.override, as_of=self.as_of)


class JointAssessment(Effect):
    """The effect of several of a run's overrides together."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    numbers = models.JSONField()  # of the overrides, ascending

    audited_fields = ("institution_id", "run_id", "numbers", "before", "after", "created_at")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return say("effect of {count:,} overrides together on run {run}", count=len(self.numbers), run=self.run_id)


class Judgement(AppendOnly):
    """The threshold, approvals and effects with which a run's overrides were submitted."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    run_id = models.CharField(max_length=100)
    threshold = models.FloatField(null=True)  # releases before 0.4.0 did not keep it
    decisions = models.JSONField()  # ids, as are the next two
    assessments = models.JSONField()
    joint_assessments = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now)

    audited_fields = (
        *("institution_id", "run_id", "threshold"),
        *("decisions", "assessments", "joint_assessments", "created_at"),
    )

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return say("overrides of run {run} as submitted", run=self.run_id)


class Decision(AppendOnly):
    """Someone approved, rejected, withdrew or revoked an override."""

    override = models.ForeignKey(Override, models.PROTECT, related_name="decisions")
    revision = models.PositiveIntegerField()
    verdict = models.CharField(max_length=20, choices=Status)
    actor = models.ForeignKey(User, models.PROTECT, related_name="+")
    comment = models.TextField(blank=True)
    assessment = models.ForeignKey(Assessment, models.PROTECT, null=True, related_name="+")  # what an approver saw
    at = models.DateTimeField(default=timezone.now)

    audited_fields = ("override_id", "revision", "verdict", "actor_id", "comment", "assessment_id", "at")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return say(
            "{override} {verdict} by {actor}",
            override=self.override,
            verdict=self.get_verdict_display().lower(),
            actor=self.actor,
        )


class Record(Proposal):
    """A proposal that one approver decides on, and that is replaced rather than edited."""

    approver = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    comment = models.TextField(blank=True)  # given with the latest decision

    audited_fields = (*Proposal.audited_fields, "approver_id", "comment")

    class Meta:
        abstract = True


class StandingChange(Record):
    """New values for a counterparty, agreement or netting set, which hold for every later quarter."""

    class Table(models.TextChoices):
        COUNTERPARTIES = "counterparties"
        AGREEMENTS = "agreements"
        NETTING_SETS = "netting_sets"

    table = models.CharField(max_length=30, choices=Table)
    key = models.TextField()
    values = models.JSONField()  # text by column
    replaced = models.JSONField()  # what the uploaded book said when it was proposed
    replaced_as_of = models.DateField()  # that book's reporting date

    audited_fields = (*Record.audited_fields, "table", "key", "values", "replaced", "replaced_as_of")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return say("change to {key}", key=self.key)

    @property
    def description(self) -> str:
        from calculations.overrides.labels import change_label

        values = sorted(self.values.items())
        return together((change_label("input", f"{self.table}.{name}", (), value) for name, value in values), "; ")

    @property
    def ended(self) -> dict[str, date]:
        """By column, the reporting date from which an upload's value was taken in its place."""
        taken = [each for each in self.resolutions.all() if each.choice == Resolution.Choice.UPLOAD]
        return {each.column: each.as_of for each in sorted(taken, key=lambda each: each.as_of, reverse=True)}


class Resolution(AppendOnly):
    """The choice between a standing change and an upload that disagrees with it. It holds from `as_of` on."""

    class Choice(models.TextChoices):
        SITE = "site", say("Keep the approved change")
        UPLOAD = "upload", say("Take the uploaded value")

    change = models.ForeignKey(StandingChange, models.PROTECT, related_name="resolutions")
    column = models.CharField(max_length=100)
    uploaded = models.TextField(blank=True)
    choice = models.CharField(max_length=10, choices=Choice)
    as_of = models.DateField()
    actor = models.ForeignKey(User, models.PROTECT, related_name="+")
    comment = models.TextField()
    at = models.DateTimeField(default=timezone.now)

    audited_fields = ("change_id", "column", "uploaded", "choice", "as_of", "actor_id", "comment", "at")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return say("{column} of {key}: {choice}", column=self.column, key=self.change.key, choice=self.choice)

    @property
    def outcome(self) -> str:
        return say("Kept the change") if self.choice == self.Choice.SITE else say("Took the uploaded value")

    @property
    def description(self) -> str:
        return self.outcome + f" ({full_name(self.actor)}): {self.comment}"


class Permission(Record):
    """The supervisor's permission to use a method. `reason` cites the decision that grants it."""

    class Method(models.TextChoices):
        IMM = "imm", say("Internal model method")
        ADVANCED_CVA = "advanced_cva", say("Advanced CVA method")
        SA_CVA = "sa_cva", "SA-CVA"
        IRB = "irb", say("IRB risk weights")
        OWN_ALPHA = "own_alpha", say("Own estimate of alpha")
        CROSS_PRODUCT = "cross_product", say("Cross-product netting")

    method = models.CharField(max_length=20, choices=Method)
    ends = models.DateField(null=True)

    audited_fields = (*Record.audited_fields, "method", "ends")

    class Meta:
        ordering = ["method", "starts", "id"]
        default_related_name = "supervisory_permissions"

    def __str__(self) -> str:
        return say("permission for {method}", method=self.method)


class Confirmation(Record):
    """The institution has compared a rulebook parameter with the legal text, which `reason` cites."""

    rulebook = models.CharField(max_length=30)
    parameter = models.CharField(max_length=200)
    value = models.TextField()  # as JSON. The confirmation counts only where the parameter has this value

    audited_fields = (*Record.audited_fields, "rulebook", "parameter", "value")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return say("confirmation of {parameter}", parameter=self.parameter)
