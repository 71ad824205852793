"""One rulebook, resolved for one date."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, Self, TypeVar

from calculations.core.misspelling import suggestion
from calculations.language import known, say
from calculations.rulebooks.ranges import Range, range_of

T = TypeVar("T")

FORMAT_VERSION = 3
_TRUTH = {"yes": True, "true": True, "no": False, "false": False}
GROUPED_PERCENTAGE = re.compile(r"1[.,]([0-9]{3}) ?%")  # 1,250% is a risk weight, or else 1.25%


@dataclass(frozen=True)
class Parameter:
    value: Any
    article: str
    about: str
    status: str  # verified, secondary, memory, reading or changed
    choices: list[str] | None = None

    @classmethod
    def read(cls, key: str, entry: Mapping[str, Any]) -> Self:
        """From its declaration or its frozen form, with its prose as phrases."""
        value = known(entry["value"]) if key == "rulebook.title" else entry["value"]
        return cls(value, _citation(entry["article"]), _prose(entry["about"]), entry["status"], entry.get("choices"))


_prose = cache(known)


@cache
def _citation(article: str) -> str:
    """One without words, such as CRR Art. 274(2), reads the same in every language."""
    return known(article) if re.search("[a-z]{4}", article) else article


@dataclass(frozen=True)
class Rulebook:
    name: str
    parameters: Mapping[str, Parameter]

    def __getitem__(self, key: str) -> Any:
        return self.parameters[key].value

    def article(self, key: str) -> str:
        return self.parameters[key].article

    def section(self, topic: str, shape: type[T]) -> T:
        """A topic's values as the dataclass `shape`, whose fields name the parameters."""
        names = [field.name for field in fields(shape)]  # type: ignore[arg-type]
        return shape(**{name: self[f"{topic}.{name}"] for name in names})

    def patched(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values, given typed or as text. `topic.parameter.entry` reaches into a table or list.

        Raises ValueError, with a message for the user, on an unknown key, or a value of the wrong kind or size.
        """
        parameters = dict(self.parameters)
        for key, wanted in changes.items():
            parts = key.split(".")
            name = ".".join(parts[:2])
            if name not in parameters:
                hint = suggestion(name, list(parameters))
                raise ValueError(say("{key} is not a rulebook parameter.", key=key) + hint)
            if parts[0] == "rulebook":
                raise ValueError(
                    say("{key} defines the rulebook and cannot be changed. Choose another rulebook instead.", key=key)
                )
            old = parameters[name]
            value = _replace_at(old.value, parts[2:], wanted, key)
            if old.choices and value not in old.choices:
                message = say("{key} cannot be {text}. Use one of {choices}.")
                raise ValueError(message.format(key=key, text=wanted, choices=", ".join(old.choices)))
            if value != old.value:
                parameters[name] = replace(old, value=value, status="changed")
        return replace(self, parameters=parameters)

    def to_json(self) -> bytes:
        """The frozen form: the same bytes for the same rules."""
        parameters = {key: vars(parameter) for key, parameter in sorted(self.parameters.items())}
        content = {"format": FORMAT_VERSION, "name": self.name, "parameters": parameters}
        return json.dumps(content, indent=1, ensure_ascii=False).encode()

    def restored(self, frozen: bytes) -> Self:
        """This rulebook under the values of a frozen one. Parameters added since it was frozen keep today's values."""
        content = json.loads(frozen)
        if content["format"] > FORMAT_VERSION:
            raise ValueError(
                say("The rulebook has format {format}. Upgrade xvareg to read it.", format=content["format"])
            )
        stored = {key: Parameter.read(key, entry) for key, entry in content["parameters"].items()}
        return replace(self, name=content["name"], parameters={**self.parameters, **stored})


def _replace_at(old: Any, path: list[str], wanted: Any, key: str) -> Any:
    if not path:
        return _like(old, wanted, key)
    step, *rest = path
    if isinstance(old, dict) and step in old:
        return {**old, step: _replace_at(old[step], rest, wanted, key)}
    if isinstance(old, list) and step.isdecimal() and 1 <= int(step) <= len(old):
        return [_replace_at(item, rest, wanted, key) if n == int(step) else item for n, item in enumerate(old, 1)]
    message = say("{key} has no entry {entry}. Name a table's entry by its key, and a list's by its place from 1.")
    raise ValueError(message.format(key=key, entry=step))


def _like(old: Any, wanted: Any, key: str) -> Any:
    """`wanted` as a value of the same kind as `old`."""
    text = str(wanted).strip()
    if isinstance(old, bool):
        if text.lower() not in _TRUTH:
            raise ValueError(say("{key} cannot be {text}. Use yes or no.", key=key, text=text))
        return _TRUTH[text.lower()]
    if isinstance(old, int | float):
        return _number_like(old, text, key)
    if isinstance(old, str):
        return text
    first = next(iter(old), "") if isinstance(old, dict) else 1
    raise ValueError(say("{key} is a table. Change one entry at a time, such as {key}.{first}.", key=key, first=first))


def _number_like(old: float, text: str, key: str) -> float:
    if (grouped := GROUPED_PERCENTAGE.fullmatch(text)) and int(f"1{grouped[1]}") / 100 in range_of(key):
        doubt = say("{typed} has two readings. Write {thousands} or {decimals}.", typed=text)
        raise ValueError(f"{key}: " + doubt.format(thousands=f"1{grouped[1]}%", decimals=f"1.{grouped[1]}0%"))
    try:
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        number = math.nan
    if number not in (limits := range_of(key)):
        slip = say(" If it is a percentage, write {text}%.") * _may_be_percentage(text, number, limits)
        message = say("{key} cannot be {text}. Give {range}, such as {example}.", range=limits, example=str(old)) + slip
        raise ValueError(message.format(key=key, text=text))
    return int(number) if isinstance(old, int) and number.is_integer() else number


def _may_be_percentage(text: str, number: float, limits: Range) -> bool:
    return number > limits.high and number / 100 in limits and not (limits.whole or text.endswith("%"))
