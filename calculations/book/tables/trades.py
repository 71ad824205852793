"""The trades of a book, and the tables that describe them further."""

from calculations.book.schema import Column, Kind, Table, choice, share
from calculations.conventions.products import PRODUCTS, products_that
from calculations.language import say

COMMODITIES = ("electricity", "energy", "gold", "precious_metals", "metals", "agricultural", "climatic", "other")
ASSET_CLASSES = ("interest_rate", "fx", "credit", "equity", "commodity", "other")
WITH_DURATION = ("interest_rate", "credit")  # a move of their driver counts for each year that remains
PRODUCT_CLASS = {name: product.asset_class for name, product in PRODUCTS.items()}
OPTIONS = products_that(lambda product: product.option)
OPTIONS_IF_TYPED = products_that(lambda product: product.option_if_typed)

TRADES = Table(
    "trades",
    say("One row for each derivative contract."),
    key=("trade_id",),
    required=True,
    transactions=True,
    columns=(
        Column("trade_id", Kind.TEXT, say("Your identifier."), required=True),
        choice("product", say("The kind of contract."), tuple(PRODUCT_CLASS), required=True),
        choice(
            "direction",
            say("Long pays fixed, has bought the option, protection, equity or commodity, or receives `currency`."),
            ("long", "short"),
            required=True,
        ),
        Column("notional", Kind.NUMBER, say("In `currency`. The sign is in `direction`."), required=True, minimum=0),
        Column("end", Kind.TIME, say("When the contract, or an option's or future's underlying, ends."), required=True),
        Column("netting_set", Kind.TEXT, say("Blank for a trade that stands alone."), refers_to="netting_sets"),
        Column("counterparty", Kind.TEXT, say("Needed for a trade that stands alone."), refers_to="counterparties"),
        Column("mtm", Kind.NUMBER, say("The market value. Needed unless the trade can be priced.")),
        Column("mtm_currency", Kind.CURRENCY, say("The currency of `mtm`. Blank is the reporting currency.")),
        Column("currency", Kind.CURRENCY, say("The currency of `notional`. Blank is the reporting currency.")),
        Column("notional_2", Kind.NUMBER, say("The second leg's notional, in `currency_2`."), minimum=0),
        Column("currency_2", Kind.CURRENCY, say("The second leg's currency.")),
        Column("start", Kind.TIME, say("When the contract, or an option's underlying, starts. Blank is running.")),
        Column("underlying", Kind.TEXT, say("The entity, index or commodity type: one name for all its grades.")),
        Column("underlying_2", Kind.TEXT, say("The second risk driver of a basis trade.")),
        Column(
            "subclass",
            Kind.TEXT,
            say(
                "A CDS's reference rating; IG or SG for a credit index or tranche; single or index for equity; "
                "for a commodity one of {commodities}.",
                commodities=", ".join(COMMODITIES),
            ),
        ),
        choice("option_type", say("A payer swaption is a call."), ("call", "put")),
        Column(
            "expiry",
            Kind.TIME,
            say(
                "An option's last exercise, or a future's expiry. Blank is a European swaption's or a future's "
                "`start`, else `end`."
            ),
        ),
        Column("strike", Kind.RATE, say("The strike rate or price. For FX, `currency_2` per unit of `currency`.")),
        Column("underlying_price", Kind.RATE, say("The forward rate or price. Blank takes it from market data.")),
        choice(
            "settlement",
            say("An option settled in cash matures at `expiry`. A physical one, a cap and a floor do at `end`."),
            ("physical", "cash"),
            default="physical",
        ),
        Column("premium_paid", Kind.FLAG, say("A sold option's premium has been received in full."), default=True),
        Column("unpaid_premium", Kind.NUMBER, say("Premium still due on sold protection, in `currency`."), minimum=0),
        Column("volatility_trade", Kind.FLAG, say("Its risk driver is a volatility or a correlation.")),
        Column("internal_hedge", Kind.FLAG, say("A credit derivative that hedges the banking book internally.")),
        Column(
            "modified_duration", Kind.NUMBER, say("For the old standardised method. Blank takes the supervisory one.")
        ),
        Column("trade_date", Kind.DATE, say("When it was dealt.")),
        Column("confirmation", Kind.TEXT, say("The confirmation's reference.")),
        Column("break_date", Kind.TIME, say("A mandatory break.")),
        choice(
            "wrong_way",
            say("A trade with specific wrong-way risk leaves its netting set. Yes means specific."),
            ("none", "general", "specific"),
            default="none",
        ),
        share("attachment", say("A tranche's attachment point.")),
        share("detachment", say("A tranche's detachment point.")),
        Column("exchanges", Kind.WHOLE, say("Exchanges of principal that remain."), default=1, minimum=0),
        Column("next_reset", Kind.TIME, say("When a contract that resets to zero value next does so.")),
        Column("excluded", Kind.TEXT, say("A reason to leave the trade out. An approved override sets it.")),
        Column(
            "delta", Kind.NUMBER, say("Your supervisory delta, signed from your side on the trade's own underlying.")
        ),
        Column("adjusted_notional", Kind.NUMBER, say("Your adjusted notional, in the reporting currency."), minimum=0),
    ),
)

NOTIONALS = Table(
    "notionals",
    say("Notional schedules: the amount outstanding from each date."),
    key=("trade_id", "date"),
    columns=(
        Column("trade_id", Kind.TEXT, say("The trade."), required=True, refers_to="trades"),
        Column("date", Kind.TIME, say("From when the amount is outstanding."), required=True),
        Column("notional", Kind.NUMBER, say("In the trade's `currency`."), required=True, minimum=0),
        Column("notional_2", Kind.NUMBER, say("In the trade's `currency_2`. Blank follows the first leg."), minimum=0),
    ),
)

RISK_DRIVERS = Table(
    "risk_drivers",
    say(
        "A trade's further material risk drivers, each as the linear product that it resembles. SA-CCR counts them all."
    ),
    columns=(
        Column("trade_id", Kind.TEXT, say("The trade."), required=True, refers_to="trades"),
        choice(
            "product",
            say("The product with the same risk."),
            ("swap", "inflation_swap", "fx_forward", "cds", "cds_index", "equity_forward", "commodity_forward"),
            required=True,
        ),
        choice("direction", say("As for that product."), ("long", "short"), required=True),
        Column("notional", Kind.NUMBER, say("In `currency`."), required=True, minimum=0),
        Column("currency", Kind.CURRENCY, say("Blank is the reporting currency.")),
        Column(
            "currency_2", Kind.CURRENCY, say("The other currency of an FX driver. Blank is the reporting currency.")
        ),
        Column("underlying", Kind.TEXT, say("As in `trades`.")),
        Column("subclass", Kind.TEXT, say("As in `trades`, spelled exactly.")),
    ),
)

BASKETS = Table(
    "baskets",
    say("The constituents of credit baskets that are not quoted indices."),
    key=("underlying", "name"),
    columns=(
        Column("underlying", Kind.TEXT, say("The basket, as `trades` names it."), required=True),
        Column("name", Kind.TEXT, say("The constituent."), required=True),
        Column("notional", Kind.NUMBER, say("Its notional or weight in the basket."), required=True, minimum=0),
        Column("rating", Kind.RATING, say("Its rating. Blank is unrated.")),
    ),
)

TRADE_TABLES = (TRADES, NOTIONALS, RISK_DRIVERS, BASKETS)
