"""The parties and terms of a book, and what the exposure methods read."""

from calculations.book.schema import Column, Inputs, Kind, Table, choice, share
from calculations.book.tables.trades import TRADE_TABLES
from calculations.language import say

RULEBOOKS = ("crr", "crr2", "crr3", "basel", "indicative")
CLASSES = (
    "sovereign", "regional_government", "bank", "corporate", "retail", "qccp", "ccp", "public_sector_entity",
    "development_bank", "listed_development_bank", "international_organisation",
)  # fmt: skip
SECTORS = ("sovereign", "local_government", "financial", "materials", "consumer", "technology", "health", "other")
EXEMPTIONS = ("non_financial", "intragroup", "pension", "sovereign", "client_clearing")
COLLATERAL_ASSETS = (
    "cash", "sovereign_bond", "agency_bond", "corporate_bond", "securitisation", "index_equity", "equity", "gold",
    "other", "covered_bond", "fund",
)  # fmt: skip

COUNTERPARTIES = Table(
    "counterparties",
    say("Who the institution trades with."),
    key=("counterparty",),
    required=True,
    columns=(
        Column("counterparty", Kind.TEXT, say("Your identifier."), required=True),
        choice(
            "class",
            say(
                "The exposure class. A `ccp` does not qualify. Listed development banks and international "
                "organisations are those that the rulebook weights at 0%."
            ),
            CLASSES,
            required=True,
        ),
        Column("name", Kind.TEXT, say("The legal name.")),
        Column("lei", Kind.TEXT, say("The legal entity identifier.")),
        Column("parent", Kind.TEXT, say("The group that it belongs to. It need not be a counterparty itself.")),
        Column("country", Kind.TEXT, say("The two-letter code of its country of incorporation.")),
        Column("region", Kind.TEXT, say("Its region, for proxy spreads and concentration.")),
        choice("sector", say("Its sector for CVA capital. Blank follows its class."), SECTORS),
        Column(
            "rating", Kind.RATING, say("An S&P, Moody's or Fitch grade, or a credit quality step. Blank is unrated.")
        ),
        Column("credit_curve", Kind.TEXT, say("Its curve in `credit_spreads`.")),
        share(
            "lgd", say("The institution's own loss given default for IFRS 13, and for IRB where `irb_lgd` is blank.")
        ),
        share("pd", say("The one-year probability of default.")),
        Column("limit", Kind.NUMBER, say("The limit on its peak potential future exposure."), minimum=0),
        choice("cva_exemption", say("Why it is outside CVA capital, if it is."), EXEMPTIONS),
        Column("incurred_cva", Kind.NUMBER, say("CVA already written down. Blank takes the run's own CVA."), minimum=0),
    ),
)

AGREEMENTS = Table(
    "agreements",
    say("Master agreements."),
    key=("agreement",),
    columns=(
        Column("agreement", Kind.TEXT, say("Your identifier."), required=True),
        Column("counterparty", Kind.TEXT, say("The other party."), required=True, refers_to="counterparties"),
        choice("form", say("The standard form."), ("isda_1992", "isda_2002", "cmof", "other", "gmra", "gmsla")),
        Column("signed", Kind.DATE, say("When it was signed.")),
        Column("amended", Kind.DATE, say("When it was last amended.")),
        Column("governing_law", Kind.TEXT, say("The law that governs it.")),
        Column("opinion_date", Kind.DATE, say("The date of the latest legal opinion on netting.")),
        Column(
            "downgrade_trigger", Kind.RATING, say("The institution may terminate if the counterparty falls below this.")
        ),
        Column("own_downgrade_trigger", Kind.RATING, say("The counterparty may terminate if we fall below this.")),
        Column("notes", Kind.TEXT, say("Free text.")),
    ),
)

NETTING_SETS = Table(
    "netting_sets",
    say("Netting sets and their margin (CSA) terms."),
    key=("netting_set",),
    columns=(
        Column("netting_set", Kind.TEXT, say("Your identifier."), required=True),
        Column("counterparty", Kind.TEXT, say("The other party."), required=True, refers_to="counterparties"),
        Column("agreement", Kind.TEXT, say("Its master agreement."), refers_to="agreements"),
        Column(
            "enforceable", Kind.FLAG, say("Whether netting is recognised. If not, trades count alone."), default=True
        ),
        Column("margined", Kind.FLAG, say("Whether variation margin is exchanged.")),
        Column("one_way", Kind.FLAG, say("Only the institution posts variation margin, so the set is unmargined.")),
        Column("margin_agreement", Kind.TEXT, say("Sets that give the same name here share one margin agreement.")),
        Column(
            "part_of",
            Kind.TEXT,
            say("Where one netting set has several margin agreements, give each a row and name the main row here."),
            refers_to="netting_sets",
        ),
        Column("eligible_collateral", Kind.TEXT, say("What the CSA accepts, as free text.")),
        Column(
            "collateral_index",
            Kind.TEXT,
            say("The rate that cash collateral earns, which discounts a margined set's trades."),
        ),
        Column(
            "independent_amount", Kind.NUMBER, say("The contractual independent amount. Balances go in `collateral`.")
        ),
        Column("currency", Kind.CURRENCY, say("The currency of the CSA's amounts. Blank is the reporting currency.")),
        Column("threshold", Kind.NUMBER, say("The counterparty's threshold."), default=0, minimum=0),
        Column("mta", Kind.NUMBER, say("The counterparty's minimum transfer amount."), default=0, minimum=0),
        Column("own_threshold", Kind.NUMBER, say("The institution's threshold."), minimum=0),
        Column("own_mta", Kind.NUMBER, say("The institution's minimum transfer amount."), minimum=0),
        Column("margin_frequency_days", Kind.WHOLE, say("Business days between margin calls."), default=1, minimum=1),
        Column(
            "mpor_days",
            Kind.NUMBER,
            say("Your margin period of risk. For capital, the floor still applies."),
            minimum=0,
        ),
        Column("illiquid", Kind.FLAG, say("It holds illiquid collateral or a trade that is hard to replace.")),
        Column(
            "disputes",
            Kind.WHOLE,
            say("Disputes in the last two quarters that outlasted the margin period. Yes means more than two."),
            default=0,
            minimum=0,
        ),
        Column(
            "peak_trades",
            Kind.WHOLE,
            say("The most trades that it held, with its parts, during the previous quarter."),
            minimum=0,
        ),
        Column("client_cleared", Kind.FLAG, say("Its trades are between a clearing member and its client.")),
        Column("imm", Kind.FLAG, say("It is measured with the internal model.")),
    ),
)

COLLATERAL = Table(
    "collateral",
    say("Collateral balances at market value."),
    columns=(
        Column("netting_set", Kind.TEXT, say("The set that it secures."), required=True, refers_to="netting_sets"),
        choice("kind", say("The kind of margin."), ("variation", "independent"), required=True),
        Column("amount", Kind.NUMBER, say("Received is positive, posted negative."), required=True),
        Column("currency", Kind.CURRENCY, say("Blank is the reporting currency.")),
        choice("asset", say("What it consists of."), COLLATERAL_ASSETS, default="cash"),
        Column("rating", Kind.RATING, say("The rating of a bond.")),
        Column("end", Kind.TIME, say("The maturity of a bond.")),
        share("haircut", say("Your whole haircut, in place of the supervisory ones.")),
        Column("segregated", Kind.FLAG, say("It is held apart, remote from the holder's bankruptcy.")),
    ),
)

BUSINESS_SIZE = Table(
    "business_size",
    say("The size of the derivative business at earlier month-ends, for the simpler methods' size test."),
    key=("date",),
    columns=(
        Column("date", Kind.DATE, say("The month-end."), required=True),
        Column("long", Kind.NUMBER, say("Absolute market values of long positions."), required=True, minimum=0),
        Column("short", Kind.NUMBER, say("Absolute market values of short positions."), required=True, minimum=0),
        Column("internal_hedges", Kind.NUMBER, say("Of which internal credit hedges."), default=0, minimum=0),
        Column("total_assets", Kind.NUMBER, say("Blank takes the setting of that name."), minimum=0),
    ),
)

FX = Table(
    "fx",
    say("Spot exchange rates."),
    key=("currency",),
    columns=(
        Column("currency", Kind.CURRENCY, say("The foreign currency."), required=True),
        Column(
            "rate", Kind.NUMBER, say("Units of the reporting currency for one unit of it."), required=True, minimum=0
        ),
    ),
)

EXPOSURES = Table(
    "exposures",
    say("The institution's own exposure profiles, used in place of simulation."),
    key=("netting_set", "time"),
    columns=(
        Column("netting_set", Kind.TEXT, say("The set."), required=True, refers_to="netting_sets"),
        Column("time", Kind.TIME, say("The point in the future."), required=True),
        Column("ee", Kind.NUMBER, say("Expected exposure, net of collateral."), required=True, minimum=0),
        Column("nee", Kind.NUMBER, say("Expected negative exposure, with either sign.")),
        Column("stressed_ee", Kind.NUMBER, say("Expected exposure under the stressed calibration."), minimum=0),
        Column("discount_factor", Kind.NUMBER, say("Blank takes it from `curves`."), minimum=0),
    ),
)

UNIT_EXPOSURES = Table(
    "unit_exposures",
    say(
        "For an IMM set whose trades do not all net: a profile for each group that does, beside the set's in "
        "`exposures`."
    ),
    key=("netting_set", "lone_trade", "time"),
    columns=(
        EXPOSURES.column("netting_set"),
        Column("lone_trade", Kind.TEXT, say("A trade that nets with nothing. Blank for the set's other trades.")),
        *map(EXPOSURES.column, ("time", "ee", "stressed_ee")),
        Column("discount_factor", Kind.NUMBER, say("Blank is 1."), minimum=0),
    ),
)

WRONG_WAY_COLUMNS = (
    share(
        "recovery", say("With specific wrong-way risk, what the underlying is worth in liquidation. Blank is nothing.")
    ),
    share(
        "wrong_way_share",
        say(
            "With specific wrong-way risk on an index or basket, the share of the names connected with the "
            "counterparty."
        ),
    ),
)

COVERAGE = Table(
    "coverage",
    say("IMM coverage at earlier month-ends."),
    key=("date",),
    columns=(
        Column("date", Kind.DATE, say("The month-end."), required=True),
        Column("trades", Kind.WHOLE, say("Trades in CVA scope."), required=True, minimum=0),
        Column("non_imm_trades", Kind.WHOLE, say("Those outside the internal model."), required=True, minimum=0),
        Column("size", Kind.NUMBER, say("The size of all sets in CVA scope."), required=True, minimum=0),
        Column("non_imm_size", Kind.NUMBER, say("The size of the non-IMM sets."), required=True, minimum=0),
        Column("largest_non_imm_size", Kind.NUMBER, say("The size of the largest of them."), required=True, minimum=0),
    ),
)

PREVIOUS = Table(
    "previous",
    say("Figures of the previous close, which movements start from. `close` fills it from the stored run."),
    key=("date", "table", "key", "measure"),
    columns=(
        Column("date", Kind.DATE, say("The earlier reporting date."), required=True),
        Column("table", Kind.TEXT, say("The result table, such as summary or netting_sets."), required=True),
        Column("key", Kind.TEXT, say("The row's key. Blank for summary.")),
        Column("measure", Kind.TEXT, say("The column, or the summary's measure."), required=True),
        Column("value", Kind.NUMBER, say("The figure."), required=True),
    ),
)

STATED_RESULTS = Table(
    "stated_results",
    say("Figures that replace calculated ones, as a last resort. An approved override sets them."),
    key=("figure", "key"),
    columns=(
        choice(
            "figure",
            say("A netting set's ead, cva or dva, a counterparty's risk_weight, or the total k_cva."),
            ("ead", "cva", "dva", "risk_weight", "k_cva"),
            required=True,
        ),
        Column("key", Kind.TEXT, say("The netting set or counterparty. Blank for a total.")),
        Column("value", Kind.RATE, say("The figure to use."), required=True, minimum=0),
    ),
)

INPUTS = Inputs(
    tables=(
        COUNTERPARTIES,
        AGREEMENTS,
        NETTING_SETS,
        COLLATERAL,
        *TRADE_TABLES,
        BUSINESS_SIZE,
        FX,
        EXPOSURES,
        UNIT_EXPOSURES,
        COVERAGE,
        PREVIOUS,
        STATED_RESULTS,
    ),
    columns={"trades": WRONG_WAY_COLUMNS},
    settings=(
        Column("institution", Kind.TEXT, say("The reporting institution's name."), required=True),
        Column("as_of", Kind.DATE, say("The reporting date."), required=True),
        Column("reporting_currency", Kind.CURRENCY, say("The currency of all results."), required=True),
        Column("lei", Kind.TEXT, say("The institution's legal entity identifier.")),
        Column("country", Kind.TEXT, say("The two-letter code of the institution's country.")),
        choice("rulebook", say("Blank is the EU rulebook in force at `as_of`."), RULEBOOKS),
        choice(
            "exposure_method",
            say("The exposure method to file. Blank is the rulebook's default."),
            ("saccr", "cem", "simplified_saccr", "oem", "sm"),
        ),
        Column("own_alpha", Kind.NUMBER, say("The institution's own estimate of alpha, for IMM sets."), minimum=0),
        Column("total_assets", Kind.NUMBER, say("Total assets, for the size test of the simpler methods."), minimum=0),
    ),
)
