"""A language with no words and no digits. Whatever can still be read on its pages was not translated."""

import gettext
import re

import lxml.html
from django.utils.translation.trans_real import DjangoTranslation

from calculations.book.mapping_steps import SIGN_MEANINGS
from calculations.book.tables import SETTINGS, TABLES
from calculations.book.tables.trades import COMMODITIES
from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.language import LANGUAGES
from calculations.language.languages import Language, catalog
from calculations.language.phrases import PLACEHOLDER

LOCALE = "es_UY"  # which no other test speaks, so that no cache hands them these pages
MARK = "¤"

_SAID = "//text()[not(ancestor::*[@lang and not(self::html)] | ancestor::code | ancestor::textarea)]"
_LABELS = "//@title | //@placeholder | //@aria-label | //@alt | //optgroup/@label"
_KEYS = "//@value | //@name | //@id | //@href | //@action | //@formaction | //@class | //textarea/text()"
_COLUMNS = [*SETTINGS.values(), *(column for table in TABLES.values() for column in table.columns)]
# What files, commands and results call things.
_NAMES = {
    *(*TABLES, *RESULT_TABLES, *MEASURES, *COMMODITIES, *SIGN_MEANINGS, "settings", "row", "exp", "xvareg"),
    *(column.name for column in _COLUMNS),
    *(choice for column in _COLUMNS for choice in column.choices),
}
# Forms, articles, releases and the EBA's own formulas.
_NUMBERED = re.compile(r".*\{tC_.*|(?:\bC[ _]|\bArt\. |\b(?:CRE|MAR|IFRS) ?)\d[\w.(), ]*|\b\d+\.\d+\.\d+\S*")
_FOREIGN = re.compile(r"\d{4}-\d\d-\d\d|\d+[.,]\d+")
_WORD = re.compile(r"[\w@/=-]+(?:[.:][\w@/=-]+)*")


class _Wordless(gettext.NullTranslations):
    """Only a message that has its Spanish loses its words."""

    def __init__(self):
        super().__init__()
        self.spanish = catalog("es")._catalog

    def _without_words(self, key, english):
        places = (place[0] for place in PLACEHOLDER.finditer(english))
        return " ".join([MARK, *places]) if key in self.spanish else english

    def gettext(self, message):
        return self._without_words(message, message)

    def pgettext(self, context, message):
        return self._without_words(f"{context}\x04{message}", message)

    def npgettext(self, context, one, several, count):
        return self._without_words((f"{context}\x04{one}", 0), several)


def install(monkeypatch):
    number = Language.number
    monkeypatch.setitem(LANGUAGES, LOCALE, MARK)
    monkeypatch.setattr(Language, "translations", _Wordless())
    monkeypatch.setattr(Language, "number", lambda self, english: re.sub(r"\d", "#", number(self, english)))
    monkeypatch.setattr(Language, "day", lambda self, day, long=False: MARK)

    def djangos(self, english, *plural):
        key = (english, 0) if plural else english
        wordless = " ".join([MARK, *re.findall(r"%(?:\(\w+\))?[sd]", english)])
        return wordless if self.language().startswith("es") and self._catalog.get(key) else english

    monkeypatch.setattr(DjangoTranslation, "gettext", djangos, raising=False)
    monkeypatch.setattr(DjangoTranslation, "ngettext", djangos)


def faults(html, data, names=()):
    """What a page has left in English or in English form, and where it has translated a value or an address.

    `data` is text that is no message of ours, and `names` are further identifiers that this page may show.
    """
    longest_first = sorted(filter(None, data), key=len, reverse=True)
    own = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, longest_first))})(?!\w)")
    page = lxml.html.fromstring(html)
    found = [f"translated: {key}" for key in page.xpath(_KEYS) if MARK in key or "%C2%A4" in key]
    for text in {" ".join(each.split()) for each in page.xpath(f"{_SAID} | {_LABELS}")}:
        rest = _NUMBERED.sub(" ", own.sub(" ", text))
        if _FOREIGN.search(rest) or not all(word in names or _is_identifier(word) for word in _WORD.findall(rest)):
            found.append(text)
    return found


def _is_identifier(word):
    """Such as EAD, N1-T2, trades.csv or netting_set. A word of prose has two small letters together, and no more."""
    return word in _NAMES or not re.search("[a-z]{2}", word) or bool(re.search(r"[\d_.:@/=]", word))
