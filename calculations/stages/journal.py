"""Journal entries. Each has one debit and one credit of the same amount, so the journal always balances."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from calculations.book.tables.accounts import ACCOUNTS, BOOKS
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation


class Entry(NamedTuple):
    description: str
    debit: str  # a key of ACCOUNTS, as is `credit`
    credit: str
    amount: float  # a negative amount reverses the two accounts

    @property
    def books(self) -> str:
        for name, accounts in BOOKS.items():
            if self.debit in accounts and self.credit in accounts:
                return name
        raise LookupError(f"No set of books has both {self.debit} and {self.credit}.")


def post(calc: Calculation, subject: str, entries: Iterable[Entry]) -> None:
    """Add entries to the result table `journal`, leaving out those of no amount."""
    earlier = calc.tables.get("journal")
    first = 1 if earlier is None else len(earlier) // 2 + 1
    lines = []
    for number, entry in enumerate((entry for entry in entries if abs(entry.amount) > 0), first):
        debit, credit = (entry.debit, entry.credit) if entry.amount > 0 else (entry.credit, entry.debit)
        shared = {"entry": number, "subject": subject, "description": entry.description, "books": entry.books}
        lines.append(shared | {"account_key": debit, "debit": abs(entry.amount), "credit": 0.0})
        lines.append(shared | {"account_key": credit, "debit": 0.0, "credit": abs(entry.amount)})
    if lines:
        calc.tables["journal"] = pd.concat([earlier, _with_accounts(calc, pd.DataFrame(lines))], ignore_index=True)


def _with_accounts(calc: Calculation, lines: pd.DataFrame) -> pd.DataFrame:
    chart, keys = calc.book["chart_of_accounts"], lines["account_key"]
    own = {name: dict(zip(chart["account"], chart[name], strict=True)) for name in ("code", "name")}
    for key in sorted(set(keys) - set(own["code"])) if len(chart) else ():
        message = say(
            "The journal posts to {key} ({account}), which chart_of_accounts lacks. Add a row with your code for it.",
            key=key,
            account=ACCOUNTS[key],
        )
        calc.report(Severity.WARNING, "account.unmapped", message, table="chart_of_accounts", subject=key)
    ledger = {f"ledger_{name}": [given.get(key, "") for key in keys] for name, given in own.items()}
    return lines.assign(account=keys.map(ACCOUNTS), **ledger)
