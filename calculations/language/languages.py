"""The languages, and the one being spoken. Babel is loaded only for another than English."""

import gettext
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, cached_property
from pathlib import Path

ENGLISH = "en"
CATALOGS = Path(__file__).parent  # one gettext catalog for each language, such as es.po
# By locale, each in its own words. Spain writes 1.234,5 and Mexico 1,234.5.
LANGUAGES = {ENGLISH: "English", "es": "Español (España)", "es_MX": "Español (México)"}

_spoken: ContextVar[str] = ContextVar("language", default=ENGLISH)


def current_language() -> str:
    return _spoken.get()


@contextmanager
def speaking(locale: str) -> Iterator[None]:
    """Within this, `localised` gives that locale's words, dates and numbers."""
    token = _spoken.set(locale)
    try:
        yield
    finally:
        _spoken.reset(token)


def language_for(language: str, country: str = "") -> str:
    """The locale of a language as that country writes it, such as es_MX, or else as its home country does."""
    if language == ENGLISH or not country:
        return language
    from babel import localedata

    local = f"{language}_{country}"
    return local if localedata.exists(local) else language


@cache
def catalog(language: str) -> gettext.NullTranslations:
    """Each plural has its English for several as its context.

    gettext looks up the singular alone, so a stored plural could otherwise be given any other message's translation.
    """
    from babel.messages import mofile, pofile

    with (CATALOGS / f"{language}.po").open("rb") as file:
        messages = pofile.read_po(file)
    for message in messages:
        if message.pluralizable:
            message.context = message.id[1]
    compiled = io.BytesIO()
    mofile.write_mo(compiled, messages)
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


@dataclass(frozen=True)
class Language:
    """How a locale other than English writes."""

    locale: str

    @property
    def translations(self) -> gettext.NullTranslations:
        return catalog(self.locale.partition("_")[0])

    def number(self, english: str) -> str:
        """The same digits, so that no rounding can differ between languages."""
        return english.translate(self._symbols)

    def day(self, day: date, *, long: bool = False) -> str:
        from babel.dates import format_date

        return format_date(day, "long" if long else self.date_pattern, locale=self.locale)

    def month(self, day: date) -> str:
        from babel.dates import format_skeleton

        return format_skeleton("yMMMM", datetime(day.year, day.month, 1), locale=self.locale)

    @cached_property
    def date_pattern(self) -> str:
        """The locale's short date, with all its digits: dd/MM/yyyy."""
        from babel.dates import get_date_format

        short = get_date_format("short", self.locale).pattern
        return re.sub("d+|M+|y+", lambda part: part[0][0] * (4 if part[0][0] == "y" else 2), short)

    @cached_property
    def _symbols(self) -> dict[int, str]:
        from babel import numbers

        return {
            ord(","): numbers.get_group_symbol(self.locale),
            ord("."): numbers.get_decimal_symbol(self.locale),
            ord("%"): numbers.format_percent(0, locale=self.locale).removeprefix("0"),
        }


language_of = cache(Language)
