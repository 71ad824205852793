"""The parties, terms and trades of a book, and what the exposure methods read."""

from calculations.book.schema import Column, Inputs, Kind, Table

RULEBOOKS = ("crr", "crr2", "crr3", "basel", "indicative")
CLASSES = ("sovereign", "regional_government", "bank", "corporate", "retail", "qccp")
SECTORS = ("sovereign", "local_government", "financial", "materials", "consumer", "technology", "health", "other")
EXEMPTIONS = ("non_financial", "intragroup", "pension", "sovereign", "client_clearing")
COMMODITIES = ("electricity", "energy", "gold", "precious_metals", "metals", "agricultural", "climatic", "other")
COLLATERAL_ASSETS = (
    "cash", "sovereign_bond", "agency_bond", "corporate_bond", "securitisation", "index_equity", "equity", "gold",
    "other",
)  # fmt: skip

ASSET_CLASSES = ("interest_rate", "fx", "credit", "equity", "commodity", "other")
PRODUCT_CLASS = {
    **dict.fromkeys(
        ("swap", "basis_swap", "inflation_swap", "fra", "cap", "floor", "swaption", "rate_future"), "interest_rate"
    ),
    **dict.fromkeys(("fx_forward", "fx_option", "cross_currency_swap"), "fx"),
    **dict.fromkeys(("equity_forward", "equity_swap", "equity_option"), "equity"),
    **dict.fromkeys(("cds", "cds_index", "cdo_tranche"), "credit"),
    **dict.fromkeys(("commodity_forward", "commodity_swap", "commodity_option"), "commodity"),
    "other": "other",
}
OPTIONS = ("cap", "floor", "swaption", "fx_option", "equity_option", "commodity_option")

COUNTERPARTIES = Table(
    "counterparties",
    "Who the institution trades with.",
    key=("counterparty",),
    required=True,
    columns=(
        Column("counterparty", Kind.TEXT, "Your identifier.", required=True),
        Column("class", Kind.CHOICE, "The exposure class.", required=True, choices=CLASSES),
        Column("name", Kind.TEXT, "The legal name."),
        Column("lei", Kind.TEXT, "The legal entity identifier."),
        Column("parent", Kind.TEXT, "The group that it belongs to. It need not be a counterparty itself."),
        Column("country", Kind.TEXT, "The two-letter code of its country of incorporation."),
        Column("region", Kind.TEXT, "Its region, for proxy spreads and concentration."),
        Column("sector", Kind.CHOICE, "Its sector for CVA capital. Blank follows its class.", choices=SECTORS),
        Column("rating", Kind.RATING, "An S&P, Moody's or Fitch grade, or a credit quality step. Blank is unrated."),
        Column("credit_curve", Kind.TEXT, "Its curve in `credit_spreads`."),
        Column("lgd", Kind.RATE, "The institution's own loss given default.", minimum=0, maximum=1),
        Column("pd", Kind.RATE, "The one-year probability of default.", minimum=0, maximum=1),
        Column("limit", Kind.NUMBER, "The limit on its peak potential future exposure.", minimum=0),
        Column("cva_exemption", Kind.CHOICE, "Why it is outside CVA capital, if it is.", choices=EXEMPTIONS),
        Column("incurred_cva", Kind.NUMBER, "CVA already written down. Blank takes the run's own CVA.", minimum=0),
    ),
)

AGREEMENTS = Table(
    "agreements",
    "Master agreements.",
    key=("agreement",),
    columns=(
        Column("agreement", Kind.TEXT, "Your identifier.", required=True),
        Column("counterparty", Kind.TEXT, "The other party.", required=True, refers_to="counterparties"),
        Column("form", Kind.CHOICE, "The standard form.", choices=("isda_1992", "isda_2002", "cmof", "other")),
        Column("signed", Kind.DATE, "When it was signed."),
        Column("amended", Kind.DATE, "When it was last amended."),
        Column("governing_law", Kind.TEXT, "The law that governs it."),
        Column("opinion_date", Kind.DATE, "The date of the latest legal opinion on netting."),
        Column("downgrade_trigger", Kind.RATING, "The institution may terminate if the counterparty falls below this."),
        Column("own_downgrade_trigger", Kind.RATING, "The counterparty may terminate if we fall below this."),
        Column("notes", Kind.TEXT, "Free text."),
    ),
)

NETTING_SETS = Table(
    "netting_sets",
    "Netting sets and their margin (CSA) terms.",
    key=("netting_set",),
    columns=(
        Column("netting_set", Kind.TEXT, "Your identifier.", required=True),
        Column("counterparty", Kind.TEXT, "The other party.", required=True, refers_to="counterparties"),
        Column("agreement", Kind.TEXT, "Its master agreement.", refers_to="agreements"),
        Column("enforceable", Kind.FLAG, "Whether netting is recognised. If not, trades count alone.", default=True),
        Column("margined", Kind.FLAG, "Whether variation margin is exchanged."),
        Column("one_way", Kind.FLAG, "Only the institution posts variation margin."),
        Column("margin_agreement", Kind.TEXT, "Sets that give the same name here share one margin agreement."),
        Column(
            "part_of",
            Kind.TEXT,
            "Where one netting set has several margin agreements, give each a row and name the main row here.",
            refers_to="netting_sets",
        ),
        Column("eligible_collateral", Kind.TEXT, "What the CSA accepts, as free text."),
        Column("collateral_index", Kind.TEXT, "The rate that cash collateral earns."),
        Column("independent_amount", Kind.NUMBER, "The contractual independent amount. Balances go in `collateral`."),
        Column("currency", Kind.CURRENCY, "The currency of the CSA's amounts. Blank is the reporting currency."),
        Column("threshold", Kind.NUMBER, "The counterparty's threshold.", default=0, minimum=0),
        Column("mta", Kind.NUMBER, "The counterparty's minimum transfer amount.", default=0, minimum=0),
        Column("own_threshold", Kind.NUMBER, "The institution's threshold.", minimum=0),
        Column("own_mta", Kind.NUMBER, "The institution's minimum transfer amount.", minimum=0),
        Column("margin_frequency_days", Kind.WHOLE, "Business days between margin calls.", default=1, minimum=1),
        Column(
            "mpor_days", Kind.NUMBER, "Your margin period of risk. For capital, the floor still applies.", minimum=0
        ),
        Column("illiquid", Kind.FLAG, "It holds illiquid collateral or a trade that is hard to replace."),
        Column(
            "disputes",
            Kind.WHOLE,
            "Disputes in the last two quarters that outlasted the margin period. Yes means more than two.",
            default=0,
            minimum=0,
        ),
        Column("peak_trades", Kind.WHOLE, "The most trades that it held during the previous quarter.", minimum=0),
        Column("client_cleared", Kind.FLAG, "Its trades are between a clearing member and its client."),
        Column("imm", Kind.FLAG, "It is measured with the internal model."),
    ),
)

COLLATERAL = Table(
    "collateral",
    "Collateral balances at market value.",
    columns=(
        Column("netting_set", Kind.TEXT, "The set that it secures.", required=True, refers_to="netting_sets"),
        Column("kind", Kind.CHOICE, "The kind of margin.", required=True, choices=("variation", "independent")),
        Column("amount", Kind.NUMBER, "Received is positive, posted negative.", required=True),
        Column("currency", Kind.CURRENCY, "Blank is the reporting currency."),
        Column("asset", Kind.CHOICE, "What it consists of.", default="cash", choices=COLLATERAL_ASSETS),
        Column("rating", Kind.RATING, "The rating of a bond."),
        Column("end", Kind.TIME, "The maturity of a bond."),
        Column("haircut", Kind.RATE, "Your whole haircut, in place of the supervisory ones.", minimum=0, maximum=1),
        Column("segregated", Kind.FLAG, "It is held apart, remote from the holder's bankruptcy."),
    ),
)

TRADES = Table(
    "trades",
    "One row for each derivative contract.",
    key=("trade_id",),
    required=True,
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
        Column("end", Kind.TIME, "When the contract, or an option's underlying, ends.", required=True),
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
        Column("expiry", Kind.TIME, "An option's last exercise date. Blank is a swaption's `start`, else `end`."),
        Column("strike", Kind.RATE, "The strike rate or price. For FX, `currency_2` per unit of `currency`."),
        Column("underlying_price", Kind.RATE, "The forward rate or price. Blank takes it from market data."),
        Column(
            "settlement",
            Kind.CHOICE,
            "An option settled in cash matures at `expiry`, a physical one at `end`.",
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
        Column("delta", Kind.NUMBER, "Your signed supervisory delta, in place of the formula's."),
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

BUSINESS_SIZE = Table(
    "business_size",
    "The size of the derivative business at earlier month-ends, for the simpler methods' size test.",
    key=("date",),
    columns=(
        Column("date", Kind.DATE, "The month-end.", required=True),
        Column("long", Kind.NUMBER, "Absolute market values of long positions.", required=True, minimum=0),
        Column("short", Kind.NUMBER, "Absolute market values of short positions.", required=True, minimum=0),
        Column("internal_hedges", Kind.NUMBER, "Of which internal credit hedges.", default=0, minimum=0),
        Column("total_assets", Kind.NUMBER, "Blank takes the setting of that name.", minimum=0),
    ),
)

FX = Table(
    "fx",
    "Spot exchange rates.",
    key=("currency",),
    columns=(
        Column("currency", Kind.CURRENCY, "The foreign currency.", required=True),
        Column("rate", Kind.NUMBER, "Units of the reporting currency for one unit of it.", required=True, minimum=0),
    ),
)

EXPOSURES = Table(
    "exposures",
    "The institution's own exposure profiles, used in place of simulation.",
    key=("netting_set", "time"),
    columns=(
        Column("netting_set", Kind.TEXT, "The set.", required=True, refers_to="netting_sets"),
        Column("time", Kind.TIME, "The point in the future.", required=True),
        Column("ee", Kind.NUMBER, "Expected exposure, net of collateral.", required=True, minimum=0),
        Column("nee", Kind.NUMBER, "Expected negative exposure, with either sign."),
        Column("stressed_ee", Kind.NUMBER, "Expected exposure under the stressed calibration.", minimum=0),
        Column("discount_factor", Kind.NUMBER, "Blank takes it from `curves`.", minimum=0),
    ),
)

COVERAGE = Table(
    "coverage",
    "IMM coverage at earlier month-ends.",
    key=("date",),
    columns=(
        Column("date", Kind.DATE, "The month-end.", required=True),
        Column("trades", Kind.WHOLE, "Trades in CVA scope.", required=True, minimum=0),
        Column("non_imm_trades", Kind.WHOLE, "Those outside the internal model.", required=True, minimum=0),
        Column("size", Kind.NUMBER, "The size of all sets in CVA scope.", required=True, minimum=0),
        Column("non_imm_size", Kind.NUMBER, "The size of the non-IMM sets.", required=True, minimum=0),
        Column("largest_non_imm_size", Kind.NUMBER, "The size of the largest of them.", required=True, minimum=0),
    ),
)

PREVIOUS = Table(
    "previous",
    "Figures of the previous close, which movements start from. `close` fills it from the stored run.",
    key=("date", "table", "key", "measure"),
    columns=(
        Column("date", Kind.DATE, "The earlier reporting date.", required=True),
        Column("table", Kind.TEXT, "The result table, such as summary or netting_sets.", required=True),
        Column("key", Kind.TEXT, "The row's key. Blank for summary."),
        Column("measure", Kind.TEXT, "The column, or the summary's measure.", required=True),
        Column("value", Kind.NUMBER, "The figure.", required=True),
    ),
)

STATED_RESULTS = Table(
    "stated_results",
    "Figures that replace calculated ones, as a last resort. An approved override sets them.",
    key=("figure", "key"),
    columns=(
        Column(
            "figure",
            Kind.CHOICE,
            "A netting set's ead, cva or dva, a counterparty's risk_weight, or the total k_cva.",
            required=True,
            choices=("ead", "cva", "dva", "risk_weight", "k_cva"),
        ),
        Column("key", Kind.TEXT, "The netting set or counterparty. Blank for a total."),
        Column("value", Kind.RATE, "The figure to use.", required=True, minimum=0),
    ),
)

INPUTS = Inputs(
    tables=(
        COUNTERPARTIES,
        AGREEMENTS,
        NETTING_SETS,
        COLLATERAL,
        TRADES,
        NOTIONALS,
        RISK_DRIVERS,
        BASKETS,
        BUSINESS_SIZE,
        FX,
        EXPOSURES,
        COVERAGE,
        PREVIOUS,
        STATED_RESULTS,
    ),
    settings=(
        Column("institution", Kind.TEXT, "The reporting institution's name.", required=True),
        Column("as_of", Kind.DATE, "The reporting date.", required=True),
        Column("reporting_currency", Kind.CURRENCY, "The currency of all results.", required=True),
        Column("lei", Kind.TEXT, "The institution's legal entity identifier."),
        Column("country", Kind.TEXT, "The two-letter code of the institution's country."),
        Column("rulebook", Kind.CHOICE, "Blank is the EU rulebook in force at `as_of`.", choices=RULEBOOKS),
        Column(
            "exposure_method",
            Kind.CHOICE,
            "The exposure method to file. Blank is the rulebook's default.",
            choices=("saccr", "cem", "simplified_saccr", "oem", "sm"),
        ),
        Column("own_alpha", Kind.NUMBER, "The institution's own estimate of alpha, for IMM sets.", minimum=0),
        Column("total_assets", Kind.NUMBER, "Total assets, for the size test of the simpler methods.", minimum=0),
    ),
)
