"""What risk weights and CVA capital read."""

from calculations.book.schema import Column, Inputs, Kind, Table
from calculations.book.tables.core import SECTORS

HEDGES = Table(
    "hedges",
    "Credit protection bought to hedge CVA.",
    key=("hedge",),
    columns=(
        Column("hedge", Kind.TEXT, "Your identifier.", required=True),
        Column("kind", Kind.CHOICE, "A single-name or an index CDS.", required=True, choices=("single", "index")),
        Column("notional", Kind.NUMBER, "In `currency`.", required=True, minimum=0),
        Column("end", Kind.TIME, "When the protection ends.", required=True),
        Column("counterparty", Kind.TEXT, "Whom a single-name hedge covers.", refers_to="counterparties"),
        Column("currency", Kind.CURRENCY, "Blank is the reporting currency."),
        Column("rating", Kind.RATING, "The reference name's or the index's rating."),
        Column("sector", Kind.CHOICE, "The reference name's or the index's sector.", choices=SECTORS),
        Column(
            "relation",
            Kind.CHOICE,
            "How the reference name relates to the counterparty.",
            default="direct",
            choices=("direct", "related", "sector_region"),
        ),
        Column("credit_curve", Kind.TEXT, "Its curve in `credit_spreads`."),
    ),
)

INPUTS = Inputs(
    tables=(HEDGES,),
    settings=(
        Column(
            "cva_method",
            Kind.CHOICE,
            "The CVA capital method to file. Blank is the rulebook's default.",
            choices=("standardised", "advanced", "ba_reduced", "ba_full", "sa", "simplified"),
        ),
        Column(
            "risk_weight_method",
            Kind.CHOICE,
            "The risk weights to file.",
            default="standardised",
            choices=("standardised", "irb"),
        ),
        Column("stress_start", Kind.DATE, "The start of the stress window."),
        Column("stress_end", Kind.DATE, "The end of the stress window."),
    ),
)
