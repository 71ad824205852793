import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

from django.db import models

from calculations.language import say
from xvareg.audit import chain

VIEWED, DOWNLOADED = "supervisor.viewed", "supervisor.downloaded"


class AppendOnly(models.Model):
    """A model whose rows the database refuses to update or delete. Its triggers are made after every `migrate`."""

    final_when: ClassVar[str] = ""  # SQL over OLD. If given, a row may be updated until it holds.
    bulk_loaded: ClassVar[bool] = False

    class Meta:
        abstract = True

    @classmethod
    def is_final(cls, state: Mapping[str, Any]) -> bool:
        """Whether a row with these `audited_fields` can no longer change: `final_when`, in Python."""
        return True


class Event(AppendOnly):
    """Who did what, when, and to what. Events are numbered from 1 without gaps, and each hashes the one before."""

    id = models.BigIntegerField(primary_key=True)
    format = models.PositiveSmallIntegerField(default=chain.FORMAT_VERSION)
    at = models.DateTimeField(db_index=True)
    actor = models.TextField()
    action = models.CharField(max_length=100, db_index=True)
    institution_id = models.BigIntegerField(null=True, db_index=True)
    subject_type = models.CharField(max_length=100, blank=True)  # such as runs.run
    subject_id = models.CharField(max_length=100, blank=True)
    payload = models.TextField()  # JSON, kept as the text that was hashed
    previous_hash = models.CharField(max_length=64)
    hash = models.CharField(max_length=64)

    class Meta:
        ordering = ("id",)
        indexes = (
            models.Index(fields=("subject_type", "subject_id"), name="audit_event_subject"),
            # Every page asks for the latest of these, which may be few among a million readings.
            models.Index(
                fields=("id",), condition=~models.Q(action__in=(VIEWED, DOWNLOADED)), name="audit_event_change"
            ),
        )

    def __str__(self) -> str:
        return say("event {number} ({action})", number=self.id, action=self.action)

    @cached_property
    def content(self) -> dict[str, Any]:
        return json.loads(self.payload)

    @property
    def label(self) -> str:
        """The subject as it was called then."""
        return self.content.get("label", "")

    @property
    def details(self) -> dict[str, Any]:
        return self.content.get("details", {})

    @property
    def before(self) -> Any:
        return self.content.get("before")

    @property
    def after(self) -> Any:
        return self.content.get("after")

    @property
    def state(self) -> dict[str, Any] | None:
        """The subject's `audited_fields` once the change was made."""
        return self.content.get("state")

    def hashed_fields(self) -> dict[str, Any]:
        return {name: getattr(self, field) for field, name in chain.HASHED.items()} | {"at": chain.timestamp(self.at)}
