"""Results of securities financing."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, TRADE
from calculations.catalog.exposure import LONE_TRADE
from calculations.catalog.schema import Outputs, ResultTable, amount, count, flag, percent, text, years
from calculations.language import say, say_as

SFT_COUNT = count("sfts", say("SFTs"), say("Live securities financing transactions."))
EAD_SFT = amount("ead_sft", say("EAD, securities financing"), say("The part of EAD, without cross-product sets."))
_NOTIONAL = amount("notional", say("Notional"), say("The cash or, without any, the larger side."))
_SECURITY = text("security", say_as("securities", "Security"))
_CURRENCY = text("currency", say("Currency"))
_HAIRCUT = percent("haircut", say("Haircut"), say("Over the holding period."))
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
            text("product", say("Product")),
            _NOTIONAL,
            amount("given", say_as("securities", "Given"), say("Cash and securities, at market value.")),
            amount("received", say("Received"), say("Cash and securities, at market value, eligible or not.")),
            years("maturity", say("Maturity")),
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
            text("leg", say("Leg"), say("cash, security, or margin for a row of collateral.")),
            _SECURITY,
            text("asset", say("Asset")),
            _CURRENCY,
            text("issuer_country", say("Issuer's country")),
            amount("market_value", say("Market value"), say("Received is positive.")),
            flag("counted", say("Counted")),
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
            text("risk", say("Risk"), say("security or currency.")),
            _SECURITY,
            _CURRENCY,
            amount("net_given", say("Net given"), say("Received is negative. Only a master agreement nets.")),
            _HAIRCUT,
            amount("adjustment", say("Adjustment"), say("|net| × haircut.")),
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
            flag("netted", say("Netted"), say("It is under an enforceable master agreement.")),
            flag("modelled", say("In the model"), say("The internal model's figure is filed in place of E*.")),
            flag("cross_product", say("Cross-product"), say("Its exposure is in that of its set's derivatives.")),
            flag("fair_valued", say("Fair-valued"), say("One of its transactions is.")),
            count("holding_days", say("Holding period"), say("In business days, with the wait for a revaluation.")),
            flag("zero_haircut", say("Zero haircut")),
            amount("given", say_as("securities", "Given"), say("With margin posted.")),
            amount("received", say("Received"), say("With margin, as far as it is eligible.")),
            amount("net_adjustment", say("Net adjustment"), say("|Σ net × haircut| over securities.")),
            amount("gross_adjustment", say("Gross adjustment"), say("Σ |net| × haircut over securities.")),
            count(
                "issues",
                say_as("securities", "Issues"),
                say("N: the securities that are not small beside the largest."),
            ),
            amount("security_adjustment", say("For securities")),
            amount("currency_adjustment", say("For currencies")),
            amount("adjusted_exposure", "E*", say("The exposure under the comprehensive method.")),
        ),
    ),
)

OUTPUTS = Outputs(
    tables=TABLES,
    fields={
        "netting_units": (text("kind", say("Kind"), say("derivatives or sft.")), SFT_COUNT),
        "netting_sets": (SFT_COUNT, EAD_SFT),
        "counterparties": (SFT_COUNT, EAD_SFT),
    },
    measures=(SFT_COUNT, EAD_SFT),
)
