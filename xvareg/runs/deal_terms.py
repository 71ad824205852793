"""A deal as its user gave it: a counterparty by name, and faults by the deal's own terms, not a book's columns."""

from dataclasses import fields, replace

from calculations.analysis.deal import NEW_HEDGE, NEW_TRADE, Deal
from calculations.book.model import Book
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.core.misspelling import fold, meant

MOST_SUGGESTED = 5
_LABELS = {term.name: term.metadata["label"] for term in fields(Deal)}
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
    listed = " or ".join(f"{key} ({names[key]})" if names[key] else key for key in near[:MOST_SUGGESTED])
    advice = f"Did you mean {listed}?" if near else "Give its identifier or its name."
    message = f"'{deal.counterparty}' {'names several' if exact else 'is not in the book'}. {advice}"
    raise BookRefused([Finding(severity=Severity.ERROR, code="deal.refused", column="counterparty", message=message)])


def in_its_terms(refusal: BookRefused, deal: Deal) -> BookRefused:
    return BookRefused(_reworded(each, deal) for each in refusal.findings if each.severity == Severity.ERROR)


def _reworded(fault: Finding, deal: Deal) -> Finding:
    if fault.code == "deal.refused" or not (term := _term(fault, deal)):
        return fault
    message = fault.message.replace(NEW_TRADE, "the new trade").replace(NEW_HEDGE, "the CDS")
    if fault.code in ("column.missing", "cell.required"):
        message = f"the deal needs this. Fill in {_LABELS[term]}."
    elif fault.code == "fx.missing":
        message = f"the book has no exchange rate for {fault.value}. Choose a currency that it has."
    elif term == "terms":
        message = message.replace("not a column", "not a term of a trade")
    return replace(fault, table="", file="", row=None, column=term, message=message)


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
