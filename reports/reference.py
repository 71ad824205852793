"""The reference pages, written from the declarations: `python -m reports.reference [--check] docs/reference`."""

import argparse
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

from calculations.book.schema import Column
from calculations.book.tables import SETTINGS, TABLES
from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Field
from calculations.methodology import CORRECTIONS, METHODOLOGY
from calculations.rulebooks import load_rulebook
from calculations.rulebooks.selection import LINEAGE

_MADE_BY = "<!-- Written by `python -m reports.reference docs/reference`. Edit the declarations, not this page. -->"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} {_value(each)}" for key, each in value.items())
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _column(column: Column) -> list[str]:
    facts = [
        column.help,
        f"One of {', '.join(column.choices)}." if column.choices else "",
        f"Default: {_value(column.default)}." if column.default is not None else "",
        f"Names a row of `{column.refers_to}`." if column.refers_to else "",
    ]
    name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
    return [name, column.kind, " ".join(filter(None, facts))]


def input_page() -> Iterator[str]:
    yield "# Input tables"
    yield (
        "A book is one institution at one date. Only `settings`, `counterparties` and `trades` are required, and in "
        "each table the columns in bold. Amounts are in units, signed from the institution's side. A rate is a "
        "decimal or carries a percent sign. In regulatory formulas a date counts Actual/365 and a tenor is exact, so "
        "`9M` is 0.75. [Files](files.md) lists the forms that are read."
    )
    yield "## settings"
    yield "Two columns, `key` and `value`. A key with a dot changes a [rulebook parameter](rulebooks.md)."
    yield _table(("Key", "Kind", "Meaning"), map(_column, SETTINGS.values()))
    for table in TABLES.values():
        yield f"## {table.name}"
        yield table.help + (f" One row for each {', '.join(f'`{name}`' for name in table.key)}." if table.key else "")
        if table.derived:
            yield "No file gives it: [consolidation](../doing/groups.md) writes it."
        yield _table(("Column", "Kind", "Meaning"), map(_column, table.columns))


def _fields(heading: str, fields: Iterable[Field]) -> str:
    rows = ([f"`{field.name}`", field.unit, f"{field.label}. {field.help}".strip()] for field in fields)
    return _table((heading, "Unit", "Meaning"), rows)


def results_page() -> Iterator[str]:
    yield "# Result tables"
    yield (
        "`calculate` and `close` write each table as `<name>.csv`: UTF-8, at full precision, in the reporting "
        "currency, sorted by its key, with the same bytes for the same book. A percent is a decimal, a flag is yes or "
        "no, and a figure for which the book has no data is blank. A standalone trade is a netting set named after "
        "it. Text that a spreadsheet would run as a formula has a leading apostrophe. Later releases may add tables "
        "and columns, so read columns by name."
    )
    for table in RESULT_TABLES.values():
        yield f"## {table.name}"
        yield table.title + "." + (f" Key: {', '.join(f'`{name}`' for name in table.key)}." if table.key else "")
        yield _fields("Column", table.fields)
        if table.name == "summary":
            yield _fields("Measure", MEASURES.values())


def rulebooks_page() -> Iterator[str]:
    yield "# Rulebook parameters"
    yield (
        "Every supervisory number and chosen reading, as it stands today. Change one for a run with `--set "
        "topic.parameter=VALUE`, and an entry of a table with `topic.parameter.entry` (in a list, its place from 1). "
        "The report lists each change, and filing it needs an approved override."
    )
    yield (
        "The status says how far a value has been confirmed: `verified` against the text, `secondary` only by another "
        "source, `memory` not at all. A `reading` is our choice where the rules leave room."
    )
    books = {name: load_rulebook(name, date.max).parameters for name in LINEAGE}
    for topic, keys in groupby(books["crr"], lambda key: key.partition(".")[0]):
        yield f"## {topic}"
        yield _table(("Parameter", "Meaning", "Value", "Article", "Status"), [_parameter(key, books) for key in keys])


def _parameter(key: str, books: dict[str, Any]) -> list[str]:
    def across(attribute: str) -> str:
        """The attribute once if all rulebooks agree on it, else for each group that does."""
        groups: dict[str, list[str]] = {}
        for name, parameters in books.items():
            groups.setdefault(_value(getattr(parameters[key], attribute)), []).append(name)
        named = (f"*{', '.join(names)}:* {text}" for text, names in groups.items() if text)
        return next(iter(groups)) if len(groups) == 1 else "<br>".join(named)

    return [f"`{key}`", books["crr"][key].about, across("value"), across("article"), across("status")]


def corrections_page() -> Iterator[str]:
    yield "# List of corrections"
    yield (
        f"What each release corrected. Today's methodology is {METHODOLOGY}. Each correction gives the first figures "
        "that it moves, and those calculated from them follow. [Corrections](../doing/corrections.md) says what "
        "that means for stored runs and filings."
    )
    for (release, area), entries in groupby(CORRECTIONS, lambda each: (each.release, each.area)):
        yield f"## {release}: {area.replace('_', ' ')}"
        rows = ([f"`{each.id}`", each.wrong, each.books, each.effects("`{}`")] for each in entries)
        yield _table(("Correction", "What was wrong", "Books that it can reach", "What it changes"), rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if a page is out of date")
    args = parser.parse_args()
    pages = {"input": input_page, "results": results_page, "rulebooks": rulebooks_page, "corrections": corrections_page}
    for name, page in pages.items():
        file, text = args.folder / f"{name}.md", "\n\n".join([_MADE_BY, *page()]) + "\n"
        if not args.check:
            args.folder.mkdir(parents=True, exist_ok=True)
            file.write_text(text, encoding="utf-8")
        elif not file.exists() or file.read_text(encoding="utf-8") != text:
            print(f"{file} is out of date. Run python -m reports.reference {args.folder}", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
