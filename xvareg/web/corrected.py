"""How pages show what corrections do to a run."""

from collections.abc import Mapping
from typing import Any

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Unit
from calculations.corrections.comparison import ROWS
from calculations.corrections.recalculation import Difference
from calculations.language import say, say_as, together
from calculations.methodology import Correction, named
from calculations.overrides.labels import target_label
from calculations.overrides.targets import Kind
from reports.document.formatting import format_value
from xvareg.runs.models import Impact
from xvareg.web.listing import first_of
from xvareg.web.parts import Cell, Grid, Heading, Headings, Panel, Part, Text, facts_panel

MOST_DIFFERENCES = 100
OLD_AND_NEW = (Heading(say_as("figure", "Old"), number=True), Heading(say_as("figure", "New"), number=True))


def corrections_grid(corrections: list[Correction]) -> Grid:
    rows = [[each.id, each.release, each.wrong, Cell(each.books, note=each.effects())] for each in corrections]
    return Grid(
        [say("Correction"), say_as("software", "Release"), say("What was wrong"), say("Books that it can reach")], rows
    )


def moved_row(figure: Mapping[str, Any]) -> list[object]:
    return [figure["label"], *(format_value(figure[side], Unit(figure["unit"])) for side in ("old", "new"))]


def impact_parts(impact: Impact) -> list[Part]:
    parts: list[Part] = [Text(remark, "warning") for remark in impact.remarks]
    if rows := [moved_row(each) for each in impact.figures]:
        parts.append(Panel(say("Figures that move"), [Grid([say("Figure"), *OLD_AND_NEW], rows)]))
    if corrections := named([*impact.corrections, *impact.on_reading]):
        parts.append(Panel(say("Corrections that reach it"), [corrections_grid(corrections)]))
    if impact.parameters:
        changed = together((target_label(Kind.PARAMETER, key) + f": {key}" for key in impact.parameters), "\n")
        parts.append(facts_panel(say("Rulebook"), [(say("Values that have changed"), changed)]))
    return parts


def recalculation_parts(found: Mapping[str, Any]) -> list[Part]:
    """For a run or a pack whose every difference is explained, as `answers.of_recalculation` gives it."""
    parts: list[Part] = [
        Text(say("Its book is now refused. {finding}", finding=each), "warning")
        for each in found["refusals"][:MOST_DIFFERENCES]
    ]
    differences = found["corrected"]
    if rows := [_row(Difference(**each)) for each in differences[:MOST_DIFFERENCES]]:
        headings: Headings = [say("Figure"), say_as("figure", "Of"), *OLD_AND_NEW, say("Reached by")]
        note = first_of(len(rows), len(differences))
        parts.append(Panel(say("What differs"), [Grid(headings, rows, note=note)]))
    return [*parts, Panel(say("Corrections that reach it"), [corrections_grid(named(found["corrections"]))])]


def _row(difference: Difference) -> list[object]:
    table, label, unit = RESULT_TABLES[difference.table], say("Rows"), Unit.TEXT
    if difference.column != ROWS:
        field = MEASURES[difference.key] if table.name == "summary" else table.field(difference.column)
        label, unit = field.label, field.unit
    keys = difference.key
    if difference.cells > 1:
        keys = say("{key}, and {count:,} more", key=keys, count=difference.cells - 1)
    of = Cell(say("Total")) if table.name == "summary" else Cell(table.title, note=keys)
    values = (format_value(value, unit) for value in (difference.stored, difference.now))
    return [label, of, *values, ", ".join(difference.corrections)]
