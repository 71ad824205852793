"""The basis of preparation: the methods used, and every point at which the figures rest on a choice."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from calculations.book.reshaping.filters import worded_reason
from calculations.catalog import RESULT_TABLES
from calculations.catalog.schema import Field, Unit
from calculations.language import Number, say, say_as, say_counted, together, without_backticks
from calculations.overrides.labels import value_label
from calculations.rulebooks import Parameter, load_rulebook
from calculations.rulebooks.selection import LINEAGE
from reports.document import Block, Paragraph, Table, phrase_column, phrase_frame, result_table
from reports.document.formatting import format_value, long_date
from reports.quarter import Quarter
from reports.sections.method_texts import METHODS

TITLE = say("Basis of preparation")
UNCONFIRMED = {"secondary": say("a secondary source"), "memory": say_as("checked against", "nothing")}
_READING = ("parameter", "about", "value", "article")
_LABELS = {
    "parameter": say("Parameter"),
    "about": say("Meaning"),
    "standard": say("Rulebook's value"),
    "value": say("Value used"),
    "article": say("Article"),
    "source": say("Checked against"),
}


def blocks(quarter: Quarter) -> list[Block]:
    used = [method for method in METHODS if method.used(quarter)]
    found = [*_scope(quarter), *_changed(quarter)]
    listed: set[str] = set()
    for method in used:
        found += [
            Paragraph(method.title, "heading"),
            Paragraph(say("{assumptions}\nLimits: {limits}", assumptions=method.assumptions, limits=method.limits)),
        ]
        if readings := _parameters(quarter, set(method.topics) - listed, "reading"):
            found.append(_table(say("Chosen readings"), readings, *_READING))
        listed |= set(method.topics)
    general = {key.partition(".")[0] for key in quarter.rules.parameters}
    general -= {topic for method in METHODS for topic in method.topics}
    if readings := _parameters(quarter, general, "reading"):
        found += [Paragraph(say("Other readings"), "heading"), _table("", readings, *_READING)]
    return [*found, *_unconfirmed(quarter, listed | general), *_rows(quarter)]


def _scope(quarter: Quarter) -> Iterator[Block]:
    book = quarter.book
    yield Paragraph(
        say(
            "The figures are those of {institution} as of {as_of}, in {currency}, signed from the "
            "institution's side. The rulebook is {rulebook}. Amounts are rounded only for display, so a total may "
            "differ from the sum of the lines shown.",
            institution=book.institution,
            as_of=long_date(book.as_of),
            currency=book.reporting_currency,
            rulebook=quarter.rules["rulebook.title"],
        )
    )
    yield Paragraph(
        say(
            "They cover derivatives, securities financing and contributions to default funds. Where the rules "
            "leave room, the reading taken is listed under its method. The evidence pack's rulebook.json holds "
            "every parameter, also those of the methods shown only for comparison."
        )
    )


def _changed(quarter: Quarter) -> Iterator[Block]:
    yield Paragraph(say("Changed parameters"), "heading")
    changed = {key: each for key, each in quarter.rules.parameters.items() if each.status == "changed"}
    if not changed:
        yield Paragraph(say("Every parameter has the rulebook's value."))
        return
    name = quarter.rules.name
    standard = load_rulebook(name, quarter.book.as_of).parameters if name in LINEAGE else {}
    rows = [
        {
            "parameter": place,
            "about": each.about,
            "standard": _text(old),
            "value": _text(new),
            "article": each.article,
        }
        for key, each in sorted(changed.items())
        for place, old, new in _differences(key, standard[key].value if key in standard else "", each.value)
    ]
    yield Paragraph(say("A setting or an override changed these parameters from the rulebook's values."), "warning")
    yield _table("", rows, "parameter", "about", "standard", "value", "article")


def _differences(place: str, old: Any, new: Any) -> Iterator[tuple[str, Any, Any]]:
    """The entries of a table that changed, under their dotted names."""
    if isinstance(old, dict) and isinstance(new, dict) and old != new and old.keys() == new.keys():
        for key in (key for key in new if old[key] != new[key]):
            yield from _differences(f"{place}.{key}", old[key], new[key])
    else:
        yield place, old, new


def _unconfirmed(quarter: Quarter, topics: set[str]) -> Iterator[Block]:
    if rows := _parameters(quarter, topics, *UNCONFIRMED):
        yield Paragraph(say("Parameters not confirmed against the legal text"), "heading")
        yield Paragraph(
            say(
                "These belong to the methods above, though not all apply to this book. They were not checked "
                "against the official text: compare those that matter with the article before filing."
            )
        )
        yield _table("", rows, "parameter", "value", "article", "source")


def _rows(quarter: Quarter) -> Iterator[Block]:
    yield Paragraph(say("Completeness"), "heading")
    counts = quarter.results["row_counts"]
    read, used, excluded = (int(counts[name].sum()) for name in ("read", "used", "excluded"))
    yield Paragraph(
        say(
            "Of {rows} read from {tables}, the run used {used:,} and excluded {excluded:,}. The reconciliation "
            "gives the counts by table.",
            rows=say_counted(read, "{count:,} row", "{count:,} rows"),
            tables=say_counted(len(counts), "{count:,} table", "{count:,} tables"),
            used=used,
            excluded=excluded,
        )
    )
    if len(quarter.results["file_counts"]):
        yield result_table(quarter.results, "file_counts")
        if len(filtered := quarter.book["mapped_rows"].query("reason != ''")):
            yield _reasons(say("Reasons for filtering"), filtered, worded_reason)
    if len(exclusions := quarter.results["exclusions"]):
        yield _reasons(say("Reasons for exclusion"), exclusions)


def _reasons(title: str, rows: pd.DataFrame, worded: Callable[[str], str] = str) -> Table:
    reasons = rows.groupby(["table", "reason"]).size().reset_index(name="rows")
    reasons["reason"] = phrase_column(map(worded, reasons["reason"]))
    fields = [RESULT_TABLES["exclusions"].field(name) for name in ("table", "reason")]
    return Table(title, reasons, [*fields, Field("rows", Unit.COUNT, say("Rows"))], most_rows=25)


def _parameters(quarter: Quarter, topics: set[str], *statuses: str) -> list[dict[str, str]]:
    def row(key: str, each: Parameter) -> dict[str, str]:
        told = {
            "about": without_backticks(each.about),
            "article": each.article,
            "source": UNCONFIRMED.get(each.status, ""),
        }
        return {"parameter": key, "value": _text(each.value), **told}

    chosen = sorted((key, each) for key, each in quarter.rules.parameters.items() if key.partition(".")[0] in topics)
    return [row(key, each) for key, each in chosen if each.status in statuses]


def _table(title: str, rows: list[dict[str, str]], *columns: str) -> Table:
    return Table(title, phrase_frame(rows, columns), [Field(name, Unit.TEXT, _LABELS[name]) for name in columns])


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return together((together([str(key), _text(each)]) for key, each in value.items()), "; ")
    if isinstance(value, list):
        items = ("(" + _text(each) + ")" if isinstance(each, list | dict) else _text(each) for each in value)
        return together(items, say_as("between numbers", ", ")) or say_as("parameter", "none")
    if isinstance(value, bool):
        return format_value(value, Unit.FLAG)
    return Number(f"{value:,.15g}") if isinstance(value, int | float) else value_label("", str(value))
