"""The IFRS 7 note on offsetting."""

from calculations.catalog.accounts import OFFSETTING
from calculations.catalog.schema import Field, Unit
from calculations.language import say, together
from calculations.results import Results
from reports.document import Block, Paragraph, Table, phrase_frame, result_table
from reports.quarter import Quarter
from reports.quarter.lookup import largest_first
from reports.quarter.words import KINDS

TITLE = say("Offsetting")

_TITLES = {"assets": say("Financial assets"), "liabilities": say("Financial liabilities")}
_KINDS = {"derivatives": KINDS["derivatives"], "sft": say("Securities financing")}
_DEDUCTED = ("offset", "margin_offset", "instruments", "cash_collateral", "other_collateral")


def blocks(quarter: Quarter) -> list[Block]:
    results = quarter.results
    if results["offsetting_sets"].empty:
        return []
    return [_rights(results), *(_side(results, side) for side in _TITLES), *_largest(results), _basis(results)]


def _rights(results: Results) -> Paragraph:
    """IFRS 7.13E."""
    offset = say(
        "Nothing is offset in the balance sheet: no netting set that is marked as meeting IAS 32.42 has "
        "amounts to offset."
    )
    if results["offsetting"]["offset"].any():
        offset = say(
            "Amounts are offset in the balance sheet where the institution states that it may set them off at any "
            "time, and means to settle them net or at once (IAS 32.42)."
        )
    conditional = say(
        "Other amounts under an enforceable master agreement can be set off, and their collateral realised, only on "
        "default, insolvency or another termination event."
    )
    return Paragraph(together([offset, conditional]))


def _side(results: Results, side: str) -> Table:
    """The standard's columns as lines, which fit a page and read downwards as a sum."""
    table = results["offsetting"]
    table = table[table["side"] == side].set_index("kind")
    lines = [each for each in OFFSETTING.fields[2:] if each.name != "margin_offset" or table["margin_offset"].any()]
    signed = [(each.label, table[each.name] * (-1 if each.name in _DEDUCTED else 1) + 0.0) for each in lines]
    fields = [
        Field("line", Unit.TEXT, say("Line")),
        *(Field(kind, Unit.AMOUNT, _KINDS[kind]) for kind in table.index),
        *[Field("total", Unit.AMOUNT, say("Total"))] * (len(table) > 1),
    ]
    rows = phrase_frame(((label, *each, each.sum()) for label, each in signed), ["line", *table.index, "total"])
    note = say("The balance sheet holds the net amount presented, and what is under no enforceable agreement.")
    return Table(_TITLES[side], rows, fields, source="offsetting", note=note)


def _largest(results: Results) -> list[Block]:
    rows = results["offsetting_sets"]
    rows = largest_first(rows, "net", (rows["side"] == "assets") & (rows["net"] > 0))
    if rows.empty:
        return []
    amounts = ["presented", "instruments", "cash_collateral", "other_collateral", "net"]
    columns, title = ["netting_set", *amounts], say("The largest net assets")
    return [result_table(results, "offsetting_sets", columns, title=title, rows=rows, totals=amounts, most_rows=10)]


def _basis(results: Results) -> Paragraph:
    derivatives = say("Derivatives are at market value, since CVA and DVA are not measured.")
    if results.has("adjusted_value"):
        derivatives = say("Derivatives are at their carrying amount: after CVA, DVA and deferred day-one profit.")
    financing = say(
        "Securities financing is its cash with accrued interest, and is offset only within one currency and end date."
    )
    collateral = say(
        "Financial collateral is at market value, without haircuts. In each netting set it counts only up to the "
        "amount that remains, so a surplus covers no other set unless they share a margin agreement (IFRS 7.13D, B49)."
    )
    kinds = set(results["offsetting"]["kind"])
    texts = [*[derivatives] * ("derivatives" in kinds), *[financing] * ("sft" in kinds), collateral]
    return Paragraph(together(texts), "note")
