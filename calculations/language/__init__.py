"""Text for people, in their language.

Code marks such text with `say`. What it gets is an English `str` that remembers how it was made, so results, the API
and the audit trail never depend on a language. Only what shows it to a person calls `localised`.
"""

from calculations.language.languages import ENGLISH, LANGUAGES, current_language, language_for, speaking
from calculations.language.phrases import (
    Day,
    Month,
    Number,
    Phrase,
    known,
    localised,
    lower_first,
    restored,
    reworded,
    say,
    say_as,
    say_counted,
    stored,
    together,
    upper_first,
    without_backticks,
    without_full_stop,
)

__all__ = [
    "ENGLISH",
    "LANGUAGES",
    "Day",
    "Month",
    "Number",
    "Phrase",
    "current_language",
    "known",
    "language_for",
    "localised",
    "lower_first",
    "restored",
    "reworded",
    "say",
    "say_as",
    "say_counted",
    "speaking",
    "stored",
    "together",
    "upper_first",
    "without_backticks",
    "without_full_stop",
]
