"""What reading with a mapping writes into a book, so that every row of a file is accounted for."""

from calculations.book.schema import Inputs, Table, text, whole
from calculations.language import say

FILTERED, JOINED = "filtered", "joined"

MAPPED_ROWS = Table(
    "mapped_rows",
    say(
        "The rows of the files that have no row of their own in the book: a mapping left them out, or joined them "
        "to one."
    ),
    derived=True,
    columns=(
        text("table", say("The table whose file it is in."), required=True),
        whole("file_row", say("Its row there."), required=True),
        text("subject", say("Its identifier.")),
        text("treatment", say("filtered, or joined as a trade's second leg.")),
        text("reason", say("The cell for which it was filtered.")),
        whole("joined_to", say("The row of the trade's first leg.")),
    ),
)

INPUTS = Inputs(tables=(MAPPED_ROWS,))
