from django.db import models
from django.utils import timezone

from calculations.language import say, say_as
from xvareg.accounts.models import Institution
from xvareg.audit.models import AppendOnly
from xvareg.portfolio.models import BookVersion
from xvareg.runs.models import Run


class Affiliation(models.Model):
    """A group's request to read a member's books, and the member's answer.

    Until the member consents it holds only the name as it was typed, so the group learns nothing by asking.
    """

    class Status(models.TextChoices):
        PENDING = "pending", say_as("affiliation", "Pending")
        ACTIVE = "active", say_as("affiliation", "Active")
        DECLINED = "declined", say_as("affiliation", "Declined")
        ENDED = "ended", say_as("affiliation", "Ended")  # by either side

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="affiliations")  # the group
    name = models.CharField(max_length=200)
    member = models.ForeignKey(Institution, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=20, choices=Status, default=Status.PENDING)
    requested_at = models.DateTimeField(default=timezone.now)

    fixed_fields = ("institution_id", "name", "requested_at")
    audited_fields = (*fixed_fields, "member_id", "status")

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return say("affiliation of {member} to {group}", member=self.name, group=self.institution)

    @property
    def status_label(self) -> str:
        return self.get_status_display().lower()

    @property
    def is_open(self) -> bool:
        return self.status in (self.Status.PENDING, self.Status.ACTIVE)


class Constituent(AppendOnly):
    """A member's book as one version of the group's took it."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")  # the group
    book = models.ForeignKey(BookVersion, models.PROTECT, related_name="constituents")
    member_book = models.ForeignKey(BookVersion, models.PROTECT, related_name="+")
    member_run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")  # that gave its own figures
    patches = models.JSONField()  # the member's overrides and standing changes that were applied

    audited_fields = ("institution_id", "book_id", "member_book_id", "member_run_id", "patches")

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return say("{member}'s {book}", member=self.member, book=self.member_book)

    @property
    def member(self) -> Institution:
        return self.member_book.institution
