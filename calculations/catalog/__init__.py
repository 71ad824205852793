"""Every result table and summary measure. Files, pages, reports and the reference page all derive from it."""

from dataclasses import replace

from calculations.catalog import (
    accounts,
    backtests,
    capital,
    classes,
    core,
    exposure,
    groups,
    ifrs13,
    profitability,
    provisions,
    quality,
    quotes,
    sfts,
    valuation,
)
from calculations.catalog.schema import Field, ResultTable

_AREAS = [
    area.OUTPUTS
    for area in (
        core,
        exposure,
        sfts,
        capital,
        classes,
        valuation,
        quotes,
        backtests,
        ifrs13,
        provisions,
        accounts,
        profitability,
        quality,
        groups,
    )
]

RESULT_TABLES: dict[str, ResultTable] = {
    table.name: replace(
        table, fields=table.fields + tuple(field for area in _AREAS for field in area.fields.get(table.name, ()))
    )
    for owner in _AREAS
    for table in owner.tables
}
MEASURES: dict[str, Field] = {measure.name: measure for area in _AREAS for measure in area.measures}
