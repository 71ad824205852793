"""A deal as its user gave it: a counterparty by name, and faults by the deal's own terms, not a book's columns."""

import re
from dataclasses import fields, replace
from typing import Any

from calculations.analysis.deal import NEW_HEDGE, NEW_TRADE, Deal
from calculations.book.model import Book
from calculations.book.names import column_index
from calculations.book.tables import TABLES
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.core.misspelling import fold, meant, suggestion
from calculations.language import restored, say, stored, together

MOST_SUGGESTED = 5
_LABELS = {term.name: term.metadata["label"] for term in fields(Deal)}
_NAMES = {NEW_TRADE: say("the new trade"), NEW_HEDGE: say("the CDS")}
_TRADE_COLUMNS = [column.name for column in TABLES["trades"].columns]
_TERM_OF = {
    ("hedges", "notional"): "cds_notional",
    ("hedges", "end"): "cds_end",
    ("collateral", "amount"): "initial_margin",
}


def counterparty_names(book: Book) -> dict[str, str]:
    parties = book["counterparties"]
    return dict(zip(parties["counterparty"].tolist(), parties["name"].tolist(), strict=True))


def with_identifier(book: Book, deal: Deal) -> Deal:
    """Its counterparty may be given by name, in any case. Raises BookRefused, with those that may be meant."""
    names, typed = counterparty_names(book), fold(deal.counterparty)
    if deal.counterparty in names:
        return deal
    folded = {key: (fold(key), fold(name)) for key, name in names.items()} if typed else {}
    if len(exact := [key for key, forms in folded.items() if typed in forms]) == 1:
        return replace(deal, counterparty=exact[0])
    near = exact or [key for key, forms in folded.items() if any(typed in form for form in forms)]
    if not near and (slip := meant(deal.counterparty, {form: key for key in folded for form in folded[key]})):
        near = [slip]
    names_near = (f"{key} ({names[key]})" if names[key] else key for key in near[:MOST_SUGGESTED])
    listed = together(names_near, " " + say("or") + " ")
    advice = say("Did you mean {names}?", names=listed) if near else say("Give its identifier or its name.")
    fault = say("'{name}' names several.") if exact else say("'{name}' is not in the book.")
    message = together([fault.format(name=deal.counterparty), advice])
    raise BookRefused([Finding(severity=Severity.ERROR, code="deal.refused", column="counterparty", message=message)])


def in_its_terms(refusal: BookRefused, deal: Deal) -> BookRefused:
    return BookRefused(_reworded(each, deal) for each in refusal.findings if each.severity == Severity.ERROR)


def _reworded(fault: Finding, deal: Deal) -> Finding:
    if fault.code == "deal.refused" or not (term := _term(fault, deal)):
        return fault
    message = restored(_renamed(stored(fault.message)))
    if fault.code in ("column.missing", "cell.required"):
        message = say("the deal needs this. Fill in {term}.", term=_LABELS[term])
    elif fault.code == "fx.missing":
        message = say(
            "the book has no exchange rate for {currency}. Choose a currency that it has.", currency=fault.value
        )
    elif term == "terms" and fault.code == "edit.refused" and fault.column not in ("", *_TRADE_COLUMNS):
        unknown = say("'{name}' is not a term of a trade.", name=fault.column)
        message = unknown + suggestion(fault.column, column_index("trades"))
    return replace(fault, table="", file="", row=None, column=term, message=message)


def _renamed(form: Any) -> Any:
    """A stored phrase in which the deal's rows are called as its user would call them."""
    if isinstance(form, str):
        return [stored(_NAMES.get(part, part)) for part in re.split(f"({'|'.join(_NAMES)})", form)]
    if isinstance(form, list):
        return [_renamed(part) for part in form]
    if "of" in form:
        return form | {"of": _renamed(form["of"])}
    return form | {"with": {name: _renamed(each) for name, each in form.get("with", {}).items()}}


def _term(fault: Finding, deal: Deal) -> str:
    """Blank for a fault that lies in the book."""
    if (fault.table, fault.column) in _TERM_OF:
        return _TERM_OF[fault.table, fault.column]
    if (
        fault.table == "trades"
        and deal.shorten_to
        and (fault.value == deal.shorten_to or fault.subject == deal.shorten_trade)
    ):
        return "shorten_to"
    if fault.row and fault.code.partition(".")[0] not in ("cell", "column"):
        return ""
    if fault.column in _LABELS and fault.table in ("trades", "income", "netting_sets"):
        return fault.column
    return "terms" if fault.table == "trades" else ""
