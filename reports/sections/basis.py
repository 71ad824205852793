"""The basis of preparation: the methods used, and every point at which the figures rest on a choice."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from calculations.book.reshaping.filters import worded_reason
from calculations.catalog import RESULT_TABLES
from calculations.catalog.schema import Field, Unit
from calculations.language import say, say_counted
from calculations.rulebooks import load_rulebook
from calculations.rulebooks.selection import LINEAGE
from reports.document import Block, Paragraph, Table, phrase_column, result_table
from reports.document.formatting import long_date
from reports.quarter import Quarter
from reports.sections.method_texts import METHODS
from reports.sections.parameters import row_of, table_of, value_text

TITLE = say("Basis of preparation")


def blocks(quarter: Quarter) -> Iterator[Block]:
    yield from _scope(quarter)
    yield from _changed(quarter)
    for method in (method for method in METHODS if method.used(quarter)):
        yield Paragraph(method.title, "heading")
        yield Paragraph(say("{assumptions}\nLimits: {limits}", assumptions=method.assumptions, limits=method.limits))
    yield from _rows(quarter)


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
            "They cover derivatives, securities financing and contributions to default funds. The annex on rulebook "
            "parameters lists the readings taken where the rules leave room, and what was not checked against the "
            "legal text. The evidence pack's rulebook.json holds every parameter."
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
        row_of(place, each) | {"about": each.about, "standard": value_text(old), "value": value_text(new)}
        for key, each in sorted(changed.items())
        for place, old, new in _differences(key, standard[key].value if key in standard else "", each.value)
    ]
    yield Paragraph(say("A setting or an override changed these parameters from the rulebook's values."), "warning")
    yield table_of("", rows, "parameter", "about", "standard", "value", "article")


def _differences(place: str, old: Any, new: Any) -> Iterator[tuple[str, Any, Any]]:
    """The entries of a table that changed, under their dotted names."""
    if isinstance(old, dict) and isinstance(new, dict) and old != new and old.keys() == new.keys():
        for key in (key for key in new if old[key] != new[key]):
            yield from _differences(f"{place}.{key}", old[key], new[key])
    else:
        yield place, old, new


def _rows(quarter: Quarter) -> Iterator[Block]:
    yield Paragraph(say("Completeness"), "heading")
    counts = quarter.results["row_counts"]
    read, used, excluded = (int(counts[name].sum()) for name in ("read", "used", "excluded"))
    yield Paragraph(
        say(
            "Of {rows} read from {tables}, the run used {used:,} and excluded {excluded:,}. The evidence pack's "
            "results/row_counts.csv gives the counts by table.",
            rows=say_counted(read, "{count:,} row", "{count:,} rows"),
            tables=say_counted(len(counts), "{count:,} table", "{count:,} tables"),
            used=used,
            excluded=excluded,
        )
    )
    if len(quarter.results["file_counts"]):
        yield result_table(quarter.results, "file_counts")
        mapped = quarter.book["mapped_rows"]
        if len(filtered := mapped[mapped["reason"] != ""]):
            yield _reasons(say("Reasons for filtering"), filtered, worded_reason)
    if len(exclusions := quarter.results["exclusions"]):
        yield _reasons(say("Reasons for exclusion"), exclusions)


def _reasons(title: str, rows: pd.DataFrame, worded: Callable[[str], str] = str) -> Table:
    reasons = rows.groupby(["table", "reason"]).size().reset_index(name="rows")
    reasons["reason"] = phrase_column(map(worded, reasons["reason"]))
    fields = [RESULT_TABLES["exclusions"].field(name) for name in ("table", "reason")]
    return Table(title, reasons, [*fields, Field("rows", Unit.COUNT, say("Rows"))], most_rows=25)
