from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from calculations.language import say, say_as, together, without_full_stop
from xvareg.accounts.models import Institution
from xvareg.audit.models import AppendOnly
from xvareg.jobs.models import Leased
from xvareg.portfolio.models import BookVersion
from xvareg.wording import Worded


class Status(models.TextChoices):
    QUEUED = "queued", say_as("run", "Queued")
    RUNNING = "running", say_as("run", "Running")
    COMPLETED = "completed", say_as("run", "Completed")
    FAILED = "failed", say_as("run", "Failed")
    CANCELLED = "cancelled", say_as("run", "Cancelled")


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Run(AppendOnly, Worded):
    """One calculation of a book under frozen inputs. Once it has ended, the database refuses to change it."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="runs")
    book = models.ForeignKey(BookVersion, models.PROTECT, related_name="runs")
    as_of = models.DateField()
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # none from the command line
    actor = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    options = models.JSONField(default=dict)  # settings given for this run, in place of the book's
    patches = models.JSONField(default=dict)  # the overrides and standing changes that were in force
    previous = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")  # where movements start
    inputs = models.JSONField()  # the digest of each frozen file, by name
    input_hash = models.CharField(max_length=64)
    rulebook = models.CharField(max_length=40)
    rulebook_hash = models.CharField(max_length=64)
    seed = models.TextField(blank=True)

    status = models.CharField(max_length=20, choices=Status, default=Status.QUEUED, db_index=True)
    step = models.CharField(max_length=100, default=say("Waiting for a worker"))
    progress = models.FloatField(default=0)  # from 0 to 1
    finished_at = models.DateTimeField(null=True)
    code_version = models.CharField(max_length=100)  # the release, and a hash of the calculation code
    libraries = models.JSONField(default=dict)
    results = models.JSONField(default=dict)  # the digest of each frozen file, by name
    result_hash = models.CharField(max_length=64, blank=True)
    batches = models.JSONField(default=list)  # for each simulated batch, the digest of each table
    summary = models.JSONField(default=dict)  # the measures that have a value
    finding_counts = models.JSONField(default=dict)  # by severity
    error = models.TextField(blank=True)
    refusal = models.CharField(max_length=64, blank=True)  # the digest of the findings, if they are why it failed

    final_when = "OLD.status NOT IN ('queued', 'running')"
    fixed_fields = (
        "institution_id", "book_id", "as_of", "created_by_id", "actor", "created_at", "options", "patches",
        "previous_id", "inputs", "input_hash", "rulebook", "rulebook_hash", "seed", "code_version",
    )  # fmt: skip
    audited_fields = (
        *fixed_fields, "status", "finished_at", "libraries", "results", "result_hash", "batches", "summary",
        "finding_counts", "error", "refusal",
    )  # fmt: skip
    worded_fields = ("step", "error")

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return say("run {number}", number=self.pk)

    @classmethod
    def is_final(cls, state: Mapping[str, Any]) -> bool:
        return state["status"] not in UNFINISHED

    @property
    def status_label(self) -> str:
        return self.get_status_display().lower()

    @property
    def is_finished(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def hashes(self) -> tuple[str, str, str]:
        """What tells a completed run's content from any other's, and so a key for what is kept of it."""
        return self.input_hash, self.rulebook_hash, self.result_hash

    @property
    def own_settings(self) -> dict[str, str]:
        """Those of `options` that did not come with its book."""
        return {key: value for key, value in self.options.items() if self.book.options.get(key) != value}

    @property
    def is_completed(self) -> bool:
        return self.status == Status.COMPLETED

    @property
    def percent(self) -> int:
        return int(100 * self.progress)


class Job(Leased):
    """A piece of a run's work. The calculation is blocked until the simulations are done."""

    class Kind(models.TextChoices):
        SIMULATE = "simulate"
        CALCULATE = "calculate"

    run = models.ForeignKey(Run, models.PROTECT, related_name="jobs")
    kind = models.CharField(max_length=20, choices=Kind)
    number = models.PositiveIntegerField(default=0)
    prices = models.CharField(max_length=64, blank=True, default="")  # their digest, if the book has curves
    output = models.JSONField(default=dict)  # a simulation's digest of each table

    task = "xvareg.runs.tasks.perform"

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=("run", "kind", "number"), name="job_made_once"),)

    def __str__(self) -> str:
        if self.kind == self.Kind.SIMULATE:
            return say("simulating batch {number}", number=self.number + 1)
        return say("calculating")


class Pack(AppendOnly):
    """A run's sealed draft reports. The latest stands."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    run = models.ForeignKey(Run, models.PROTECT, related_name="packs")
    files = models.JSONField()  # the digest of each file, by name
    shows = models.JSONField(default=dict)  # the ids of what people had added to the run, by kind
    created_at = models.DateTimeField(default=timezone.now)

    audited_fields = ("institution_id", "run_id", "files", "shows", "created_at")
    added_fields = ("shows",)

    def __str__(self) -> str:
        return say("draft pack of run {run}", run=self.run_id)


class KeptCode(AppendOnly):
    """The calculation code and the lock that made a run. Releases before 0.3.0 kept none."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    run = models.OneToOneField(Run, models.PROTECT, related_name="+")
    archive = models.CharField(max_length=64)  # its digest

    audited_fields = ("institution_id", "run_id", "archive")

    def __str__(self) -> str:
        return say("code of run {run}", run=self.run_id)


class Impact(AppendOnly, Worded):
    """What one release's corrections do to a run of an older methodology or rulebook."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    run = models.ForeignKey(Run, models.PROTECT, related_name="impacts")
    code_version = models.CharField(max_length=100)  # that calculated it again
    corrections = models.JSONField()  # the ids of those that reach what differs
    parameters = models.JSONField()  # the rulebook values that have changed since the run
    figures = models.JSONField()  # each with figure, label, unit, old and new: the totals that move, else the details
    refusals = models.JSONField()  # why the book is now refused, if it is
    unexplained = models.JSONField()  # the differences that no correction reaches
    on_reading = models.JSONField()  # the ids of corrections that may show if the files are loaded again
    opening = models.CharField(max_length=64, blank=True)  # the digest of the figures that the next close starts from
    created_at = models.DateTimeField(default=timezone.now)

    audited_fields = (
        "institution_id", "run_id", "code_version", "corrections", "parameters", "figures", "refusals", "unexplained",
        "on_reading", "opening", "created_at",
    )  # fmt: skip
    worded_fields = ("figures", "refusals", "unexplained")

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=("run", "code_version"), name="impact_found_once"),)

    def __str__(self) -> str:
        return say("impact of corrections on run {run}", run=self.run_id)

    @property
    def moves(self) -> bool:
        """Whether the run's figures are, or may be, other than today's."""
        return bool(self.figures or self.remarks)

    @property
    def remarks(self) -> list[str]:
        """What a reader must know besides the figures."""
        remarks = {
            say("Its book is now refused. The first fault: {found}."): self.refusals[:1],
            say(
                "It differs where no correction reaches, so replay it and have it examined. First: {found}."
            ): self.unexplained[:1],
            say("Its files must be loaded again to show the effect of: {found}."): self.on_reading,
        }
        return [each.format(found=without_full_stop(together(found, ", "))) for each, found in remarks.items() if found]


class CoverageRatios(AppendOnly):
    """The three IMM-coverage ratios of RTS 526/2014, Art. 3, as one run found them."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    trade_ratio = models.FloatField(null=True)
    largest_ratio = models.FloatField(null=True)
    size_ratio = models.FloatField(null=True)

    class Meta:
        abstract = True


class MonthlyCoverage(CoverageRatios):
    """An observation that a run made, or that its book supplied."""

    date = models.DateField()
    trades = models.FloatField()
    non_imm_trades = models.FloatField()
    size = models.FloatField()
    non_imm_size = models.FloatField()
    largest_non_imm_size = models.FloatField()

    audited_fields = (
        "institution_id", "run_id", "trade_ratio", "largest_ratio", "size_ratio", "date", "trades", "non_imm_trades",
        "size", "non_imm_size", "largest_non_imm_size",
    )  # fmt: skip

    def __str__(self) -> str:
        return say("coverage at {date}", date=self.date)


class QuarterlyCoverage(CoverageRatios):
    """The mean of a quarter's observations."""

    quarter = models.CharField(max_length=6)
    breach = models.BooleanField()
    must_notify = models.BooleanField()

    audited_fields = (
        "institution_id", "run_id", "trade_ratio", "largest_ratio", "size_ratio", "quarter", "breach", "must_notify",
    )  # fmt: skip

    def __str__(self) -> str:
        return say("coverage in {quarter}", quarter=self.quarter)
