"""Results of provisions."""

from calculations.catalog.schema import Outputs, ResultTable, amount, count, date, factor, flag, percent, text, years
from calculations.language import say, say_as

METHOD_NAMES = {"a": say("Procedure A"), "b": say("Procedure B"), "bde": "Banco de España α/β"}

DATE = date("date", say("Date"))
PORTFOLIO = text("portfolio", say_as("provision", "Portfolio"))
EXPECTED_LOSS = amount("expected_loss", say("Expected loss"), say("A year's, through the cycle."))
SPECIFIC_CHARGE = amount("specific_charge", say("Specific charge"), say("The period's, net of recoveries."))
BALANCE = amount("balance", say("Balance"))
DERIVATIVE_LOSS = amount("derivative_expected_loss", say("Derivatives' expected loss"), say("As a portfolio."))
OPENING, CLOSING = amount("opening", say("Opening")), amount("closing", say("Closing"))
FLOWS = (
    amount("charges", say_as("provision", "Charges"), say("Added to the provision.")),
    amount("releases", say("Releases"), say("No longer needed.")),
    amount(
        "use",
        say_as("provision", "Use"),
        say("The fund is used against specific charges, and those against write-offs."),
    ),
)
FUND = (
    OPENING,
    amount("cycle_effect", say("Cycle effect"), say("From specific charges below or above the expected loss.")),
    amount("portfolio_effect", say("Portfolio effect"), say("From the change in the portfolios.")),
    amount("floor_effect", say_as("provision", "Floor"), say("What the fund's floor absorbed.")),
    amount("cap_effect", say_as("provision", "Cap"), say("What the fund's cap took off, as a negative number.")),
    amount("charge", say_as("provision", "Charge"), say("Closing − opening.")),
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
                text("method", say("Method"), say("The filed one: a, b or bde.")),
                years("years", say("Period"), say("Whole months / 12. The first date, the opening position, has 0.")),
                factor("rho", "ρ", say("A period that an earlier close reported keeps the ρ it had.")),
                EXPECTED_LOSS,
                DERIVATIVE_LOSS,
                SPECIFIC_CHARGE,
                amount("total_charge", say("Total charge"), say("The specific charge plus the fund's.")),
                amount("restated_by", say("Restated by"), say("Closing, less what the previous close reported.")),
            ),
        ),
        ResultTable(
            "provision_methods",
            say("The fund under each method"),
            key=("method", "date"),
            fields=(text("method", say("Method")), DATE, *FUND),
        ),
        ResultTable(
            "provision_portfolios",
            say("Portfolios at the latest date"),
            key=("portfolio",),
            fields=(
                PORTFOLIO,
                EXPECTED_LOSS,
                SPECIFIC_CHARGE,
                years("lip", say("LIP"), say("The loss identification period.")),
                amount("provision_b", say("Procedure B"), say("Expected loss × LIP.")),
                BALANCE,
                text("risk_class", say("Risk class")),
                percent("alpha", "α"),
                percent("beta", "β"),
            ),
        ),
        ResultTable(
            "specific_provisions",
            say("Specific provisions"),
            key=("loan",),
            fields=(
                text("loan", say("Loan")),
                PORTFOLIO,
                count("months", say("Months in default")),
                text("basis", say("Basis"), say("individual, calendar, or left when it is no longer listed.")),
                BALANCE,
                percent("lgd", say("LGD")),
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
                text("provision", say("Provision"), say("general or specific.")),
                OPENING,
                amount(
                    "restatement", say_as("provision", "Restatement"), say("Of the previous close's closing balance.")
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
                text("treatment", say("Treatment"), say("irb, standardised or basel_2.")),
                flag("applies", say("Applies"), say("It follows the filed risk-weight method.")),
                EXPECTED_LOSS,
                amount("provisions", say("Provisions"), say("Those that count under the treatment.")),
                amount("tier_2_cap", say("Tier 2 cap")),
                amount("tier_1_effect", say("Tier 1"), say("CET1 under the CRR. A deduction is negative.")),
                amount("tier_2_effect", say("Tier 2")),
            ),
        ),
    ),
    measures=(
        amount("provision", say("General provision"), say("The closing fund under the filed method.")),
        amount("provision_charge", say("Charge to the fund"), say("In the latest period.")),
        *(
            amount(f"provision_{method}", say("General provision, {method}", method=name))
            for method, name in METHOD_NAMES.items()
        ),
        factor("provision_rho", say("Smoothing ρ")),
        amount("specific_provision", say("Specific provisions")),
        amount("provision_surplus", say("Provisions less expected loss"), say("A shortfall is negative.")),
        amount("provision_cet1_deduction", say("Shortfall deducted from CET1")),
        amount("provision_tier_2", say("Provisions counted in Tier 2")),
    ),
)
