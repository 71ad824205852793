"""The result tables that every run has. Subject areas add their columns to them."""

from calculations.catalog import reasons
from calculations.catalog.schema import Outputs, ResultTable, amount, count, factor, flag, text, years
from calculations.language import say, say_as

TRADE = text("trade_id", say("Trade"))
NETTING_SET = text("netting_set", say("Netting set"))
COUNTERPARTY = text("counterparty", say("Counterparty"))
TRADE_COUNT = count("trades", say("Trades"), say("Live trades."))
NOTIONAL = amount(
    "notional",
    say("Notional"),
    say(
        "Today's. For FX, the foreign leg or the larger of two; for an equity or commodity, quantity × price if known."
    ),
)
MTM = amount("mtm", say("Market value"), say("The institution's figure where given, else the model value."))
_TERMS_USED = (
    factor("unit_price", say("Unit price"), say("The price at which `quantity` gave the notional.")),
    factor("option_price", say("Underlying price"), say("P in the option's delta.")),
    factor("option_strike", say("Strike"), say("K in the option's delta.")),
    years("option_expiry", say("Expiry"), say("T in the option's delta.")),
    flag("option_turned", say("Turned"), say("The FX option counts as one on its second currency.")),
)

OUTPUTS = Outputs(
    tables=(
        ResultTable(
            "summary",
            say("Summary"),
            key=("measure",),
            fields=(text("measure", say("Measure")), amount("value", say("Value"))),
        ),
        ResultTable(
            "trades",
            say("Trades"),
            key=("trade_id",),
            fields=(TRADE, NETTING_SET, COUNTERPARTY, text("product", say("Product")), NOTIONAL, MTM),
        ),
        ResultTable(
            "netting_sets",
            say("Netting sets"),
            key=("netting_set",),
            fields=(NETTING_SET, COUNTERPARTY, TRADE_COUNT, NOTIONAL, MTM),
        ),
        ResultTable(
            "counterparties",
            say("Counterparties"),
            key=("counterparty",),
            fields=(
                COUNTERPARTY,
                text("name", say("Name")),
                text("class", say("Class")),
                text("rating", say("Rating")),
                TRADE_COUNT,
                NOTIONAL,
                MTM,
            ),
        ),
        ResultTable(
            "row_counts",
            say("Rows read, used and excluded"),
            key=("table",),
            fields=(
                text("table", say("Table")),
                count("read", say_as("rows", "Read")),
                count("used", say_as("rows", "Used")),
                count("excluded", say_as("rows", "Excluded")),
            ),
        ),
        ResultTable(
            "file_counts",
            say("Rows that a mapping filtered or joined"),
            key=("table",),
            fields=(
                text("table", say("Table")),
                count("in_file", say("In the file")),
                count("filtered", say("Filtered out"), say("The book's table `mapped_rows` names each.")),
                count("joined", say_as("rows", "Joined"), say("Second legs, which are part of another row.")),
                count("read", say_as("rows", "Read"), say("As in `row_counts`.")),
            ),
        ),
        ResultTable(
            "exclusions",
            say("Excluded rows"),
            key=("table", "subject", "reason"),
            fields=(
                text("table", say("Table")),
                text("subject", say("Subject")),
                count("row", say("Row")),
                text("reason", say("Reason"), worded=True, among=reasons.ALL),
            ),
        ),
        ResultTable(
            "findings",
            say("Findings"),
            key=(),
            fields=(
                text("severity", say("Severity"), say("error, warning or note.")),
                text("table", say("Table")),
                count("row", say("Row"), say("The row in the source file, counting from its first line.")),
                text("column", say("Column")),
                text("message", say("Message")),
                text("file", say("File")),
                text("value", say("Value")),
                text("code", say("Code"), say("The kind of finding.")),
                text("subject", say("Subject"), say("The trade, netting set or counterparty concerned.")),
                text("arguments", say("Arguments"), say("The message's template and values, as JSON.")),
            ),
        ),
    ),
    fields={"trades": _TERMS_USED, "further_positions": _TERMS_USED},
    measures=(TRADE_COUNT, NOTIONAL, MTM),
)
