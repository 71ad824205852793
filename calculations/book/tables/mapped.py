"""What reading with a mapping writes into a book, so that every row of a file is accounted for."""

from calculations.book.schema import Column, Inputs, Kind, Table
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
        Column("table", Kind.TEXT, say("The table whose file it is in."), required=True),
        Column("file_row", Kind.WHOLE, say("Its row there."), required=True),
        Column("subject", Kind.TEXT, say("Its identifier.")),
        Column("treatment", Kind.TEXT, say("filtered, or joined as a trade's second leg.")),
        Column("reason", Kind.TEXT, say("The cell for which it was filtered.")),
        Column("joined_to", Kind.WHOLE, say("The row of the trade's first leg.")),
    ),
)

INPUTS = Inputs(tables=(MAPPED_ROWS,))
