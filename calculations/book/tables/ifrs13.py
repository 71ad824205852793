"""What CVA, DVA and the other valuation adjustments read."""

from calculations.book.schema import Column, Inputs, Kind, Table
from calculations.book.tables.core import SECTORS

CREDIT_SPREADS = Table(
    "credit_spreads",
    "CDS or bond spreads, at the reporting date and in the past.",
    key=("curve", "date", "tenor"),
    columns=(
        Column("curve", Kind.TEXT, "The curve's name.", required=True),
        Column("tenor", Kind.TIME, "The quote's maturity.", required=True),
        Column("spread_bp", Kind.NUMBER, "The spread in basis points.", required=True, minimum=0),
        Column("date", Kind.DATE, "Blank is `as_of`; earlier dates are the history."),
        Column("lgd", Kind.RATE, "The market LGD behind the quote.", minimum=0, maximum=1),
        Column("rating", Kind.RATING, "The rating for which it serves as a proxy."),
        Column("sector", Kind.CHOICE, "The sector for which it serves as a proxy.", choices=SECTORS),
        Column("region", Kind.TEXT, "The region for which it serves as a proxy."),
    ),
)

INPUTS = Inputs(tables=(CREDIT_SPREADS,))
