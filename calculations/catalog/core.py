"""The result tables that every run has. Subject areas add their columns to them."""

from calculations.catalog import reasons
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as

TRADE = Field("trade_id", Unit.TEXT, say("Trade"))
NETTING_SET = Field("netting_set", Unit.TEXT, say("Netting set"))
COUNTERPARTY = Field("counterparty", Unit.TEXT, say("Counterparty"))
TRADE_COUNT = Field("trades", Unit.COUNT, say("Trades"), say("Live trades."))
NOTIONAL = Field(
    "notional",
    Unit.AMOUNT,
    say("Notional"),
    say(
        "Today's. For FX, the foreign leg or the larger of two; for an equity or commodity, quantity × price if known."
    ),
)
MTM = Field("mtm", Unit.AMOUNT, say("Market value"), say("The institution's figure where given, else the model value."))
_TERMS_USED = (
    Field("unit_price", Unit.FACTOR, say("Unit price"), say("The price at which `quantity` gave the notional.")),
    Field("option_price", Unit.FACTOR, say("Underlying price"), say("P in the option's delta.")),
    Field("option_strike", Unit.FACTOR, say("Strike"), say("K in the option's delta.")),
    Field("option_expiry", Unit.YEARS, say("Expiry"), say("T in the option's delta.")),
    Field("option_turned", Unit.FLAG, say("Turned"), say("The FX option counts as one on its second currency.")),
)

OUTPUTS = Outputs(
    tables=(
        ResultTable(
            "summary",
            say("Summary"),
            key=("measure",),
            fields=(Field("measure", Unit.TEXT, say("Measure")), Field("value", Unit.AMOUNT, say("Value"))),
        ),
        ResultTable(
            "trades",
            say("Trades"),
            key=("trade_id",),
            fields=(TRADE, NETTING_SET, COUNTERPARTY, Field("product", Unit.TEXT, say("Product")), NOTIONAL, MTM),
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
                Field("name", Unit.TEXT, say("Name")),
                Field("class", Unit.TEXT, say("Class")),
                Field("rating", Unit.TEXT, say("Rating")),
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
                Field("table", Unit.TEXT, say("Table")),
                Field("read", Unit.COUNT, say_as("rows", "Read")),
                Field("used", Unit.COUNT, say_as("rows", "Used")),
                Field("excluded", Unit.COUNT, say_as("rows", "Excluded")),
            ),
        ),
        ResultTable(
            "file_counts",
            say("Rows that a mapping filtered or joined"),
            key=("table",),
            fields=(
                Field("table", Unit.TEXT, say("Table")),
                Field("in_file", Unit.COUNT, say("In the file")),
                Field("filtered", Unit.COUNT, say("Filtered out"), say("The book's table `mapped_rows` names each.")),
                Field(
                    "joined", Unit.COUNT, say_as("rows", "Joined"), say("Second legs, which are part of another row.")
                ),
                Field("read", Unit.COUNT, say_as("rows", "Read"), say("As in `row_counts`.")),
            ),
        ),
        ResultTable(
            "exclusions",
            say("Excluded rows"),
            key=("table", "subject", "reason"),
            fields=(
                Field("table", Unit.TEXT, say("Table")),
                Field("subject", Unit.TEXT, say("Subject")),
                Field("row", Unit.COUNT, say("Row")),
                Field("reason", Unit.TEXT, say("Reason"), worded=True, among=reasons.ALL),
            ),
        ),
        ResultTable(
            "findings",
            say("Findings"),
            key=(),
            fields=(
                Field("severity", Unit.TEXT, say("Severity"), say("error, warning or note.")),
                Field("table", Unit.TEXT, say("Table")),
                Field("row", Unit.COUNT, say("Row"), say("The row in the source file, counting from its first line.")),
                Field("column", Unit.TEXT, say("Column")),
                Field("message", Unit.TEXT, say("Message")),
                Field("file", Unit.TEXT, say("File")),
                Field("value", Unit.TEXT, say("Value")),
                Field("code", Unit.TEXT, say("Code"), say("The kind of finding.")),
                Field("subject", Unit.TEXT, say("Subject"), say("The trade, netting set or counterparty concerned.")),
                Field("arguments", Unit.TEXT, say("Arguments"), say("The message's template and values, as JSON.")),
            ),
        ),
    ),
    fields={"trades": _TERMS_USED, "further_positions": _TERMS_USED},
    measures=(TRADE_COUNT, NOTIONAL, MTM),
)
