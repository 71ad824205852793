"""Finding events by the words that a person types."""

import re
import unicodedata
from collections import defaultdict
from functools import cache
from typing import Any

from django.db.models import Func, IntegerField, Q, QuerySet
from django.db.models.functions import Length
from django.db.models.lookups import GreaterThan

from calculations.language import localised
from xvareg.audit.labels import ACTIONS
from xvareg.audit.models import Event

_MOST_IN_AN_ACTION = 4  # words
_MOST_WORDS = 20
_STROKED = {"ł": "l", "ø": "o", "đ": "d", "ı": "i"}


class _Bytes(Func):
    function, output_field = "OCTET_LENGTH", IntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **more: Any) -> Any:
        return self.as_sql(compiler, connection, template="LENGTH(CAST(%(expressions)s AS BLOB))", **more)


def having_words(events: QuerySet[Event], text: str) -> QuerySet[Event]:
    """Those that have every word, in any case and with any accents. An action is found by its label, or its code."""
    words = unicodedata.normalize("NFC", text.replace("\0", "")).split()[:_MOST_WORDS]
    for action, span in (_labelled_actions(words) | _possible_actions(words)).items():
        if Event.objects.filter(action=action).exists():
            events = events.filter(action=action)
            del words[span]
            break
    for word in words:
        events = events.filter(
            Q(action__icontains=word) | Q(subject_id=word) | _has("actor", word) | _has("payload", word)
        )
    return events


def _labelled_actions(words: list[str]) -> dict[str, slice]:
    """Those whose label, in the language being spoken, is among the words. The longest come first."""
    typed = ["".join(map(_bare, word)) for word in words]
    labels = {action: "".join(map(_bare, localised(label))).split() for action, label in ACTIONS.items() if words}
    return {
        action: span
        for action, label in sorted(labels.items(), key=lambda each: -len(each[1]))
        for span in (slice(start, start + len(label)) for start in range(len(typed)))
        if typed[span] == label
    }


def _possible_actions(words: list[str]) -> dict[str, slice]:
    """Such as standing_change.approved for the words standing, change and approved. The longest come first."""
    found = {}
    for length in range(_MOST_IN_AN_ACTION, 1, -1):
        for start in range(len(words) - length + 1):
            parts = [word.lower() for word in words[start : start + length]]
            for dot in range(1, length):
                found[f"{'_'.join(parts[:dot])}.{'_'.join(parts[dot:])}"] = slice(start, start + length)
    return found


def _has(field: str, word: str) -> Q:
    """The slow pattern is tried only on text that is not plain ASCII."""
    plain = "".join(map(_bare, word))
    pattern = "".join(f"[{_forms()[letter]}]" if letter in _forms() else re.escape(letter) for letter in plain)
    accented = Q(GreaterThan(_Bytes(field), Length(field))) & Q((f"{field}__iregex", pattern))
    return Q((f"{field}__icontains", plain)) | accented


def _bare(letter: str) -> str:
    small = letter.lower()[0]
    first = unicodedata.normalize("NFD", small)[0]
    return _STROKED.get(small) or (first if ord(first) < 0x530 else small)


@cache
def _forms() -> dict[str, str]:
    """Each Latin, Greek and Cyrillic letter in both cases and with every accent, whatever the database's locale."""
    forms: dict[str, str] = defaultdict(str)
    for letter in filter(str.isalpha, map(chr, (*range(0x530), *range(0x1E00, 0x1F00)))):
        forms[_bare(letter)] += letter
    return dict(forms)
