"""English strings that can also be given in another language.

A phrase equals, hashes, sorts and is written as its English. `+`, `format`, `strip`, `lower` and `capitalize` give a
phrase again. An f-string, `str.join`, slicing and a pandas column of type `str` give plain English: use `say`,
`together` and a column of objects instead. A plain string is never translated, and so users' text stays as it is.
"""

import html
import json
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Self, SupportsIndex

from calculations.language.languages import ENGLISH, Language, current_language, language_of

# As in str.format, by name only. `!t` marks a value that is the English of one of our own messages.
PLACEHOLDER = re.compile(r"\{(?P<name>[A-Za-z_]\w*)(?:!(?P<conversion>[rt]))?(?::(?P<spec>[^{}]*))?\}")
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_CHANGES: dict[str, Callable[[str], str]] = {
    "strip": str.strip,
    "lower": str.lower,
    "capitalize": str.capitalize,
    "lower_first": lambda text: text if text[:2].isupper() else text[:1].lower() + text[1:],
    "upper_first": lambda text: text[:1].upper() + text[1:],
    "without_backticks": lambda text: text.replace("`", ""),
    "without_full_stop": lambda text: text.removesuffix("."),
}


class Phrase(str):
    def in_language(self, language: Language) -> str:
        raise NotImplementedError

    def as_stored(self) -> Any:
        raise NotImplementedError

    @cached_property
    def as_json(self) -> str:
        return json.dumps(self.as_stored(), ensure_ascii=False)

    def format(self, /, **values: Any) -> "Phrase":  # type: ignore[override]
        """Fill the placeholders that are still open. What has been filled already is not read again."""
        return self

    def strip(self, characters: str | None = None, /) -> str:
        return _changed("strip", self) if characters is None else super().strip(characters)

    def lower(self) -> str:
        return _changed("lower", self)

    def capitalize(self) -> str:
        return _changed("capitalize", self)

    def __add__(self, other: object) -> str:
        return together([self, other], "") if isinstance(other, str) else NotImplemented

    def __radd__(self, other: object) -> str:
        return together([other, self], "") if isinstance(other, str) else NotImplemented

    def __mul__(self, times: SupportsIndex) -> str:
        return together([self] * times, "")

    def __str__(self) -> Self:
        """So `str` of an exception or a model that says a phrase is still that phrase."""
        return self

    def __html__(self) -> str:
        """How a template shows it."""
        return html.escape(localised(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return restored, (self.as_stored(),)


class Message(Phrase):
    """A message of the catalog, and what fills its placeholders."""

    template: str
    arguments: Mapping[str, str]  # by placeholder, each already written out
    context: str
    plural: tuple[str, int] | None  # the template for several, and how many there are

    def __new__(
        cls, template: str, arguments: Mapping[str, str], context: str = "", plural: tuple[str, int] | None = None
    ) -> Self:
        chosen = plural[0] if plural and plural[1] != 1 else template
        message = super().__new__(cls, _filled(chosen, arguments))
        message.template, message.arguments, message.context, message.plural = template, arguments, context, plural
        return message

    def in_language(self, language: Language) -> str:
        if self.plural:
            template = language.translations.npgettext(self.plural[0], self.template, *self.plural)
        elif self.context:
            template = language.translations.pgettext(self.context, self.template)
        else:
            template = language.translations.gettext(self.template)
        return _filled(template, {name: _in(language, each) for name, each in self.arguments.items()})

    def as_stored(self) -> Any:
        arguments = {name: stored(each) for name, each in self.arguments.items()}
        parts = {"text": self.template, "with": arguments, "context": self.context, "plural": self.plural}
        return {name: part for name, part in parts.items() if part}

    def format(self, /, **values: Any) -> Phrase:  # type: ignore[override]
        arguments = {
            name: each.format(**values) if isinstance(each, Phrase) else each for name, each in self.arguments.items()
        }
        for place in PLACEHOLDER.finditer(self.template + (self.plural[0] if self.plural else "")):
            if place[0][1:-1] not in arguments:
                arguments[place[0][1:-1]] = _written(values[place["name"]], place)
        return Message(self.template, arguments, self.context, self.plural)


class Known(Message):
    """A message that was found as data. Its braces are no placeholders."""

    def format(self, /, **values: Any) -> Phrase:  # type: ignore[override]
        return self


class Number(Phrase):
    """A number as English writes it, such as 1,234.50 or 7.5%."""

    def in_language(self, language: Language) -> str:
        return language.number(self)

    def as_stored(self) -> Any:
        return {"number": _plain(self)}


class Day(Phrase):
    """A date: 2026-09-30, or if long 30 September 2026, whatever the machine's locale."""

    MONTHS = "January February March April May June July August September October November December"
    day: date
    long: bool

    def __new__(cls, day: date, *, long: bool = False) -> Self:
        day = date(day.year, day.month, day.day)
        shown = super().__new__(cls, f"{day.day} {cls.MONTHS.split()[day.month - 1]} {day.year}" if long else day)
        shown.day, shown.long = day, long
        return shown

    def in_language(self, language: Language) -> str:
        return language.day(self.day, long=self.long)

    def as_stored(self) -> Any:
        return {"long_date" if self.long else "date": self.day.isoformat()}


class Month(Phrase):
    """The month of a date: September 2026."""

    day: date

    def __new__(cls, day: date) -> Self:
        shown = super().__new__(cls, f"{Day.MONTHS.split()[day.month - 1]} {day.year}")
        shown.day = date(day.year, day.month, 1)
        return shown

    def in_language(self, language: Language) -> str:
        return language.month(self.day)

    def as_stored(self) -> Any:
        return {"month": self.day.isoformat()}


class Joined(Phrase):
    parts: tuple[str, ...]

    def __new__(cls, parts: Iterable[str]) -> Self:
        parts = tuple(parts)
        joined = super().__new__(cls, "".join(parts))
        joined.parts = parts
        return joined

    def in_language(self, language: Language) -> str:
        return "".join(_in(language, part) for part in self.parts)

    def as_stored(self) -> Any:
        return [stored(part) for part in self.parts]

    def format(self, /, **values: Any) -> Phrase:  # type: ignore[override]
        return Joined(part.format(**values) if isinstance(part, Phrase) else part for part in self.parts)


class Changed(Phrase):
    """A phrase in another case, or trimmed."""

    change: str
    phrase: Phrase

    def __new__(cls, change: str, phrase: Phrase) -> Self:
        changed = super().__new__(cls, _CHANGES[change](_plain(phrase)))
        changed.change, changed.phrase = change, phrase
        return changed

    def in_language(self, language: Language) -> str:
        return _CHANGES[self.change](self.phrase.in_language(language))

    def as_stored(self) -> Any:
        return {"change": self.change, "of": self.phrase.as_stored()}

    def format(self, /, **values: Any) -> Phrase:  # type: ignore[override]
        return Changed(self.change, self.phrase.format(**values))


def say(template: str, /, **values: Any) -> str:
    """Mark a literal for translation, and fill its placeholders. Those given no value wait for `format`."""
    return Message(template, _arguments(template, values))


def say_as(context: str, template: str, /, **values: Any) -> str:
    """For English that has two translations, as "Open" has for a button and for a state."""
    return Message(template, _arguments(template, values), context)


def say_counted(count: int, one: str, several: str, /, **values: Any) -> str:
    """`count` chooses the template, and fills the placeholder of that name."""
    return Message(one, _arguments(one + several, {"count": count, **values}), plural=(several, int(count)))


def known(english: str) -> str:
    """One of our own messages that has been through a table or a file. Never give it a user's text."""
    return english if not english or isinstance(english, Phrase) else Known(_plain(english), {})


def together(parts: Iterable[str], separator: str = " ") -> str:
    """As `separator.join`, without the empty parts."""
    kept = [each for part in parts if part for each in (separator, part)][1:]
    kept = [each for part in kept for each in (part.parts if isinstance(part, Joined) else [part]) if each]
    if not any(isinstance(part, Phrase) for part in kept):
        return "".join(kept)
    return kept[0] if len(kept) == 1 else Joined(kept)


def lower_first(text: str) -> str:
    """A label as it reads inside a sentence. An abbreviation keeps its capitals."""
    return _changed("lower_first", text)


def upper_first(text: str) -> str:
    return _changed("upper_first", text)


def without_backticks(text: str) -> str:
    """Help marks an identifier as Markdown does, which only the reference pages render."""
    return _changed("without_backticks", text)


def without_full_stop(text: str) -> str:
    return _changed("without_full_stop", text)


def localised(text: str) -> str:
    """A plain string, in the language being spoken."""
    if not isinstance(text, Phrase):
        return text
    locale = current_language()
    return _plain(text) if locale == ENGLISH else text.in_language(language_of(locale))


def stored(text: str) -> Any:
    """What JSON can hold of a phrase, for `restored`. A plain string is itself."""
    return text.as_stored() if isinstance(text, Phrase) else text


def restored(form: Any) -> str:
    """Raises ValueError on anything that `stored` does not give."""
    match form:
        case str():
            return form
        case list(parts):
            return Joined(map(restored, parts))
        case {"text": str(template)} if template:
            return _restored_message(template, {"with": {}, "context": "", "plural": None} | form)
        case {"number": str(number)}:
            return Number(number)
        case {"date": str(day)} | {"long_date": str(day)}:
            return Day(date.fromisoformat(day), long="long_date" in form)
        case {"month": str(day)}:
            return Month(date.fromisoformat(day))
        case {"change": str(change), "of": phrase} if change in _CHANGES:
            return _changed(change, restored(phrase))
    raise ValueError("not a stored phrase")


def reworded(value: Any, forms: Iterable[Any] | None) -> Any:
    """A value that has been through JSON, with each text that is the English of a stored phrase as that phrase again.

    The English is the record, so damaged forms leave it as it is.
    """
    try:
        phrases = {phrase: phrase for phrase in map(restored, forms or ())}
    except (ValueError, TypeError, RecursionError):
        return value
    return _replaced(value, phrases) if phrases else value


def _replaced(value: Any, phrases: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _replaced(each, phrases) for key, each in value.items()}
    if isinstance(value, list):
        return [_replaced(each, phrases) for each in value]
    return phrases.get(value, value) if isinstance(value, str) else value


def _restored_message(template: str, form: Mapping[str, Any]) -> Message:
    match form:
        case {"with": dict(values), "context": str(context), "plural": None | [str(), int()] as plural}:
            arguments = {name: restored(each) for name, each in values.items()}
            return Message(template, arguments, context, tuple(plural) if plural else None)
    raise ValueError("not a stored message")


def _plain(text: str) -> str:
    return str.__str__(text)


def _in(language: Language, text: str) -> str:
    return text.in_language(language) if isinstance(text, Phrase) else text


def _changed(change: str, text: str) -> str:
    return Changed(change, text) if isinstance(text, Phrase) else _CHANGES[change](text)


def _filled(template: str, arguments: Mapping[str, str]) -> str:
    return PLACEHOLDER.sub(lambda place: arguments.get(place[0][1:-1], place[0]), template) if arguments else template


def _arguments(template: str, values: Mapping[str, Any]) -> dict[str, str]:
    places = PLACEHOLDER.finditer(template) if values else ()
    return {place[0][1:-1]: _written(values[place["name"]], place) for place in places if place["name"] in values}


def _written(value: Any, place: re.Match[str]) -> str:
    """A whole number with no format, such as a year or a row's number, is the same in every language."""
    spec = place["spec"] or ""
    if place["conversion"]:
        return known(str(value)) if place["conversion"] == "t" else repr(value)
    text = format(value, spec) if spec else str(value)
    if isinstance(value, date) and _ISO_DAY.match(text):
        return Day(value) + (text[10:] if isinstance(value, datetime) else "")
    if isinstance(value, Real) and (spec or not isinstance(value, Integral)):
        return Number(text)
    return text
