"""The trades of a book, and the tables that describe them further."""

from calculations.book.schema import Table, choice, currency, date, flag, number, rate, rating, share, text, time, whole
from calculations.conventions.products import PRODUCTS, products_that
from calculations.language import say

COMMODITIES = ("electricity", "energy", "gold", "precious_metals", "metals", "agricultural", "climatic", "other")
ASSET_CLASSES = ("interest_rate", "fx", "credit", "equity", "commodity", "other")
WITH_DURATION = ("interest_rate", "credit")  # a move of their driver counts for each year that remains
PRODUCT_CLASS = {name: product.asset_class for name, product in PRODUCTS.items()}
FX_PRODUCTS = products_that(lambda product: product.asset_class == "fx")
OPTIONS = products_that(lambda product: product.option)
OPTIONS_IF_TYPED = products_that(lambda product: product.option_if_typed)

TRADES = Table(
    "trades",
    say("One row for each derivative contract."),
    key=("trade_id",),
    required=True,
    transactions=True,
    columns=(
        text("trade_id", say("Your identifier."), required=True),
        choice("product", say("The kind of contract."), tuple(PRODUCT_CLASS), required=True),
        choice(
            "direction",
            say("Long pays fixed, has bought the option, protection, equity or commodity, or receives `currency`."),
            ("long", "short"),
            required=True,
        ),
        number("notional", say("In `currency`. The sign is in `direction`."), required=True, minimum=0),
        time("end", say("When the contract, or an option's or future's underlying, ends."), required=True),
        text("netting_set", say("Blank for a trade that stands alone."), refers_to="netting_sets"),
        text("counterparty", say("Needed for a trade that stands alone."), refers_to="counterparties"),
        number("mtm", say("The market value. Needed unless the trade can be priced.")),
        currency("mtm_currency", say("The currency of `mtm`. Blank is the reporting currency.")),
        currency("currency", say("The currency of `notional`. Blank is the reporting currency.")),
        number("notional_2", say("The second leg's notional, in `currency_2`."), minimum=0),
        currency("currency_2", say("The second leg's currency.")),
        time("start", say("When the contract, or an option's underlying, starts. Blank is running.")),
        text("underlying", say("The entity, index or commodity type: one name for all its grades.")),
        text("underlying_2", say("The second risk driver of a basis trade.")),
        text(
            "subclass",
            say(
                "A CDS's reference rating; IG or SG for a credit index or tranche; single or index for equity; "
                "for a commodity one of {commodities}.",
                commodities=", ".join(COMMODITIES),
            ),
        ),
        choice("option_type", say("A payer swaption is a call."), ("call", "put")),
        time(
            "expiry",
            say(
                "An option's last exercise, or a future's expiry. Blank is a European swaption's or a future's "
                "`start`, else `end`."
            ),
        ),
        rate("strike", say("The strike rate or price. For FX, `currency_2` per unit of `currency`.")),
        rate("underlying_price", say("The forward rate or price. Blank takes it from market data.")),
        choice(
            "settlement",
            say("An option settled in cash matures at `expiry`. A physical one, a cap and a floor do at `end`."),
            ("physical", "cash"),
            default="physical",
        ),
        flag("premium_paid", say("A sold option's premium has been received in full."), default=True),
        number("unpaid_premium", say("Premium still due on sold protection, in `currency`."), minimum=0),
        flag("volatility_trade", say("Its risk driver is a volatility or a correlation.")),
        flag("internal_hedge", say("A credit derivative that hedges the banking book internally.")),
        number("modified_duration", say("For the old standardised method. Blank takes the supervisory one.")),
        date("trade_date", say("When it was dealt.")),
        text("confirmation", say("The confirmation's reference.")),
        time("break_date", say("A mandatory break.")),
        choice(
            "wrong_way",
            say("A trade with specific wrong-way risk leaves its netting set. Yes means specific."),
            ("none", "general", "specific"),
            default="none",
        ),
        share("attachment", say("A tranche's attachment point.")),
        share("detachment", say("A tranche's detachment point.")),
        whole("exchanges", say("Exchanges of principal that remain."), default=1, minimum=0),
        time("next_reset", say("When a contract that resets to zero value next does so.")),
        text("excluded", say("A reason to leave the trade out. An approved override sets it.")),
        number("delta", say("Your supervisory delta, signed from your side on the trade's own underlying.")),
        number("adjusted_notional", say("Your adjusted notional, in the reporting currency."), minimum=0),
    ),
)

NOTIONALS = Table(
    "notionals",
    say("Notional schedules: the amount outstanding from each date."),
    key=("trade_id", "date"),
    columns=(
        text("trade_id", say("The trade."), required=True, refers_to="trades"),
        time("date", say("From when the amount is outstanding."), required=True),
        number("notional", say("In the trade's `currency`."), required=True, minimum=0),
        number("notional_2", say("In the trade's `currency_2`. Blank follows the first leg."), minimum=0),
    ),
)

RISK_DRIVERS = Table(
    "risk_drivers",
    say(
        "A trade's further material risk drivers, each as the linear product that it resembles. SA-CCR counts them all."
    ),
    columns=(
        text("trade_id", say("The trade."), required=True, refers_to="trades"),
        choice(
            "product",
            say("The product with the same risk."),
            ("swap", "inflation_swap", "fx_forward", "cds", "cds_index", "equity_forward", "commodity_forward"),
            required=True,
        ),
        choice("direction", say("As for that product."), ("long", "short"), required=True),
        number("notional", say("In `currency`."), required=True, minimum=0),
        currency("currency", say("Blank is the reporting currency.")),
        currency("currency_2", say("The other currency of an FX driver. Blank is the reporting currency.")),
        text("underlying", say("As in `trades`.")),
        text("subclass", say("As in `trades`, spelled exactly.")),
    ),
)

BASKETS = Table(
    "baskets",
    say("The constituents of credit baskets that are not quoted indices."),
    key=("underlying", "name"),
    columns=(
        text("underlying", say("The basket, as `trades` names it."), required=True),
        text("name", say("The constituent."), required=True),
        number("notional", say("Its notional or weight in the basket."), required=True, minimum=0),
        rating("rating", say("Its rating. Blank is unrated.")),
    ),
)

TRADE_TABLES = (TRADES, NOTIONALS, RISK_DRIVERS, BASKETS)
