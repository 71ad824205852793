"""The journal, the level 3 roll-forward and the offsetting table."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as


def _amount(name: str, label: str, help: str = "") -> Field:
    return Field(name, Unit.AMOUNT, label, help)


JOURNAL = ResultTable(
    "journal",
    say("Journal entries"),
    key=(),
    fields=(
        Field("entry", Unit.COUNT, say_as("journal", "Entry")),
        Field("subject", Unit.TEXT, say("Subject"), say("ifrs13 or provisions.")),
        Field("description", Unit.TEXT, say("Description"), worded=True),
        Field("account", Unit.TEXT, say("Account"), worded=True),
        _amount("debit", say_as("journal", "Debit")),
        _amount("credit", say_as("journal", "Credit")),
        Field(
            "books",
            Unit.TEXT,
            say_as("journal", "Books"),
            say("ifrs, or general_provision for the entries that must stay out of the IFRS accounts."),
        ),
        Field("account_key", Unit.TEXT, say("Account key"), say("As `chart_of_accounts` names it.")),
        Field("ledger_code", Unit.TEXT, say("Ledger code"), say("From `chart_of_accounts`; blank if it is not there.")),
        Field("ledger_name", Unit.TEXT, say("Ledger account")),
    ),
)

LEVEL_3_LINES = {
    "opening": say("Opening balance"),
    "corrections": say("Corrections to the calculation"),
    "gains": say("Gains, in trading income"),
    "losses": say("Losses, in trading income"),
    "purchases": say("New trades: purchases"),
    "issues": say("New trades: issues"),
    "deferred": say("New trades: deferred day-one profit"),
    "sales": say("Sales and novations"),
    "settlements": say("Settlements"),
    "transfers_in": say("Transfers into level 3"),
    "transfers_out": say("Transfers out of level 3"),
    "other": say("Other changes"),
    "closing": say("Closing balance"),
}
LEVEL_3_MOVEMENTS = ResultTable(
    "level_3_movements",
    say("Level 3, from opening to closing"),
    key=(),
    fields=(
        Field("line", Unit.TEXT, say("Line")),
        Field("description", Unit.TEXT, say("Movement"), worded=True),
        _amount("amount", say("Assets less liabilities")),
        _amount(
            "still_held",
            say("Of which on trades still in level 3"),
            say("The gains and losses on those that are held at the close (IFRS 13.93(f))."),
        ),
    ),
)
LEVEL_3_TRADES = ResultTable(
    "level_3_trades",
    say("Level 3, by trade"),
    key=("trade",),
    fields=(
        Field("trade", Unit.TEXT, say("Trade"), say("It may have left the book.")),
        Field(
            "status", Unit.TEXT, say("Status"), say("held, new, ended, excluded, transferred_in or transferred_out.")
        ),
        _amount("opening", LEVEL_3_LINES["opening"]),
        _amount("gain", say("Gain or loss"), say("The change in adjusted fair value, plus the cash received.")),
        *(_amount(name, LEVEL_3_LINES[name]) for name in list(LEVEL_3_LINES)[4:]),
        Field(
            "cash_assumed",
            Unit.FLAG,
            say("Cash assumed"),
            say("The book does not give its cash, so its gain or loss is not told from what it paid."),
        ),
    ),
)

_SIDE = Field("side", Unit.TEXT, say_as("balance sheet", "Side"), say("assets or liabilities."))
_KIND = Field("kind", Unit.TEXT, say("Kind"), say("derivatives or sft."))
OFFSETTING_AMOUNTS = (
    _amount("gross", say("Gross amount"), say("Carrying amounts under an enforceable agreement (IFRS 7.13C(a)).")),
    _amount("offset", say("Offset in the balance sheet"), say("Under IAS 32.42 (IFRS 7.13C(b)).")),
    _amount("margin_offset", say("Of which cash margin")),
    _amount("presented", say("Net amount presented"), say("The gross amount less what is offset (IFRS 7.13C(c)).")),
    _amount("instruments", say("Instruments not offset"), say("What would be set off on default (IFRS 7.13C(d)(i)).")),
    _amount("cash_collateral", say("Cash collateral"), say("Up to the amount that remains (IFRS 7.13D).")),
    _amount("other_collateral", say("Other collateral"), say("At market value, up to the amount that remains.")),
    _amount("net", say("Net amount"), say("What is left after set-off and collateral (IFRS 7.13C(e)).")),
)
OFFSETTING = ResultTable(
    "offsetting",
    say("Offsetting of financial assets and liabilities"),
    key=("side", "kind"),
    fields=(
        _SIDE,
        _KIND,
        *OFFSETTING_AMOUNTS,
        _amount("outside", say("Under no enforceable agreement")),
        _amount("balance_sheet", say("In the balance sheet"), say("That, plus the net amount presented.")),
    ),
)
OFFSETTING_SETS = ResultTable(
    "offsetting_sets",
    say("Offsetting by netting set"),
    key=("netting_set", "side", "kind"),
    fields=(NETTING_SET, COUNTERPARTY, _SIDE, _KIND, *OFFSETTING_AMOUNTS),
)

OUTPUTS = Outputs(tables=(JOURNAL, LEVEL_3_MOVEMENTS, LEVEL_3_TRADES, OFFSETTING, OFFSETTING_SETS))
