"""Results of the data-quality checks."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say

OUTPUTS = Outputs(
    tables=(
        ResultTable(
            "self_checks",
            say("The run's checks of its own results"),
            key=(),
            fields=(
                Field("check", Unit.TEXT, say("Check")),
                Field("description", Unit.TEXT, say("What must hold"), worded=True),
                Field("figures", Unit.COUNT, say("Figures tested")),
                Field(
                    "breaches", Unit.COUNT, say("Breaches"), say("Any breach is a fault of xvareg, and blocks filing.")
                ),
            ),
        ),
        ResultTable(
            "reconciliation",
            say("Reconciliation to the ledger"),
            key=("measure", "counterparty"),
            fields=(
                Field("measure", Unit.TEXT, say("Measure"), say("trades, notional, mtm or collateral.")),
                Field("counterparty", Unit.TEXT, say("Counterparty"), say("Blank for the whole book.")),
                Field("ledger", Unit.AMOUNT, say("Ledger"), say("The control total.")),
                Field(
                    "book",
                    Unit.AMOUNT,
                    say("Book"),
                    say("The same total over the book's unmatured trades, or its collateral."),
                ),
                Field("difference", Unit.AMOUNT, say("Difference"), say("Book less ledger.")),
                Field("tolerance", Unit.AMOUNT, say("Tolerance"), say("The largest difference that passes.")),
                Field("reconciled", Unit.FLAG, say("Reconciled"), say("No is an open break, which blocks approval.")),
            ),
        ),
        ResultTable(
            "parallel_run",
            say("Parallel run"),
            key=("rank",),
            fields=(
                Field("rank", Unit.COUNT, say("Rank"), say("By the size of the difference.")),
                NETTING_SET,
                COUNTERPARTY,
                Field("legacy_ead", Unit.AMOUNT, say("Other system"), say("Blank where it has no figure.")),
                Field("ead", Unit.AMOUNT, say("EAD"), say("Blank where the book has no such set or counterparty.")),
                Field(
                    "difference",
                    Unit.AMOUNT,
                    say("Difference"),
                    say("Ours less the other system's, a blank counting as zero."),
                ),
                Field("relative", Unit.PERCENT, say("Relative"), say("As a share of the other system's figure.")),
                Field("agrees", Unit.FLAG, say("Agrees"), say("Within the rulebook's quality.parallel_tolerance.")),
            ),
        ),
        ResultTable(
            "large_moves",
            say("Large moves since the previous close"),
            key=("measure", "counterparty"),
            fields=(
                Field("measure", Unit.TEXT, say("Measure")),
                Field("counterparty", Unit.TEXT, say("Counterparty"), say("Blank for a total.")),
                Field("previous", Unit.AMOUNT, say("Previous")),
                Field("current", Unit.AMOUNT, say("Now")),
                Field("change", Unit.AMOUNT, say("Change")),
                Field("relative", Unit.PERCENT, say("Relative"), say("As a share of the previous figure.")),
            ),
        ),
    ),
)
