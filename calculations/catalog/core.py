"""The result tables that every run has. Subject areas add their columns to them."""

from calculations.catalog.schema import Field, Outputs, ResultTable, Unit

TRADE = Field("trade_id", Unit.TEXT, "Trade")
NETTING_SET = Field("netting_set", Unit.TEXT, "Netting set")
COUNTERPARTY = Field("counterparty", Unit.TEXT, "Counterparty")
TRADE_COUNT = Field("trades", Unit.COUNT, "Trades", "Live trades.")
NOTIONAL = Field(
    "notional",
    Unit.AMOUNT,
    "Notional",
    "Today's. For FX, the foreign leg or the larger of two; for an equity or commodity, quantity × price if known.",
)
MTM = Field("mtm", Unit.AMOUNT, "Market value", "The institution's figure where given, else the model value.")
_TERMS_USED = (
    Field("unit_price", Unit.FACTOR, "Unit price", "The price at which `quantity` gave the notional."),
    Field("option_price", Unit.FACTOR, "Underlying price", "P in the option's delta."),
    Field("option_strike", Unit.FACTOR, "Strike", "K in the option's delta."),
    Field("option_expiry", Unit.YEARS, "Expiry", "T in the option's delta."),
    Field("option_turned", Unit.FLAG, "Turned", "The FX option counts as one on its second currency."),
)

OUTPUTS = Outputs(
    tables=(
        ResultTable(
            "summary",
            "Summary",
            key=("measure",),
            fields=(Field("measure", Unit.TEXT, "Measure"), Field("value", Unit.AMOUNT, "Value")),
        ),
        ResultTable(
            "trades",
            "Trades",
            key=("trade_id",),
            fields=(TRADE, NETTING_SET, COUNTERPARTY, Field("product", Unit.TEXT, "Product"), NOTIONAL, MTM),
        ),
        ResultTable(
            "netting_sets",
            "Netting sets",
            key=("netting_set",),
            fields=(NETTING_SET, COUNTERPARTY, TRADE_COUNT, NOTIONAL, MTM),
        ),
        ResultTable(
            "counterparties",
            "Counterparties",
            key=("counterparty",),
            fields=(
                COUNTERPARTY,
                Field("name", Unit.TEXT, "Name"),
                Field("class", Unit.TEXT, "Class"),
                Field("rating", Unit.TEXT, "Rating"),
                TRADE_COUNT,
                NOTIONAL,
                MTM,
            ),
        ),
        ResultTable(
            "row_counts",
            "Rows read, used and excluded",
            key=("table",),
            fields=(
                Field("table", Unit.TEXT, "Table"),
                Field("read", Unit.COUNT, "Read"),
                Field("used", Unit.COUNT, "Used"),
                Field("excluded", Unit.COUNT, "Excluded"),
            ),
        ),
        ResultTable(
            "file_counts",
            "Rows that a mapping filtered or joined",
            key=("table",),
            fields=(
                Field("table", Unit.TEXT, "Table"),
                Field("in_file", Unit.COUNT, "In the file"),
                Field("filtered", Unit.COUNT, "Filtered out", "The book's table `mapped_rows` names each."),
                Field("joined", Unit.COUNT, "Joined", "Second legs, which are part of another row."),
                Field("read", Unit.COUNT, "Read", "As in `row_counts`."),
            ),
        ),
        ResultTable(
            "exclusions",
            "Excluded rows",
            key=("table", "subject", "reason"),
            fields=(
                Field("table", Unit.TEXT, "Table"),
                Field("subject", Unit.TEXT, "Subject"),
                Field("row", Unit.COUNT, "Row"),
                Field("reason", Unit.TEXT, "Reason"),
            ),
        ),
        ResultTable(
            "findings",
            "Findings",
            key=(),
            fields=(
                Field("severity", Unit.TEXT, "Severity", "error, warning or note."),
                Field("table", Unit.TEXT, "Table"),
                Field("row", Unit.COUNT, "Row", "The row in the source file, counting from its first line."),
                Field("column", Unit.TEXT, "Column"),
                Field("message", Unit.TEXT, "Message"),
                Field("file", Unit.TEXT, "File"),
                Field("value", Unit.TEXT, "Value"),
                Field("code", Unit.TEXT, "Code", "The kind of finding."),
                Field("subject", Unit.TEXT, "Subject", "The trade, netting set or counterparty concerned."),
                Field("arguments", Unit.TEXT, "Arguments", "The message's template and values, as JSON."),
            ),
        ),
    ),
    fields={"trades": _TERMS_USED, "further_positions": _TERMS_USED},
    measures=(TRADE_COUNT, NOTIONAL, MTM),
)
