"""Securities financing transactions, and what describes a security there and in `collateral`."""

from dataclasses import replace

from calculations.book.schema import Column, Inputs, Kind, Table, choice, share
from calculations.book.tables.core import COLLATERAL, COLLATERAL_ASSETS
from calculations.language import say

SFT_PRODUCTS = ("repo", "reverse_repo", "securities_lending", "securities_borrowing", "margin_loan")
GIVES_SECURITY = ("repo", "securities_lending")  # and holds the cash. The others give the cash

_IDENTIFIER = Column("security", Kind.TEXT, say("Its identifier, such as an ISIN. Without one it nets with no other."))
_FUND = (
    choice(
        "fund_asset",
        say("The riskiest asset that a fund may hold. For a bond, give its lowest rating and longest maturity too."),
        tuple(asset for asset in COLLATERAL_ASSETS if asset not in ("fund", "other")),
    ),
    share("fund_haircut", say("The weighted mean of the ten-day haircuts on a fund's holdings, where they are known.")),
)
_SECURITY = (
    _IDENTIFIER,
    Column(
        "security_value", Kind.NUMBER, say("Its market value with accrued interest, in `security_currency`."), minimum=0
    ),
    Column("security_currency", Kind.CURRENCY, say("Blank is the transaction's `currency`.")),
    replace(COLLATERAL.column("asset"), help=say("What the security is. Blank is cash, which has no haircut.")),
    COLLATERAL.column("rating"),
    Column("security_end", Kind.TIME, say("The maturity of a bond.")),
    COLLATERAL.column("haircut"),
    *_FUND,
    Column("issuer_country", Kind.TEXT, say("The two-letter country of a sovereign bond.")),
    Column(
        "connected", Kind.FLAG, say("The counterparty or its group issued it, so it is not eligible when received.")
    ),
)

SFTS = Table(
    "sfts",
    say("One row for each repo, loan of securities or margin loan. Amounts are positive."),
    key=("trade_id",),
    transactions=True,
    columns=(
        Column("trade_id", Kind.TEXT, say("Your identifier."), required=True),
        choice(
            "product",
            say(
                "In a repo or securities_lending the institution gives the security and holds the cash. In the "
                "others it gives the cash."
            ),
            SFT_PRODUCTS,
            required=True,
        ),
        Column("end", Kind.TIME, say("When it ends. For an open one, its notice period, such as 1D."), required=True),
        Column("netting_set", Kind.TEXT, say("Blank for one under no master agreement."), refers_to="netting_sets"),
        Column("counterparty", Kind.TEXT, say("Needed for one that stands alone."), refers_to="counterparties"),
        Column("cash", Kind.NUMBER, say("The cash with accrued interest, in `currency`. Blank is none."), minimum=0),
        Column("currency", Kind.CURRENCY, say("The currency of `cash`. Blank is the reporting currency.")),
        *_SECURITY,
        Column("trade_date", Kind.DATE, say("When it was dealt.")),
        Column(
            "revaluation_days",
            Kind.WHOLE,
            say("Business days between revaluations. Blank is its set's `margin_frequency_days`, or 1."),
            minimum=1,
        ),
        Column("illiquid", Kind.FLAG, say("Its securities are illiquid.")),
        Column(
            "daily_margin", Kind.FLAG, say("Its documents require daily margin and allow prompt liquidation, for IRB.")
        ),
        Column(
            "zero_haircut",
            Kind.FLAG,
            say(
                "The institution claims the zero haircut, and vouches for its settlement and documents (CRR Art. 227)."
            ),
        ),
        Column("trading_book", Kind.FLAG, say("It is in the trading book, where any security received is eligible.")),
        Column("fair_valued", Kind.FLAG, say("It is accounted for at fair value, for CVA scope."), default=True),
        Column("excluded", Kind.TEXT, say("A reason to leave it out. An approved override sets it.")),
    ),
)

SFT_SECURITIES = Table(
    "sft_securities",
    say("Further securities of a row of `sfts`: the rest of a basket, or those exchanged for its security."),
    columns=(
        Column("trade_id", Kind.TEXT, say("The transaction."), required=True, refers_to="sfts"),
        choice(
            "side",
            say("By the institution. Blank is the side of the transaction's own security."),
            ("given", "received"),
        ),
        *(replace(column, required=column.name == "security_value") for column in _SECURITY),
    ),
)

INPUTS = Inputs(
    tables=(SFTS, SFT_SECURITIES),
    columns={
        "counterparties": (
            Column(
                "core_market_participant",
                Kind.FLAG,
                say("It is one under CRR Art. 227(3). Banks, qualifying CCPs and sovereigns of step 1 need no mark."),
            ),
        ),
        "netting_sets": (
            Column(
                "cross_product",
                Kind.FLAG,
                say(
                    "The supervisor permits it to net derivatives with securities financing, and its profile "
                    "covers both."
                ),
            ),
        ),
        "collateral": (
            replace(_IDENTIFIER, help=say("Its identifier, by which it nets with those of `sfts`.")),
            *_FUND,
        ),
    },
    settings=(
        Column(
            "sft_cva_material", Kind.FLAG, say("The CVA risk of securities financing is material, and so is charged.")
        ),
    ),
)
