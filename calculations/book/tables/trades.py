"""The trades of a book, and the tables that describe them further."""

from calculations.book.schema import Column, Kind, Table
from calculations.conventions.products import PRODUCTS, products_that

COMMODITIES = ("electricity", "energy", "gold", "precious_metals", "metals", "agricultural", "climatic", "other")
ASSET_CLASSES = ("interest_rate", "fx", "credit", "equity", "commodity", "other")
WITH_DURATION = ("interest_rate", "credit")  # a move of their driver counts for each year that remains
PRODUCT_CLASS = {name: product.asset_class for name, product in PRODUCTS.items()}
OPTIONS = products_that(lambda product: product.option)
OPTIONS_IF_TYPED = products_that(lambda product: product.option_if_typed)

TRADES = Table(
    "trades",
    "One row for each derivative contract.",
    key=("trade_id",),
    required=True,
    transactions=True,
    columns=(
        Column("trade_id", Kind.TEXT, "Your identifier.", required=True),
        Column("product", Kind.CHOICE, "The kind of contract.", required=True, choices=tuple(PRODUCT_CLASS)),
        Column(
            "direction",
            Kind.CHOICE,
            "Long pays fixed, has bought the option, protection, equity or commodity, or receives `currency`.",
            required=True,
            choices=("long", "short"),
        ),
        Column("notional", Kind.NUMBER, "In `currency`. The sign is in `direction`.", required=True, minimum=0),
        Column("end", Kind.TIME, "When the contract, or an option's or future's underlying, ends.", required=True),
        Column("netting_set", Kind.TEXT, "Blank for a trade that stands alone.", refers_to="netting_sets"),
        Column("counterparty", Kind.TEXT, "Needed for a trade that stands alone.", refers_to="counterparties"),
        Column("mtm", Kind.NUMBER, "The market value. Needed unless the trade can be priced."),
        Column("mtm_currency", Kind.CURRENCY, "The currency of `mtm`. Blank is the reporting currency."),
        Column("currency", Kind.CURRENCY, "The currency of `notional`. Blank is the reporting currency."),
        Column("notional_2", Kind.NUMBER, "The second leg's notional, in `currency_2`.", minimum=0),
        Column("currency_2", Kind.CURRENCY, "The second leg's currency."),
        Column("start", Kind.TIME, "When the contract, or an option's underlying, starts. Blank is running."),
        Column("underlying", Kind.TEXT, "The entity, index or commodity type: one name for all its grades."),
        Column("underlying_2", Kind.TEXT, "The second risk driver of a basis trade."),
        Column(
            "subclass",
            Kind.TEXT,
            "A CDS's reference rating; IG or SG for a credit index or tranche; single or index for equity; for a "
            f"commodity one of {', '.join(COMMODITIES)}.",
        ),
        Column("option_type", Kind.CHOICE, "A payer swaption is a call.", choices=("call", "put")),
        Column(
            "expiry",
            Kind.TIME,
            "An option's last exercise, or a future's expiry. Blank is a European swaption's or a future's `start`, "
            "else `end`.",
        ),
        Column("strike", Kind.RATE, "The strike rate or price. For FX, `currency_2` per unit of `currency`."),
        Column("underlying_price", Kind.RATE, "The forward rate or price. Blank takes it from market data."),
        Column(
            "settlement",
            Kind.CHOICE,
            "An option settled in cash matures at `expiry`. A physical one, a cap and a floor do at `end`.",
            default="physical",
            choices=("physical", "cash"),
        ),
        Column("premium_paid", Kind.FLAG, "A sold option's premium has been received in full.", default=True),
        Column("unpaid_premium", Kind.NUMBER, "Premium still due on sold protection, in `currency`.", minimum=0),
        Column("volatility_trade", Kind.FLAG, "Its risk driver is a volatility or a correlation."),
        Column("internal_hedge", Kind.FLAG, "A credit derivative that hedges the banking book internally."),
        Column("modified_duration", Kind.NUMBER, "For the old standardised method. Blank takes the supervisory one."),
        Column("trade_date", Kind.DATE, "When it was dealt."),
        Column("confirmation", Kind.TEXT, "The confirmation's reference."),
        Column("break_date", Kind.TIME, "A mandatory break."),
        Column(
            "wrong_way",
            Kind.CHOICE,
            "A trade with specific wrong-way risk leaves its netting set. Yes means specific.",
            default="none",
            choices=("none", "general", "specific"),
        ),
        Column("attachment", Kind.RATE, "A tranche's attachment point.", minimum=0, maximum=1),
        Column("detachment", Kind.RATE, "A tranche's detachment point.", minimum=0, maximum=1),
        Column("exchanges", Kind.WHOLE, "Exchanges of principal that remain.", default=1, minimum=0),
        Column("next_reset", Kind.TIME, "When a contract that resets to zero value next does so."),
        Column("excluded", Kind.TEXT, "A reason to leave the trade out. An approved override sets it."),
        Column("delta", Kind.NUMBER, "Your supervisory delta, signed from your side on the trade's own underlying."),
        Column("adjusted_notional", Kind.NUMBER, "Your adjusted notional, in the reporting currency.", minimum=0),
    ),
)

NOTIONALS = Table(
    "notionals",
    "Notional schedules: the amount outstanding from each date.",
    key=("trade_id", "date"),
    columns=(
        Column("trade_id", Kind.TEXT, "The trade.", required=True, refers_to="trades"),
        Column("date", Kind.TIME, "From when the amount is outstanding.", required=True),
        Column("notional", Kind.NUMBER, "In the trade's `currency`.", required=True, minimum=0),
        Column("notional_2", Kind.NUMBER, "In the trade's `currency_2`. Blank follows the first leg.", minimum=0),
    ),
)

RISK_DRIVERS = Table(
    "risk_drivers",
    "A trade's further material risk drivers, each as the linear product that it resembles. SA-CCR counts them all.",
    columns=(
        Column("trade_id", Kind.TEXT, "The trade.", required=True, refers_to="trades"),
        Column(
            "product",
            Kind.CHOICE,
            "The product with the same risk.",
            required=True,
            choices=("swap", "inflation_swap", "fx_forward", "cds", "cds_index", "equity_forward", "commodity_forward"),
        ),
        Column("direction", Kind.CHOICE, "As for that product.", required=True, choices=("long", "short")),
        Column("notional", Kind.NUMBER, "In `currency`.", required=True, minimum=0),
        Column("currency", Kind.CURRENCY, "Blank is the reporting currency."),
        Column("currency_2", Kind.CURRENCY, "The other currency of an FX driver. Blank is the reporting currency."),
        Column("underlying", Kind.TEXT, "As in `trades`."),
        Column("subclass", Kind.TEXT, "As in `trades`, spelled exactly."),
    ),
)

BASKETS = Table(
    "baskets",
    "The constituents of credit baskets that are not quoted indices.",
    key=("underlying", "name"),
    columns=(
        Column("underlying", Kind.TEXT, "The basket, as `trades` names it.", required=True),
        Column("name", Kind.TEXT, "The constituent.", required=True),
        Column("notional", Kind.NUMBER, "Its notional or weight in the basket.", required=True, minimum=0),
        Column("rating", Kind.RATING, "Its rating. Blank is unrated."),
    ),
)

TRADE_TABLES = (TRADES, NOTIONALS, RISK_DRIVERS, BASKETS)
