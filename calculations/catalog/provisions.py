"""Results of provisions."""

from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as

METHOD_NAMES = {"a": say("Procedure A"), "b": say("Procedure B"), "bde": "Banco de España α/β"}

DATE = Field("date", Unit.DATE, say("Date"))
PORTFOLIO = Field("portfolio", Unit.TEXT, say_as("provision", "Portfolio"))
EXPECTED_LOSS = Field("expected_loss", Unit.AMOUNT, say("Expected loss"), say("A year's, through the cycle."))
SPECIFIC_CHARGE = Field("specific_charge", Unit.AMOUNT, say("Specific charge"), say("The period's, net of recoveries."))
BALANCE = Field("balance", Unit.AMOUNT, say("Balance"))
DERIVATIVE_LOSS = Field(
    "derivative_expected_loss", Unit.AMOUNT, say("Derivatives' expected loss"), say("As a portfolio.")
)
OPENING, CLOSING = Field("opening", Unit.AMOUNT, say("Opening")), Field("closing", Unit.AMOUNT, say("Closing"))
FLOWS = (
    Field("charges", Unit.AMOUNT, say_as("provision", "Charges"), say("Added to the provision.")),
    Field("releases", Unit.AMOUNT, say("Releases"), say("No longer needed.")),
    Field(
        "use",
        Unit.AMOUNT,
        say_as("provision", "Use"),
        say("The fund is used against specific charges, and those against write-offs."),
    ),
)
FUND = (
    OPENING,
    Field(
        "cycle_effect", Unit.AMOUNT, say("Cycle effect"), say("From specific charges below or above the expected loss.")
    ),
    Field("portfolio_effect", Unit.AMOUNT, say("Portfolio effect"), say("From the change in the portfolios.")),
    Field("floor_effect", Unit.AMOUNT, say_as("provision", "Floor"), say("What the fund's floor absorbed.")),
    Field(
        "cap_effect",
        Unit.AMOUNT,
        say_as("provision", "Cap"),
        say("What the fund's cap took off, as a negative number."),
    ),
    Field("charge", Unit.AMOUNT, say_as("provision", "Charge"), say("Closing − opening.")),
    CLOSING,
)

OUTPUTS = Outputs(
    tables=(
        ResultTable(
            "provisions",
            say("The general fund"),
            key=("date",),
            fields=(
                DATE,
                *FUND,
                *FLOWS,
                Field("method", Unit.TEXT, say("Method"), say("The filed one: a, b or bde.")),
                Field(
                    "years",
                    Unit.YEARS,
                    say("Period"),
                    say("Whole months / 12. The first date, the opening position, has 0."),
                ),
                Field("rho", Unit.FACTOR, "ρ", say("A period that an earlier close reported keeps the ρ it had.")),
                EXPECTED_LOSS,
                DERIVATIVE_LOSS,
                SPECIFIC_CHARGE,
                Field("total_charge", Unit.AMOUNT, say("Total charge"), say("The specific charge plus the fund's.")),
                Field(
                    "restated_by",
                    Unit.AMOUNT,
                    say("Restated by"),
                    say("Closing, less what the previous close reported."),
                ),
            ),
        ),
        ResultTable(
            "provision_methods",
            say("The fund under each method"),
            key=("method", "date"),
            fields=(Field("method", Unit.TEXT, say("Method")), DATE, *FUND),
        ),
        ResultTable(
            "provision_portfolios",
            say("Portfolios at the latest date"),
            key=("portfolio",),
            fields=(
                PORTFOLIO,
                EXPECTED_LOSS,
                SPECIFIC_CHARGE,
                Field("lip", Unit.YEARS, say("LIP"), say("The loss identification period.")),
                Field("provision_b", Unit.AMOUNT, say("Procedure B"), say("Expected loss × LIP.")),
                BALANCE,
                Field("risk_class", Unit.TEXT, say("Risk class")),
                Field("alpha", Unit.PERCENT, "α"),
                Field("beta", Unit.PERCENT, "β"),
            ),
        ),
        ResultTable(
            "specific_provisions",
            say("Specific provisions"),
            key=("loan",),
            fields=(
                Field("loan", Unit.TEXT, say("Loan")),
                PORTFOLIO,
                Field("months", Unit.COUNT, say("Months in default")),
                Field(
                    "basis", Unit.TEXT, say("Basis"), say("individual, calendar, or left when it is no longer listed.")
                ),
                BALANCE,
                Field("lgd", Unit.PERCENT, say("LGD")),
                OPENING,
                *FLOWS,
                CLOSING,
            ),
        ),
        ResultTable(
            "provision_movements",
            say("Movement in provisions"),
            key=(),
            fields=(
                Field("provision", Unit.TEXT, say("Provision"), say("general or specific.")),
                OPENING,
                Field(
                    "restatement",
                    Unit.AMOUNT,
                    say_as("provision", "Restatement"),
                    say("Of the previous close's closing balance."),
                ),
                *FLOWS,
                CLOSING,
            ),
        ),
        ResultTable(
            "provision_own_funds",
            say("Provisions in own funds"),
            key=(),
            fields=(
                Field("treatment", Unit.TEXT, say("Treatment"), say("irb, standardised or basel_2.")),
                Field("applies", Unit.FLAG, say("Applies"), say("It follows the filed risk-weight method.")),
                EXPECTED_LOSS,
                Field("provisions", Unit.AMOUNT, say("Provisions"), say("Those that count under the treatment.")),
                Field("tier_2_cap", Unit.AMOUNT, say("Tier 2 cap")),
                Field("tier_1_effect", Unit.AMOUNT, say("Tier 1"), say("CET1 under the CRR. A deduction is negative.")),
                Field("tier_2_effect", Unit.AMOUNT, say("Tier 2")),
            ),
        ),
    ),
    measures=(
        Field("provision", Unit.AMOUNT, say("General provision"), say("The closing fund under the filed method.")),
        Field("provision_charge", Unit.AMOUNT, say("Charge to the fund"), say("In the latest period.")),
        *(
            Field(f"provision_{method}", Unit.AMOUNT, say("General provision, {method}", method=name))
            for method, name in METHOD_NAMES.items()
        ),
        Field("provision_rho", Unit.FACTOR, say("Smoothing ρ")),
        Field("specific_provision", Unit.AMOUNT, say("Specific provisions")),
        Field("provision_surplus", Unit.AMOUNT, say("Provisions less expected loss"), say("A shortfall is negative.")),
        Field("provision_cet1_deduction", Unit.AMOUNT, say("Shortfall deducted from CET1")),
        Field("provision_tier_2", Unit.AMOUNT, say("Provisions counted in Tier 2")),
    ),
)
