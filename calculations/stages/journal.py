"""Journal entries. Each has one debit and one credit of the same amount, so the journal always balances."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from calculations.stages.calculation import Calculation


class Entry(NamedTuple):
    description: str
    debit: str
    credit: str
    amount: float  # a negative amount reverses the two accounts


def post(calc: Calculation, subject: str, entries: Iterable[Entry]) -> None:
    """Add entries to the result table `journal`, leaving out those of no amount."""
    earlier = calc.tables.get("journal")
    first = 1 if earlier is None else len(earlier) // 2 + 1
    lines = []
    for number, entry in enumerate((entry for entry in entries if abs(entry.amount) > 0), first):
        debit, credit = (entry.debit, entry.credit) if entry.amount > 0 else (entry.credit, entry.debit)
        shared = {"entry": number, "subject": subject, "description": entry.description}
        lines.append(shared | {"account": debit, "debit": abs(entry.amount), "credit": 0.0})
        lines.append(shared | {"account": credit, "debit": 0.0, "credit": abs(entry.amount)})
    if lines:
        calc.tables["journal"] = pd.concat([earlier, pd.DataFrame(lines)], ignore_index=True)
