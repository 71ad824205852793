"""Saved mappings. A change is a new version, so every book can name the one that it was read with."""

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from calculations.book.mapping import SourceMapping
from xvareg.accounts.models import Institution
from xvareg.audit.models import AppendOnly

LONGEST_NAME = 80


class MappingVersion(AppendOnly):
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="mappings")
    name = models.CharField(max_length=LONGEST_NAME)
    number = models.PositiveIntegerField()
    definition = models.JSONField()  # as SourceMapping.to_dict gives it
    comment = models.TextField(blank=True)
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # none from the command line
    actor = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    audited_fields = (
        "institution_id",
        "name",
        "number",
        "definition",
        "comment",
        "created_by_id",
        "actor",
        "created_at",
    )

    class Meta:
        ordering = ("name", "-number")
        constraints = (models.UniqueConstraint(fields=("institution", "name", "number"), name="mapping_numbered_once"),)

    def __str__(self) -> str:
        return f"{self.name}@{self.number}"

    def as_mapping(self) -> SourceMapping:
        return SourceMapping.from_dict(self.definition, str(self))
