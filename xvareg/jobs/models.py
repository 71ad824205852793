from typing import ClassVar

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from calculations.language import lower_first, say, say_as
from xvareg import audit
from xvareg.wording import Worded


class Leased(models.Model):
    """Work that one worker holds at a time. This row, not the broker's message, is the record that it is to be done."""

    class State(models.TextChoices):
        BLOCKED = "blocked"  # until other work is done
        READY = "ready"
        TAKEN = "taken"
        DONE = "done"

    state = models.CharField(max_length=20, choices=State, default=State.READY)
    attempt = models.PositiveIntegerField(default=0)  # only the latest attempt may report
    losses = models.PositiveIntegerField(default=0)  # attempts whose worker died
    worker = models.CharField(max_length=300, blank=True)
    fault = models.TextField(blank=True, default="")  # why a worker gave it back
    seen_at = models.DateTimeField(default=timezone.now)  # its last message while ready; its last heartbeat once taken

    task: ClassVar[str]  # the name of the Celery task that does it

    class Meta:
        abstract = True

    @property
    def for_site(self) -> bool:
        """Whether it needs the signing keys or the mail server, which only the site's own worker is sure to have."""
        return False


class Kind(models.TextChoices):
    LOAD = "load"
    REPLACE = "replace"
    CONSOLIDATE = "consolidate"
    START = "start"
    SUBMIT = "submit"
    MERGE = "merge"
    SIGN = "sign"
    SEAL = "seal"
    REPLAY = "replay"
    COMPARE = "compare"
    ASSESS = "assess"
    REVIEW = "review"
    VERIFY_TRAIL = "verify_trail"
    VERIFY_REPORT = "verify_report"
    MAIL = "mail"


SITE_KINDS = (Kind.SIGN, Kind.SEAL, Kind.VERIFY_REPORT, Kind.MAIL)
BOOK_KINDS = (Kind.LOAD, Kind.REPLACE, Kind.CONSOLIDATE)  # each makes a version of a book current
_STATUSES = {
    "queued": say_as("job", "queued"),
    "running": say_as("job", "running"),
    "completed": say_as("job", "completed"),
    "failed": say_as("job", "failed"),
}


class Job(Leased, Worded):
    """Long work other than a run's. Unless it is an e-mail, the trail holds what was asked and what came of it."""

    institution = models.ForeignKey("accounts.Institution", models.PROTECT, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # who asked, or whom an e-mail is for
    kind = models.CharField(max_length=20)
    title = models.TextField()
    arguments = models.JSONField(default=dict)
    key = models.CharField(max_length=64, db_index=True)  # the same for the same work
    upload = models.CharField(max_length=32, blank=True)  # names its files in the store, until it ends
    recorded = models.JSONField(default=dict)  # by action, the last event that it has put in the trail so far
    step = models.TextField(default=say("Waiting for a worker"))
    progress = models.FloatField(default=0)  # from 0 to 1
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)  # it is not tried earlier
    finished_at = models.DateTimeField(null=True)

    task = "xvareg.operations.tasks.perform"
    worded_fields = ("title", "step", "error", "fault")

    class Meta:
        ordering = ("-id",)
        indexes = (models.Index(fields=("state",), name="jobs_job_state"),)

    def __str__(self) -> str:
        return lower_first(self.title)

    @property
    def for_site(self) -> bool:
        return self.kind in SITE_KINDS

    @property
    def is_in_trail(self) -> bool:
        return self.kind != Kind.MAIL

    @property
    def actor(self) -> User | str:
        return self.user or audit.SYSTEM

    @property
    def is_finished(self) -> bool:
        return self.state == self.State.DONE

    @property
    def status(self) -> str:
        """In the words of a run's."""
        if self.is_finished:
            return "failed" if self.error else "completed"
        return "running" if self.state == self.State.TAKEN else "queued"

    @property
    def status_label(self) -> str:
        return _STATUSES[self.status]

    @property
    def percent(self) -> int:
        return int(100 * self.progress)
