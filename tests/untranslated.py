"""Finding English that a Spanish reader would be shown."""

import copy
import gettext
import re
from contextlib import contextmanager
from unittest.mock import patch

from calculations.language import languages, speaking
from calculations.language.phrases import PLACEHOLDER


class _Missing(gettext.NullTranslations):
    def gettext(self, *_):
        return None

    pgettext = npgettext = gettext


class _StruckOut:
    """A catalog in which each translation is only its placeholders. A message that has none keeps its English."""

    def __init__(self, catalog):
        self._catalog = copy.copy(catalog)
        self._catalog.add_fallback(_Missing())

    def gettext(self, message):
        return self._struck(message, self._catalog.gettext(message))

    def pgettext(self, context, message):
        return self._struck(message, self._catalog.pgettext(context, message))

    def npgettext(self, context, one, several, count):
        return self._struck(several, self._catalog.npgettext(context, one, several, count))

    def _struck(self, message, translation):
        return " ".join(["§", *(each[0] for each in PLACEHOLDER.finditer(translation))]) if translation else message


@contextmanager
def spanish_struck_out():
    """Within this, the only words that `localised` gives are those that were not translated."""
    struck = _StruckOut(languages.catalog("es"))
    with patch.object(languages, "catalog", lambda _: struck), speaking("es"):
        yield


def words_in(texts):
    """Without abbreviations in capitals, and without symbols of one or two letters."""
    return {word for text in texts if isinstance(text, str) for word in re.findall(r"[A-Za-z][a-z]{2,}", text)}
