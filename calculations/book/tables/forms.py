"""What only the supervisor's forms read. None of it changes a result."""

from calculations.book.schema import Inputs, Table, choice, date, flag, number, rate, text
from calculations.conventions.cell_names import EXAMPLE
from calculations.language import say

REPORTING_SECTORS = (
    "central_bank", "general_government", "credit_institution", "investment_firm", "other_financial", "non_financial",
    "household",
)  # fmt: skip

ENTERED_CELLS = Table(
    "entered_cells",
    say("Cells of the supervisor's forms that xvareg cannot calculate. An approved override enters each."),
    key=("cell",),
    columns=(
        text(
            "cell",
            say("The form, any sheet, the row and the column, such as {example}.", example=EXAMPLE),
            required=True,
        ),
        rate("value", say("The figure. An amount is in units of the reporting currency.")),
        text("answer", say("For a cell that takes no figure: yes, no, or a name from the EBA's list.")),
    ),
)

EARLIER_RWEA = Table(
    "earlier_rwea",
    say("What was filed for a date that xvareg did not close, at which a flow statement opens."),
    key=("date", "approach", "netting_set"),
    columns=(
        date("date", say("The end of the previous quarter or, for yearly flows, year."), required=True),
        choice(
            "approach",
            say("Sets under the internal model, without those with CCPs; or the CVA risk under SA-CVA."),
            ("imm", "sa_cva"),
            default="imm",
        ),
        text("netting_set", say("It need not be in the book. Blank is a total, or the rest of one.")),
        number("exposure_value", say("Without it, a move in the set's weight counts as size."), minimum=0),
        number("rwa", say("The risk-weighted amount, in the reporting currency."), required=True, minimum=0),
    ),
)

INPUTS = Inputs(
    tables=(ENTERED_CELLS, EARLIER_RWEA),
    columns={
        "counterparties": (
            text("national_code", say("Its code in the national register, for COREP where it has no LEI.")),
            choice(
                "reporting_sector", say("Its sector in COREP. Blank follows its class and sector."), REPORTING_SECTORS
            ),
        ),
        "netting_sets": (
            number(
                "imm_pre_crm",
                say("For COREP, an IMM set's exposure value without margin or collateral, in the reporting currency."),
                minimum=0,
            ),
        ),
        "collateral": (text("issuer_country", say("The two-letter country of a sovereign bond, for COREP.")),),
        "trades": (flag("exchange_traded", say("It is listed, for COREP. A rate future always is.")),),
    },
    settings=(
        choice(
            "language",
            say("The reports' language. Dates and numbers are written as in `country`. It changes no figure."),
            ("en", "es"),
            default="en",
        ),
        choice(
            "reporting_level",
            say("The basis on which the xBRL-CSV package reports."),
            ("individual", "consolidated"),
            default="individual",
        ),
        choice(
            "institution_size",
            say("It sets how often some forms are due (CRR Art. 433a-433c). Blank makes all due in every quarter."),
            ("large", "other", "small_non_complex"),
        ),
        flag("listed", say("It has listed securities, or is a G-SII, for the same purpose."), default=True),
        choice(
            "accounting_framework",
            say("The accounting framework that the xBRL-CSV package states."),
            ("ifrs", "national_gaap"),
            default="ifrs",
        ),
    ),
)
