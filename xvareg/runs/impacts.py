"""What this release's corrections do to stored runs. Each is calculated again once, and the outcome is kept."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from django.db import transaction

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.catalog.schema import Unit
from calculations.corrections.comparison import ROWS
from calculations.corrections.recalculation import Difference, Recalculation, recalculate
from calculations.language import say
from calculations.overrides.measures import LABELS
from calculations.results import Results
from calculations.results.frozen import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE, parquet_bytes
from calculations.rulebooks.selection import changed_parameters
from reports.quarter import Quarter
from xvareg import audit
from xvareg.accounts.errors import Conflict
from xvareg.audit import blobs
from xvareg.audit.chain import storable
from xvareg.runs import code, earlier, selectors
from xvareg.runs.methodology import todays_quarter
from xvareg.runs.models import Impact, Run

MOST_KEPT = 10  # of the refusals, and of the differences that nothing explains
_LEADING = ("ead", "rwa", "k_ccr", "k_cva", "cva", "dva", *LABELS)


def stored_impact(run: Run) -> Impact | None:
    return run.impacts.filter(code_version=code.CODE_VERSION).first()


def impact_of(run: Run, *, actor: audit.Actor = audit.SYSTEM) -> Impact:
    """The first time, this takes as long as the run did."""
    if stored := stored_impact(run):
        return stored
    impact = _calculated(run)
    with transaction.atomic():
        audit.lock()
        if stored := stored_impact(run):
            return stored
        impact.save()
        files = [impact.opening] if impact.opening else []
        audit.record("run.recalculated", actor=actor, subject=impact, files=files, run=run.pk, moves=impact.moves)
    return impact


def _calculated(run: Run) -> Impact:
    stored = selectors.quarter_of(run)
    found = recalculate(stored.book, stored.rules, stored.results, selectors.methodology_of(run))
    today = Quarter(stored.book, found.rules, found.results) if found.results else None
    refusals = [each.message for each in found.refusals]
    if today and found.unlisted:  # a new run would take those values too
        try:
            today = todays_quarter(run)
        except Conflict as refusal:
            today, refusals = None, [refusal.message]
    return Impact(
        institution=run.institution,
        run=run,
        code_version=code.CODE_VERSION,
        corrections=[each.id for each in found.corrections],
        parameters=changed_parameters(stored.book, stored.rules),
        figures=list(_totals(stored.results, today.results)) or list(_details(found)) if today else [],
        refusals=[storable(each) for each in refusals[:MOST_KEPT]],
        unexplained=[storable(str(each)) for each in found.unexplained[:MOST_KEPT]],
        on_reading=list(found.on_reading),
        opening=blobs.put(parquet_bytes(earlier.closing_figures(today))) if today else "",
    )


def _totals(stored: Results, today: Results) -> Iterator[dict[str, Any]]:
    for name in dict.fromkeys(name for name in (*_LEADING, *MEASURES) if name in MEASURES and stored.has(name)):
        old, new = stored.summary[name], today.summary[name]
        if not np.isclose(old, new, RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE):
            yield _figure(name, MEASURES[name].label, MEASURES[name].unit, old, new)


def _details(found: Recalculation) -> Iterator[dict[str, Any]]:
    """The first case in each column, where no total moves."""
    return (_detail(each) for each in found.differences if each.corrections and not each.is_wording)


def _detail(difference: Difference) -> dict[str, Any]:
    table = RESULT_TABLES[difference.table]
    label, unit = say("row"), Unit.TEXT
    if difference.column != ROWS:
        label, unit = table.field(difference.column).label, table.field(difference.column).unit
    place = storable(table.title + f", {difference.key}: " + label)
    return _figure(f"{table.name}.{difference.column}", place, unit, difference.stored, difference.now)


def _figure(name: str, label: str, unit: Unit, *values: Any) -> dict[str, Any]:
    if unit in (Unit.TEXT, Unit.DATE, Unit.FLAG):
        return {"figure": name, "label": label, "unit": str(Unit.TEXT), "old": str(values[0]), "new": str(values[1])}
    old, new = (
        float(each) if isinstance(each, int | float | np.number) and math.isfinite(each) else None for each in values
    )
    return {"figure": name, "label": label, "unit": str(unit), "old": old, "new": new}
