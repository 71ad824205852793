"""Results of securities financing."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, TRADE
from calculations.catalog.exposure import LONE_TRADE
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit

SFT_COUNT = Field("sfts", Unit.COUNT, "SFTs", "Live securities financing transactions.")
EAD_SFT = Field("ead_sft", Unit.AMOUNT, "EAD, securities financing", "The part of EAD, without cross-product sets.")
_NOTIONAL = Field("notional", Unit.AMOUNT, "Notional", "The cash or, without any, the larger side.")
_SECURITY = Field("security", Unit.TEXT, "Security")
_CURRENCY = Field("currency", Unit.TEXT, "Currency")
_HAIRCUT = Field("haircut", Unit.PERCENT, "Haircut", "Over the holding period.")
_UNIT = ("netting_set", "lone_trade")

TABLES = (
    ResultTable(
        "sfts",
        "Securities financing transactions",
        key=("trade_id",),
        fields=(
            TRADE,
            NETTING_SET,
            LONE_TRADE,
            COUNTERPARTY,
            Field("product", Unit.TEXT, "Product"),
            _NOTIONAL,
            Field("given", Unit.AMOUNT, "Given", "Cash and securities, at market value."),
            Field("received", Unit.AMOUNT, "Received", "Cash and securities, at market value, eligible or not."),
            Field("maturity", Unit.YEARS, "Maturity"),
        ),
    ),
    ResultTable(
        "sft_legs",
        "Cash, securities and margin of securities financing",
        key=(*_UNIT, "trade_id"),
        presorted=True,
        fields=(
            NETTING_SET,
            LONE_TRADE,
            TRADE,
            Field("leg", Unit.TEXT, "Leg", "cash, security, or margin for a row of collateral."),
            _SECURITY,
            Field("asset", Unit.TEXT, "Asset"),
            _CURRENCY,
            Field("issuer_country", Unit.TEXT, "Issuer's country"),
            Field("market_value", Unit.AMOUNT, "Market value", "Received is positive."),
            Field("counted", Unit.FLAG, "Counted"),
            _HAIRCUT,
        ),
    ),
    ResultTable(
        "sft_positions",
        "Positions that take a haircut",
        key=_UNIT,
        presorted=True,
        fields=(
            NETTING_SET,
            LONE_TRADE,
            Field("risk", Unit.TEXT, "Risk", "security or currency."),
            _SECURITY,
            _CURRENCY,
            Field("net_given", Unit.AMOUNT, "Net given", "Received is negative. Only a master agreement nets."),
            _HAIRCUT,
            Field("adjustment", Unit.AMOUNT, "Adjustment", "|net| × haircut."),
        ),
    ),
    ResultTable(
        "sft_exposures",
        "Securities financing, step by step",
        key=_UNIT,
        presorted=True,
        fields=(
            NETTING_SET,
            LONE_TRADE,
            SFT_COUNT,
            _NOTIONAL,
            Field("netted", Unit.FLAG, "Netted", "It is under an enforceable master agreement."),
            Field("modelled", Unit.FLAG, "In the model", "The internal model's figure is filed in place of E*."),
            Field("cross_product", Unit.FLAG, "Cross-product", "Its exposure is in that of its set's derivatives."),
            Field("fair_valued", Unit.FLAG, "Fair-valued", "One of its transactions is."),
            Field("holding_days", Unit.COUNT, "Holding period", "In business days, with the wait for a revaluation."),
            Field("zero_haircut", Unit.FLAG, "Zero haircut"),
            Field("given", Unit.AMOUNT, "Given", "With margin posted."),
            Field("received", Unit.AMOUNT, "Received", "With margin, as far as it is eligible."),
            Field("net_adjustment", Unit.AMOUNT, "Net adjustment", "|Σ net × haircut| over securities."),
            Field("gross_adjustment", Unit.AMOUNT, "Gross adjustment", "Σ |net| × haircut over securities."),
            Field("issues", Unit.COUNT, "Issues", "N: the securities that are not small beside the largest."),
            Field("security_adjustment", Unit.AMOUNT, "For securities"),
            Field("currency_adjustment", Unit.AMOUNT, "For currencies"),
            Field("adjusted_exposure", Unit.AMOUNT, "E*", "The exposure under the comprehensive method."),
        ),
    ),
)

OUTPUTS = Outputs(
    tables=TABLES,
    fields={
        "netting_units": (Field("kind", Unit.TEXT, "Kind", "derivatives or sft."), SFT_COUNT),
        "netting_sets": (SFT_COUNT, EAD_SFT),
        "counterparties": (SFT_COUNT, EAD_SFT),
    },
    measures=(SFT_COUNT, EAD_SFT),
)
