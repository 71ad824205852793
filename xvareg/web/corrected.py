"""How pages show what corrections do to a run."""

from collections.abc import Mapping
from typing import Any

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Unit
from calculations.corrections.comparison import ROWS
from calculations.corrections.recalculation import Difference
from calculations.methodology import Correction, named
from reports.document.formatting import format_value
from xvareg.runs.models import Impact
from xvareg.web.parts import Cell, Facts, Grid, Heading, Headings, Panel, Part, Text

MOST_DIFFERENCES = 100
_OLD_AND_NEW = (Heading("Old", number=True), Heading("New", number=True))


def corrections_grid(corrections: list[Correction]) -> Grid:
    rows = [[each.id, each.release, each.wrong, Cell(each.books, note=each.effects())] for each in corrections]
    return Grid(["Correction", "Release", "What was wrong", "Books that it can reach"], rows)


def impact_parts(impact: Impact) -> list[Part]:
    rows = [
        [each["label"], *(format_value(each[side], Unit(each["unit"])) for side in ("old", "new"))]
        for each in impact.figures
    ]
    parts: list[Part] = [Text(remark, "warning") for remark in impact.remarks]
    if rows:
        parts.append(Panel("Figures that move", [Grid(["Figure", *_OLD_AND_NEW], rows)]))
    if corrections := named([*impact.corrections, *impact.on_reading]):
        parts.append(Panel("Corrections that reach it", [corrections_grid(corrections)]))
    if impact.parameters:
        parts.append(Panel("Rulebook", [Facts([("Values that have changed", ", ".join(impact.parameters))])]))
    return parts


def recalculation_parts(found: Mapping[str, Any]) -> list[Part]:
    """For a run or a pack whose every difference is explained, as `answers.of_recalculation` gives it."""
    parts: list[Part] = [
        Text(f"Its book is now refused. {each}", "warning") for each in found["refusals"][:MOST_DIFFERENCES]
    ]
    differences = found["corrected"]
    if rows := [_row(Difference(**each)) for each in differences[:MOST_DIFFERENCES]]:
        headings: Headings = ["Figure", "Of", *_OLD_AND_NEW, "Reached by"]
        note = f"The first {len(rows)} of {len(differences):,}." if len(differences) > len(rows) else ""
        parts.append(Panel("What differs", [Grid(headings, rows, note=note)]))
    return [*parts, Panel("Corrections that reach it", [corrections_grid(named(found["corrections"]))])]


def _row(difference: Difference) -> list[object]:
    table, label, unit = RESULT_TABLES[difference.table], "Rows", Unit.TEXT
    if difference.column != ROWS:
        field = MEASURES[difference.key] if table.name == "summary" else table.field(difference.column)
        label, unit = field.label, field.unit
    more = f", and {difference.cells - 1:,} more" if difference.cells > 1 else ""
    of = Cell("Total") if table.name == "summary" else Cell(table.title, note=difference.key + more)
    values = (format_value(value, unit) for value in (difference.stored, difference.now))
    return [label, of, *values, ", ".join(difference.corrections)]
