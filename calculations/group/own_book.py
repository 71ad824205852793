"""The group's own rows may name a counterparty, set or trade as the group does, or as the one member that has it."""

from collections.abc import Sequence
from functools import reduce

import pandas as pd

from calculations.book.tables import TABLES
from calculations.core.arrays import is_among, is_blank
from calculations.core.findings import Severity
from calculations.group.carrying import Carrier
from calculations.group.counterparties import lei_keys
from calculations.group.members import Member, translated
from calculations.group.treatment import names_table
from calculations.language import say

# Columns that may name a counterparty or a netting set without having to.
_ALSO = {
    "counterparties.parent": "counterparties",
    "ledger.counterparty": "counterparties",
    "legacy_ead.counterparty": "counterparties",
    "legacy_ead.netting_set": "netting_sets",
    "sensitivities.name": "counterparties",
    "emir_positions.group": "counterparties",
}


def resolved(table: str, head: Member, carriers: Sequence[Carrier]) -> pd.DataFrame:
    rows, declared = head.book[table], TABLES[table]
    for column in declared.columns if len(rows) else ():
        target = _ALSO.get(f"{table}.{column.name}") or names_table(declared, column)
        if target in ("", "hedges") or is_blank(names := rows[column.name]):
            continue
        if (table, column.name) == ("counterparties", "counterparty"):
            names = names.mask((lei := lei_keys(rows["lei"])) != "", lei)
        meanings = _meanings(target, names, head, carriers)
        unclear = rows[
            is_among(names, pd.Series([name for name, each in meanings.items() if len(each) > 1], dtype="str"))
        ]
        options = pd.Series([reduce(_either, meanings[name]) for name in names[unclear.index]], unclear.index, object)
        message = say("'{written}' is the name of more than one. Write {options}.")
        unclear = unclear.assign(written=unclear[column.name], options=options)
        head.report_rows(Severity.ERROR, "ambiguous", table, unclear, message, column=column.name)
        rows = rows.assign(**{column.name: translated(names, {name: each[0] for name, each in meanings.items()})})
    return rows


def _either(one: str, other: str) -> str:
    return say("{one} or {other}", one=one, other=other)


def _meanings(table: str, names: pd.Series, head: Member, carriers: Sequence[Carrier]) -> dict[str, list[str]]:
    found: dict[str, set[str]] = {}
    for carrier in carriers:
        own = carrier.book[table][TABLES[table].key[0]]
        in_group = carrier.parties.in_group if table == "counterparties" else carrier.member.qualified(own)
        for spelled in (own, carrier.member.qualified(own)):
            named = is_among(spelled, names)
            for name, meant in zip(spelled[named], in_group[named], strict=True):
                found.setdefault(name, set()).add(meant)
    if table == "counterparties":
        rows = head.book[table]
        found |= {name: {lei} for name, lei in zip(rows["counterparty"], lei_keys(rows["lei"]), strict=True) if lei}
    return {name: sorted(each) for name, each in found.items()}
