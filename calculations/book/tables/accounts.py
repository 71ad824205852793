"""What the journal and the notes to the accounts read."""

from calculations.book.schema import Inputs, Table, choice, date, flag, number, text
from calculations.language import say

BALANCES = ("cva", "dva", "deferred_profit", "level_3_value")
# Each account is in one set of books. IFRS 9 allows no general provision.
BOOKS = {
    "ifrs": {
        "cva": say("Derivatives: credit valuation adjustment"),
        "cva_income": say("Trading income: CVA"),
        "dva": say("Derivatives: debit valuation adjustment"),
        "dva_income": say("Trading income: DVA"),
        "deferred_profit": say("Derivatives: deferred day-one profit"),
        "day_one_income": say("Trading income: day-one profit"),
        "specific_provisions": say("Specific provisions"),
        "specific_expense": say("Provision expense"),
        "defaulted_loans": say("Loans in default"),
        "retained_earnings": say("Retained earnings"),
    },
    "general_provision": {
        "general_provision": say("General provision fund"),
        "general_expense": say("Provision expense"),
        "general_reserves": say("Retained earnings"),
    },
}
ACCOUNTS = {key: name for accounts in BOOKS.values() for key, name in accounts.items()}

CHART_OF_ACCOUNTS = Table(
    "chart_of_accounts",
    say("The institution's own account for each one that the journal posts to."),
    key=("account",),
    columns=(
        choice("account", say("The journal's account."), tuple(ACCOUNTS), required=True),
        text("code", say("Its number in your ledger. Several may share one."), required=True),
        text("name", say("Its name in your ledger.")),
    ),
)

OPENING_BALANCES = Table(
    "opening_balances",
    say("What the ledger held before the first close here. Zero is an answer. A later close takes over from it."),
    key=("date", "balance", "item"),
    columns=(
        date("date", say("The day of the balance, before `as_of`."), required=True),
        choice("balance", say("Which balance it is."), BALANCES, required=True),
        number(
            "amount",
            say("In the reporting currency. CVA and DVA are both positive. In level 3 a liability is negative."),
            required=True,
        ),
        text("item", say("Blank for the total. Else a netting set for CVA and DVA, and a trade for the other two.")),
    ),
)

LEVEL_3_CASH = Table(
    "level_3_cash",
    say("Cash paid and received since the previous close on trades in level 3, which tells it from gains and losses."),
    columns=(
        text("trade_id", say("The trade. It may have left the book."), required=True),
        choice(
            "kind",
            say("A premium is a new trade's price, and a sale is a novation's. Any other payment is a settlement."),
            ("premium", "settlement", "sale"),
            required=True,
        ),
        number(
            "amount",
            say("In the reporting currency. Received is positive, paid negative. Zero says that there was none."),
            required=True,
        ),
        date("date", say("When it was paid. One outside the period is left out.")),
    ),
)

INPUTS = Inputs(
    tables=(CHART_OF_ACCOUNTS, OPENING_BALANCES, LEVEL_3_CASH),
    columns={
        "netting_sets": (
            flag(
                "balance_sheet_offset",
                say("Its transactions may be set off at any time, and are meant to be settled net (IAS 32.42)."),
            ),
            flag("margin_offset", say("Its cash variation margin is offset against them too.")),
        ),
    },
)
