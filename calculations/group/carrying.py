"""One member's tables in the group's terms: its names, its currency, and nothing that is with another member."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calculations.book.frames import is_default
from calculations.book.model import Book
from calculations.book.tables import TABLES, TRANSACTION_TABLES
from calculations.book.tables.quotes import FX_INSTRUMENTS
from calculations.book.tables.trades import PRODUCT_CLASS
from calculations.core.arrays import Bools, filled_text, is_among, is_blank, one_of
from calculations.group import treatment
from calculations.group.counterparties import Parties, group_names
from calculations.group.members import Member, translated

_FX_PRODUCTS = tuple(product for product, kind in PRODUCT_CLASS.items() if kind == "fx")


@dataclass
class Carrier:
    member: Member
    parties: Parties
    home: str  # the group's currency
    _eliminated: dict[str, Bools] = field(default_factory=dict)

    @property
    def book(self) -> Book:
        return self.member.book

    @property
    def is_foreign(self) -> bool:
        return self.member.currency != self.home

    def eliminated(self, table: str) -> Bools:
        """The rows that are with a member, or belong to a row that is."""
        if table not in self._eliminated:
            rows = self.book[table]
            gone = (self.parties.member != "").to_numpy() if table == "counterparties" else np.zeros(len(rows), bool)
            for column in TABLES[table].columns if len(rows) and len(self.parties.intragroup) else ():
                binds = column.refers_to and f"{table}.{column.name}" not in treatment.LOOSE_REFERENCES
                if binds and not is_blank(rows[column.name]):
                    gone = gone | is_among(rows[column.name], self.gone_keys(column.refers_to, table)).to_numpy()
            self._eliminated[table] = gone
        return self._eliminated[table]

    def gone_keys(self, table: str, asking: str = "") -> pd.Series:
        """A transaction that stands alone is a netting set to every table but those of transactions."""
        keys = [self.book[table][TABLES[table].key[0]][self.eliminated(table)]]
        for name in TRANSACTION_TABLES if table == "netting_sets" and asking not in TRANSACTION_TABLES else ():
            rows = self.book[name][["trade_id", "netting_set"]][self.eliminated(name)]
            keys.append(rows["trade_id"][rows["netting_set"] == ""])
        return pd.concat(keys)

    def other_members(self, rows: pd.DataFrame) -> pd.Series:
        """The member that each transaction or item of collateral is with."""
        owners: dict[str, str] = {}
        for table in (*TRANSACTION_TABLES, "netting_sets") if (rows["netting_set"] != "").any() else ():
            names, gone = self.book[table][TABLES[table].key[0]], np.flatnonzero(self.eliminated(table))
            parties = self.book[table]["counterparty"].take(gone).tolist()
            owners |= {name: party for name, party in zip(names.take(gone).tolist(), parties, strict=True) if party}
        of_set = translated(rows["netting_set"], owners)
        return self.parties.members_named(filled_text(of_set, rows.get("counterparty", "")))

    def in_own_currency(self, table: str, rows: pd.DataFrame) -> pd.DataFrame:
        """With the member's currency written wherever a blank stands for it."""
        own, names = self.member.currency, (column.name for column in TABLES[table].columns)
        filled = {name: filled_text(rows[name], own) for name in names if f"{table}.{name}" in treatment.HOME_IF_BLANK}
        if table == "trades":
            unnamed = one_of(rows["product"], *_FX_PRODUCTS) & (rows["currency_2"] == "").to_numpy()
            filled["currency_2"] = rows["currency_2"].mask(unnamed, own)
        if table == "quotes":
            unnamed = one_of(rows["instrument"], *FX_INSTRUMENTS) & (rows["currency_2"] == "").to_numpy()
            filled["currency_2"] = rows["currency_2"].mask(unnamed, own)
        if table == "sfts":  # only where the cash is foreign to the member is a blank here in doubt
            unnamed = (filled["currency"] == own) & (rows["security_currency"] == "")
            filled["security_currency"] = rows["security_currency"].mask(unnamed, own)
        return rows.assign(**filled)

    def converted(self, table: str) -> pd.DataFrame:
        rows = self.book[table]
        if not self.is_foreign or rows.empty:
            return rows
        amounts = (name for name in rows if f"{table}.{name}" in treatment.CONVERTED)
        amounts = (name for name in amounts if not is_default(table, name, rows[name]))
        return self.in_own_currency(table, rows).assign(**{name: rows[name] * self.member.rate for name in amounts})

    def carried(self, table: str) -> tuple[pd.DataFrame, Bools]:
        """The table under the group's names, and which of its rows stay."""
        rows, declared, named = self.converted(table), TABLES[table], {}
        for column in declared.columns if len(rows) else ():
            name, target = f"{table}.{column.name}", treatment.names_table(declared, column)
            if not (target or name in treatment.MEMBERS_NAMES) or is_blank(names := rows[column.name]):
                continue
            if name in treatment.LOOSE_REFERENCES:
                names = names.mask(is_among(names, self.gone_keys(target)), "")
            named[column.name] = (
                self.parties.renamed(names) if target == "counterparties" else self.member.qualified(names)
            )
        if table == "counterparties":
            named["parent"] = group_names(self.member, self.parties, rows["parent"])
        if table == "default_funds":  # two members' contributions to one fund are not one row given twice
            only = (rows["fund"] == "") & ~rows["counterparty"].duplicated(keep=False)
            named["fund"] = self.member.qualified(rows["fund"]).mask(only, self.member.code)
        return rows.assign(**named), ~self.eliminated(table)
