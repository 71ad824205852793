"""What steers the reading of files, and what the data-quality checks read."""

from calculations.book.schema import Inputs, Table, choice, date, number, share, text
from calculations.language import say

LEDGER_MEASURES = ("trades", "notional", "mtm", "collateral", "sfts", "sft_cash", "sft_securities")

LEDGER = Table(
    "ledger",
    say("Control totals from the general ledger, to which the book is reconciled."),
    key=("measure", "counterparty"),
    columns=(
        choice(
            "measure",
            say(
                "What is counted or summed. The first three are of derivatives. The cash and securities of SFTs "
                "are gross."
            ),
            LEDGER_MEASURES,
            required=True,
        ),
        number("amount", say("The ledger's figure, in the reporting currency."), required=True),
        text("counterparty", say("Blank for the whole book. One that the book lacks is a break.")),
        number("tolerance", say("The largest difference that is not a break."), minimum=0),
        share(
            "relative_tolerance",
            say(
                "The same, as a share of `amount`. A `tolerance` written with % is read as this. The wider one applies."
            ),
        ),
    ),
)

LEGACY_EAD = Table(
    "legacy_ead",
    say("For a parallel run: another system's exposures, by netting set or by counterparty."),
    key=("netting_set", "counterparty"),
    columns=(
        text("netting_set", say("The set, or a standalone trade. Blank for a counterparty's total.")),
        text("counterparty", say("Needed where `netting_set` is blank.")),
        number("ead", say("The other system's EAD, in the reporting currency."), required=True, minimum=0),
    ),
)

INPUTS = Inputs(
    tables=(LEDGER, LEGACY_EAD),
    settings=(
        choice("date_order", say("How to read a date such as 03/04/2029."), ("dmy", "mdy")),
        choice("decimal_mark", say("How to read a number such as 1.234."), ("point", "comma")),
        text("fire_customer", say("The counterparty of FIRE records that have no `customer_id`.")),
        choice(
            "fire_rates",
            say("How FIRE's records give an interest rate: 0.025, or 2.5. Blank is decimal."),
            ("decimal", "percent"),
        ),
        date("market_date", say("When the exchange rates and curves were taken. Blank is `as_of`.")),
    ),
)
