"""Every input table and setting, gathered from the subject areas that declare them."""

from dataclasses import replace

from calculations.book.schema import Column, Table
from calculations.book.tables import (
    accounts,
    backtests,
    capital,
    classes,
    controls,
    core,
    forms,
    groups,
    ifrs13,
    instruments,
    mapped,
    profitability,
    provisions,
    quotes,
    sfts,
    valuation,
)

_AREAS = [
    area.INPUTS
    for area in (
        core,
        sfts,
        capital,
        classes,
        valuation,
        instruments,
        quotes,
        backtests,
        ifrs13,
        provisions,
        accounts,
        profitability,
        controls,
        forms,
        groups,
        mapped,
    )
]

TABLES: dict[str, Table] = {
    table.name: replace(
        table, columns=table.columns + tuple(column for area in _AREAS for column in area.columns.get(table.name, ()))
    )
    for owner in _AREAS
    for table in owner.tables
}
GIVEN_TABLES = {name: table for name, table in TABLES.items() if not table.derived}
TRANSACTION_TABLES = tuple(name for name, table in TABLES.items() if table.transactions)
SETTINGS: dict[str, Column] = {setting.name: setting for area in _AREAS for setting in area.settings}
