"""What steers the reading of files, and what the data-quality checks read."""

from calculations.book.schema import Column, Inputs, Kind

INPUTS = Inputs(
    settings=(
        Column("date_order", Kind.CHOICE, "How to read a date such as 03/04/2029.", choices=("dmy", "mdy")),
        Column("decimal_mark", Kind.CHOICE, "How to read a number such as 1.234.", choices=("point", "comma")),
    ),
)
