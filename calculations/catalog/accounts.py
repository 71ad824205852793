"""The journal, the level 3 roll-forward and the offsetting table."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET
from calculations.catalog.schema import Outputs, ResultTable, amount, count, flag, text
from calculations.language import say, say_as

JOURNAL = ResultTable(
    "journal",
    say("Journal entries"),
    key=(),
    fields=(
        count("entry", say_as("journal", "Entry")),
        text("subject", say("Subject"), say("ifrs13 or provisions.")),
        text("description", say("Description"), worded=True),
        text("account", say("Account"), worded=True),
        amount("debit", say_as("journal", "Debit")),
        amount("credit", say_as("journal", "Credit")),
        text(
            "books",
            say_as("journal", "Books"),
            say("ifrs, or general_provision for the entries that must stay out of the IFRS accounts."),
        ),
        text("account_key", say("Account key"), say("As `chart_of_accounts` names it.")),
        text("ledger_code", say("Ledger code"), say("From `chart_of_accounts`; blank if it is not there.")),
        text("ledger_name", say("Ledger account")),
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
        text("line", say("Line")),
        text("description", say("Movement"), worded=True),
        amount("amount", say("Assets less liabilities")),
        amount(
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
        text("trade", say("Trade"), say("It may have left the book.")),
        text("status", say("Status"), say("held, new, ended, excluded, transferred_in or transferred_out.")),
        amount("opening", LEVEL_3_LINES["opening"]),
        amount("gain", say("Gain or loss"), say("The change in adjusted fair value, plus the cash received.")),
        *(amount(name, LEVEL_3_LINES[name]) for name in list(LEVEL_3_LINES)[4:]),
        flag(
            "cash_assumed",
            say("Cash assumed"),
            say("The book does not give its cash, so its gain or loss is not told from what it paid."),
        ),
    ),
)

_SIDE = text("side", say_as("balance sheet", "Side"), say("assets or liabilities."))
_KIND = text("kind", say("Kind"), say("derivatives or sft."))
OFFSETTING_AMOUNTS = (
    amount("gross", say("Gross amount"), say("Carrying amounts under an enforceable agreement (IFRS 7.13C(a)).")),
    amount("offset", say("Offset in the balance sheet"), say("Under IAS 32.42 (IFRS 7.13C(b)).")),
    amount("margin_offset", say("Of which cash margin")),
    amount("presented", say("Net amount presented"), say("The gross amount less what is offset (IFRS 7.13C(c)).")),
    amount("instruments", say("Instruments not offset"), say("What would be set off on default (IFRS 7.13C(d)(i)).")),
    amount("cash_collateral", say("Cash collateral"), say("Up to the amount that remains (IFRS 7.13D).")),
    amount("other_collateral", say("Other collateral"), say("At market value, up to the amount that remains.")),
    amount("net", say("Net amount"), say("What is left after set-off and collateral (IFRS 7.13C(e)).")),
)
OFFSETTING = ResultTable(
    "offsetting",
    say("Offsetting of financial assets and liabilities"),
    key=("side", "kind"),
    fields=(
        _SIDE,
        _KIND,
        *OFFSETTING_AMOUNTS,
        amount("outside", say("Under no enforceable agreement")),
        amount("balance_sheet", say("In the balance sheet"), say("That, plus the net amount presented.")),
    ),
)
OFFSETTING_SETS = ResultTable(
    "offsetting_sets",
    say("Offsetting by netting set"),
    key=("netting_set", "side", "kind"),
    fields=(NETTING_SET, COUNTERPARTY, _SIDE, _KIND, *OFFSETTING_AMOUNTS),
)

OUTPUTS = Outputs(tables=(JOURNAL, LEVEL_3_MOVEMENTS, LEVEL_3_TRADES, OFFSETTING, OFFSETTING_SETS))
