"""Results of provisions."""

from calculations.catalog.schema import Field, Outputs, ResultTable, Unit

METHOD_NAMES = {"a": "Procedure A", "b": "Procedure B", "bde": "Banco de España α/β"}

DATE = Field("date", Unit.DATE, "Date")
PORTFOLIO = Field("portfolio", Unit.TEXT, "Portfolio")
EXPECTED_LOSS = Field("expected_loss", Unit.AMOUNT, "Expected loss", "A year's, through the cycle.")
SPECIFIC_CHARGE = Field("specific_charge", Unit.AMOUNT, "Specific charge", "The period's, net of recoveries.")
BALANCE = Field("balance", Unit.AMOUNT, "Balance")
DERIVATIVE_LOSS = Field("derivative_expected_loss", Unit.AMOUNT, "Derivatives' expected loss", "As a portfolio.")
OPENING, CLOSING = Field("opening", Unit.AMOUNT, "Opening"), Field("closing", Unit.AMOUNT, "Closing")
FLOWS = (
    Field("charges", Unit.AMOUNT, "Charges", "Added to the provision."),
    Field("releases", Unit.AMOUNT, "Releases", "No longer needed."),
    Field("use", Unit.AMOUNT, "Use", "The fund is used against specific charges, and those against write-offs."),
)
FUND = (
    OPENING,
    Field("cycle_effect", Unit.AMOUNT, "Cycle effect", "From specific charges below or above the expected loss."),
    Field("portfolio_effect", Unit.AMOUNT, "Portfolio effect", "From the change in the portfolios."),
    Field("floor_effect", Unit.AMOUNT, "Floor", "What the fund's floor absorbed."),
    Field("cap_effect", Unit.AMOUNT, "Cap", "What the fund's cap took off, as a negative number."),
    Field("charge", Unit.AMOUNT, "Charge", "Closing − opening."),
    CLOSING,
)

OUTPUTS = Outputs(
    tables=(
        ResultTable(
            "provisions",
            "The general fund",
            key=("date",),
            fields=(
                DATE,
                *FUND,
                *FLOWS,
                Field("method", Unit.TEXT, "Method", "The filed one: a, b or bde."),
                Field("years", Unit.YEARS, "Period", "Whole months / 12. The first date, the opening position, has 0."),
                Field("rho", Unit.FACTOR, "ρ", "A period that an earlier close reported keeps the ρ it had."),
                EXPECTED_LOSS,
                DERIVATIVE_LOSS,
                SPECIFIC_CHARGE,
                Field("total_charge", Unit.AMOUNT, "Total charge", "The specific charge plus the fund's."),
                Field("restated_by", Unit.AMOUNT, "Restated by", "Closing, less what the previous close reported."),
            ),
        ),
        ResultTable(
            "provision_methods",
            "The fund under each method",
            key=("method", "date"),
            fields=(Field("method", Unit.TEXT, "Method"), DATE, *FUND),
        ),
        ResultTable(
            "provision_portfolios",
            "Portfolios at the latest date",
            key=("portfolio",),
            fields=(
                PORTFOLIO,
                EXPECTED_LOSS,
                SPECIFIC_CHARGE,
                Field("lip", Unit.YEARS, "LIP", "The loss identification period."),
                Field("provision_b", Unit.AMOUNT, "Procedure B", "Expected loss × LIP."),
                BALANCE,
                Field("risk_class", Unit.TEXT, "Risk class"),
                Field("alpha", Unit.PERCENT, "α"),
                Field("beta", Unit.PERCENT, "β"),
            ),
        ),
        ResultTable(
            "specific_provisions",
            "Specific provisions",
            key=("loan",),
            fields=(
                Field("loan", Unit.TEXT, "Loan"),
                PORTFOLIO,
                Field("months", Unit.COUNT, "Months in default"),
                Field("basis", Unit.TEXT, "Basis", "individual, calendar, or left when it is no longer listed."),
                BALANCE,
                Field("lgd", Unit.PERCENT, "LGD"),
                OPENING,
                *FLOWS,
                CLOSING,
            ),
        ),
        ResultTable(
            "provision_movements",
            "Movement in provisions",
            key=(),
            fields=(
                Field("provision", Unit.TEXT, "Provision", "general or specific."),
                OPENING,
                Field("restatement", Unit.AMOUNT, "Restatement", "Of the previous close's closing balance."),
                *FLOWS,
                CLOSING,
            ),
        ),
        ResultTable(
            "provision_own_funds",
            "Provisions in own funds",
            key=(),
            fields=(
                Field("treatment", Unit.TEXT, "Treatment", "irb, standardised or basel_2."),
                Field("applies", Unit.FLAG, "Applies", "It follows the filed risk-weight method."),
                EXPECTED_LOSS,
                Field("provisions", Unit.AMOUNT, "Provisions", "Those that count under the treatment."),
                Field("tier_2_cap", Unit.AMOUNT, "Tier 2 cap"),
                Field("tier_1_effect", Unit.AMOUNT, "Tier 1", "CET1 under the CRR. A deduction is negative."),
                Field("tier_2_effect", Unit.AMOUNT, "Tier 2"),
            ),
        ),
    ),
    measures=(
        Field("provision", Unit.AMOUNT, "General provision", "The closing fund under the filed method."),
        Field("provision_charge", Unit.AMOUNT, "Charge to the fund", "In the latest period."),
        *(
            Field(f"provision_{method}", Unit.AMOUNT, f"General provision, {name}")
            for method, name in METHOD_NAMES.items()
        ),
        Field("provision_rho", Unit.FACTOR, "Smoothing ρ"),
        Field("specific_provision", Unit.AMOUNT, "Specific provisions"),
        Field("provision_surplus", Unit.AMOUNT, "Provisions less expected loss", "A shortfall is negative."),
        Field("provision_cet1_deduction", Unit.AMOUNT, "Shortfall deducted from CET1"),
        Field("provision_tier_2", Unit.AMOUNT, "Provisions counted in Tier 2"),
    ),
)
