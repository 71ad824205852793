"""Where the corrections of reading reach. A stored book shows them only by the notes that reading left."""

import re

from calculations.corrections.reach import Reach, StoredRun, counterparties, trades, whole_book
from calculations.quality.reference import has_old_fire_reading
from calculations.rulebooks.rulebook import GROUPED_PERCENTAGE
from calculations.rulebooks.selection import refused_parameters

_PAYING_FIXED_WAS_LONG = ("swap", "basis_swap", "inflation_swap", "fra", "commodity_swap", "equity_swap")


def _was_read(run: StoredRun, column: str, words: str) -> bool:
    notes = (found for found in run.book.findings if found.code == "cell.synonyms" and found.column == column)
    return any(re.search(words, found.message, re.IGNORECASE) for found in notes)


def misread_words(run: StoredRun) -> Reach:
    parties, dealt = run.book["counterparties"], run.book["trades"]
    exempt = (parties["cva_exemption"] == "non_financial") & _was_read(run, "cva_exemption", r"\+'")
    sided = ~dealt["product"].isin(_PAYING_FIXED_WAS_LONG) & _was_read(run, "direction", r"(fixed|fijo)[^']*' as (l|s)")
    return counterparties(parties.loc[exempt, "counterparty"]) | trades(dealt.loc[sided, "trade_id"])


def futures_by_name(run: StoredRun) -> Reach:
    dealt = run.book["trades"]
    forwards = dealt["product"].isin(("fx_forward", "equity_forward", "commodity_forward")) & ~dealt["exchange_traded"]
    return trades(dealt.loc[forwards & _was_read(run, "product", r"future' as \w+_forward"), "trade_id"])


def impossible_parameters(run: StoredRun) -> Reach:
    return whole_book(refused_parameters(run.book, run.rules.name))


def grouped_weights(run: StoredRun) -> Reach:
    stated = run.book["stated_results"]
    doubtful = (stated["figure"] == "risk_weight") & stated["value"].between(0.01, 0.0125)
    in_rules = any(map(GROUPED_PERCENTAGE.fullmatch, run.book.parameters.values()))
    return counterparties(stated.loc[doubtful, "key"]) | whole_book(in_rules)


def read_from_fire(run: StoredRun) -> Reach:
    return whole_book(has_old_fire_reading(run.book))
