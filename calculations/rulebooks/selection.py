"""Which rulebook, and which of its methods, apply to a book."""

import json
import tomllib
from collections.abc import Iterator
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from calculations.book.model import Book
from calculations.core.findings import BookRefused, Finding, Severity, refuse_on_error
from calculations.language import say
from calculations.rulebooks.ranges import is_out_of_order
from calculations.rulebooks.rulebook import Parameter, Rulebook

# A rulebook takes a parameter's variations and dated changes in this order, so crr3 keeps whatever crr2 changed.
LINEAGE = {
    "crr": ("crr",),
    "crr2": ("crr", "crr2"),
    "crr3": ("crr", "crr2", "crr3"),
    "basel": ("basel",),
    "indicative": ("basel", "indicative"),
}
EU_RULEBOOKS = ("crr", "crr2", "crr3")
_REFUSED = "rulebook.refused"


@cache
def _declared() -> dict[str, dict[str, Any]]:
    files = sorted((Path(__file__).parent / "data").glob("*.toml"))
    topics = {file.stem: tomllib.loads(file.read_text(encoding="utf-8")) for file in files}
    return {f"{topic}.{name}": entry for topic, entries in topics.items() for name, entry in entries.items()}


def _resolve(key: str, entry: dict[str, Any], name: str, as_of: date) -> Parameter:
    merged = dict(entry)
    for ancestor in LINEAGE[name]:
        merged |= entry.get(ancestor, {})
        for change in entry.get("changes", ()):
            if ancestor in change["rulebooks"] and change["from"] <= as_of:
                merged |= change
    return Parameter.read(key, merged)


def load_rulebook(name: str, as_of: date) -> Rulebook:
    """The rulebook as it stood on a date."""
    return Rulebook(name, dict(_resolved(name, max(day for day in _days_of_change() if day <= as_of))))


@cache
def _days_of_change() -> frozenset[date]:
    return frozenset({date.min, *(each["from"] for entry in _declared().values() for each in entry.get("changes", ()))})


@cache
def _resolved(name: str, day: date) -> dict[str, Parameter]:
    return {key: _resolve(key, entry, name, day) for key, entry in _declared().items()}


def every_parameter() -> Iterator[tuple[str, Parameter]]:
    """Each parameter in every form that it has had, under any rulebook."""
    for key, entry in _declared().items():
        for day in (date.min, *(change["from"] for change in entry.get("changes", ()))):
            yield from ((key, _resolve(key, entry, name, day)) for name in LINEAGE)


def in_force(as_of: date) -> str | None:
    """The EU rulebook in force on a date, if any was."""
    starts = _declared()["rulebook.in_force_from"]
    begun = [name for name in EU_RULEBOOKS if date.fromisoformat(starts[name]["value"]) <= as_of]
    return begun[-1] if begun else None


def rulebook_for(book: Book) -> Rulebook:
    """The book's rulebook, with its dotted settings applied. Raises BookRefused if there is none or one is wrong."""
    name = book.settings["rulebook"] or in_force(book.as_of)
    if name is None:
        message = say("no EU rulebook was in force on {as_of}. Set rulebook to basel or indicative.", as_of=book.as_of)
        raise BookRefused([book.setting_fault(_REFUSED, "rulebook", message)])
    rules, refused = _with_settings(book, name)
    faults = [book.setting_fault(_REFUSED, key, reason, book.parameters[key]) for key, reason in refused.items()]
    for name, parameter in rules.parameters.items():
        if parameter.status == "changed" and is_out_of_order(name, parameter.value):
            message = say(
                "{name} cannot be {values}. Give each entry above the one before.",
                name=name,
                values=", ".join(map(str, parameter.value)),
            )
            faults.append(book.setting_fault(_REFUSED, name, message))
    refuse_on_error(faults)
    return rules


def _with_settings(book: Book, name: str) -> tuple[Rulebook, dict[str, str]]:
    """That rulebook under those of the book's dotted settings that it takes, and why it refuses each other."""
    rules, refused = load_rulebook(name, book.as_of), {}
    for key, value in book.parameters.items():
        try:
            rules = rules.patched({key: value})
        except ValueError as error:
            refused[key] = str(error)
    return rules, refused


def frozen_rulebook(book: Book, frozen: bytes) -> Rulebook:
    """A stored run's rulebook, with today's values for the parameters added since."""
    return load_rulebook(json.loads(frozen)["name"], book.as_of).restored(frozen)


def todays_rulebook(book: Book, frozen: Rulebook) -> Rulebook:
    """What a stored run would be given today: this release's values, under the book's own dotted settings.

    A setting that is now refused stops a new run, and need not stop this comparison.
    """
    return _with_settings(book, frozen.name)[0]


def refused_parameters(book: Book, name: str) -> list[str]:
    """The dotted settings of a stored book that this release would refuse under that rulebook."""
    return list(_with_settings(book, name)[1])


def changed_parameters(book: Book, frozen: Rulebook) -> list[str]:
    """The parameters that this release gives another value than a stored run had. The book's own never differ."""
    rules, refused = _with_settings(book, frozen.name)
    today, own = rules.parameters, {".".join(key.split(".")[:2]) for key in refused}
    kept = ((name, then) for name, then in frozen.parameters.items() if name in today and name not in own)
    return [name for name, then in kept if today[name].value != then.value]


def filed_method(book: Book, rules: Rulebook, setting: str) -> str:
    """The `exposure_method` or `cva_method` that the book files: its setting, else the rulebook's default."""
    return book.settings[setting] or rules[f"rulebook.{setting}s"][0]


def method_findings(book: Book, rules: Rulebook) -> list[Finding]:
    """An error for each filed method that the rulebook lacks, and a warning if the rulebook was not in force."""
    found = []
    for setting in ("exposure_method", "cva_method"):
        method, allowed = filed_method(book, rules, setting), rules[f"rulebook.{setting}s"]
        if method not in allowed:
            message = say(
                "rulebook {name} does not allow {method} to be filed. Use one of {allowed}.",
                name=rules.name,
                method=method,
                allowed=", ".join(allowed),
            )
            found.append(book.setting_fault(_REFUSED, setting, message, method))
    if rules.name in EU_RULEBOOKS and rules.name != in_force(book.as_of):
        message = say(
            "{name} was not in force on {as_of}, so these figures are pro forma.", name=rules.name, as_of=book.as_of
        )
        place: dict[str, Any] = {"table": "settings", "column": "rulebook", "value": rules.name}
        found.append(Finding(severity=Severity.WARNING, code="rulebook.not_in_force", message=message, **place))
    return found
