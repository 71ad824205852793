"""Our own sentences in the database and in stored JSON.

The English is the record. How each sentence was made is kept beside it, so that it comes back as a phrase, and counts
only while it gives that very English. What earlier releases stored has none, and stays in English.
A model whose sentences reach a signed report also lists `wording` among its `audited_fields`.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, ClassVar, Self

from django.db import models

from calculations.language import Phrase, reworded, stored

Wording = list[Any] | None


def wording_of(*values: Any) -> Wording:
    """How the phrases among the values were made, at any depth."""
    return [stored(phrase) for phrase in dict.fromkeys(_phrases(values))] or None


def with_wording(*unchanged: str, **changes: Any) -> dict[str, Any]:
    """What to `update` a `Worded` row with. `unchanged` are its other sentences."""
    return changes | {"wording": wording_of(unchanged, changes)}


class Worded(models.Model):
    """A model whose `worded_fields` are read back as the phrases that were saved."""

    wording = models.JSONField(null=True)

    worded_fields: ClassVar[tuple[str, ...]]

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.wording = wording_of(*(getattr(self, name) for name in self.worded_fields))
        super().save(*args, **kwargs)

    @classmethod
    def from_db(cls, db: str | None, field_names: Collection[str], values: Collection[Any], **more: Any) -> Self:
        row = super().from_db(db, field_names, values, **more)
        if "wording" in field_names:
            english = {name: getattr(row, name) for name in cls.worded_fields if name in field_names}
            vars(row).update(reworded(english, row.wording))
        return row


def _phrases(value: Any) -> Iterator[Phrase]:
    if isinstance(value, Phrase):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _phrases(each)
