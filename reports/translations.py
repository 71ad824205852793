"""Bring each language's catalog up to date with the source: python -m reports.translations [--check]."""

import argparse
import ast
import io
import re
import sys
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from babel.messages import Catalog, Message, pofile

from calculations.language import ENGLISH, LANGUAGES
from calculations.language.languages import CATALOGS
from calculations.language.phrases import PLACEHOLDER, Known
from calculations.overrides import labels
from calculations.rulebooks import selection
from reports.forms import labels as form_labels

ROOT = Path(__file__).parents[1]
_FOLDERS = ("calculations", "reports", "xvareg", "templates")
_TOML_KEYS = ("about", "wrong", "books", "besides", "say")  # their loaders pass these through `known`
_TEMPLATE_TAG = re.compile(r"""\{% say (["'])(.+?)\1""")


class Source(NamedTuple):
    """A message as the source has it."""

    id: str | tuple[str, str]
    context: str | None = None


def _in_python(text: str) -> Iterator[Source]:
    calls = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)) if "say" in text else ()
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        match getattr(call.func, "id", ""), call.args:
            case "say", [ast.Constant(str(template))]:
                yield Source(template)
            case "say_as", [ast.Constant(str(context)), ast.Constant(str(template))]:
                yield Source(template, context)
            case "say_counted", [_, ast.Constant(str(one)), ast.Constant(str(several))]:
                yield Source((one, several))
            case "say" | "say_as" | "say_counted", _:
                raise ValueError(f"line {call.lineno}: a message must be a literal, so that it can be found")


def _in_toml(content: Mapping[str, Any]) -> Iterator[Source]:
    for key, value in content.items():
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, dict):
                yield from _in_toml(each)
        if key in _TOML_KEYS and isinstance(value, str) and value:
            yield Source(value)


def _citations_and_titles() -> Iterator[str]:
    for _, parameter in selection.every_parameter():
        yield from (parameter.article, parameter.value)


def _made_in(file: Path) -> Iterator[Source]:
    """The phrases that a module makes from declarations, and that no literal holds."""
    makers = {
        labels.__file__: labels.worded_names,
        selection.__file__: _citations_and_titles,
        form_labels.__file__: form_labels.shown_labels,
    }
    for text in makers.get(str(file.resolve()), list)():
        if isinstance(text, Known):
            yield Source(text.template, text.context or None)


def messages_in(file: Path) -> list[Source]:
    match file.suffix:
        case ".py":
            try:
                return [*_in_python(file.read_text(encoding="utf-8")), *_made_in(file)]
            except ValueError as error:
                raise ValueError(f"{file} {error}") from None
        case ".toml":
            return list(_in_toml(tomllib.loads(file.read_text(encoding="utf-8"))))
        case ".html" | ".txt":
            return [Source(tag[2]) for tag in _TEMPLATE_TAG.finditer(file.read_text(encoding="utf-8"))]
    return []


def source_messages() -> dict[Source, str]:
    """Each message, with the first file that has it."""
    found: dict[Source, str] = {}
    for file in sorted(file for folder in _FOLDERS for file in (ROOT / folder).rglob("*.*")):
        for message in messages_in(file):
            found.setdefault(message, file.relative_to(ROOT).as_posix())
    return found


def updated(catalog: Catalog, sources: Mapping[Source, str]) -> Catalog:
    """The catalog with just these messages, in their order."""
    fresh = Catalog(catalog.locale)
    fresh.mime_headers = [("Plural-Forms", catalog.plural_forms)]
    for source, file in sources.items():
        old = catalog.get(source.id, source.context)
        added = fresh.add(source.id, old.string if old else None, [(file, 0)], context=source.context)
        added.flags.clear()
    return fresh


def fault_of(message: Message) -> str:
    pairs = zip(message.id, message.string, strict=True) if message.pluralizable else [(message.id, message.string)]  # type: ignore[arg-type]
    for english, translation in pairs:
        if not translation:
            return "has no translation"
        if _placeholders(str(english)) != _placeholders(str(translation)):
            return "has other placeholders than its translation"
    return ""


def _placeholders(template: str) -> set[str]:
    return {place[0] for place in PLACEHOLDER.finditer(template)}


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing, and fail if a catalog is out of date")
    check, sources, faults = parser.parse_args(words).check, source_messages(), []
    for language in sorted({locale.partition("_")[0] for locale in LANGUAGES} - {ENGLISH}):
        file, written = CATALOGS / f"{language}.po", io.BytesIO()
        catalog = updated(pofile.read_po(io.BytesIO(file.read_bytes())), sources)
        written.write(file.read_bytes().partition(b"\n\n")[0] + b"\n\n")  # its own header: Babel's has a date
        pofile.write_po(written, catalog, width=0, include_lineno=False, omit_header=True)
        if not check:
            file.write_bytes(written.getvalue())
        elif written.getvalue() != file.read_bytes():
            faults.append(f"{file.name} is out of date. Run python -m reports.translations.")
        faults += [f"{file.name}: {each.id!r} {fault}." for each in catalog if each.id and (fault := fault_of(each))]
    print(*faults, sep="\n", end="\n" * bool(faults))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
