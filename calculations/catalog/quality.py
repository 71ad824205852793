"""Results of the data-quality checks."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET
from calculations.catalog.schema import Outputs, ResultTable, amount, count, flag, percent, text
from calculations.language import say

OUTPUTS = Outputs(
    tables=(
        ResultTable(
            "self_checks",
            say("The run's checks of its own results"),
            key=(),
            fields=(
                text("check", say("Check")),
                text("description", say("What must hold"), worded=True),
                count("figures", say("Figures tested")),
                count("breaches", say("Breaches"), say("Any breach is a fault of xvareg, and blocks filing.")),
            ),
        ),
        ResultTable(
            "reconciliation",
            say("Reconciliation to the ledger"),
            key=("measure", "counterparty"),
            fields=(
                text("measure", say("Measure"), say("trades, notional, mtm or collateral.")),
                text("counterparty", say("Counterparty"), say("Blank for the whole book.")),
                amount("ledger", say("Ledger"), say("The control total.")),
                amount("book", say("Book"), say("The same total over the book's unmatured trades, or its collateral.")),
                amount("difference", say("Difference"), say("Book less ledger.")),
                amount("tolerance", say("Tolerance"), say("The largest difference that passes.")),
                flag("reconciled", say("Reconciled"), say("No is an open break, which blocks approval.")),
            ),
        ),
        ResultTable(
            "parallel_run",
            say("Parallel run"),
            key=("rank",),
            fields=(
                count("rank", say("Rank"), say("By the size of the difference.")),
                NETTING_SET,
                COUNTERPARTY,
                amount("legacy_ead", say("Other system"), say("Blank where it has no figure.")),
                amount("ead", say("EAD"), say("Blank where the book has no such set or counterparty.")),
                amount("difference", say("Difference"), say("Ours less the other system's, a blank counting as zero.")),
                percent("relative", say("Relative"), say("As a share of the other system's figure.")),
                flag("agrees", say("Agrees"), say("Within the rulebook's quality.parallel_tolerance.")),
            ),
        ),
        ResultTable(
            "large_moves",
            say("Large moves since the previous close"),
            key=("measure", "counterparty"),
            fields=(
                text("measure", say("Measure")),
                text("counterparty", say("Counterparty"), say("Blank for a total.")),
                amount("previous", say("Previous")),
                amount("current", say("Now")),
                amount("change", say("Change")),
                percent("relative", say("Relative"), say("As a share of the previous figure.")),
            ),
        ),
    ),
)
