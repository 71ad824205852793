"""What provisions read."""

from calculations.book.schema import Inputs, Table, choice, date, flag, number, share, text
from calculations.language import say

METHODS = ("a", "b", "bde")
RISK_CLASSES = ("negligible", "low", "medium_low", "medium", "medium_high", "high")

PROVISIONS = Table(
    "provisions",
    say(
        "Each portfolio's expected loss and specific charge, period by period. The first date is the opening position."
    ),
    key=("date", "portfolio"),
    columns=(
        date("date", say("The end of the period."), required=True),
        text("portfolio", say("Your name for it. It may start or end at any date."), required=True),
        number("expected_loss", say("A year's, through the cycle. Blank is pd × lgd × ead."), minimum=0),
        share("pd", say("The one-year probability of default.")),
        share("lgd", say("The loss given default.")),
        number("ead", say("The exposure at default."), minimum=0),
        number("specific_charge", say("The period's specific provisions, net of recoveries.")),
        number("lip", say("The loss identification period in years. Blank keeps the one before."), minimum=0),
        number("balance", say("The performing balance, for the α/β formula."), minimum=0),
        choice("risk_class", say("For the α/β formula. Blank keeps the one before."), RISK_CLASSES),
    ),
)

DEFAULTED_LOANS = Table(
    "defaulted_loans",
    say("Exposures in default, for specific provisions. Keep one that was written off in the period, with no balance."),
    key=("loan",),
    columns=(
        text("loan", say("Your identifier."), required=True),
        date("default_date", say("When its oldest unpaid amount fell due."), required=True),
        number("balance", say("What is owed, in the reporting currency."), required=True, minimum=0),
        text("portfolio", say("The portfolio that it came from.")),
        share("lgd", say("Its individually assessed loss. Blank follows the calendar.")),
        number("written_off", say("Written off since the previous close."), default=0, minimum=0),
        number("opening_provision", say("At the previous close. Blank takes it from `previous`."), minimum=0),
    ),
)

INPUTS = Inputs(
    tables=(PROVISIONS, DEFAULTED_LOANS),
    settings=(
        choice("provision_method", say("The method to file. Blank is the first with data."), METHODS),
        share("provision_rho", say("The smoothing of procedure A. Blank is 0.5.")),
        number("provision_opening", say("The fund at the first date of `provisions`."), minimum=0),
        flag("provision_derivatives", say("Whether the derivatives' expected loss joins as a portfolio.")),
        text("provision_restatement", say("Why the opening balance differs from the previous close's.")),
        number("credit_rwa", say("RWA for credit risk outside this book, for the Tier 2 cap."), minimum=0),
    ),
)
