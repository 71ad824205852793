"""What only the supervisor's forms read. None of it changes a result."""

from calculations.book.schema import Column, Inputs, Kind, Table
from calculations.conventions.cell_names import EXAMPLE

REPORTING_SECTORS = (
    "central_bank", "general_government", "credit_institution", "investment_firm", "other_financial", "non_financial",
    "household",
)  # fmt: skip

ENTERED_CELLS = Table(
    "entered_cells",
    "Cells of the supervisor's forms that xvareg cannot calculate. An approved override enters each.",
    key=("cell",),
    columns=(
        Column("cell", Kind.TEXT, f"The form, any sheet, the row and the column, such as {EXAMPLE}.", required=True),
        Column("value", Kind.RATE, "The figure. An amount is in units of the reporting currency."),
        Column("answer", Kind.TEXT, "For a cell that takes no figure: yes, no, or a name from the EBA's list."),
    ),
)

INPUTS = Inputs(
    tables=(ENTERED_CELLS,),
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
