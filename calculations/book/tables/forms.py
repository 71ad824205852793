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

EARLIER_RWEA = Table(
    "earlier_rwea",
    "What was filed for a date that xvareg did not close, at which a flow statement opens.",
    key=("date", "approach", "netting_set"),
    columns=(
        Column("date", Kind.DATE, "The end of the previous quarter or, for yearly flows, year.", required=True),
        Column(
            "approach",
            Kind.CHOICE,
            "Sets under the internal model, without those with CCPs; or the CVA risk under SA-CVA.",
            default="imm",
            choices=("imm", "sa_cva"),
        ),
        Column("netting_set", Kind.TEXT, "It need not be in the book. Blank is a total, or the rest of one."),
        Column("exposure_value", Kind.NUMBER, "Without it, a move in the set's weight counts as size.", minimum=0),
        Column("rwa", Kind.NUMBER, "The risk-weighted amount, in the reporting currency.", required=True, minimum=0),
    ),
)

INPUTS = Inputs(
    tables=(ENTERED_CELLS, EARLIER_RWEA),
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
            "language",
            Kind.CHOICE,
            "The reports' language. Dates and numbers are written as in `country`. It changes no figure.",
            default="en",
            choices=("en", "es"),
        ),
        Column(
            "reporting_level",
            Kind.CHOICE,
            "The basis on which the xBRL-CSV package reports.",
            default="individual",
            choices=("individual", "consolidated"),
        ),
        Column(
            "institution_size",
            Kind.CHOICE,
            "It sets how often some forms are due (CRR Art. 433a-433c). Blank makes all due in every quarter.",
            choices=("large", "other", "small_non_complex"),
        ),
        Column("listed", Kind.FLAG, "It has listed securities, or is a G-SII, for the same purpose.", default=True),
        Column(
            "accounting_framework",
            Kind.CHOICE,
            "The accounting framework that the xBRL-CSV package states.",
            default="ifrs",
            choices=("ifrs", "national_gaap"),
        ),
    ),
)
