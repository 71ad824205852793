"""Two runs side by side, with the movement between them attributed to its causes."""

import pandas as pd
from django.core.cache import cache

from calculations.attribution import MEASURES, Side, attribute
from calculations.catalog import MEASURES as FIELDS
from calculations.catalog.schema import Field, Unit
from calculations.findings import BookRefused
from calculations.overrides.effect import restoring
from calculations.overrides.governed import is_departure
from calculations.overrides.patches import Patch, apply_patch
from reports.document import Block, Chart, Paragraph, Section, Table
from reports.formatting import long_date
from xvareg.accounts.errors import Invalid, NotFound
from xvareg.runs.code import CODE_VERSION
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

KEPT_SECONDS = 24 * 3600
MOST_MOVERS = 10


def attribution(*, before: Run, after: Run) -> pd.DataFrame:
    """Rows `cause`, from Opening to Closing, with ead, rwa and k_cva. It recalculates often, so it is cached."""
    if before.institution_id != after.institution_id:
        raise NotFound("There is no such run.")
    sides = (f"{run.pk}-{run.input_hash[:20]}-{run.result_hash[:20]}" for run in (before, after))
    key = ":".join(["attribution", CODE_VERSION.replace(" ", ""), *sides])
    if (table := cache.get(key)) is None:
        old, new = _side(before), _side(after)
        if old.book.reporting_currency != new.book.reporting_currency:
            raise Invalid("The two runs are in different reporting currencies, so their figures cannot be compared.")
        cache.set(key, table := attribute(old, new), KEPT_SECONDS)
    return table


def _side(run: Run) -> Side:
    """The run, and its book with each override undone."""
    quarter, applied = quarter_of(run), run.patches.get("overrides", [])
    source = quarter.book
    try:
        for entry in reversed(applied):
            departs = is_departure(entry["kind"], entry["target"])
            old = dict.fromkeys(entry["replaced"], "") if departs else entry["replaced"]
            for patch in restoring(Patch(entry["kind"], entry["target"], (), ""), old):
                source = apply_patch(source, patch)
    except BookRefused:  # the book does not stand without its overrides, so their part falls to the other causes
        applied = []
    return Side(quarter.book, quarter.rules, quarter.results, source if applied else None)


def compare(*, before: Run, after: Run) -> Section:
    table = attribution(before=before, after=after)
    ends = (table.index == 0) | (table.index == len(table) - 1)
    opening, closing = (f"run {run.pk} for {long_date(run.as_of)}" for run in (before, after))
    amounts = [Field(name, Unit.AMOUNT, FIELDS[name].label) for name in MEASURES]
    note = "The causes are applied in the order shown, so each part depends on those before it. They sum to the change."
    blocks: list[Block] = [
        Paragraph(f"From {opening} to {closing}."),
        Table("Movement by cause", table, [Field("cause", Unit.TEXT, "Cause"), *amounts], note=note),
    ]
    for field in amounts:
        moved = table[ends | (table[field.name].abs() >= 0.5)]
        blocks.append(Chart("waterfall", field.label, list(moved["cause"]), {field.label: list(moved[field.name])}))
    return Section("movement", "Movement", [*blocks, *_movers(before, after)])


def _movers(before: Run, after: Run) -> list[Block]:
    ead = {
        name: quarter_of(run).results["counterparties"].set_index("counterparty")["ead"]
        for name, run in (("before", before), ("after", after))
    }
    both = pd.concat(ead, axis=1, sort=True).fillna(0)
    both["change"] = both["after"] - both["before"]
    rows = both[both["change"].abs() >= 0.5].sort_values("change", key=abs, ascending=False, kind="stable")
    fields = [
        Field("counterparty", Unit.TEXT, "Counterparty"),
        *(Field(name, Unit.AMOUNT, name.capitalize()) for name in both),
    ]
    table = Table(
        "Largest moves in exposure at default", rows.reset_index(names="counterparty"), fields, most_rows=MOST_MOVERS
    )
    return [table] if len(rows) else []
