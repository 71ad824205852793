"""Securities financing transactions, and what describes a security there and in `collateral`."""

from dataclasses import replace

from calculations.book.schema import Inputs, Table, choice, currency, date, flag, number, share, text, time, whole
from calculations.book.tables.core import COLLATERAL, COLLATERAL_ASSETS
from calculations.language import say

SFT_PRODUCTS = ("repo", "reverse_repo", "securities_lending", "securities_borrowing", "margin_loan")
GIVES_SECURITY = ("repo", "securities_lending")  # and holds the cash. The others give the cash

_IDENTIFIER = text("security", say("Its identifier, such as an ISIN. Without one it nets with no other."))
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
    number("security_value", say("Its market value with accrued interest, in `security_currency`."), minimum=0),
    currency("security_currency", say("Blank is the transaction's `currency`.")),
    replace(COLLATERAL.column("asset"), help=say("What the security is. Blank is cash, which has no haircut.")),
    COLLATERAL.column("rating"),
    time("security_end", say("The maturity of a bond.")),
    COLLATERAL.column("haircut"),
    *_FUND,
    text("issuer_country", say("The two-letter country of a sovereign bond.")),
    flag("connected", say("The counterparty or its group issued it, so it is not eligible when received.")),
)

SFTS = Table(
    "sfts",
    say("One row for each repo, loan of securities or margin loan. Amounts are positive."),
    key=("trade_id",),
    transactions=True,
    columns=(
        text("trade_id", say("Your identifier."), required=True),
        choice(
            "product",
            say(
                "In a repo or securities_lending the institution gives the security and holds the cash. In the "
                "others it gives the cash."
            ),
            SFT_PRODUCTS,
            required=True,
        ),
        time("end", say("When it ends. For an open one, its notice period, such as 1D."), required=True),
        text("netting_set", say("Blank for one under no master agreement."), refers_to="netting_sets"),
        text("counterparty", say("Needed for one that stands alone."), refers_to="counterparties"),
        number("cash", say("The cash with accrued interest, in `currency`. Blank is none."), minimum=0),
        currency("currency", say("The currency of `cash`. Blank is the reporting currency.")),
        *_SECURITY,
        date("trade_date", say("When it was dealt.")),
        whole(
            "revaluation_days",
            say("Business days between revaluations. Blank is its set's `margin_frequency_days`, or 1."),
            minimum=1,
        ),
        flag("illiquid", say("Its securities are illiquid.")),
        flag("daily_margin", say("Its documents require daily margin and allow prompt liquidation, for IRB.")),
        flag(
            "zero_haircut",
            say(
                "The institution claims the zero haircut, and vouches for its settlement and documents (CRR Art. 227)."
            ),
        ),
        flag("trading_book", say("It is in the trading book, where any security received is eligible.")),
        flag("fair_valued", say("It is accounted for at fair value, for CVA scope."), default=True),
        text("excluded", say("A reason to leave it out. An approved override sets it.")),
    ),
)

SFT_SECURITIES = Table(
    "sft_securities",
    say("Further securities of a row of `sfts`: the rest of a basket, or those exchanged for its security."),
    columns=(
        text("trade_id", say("The transaction."), required=True, refers_to="sfts"),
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
            flag(
                "core_market_participant",
                say("It is one under CRR Art. 227(3). Banks, qualifying CCPs and sovereigns of step 1 need no mark."),
            ),
        ),
        "netting_sets": (
            flag(
                "cross_product",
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
    settings=(flag("sft_cva_material", say("The CVA risk of securities financing is material, and so is charged.")),),
)
