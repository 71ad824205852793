from typing import Any

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from xvareg.accounts.models import Institution
from xvareg.audit.models import AppendOnly


class Status(models.TextChoices):
    PENDING = "pending"
    APPROVED = "approved"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"
    REVOKED = "revoked"
    EXPIRED = "expired"  # its last reporting date has passed; it still applies to the dates that it covers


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
        return f"period {self.as_of}"


class Proposal(models.Model):
    """What one person proposes and another decides on. Its dates are reporting dates, both included."""

    institution = models.ForeignKey(Institution, models.PROTECT)
    status = models.CharField(max_length=20, choices=Status, default=Status.PENDING)
    reason = models.TextField()
    starts = models.DateField()
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    kept_for = models.JSONField(default=list)  # the dates that were filed when it was revoked, where it still applies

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
    def subject_name(self) -> str:
        """The first part of its audit actions."""
        return {"standingchange": "standing_change"}.get(str(self._meta.model_name), str(self._meta.model_name))


class Override(Proposal):
    """A dated patch on the rulebook, the book or a result. `calculations.overrides` says what each kind changes."""

    class Kind(models.TextChoices):
        PARAMETER = "parameter", "Rulebook parameter"
        SETTING = "setting", "Model setting"
        MODEL = "model", "Model parameter"
        INPUT = "input", "Input"
        EXCLUSION = "exclusion", "Exclusion of a trade"
        RESULT = "result", "Result"

    number = models.PositiveIntegerField()  # counted within the institution
    revision = models.PositiveIntegerField(default=1)  # an edit raises it, and approvals of earlier ones are void
    kind = models.CharField(max_length=20, choices=Kind)
    target = models.CharField(max_length=200)
    scope = models.TextField(blank=True)  # the rows, one key to a line
    value = models.TextField(blank=True)
    expires = models.DateField()
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    contributors = models.ManyToManyField(User, related_name="+")  # everyone who ever wrote, edited or owned it
    attachment = models.CharField(max_length=64, blank=True)  # its digest in the file store
    attachment_name = models.CharField(max_length=200, blank=True)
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
        return f"override {self.number}"

    @property
    def change(self) -> str:
        """What it does, in a line."""
        keys = self.scope.splitlines()
        rows = ", ".join(keys[:3]) + (f" and {len(keys) - 3:,} more" if len(keys) > 3 else "")
        if self.kind == self.Kind.EXCLUSION:
            return f"exclude {rows}"
        return f"{self.target}{f' of {rows}' if rows else ''} = {self.value or 'blank'}"

    @property
    def approvers(self) -> list[User]:
        """Those who approved it as it now stands."""
        current = (each for each in self.decisions.all() if each.revision == self.revision)
        return [each.actor for each in current if each.verdict == Status.APPROVED]

    @property
    def assessment(self) -> "Assessment | None":
        """The latest calculation of its effect as it now stands."""
        return next((each for each in self.assessments.all() if each.revision == self.revision), None)


class Assessment(AppendOnly):
    """An override's effect on one run: the totals without it and with it."""

    override = models.ForeignKey(Override, models.PROTECT, related_name="assessments")
    revision = models.PositiveIntegerField()
    run_id = models.CharField(max_length=100)
    as_of = models.DateField()
    replaced = models.JSONField()  # the value that it takes the place of, by row
    before = models.JSONField()  # by measure; empty when the book cannot be calculated without the override
    after = models.JSONField()
    material = models.BooleanField()
    created_at = models.DateTimeField(default=timezone.now)

    audited_fields = (
        "override_id",
        "revision",
        "run_id",
        "as_of",
        "replaced",
        "before",
        "after",
        "material",
        "created_at",
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"effect of {self.override} at {self.as_of}"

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
        return f"{self.override} {self.verdict} by {self.actor}"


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
        return f"change to {self.key}"

    @property
    def change(self) -> str:
        pairs = ((name, self.replaced.get(name), value) for name, value in sorted(self.values.items()))
        return "; ".join(f"{name} from {old or 'blank'} to {new or 'blank'}" for name, old, new in pairs)


class Resolution(AppendOnly):
    """The choice between a standing change and an upload that disagrees with it. It holds from `as_of` on."""

    class Choice(models.TextChoices):
        SITE = "site", "Keep the approved change"
        UPLOAD = "upload", "Take the uploaded value"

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
        return f"{self.column} of {self.change.key}: {self.choice}"


class Permission(Record):
    """The supervisor's permission to use a method. `reason` cites the decision that grants it."""

    class Method(models.TextChoices):
        IMM = "imm", "Internal model method"
        ADVANCED_CVA = "advanced_cva", "Advanced CVA method"
        SA_CVA = "sa_cva", "SA-CVA"
        IRB = "irb", "IRB risk weights"
        OWN_ALPHA = "own_alpha", "Own estimate of alpha"

    method = models.CharField(max_length=20, choices=Method)
    ends = models.DateField(null=True)

    audited_fields = (*Record.audited_fields, "method", "ends")

    class Meta:
        ordering = ["method", "starts", "id"]
        default_related_name = "supervisory_permissions"

    def __str__(self) -> str:
        return f"permission for {self.method}"
