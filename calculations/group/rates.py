"""The group's exchange rates: its own, completed from its members'."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.book.frames import complete
from calculations.book.model import Book
from calculations.core.findings import Severity
from calculations.group.members import Member
from calculations.language import say
from calculations.rulebooks import Rulebook


def with_rates(own: Book, members: Sequence[Member], rules: Rulebook) -> tuple[pd.DataFrame, list[Member]]:
    """The group's `fx`, and the members with their rates. One whose currency has none gets an error."""
    home, given = own.reporting_currency, _quoted(own)
    rates, needed = dict(given), {member.currency for member in members}
    for member in [*members, *members]:  # a later member may quote an earlier one's currency
        quoted = _quoted(member.book)
        if member.currency not in rates and home in quoted:
            quoted = {member.currency: 1 / quoted[home]} | {code: each / quoted[home] for code, each in quoted.items()}
        elif member.currency in rates:
            quoted = {code: each * rates[member.currency] for code, each in quoted.items()}
        else:
            continue
        for code in sorted(set(quoted) - set(rates)):
            rates[code] = quoted[code]
            message = say(
                "the group has no rate for {currency}, so it takes {rate:.6g} from {member}'s rates.",
                currency=code,
                rate=rates[code],
                member=member.name,
            )
            member.report(Severity.WARNING if code in needed else Severity.NOTE, "rate_taken", "fx", message, code)
    for member in members:
        if member.currency in rates:
            _compare(member, rates, home, rules["group.rate_tolerance"])
        else:
            message = say(
                "no rate for {currency}, the currency of {member}. Add it to the group's fx.csv.",
                currency=member.currency,
                member=member.name,
            )
            member.report(Severity.ERROR, "no_rate", "settings", message, "reporting_currency")
    taken = {code: rate for code, rate in rates.items() if code not in given}
    columns = {"currency": pd.Series(list(taken), dtype="str"), "rate": pd.Series(list(taken.values()), dtype=float)}
    kept = own["fx"][~own["fx"]["currency"].isin(taken)]
    table = pd.concat([kept, complete("fx", columns, np.zeros(len(taken), np.int64))], ignore_index=True)
    return table, [replace(member, rate=rates.get(member.currency, np.nan)) for member in members]


def _quoted(book: Book) -> dict[str, float]:
    return {code: rate for code, rate in book.fx_rates.items() if code and rate > 0}


def _compare(member: Member, rates: dict[str, float], home: str, tolerance: float) -> None:
    rows = member.book["fx"]
    rows = rows.assign(implied=rows["currency"].map(rates).astype(float) / rates[member.currency], own=member.currency)
    rows = rows.assign(subject=member.qualified(rows["currency"]), home=home)
    apart = rows[(rows["rate"] > 0) & ((rows["rate"] / rows["implied"] - 1).abs() > tolerance)]
    message = say(
        "{currency} is {rate:.6g} {own} here, and {implied:.6g} at the group's rates, which are used. Check both, and "
        "that the group's are in {home} per unit."
    )
    member.report_rows(Severity.WARNING, "rate_conflict", "fx", apart, message, column="rate", subject="subject")
