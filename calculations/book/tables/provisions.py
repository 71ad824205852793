"""What provisions read."""

from calculations.book.schema import Column, Inputs, Kind, Table

METHODS = ("a", "b", "bde")
RISK_CLASSES = ("negligible", "low", "medium_low", "medium", "medium_high", "high")

PROVISIONS = Table(
    "provisions",
    "Each portfolio's expected loss and specific charge, period by period. The first date is the opening position.",
    key=("date", "portfolio"),
    columns=(
        Column("date", Kind.DATE, "The end of the period.", required=True),
        Column("portfolio", Kind.TEXT, "Your name for it. It may start or end at any date.", required=True),
        Column("expected_loss", Kind.NUMBER, "A year's, through the cycle. Blank is pd × lgd × ead.", minimum=0),
        Column("pd", Kind.RATE, "The one-year probability of default.", minimum=0, maximum=1),
        Column("lgd", Kind.RATE, "The loss given default.", minimum=0, maximum=1),
        Column("ead", Kind.NUMBER, "The exposure at default.", minimum=0),
        Column("specific_charge", Kind.NUMBER, "The period's specific provisions, net of recoveries."),
        Column("lip", Kind.NUMBER, "The loss identification period in years. Blank keeps the one before.", minimum=0),
        Column("balance", Kind.NUMBER, "The performing balance, for the α/β formula.", minimum=0),
        Column("risk_class", Kind.CHOICE, "For the α/β formula. Blank keeps the one before.", choices=RISK_CLASSES),
    ),
)

DEFAULTED_LOANS = Table(
    "defaulted_loans",
    "Exposures in default, for specific provisions. Keep one that was written off in the period, with no balance.",
    key=("loan",),
    columns=(
        Column("loan", Kind.TEXT, "Your identifier.", required=True),
        Column("default_date", Kind.DATE, "When its oldest unpaid amount fell due.", required=True),
        Column("balance", Kind.NUMBER, "What is owed, in the reporting currency.", required=True, minimum=0),
        Column("portfolio", Kind.TEXT, "The portfolio that it came from."),
        Column("lgd", Kind.RATE, "Its individually assessed loss. Blank follows the calendar.", minimum=0, maximum=1),
        Column("written_off", Kind.NUMBER, "Written off since the previous close.", default=0, minimum=0),
        Column("opening_provision", Kind.NUMBER, "At the previous close. Blank takes it from `previous`.", minimum=0),
    ),
)

INPUTS = Inputs(
    tables=(PROVISIONS, DEFAULTED_LOANS),
    settings=(
        Column("provision_method", Kind.CHOICE, "The method to file. Blank is the first with data.", choices=METHODS),
        Column("provision_rho", Kind.RATE, "The smoothing of procedure A. Blank is 0.5.", minimum=0, maximum=1),
        Column("provision_opening", Kind.NUMBER, "The fund at the first date of `provisions`.", minimum=0),
        Column("provision_derivatives", Kind.FLAG, "Whether the derivatives' expected loss joins as a portfolio."),
        Column("provision_restatement", Kind.TEXT, "Why the opening balance differs from the previous close's."),
        Column("credit_rwa", Kind.NUMBER, "RWA for credit risk outside this book, for the Tier 2 cap.", minimum=0),
    ),
)
