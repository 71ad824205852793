"""What only the supervisor's forms read. None of it changes a result."""

from calculations.book.schema import Column, Inputs, Kind

REPORTING_SECTORS = (
    "central_bank", "general_government", "credit_institution", "investment_firm", "other_financial", "non_financial",
    "household",
)  # fmt: skip

INPUTS = Inputs(
    columns={
        "counterparties": (
            Column("national_code", Kind.TEXT, "Its code in the national register, for COREP where it has no LEI."),
            Column(
                "reporting_sector",
                Kind.CHOICE,
                "Its sector in COREP. Blank follows its class and sector.",
                choices=REPORTING_SECTORS,
            ),
        ),
        "netting_sets": (
            Column(
                "imm_pre_crm",
                Kind.NUMBER,
                "For COREP, an IMM set's exposure value without margin or collateral, in the reporting currency.",
                minimum=0,
            ),
        ),
        "collateral": (Column("issuer_country", Kind.TEXT, "The two-letter country of a sovereign bond, for COREP."),),
        "trades": (Column("exchange_traded", Kind.FLAG, "It is listed, for COREP. A rate future always is."),),
    },
    settings=(
        Column(
            "reporting_level",
            Kind.CHOICE,
            "The basis on which the xBRL-CSV package reports.",
            default="individual",
            choices=("individual", "consolidated"),
        ),
        Column(
            "accounting_framework",
            Kind.CHOICE,
            "The accounting framework that the xBRL-CSV package states.",
            default="ifrs",
            choices=("ifrs", "national_gaap"),
        ),
    ),
)
