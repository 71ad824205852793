from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from calculations.language import say, say_as
from reports.document.finding_kinds import finding_kind
from xvareg.accounts.models import Institution
from xvareg.audit.models import AppendOnly
from xvareg.review.figures import Figure
from xvareg.runs.models import Run

LABEL = "filings"  # stored events and tables name these models by that app, so their migrations are there too


class Explanation(AppendOnly):
    """Who owns a finding and what explains it. A later one replaces an earlier one, which is kept."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    as_of = models.DateField()
    code = models.CharField(max_length=100)
    whole_code = models.BooleanField()  # before 0.4.0: in its own quarter it covered later subjects too
    subjects = models.JSONField()  # those that its author saw
    text = models.TextField(blank=True)  # blank when it only names an owner
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    audited_fields = (
        "institution_id",
        "as_of",
        "code",
        "whole_code",
        "subjects",
        "text",
        "owner_id",
        "author_id",
        "at",
    )

    class Meta:
        app_label = LABEL
        ordering = ["as_of", "id"]

    def __str__(self) -> str:
        return say("explanation of “{kind}”", kind=finding_kind(self.code))


class Acceptance(AppendOnly):
    """An approver accepted an explanation for one run."""

    explanation = models.ForeignKey(Explanation, models.PROTECT, related_name="acceptances")
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    approver = models.ForeignKey(User, models.PROTECT, related_name="+")
    comment = models.TextField(blank=True)
    at = models.DateTimeField(default=timezone.now)

    audited_fields = ("explanation_id", "run_id", "approver_id", "comment", "at")

    class Meta:
        app_label = LABEL
        constraints = [models.UniqueConstraint(fields=["explanation", "run"], name="accepted_once")]

    def __str__(self) -> str:
        return say("acceptance of the {explanation}", explanation=self.explanation)


class Question(models.Model):
    """A supervisor's question on one figure of a run."""

    class State(models.TextChoices):
        OPEN = "open", say_as("question", "Open")
        ANSWERED = "answered", say_as("question", "Answered")
        CLOSED = "closed", say_as("question", "Closed")

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="questions")
    run = models.ForeignKey(Run, models.PROTECT, related_name="questions")
    table = models.CharField(max_length=100)  # a result table, or a form
    key = models.TextField(blank=True)  # its row; blank for the summary
    figure = models.CharField(max_length=100, blank=True)  # its column, or a measure of the summary
    value = models.FloatField(null=True)
    text = models.TextField()
    status = models.CharField(max_length=20, choices=State, default=State.OPEN)
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField(default=timezone.now)

    audited_fields = (
        "institution_id",
        "run_id",
        "table",
        "key",
        "figure",
        "value",
        "text",
        "status",
        "asked_by_id",
        "asked_at",
    )

    class Meta:
        app_label = LABEL
        ordering = ["-id"]

    def __str__(self) -> str:
        return say("question on {figure}", figure=self.about)

    @property
    def status_label(self) -> str:
        return self.get_status_display().lower()

    @property
    def about(self) -> Figure:
        return Figure(self.table, self.key, self.figure)


class Reply(AppendOnly):
    question = models.ForeignKey(Question, models.PROTECT, related_name="replies")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    text = models.TextField()
    at = models.DateTimeField(default=timezone.now)

    audited_fields = ("question_id", "author_id", "text", "at")

    class Meta:
        app_label = LABEL
        ordering = ["id"]

    def __str__(self) -> str:
        return say("reply to the {question}", question=self.question)
