"""Results of securities financing."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, TRADE
from calculations.catalog.exposure import LONE_TRADE
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as

SFT_COUNT = Field("sfts", Unit.COUNT, say("SFTs"), say("Live securities financing transactions."))
EAD_SFT = Field(
    "ead_sft", Unit.AMOUNT, say("EAD, securities financing"), say("The part of EAD, without cross-product sets.")
)
_NOTIONAL = Field("notional", Unit.AMOUNT, say("Notional"), say("The cash or, without any, the larger side."))
_SECURITY = Field("security", Unit.TEXT, say_as("securities", "Security"))
_CURRENCY = Field("currency", Unit.TEXT, say("Currency"))
_HAIRCUT = Field("haircut", Unit.PERCENT, say("Haircut"), say("Over the holding period."))
_UNIT = ("netting_set", "lone_trade")

TABLES = (
    ResultTable(
        "sfts",
        say("Securities financing transactions"),
        key=("trade_id",),
        fields=(
            TRADE,
            NETTING_SET,
            LONE_TRADE,
            COUNTERPARTY,
            Field("product", Unit.TEXT, say("Product")),
            _NOTIONAL,
            Field("given", Unit.AMOUNT, say_as("securities", "Given"), say("Cash and securities, at market value.")),
            Field(
                "received", Unit.AMOUNT, say("Received"), say("Cash and securities, at market value, eligible or not.")
            ),
            Field("maturity", Unit.YEARS, say("Maturity")),
        ),
    ),
    ResultTable(
        "sft_legs",
        say("Cash, securities and margin of securities financing"),
        key=(*_UNIT, "trade_id"),
        presorted=True,
        fields=(
            NETTING_SET,
            LONE_TRADE,
            TRADE,
            Field("leg", Unit.TEXT, say("Leg"), say("cash, security, or margin for a row of collateral.")),
            _SECURITY,
            Field("asset", Unit.TEXT, say("Asset")),
            _CURRENCY,
            Field("issuer_country", Unit.TEXT, say("Issuer's country")),
            Field("market_value", Unit.AMOUNT, say("Market value"), say("Received is positive.")),
            Field("counted", Unit.FLAG, say("Counted")),
            _HAIRCUT,
        ),
    ),
    ResultTable(
        "sft_positions",
        say("Positions that take a haircut"),
        key=_UNIT,
        presorted=True,
        fields=(
            NETTING_SET,
            LONE_TRADE,
            Field("risk", Unit.TEXT, say("Risk"), say("security or currency.")),
            _SECURITY,
            _CURRENCY,
            Field(
                "net_given", Unit.AMOUNT, say("Net given"), say("Received is negative. Only a master agreement nets.")
            ),
            _HAIRCUT,
            Field("adjustment", Unit.AMOUNT, say("Adjustment"), say("|net| × haircut.")),
        ),
    ),
    ResultTable(
        "sft_exposures",
        say("Securities financing, step by step"),
        key=_UNIT,
        presorted=True,
        fields=(
            NETTING_SET,
            LONE_TRADE,
            SFT_COUNT,
            _NOTIONAL,
            Field("netted", Unit.FLAG, say("Netted"), say("It is under an enforceable master agreement.")),
            Field(
                "modelled", Unit.FLAG, say("In the model"), say("The internal model's figure is filed in place of E*.")
            ),
            Field(
                "cross_product",
                Unit.FLAG,
                say("Cross-product"),
                say("Its exposure is in that of its set's derivatives."),
            ),
            Field("fair_valued", Unit.FLAG, say("Fair-valued"), say("One of its transactions is.")),
            Field(
                "holding_days",
                Unit.COUNT,
                say("Holding period"),
                say("In business days, with the wait for a revaluation."),
            ),
            Field("zero_haircut", Unit.FLAG, say("Zero haircut")),
            Field("given", Unit.AMOUNT, say_as("securities", "Given"), say("With margin posted.")),
            Field("received", Unit.AMOUNT, say("Received"), say("With margin, as far as it is eligible.")),
            Field("net_adjustment", Unit.AMOUNT, say("Net adjustment"), say("|Σ net × haircut| over securities.")),
            Field("gross_adjustment", Unit.AMOUNT, say("Gross adjustment"), say("Σ |net| × haircut over securities.")),
            Field(
                "issues",
                Unit.COUNT,
                say_as("securities", "Issues"),
                say("N: the securities that are not small beside the largest."),
            ),
            Field("security_adjustment", Unit.AMOUNT, say("For securities")),
            Field("currency_adjustment", Unit.AMOUNT, say("For currencies")),
            Field("adjusted_exposure", Unit.AMOUNT, "E*", say("The exposure under the comprehensive method.")),
        ),
    ),
)

OUTPUTS = Outputs(
    tables=TABLES,
    fields={
        "netting_units": (Field("kind", Unit.TEXT, say("Kind"), say("derivatives or sft.")), SFT_COUNT),
        "netting_sets": (SFT_COUNT, EAD_SFT),
        "counterparties": (SFT_COUNT, EAD_SFT),
    },
    measures=(SFT_COUNT, EAD_SFT),
)
